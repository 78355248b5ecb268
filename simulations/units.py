"""What a value measures, and how each unit is written for a reader."""

from __future__ import annotations

import datetime as dt
import math
from decimal import Decimal
from enum import StrEnum
from typing import Any

import numpy as np
from babel import dates, numbers
from numpy.typing import NDArray


class Unit(StrEnum):
    MONEY = "money"
    CENTS = "cents"  # money small enough for the cents to matter
    RATE = "rate"  # held as a decimal, shown as a percentage
    BASIS_POINTS = "bp"  # held as a decimal, shown in basis points
    COUNT = "count"
    NUMBER = "number"
    FACTOR = "factor"  # probabilities and discount factors
    YEARS = "years"  # a term or a duration
    INDEX = "index"  # a year, a seed or a scenario's number: no separators
    DATE = "date"
    TEXT = "text"
    VERDICT = "verdict"  # True, False, or None for not tested


_PATTERNS = {
    Unit.MONEY: "#,##0",
    Unit.CENTS: "#,##0.00",
    Unit.RATE: "#,##0.00#",
    Unit.BASIS_POINTS: "#,##0.0",
    Unit.COUNT: "#,##0.##",
    Unit.NUMBER: "#,##0.####",
    Unit.FACTOR: "#,##0.000000",
    Unit.YEARS: "#,##0.##",
    Unit.INDEX: "0.####",
}
AMOUNTS = (Unit.MONEY, Unit.CENTS)
DISPLAY_SCALE = {Unit.RATE: 100.0, Unit.BASIS_POINTS: 10_000.0}
# Below this, whole dollars would hide a visible part of the amount.
_CENTS_BELOW = 1_000
# A refusal may quote an absurd value, which Babel cannot write out in full.
_TOO_MANY_DIGITS = 1e20
_TOO_MANY_ZEROS = 1e-20
# No real amount is near this, and sums and products of smaller ones stay finite.
LARGEST_AMOUNT = 1e18


def common_decimals(values: NDArray[Any], unit: Unit) -> int | None:
    """One number of decimals for a whole column, so that its digits line up.

    It is the most that any of the values would have alone. For money it follows the largest.
    """
    if unit not in _PATTERNS:
        return None
    known = values[np.isfinite(values)]
    if unit is Unit.MONEY:
        return 2 if 0.005 <= np.abs(known).max(initial=0) < _CENTS_BELOW else 0
    places = _PATTERNS[unit].partition(".")[2]
    fewest, most = places.count("0"), len(places)
    known = known[np.abs(known) < _TOO_MANY_DIGITS]
    digits = np.round(known * (DISPLAY_SCALE.get(unit, 1.0) * 10**most))
    return next((n for n in range(fewest, most) if not np.any(digits % 10 ** (most - n))), most)


def format_value(value: Any, unit: Unit, locale: str, decimals: int | None = None) -> str:
    """Write a value as readers of the locale expect. A missing value is empty."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if unit is Unit.DATE:
        day = dt.date.fromisoformat(value) if isinstance(value, str) else value
        return dates.format_date(day, "d MMM y" if locale.startswith("fr") else "y-MM-dd", locale)
    if unit not in _PATTERNS or isinstance(value, str):
        return str(value)
    if abs(value) >= _TOO_MANY_DIGITS:
        return f"{value:g}" if isinstance(value, float) else f"{Decimal(value).normalize():.6g}"
    if unit is Unit.MONEY and abs(value) < _CENTS_BELOW:
        unit = Unit.CENTS
    pattern = _PATTERNS[unit]
    if decimals is not None:
        pattern = pattern.partition("0")[0] + f"{0:.{decimals}f}"
    text = numbers.format_decimal(value * DISPLAY_SCALE.get(unit, 1), pattern, locale)
    if not text.strip("-0.,"):
        text = text.lstrip("-")
    return text + _percent_sign(locale) if unit is Unit.RATE else text


def format_exact(value: float, unit: Unit, locale: str) -> str:
    """Write a number with all its digits, as an assumption must be: 0.0123456 is 1.23456%."""
    exact = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    scaled = (exact * int(DISPLAY_SCALE.get(unit, 1))).normalize()
    pattern = {Unit.RATE: "#,##0.00", Unit.INDEX: "0"}.get(unit, "#,##0")
    if unit is Unit.CENTS or (unit is Unit.MONEY and scaled != scaled.to_integral_value()):
        pattern = "#,##0.00"
    if scaled and not _TOO_MANY_ZEROS <= abs(scaled) < _TOO_MANY_DIGITS:
        text = f"{scaled:e}".replace(".", numbers.get_decimal_symbol(locale))
    else:
        text = numbers.format_decimal(scaled, pattern, locale, decimal_quantization=False)
    return text + _percent_sign(locale) if unit is Unit.RATE else text


def _percent_sign(locale: str) -> str:
    return "\N{NO-BREAK SPACE}%" if locale.startswith("fr") else "%"
