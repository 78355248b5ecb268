"""Add the margins one after another, so that their provisions add up to the whole."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.policies.groups import Group
from simulations.policies.models import Model, Padding
from simulations.policies.products import DisabilityIncome, PayoutAnnuity
from simulations.policies.term import Term, Valued, candidates, whole_term, with_extension
from simulations.text import _

# Lapses come last, because their direction depends on the liability with all the other margins.
STEPS = {
    "mortality": _("Insurance mortality"),
    "annuitant_mortality": _("Annuitant mortality"),
    "incidence": _("Disability incidence"),
    "termination": _("Disability termination"),
    "expense": _("Expenses"),
    "other": _("Other assumptions"),
    "improvement": _("Cancelled improvement"),
    "take_up": _("Take-up of options"),
    "lapse": _("Lapses"),
}


def steps_of(group: Group) -> list[str]:
    """The steps that can change the liability of a group."""
    product = group.product
    annuity, disability = isinstance(product, PayoutAnnuity), isinstance(product, DisabilityIncome)
    applies = {
        "mortality": not annuity and not disability,
        "annuitant_mortality": group.annuitants,
        "incidence": disability,
        "termination": disability,
        "expense": product.expense or product.premium_expense,
        "other": disability or product.conversion,
        "improvement": not annuity and group.mortality.improvement,
        "take_up": product.option,
        "lapse": any(product.lapse) or (product.renewal and product.renewal.lapse),
    }
    return [step for step in STEPS if applies[step]]


@dataclass(frozen=True)
class Padded:
    term: Term
    padding: Padding
    best_estimate: Valued
    padded: Valued
    # By step and row.
    provisions: Floats


def pad(model: Model) -> Padded:
    if not model.product.adjustable:
        return _pad(model, whole_term(model))
    terms = candidates(model)
    months = terms[0]
    if len(terms) > 1:
        bare = [replace(whole_term(model), months=months) for months in terms]
        highest = np.argmax([_pad(model, term).padded.liability for term in bare], axis=0)
        months = np.array(terms)[highest, np.arange(len(highest))]
    return _pad(model, with_extension(model, months))


def _pad(model: Model, term: Term) -> Padded:
    padding = Padding()
    best_estimate = valued = term.value(model, padding)
    provisions = np.zeros((len(STEPS), len(term.months)))
    for step in steps_of(model.group):
        before = valued
        if hasattr(model.basis.margins, step):
            padding = replace(padding, **{step: getattr(model.basis.margins, step).margin})
            valued = term.value(model, padding)
        for name, tried in _alternatives(model, step):
            other = term.value(model, replace(padding, **{name: tried}))
            higher = other.liability > valued.liability
            current = getattr(padding, name)
            if current is None and model.product.option:
                current = model.product.option.take_up
            padding = replace(padding, **{name: np.where(higher, tried, current)})
            valued = valued.where(higher, other)
        provisions[list(STEPS).index(step)] = valued.liability - before.liability
    return Padded(
        term=term,
        padding=padding,
        best_estimate=best_estimate,
        padded=valued,
        provisions=provisions,
    )


def _alternatives(model: Model, step: str) -> list[tuple[str, Any]]:
    """Choices that each policy takes only if they raise its liability."""
    if step == "improvement":
        return [("cancelled", True)]
    if step == "other" and isinstance(model.product, DisabilityIncome):
        return [("heavier", True)]
    if step == "take_up" and model.product.option:
        return [("take_up", rate) for rate in model.product.option.tested]
    return []
