"""Assumptions about liabilities that respond to rates, currencies, adoption and sensitivities."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from simulations.settings import Invalid, Section, setting
from simulations.text import _
from simulations.units import Unit

_RATES = {"short": _("The short rate"), "long": _("The long rate")}


class Inflation(Section):
    rate: Literal["short", "long"] = setting(_("Inflation follows"), "long", choices=_RATES)
    real_rate: float = setting(
        _("Real rate"),
        0.02,
        help=_("Inflation is the scenario's rate less this."),
        unit=Unit.RATE,
        cites="210059, 2330.02",
        ge=-0.05,
        le=0.1,
    )
    floor: float = setting(_("Lowest inflation"), 0.0, unit=Unit.RATE, ge=-0.2, le=0.1)


class Crediting(Section):
    current: float = setting(
        _("Current rate"),
        help=_("The credited or dividend rate that the liability cash flows already assume."),
        unit=Unit.RATE,
        ge=0,
        le=0.3,
    )
    rate: Literal["short", "long"] = setting(_("It follows"), "long", choices=_RATES)
    pass_through: float = setting(
        _("Pass-through"),
        help=_("The share of the change in the scenario's rate that policyholders bear."),
        unit=Unit.RATE,
        cites="210059, 2320.49",
        ge=0,
        le=1,
    )
    lag: int = setting(
        _("Lag"),
        1,
        help=_(
            "The rate for a year is set from the scenario's rate this long before the year begins."
        ),
        unit=Unit.YEARS,
        cites="210059, 2320.37",
        ge=0,
        le=20,
    )
    guarantee: float = setting(_("Guaranteed rate"), 0.0, unit=Unit.RATE, ge=0, le=0.3)


class Currency(Section):
    code: str = setting(_("Currency"), help=_("Such as USD."), min_length=3, max_length=3)
    scenarios: Literal["linked", "independent"] = setting(
        _("Its interest scenarios are"),
        "linked",
        help=_(
            "Linked rates move with Canadian ones. Independent rates have scenarios of their own."
        ),
        choices={"linked": _("Linked to the Canadian ones"), "independent": _("Independent")},
        cites="210059, 2330.08, 2330.16",
    )
    sensitivity: float = setting(
        _("Share of Canadian changes"),
        1.0,
        help=_("How much of a change in Canadian forward rates this currency's rates follow."),
        unit=Unit.RATE,
        shown_when=("scenarios", ("linked",)),
        ge=0,
        le=2,
    )
    adverse_change: float = setting(
        _("Adverse change in the exchange rate"),
        help=_("From its historical volatility. Both directions are tested, as is a 5% margin."),
        unit=Unit.RATE,
        cites="210059, 2340.18",
        ge=0,
        le=0.9,
    )
    adverse_years: int = setting(
        _("Years over which it happens"), 10, unit=Unit.YEARS, ge=1, le=100
    )


class Adoption(Section):
    scenario: str = setting(
        _("Scenario"), help=_("Its name: base, 1 to 9, or one of your own."), min_length=1
    )
    reason: str = setting(
        _("Reason"),
        help=_("Why this scenario is adopted in place of the highest."),
        cites="210059, 2320.50",
        min_length=1,
        max_length=2000,
    )


SENSITIVITY_FACTORS = {
    "curve": _("Opening curve, shifted by"),
    "spreads": _("Credit spreads, shifted by"),
    "depreciation": _("Asset depreciation, scaled by"),
    "growth": _("Capital growth, shifted by"),
    "liabilities": _("Liability cash flows, scaled by"),
    "inflation": _("Inflation, shifted by"),
}


class Sensitivity(Section):
    factor: Literal["curve", "spreads", "depreciation", "growth", "liabilities", "inflation"] = (
        setting(_("What changes"), choices=SENSITIVITY_FACTORS)
    )
    change: float = setting(
        _("Change"),
        help=_("A shift adds to a rate. Scaling by 10% multiplies by 1.1."),
        unit=Unit.RATE,
        ge=-1,
        le=1,
    )

    @model_validator(mode="after")
    def _plausible_shift(self) -> Self:
        if self.factor not in ("depreciation", "liabilities") and abs(self.change) > 0.05:
            raise Invalid(_("A rate can be shifted by at most 5% (0.05 as a decimal)."), "change")
        return self
