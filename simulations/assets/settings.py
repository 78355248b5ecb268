"""Assumptions about classes of assets (210059, 2340)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from simulations.files.case_names import one_form
from simulations.settings import Invalid, Names, Section, raise_all, setting
from simulations.standards.margins import (
    ASSET_DEPRECIATION,
    CAPITAL_GAINS,
    NON_FIXED_INCOME,
    OTHER_SHOCK,
    Justification,
)
from simulations.text import _
from simulations.units import Unit

# What a class, or a run, is in when it does not say.
DEFAULT_CURRENCY = "CAD"
RISK_FREE = "Risk-free"


def class_key(name: str, rating: str = "") -> str:
    """Classes are matched without regard to case, spacing or the encoding of accents."""
    return " ".join(one_form(f"{name} {rating}").casefold().split())


class TermSpread(Section):
    term: float = setting(_("Term"), unit=Unit.YEARS, gt=0, le=100)
    spread: float = setting(_("Spread"), unit=Unit.BASIS_POINTS, ge=-0.02, le=0.3)


class Prepayment(Section):
    base: float = setting(_("Yearly rate with no incentive"), 0.05, unit=Unit.RATE, ge=0, le=1)
    sensitivity: float = setting(
        _("Sensitivity"),
        10.0,
        help=_(
            "Points added to the yearly rate for each point by which the mortgage's rate exceeds "
            "the scenario's refinancing rate."
        ),
        unit=Unit.NUMBER,
        cites="210059, 2340.09",
        ge=0,
        le=1000,
    )
    maximum: float = setting(_("Highest yearly rate"), 0.5, unit=Unit.RATE, ge=0, le=1)
    penalty: float = setting(
        _("Penalty"),
        0.0,
        help=_("As a share of the balance prepaid."),
        unit=Unit.RATE,
        cites="210059, 2340.10",
        ge=0,
        le=0.5,
    )
    refinancing_term: int = setting(
        _("Term of the refinancing rate"), 5, unit=Unit.YEARS, ge=1, le=30, advanced=True
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.maximum < self.base:
            raise Invalid(_("This cannot be below the rate with no incentive."), "maximum")
        return self


class AssetClass(Section):
    name: str = setting(
        _("Class"), help=_("As in the asset file's class column."), min_length=1, max_length=60
    )
    currency: str = setting(
        _("Currency"),
        DEFAULT_CURRENCY,
        names=(Names("currencies", made_of=("code",)),),
        min_length=3,
        max_length=3,
        advanced=True,
    )
    expense: float = setting(
        _("Investment expenses"),
        0.0,
        help=_("A yearly share of the holding."),
        unit=Unit.BASIS_POINTS,
        ge=0,
        le=0.1,
    )

    @property
    def label(self) -> str:
        return self.name


class FixedIncomeClass(Justification, AssetClass):
    rating: str = setting(
        _("Rating"),
        "",
        help=_("Leave it blank to cover every rating that has no entry of its own."),
        max_length=20,
    )
    spreads: tuple[TermSpread, ...] = setting(
        _("Credit spreads"),
        (),
        help=_("Over risk-free spot rates: linear between the terms given, and level outside."),
        cites="210059, 2330.09.1",
        max_length=40,
    )
    depreciation: float = setting(
        _("Asset depreciation"),
        0.0,
        help=_("The best estimate of the share lost each year."),
        unit=Unit.BASIS_POINTS,
        cites="210059, 2340.02",
        ge=0,
        le=0.15,
    )
    depreciation_margin: float = ASSET_DEPRECIATION.setting(
        help=_("Raises the best estimate of depreciation by this share of itself."), le=2.0
    )
    sovereign: bool = setting(
        _("Debt of an OECD government in its own currency"),
        False,
        help=_("Its depreciation margin may be zero."),
        cites="210059, 2340.06",
        advanced=True,
    )
    call_threshold: float = setting(
        _("Saving at which issuers call"),
        0.0,
        help=_("A bond is called once it is worth this much more than its call price."),
        unit=Unit.RATE,
        cites="210059, 2340.09",
        ge=0,
        le=1,
        advanced=True,
    )
    prepayment: Prepayment | None = setting(
        _("Prepayment of mortgages"),
        None,
        help=_("Borrowers repay early, and faster as rates fall."),
        cites="210059, 2340.08",
    )

    @property
    def label(self) -> str:
        return f"{self.name} {self.rating}".strip()

    @model_validator(mode="after")
    def _distinct_terms(self) -> Self:
        if len({point.term for point in self.spreads}) < len(self.spreads):
            raise Invalid(_("Each term can have only one spread."), "spreads")
        return self


class NonFixedClass(Justification, AssetClass):
    portfolio: Literal["north-american-shares", "other"] = setting(
        _("Portfolio"),
        "north-american-shares",
        help=_("Decides the standard's range for the market fall."),
        choices={
            "north-american-shares": _("Diversified North American shares"),
            "other": _("Other shares, or real estate"),
        },
        cites="210059, 2340.13",
    )
    income: float = setting(
        _("Dividends or rent"),
        help=_("The best estimate, yearly, as a share of market value."),
        unit=Unit.RATE,
        cites="210059, 2340.11",
        ge=0,
        le=0.3,
    )
    growth: float = setting(
        _("Capital growth"),
        help=_("The best estimate, yearly."),
        unit=Unit.RATE,
        cites="210059, 2340.11",
        ge=-0.2,
        le=0.3,
    )
    historical_return: float | None = setting(
        _("Historical return"),
        None,
        help=_("If given, income plus growth is checked against it."),
        unit=Unit.RATE,
        cites="210059, 2340.11",
        ge=-0.2,
        le=0.5,
    )
    income_margin: float = NON_FIXED_INCOME.setting(
        help=_("The share by which dividends or rent are reduced.")
    )
    growth_margin: float = CAPITAL_GAINS.setting(
        help=_("The share by which capital growth is reduced.")
    )
    fall: float = setting(
        _("Market fall"),
        0.30,
        help=_("Assumed at the worst date. It is 30% for diversified North American shares."),
        unit=Unit.RATE,
        cites=OTHER_SHOCK.cites,
        standard_range=(OTHER_SHOCK.low, OTHER_SHOCK.high),
        ge=0,
        le=0.9,
    )


class Investments(Section):
    fixed_income: tuple[FixedIncomeClass, ...] = setting(
        _("Fixed-income classes"),
        (),
        help=_("A holding or a purchase with no class is risk-free."),
        max_length=60,
    )
    non_fixed: tuple[NonFixedClass, ...] = setting(
        _("Equity and real estate classes"), (), max_length=20
    )
    benefits_follow: str = setting(
        _("Class that linked benefits follow"),
        "",
        help=_(
            "For cash flows with a column linked_benefits. The market change is then tested as a "
            "gain as well as a loss."
        ),
        cites="210059, 2340.14",
        names=(Names("non_fixed"),),
        max_length=60,
        advanced=True,
    )
    risk_free_expense: float = setting(
        _("Investment expenses on risk-free bonds"), 0.0, unit=Unit.BASIS_POINTS, ge=0, le=0.1
    )
    spread_margins: Literal["edition", "on", "off"] = setting(
        _("Spread margin and net spread cap"),
        "edition",
        help=_("They belong with the ultimate reinvestment rates, not with the 2010 scenarios."),
        choices={
            "edition": _("As the scenario set's edition has it"),
            "on": _("Apply them"),
            "off": _("Do not apply them"),
        },
        cites="221065, 2",
    )
    gain_amortisation: float = setting(
        _("Yearly amortisation of realised gains"),
        1.0,
        help=_("The share of deferred gains taken into income each year. 100% defers nothing."),
        unit=Unit.RATE,
        cites="210059, 2320.11",
        gt=0,
        le=1,
        advanced=True,
    )
    spread_scenarios: Literal["off"] | None = setting(
        _("Scenarios that halve and double spreads"),
        None,
        help=_("Left blank, they are added to the 2010 scenarios unless your own already do so."),
        choices={"off": _("Do not add them")},
        cites="210059, 2330.30",
        advanced=True,
    )

    @property
    def followed(self) -> NonFixedClass | None:
        key = class_key(self.benefits_follow)
        return next((c for c in self.non_fixed if class_key(c.label) == key), None)

    @model_validator(mode="after")
    def _follows_a_class(self) -> Self:
        if self.benefits_follow and not self.followed:
            raise Invalid(_("Expected a class of equities or real estate."), "benefits_follow")
        return self

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        raise_all(self._repeated_names())
        return self

    def _repeated_names(self) -> Iterator[Invalid]:
        seen = {class_key(RISK_FREE)}
        for key in ("fixed_income", "non_fixed"):
            for number, asset_class in enumerate(getattr(self, key), 1):
                if class_key(asset_class.label) in seen:
                    message = _("There is already a class “{name}”.", name=asset_class.label)
                    yield Invalid(message, f"{key}.{number}.name")
                seen.add(class_key(asset_class.label))
