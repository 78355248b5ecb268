"""Read a case's files, close its period, and put the result together."""

from __future__ import annotations

from collections.abc import Mapping

from simulations.context import Context
from simulations.errors import refuse
from simulations.ifrs17.claims import current_claims, period, report
from simulations.ifrs17.claims.case import Ifrs17Case
from simulations.ifrs17.claims.checks import checks
from simulations.ifrs17.claims.close import (
    Close,
    Inputs,
    close_period,
    project_payments,
    require_earlier,
)
from simulations.ifrs17.claims.discount_curves import _curves
from simulations.ifrs17.claims.finance_settings import ClaimTiming
from simulations.ifrs17.claims.names import with_one_spelling
from simulations.ifrs17.claims.position_file import position_output
from simulations.ifrs17.curves.reference import reference_curves
from simulations.ifrs17.discounting import TERMS
from simulations.results import Result
from simulations.standards.ifrs17 import EDITION
from simulations.text import _


def _read(case: Ifrs17Case, context: Context) -> Inputs:
    context.progress(_("Reading the files"), 0.0)
    date, year_end = case.valuation_date, case.payments.year_end_month
    unpaid = scheduled = None
    curves = _curves(case, context)
    if case.unpaid:
        for_period = case.opening is not None
        unpaid = case.unpaid.read(context, date, year_end_month=year_end, for_period=for_period)
    if case.scheduled:
        scheduled = case.scheduled.read(context, date, year_end_month=year_end)
    return Inputs(
        date,
        curves,
        unpaid,
        case.triangle.read(context, year_end) if case.triangle else {},
        case.patterns.read(context) if case.patterns else {},
        scheduled,
        case.opening.read(context) if case.opening else None,
        case.claim_timing or ClaimTiming(),
    )


def check_opening(case: Ifrs17Case, context: Context) -> None:
    require_earlier(case.opening.read(context) if case.opening else None, case.valuation_date)


def check_market(case: Ifrs17Case, context: Context) -> None:
    if case.market:
        case.market.read(context, case.valuation_date)


def check_claims(case: Ifrs17Case, context: Context) -> None:
    case, inputs = with_one_spelling(case, _read(case, context))
    current_claims.require_timing(inputs.timing, project_payments(inputs, case, context).now)


def close_of(case: Ifrs17Case, context: Context) -> Close:
    case, inputs = with_one_spelling(case, _read(case, context))
    return close_period(inputs, case, context)


def calculate(case: Ifrs17Case, context: Context) -> Result:
    market = case.market.read(context, case.valuation_date) if case.market else None
    reference = reference_curves(market, case.reference) if market else {}
    canada = market.canada.spot(TERMS) if market else None
    case, inputs = with_one_spelling(case, _read(case, context))
    close = close_period(inputs, case, context)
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
