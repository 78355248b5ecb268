"""The unit of terms that are written as bare numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.curves.quotes import LONGEST_TERM
from simulations.files.findings import question
from simulations.files.grid import header_words
from simulations.files.numbers import read_number
from simulations.files.sheet import Sheet
from simulations.files.surroundings import titles_of
from simulations.text import _

TermUnit = Literal["year", "month", "day"]

TERM_UNIT = Correction(
    title=_("A curve's terms take the unit that a title, a corner cell or the next column gives"),
    release="2.0.0",
    of_reading=True,
)
_PER_YEAR = {"year": 1, "month": 12, "week": 52, "day": 365}
_UNITS = {
    "year": r"years?|yrs?|annees?|ans",
    "month": r"months?|mths?|mois",
    "week": r"weeks?|semaines?",
    "day": r"days|jours",
}
_TERMS_ARE_IN = (
    r"\b(?:terms?|maturit\w+|tenors?|echeances?|durees?|termes?)\W+"
    r"(?:(?:are|is|sont|est|shown|expressed|exprime\w*|unit|in|en)\W+)*"
)
_MONTHS = {1, 2, 3, 4, 6, 9}
_BILL_DAYS = {1, 7, 14, 28, 30, 60, 90, 91, 120, 180, 182}


def unit_named(header: str, titles: Sequence[str]) -> str | None:
    """The unit in the terms' own header, or else in a title such as "Maturity in months"."""
    for lead, text in [(r"\b", header), *((_TERMS_ARE_IN, title) for title in titles)]:
        for unit, words in _UNITS.items():
            if re.search(rf"{lead}(?:{words})\b", header_words(text)):
                return unit
    return None


def are_bare(texts: Sequence[str]) -> bool:
    return all(read_number(text).is_number for text in texts)


def in_years(
    sheet: Sheet,
    terms: Floats,
    names: Sequence[str],
    chosen: TermUnit | None,
    corner: str,
) -> Floats:
    """Terms that head rows or columns, of which the bare numbers were read as years."""
    bare = np.array([are_bare([name]) for name in names])
    unit = chosen or unit_named(corner, titles_of(sheet))
    if unit is None and bare.all():
        require_years(sheet, terms)
        question_years(sheet, terms)
    if unit and unit != "year" and bare.any() and (chosen or TERM_UNIT.applies()):
        return np.where(bare, terms / _PER_YEAR[unit], terms)
    return terms


def require_years(sheet: Sheet, terms: Floats) -> None:
    """Ask for the unit of terms that are too long to be years, and are not calendar years."""
    if terms.min() <= LONGEST_TERM < terms.max() <= 365 * LONGEST_TERM:
        cause = _("A term of {term:number} is too long to be in years.", term=terms.max())
        units = ("month", "day")
        raise sheet.refusal(question(cause, "term_unit", units), key="term_unit", choices=units)


def question_years(sheet: Sheet, terms: Floats, key: str | None = "term_unit") -> None:
    """Doubt terms that were read as years for want of a unit, if they look like months or days."""
    drops = np.flatnonzero(np.diff(terms) < 0) + 1
    if len(drops) == 1 and terms[drops[0]] <= 2 and {3, 6} <= set(terms[: drops[0]]) <= _MONTHS:
        cause = _(
            "The terms {terms:number} were read as years, but come before shorter ones, as months "
            "would.",
            terms=terms[: drops[0]].tolist(),
        )
        sheet.doubt("term_order", cause)
    terms = np.unique(terms[terms > 0])
    if len(terms) < 3 or (terms % 1).any():
        return
    short, long = terms[terms < 12], terms[terms >= 12]
    whole_years = len(long) > 1 and not (long % 12).any()
    months = set(short) <= _MONTHS and (whole_years or (12 in long and not (long % 3).any()))
    # Whatever the short terms are, years do not go on in twelves to beyond a century.
    spaced = (terms > 100).any() and (terms > 36).sum() > 1 and not (terms[terms > 36] % 12).any()
    if months or spaced or (set(terms) <= _BILL_DAYS and terms[-1] >= 90):
        cause = _(
            "The terms {terms:number} have no unit and were read as years, but they look like "
            "months or days.",
            terms=terms[:12].tolist(),
        )
        sheet.doubt("term_unit", cause, key=key, choices=("month", "day", "year"))
