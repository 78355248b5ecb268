"""Trace one policy of a finished run without reading the others again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulations.context import Context
from simulations.errors import InputError
from simulations.files.excerpts import excerpt
from simulations.policies.admission import REASONS
from simulations.policies.trace import not_valued
from simulations.results import Result, Table

# The reader is given the titles, the header and this many rows from all over the file.
_SAMPLE = 1_000
# A policy is summed in another order alone than among others.
_TOLERANCE = 1e-11


def trace_in_run(
    run: Result, file: str, number: str, context: Context, trace: Callable[[Context], Result]
) -> Result:
    """`trace` reads `file` and traces the policy. It gets the whole file only as a last resort."""
    stored = run.select("policies", where=("id", number.strip()))
    if not len(stored):
        reasons = run.select("exclusions", where=("id", number.strip()))["reason"]
        raise not_valued(number, REASONS[reasons[0]] if len(reasons) else None)
    count = int(run["policies_read"])
    if count > 2 * _SAMPLE:
        spread = np.linspace(0, count, _SAMPLE, dtype=np.intp)
        rows = np.unique(np.concatenate([np.arange(_SAMPLE), spread, stored["row"] - 1]))
        part = excerpt(context.read_file(file), rows)
        found = _traced_from(part, file, context, trace) if part else None
        if found and _agrees(found.tables["policies"], stored):
            traced = found.tables["policies"]
            columns = {**traced.columns, "row": stored.columns["row"]}
            return replace(found, tables={**found.tables, "policies": Table(traced.title, columns)})
    return trace(context)


def _traced_from(
    part: bytes, file: str, context: Context, trace: Callable[[Context], Result]
) -> Result | None:
    def read_file(name: str) -> bytes:
        return part if name == file else context.read_file(name)

    try:
        return trace(replace(context, read_file=read_file, notes=[]))
    except InputError:
        return None


def _agrees(traced: Table, stored: Table) -> bool:
    """Whether the rows were read as the run read them. A nil value would prove nothing."""
    return (
        traced["product"].tolist() == stored["product"].tolist()
        and bool(stored["best_estimate"].all())
        and all(
            np.allclose(traced[key], stored[key], rtol=_TOLERANCE, atol=0)
            for key in ("term", "best_estimate", "liability")
        )
    )
