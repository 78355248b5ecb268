"""A block of cells as a spreadsheet copies it, and the numbers in it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal

from simulations.files.grid import unaccented
from simulations.settings import Invalid
from simulations.text import Text, _, current_language
from simulations.units import Unit
from valuation.forms import field_text

# In English this is over a thousand, and in French it has three decimals.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WITH_POINT = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d+)?([eE][-+]?\d{1,2})?")
_WITH_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d{1,2})?")


def cells_of(text: str) -> list[list[str]]:
    """Lines of equal length, less the empty lines and columns at the end."""
    try:
        read = csv.reader(io.StringIO(text.replace("\0", ""), newline=""), "excel-tab", strict=True)
        lines = [[" ".join(cell.split()) for cell in line] for line in read]
    except csv.Error:
        raise Invalid(_("This is not a block of cells from a spreadsheet.")) from None
    while lines and not any(lines[-1]):
        lines.pop()
    width = max((n for line in lines for n, cell in enumerate(line, 1) if cell), default=0)
    return [(line + [""] * width)[:width] for line in lines]


def plain(text: str) -> str:
    """For matching words whatever their case, accents, spacing and apostrophes."""
    return " ".join(unaccented(text.replace("’", "'")).split())


def _digits(cell: str) -> str:
    joined = re.sub(r"(?<=\d)\s(?=\d{3}(?!\d))", "", cell.replace("\N{MINUS SIGN}", "-"))
    return joined.replace("$", "").strip().removesuffix("%").strip()


def is_number(cell: str) -> bool:
    digits = _digits(cell)
    written = _WITH_POINT.fullmatch(digits) or _WITH_COMMA.fullmatch(digits)
    return bool(written and re.match(r"[-+]?[.,]?\d", digits))


class Numbers:
    """Reads a block's numbers into the text of their boxes, and notes what could surprise."""

    def __init__(self, cells: Iterable[str]) -> None:
        sure = [_digits(c) for c in cells if is_number(c) and not _EITHER_WAY.fullmatch(_digits(c))]
        # The decimal marks that the block is seen to use.
        self._marks = {"," for digits in sure if _WITH_COMMA.fullmatch(digits)}
        self._marks |= {"." for digits in sure if "." in digits or digits.count(",") > 1}
        self._notes: dict[str, Text] = {}
        self._percentages: dict[str, list[Decimal]] = {}

    def read(self, cell: str, unit: Unit | None, label: Text) -> str:
        if not is_number(cell):
            raise Invalid(_("Expected a number, not “{text}”.", text=cell))
        number = self._value(cell)
        if "$" in cell and unit in (Unit.RATE, Unit.BASIS_POINTS):
            raise Invalid(_("“{text}” is an amount, and this is a rate.", text=cell))
        if "%" in cell and unit is Unit.BASIS_POINTS:
            number *= 100
            self._notes.setdefault(
                "bp", _("“{text}” was entered as {number} bp.", text=cell, number=_text(number))
            )
        elif "%" in cell and unit is not Unit.RATE:
            raise Invalid(_("“{text}” is a percentage, and this is not one.", text=cell))
        elif "%" not in cell and unit in (Unit.RATE, Unit.BASIS_POINTS) and number:
            self._percentages.setdefault(str(label), []).append(number)
        return _text(number)

    def _value(self, cell: str) -> Decimal:
        digits = _digits(cell)
        if not _EITHER_WAY.fullmatch(digits):
            return Decimal(digits.replace(",", "." if _WITH_COMMA.fullmatch(digits) else ""))
        if len(self._marks) > 1:
            raise Invalid(_("The comma in “{text}” could mark decimals or thousands.", text=cell))
        decimal = "," in self._marks if self._marks else current_language().locale.startswith("fr")
        number = Decimal(digits.replace(",", "." if decimal else ""))
        if not self._marks:
            self._notes.setdefault(
                ",", _("“{text}” was read as {number}.", text=cell, number=_text(number))
            )
        return number

    @property
    def doubts(self) -> list[Text]:
        # A spreadsheet that holds rates as decimals copies 5% as 0.05.
        small = [
            _(
                "{label}: the numbers were taken as they stand, so {number} is not {percent}%. "
                "If it should be, format the cells as percentages and paste again.",
                label=label,
                number=_text(numbers[0]),
                percent=_text(numbers[0] * 100),
            )
            for label, numbers in self._percentages.items()
            if max(map(abs, numbers)) <= 1
        ]
        return [*self._notes.values(), *small]


def _text(number: Decimal) -> str:
    return field_text.decimal_text(number)
