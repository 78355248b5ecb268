"""The case of a CALM valuation: what a manager approves, and what an analyst submits."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Literal, Self

from pydantic import model_validator

from simulations.alm.liability_file import LiabilityFile
from simulations.alm.scenario_flows_file import BalanceFile, ScenarioFlowsFile
from simulations.assets.classes import Classes
from simulations.assets.holdings_file import AssetFile
from simulations.assets.settings import Investments
from simulations.calm.settings import Adoption, Crediting, Currency, Inflation, Sensitivity
from simulations.calm.stochastic_settings import StochasticAssumptions, StochasticInputs
from simulations.calm.strategy import SegmentStrategy, Strategy
from simulations.cases.kind import Case
from simulations.curves.curve_file import CurveFile
from simulations.curves.history_file import HistoryFile
from simulations.curves.shape import decay_setting
from simulations.files.case_names import one_form
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.policy_file import PolicyFile
from simulations.scenarios.settings import ScenarioSettings
from simulations.settings import Invalid, Section, raise_all, setting
from simulations.tax.schedule_file import TaxFile
from simulations.tax.settings import TaxSettings
from simulations.text import _, in_context
from simulations.units import Unit

STEPS_PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}


class _Essentials(Section):
    scenarios: ScenarioSettings | None = setting(
        _("Deterministic scenarios"),
        None,
        help=_("The base scenario, the prescribed ones and any of your own."),
        cites="210059, 2320.08",
        suggested={"set": "cia-2010"},
    )
    strategy: Strategy = setting(
        _("Investment strategy"),
        help=_("What spare cash buys, and how a shortfall is met."),
        cites="210059, 2330.04",
    )


class CalmAssumptions(StochasticAssumptions, _Essentials):
    investments: Investments | None = setting(
        _("Asset classes and their margins"),
        None,
        help=_("Without them, every asset is risk-free."),
        cites="210059, 2340",
    )
    inflation: Inflation | None = setting(
        _("Inflation of expenses"),
        None,
        help=_("Expenses rise with each scenario's interest rates."),
        cites="210059, 2330.02",
    )
    crediting: Crediting | None = setting(
        _("Adjustable dividends or credited rates"),
        None,
        help=_("What policyholders are credited follows each scenario's interest rates."),
        cites="210059, 2320.37",
    )
    tax: TaxSettings | None = setting(
        _("Income tax and alternative taxes"),
        None,
        help=_("Adds the cash flows of tax to each scenario."),
        cites="210059, 2320.42",
    )
    policy_basis: PolicyBasis | None = setting(
        _("Policies projected under each scenario"),
        None,
        help=_("For lapses, options or expenses that depend on the scenario's rates."),
        cites="210059, 2320.54",
        advanced=True,
    )
    currencies: tuple[Currency, ...] = setting(
        _("Foreign currencies"),
        (),
        help=_("One row for each currency other than the Canadian dollar."),
        cites="210059, 2340.16",
        max_length=10,
        advanced=True,
    )
    segment_strategies: tuple[SegmentStrategy, ...] = setting(
        _("Strategies of particular segments"), (), max_length=50, advanced=True
    )
    step: Literal["annual", "quarterly", "monthly"] = setting(
        _("Projection step"),
        "annual",
        choices={
            "annual": in_context("step", "Annual"),
            "quarterly": in_context("step", "Quarterly"),
            "monthly": in_context("step", "Monthly"),
        },
    )
    curve_decay: float = decay_setting()

    @property
    def per_year(self) -> int:
        return STEPS_PER_YEAR[self.step]

    def classes(self) -> Classes:
        codes = [currency.code for currency in self.currencies]
        return Classes.of(self.investments or Investments(), codes, home="CAD")

    @model_validator(mode="after")
    def _has_some_scenarios(self) -> Self:
        if not (self.scenarios or self.stochastic):
            raise Invalid(_("Give deterministic scenarios, stochastic ones, or both."), "scenarios")
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        classes = self.classes()
        _require_distinct(classes.currencies, "currencies")
        _require_distinct([own.segment for own in self.segment_strategies], "segment_strategies")
        _require_distinct([c.label.casefold() for c in classes.all], "investments")
        faults = list(_purchase_faults(self.strategy, classes, "strategy"))
        for number, strategy in enumerate(self.segment_strategies, 1):
            faults += _purchase_faults(strategy, classes, f"segment_strategies.{number}")
        raise_all(faults)
        return self


def _require_distinct(names: Sequence[str], key: str) -> None:
    for position, name in enumerate(names):
        if one_form(name) in map(one_form, names[:position]):
            raise Invalid(_("“{name}” appears more than once.", name=name), key)


def _purchase_faults(strategy: Strategy, classes: Classes, key: str) -> Iterator[Invalid]:
    for position, purchase in enumerate(strategy.buy, 1):
        number, place = classes.find(purchase.asset_class), f"{key}.buy.{position}"
        if number is None:
            message = _(
                "The assumptions have no class “{name}”. They have: {classes}.",
                name=purchase.asset_class,
                classes=[asset_class.label for asset_class in classes.all],
            )
            yield Invalid(message, f"{place}.asset_class")
        elif number < len(classes.fixed) and purchase.term is None:
            yield Invalid(_("A bond needs a term."), f"{place}.term")
        elif number >= len(classes.fixed) and purchase.term is not None:
            yield Invalid(_("Equities and real estate have no term."), f"{place}.term")


class ForwardRate(Section):
    term: float = setting(_("Term"), unit=Unit.YEARS, gt=0, le=150)
    rate: float = setting(_("Forward exchange rate"), unit=Unit.NUMBER, gt=0, le=1e4)


class ForeignMarket(Section):
    currency: str = setting(_("Currency"), min_length=3, max_length=3)
    exchange_rate: float = setting(
        _("Exchange rate"),
        help=_("Canadian dollars for one unit."),
        unit=Unit.NUMBER,
        dated=True,
        gt=0,
        le=1e4,
    )
    curve: CurveFile = setting(_("Its risk-free curve"))
    forwards: tuple[ForwardRate, ...] = setting(
        _("Forward contracts"),
        (),
        help=_("Past the last of them, exchange rates follow the two risk-free curves."),
        cites="210059, 2340.17",
        dated=True,
        max_length=100,
    )
    scenarios: ScenarioSettings | None = setting(
        _("Its own scenarios"),
        None,
        help=_("For an independent currency. They pair with the Canadian ones by name."),
        cites="210059, 2330.16",
    )
    history: HistoryFile | None = setting(_("Its rate history"), None)

    @model_validator(mode="after")
    def _distinct_terms(self) -> Self:
        _require_distinct([f"{forward.term:g}" for forward in self.forwards], "forwards")
        return self


class ForeignLiabilities(Section):
    currency: str = setting(_("Currency"), min_length=3, max_length=3)
    liabilities: LiabilityFile = setting(_("Liability cash flows"))


class SegmentFiles(Section):
    liabilities: LiabilityFile | None = setting(
        _("Liability cash flows"), None, help=_("Required, unless a policy file gives them.")
    )
    assets: AssetFile | None = setting(
        _("Assets"), None, help=_("Without them, the solve is for opening cash.")
    )
    balances: BalanceFile | None = setting(
        _("Balances with an adjustable rate"),
        None,
        help=_("By year, the amounts on which the dividend or credited rate is paid."),
        cites="210059, 2320.37",
        advanced=True,
    )
    scenario_liabilities: ScenarioFlowsFile | None = setting(
        _("Liability cash flows by scenario"),
        None,
        help=_("For cash flows that differ from one scenario to another."),
        cites="210059, 2320.54",
        advanced=True,
    )
    tax_schedule: TaxFile | None = setting(
        _("Tax schedule"),
        None,
        help=_("Tax amounts by year, for assumptions that include tax."),
        cites="210059, 2320.46",
        advanced=True,
    )
    foreign_liabilities: tuple[ForeignLiabilities, ...] = setting(
        _("Liabilities in foreign currencies"), (), max_length=10, advanced=True
    )


class _Named(Section):
    name: str = setting(_("Name"), min_length=1, max_length=80)


class OtherSegment(SegmentFiles, _Named):
    liabilities: LiabilityFile = setting(_("Liability cash flows"))


class _MarketData(Section):
    valuation_date: dt.date = setting(_("Valuation date"))
    curve: CurveFile = setting(_("Yield curve"))
    history: HistoryFile | None = setting(
        _("Rate history"), None, help=_("The base and prescribed scenarios of 2010 need it.")
    )


class CalmCase(StochasticInputs, SegmentFiles, _MarketData, CalmAssumptions, Case):
    policies: PolicyFile | None = setting(
        _("Policy file"),
        None,
        help=_("It is projected under each scenario, and added to any liability cash flows."),
        offered_with="policy_basis",
    )
    liabilities_exclude_policies: bool = setting(
        _("The liability cash flows leave out these policies"),
        False,
        help=_("Required if both are given, since they are added together."),
        offered_with="policy_basis",
    )
    foreign: tuple[ForeignMarket, ...] = setting(
        _("Foreign markets"), (), max_length=10, advanced=True
    )
    segments: tuple[OtherSegment, ...] = setting(
        _("Other segments on the same scenarios"),
        (),
        help=_("They are valued together, and the scenario is adopted on their total."),
        cites="210059, 2320.09",
        max_length=50,
        advanced=True,
    )
    segment_name: str = setting(
        _("Name of the first segment"), "Main", min_length=1, max_length=80, advanced=True
    )
    adoption: Adoption | None = setting(
        _("Adopt another scenario"),
        None,
        help=_("Otherwise the highest is adopted. It cannot be below a prescribed scenario."),
        cites="210059, 2320.50",
        dated=True,
        advanced=True,
    )
    sensitivities: tuple[Sensitivity, ...] = setting(
        _("Sensitivities"),
        (),
        help=_("Each repeats the whole valuation with one change."),
        max_length=20,
        advanced=True,
    )

    def _has_cash_flows(self) -> bool:
        return bool(self.liabilities or self.policies)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self._has_cash_flows():
            raise Invalid(_("This is required."), "liabilities")
        if self.policies and not self.policy_basis:
            raise Invalid(_("A policy file needs assumptions with a policy basis."), "policies")
        if self.policy_basis and not self.policies:
            raise Invalid(_("The assumptions project policies, so a file is needed."), "policies")
        others = self.liabilities or self.scenario_liabilities
        if self.policies and others and not self.liabilities_exclude_policies:
            message = _(
                "The policies would be added to the cash flows of {file}. If that file includes "
                "them, remove it, or they count twice. Otherwise confirm that it leaves them out.",
                file=others.file,
            )
            raise Invalid(message, "liabilities_exclude_policies")
        if self.adoption and self.stochastic:
            raise Invalid(_("A stochastic valuation adopts a CTE, not a scenario."), "adoption")
        _require_distinct([self.segment_name, *(s.name for s in self.segments)], "segments")
        given = [market.currency.upper() for market in self.foreign]
        home, *assumed = self.classes().currencies
        _require_distinct([home, *given], "foreign")
        for code in sorted(set(assumed) - set(given)):
            message = _("The assumptions use {code}, so its market is needed.", code=code)
            raise Invalid(message, "foreign")
        owed = [
            *self.foreign_liabilities,
            *(f for s in self.segments for f in s.foreign_liabilities),
        ]
        for code in sorted({*given, *(f.currency.upper() for f in owed)} - set(assumed)):
            message = _("The assumptions have no foreign currency {code}.", code=code)
            raise Invalid(message, "currencies")
        return self
