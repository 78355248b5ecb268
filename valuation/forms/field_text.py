"""One setting's value as it stands in a text box, and back. Rates are typed in percent."""

from __future__ import annotations

import datetime as dt
import re
from decimal import Decimal
from typing import Any

from babel.numbers import parse_decimal

from simulations.cases.fields import SchemaField
from simulations.settings import Invalid
from simulations.text import Language, Message, _, current_language, speaking
from simulations.units import DISPLAY_SCALE

TICKED = "on"
_LARGEST = Decimal("1e18")
# A space that does not group thousands, so that "8 6" is refused and not read as 86.
_TWO_NUMBERS = re.compile(r"\d[\s%]+(?!\d{3}(?!\d))\d")


def _french() -> bool:
    return current_language().locale.startswith("fr")


def _scale(field: SchemaField) -> Decimal:
    unit = field.setting.unit if field.setting else None
    return Decimal(DISPLAY_SCALE.get(unit, 1) if unit else 1)


def as_option(value: Any) -> str:
    """A value as a list or a tick box sends it."""
    if value is None or value is False:
        return ""
    return TICKED if value is True else str(value)


def to_text(field: SchemaField, value: Any) -> str:
    if field.many:
        return "; ".join(_one_to_text(field, item) for item in value or ())
    return _one_to_text(field, value)


def _one_to_text(field: SchemaField, value: Any) -> str:
    if field.type is bool and field.optional and value is False:
        return "off"
    if field.type not in (int, float) or field.choices or value is None:
        return as_option(value)
    return number_text(value, _scale(field))


def number_text(value: float, scale: Decimal) -> str:
    # Decimal arithmetic, so that 0.0609 shows as 6.09 and comes back as the same number.
    return decimal_text(Decimal(repr(value)) * scale)


def decimal_text(number: Decimal) -> str:
    text = f"{number.normalize():f}"
    return text.replace(".", ",") if _french() else text


def items(text: str) -> list[str]:
    """The cells of a list, up to the last one that is filled."""
    separator = r";\s*|\n" if ";" in text or _french() else r",\s*|\n"
    cells = [cell.strip() for cell in re.split(separator, text)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def joined(cells: list[str]) -> str:
    # With no semicolon, a comma would separate two values in English.
    return f"{cells[0]};" if len(cells) == 1 and "," in cells[0] else "; ".join(cells)


def gap_at(number: int) -> Message:
    return _("Cell {number:index} is empty, and later ones are not. Fill it in.", number=number)


def from_text(field: SchemaField, text: str) -> Any:
    """None for an empty box. Raises `Invalid` for a number that cannot be read."""
    if field.many:
        cells = items(text)
        # Closing the gap would move every later value to another year.
        if field.setting and field.setting.by and "" in cells:
            raise Invalid(gap_at(cells.index("") + 1))
        return [_one(field, cell) for cell in cells if cell]
    if field.type is bool and not field.optional:
        return text == TICKED
    return _one(field, text.strip()) if text.strip() else None


def translated(field: SchemaField, text: str, typed_in: Language) -> str:
    """A number that was typed in another language, as the current one writes it."""
    if field.type not in (int, float) or field.choices:
        return text
    if not field.many:
        return _one_translated(field, text, typed_in)
    with speaking(typed_in):
        cells = items(text)
    return joined([_one_translated(field, cell, typed_in) for cell in cells])


def _one_translated(field: SchemaField, text: str, typed_in: Language) -> str:
    try:
        with speaking(typed_in):
            value = _one(field, text.strip()) if text.strip() else None
    except Invalid:
        return text
    return _one_to_text(field, value)


def _one(field: SchemaField, text: str) -> Any:
    if field.choices:
        return {as_option(choice): choice for choice in field.choices}.get(text, text)
    if field.type is bool:
        return text == TICKED
    if field.type in (str, dt.date):
        return text.replace("\0", "")
    number = read_number(text, _scale(field))
    return int(number) if field.type is not float and number % 1 == 0 else float(number)


def read_number(text: str, scale: Decimal) -> Decimal:
    signs = r"[\s$%]" if scale == 100 else r"[\s$]"
    digits = re.sub(signs, "", text).replace("\N{MINUS SIGN}", "-")
    try:
        if "," in digits and not _french():
            # Strict, so that 3,5 is refused and not read as 35.
            number = parse_decimal(digits, "en_CA", strict=True)
        else:
            number = Decimal(digits.replace(",", "."))
        if number.is_finite() and abs(number) < _LARGEST and not _TWO_NUMBERS.search(text):
            return number / scale
    except (ArithmeticError, ValueError):
        pass
    raise Invalid(_("Expected a number, not “{text}”.", text=text))
