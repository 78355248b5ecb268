"""Ratings and premium modes, which companies write in ways that contradict one another."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.files.grid import Cells, unaccented
from simulations.files.numbers import is_blank, read_number
from simulations.files.sheet import Sheet
from simulations.policies.amount_words import words_in
from simulations.text import _

EXTRA_MORTALITY = Correction(
    title=_("A rating such as +50%, or a table rating, adds to standard mortality"),
    release="2.0.0",
    of_reading=True,
)
MODE_IN_MONTHS = Correction(
    title=_("A premium mode in months is the time between payments"),
    release="2.0.0",
    of_reading=True,
)

RatingStyle = Literal["multiple", "extra", "table"]
RATING_STYLES = {
    "multiple": _("A multiple: 1.5, 150 or 150% is half as much again"),
    "extra": _("An extra: 0.5, 50 or 50% is half as much again"),
    "table": _("Tables of 25%: 2 or B is half as much again"),
}
LARGEST_MULTIPLE = 20
_A_TABLE = 0.25
_MOST_TABLES = 16
# No extra is below 10%, or above ten times the standard.
_SMALLEST_EXTRA = 10
# No preferred class is better.
_BEST_CLASS = 0.4
_STANDARD = re.compile(r"std|standard|normale?|none|aucune?|nil")
_TABLE = re.compile(r"(?:table|tbl|tab|t(?=\W*\d))\W*(\d{1,2}|[a-p])")
_EXTRA_HEADER = re.compile(
    r"\b(extra|xtra|em|debits?|load(ing)?|surprime|surmortalite|majoration)\b"
)
_TABLE_HEADER = re.compile(r"\b(tables?|tbl)\b")

FREQUENCIES = {
    "1": ("annual", "annually", "yearly", "a", "ann", "annuel", "annuelle"),
    "2": ("semi-annual", "semi-annually", "half-yearly", "s", "sa", "semestriel", "semestrielle"),
    "4": ("quarterly", "q", "qtr", "qtly", "trimestriel", "trimestrielle"),
    "12": ("monthly", "m", "mth", "mthly", "pac", "mensuel", "mensuelle"),
}
_MONTHS_APART = {"1": "12", "2": "6", "4": "3", "12": "1"}
_IN_MONTHS = re.compile(r"(?<!12 )\b(months|mths|mos|mois|interval\w*)\b")


def read_ratings(sheet: Sheet, cells: Cells, style: RatingStyle | None = None) -> Floats:
    """As multiples. `style` is the user's, for the numbers that have no plus sign."""
    texts, which = cells.distinct()
    written = [unaccented(text) for text in texts]
    numbers = np.array([_number(text) for text in written])
    percent = np.array(["%" in text for text in written])
    signed = np.array([text.startswith(("+", "-", "−")) for text in written])
    bare = ~np.isnan(numbers) & ~signed
    read_as = style or _style_of(cells.header, numbers[bare], percent[bare])
    multiples = np.array([_named(text, letters=read_as == "table") for text in written])
    if style == "table":
        bare, signed = bare | (signed & ~percent), signed & percent
    large = np.abs(numbers) >= _SMALLEST_EXTRA
    multiples[signed] = (1 + np.where(percent | large, numbers / 100, numbers))[signed]
    if bare.any():
        multiples[bare] = _multiples(numbers[bare], percent[bare], read_as)
    # A value that is a multiple either way is read as it always was, to the last digit.
    plainly = np.array([_number(text, hundredths=True) for text in written])
    same = np.isclose(multiples, plainly, rtol=1e-12, atol=0)
    multiples[same] = plainly[same]
    given = np.array([not is_blank(text) for text in texts])
    if (given & ~same & (plainly > 0)).any() and not EXTRA_MORTALITY.applies():
        return sheet.numbers(cells, blank=True)
    sheet.reject(
        cells,
        (given & np.isnan(multiples))[which],
        lambda text: _(
            "Expected a rating such as 1.5, 150%, +50% or Table 2, but found “{text}”.", text=text
        ),
    )
    # +2 may be two tables, or two years of age.
    unclear = signed & ~percent & ~large & (np.abs(numbers) >= 1)
    unclear |= bare & _has_another_reading(cells.header, numbers, percent, bare, read_as)
    _report(sheet, cells, texts, multiples, unclear & (not style))
    return multiples[which]


def _number(text: str, *, hundredths: bool = False) -> float:
    number = read_number(re.sub(r"^[x×] ?| ?[x×]$", "", text))
    first, second = number.point, number.comma
    # No rating has thousands, so 1,250 is one and a quarter.
    value = (second or first) if "," in text else (first or second)
    if not value:
        return np.nan
    return float(f"{value}e-2" if hundredths and number.percent and "e" not in value else value)


def _named(text: str, *, letters: bool) -> float:
    if _STANDARD.fullmatch(text):
        return 1.0
    match = _TABLE.fullmatch(text)
    table = match[1] if match else text if letters and re.fullmatch("[a-hjlp]", text) else ""
    if not table:
        return np.nan
    return 1 + _A_TABLE * (int(table) if table.isdigit() else ord(table) - ord("a") + 1)


def _style_of(header: str, numbers: Floats, percent: NDArray[np.bool_]) -> RatingStyle:
    """No life has a multiple of 0, so a column with zeros counts from the standard."""
    words = words_in(header)
    counted = not percent.any() and (numbers % 1 == 0).all() and (numbers <= _MOST_TABLES).all()
    if counted and (_TABLE_HEADER.search(words) or ((numbers == 0).any() and numbers.max() > 1)):
        return "table"
    if _EXTRA_HEADER.search(words):
        return "extra"
    rated = numbers[numbers != 0]
    # Some systems leave 0 for a standard life, and give the others in full.
    in_full = _multiples(rated, percent[numbers != 0], "multiple") > 1
    return "extra" if len(rated) < len(numbers) and not in_full.all() else "multiple"


def _multiples(numbers: Floats, percent: NDArray[np.bool_], style: RatingStyle) -> Floats:
    if style == "table":
        return np.where(percent, numbers / 100, 1 + _A_TABLE * numbers)
    limit = LARGEST_MULTIPLE if style == "multiple" else _SMALLEST_EXTRA
    shares = np.where(percent | (numbers > limit), numbers / 100, numbers)
    return 1 + shares if style == "extra" else np.where(shares == 0, 1, shares)


def _has_another_reading(
    header: str,
    numbers: Floats,
    percent: NDArray[np.bool_],
    bare: NDArray[np.bool_],
    style: RatingStyle,
) -> NDArray[np.bool_]:
    """Marks the numbers whose meaning neither the header nor the rest of the column settles."""
    words = words_in(header)
    shares = _multiples(numbers, percent, "multiple")
    if _EXTRA_HEADER.search(words) or re.search("multip|factor|facteur", words):
        return np.zeros(len(numbers), dtype=bool)
    if style == "table":
        return (numbers > 0) & ~percent & (not _TABLE_HEADER.search(words))
    if (numbers[bare] == 0).any():
        return numbers > 0
    if (np.abs(shares[~np.isnan(numbers) & ~bare]) > 0).any():
        # Beside +50%, 100% may be an extra whose sign was lost.
        return percent | (numbers > LARGEST_MULTIPLE)
    if (shares[bare] == 1).any():
        return shares < _BEST_CLASS
    # With no standard life at 1, 50% may be an extra, and 2 or 4 a table.
    return (shares < 1) | (~percent & (numbers[bare] % 1 == 0).all() & (numbers <= _MOST_TABLES))


def _report(
    sheet: Sheet, cells: Cells, texts: list[str], multiples: Floats, unclear: NDArray[np.bool_]
) -> None:
    shown = unclear if unclear.any() else np.nan_to_num(multiples, nan=1) != 1
    readings = [
        _("“{text}” as {multiple:rate}", text=texts[index], multiple=float(multiples[index]))
        for index in np.flatnonzero(shown)[:4]
    ]
    if unclear.any():
        cause = _(
            "The ratings under “{header}” could be multiples, extras or tables. As shares of "
            "standard mortality, they were read: {readings}.",
            header=cells.header,
            readings=readings,
        )
        sheet.doubt("ratings", cause, key="ratings", choices=tuple(RATING_STYLES))
    elif readings:
        message = _(
            "{file}: as shares of standard mortality, the ratings under “{header}” were read: "
            "{readings}.",
            file=sheet.name,
            header=cells.header,
            readings=readings,
        )
        sheet.note(message)


def read_frequencies(sheet: Sheet, cells: Cells) -> NDArray[Any]:
    """Payments a year, as text. A mode of 3 or 6 shows that the numbers are months apart."""
    codes = _codes(cells)
    in_months = bool(codes & {"3", "6"}) and not codes & {"2", "4"}
    if not in_months and _IN_MONTHS.search(words_in(cells.header)) and codes & {"1", "12"}:
        in_months = MODE_IN_MONTHS.applies()
    spellings = {}
    for times, names in FREQUENCIES.items():
        number = _MONTHS_APART[times] if in_months else times
        spellings[number] = (*names, number.zfill(2))
    if in_months:
        message = _(
            "{file}: the numbers under “{header}” were read as months between payments.",
            file=sheet.name,
            header=cells.header,
        )
        sheet.note(message)
    return np.array([*FREQUENCIES, "12"])[sheet.codes(cells, spellings, blank=True)]


def question_mode(sheet: Sheet, cells: Cells) -> None:
    """Many systems write mode 12 for annual, which puts a modal amount out twelvefold."""
    header, codes = words_in(cells.header), _codes(cells)
    said = _IN_MONTHS.search(header) or re.search(r"freq|year|\ban\b", header)
    if not said and codes & {"1", "12"} and not codes & {"2", "3", "4", "6"}:
        cause = _(
            "Under “{header}”, 12 was read as monthly and 1 as annual. If they are months between "
            "payments, add “(months)” to the header.",
            header=cells.header,
        )
        sheet.doubt("mode", cause)


def _codes(cells: Cells) -> set[str]:
    return {re.sub(r"^0|[.,]0+$", "", text) for text in cells.text.unique().to_pylist()}
