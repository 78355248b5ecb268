"""Solve with tax, which depends on the solution."""

from __future__ import annotations

from functools import cache

import numpy as np

from simulations.alm.projection import Projection, Solution
from simulations.alm.statements import statements
from simulations.arrays import Floats
from simulations.errors import CalculationError, Problem
from simulations.tax.assessment import TaxBasis
from simulations.tax.iteration import MOST_ITERATIONS, Taxed, iterate_tax
from simulations.tax.runoff import Runoff
from simulations.text import _


def runoff_of(projection: Projection, solution: Solution, tax: Floats | None = None) -> Runoff:
    """`tax` is what the solution paid besides the projection's own outflows."""
    accounts = statements(projection, solution)
    value, deferred = accounts.value.copy(), accounts.deferred.copy()
    value[0], value[-1] = solution.liability, 0
    deferred[0] = solution.scale * projection.setup.portfolio.deferred_gains
    if tax is None:
        tax = solution.outflow - projection.outflow
    per_year, outflow_at = projection.setup.per_year, cache(projection.outflow_at)
    return Runoff(
        per_year=per_year,
        value=value,
        outflow=projection.outflow,
        tax=tax,
        short=projection.short,
        deferred_gains=deferred,
        outflow_at=outflow_at,
    )


def solve_with_tax(projection: Projection, basis: TaxBasis) -> tuple[Solution, Taxed]:
    solution = projection.solve()

    def solve(tax: Floats) -> Runoff:
        nonlocal solution
        solution = projection.solve(tax)
        return runoff_of(projection, solution, tax)

    taxed = iterate_tax(basis, runoff_of(projection, solution), solve)
    if not taxed.converged.all():
        message = _(
            "In scenario “{name}”, tax does not settle in {count:count} iterations.",
            name=projection.names[int(np.argmin(taxed.converged))],
            count=MOST_ITERATIONS,
        )
        raise CalculationError(Problem(message, key="tax"))
    return solution, taxed
