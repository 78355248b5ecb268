"""lifelib's BasicTerm_ME model, and the same policies and assumptions as a case.

Everything is read from the installed package.
"""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

_SELECT_YEARS = 5


def open_model(count: int) -> Any:
    """The model's projection, on `count` of its model points in force, repeated as needed."""
    import lifelib
    import modelx

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = modelx.read_model(
            Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_ME"
        )
    projection = model.Projection
    points = projection.model_point_table.query("duration_mth > 0")
    points = points.iloc[np.arange(count) % len(points)]
    projection.model_point_table = points.set_axis(np.arange(1, count + 1)).rename_axis("policy_id")
    return projection


def files_of(projection: Any) -> dict[str, bytes]:
    policies = projection.model_point_table.assign(
        product="term", annual_premium=(12 * projection.premium_pp()).round(2)
    )
    # Its select rates are by attained age, where ours are by issue age.
    rates = projection.mort_table
    select = rates.apply(lambda column: column.shift(-int(column.name))).dropna()
    select.columns = [*map(str, range(1, _SELECT_YEARS + 1)), "ultimate"]
    return {"policies.csv": policies.to_csv().encode(), "mortality.csv": select.to_csv().encode()}


def case_values(**changes: Any) -> dict[str, Any]:
    return {
        "kind": "policies",
        "valuation_date": "2024-12-31",
        "policies": {"file": "policies.csv"},
        "inflation": 0.01,
        "timing": "month_start",
        "products": [
            {
                "name": "term",
                "lapse": [0.10, 0.08, 0.06, 0.04, 0.02],
                "commission": [1.0, 0.0],
                "expense": 60,
            }
        ],
        "tables": [{"table": {"file": "mortality.csv"}}],
        **changes,
    }
