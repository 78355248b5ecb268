"""A workbook's numbers that may not be what its author meant."""

from __future__ import annotations

from simulations.files.findings import Findings
from simulations.files.grid import Cells
from simulations.files.marks import Unsure
from simulations.text import _


def question_unsure(source: Findings, cells: Cells, *, amounts: bool) -> None:
    if (marks := cells.unsure) is None:
        return
    if (zeros := marks == Unsure.ZERO).any():
        row, column = cells.place(int(zeros.argmax()))
        cause = _(
            "The formula in row {row} of “{column}” was read as 0, but no spreadsheet has "
            "calculated this workbook. Open it in one, and save it.",
            row=row,
            column=column,
        )
        source.doubt(f"uncalculated:{column}", cause)
    if amounts and (merged := marks == Unsure.MERGED).any():
        row, column = cells.place(int(merged.argmax()))
        cause = _(
            "An amount of “{column}” is merged over several rows, such as row {row}. It was "
            "counted in each of them, but may be their total.",
            row=row,
            column=column,
        )
        source.doubt(f"merged:{column}", cause)
