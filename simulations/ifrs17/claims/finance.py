"""Split a period's change in the liability into its components (222159, sections 10 to 12.3).

Every component is a difference of present values, each of which belongs to the opening book or to
the closing one. So the two books are valued apart and their lines are added up afterwards, and
groups may come and go.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.ifrs17.claims.book import KEYS, Book, DatedCurve, Position
from simulations.ifrs17.codes import COVERAGE
from simulations.ifrs17.discounting import Unwinding, discount_factors, projected_factors
from simulations.ifrs17.timing import INSTANT, moment

COMPONENTS = ("unwinding", "current_claims", "discount_change", "oci", "service_expense")
AMOUNTS = ("opening", *COMPONENTS, "paid", "closing", "opening_oci", "accumulated_oci")


@dataclass(frozen=True)
class Policy:
    approach: int
    oci: bool
    unwinding: Unwinding
    split_risk_adjustment: bool


def current_factors(
    book: Book, curves: Mapping[str, Floats], factors: Callable[[Floats], Floats]
) -> Floats:
    """For each line, the factors that its liability's curve gives."""
    rows = np.array([factors(spots) for spots in curves.values()])
    return np.asarray(rows[pd.Index(list(curves)).get_indexer(pd.Index(book.lines["liability"]))])


def locked_factors(
    book: Book, locked: Mapping[tuple[str, int], DatedCurve], now: float, terms: Floats,
    method: Unwinding,
) -> Floats:  # fmt: skip
    """For each line, the factors on its locked-in curve as projected to `now`."""
    rows = [
        projected_factors(curve.spots, terms, now - moment(curve.date), method)
        for curve in locked.values()
    ]
    index = {key: row for row, key in enumerate(locked)}
    keys = zip(book.lines["liability"].tolist(), book.lines["issue_year"].tolist(), strict=True)
    return np.array(rows).reshape(len(rows), len(terms))[[index[key] for key in keys]]


def closing_curves(position: Position) -> dict[str, Floats]:
    return {liability: curves[-1].spots for liability, curves in position.curves.items()}


def value(flows: Floats, factors: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", flows, factors))


def risk_flows(book: Book, factors: Floats) -> Floats:
    """Cash flows, proportional to the others, whose present value is the risk adjustment."""
    sizes = np.abs(book.flows)
    worth = value(sizes, factors)
    return np.asarray(
        sizes * (book["risk_adjustment"] / np.where(worth > 0, worth, np.inf))[:, None]
    )


@dataclass(frozen=True)
class Measured:
    """A position's lines at its own date, on the current curve and on the locked-in ones."""

    # The flows that bear finance expense: with the risk adjustment if it is split (IFRS 17.81).
    flows: Floats
    discounted: Floats
    discounted_at_locked: Floats
    fulfilment: Floats
    current: Floats
    locked: Floats
    accumulated_oci: Floats


def measure(position: Position, policy: Policy) -> Measured:
    book, now = position.book, moment(position.date)
    factors = current_factors(
        book, closing_curves(position), lambda spots: discount_factors(spots, book.times)
    )
    flows = book.flows + risk_flows(book, factors) if policy.split_risk_adjustment else book.flows
    discounted, current = value(book.flows, factors), value(flows, factors)
    factors = locked_factors(book, position.locked, now, book.times, policy.unwinding)
    locked = value(flows, factors)
    oci = (current - locked) * (policy.oci & recognised(book, policy))
    return Measured(
        flows,
        discounted,
        value(book.flows, factors),
        discounted + book["risk_adjustment"],
        current,
        locked,
        oci,
    )


def recognised(book: Book, policy: Policy) -> np.ndarray:
    """The lines carried at present value: all but remaining coverage under premium allocation."""
    return np.asarray((book.lines["liability"] != COVERAGE) | (policy.approach == 3))


def expected_payments(book: Book, period: float) -> Floats:
    return np.asarray(book.flows[:, book.times <= period + INSTANT].sum(axis=1))


def movement(opening: Position, closing: Position, policy: Policy) -> pd.DataFrame:
    """`AMOUNTS` by `KEYS`. Both books carry `paid`, the period's payments."""
    parts = [_from_opening(opening, closing, policy), _from_closing(closing, policy)]
    lines = pd.concat(parts, ignore_index=True)
    # The unwinding on this year's claims is moved out of the service expense. It changes no total.
    lines["service_expense"] += lines["paid"] - lines["current_claims"]
    return lines.groupby(KEYS[:-1], as_index=False)[list(AMOUNTS)].sum()


def _from_opening(opening: Position, closing: Position, policy: Policy) -> pd.DataFrame:
    book, start = opening.book, measure(opening, policy)
    now = moment(closing.date)
    period = now - moment(opening.date)
    terms = np.maximum(book.times - period, 0.0)
    if policy.approach == 3:
        factors = locked_factors(book, closing.locked, now, terms, policy.unwinding)
        rolled = value(start.flows, factors)
        unwinding = rolled - start.locked
        change = start.locked - start.current
    else:
        factors = current_factors(
            book,
            closing_curves(opening),
            lambda spots: projected_factors(spots, terms, period, policy.unwinding),
        )
        projected = value(start.flows, factors)
        factors = current_factors(
            book, closing_curves(closing), lambda spots: discount_factors(spots, terms)
        )
        rolled = value(start.flows, factors)
        unwinding = projected - start.current
        change = rolled - projected
    # The methods of 12.4 to 12.6 give the year to date, so the amount already counted is deducted.
    counted = np.where(book.lines["current"], book["year_unwinding"] + unwinding, 0.0)
    return _lines(
        book,
        policy,
        opening=start.fulfilment,
        unwinding=unwinding,
        current_claims=-counted,
        discount_change=change + start.accumulated_oci,
        oci=-start.accumulated_oci,
        service_expense=-rolled - (start.fulfilment - start.current),
        opening_oci=start.accumulated_oci,
    )


def _from_closing(closing: Position, policy: Policy) -> pd.DataFrame:
    end = measure(closing, policy)
    change = end.current - end.locked if policy.approach == 3 else np.zeros(len(end.current))
    return _lines(
        closing.book,
        policy,
        current_claims=closing.book["year_unwinding"],
        discount_change=change - end.accumulated_oci,
        oci=end.accumulated_oci,
        service_expense=end.fulfilment - change,
        closing=end.fulfilment,
        accumulated_oci=end.accumulated_oci,
    )


def _lines(book: Book, policy: Policy, **amounts: Floats) -> pd.DataFrame:
    columns = {**dict.fromkeys(AMOUNTS, np.zeros(len(book.lines))), "paid": book["paid"], **amounts}
    return book.lines[KEYS].assign(**columns)[recognised(book, policy)]
