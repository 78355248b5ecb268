"""Whether a CTE rests on a few extreme scenarios."""

from __future__ import annotations

import math

import numpy as np

from simulations.arrays import Floats
from simulations.results import Check, Figure, Result
from simulations.stochastic.cte import Distribution
from simulations.text import Message, _
from simulations.units import Unit

# The part of the tail that counts as a few: 1% of all the scenarios, for CTE(70).
_FEW = 1 / 30
# They give 11% of the excess in a normal tail, and 15% in an exponential one.
# Negative long rates compound without limit, so less is allowed where they are the cause.
_USUAL_SHARE, _MOST_SHARE, _MOST_IF_NEGATIVE = 0.11, 0.2, 0.15
# Three standard errors of that share in a normal tail, times the root of the count.
_NOISE = 0.9
_MATERIAL = 0.03


def tail_report(
    liabilities: Distribution, level: float, *, lowest_long: Floats | None = None, size: float = 0.0
) -> Result:
    """`lowest_long` is each scenario's lowest long rate.

    What the few add is weighed against the CTE, or against `size` if that is more: the CTE of a
    remote guarantee rightly comes from a few scenarios.
    """
    tail, cte = 1 - level / 100, liabilities.cte(level)
    added = _FEW * (liabilities.cte(100 * (1 - tail * _FEW)).value - cte.quantile)
    excess, size = cte.value - cte.quantile, max(abs(cte.value), size)
    # Matched scenarios differ only by rounding, which differs between processors.
    share = added / excess if excess > 1e-6 * size else 0.0
    order = np.argsort(-liabilities.values, kind="stable")
    count = np.searchsorted(np.cumsum(liabilities.weights[order]), tail * _FEW - 1e-12) + 1
    lowest = np.zeros(1) if lowest_long is None else lowest_long[order[:count]]
    limit = _MOST_IF_NEGATIVE if lowest.min() < 0 else _MOST_SHARE
    limit = max(limit, _USUAL_SHARE + _NOISE / math.sqrt(len(liabilities)))
    passed = bool(share <= limit or added <= _MATERIAL * size)
    message = _(
        "The worst {count:count} of {total:count} scenarios add {added:money} to the CTE. That is "
        "{share:rate} of its excess over the lowest liability in its tail, where about "
        "{usual:rate} is usual.",
        count=int(count),
        total=len(liabilities),
        added=added,
        share=round(share, 3),
        usual=_USUAL_SHARE,
    )
    if not passed:
        message = _("{cause} {remedy}", cause=message, remedy=_cause(lowest))
    figure = Figure(_("Share of the tail's excess from its worst scenarios"), share, Unit.RATE)
    title = _("The CTE does not rest on a few scenarios")
    check = Check("tail_concentration", title, passed, message)
    return Result({"tail_concentration": figure}, [check])


def _cause(lowest: Floats) -> Message:
    if lowest.min() >= 0:
        return _("Open them, and judge whether they are plausible.")
    return _(
        "In {count:count} of them the long rate turns negative, falling as low as {lowest:rate}. "
        "The calibration criteria do not limit this: consider a model that keeps it positive.",
        count=int((lowest < 0).sum()),
        lowest=round(float(lowest.min()), 4),
    )
