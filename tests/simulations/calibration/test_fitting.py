import tomllib

import pytest

from simulations.cases.kind import get_kind
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.stochastic.sections import SUGGESTED_MODEL
from tests.simulations.case_runner import calculate
from valuation.charts.kinds.fit import dashboard


def test_the_fit_beats_the_reference_margin_and_holds_on_other_seeds(shared):
    reference = tomllib.loads((shared / "cases/calibration-2021/case.toml").read_text())["model"]
    result = calculate({"kind": "fit", "model": reference})
    assert result["starting_mean_margin"] == pytest.approx(0.0033, abs=0.0002)
    assert result["fresh_mean_margin"] < 0.0031
    assert result["fresh_seeds_passed"] >= 19
    assert result.tables["fresh_seeds"]["seed"].tolist() == list(range(2, 22))
    assert dashboard(result).verdict[0]

    draft = next(p.values for p in result.proposals if p.kind == "calibration")
    validate(get_kind("calibration").assumptions, draft)
    again = calculate({"kind": "calibration", **draft, "stochastic": {"seed": 987_654}})
    assert again["criteria_passed"] == 70


def test_a_distant_start_reaches_the_2009_criteria_and_keeps_its_form():
    long = {"form": "brennan-schwartz", "mean": 0.02, "reversion": 0.5, "volatility": 0.0}
    values = {"criteria": "cia-2009", "model": {"long": long}, "stochastic": {"count": 2000}}
    result = calculate({"kind": "fit", **values})
    assert all(check.passed for check in result.checks)
    assert result["starting_criteria_passed"] < 25
    (proposal,) = result.proposals
    assert proposal.values["model"]["long"]["form"] == "brennan-schwartz"
    assert proposal.values["criteria"] == "cia-2009"
    assert proposal.values["model"]["long"]["reversion"] <= 1 / 14.5


def test_with_no_weight_on_the_margin_a_model_that_passes_stays_where_it_is():
    long = {"form": "cir", "mean": 0.069, "reversion": 0.05, "volatility": 0.045}
    values = {"criteria": "cia-2009", "model": {"long": long}, "stochastic": {"count": 2000}}
    result = calculate({"kind": "fit", "margin_weight": 0, "room": 2, **values})
    assert result.tables["model"]["value"] == pytest.approx([0.069, 0.05, 0.045], abs=1e-4)


def test_a_model_that_cannot_pass_names_the_criteria_that_stop_it():
    model = SUGGESTED_MODEL | {"short": SUGGESTED_MODEL["short"] | {"floor": 0.005}}
    result = calculate({"kind": "fit", "model": model, "stochastic": {"count": 1000}})
    check = result.check("fit_confirmed")
    assert not check.passed
    assert str(check.message).endswith("percentile 2.5 of the short rate at 2 years from 2.00%.")
    assert result["criteria_passed"] == 69
    assert not result.proposals
    assert not dashboard(result).verdict[0]


def test_a_floor_that_reverts_low_rates_too_fast_is_named_as_what_stops_the_fit():
    long = {"form": "vasicek", "mean": 0.06, "reversion": 0.05, "volatility": 0.01, "floor": 0.02}
    values = {"criteria": "cia-2009", "model": {"long": long}, "stochastic": {"count": 1000}}
    check = calculate({"kind": "fit", **values}).check("fit_confirmed")
    assert not check.passed
    assert "no room on: Sustained low rates" in str(check.message)


def test_the_2021_criteria_need_a_short_rate():
    with pytest.raises(InputError, match="the model needs one"):
        calculate({"kind": "fit", "model": {"long": SUGGESTED_MODEL["long"]}})
