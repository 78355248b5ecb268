"""Contracts with their holders' behaviour and its margins, as the kernel takes them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Integers
from simulations.mortality.tables import monthly
from simulations.segfunds.basis import Basis
from simulations.segfunds.mortality import BEST, HIGHER, LOWER

# A lapse margin that is subtracted while a guarantee is in the money, and added otherwise.
BY_MONEYNESS = 3
# The sign of a margin for each direction, in the money and out of it.
_SIGN_IN_MONEY = np.array([0.0, 1.0, -1.0, -1.0])
_SIGN = np.array([0.0, 1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Treatment:
    """For each contract: whether it renews, and the direction of each of its margins."""

    renews: Integers
    mortality: Integers
    lapse: Integers
    partial: Integers
    resets: Integers
    # False for the best estimate, whose directions are all `BEST`.
    with_margins: bool = True

    @classmethod
    def usual(cls, basis: Basis) -> Treatment:
        """The directions that usually cost most, from which testing starts."""
        case, terms = basis.case, basis.contracts
        mortality = np.where(terms["withdrawal_rate"] > 0, LOWER, HIGHER)
        return cls(
            renews=np.zeros(len(terms), dtype=np.int64),
            mortality=np.where(bool(case.mortality), mortality, BEST),
            lapse=np.full(len(terms), BY_MONEYNESS if case.lapses.rate else BEST),
            partial=np.full(len(terms), LOWER if case.lapses.partial_rate else BEST),
            resets=np.where(terms["elective"], HIGHER, BEST),
        )

    def best_estimate(self) -> Treatment:
        none = np.full(len(self.renews), BEST)
        return Treatment(
            renews=self.renews,
            mortality=none,
            lapse=none,
            partial=none,
            resets=none,
            with_margins=False,
        )


@dataclass(frozen=True)
class Shock:
    """A sensitivity. `move` is an immediate change in every equity index."""

    move: float = 0.0
    transfers: bool = False
    deposits: bool = False


@dataclass(frozen=True)
class ModelPoints:
    points: NDArray[Any]
    # The contract that each point is all or part of.
    owners: Integers


def model_points(
    basis: Basis, treatment: Treatment, fund_moves: Any, *, deposits: bool
) -> ModelPoints:
    """A contract with elective resets is split: holders who use them, and those who never do."""
    case, points = basis.case, basis.contracts.copy()
    margins, lapses = case.margins, case.lapses
    points["mortality"] += treatment.mortality * basis.mortality.shape[1]
    for key, signs in (("lapse_in_money", _SIGN_IN_MONEY), ("lapse_out_of_money", _SIGN)):
        yearly = lapses.rate * (1 + signs[treatment.lapse] * margins.lapse.margin)
        points[key] = monthly(np.minimum(yearly, 0.9))
    # Both the number of partial withdrawals and their size carry the margin (2350.25).
    loaded = 1 + _SIGN[treatment.partial] * margins.lapse.margin
    points["partial_withdrawal"] = lapses.partial_rate / 12 * lapses.partial_amount * loaded**2
    renewing = case.options.renewal_share * (1 + treatment.with_margins * margins.options.margin)
    points["renewing"] = treatment.renews * min(renewing, 1.0)
    if deposits:
        points["deposit"] = points["fund_value"] * case.sensitivities.deposit_rate / 12
    points["fund_value"] *= 1 + fund_moves[points["fund"]]

    elective = np.flatnonzero(points["elective"])
    loaded = 1 + _SIGN[treatment.resets[elective]] * margins.options.margin
    share = np.minimum(case.options.reset_share * loaded, 1.0)
    passive = points[elective]
    passive["count"] *= 1 - share
    passive["reset_interval"] = 0
    points["count"][elective] *= share
    points = np.concatenate([points, passive])
    owners = np.concatenate([np.arange(len(basis.contracts)), elective])
    return ModelPoints(points[points["count"] > 0], owners[points["count"] > 0])
