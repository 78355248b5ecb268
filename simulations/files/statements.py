"""What a file states about itself, wherever it does. Every reader gets it from here."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from simulations.arrays import Indices, Mask
from simulations.files.dates import Order, read_date
from simulations.files.grid import Grid
from simulations.files.numbers import is_blank, read_number
from simulations.files.stated_dates import date_in, period_end_in
from simulations.files.unit_words import (
    STEPS_A_YEAR,
    Said,
    currencies_in,
    is_only_unit,
    period_in,
    rate_shift_in,
    scale_in,
    searchable,
    subject_of,
)

# A "value" follows a label such as "Unit", or fills a column of that name. A "cell" is in a column
# that holds nothing but units, under any other name. A "row" holds numbers.
Place = Literal["title", "value", "cell", "note", "row"]

_UNIT_LABEL = (
    r"(?:(?:amount|reporting|monetary|rate|time|period) )?(?:units?|unites?|scale|scaling|echelle"
    r"|uom|scalar factor|facteur scalaire|unit of measure|unite de mesure|currency|devise|monnaie"
    r"|ccy|currency code)"
)
_UNIT_COLUMN = re.compile(rf"{_UNIT_LABEL}|frequency|frequence|periodicity|periodicite")
_CURRENCY_LABEL = re.compile("currency|devise|monnaie|ccy")
_LABEL = re.compile(
    rf"\W*(?:{_UNIT_LABEL}|multiplier|(?:amounts|figures|values|montants)(?: in| en)?|frequency"
    r"|frequence|periodicity|periodicite|(?:time )?step|pas(?: de temps)?|period|periode)\W*"
)
_SCALE_LABEL = re.compile("scal|echelle|multiplier")
_NO_SCALE = re.compile(r"[x×]? ?1|ones?|units?|unites?|none|aucune?|actuals?|n/a|-")
# The words of a header that names the rows, so that a unit beside them is the whole table's.
_CORNER = re.compile(
    r"(?:year|yr|annee|an|ay|uy|period|periode|date|month|mois|quarter|trimestre|age|origin|origine"
    r"|accident|survenance|underwriting|souscription|calendar|civile|fiscal|exercice|projection"
    r"|development|developpement|dev|segment|line|branche|lob|id|scenario|time|moi)s?"
)
_THOUSAND = r"1(?:[, ]?000){1,2}"
# Alone on a line, "1000 CAD" is no amount. "$1,000" may be one.
_AMOUNT_AS_UNIT = re.compile(rf"\(?{_THOUSAND} ?(?:\$|[A-Z]{{3}})\)?|[A-Z]{{3}} \({_THOUSAND}\)")
_FACTOR = re.compile(rf"(?i:fact(?:o|eu)r|divis\w+|base)\W+{_THOUSAND}")
_NOTE_MARK = re.compile(r"\(?(\d|[a-z](?=\))|\*+|[†‡])[).]? ?")
_MOST_ROWS = 400
_MOST_UNITS = 5
_MOST_TEXTS = 1_000
_LONGEST = 1_000


@dataclass(frozen=True)
class Remark:
    text: str
    place: Place
    # The column that it stands over, if it is next to the header.
    column: int | None = None
    # For a value, its label without case or accents.
    label: str = ""

    @cached_property
    def scale(self) -> Said | None:
        bare = self.place == "value" or (self.column is not None and is_only_unit(self.text))
        said = scale_in(self.text, bare=bare)
        unknown = _SCALE_LABEL.search(self.label) and not _NO_SCALE.fullmatch(searchable(self.text))
        if (said.value and self.place == "row") if said else unknown:
            return Said(None, self.text)
        return said

    @property
    def currencies(self) -> list[str]:
        """Under a label that says so, any code is a currency."""
        code = {"US": "USD", "CA": "CAD", "CAN": "CAD", "CDN": "CAD"}.get(self.text.upper())
        if _CURRENCY_LABEL.search(self.label) and re.fullmatch("[A-Z]{3}", code or self.text):
            return [code or self.text]
        return currencies_in(self.text)

    @property
    def mark(self) -> str:
        """What a header that refers to this footnote ends in: 1 for "(1)", or a star."""
        found = _NOTE_MARK.match(searchable(self.text)) if self.place == "note" else None
        return found[1] if found else ""


@dataclass(frozen=True)
class Statements:
    remarks: Sequence[Remark] = ()
    date: dt.date | None = None
    # The table's header, or -1, and its last row of data.
    header_row: int = -1
    last_row: int = -1
    # The end of a month or a quarter that a title names, perhaps as when the file was made.
    period_end: dt.date | None = None

    @property
    def texts(self) -> list[str]:
        return [remark.text for remark in self.remarks]

    @property
    def scale(self) -> Said | None:
        return _agreed([remark.scale for remark in self.remarks])

    @cached_property
    def period(self) -> Said | None:
        return _agreed([period_in(r.text, bare=r.place == "value") for r in self._about_table])

    @cached_property
    def rate_shift(self) -> Said | None:
        return _agreed([rate_shift_in(remark.text) for remark in self._about_table])

    @cached_property
    def currencies(self) -> dict[str, str]:
        """Each currency's code, and the text that names it."""
        return _currencies([remark for remark in self.remarks if remark.place != "cell"])

    @cached_property
    def currencies_of_rows(self) -> dict[str, str]:
        return _currencies([remark for remark in self.remarks if remark.place == "cell"])

    @property
    def _about_table(self) -> list[Remark]:
        return [
            remark
            for remark in self.remarks
            if remark.place != "row" and not searchable(remark.text).startswith("source")
        ]


def heads_units(header: str) -> bool:
    return bool(_UNIT_COLUMN.fullmatch(searchable(header)))


def _currencies(remarks: Sequence[Remark]) -> dict[str, str]:
    return {code: remark.text for remark in remarks[::-1] for code in remark.currencies}


def _agreed(found: Sequence[Said | None]) -> Said | None:
    """The one thing said, or else words with no value that quote what differs."""
    different = {said.value: said for said in reversed(found) if said}
    if len(different) > 1:
        return Said(None, " / ".join(said.words for said in different.values()))
    return next(iter(different.values()), None)


def find_statements(
    grid: Grid,
    header_row: int,
    rows: Indices,
    *,
    sheet_name: str = "",
    taken: Collection[int] = (),
    order: Order | None = None,
    passed_over: Mask | None = None,
) -> Statements:
    """From all that is not the table's `rows`. The `taken` columns are the reader's business."""
    outside = np.zeros(grid.height, dtype=bool)
    outside[grid.used_rows] = True
    outside[rows] = False
    others = np.flatnonzero(outside)
    if len(others) > _MOST_ROWS:
        others = np.append(others[: _MOST_ROWS // 2], others[-_MOST_ROWS // 2 :])
    first, last = (int(rows[0]), int(rows[-1])) if rows.size else (grid.height, header_row)
    header = grid.row(header_row) if header_row >= 0 else []
    remarks: list[Remark] = []
    dates, titles = [], [sheet_name]
    for index in others.tolist():
        cells = grid.row(index)
        if cells == header:
            continue
        above = index < first
        remarks += _in_row(cells, above=above, by_header=above and index >= header_row - 1)
        line = " ".join(filter(None, cells))[:_LONGEST]
        dates.append(date_in(line, order, cued=not above))
        if above:
            titles.append(line)
    own = rows if passed_over is None else rows[~passed_over[rows]]
    beside = list(_beside(grid, header, own, taken))
    dates += [date_in(remark.text, order, cued=remark.place != "title") for remark in beside]
    remarks += beside
    if sheet_name:
        remarks.append(Remark(sheet_name, "title"))
        dates.append(date_in(sheet_name, order))
    distinct = tuple(dict.fromkeys(remarks))[:_MOST_TEXTS]
    period_end = max(filter(None, map(period_end_in, titles)), default=None)
    return Statements(distinct, next(filter(None, dates), None), header_row, last, period_end)


def _in_row(cells: Sequence[str], *, above: bool, by_header: bool) -> Iterator[Remark]:
    filled = [(column, cell[:_LONGEST]) for column, cell in enumerate(cells) if cell][:50]
    has_numbers = any(read_number(cell).is_number for _column, cell in filled[1:])
    place: Place = "title" if above else "row" if has_numbers else "note"
    line = " ".join(cell for _column, cell in filled)
    if above and len(filled) == 1 and _AMOUNT_AS_UNIT.fullmatch(line):
        yield Remark(line.replace("(", "").replace(")", ""), "value")
        return
    if len(filled) == 2 and (
        STEPS_A_YEAR.search(searchable(filled[0][1])) or (above and _FACTOR.fullmatch(line))
    ):
        yield Remark(line, "title")
        return
    labelled = ""
    for column, cell in filled:
        label, colon, value = cell.partition(":")
        if labelled:
            yield Remark(cell, "value", label=labelled)
        elif colon and value.strip() and _LABEL.fullmatch(searchable(label)):
            yield Remark(value.strip(), "value", label=searchable(label))
        elif not _is_value(cell):
            over = by_header and (column > 0 or len(filled) > 1)
            yield Remark(cell, place, column if over else None)
        labelled = searchable(cell) if _LABEL.fullmatch(searchable(cell)) else ""


def _beside(
    grid: Grid, header: Sequence[str], rows: Indices, taken: Collection[int]
) -> Iterator[Remark]:
    """The corner cell, columns of units, and notes at the side of the table."""
    top = rows[:_MOST_ROWS]
    for column, name in enumerate(header[:_MOST_ROWS]):
        name = name[:_LONGEST]
        if column < 4 and _states_unit(name):
            across = len(header) > 2 and all(_is_value(text) for text in header[1:4])
            labels = _holds_labels(grid, top, column) or (across and not column)
            yield from _in_corner(name, labels=labels, first=not any(header[:column]))
        if column in taken or not rows.size:
            continue
        filled = grid.filled[top, column]
        if heads_units(name):
            texts = [text for text in grid.cells(rows, column).distinct()[0] if not is_blank(text)]
            # A column of many numbers counts a fund's units.
            if len(texts) == 1 or not any(map(_is_value, texts[:20])):
                # A column "Scale" of words may name a dividend scale.
                named = "scal" in searchable(name) and not any(map(_is_value, texts[:1]))
                label = "" if named else searchable(name)
                yield from (Remark(text[:_LONGEST], "value", label=label) for text in texts[:20])
        elif grid.turned and filled.sum() < min(2, len(top)):
            # The file's titles and footnotes are columns here.
            cells = grid.cells(np.arange(min(grid.height, _MOST_ROWS)), column).strings().tolist()
            yield from _in_row(cells, above=column < min(taken, default=0), by_header=False)
        elif not filled.any():
            if _states_unit(name) or date_in(name, cued=True):
                yield Remark(name, "note")
        elif not name and filled.sum() <= 5:
            texts = grid.cells(top[filled], column).distinct()[0]
            yield from (Remark(text[:_LONGEST], "note") for text in texts if not _is_value(text))
        elif not grid.turned:
            yield from _in_column(grid.cells(top[filled], column).distinct()[0], filled)


def _in_column(texts: Sequence[str], filled: Mask) -> Iterator[Remark]:
    """Units in a column that is not read, whatever its header."""
    if len(texts) > _MOST_UNITS:
        return
    texts = [text[:_LONGEST] for text in texts if not is_blank(text) and not _is_value(text)]
    units = [text for text in texts if _states_unit(text) and is_only_unit(text)]
    if units == texts and filled[0]:
        mixed = len({said.value if (said := scale_in(text)) else 0 for text in texts}) > 1
        yield from (Remark(text, "row" if mixed else "cell") for text in texts)
    else:
        scales = texts if filled.sum() <= _MOST_UNITS else units
        yield from (Remark(text, "row") for text in scales if scale_in(text))


def _states_unit(header: str) -> bool:
    if not header or read_number(header).is_number:
        return bool(header) and not _is_value(header)
    said = scale_in(header)
    return bool(said and said.value) or bool(currencies_in(header))


def _holds_labels(grid: Grid, rows: Indices, column: int) -> bool:
    """Whether a column holds words or calendar years."""
    texts = [text for text in grid.cells(rows[:20], column).distinct()[0] if not is_blank(text)]
    return bool(texts) and all(
        re.fullmatch(r"(19|20)\d\d", text) or not read_number(text).is_number for text in texts
    )


def _in_corner(header: str, *, labels: bool, first: bool) -> Iterator[Remark]:
    """A unit over the rows' `labels`, or beside a word such as "Year", is not that column's."""
    naming = [bool(_CORNER.fullmatch(word)) for word in subject_of(header)]
    if (labels and first) or (all(naming) and (naming or labels)):
        yield Remark(header, "title")
    elif _CORNER.match(searchable(header)) and any(naming):
        yield Remark(header, "row")


def _is_value(text: str) -> bool:
    is_scale = re.fullmatch(r"\D*000(?:,000)?\D*|\$ ?1[, ]?000", text)
    return not is_scale and (read_number(text).is_number or read_date(text).is_date)
