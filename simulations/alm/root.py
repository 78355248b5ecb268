"""Find where an increasing, piecewise smooth function is zero, for many scenarios at once.

The ending surplus has a kink at its root, where it turns from a debt into an asset, so each secant
is drawn through two trials on one side. Once the root is bracketed, bisection replaces a step that
leaves the bracket or makes too little progress, so rounding noise cannot stall the search.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel

Function = Callable[[Floats], Floats]

_MOST_TRIALS = 200
# The state of a search: the nearest trial on each side, the slope there, and the last two heights.
_X, _Y, _SLOPE = 0, 2, 4
_BELOW, _ABOVE = 0, 1
_LAST, _OLDER, _DONE = 6, 7, 8
_START = (-np.inf, np.inf, np.nan, np.nan, np.nan, np.nan, np.inf, np.inf, 0.0)
# A bracket that has closed on a larger residual than this many tolerances holds a jump, not a root.
_JUMP = 1e4
# Fewer scenarios than this no longer fill the processor's vectors.
_FEWEST = 32


def find_roots(
    function: Function, narrowed: Callable[[Integers], Function], guess: Floats, tolerance: Floats
) -> tuple[Floats, Floats]:
    """The roots and their residuals, given a slope near 1. A root that was not found is NaN.

    `narrowed` gives the function for only some of the scenarios, so that the slowest go on alone.
    """
    roots, residuals = np.empty(len(guess)), np.empty(len(guess))
    lanes, x = np.arange(len(guess)), guess.copy()
    state = np.repeat(np.array(_START)[:, None], len(guess), axis=1)
    limits = tolerance
    for _ in range(_MOST_TRIALS):
        y = function(x)
        searching = _advance(x, y, limits, state)
        if not searching:
            break
        if len(x) >= 2 * _FEWEST and searching <= len(x) // 2:
            roots[lanes], residuals[lanes] = x, y
            count = -(-searching // _FEWEST) * _FEWEST
            kept = np.sort(np.argsort(state[_DONE], kind="stable")[:count])
            lanes, x, y, limits = lanes[kept], x[kept], y[kept], limits[kept]
            state, function = state.take(kept, axis=1), narrowed(lanes)
    roots[lanes], residuals[lanes] = np.where(state[_DONE], x, np.nan), y
    return np.where(np.abs(residuals) <= _JUMP * tolerance, roots, np.nan), residuals


@kernel
def _advance(x: Floats, y: Floats, tolerance: Floats, state: Floats) -> int:
    """Move each unfinished `x` to its next trial, and count them."""
    searching = 0
    for s in range(len(x)):
        if state[_DONE, s]:
            continue
        here, height = x[s], y[s]
        side = _BELOW if height < 0.0 else _ABOVE
        before = state[_X + side, s]
        slope = (height - state[_Y + side, s]) / (here - before)
        state[_X + side, s], state[_Y + side, s], state[_SLOPE + side, s] = here, height, slope
        low, high = state[_X + _BELOW, s], state[_X + _ABOVE, s]
        if (
            not math.isfinite(height)
            or abs(height) <= tolerance[s] * (slope if 0.0 < slope < 1.0 else 1.0)
            or abs(high - low) <= 1e-4 * tolerance[s] + 1e-15 * abs(here)
        ):
            state[_DONE, s] = 1.0
            continue
        trial = here - height / slope
        if math.isfinite(high - low):
            least, most, other = min(low, high), max(low, high), 1 - side
            if not least < trial < most:
                trial = state[_X + other, s] - state[_Y + other, s] / state[_SLOPE + other, s]
            if not least < trial < most:
                rise = state[_Y + _ABOVE, s] - state[_Y + _BELOW, s]
                trial = here - height * (high - low) / rise
            if not least < trial < most or abs(height) > 0.5 * state[_OLDER, s]:
                trial = 0.5 * (low + high)
        elif not math.isfinite(before):
            trial = here - height
        elif not slope > 0.0:
            trial = here - math.copysign(4.0 * abs(here - before) + tolerance[s], height)
        state[_OLDER, s], state[_LAST, s], x[s] = state[_LAST, s], abs(height), trial
        searching += 1
    return searching
