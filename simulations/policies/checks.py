"""A projection's verdicts against CIA document 210059."""

from __future__ import annotations

import numpy as np

from simulations.policies.admission import NOT_IN_FORCE, REASONS, Block
from simulations.policies.padding import STEPS, steps_of
from simulations.results import Check
from simulations.standards import margins
from simulations.text import _

RANGES = {
    "mortality": margins.INSURANCE_MORTALITY,
    "annuitant_mortality": margins.ANNUITANT_MORTALITY,
    "incidence": margins.INCIDENCE,
    "termination": margins.TERMINATION,
    "expense": margins.EXPENSE,
    "other": margins.OTHER,
    "lapse": margins.LAPSE,
}
# A fall of less than a cent is rounding.
_ROUNDING = 0.005


def steps_used(block: Block) -> list[str]:
    used = {step for group in block.groups.values() for step in steps_of(group)}
    return [step for step in STEPS if step in used]


def checks(block: Block, provisions: np.ndarray) -> list[Check]:
    """`provisions` is by product and step."""
    found = [_completeness(block), _direction(block, provisions)]
    for step in steps_used(block):
        if step in RANGES:
            chosen = getattr(block.basis.margins, step)
            found.append(
                margins.margin_check(
                    RANGES[step],
                    chosen.margin,
                    significant=chosen.significant,
                    reason=chosen.reason,
                )
            )
    if any(group.annuitants for group in block.groups.values()):
        found.append(_improvement(block))
    return found


def allocation_check(values: np.ndarray, liability: float) -> Check:
    agrees = abs(values.sum() - liability) <= 1e-7 * np.abs(values).sum() + _ROUNDING
    amounts = {"total": values.sum(), "liability": liability}
    message = _("The policies add up to {total:money}, against {liability:money}.", **amounts)
    if not agrees:
        message = _(
            "The policies add up to {total:money}, against {liability:money}. The CALM run valued "
            "other cash flows than these.",
            **amounts,
        )
    return Check("allocation", _("Policies add up to the CALM liability"), bool(agrees), message)


def _completeness(block: Block) -> Check:
    counts = np.bincount(block.status, minlength=len(REASONS) + 1)
    missed = sum(counts[i] for i, reason in enumerate(REASONS) if reason not in NOT_IN_FORCE)
    tally = {"read": len(block.status), "valued": counts[-1], "excluded": counts[:-1].sum()}
    if missed:
        reasons = [
            _("{reason} ({count:count})", reason=label, count=count)
            for (reason, label), count in zip(REASONS.items(), counts, strict=False)
            if count and reason not in NOT_IN_FORCE
        ]
        message = _(
            "Rows read: {read:count}. Valued: {valued:count}. Excluded: {excluded:count}, of which "
            "{missed:count} may be in force. The liability leaves them out. Reasons: {reasons}.",
            reasons=reasons,
            missed=missed,
            **tally,
        )
    else:
        message = _(
            "Rows read: {read:count}. Valued: {valued:count}. Not in force: {excluded:count}.",
            **tally,
        )
    return Check("policies_valued", _("Every policy in force is valued"), not missed, message)


def _direction(block: Block, provisions: np.ndarray) -> Check:
    labels = list(STEPS.values())
    lowered = [
        _(
            "{assumption} on {product} ({change:money})",
            assumption=labels[step],
            product=block.basis.products[product].name,
            change=provisions[product, step],
        )
        for product, step in np.argwhere(provisions < -_ROUNDING)
    ]
    message = _("No margin lowers the liability of any product.")
    if lowered:
        message = _("These margins lower a liability: {margins}.", margins=lowered)
    title = _("Margins raise the liability")
    return Check("margins_raise_liability", title, not lowered, message, "210059, 2320.53")


def _improvement(block: Block) -> Check:
    lacking = {
        group.product.name: None
        for group in block.groups.values()
        for rates in group.annuitants
        if not (rates.improvement and rates.improvement.rates[:, -1].sum() > 0)
    }
    message = _("Every annuitant table has a long-term improvement.")
    if lacking:
        message = _("Annuitant mortality does not improve for: {products}.", products=list(lacking))
    title = _("Annuitant mortality improves")
    return Check("annuitant_improvement", title, not lacking, message, "210059, 2350.11")
