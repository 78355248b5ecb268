"""A result as the JSON that the command line and the API give."""

from __future__ import annotations

from typing import Any

from simulations.results import Result


def figures_json(kind: str, result: Result) -> dict[str, Any]:
    """The result without its tables, which a stored result reads only on demand."""
    return {
        "kind": kind,
        "figures": {key: float(figure.value) for key, figure in result.figures.items()},
        "checks": [
            {"id": c.id, "passed": bool(c.passed), "message": str(c.message), "cites": c.cites}
            for c in result.checks
        ],
        "notes": [str(note) for note in result.notes],
        "editions": list(result.editions),
    }


def result_json(kind: str, result: Result) -> dict[str, Any]:
    tables = {key: list(table.rows()) for key, table in result.tables.items()}
    return figures_json(kind, result) | {"tables": tables, "digest": result.digest()}
