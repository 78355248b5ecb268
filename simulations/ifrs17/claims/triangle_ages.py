"""A triangle's ages, as people write them: 12, 24 months, Dev 3, “Two years later”, or a date."""

from __future__ import annotations

import re
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.files.dates import read_date, read_term, read_year
from simulations.files.findings import question
from simulations.files.grid import Cells, header_words, unaccented
from simulations.files.numbers import read_number
from simulations.files.sheet import Sheet
from simulations.ifrs17.timing import moment
from simulations.text import _

AgeUnit = Literal["months", "quarters", "years"]
TRIANGLE_AS_DESCRIBED = Correction(
    title=_("A triangle's own words give the unit of its ages, and whether it is incremental"),
    release="2.0.0",
    of_reading=True,
)

_PER_YEAR = {"months": 12, "quarters": 4, "years": 1}
_UNITS: dict[AgeUnit, str] = {
    "months": r"months?|mois|mths?|mos?|dm",
    "quarters": r"quarters?|trimestres?|qtrs?|dq",
    "years": r"years?|annees?|ans?|yrs?|dy",
}
_DEVELOPMENT = r"dev\w*|lag|age|delai|maturity"
_WORD = "|".join([*_UNITS.values(), _DEVELOPMENT, r"periode?|dp|d|n|t|ay|at|a|de|after|apres"])
# R puts an X before a header that is a number.
_NUMBERED = re.compile(rf"(?:(?:{_WORD})[\s.+-]*)*x?(\d{{1,3}}) ?(?:(?:{_WORD})\.? ?)*\+?")
_INTERVAL = re.compile(rf"(\d{{1,3}}) ?(?:[-–:/]|to|a) ?(\d{{1,3}}|ult\w*)\.? ?(?:{_WORD})?")
_YEAR_END = re.compile(r"(?:at |a |as at )?(?:the |la )?(?:end of|fin de|cloture de|year.end)\D*")
_LATER = re.compile(r"(?:apres )?([\w-]+) (?:years?|ans?|annees?)(?: later| plus tard| apres)?")
_COUNTING = {
    word: count
    for words in (
        "one two three four five six seven eight nine ten eleven twelve",
        "un deux trois quatre cinq six sept huit neuf dix onze douze",
    )
    for count, word in enumerate(words.split(), 1)
} | {"une": 1}


class _Age(NamedTuple):
    number: float
    unit: AgeUnit | None = None


def is_age(text: str) -> bool:
    return read_number(text).is_number or read_date(text).is_date or _read_age(text) is not None


def interval_start(text: str) -> int | None:
    """Of a header such as 12-24, which heads a factor, or the payments of that interval."""
    found = _INTERVAL.fullmatch(header_words(text))
    return int(found[1]) if found else None


def _read_age(text: str) -> _Age | None:
    words = header_words(text).strip(" -–:") if len(text) < 100 else ""
    if words == "n":
        # As in N, N+1, N+2.
        return _Age(0)
    if _YEAR_END.fullmatch(words):
        return _Age(1, "years")
    if (later := _LATER.fullmatch(words)) and re.search("later|tard|apres", words):
        count = int(later[1]) if later[1].isdecimal() else _COUNTING.get(later[1])
        return None if count is None else _Age(count + 1, "years")
    if numbered := _NUMBERED.fullmatch(words):
        return _Age(int(numbered[1]), _unit_in(re.sub(r"\d+", " ", words)))
    term = read_term(text)
    return None if term is None else _Age(term, "years")


def _unit_in(words: str) -> AgeUnit | None:
    found = [unit for unit, names in _UNITS.items() if re.search(rf"\b(?:{names})\b", words)]
    return found[0] if len(found) == 1 else None


def read_ages(
    sheet: Sheet,
    written: Cells,
    places: NDArray[np.intp],
    years: NDArray[Any],
    *,
    unit: AgeUnit | None,
    described: str,
    year_end: int,
) -> Floats:
    """In years from the start of each cell's year. `places` finds each cell's age in `written`."""
    texts, which = written.distinct()
    if all(read_date(text).is_date for text in texts):
        days = sheet.dates(written)
        sheet.raise_problems()
        distinct, which = np.unique(days, return_inverse=True)
        moments = np.array([moment(day, year_end) for day in distinct.tolist()])[which]
        return np.asarray(np.round(moments[places] - years, 9))
    calendar = [read_year(text) for text in texts]
    if all(calendar):
        return np.asarray(np.array(calendar, dtype=float)[which][places] - years + 1)
    terms = [read_term(text) for text in texts]
    # D12 is a development period, not twelve days.
    days_apart = all(re.fullmatch(r"d\W?\d+", unaccented(text)) for text in texts)
    if all(terms) and not (days_apart and TRIANGLE_AS_DESCRIBED.applies()):
        return sheet.terms(written)[places]
    ages = [_end_of_interval(text) or _read_age(text) for text in texts]
    units = {age.unit for age in ages if age} - {None}
    if all(read_number(text).is_number for text in texts) or None in ages or len(units) > 1:
        values = sheet.numbers(written)[places]
        sheet.raise_problems()
    else:
        values = np.array([age.number for age in ages if age], dtype=float)[which][places]
        unit = units.pop() if units else unit
    if values.min() >= 1900:
        return np.asarray(values - years + 1)
    steps = np.unique(values)
    unit = unit or _unit_of_steps(sheet, steps, written.header, described, len(np.unique(years)))
    if unit == "months":
        return values / 12
    if steps[0] == 0 and unit == "years":
        sheet.note(_("{file}: age 0 was read as the end of the first year.", file=sheet.name))
    return np.asarray((values + (steps[0] == 0)) / _PER_YEAR[unit])


def _end_of_interval(text: str) -> _Age | None:
    found = _INTERVAL.fullmatch(header_words(text))
    return _Age(int(found[2])) if found and found[2].isdecimal() else None


def _unit_of_steps(sheet: Sheet, steps: Floats, header: str, described: str, years: int) -> AgeUnit:
    gaps, unit = np.diff(steps), None
    if re.search("month|mois", unaccented(header)) or (gaps.size and not (gaps % 3).any()):
        return "months"
    if not gaps.size:
        unit = "months" if steps[0] >= 3 else "years"
    elif gaps.max() <= 1 and len(steps) <= 2 * years + 2:
        # Many ages one apart, for only a few years of claims, may be months or quarters.
        unit = "years"
    stated = _stated_unit(header_words(f"{header} | {described}"))
    if stated and (unit is None or (stated != unit and TRIANGLE_AS_DESCRIBED.applies())):
        return stated
    if unit is None:
        message = _("The ages could be months or years.")
        units = ("months", "years", "quarters")
        raise sheet.refusal(question(message, "ages", units), key="ages", choices=units)
    return "months" if unit == "months" else "years"


def _stated_unit(words: str) -> AgeUnit | None:
    """Only beside a word for development, since a title's “Fourth quarter” is not about ages."""
    found = [
        unit
        for unit in ("months", "quarters")
        if re.search(
            rf"\b(?:{_DEVELOPMENT})(?: periods?| lags?)?\W+(?:in |en )?(?:{_UNITS[unit]})\b"
            rf"|\b(?:{_UNITS[unit]}) (?:of|de) (?:{_DEVELOPMENT})",
            words.replace("|", "l"),
        )
    ]
    return found[0] if len(found) == 1 else None  # type: ignore[return-value]
