"""What tax adds to a valuation, and how the shortcuts of 204054, section 5, compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.alm.taxed import solve_with_tax
from simulations.calm.adoption import Valuation, value
from simulations.calm.model import Model
from simulations.calm.selected import select
from simulations.calm.solve import Solved
from simulations.context import Context
from simulations.results import Result
from simulations.tax.iteration import Taxed, discounted_provision, future_tax_asset
from simulations.tax.report import tax_result
from simulations.text import _


def taxes_of(solved: Sequence[Solved]) -> list[Taxed]:
    """For each segment that is taxed."""
    bases = [(one.projection, one.projection.basis.segment.tax) for one in solved]
    return [solve_with_tax(projection, basis)[1] for projection, basis in bases if basis]


def tax_report(valuation: Valuation, context: Context) -> Result:
    model = valuation.model
    bases = [segment.tax for segment in model.segments if segment.tax]
    if not bases:
        return Result()
    untaxed = value(_without_tax(model), context)
    before, adopted = untaxed.adopted, valuation.adopted
    chosen, chosen_before = select(valuation, context), select(untaxed, context)
    taxes = taxes_of(chosen.solved)

    provisions = np.array([adopted - before, 0.0, 0.0])
    for basis, solved in zip(bases, chosen_before.solved, strict=True):
        taxed = solve_with_tax(solved.projection, basis)[1]
        provisions[1] += (taxed.after_tax.liability - taxed.before_tax.liability)[0]
        provisions[2] += discounted_provision(basis, taxed.before_tax)[0]

    settings = bases[0].settings
    tax_liability = sum(taxed.assessment.tax_liability[0, 0] for taxed in taxes)
    if settings.basis == "share":
        tax_liability = settings.share * before
    asset_difference = sum(taxed.assessment.asset_difference[0, 0] for taxed in taxes)
    adjustment = future_tax_asset(bases[0], adopted, float(tax_liability + asset_difference))

    notes = [
        _(
            "Tax by year is shown for “{scenario}”, where it settled in {count:count} iterations.",
            scenario=chosen.title,
            count=max(taxed.iterations[0] for taxed in taxes),
        )
    ]
    if not valuation.stochastic and chosen.position != chosen_before.position:
        notes.append(
            _(
                "Tax changes the adopted scenario from “{before}” to “{after}”. Both tax shortcuts "
                "miss this.",
                before=chosen_before.title,
                after=chosen.title,
            )
        )
    report = tax_result(before, adopted, adjustment, provisions, taxes)
    return replace(report, notes=notes)


def _without_tax(model: Model) -> Model:
    case, run = model.case, model.case.stochastic
    if run:
        run = run.model_copy(update={"reduce_to": None, "export": False})
    segments = [replace(segment, tax=None) for segment in model.segments]
    return replace(model, case=case.model_copy(update={"stochastic": run}), segments=segments)
