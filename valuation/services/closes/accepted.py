"""The exceptions that a manager accepted in order to lock a close."""

from __future__ import annotations

from simulations.text import Message, text_from_json
from valuation.models import Lock


def exceptions_of(lock: Lock) -> list[Message]:
    found: list[Message] = text_from_json(lock.figures["exceptions"])
    return found


def by_segment(lock: Lock) -> dict[int, list[Message]]:
    """By the id of each segment that one names, as it was then called, the cause alone."""
    ids = {one["name"]: one["segment"] for one in lock.figures["now"]}
    found: dict[int, list[Message]] = {}
    for one in exceptions_of(lock):
        for name in one.values.get("segments") or [one.values.get("place")]:
            if isinstance(name, str) and name in ids:
                found.setdefault(ids[name], []).append(one.values.get("problem", one))
    return found
