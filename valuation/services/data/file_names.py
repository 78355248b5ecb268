"""What the name of a file, of its folders or of a sheet says: a segment, and a period."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePosixPath

from simulations.files.grid import unaccented
from simulations.files.stated_dates import same_close

# In place of a segment's id, for a name such as "Non-par" where only "Par" is a segment.
UNKNOWN = 0
_MONTHS = (
    "jan(?:uary|vier|v)?",
    "feb(?:ruary)?|fev(?:rier|r)?",
    "mar(?:ch|s)?",
    "apr(?:il)?|avr(?:il)?",
    "may|mai",
    "june?|juin",
    "july?|juil(?:let)?",
    "aug(?:ust)?|aout",
    "sep(?:tember|tembre|t)?",
    "oct(?:ober|obre)?",
    "nov(?:ember|embre)?",
    "dec(?:ember|embre)?",
)
_Y, _YY = r"(?P<year>20\d\d)", r"(?P<year>(?:20)?\d\d)"
_M, _D = r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>0[1-9]|[12]\d|3[01])"
_NAMED, _Q = f"(?P<name>{'|'.join(_MONTHS)})", r"(?P<quarter>[1-4])"
# Over words and numbers with single spaces between them. The fullest forms come first.
_PERIODS = [
    re.compile(rf"\b{form}\b")
    for form in (
        rf"{_Y} ?{_M} ?{_D}",
        rf"{_D} ?{_M} ?{_Y}",
        rf"{_M} ?{_D} ?{_Y}",
        rf"(?P<day>2[89]|3[01]) {_NAMED}(?: {_YY})?",
        rf"{_NAMED} (?P<day>2[89]|3[01])(?: {_Y})?",
        rf"(?:fy )?{_Y} [qt] {_Q}",
        rf"[qt] {_Q} ?(?:fy )?{_YY}",
        rf"{_Q} [qt] {_YY}",
        rf"(?:fy )?(?P<year>[2-9]\d) [qt] {_Q}",
        rf"{_NAMED} {_YY}",
        rf"{_Y} {_NAMED}",
        rf"{_Y} ?{_M}",
        rf"[qt] {_Q}",
        rf"(?:fy|ye) {_YY}",
        _NAMED,
        _Y,
    )
]
_VERSION = re.compile(
    r"\b(?:v \d+|finale?|draft|copy|copie|new|(?:corrected|revised|updated|corrige|revise)e?s?)\b"
)
_UNNAMED_SHEET = re.compile(r"(?:sheet|feuille|feuil|data|donnees)?(?: ?\d+)?")


@dataclass(frozen=True)
class Period:
    """As much of a date as a name gives. A quarter is its last month."""

    year: int | None
    month: int | None
    day: int | None

    def agrees_with(self, date: dt.date) -> bool:
        """A day or a month soon after the date may be when the file was made."""
        if self.year is None:
            return self.month is None or (self.month - date.month) % 12 < 3
        if self.month is None:
            return self.year >= date.year
        months = 12 * (self.year - date.year) + self.month - date.month
        with suppress(ValueError):
            day = self.day or calendar.monthrange(self.year, self.month)[1]
            if (named := dt.date(self.year, self.month, day)) < date:
                return same_close(named, date)
        return 0 <= months < 3


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unaccented(spaced)))


def _less_periods(words: str) -> tuple[str, list[Period]]:
    periods = []
    for pattern in _PERIODS:
        periods += [_period(match.groupdict()) for match in pattern.finditer(words)]
        words = pattern.sub("|", words)
    return " ".join(words.replace("|", " ").split()), periods


def _period(parts: Mapping[str, str | None]) -> Period:
    year, month, day, quarter = (
        int(parts.get(key) or 0) for key in ("year", "month", "day", "quarter")
    )
    if name := parts.get("name"):
        month = next(n for n, pattern in enumerate(_MONTHS, 1) if re.fullmatch(pattern, name))
    return Period(2000 + year % 100 if year else None, month or 3 * quarter or None, day or None)


@lru_cache(maxsize=4096)
def undated(name: str) -> str:
    """Equal for two names that differ only by their dates, or by a word such as "final"."""
    name = re.sub(r" ?\(\d\)$", "", name)
    return _VERSION.sub("", _less_periods(_words(name))[0]).replace(" ", "")


def stem_of(filename: str) -> str:
    return PurePosixPath(filename).stem


def is_unnamed(sheet: str) -> bool:
    return bool(_UNNAMED_SHEET.fullmatch(undated(sheet)))


def places_of(path: str, sheet: str) -> list[str]:
    """The names that describe a table, the nearest first: its sheet's, its file's, its folders'."""
    *folders, filename = path.split("/")
    around = [re.sub(r"(?i)\.zip$", "", folder) for folder in reversed(folders)]
    return [
        "" if re.fullmatch(r"(?i)(sheet|feuil(le)?) ?\d+", sheet) else sheet,
        stem_of(filename),
        *around,
    ]


def other_period(places: Sequence[str], date: dt.date, segment: str = "") -> str | None:
    """The name that dates the table, if it does not agree with `date`."""
    for place in places:
        # A segment may be named for a year of issue.
        words = f" {_words(place)} ".replace(f" {_words(segment)} ", " ")
        if periods := _less_periods(words.strip())[1]:
            if not periods[0].agrees_with(date):
                return place
            # "Q4" in a folder "2023" is not settled yet, nor is "2024" in a folder "Q3".
            if periods[0].year and periods[0].month:
                return None
    return None


def name_key(name: str) -> str:
    """Equal for "Annuities" and "annuity"."""
    return re.sub(r"(?<=..)(?:ies|y|s)$", "", _words(name).replace(" ", ""))


class SegmentNames:
    def __init__(self, names: Mapping[int, str]) -> None:
        self._ids: dict[str, set[int]] = {}
        for pk, name in names.items():
            self._ids.setdefault(name_key(name), set()).add(pk)
        self._dated = {name_key(name) for name in names.values() if _less_periods(_words(name))[1]}

    def called(self, name: str) -> set[int]:
        return self._ids.get(name_key(name), set())

    def in_places(self, places: Sequence[str]) -> dict[int, str]:
        """By id, each segment that is named, and where.

        A folder such as "Sun Life" counts only if nothing nearer names a segment.
        """
        found: dict[int, str] = {}
        for distance, place in enumerate(places):
            if distance < 2 or not found or self.called(undated(place)):
                found = dict.fromkeys(self._in(place), place) | found
        return found

    def _in(self, place: str) -> Iterator[int]:
        dated = _words(place)
        in_full = list(self._spans(dated.split()))
        # The 1 of "Q1" names no segment, but the 2019 of "Block 2019" may.
        has_date = any(key in self._dated for _start, _end, key in in_full)
        words = (dated if has_date else _less_periods(dated)[0]).split()
        spans = list(self._spans(words))
        for start, end, key in spans:
            # "Universal life" does not name "Life".
            if not any(s <= start and end <= e and e - s > end - start for s, e, _key in spans):
                yield from {UNKNOWN} if words[:start][-1:] == ["non"] else self._ids[key]

    def _spans(self, words: Sequence[str]) -> Iterator[tuple[int, int, str]]:
        for start in range(len(words)):
            for end in range(start + 1, min(start + 10, len(words)) + 1):
                if (key := name_key(" ".join(words[start:end]))) in self._ids:
                    yield start, end, key
