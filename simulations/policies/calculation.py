"""Liability cash flows from a policy file, with the margins of CIA document 210059."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.errors import refuse
from simulations.policies import report
from simulations.policies.admission import admit
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.block import Block
from simulations.policies.case import PolicyCase
from simulations.policies.checks import allocation_check, checks
from simulations.policies.economy import Economy
from simulations.policies.flows import by_date
from simulations.policies.lookup import trace_in_run
from simulations.policies.projection import Projection, project
from simulations.policies.trace import trace
from simulations.results import Figure, Proposal, Result
from simulations.standards.margins import EDITION
from simulations.text import _


def prepare(case: PolicyCase, context: Context) -> tuple[Block, Economy]:
    curve = Curve.flat(case.interest)
    if case.curve:
        curve = case.curve.read(context, case.valuation_date).curve
    return admit(case.policies, case, case.valuation_date, context), Economy.of_curve(curve)


def checked_block(case: PolicyCase, context: Context) -> tuple[Block, Economy]:
    block, economy = prepare(case, context)
    report.require_columns(block.records, case.group_by, "group_by")
    return block, economy


def _project(case: PolicyCase, context: Context, block: Block, economy: Economy) -> Projection:
    if not case.equivalent_rates:
        return project(block, economy, context)
    factors = case.equivalent_rates.read(context)
    projection = project(block, economy, context, allocation=factors)
    if by_date(projection.padded)[len(factors) :].any():
        message = _(
            "The rates end in month {month}, before the cash flows do.", month=len(factors) - 1
        )
        raise refuse(message, file=case.equivalent_rates.file, key="equivalent_rates")
    return projection


def calculate(case: PolicyCase, context: Context) -> Result:
    block, economy = checked_block(case, context)
    projection = _project(case, context, block, economy)
    figures = report.figures(block, projection, economy)
    found = checks(block, projection.provisions)
    if rates := case.equivalent_rates:
        allocated = projection.values["allocated"].sum()
        figures["allocated_liability"] = Figure(_("Liability at the equivalent rates"), allocated)
        if rates.liability is not None:
            found.append(allocation_check(projection.values["allocated"], rates.liability))
    tables = report.tables(block, projection, economy)
    for number, column in enumerate(case.group_by, 1):
        tables[f"totals_{number}"] = report.totals(block, projection, column)
    flows = report.liability_file(projection.padded, projection.best_estimate, case.valuation_date)
    outputs = {"liabilities": flows}
    basis = case.model_dump(mode="json", exclude_none=True, include=set(PolicyBasis.model_fields))
    label = _("This basis, for valuations that project the policies under each scenario")
    proposals = [Proposal(label, "calm", {"policy_basis": basis})]
    return Result(figures, found, tables, editions=(EDITION,), outputs=outputs, proposals=proposals)


def policy_detail(case: PolicyCase, context: Context, query: Mapping[str, str]) -> Result:
    number, read = query.get("policy", ""), partial(prepare, case)
    if context.result is None:
        return trace(*read(context), context, number)
    return trace_in_run(context.result, case.policies.file, number, context, read)


def totals_detail(case: PolicyCase, context: Context, query: Mapping[str, str]) -> Result:
    """The run has each policy's values, so nothing is projected again."""
    column, run = query.get("column", "").strip(), context.result or calculate(case, context)
    made = {name: f"totals_{number}" for number, name in enumerate(case.group_by, 1)}
    if key := (made | {"product": "totals"}).get(column):
        totals = run.tables[key]
    else:
        records = case.policies.read(context, case.valuation_date)
        report.require_columns(records, [column], "column")
        valued = run.select("policies", ("row", "best_estimate", "liability", "allocated"))
        totals = report.totals_again(case.policies, records, valued, column)
    figures = {key: figure for key, figure in run.figures.items() if key != "allocated_liability"}
    return Result(figures, tables={"totals": totals})
