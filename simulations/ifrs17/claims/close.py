"""Close a period: from claims, curves and the opening position to the closing one."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import refuse
from simulations.ifrs17.claims import current_claims, finance, projection
from simulations.ifrs17.claims.book import CEDED, GROSS, Book, DatedCurve, Position, joined
from simulations.ifrs17.claims.development import (
    ONLY_SEGMENT,
    PatternChooser,
    Patterns,
    Triangles,
    paid_in_period,
    unpaid_from_triangles,
)
from simulations.ifrs17.claims.finance_settings import ClaimTiming
from simulations.ifrs17.claims.locked import CurveHistory, LockingRule, lock_in
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.codes import INCURRED
from simulations.ifrs17.timing import INSTANT, moment, year_of
from simulations.text import _

_OPTIONAL_AMOUNTS = ("paid", "ceded_paid", "risk_adjustment", "ceded_risk_adjustment")


@dataclass(frozen=True)
class Inputs:
    date: dt.date
    # For each liability, the curves known in date order. The last is at the valuation date.
    curves: Mapping[str, Sequence[DatedCurve]]
    unpaid: pd.DataFrame | None = None
    triangles: Triangles = field(default_factory=dict)
    patterns: Patterns = field(default_factory=dict)
    scheduled: pd.DataFrame | None = None
    opening: Position | None = None
    timing: ClaimTiming = field(default_factory=ClaimTiming)


@dataclass(frozen=True)
class Close:
    assumptions: Ifrs17Assumptions
    policy: finance.Policy
    chooser: PatternChooser
    overdue: Sequence[tuple[str, int]]
    # Segments, or single years of them, whose payments in the period the data do not give.
    unreported: Sequence[str]
    # By segment and year, before allocation.
    claims: Book
    open_year: current_claims.OpenYear
    position: Position
    opening: Position | None
    movement: pd.DataFrame | None

    @property
    def curves(self) -> dict[str, Floats]:
        return finance.closing_curves(self.position)


@dataclass(frozen=True)
class Payments:
    """The claims spread over future periods, before they are measured."""

    start: float
    now: float
    chooser: PatternChooser
    book: Book
    overdue: Sequence[tuple[str, int]]
    unreported: Sequence[str]


def require_earlier(opening: Position | None, date: dt.date) -> None:
    if opening and opening.date >= date:
        message = _(
            "The opening position is at {date:date}. It must be before the valuation date.",
            date=opening.date,
        )
        raise refuse(message, key="opening")


def project_payments(inputs: Inputs, assumptions: Ifrs17Assumptions, context: Context) -> Payments:
    year_end = assumptions.payments.year_end_month
    now, opening = moment(inputs.date, year_end), inputs.opening
    require_earlier(opening, inputs.date)
    if opening:
        context.note(
            _(
                "The period runs from {start:date} to {end:date}.",
                start=opening.date,
                end=inputs.date,
            )
        )
    start = moment(opening.date, year_end) if opening else float(year_of(now))

    context.progress(_("Projecting payments"), 0.0)
    chooser = PatternChooser(assumptions, inputs.patterns, _known_triangles(inputs, now, context))
    books, overdue, unreported = [], [], []
    if inputs.unpaid is not None or inputs.triangles:
        unpaid = _unpaid_claims(inputs, chooser, assumptions, start, now, context)
        projected = projection.project(unpaid, chooser, assumptions, now)
        books, overdue = [projected.book], list(projected.overdue)
        unreported = _unreported(projected.book.lines)
    spots = {liability: curves[-1].spots for liability, curves in inputs.curves.items()}
    if inputs.scheduled is not None:
        named = _with_segments(inputs.scheduled, books[0].lines["segment"] if books else [])
        books.append(projection.scheduled_book(named, assumptions, now, spots))
    return Payments(start, now, chooser, joined(books), overdue, unreported)


def close_period(inputs: Inputs, assumptions: Ifrs17Assumptions, context: Context) -> Close:
    choices, year_end = assumptions.finance, assumptions.payments.year_end_month
    policy = finance.Policy(
        choices.approach, choices.with_oci, choices.unwinding, assumptions.risk_adjustment.split
    )
    payments, opening = project_payments(inputs, assumptions, context), inputs.opening
    start, now = payments.start, payments.now
    spots = {liability: curves[-1].spots for liability, curves in inputs.curves.items()}
    book = projection.with_risk(payments.book, assumptions, spots)

    context.progress(_("Measuring the period"), 0.5)
    histories = {
        liability: CurveHistory(
            [*curves[:-1], *(opening.curves[liability] if opening else ()), curves[-1]], year_end
        )
        for liability, curves in inputs.curves.items()
    }
    if opening:
        opening = _with_expected_payments(opening, book, start, now, context)
    book = book.with_amounts(paid=np.nan_to_num(book["paid"]))
    open_year = current_claims.open_year(histories[INCURRED], choices, inputs.timing, now)
    same_year = opening is not None and year_of(start) == year_of(now)
    earlier = opening.book.where(current=True) if opening and same_year else None
    book = current_claims.for_the_year(book, earlier, open_year, assumptions, now)
    if opening and (not same_year or choices.current_claims == "none"):
        closed = opening.book.lines.assign(current=False)
        opening = dataclasses.replace(opening, book=dataclasses.replace(opening.book, lines=closed))

    allocated = projection.allocate(book, assumptions)
    rule = _locking_rule(assumptions)
    locked, unreached = lock_in(allocated, opening, histories, rule, now)
    if unreached and choices.approach != 1:
        context.note(
            _(
                "No curve is known for the locking dates of issue years {first} to {last}, so they"
                " are locked in at the earliest known, from {date:date}. Supply past curves to"
                " lock them in at their own dates.",
                first=min(unreached),
                last=max(unreached),
                date=histories[INCURRED].dates[0],
            )
        )
    kept = {
        name: history.since(now - len(rule.monthly) / 12) for name, history in histories.items()
    }
    position = Position(inputs.date, _methods(assumptions), allocated, kept, locked)
    measured = finance.measure(position, policy)
    position = dataclasses.replace(
        position,
        book=allocated.with_amounts(
            discounted=measured.discounted,
            locked_value=measured.discounted_at_locked,
            accumulated_oci=measured.accumulated_oci,
        ),
    )
    movement = finance.movement(opening, position, policy) if opening else None
    return Close(
        assumptions,
        policy,
        payments.chooser,
        payments.overdue,
        payments.unreported,
        book,
        open_year,
        position,
        opening,
        movement,
    )


def _known_triangles(inputs: Inputs, now: float, context: Context) -> Triangles:
    known = {key: triangle.known_at(now) for key, triangle in inputs.triangles.items()}
    if any(triangle.last_moment > now + INSTANT for triangle in inputs.triangles.values()):
        context.note(_("The triangle's cells after the valuation date were left out."))
    triangles = {key: triangle for key, triangle in known.items() if triangle}
    if known and not triangles:
        raise refuse(_("The whole triangle lies after the valuation date."), key="triangle")
    # A triangle that names no segment belongs to the only segment, or to all if there are several.
    segments = {""} if inputs.unpaid is None else set(inputs.unpaid["segment"])
    only = (segments.pop() or ONLY_SEGMENT) if len(segments) == 1 else ""
    return {(segment or only, basis): triangle for (segment, basis), triangle in triangles.items()}


def _with_segments(frame: pd.DataFrame, others: Sequence[str] | pd.Series) -> pd.DataFrame:
    """Name rows that have no segment after the only segment in `others`, or else a default."""
    names = set(others) - {""}
    only = names.pop() if len(names) == 1 else ONLY_SEGMENT
    return frame.assign(segment=frame["segment"].replace("", only))


def _unpaid_claims(
    inputs: Inputs,
    chooser: PatternChooser,
    assumptions: Ifrs17Assumptions,
    start: float,
    now: float,
    context: Context,
) -> pd.DataFrame:
    """The unpaid claims, completed where possible. `paid` and the risk adjustments may stay NaN."""
    if inputs.unpaid is None:
        unpaid = unpaid_from_triangles(chooser, assumptions, now, context)
        unpaid = unpaid.assign(**dict.fromkeys(_OPTIONAL_AMOUNTS, np.nan))
    else:
        unpaid = _with_segments(inputs.unpaid, [segment for segment, _basis in chooser.triangles])
    if (latest := int(unpaid["year"].max())) > year_of(now):
        message = _("There are unpaid claims for {year}, after the valuation date.", year=latest)
        raise refuse(message, key="unpaid")
    unpaid = unpaid.set_index(["segment", "year"])
    from_triangles = paid_in_period(chooser.triangles, start, now)
    for basis, column in ((GROSS, "paid"), (CEDED, "ceded_paid")):
        found = {name: paid for (name, which), paid in from_triangles.items() if which == basis}
        given = unpaid[column].groupby("segment", sort=False).count()
        found = {name: found[name] for name in given.index[given == 0] if name in found}
        if found:
            paid = pd.concat(found, names=["segment", "year"])
            # A year that was paid off in the period has no unpaid claims left to list.
            unpaid = unpaid.reindex(unpaid.index.union(paid.index[paid != 0], sort=False))
            unpaid[column] = unpaid[column].fillna(paid)
    unpaid = unpaid.fillna({GROSS: 0.0}).reset_index()
    share = projection.for_segments(
        assumptions, unpaid["segment"], "ceded_share", assumptions.reinsurance.share
    )
    by_share = unpaid[CEDED].isna().groupby(unpaid["segment"]).transform("all")
    unpaid[CEDED] = unpaid[CEDED].fillna(unpaid[GROSS] * share)
    unpaid["ceded_paid"] = unpaid["ceded_paid"].fillna((unpaid["paid"] * share)[by_share])
    return unpaid


def _unreported(lines: pd.DataFrame) -> list[str]:
    none = lines.groupby(["segment", "basis"])["paid"].transform("count") == 0
    # Single years with unknown payments, such as open years that are older than the triangle.
    years = lines[~none & lines["paid"].isna() & (lines["unpaid"] != 0)]
    return [*lines["segment"][none], *(years["segment"] + " " + years["year"].astype(str))]


def _with_expected_payments(
    opening: Position, book: Book, start: float, now: float, context: Context
) -> Position:
    """Where the data do not give a segment's payments, they are those that were expected."""
    keys, lines = ["segment", "basis"], opening.book.lines
    reported = pd.MultiIndex.from_frame(book.lines.loc[book.lines["paid"].notna(), keys])
    assumed = ~pd.MultiIndex.from_frame(lines[keys]).isin(reported)
    assumed &= (lines["liability"] == INCURRED).to_numpy()
    paid = finance.expected_payments(opening.book, now - start) * assumed
    if paid.any():
        context.note(
            _(
                "The data do not give all of the period's payments, so {amount:money} gross and"
                " {ceded:money} ceded were taken as paid, as the opening position expected.",
                amount=paid[(lines["basis"] == GROSS).to_numpy()].sum(),
                ceded=paid[(lines["basis"] == CEDED).to_numpy()].sum(),
            )
        )
    return dataclasses.replace(opening, book=opening.book.with_amounts(paid=paid))


def _locking_rule(assumptions: Ifrs17Assumptions) -> LockingRule:
    """Weight by when contracts are written (general model), or else by when claims occur."""
    choices = assumptions.finance
    years = (1.0,) if choices.approach == 3 else assumptions.allocation.issue_years
    monthly = np.outer(years, choices.monthly_weights).ravel().tolist()
    return LockingRule(choices.locking, monthly, assumptions.payments.year_end_month)


def _methods(assumptions: Ifrs17Assumptions) -> str:
    choices = assumptions.finance
    codes = [f"approach_{choices.approach}", choices.unwinding]
    codes += ["oci"] * choices.with_oci + [choices.locking] * (choices.approach != 1)
    codes += ["split"] * assumptions.risk_adjustment.split
    codes += [choices.current_claims] * (choices.current_claims != "none")
    return " ".join(codes)
