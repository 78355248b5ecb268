"""The way from one case to another of its kind, one group of inputs at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from simulations.cases.fields import SchemaField, fields_of
from simulations.cases.kind import Kind
from simulations.settings import Setting
from simulations.text import Text
from simulations.variants import variant_of

Values = dict[str, Any]
_Path = tuple[str, ...]


def swaps(kind: Kind, before: Values, after: Values) -> list[tuple[Text, Values]]:
    """Each group that differs, and the case once it and those before it are swapped.

    A setting that is declared `own_step` is held back from its group, and follows it alone. Of
    those, approved ones go first, so that they are measured on the first case's sample.
    """
    fields, found = fields_of(kind.case), list[tuple[Text, Values]]()

    def reach(label: Text, values: Values) -> None:
        if values != (found[-1][1] if found else before):
            found.append((label, values))

    values = before
    for label, keys in _groups(kind):
        apart = [
            own
            for key in keys
            if key in fields
            for own in _own_steps(fields[key], before.get(key), after.get(key))
        ]
        apart.sort(key=lambda own: own[0].per_run)
        for key in keys:
            values = _taking(values, after, (key,))
        for _setting, path in apart:
            values = _taking(values, before, path)
        reach(label, values)
        for setting, path in apart:
            values = _taking(values, after, path)
            reach(setting.label, values)
    return found


def _groups(kind: Kind) -> Iterator[tuple[Text, tuple[str, ...]]]:
    yield from kind.swap_groups
    grouped = {key for _label, keys in kind.swap_groups for key in keys}
    for name, field in fields_of(kind.case).items():
        if name not in grouped:
            yield field.setting.label if field.setting else name, (name,)


def _own_steps(field: SchemaField, before: Any, after: Any) -> Iterator[tuple[Setting, _Path]]:
    """A section that only one case has, or has in another variant, moves as a whole."""
    if field.setting and field.setting.own_step:
        yield field.setting, (field.name,)
    elif field.section and isinstance(before, Mapping) and isinstance(after, Mapping):
        schema = variant_of(field.section, after)
        if schema is variant_of(field.section, before):
            for name, inner in fields_of(schema).items():
                for setting, path in _own_steps(inner, before.get(name), after.get(name)):
                    yield setting, (field.name, *path)


def _taking(values: Values, source: Values, path: _Path) -> Values:
    """A copy that has at the path whatever the source has there, which may be nothing."""
    name, rest = path[0], path[1:]
    if rest:
        return values | {name: _taking(values[name], source[name], rest)}
    if source.get(name) == values.get(name):
        return values
    if name in source:
        return values | {name: source[name]}
    return {key: value for key, value in values.items() if key != name}
