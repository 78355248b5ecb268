"""The term of the liability (CIA document 210059, 2320.21 to .25)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.policies.models import Model, Padding


@dataclass(frozen=True)
class Valued:
    liability: Floats
    # The acquisition expenses recovered by extending the term, and the share of the extension's
    # profit that this takes.
    recovered: Floats
    share: Floats

    def where(self, chosen: np.ndarray, other: Valued) -> Valued:
        return Valued(
            np.where(chosen, other.liability, self.liability),
            np.where(chosen, other.recovered, self.recovered),
            np.where(chosen, other.share, self.share),
        )


@dataclass(frozen=True)
class Term:
    """Policy months in the term, and in its extension to recover `balance`."""

    months: Integers
    extended: Integers
    balance: Floats

    def value(self, model: Model, padding: Padding) -> Valued:
        liability = model.value(padding, self.months)
        if not self.balance.any():
            return Valued(liability, self.balance, self.balance)
        available = np.maximum(liability - model.value(padding, self.extended), 0)
        recovered = np.minimum(self.balance, available)
        return Valued(
            liability - recovered, recovered, recovered / np.where(available, available, 1)
        )

    def project(
        self,
        model: Model,
        padding: Padding,
        share: Floats,
        allocation: Floats | None,
        flows: Floats,
    ) -> Floats:
        values = model.project(padding, self.months, 1 - share, allocation, flows)
        if share.any():
            values += model.project(padding, self.extended, share, allocation, flows)
        return values


def whole_term(model: Model) -> Term:
    """To the last day to which the holder can extend the policy (2320.21)."""
    return Term(model.cover, model.cover, np.zeros(len(model.cover)))


def candidates(model: Model) -> list[Integers]:
    """Each renewal from now up to the first unconstrained one, earliest first (2320.25)."""
    adjustable, renewal = model.product.adjustable, model.product.renewal
    assert adjustable
    elapsed, completed = model.policies.elapsed, model.policies.completed
    # With no renewal dates the insurer can cancel at the date to which premiums are paid (2320.21).
    every = 12 * renewal.every if renewal else model.policies.period

    def next_renewal(month: Integers) -> Integers:
        return np.minimum(-(-np.maximum(month, 1) // every) * every - completed, model.cover)

    first = next_renewal(elapsed)
    last = next_renewal(np.maximum(elapsed, 12 * adjustable.constrained_years))
    count = int((-(-(last - first) // every)).max()) + 1
    return [np.minimum(first + n * every, last) for n in range(count)]


def with_extension(model: Model, months: Integers) -> Term:
    """The term, extended to the end of the amortisation that was fixed at issue (2320.23, .24)."""
    assert model.product.adjustable
    policies, pattern = model.policies, model.product.adjustable.amortisation
    extended = np.clip(12 * len(pattern) - policies.completed, months, model.cover)
    scheduled = policies.acquisition_expense * remaining_share(pattern, policies.duration())
    return Term(
        months, extended, policies.number * np.minimum(scheduled, policies.acquisition_balance)
    )


def remaining_share(pattern: tuple[float, ...], month: Integers | Floats) -> Floats:
    left = np.r_[np.cumsum(pattern[::-1])[::-1], 0]
    return np.interp(month / 12, np.arange(len(left)), left)
