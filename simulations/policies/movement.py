"""What the analysis of movement needs to know about a policy projection."""

from __future__ import annotations

import datetime as dt
from typing import Any

from simulations.cases.movement import Census, Movement, Run
from simulations.context import Context
from simulations.curves.held import held_curve
from simulations.dates import years_between
from simulations.policies import report
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.calculation import prepare
from simulations.policies.case import PolicyCase
from simulations.policies.census import census_of, liabilities_by_row
from simulations.policies.projection import project
from simulations.results import Result
from simulations.text import _


def inflated_expenses(basis: PolicyBasis, start: dt.date, end: dt.date) -> dict[str, float]:
    """By dotted key. The assumptions state expenses at the prices of the valuation date."""
    prices = (1 + basis.inflation) ** float(years_between(start, end))
    return {
        f"products.{number}.expense": product.expense * prices
        for number, product in enumerate(basis.products, 1)
        if product.expense
    }


def _value(case: PolicyCase, context: Context) -> Result:
    block, economy = prepare(case, context)
    projection = project(block, economy, context)
    flows = report.liability_file(projection.padded, projection.best_estimate, case.valuation_date)
    return Result(report.figures(block, projection, economy), outputs={"liabilities": flows})


def _carry(case: PolicyCase, context: Context, end: dt.date) -> dict[str, Any]:
    carried: dict[str, Any] = inflated_expenses(case, case.valuation_date, end)
    if case.curve:
        carried["curve"] = held_curve(case.curve, context, case.valuation_date, end)
    return carried


def _census(opening: Run, closing: Run, context: Context) -> Census:
    (old, economy), (new, _economy) = (prepare(run.case, context) for run in (opening, closing))
    liabilities = (
        liabilities_by_row(old, opening.result, "policies"),
        liabilities_by_row(new, closing.result, "policies"),
    )
    files = opening.case.policies, closing.case.policies
    measure = _("at the projection's own rates")
    return census_of(files, (old, new), liabilities, measure, economy, context)


MOVEMENT = Movement(
    codes={"curve": "market", "timing": "method"},
    ignored=("equivalent_rates", "group_by"),
    value=_value,
    carry=_carry,
    census=_census,
)
