"""The date that its own words give a curve with no column of dates."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

from simulations.files.dates import Order
from simulations.files.sheet import Sheet
from simulations.files.stated_dates import date_in
from simulations.files.surroundings import lines_around
from simulations.files.unit_words import searchable

_MONTH = r"(?:jan|fe|ma[riy]|a[pv]r|ju|au|aou|sep|oct|nov|dec)[a-z]*\.?"
_DATE_START = re.compile(
    rf"(?<![\w/.-])(?=\d+[-/.]\d+[-/.]\d|20\d{{6}}|\d\d?[a-z]{{0,2}}[ -]?{_MONTH}[ ,-]*\d"
    rf"|{_MONTH} \d|[qt][1-4][ -]\d{{4}}|\d{{4}}[ -]?[qt][1-4]|[1-4]q\d\d|{_MONTH}-\d\d\b)"
)
_YEAR_END = re.compile(r"\b(?:year.end|ye|fin(?: d'annee)?) ?(\d{4})\b(?!-)|\b(\d{4}) year.end")
# A longer line is prose, and may date something else.
_LONGEST_TITLE = 80


@dataclass(frozen=True)
class StatedDate:
    # Two, if the day and the month could be either way round.
    readings: tuple[dt.date, ...]
    words: str


def date_of_curve(sheet: Sheet, header: str, titles: Sequence[str]) -> StatedDate | None:
    """A market has a curve every day, so a date in a heading needs no "as at" before it."""
    headings = [header, *(r.text for r in sheet.stated.remarks if r.place == "title")]
    # A comma in a title splits it into cells, of which the date may be one.
    lines = lines_around(sheet.grid, sheet.stated.header_row, sheet.grid.height)
    short = [text for text in (*headings, *lines) if len(text) <= _LONGEST_TITLE]
    attempts = [
        *((text, text, True) for text in titles),
        *((text, text, False) for text in headings),
        *((text, _with_cue(text), False) for text in short),
    ]
    chosen = sheet.options.date_order
    orders: list[Order] = [chosen] if chosen else ["day-first", "month-first"]
    for words, text, cued in attempts:
        if readings := {date for order in orders if (date := date_in(text, order, cued=cued))}:
            return StatedDate(tuple(sorted(readings)), words)
    return None


def with_date_apart(header: str) -> str:
    """In brackets, where it does not hide the column's name: "Rate (at 2024-12-31)"."""
    words = searchable(header)
    if "(" in words or not (date := _DATE_START.search(words)):
        return header
    name = re.sub(r"\b(?:as at|as of|at|on|au|en date du)\W*$", "", words[: date.start()]).strip()
    # The header's own capitals are kept if its characters still line up.
    text = header if len(header) == len(words) else words
    return f"{text[: len(name)]} ({text[len(name) :].strip()})" if name else header


def _with_cue(text: str) -> str:
    words = _YEAR_END.sub(lambda found: f"{found[1] or found[2]}-12-31", searchable(text))
    return _DATE_START.sub("at ", words, count=1)
