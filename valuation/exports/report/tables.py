"""Listings, tables and grids as the template's one kind of table block."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from simulations.results import Column
from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.spec import Cell, Grid, TableView
from valuation.exports.listings import Code, Entry, Listing, Quantity
from valuation.exports.report.drawing import WIDTH

Block = dict[str, Any]
MOST_ROWS = 120
# In points: a generous width for a character, a cell's padding, and the width at which text wraps.
_CHARACTER = 4.3
_PADDING = 9.0
_WRAP_AT = 130.0
_SMALLEST_TYPE = 0.78
_VERDICTS = {True: "pass", False: "fail", None: "untested"}


def cell(entry: Entry, *details: Entry, **look: Any) -> Block:
    """`details` are smaller lines beneath the entry. `look` may set `bold`, `span` or `verdict`."""
    if isinstance(entry, Quantity) and entry.unit is Unit.VERDICT:
        look["verdict"] = _VERDICTS[entry.value]
    below = [{"text": str(d), "code": isinstance(d, Code)} for d in details if str(d)]
    return {"text": str(entry), "code": isinstance(entry, Code), "details": below, **look}


def table_block(
    title: Text,
    headers: Sequence[Sequence[Block]],
    rows: Sequence[Sequence[Block]],
    widths: Sequence[float],
    aligns: Sequence[str] = (),
    notes: Sequence[Text] = (),
    share: float = 1.0,
    zoom: float = 1.0,
) -> Block:
    """`widths` are relative, and `share` is the part of the page's width that the table takes."""
    return {
        "type": "table",
        "title": str(title),
        "headers": headers,
        "rows": rows,
        "widths": widths,
        "share": share,
        "zoom": zoom,
        "aligns": aligns or ["left"] * len(widths),
        "notes": [str(note) for note in notes if str(note)],
    }


def listing_blocks(listing: Listing, widths: Sequence[float], title: Text = "") -> list[Block]:
    """A table of the listing's first columns, one for each width. No table if it has no rows."""
    if not listing.rows:
        return []
    rows = [[cell(entry) for entry in row[: len(widths)]] for row in listing.rows]
    header = [cell(label) for label in listing.header[: len(widths)]]
    return [table_block(title, [header] if header else [], rows, widths[: len(rows[0])])]


def view_blocks(view: TableView) -> list[Block]:
    table, notes = view.table, [view.caption]
    totals = {position % len(table) for position in view.totals} if len(table) else set()
    positions = sorted({*range(min(len(table), MOST_ROWS)), *totals})
    if len(positions) < len(table):
        notes.append(
            _(
                "Only {shown:count} of the {total:count} rows are shown here.",
                shown=len(positions),
                total=len(table),
            )
        )

    def written(column: Column, row: int) -> str:
        text = column.shown(row)
        return (
            str(_("{value} bp", value=text)) if column.unit is Unit.BASIS_POINTS and text else text
        )

    columns = list(table.columns.values())
    rows = [
        [cell(Quantity(c.cell(row), c.unit, written(c, row)), bold=row in totals) for c in columns]
        for row in positions
    ]
    aligns = [
        "left" if c.unit in (Unit.TEXT, Unit.VERDICT) or c.labels else "right" for c in columns
    ]
    return _fitted(table.title, [("", str(c.label)) for c in columns], rows, aligns, notes)


def grid_blocks(grid: Grid) -> list[Block]:
    cells = [item for _label, row in grid.rows for item in row if item]
    flags = list(dict.fromkeys(str(item.flag) for item in cells if item.flag))

    def marked(item: Cell | None) -> Block:
        if item is None:
            return cell("")
        flag = str(flags.index(str(item.flag)) + 1) if item.flag else ""
        return cell(item.text, *item.details, verdict=item.verdict, flag=flag, shaded=True)

    rows = [[cell(label, bold=True), *map(marked, row)] for label, row in grid.rows]
    # A grid's column is its own header and the one above it.
    columns = [("", str(grid.corner)), *((str(above), str(own)) for own, above in grid.columns)]
    if not any(own for _above, own in columns[1:]):
        columns[1:] = [("", above) for above, _own in columns[1:]]
    signs = {"pass": ("✓", True), "fail": ("✗", False), "untested": ("–", None)}
    key = [
        f"{sign} {shown(verdict, Unit.VERDICT)}"
        for name, (sign, verdict) in signs.items()
        if any(item.verdict == name for item in cells)
    ]
    notes = [
        grid.caption,
        "\N{EM SPACE}".join(key),
        *(f"({n}) {f}" for n, f in enumerate(flags, 1)),
    ]
    return _fitted(grid.title, columns, rows, ["left"] + ["right"] * len(grid.columns), notes)


def _fitted(
    title: Text,
    columns: Sequence[tuple[str, str]],
    rows: Sequence[Sequence[Block]],
    aligns: Sequence[str],
    notes: Sequence[Text],
) -> list[Block]:
    """Columns that do not fit across the page continue below, each part repeating the first."""
    widths = [
        _width(own, [row[n] for row in rows], aligns[n]) for n, (_a, own) in enumerate(columns)
    ]
    # Shrink the type, as far as `_SMALLEST_TYPE`, before splitting the table.
    room = WIDTH / _SMALLEST_TYPE if sum(widths) <= WIDTH / _SMALLEST_TYPE else WIDTH
    parts = [[0]]
    for n in range(1, len(columns)):
        if len(parts[-1]) > 1 and sum(widths[k] for k in parts[-1]) + widths[n] > room:
            parts.append([0])
        parts[-1].append(n)
    blocks = []
    for part in parts:
        needed = sum(widths[n] for n in part) / WIDTH
        headers = [[cell(columns[n][1]) for n in part]]
        if any(columns[n][0] for n in part):
            groups = itertools.groupby(columns[n][0] for n in part)
            headers.insert(0, [cell(above, span=len(list(same))) for above, same in groups])
        blocks.append(
            table_block(
                title if part is parts[0] else _("{title} (continued)", title=title),
                headers,
                [[row[n] for n in part] for row in rows],
                [widths[n] for n in part],
                [aligns[n] for n in part],
                notes if part is parts[-1] else (),
                # A few columns spread across the page would be hard to read along.
                share=min(1.0, max(0.5, 2.2 * needed)),
                zoom=min(1.0, max(_SMALLEST_TYPE, 1 / needed)),
            )
        )
    return blocks


def _width(header: str, cells: Sequence[Block], align: str) -> float:
    lengths = [3.0, *map(len, header.split(" ")), len(header) / 3]
    for item in cells:
        lengths.append(
            len(item["text"]) + 2 * bool(item.get("verdict")) + 2 * bool(item.get("flag"))
        )
        lengths += [0.8 * min(len(detail["text"]), 14) for detail in item["details"]]
    width = max(lengths) * _CHARACTER + _PADDING
    return min(width, _WRAP_AT) if align == "left" else width
