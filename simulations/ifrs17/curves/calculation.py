"""Read a case's market data, and build its discount curves."""

from __future__ import annotations

import datetime as dt

from simulations.context import Context
from simulations.curves.curve_file import MAX_AGE_DAYS, CurveFile, QuotedCurve
from simulations.errors import refuse
from simulations.ifrs17.curves.building import CurveInputs, build_curves
from simulations.ifrs17.curves.case import CurveCase
from simulations.ifrs17.curves.market_files import not_current
from simulations.ifrs17.discounting import TERMS
from simulations.results import Result
from simulations.text import _


def _risk_free(file: CurveFile, key: str, date: dt.date, context: Context) -> QuotedCurve:
    quotes = file.read_quotes(context)
    if quotes.with_premium:
        message = _("This curve already includes an illiquidity premium. Choose a risk-free one.")
        raise refuse(message, key=key)
    return file.curve_on(quotes, date, context)


def calculate(case: CurveCase, context: Context) -> Result:
    date = case.valuation_date
    market = case.market.read(context, date) if case.market else None
    if case.curve:
        curve = _risk_free(case.curve, "curve", date, context).curve
    elif market:
        curve = market.canada
    risk_free = then = curve.spot(TERMS)
    portfolio = None if case.approach == "bottom_up" else case.portfolio
    if case.portfolio and not portfolio:
        context.note(_("The bottom-up approach uses no reference portfolio."))
    priced, bonds = portfolio.read(context, date) if portfolio else (date, [])
    age = (date - priced).days
    if age < 0 or (age > MAX_AGE_DAYS and case.approach == "top_down"):
        raise refuse(not_current(priced, date), key="portfolio")
    if case.portfolio_curve and case.approach == "hybrid":
        then = _risk_free(case.portfolio_curve, "portfolio_curve", priced, context).curve.spot(
            TERMS
        )
    elif age > MAX_AGE_DAYS:
        earlier = case.curve.read(context, priced) if case.curve and not case.curve.date else None
        if earlier is None or earlier.date is None:
            message = _("The premium needs the risk-free curve of {date:date}.", date=priced)
            raise refuse(message, key="portfolio_curve")
        then = earlier.curve.spot(TERMS)
    return build_curves(CurveInputs(date, risk_free, market, bonds, then), case, context)
