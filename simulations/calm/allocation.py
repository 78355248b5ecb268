"""A valuation's equivalent rates, and each policy's part of its liability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simulations.alm.liability_file import LiabilityFlows
from simulations.arrays import Floats
from simulations.assets.grid import step_of
from simulations.calm.adoption import Valuation
from simulations.calm.equivalent import Equivalent, equivalent_rates
from simulations.context import Context
from simulations.policies import report
from simulations.policies.checks import checks
from simulations.policies.economy import YEARS
from simulations.policies.equivalent_rates_file import EquivalentRatesFile
from simulations.policies.projection import project
from simulations.policies.scenarios import UnderScenarios
from simulations.results import Check, Column, Figure, Result, Table, merged
from simulations.text import _
from simulations.units import Unit

# The sum of the yearly differences, as a share of the policies' cash flows.
_ALIKE = 0.25


def allocation(valuation: Valuation, context: Context) -> Result:
    equivalent, policies = equivalent_rates(valuation, context), valuation.model.policies
    parts = []
    if equivalent:
        output = EquivalentRatesFile.output(equivalent.factors, equivalent.liability)
        parts.append(Result(outputs={"equivalent_rates": output}))
    if policies:
        parts.append(_policies(valuation, policies, context))
        if equivalent:
            parts.append(_by_policy(policies, equivalent, context))
        else:
            context.note(_("No equivalent rates give the liability, so it is not shown by policy."))
    return merged(*parts)


def _policies(valuation: Valuation, policies: UnderScenarios, context: Context) -> Result:
    tables = report.reconciliation(policies.block)
    found = [replace(c, id=f"policy_{c.id}") for c in checks(policies.block, policies.provisions)]
    case = valuation.model.case
    if files := [segment.liabilities for segment in (case, *case.segments) if segment.liabilities]:
        flows = {file.file: file.read(context, case.valuation_date) for file in files}
        found.append(_counted_once(next(iter(policies.outflows.values())), flows))
    notes = []
    if valuation.stochastic:
        notes.append(
            _("Stochastic scenarios take the policy cash flows of the reference scenario.")
        )
    return Result(
        checks=found,
        tables={f"policy_{key}": table for key, table in tables.items()},
        notes=notes,
    )


def _counted_once(outflows: Floats, files: Mapping[str, LiabilityFlows]) -> Check:
    """Catch a cash flow file that repeats the policies: its flows would be close to theirs."""

    def by_year(times: Floats, amounts: Floats) -> Floats:
        return np.bincount(np.minimum(step_of(times, 1), YEARS), amounts, YEARS + 1).astype(float)

    own = by_year(np.arange(len(outflows)) / 12, outflows)
    alike = [
        name
        for name, flows in files.items()
        if np.abs(by_year(flows.times, flows.amounts) - own).sum() < _ALIKE * np.abs(own).sum()
    ]
    message = _(
        "The policies were added to the cash flows of {files}, which differ from theirs.",
        files=list(files),
    )
    if alike:
        message = _(
            "The cash flows of {files} are within {share:rate} of the policies' own, year by year. "
            "If they are the same business, the liability counts it twice.",
            files=alike,
            share=_ALIKE,
        )
    return Check("policies_counted_once", _("No file repeats the policies"), not alike, message)


def _by_policy(policies: UnderScenarios, equivalent: Equivalent, context: Context) -> Result:
    block, economy = policies.block, policies.economy(equivalent.scenario)
    projection = project(block, economy, context, allocation=equivalent.factors)
    values, product = projection.values["allocated"], block.product[projection.rows]
    used = np.unique(product)
    label = _("At the equivalent rates")
    by_product = {
        "product": Column(_("Product"), Unit.TEXT, [block.basis.products[n].name for n in used]),
        "count": Column(
            _("Policies"),
            Unit.COUNT,
            np.bincount(product, block.policies.number[projection.rows])[used],
        ),
        "liability": Column(label, Unit.MONEY, np.bincount(product, values)[used]),
    }
    by_policy = {
        **report.identity(block, projection.rows),
        "liability": Column(label, Unit.MONEY, values),
    }
    notes = []
    if equivalent.spread:
        notes.append(
            _(
                "The equivalent rates are those of “{scenario}”, with a spread of {spread:bp} "
                "basis points.",
                scenario=equivalent.title,
                spread=equivalent.spread,
            )
        )
    return Result(
        {"policy_liability": Figure(_("Liability of the policies"), values.sum())},
        tables={
            "policy_totals": Table(_("Liability by product"), by_product),
            "policy_values": Table(_("Present value of each policy"), by_policy),
            "policy_cash_flows": report.cash_flows(projection, 12),
        },
        notes=notes,
    )
