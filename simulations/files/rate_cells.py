"""Cells as rates, with the unit settled for all the columns that share it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Floats, Mask
from simulations.conventions import Correction
from simulations.files.findings import Findings, abridged, question
from simulations.files.grid import Cells
from simulations.files.number_cells import Numbers, read_numbers
from simulations.files.rates import (
    HIGHEST_DECIMAL,
    RateUnit,
    header_shift,
    stands_out,
    unit_of_values,
)
from simulations.text import _

STATED_RATE_UNIT = Correction(
    title=_("Rates are in the unit that the text around their table states"),
    release="2.0.0",
    of_reading=True,
)


@dataclass(frozen=True)
class _Rates:
    cells: Cells
    numbers: Numbers
    # The power of ten that the header gives, or 0 if it gives no unit.
    header_shift: int

    @property
    def bare(self) -> Mask:
        """The cells that need a unit: those that are not zero and have no % sign."""
        return ~self.numbers.percent & (np.abs(self.numbers.values) > 0)

    @property
    def sizes(self) -> Floats:
        return np.abs(self.numbers.values[self.bare])


def read_rates(
    source: Findings,
    columns: Sequence[tuple[Cells, bool]],
    *,
    proportion: bool,
    unit: RateUnit | None,
    highest: float = HIGHEST_DECIMAL,
) -> list[Floats]:
    """A cell's own % sign comes first, then the user's option, the header, and the values."""
    read = [
        _Rates(
            cells,
            read_numbers(source, cells, blank=blank, small=True),
            header_shift(cells.header, rate=True),
        )
        for cells, blank in columns
    ]
    undecided = [rates for rates in read if rates.bare.any() and not rates.header_shift]
    unit = source.options.unit or unit
    if undecided and not unit:
        stated = None if proportion else _stated_shift(source, undecided, highest)
        if stated == -4:
            read = [replace(rates, header_shift=rates.header_shift or -4) for rates in read]
        elif stated is not None:
            unit = "percent" if stated else "decimal"
        else:
            unit = _decide_unit(source, undecided, proportion, highest)
    return [_as_decimals(source, rates, unit, proportion) for rates in read]


def _stated_shift(source: Findings, columns: Sequence[_Rates], highest: float) -> int | None:
    """What a title or a note says, where the values bear it out and do not say it themselves."""
    if not (said := source.stated.rate_shift):
        return None
    shown = {unit_of_values(rates.sizes, highest=highest) for rates in columns}
    if (said.value, shown) in ((-2, {"percent"}), (0, {"decimal"})):
        return None
    largest = [rates.sizes.max() for rates in columns]
    fits = {-4: min(largest) >= 25, -2: min(largest) >= 0.1, 0: max(largest) < 1, None: False}
    if not fits[said.value]:
        cause = _(
            "“{text}” may give the unit of the rates, but their values do not suit it. The unit "
            "was taken from the values.",
            text=abridged(said.words, 120),
        )
        source.doubt("unit:rates", cause, key="unit", choices=("percent", "decimal"))
    elif not any(stands_out(rates.sizes).any() for rates in columns) and STATED_RATE_UNIT.applies():
        source.note(
            _(
                "{file}: the unit of the rates was taken from “{text}”.",
                file=source.name,
                text=abridged(said.words),
            )
        )
        return said.value
    return None


def _as_decimals(
    source: Findings, rates: _Rates, unit: RateUnit | None, proportion: bool
) -> Floats:
    cells, numbers, bare, places = rates.cells, rates.numbers, rates.bare, rates.header_shift
    if not places or (places == -2 and source.options.unit):
        if bare.any() and not unit:
            source.faulty[cells.rows] = True
            return np.full(cells.shape, np.nan)
        places = -2 if unit == "percent" else 0
    elif places == -2 and bare.any() and not proportion and rates.sizes.max() < 0.1:
        _ask_unit(source, rates)
    if (
        source.options.unit == "percent"
        and bare.any()
        and not proportion
        and rates.sizes.max() < 0.1
    ):
        source.note(
            _(
                "{file}: as percentages, the rates are all below 0.1%. Check that they are not "
                "decimals.",
                file=source.name,
            )
        )
    values = np.where(
        numbers.percent, numbers.shift(-2, numbers.percent), numbers.shift(places, bare)
    )
    too_large = bare & (np.abs(values) > 1 if proportion else np.abs(values) >= 1)
    source.reject(
        cells,
        too_large,
        lambda text: _(
            "“{text}” looks 100 times too large for a rate. Correct it, or check the unit.",
            text=text,
        ),
    )
    return np.where(too_large, np.nan, values).reshape(cells.shape)


def _decide_unit(
    source: Findings, columns: Sequence[_Rates], proportion: bool, highest: float
) -> RateUnit | None:
    units = [
        unit_of_values(rates.sizes, proportion=proportion, highest=highest) for rates in columns
    ]
    for rates in columns:
        # Among cells with a % sign, 0.2 could be 20% or a sign left off.
        unsigned = rates.numbers.percent.any() and 0.1 < rates.sizes.max() < 1
        if not proportion and (unsigned or stands_out(rates.sizes).any()):
            _ask_unit(source, rates)
            return None
    if len(set(units) - {None}) != 1:
        _ask_unit(source, columns[0])
        return None
    if "percent" in units:
        source.note(_("{file}: the rates were read as percentages, so 4 is 4%.", file=source.name))
        return "percent"
    source.note(_("{file}: the rates were read as decimals, so 0.04 is 4%.", file=source.name))
    return "decimal"


def _ask_unit(source: Findings, rates: _Rates) -> None:
    odd = stands_out(rates.sizes)
    position = int(np.flatnonzero(rates.bare)[odd.argmax() if odd.any() else rates.sizes.argmax()])
    text = rates.cells.text[position].as_py()
    if odd.any():
        message = _(
            "“{text}” looks 100 times too large or too small beside the other rates. Correct it, "
            "or confirm the unit.",
            text=text,
        )
    else:
        message = _(
            "Rates such as “{text}” could be percentages or decimals. They must all have one unit.",
            text=text,
        )
    units = ("percent", "decimal")
    source.ask(rates.cells, position, question(message, "unit", units), "unit", units)
