"""Numbers as people write them, in English and in French."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from typing import Literal, NamedTuple

from simulations.conventions import Correction
from simulations.text import _

Mark = Literal["point", "comma"]

MORE_SPELLINGS = Correction(
    title=_("Cells such as “30+”, “4Q24”, “3¼” and “NULL” are understood"),
    release="2.0.0",
    of_reading=True,
)

DASHES = frozenset("-–—−")
# What publishers and spreadsheets write for "no value". NaN and #N/A are errors, not blanks.
_BLANKS = DASHES | {"", "na", "n/a", "n.a.", "..", "...", "--", "s.o.", "s/o", "n.d.", "nd", "n/d"}
# What databases and statistical programs write.
_NULLS = frozenset(("null", "(null)", "none", ".", "\\n", "<na>", "(blank)", "(vide)", "néant"))
_FRACTION = re.compile(r"(-?)(?:(\d{1,4})[ \xa0])?(\d{1,3})[/⁄](2|4|8|16|32|64|128|256) ?(%?)")
_THIRTY_SECONDS = re.compile(r"(\d{2,3})[-'’:]([0-2]\d|3[01])([+0-7]?)")
_CURRENCY = re.compile(r"(?:CAD?|CDN|C|US)?\s?\$(?:\s?(?:CAD?|CDN|US))?|CAD|USD|EUR|[€£]", re.I)
_NUMBER = re.compile(
    r"(?P<open>\(\s*)?(?P<sign>[-+−–‑]\s*)?(?P<digits>[.,]?[0-9](?:[0-9.,'’\s]*[0-9])?[.,]?)"
    r"(?:[eE](?P<exponent>[-+−]?[0-9]{1,3}))?\s*(?P<percent>%)?\s*(?P<close>\)|[-−])?\s*(?P<late>%)?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<by>[{group}'’\s])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*)"
        rf"(?:[{decimal}](?P<fraction>[0-9]*))?"
    )
    for mark, decimal, group in (("point", ".", ","), ("comma", ",", "."))
}
_LONGEST = 64


class Written(NamedTuple):
    """A number's value under each decimal mark, as text that `float` reads, or None."""

    point: str | None = None
    comma: str | None = None
    percent: bool = False

    @property
    def is_number(self) -> bool:
        return bool(self.point or self.comma)

    @property
    def value(self) -> float:
        """With a decimal point if it can be read so, and NaN if it is no number."""
        return float(self.point or self.comma or "nan")

    @property
    def mark(self) -> Mark | None:
        """The decimal mark, if the number can be read with only one of them."""
        if self.point and self.comma:
            return None
        return "point" if self.point else "comma" if self.comma else None


def is_blank(text: str) -> bool:
    word = text.casefold()
    return word in _BLANKS or is_dash(text) or (word in _NULLS and MORE_SPELLINGS.applies())


def is_dash(text: str) -> bool:
    """Whether a cell holds what the accounting format shows for zero."""
    return not DASHES.isdisjoint(text) and text.strip("$€£ \xa0\u202f") in DASHES


def read_number(text: str) -> Written:
    if len(text) > _LONGEST:
        return Written()
    # Spreadsheets mark a number kept as text with an apostrophe, or as ="12".
    text = text.removeprefix("'").removeprefix("=").strip('"')
    match = _NUMBER.fullmatch(text)
    if not match and (currency := _CURRENCY.search(text)):
        before, after = text[: currency.start()], text[currency.end() :]
        if not (re.search(r"\d", before) and re.search(r"\d", after)):
            match = _NUMBER.fullmatch((before + after).strip())
    if not match:
        return _read_fraction(text)
    opening, sign, digits, exponent, percent, close, late = match.groups()
    if bool(opening) != (close == ")") or (sign and close) or (percent and late):
        return Written()
    prefix = "-" if close or (sign and sign[0] != "+") else ""
    suffix = f"e{exponent.replace('−', '-')}" if exponent else ""

    def under(mark: Mark) -> str | None:
        parts = _DIGITS[mark].fullmatch(digits)
        if not parts:
            return None
        whole = parts["whole"].replace(parts["by"], "") if parts["by"] else parts["whole"]
        return f"{prefix}{whole or 0}.{parts['fraction'] or 0}{suffix}"

    return Written(under("point"), under("comma"), bool(percent or late))


def _read_fraction(text: str) -> Written:
    """3 1/4 or 3¼. Alone, 1/4 is more likely a date."""
    spelt = re.sub(" ?([¼½¾⅛⅜⅝⅞])", lambda m: " " + unicodedata.normalize("NFKC", m[1]), text)
    match = _FRACTION.fullmatch(spelt.strip())
    if not match or not (match[2] or spelt != text) or int(match[3]) >= int(match[4]):
        return Written()
    value = f"{match[1]}{int(match[2] or 0) + Decimal(match[3]) / int(match[4])}"
    return Written(value, value, bool(match[5])) if MORE_SPELLINGS.applies() else Written()


def from_thirty_seconds(text: str) -> str:
    """A price such as 101-16+ as a fraction. A plus is half a 32nd, and a third digit eighths."""
    if not (match := _THIRTY_SECONDS.fullmatch(text)):
        return text
    eighths = 4 if match[3] == "+" else int(match[3] or 0)
    return f"{match[1]} {8 * int(match[2]) + eighths}/256"


def shifted(number: str, places: int) -> float:
    """A number times a power of ten, rounded once: 4.1% is then exactly what 0.041 is."""
    return float(Decimal(number).scaleb(places)) if places else float(number)
