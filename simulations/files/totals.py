"""Rows and groups that are sums of other rows, and so must not be counted again."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Floats, Indices
from simulations.conventions import Correction
from simulations.files.findings import Findings, abridged, first_few
from simulations.files.grid import Grid, as_mask, plain, unaccented
from simulations.files.number_cells import read_numbers
from simulations.text import _

SUMS_LEFT_OUT = Correction(
    title=_("Totals and subtotals are left out wherever they are"), release="2.0.0", of_reading=True
)
_TOTAL_WORD = re.compile(
    r"\b(?:(?:grand|sub|sous|s/)[\s-]?)?(?:totale?s?|totaux|tot|ttl|sum|somme)\b(?: general)?"
)
# These may as well name real business, so only their numbers make them totals.
_WHOLE_WORDS = r"all|tous|toutes|tout|combin|ensemble|overall|aggregate|consolid|global|cumul"
_WHOLE_WORD = re.compile(rf"\W*(?:{_WHOLE_WORDS})(?:ed|ees?|es?|ated)?\b")
_LIKE_A_LABEL = rf"(?i)tot|ttl|\bsum\b|somme|^\W*(?:{_WHOLE_WORDS})"
_EVERYTHING = ("portfolio", "portefeuille")
_NOT_A_SUM = re.compile(r"\b(?:n?pv|van|present|actu\w+|discounted|average|moyenne|count|nombre)\b")
# In a longer file, the search is of the last rows, those that lack a cell, and the names of groups.
_SEARCHED_ROWS = 20_000
_MOST_KEYS = 2
_MOST_TOTALS = 5_000
_MOST_GROUPS = 500
_MOST_DOUBTS = 5


@dataclass(frozen=True)
class _Label:
    row: int
    column: int
    text: str

    @property
    def says_total(self) -> bool:
        return bool(_TOTAL_WORD.search(unaccented(self.text)))

    @property
    def subject(self) -> str:
        """What it is the total of: "federal" for "Federal Total"."""
        rest = _TOTAL_WORD.sub("", unaccented(self.text))
        return plain(re.sub(r"^\W*(?:for|of|pour|des?|du)\b", "", rest))


def sum_rows(
    source: Findings,
    rows: Indices,
    left_out: Sequence[int],
    amounts: Sequence[int],
    keys: Sequence[int],
) -> list[int]:
    """Those of `rows` that are totals. A total, there or in `left_out`, that is no sum is doubted.

    `amounts` are the columns that add up, and `keys` those by which rows may be grouped.
    """
    grid = source.grid
    labels = _labels(grid, rows, left_out, amounts)
    records = rows[~np.isin(rows, list(labels))] if labels else rows
    if unlabelled := _unlabelled_sums(source, records, list(labels), amounts, keys):
        records = records[~np.isin(records, unlabelled)]
    if not labels or not records.size:
        return unlabelled
    parts = _Parts(source, records, np.array(sorted([*labels, *unlabelled])), amounts)
    always, gone = grid.filled[records].all(axis=0), set(left_out)
    found, wrong = [], []
    for label in labels.values():
        if np.isnan(parts.stated(label.row)).all():
            continue
        incomplete = label.row in gone or not grid.filled[label.row, always].all()
        named = parts.named(label.subject, [label.column, *keys]) if label.says_total else {}
        cells = grid.row(label.row)
        own = {key: plain(cells[key]) for key in keys if cells[key] and cells[key] != label.text}
        # A policy of the product "Total Life" has its own number, sex and dates. A total does not.
        bare = label.row in gone or (incomplete and len(own) <= _MOST_KEYS)
        heads_group = label.column in keys and (not label.subject or len(own) <= _MOST_KEYS)
        certain = label.says_total and (
            label.row in gone or ((bare or heads_group) and (not label.subject or bool(named)))
        )
        groups = [own | named, own, *([named, {}] if bare else [])]
        if any(parts.add_up_to(label.row, group, 1 if certain else 2) for group in groups):
            found.append(label.row)
        elif certain and not _NOT_A_SUM.search(unaccented(label.text)):
            wrong.append((label, bare))
            found += [label.row] * bare
    for label, bare in wrong[:_MOST_DOUBTS]:
        doubt_total(source, label.row, label.text, left_out=bare)
    found = [row for row in found if row not in gone]
    return unlabelled + (found if found and SUMS_LEFT_OUT.applies() else [])


def _unlabelled_sums(
    source: Findings,
    rows: Indices,
    labelled: list[int],
    amounts: Sequence[int],
    keys: Sequence[int],
) -> list[int]:
    """The rows that have one key at most, if every one is a sum. If not, they may be records."""
    grid = source.grid
    counts = sum((grid.filled[rows, key] for key in keys), np.zeros(len(rows), dtype=np.int16))
    bare = counts <= 1
    if bare.all() or not 0 < bare.sum() <= _MOST_TOTALS:
        return []
    found, several = rows[bare].tolist(), False
    parts = _Parts(source, rows[~bare], np.array(sorted(found + labelled)), amounts)
    for row in found:
        names = {key: plain(grid.row(row)[key]) for key in keys}
        group = {key: name for key, name in names.items() if name and name not in _EVERYTHING}
        if not np.nan_to_num(parts.stated(row)).any() or not parts.add_up_to(row, group, 1):
            return []
        several = several or parts.add_up_to(row, group, 2)
    # A row that only repeats an amount is a subtotal only among other subtotals.
    return found if several and SUMS_LEFT_OUT.applies() else []


def doubt_total(source: Findings, row: int, label: str, *, left_out: bool) -> None:
    if left_out:
        cause = _(
            "“{label}”, in row {row}, is not the sum of the rows that were read, so some may be "
            "missing or changed. It was left out.",
            label=abridged(label),
            row=row + 1,
        )
    else:
        cause = _(
            "“{label}”, in row {row}, looks like a total but is not the sum of other rows. It was "
            "read as data.",
            label=abridged(label),
            row=row + 1,
        )
    source.doubt(f"total:{row + 1}", cause)


def _labels(
    grid: Grid, rows: Indices, left_out: Sequence[int], amounts: Sequence[int]
) -> dict[int, _Label]:
    if len(rows) > _SEARCHED_ROWS:
        lacking = np.zeros(grid.height, dtype=bool)
        for column in np.flatnonzero(grid.filled[rows[:1000]].mean(axis=0) > 0.5).tolist():
            blank = ~grid.filled[:, column]
            if np.count_nonzero(blank) < len(rows) / 10:
                lacking |= blank
        rows = np.concatenate(
            [rows[lacking[rows]], rows[-200:], *_named_totals(grid, rows, amounts)]
        )
    rows = np.union1d(rows, np.array(left_out, dtype=np.intp))
    labels: dict[int, _Label] = {}
    for column in [column for column in range(min(grid.width, 30)) if column not in amounts]:
        text = grid.cells(rows, column).text
        likely = as_mask(pc.match_substring_regex(text, _LIKE_A_LABEL))
        if likely.all() and len(rows) > 1:
            continue
        for row, cell in zip(rows[likely].tolist(), text.filter(likely).to_pylist(), strict=True):
            label = _Label(row, column, cell)
            if label.says_total or _WHOLE_WORD.match(unaccented(cell)):
                labels.setdefault(row, label)
    return dict(sorted(labels.items())[-_MOST_TOTALS:])


def _named_totals(grid: Grid, rows: Indices, amounts: Sequence[int]) -> Iterator[Indices]:
    """From each column of a few repeated names, the rows whose name may be a total's."""
    for column in [column for column in range(min(grid.width, 30)) if column not in amounts]:
        sample = grid.cells(rows[:1000], column).text.unique()
        if (
            len(sample) > _MOST_GROUPS
            or not pc.any(pc.match_substring_regex(sample, r"\pL")).as_py()
        ):
            continue
        text = grid.cells(rows, column).text
        names = text.unique()
        likely = names.filter(pc.match_substring_regex(names, _LIKE_A_LABEL))
        if len(likely) and len(found := rows[as_mask(pc.is_in(text, likely))]) <= _MOST_TOTALS:
            yield found


class _Parts:
    """The rows that are not labelled as totals, and the sums of runs and groups of them."""

    def __init__(
        self, source: Findings, rows: Indices, labelled: Indices, amounts: Sequence[int]
    ) -> None:
        self._grid, self._rows, self._labelled = source.grid, rows, labelled
        both = np.append(rows, labelled)
        values = np.column_stack([quiet_numbers(source, both, column) for column in amounts])
        self._values, self._stated = np.nan_to_num(values[: len(rows)]), values[len(rows) :]
        self._half_digit = half_digit(values)
        self._members: dict[int, dict[str, Indices]] = {}
        self._sums: dict[frozenset[tuple[int, str]], tuple[Indices, Floats]] = {}

    def stated(self, row: int) -> Floats:
        return np.asarray(self._stated[np.searchsorted(self._labelled, row)])

    def named(self, name: str, columns: Sequence[int]) -> dict[int, str]:
        """The group that has this name in one of the columns, if any has."""
        return next(({c: name} for c in columns if name and name in self._by_name(c)), {})

    def add_up_to(self, row: int, group: Mapping[int, str], fewest: int) -> bool:
        stated = self.stated(row)
        given = ~np.isnan(stated)
        rows, sums = self._running(group)
        return (fewest == 1 or bool(stated[given].any())) and any(
            end - start >= fewest
            and agree(sums[end] - sums[start], stated, end - start, self._half_digit)[given].all()
            for start, end in self._spans(rows, row)
        )

    def _spans(self, rows: Indices, row: int) -> Iterator[tuple[int, int]]:
        """All the rows, and those between this total and each of the nearest others."""
        here, at = int(np.searchsorted(rows, row)), int(np.searchsorted(self._labelled, row))
        yield from ((0, len(rows)), (0, here), (here, len(rows)))
        near = np.searchsorted(rows, self._labelled[max(at - 30, 0) : at + 30])
        for edge in np.unique(near).tolist():
            yield min(edge, here), max(edge, here)

    def _running(self, group: Mapping[int, str]) -> tuple[Indices, Floats]:
        key = frozenset(group.items())
        if key not in self._sums:
            none = np.empty(0, dtype=np.intp)
            members = sorted((self._by_name(c).get(n, none) for c, n in group.items()), key=len)
            chosen = members[0] if members else np.arange(len(self._rows))
            for others in members[1:]:
                chosen = chosen[np.isin(chosen, others)] if chosen.size else chosen
            values = np.vstack([np.zeros(self._values.shape[1]), self._values[chosen]])
            self._sums[key] = self._rows[chosen], values.cumsum(axis=0)
        return self._sums[key]

    def _by_name(self, column: int) -> dict[str, Indices]:
        if column not in self._members:
            texts, which = self._grid.cells(self._rows, column).distinct()
            # With so many names, the column identifies rows and does not group them.
            names = np.array([plain(text) for text in texts[:_SEARCHED_ROWS]] + [""], dtype=object)
            named = names[np.minimum(which, len(names) - 1)]
            self._members[column] = pd.Series(named).groupby(named).indices  # type: ignore[assignment]
        return self._members[column]


def quiet_numbers(source: Findings, rows: Indices, column: int) -> Floats:
    """NaN for what is no number. Whatever is wrong is reported when the cells are read as data."""
    unreported = Findings(source.name, source.grid, source.options, lambda note: None)
    return read_numbers(unreported, source.grid.cells(rows, column), blank=True).values


def half_digit(values: Floats) -> Floats:
    """For each column, the most that rounding to its last decimal can have moved a value."""
    known = np.nan_to_num(values[:1000])
    exact = [np.isclose(known, known.round(n), rtol=1e-14, atol=0).all(axis=0) for n in (0, 1)]
    return np.select(exact, [0.5, 0.05], 0.005)


def agree(sums: Floats, stated: Floats, count: int, rounding: Floats | float) -> NDArray[np.bool_]:
    """Rounding may explain a gap, but never one of over half a percent."""
    allowed = np.minimum(rounding * (count + 1), 0.005 * np.abs(stated))
    return np.asarray(np.abs(sums - stated) <= allowed + 1e-9 * np.abs(stated) + 1e-6)


def question_groups(
    source: Findings, names: NDArray[Any], amounts: Floats, keys: Sequence[NDArray[Any]] = ()
) -> None:
    """Doubt a group, such as a segment, that is the sum of the others or of those just before it.

    Each record has a name, a row of `amounts`, and `keys` such as its year.
    """
    group, distinct = pd.factorize(names)
    if not 3 <= len(distinct) <= _MOST_GROUPS:
        return
    values = np.nan_to_num(amounts.reshape(len(names), -1))
    cell = np.zeros(len(names), dtype=np.int64)
    for key in keys:
        cell = pd.factorize(cell * (len(names) + 1) + pd.factorize(key)[0] + 1)[0]
    if (cell.max() + 1) * len(distinct) * values.shape[1] > 1_000_000:
        cell[:] = 0
    table = np.zeros((len(distinct), cell.max() + 1, values.shape[1]))
    np.add.at(table, (group, cell), values)
    rounding, used = half_digit(values), np.flatnonzero(table.any(axis=(1, 2)))
    table, distinct = table[used], distinct[used]
    running = np.concatenate([np.zeros((1, *table.shape[1:])), table.cumsum(axis=0)])
    for index, own in enumerate(table if len(used) > 2 else ()):
        others = {tuple(np.delete(distinct, index)): running[-1] - own}
        # One number may match a few others by chance.
        for start in range(max(index - 20, 0), index - 1) if np.count_nonzero(own) > 1 else ():
            others[tuple(distinct[start:index])] = running[index] - running[start]
        for parts, sums in others.items():
            if agree(sums, own, len(parts), rounding).all():
                cause = _(
                    "“{name}” equals the sum of {others}, so it may be their total. It was counted "
                    "as well as them.",
                    name=abridged(str(distinct[index])),
                    others=[abridged(str(part)) for part in first_few(parts, 8)],
                )
                source.doubt(f"sum:{distinct[index]}", cause)
                break
