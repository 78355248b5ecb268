"""The columns that an input expects, and how to find them among a file's headers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from simulations.conventions import Correction
from simulations.files.grid import Grid, column_letters, header_words, plain, unaccented
from simulations.files.rates import HIGHEST_DECIMAL
from simulations.files.unit_words import (
    currencies_in,
    is_per_unit,
    period_in,
    scale_in,
    without_units,
)
from simulations.text import Message, _

UNIT_IN_NAME = Correction(
    title=_("A column of amounts is recognised with a unit in its header, as in “Ceded $000”"),
    release="2.0.0",
    of_reading=True,
)

# "rate" is a yield or a fee; "proportion" may reach 100%, as a weight or a probability does.
# "year" is a whole number that may have a label, as AY2021 has.
# "period" is a number or a date, left as text for the caller to parse.
ColumnType = Literal[
    "text",
    "number",
    "amount",
    "whole",
    "year",
    "rate",
    "proportion",
    "date",
    "term",
    "period",
    "choice",
    "yes_no",
]
_LONGEST_HEADER = 2_000
_SEARCHED_ROWS = 200
_header_rows = ContextVar("header_rows", default=_SEARCHED_ROWS)
_UNIT_IN_HEADER = re.compile(
    r"\(.*?\)|\[.*?\]|\b(?:in|en) (?:years|months|annees|ans|mois|percent|pourcentage|dollars"
    r"|thousands|milliers|millions)\b.*|\b(?:in|en) (?:[%$]|cad\b).*"
    r"|\b(?:cad|pct|percent|bps?|years|yrs)$"
)
_PERIOD_WORDS = frozenset(("monthly", "quarterly", "mensuel", "trimestriel"))
# Small words that do not change what a header means.
_FILLER = re.compile(r"\b(?:of|the|to|d[eu]s?|l[ae]s?|[dl](?=['’])|aux?|a(?= ))\b")


def spellings(names: str) -> tuple[str, ...]:
    """Aliases written as one string, with commas between."""
    return tuple(names.split(", "))


@dataclass(frozen=True)
class FileColumn:
    """A column is required, with a value in every row, unless it says otherwise."""

    key: str
    label: Message
    type: ColumnType
    # Other headers, English and French, best first. Case, accents and punctuation do not matter.
    aliases: Sequence[str] = ()
    # Makes the column optional, and fills its blanks.
    default: Any = None
    # The column may be absent or have blanks, which give NaN, NaT, "" or False.
    optional: bool = False
    # The column must be there, but may have blanks.
    blank: bool = False
    unique: bool = False
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None
    # For "choice": each code, and its other spellings.
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    # For "date": two-digit years are all in the 2000s, as for a maturity.
    future: bool = False
    # Words that a header may add to any of the names, as "annual" in "Annual coupon rate".
    qualifiers: Sequence[str] = ()
    # Whether a title such as "in thousands" gives its unit. It never does for a price.
    title_unit: Literal["applies", "in_doubt", "ignored"] = "applies"
    # For "rate": values with no unit are decimals if none is above this.
    highest_decimal: float = HIGHEST_DECIMAL
    # For "date": a two-digit year is not after the data's date, or at most `years_ahead` after it.
    past: bool = False
    years_ahead: int = 0
    # For a price: 101-16 is 101 and 16 thirty-seconds.
    thirty_seconds: bool = False
    # For "text": a name may be on the first row of its group only.
    fill_down: bool = False
    # For "text": it names groups, such as segments, of which one may be the total of the others.
    group: bool = False
    # The reader interprets words such as "(monthly)" or "(per $1,000)" in the header.
    own_unit: bool = False
    # Takes the sheet and the cells, in place of the type's own parser.
    parse: Callable[..., Any] | None = None

    @property
    def names(self) -> list[str]:
        return [self.key, *self.aliases, self.label.english()]

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def may_be_blank(self) -> bool:
        return self.blank or not self.required


@dataclass(frozen=True)
class Header:
    row: int
    names: Sequence[str]
    # For each key, the indices of the columns that match its best name.
    matches: Mapping[str, Sequence[int]]

    def has_all(self, columns: Sequence[FileColumn]) -> bool:
        return all(column.key in self.matches for column in columns if column.required)


@contextmanager
def headers_within(rows: int) -> Iterator[None]:
    """For trying many readers on one file: each that it is not for searches every row in vain."""
    token = _header_rows.set(rows)
    try:
        yield
    finally:
        _header_rows.reset(token)


def find_header(
    grid: Grid, columns: Sequence[FileColumn], mapping: Mapping[str, str], start: int = 0
) -> Header | None:
    """The first row that names the most columns, required ones before optional ones."""
    header, by_units = _best_row(grid, columns, mapping, start, with_units=True)
    if by_units and not UNIT_IN_NAME.applies():
        return _best_row(grid, columns, mapping, start, with_units=False)[0]
    return header


def _best_row(
    grid: Grid,
    columns: Sequence[FileColumn],
    mapping: Mapping[str, str],
    start: int,
    *,
    with_units: bool,
) -> tuple[Header | None, bool]:
    """The header, and whether a name in it was known only once its unit was set aside."""
    wanted = {
        column.key: [
            plain(name) or name
            for name in ([mapping[column.key]] if column.key in mapping else column.names)
        ]
        for column in sorted(columns, key=lambda column: column.key not in mapping)
    }
    required = {column.key for column in columns if column.required}
    best, best_score, by_units = None, (0, 0), False
    rows = grid.used_rows[: _header_rows.get()]
    for row in rows[rows >= start].tolist():
        names = grid.row(row)
        matches = _match(names, wanted, mapping)
        _match_by_words(names, [c for c in columns if c.key not in mapping], matches)
        count = len(matches)
        # A lone cell such as "Monthly cash flows" is a title, as is one with nothing below it.
        if with_units and sum(map(bool, names)) > 1:
            heading = np.asarray(grid.filled[row + 1 : row + _SEARCHED_ROWS].any(axis=0))
            heads = [name if below else "" for name, below in zip(names, heading, strict=True)]
            _match_beside_units(heads, [c for c in columns if c.key not in mapping], matches)
        score = (len(required & matches.keys()), len(matches))
        if score > best_score:
            best, best_score, by_units = Header(row, names, matches), score, len(matches) > count
        if score[0] == len(required) and len(matches) >= min(2, len(columns)):
            break
    return best, by_units


def _match(
    names: Sequence[str], wanted: Mapping[str, Sequence[str]], mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    whole: dict[str, list[int]] = {}
    without_unit: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        if 0 < len(name) <= _LONGEST_HEADER:
            whole.setdefault(plain(name) or name, []).append(index)
            bare = plain(_UNIT_IN_HEADER.sub("", header_words(name)))
            without_unit.setdefault(bare, []).append(index)
    matches: dict[str, list[int]] = {}
    for key, header in mapping.items():
        exact = [i for i, name in enumerate(names) if header == (name or column_letters(i))]
        if key in wanted and (found := exact or whole.get(wanted[key][0])):
            matches[key] = found
    # Match every column's best name before any second-best, so that one column's weak alias cannot
    # take a header that is another's best name.
    for rank in range(max(map(len, wanted.values()))):
        for key, spellings in wanted.items():
            if key not in matches and key not in mapping and rank < len(spellings):
                found = whole.get(spellings[rank]) or without_unit.get(spellings[rank], [])
                taken = {index for indices in matches.values() for index in indices}
                if free := [index for index in found if index not in taken]:
                    matches[key] = free
    return matches


def _match_by_words(
    names: Sequence[str], columns: Sequence[FileColumn], matches: dict[str, list[int]]
) -> None:
    """Add the headers that say a name another way: "Taux de coupon", or "Year / Année"."""
    taken = {index for indices in matches.values() for index in indices}
    free = {
        index: [_words(part) for part in {name, _first_language(name)}]
        for index, name in enumerate(names)
        if index not in taken and len(name) < 100 and re.search(r"[a-df-zA-DF-Z]", name)
    }
    for column in columns if free else ():
        extra = _words(" ".join(column.qualifiers), header=False)
        for name in () if column.key in matches else column.names:
            wanted = _words(name, header=False)
            found = [i for i, parts in free.items() if wanted and _says(parts, wanted, extra)]
            if found:
                matches[column.key] = found
                free = {index: parts for index, parts in free.items() if index not in found}
                break


def _match_beside_units(
    names: Sequence[str], columns: Sequence[FileColumn], matches: dict[str, list[int]]
) -> None:
    """Add the headers of amounts that have a unit with no brackets: "Amount $000", "Par USD"."""
    missing = [c for c in columns if c.type == "amount" and c.key not in matches]
    taken = {index for indices in matches.values() for index in indices}
    free = {
        index: name
        for index, name in enumerate(names if missing else ())
        if index not in taken
        and len(name) < 100
        and re.search("[a-zA-Z]{2}", name)
        and _less_units(name)
    }
    for column in missing if free else ():
        extra = _words(" ".join(column.qualifiers), header=False)
        # An optional column left unused is a doubt, as is a period that was not applied.
        if column.required and not column.own_unit:
            extra |= _PERIOD_WORDS
        for name in column.names:
            wanted = _words(name, header=False)
            found = [
                i for i, n in free.items() if wanted and _says([_less_units(n)], wanted, extra)
            ]
            if found:
                matches[column.key] = found
                free = {index: name for index, name in free.items() if index not in found}
                break


@lru_cache(maxsize=4096)
def _less_units(header: str) -> frozenset[str]:
    """The other words of a header that states a unit, or none."""
    said = scale_in(header, bare=True)
    states = (said and said.value is not None) or currencies_in(header) or period_in(header)
    if not states or is_per_unit(header) or re.search(r"\b(19|20)\d\d\b", header):
        return frozenset()
    return _words(" ".join(without_units(header)), header=False) - {"in", "en", "dollar"}


def _first_language(header: str) -> str:
    """The first half of a bilingual header. "Premium / year" is a ratio, and stays whole."""
    first, _slash, second = header.partition(" / ")
    periods = ("year", "an", "annee", "month", "mois")
    is_ratio = (plain(second) in periods and plain(first) not in periods) or re.search(
        r"\d", second
    )
    return header if is_ratio else first


def _says(parts: Sequence[frozenset[str]], wanted: frozenset[str], extra: frozenset[str]) -> bool:
    return any(wanted <= words <= wanted | extra for words in parts)


@lru_cache(maxsize=4096)
def _words(name: str, *, header: bool = True) -> frozenset[str]:
    """The set of a name's words, in the singular. A header's unit is left out."""
    text = re.sub("[_¹²³]", " ", name)
    text = _UNIT_IN_HEADER.sub("", unaccented(text)) if header else unaccented(text)
    words = re.findall(r"[a-z]+|[0-9]+", _FILLER.sub(" ", text))
    return frozenset(word.removesuffix("s") if len(word) > 2 else word for word in words)
