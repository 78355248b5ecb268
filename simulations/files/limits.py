"""The most that one file may hold. Each limit is well above real use."""

from __future__ import annotations

from simulations.errors import refuse
from simulations.text import _

MEGABYTE = 1_000_000
MAX_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 1_000 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000
# A workbook's cells pass through Python objects, so they cost far more memory than a CSV file's.
MAX_WORKBOOK_CELLS = 20_000_000
MAX_HORIZON_YEARS = 150
# Problems past this number are counted, and not listed.
MAX_PROBLEMS = 200


def check_bytes(size: int, name: str | None) -> None:
    if size > MAX_BYTES:
        message = _("The file is larger than the limit of {mb:count} MB.", mb=MAX_BYTES / MEGABYTE)
        raise refuse(message, file=name)


def check_shape(rows: int, columns: int, name: str, *, workbook: bool = False) -> None:
    cells = MAX_WORKBOOK_CELLS if workbook else MAX_CELLS
    if rows > MAX_ROWS:
        message = _("The file has more than the limit of {limit:count} rows.", limit=MAX_ROWS)
    elif columns > MAX_COLUMNS:
        message = _("The file has more than the limit of {limit:count} columns.", limit=MAX_COLUMNS)
    elif rows * columns > cells:
        message = _("The file has more than the limit of {limit:count} cells.", limit=cells)
    else:
        return
    raise refuse(message, file=name)
