import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from simulations.segfunds.criteria import calibrate
from tests.simulations.segfunds.small_cases import NEUTRAL, PUT, basis_of, case_and_context, fund

# The American Academy of Actuaries' two-regime model of 2005.
REFERENCE = {
    "name": "Equity",
    "form": "two-regime",
    "mean": 0.010675,
    "mean2": -0.013616,
    "volatility": 0.034126,
    "volatility2": 0.060858,
    "p12": 0.039219,
    "p21": 0.193709,
}
PUBLISHED = {
    (1, 2.5): 0.759,
    (1, 5): 0.819,
    (1, 10): 0.887,
    (10, 2.5): 0.754,
    (10, 5): 0.913,
    (10, 10): 1.129,
}


def exact_percentile(index, months, percentile):
    """The log factor is normal given the months spent in regime 2, whose law is a recursion."""
    p12, p21 = index["p12"], index["p21"]
    calm, rough = np.zeros(months + 1), np.zeros(months + 1)
    calm[0], rough[1] = p21 / (p12 + p21), p12 / (p12 + p21)
    for _month in range(months - 1):
        calm, rough = calm * (1 - p12) + rough * p21, np.roll(calm * p12 + rough * (1 - p21), 1)
    n = np.arange(months + 1)
    mean = (months - n) * index["mean"] + n * index["mean2"]
    deviation = np.sqrt((months - n) * index["volatility"] ** 2 + n * index["volatility2"] ** 2)

    def gap(x):
        return (calm + rough) @ norm.cdf(x, mean, deviation) - percentile / 100

    return math.exp(brentq(gap, -9, 9))


def criteria(**changes):
    return calibrate(basis_of([PUT], **changes), case_and_context([PUT])[1])


def test_the_two_regime_model_gives_the_reference_percentiles():
    rows = [{"horizon": h, "percentile": p, "factor": 1} for h, p in PUBLISHED]
    own = {"table": "own", "rows": rows}
    table, _check = criteria(indices=[REFERENCE], criteria=own, count=100_000)
    for row, ((years, level), published) in zip(table.rows(), PUBLISHED.items(), strict=True):
        assert exact_percentile(REFERENCE, 12 * years, level) == pytest.approx(published, abs=6e-4)
        assert abs(row["value"] - published) < 3 * row["standard_error"] + 5e-4
        assert row["standard_error"] < 0.005


def test_the_sample_table_is_tested_in_both_tails_and_called_american():
    table, check = criteria(indices=[REFERENCE], criteria={})
    assert len(table) == 22
    for row in table.rows():
        exact = exact_percentile(REFERENCE, 12 * row["horizon"], row["percentile"])
        assert abs(row["value"] - exact) < 4 * row["standard_error"]
        if not row["within_error"]:
            met = exact <= row["criterion"] if row["percentile"] < 50 else exact >= row["criterion"]
            assert row["passed"] == met
    assert "American" in str(check.message)


def test_a_model_with_thin_tails_fails_on_both_sides():
    table, check = criteria(indices=[NEUTRAL | {"mean": 0.008, "volatility": 0.02}], criteria={})
    assert not table["passed"][table["horizon"] == 1].any()
    assert not check.passed


def test_a_row_for_an_index_replaces_the_general_one_and_may_test_cash():
    rows = [
        {"horizon": 1, "percentile": 5, "factor": 0.1},
        {"horizon": 1, "percentile": 5, "factor": 0.9, "index": "equity"},
        {"horizon": 2, "percentile": 95, "factor": 1.05, "index": "Cash"},
    ]
    indices = [NEUTRAL, {"name": "Cash", "form": "money-market"}]
    table, check = criteria(indices=indices, criteria={"table": "own", "rows": rows})
    assert table["criterion"].tolist() == [0.9, 1.05]
    assert table["value"][1] == pytest.approx(1.03**2)
    assert check.passed


def test_an_equity_index_with_no_criterion_fails():
    rows = [{"horizon": 1, "percentile": 5, "factor": 2, "index": "Equity"}]
    indices = [NEUTRAL, NEUTRAL | {"name": "Other"}]
    _table, check = criteria(indices=indices, criteria={"table": "own", "rows": rows})
    assert not check.passed
    assert "Other" in str(check.message)


SEVERAL = {
    "model": {"preset": "cir-2021"},
    "indices": [
        NEUTRAL,
        {"name": "US", "mean": 0.006, "volatility": 0.04, "currency": "USD"},
        {"name": "USD", "form": "currency", "mean": 0.001, "volatility": 0.02},
        {"name": "Bonds", "form": "bond", "duration": 7},
        {"name": "Cash", "form": "money-market", "spread": 0.002},
    ],
    "correlations": [
        {"first": "Equity", "second": "US", "value": 0.7},
        {"first": "USD", "second": "US", "value": -0.3},
        {"first": "Equity", "second": "Bonds", "value": 0.4},
    ],
}


def test_indices_have_their_moments_correlations_and_currency():
    market = basis_of([PUT], **SEVERAL).market(range(2000))
    equity, us, usd = (np.log(market.local_growth(place)).ravel() for place in range(3))
    falls = -np.diff(market.rates[1], axis=0) / np.sqrt(market.rates[1][:-1])
    assert us.mean() == pytest.approx(0.006, abs=4 * 0.04 / math.sqrt(us.size))
    assert us.std() == pytest.approx(0.04, rel=0.01)
    found = np.corrcoef([equity, us, usd, falls.ravel()])
    expected = [0.7, 0.0, 0.4, -0.3, 0.0, 0.0]
    assert found[np.triu_indices(4, 1)] == pytest.approx(expected, abs=0.012)
    assert np.log(market.indices[1]).ravel() == pytest.approx(us + usd, abs=1e-12)
    short = market.rates[0][:-1]
    assert market.indices[4] == pytest.approx(((1 + short) * 1.002) ** (1 / 12))


def test_indices_with_the_same_regimes_and_a_correlation_of_one_move_as_one():
    pair = [{"first": "Equity", "second": "Twin", "value": 1}]
    basis = basis_of([PUT], indices=[REFERENCE, REFERENCE | {"name": "Twin"}], correlations=pair)
    assert np.array_equal(*basis.market(range(50)).indices)


def test_a_bond_index_is_a_rolling_zero_on_the_curve_of_each_month():
    market = basis_of([PUT], **SEVERAL).market(range(3))

    def price(month, term):
        short, long = (rates[month, 2] for rates in market.rates)

        def forwards(x):
            return (1 + short) * (1 + x * (1 - 0.8 ** np.arange(20)))

        def par_gap(x):
            factors = 1 / np.cumprod(forwards(x))
            return long * factors.sum() + factors[-1] - 1

        held = np.clip(term - np.arange(20), 0, 1)
        return np.prod(forwards(brentq(par_gap, -0.5, 0.5, xtol=1e-15)) ** -held)

    assert market.indices[3][30, 2] == pytest.approx(
        price(31, 7 - 1 / 12) / price(30, 7), rel=1e-10
    )


def test_the_supporting_assets_earn_their_own_mix_and_spread():
    assets = {"bond_share": 0.6, "duration": 7, "spread": 0.01}
    market = basis_of([PUT], supporting=assets, **SEVERAL).market(range(3))
    earned = 0.6 * market.indices[3] + 0.4 * (1 + market.rates[0][:-1]) ** (1 / 12)
    assert market.discount[-1] == pytest.approx(1 / earned.prod(axis=0) / 1.01**5)
    fixed = basis_of([PUT], supporting={"rate": 0.05}).market(range(3))
    assert fixed.discount[23] == pytest.approx([1.05**-2] * 3)


def test_a_scenario_is_the_same_in_any_block_and_over_any_horizon():
    indices = [REFERENCE, *SEVERAL["indices"][1:]]
    mix = [{"index": name, "weight": 0.25} for name in ("Equity", "US", "Bonds", "Cash")]
    basis = basis_of([PUT], **SEVERAL | {"indices": indices, "funds": [fund(mix=mix)]})
    whole, alone = basis.market(range(300), 120), basis.market(np.array([257]), 36)
    for many, one in zip(whole.indices, alone.indices, strict=True):
        assert many[:36, 257] == pytest.approx(one[:, 0], rel=1e-14)
