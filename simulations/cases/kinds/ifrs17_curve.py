"""Build the discount curves for an IFRS 17 close."""

from __future__ import annotations

import datetime as dt
from typing import Self

from pydantic import model_validator

from simulations.cases.kind import Case, Kind
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.curve import MAX_AGE_DAYS, CurveFile, QuotedCurve
from simulations.files.reference_market import MarketYieldsFile, ReferencePortfolioFile, not_current
from simulations.ifrs17.curve_building import CurveInputs, build_curves
from simulations.ifrs17.curve_schema import CurveAssumptions
from simulations.ifrs17.discounting import TERMS
from simulations.results import Result
from simulations.settings import Invalid, setting
from simulations.text import _


class CurveCase(CurveAssumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    curve: CurveFile | None = setting(
        _("Risk-free curve"),
        None,
        help=_("Leave empty to use the Canada yields among the market's."),
        cites="222159, 4.2.1",
    )
    market: MarketYieldsFile | None = setting(
        _("Market yields"),
        None,
        help=_("They give the reference curves, and the spreads of a bottom-up premium."),
        cites="222159, 5.2",
    )
    portfolio: ReferencePortfolioFile | None = setting(
        _("Reference portfolio"),
        None,
        help=_("For the top-down and hybrid approaches."),
        cites="222159, 4.3.1",
    )
    portfolio_curve: CurveFile | None = setting(
        _("Risk-free curve at the portfolio's date"),
        None,
        help=_("For the hybrid approach, if the bonds were priced at an earlier date."),
        cites="222159, 4.5",
        advanced=True,
    )

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if self.curve is None and self.market is None:
            raise Invalid(_("Choose a risk-free curve, or the market's yields."), "curve")
        if self.approach != "bottom_up" and self.portfolio is None:
            raise Invalid(_("This approach needs a reference portfolio."), "portfolio")
        return self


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


KIND = Kind(
    name="ifrs17_curve",
    title=_("IFRS 17 discount curve"),
    description=_("Build discount curves bottom-up, top-down or by the hybrid approach."),
    case=CurveCase,
    assumptions=CurveAssumptions,
    calculate=calculate,
    headline="rate_5y",
    headline_label=_("5-year rate, incurred claims"),
    values_segment=False,
    order=61,
    method=(
        _(
            "The curves follow section 4 of CIA document 222159. A bottom-up curve is the risk-free"
            " curve plus an illiquidity premium. A top-down curve is a reference portfolio's yield"
            " less expected and unexpected credit losses. The hybrid approach adds the portfolio's"
            " premium to the current risk-free curve."
        ),
        _(
            "Government bonds make up the liquid portfolio, for remaining coverage, and other"
            " investment-grade bonds the illiquid one, for incurred claims. The market is"
            " observable to 30 years. Rates are annual effective spot rates."
        ),
    ),
)
