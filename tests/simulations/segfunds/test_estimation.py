import itertools

import numpy as np
import pytest
from scipy.stats import norm

from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.segfunds import estimation
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.segfunds.indices import Correlation, Index
from simulations.segfunds.returns import drawn_growth
from tests.simulations.case_runner import calculate

KEYS = ("mean", "mean2", "volatility", "volatility2", "p12", "p21")
TRUE = (0.012, -0.016, 0.035, 0.078, 0.04, 0.2)


def simulate(months, seed):
    """Independently of the product's own generator."""
    random, returns, rough = np.random.default_rng(seed), [], False
    for move, shock in zip(random.random(months), random.standard_normal(months), strict=True):
        rough = move > TRUE[5] if rough else move < TRUE[4]
        returns.append(TRUE[int(rough)] + TRUE[2 + rough] * shock)
    return np.array(returns)


def history(**series):
    levels = 100 * np.exp(np.cumsum([np.append(0, r) for r in series.values()], axis=1)).T
    months = np.datetime64("2024-12") - np.arange(len(levels))[::-1]
    rows = [",".join(map(str, [m, *row])) for m, row in zip(months, levels, strict=True)]
    return {"history.csv": "\n".join([",".join(["month", *series]), *rows])}


def fitted(files, **changes):
    return calculate({"kind": "index_fit", "history": {"file": "history.csv"}} | changes, files)


def test_estimation_recovers_known_parameters():
    found = estimation.fit_two_regimes(simulate(30_000, 1)).regimes
    # Three to four standard errors at this length.
    for value, true, within in zip(found, TRUE, (1e-3, 5e-3, 1e-3, 3e-3, 8e-3, 0.04), strict=True):
        assert value == pytest.approx(true, abs=within)


def test_standard_errors_agree_with_the_variance_of_the_score():
    """That variance is the information too, and needs no second derivative."""
    returns, steps = simulate(60_000, 1), 1e-6 * np.eye(6)
    likelihood = estimation._log_likelihood
    scores = [
        [(likelihood(TRUE + step, part) - likelihood(TRUE - step, part)) / 2e-6 for step in steps]
        for part in returns.reshape(200, -1)
    ]
    expected = np.sqrt(np.diag(np.linalg.inv(200 * np.cov(scores, rowvar=False))))
    errors = estimation.standard_errors(estimation.Fit(TRUE, 0.0, len(returns)), returns)
    # A deviation from 200 values is itself uncertain by 5%.
    assert errors == pytest.approx(expected, rel=0.15)


def test_an_estimate_on_a_bound_has_no_standard_error():
    returns = np.append(simulate(60, 1), np.zeros(30))
    fit = estimation.fit_two_regimes(returns)
    assert np.isnan(estimation.standard_errors(fit, returns)).all()


def test_the_likelihood_is_the_sum_over_every_path_of_regimes():
    returns = simulate(400, 2)[:10]
    fit = estimation.fit_two_regimes(returns)
    p12, p21 = fit.regimes[4:]
    moves, total = np.array([[1 - p12, p12], [p21, 1 - p21]]), 0.0
    densities = norm.pdf(returns[:, None], fit.regimes[:2], fit.regimes[2:4])
    for path in map(np.array, itertools.product((0, 1), repeat=10)):
        chance = fit.chances[path[0]] * moves[path[:-1], path[1:]].prod()
        total += chance * densities[np.arange(10), path].prod()
    assert fit.log_likelihood == pytest.approx(np.log(total), abs=1e-3)


def test_the_lognormal_fit_is_the_normal_one_of_the_log_returns():
    returns = simulate(500, 3)
    fit, (mean, deviation) = estimation.fit_lognormal(returns), norm.fit(returns)
    assert (fit.mean, fit.deviation) == pytest.approx((mean, deviation), abs=1e-6)
    assert fit.log_likelihood == pytest.approx(norm.logpdf(returns, mean, deviation).sum())
    errors = estimation.standard_errors(fit, returns)[[0, 2]]
    assert errors == pytest.approx([deviation / 500**0.5, deviation / 1000**0.5], rel=1e-4)


def test_the_shock_correlation_is_recovered_from_that_of_the_returns():
    regimes = [TRUE, (0.01, -0.03, 0.03, 0.06, 0.07, 0.35)]
    indices = [
        Index(name=name, form="two-regime", **dict(zip(KEYS, values, strict=True)))
        for name, values in zip("AB", regimes, strict=True)
    ]
    growth = drawn_growth(
        indices, [Correlation(first="A", second="B", value=0.9)], 1, range(2000), 300
    )
    observed = np.corrcoef(np.log(growth[0]).ravel(), np.log(growth[1]).ravel())[0, 1]
    fits = [estimation.Fit(values, 0.0, 1) for values in regimes]
    assert observed < 0.88
    assert estimation.shock_correlation(*fits, observed) == pytest.approx(0.9, abs=0.006)


def test_impossible_pairwise_correlations_are_shrunk_until_they_hold():
    pairwise = np.array([[1, 0.9, 0.9], [0.9, 1, -0.5], [0.9, -0.5, 1]])
    shrunk = estimation.consistent(pairwise)
    assert 0 < np.linalg.eigvalsh(shrunk)[0] < 1e-4
    assert np.diag(shrunk) == pytest.approx(1)


@pytest.mark.parametrize(("years", "passed"), [(20, True), (20.5, False)])
def test_a_run_proposes_a_draft_and_warns_of_a_short_history(years, passed):
    files = history(Equity=simulate(480, 4), USD=simulate(480, 5) / 3)
    series = [{"name": "usd", "form": "currency"}, {"name": "Equity", "currency": "USD"}]
    result = fitted(files, projection_years=years, series=series)
    assert result.check("history").passed is passed
    draft = validate(SegfundAssumptions, result.proposals[0].values)
    assert [(i.form, i.history_years) for i in draft.indices] == [
        ("two-regime", 40),
        ("currency", 40),
    ]
    assert draft.indices[1].volatility == pytest.approx(simulate(480, 5).std() / 3, abs=1e-6)
    assert draft.correlations[0].value == result.tables["correlations"]["value"][0]


@pytest.mark.parametrize("returns", [simulate(20, 1), np.zeros(60)])
def test_too_little_history_is_refused(returns):
    with pytest.raises(InputError, match="at least 36 monthly returns"):
        fitted(history(Equity=returns))
