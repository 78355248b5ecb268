"""Whether rates written with no sign are in percent or are decimals."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulations.files.grid import header_words, unaccented

RateUnit = Literal["percent", "decimal"]

# No Canadian government yield has reached 25%. Simulated ones do, but not most of a set.
HIGHEST_DECIMAL = 0.25
_USUAL_DECIMAL = 0.12
_RATE_TITLE = re.compile(r"\b(?:in|en) (?:%|per ?cent|pour ?cent(?:age)?)|\(%\)")
_SCALE = r"(?:thousands|milliers|millions|billions|milliards)"
# A title that gives a unit, such as "in thousands". "$12 million" and "10 M$" are amounts, and do
# not match.
_AMOUNT_TITLE = re.compile(
    rf"(?:\b(?:in|en) |\()(?:(?:c|cad|cdn)? ?\$? ?)(?:{_SCALE}|'?000'?s?\b|[kmg] ?\$)"
    rf"|\$ ?(?:{_SCALE}|'?000'?s?\b)|\$(?:k|mm?|bn?)\b|(?<!\w)(?<!\d )[kmg]\$"
    rf"|(?:^|\| )(?:{_SCALE} (?:of|de) (?:dollars|\$)|'?000'?s\b|000 ?\$)"
)


def unit_of_values(
    sizes: NDArray[np.float64], *, proportion: bool = False, highest: float = HIGHEST_DECIMAL
) -> RateUnit | None:
    """The unit that the sizes show, or None if they could be either. All are above zero."""
    if proportion:
        return "decimal" if sizes.max() <= 1 else "percent" if np.median(sizes) > 1 else None
    if sizes.max() <= highest:
        return "decimal"
    mostly_small = np.median(sizes) <= _USUAL_DECIMAL
    if sizes.max() < 1:
        return "decimal" if mostly_small else None
    return None if mostly_small else "percent"


def stands_out(sizes: NDArray[np.float64]) -> NDArray[np.bool_]:
    """If some rates look like decimals and others like percentages, mark the smaller group."""
    small = sizes <= _USUAL_DECIMAL
    if small.all() or not small.any() or sizes[~small].min() < max(1, 8 * sizes[small].max()):
        return np.zeros(len(sizes), dtype=bool)
    return small if small.mean() < 0.5 else ~small


def header_shift(header: str, *, rate: bool) -> int:
    """The power of ten that a header gives its numbers: -2 for "Rate (%)", 3 for "Par ($000)"."""
    patterns = (
        {
            -4: r"\b(bps?|pb|pdb|basis points|points de base)\b",
            -2: r"%|\b(pct|per ?cent|pour ?cent)",
        }
        if rate
        else {
            9: r"\b(billions?|milliards?)\b|\$ ?bn?\b|\bg ?\$",
            6: r"\bmillions?\b|\$ ?mm?\b|\bm ?\$",
            3: r"(?<![\d,. ])\s?000'?s?\b|\(000|thousands|milliers|\$ ?k\b|\bk ?\$",
        }
    )
    words = header_words(header)
    return next((shift for shift, pattern in patterns.items() if re.search(pattern, words)), 0)


def title_unit(title: str, *, rate: bool) -> str:
    """The words with which a title gives the unit of the table below it, or nothing."""
    found = (_RATE_TITLE if rate else _AMOUNT_TITLE).search(unaccented(title).replace("’", "'"))
    return found[0].strip("()| ") if found else ""


def out_of_scale(rates: NDArray[np.float64]) -> NDArray[np.bool_]:
    """In a sequence that should be smooth, the rates about 100 times off both neighbours."""
    if len(rates) < 3:
        return np.zeros(len(rates), dtype=bool)
    # The two ends have one neighbour, so they are compared with the two rates nearest to them.
    before = np.append(rates[2], rates[:-1])
    after = np.append(rates[1:], rates[-3])

    def near(value: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (value > other / 2) & (value < other * 2)

    # Short rates near zero really do differ a hundredfold from long ones.
    small = (
        near(rates * 100, before) & near(rates * 100, after) & (np.minimum(before, after) > 0.015)
    )
    large = near(rates / 100, before) & near(rates / 100, after) & (rates > 0.1)
    return np.asarray(small | large)
