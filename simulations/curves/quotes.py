"""Build a curve from quoted par, spot or forward rates."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simulations.arrays import Floats
from simulations.curves.curve import TIME_TOLERANCE, Curve
from simulations.curves.par import discounts_from_par
from simulations.curves.rates import PERIODS, Compounding, to_continuous, to_effective
from simulations.errors import refuse
from simulations.text import _

Quote = Literal["par", "spot", "forward"]
LONGEST_TERM = 200


def build_curve(
    terms: ArrayLike,
    rates: ArrayLike,
    quote: Quote,
    compounding: Compounding,
    file: str | None = None,
) -> Curve:
    """Terms are years in any order, and rates are decimals. Errors name `file`.

    The quoted rate is linear between terms and flat before the first. The spot rate is flat beyond
    the last.
    """
    order = np.argsort(np.asarray(terms, float), kind="stable")
    terms, rates = np.asarray(terms, float)[order], np.asarray(rates, float)[order]
    _check(terms, rates, quote, file)
    if quote == "spot":
        return Curve(terms, rates, compounding)
    if quote == "forward":
        return _from_forwards(terms, rates, compounding)
    return _from_par(terms, rates, compounding, file)


def _check(terms: Floats, rates: Floats, quote: Quote, file: str | None) -> None:
    if not len(terms) or (terms[-1] == 0 and quote != "spot"):
        raise refuse(_("A curve needs a rate for at least one term above zero."), file=file)
    for term, rate, gap in zip(terms, rates, np.diff(terms, prepend=-np.inf), strict=True):
        if not 0 <= term <= LONGEST_TERM:
            message = _(
                "Expected terms from 0 to {longest:years} years, but found {term:years}.",
                longest=LONGEST_TERM,
                term=term,
            )
        elif gap < TIME_TOLERANCE:
            message = _("The {term:years}-year term has more than one rate.", term=term)
        elif not -1 < rate < np.inf:
            message = _("The {term:years}-year rate must be a number above -100%.", term=term)
        else:
            continue
        raise refuse(message, file=file)


def _months_to(last: float) -> Floats:
    return np.arange(1, np.floor(last * 12 + TIME_TOLERANCE) + 1) / 12


def _from_forwards(terms: Floats, rates: Floats, compounding: Compounding) -> Curve:
    """A rate holds for the period that ends at its term, or starts there if the first term is 0.

    Periods are cut at each quoted term and each whole year.
    """
    edges = np.union1d(terms, np.arange(np.ceil(terms[-1])))
    if terms[0] == 0:
        quoted_at, edges = edges, np.append(edges, 2 * edges[-1] - edges[-2])
    else:
        quoted_at = edges[1:]
    forces = to_continuous(np.interp(quoted_at, terms, rates), compounding)
    growth = np.append(0.0, np.cumsum(forces * np.diff(edges)))
    knots = np.union1d(_months_to(edges[-1]), edges[1:])
    return Curve(knots, np.interp(knots, edges, growth) / knots, "continuous")


def _from_par(terms: Floats, rates: Floats, compounding: Compounding, file: str | None) -> Curve:
    """Coupons are paid as often as the yields compound, and yearly if that is continuously."""
    frequency = PERIODS.get(compounding, 1)
    per_period = 12 // frequency

    def coupons_at(maturities: Floats) -> Floats:
        quoted = np.interp(maturities, terms, rates)
        return to_effective(quoted, compounding) if frequency == 1 else quoted / frequency

    months = _months_to(terms[-1])
    monthly = discounts_from_par(coupons_at(months), per_period)
    # Coupon dates first, so that a failure names a term that the user will recognise.
    on_coupons = slice(per_period - 1, None, per_period)
    _require_positive(months[on_coupons], monthly[on_coupons], terms, file)
    knots, discounts = [months], [monthly]
    for term in terms[np.abs(terms * 12 - np.round(terms * 12)) > TIME_TOLERANCE]:
        dates = np.arange(term, 0, -1 / frequency)[::-1]
        knots.append(dates[-1:])
        discounts.append(np.array([_last_discount(dates * frequency, coupons_at(dates))]))
    order = np.argsort(np.concatenate(knots), kind="stable")
    maturities, factors = np.concatenate(knots)[order], np.concatenate(discounts)[order]
    _require_positive(maturities, factors, terms, file)
    return Curve(maturities, -np.log(factors) / maturities, "continuous")


def _last_discount(periods: Floats, coupons: Floats) -> float:
    """Bootstrap bonds that mature a period apart, for a term that is not whole months."""
    first = discount = (1 + coupons[0]) ** -periods[0]
    annuity = 0.0
    for coupon in coupons[1:]:
        stub_value = ((1 + coupon) ** periods[0] - 1) * first
        discount = (1 - stub_value - coupon * annuity) / (1 + coupon)
        annuity += discount
    return float(discount)


def _require_positive(terms: Floats, discounts: Floats, quoted: Floats, file: str | None) -> None:
    failed = terms[~(discounts > 0)]
    if len(failed):
        message = _(
            "The par yields cannot be bootstrapped: the discount factor at {term:years} years is "
            "not positive. Check the {quoted:years}-year yield and those before it.",
            term=failed[0],
            quoted=quoted[np.searchsorted(quoted, failed[0] - TIME_TOLERANCE)],
        )
        raise refuse(message, file=file)
