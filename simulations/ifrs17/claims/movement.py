"""The movement in the gross liability for incurred claims, in the steps that every kind has."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.cases.movement import Effect, Movement, Period
from simulations.context import Context
from simulations.ifrs17.claims.book import GROSS, Book
from simulations.ifrs17.claims.calculation import close_of
from simulations.ifrs17.claims.case import Ifrs17Case
from simulations.ifrs17.claims.close import Close
from simulations.ifrs17.claims.finance import risk_flows, value
from simulations.ifrs17.codes import INCURRED
from simulations.ifrs17.discounting import discount_factors, projected_factors
from simulations.ifrs17.timing import INSTANT, moment, period_edges
from simulations.movement.steps import CODES
from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit

_KEYS = ["segment", "year"]
_NOTES = {
    "interest": _("The unwinding of discount on the opening curve, by the chosen method."),
    "cash_flows": _("The claims that the opening position expected to pay in the period."),
    "margins": _(
        "The risk adjustment on the opening claims that remain, less the opening one and any "
        "interest on it."
    ),
    "method": _(
        "The opening valuation placed a whole year's or half-year's payments at one point. This "
        "is the effect of paying the period's share of them, and placing the rest in the time "
        "that is left."
    ),
    "market": _(
        "The opening claims that remain, with their risk adjustment, on the closing curve less on "
        "the curve that was expected."
    ),
    "new_business": _(
        "The liability for the claims of the years that were still open, less what was expected "
        "to remain of them. It includes any new estimate of those years' earlier claims."
    ),
    "data": _(
        "The liability for the claims of earlier years, less what was expected to remain of them."
    ),
}


def _explain(period: Period, context: Context) -> Iterator[Effect]:
    opening, reached = (close_of(case, context) for case in (period.opening, period.reached))
    was, now = _incurred(opening), _incurred(reached)
    start, end = (
        moment(d, opening.assumptions.payments.year_end_month) for d in (period.start, period.end)
    )
    spots, years, method = opening.curves[INCURRED], end - start, opening.policy.unwinding
    first = discount_factors(spots, was.times)
    projected = projected_factors(spots, np.maximum(was.times - years, 0.0), years, method)
    paid, terms = _paid_and_left(period.opening, was, start, years, context)
    # What remains of each payment, on the curve that was expected and on the closing one.
    left = (1 - paid) * projected_factors(spots, terms.ravel(), years, method).reshape(terms.shape)
    closing = (1 - paid) * discount_factors(reached.curves[INCURRED], terms)
    risk = risk_flows(was, np.broadcast_to(first, was.flows.shape))
    accrued = risk @ (projected - first) * opening.policy.split_risk_adjustment
    by_line = _by_year(
        was,
        interest=was.flows @ (projected - first) + accrued,
        cash_flows=-value(was.flows, paid),
        margins=value(risk, left) - was["risk_adjustment"] - accrued,
        method=value(was.flows, paid + left - projected),
        market=value(was.flows + risk, closing - left),
        expected=value(was.flows + risk, closing),
    )
    actual = _by_year(now, actual=now["discounted"] + now["risk_adjustment"])
    lines = by_line.join(actual, how="outer").fillna(0.0).reset_index()
    still_open = lines["year"] >= math.floor(start + INSTANT)
    change = lines["actual"] - lines["expected"]
    lines = lines.assign(new_business=change * still_open, data=change * ~still_open)
    for code, note in _NOTES.items():
        named = ("steps", _("Payment periods that start again")) if code == "method" else ("", "")
        table = _table(lines[lines[code] != 0], code)
        yield Effect(0, code, lines[code].sum(), note, [table], *named)


def _paid_and_left(
    case: Ifrs17Case, book: Book, start: float, years: float, context: Context
) -> tuple[Floats, Floats]:
    """As [line, time]: the share of each payment that is made in the period, and the rest's term.

    A pattern's payments for a year or a half are placed at one point of it, but are made all
    through it: the next close projects only those of the part that is left.
    """
    paid = np.tile(book.times <= years + INSTANT, (len(book.lines), 1)).astype(float)
    terms = np.tile(np.maximum(book.times - years, 0.0), (len(book.lines), 1))
    opens, closes = period_edges(start, case.payments.per_year, years)[-2:]
    if closes > years + INSTANT and (case.triangle or case.unpaid):
        lines = len(book.lines)
        if case.scheduled:
            # Scheduled payments keep their dates. Their lines follow those of the patterns.
            alone = close_of(case.model_copy(update={"scheduled": None}), context)
            lines = len(_incurred(alone).lines)
        point = np.abs(book.times - opens - case.payments.timing * (closes - opens)) < INSTANT
        paid[:lines, point] = (years - opens) / (closes - opens)
        terms[:lines, point] = case.payments.timing * (closes - years)
    return paid, terms


def _incurred(close: Close) -> Book:
    return close.claims.where(basis=GROSS, liability=INCURRED)


def _by_year(book: Book, **amounts: Floats) -> pd.DataFrame:
    return book.lines[_KEYS].assign(**amounts).groupby(_KEYS).sum()


def _table(lines: pd.DataFrame, code: str) -> Table:
    columns = {
        "segment": Column(_("Segment"), Unit.TEXT, lines["segment"].tolist()),
        "year": Column(_("Year"), Unit.INDEX, lines["year"].to_numpy()),
    }
    if code in ("new_business", "data"):
        columns["expected"] = Column(_("Expected to remain"), Unit.MONEY, lines["expected"])
        columns["actual"] = Column(_("Liability"), Unit.MONEY, lines["actual"])
    return Table(CODES[code], columns | {"amount": Column(_("Amount"), Unit.MONEY, lines[code])})


MOVEMENT = Movement(
    codes={
        **dict.fromkeys(("curve", "coverage_curve", "past_curves", "past_premium"), "market"),
        "finance": "method",
    },
    ignored=("market", "reference", "balances"),
    explain=_explain,
)
