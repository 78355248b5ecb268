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
from simulations.ifrs17.claims.finance import expected_payments, risk_flows
from simulations.ifrs17.codes import INCURRED
from simulations.ifrs17.discounting import discount_factors, projected_factors
from simulations.ifrs17.timing import INSTANT, moment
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
    was, now = (close.claims.where(basis=GROSS, liability=INCURRED) for close in (opening, reached))
    start, end = (
        moment(d, opening.assumptions.payments.year_end_month) for d in (period.start, period.end)
    )
    spots, terms = opening.curves[INCURRED], np.maximum(was.times - (end - start), 0.0)
    first = discount_factors(spots, was.times)
    projected = projected_factors(spots, terms, end - start, opening.policy.unwinding)
    left = was.times > end - start + INSTANT
    closing = discount_factors(reached.curves[INCURRED], terms) * left
    risk = risk_flows(was, np.broadcast_to(first, was.flows.shape))
    accrued = risk @ (projected - first) * opening.policy.split_risk_adjustment
    by_line = _by_year(
        was,
        interest=was.flows @ (projected - first) + accrued,
        cash_flows=-expected_payments(was, end - start),
        margins=risk @ (projected * left) - was["risk_adjustment"] - accrued,
        market=(was.flows + risk) @ (closing - projected * left),
        expected=(was.flows + risk) @ closing,
    )
    actual = _by_year(now, actual=now["discounted"] + now["risk_adjustment"])
    lines = by_line.join(actual, how="outer").fillna(0.0).reset_index()
    still_open = lines["year"] >= math.floor(start + INSTANT)
    change = lines["actual"] - lines["expected"]
    lines = lines.assign(new_business=change * still_open, data=change * ~still_open)
    for code, note in _NOTES.items():
        yield Effect(0, code, lines[code].sum(), note, [_table(lines[lines[code] != 0], code)])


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
