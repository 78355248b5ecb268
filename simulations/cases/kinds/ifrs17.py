"""Close a period under IFRS 17, for property and casualty contracts."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from simulations.cases.kind import Case, Kind
from simulations.context import Context
from simulations.curves.quotes import build_curve
from simulations.errors import refuse
from simulations.files.claims import PatternFile, ScheduledFlowsFile, UnpaidClaimsFile
from simulations.files.curve import MAX_AGE_DAYS, CurveFile
from simulations.files.curve_layouts import Quotes
from simulations.files.dates import month_end
from simulations.files.position import PositionFile, position_output
from simulations.files.reference_market import MarketYieldsFile
from simulations.files.triangles import TriangleFile
from simulations.ifrs17 import period, report
from simulations.ifrs17.book import COVERAGE, INCURRED, DatedCurve
from simulations.ifrs17.checks import checks
from simulations.ifrs17.close import Close, Inputs, close_period
from simulations.ifrs17.discounting import TERMS
from simulations.ifrs17.finance_schema import ClaimTiming, CoverageBalance
from simulations.ifrs17.reference import reference_curves
from simulations.ifrs17.schema import Ifrs17Assumptions
from simulations.results import Result
from simulations.settings import Invalid, setting
from simulations.standards.ifrs17 import EDITION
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
        _("Timing of the current year's claims"), None, cites="222159, 12.4", advanced=True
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


def _before(file: CurveFile, quotes: Quotes, date: dt.date, premium: float) -> list[DatedCurve]:
    """The last curve of each half-month before `date`, dated at its end if it is recent enough."""
    rows = {}
    for row, day in enumerate([] if quotes.dates is None else quotes.dates.tolist()):
        end = day.replace(day=15) if day.day <= 15 else month_end(day.year, day.month)
        if day < date and not np.isnan(quotes.rates[row]).all():
            rows[end] = (row, end if (end - day).days <= MAX_AGE_DAYS and end <= date else day)
    curves = []
    for row, day in rows.values():
        known = ~np.isnan(quotes.rates[row])
        terms, rates = quotes.terms[known], quotes.rates[row, known]
        curve = build_curve(terms, rates, file.quote, file.compounding, file.file)
        curves.append(DatedCurve(day, curve.spot(TERMS) + premium))
    return curves


def _require_one_premium(quotes: Quotes, added: float, key: str) -> None:
    """A negative amount is allowed: it takes a built curve down to a more liquid liability's."""
    if quotes.with_premium and added > 0:
        message = _(
            "This curve already includes an illiquidity premium, so adding {premium:rate} would"
            " count it twice. Choose a risk-free curve, or add no premium.",
            premium=added,
        )
        raise refuse(message, key=key)


def _curves(case: Ifrs17Case, context: Context) -> dict[str, list[DatedCurve]]:
    date, added = case.valuation_date, case.premium
    past, past_has_premium = [], False
    if case.past_curves:
        quotes = case.past_curves.read_quotes(context)
        more = case.past_premium + max(added.incurred, added.coverage)
        _require_one_premium(quotes, more, "past_curves")
        past = _before(case.past_curves, quotes, date, case.past_premium)
        past_has_premium = quotes.with_premium or bool(case.past_premium)
        if not past:
            message = _("Expected curves with dates before the valuation date.")
            raise refuse(message, key="past_curves")

    def read(file: CurveFile, key: str, *premiums: float) -> list[DatedCurve]:
        quotes = file.read_quotes(context)
        _require_one_premium(quotes, max(premiums), key)
        if key == "curve" and not (quotes.with_premium or premiums[0]):
            context.note(
                _(
                    "{file}: no illiquidity premium was added, so the curve was taken to include"
                    " one. A risk-free curve alone is not an IFRS 17 curve (222159, 4.2).",
                    file=file.file,
                )
            )
        if past and quotes.with_premium and not past_has_premium:
            context.note(
                _(
                    "The discount curve includes a premium and none was added to the past curves."
                    " If they are risk-free, give their further premium."
                )
            )
        spots = file.curve_on(quotes, date, context).curve.spot(TERMS)
        return [*past, *_before(file, quotes, date, 0.0), DatedCurve(date, spots)]

    if case.coverage_curve:
        incurred = read(case.curve, "curve", added.incurred)
        coverage = read(case.coverage_curve, "coverage_curve", added.coverage)
    else:
        incurred = coverage = read(case.curve, "curve", added.incurred, added.coverage)
    return {
        INCURRED: [DatedCurve(c.date, c.spots + added.incurred) for c in incurred],
        COVERAGE: [DatedCurve(c.date, c.spots + added.coverage) for c in coverage],
    }


def _close(case: Ifrs17Case, context: Context) -> Close:
    context.progress(_("Reading the files"), 0.0)
    inputs = Inputs(
        case.valuation_date,
        _curves(case, context),
        case.unpaid.read(context, case.valuation_date) if case.unpaid else None,
        case.triangle.read(context, case.payments.year_end_month) if case.triangle else {},
        case.patterns.read(context) if case.patterns else {},
        case.scheduled.read(context, case.valuation_date) if case.scheduled else None,
        case.opening.read(context) if case.opening else None,
        case.claim_timing or ClaimTiming(),
    )
    return close_period(inputs, case, context)


def calculate(case: Ifrs17Case, context: Context) -> Result:
    market = case.market.read(context, case.valuation_date) if case.market else None
    reference = reference_curves(market, case.reference) if market else {}
    canada = market.canada.spot(TERMS) if market else None
    close = _close(case, context)
    tables = {
        **report.pattern_tables(close),
        "cash_flows": report.cash_flow_table(close),
        **report.curve_tables(close, reference),
        **report.measurement_tables(close),
    }
    figures = report.figures(close, tables["segments"])
    if close.opening and close.movement is not None:
        figures |= period.period_figures(close.movement)
        tables |= period.period_tables(close, close.opening, close.movement)
    tables |= {
        "position": report.position_table(close, case.balances),
        "comparison": report.comparison_table(close, reference),
        "sensitivity": report.sensitivity_table(close),
    }
    return Result(
        figures,
        list(checks(close, tables["comparison"], case.balances, canada)),
        tables,
        editions=[EDITION],
        outputs={"position": position_output(close.position)},
    )


def segment_detail(case: Ifrs17Case, context: Context, query: Mapping[str, str]) -> Result:
    """One segment's rows of every table that is by segment."""
    name, result = query.get("segment", "").strip(), context.result or calculate(case, context)
    tables = {
        key: table.take(table["segment"] == name)
        for key, table in result.tables.items()
        if "segment" in table.columns
    }
    if not len(tables["segments"]):
        raise refuse(_("The run has no segment “{name}”.", name=name), key="segment")
    return Result(report.totals(tables["segments"]), tables=tables)


# None of these can be read at another run's date, so a comparison swaps them together.
_DATED = (
    *("valuation_date", "triangle", "unpaid", "scheduled", "opening", "claim_timing"),
    *("curve", "coverage_curve", "past_curves", "market"),
)
KIND = Kind(
    name="ifrs17",
    title=_("IFRS 17 close"),
    description=_("Discount property and casualty claims, and explain the period's expense."),
    case=Ifrs17Case,
    assumptions=Ifrs17Assumptions,
    calculate=calculate,
    headline="fulfilment_cash_flows",
    headline_label=_("Liability for incurred claims"),
    swap_groups=((_("Date, claims and curves"), _DATED),),
    details={"segment": segment_detail},
    order=60,
    method=(
        _(
            "The calculation follows CIA document 222159. Each year's unpaid claims are spread over"
            " future periods by a payment pattern, which is entered or derived from a paid"
            " triangle. Recoveries from reinsurers are reduced for non-performance."
        ),
        _(
            "Each payment is discounted at the spot rate for its term. The fulfilment cash flows"
            " are the discounted cash flows plus the risk adjustment. They are allocated pro rata"
            " to groups of contracts and to issue years, each of which has a locked-in curve."
        ),
        _(
            "The change since the opening position is explained in this order: the unwinding of"
            " discount, the effect of new discount rates, and then new cash flows, which are"
            " service expense. Under the OCI option, accumulated OCI is the value at current rates"
            " less the value at locked-in rates."
        ),
    ),
)
