"""A set of scenarios held as rates, not as a model: what files carry in and out."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.errors import refuse
from simulations.results import Output, Table
from simulations.stochastic.summaries import fan_table
from simulations.text import Text, _
from simulations.units import Unit

# Opening rates within half a basis point are the same.
SAME_RATE = 0.00005
_MOST_OPENINGS = 10
# Enough for every scenario of a usual run, so that a fan chart agrees with the criteria marked on
# it.
MOST_IN_FAN = 10_240


@dataclass(frozen=True)
class PathSet:
    """Bond-equivalent par yields as [date, scenario]. A file may hold only one of the rates."""

    source: str
    numbers: NDArray[np.int64]
    # Ascending, from 0.
    months: NDArray[np.int64]
    rates: dict[str, Floats]
    weights: Floats

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def weighted(self) -> bool:
        return bool(np.ptp(self.weights) > 0)

    def opens_at(self, rate: str, value: float) -> bool:
        return rate in self.rates and abs(self.rates[rate][0, 0] - value) <= SAME_RATE

    def take(self, chosen: NDArray[np.int64]) -> PathSet:
        rates = {name: paths[:, chosen] for name, paths in self.rates.items()}
        return replace(
            self, numbers=self.numbers[chosen], rates=rates, weights=self.weights[chosen]
        )

    def at(self, rate: str, months: NDArray[np.int64]) -> Floats:
        """Linear between the file's dates. Its last rates hold afterwards."""
        place = np.interp(months, self.months, np.arange(len(self.months)))
        before, paths = place.astype(np.int64), self.rates[rate]
        after = np.minimum(before + 1, len(self.months) - 1)
        return paths[before] + (place - before)[:, None] * (paths[after] - paths[before])

    def fan(self, rate: str, title: Text) -> Table:
        paths = self.rates[rate][:, likely_positions(self.weights, MOST_IN_FAN)]
        return fan_table(title, Unit.RATE, self.months / 12, paths)


def likely_positions(weights: Floats, most: int) -> NDArray[np.int64]:
    """Equally likely scenarios for a chart: the first ones, or each repeated by its weight."""
    if np.ptp(weights) == 0:
        return np.arange(min(most, len(weights)))
    return np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(most) + 0.5) / most)


def by_opening(files: Sequence[PathSet]) -> list[PathSet]:
    """Join files of one rate each into pairs, then gather the scenarios by their opening rates."""
    groups: list[list[PathSet]] = []
    for part in (part for whole in _paired(files) for part in _split(whole)):
        for group in groups:
            if part.rates.keys() == group[0].rates.keys() and all(
                group[0].opens_at(rate, paths[0, 0]) for rate, paths in part.rates.items()
            ):
                group.append(part)
                break
        else:
            groups.append([part])
    return [_joined(group) for group in groups]


def _paired(files: Sequence[PathSet]) -> list[PathSet]:
    longs, shorts = ([f for f in files if list(f.rates) == [rate]] for rate in ("long", "short"))
    if not longs or not shorts:
        return list(files)
    if len(longs) != len(shorts):
        message = _(
            "Files of one rate are paired in order, but there are {long:count} of the long rate "
            "and {short:count} of the short rate.",
            long=len(longs),
            short=len(shorts),
        )
        raise refuse(message, key="scenario_sets")
    pairs = []
    for long, short in zip(longs, shorts, strict=True):
        if not all(
            np.array_equal(getattr(long, part), getattr(short, part))
            for part in ("numbers", "months", "weights")
        ):
            message = _("Its scenarios and dates must be those of {other}.", other=long.source)
            raise refuse(message, file=short.source)
        pairs.append(replace(long, rates=long.rates | short.rates))
    return [file for file in files if len(file.rates) == 2] + pairs


def _split(whole: PathSet) -> list[PathSet]:
    openings = np.array([paths[0] for paths in whole.rates.values()])
    parts: list[PathSet] = []
    left = np.arange(len(whole))
    while left.size:
        if len(parts) == _MOST_OPENINGS:
            message = _(
                "The scenarios start from more than {count:count} different rates. The first "
                "date must be the opening date, on which they agree.",
                count=_MOST_OPENINGS,
            )
            raise refuse(message, file=whole.source)
        same = (np.abs(openings[:, left] - openings[:, left[:1]]) <= SAME_RATE).all(axis=0)
        parts.append(whole if len(whole) == same.sum() else whole.take(left[same]))
        left = left[~same]
    return parts


def _joined(group: Sequence[PathSet]) -> PathSet:
    first = group[0]
    if len(group) == 1:
        return first
    for other in group:
        if not np.array_equal(other.months, first.months):
            message = _(
                "It starts from the same rates as {other}, so it must have the same dates.",
                other=first.source,
            )
            raise refuse(message, file=other.source)
        if other.weighted:
            message = _("Weighted scenarios cannot be joined to those of another file.")
            raise refuse(message, file=other.source)
    for earlier, other in combinations(group, 2):
        if all(np.array_equal(paths, other.rates[rate]) for rate, paths in earlier.rates.items()):
            message = _("It repeats the scenarios of {other}. Remove one.", other=earlier.source)
            raise refuse(message, file=other.source)
    numbers = np.concatenate([part.numbers for part in group])
    if len(np.unique(numbers)) < len(numbers):
        numbers = np.arange(1, len(numbers) + 1)
    rates = {name: np.hstack([part.rates[name] for part in group]) for name in first.rates}
    return replace(first, numbers=numbers, rates=rates, weights=np.ones(len(numbers)))


def as_outputs(key: str, label: Text, paths: PathSet) -> dict[str, Output]:
    """The set in the long layout, as CSV and as Parquet. Either reads back to the same bits."""
    dates = len(paths.months)
    columns: dict[str, NDArray[Any]] = {
        "scenario": np.repeat(paths.numbers, dates),
        "month": np.tile(paths.months, len(paths)),
        **{name: paths.rates[name].T.ravel() for name in ("short", "long") if name in paths.rates},
        **({"weight": np.repeat(paths.weights, dates)} if paths.weighted else {}),
    }
    table = pa.table(columns)
    csv, parquet = io.BytesIO(), io.BytesIO()
    csv.write(",".join(columns).encode() + b"\n")
    pyarrow.csv.write_csv(table, csv, pyarrow.csv.WriteOptions(include_header=False))
    pyarrow.parquet.write_table(table, parquet, use_dictionary=["scenario", "month"])
    options = {"unit": "decimal", "compounding": "semiannual"}
    return {
        f"{key}_{suffix}": Output(
            _("{label} ({format})", label=label, format=name),
            "scenario_set",
            f"{key}.{suffix}",
            buffer.getvalue(),
            options,
        )
        for suffix, name, buffer in (("csv", "CSV", csv), ("parquet", "Parquet", parquet))
    }
