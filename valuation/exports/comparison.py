"""Whether two results are identical or within the reproduction tolerance, or where they differ."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.results import Column, Result, Table
from simulations.text import Text, _, text_from_json, text_to_json
from simulations.units import AMOUNTS, Unit

TOLERANCE = 1e-9
# A residual is what is left of large amounts, so its rounding error follows their size.
NOISE = 1e-12
# However large those amounts are, more than half a cent never counts as rounding error.
_MOST_MONEY_NOISE = 0.005


class Agreement(StrEnum):
    IDENTICAL = "identical"
    WITHIN_TOLERANCE = "within_tolerance"
    DIFFERENT = "different"

    @property
    def label(self) -> Text:
        return {
            Agreement.IDENTICAL: _("Identical"),
            Agreement.WITHIN_TOLERANCE: _("Equal within 1e-9 relative"),
            Agreement.DIFFERENT: _("Different"),
        }[self]


@dataclass(frozen=True)
class Difference:
    """A figure, a verdict, a table's shape, or the worst of a column's `count` differing cells."""

    key: str
    place: Text
    before: Any
    after: Any
    unit: Unit
    count: int = 1

    def __str__(self) -> str:
        return str(self.described())

    def described(self) -> Text:
        # Every digit is written, since rounded values could look the same.
        before, after = (_("nothing") if v is None else v for v in (self.before, self.after))
        return _("{place}: {before} became {after}", place=self.place, before=before, after=after)


@dataclass(frozen=True)
class Comparison:
    agreement: Agreement
    differences: tuple[Difference, ...] = ()

    def to_json(self) -> dict[str, Any]:
        rows = [{k: text_to_json(v) for k, v in vars(d).items()} for d in self.differences]
        return {"agreement": self.agreement.value, "differences": rows}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Comparison:
        rows = [{k: text_from_json(v) for k, v in d.items()} for d in stored["differences"]]
        differences = tuple(Difference(**{**row, "unit": Unit(row["unit"])}) for row in rows)
        return cls(Agreement(stored["agreement"]), differences)


def compare_results(before: Result, after: Result) -> Comparison:
    """Figures, check verdicts and every table cell are compared. Wording is not."""
    money = _largest([f.value for f in before.figures.values() if f.unit in AMOUNTS])
    differences = [*_figures(before, after, money), *_checks(before, after)]
    for key in _either(before.tables, after.tables):
        differences += _tables(key, before.tables.get(key), after.tables.get(key), money)
    if differences:
        return Comparison(Agreement.DIFFERENT, tuple(differences))
    same = before.digest() == after.digest()
    return Comparison(Agreement.IDENTICAL if same else Agreement.WITHIN_TOLERANCE)


def compare_with_stored(stored: Result, again: Result) -> Comparison:
    """Only what `stored` holds: figures, tables, columns and checks added since are left out."""
    checks = {check.id for check in stored.checks}
    held = replace(
        again,
        figures={key: figure for key, figure in again.figures.items() if key in stored.figures},
        checks=[check for check in again.checks if check.id in checks],
        tables={
            key: _held_columns(stored.tables[key], table)
            for key, table in again.tables.items()
            if key in stored.tables
        },
    )
    return compare_results(stored, held)


def _held_columns(stored: Table, again: Table) -> Table:
    columns = {key: column for key, column in again.columns.items() if key in stored.columns}
    return Table(again.title, columns) if columns else again


def _either(first: Iterable[str], second: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*first, *second]))


def _largest(values: Any) -> float:
    return float(np.fmax.reduce(np.abs(np.asarray(values, dtype=float)), initial=0.0))


def _gaps(before: Any, after: Any, unit: Unit, money: float) -> NDArray[np.float64]:
    """The size of each difference that is past the tolerance, and zero for the others."""
    noise = min(NOISE * money, _MOST_MONEY_NOISE) if unit in AMOUNTS else NOISE
    gaps = np.abs(before - after)
    allowed = np.maximum(TOLERANCE * np.maximum(np.abs(before), np.abs(after)), noise)
    if before.dtype.kind == after.dtype.kind == "i":
        allowed = 0
    return np.where(np.isnan(before) != np.isnan(after), np.inf, np.where(gaps > allowed, gaps, 0))


def _figures(before: Result, after: Result, money: float) -> Iterator[Difference]:
    for key in _either(before.figures, after.figures):
        figure = before.figures.get(key) or after.figures[key]
        old, new = (float(r[key]) if key in r.figures else None for r in (before, after))
        if _gaps(np.array(old, dtype=float), np.array(new, dtype=float), figure.unit, money):
            yield Difference(f"figures.{key}", figure.label, old, new, figure.unit)


def _checks(before: Result, after: Result) -> Iterator[Difference]:
    old, new = ({c.id: bool(c.passed) for c in result.checks} for result in (before, after))
    for key, title in {c.id: c.title for c in (*before.checks, *after.checks)}.items():
        if old.get(key) != new.get(key):
            yield Difference(f"checks.{key}", title, old.get(key), new.get(key), Unit.VERDICT)


def _tables(
    key: str, before: Table | None, after: Table | None, money: float
) -> Iterator[Difference]:
    if before is None or after is None or len(before) != len(after):
        title = next(table.title for table in (before, after) if table is not None)
        rows = [None if table is None else len(table) for table in (before, after)]
        place = _("{table}, number of rows", table=title)
        yield Difference(f"tables.{key}", place, rows[0], rows[1], Unit.COUNT)
        return
    money = max(
        [money, *(_largest(c.values) for c in before.columns.values() if c.unit in AMOUNTS)]
    )
    for name in _either(before.columns, after.columns):
        old, new = before.columns.get(name), after.columns.get(name)
        if old is None or new is None or old.unit != new.unit:
            units = [column.unit.value if column else None for column in (old, new)]
            place = _("{table}, column “{column}”", table=before.title, column=name)
            yield Difference(f"tables.{key}.{name}", place, units[0], units[1], Unit.TEXT)
            continue
        gaps = _cell_gaps(old, new, money)
        if count := int(np.count_nonzero(gaps)):
            row = int(gaps.argmax())
            place = _(
                "{table}, column “{column}”, row {row:index} (cells that differ: {count:count})",
                table=before.title,
                column=old.label,
                row=row + 1,
                count=count,
            )
            cells = old.cell(row), new.cell(row)
            yield Difference(f"tables.{key}.{name}", place, *cells, old.unit, count)


def _cell_gaps(before: Column, after: Column, money: float) -> NDArray[Any]:
    if before.unit is Unit.DATE:
        return before.values.astype(np.int64) != after.values.astype(np.int64)
    if before.unit not in (Unit.TEXT, Unit.VERDICT):
        return _gaps(before.values, after.values, before.unit, money)
    differs = before.values != after.values
    for row in np.flatnonzero(differs).tolist():
        # A stored message holds its dates as text, and a blank may be None or NaN.
        differs[row] = before.shown(row) != after.shown(row)
    return differs
