"""Liability cash flows from a policy file, with the margins of CIA document 210059."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from functools import partial

from simulations.cases.kind import Case, Kind
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.errors import refuse
from simulations.files.curve import CurveFile
from simulations.files.equivalent import EquivalentRatesFile
from simulations.files.policies import PolicyFile
from simulations.policies import report
from simulations.policies.admission import Block, admit
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.checks import allocation_check, checks
from simulations.policies.economy import Economy
from simulations.policies.flows import by_date
from simulations.policies.lookup import trace_in_run
from simulations.policies.projection import Projection, project
from simulations.policies.trace import trace
from simulations.results import Figure, Proposal, Result
from simulations.settings import setting
from simulations.standards.margins import EDITION
from simulations.text import _
from simulations.units import Unit


class PolicyAssumptions(PolicyBasis):
    interest: float = setting(
        _("Interest rate"),
        0.04,
        help=_("For present values and the tests of margins, unless the run is given a curve."),
        unit=Unit.RATE,
        ge=-0.01,
        le=0.3,
    )


class PolicyCase(PolicyAssumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    policies: PolicyFile = setting(_("Policy file"))
    curve: CurveFile | None = setting(
        _("Yield curve"),
        None,
        help=_("It replaces the interest rate of the assumptions."),
        advanced=True,
    )
    equivalent_rates: EquivalentRatesFile | None = setting(
        _("Equivalent rates of a CALM run"),
        None,
        help=_(
            "From a valuation of this file's cash flows. They share its liability among the "
            "policies, and change no cash flow."
        ),
        advanced=True,
    )
    group_by: tuple[str, ...] = setting(
        _("Columns to total by"),
        (),
        help=_("Headers of the policy file. Totals by product are always given."),
        max_length=20,
        advanced=True,
    )


def _prepare(case: PolicyCase, context: Context) -> tuple[Block, Economy]:
    curve = Curve.flat(case.interest)
    if case.curve:
        curve = case.curve.read(context, case.valuation_date).curve
    return admit(case.policies, case, case.valuation_date, context), Economy.of_curve(curve)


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
    block, economy = _prepare(case, context)
    report.require_columns(block.records, case.group_by, "group_by")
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
    outputs = {"liabilities": report.liability_file(projection.padded)}
    basis = case.model_dump(mode="json", exclude_none=True, include=set(PolicyBasis.model_fields))
    label = _("This basis, for valuations that project the policies under each scenario")
    proposals = [Proposal(label, "calm", {"policy_basis": basis})]
    return Result(figures, found, tables, editions=(EDITION,), outputs=outputs, proposals=proposals)


def policy_detail(case: PolicyCase, context: Context, query: Mapping[str, str]) -> Result:
    number, prepare = query.get("policy", ""), partial(_prepare, case)
    if context.result is None:
        return trace(*prepare(context), context, number)
    return trace_in_run(context.result, case.policies.file, number, context, prepare)


def totals_detail(case: PolicyCase, context: Context, query: Mapping[str, str]) -> Result:
    """The run has each policy's values, so nothing is projected again."""
    column, run = query.get("column", "").strip(), context.result or calculate(case, context)
    made = {name: f"totals_{number}" for number, name in enumerate(case.group_by, 1)}
    if key := (made | {"product": "totals"}).get(column):
        totals = run.tables[key]
    else:
        records = case.policies.read(context)
        report.require_columns(records, [column], "column")
        valued = run.select("policies", ("row", "best_estimate", "liability", "allocated"))
        totals = report.totals_again(records, valued, column)
    figures = {key: figure for key, figure in run.figures.items() if key != "allocated_liability"}
    return Result(figures, tables={"totals": totals})


KIND = Kind(
    name="policies",
    title=_("Policy projection"),
    description=_("Project liability cash flows from a policy file, with the standard's margins."),
    case=PolicyCase,
    assumptions=PolicyAssumptions,
    calculate=calculate,
    headline="liability",
    headline_label=_("Discounted liability"),
    preparatory=True,
    swap_groups=(
        (_("Date and policy data"), ("valuation_date", "policies")),
        (_("Products and tables"), ("products", "tables", "scales", "cliffs")),
        (_("Interest and inflation"), ("interest", "curve", "inflation", "inflation_link")),
    ),
    details={"policy": policy_detail, "totals": totals_detail},
    order=30,
    method=(
        _(
            "Each policy is projected month by month. Premiums, expenses and annuity payments fall "
            "at the start of a month, and claims and surrenders at its end. Deaths come before "
            "lapses. Amounts are net of proportional reinsurance."
        ),
        _(
            "Margins are added one after another, and the provision for each is the rise in the "
            "liability that it causes. For each policy, future mortality improvement is cancelled "
            "if it lowers an insurance liability, options are taken up at the costliest rate "
            "tested, and each month's lapse margin has the direction that raises the liability."
        ),
        _(
            "The liability shown is a present value at the run's interest rates. It holds no "
            "provision for interest rate risk: a CALM valuation of these cash flows gives that."
        ),
    ),
)
