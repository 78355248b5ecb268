"""Convert a rate between compoundings. Inside the engine a rate is annual effective."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Compounding = Literal["annual", "semiannual", "quarterly", "monthly", "continuous"]
PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}

# Each function returns a float for a float, and an array for an array.


def to_continuous(rate: ArrayLike, compounding: Compounding) -> Any:
    if compounding == "continuous":
        return np.multiply(rate, 1.0)
    periods = PERIODS[compounding]
    return periods * np.log1p(np.divide(rate, periods))


def from_continuous(force: ArrayLike, compounding: Compounding) -> Any:
    if compounding == "continuous":
        return np.multiply(force, 1.0)
    periods = PERIODS[compounding]
    return periods * np.expm1(np.divide(force, periods))


def convert(rate: ArrayLike, source: Compounding, target: Compounding) -> Any:
    if source == target:
        return np.multiply(rate, 1.0)
    return from_continuous(to_continuous(rate, source), target)


def to_effective(rate: ArrayLike, compounding: Compounding) -> Any:
    return convert(rate, compounding, "annual")


def from_effective(rate: ArrayLike, compounding: Compounding) -> Any:
    return convert(rate, "annual", compounding)
