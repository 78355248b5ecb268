import numpy as np
import pytest
from scipy import stats

from simulations.calibration.estimation import estimate
from simulations.calibration.search import USUAL_VOLATILITY
from simulations.cases.run import build_case
from simulations.errors import InputError
from simulations.stochastic.rates import bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import LONG_FORMS, RateModel
from tests.simulations.case_runner import calculate, calculate_file
from valuation.charts.kinds.estimation import dashboard


def simulated(form, months, count=1, reversion=0.2):
    long = {
        "form": form,
        "mean": 0.06,
        "reversion": reversion,
        "volatility": USUAL_VOLATILITY[form],
    }
    model = RateModel(long=long)
    shocks = draw_shocks(model, 4, range(count), months)
    return bond_equivalent_paths(model, shocks, short=0, long=0.06, months=months, every=1).long.T


def run(rates, **values):
    months = np.datetime64("1960-01") + np.arange(len(rates))
    rows = [f"{m},{'' if np.isnan(r) else r},0.03" for m, r in zip(months, rates, strict=True)]
    case = {"kind": "estimation", "history": {"file": "h.csv", "unit": "decimal"}} | values
    return calculate(case, {"h.csv": "\n".join(["month,long,short", *rows])})


@pytest.mark.parametrize("form", LONG_FORMS)
def test_known_parameters_are_recovered_and_the_errors_are_honest(form):
    found = [estimate(form, path[:-1], path[1:]) for path in simulated(form, 12_000, count=60)]
    for name, true in (("mean", 0.06), ("reversion", 0.2), ("volatility", USUAL_VOLATILITY[form])):
        values = np.array([getattr(one, name) for one in found])
        error = np.mean([getattr(one, f"{name}_error") for one in found])
        assert values.mean() == pytest.approx(true, abs=0.6 * error)
        assert values.std() == pytest.approx(error, rel=0.3)


def test_vasicek_is_the_ordinary_regression():
    (path,) = simulated("vasicek", 600)
    line, found = stats.linregress(path[:-1], path[1:]), estimate("vasicek", path[:-1], path[1:])
    assert found.reversion == pytest.approx(12 * (1 - line.slope))
    assert found.mean == pytest.approx(line.intercept / (1 - line.slope))
    assert found.reversion_error == pytest.approx(12 * line.stderr * (598 / 600) ** 0.5, rel=1e-4)


def test_multiplicative_shock_maximises_the_lognormal_likelihood():
    (path,) = simulated("multiplicative-shock", 600)
    found = estimate("multiplicative-shock", path[:-1], path[1:])

    def likelihood(mean, reversion, volatility):
        expected, s = path[:-1] + reversion / 12 * (mean - path[:-1]), volatility / 12**0.5
        return stats.lognorm.logpdf(path[1:], s, scale=expected * np.exp(-s * s / 2)).sum()

    best = np.array([found.mean, found.reversion, found.volatility])
    assert found.log_likelihood == pytest.approx(likelihood(*best))
    for change in (*np.eye(3), *-np.eye(3)):
        assert likelihood(*best * (1 + 0.001 * change)) < found.log_likelihood


@pytest.mark.parametrize("form", LONG_FORMS)
def test_the_limit_holds_fast_reversion_at_14_5_years(form):
    (path,) = simulated(form, 700, reversion=0.6)
    held, free = run(path, form=form), run(path, form=form, limit_reversion=False)
    assert held["reversion_period"] == pytest.approx(14.5, abs=0.002)
    assert held.check("mean_reversion").passed
    assert not free.check("mean_reversion").passed
    assert np.isnan(held.tables["estimates"]["reversion_error"]).all()
    likelihoods = [result.tables["estimates"]["log_likelihood"] for result in (held, free)]
    assert (likelihoods[0] < likelihoods[1]).all()


def test_canadian_history_gives_a_draft_that_a_fit_accepts(shared):
    history = {"file": "h.csv", "long": "V122487", "short": "V122531"}
    results = [
        calculate(
            {"kind": "estimation", "history": history},
            {"h.csv": (shared / "data/history" / name).read_bytes()},
        )
        for name in ("monthly_rates.csv", "statcan_10100122.csv")
    ]
    assert results[0].digest() == results[1].digest()
    # Document 209122, Annex B, has 6.77% and 1.046% a month, from an overlapping history.
    assert results[0]["mean"] == pytest.approx(0.0677, abs=0.005)
    assert results[0]["volatility"] == pytest.approx(0.01046 * 12**0.5, rel=0.05)
    drafts = [build_case({"kind": p.kind, **p.values}) for p in results[0].proposals]
    assert [draft.model.long.form for draft in drafts][:2] == ["cir", "vasicek"]


def test_the_example(examples):
    result = calculate_file(examples / "estimation.toml")
    assert len(result.tables["estimates"]) == 4
    assert dashboard(result).lead[0].value == result["volatility"]


def test_a_gap_drops_only_the_changes_beside_it_and_says_so():
    (path,) = simulated("cir", 200)
    path[50] = np.nan
    result = run(path, start="1961-01-15", end="1969-12-31")
    assert result["observations"] == 107 - 2
    assert any("starting with 1964-03" in str(note) for note in result.notes)


def test_a_history_that_runs_away_has_no_mean_and_no_draft():
    result = run(0.02 * 1.01 ** np.arange(100) + 0.0001 * (np.arange(100) % 3))
    assert "mean" not in result.figures
    assert not result.check("mean_reversion").passed
    assert not result.proposals
    assert dashboard(result).lead


def test_a_negative_rate_leaves_only_vasicek():
    path = simulated("vasicek", 200)[0] - 0.06
    assert run(path, form="vasicek").tables["estimates"]["form"].tolist() == ["vasicek"]
    with pytest.raises(InputError, match="1960-01 is not positive"):
        run(path)


def test_too_little_history_is_refused():
    with pytest.raises(InputError, match="no random movement"):
        run(np.full(60, 0.04))
    with pytest.raises(InputError, match="chosen months have 0"):
        run(simulated("cir", 60)[0], start="2020-01-01")
