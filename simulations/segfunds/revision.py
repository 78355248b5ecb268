"""Bring new estimates into approved assumptions (2360.11)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simulations.segfunds.indices import name_key


def with_estimates(approved: Mapping[str, Any], proposed: Mapping[str, Any]) -> dict[str, Any]:
    """Estimates replace the rows of the same names. Placeholder funds are left out."""

    def revised(key: str, *names: str) -> list[Any]:
        rows = [*approved.get(key, ()), *proposed[key]]
        return list({frozenset(name_key(row[n]) for n in names): row for row in rows}.values())

    return {
        "indices": revised("indices", "name"),
        "correlations": revised("correlations", "first", "second"),
    }
