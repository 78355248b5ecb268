"""Bring a plain table by age to one shape: ages down one column, as numbers, and each only once."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Indices
from simulations.conventions import Correction
from simulations.files.columns import FileColumn, Header, find_header, spellings
from simulations.files.edits import leave_out, rewrite, turn
from simulations.files.grid import plain, unaccented
from simulations.files.numbers import read_number
from simulations.files.parts import keep_part
from simulations.files.sheet import Sheet
from simulations.files.surroundings import constant_columns, lines_around
from simulations.mortality.headings import ULTIMATE, is_step
from simulations.mortality.statements import stated_base
from simulations.mortality.tables import OLDEST_AGE
from simulations.text import _

OPEN_AGE = Correction(
    title=_("A table's last row is read when its age is open, such as 110+"),
    release="2.0.0",
    of_reading=True,
)
AGE = FileColumn(
    "age",
    _("Age"),
    "whole",
    spellings(
        "issue age, attained age, x, age a l'emission, age atteint, age at disability, age x, "
        "[x], iss age, entry age, age at entry, age last birthday, age nearest birthday, "
        "exact age, age exact, age group, groupe d'age"
    ),
    ge=0,
    le=OLDEST_AGE,
)
STEP = FileColumn(
    "duration",
    _("Duration or year"),
    "text",
    ("duree", "year", "annee", "policy year"),
    optional=True,
)
RATE = FileColumn(
    "rate",
    _("Rate"),
    "text",
    spellings(
        "qx, q, taux, 1000qx, mortality, mortalite, improvement, value, valeur, 1000q, "
        "mortality rate, taux de mortalite, probability of death, death probability, "
        "probabilite de deces, quotient de mortalite, death rate, taux de deces, incidence, "
        "incidence rate, termination rate, improvement rate, mx, central death rate, "
        "probability of dying, probability of dying between ages x and x + 1"
    ),
    qualifiers=spellings(
        "per, pour, par, x, 1, 10, 100, 000, 1000, 10000, 100000, thousand, mille"
    ),
)
COLUMNS = (AGE, STEP, RATE)

_AGE = re.compile(
    r"(?:age |≤ ?|<= ?)?\[?(\d{1,3})(?:[.,]0+)?\]? ?(?:years?|ans?)? ?"
    r"(\+|(?:and|or|&) (?:over|older|above|up)|(?:et|ou) plus)?"
)
_CALENDAR = re.compile(r"(?:1[6-9]|2[0-2]),?\d\d(?:\.0+)?(?: ?[-–/] ?\d{2,4})?")
# Columns of numbers that name a table. Any column of words may.
_NAMING = re.compile(r"sex|gender|smok|fum|table|class|year|annee|period|date|cohort|generation")
_CORNER = re.compile(r"([^\\/]+?) ?[\\/] ?([^\\/]+)")
_SEARCHED_ROWS = 30


@dataclass(frozen=True)
class Tidied:
    title: str = ""
    # The label of the chosen part, the columns that never vary, then titles and footnotes.
    words: tuple[str, ...] = ()
    # The last age as written, if it stands for all later ages too.
    open_age: str = ""


def tidy(sheet: Sheet, *, select: bool, part: str | None) -> Tidied:
    """With `select`, a column of calendar years names tables, and is not an axis of one."""
    _name_corner(sheet)
    if (header := find_header(sheet.grid, [AGE], sheet.options.columns)) is None:
        return Tidied()
    grid, title = sheet.grid, lines_around(sheet.grid, header.row, sheet.grid.height)
    if (across := _rows_of_ages_across(sheet, header)).size:
        around = lines_around(grid, header.row, across[-1])
        turn(sheet, across)
        if (header := find_header(sheet.grid, [AGE], sheet.options.columns)) is None:
            return Tidied()
        rows = _rows_with_ages(sheet, header)
    else:
        rows = _rows_with_ages(sheet, header)
        around = lines_around(grid, header.row, rows[-1] if rows.size else grid.height)
    if not rows.size:
        return Tidied()
    around += _row_of_units(sheet, header.row, int(rows[0]))
    label = _one_table(sheet, header, rows, select, part)
    rows = _rows_with_ages(sheet, header)
    constant = constant_columns(sheet.grid, header.row, rows, header.matches["age"])
    words = tuple(filter(None, (label, *constant, *around)))
    return Tidied(" | ".join(title), words, _ages_as_numbers(sheet, header, rows))


def _name_corner(sheet: Sheet) -> None:
    """A corner such as "Age\\Year" names the rows first and the columns second."""
    grid, names = sheet.grid, set(map(plain, AGE.names))
    if find_header(grid, [AGE], sheet.options.columns):
        return
    for row in grid.used_rows[:_SEARCHED_ROWS].tolist():
        column = int(grid.filled[row].argmax())
        corner = _CORNER.fullmatch(grid.row(row)[column])
        if corner and plain(corner[1]) in names and grid.filled[row].sum() > 1:
            rewrite(sheet, row, column, [corner[1]])
            return


def _rows_of_ages_across(sheet: Sheet, header: Header) -> Indices:
    """The table's rows if its ages run across, as the labels below "Age" show by not being ages."""
    grid, column = sheet.grid, header.matches["age"][0]
    ages = [name for name in header.names[column + 1 :] if name]
    rows = grid.used_rows[grid.used_rows >= header.row]
    rows = rows[grid.filled[rows, column + 1 :].any(axis=1)]
    if len(ages) < 2 or len(rows) < 2 or not all(_age_in(a) for a in ages):
        return rows[:0]
    labels = grid.cells(rows[1:], column).distinct()[0]
    are_ages = any(_age_in(label) for label in labels)
    return rows[:0] if are_ages and plain(labels[-1]) not in ULTIMATE else rows


def _age_in(text: str) -> re.Match[str] | None:
    """The year of age "80–81" is age 80. A wider band is no age."""
    band = re.fullmatch(r"(\d{1,3}) ?[-–] ?(\d{1,3})", text)
    return _AGE.fullmatch(
        band[1] if band and int(band[2]) == int(band[1]) + 1 else unaccented(text)
    )


def _rows_with_ages(sheet: Sheet, header: Header) -> Indices:
    grid = sheet.grid
    rows = grid.rows_below(header.row)
    return rows[grid.cells(rows, header.matches["age"][0]).where(_age_in)]


def _row_of_units(sheet: Sheet, header_row: int, first_row: int) -> list[str]:
    """Take out a row such as "per 1,000" between the header and the first age."""
    text = " ".join(filter(None, sheet.grid.row(header_row + 1)))
    if first_row == header_row + 1 or stated_base([text])[0] <= 100:
        return []
    leave_out(sheet, [header_row + 1])
    return [text]


def _one_table(sheet: Sheet, header: Header, rows: Indices, select: bool, part: str | None) -> str:
    grid, names = sheet.grid, header.names
    known = find_header(grid, COLUMNS, sheet.options.columns, header.row)
    matches = known.matches if known and known.row == header.row else {}
    identity, steps = [header.matches["age"][0]], list(matches.get("duration", ()))[:1]
    texts = [grid.cells(rows[:1000], index).distinct()[0] for index in range(len(names))]
    calendar = [i for i in steps if select and all(map(_CALENDAR.fullmatch, texts[i]))]
    identity += [] if calendar else steps
    candidates = [
        index
        for index, name in enumerate(names)
        if index not in (*identity, *matches.get("rate", ()))
        and not is_step(name)
        and (
            (_NAMING.search(unaccented(name)) and not any("." in text for text in texts[index]))
            or (all(texts[index]) and not any(read_number(t).is_number for t in texts[index]))
        )
    ]
    label = keep_part(sheet, rows, identity, candidates, part, "part")
    rows = _rows_with_ages(sheet, header)
    if calendar and len(years := sheet.grid.cells(rows, calendar).distinct()[0]) == 1:
        rewrite(sheet, rows, calendar, [""])
        return label or years[0]
    return label


def _ages_as_numbers(sheet: Sheet, header: Header, rows: Indices) -> str:
    """Write "65 years" and "110+" as numbers, and give the age that was open, if one was."""
    column = header.matches["age"][0]
    texts, which = sheet.grid.cells(rows, column).distinct()
    ages = [match for text in texts if (match := _age_in(text))]
    opened = [index for index, age in enumerate(ages) if age[2]]
    if not all(read_number(text).is_number for text in texts):
        rewrite(sheet, rows, column, [ages[index][1] for index in which])
    if not opened:
        return ""
    if not OPEN_AGE.applies():
        leave_out(sheet, rows[np.isin(which, opened)])
        return ""
    return texts[opened[0]]
