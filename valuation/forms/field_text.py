"""One setting's value as it stands in a text box, and back. Rates are typed in percent."""

from __future__ import annotations

import datetime as dt
import re
from decimal import Decimal
from typing import Any

from babel.numbers import parse_decimal

from simulations.cases.fields import SchemaField
from simulations.settings import Invalid
from simulations.text import Language, _, current_language, speaking
from simulations.units import DISPLAY_SCALE

TICKED = "on"
_LARGEST = Decimal("1e18")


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
    text = f"{(Decimal(repr(value)) * scale).normalize():f}"
    return text.replace(".", ",") if _french() else text


def from_text(field: SchemaField, text: str) -> Any:
    """None for an empty box. Raises `Invalid` for a number that cannot be read."""
    if field.many:
        separator = r"[;\n]" if ";" in text or _french() else r"[,\n]"
        return [_one(field, item.strip()) for item in re.split(separator, text) if item.strip()]
    if field.type is bool and not field.optional:
        return text == TICKED
    return _one(field, text.strip()) if text.strip() else None


def translated(field: SchemaField, text: str, typed_in: Language) -> str:
    """A number that was typed in another language, as the current one writes it."""
    if field.type not in (int, float) or field.choices:
        return text
    try:
        with speaking(typed_in):
            value = from_text(field, text)
    except Invalid:
        return text
    return to_text(field, value)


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
        if number.is_finite() and abs(number) < _LARGEST:
            return number / scale
    except (ArithmeticError, ValueError):
        pass
    raise Invalid(_("Expected a number, not “{text}”.", text=text))
