"""Discount rates that reproduce a CALM liability (204054, section 3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulations.alm.taxed import runoff_of
from simulations.approximation.case import ApproximationSettings
from simulations.approximation.discounting import Flows, Vector, all_roots, nearest, root_check
from simulations.arrays import Floats
from simulations.assets.grid import step_of
from simulations.calm.solve import Solved
from simulations.curves.curve import TIME_TOLERANCE
from simulations.results import Check
from simulations.tax.runoff import WILDEST_YIELD
from simulations.text import _

TITLES = {
    "level": _("Level rate"),
    "vector": _("Portfolio yields"),
    "graded": _("Linear grade"),
    "c3_level": _("Level C-3 margin"),
    "c3_graded": _("Graded C-3 margin"),
}
_NEWTON_STEPS = 20
# A shift this small is only the solver's rounding error, so the yields need no shift.
_NO_SHIFT = 1e-7


@dataclass(frozen=True, eq=False)
class Experience:
    """What one solved scenario pays and earns."""

    # The liability file's cash flows, on their own dates.
    fixed: Flows
    # What the scenario adds at the ends of its steps, such as inflation, dividends and tax.
    responsive: Flows
    # The statement value's net annual yield in each step.
    yields: Floats
    long: Floats
    per_year: int
    # The part of `fixed` that is still to be paid at the close of its date.
    next_day: Flows | None = None

    @property
    def flows(self) -> Flows:
        return self.fixed + self.responsive

    def left_on(self, years: float) -> float:
        """What `after` drops at a later date, though it is only due the next day."""
        if not (self.next_day and years):
            return 0.0
        on_the_day = np.abs(self.next_day.times - years) <= TIME_TOLERANCE
        return float(self.next_day.amounts[on_the_day].sum())


def experience_of(solved: Solved) -> Experience:
    runoff = runoff_of(solved.projection, solved.solution)
    per_year, short = runoff.per_year, runoff.short[:, 0]
    given = solved.projection.basis.segment.liabilities.flows
    fixed = Flows(given.times[given.amounts != 0], given.amounts[given.amounts != 0])
    step = step_of(fixed.times, per_year)
    early = step / per_year - fixed.times

    def at_step_ends(rates: Floats, weights: Floats | float = 1.0) -> Floats:
        grown = weights * fixed.amounts * (1 + np.append(0.0, rates)[step]) ** early
        return np.bincount(step, grown, len(short)).astype(float)

    responsive = solved.solution.outflow[:, 0] - at_step_ends(short[:-1])
    invested, closing = runoff.invested[:, 0], runoff.value[1:, 0] + responsive[1:]
    # The projection accumulates a payment inside a step at the short rate, but discounting will use
    # the yield. So solve, by Newton's method, for the yield that gives the same closing value.
    with np.errstate(all="ignore"):
        yields = (1 + runoff.earned[:, 0]) ** per_year - 1
        for _step in range(_NEWTON_STEPS):
            grown = invested * (1 + yields) ** (1 / per_year)
            excess = grown - closing - at_step_ends(yields)[1:]
            slope = (grown / per_year - at_step_ends(yields, early)[1:]) / (1 + yields)
            yields = yields - excess / slope
    # The yield is meaningless where the balance passes through zero, so use the short rate.
    yields = np.where(np.abs(yields) < WILDEST_YIELD, yields, short[:-1])
    dates = np.arange(len(short)) / per_year
    next_day = None if given.next_day is None else Flows(given.times, given.next_day)
    return Experience(
        fixed, Flows(dates, responsive), yields, solved.projection.long[:, 0], per_year, next_day
    )


@dataclass(frozen=True, eq=False)
class Method:
    """A family of rates with one unknown. `root` and `vector` are None if nothing fits."""

    key: str
    experience: Experience
    roots: list[float]
    root: float | None
    vector: Vector | None

    def check(self) -> Check:
        title, cites = _("{method}: one solution", method=TITLES[self.key]), "204054, 3"
        if self.key != "vector" or self.root is None:
            return root_check(self.key, title, self.roots, self.root, cites)
        if abs(self.root) < _NO_SHIFT:
            message = _("The scenario's projected yields reproduce the liability.")
        elif len(self.roots) == 1:
            message = _(
                "The scenario's projected yields reproduce the liability once they are shifted by "
                "{shift:bp} basis points.",
                shift=self.root,
            )
        else:
            return root_check(self.key, title, self.roots, self.root, cites)
        return Check(self.key, title, True, message, cites)


def ultimate_rate(selected: Experience, settings: ApproximationSettings) -> float:
    if settings.ultimate_rate is not None:
        return settings.ultimate_rate
    first = min(settings.grade_years * selected.per_year, len(selected.long) - 1)
    return float(selected.long[first:].mean())


def fit_methods(
    liability: float, selected: Experience, base: Experience | None, settings: ApproximationSettings
) -> dict[str, Method]:
    per_year = selected.per_year
    starts = np.arange(len(selected.yields)) / per_year

    def fit(key: str, on: Experience, rates: Callable[[float], Floats], expected: float) -> Method:
        flows = on.flows
        roots = all_roots(lambda x: Vector(rates(x), per_year).value(flows) - liability)
        root = nearest(roots, expected)
        return Method(key, on, roots, root, None if root is None else Vector(rates(root), per_year))

    def graded(first: float, last: float, years: int) -> Floats:
        return np.interp(starts, [0, years], [first, last])

    ultimate, yields = ultimate_rate(selected, settings), selected.yields
    methods = [
        fit("level", selected, lambda x: np.full(len(starts), x), float(np.median(yields))),
        fit("vector", selected, lambda x: yields + x, 0),
        fit("graded", selected, lambda x: graded(x, ultimate, settings.grade_years), yields[0]),
    ]
    if base:
        first, years = settings.margin_start, settings.margin_years
        methods += [
            fit("c3_level", base, lambda x: base.yields - x, 0),
            fit("c3_graded", base, lambda x: base.yields - graded(first, x, years), 0),
        ]
    return {method.key: method for method in methods}
