"""Value a block of segregated fund guarantees."""

from __future__ import annotations

import numpy as np

from simulations.calm.cte import cte_figures
from simulations.calm.margin_check import Effect, margins_check
from simulations.calm.tail import tail_report
from simulations.context import Context
from simulations.errors import refuse
from simulations.results import Check, Figure, Result, Table, merged
from simulations.segfunds import tables
from simulations.segfunds.basis import Basis, prepare
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.checks import valuation_checks
from simulations.segfunds.criteria import calibrate, calibrate_rates
from simulations.segfunds.liability import Liability, contributions, measure
from simulations.segfunds.notes import valuation_notes
from simulations.segfunds.projection import Projection
from simulations.segfunds.prudence import prudent_treatment
from simulations.segfunds.returns import risk_factors
from simulations.segfunds.sensitivities import sensitivities
from simulations.segfunds.term import tail_weights
from simulations.standards.margins import EDITION
from simulations.stochastic.cte import Distribution
from simulations.stochastic.precision import precision
from simulations.stochastic.randomness import randomness_report
from simulations.stochastic.streams import GENERATOR
from simulations.stochastic.summaries import cte_tables, fan_table
from simulations.text import _
from simulations.units import Unit

# Finding the term needs every scenario's value at every month. This many stay under 1 GB.
MOST_SCENARIO_MONTHS = 36_000_000
_ROUNDING = 1e-9
_LEVELS = (*range(0, 100, 5), 99)


def checked_basis(case: SegfundCase, context: Context) -> Basis:
    basis = prepare(case, context)
    if case.stochastic.count * basis.months > MOST_SCENARIO_MONTHS:
        message = _(
            "A projection of {years:years} years can have at most {most:count} scenarios.",
            years=basis.months / 12,
            most=MOST_SCENARIO_MONTHS // basis.months,
        )
        raise refuse(message, key="stochastic.count")
    return basis


def value_guarantees(case: SegfundCase, context: Context) -> Result:
    basis = checked_basis(case, context)
    count, level = case.stochastic.count, case.stochastic.cte
    criteria, calibrated = calibrate(basis, context)
    tested = min(count, case.sensitivities.count)
    treatment = prudent_treatment(basis, context, tested)
    projection, levels = Projection(basis, treatment), sorted({*map(float, _LEVELS), level})
    stage = _("Valuing the guarantees")
    valued = measure(projection, context, stage, count, detailed=True, levels=levels)
    (shares,) = contributions([projection], context, _("Allocating to contracts"), valued.ranked)
    ranked = Distribution(valued.ranked.liabilities)

    tail, years = tail_weights(ranked.values, level), np.arange(basis.months // 12 + 1)
    found = {
        "stochastic": tables.scenario_table(basis, valued),
        **cte_tables(ranked, level),
        "cte_levels": tables.level_table(valued, levels),
        "terms": tables.term_table(basis, valued),
        "build_up": tables.build_up_table(basis, valued, tail),
        "cash_flows": tables.cash_flow_table(
            _("Claims and fees, mean of all scenarios"), basis, valued, np.full(count, 1 / count)
        ),
        "tail_cash_flows": tables.cash_flow_table(
            _("Claims and fees, mean of the CTE scenarios"), basis, valued, tail
        ),
        "fan_fund": fan_table(_("Funds in force"), Unit.MONEY, years, valued.arrays["fund"]),
        "fan_guarantee": fan_table(
            _("Guarantees in force"), Unit.MONEY, years, valued.arrays["guaranteed"]
        ),
        "moneyness": tables.moneyness_table(basis, shares),
        "contracts": tables.contract_table(basis, treatment, shares),
        "sensitivities": sensitivities(basis, treatment, valued, context, tested),
        "criteria": criteria,
    }
    if case.allowance:
        found["allowance"] = tables.allowance_table(case.allowance, valued.allowance)
    figures = {
        **_liability_figures(basis, valued, found),
        **_block_figures(basis, valued),
        "sensitivity_count": Figure(_("Scenarios for sensitivities"), tested, Unit.COUNT),
        "criteria_passed": Figure(_("Criteria met"), sum(criteria["passed"]), Unit.COUNT),
        "criteria_total": Figure(_("Criteria tested"), len(criteria), Unit.COUNT),
    }
    checks = [calibrated, *valuation_checks(basis, valued), _margins_raise(found, figures)]
    factors = risk_factors(case.indices, with_rates=case.model is not None)
    return merged(
        Result(
            figures=figures,
            checks=checks,
            tables=found,
            notes=valuation_notes(basis, valued, treatment),
            editions=[EDITION],
            generator=GENERATOR,
        ),
        calibrate_rates(basis, context),
        tail_report(ranked, level, size=figures["fund_value"].value),
        precision(ranked, level, case.stochastic.materiality),
        randomness_report(case.stochastic.seed, factors) if factors else Result(),
    )


def _margins_raise(found: dict[str, Table], figures: dict[str, Figure]) -> Check:
    with_margins, *_others, without = found["sensitivities"]["total"]
    effect = Effect(_("All the margins"), _("in the sensitivities"), without, with_margins)
    return margins_check([effect], _ROUNDING * figures["fund_value"].value)


def _liability_figures(
    basis: Basis, valued: Liability, found: dict[str, Table]
) -> dict[str, Figure]:
    case, adopted = basis.case, valued.adopted
    selection = cte_figures(Distribution(adopted.liabilities), case.stochastic.cte)
    base = selection["stochastic_mean"].value
    with_margins, *_others, without = found["sensitivities"]["total"]
    figures = {
        "total_liability": Figure(_("Total liability"), valued.total),
        "adopted_liability": Figure(_("Adopted liability"), adopted.value),
        "base_liability": Figure(_("Base liability"), base),
        "investment_pfad": Figure(_("Investment return PfAD"), adopted.value - base),
        "margins_pfad": Figure(_("PfAD from margins"), with_margins - without),
        "term": Figure(_("Term of the liability, in years"), adopted.term / 12, Unit.YEARS),
        **selection,
    }
    for row in found["cte_levels"].rows():
        if (key := f"cte{row['level']:g}") in selection:
            figures[key] = Figure(selection[key].label, row["cte"])
            label = _("Standard error of CTE({level:number})", level=row["level"])
            figures[f"{key}_standard_error"] = Figure(label, row["standard_error"])
    if case.approach == "bifurcated":
        label = _("Expenses not covered by the other fees")
        figures["expense_shortfall"] = Figure(label, valued.shortfall)
    if case.allowance:
        write_down = case.allowance.balance - valued.allowance
        figures |= {
            "allowance": Figure(_("Allowance for acquisition expense"), valued.allowance),
            "recoverable": Figure(_("Recoverable amount"), valued.recoverable),
            "write_down": Figure(_("Write-down of the allowance"), write_down),
        }
    return figures


def _block_figures(basis: Basis, valued: Liability) -> dict[str, Figure]:
    fund, cost = (
        basis.contracts["fund_value"],
        Distribution(tables.present_values(valued)["claims"]),
    )
    at_risk = basis.total(np.maximum(basis.guaranteed - fund, 0.0))
    return {
        "mean_cost": Figure(_("Mean cost of the guarantees"), cost.cte(0).value),
        "mean_cost_standard_error": Figure(
            _("Standard error of the mean cost"), cost.cte(0).standard_error
        ),
        "contract_count": Figure(_("Contracts"), basis.contracts["count"].sum(), Unit.COUNT),
        "fund_value": Figure(_("Fund value"), basis.total(fund)),
        "amount_at_risk": Figure(_("Amount at risk"), at_risk),
        "projection_years": Figure(_("Years projected"), basis.months / 12, Unit.YEARS),
    }
