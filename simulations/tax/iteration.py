"""Tax depends on the projected liability, which depends on tax (204054, section 5)."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.tax.assessment import Assessment, TaxBasis
from simulations.tax.runoff import Runoff, present_values

MOST_ITERATIONS = 100
# The iteration stops when the present value of the change in tax is within this share of the
# present value of all cash flows.
TOLERANCE = 1e-9

# Solves a block of scenarios with these further outflows, by [date, scenario].
Solve = Callable[[Floats], Runoff]


@dataclass(frozen=True, eq=False)
class Taxed:
    before_tax: Runoff
    after_tax: Runoff
    assessment: Assessment
    # By scenario.
    iterations: Floats
    residual: Floats
    converged: np.ndarray


def iterate_tax(basis: TaxBasis, before_tax: Runoff, solve: Solve) -> Taxed:
    """Each scenario stops when it has converged, so its answer does not depend on the others."""
    runoff, growth = before_tax, before_tax.short_growth
    iterations = np.zeros(before_tax.value.shape[1])
    while True:
        assessment = basis.assess(runoff, before_tax)
        flows = assessment.by_step()
        residual = present_values(np.abs(flows - runoff.tax), growth)[0]
        size = present_values(np.abs(runoff.outflow) + np.abs(flows), growth)[0]
        converged = residual <= TOLERANCE * size
        if converged.all() or iterations.max() == MOST_ITERATIONS:
            return Taxed(before_tax, runoff, assessment, iterations, residual, converged)
        iterations += ~converged
        runoff = solve(np.where(converged, runoff.tax, _ahead(basis, runoff, before_tax, flows)))


def _ahead(basis: TaxBasis, runoff: Runoff, before_tax: Runoff, flows: Floats) -> Floats:
    """Guess the converged tax, taking extra assets to earn the short rate, to save full solves."""
    growth = runoff.short_growth
    for _ in range(3):
        value = runoff.value + present_values(flows - runoff.tax, growth)
        flows = basis.assess(
            dataclasses.replace(runoff, value=value, tax=flows), before_tax
        ).by_step()
    return flows


def discounted_provision(basis: TaxBasis, before_tax: Runoff) -> Floats:
    """The note's second shortcut: the tax on the projection before tax, discounted.

    The rate is the portfolio's yield after tax, since the provision's own income is taxed.
    """
    flows = basis.assess(before_tax, before_tax).by_step()
    kept = 1 - basis.settings.rate * (1 - basis.settings.exempt_income)
    return present_values(flows, kept * before_tax.earned)[0]


def future_tax_asset(basis: TaxBasis, liability: float, tax_value: float) -> float:
    """What 2320.47 adds to the liability. `tax_value` is the tax liability plus asset differences.

    The accountants' asset is the tax rate times the reported liability's excess over that value,
    and the reported liability includes the asset.
    """
    if basis.settings.future_tax_asset is not None:
        return basis.settings.future_tax_asset
    rate = basis.settings.rate
    return rate * (liability - tax_value) / (1 - rate)
