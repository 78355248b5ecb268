"""The values of a table by age, in the unit that its header, title or notes give."""

from __future__ import annotations

import re

import numpy as np

from simulations.arrays import Floats
from simulations.files.findings import question
from simulations.files.grid import unaccented
from simulations.files.rates import header_shift
from simulations.files.sheet import Sheet
from simulations.files.surroundings import saying
from simulations.mortality.file_layouts import ValueCells
from simulations.mortality.statements import stated_base, stated_central
from simulations.text import _

_UNITS = ("decimal", "percent", "per_thousand")
_NOT_PER_THOUSAND = (
    r"\b(?:per|par|pour) (?:tranche de )?\$? ?"
    r"(?:1|100|10[ ,]?000|100[ ,]?000|unit|dollar)\b(?![ ,.]?\d)"
    r"|(?:%|per ?cent(?:age)?|pour ?cent(?:age)?) "
    r"(?:of|d[eu]) (?:the |la )?(?:face|sum|benefit|capital)"
)


def read_probabilities(
    sheet: Sheet, cells: ValueCells, decimals: bool, *, unit: str | None, central: bool
) -> Floats:
    """The user's unit comes first, then the header's, then that of the words around the table."""
    header = unaccented(cells.header)
    per_thousand = re.search(r"1[ ,]?000(?![ ,]?0)|‰|thousand|mille", header)
    if unit == "per_thousand" or (per_thousand and not unit):
        return sheet.numbers(cells, blank=True) / 1000
    if not (unit or decimals or header_shift(header, rate=True)):
        values = sheet.numbers(cells, blank=True)
        sizes = np.nan_to_num(values).ravel()
        base = _base(sheet, cells, sizes.max(initial=0))
        # A central rate may pass 1 at the oldest ages.
        if base > 1 or (
            (central or stated_central([cells.header, *cells.words])) and (sizes > 1).mean() < 0.1
        ):
            return values / base
        # Sizes cannot tell percentages from rates per 1,000.
        if sizes.max(initial=0) > 1:
            position = int(sizes.argmax())
            message = _(
                "“{text}” is more than 1. Correct it, or give the unit of the rates.",
                text=cells.text[position].as_py(),
            )
            sheet.ask(cells, position, question(message, "unit", _UNITS[1:]), "unit", _UNITS[1:])
        sheet.raise_problems()
    return sheet.rates(cells, blank=True, proportion=True, unit="decimal")


def _base(sheet: Sheet, cells: ValueCells, highest: float) -> int:
    base, text = stated_base([cells.header, *cells.words])
    if base == 1 or any("%" in cell for cell in cells.distinct()[0]):
        return 1
    if highest > 1:
        message = _(
            "{file}: the rates were divided by {base:count}, since the file says “{text}”.",
            file=sheet.name,
            base=base,
            text=text,
        )
        sheet.note(message)
        return base
    cause = _(
        "The file says “{text}”, but no rate is above 1, so they were read as decimals.", text=text
    )
    sheet.doubt("unit", cause, key="unit", choices=_UNITS)
    return 1


def read_improvement(sheet: Sheet, cells: ValueCells, decimals: bool) -> Floats:
    base, text = stated_base([cells.header, *cells.words])
    if base > 100:
        cause = _("The file says “{text}”, which was not applied to its values.", text=text)
        sheet.doubt("unit", cause)
    return sheet.rates(cells, blank=True, unit="decimal" if decimals else None)


def read_amounts(sheet: Sheet, cells: ValueCells, _decimals: bool) -> Floats:
    signed = [text for text in cells.distinct()[0] if "%" in text]
    words = [cells.header, *cells.words]
    if text := saying(_NOT_PER_THOUSAND, words) or saying("%", [cells.header, *signed]):
        cause = _(
            "The file says “{text}”, but it was used as {use}.",
            text=text,
            use=_("amounts per 1,000 of benefit"),
        )
        sheet.doubt("unit", cause)
    return sheet.numbers(cells, blank=True)
