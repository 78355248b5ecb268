"""What every calculation returns: figures, checks and tables that describe themselves."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.doubts import Doubt
from simulations.errors import CalculationError, Problem
from simulations.text import Text, _, shown
from simulations.units import Unit, common_decimals


@dataclass(frozen=True)
class Figure:
    label: Text
    value: float
    unit: Unit = Unit.MONEY


@dataclass(frozen=True)
class Check:
    """A verdict against the standards. `cites` reads like "210059, 2320.50"."""

    id: str
    title: Text
    passed: bool
    message: Text
    cites: str = ""
    # The doubt about a file that this check reports, if it reports one.
    doubt: Doubt | None = None

    @property
    def finding(self) -> Text:
        """The message, without the keys that would answer it in a case file."""
        return self.doubt.finding if self.doubt else self.message


class Column:
    """Values of one type. NaN or None is a blank. `labels` names coded values for a reader."""

    def __init__(
        self,
        label: Text,
        unit: Unit,
        values: ArrayLike | Sequence[Any],
        labels: Mapping[str, Text] | None = None,
    ) -> None:
        self.label = label
        self.unit = unit
        self.labels = labels or {}
        self.values = _as_array(values, unit)

    def cell(self, row: int) -> Any:
        return _plain(self.values[row])

    def shown(self, row: int) -> str:
        value = self.cell(row)
        if value in self.labels:
            return str(self.labels[value])
        return shown(value, self.unit, self._decimals)

    @cached_property
    def _decimals(self) -> int | None:
        return common_decimals(self.values, self.unit)


def _as_array(values: Any, unit: Unit) -> NDArray[Any]:
    if unit is Unit.DATE:
        return np.asarray(values, dtype="datetime64[D]")
    if unit in (Unit.TEXT, Unit.VERDICT):
        return np.asarray(values, dtype=object)
    array = np.asarray(values)
    return array.astype(np.int64 if array.dtype.kind in "iu" else np.float64, copy=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and math.isnan(value) else value


@dataclass(frozen=True)
class Table:
    title: Text
    columns: Mapping[str, Column]

    def __post_init__(self) -> None:
        if len({column.values.shape for column in self.columns.values()}) > 1:
            raise ValueError(f"The columns of {self.title} differ in length.")

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def __getitem__(self, key: str) -> NDArray[Any]:
        return self.columns[key].values

    def rows(self) -> Iterator[dict[str, Any]]:
        lists = [map(_plain, column.values.tolist()) for column in self.columns.values()]
        for row in zip(*lists, strict=True):
            yield dict(zip(self.columns, row, strict=True))

    def take(self, rows: slice | NDArray[Any]) -> Table:
        """The rows that a slice, a mask or a list of positions selects."""
        return Table(
            self.title,
            {
                key: Column(column.label, column.unit, column.values[rows], column.labels)
                for key, column in self.columns.items()
            },
        )


# A column, and the values sought in it.
Where = tuple[str, Sequence[Any]]


@runtime_checkable
class StoredTables(Protocol):
    """Tables that can give a part of one without loading the rest of it."""

    def select(self, table: str, columns: Sequence[str], where: Where | None) -> Table: ...


@dataclass(frozen=True)
class Output:
    """A file that later runs can take as input, with the options that read it back."""

    label: Text
    input_kind: str
    filename: str
    content: bytes
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Proposal:
    """Assumptions that the run worked out, to be saved as a draft for runs of `kind`."""

    label: Text
    kind: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Result:
    figures: Mapping[str, Figure] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    # What was decided on the user's behalf, such as the date of the curve that was taken.
    notes: Sequence[Text] = ()
    # The CIA document numbers whose prescribed figures were used.
    editions: Sequence[str] = ()
    # The random number generator's name, if any was used.
    generator: str = ""
    outputs: Mapping[str, Output] = field(default_factory=dict)
    proposals: Sequence[Proposal] = ()

    def __getitem__(self, figure: str) -> float:
        return self.figures[figure].value

    def check(self, check_id: str) -> Check:
        return {check.id: check for check in self.checks}[check_id]

    def select(self, table: str, columns: Sequence[str] = (), where: Where | None = None) -> Table:
        """Part of a table: those of `columns` that it has, or else all of them."""
        if isinstance(self.tables, StoredTables):
            return self.tables.select(table, columns, where)
        whole = self.tables[table]
        rows = whole.take(np.isin(whole[where[0]], where[1])) if where else whole
        kept = {key: column for key, column in rows.columns.items() if key in columns}
        return Table(rows.title, kept) if columns else rows

    def digest(self) -> str:
        """SHA-256 of the calculated numbers, with their keys and nothing else."""
        digest = hashlib.sha256()
        for key in sorted(self.figures):
            digest.update(key.encode() + b"\0" + _canonical_bytes([self[key]]))
        for name in sorted(self.tables):
            for key, column in sorted(self.tables[name].columns.items()):
                if column.unit not in (Unit.TEXT, Unit.DATE):
                    digest.update(f"{name}.{key}\0{len(column.values)}\0".encode())
                    digest.update(_canonical_bytes(column.values))
        return digest.hexdigest()

    def require_finite(self) -> None:
        broken = [key for key, figure in self.figures.items() if not math.isfinite(figure.value)]
        broken += [
            f"{name}.{key}"
            for name, table in self.tables.items()
            for key, column in table.columns.items()
            if column.values.dtype.kind == "f" and np.isinf(column.values).any()
        ]
        if broken:
            message = _("These inputs give no finite value for {names}.", names=broken)
            raise CalculationError(Problem(message))


def merged(*parts: Result) -> Result:
    """The parts of one run as one result. Where a key repeats, the later part's value stands."""
    return Result(
        {key: figure for part in parts for key, figure in part.figures.items()},
        [check for part in parts for check in part.checks],
        {key: table for part in parts for key, table in part.tables.items()},
        [note for part in parts for note in part.notes],
        sorted({edition for part in parts for edition in part.editions}),
        next((part.generator for part in parts if part.generator), ""),
        {key: output for part in parts for key, output in part.outputs.items()},
        [proposal for part in parts for proposal in part.proposals],
    )


def _canonical_bytes(values: Any) -> bytes:
    # Adding zero turns -0.0 into 0.0, and NaN has many bit patterns.
    numbers = np.asarray(values, dtype=np.float64) + 0.0
    numbers[np.isnan(numbers)] = np.nan
    return numbers.astype("<f8", copy=False).tobytes()
