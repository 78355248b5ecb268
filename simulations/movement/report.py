"""The steps that a walk found, as they are shown: merged, in order, and without rounding noise."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from simulations.movement.details import texts
from simulations.movement.steps import CODES, Step
from simulations.movement.walk import Detail, Found
from simulations.results import Column, Figure, Result, Table
from simulations.text import _
from simulations.units import Unit

# As a share of a part's largest amount. The solver and the placing of cash flows are this exact.
_NOISE = 2e-9


def reported(
    found: Sequence[Found],
    opening: Mapping[str, float],
    closing: Mapping[str, float],
    valuations: int,
) -> tuple[list[Step], Result]:
    steps: list[Step] = []
    keys: dict[Detail, str] = {}
    for part in opening:
        own = [one for one in found if one.part == part]
        for one in _tidied(own, opening[part], closing[part]):
            cause = one.cause
            details = cause.details or [_amount_alone(one)]
            steps.append(
                Step(
                    part=part,
                    code=cause.code,
                    item=cause.item,
                    label=cause.title,
                    amount=one.amount,
                    tables=tuple(keys.setdefault(d, f"detail_{len(keys) + 1}") for d in details),
                    note=cause.note,
                    assumption_set=cause.assumption_set,
                )
            )
    figures = {"valuations": Figure(_("Further valuations"), valuations, Unit.COUNT)}
    return steps, Result(figures, tables={key: detail.table for detail, key in keys.items()})


def _tidied(found: Sequence[Found], opening: float, closing: float) -> list[Found]:
    noise = _NOISE * max(abs(opening), abs(closing), *(abs(one.amount) for one in found))
    merged = _merged([one for one in found if abs(one.amount) > noise])
    kept = [one for one in merged if abs(one.amount) > noise]
    if not kept and opening != closing:
        kept = [max(found, key=lambda one: abs(one.amount))]
    if kept:
        # The noise goes where it matters least, so that the steps still add up.
        largest = max(range(len(kept)), key=lambda position: abs(kept[position].amount))
        others = [-one.amount for position, one in enumerate(kept) if position != largest]
        kept[largest] = replace(kept[largest], amount=math.fsum([closing, -opening, *others]))
    return sorted(kept, key=lambda one: list(CODES).index(one.cause.code))


def _merged(found: Sequence[Found]) -> list[Found]:
    merged: dict[tuple[str, str, str], Found] = {}
    for one in found:
        cause = one.cause
        key = cause.code, cause.item, cause.assumption_set
        if first := merged.get(key):
            note = first.cause.note
            if note != cause.note:
                note = _("{first} Also: {second}", first=note, second=cause.note)
            cause = replace(first.cause, note=note, details=[*first.cause.details, *cause.details])
            one = Found(one.part, cause, first.amount + one.amount)
        merged[key] = one
    return list(merged.values())


def _amount_alone(found: Found) -> Detail:
    """So that every step opens to something."""
    columns = {
        "cause": texts(_("Cause"), [found.cause.note]),
        "amount": Column(_("Amount"), Unit.MONEY, [found.amount]),
    }
    return Detail(Table(found.cause.title, columns))
