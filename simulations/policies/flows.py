"""The columns of a monthly projection, and when in its month each cash flow falls.

An amount that is due inside a month is divided between a column at its start and one at its end.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.text import Message, _

(
    # At the start of the month.
    PREMIUMS,
    COMMISSIONS,
    PREMIUM_TAX,
    EXPENSES,
    ANNUITIES,
    MATURITIES,
    OPTIONS,
    CEDED_PREMIUMS,
    EARLY_RECOVERIES,
    # At its end.
    DEATH_CLAIMS,
    SURRENDERS,
    DISABILITY,
    LATE_RECOVERIES,
    # Numbers of policies.
    IN_FORCE,
    DEATHS,
    LAPSES,
    LAPSES_RAISED,
    # The rest of what is due inside a month, at its end.
    LATE_PREMIUMS,
    LATE_COMMISSIONS,
    LATE_PREMIUM_TAX,
    LATE_EXPENSES,
    LATE_ANNUITIES,
    LATE_MATURITIES,
    LATE_OPTIONS,
    LATE_CEDED_PREMIUMS,
    WIDTH,
) = range(26)


@dataclass(frozen=True)
class Component:
    label: Message
    columns: tuple[int, ...]
    # Positive is an outflow.
    sign: int = 1


COMPONENTS = {
    "premiums": Component(_("Premiums"), (PREMIUMS, LATE_PREMIUMS), -1),
    "death_claims": Component(_("Death claims"), (DEATH_CLAIMS,)),
    "disability": Component(_("Disability claims"), (DISABILITY,)),
    "annuities": Component(_("Annuity payments"), (ANNUITIES, LATE_ANNUITIES)),
    "maturities": Component(_("Maturities"), (MATURITIES, LATE_MATURITIES)),
    "surrenders": Component(_("Surrenders"), (SURRENDERS,)),
    "options": Component(_("Cost of options"), (OPTIONS, LATE_OPTIONS)),
    "expenses": Component(_("Expenses"), (EXPENSES, LATE_EXPENSES)),
    "commissions": Component(_("Commissions"), (COMMISSIONS, LATE_COMMISSIONS)),
    "premium_tax": Component(_("Premium tax"), (PREMIUM_TAX, LATE_PREMIUM_TAX)),
    "ceded_premiums": Component(
        _("Reinsurance premiums, less allowances"), (CEDED_PREMIUMS, LATE_CEDED_PREMIUMS)
    ),
    "recoveries": Component(_("Reinsurance recoveries"), (EARLY_RECOVERIES, LATE_RECOVERIES), -1),
}
REINSURANCE = ("ceded_premiums", "recoveries")


def paid_late(column: int) -> int:
    """1 for a cash flow at the end of its month, and 0 for one at the start."""
    return int(column >= DEATH_CLAIMS)


def by_month(flows: Floats, component: Component) -> Floats:
    return component.sign * flows[:, list(component.columns)].sum(axis=1)


def by_date(flows: Floats, *components: Component) -> Floats:
    """Net outflows by the number of months after the valuation date at which they are paid."""
    paid = np.zeros(len(flows) + 1)
    for component in components or COMPONENTS.values():
        for column in component.columns:
            late = paid_late(column)
            paid[late : len(flows) + late] += component.sign * flows[:, column]
    return paid


def at_month_starts(flows: Floats) -> Floats:
    """The part of `by_date` that belongs to the month that follows each date."""
    return by_date(flows * [not paid_late(column) for column in range(flows.shape[1])])


def present_value(flows: Floats, discount: Floats, *components: Component) -> float:
    return float((by_date(flows, *components) * discount[: len(flows) + 1]).sum())
