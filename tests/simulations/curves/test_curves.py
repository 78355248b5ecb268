import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulations.curves.curve import Curve
from simulations.curves.par import discounts_from_par, par_from_discounts
from simulations.curves.quotes import build_curve
from simulations.curves.rates import convert, from_effective, to_effective
from simulations.errors import InputError

TERMS = [0.25, 0.5, 1, 2, 5, 7.3, 10, 30]
RATES = [0.031, 0.03, 0.029, 0.028, 0.031, 0.033, 0.034, 0.036]
EFFECTIVE = {"annual": 0.04, "semiannual": 1.02**2 - 1, "continuous": np.exp(0.04) - 1}


def test_conversions():
    assert to_effective(0.04, "quarterly") == pytest.approx(1.01**4 - 1)
    assert from_effective(0.0404, "semiannual") == pytest.approx(0.04)
    assert convert([0.12], "monthly", "continuous") == pytest.approx([12 * np.log(1.01)])


@pytest.mark.parametrize("quote", ["par", "spot", "forward"])
@pytest.mark.parametrize("compounding", EFFECTIVE)
def test_a_flat_quote_is_flat_in_every_measure(quote, compounding):
    curve = build_curve(TERMS, [0.04] * len(TERMS), quote, compounding)
    times, rate = np.array([0.01, 0.4, 1, 6.77, 30, 90]), EFFECTIVE[compounding]
    assert curve.discount(times) == pytest.approx((1 + rate) ** -times, rel=1e-11)
    assert curve.forward(times, 0.5) == pytest.approx(rate, rel=1e-10)
    assert curve.par(times, start=3.3) == pytest.approx(rate, rel=1e-10)
    assert curve.par(times, frequency=2) == pytest.approx(2 * ((1 + rate) ** 0.5 - 1), rel=1e-10)


@pytest.mark.parametrize("quote", ["par", "spot", "forward"])
def test_negative_rates_are_not_floored(quote):
    curve = build_curve([1, 10], [-0.005, -0.005], quote, "annual")
    assert curve.discount(2) == pytest.approx(1.0100755, abs=5e-8)


def test_bills_are_zero_coupon():
    curve = build_curve([0.25, 0.5], [0.04, 0.04], "par", "semiannual")
    assert curve.discount([0.25, 0.5]) == pytest.approx([0.990148, 0.980392], abs=5e-7)


def test_bootstrap_by_hand():
    curve = build_curve([3, 1], [0.04, 0.02], "par", "annual")
    one = 1 / 1.02
    two = (1 - 0.03 * one) / 1.03
    three = (1 - 0.04 * (one + two)) / 1.04
    assert curve.discount([1, 2, 3, 6]) == pytest.approx([one, two, three, three**2], rel=1e-13)
    assert curve.par(2, start=1) == pytest.approx((one - three) / (two + three), rel=1e-12)


@pytest.mark.parametrize(("compounding", "frequency"), [("annual", 1), ("semiannual", 2)])
def test_par_quotes_are_repriced_and_linear_between_terms(compounding, frequency):
    curve = build_curve(TERMS, RATES, "par", compounding)
    terms = np.arange(1, 361) / 12
    expected = np.interp(terms, TERMS, RATES)
    assert curve.par(terms, frequency=frequency) == pytest.approx(expected, abs=1e-13)
    assert curve.par(7.3, frequency=frequency) == pytest.approx(0.033, abs=1e-7)


def test_spot_quotes_are_linear_in_their_own_compounding():
    curve = build_curve([1, 3], [0.02, 0.06], "spot", "semiannual")
    assert curve.discount([0.5, 2, 10]) == pytest.approx([1.01**-1, 1.02**-4, 1.03**-20])


@pytest.mark.parametrize("terms", [[1, 3], [0, 2]])
def test_forwards_end_at_their_term_unless_the_first_is_zero(terms):
    curve = build_curve(terms, [0.02, 0.04], "forward", "annual")
    growth = 1.02 * 1.03 * 1.04
    assert 1 / curve.discount([1, 1.5, 3, 6]) == pytest.approx(
        [1.02, 1.02 * 1.03**0.5, growth, growth**2]
    )


def test_a_failed_bootstrap_names_the_term():
    with pytest.raises(InputError, match=r"curve\.csv: .* at 20 years .* 20-year yield"):
        build_curve([1, 20], [0.048, 0.12], "par", "annual", "curve.csv")


@pytest.mark.parametrize(
    ("terms", "rates", "words"),
    [
        ([], [], "at least one term"),
        ([1, 1], [0.01, 0.02], "1-year term has more than one"),
        ([-1, 1], [0.01, 0.02], "found -1"),
        ([1, 2], [0.01, -1], "2-year rate"),
        ([1, 2], [0.01, np.nan], "2-year rate"),
    ],
)
def test_bad_quotes(terms, rates, words):
    with pytest.raises(InputError, match=words):
        build_curve(terms, rates, "par", "annual")


@given(st.lists(st.floats(-0.01, 0.2), min_size=3, max_size=3), st.sampled_from([1, 4, 12]))
def test_par_yields_and_discount_factors_are_inverses(spots, per_year):
    curve = Curve(np.array([1.0, 5.0, 20.0]), np.array(spots))
    terms = np.arange(1, 25 * per_year) / per_year
    par = par_from_discounts(curve.discount(terms), per_year)
    assert par == pytest.approx(curve.par(terms), abs=1e-12)
    assert discounts_from_par(par, per_year) == pytest.approx(curve.discount(terms), abs=1e-11)
