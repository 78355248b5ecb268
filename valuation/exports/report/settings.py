"""A case's settings as a table of the report, section by section."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from simulations.cases.describe import Row
from simulations.standards.documents import with_publisher
from simulations.text import Text, _
from valuation.exports.listings import standard_range
from valuation.exports.report.tables import Block, cell, table_block

_MOST_JOINED = 4


def settings_blocks(title: Text, rows: Sequence[Row]) -> list[Block]:
    if not rows:
        return []
    rows = _with_items_named(list(_with_items_joined(rows)))
    used = [True, True, any(row.standard_range for row in rows), any(row.cites for row in rows)]

    def kept(items: Sequence[Any]) -> list[Any]:
        return list(itertools.compress(items, used))

    lines: list[list[Block]] = []
    # Settings outside any section come first, or they would seem to belong to the one above.
    for section in dict.fromkeys(["", *(row.section for row in rows)]):
        if section:
            lines.append([cell(section, span=sum(used), band=True)])
        for row in (row for row in rows if row.section == section):
            limits = cell(standard_range(row), bold=row.outside_range)
            citation = cell(with_publisher(row.cites))
            lines.append(kept([cell(row.label), cell(row.shown), limits, citation]))
    header = kept([_("Setting"), _("Value"), _("Standard’s range"), _("Paragraph")])
    return [table_block(title, [list(map(cell, header))], lines, kept([3, 2.8, 1.5, 1.5]))]


def _with_items_named(rows: Sequence[Row]) -> list[Row]:
    """A heading such as "Products 5" gains the item's name, which may be on an earlier page."""
    names = {row.section: row.shown for row in rows if _is_item_name(row)}

    def named(row: Row) -> Iterator[Text]:
        for depth, label in enumerate(row.sections, 1):
            name = names.get(replace(row, sections=row.sections[:depth]).section)
            yield f"{label} ({name})" if name else label

    return [replace(row, sections=tuple(named(row))) for row in rows]


def _is_item_name(row: Row) -> bool:
    return bool(re.search(r"\.\d+\.name$", row.key))


def _with_items_joined(rows: Sequence[Row]) -> Iterator[Row]:
    """A list whose items are all brief takes one line for each."""
    lists = set(map(_list_name, rows))
    for name, group in itertools.groupby(rows, _list_name):
        fields = list(group)
        items = [list(item) for _section, item in itertools.groupby(fields, lambda r: r.sections)]
        holds_lists = any(other.startswith(f"{name}.") for other in lists)
        level = len({len(row.sections) for row in fields}) == 1
        if name and level and not holds_lists and all(map(_is_brief, items)):
            yield from map(_joined, items)
        else:
            yield from fields


def _list_name(row: Row) -> str:
    """The key of the innermost list of sections that holds the row, if there is one."""
    found = re.match(r"(.+)\.\d+\.", row.key)
    return found[1] if found else ""


def _is_brief(item: Sequence[Row]) -> bool:
    # A margin keeps its own line, beside its range.
    return len(item) <= _MOST_JOINED and not any(row.standard_range for row in item)


def _joined(item: Sequence[Row]) -> Row:
    pairs = (_("{name}: {value}", name=row.label, value=row.shown) for row in item)
    return replace(
        item[0],
        key=item[0].key.rpartition(".")[0],
        sections=item[0].sections[:-1],
        label=item[0].sections[-1],
        shown="; ".join(map(str, pairs)),
        cites="; ".join(dict.fromkeys(row.cites for row in item if row.cites)),
    )
