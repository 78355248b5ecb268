"""Bring a list of terms and rates to its plain shape: one curve, and each term with its unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from simulations.arrays import Indices
from simulations.curves.series_names import (
    is_other_measure,
    note_other_measures,
    without_term,
    written_term,
)
from simulations.curves.stated_date import with_date_apart
from simulations.curves.term_units import TERM_UNIT, TermUnit, require_years, unit_named
from simulations.files.body import is_value, with_units
from simulations.files.columns import FileColumn, Header, find_header
from simulations.files.dates import read_term
from simulations.files.edits import leave_out, rewrite
from simulations.files.grid import header_words
from simulations.files.numbers import is_blank, is_dash, read_number
from simulations.files.parts import keep_part
from simulations.files.series import Series
from simulations.files.sheet import Sheet, periods_a_year
from simulations.files.surroundings import constant_columns, lines_around
from simulations.files.table import turn_if_across
from simulations.text import _

# What EIOPA and its like put between the header and the rates.
_PARAMETER = re.compile(
    r"\b(?:coupon|freq\w*|llp|last liquid|convergence|ufr|ultimate|ultime|alpha|cra|va|adjustment"
    r"|ajustement|currency|devise|date|source|ticker|code|id|compounding|day count|basis)\b"
)
_MOST_PARAMETERS = 20
_DAYS = {"ON": "O/N", "TN": "T/N", "SN": "S/N"}
_OVER = re.compile(r"(?i)(?:>=?|≥|over|above|beyond|more than|plus de|au.del[aà] de)\s*(\d.*)")
# Columns of periods that are not the unit of the term.
_OTHER_PERIOD = re.compile(r"freq|compo|capitalis|pay|paiement|coupon|reset|rating|cote")


def tidy_header(sheet: Sheet, columns: Sequence[FileColumn]) -> None:
    """For a list that lacks a column: the rates' header has a date, or the terms have none."""
    if not sheet.options.columns.get("rate"):
        header = find_header(sheet.grid, columns, sheet.options.columns)
        if header and "rate" not in header.matches:
            names = [with_date_apart(name) for name in header.names]
            rewrite(sheet, header.row, np.arange(len(names)), names)
    grid = sheet.grid
    header = find_header(grid, columns, sheet.options.columns)
    if header and set(header.matches) == {"rate"}:
        rows = grid.rows_below(header.row)[:_MOST_PARAMETERS]
        first = int(grid.filled[rows].any(axis=0).argmax())
        texts = grid.cells(rows, first).distinct()[0]
        # Bare numbers alone may only count the rows.
        if not header.names[first] and any(
            _PARAMETER.search(header_words(text)) or read_term(text) for text in texts
        ):
            rewrite(sheet, header.row, first, ["Term"])


def tidy_list(
    sheet: Sheet, columns: Sequence[FileColumn], unit: TermUnit | None, name: str | None
) -> tuple[list[str], bool]:
    """Give the words about the curve, and whether anything says what its terms are counted in."""
    before = sheet.grid
    turn_if_across(sheet, columns)
    header = find_header(sheet.grid, columns, sheet.options.columns)
    if header is None or not header.has_all(columns):
        return [], bool(unit)
    term, rate = header.matches["term"][0], header.matches["rate"][0]
    last_row, names = with_units(sheet.grid, header.row, header.names)
    words = _leave_out_parameters(sheet, last_row, term, rate)
    _tidy_terms(sheet, last_row, term)
    _leave_out_unquoted(sheet, last_row, term, rate)
    rows = _rows_with_terms(sheet, last_row, term)
    if not rows.size:
        return words, bool(unit)
    if sheet.grid.turned and not before.turned:
        wide = before.used_rows[before.filled[before.used_rows].sum(axis=1) > 2]
        words += lines_around(before, *wide[[0, -1]]) if wide.size else []
    else:
        words += lines_around(sheet.grid, header.row, rows[-1])
    units = _unit_column(sheet, header, rows)
    read = [term, rate, *units, *header.matches.get("date", ())[:1]]
    labels = [i for i in range(len(names)) if i not in read and _holds_names(sheet, rows, i)]
    if labels and (
        label := keep_part(sheet, rows, [i for i in read if i != rate], labels, name, "series")
    ):
        rows, words = _rows_with_terms(sheet, last_row, term), [label, *words]
    words = [*constant_columns(sheet.grid, header.row, rows, read), *words]
    if units:
        own_units = sheet.grid.cells(rows, units[0]).text.to_pylist()
        # Headed "Period", the column would be taken for dates.
        rewrite(sheet, rows, units, [""])
        if not unit:
            _add_units(sheet, rows, term, own_units)
            return words, True
    if not unit and (periods_a_year(names[term]) > 1 or unit_named(names[term], ())):
        return words, True
    if stated := unit or unit_named("", words):
        _add_units(sheet, rows, term, [stated] * len(rows), chosen=bool(unit))
    elif all(map(str.isdecimal, texts := sheet.grid.cells(rows, term).distinct()[0])):
        require_years(sheet, np.array(texts, dtype=float))
    return words, bool(stated)


def _leave_out_parameters(sheet: Sheet, header_row: int, term: int, rate: int) -> list[str]:
    """Give what the rows above the first term say of the chosen column."""
    rows = sheet.grid.rows_below(header_row)[:_MOST_PARAMETERS]
    pairs = sheet.grid.cells(rows, [term, rate]).strings().tolist()
    above = list(takewhile(lambda pair: not is_value(pair[0]) and pair[0] not in _DAYS, pairs))
    known = [bool(_PARAMETER.search(header_words(label))) for label, _value in above]
    unknown = [
        label
        for (label, value), is_known in zip(above, known, strict=True)
        if not is_known and (is_value(value) or not value)
    ]
    # With no known parameter beside it, such a row is a rate whose term is to be refused.
    if not above or len(above) == len(pairs) or (unknown and not any(known)):
        return []
    leave_out(sheet, rows[: len(above)])
    texts = [" ".join(pair).strip() for pair in above]
    sheet.note(
        _(
            "{file}: these rows are not rates, and were left out: {rows}.",
            file=sheet.name,
            rows=texts,
        )
    )
    if unknown := list(filter(None, unknown)):
        sheet.doubt(f"no_term:{unknown[0]}", without_term(unknown))
    # EIOPA dates each curve in its code, as in CA_31_12_2024.
    return [re.sub(r"_(\d\d)_(\d\d)_(\d{4})_?", r" as at \3-\2-\1 ", text) for text in texts]


def _tidy_terms(sheet: Sheet, header_row: int, term: int) -> None:
    """Spell out a dealer's ON and TN, and leave out rows such as "3Y spread"."""
    rows = sheet.grid.rows_below(header_row)
    texts, which = sheet.grid.cells(rows, term).distinct()
    others = []
    for index, text in enumerate(texts):
        if text in _DAYS:
            rewrite(sheet, rows[which == index], term, [_DAYS[text]])
        elif (over := _OVER.fullmatch(text)) and is_value(over[1]):
            rewrite(sheet, rows[which == index], term, [over[1]])
            message = _(
                "{file}: “{text}” was read as the term {term}.",
                file=sheet.name,
                text=text,
                term=over[1],
            )
            sheet.note(message)
        elif len(text) < 30 and is_other_measure(one := Series(text)) and written_term(one):
            others.append(index)
    if others and len(others) < len(texts):
        leave_out(sheet, rows[np.isin(which, others)])
        note_other_measures(sheet, [texts[index] for index in others])


def _leave_out_unquoted(sheet: Sheet, header_row: int, term: int, rate: int) -> None:
    """NULL or n/a says that a term has no rate. An empty cell may be a slip, and a dash a zero."""
    rows = _rows_with_terms(sheet, header_row, term)
    unquoted = sheet.grid.cells(rows, rate).where(lambda t: t and is_blank(t) and not is_dash(t))
    if unquoted.any() and not unquoted.all():
        terms = sheet.grid.cells(rows[unquoted], term).distinct()[0]
        message = _(
            "{file}: these terms have no rate, and were left out: {terms}.",
            file=sheet.name,
            terms=terms[:30],
        )
        sheet.note(message)
        leave_out(sheet, rows[unquoted])


def _rows_with_terms(sheet: Sheet, header_row: int, term: int) -> Indices:
    rows = sheet.grid.rows_below(header_row)
    return rows[sheet.grid.cells(rows, term).where(is_value)]


def _holds_names(sheet: Sheet, rows: Indices, column: int) -> bool:
    texts = sheet.grid.cells(rows, column).distinct()[0]
    return all(text and not read_number(text).is_number for text in texts)


def _unit_column(sheet: Sheet, header: Header, rows: Indices) -> list[int]:
    """The column of Months and Years, or of M and Y, if there is one."""
    term = header.matches["term"][0]
    for column in sorted(range(len(header.names)), key=lambda index: abs(index - term - 0.5)):
        name = header_words(header.names[column])
        if column == term or _OTHER_PERIOD.search(name):
            continue
        texts = [_unit(text) for text in sheet.grid.cells(rows, column).distinct()[0][:9] if text]
        lengths = {text.isalpha() and read_term(f"1 {text}") for text in texts}
        # Far from the terms, one word all the way down could be about anything.
        if (
            texts
            and all(lengths)
            and (abs(column - term) == 1 or "unit" in name or len(lengths) > 1)
        ):
            return [column]
    return []


def _unit(text: str) -> str:
    return header_words(text).removesuffix("(s)").rstrip(".")


def _add_units(
    sheet: Sheet, rows: Indices, term: int, units: Sequence[str], *, chosen: bool = False
) -> None:
    texts = sheet.grid.cells(rows, term).text.to_pylist()
    bare = np.array([read_number(text).is_number for text in texts])
    shorter = {
        unit for unit in np.array(units)[bare] if unit and read_term(f"1 {_unit(unit)}") != 1
    }
    if chosen or (shorter and TERM_UNIT.applies()):
        pairs = zip(texts, units, bare, strict=True)
        written = [f"{text} {_unit(unit)}".strip() for text, unit, is_bare in pairs if is_bare]
        rewrite(sheet, rows[bare], term, written)
