"""A chain of runs as one value, in which a file that a run made is that run's own inputs.

Any input of any run then has a path, and can be replaced without touching the rest.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from simulations.cases.kind import Kind, get_kind
from simulations.cases.movement import Values
from simulations.files.source import FileInput
from simulations.results import Result


@dataclass(frozen=True, eq=False)
class Node:
    values: Values
    release: str
    assumption_set: str
    # The result of the run that it started from, whatever has been replaced since.
    stored: Result

    @property
    def kind(self) -> Kind:
        return get_kind(self.values["kind"])

    @property
    def date_key(self) -> str:
        return self.kind.case.special_fields.date

    @property
    def date(self) -> dt.date | None:
        given = self.values.get(self.date_key)
        return dt.date.fromisoformat(given) if given else None

    @cached_property
    def key(self) -> Hashable:
        """Equal only for nodes that must give the same result."""
        return self.release, key_of(self.values)


@dataclass(frozen=True, eq=False)
class Fed:
    """A file that is another run's output. `file` has the options that read it."""

    node: Node
    output: str
    file: FileInput

    @property
    def reading(self) -> Hashable:
        options = {name: value for name, value in self.file if name not in ("file", "date")}
        return self.node.values["kind"], self.output, key_of(options)


@dataclass(frozen=True)
class Entry:
    """An entry of a list, known by what names it, since entries before it may come and go."""

    names: tuple[tuple[str, Any], ...]
    # Where it goes if the list lacks it.
    position: int = field(compare=False)

    def __str__(self) -> str:
        return "/".join(str(value) for _name, value in self.names if value not in (None, ""))


# A whole number is a position in a list, from 0.
Path = tuple[str | int | Entry, ...]


def key_of(value: Any) -> Hashable:
    if isinstance(value, Node):
        return value.key
    if isinstance(value, Fed):
        return value.node.key, value.reading
    if isinstance(value, FileInput):
        return type(value), key_of(dict(value))
    if isinstance(value, Mapping):
        return frozenset((name, key_of(item)) for name, item in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(key_of, value))
    return value


def path_of(dotted: str) -> Path:
    return tuple(int(name) - 1 if name.isdecimal() else name for name in dotted.split("."))


def position_in(items: list[Any], name: str | int | Entry) -> int | None:
    if not isinstance(name, Entry):
        return name if isinstance(name, int) and name < len(items) else None
    named = (n for n, item in enumerate(items) if all(item.get(k) == v for k, v in name.names))
    return next(named, None)


def get(value: Any, path: Path) -> Any:
    """None if there is nothing at the path."""
    for name in path:
        value = value.node if isinstance(value, Fed) else value
        value = value.values if isinstance(value, Node) else value
        if isinstance(value, list):
            position = position_in(value, name)
            value = None if position is None else value[position]
        else:
            value = value.get(name) if isinstance(value, Mapping) else None
    return value


def node_at(root: Node, path: Path) -> Node | None:
    found = get(root, path)
    return found.node if isinstance(found, Fed) else found if isinstance(found, Node) else None


def put(whole: Any, path: Path, part: Any) -> Any:
    """A copy with `part` at the path. None removes what was there."""
    if not path:
        return part
    if isinstance(whole, Fed):
        return replace(whole, node=put(whole.node, path, part))
    if isinstance(whole, Node):
        return replace(whole, values=put(whole.values, path, part))
    name, rest = path[0], path[1:]
    if not isinstance(whole, list):
        changed = {**whole, name: put(whole.get(name), rest, part)}
        return {key: value for key, value in changed.items() if value is not None}
    items, position = list(whole), position_in(whole, name)
    if position is not None:
        items[position] = put(items[position], rest, part)
    elif isinstance(name, Entry):
        items.insert(name.position, part)
    return [item for item in items if item is not None]


def feeds_of(node: Node) -> Iterator[tuple[Path, Fed]]:
    """The node's own files that other runs made."""

    def search(value: Any, path: Path) -> Iterator[tuple[Path, Fed]]:
        if isinstance(value, Fed):
            yield path, value
        elif isinstance(value, Mapping | list):
            for name, item in value.items() if isinstance(value, Mapping) else enumerate(value):
                yield from search(item, (*path, name))

    return search(node.values, ())


def row_of(root: Node, path: Path) -> int:
    """The row, among the segments valued together, of the one that has this input."""
    together = root.kind.together
    if together and path[:1] == (together.key,) and len(path) > 1 and isinstance(path[1], int):
        return path[1] + 1
    return 0
