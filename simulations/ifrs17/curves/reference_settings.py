"""The settings of the reference curves (222159, 5.2)."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from simulations.ifrs17.timing import LONGEST_RUNOFF
from simulations.settings import Section, require_distinct, setting
from simulations.standards import ifrs17 as standard
from simulations.text import _
from simulations.units import Unit


class Ultimate(Section):
    term: int = setting(
        _("Ultimate term"),
        standard.ULTIMATE_TERM,
        unit=Unit.YEARS,
        gt=standard.LAST_OBSERVABLE_TERM,
        le=LONGEST_RUNOFF,
    )
    risk_free: float = setting(
        _("Ultimate risk-free rate"), standard.ULTIMATE_RISK_FREE, unit=Unit.RATE, ge=-0.01, le=0.2
    )
    liquid: float = setting(
        _("Ultimate premium, liquid"),
        standard.ULTIMATE_LIQUID_PREMIUM,
        unit=Unit.RATE,
        ge=0,
        le=0.1,
    )
    illiquid: float = setting(
        _("Ultimate premium, illiquid"),
        standard.ULTIMATE_ILLIQUID_PREMIUM,
        unit=Unit.RATE,
        ge=0,
        le=0.1,
    )

    def rate(self, liquidity: str) -> float:
        return self.risk_free + (self.liquid if liquidity == "liquid" else self.illiquid)


class ShareAtTerm(Section):
    term: float = setting(_("Term"), unit=Unit.YEARS, gt=0, le=standard.LAST_OBSERVABLE_TERM)
    share: float = setting(_("Share"), unit=Unit.RATE, ge=0, le=2)


class Reference(Section):
    edition: Literal["222159", "2025-10"] = setting(
        _("Share of the corporate spread"),
        "222159",
        help=_("How much of the corporate spread the illiquid reference curve counts."),
        choices={
            "222159": _("70% at every term (222159)"),
            "2025-10": _("80% to 3 years, 75% at 4, then 70% (from October 2025)"),
        },
        cites="222159, 5.2.1",
    )
    shares: tuple[ShareAtTerm, ...] = setting(
        _("Other shares by term"), (), help=_("These replace the shares chosen above.")
    )
    ultimate: Ultimate = setting(
        _("Beyond 30 years"),
        Ultimate(),
        help=_("The defaults are second-hand. Check them against the curves last published."),
        cites="222159, 5.2.2",
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct((row.term for row in self.shares), "shares")
        return self
