"""The unwinding of discount on the open accident year's claims (222159, 12.4 to 12.6).

Each method gives the amount for the year to date, for every row of `flows`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.errors import refuse
from simulations.ifrs17.claims.book import Book
from simulations.ifrs17.claims.finance_settings import ClaimTiming, Finance
from simulations.ifrs17.claims.locked import CurveHistory
from simulations.ifrs17.claims.projection import for_segments, in_open_year
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.discounting import Unwinding, discount_factors, projected_factors
from simulations.ifrs17.timing import INSTANT, average_time_since, months_so_far, year_of
from simulations.text import _


@dataclass(frozen=True)
class OpenYear:
    # The weighted average of the year's curves.
    spots: Floats
    unwinding: Unwinding
    # Years to the close: from the year's start, the average claim (m) and the average payment (p).
    elapsed: float
    maturity: float
    since_payment: float

    def unwound_since(self, age: float, times: Floats, flows: Floats, paid: Floats) -> Floats:
        """The value of the claims now, less their value `age` years ago."""
        now = flows @ projected_factors(self.spots, times, age, self.unwinding) + paid
        then = flows @ discount_factors(self.spots, times + age)
        return np.asarray(
            now - then - paid * discount_factors(self.spots, age - self.since_payment)
        )


def by_average_maturity(year: OpenYear, times: Floats, flows: Floats, paid: Floats) -> Floats:
    """12.4, in its general form."""
    return year.unwound_since(year.maturity, times, flows, paid)


def by_single_claim(
    year: OpenYear, times: Floats, flows: Floats, paid: Floats, payment_months: Floats
) -> Floats:
    """12.5. Where `payment_months` is NaN, the average is that of the claims' own payments."""
    unpaid, sizes = flows.sum(axis=1), np.abs(flows)
    waited = np.abs(paid) * (year.maturity - year.since_payment) + sizes @ (times + year.maturity)
    size = np.abs(paid) + sizes.sum(axis=1)
    term = np.where(
        np.isnan(payment_months), waited / np.where(size > 0, size, 1.0), payment_months / 12
    )
    whole_discount = (unpaid + paid) * (1 - discount_factors(year.spots, term))
    return np.asarray(whole_discount - (unpaid - flows @ discount_factors(year.spots, times)))


def by_accident_year(
    year: OpenYear, times: Floats, flows: Floats, paid: Floats, share: float | None
) -> Floats:
    """The method of 12.6: a share of the unwinding for the year so far.

    `share` defaults to half of the proportion of claims that is unpaid.
    """
    total = year.unwound_since(year.elapsed, times, flows, paid)
    if share is not None:
        return total * share
    unpaid = flows.sum(axis=1)
    ultimate = unpaid + paid
    return total * 0.5 * np.clip(unpaid / np.where(ultimate != 0, ultimate, np.inf), 0.0, 1.0)


def require_timing(timing: ClaimTiming, now: float) -> None:
    elapsed = now - year_of(now)
    for key in ("maturity", "since_payment"):
        if (getattr(timing, key) or 0) > elapsed + INSTANT:
            message = _("Only {elapsed:number} of the financial year has passed.", elapsed=elapsed)
            raise refuse(message, key=f"claim_timing.{key}")
    months = math.ceil(elapsed * 12 - INSTANT)
    if timing.monthly_payments and len(timing.monthly_payments) != months:
        message = _("Expected an amount for each of {months:count} months.", months=months)
        raise refuse(message, key="claim_timing.monthly_payments")


def open_year(history: CurveHistory, choices: Finance, timing: ClaimTiming, now: float) -> OpenYear:
    require_timing(timing, now)
    elapsed = now - year_of(now)
    middles, weights = months_so_far(elapsed, choices.claim_weights)
    maturity, since_payment = timing.maturity, timing.since_payment
    if maturity is None:
        maturity = average_time_since(elapsed, choices.claim_weights)
    if timing.monthly_payments:
        since_payment = average_time_since(elapsed, timing.monthly_payments)
    if since_payment is None:
        # Exact when claims arrive evenly and payments grow in step with them.
        since_payment = maturity * 2 / 3
    spots = history.average(year_of(now) + middles, weights).spots
    return OpenYear(spots, choices.unwinding, elapsed, maturity, since_payment)


def for_the_year(
    book: Book, earlier: Book | None, year: OpenYear, assumptions: Ifrs17Assumptions, now: float
) -> Book:
    """Add `current`, `year_paid` and `year_unwinding`. `earlier` is the year at the last close."""
    current = in_open_year(book, assumptions, now)
    lines, flows, keys = book.lines[current], book.flows[current], ["segment", "basis"]
    paid = book["paid"][current]
    if earlier is not None:
        before = earlier.lines.assign(before=earlier["year_paid"] + earlier["paid"])
        found = before.groupby(keys)["before"].sum().reindex(pd.MultiIndex.from_frame(lines[keys]))
        # A segment may have a second line, for scheduled payments. Add earlier payments to the
        # first only.
        paid = paid + found.fillna(0.0).to_numpy() * ~lines.duplicated(keys).to_numpy()
    choices = assumptions.finance
    year_paid, unwinding = np.zeros((2, len(book.lines)))
    year_paid[current] = paid
    match choices.current_claims:
        case "average_maturity":
            unwinding[current] = by_average_maturity(year, book.times, flows, paid)
        case "single_claim":
            months = for_segments(
                assumptions, lines["segment"], "payment_month", choices.payment_month
            )
            unwinding[current] = by_single_claim(year, book.times, flows, paid, months)
        case "accident_year":
            unwinding[current] = by_accident_year(
                year, book.times, flows, paid, choices.incurred_share
            )
    return book.with_amounts(current=current, year_paid=year_paid, year_unwinding=unwinding)
