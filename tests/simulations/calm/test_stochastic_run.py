"""Stochastic valuation around a solver simple enough to check by hand: one payment, in cash."""

import tomllib

import numpy as np
import pytest

from simulations.calm.scenario_sources import Timeline
from simulations.calm.stochastic_run import scenario_rates, value_stochastically
from simulations.calm.stochastic_settings import StochasticInputs
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.stochastic.sections import SUGGESTED_MODEL
from simulations.stochastic.streams import GENERATOR
from tests.simulations.case_runner import calculate, context_with
from valuation.charts.calibration import gate_panels

TIMELINE = Timeline(short=0.03, long=0.035, steps=20, per_year=1)
PRESET = {"preset": "cir-2021"}


def solve(numbers, short, long):
    return {"liability": 1000 / np.prod(1 + short[:-1], axis=0), "number": numbers}


def value(files=None, timeline=TIMELINE, threads=2, **values):
    outflows = np.eye(timeline.steps)[-1] * 1000
    case, context = validate(StochasticInputs, values), context_with(files, threads=threads)
    return value_stochastically(case, context, timeline, outflows, solve)


def reimported(*outputs):
    files = {output.filename: output.content for output in outputs}
    sets = [{"file": output.filename, **output.options} for output in outputs]
    return value(files, scenario_sets=sets, stochastic={})


@pytest.fixture(scope="module")
def run():
    stochastic = {"materiality": 2, "reduce_to": 200, "export": True}
    return value(model=PRESET, stochastic=stochastic)


def test_the_gate_is_the_calibration_of_the_same_model_count_and_seed(run):
    alone = calculate({"kind": "calibration", "model": PRESET})
    assert run.result.check("calibration").passed
    assert np.array_equal(run.result.tables["criteria"]["value"], alone.tables["criteria"]["value"])


def test_a_model_that_misses_the_criteria_fails_the_gate():
    quiet = SUGGESTED_MODEL | {"long": SUGGESTED_MODEL["long"] | {"volatility": 0.01}}
    gate = value(model=quiet, stochastic={"count": 500}).result.check("calibration")
    assert not gate.passed
    assert "Criteria missed" in str(gate.message)
    assert "run more scenarios" not in str(gate.message)


def test_a_narrow_miss_on_few_scenarios_asks_for_more():
    gate = value(model=PRESET, stochastic={"count": 2000, "seed": 4}).result.check("calibration")
    assert not gate.passed
    assert "run more scenarios" in str(gate.message)


def test_a_scenario_does_not_depend_on_the_count_or_the_threads(run):
    fewer = value(model=PRESET, stochastic={"count": 300}, threads=1)
    assert np.array_equal(fewer.liabilities.values, run.liabilities.values[:300])
    assert run.arrays["number"].tolist() == list(range(1, 10_001))


def test_one_scenario_can_be_recalculated(run):
    case = validate(StochasticInputs, {"model": PRESET})
    rates = scenario_rates(case, context_with(), TIMELINE, 9876)
    assert solve(None, *rates)["liability"][0] == run.liabilities.values[9875]
    assert (run.lowest["long"] <= rates[1][:, 0]).all()
    assert (run.highest["short"] >= rates[0][:, 0]).all()
    with pytest.raises(InputError, match="no stochastic scenario 10001"):
        scenario_rates(case, context_with(), TIMELINE, 10_001)


def test_the_count_needed_scales_with_the_square_of_the_error(run):
    needed = 10_000 * (1.96 * run.result["cte_standard_error"] / 2) ** 2
    assert run.result["scenarios_needed"] == pytest.approx(needed, rel=1e-3)
    assert not run.result.check("scenario_count").passed
    relaxed = value(model=PRESET, stochastic={"count": 500, "materiality": 100})
    assert relaxed.result.check("scenario_count").passed


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_exported_scenarios_give_the_same_liabilities_but_no_calibration(run, form):
    again = reimported(run.result.outputs[f"scenario_set_{form}"])
    assert again.liabilities.values == pytest.approx(run.liabilities.values, rel=1e-13)
    assert again.result.check("scenario_set_opening").passed
    assert again.result.check("scenario_set_horizon").passed
    assert not again.result.check("calibration").passed
    assert "70 of 70 criteria were not tested" in str(again.result.check("calibration").message)


@pytest.mark.parametrize(("seed", "same_draws"), [(1, True), (2, False)])
def test_imported_scenarios_are_gated_by_their_sets_from_the_criterias_rates(seed, same_draws):
    stochastic = {"count": 300, "export": True, "reduce_to": 30}
    valued = value(model=PRESET, stochastic=stochastic).result.outputs
    sampling = {"count": 300, "seed": seed}
    tested = calculate(
        {"kind": "calibration", "model": PRESET, "stochastic": sampling, "export": {}}
    )
    sets = [tested.outputs[f"scenario_set_{n}_parquet"] for n in (1, 2, 3)]
    for key, count in (("scenario_set_csv", 300), ("reduced_set_csv", 30)):
        found = reimported(*sets, valued[key]).result
        assert found["scenario_count"] == count
        assert found["criteria_passed"] == tested["criteria_passed"]
        assert found.check("scenario_set_draws").passed is same_draws


def test_a_reduced_set_is_close_and_its_stated_error_is_its_real_one(run):
    table = run.result.tables["reduction"]
    assert (np.abs(table["error"]) < 1.5 * table["random_error"]).all()
    again = reimported(run.result.outputs["reduced_set_csv"])
    assert len(again.numbers) == 200
    assert again.result.tables["stochastic"]["weight"].sum() == pytest.approx(1)
    assert again.result["cte70"] - run.result["cte70"] == pytest.approx(
        run.result["reduction_error"]
    )


def test_imported_scenarios_are_interpolated_then_held_and_flagged():
    content = "scenario,year,short,long\n7,0,0.05,0.06\n7,2,0.07,0.06\n"
    sets = [{"file": "s.csv", "compounding": "annual"}]
    found = value(
        {"s.csv": content}, Timeline(0.03, 0.035, 4, 1), scenario_sets=sets, stochastic={}
    )
    assert found.numbers.tolist() == [7]
    assert found.liabilities.values[0] == pytest.approx(1000 / 1.03 / 1.06 / 1.07**2, rel=3e-5)
    assert not found.result.check("scenario_set_opening").passed
    assert not found.result.check("scenario_set_horizon").passed


def test_scenarios_from_a_stray_opening_rate_are_not_dropped_silently():
    content = "scenario,year,short,long\n1,0,3%,3.5%\n1,1,3%,4%\n2,0,1%,5%\n2,1,3%,4%\n"
    with pytest.raises(InputError, match="neither the start of those valued"):
        value({"s.csv": content}, scenario_sets=[{"file": "s.csv"}], stochastic={})


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({"scenario_sets": [{"file": "s"}]}, "need assumptions with a stochastic valuation"),
        ({"model": PRESET, "scenario_sets": [{"file": "s"}]}, "and no model"),
        ({"stochastic": {"count": 100}}, "needs a model or imported"),
        ({"model": {"long": SUGGESTED_MODEL["long"]}}, "model.short: This is required"),
        ({"model": PRESET, "stochastic": {"cte": 85}}, "stochastic.cte: Expected at most 80"),
        ({"model": PRESET, "stochastic": {"count": 50, "reduce_to": 50}}, "fewer than the 50"),
        ({"model": PRESET, "stochastic": {"count": 10**6, "export": True}}, "21,000,000 rows"),
    ],
)
def test_bad_settings_are_refused(values, problem):
    with pytest.raises(InputError, match=problem):
        value(**values)


def test_a_calm_valuation_is_the_same_on_its_own_exported_scenarios(examples):
    case = tomllib.loads((examples / "calm.toml").read_text())
    case["stochastic"] = {"count": 300, "export": True, "reduce_to": 40}
    files = {f"data/{path.name}": path.read_bytes() for path in (examples / "data").glob("*.csv")}
    modelled = calculate(case, files)
    files["set"] = modelled.outputs["scenario_set_parquet"].content
    imported = calculate(
        case | {"scenario_sets": [{"file": "set"}], "stochastic": {}, "model": None}, files
    )
    assert imported["adopted_liability"] == pytest.approx(modelled["adopted_liability"], rel=1e-9)
    assert (modelled.generator, imported.generator) == (GENERATOR, "")
    assert not imported.check("calibration").passed
    assert [len(gate_panels(result)[0].blocks) for result in (modelled, imported)] == [3, 2]


@pytest.mark.parametrize("early", [0, 1])
def test_a_set_that_opens_before_the_valuation_date_is_a_doubt(examples, early):
    case = tomllib.loads((examples / "calm.toml").read_text())
    files = {f"data/{path.name}": path.read_bytes() for path in (examples / "data").glob("*.csv")}
    opening = case["valuation_date"].replace(year=case["valuation_date"].year - early)
    later = opening.replace(year=opening.year + 1)
    files["set"] = f"Date,Path 1,Path 2\n{opening},4%,4%\n{later},3%,5%\n"
    sets = [{"file": "set", "holds": rate} for rate in ("long", "short")]
    result = calculate(case | {"scenario_sets": sets, "stochastic": {}, "model": None}, files)
    assert any("stated_date" in check.id for check in result.checks) == bool(early)
