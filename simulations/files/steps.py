"""Whether periods that are only numbered 1, 2, 3 are years, quarters or months."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.files.findings import abridged, question
from simulations.files.grid import Cells
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.numbers import read_number
from simulations.files.periods import FIRST_CALENDAR_YEAR
from simulations.files.sheet import Sheet, periods_a_year
from simulations.files.source import FileInput
from simulations.files.unit_words import Said, period_in, searchable
from simulations.settings import setting
from simulations.text import Message, _

Period = Literal["years", "half-years", "quarters", "months"]

STATED_PERIOD = Correction(
    title=_("Numbered periods are months or quarters where the file says so"),
    release="2.0.0",
    of_reading=True,
)
PERIODS = {"years": 1, "half-years": 2, "quarters": 4, "months": 12}
_UNIT_OF_HEADER = {
    2: re.compile(r"half|semest"),
    4: re.compile(r"quarter|qtr|trimest"),
    12: re.compile(r"mensuel"),
    1: re.compile(r"\b(?:years?|yrs?|annees?|ans?|exercices?|annual|annuel\w*)\b"),
}
_FLOWS = re.compile(
    r"flow|flux|\bcfs?\b|project|payment|paiement|versement|step|\bpas\b|period|amount|montant"
    r"|outgo|benefit|prestation|basis|\bbase\b|interval|\b(?:by|par|in|en) (?:mo|quarter|trimes)"
)
# "Quarterly valuation" says how often the file is made, and "payable monthly" how a policy pays.
_NOT_STEPS = re.compile(
    r"(?:ly|annual) (?:\w+ )?(?:report|valuation|clos|statement|return|filing|update|review|extract"
    r"|run|pack)|(?:rapport|evaluation|cloture|etat|releve|jour) (?:\w+ )?(?:mens|trim|sem|annu)"
    r"|payable|compound|updated|refreshed|\b(?:yields?|rendements?|rates?|taux)\b.*\b(?:semi|semest)"
    r"|\b(?:semi|semest).*\b(?:yields?|rates?)\b"
    r"|\b(?:paid|made|due|received|collected|billed|charged)(?: \w+)? (?:\w+ly|each|every)\b"
)
_PHRASE_END = re.compile(
    r"[,;:()|–—]|[.-] | (?:in|en|of|for|pour|on|with|to)(?= (?!months|mois|quarters|trim|years|an))"
)
_SHORT_PERIOD = re.compile(r"(?i)\b(?:months?|mths?|mois|quarters?|qtrs?|trimestres?)\b")
_MOST_YEARS_UNASKED = 50


class SteppedFile(FileInput):
    """A file whose rows may be numbered periods."""

    period: Period | None = setting(
        _("Length of a numbered period"),
        None,
        help=_(
            "Needed only when the periods are numbered, and the file does not say what they are."
        ),
        choices={
            "years": _("A year"),
            "half-years": _("Half a year"),
            "quarters": _("A quarter"),
            "months": _("A month"),
        },
        advanced=True,
    )


def in_years(sheet: Sheet, cells: Cells, when: NDArray[Any], period: Period | None) -> NDArray[Any]:
    """Dates, calendar years and terms such as 3M say what they are. Bare numbers may not."""
    if when.dtype.kind == "M" or np.isnan(when).any() or (when >= FIRST_CALENDAR_YEAR).any():
        return when
    if not all(read_number(text).is_number for text in cells.distinct()[0]):
        return when
    before = periods_a_year(cells.header)
    counts = when if before == 1 else sheet.numbers(cells)
    return counted_years(sheet, cells, counts, period, before=before)


def counted_years(
    sheet: Sheet, cells: Cells, counts: Floats, period: Period | None, *, before: int
) -> Floats:
    """Bare numbers as years. Release 1.0.0 took `before` of them to make a year."""
    if period:
        return counts / PERIODS[period]
    words = searchable(cells.header)
    per_year = periods_a_year(cells.header)
    if per_year == 1:
        per_year = next((n for n, unit in _UNIT_OF_HEADER.items() if unit.search(words)), 0)
    if not per_year and not (counts % 1 > 0).any():
        per_year = _from_statements(sheet, cells, counts)
    per_year = per_year or 1
    return counts / (per_year if per_year == before or STATED_PERIOD.applies() else before)


def _from_statements(sheet: Sheet, cells: Cells, counts: Floats) -> int:
    if (firm := _length_of_steps(sheet)) and firm.value:
        if firm.value > 1:
            sheet.note(
                _(
                    "{file}: going by “{text}”, {count:count} periods make a year.",
                    file=sheet.name,
                    text=abridged(firm.words),
                    count=firm.value,
                )
            )
        return firm.value
    said, last = sheet.stated.period, int(np.nan_to_num(counts).max())
    if last > MAX_HORIZON_YEARS:
        cause = _("The periods run to {last}, and could be months or quarters.", last=last)
        choices = ("months", "quarters")
        sheet.ask(cells, 0, question(cause, "period", choices), "period", choices)
        return 12
    if not said and (text := next(filter(_SHORT_PERIOD.search, sheet.stated.texts), "")):
        said = Said(None, text)
    if said and said.value != 1:
        cause = _(
            "“{text}” may say that the periods are months or quarters. They were read as years.",
            text=abridged(said.words, 120),
        )
        _doubt(sheet, cause)
    elif last > _MOST_YEARS_UNASKED or (last and last % 12 == 0) or last == 40:
        cause = _(
            "The periods run to {last} with no unit, so they could be months or quarters. They "
            "were read as years.",
            last=last,
        )
        _doubt(sheet, cause)
    return 1


def _length_of_steps(sheet: Sheet) -> Said | None:
    """What is plainly said of the rows themselves, in an amount's header or around the table."""
    found = [period_in(header) for header in sheet.amount_headers]
    for remark in sheet.stated.remarks:
        words = searchable(remark.text)
        plain = remark.place == "value" or len(words.split()) == 1 or _is_of_flows(words)
        if plain and not _NOT_STEPS.search(words):
            found.append(period_in(remark.text, bare=remark.place == "value"))
    different = {said.value: said for said in found if said}
    return different.popitem()[1] if len(different) == 1 else None


def _is_of_flows(words: str) -> bool:
    """In "Monthly annuities in payment", it is the annuities that are monthly."""
    timed = [phrase for phrase in _PHRASE_END.split(words) if period_in(phrase)]
    return bool(_FLOWS.search(words)) and all(
        len(phrase.split()) == 1 or _FLOWS.search(phrase) for phrase in timed
    )


def question_spacing(sheet: Sheet, when: NDArray[Any], *, settled: bool = False) -> None:
    """Doubt rows, dated or in years, that are further apart than the file says they are."""
    times = np.unique(when[~np.isnan(when)])
    steps = np.diff(times).astype(float) / (365.25 if when.dtype.kind == "M" else 1)
    if not steps.size:
        return
    sheet.periods_a_year = max(round(1 / max(steps.min(), 1e-3)), 1)
    said = _length_of_steps(sheet)
    if settled or not said or said.words in sheet.amount_headers:
        return
    if said.value and said.value > 1.2 * sheet.periods_a_year:
        cause = _(
            "“{text}” says that {stated:count} periods make a year, but the rows were read as "
            "{read:count} a year.",
            text=abridged(said.words, 120),
            stated=said.value,
            read=sheet.periods_a_year,
        )
        _doubt(sheet, cause)


def _doubt(sheet: Sheet, cause: Message) -> None:
    sheet.doubt("period", cause, key="period", choices=tuple(PERIODS))
