"""Numbers that stand together are written with the same decimals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.results import Figure
from simulations.text import shown
from simulations.units import Unit, common_decimals


def shown_alike(values: Sequence[float], unit: Unit) -> list[str]:
    decimals = common_decimals(np.array(values, dtype=float), unit)
    return [shown(value, unit, decimals) for value in values]


def written(figure: Figure, among: Sequence[Figure]) -> str:
    """An amount has the decimals of the amounts that it is among."""
    if figure.unit is not Unit.MONEY:
        return shown(figure.value, figure.unit)
    amounts = np.array([one.value for one in among if one.unit is Unit.MONEY], dtype=float)
    return shown(figure.value, Unit.MONEY, common_decimals(amounts, Unit.MONEY))
