"""Reading and checking a million policies, beside `pandas.read_csv`, which only parses them."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement, best_time
from simulations.context import Context
from simulations.policies.policy_file import PolicyFile

ROWS = 1_000_000


def policies() -> pd.DataFrame:
    draw = np.random.default_rng(1)
    days = np.arange("1995-01-01", "2024-12-31", dtype="datetime64[D]").astype(str)
    return pd.DataFrame(
        {
            "id": np.char.add("P", np.arange(ROWS).astype(str)),
            "product": draw.choice(["T10", "T20", "WL"], ROWS),
            "sex": draw.choice(["M", "F"], ROWS),
            "smoker": draw.choice(["N", "Y"], ROWS),
            "issue_date": draw.choice(days, ROWS),
            "issue_age": draw.integers(20, 66, ROWS),
            "benefit": draw.integers(25, 1_000, ROWS) * 1_000,
            "premium": draw.uniform(100, 9_000, ROWS).round(2),
            "frequency": draw.choice([1, 12], ROWS),
            "region": draw.choice(["Québec", "Ontario", "Alberta"], ROWS),
        }
    )


def beside_pandas(
    name: str, content: bytes, premiums: pd.Series[float], **dialect: Any
) -> Measurement:
    source, context = PolicyFile(file="policies.csv"), Context(lambda name: content)
    if not np.array_equal(source.read(context)["premium"], premiums):
        raise AssertionError(f"The {name} was misread.")
    ours = best_time(lambda: source.read(context), warm_up=False)
    peer = best_time(lambda: pd.read_csv(io.BytesIO(content), **dialect), warm_up=False)
    detail = f"{ours:.2f} s, pandas.read_csv {peer:.2f} s, {len(content) / 1e6:.0f} MB"
    return Measurement(
        f"Time to read a million policies, {name}", ours / peer, "at most", 3, detail
    )


def measure() -> Iterator[Measurement]:
    table = policies()
    clean = table.to_csv(index=False).encode()
    yield beside_pandas("plain file", clean, table["premium"])
    french = clean.decode().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    titled = f"Polices en vigueur\r\n\r\n{french}\r\nSource : administration\r\n".encode("cp1252")
    dialect = {"sep": ";", "decimal": ",", "encoding": "cp1252", "skiprows": 2}
    yield beside_pandas("French file with a title and a note", titled, table["premium"], **dialect)
