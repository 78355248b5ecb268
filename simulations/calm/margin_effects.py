"""What each margin does to each scenario's liability, and to a CTE.

Each margin is taken away in turn, with the others left as the valuation found them. That never
overstates the liability without it, so what is reported is real, and needs no new testing.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.alm.rates import Rates
from simulations.arrays import Floats, Integers
from simulations.calm.adoption import Valuation
from simulations.calm.basis import Margins, bases_to_test
from simulations.calm.margin_check import Effect, margins_check
from simulations.calm.model import Model, Segment
from simulations.calm.projection import Projection
from simulations.calm.rates import scenario_rates
from simulations.calm.solve import settle
from simulations.calm.stochastic import rates_of, worst_treatments
from simulations.context import Arrays, Context
from simulations.errors import CalculationError
from simulations.results import Check
from simulations.text import Message, _

MARGINS = {
    "policies": _("Margins in the liability cash flows"),
    "depreciation": _("Asset depreciation"),
    "non_fixed": _("Equities and real estate"),
    "currency": _("Currency"),
    "spread_margin": _("Spread margin"),
    "spread_cap": _("Net spread cap"),
}
# How many stochastic scenarios stand for the CTE's tail.
_SAMPLE = 32
_BLOCK = 5
# A fall below this share of the gross cash flows' value is the solve's rounding.
_ROUNDING = 1e-7
# A smaller fall counts only in a scenario that could have been adopted but for it.
_SLIGHT = 0.001


def margin_checks(
    valuation: Valuation, context: Context, known: Sequence[Effect] = ()
) -> list[Check]:
    """`known` are the steps of the provisions, if they were worked out."""
    model = valuation.model
    if not any(_in_use(model, segment) for segment in model.segments):
        return []
    effects = [*known, *_in_scenarios(valuation, context), *_in_tail(valuation, context)]
    return [margins_check(effects, _ROUNDING * model.gross_value)]


def _in_use(model: Model, segment: Segment) -> list[str]:
    used = {
        "policies": segment.unpadded,
        "depreciation": any(c.depreciation * c.depreciation_margin for c in model.classes.fixed),
        "non_fixed": model.classes.non_fixed,
        "currency": model.foreign,
        "spread_margin": model.spread_margins,
        "spread_cap": model.spread_margins,
    }
    return [key for key in MARGINS if used[key]]


def _without_each(
    model: Model, segment: Segment, margins: Margins
) -> Iterator[tuple[str, Segment, Margins]]:
    changes: Mapping[str, Sequence[Margins]] = {
        "policies": [margins],
        "depreciation": [replace(margins, depreciation=False)],
        "non_fixed": [replace(margins, non_fixed=False)],
        "currency": [replace(margins, exchange=())],
        "spread_margin": [replace(margins, spread_margin=False)],
        # The cap may have decided which way the spread margin went.
        "spread_cap": [
            replace(margins, spread=way * margins.spread, spread_cap=False) for way in (1, -1)
        ],
    }
    for key in _in_use(model, segment):
        if margins.spread or not key.startswith("spread"):
            owner = segment.without_policy_margins() if key == "policies" else segment
            yield from ((key, owner, changed) for changed in changes[key])


def _liabilities_without(
    model: Model,
    segment: Segment,
    number: int | None,
    margins: Margins,
    rates: Rates,
    fall_steps: Integers,
) -> Floats:
    """As [margin, scenario], with NaN for a margin that does not apply."""
    scenario = None if number is None else model.scenarios[number]
    found = np.full((len(MARGINS), len(fall_steps)), np.nan)
    for key, owner, changed in _without_each(model, segment, margins):
        row = found[list(MARGINS).index(key)]
        for basis in bases_to_test(model, owner, scenario, changed):
            if basis.margins.gain != margins.gain:
                continue
            try:
                solution = settle(Projection(basis, rates, np.minimum(fall_steps, basis.steps)))
            except CalculationError:
                # The valuation does not need this liability, so it must not fail for want of it.
                continue
            np.fmax(row, solution.liability, out=row)
    return found


def _effects(
    model: Model, segment: Segment, place: Message, without: Floats, liability: float
) -> Iterator[Effect]:
    for margin, amount in zip(MARGINS.values(), without.tolist(), strict=True):
        if not np.isnan(amount):
            yield Effect(margin, model.placed(segment, place), amount, liability)


def _in_scenarios(valuation: Valuation, context: Context) -> Iterator[Effect]:
    model, found = valuation.model, valuation.deterministic

    def one(position: int, number: int) -> Floats:
        spread, step = int(found.spread[position, number]), int(found.fall_step[position, number])
        gain = bool(found.gain[position, number])
        margins = replace(found.exchange_margins(position), spread=spread, gain=gain)
        segment, rates = model.segments[position], scenario_rates(model, model.scenarios[number])
        return _liabilities_without(model, segment, number, margins, rates, np.array([step]))[:, 0]

    def calculate(numbers: range) -> Arrays:
        segments = range(len(model.segments))
        return {"without": np.array([[one(position, n) for position in segments] for n in numbers])}

    stage = _("Testing the direction of each margin")
    blocks = context.map_blocks(stage, len(model.scenarios), _BLOCK, calculate)
    for number, rows in enumerate([rows for block in blocks for rows in block["without"]]):
        place = _("scenario “{name}”", name=model.scenarios[number].title)
        headroom = np.inf if valuation.stochastic else valuation.adopted - found.total[number]
        for position, segment in enumerate(model.segments):
            liability = found.liability[position, number]
            harmless = np.clip(headroom, 0, _SLIGHT * abs(liability))
            effects = _effects(model, segment, place, rows[position], liability)
            yield from (effect for effect in effects if -effect.change > harmless)


def _in_tail(valuation: Valuation, context: Context) -> Iterator[Effect]:
    """A CTE is a mean of its tail, which scenarios evenly spaced in rank estimate."""
    model, run = valuation.model, valuation.stochastic
    if not run:
        return
    order = np.argsort(-run.arrays["liability"], kind="stable")
    reached = np.cumsum(valuation.shares(run.arrays["liability"])[order])
    picked = order[np.searchsorted(reached, (np.arange(_SAMPLE) + 0.5) / _SAMPLE)]
    chosen, times = np.unique(picked, return_counts=True)
    rates = rates_of(model, run.numbers[chosen], context)

    def calculate(positions: range) -> Arrays:
        segment, without = model.segments[positions[0]], np.array(np.nan)
        for solved in worst_treatments(model, valuation.deterministic, positions[0], rates):
            steps = solved.projection.market.fall_step
            found = _liabilities_without(model, segment, None, solved.margins, rates, steps)
            without = np.fmax(without, found)
        return {"without": without}

    stage, place = _("Testing the direction of each margin"), _("estimated for the CTE")
    blocks = list(context.map_blocks(stage, len(model.segments), 1, calculate))
    for position, (segment, block) in enumerate(zip(model.segments, blocks, strict=True)):
        gains = block["without"] - valuation.by_segment[position, chosen]
        share = float(valuation.segment_shares[position])
        yield from _effects(model, segment, place, share + gains @ times / _SAMPLE, share)
