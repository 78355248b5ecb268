"""The assumptions of an IFRS 17 close."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simulations.ifrs17.claims.finance_settings import Finance, Name, Weight
from simulations.ifrs17.claims.patterns import Basis
from simulations.ifrs17.codes import BASIS_CHOICES
from simulations.ifrs17.curves.reference_settings import Reference
from simulations.ifrs17.timing import LONGEST_RUNOFF
from simulations.settings import Invalid, Section, require_distinct, setting
from simulations.text import _
from simulations.units import Unit

Average = Literal["volume", "simple"]
_EVERY_SEGMENT = _("Leave empty for every segment.")
_NO_FACTORS = _("Paid-to-ultimate ratios take no factors: the ultimates set the tail.")


def _require_whole(shares: Iterable[float], key: str) -> None:
    total = math.fsum(shares)
    if abs(total - 1) > 1e-9:
        raise Invalid(_("The shares add up to {total:rate}, not to 100%.", total=total), key)


class EnteredPattern(Section):
    segment: Name = setting(_("Segment"), "", help=_EVERY_SEGMENT)
    paid: tuple[Annotated[float, Field(ge=-1, le=3)], ...] = setting(
        _("Cumulative share paid"),
        help=_("One share for each age, ending at 100%."),
        by=_("Development period"),
        unit=Unit.RATE,
        min_length=1,
    )
    months: Literal[12, 6, 3] = setting(
        _("Step between ages"), 12, choices={12: _("Year"), 6: _("Half-year"), 3: _("Quarter")}
    )
    basis: Basis = setting(_("Basis"), "gross", choices=BASIS_CHOICES)
    year: int | None = setting(
        _("Year"), None, help=_("Leave empty for every year."), unit=Unit.INDEX
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if abs(self.paid[-1] - 1) > 1e-9:
            message = _("A pattern ends at 100%, and this one at {last:rate}.", last=self.paid[-1])
            raise Invalid(message, "paid")
        return self


class Selection(Section):
    segment: Name = setting(_("Segment"), "", help=_EVERY_SEGMENT)
    age: int = setting(_("Age in months"), gt=0)
    factor: float | None = setting(_("Factor to the next age"), None, unit=Unit.NUMBER, gt=0)
    paid: float | None = setting(_("Cumulative share paid"), None, unit=Unit.RATE, ge=-1, le=3)
    basis: Basis = setting(_("Basis"), "gross", choices=BASIS_CHOICES)

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if self.factor is None and self.paid is None:
            raise Invalid(_("Give a factor or a share paid."), "factor")
        return self


class Development(Section):
    method: Literal["factors", "paid_to_ultimate"] = setting(
        _("Method"),
        "factors",
        help=_("How the paid triangle becomes a payment pattern."),
        choices={
            "factors": _("Development factors"),
            "paid_to_ultimate": _("Paid-to-ultimate ratios"),
        },
        cites="222159, 3.1",
    )
    average: Average = setting(
        _("Average"), "volume", choices={"volume": _("Volume-weighted"), "simple": _("Simple")}
    )
    latest_years: int | None = setting(
        _("Years in the average"), None, help=_("Leave empty for all of them."), ge=1
    )
    tail: float = setting(
        _("Tail factor"), 1.0, unit=Unit.NUMBER, gt=0, le=10, shown_when=("method", ("factors",))
    )
    tail_years: int = setting(
        _("Length of the tail"),
        1,
        help=_("What is unpaid at the triangle's last age is paid evenly over these years."),
        unit=Unit.YEARS,
        ge=1,
        le=LONGEST_RUNOFF // 2,
    )
    selections: tuple[Selection, ...] = setting(
        _("Selected values"), (), help=_("These replace the triangle's averages."), advanced=True
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct(((s.segment, s.basis, s.age) for s in self.selections), "selections")
        if self.method != "factors" and (self.tail != 1 or any(s.factor for s in self.selections)):
            raise Invalid(_NO_FACTORS, "method")
        return self


class Payments(Section):
    years: Literal["accident", "policy", "underwriting"] = setting(
        _("Claims are grouped by"),
        "accident",
        help=_("What the years in the claims data stand for."),
        choices={
            "accident": _("Accident year"),
            "policy": _("Policy year"),
            "underwriting": _("Underwriting year"),
        },
        cites="222159, 3",
    )
    frequency: Literal["annual", "semiannual", "quarterly"] = setting(
        _("Projection period"),
        "annual",
        help=_("Future payments are grouped into periods of this length."),
        choices={"annual": _("Year"), "semiannual": _("Half-year"), "quarterly": _("Quarter")},
        cites="222159, 3.2",
    )
    timing: float = setting(
        _("Point of payment in each period"),
        0.5,
        help=_("50% is the middle of the period and 100% its end."),
        unit=Unit.RATE,
        cites="222159, 3.2",
        gt=0,
        le=1,
    )
    patterns: tuple[EnteredPattern, ...] = setting(
        _("Entered patterns"),
        (),
        help=_("These replace a pattern from a file or from the triangle."),
        cites="222159, 3.1",
    )
    year_end_month: int = setting(
        _("Last month of the financial year"), 12, ge=1, le=12, advanced=True
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct(((p.segment, p.basis, p.year) for p in self.patterns), "patterns")
        return self

    @property
    def per_year(self) -> int:
        return {"annual": 1, "semiannual": 2, "quarterly": 4}[self.frequency]


class Reinsurance(Section):
    share: float = setting(
        _("Share ceded"),
        0.0,
        help=_("Used where the data give no ceded or net amount."),
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    non_performance: float = setting(
        _("Reinsurer's non-performance"),
        0.0,
        help=_("The share of recoveries that default and disputes are expected to cost."),
        unit=Unit.RATE,
        cites="222159, 3",
        ge=0,
        le=1,
    )
    delay: int = setting(
        _("Delay in recovery, in months"),
        0,
        help=_("From the payment of a claim to the reinsurer's payment."),
        cites="222159, 3.1",
        ge=0,
        le=60,
    )


class RiskAdjustment(Section):
    gross: float = setting(
        _("On gross cash flows"),
        0.0,
        help=_("A share of the discounted cash flows, where the data give no amount."),
        unit=Unit.RATE,
        cites="222159, 7",
        ge=0,
        le=1,
    )
    ceded: float | None = setting(
        _("On ceded cash flows"),
        None,
        help=_("Leave empty to use the gross share."),
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    split: bool = setting(
        _("Split its change between service and finance expense"),
        False,
        help=_("Otherwise the whole change is service expense."),
        cites="222159, 12.3",
    )


class SegmentAssumptions(Section):
    """Whatever is left empty is as for the other segments."""

    name: Name = setting(_("Segment"), min_length=1)
    tail: float | None = setting(_("Tail factor"), None, unit=Unit.NUMBER, gt=0, le=10)
    risk_adjustment: float | None = setting(_("Risk adjustment"), None, unit=Unit.RATE, ge=0, le=1)
    ceded_share: float | None = setting(_("Share ceded"), None, unit=Unit.RATE, ge=0, le=1)
    non_performance: float | None = setting(
        _("Reinsurer's non-performance"), None, unit=Unit.RATE, ge=0, le=1
    )
    payment_month: float | None = setting(
        _("Average month of payment"), None, unit=Unit.NUMBER, ge=0, le=12 * LONGEST_RUNOFF
    )


class GroupShare(Section):
    segment: Name = setting(_("Segment"), min_length=1)
    portfolio: Name = setting(_("Portfolio"), min_length=1)
    group: Name = setting(_("Group"), "", help=_("Leave empty to name it after the portfolio."))
    share: float = setting(_("Share"), 1.0, unit=Unit.RATE, gt=0, le=1)


class Allocation(Section):
    groups: tuple[GroupShare, ...] = setting(
        _("Segments to groups"),
        (),
        help=_("A segment that is not listed is a portfolio of its own."),
        cites="222159, 13",
    )
    issue_years: tuple[Weight, ...] = setting(
        _("Accident year to issue years"),
        (0.5, 0.5),
        help=_("The shares from contracts issued in the same year, the year before, and so on."),
        by=_("Issue year, counting back"),
        unit=Unit.RATE,
        cites="222159, 14.4",
        min_length=1,
        max_length=10,
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        _require_whole(self.issue_years, "issue_years")
        shares: dict[str, dict[int, float]] = {}
        for number, row in enumerate(self.groups, 1):
            shares.setdefault(row.segment, {})[number] = row.share
        for rows in shares.values():
            _require_whole(rows.values(), f"groups.{max(rows)}.share")
        return self


class Premiums(Section):
    incurred: float = setting(
        _("Incurred claims"),
        0.0,
        help=_("Added to the yield curve to discount incurred claims."),
        unit=Unit.RATE,
        cites="222159, 4.6.1",
        ge=-0.05,
        le=0.1,
    )
    coverage: float = setting(_("Remaining coverage"), 0.0, unit=Unit.RATE, ge=-0.05, le=0.1)


class Ifrs17Assumptions(Section):
    payments: Payments = setting(_("Timing of payments"), Payments())
    development: Development = setting(_("Patterns from the triangle"), Development())
    risk_adjustment: RiskAdjustment = setting(_("Risk adjustment"), RiskAdjustment())
    reinsurance: Reinsurance = setting(_("Reinsurance held"), Reinsurance())
    finance: Finance = setting(
        _("Finance expense"), Finance(), suggested={"current_claims": "average_maturity"}
    )
    premium: Premiums = setting(
        _("Illiquidity premium"),
        Premiums(),
        help=_("Added to every curve that the run reads. Leave at zero for a built curve."),
        cites="222159, 4.2",
    )
    allocation: Allocation = setting(_("Allocation"), Allocation(), advanced=True)
    segments: tuple[SegmentAssumptions, ...] = setting(
        _("Assumptions by segment"), (), advanced=True
    )
    reference: Reference = setting(_("Reference curves"), Reference(), advanced=True)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct((segment.name for segment in self.segments), "segments")
        for number, segment in enumerate(self.segments, 1):
            if segment.tail is not None and self.development.method != "factors":
                raise Invalid(_NO_FACTORS, f"segments.{number}.tail")
        if self.payments.years != "accident" and self.finance.current_claims != "none":
            message = _("The methods for the current year's claims need accident years.")
            raise Invalid(message, "finance.current_claims")
        return self
