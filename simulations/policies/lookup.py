"""Trace one policy of a finished run without reading the others again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulations.context import Context
from simulations.errors import InputError
from simulations.files.excerpts import excerpt
from simulations.policies.admission import REASONS
from simulations.policies.block import Block
from simulations.policies.economy import Economy
from simulations.policies.trace import not_valued, trace
from simulations.results import Result, Table

Prepare = Callable[[Context], tuple[Block, Economy]]
# The excerpt has the first rows, for the titles and header, and as many from all over the file.
_SAMPLE = 1_000
# A policy valued alone has its amounts added in a different order, so the last digits differ.
_TOLERANCE = 1e-11


def trace_in_run(run: Result, file: str, number: str, context: Context, prepare: Prepare) -> Result:
    """Trace from an excerpt of `file`, or from all of it if that does not match the run."""
    sought = ("id", [number.strip()])
    stored = run.select("policies", where=sought)
    if not len(stored):
        reasons = run.select("exclusions", where=sought)["reason"]
        raise not_valued(number, REASONS[reasons[0]] if len(reasons) else None)
    count = int(run["policies_read"])
    if count > 2 * _SAMPLE:
        spread = np.linspace(0, count, _SAMPLE, dtype=np.intp)
        rows = np.unique(np.concatenate([np.arange(_SAMPLE), spread, stored["row"] - 1]))
        part = excerpt(context.read_file(file), rows)
        found = _traced_from(part, file, number, context, prepare) if part else None
        if found and _agrees(found.tables["policies"], stored):
            traced = found.tables["policies"]
            columns = {**traced.columns, "row": stored.columns["row"]}
            return replace(found, tables={**found.tables, "policies": Table(traced.title, columns)})
    return trace(*prepare(context), context, number)


def _traced_from(
    part: bytes, file: str, number: str, context: Context, prepare: Prepare
) -> Result | None:
    def read_file(name: str) -> bytes:
        return part if name == file else context.read_file(name)

    try:
        block, economy = prepare(replace(context, read_file=read_file, notes=[]))
        # A fully reinsured benefit does not affect the liability, so `_agrees` could not tell if it
        # was misread.
        if (block.policies.ceded[block.records["id"] == number.strip()] == 1).any():
            return None
        return trace(block, economy, context, number)
    except InputError:
        return None


def _agrees(traced: Table, stored: Table) -> bool:
    """Whether the excerpt gave the run's values. A value of zero could match by accident."""
    return (
        traced["product"].tolist() == stored["product"].tolist()
        and bool(stored["best_estimate"].all())
        and all(
            np.allclose(traced[key], stored[key], rtol=_TOLERANCE, atol=0)
            for key in ("term", "best_estimate", "liability")
        )
    )
