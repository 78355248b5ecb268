import math
import re

import numpy as np
import pytest

from simulations.calibration.criteria_file import CriteriaFile
from simulations.calibration.reversion import dispersions
from simulations.cases.run import build_case, case_values
from simulations.errors import InputError
from simulations.standards.calibration import CIA_2009, CIA_2021
from simulations.stochastic.presets import PRESETS
from simulations.stochastic.rates import bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import SUGGESTED_MODEL, RateModel
from simulations.stochastic.summaries import percentile_errors, sorted_percentiles
from tests.simulations.case_runner import calculate, calculate_file
from valuation.charts.kinds.calibration import dashboard

# Document 209122, Annex B, whose parameters are monthly.
CIR = {"form": "cir", "mean": 0.0677, "reversion": 12 * 0.0044, "volatility": 0.01046 * 12**0.5}
BRENNAN_SCHWARTZ = {
    "form": "brennan-schwartz",
    "mean": 0.0623,
    "reversion": 12 * 0.00291,
    "volatility": 0.03524 * 12**0.5,
}
SHOCK = BRENNAN_SCHWARTZ | {"form": "multiplicative-shock"}
# The normal law through the 10th and 97.5th criteria, with a period of 15 years.
VASICEK = {
    "form": "vasicek",
    "mean": 0.0739,
    "reversion": 1 / 15,
    "volatility": (0.135 - 0.034) / (1.96 + 1.2816) * math.sqrt(12 * (1 - (1 - 1 / 180) ** 2)),
}


def calibrate(long=None, count=2000, **values):
    model = SUGGESTED_MODEL | {"long": SUGGESTED_MODEL["long"] | (long or {})}
    return calculate(
        {"kind": "calibration", "model": model, "stochastic": {"count": count}} | values
    )


def failed(result):
    return {check.id for check in result.checks if not check.passed}


@pytest.mark.parametrize(
    ("long", "printed"),
    [
        (VASICEK, [0.14, 0.99, 1.29, 2.27, 3.40, 7.39, 11.39, 12.52, 13.50, 13.79, 14.64]),
        (CIR, [1.83, 2.17, 2.30, 2.78, 3.40, 6.34, 10.58, 12.07, 13.53, 13.98, 15.45]),
        # Past the 95th, Annex B's parameters do not give the printed 14.63 and 18.59. An
        # independent simulation of 200,000 paths gives 14.4 and 17.8.
        (BRENNAN_SCHWARTZ, [2.30, 2.52, 2.60, 2.90, 3.28, 5.47, 10.00, 12.18, 14.4, None, 17.8]),
        (SHOCK, [2.30, 2.52, 2.60, 2.91, 3.29, 5.47, 10.00, 12.12, 14.4, None, 17.8]),
    ],
    ids=lambda value: value["form"] if isinstance(value, dict) else "",
)
def test_the_table_in_209122_section_5_2(long, printed):
    """Within 3 standard errors of the difference between two runs of 50,000, plus rounding."""
    model, levels = RateModel(long=long), [1, 2, 2.5, 5, 10, 50, 90, 95, 97.5, 98, 99]
    ends = []
    for first in range(0, 50_000, 1000):
        shocks = draw_shocks(model, 1, range(first, first + 1000), 720)
        paths = bond_equivalent_paths(model, shocks, short=0, long=0.0625, months=720, every=720)
        ends.append(paths.long[-1])
    percent = 100 * np.sort(np.concatenate(ends))
    found, errors = sorted_percentiles(percent, levels), percentile_errors(percent, levels)
    for level, value, error, expected in zip(levels, found, errors, printed, strict=True):
        if expected is not None:
            assert value == pytest.approx(expected, abs=3 * 2**0.5 * error + 0.005), level


@pytest.mark.parametrize(("long", "about"), [(CIR, 7), (BRENNAN_SCHWARTZ, 28)])
def test_annex_b_sits_on_the_criteria_and_its_misses_are_reported(long, about):
    result = calibrate(model={"long": long}, criteria="cia-2009", count=50_000)
    table = result.tables["criteria"]
    assert 42 - result["criteria_passed"] == pytest.approx(about, abs=7)
    assert -0.0020 < table["margin"].min() < 0
    assert failed(result) == {"long_percentiles"}
    assert (table["within_error"] == "yes").any()


@pytest.mark.parametrize(
    ("criteria", "document", "rows"), [(CIA_2009, "209122", 6), (CIA_2021, "221065", 16)]
)
def test_the_criteria_are_those_printed(shared, criteria, document, rows):
    text = next((shared / "standards").glob(f"cia-{document}*")).read_text(encoding="utf-8")
    line = re.compile(r"(?:^|\t)([\d,]+)(?: ?<sup>e</sup>)?((?:\t-?\d+,\d\d\s%)+)$", re.MULTILINE)
    printed = [
        [float(number.replace(",", ".")) for number in re.findall(r"-?[\d,]+", f"{level} {cells}")]
        for level, cells in line.findall(text)[:rows]
    ]
    ours = {}
    for row in criteria.percentiles:
        ours.setdefault((row.point.rate, row.percentile), [row.percentile]).append(100 * row.limit)
    assert len(criteria.percentiles) == {"209122": 42, "221065": 70}[document]
    assert [pytest.approx(row) for row in ours.values()] == printed


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_passes_its_criteria_with_the_default_count_and_seed(name):
    values = {"kind": "calibration", "criteria": PRESETS[name].criteria, "model": {"preset": name}}
    assert failed(calculate(values)) == set()


def test_the_example_passes_and_is_laid_out_like_the_promulgation(examples):
    result = calculate_file(examples / "calibration.toml")
    assert (result["criteria_passed"], result["criteria_total"]) == (70, 70)
    assert result["mean_margin"] < 0.0033
    assert result.editions == ["221065"]
    shown = dashboard(result)
    assert shown.verdict[0]
    assert "Check the volatility" not in str(shown.verdict[1])
    shapes = [(len(grid.rows), len(grid.columns)) for grid in shown.panels[0].blocks]
    assert shapes == [(6, 7), (6, 4), (4, 1)]


def test_values_are_the_percentiles_of_the_models_own_paths():
    result, model = calibrate(count=700), RateModel(**SUGGESTED_MODEL)
    shocks = draw_shocks(model, 1, range(700), 720)
    shorts = {0.04: 0.02, 0.0625: 0.045, 0.09: 0.08}
    paths = {
        long: bond_equivalent_paths(model, shocks, short=short, long=long, months=720)
        for long, short in shorts.items()
    }
    for row in result.tables["criteria"].rows():
        found = paths[row["long_start"]]
        rates = {"long": found.long, "short": found.short, "slope": found.long - found.short}
        value = np.percentile(rates[row["rate"]][row["horizon"]], row["percentile"])
        assert row["value"] == pytest.approx(value, abs=1e-15)
        left = row["percentile"] < 50
        assert row["passed"] == (value <= row["criterion"] if left else value >= row["criterion"])
    assert result["short_floor_share"] == paths[0.0625].floored[0] / (700 * 720)


def test_the_threads_change_nothing():
    values = {"kind": "calibration", "model": SUGGESTED_MODEL, "stochastic": {"count": 1500}}
    assert calculate(values, threads=1).digest() == calculate(values, threads=3).digest()


def test_a_frozen_case_reads_back_the_same():
    case = build_case({"kind": "calibration", "model": {"preset": "cir-2009"}})
    assert build_case(case_values(case)) == case
    assert case_values(case)["model"]["long"]["form"] == "cir"


def test_dispersion_by_hand():
    ranked = np.array([8.0, 1, 4, 5, 2, 3, 6, 7])
    low, high = dispersions(ranked, np.array([5.0, 2, 4, 4, 3, 4, 4, 5]), 0.5)
    assert (low.ranked, low.later, low.passed) == (3, 1.5, True)
    assert (high.ranked, high.later, high.passed) == (3, 1, False)


@pytest.mark.parametrize(("period", "passed"), [(5, False), (12, False), (20, True)])
def test_annex_a_finds_the_decay_that_the_period_implies(period, passed):
    result = calibrate({"reversion": 1 / period}, count=10_000, dispersion_year=5)
    table = result.tables["mean_reversion"]
    assert table["kept"] == pytest.approx(math.exp(-10 / period), abs=0.05)
    assert table["passed"].tolist() == [passed, passed]
    assert result.check("mean_reversion").passed is passed


def test_a_period_of_exactly_14_5_years_passes():
    assert calibrate({"reversion": 1 / 14.5}, count=10).check("mean_reversion").passed
    assert not calibrate({"reversion": 1 / 14.49}, count=10).check("mean_reversion").passed


def test_a_floor_on_the_long_rate_brings_in_the_quartile_procedure():
    result = calibrate({"form": "vasicek", "volatility": 0.02, "floor": 0.05, "reversion": 0.06})
    assert result.check("mean_reversion").passed
    assert not result.check("mean_reversion_low").passed
    assert result["long_floor_share"] > 0.02


def test_vasicek_through_the_criteria_fails_the_median():
    result = calibrate(model={"long": VASICEK}, criteria="cia-2009", count=5000)
    assert "median" in failed(result)
    assert result["median_long_60y"] == pytest.approx(0.0739, abs=0.002)


def test_zero_volatility_fails_without_a_nan():
    result = calibrate({"volatility": 0, "reversion": 0}, count=50)
    assert result["median_long_60y"] == 0.0625
    assert not dashboard(result).verdict[0]


def test_short_rate_criteria_are_not_tested_without_a_short_rate():
    result = calibrate(model={"long": SUGGESTED_MODEL["long"]}, count=10_000)
    assert (result["criteria_passed"], result["criteria_untested"]) == (42, 28)
    assert failed(result) == {"short_percentiles", "slope_percentiles"}
    assert "28 of 70 criteria could not be tested" in str(dashboard(result).verdict[1])


@pytest.fixture(scope="module")
def exported():
    return calibrate(count=300, export={})


def imported(outputs):
    sets = [{"file": output.filename, **output.options} for output in outputs]
    files = {output.filename: output.content for output in outputs}
    return calculate({"kind": "calibration", "scenario_sets": sets}, files)


def test_exported_sets_test_exactly_as_their_model_did(exported):
    again = imported(
        [exported.outputs[f"scenario_set_{n}"] for n in ("1_csv", "2_parquet", "3_csv")]
    )
    for table, column in (("criteria", "value"), ("mean_reversion", "kept")):
        assert np.array_equal(again.tables[table][column], exported.tables[table][column])
    assert {"mean_reversion_low", "mean_reversion_high"} <= {check.id for check in again.checks}


def test_a_set_given_twice_is_refused(exported):
    with pytest.raises(InputError, match="repeats the scenarios of scenario_set_1"):
        imported([exported.outputs[f"scenario_set_1_{form}"] for form in ("csv", "parquet")])


@pytest.mark.parametrize(("period", "passed"), [(14.5, True), (100, False)])
def test_imported_scenarios_are_held_to_the_users_own_reversion_period(period, passed):
    """The model's period is 32 years."""
    output = calibrate(export={"long": 0.05, "short": 0.035, "years": 20}).outputs[
        "scenario_set_1_parquet"
    ]
    own = {"criteria": "own", "own_criteria": {"file": "c", "reversion_period": period}}
    files = {"c": CriteriaFile.template, "s": output.content}
    result = calculate({"kind": "calibration", "scenario_sets": [{"file": "s"}], **own}, files)
    least = result.tables["mean_reversion"]["least"]
    assert least == pytest.approx(math.exp(-10 / period), abs=0.002)
    assert result.check("mean_reversion_low").passed is passed


def test_the_dispersions_error_matches_the_spread_of_repeated_samples():
    draws = np.random.default_rng(1).standard_normal((300, 2, 1000))
    found = [dispersions(first, 0.6 * first + 0.8 * second, 0.5)[0] for first, second in draws]
    assert found[0].error == pytest.approx(np.std([one.margin for one in found]), rel=0.15)


def test_another_forms_volatility_passes_with_a_warning():
    passed, verdict = dashboard(calibrate({"form": "vasicek"}, count=500)).verdict
    assert passed
    assert "Check the volatility" in str(verdict)


def test_the_grid_hides_no_criterion_that_differs_only_by_the_other_opening_rate():
    rows = ["short,2,4%,2%,5,1%", "short,2,6%,2%,5,3%", "slope,2,4%,2%,5,1%", "slope,2,4%,3%,5,1%"]
    table = "\n".join([CriteriaFile.template.partition("\n")[0], *rows])
    values = {"criteria": "own", "own_criteria": {"file": "c"}, "stochastic": {"count": 50}}
    result = calculate({"kind": "calibration", "model": SUGGESTED_MODEL, **values}, {"c": table})
    assert [len(grid.columns) for grid in dashboard(result).panels[0].blocks] == [2, 2]


def test_criteria_for_an_absent_opening_rate_are_not_tested(exported):
    result = imported([exported.outputs["scenario_set_2_csv"]])
    table = result.tables["criteria"]
    absent = table["long_start"] != 0.0625
    assert table["passed"][absent].tolist() == [None] * 36
    assert None not in table["passed"][~absent].tolist()
    assert result["criteria_passed"] <= 34
    assert not dashboard(result).verdict[0]


def test_the_academys_scenario_passes_nothing(shared):
    content = (shared / "data/scenarios/academy_sample_scenario.csv").read_bytes()
    result = calculate({"kind": "calibration", "scenario_sets": [{"file": "a"}]}, {"a": content})
    assert (result["criteria_passed"], result["criteria_untested"]) == (0, 70)
    assert not any(check.passed for check in result.checks)
    assert not dashboard(result).verdict[0]


def test_a_users_own_criteria():
    values = {
        "kind": "calibration",
        "model": SUGGESTED_MODEL,
        "criteria": "own",
        "own_criteria": {"file": "c.csv", "reversion_period": 40},
        "stochastic": {"count": 2000},
    }
    result = calculate(values, {"c.csv": CriteriaFile.template + "long,1,3%,,99,20%\n"})
    assert result["criteria_total"] == 9
    assert result.tables["criteria"]["passed"][[0, -1]].tolist() == [True, False]
    assert result.check("median").passed
    assert not result.check("mean_reversion").passed
    assert result.editions == []
    assert not dashboard(result).verdict[0]


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({"model": None}, "needs a model or imported"),
        ({"criteria": "own"}, "own_criteria: Your own criteria need their table"),
        ({"export": {"long": 0.03}}, "export.short: Give both"),
        ({"export": {"step": "month"}, "count": 10_000}, "21,630,000 rows"),
        ({"long": {"mean": 6.25}}, "model.long.mean: Expected at most 50"),
    ],
)
def test_bad_cases_are_refused(values, problem):
    with pytest.raises(InputError, match=problem):
        calibrate(**values)
