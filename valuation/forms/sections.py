"""An editor's controls as the sections that it shows one at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from simulations.text import _
from valuation.forms.layout import Control

_TICKED = '["on"]'


@dataclass(frozen=True)
class Sheet:
    control: Control
    # The section that it was taken out of, for being too long.
    parent: Control | None = None

    @property
    def when(self) -> tuple[str, str] | None:
        if self.parent and self.parent.optional:
            return self.parent.name, _TICKED
        return (self.parent or self.control).when

    @property
    def hidden(self) -> bool:
        owner = self.parent or self.control
        return owner.hidden or bool(self.parent and owner.optional and not owner.text)

    @property
    def error_count(self) -> int:
        return sum(bool(control.errors) for control in self.control.walk(entered=True))


def sheets_of(root: Control) -> list[Sheet]:
    """Each list and each group is one. The other settings share one, where the first would be."""
    general = Control("general-settings", _("General"), "group")
    sheets: list[Sheet] = []
    for control in root.children:
        if control.shape in ("group", "rows"):
            sheets += _split(control)
            continue
        if not general.children:
            sheets.append(Sheet(general))
        general.children.append(control)
    return sheets


def _split(control: Control) -> Iterator[Sheet]:
    tables = [child for child in control.children if child.shape == "rows" or child.margins]
    rest = [child for child in control.children if not (child.shape == "rows" or child.margins)]
    if len(tables) < 2 or not (rest or control.optional):
        yield Sheet(control)
        return
    yield Sheet(replace(control, children=rest))
    yield from (Sheet(table, parent=control) for table in tables)
