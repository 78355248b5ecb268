"""The case of an IFRS 17 close of property and casualty claims."""

from __future__ import annotations

import datetime as dt
from typing import Self

from pydantic import model_validator

from simulations.cases.kind import Case
from simulations.curves.curve_file import CurveFile
from simulations.ifrs17.claims.claim_files import ScheduledFlowsFile, UnpaidClaimsFile
from simulations.ifrs17.claims.finance_settings import ClaimTiming, CoverageBalance
from simulations.ifrs17.claims.pattern_file import PatternFile
from simulations.ifrs17.claims.position_file import PositionFile
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.claims.triangle_file import TriangleFile
from simulations.ifrs17.curves.market_files import MarketYieldsFile
from simulations.settings import Invalid, setting
from simulations.text import _
from simulations.units import Unit


class Ifrs17Case(Ifrs17Assumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    curve: CurveFile = setting(
        _("Discount curve"),
        help=_("A built IFRS 17 curve, or a risk-free one if the assumptions add a premium."),
    )
    triangle: TriangleFile | None = setting(
        _("Paid triangle"), None, help=_("It gives the payment patterns."), cites="222159, 3.1"
    )
    unpaid: UnpaidClaimsFile | None = setting(
        _("Unpaid claims"), None, help=_("Leave empty to estimate them from the triangle.")
    )
    opening: PositionFile | None = setting(
        _("Opening position"),
        None,
        help=_("The last official close. Leave empty for a first close."),
    )
    market: MarketYieldsFile | None = setting(
        _("Market yields"), None, help=_("They give the reference curves."), cites="222159, 5.2"
    )
    patterns: PatternFile | None = setting(_("Payment patterns"), None, advanced=True)
    scheduled: ScheduledFlowsFile | None = setting(
        _("Remaining-coverage and scheduled cash flows"), None, advanced=True
    )
    coverage_curve: CurveFile | None = setting(
        _("Discount curve for remaining coverage"),
        None,
        help=_("Leave empty to use the same curve."),
        cites="222159, 4.6.3",
        advanced=True,
    )
    past_curves: CurveFile | None = setting(
        _("Past curves"),
        None,
        help=_("A file of many dates, for the curves that are locked in or averaged."),
        cites="222159, 8",
        advanced=True,
    )
    past_premium: float = setting(
        _("Further premium on the past curves"),
        0.0,
        help=_("For risk-free past curves beside a built discount curve."),
        unit=Unit.RATE,
        advanced=True,
        ge=-0.05,
        le=0.1,
    )
    claim_timing: ClaimTiming | None = setting(
        _("Timing of the current year's claims"),
        None,
        help=_("When this year's claims were paid, for the unwinding of their discount."),
        cites="222159, 12.4",
        advanced=True,
        dated=True,
    )
    balances: tuple[CoverageBalance, ...] = setting(
        _("Remaining-coverage balances measured elsewhere"),
        (),
        help=_("The premium allocation balance, or the contractual service margin."),
        cites="222159, 12.1",
        advanced=True,
    )

    @model_validator(mode="after")
    def _has_claims(self) -> Self:
        if not (self.triangle or self.unpaid or self.scheduled):
            raise Invalid(_("Choose a paid triangle or the unpaid claims."), "triangle")
        return self
