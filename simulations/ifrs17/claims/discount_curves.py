"""A close's current and past discount curves, each with one illiquidity premium."""

from __future__ import annotations

import datetime as dt

import numpy as np

from simulations.context import Context
from simulations.curves.curve_file import MAX_AGE_DAYS, CurveFile
from simulations.curves.file_layouts import Quotes
from simulations.curves.quotes import build_curve
from simulations.dates import month_end
from simulations.errors import refuse
from simulations.ifrs17.claims.book import DatedCurve
from simulations.ifrs17.claims.case import Ifrs17Case
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.discounting import TERMS
from simulations.text import _


def _before(
    file: CurveFile, quotes: Quotes, date: dt.date, premium: float, context: Context
) -> list[DatedCurve]:
    """The last curve of each half-month before `date`, dated at its end if it is recent enough."""
    rows = {}
    for row, day in enumerate([] if quotes.dates is None else quotes.dates.tolist()):
        end = day.replace(day=15) if day.day <= 15 else month_end(day.year, day.month)
        if day < date and not np.isnan(quotes.rates[row]).all():
            rows[end] = (row, end if (end - day).days <= MAX_AGE_DAYS and end <= date else day)
    curves = []
    for row, day in rows.values():
        file.question_zeros(quotes, row, context, past=True)
        known = ~np.isnan(quotes.rates[row])
        terms, rates = quotes.terms[known], quotes.rates[row, known]
        curve = build_curve(terms, rates, file.quote, file.compounding, file.file)
        curves.append(DatedCurve(day, curve.spot(TERMS) + premium))
    return curves


def _require_one_premium(quotes: Quotes, added: float, key: str) -> None:
    """A negative amount is allowed: it takes a built curve down to a more liquid liability's."""
    if quotes.with_premium and added > 0:
        message = _(
            "This curve already includes an illiquidity premium, so adding {premium:rate} would"
            " count it twice. Choose a risk-free curve, or add no premium.",
            premium=added,
        )
        raise refuse(message, key=key)


def _curves(case: Ifrs17Case, context: Context) -> dict[str, list[DatedCurve]]:
    date, added = case.valuation_date, case.premium
    past, past_has_premium = [], False
    if case.past_curves:
        quotes = case.past_curves.read_quotes(context)
        more = case.past_premium + max(added.incurred, added.coverage)
        _require_one_premium(quotes, more, "past_curves")
        past = _before(case.past_curves, quotes, date, case.past_premium, context)
        past_has_premium = quotes.with_premium or bool(case.past_premium)
        if not past:
            message = _("Expected curves with dates before the valuation date.")
            raise refuse(message, key="past_curves")

    def read(file: CurveFile, key: str, *premiums: float) -> list[DatedCurve]:
        quotes = file.read_quotes(context)
        _require_one_premium(quotes, max(premiums), key)
        if key == "curve" and not (quotes.with_premium or premiums[0]):
            context.note(
                _(
                    "{file}: no illiquidity premium was added, so the curve was taken to include"
                    " one. A risk-free curve alone is not an IFRS 17 curve (222159, 4.2).",
                    file=file.file,
                )
            )
        if past and quotes.with_premium and not past_has_premium:
            context.note(
                _(
                    "The discount curve includes a premium and none was added to the past curves."
                    " If they are risk-free, give their further premium."
                )
            )
        spots = file.curve_on(quotes, date, context).curve.spot(TERMS)
        return [*past, *_before(file, quotes, date, 0.0, context), DatedCurve(date, spots)]

    if case.coverage_curve:
        incurred = read(case.curve, "curve", added.incurred)
        coverage = read(case.coverage_curve, "coverage_curve", added.coverage)
    else:
        incurred = coverage = read(case.curve, "curve", added.incurred, added.coverage)
    return {
        INCURRED: [DatedCurve(c.date, c.spots + added.incurred) for c in incurred],
        COVERAGE: [DatedCurve(c.date, c.spots + added.coverage) for c in coverage],
    }
