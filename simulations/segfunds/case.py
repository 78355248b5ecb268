"""A segregated fund valuation: the assumptions, with the data chosen at submission."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from simulations.cases.kind import Case
from simulations.curves.curve_file import CurveFile
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.segfunds.contract_file import ContractFile
from simulations.segfunds.indices import unknown_name
from simulations.settings import Invalid, Section, raise_all, setting
from simulations.stochastic.sections import scenario_key
from simulations.text import _
from simulations.units import Unit

_PUT = ("instrument", ("put",))


class Hedge(Section):
    instrument: Literal["put", "future"] = setting(
        _("Instrument"), choices={"put": _("Put bought"), "future": _("Futures sold")}
    )
    index: str = setting(_("Index"), min_length=1, max_length=100)
    notional: float = setting(
        _("Notional"),
        help=_("Units times the index at the valuation date. Negative for the opposite position."),
        unit=Unit.MONEY,
    )
    expiry: dt.date = setting(_("Expiry"))
    strike: float | None = setting(
        _("Strike"),
        None,
        help=_("As a share of the index at the valuation date."),
        unit=Unit.RATE,
        shown_when=_PUT,
        gt=0,
        le=10,
    )
    statement_value: float | None = setting(
        _("Statement value"),
        None,
        help=_("The put is one of the assets that support the liability."),
        cites="210059, 2320.13.1",
        unit=Unit.MONEY,
        shown_when=_PUT,
    )
    dividend_yield: float = setting(
        _("Dividend yield"),
        0.0,
        help=_("For an instrument on a price index. The modelled indices include dividends."),
        cites="210059, 2360.02",
        unit=Unit.RATE,
        ge=0,
        le=0.2,
    )

    @model_validator(mode="after")
    def _fits_its_instrument(self) -> Self:
        for key in ("strike", "statement_value"):
            if self.instrument == "put" and getattr(self, key) is None:
                raise Invalid(_("This is required."), key)
            if self.instrument != "put" and getattr(self, key) is not None:
                raise Invalid(_("This applies only to a put."), key)
        if self.statement_value and self.statement_value * self.notional <= 0:
            message = _("A put's statement value has the same sign as its notional.")
            raise Invalid(message, "statement_value")
        return self


class Allowance(Section):
    balance: float = setting(
        _("Unamortised balance"), help=_("Before any write-down."), unit=Unit.MONEY, gt=0
    )
    years: int = setting(_("Years of amortisation left"), unit=Unit.YEARS, ge=1, le=50)
    pattern: tuple[float, ...] = setting(
        _("Amortisation fixed at issue"),
        (),
        help=_("An amount or a weight for each year left. Leave it empty for equal amounts."),
        by=_("Year"),
        unit=Unit.NUMBER,
    )

    @model_validator(mode="after")
    def _pattern_covers_the_years(self) -> Self:
        if self.pattern and len(self.pattern) != self.years:
            message = _("Expected one value for each of {years:count} years.", years=self.years)
            raise Invalid(message, "pattern")
        if self.pattern and (min(self.pattern) < 0 or not math.fsum(self.pattern)):
            raise Invalid(_("Expected values that are not negative, and not all zero."), "pattern")
        return self


class FeeSplit(Section):
    fund: str = setting(_("Fund"), min_length=1, max_length=100)
    guarantee_fee: float = setting(_("Guarantee fee"), unit=Unit.RATE, ge=0, le=0.1)


class SegfundCase(SegfundAssumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    contracts: ContractFile = setting(_("Contracts"))
    curve: CurveFile = setting(_("Yield curve"))
    hedges: tuple[Hedge, ...] = setting(
        _("Hedges held"),
        (),
        help=_("Puts and futures on an index. Their payoffs are projected in each scenario."),
        cites="210059, 2320.13.1",
        max_length=500,
    )
    allowance: Allowance | None = setting(
        _("Allowance for acquisition expense"),
        None,
        help=_("It is written down to what future revenue can recover."),
        cites="210059, 2320.23, .24",
    )
    previous_split: tuple[FeeSplit, ...] = setting(
        _("Last period's guarantee fees"),
        (),
        help=_("Under the bifurcated approach, they are compared with this period's."),
        cites="210059, 2320.08.2",
        dated=True,
        advanced=True,
    )

    @model_validator(mode="after")
    def _data_fit_the_assumptions(self) -> Self:
        raise_all(self._data_faults())
        return self

    def _data_faults(self) -> Iterator[Invalid]:
        for number, hedge in enumerate(self.hedges, 1):
            yield from unknown_name(hedge.index, self.equities, f"hedges.{number}.index")
            if hedge.expiry <= self.valuation_date or (
                hedge.expiry.year > self.valuation_date.year + 100
            ):
                message = _("Expected a date in the 100 years after the valuation date.")
                yield Invalid(message, f"hedges.{number}.expiry")
        for number, split in enumerate(self.previous_split, 1):
            yield from unknown_name(split.fund, self.funds, f"previous_split.{number}.fund")

    def scenario_key(self) -> str:
        return scenario_key(self.model, self.stochastic) if self.model else ""
