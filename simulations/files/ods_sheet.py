"""One sheet of an ods file, measured and marked as its rows are parsed."""

from __future__ import annotations

from typing import Any

from simulations.files import limits
from simulations.files.extents import Extent
from simulations.files.marks import Hidden, Merge
from simulations.files.ods_styles import OdsStyles, attributes_of

_ODS_TEXTS = ("formula", "string-value", "date-value", "time-value")
_ODS_CONTENT = {"value-type", "value", "boolean-value", *_ODS_TEXTS}


class OdsSheet:
    def __init__(self, allowance: limits.Allowance, styles: OdsStyles) -> None:
        self._hidden, self._extent = Hidden(), Extent()
        self._allowance, self._styles = allowance, styles
        self._top = 0
        # A cell with no style takes its row's, or else its column's.
        self._column_styles: list[str] = []

    def add_column(self, column: Any) -> None:
        given = attributes_of(column)
        room = limits.MAX_COLUMNS - len(self._column_styles)
        count = min(int(given.get("number-columns-repeated", 1)), room)
        self._column_styles += [given.get("default-cell-style-name", "")] * count

    def add_row(self, row: Any) -> None:
        of_row = attributes_of(row)
        rows = range(self._top, self._top + int(of_row.get("number-rows-repeated", 1)))
        self._top, left = rows.stop, 0
        for cell in row:
            given = attributes_of(cell)
            columns = range(left, left + int(given.get("number-columns-repeated", 1)))
            left = columns.stop
            if not len(cell) and not given.keys() & _ODS_CONTENT:
                continue
            count = max(rows.stop - rows.start, 1) * max(columns.stop - columns.start, 1)
            self._extent.reach(rows.stop - 1, columns.stop - 1)
            self._extent.cells += count
            self._extent.text += count * _ods_text_size(cell, given)
            if self._extent.cells > self._allowance.most_cells:
                # The sheet will be refused as too large. Marking its cells first could exhaust
                # memory.
                continue
            if (span := int(given.get("number-rows-spanned", 1))) > 1:
                self._hidden.merges.append(Merge(rows.start, rows.start + span - 1, columns.start))
            if given.get("value-type") == "percentage":
                self._hidden.percents.add_block(rows, columns)
            elif given.get("value-type") == "error":
                self._hidden.errors.add_block(rows, columns, "".join(cell.itertext()))
            elif given.get("value-type") in ("float", "currency"):
                style = given.get("style-name") or of_row.get("default-cell-style-name")
                self._add_digits(rows, columns, style)

    def finish(self, name: str) -> Hidden:
        """Refuses a sheet that is past the limits."""
        self._extent.spend(self._allowance, name)
        return self._hidden

    def _add_digits(self, rows: range, columns: range, style: str | None) -> None:
        for column in columns:
            inherited = self._column_styles[column] if column < len(self._column_styles) else ""
            if digits := self._styles.hidden_digits(style or inherited):
                self._hidden.digits.add_block(rows, range(column, column + 1), digits)


def _ods_text_size(cell: Any, given: dict[str, str]) -> int:
    """Calamine keeps a copy of the text and the formula for each repeat of a cell."""
    size = sum(len(given.get(name, "").encode()) for name in _ODS_TEXTS)
    for part in cell.iter():
        size += len((part.text or "").encode()) + len((part.tail or "").encode())
        if part.tag.endswith("}s"):
            # A run of spaces is written as their number.
            size += max(int(attributes_of(part).get("c", 1)), 0)
    return size
