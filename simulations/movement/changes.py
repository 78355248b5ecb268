"""Each setting and file that differs between two chains, and the step to which it belongs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simulations.cases.describe import NAMING, entry_titles
from simulations.cases.fields import SchemaField, fields_of
from simulations.cases.movement import Values
from simulations.movement.tree import Entry, Fed, Node, Path, get, key_of, put
from simulations.settings import Section
from simulations.text import Text, _
from simulations.variants import variant_of


@dataclass(frozen=True)
class Change:
    # The closing run that has the setting, and the path to that run.
    node: Node
    home: Path
    # Within that run: the setting, and a label for each part of its path.
    place: Path = ()
    labels: tuple[Text, ...] = ()
    # Settings beside it that apply only because of its choice, and so move with it.
    dependents: tuple[str, ...] = ()
    # Whether whoever submits a run chooses it, though it is among the assumptions.
    per_run: bool = False

    @property
    def needs_approval(self) -> bool:
        return self.place[0] in self.node.kind.assumptions.model_fields and not self.per_run

    @property
    def places(self) -> list[Path]:
        return [self.place, *((*self.place[:-1], name) for name in self.dependents)]

    @property
    def path(self) -> Path:
        return (*self.home, *self.place)

    @property
    def code(self) -> str:
        kind = self.node.kind
        names = [name if isinstance(name, str) else "*" for name in self.place]
        for length in range(len(names), 0, -1):
            if code := kind.movement.codes.get(".".join(names[:length])):
                return code
        return "assumption" if self.needs_approval else "data"

    def item(self, depth: int | None = None) -> str:
        """Of the setting, or of the section around it at this depth."""
        return ".".join([self.node.kind.name, *map(str, self.place[:depth])])

    def label(self, depth: int | None = None) -> Text:
        label: Text = ""
        # A list's entry repeats the list's label.
        shown = self.labels[:depth]
        for position, part in enumerate(shown):
            if position + 1 == len(shown) or isinstance(self.place[position + 1], str):
                label = _("{section} › {setting}", section=label, setting=part) if label else part
        title = self.node.kind.title
        if not label:
            return title
        return _("{place}: {problem}", place=title, problem=label) if self.home else label

    def applied(self, root: Node) -> Node:
        for place in self.places:
            root = put(root, (*self.home, *place), get(self.node, place))
        return root

    def below(self, name: str | int | Entry, label: Text) -> Change:
        return replace(self, place=(*self.place, name), labels=(*self.labels, label))


def changes_between(old: Node, new: Node, home: Path = ()) -> list[Change]:
    """In the order of the forms. The two are of one kind, with their segments in one order."""
    return list(_in_section(new.kind.case, old.values, new.values, Change(new, home)))


def _in_section(schema: type[Section], old: Values, new: Values, at: Change) -> Iterator[Change]:
    fields = fields_of(variant_of(schema, new))
    changed = [name for name in fields if key_of(old.get(name)) != key_of(new.get(name))]
    chosen_by = {name: _choice_behind(name, fields, changed) for name in changed}
    for name in changed:
        if chosen_by[name] != name:
            continue
        field = fields[name]
        here = at.below(name, field.setting.label if field.setting else name)
        if field.setting and field.setting.per_run:
            here = replace(here, per_run=True)
        if dependents := tuple(key for key in changed if key != name and chosen_by[key] == name):
            yield replace(here, dependents=dependents)
        elif field.many and field.section:
            yield from _in_list(field, old.get(name), new.get(name), here)
        else:
            yield from _in_value(field, old.get(name), new.get(name), here)


def _choice_behind(name: str, fields: Mapping[str, SchemaField], changed: Sequence[str]) -> str:
    """The changed choice that decides whether this setting applies, or else the setting."""
    setting = fields[name].setting
    if setting and setting.shown_when and (choice := setting.shown_when[0]) in changed:
        return _choice_behind(choice, fields, changed)
    return name


def _in_value(field: SchemaField, old: Any, new: Any, at: Change) -> Iterator[Change]:
    if key_of(old) == key_of(new):
        return
    if isinstance(old, Fed) and isinstance(new, Fed) and old.reading == new.reading:
        yield from changes_between(old.node, new.node, at.path)
    elif (
        (section := field.section)
        and isinstance(old, Mapping)
        and isinstance(new, Mapping)
        and variant_of(section, old) is variant_of(section, new)
    ):
        yield from _in_section(section, old, new, at)
    else:
        yield at


def _in_list(field: SchemaField, old: Any, new: Any, at: Change) -> Iterator[Change]:
    """Entries with no names, such as weights that must add up, are one setting."""
    label, together = at.labels[-1], at.node.kind.together
    if together and at.place == (together.key,) and len(old or ()) == len(new or ()):
        for position, pair in enumerate(zip(old or (), new or (), strict=True)):
            title = _("{label} {number}", label=label, number=position + 1)
            yield from _in_value(field, *pair, at.below(position, title))
        return
    if old is None or new is None or (named := _entries(old, new)) is None:
        yield at
        return
    was, now = named
    assert field.section
    before, after = (entry_titles(label, field.section, items) for items in (old, new))
    for name, item in now.items():
        yield from _in_value(field, was.get(name), item, at.below(name, after[name.position]))
    yield from (at.below(name, before[name.position]) for name in was if name not in now)


def _entries(*lists: Sequence[Any]) -> list[dict[Entry, Any]] | None:
    items = [item for entries in lists for item in entries]
    if not all(isinstance(item, Mapping) for item in items):
        return None
    for naming in NAMING:
        if keys := [key for key in naming if any(key in item for item in items)]:
            named = [
                {
                    Entry(tuple((k, item.get(k)) for k in keys), n): item
                    for n, item in enumerate(one)
                }
                for one in lists
            ]
            return named if sum(map(len, named)) == len(items) else None
    return None
