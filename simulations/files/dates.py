"""Dates and terms as people write them, in English and in French."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from simulations.dates import month_end
from simulations.files.grid import unaccented
from simulations.files.numbers import MORE_SPELLINGS

Order = Literal["day-first", "month-first", "year-first"]

_MONTH_NAMES = (
    "january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin",
    "july juillet", "august aout", "september septembre", "october octobre", "november novembre",
    "december decembre",
)  # fmt: skip
# "jui" could be June or July.
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|le)\b[,.]?\s*"
)
_TIME = re.compile(
    r"[t\s]\s*\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|[-+]\d\d:?\d\d)?$"
)
_QUARTER = re.compile(r"([0-9]{4})[ -]?[qt]([1-4])|[qt]([1-4])[ -]([0-9]{4})")
_SHORT_QUARTER = re.compile(
    r"(?P<a>[1-4])[qt][ '’-]?(?P<y>(?:19|20)?\d\d)"
    r"|[qt](?P<b>[1-4])[ '’/_-]{1,2}(?P<z>(?:19|20)?\d\d)"
)
SERIAL_ORIGIN = dt.date(1899, 12, 30)
# Five digits reach from 1927 to 2173. A smaller number is more likely a year or a term.
_SERIAL = re.compile(r"([1-9][0-9]{4})(?:[.,][0-9]+)?")
# A date outside these years is a slip.
YEARS = range(1800, 2301)
# Two-digit years below this are in the 2000s.
CENTURY_PIVOT = 50


class WrittenDate(NamedTuple):
    """A date under each order of day and month, or None where it is no date."""

    day_first: dt.date | None = None
    month_first: dt.date | None = None
    short_year: bool = False
    # 24-12-31, as older Canadian Windows settings write it. Only where the year has two digits.
    year_first: dt.date | None = None

    @property
    def is_date(self) -> bool:
        return bool(self.day_first or self.month_first or self.year_first)


def is_serial(text: str) -> bool:
    return bool(_SERIAL.fullmatch(text))


def read_date(text: str, pivot: int = CENTURY_PIVOT) -> WrittenDate:
    """A month or a quarter stands for its last day."""
    if len(text) > 60:
        return WrittenDate()
    text = _TIME.sub("", _WEEKDAY.sub("", unaccented(text).removeprefix("'")))
    if serial := _SERIAL.fullmatch(text):
        day = SERIAL_ORIGIN + dt.timedelta(int(serial[1]))
        return WrittenDate(day, day)
    if compact := re.fullmatch(r"((?:19|2[01])\d\d)m?(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, compact.groups()))
    if quarter := _QUARTER.fullmatch(text):
        text = f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3])}"
    elif (quarter := _SHORT_QUARTER.fullmatch(text)) and MORE_SPELLINGS.applies():
        year = _in_full(quarter["y"] or quarter["z"], pivot)
        text = f"{year}-{3 * int(quarter['a'] or quarter['b'])}"
    if not re.fullmatch(r"[a-z0-9][a-z0-9\s,./‐‑–-]*", text):
        return WrittenDate()
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b", "", text))
    numbers = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]

    def build(year: str, month: int | str, day: str | None = None) -> dt.date | None:
        if len(year) not in (2, 4):
            return None
        full = _in_full(year, pivot)
        try:
            date = (
                month_end(full, int(month)) if day is None else dt.date(full, int(month), int(day))
            )
        except (ValueError, OverflowError):
            return None
        return date if full in YEARS else None

    year_first = bool(numbers) and len(numbers[0]) == 4
    short_year = bool(numbers) and not year_first and len(numbers[-1]) == 2
    if len(names) == 1 and names[0] in _MONTHS and len(numbers) in (1, 2):
        year, *days = numbers if year_first else numbers[::-1]
        date = build(year, _MONTHS[names[0]], *days)
    elif names:
        return WrittenDate()
    elif len(numbers) == 3 and not year_first and not re.search(r"\d,\d", text):
        first, second, year = numbers
        leading = build(first, second, year) if short_year and len(second) == 2 else None
        return WrittenDate(
            build(year, second, first), build(year, first, second), short_year, leading
        )
    elif len(numbers) == 3:
        date = build(numbers[0], numbers[1], numbers[2]) if year_first else None
    elif len(numbers) == 2 and not short_year and re.search("[-/]", text):
        year, month = numbers if year_first else numbers[::-1]
        date = build(year, month)
    else:
        return WrittenDate()
    return WrittenDate(date, date, short_year)


def _in_full(year: str, pivot: int) -> int:
    return int(year) + (0 if len(year) == 4 else 2000 if int(year) < pivot else 1900)


_YEAR_CODE = r"(?:[acfpru]y|[cf]ye|uwy|ye|ex|[ae]f)"
_YEAR_WORD = (
    rf"(?:{_YEAR_CODE}|as|(?:(?:accident|underwriting|policy|fiscal|calendar) )?(?:year|yr)"
    r"|annee(?: de survenance)?|exercice)"
)
_AND_PRIOR = re.compile(
    r"^(?:<=|≤) ?| ?(?:&|and|et|or|ou|\+) ?(?:prior|before|earlier|older|avant"
    r"|ant(?:erieure?s?|\.)?|precedente?s?)(?: years)?$"
)
_YEAR = re.compile(
    rf"(?:{_YEAR_WORD}[ ._'’-]*)?((?:19|2[01])\d\d)(?:[aefp]|\*+| ?\(\d\)| ?{_YEAR_WORD})?"
    rf"|{_YEAR_CODE}[ ._'’-]*(\d\d)[aefp]?"
)


def read_year(text: str, pivot: int = CENTURY_PIVOT) -> int | None:
    """A calendar year with its label: AY2021, FY25, 2025E, or "2021 & prior"."""
    match = _YEAR.fullmatch(_AND_PRIOR.sub("", unaccented(text[:60])))
    return _in_full(match[1] or match[2], pivot) if match else None


_SPLIT_YEAR = re.compile(
    rf"(?:{_YEAR_WORD}[ .]*(?:19|20)?|19|20)(\d\d) ?[-–/] ?(?:19|20)?(\d\d)[aefp]?"
)


def split_years(texts: Sequence[str]) -> list[int | None]:
    """The year in which each label such as 2024/25 ends. Alone, 2011-12 is a month."""
    found = [_SPLIT_YEAR.fullmatch(unaccented(text[:60])) for text in texts]
    years = [
        _in_full(match[2], 80) if match and (int(match[1]) + 1) % 100 == int(match[2]) else None
        for match in found
    ]
    sure = any(y and not read_date(text).is_date for text, y in zip(texts, years, strict=True))
    return years if sure and MORE_SPELLINGS.applies() else [None] * len(texts)


def is_and_prior(text: str) -> bool:
    """Whether a year's label takes in the years before it."""
    return bool(_AND_PRIOR.search(unaccented(text[:60])))


_OPEN_END = re.compile(
    r"(?<=[\da-z]) ?(?:\+(?! ?\d)|(?:and|et|or|ou|&) (?:over|more|plus|above|longer))"
)
_DAYS_AHEAD = {"o/n": 1, "overnight": 1, "jour le jour": 1, "t/n": 2, "tom/next": 2, "s/n": 3}
_PER_YEAR = {
    word: count
    for count, words in {
        1: "y fy cy yr yrs year years a an ans annee annees",
        4: "q quarter quarters t trimestre trimestres",
        12: "m mo mos mth mths month months mois",
        52: "w wk wks week weeks sem semaine semaines",
        365: "d day days j jour jours",
    }.items()
    for word in words.split()
}


def read_term(text: str) -> float | None:
    """In years, a term written with its unit: 3M, 10Y, 10 ans, or the Bank of Canada's ZC025YR."""
    if len(text) > 200:
        return None
    text = unaccented(text)
    if (term := _simple_term(text)) is not None:
        return term
    term = _other_term(text)
    return term if term is not None and MORE_SPELLINGS.applies() else None


def without_open_end(text: str) -> str:
    """The last of a sequence, such as 30+ or "100 and over", as the number that starts it."""
    return _OPEN_END.sub("", text.lower())


def _other_term(text: str) -> float | None:
    """O/N, 30+ or 1Y6M."""
    if text in _DAYS_AHEAD:
        return _DAYS_AHEAD[text] / 365
    if (closed := without_open_end(text)) != text:
        return float(closed) if re.fullmatch("[0-9]{1,3}", closed) else _simple_term(closed)
    both = re.fullmatch(r"([0-9]{1,3}) ?([a-z]+),? ?(?:and |et )?([0-9]{1,2}) ?([a-z]+)", text)
    if both and (_PER_YEAR.get(both[2]), _PER_YEAR.get(both[4])) == (1, 12):
        return int(both[1]) + int(both[3]) / 12
    return None


def _simple_term(text: str) -> float | None:
    if zero := re.fullmatch(r"zc([0-9]{3,4})yr", text):
        return int(zero[1]) / 100
    # "Year 3" and "Q2" are counted from the start.
    text = re.sub(r"^([a-z]+)[\s_]*([0-9]+)$", r"\2\1", text)
    match = re.fullmatch(r"([0-9]{1,5}(?:[.,][0-9]+)?)[\s_-]*([a-z]+)\.?", text)
    if not match or match[2] not in _PER_YEAR:
        return None
    return float(match[1].replace(",", ".")) / _PER_YEAR[match[2]]
