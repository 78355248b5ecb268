"""The case of an IFRS 17 discount curve."""

from __future__ import annotations

import datetime as dt
from typing import Self

from pydantic import model_validator

from simulations.cases.kind import Case
from simulations.curves.curve_file import CurveFile
from simulations.ifrs17.curves.market_files import MarketYieldsFile
from simulations.ifrs17.curves.portfolio_file import ReferencePortfolioFile
from simulations.ifrs17.curves.settings import CurveAssumptions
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
