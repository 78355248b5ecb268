"""Margins for adverse deviations: the ranges of CIA document 210059, and their one rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from simulations.results import Check
from simulations.settings import Section, setting
from simulations.text import Message, _
from simulations.units import Unit

EDITION = "210059"
# The range of the CTE level that a stochastic valuation adopts (2320.51).
LOWEST_CTE, HIGHEST_CTE = 60, 80
# So that a margin typed as a percentage still equals the bound it was meant to equal.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class MarginRange:
    """The low and the high margin for one assumption. A margin is a size: it has no sign."""

    id: str
    title: Message
    low: float
    high: float
    paragraph: str
    unit: Unit = Unit.RATE

    @property
    def midpoint(self) -> float:
        return round((self.low + self.high) / 2, 12)

    @property
    def cites(self) -> str:
        return f"{EDITION}, {self.paragraph}"

    def setting(self, default: float | None = None, **options: Any) -> Any:
        """Declare a field that holds this margin. It defaults to the midpoint."""
        options = {"ge": 0, "le": 10 * self.high if self.high >= 1 else 1.0} | options
        return setting(
            self.title,
            self.midpoint if default is None else default,
            unit=self.unit,
            cites=self.cites,
            standard_range=(self.low, self.high),
            **options,
        )

    def other(self, id: str, title: Message) -> MarginRange:
        """The same range under another name: `OTHER.other("reset", _("Reset margin"))`."""
        return MarginRange(id, title, self.low, self.high, self.paragraph, self.unit)


ASSET_DEPRECIATION = MarginRange(
    "asset_depreciation", _("Asset depreciation margin"), 0.25, 1.0, "2340.06"
)
NON_FIXED_INCOME = MarginRange(
    "dividends", _("Dividend and rental income margin"), 0.05, 0.20, "2340.12"
)
CAPITAL_GAINS = MarginRange("capital_gains", _("Capital gains margin"), 0.20, 0.20, "2340.13")
NORTH_AMERICAN_SHOCK = MarginRange(
    "equity_shock", _("Fall in diversified North American shares"), 0.30, 0.30, "2340.13"
)
OTHER_SHOCK = MarginRange("other_shock", _("Fall in other portfolios"), 0.25, 0.40, "2340.13")
OTHER = MarginRange("other", _("Margin on other assumptions"), 0.05, 0.20, "2350.01")
# Deaths per 1,000, to be divided by the curtate expectation of life.
INSURANCE_MORTALITY = MarginRange(
    "mortality", _("Insurance mortality margin"), 3.75, 15.0, "2350.07", Unit.NUMBER
)
ANNUITANT_MORTALITY = MarginRange(
    "annuitant_mortality", _("Annuitant mortality margin"), 0.05, 0.15, "2350.12"
)
INCIDENCE = MarginRange("incidence", _("Disability incidence margin"), 0.05, 0.20, "2350.17")
TERMINATION = MarginRange("termination", _("Disability termination margin"), 0.05, 0.20, "2350.17")
LAPSE = MarginRange("lapse", _("Lapse margin"), 0.05, 0.20, "2350.25")
EXPENSE = MarginRange("expense", _("Expense margin"), 0.025, 0.10, "2350.38")


class Justification(Section):
    """What the actuary says about a margin. A margin's section extends this and adds `margin`."""

    significant: bool = setting(
        _("A significant consideration applies"),
        False,
        help=_("The margin must then be at least the midpoint of its range."),
        cites=f"{EDITION}, 2320.55",
        detail=True,
    )
    reason: str = setting(
        _("Reason for the margin"),
        "",
        help=_("Without one, a margin above its range fails a check of each run that uses it."),
        justifies=True,
        cites=f"{EDITION}, 2350.04",
        max_length=2000,
        detail=True,
    )


def margin_check(
    allowed: MarginRange,
    margin: float,
    *,
    significant: bool = False,
    reason: str = "",
    id: str = "",
    title: Message | None = None,
) -> Check:
    """Below the range fails, as does below its midpoint with a significant consideration
    (2320.55). Above the range passes only with a reason (2340.06, 2350.04)."""

    def amount(value: float) -> Message:
        if allowed.unit is Unit.RATE:
            return _("{value:rate}", value=value)
        return _("{value:number}", value=value)

    values = {"margin": amount(margin), "low": amount(allowed.low), "high": amount(allowed.high)}
    cites, passed = allowed.cites, False
    if margin < allowed.low - _ROUNDING:
        message = _("{margin} is below the range of {low} to {high}.", **values)
    elif significant and margin < allowed.midpoint - _ROUNDING:
        cites += ", 2320.55"
        message = _(
            "{margin} is below the midpoint of {midpoint}, which a significant consideration "
            "requires.",
            margin=amount(margin),
            midpoint=amount(allowed.midpoint),
        )
    elif margin <= allowed.high + _ROUNDING:
        passed, message = True, _("{margin} is within the range of {low} to {high}.", **values)
    elif reason.strip():
        passed = True
        message = _(
            "{margin} is above the range of {low} to {high}, for this reason: {reason}",
            reason=reason.strip(),
            **values,
        )
    else:
        message = _("{margin} is above the range of {low} to {high}, and needs a reason.", **values)
    return Check(id or f"margin_{allowed.id}", title or allowed.title, passed, message, cites)
