"""A par amount under a header that was not recognised."""

from __future__ import annotations

import re

from simulations.files.table import Records
from simulations.files.unused import header_terms, question_unused
from simulations.text import _

_QUANTITY = re.compile(
    r"\b(?:quantit\w+|qty|qte|units?|unites|shares|parts|positions?|holdings?|held|detenus?"
    r"|(?:number|no|nombre|nb)\W+(?:of |de |d')?(?:bonds|securities|titres|obligations))\b"
)


def question_par(records: Records) -> None:
    """For a reader's `check`. A quantity is harmless only beside a par.

    It may count bonds of 100 or of 1,000, so it is never taken for the par unasked.
    """
    others = [records.cells(h) for h in records.other_headers if _QUANTITY.search(header_terms(h))]
    if "par" in records:
        return
    sheet = records.sheet
    for cells in others:
        if any(re.search("[1-9]", text) for text in cells.distinct()[0]):
            cause = _(
                "The column “{name}” was not used, and no other gives the par, so every bond was "
                "given the same par.",
                name=cells.header,
            )
            sheet.doubt(f"unused:{cells.header}", cause, key="columns.par", choices=(cells.header,))
    prices = [records.cells(key) for key in ("price", "bid") if key in records]
    if prices and not others:
        # With no amount to compare them with, any that are larger than the prices may be the par.
        rest = [records.cells(h) for h in records.other_headers if not sheet.is_harmless(h)]
        used, unused = ([cells.columns.item() for cells in group] for group in (prices, rest))
        question_unused(sheet, records.rows - 1, prices[0].headers, used, unused)
