"""Look inside a case schema: each field's type, and the files that a case names."""

from __future__ import annotations

import types
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from pydantic.fields import FieldInfo

from simulations.files.source import FileInput
from simulations.settings import Section, Setting, presentation
from simulations.variants import family_of, is_unused, variant_of


@dataclass(frozen=True)
class SchemaField:
    name: str
    info: FieldInfo
    setting: Setting | None
    # The type of one value, with `| None`, `tuple` and `Literal` taken off.
    type: Any
    optional: bool
    many: bool
    choices: tuple[Any, ...]

    @property
    def section(self) -> type[Section] | None:
        is_section = isinstance(self.type, type) and issubclass(self.type, Section)
        return self.type if is_section else None

    @property
    def file_input(self) -> type[FileInput] | None:
        return self.section if self.section and issubclass(self.section, FileInput) else None

    @property
    def unused(self) -> bool:
        """Whether the variant only accepts this key, and has no use for it."""
        return is_unused(self.info)


@cache
def fields_of(schema: type[Section]) -> dict[str, SchemaField]:
    """Of a family of variants, the common fields. In a variant too, the tag offers them all."""
    family = family_of(schema)
    if family and schema is family.base:
        return fields_of(family.common)
    fields = {name: _describe(name, info) for name, info in schema.model_fields.items()}
    if family:
        fields[family.tag] = fields_of(family.common)[family.tag]
    return fields


def _describe(name: str, info: FieldInfo) -> SchemaField:
    inner: Any = info.annotation
    optional = many = False
    choices: tuple[Any, ...] = ()
    while origin := typing.get_origin(inner):
        arguments = typing.get_args(inner)
        if origin in (typing.Union, types.UnionType):
            optional = True
            inner, *others = (argument for argument in arguments if argument is not types.NoneType)
            if others:
                raise TypeError(f"{name} has several types. Declare them as `Variants`.")
        elif origin is Literal:
            choices, inner = arguments, type(arguments[0])
        elif origin in (tuple, typing.Annotated):
            many, inner = many or origin is tuple, arguments[0]
        else:
            break
    return SchemaField(name, info, presentation(info), inner, optional, many, choices)


def sections_in(schema: type[Section]) -> Iterator[type[Section]]:
    """The schema and every section type below it. A family stands for its variants."""
    family = family_of(schema)
    if family and schema is family.base:
        for variant in family.variants.values():
            yield from sections_in(variant)
        return
    yield schema
    for field in fields_of(schema).values():
        if field.section:
            yield from sections_in(field.section)


def replace_files(
    schema: type[Section],
    values: Mapping[str, Any],
    replace: Callable[[str, type[FileInput], Any], Any],
    prefix: str = "",
) -> dict[str, Any]:
    """Copy raw values, putting `replace(key, input type, value)` wherever a file belongs."""

    def visit(field: SchemaField, key: str, value: Any) -> Any:
        if field.file_input:
            return replace(key, field.file_input, value)
        if field.section and isinstance(value, Mapping):
            return replace_files(field.section, value, replace, f"{key}.")
        return value

    copy = dict(values)
    for name, field in fields_of(variant_of(schema, values)).items():
        value, key = values.get(name), prefix + name
        if field.many and isinstance(value, list | tuple):
            copy[name] = [visit(field, f"{key}.{n}", item) for n, item in enumerate(value, 1)]
        elif value is not None:
            copy[name] = visit(field, key, value)
    return copy


def files_in(section: Section, prefix: str = "") -> dict[str, FileInput]:
    """Each file that a case names, by the dotted key of its setting."""
    found: dict[str, FileInput] = {}
    for name, value in section:
        numbered = enumerate(value, 1) if isinstance(value, tuple) else ()
        items = {f"{prefix}{name}.{number}": item for number, item in numbered}
        for key, item in (items or {prefix + name: value}).items():
            if isinstance(item, FileInput):
                found[key] = item
            elif isinstance(item, Section):
                found |= files_in(item, f"{key}.")
    return found
