"""The date that its own words give a curve with no column of dates."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence

from simulations.files.sheet import Sheet
from simulations.files.stated_dates import date_in
from simulations.files.unit_words import searchable

_MONTH = r"(?:jan|fe|ma[riy]|a[pv]r|ju|au|aou|sep|oct|nov|dec)[a-z]*\.?"
_DATE_START = re.compile(
    rf"(?<![\w/.-])(?=\d+[-/.]\d+[-/.]\d|20\d{{6}}|\d\d?[a-z]{{0,2}}[ -]?{_MONTH}[ ,-]*\d"
    rf"|{_MONTH} \d|[qt][1-4][ -]\d{{4}}|\d{{4}}[ -]?[qt][1-4])"
)
# A longer line is prose, and may date something else.
_LONGEST_TITLE = 80


def date_of_curve(sheet: Sheet, header: str, titles: Sequence[str]) -> tuple[dt.date, str] | None:
    """The date, and the words that give it.

    A market has a curve every day, so a date in a heading needs no "as at" before it.
    """
    order, remarks = sheet.options.date_order, sheet.stated.remarks
    for text in titles:
        if date := date_in(text, order, cued=True):
            return date, text
    headings = [header, *(remark.text for remark in remarks if remark.place == "title")]
    if sheet.stated.date:
        return sheet.stated.date, next(
            (text for text in titles if date_in(text, order)), str(sheet.stated.date)
        )
    for text in headings:
        cued = _DATE_START.sub("at ", searchable(text), count=1)
        if len(text) <= _LONGEST_TITLE and (date := date_in(cued, order)):
            return date, text
    return None
