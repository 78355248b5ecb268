"""Steps from a drill-down to its neighbours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.text import Text, _
from valuation.charts.spec import Drill, Link, Step


def step_along(
    title: Text,
    here: Drill,
    parameter: str,
    values: Sequence[Any],
    name: Callable[[Any], Text] = str,
) -> list[Step]:
    """To the values either side of `here`'s own, with the rest of its query kept."""
    texts = [str(value) for value in values]
    if here.query[parameter] not in texts or len(texts) < 2:
        return []
    place = texts.index(here.query[parameter])

    def link(to: int) -> Link | None:
        if not 0 <= to < len(texts):
            return None
        return Link(name(values[to]), Drill(here.detail, {**here.query, parameter: texts[to]}))

    return [Step(title, link(place - 1), link(place + 1))]


def _ranked(numbers: NDArray[Any], liabilities: NDArray[Any]) -> list[int]:
    ranked: list[int] = numbers[np.argsort(-liabilities, kind="stable")].tolist()
    return ranked


def numbered_steps(
    here: Drill, parameter: str, numbers: NDArray[Any], liabilities: NDArray[Any]
) -> list[Step]:
    """Among stochastic scenarios: by number, and from the highest liability to the lowest."""
    return [
        *step_along(_("Scenario"), here, parameter, numbers.tolist()),
        *step_along(
            _("From the worst to the best"), here, parameter, _ranked(numbers, liabilities)
        ),
    ]


def rank_of(number: int, numbers: NDArray[Any], liabilities: NDArray[Any]) -> Text:
    ranked = _ranked(numbers, liabilities)
    return _(
        "From the highest liability, it ranks {rank:count} of {count:count}.",
        rank=ranked.index(number) + 1,
        count=len(ranked),
    )
