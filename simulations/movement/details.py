"""The tables that show which inputs a step changed."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from simulations.cases.describe import Row, describe
from simulations.errors import InputError
from simulations.files.source import FileInput
from simulations.movement.changes import Change
from simulations.movement.tree import Fed, Node, Path, get, node_at, position_in, row_of
from simulations.movement.valuer import Valuer
from simulations.movement.walk import Detail
from simulations.results import Column, Table
from simulations.text import ENGLISH, Message, Text, _, speaking
from simulations.units import Unit

_NUMBER = re.compile(r"(-?)([\d,]+)(?:\.(\d+))?(%| bp| years|)")


class Details:
    """Values before are those of the opening runs, not what the analysis has made of them."""

    def __init__(self, opening: Node, valuer: Valuer) -> None:
        self._opening, self._valuer = opening, valuer
        self._described: dict[Node, list[Row]] = {}

    def settings(self, changes: Sequence[Change]) -> list[Detail]:
        lines = list(dict.fromkeys(line for change in changes for line in self._lines(change)))
        if not lines:
            return []
        setting, before, after = zip(*lines, strict=True)
        columns = {
            "setting": texts(_("Setting"), setting),
            "before": texts(_("Before"), before),
            "after": texts(_("After"), after),
        }
        return [Detail(Table(_("What changed"), columns))]

    def files(self, changes: Sequence[Change], current: Node) -> Iterator[Detail]:
        """Each new file beside the one that it replaces, as that stands at the closing date."""
        for change in changes:
            contrast, date = change.node.kind.movement.contrast, change.node.date
            pair = get(current, change.path), get(change.node, change.place)
            if not (contrast and date and all(isinstance(one, FileInput | Fed) for one in pair)):
                continue
            with suppress(InputError):
                old, new = (self._valuer.output(f) if isinstance(f, Fed) else f for f in pair)
                with self._valuer.working(change.node.release) as context:
                    table = contrast(old, new, context, date)
                if table is not None:
                    row = row_of(current, change.path) if change.code == "data" else None
                    yield Detail(table, row)

    def _lines(self, change: Change) -> Iterator[tuple[Text, Text, Text]]:
        for place in change.places:
            old = self._rows(node_at(self._opening, change.home), place)
            new = self._rows(change.node, place)
            for below in new | old:
                was, now = old.get(below), new.get(below)
                if (row := now or was) and not (was and now and was.value == now.value):
                    yield row.full_label, _shown(was), _shown(now)

    def _rows(self, node: Node | None, place: Path) -> dict[str, Row]:
        """The rows at and below a place, by the rest of their keys."""
        if node is None or get(node, place) is None:
            return {}
        if node not in self._described:
            # A stored result must not depend on the language of whoever asked for it.
            with speaking(ENGLISH):
                self._described[node] = describe(node.kind.case, _as_json(node.values))
        names = [
            name if isinstance(name, str) else (position_in(get(node, place[:n]), name) or 0) + 1
            for n, name in enumerate(place)
        ]
        key = "".join(f"{name}." for name in names)
        rows = self._described[node]
        return {row.key[len(key) :]: row for row in rows if f"{row.key}.".startswith(key)}


def texts(label: Text, cells: Sequence[Text]) -> Column:
    """A column whose messages are translated when it is shown."""
    values = [cell.english() if isinstance(cell, Message) else cell for cell in cells]
    labels = {v: cell for v, cell in zip(values, cells, strict=True) if isinstance(cell, Message)}
    return Column(label, Unit.TEXT, values, labels)


def _shown(row: Row | None) -> Text:
    """Its English as a message, so that words and numbers follow the reader's language."""
    if row is None:
        return ""
    values, parts = row.value, row.shown.split("; ")
    if not isinstance(values, list):
        return _part(row, values, row.shown)
    if len(values) != len(parts):
        return row.shown
    named = {f"v{n}": _part(row, *pair) for n, pair in enumerate(zip(values, parts, strict=True))}
    return Message("; ".join(f"{{{name}}}" for name in named), named)


def _part(row: Row, value: Any, english: str) -> Text:
    if row.unit is Unit.DATE:
        return Message("{date:date}", {"date": value})
    if isinstance(value, bool) or row.is_choice or english == "1 year":
        # The English of a choice's label is its template.
        return english if "{" in english else Message(english)
    if not (isinstance(value, int | float) and (found := _NUMBER.fullmatch(english))):
        return english
    sign, whole, decimals, unit = found.groups()
    # A message rounds a number, and an assumption is shown with all its digits.
    number: Text = sign + whole
    if "," in whole:
        number = Message("{whole:count}", {"whole": int(sign + whole.replace(",", ""))})
    if decimals:
        number = _("{whole}.{decimals}", whole=number, decimals=decimals)
    if unit == " years":
        return _("{number} years", number=number)
    return {"%": _("{value}%", value=number), " bp": _("{value} bp", value=number)}.get(
        unit, number
    )


def _as_json(value: Any) -> Any:
    if isinstance(value, Fed):
        return _as_json(value.file)
    if isinstance(value, FileInput):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, Mapping):
        return {name: _as_json(item) for name, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list) else value
