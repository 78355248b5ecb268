"""Find, for each contract, whether renewal and which margins raise the liability.

A contract is judged by its own cash flows in the scenarios that make up the whole block's CTE.
The CTE is the highest average over any such set of scenarios, so what raises that average
raises the CTE.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simulations.context import Context
from simulations.segfunds.basis import Basis
from simulations.segfunds.liability import Liability, contributions, measure, measure_each
from simulations.segfunds.mortality import HIGHER, LOWER
from simulations.segfunds.points import BY_MONEYNESS, Treatment
from simulations.segfunds.projection import Projection
from simulations.segfunds.term import tail_weights
from simulations.text import _


@dataclass(frozen=True)
class _Trial:
    treatment: Treatment
    liability: Liability

    def rank(self, level: float) -> tuple[float, float]:
        """A sort key: the total liability, then the whole projection's CTE to break ties."""
        whole = self.liability.terms.whole_projection()
        return self.liability.total, float((tail_weights(whole, level) * whole).sum())


def prudent_treatment(basis: Basis, context: Context, count: int) -> Treatment:
    """The renewals and margin directions that cost most, on the first `count` scenarios."""
    usual, tested = Treatment.usual(basis), _margins_to_test(basis)
    can_renew = basis.case.options.renewal_share > 0 and basis.renewable.any()
    if not tested and not can_renew:
        return usual
    if can_renew:
        trial = _test_renewals(basis, context, count, usual)
    else:
        stage = _("Testing the direction of each margin")
        trial = _Trial(usual, measure(Projection(basis, usual), context, stage, count))
    return _test_margins(basis, context, trial, tested) if tested else trial.treatment


def _test_renewals(basis: Basis, context: Context, count: int, usual: Treatment) -> _Trial:
    """Try no renewals, all renewals, and only the costly ones. Keep the highest (2350.44)."""
    level, stage = basis.case.stochastic.cte, _("Testing renewals")
    treatments = [usual, replace(usual, renews=basis.renewable.astype(np.int64))]
    projections = [Projection(basis, treatment) for treatment in treatments]
    none, every = map(_Trial, treatments, measure_each(projections, context, stage, count))
    part = every.liability.ranked
    if every.rank(level) <= none.rank(level):
        # The adopted term may end before the costly renewals, so compare over the whole projection.
        part = every.liability.whole_projection
    ending, renewed = contributions(projections, context, stage, part)
    trials, costly = [none, every], renewed > ending
    if costly.any() and (costly != basis.renewable).any():
        some = replace(usual, renews=costly.astype(np.int64))
        trials.insert(1, _Trial(some, measure(Projection(basis, some), context, stage, count)))
    return max(trials, key=lambda trial: trial.rank(level))


def _margins_to_test(basis: Basis) -> dict[str, tuple[int, ...]]:
    case, margins = basis.case, basis.case.margins
    tested: dict[str, tuple[int, ...]] = {}
    if case.mortality:
        tested["mortality"] = (HIGHER, LOWER)
    if margins.lapse.margin and case.lapses.rate:
        tested["lapse"] = (BY_MONEYNESS, HIGHER, LOWER)
    if margins.lapse.margin and case.lapses.partial_rate:
        tested["partial"] = (LOWER, HIGHER)
    if margins.options.margin and case.options.reset_share and basis.contracts["elective"].any():
        tested["resets"] = (HIGHER, LOWER)
    return tested


def _test_margins(
    basis: Basis, context: Context, trial: _Trial, tested: dict[str, tuple[int, ...]]
) -> Treatment:
    """Try the other directions of one margin at a time, with the rest as in `trial`.

    For each margin, a contract keeps the direction that adds most to the total liability.
    """
    start = trial.treatment
    turns = []
    for key, directions in tested.items():
        given = getattr(start, key)
        places = (np.array(directions)[:, None] == given).argmax(axis=0)
        turns += [(key, np.roll(directions, -step)[places]) for step in range(1, len(directions))]
    treatments = [start, *(replace(start, **{key: turned}) for key, turned in turns)]
    projections = [Projection(basis, treatment) for treatment in treatments]
    stage = _("Testing the direction of each margin")
    parts = trial.liability.parts or [trial.liability.whole_projection]
    as_started, *turned_values = np.sum(
        [contributions(projections, context, stage, part) for part in parts], axis=0
    )
    highest, chosen = dict.fromkeys(tested, as_started), start
    for (key, turned), values in zip(turns, turned_values, strict=True):
        directions = np.where(values > highest[key], turned, getattr(chosen, key))
        chosen = replace(chosen, **{key: directions})
        highest[key] = np.maximum(highest[key], values)
    return chosen
