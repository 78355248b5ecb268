"""A form built from a case schema, so that a setting is declared once.

What was typed is kept flat, by dotted key (`strategy.buy.2.term`). A list's own key holds its
number of rows, and an optional section's holds its tick box. A section with variants has the boxes
of them all, so that nothing typed is lost as the choice changes.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self, get_origin

from django.http import QueryDict
from pydantic_core import to_jsonable_python

from calmweb.languages import get_language
from simulations.cases.fields import SchemaField, fields_of
from simulations.errors import InputError, Problem, refuse
from simulations.settings import Invalid
from simulations.text import Language, _, current_language
from simulations.variants import family_of
from valuation.forms import field_text
from valuation.forms.variants import VariantField, fields_of_all, setting_key
from valuation.services.data.freezing import put_value, suggestion, value_at

PREFIX = "v."
# A request may leave out half of a form's boxes, as unticked ones are not sent, and this many more.
MOST_UNSENT = 1_000
Fields = Mapping[str, SchemaField]


def is_group(field: SchemaField) -> bool:
    """Whether it has fields of its own. A file is one choice among the saved inputs."""
    return field.section is not None and field.file_input is None


def has_rows(field: SchemaField) -> bool:
    return field.many and field.section is not None


def is_series(field: SchemaField) -> bool:
    """Whether it is a list of numbers. Its cells are sent as one text, with semicolons."""
    return field.many and field.type in (int, float) and not field.choices


def inner_fields(field: SchemaField) -> Fields:
    assert field.section
    family = family_of(field.section)
    return editable(fields_of_all(field.section) if family else fields_of(field.section))


def editable(fields: Fields) -> Fields:
    """Without what is chosen at each submission, or has no place in a form."""
    return {
        n: f
        for n, f in fields.items()
        if f.setting and not f.setting.per_run and get_origin(f.type) is not dict
    }


def default_of(field: SchemaField) -> Any:
    if field.info.is_required():
        return None
    return to_jsonable_python(field.info.get_default(call_default_factory=True))


@dataclass(frozen=True)
class Paste:
    """A block from a spreadsheet, for the grid or the list of numbers with this key."""

    text: str
    key: str
    # The row or the cell at which it starts, from 1.
    start: int
    # A grid's columns as they were shown, from the one at which it starts.
    columns: tuple[str, ...] = ()

    @classmethod
    def sent_in(cls, data: QueryDict) -> Self | None:
        text, key, start, columns = (
            str(data.get(name, "")) for name in ("paste", "paste_in", "paste_at", "paste_columns")
        )
        if not re.fullmatch(r"[1-9][0-9]{0,5}", start):
            return None
        return cls(text=text, key=key, start=int(start), columns=tuple(columns.split()))


class SchemaForm:
    def __init__(self, fields: Fields, typed: dict[str, str]) -> None:
        self.fields = fields
        self.typed = typed
        self.problems: list[Problem] = []
        # `Layout` puts it in, since only that knows what each list offers.
        self.paste: Paste | None = None

    @classmethod
    def showing(cls, fields: Fields, values: Mapping[str, Any] | None = None) -> Self:
        """A form with these values in it. With none, it starts from the suggested ones."""
        return cls(fields, dict(_typed(fields, values, "")))

    @classmethod
    def posted(cls, fields: Fields, data: QueryDict) -> Self:
        """What was sent, after any press of a button that adds or removes a row."""
        typed = {
            name.removeprefix(PREFIX): ";".join(data.getlist(name))
            for name in data
            if name.startswith(PREFIX)
        }
        form = cls(fields, typed)
        form.typed = {form._box_for(key): text for key, text in typed.items()}
        # Otherwise a few bytes could claim millions of rows, and have them all drawn.
        if any(islice(form._boxes(fields, ""), MOST_UNSENT + 2 * len(typed), None)):
            raise refuse(_("The form names more rows than it holds. Open the page again."))
        if "typed_in" in data:
            form._translate_numbers(get_language(str(data["typed_in"])[:2]))
        form.paste = Paste.sent_in(data)
        form.add_row(data.get("add_row", ""))
        form._remove_row(data.get("remove_row", ""))
        return form

    @staticmethod
    def only_reshaped(data: QueryDict) -> bool:
        """Whether the form is only to be drawn again, with nothing saved or checked."""
        return any(name in data for name in ("add_row", "remove_row", "redraw", "paste"))

    def _box_for(self, key: str) -> str:
        """A script may send a setting's own key where each variant has a box for it."""
        parts, fields = key.split("."), self.fields
        for depth, name in enumerate(parts):
            if name.isdecimal():
                continue
            if name not in fields:
                prefix = "".join(f"{part}." for part in key.split(".")[:depth])
                boxes = (box for box in fields if setting_key(box) == name)
                parts[depth] = next(
                    (box for box in boxes if self._in_chosen_variant(fields[box], prefix)), name
                )
            field = fields.get(parts[depth])
            if not (field and is_group(field)):
                break
            fields = inner_fields(field)
        return ".".join(parts)

    def _translate_numbers(self, typed_in: Language) -> None:
        """Rewrite numbers that were typed in another language: "1,250" is 1.25 in French."""
        if typed_in.locale != current_language().locale:
            for key, text in self.typed.items():
                if field := self.field_at(key):
                    self.typed[key] = field_text.translated(field, text, typed_in)

    def row_count(self, key: str) -> int:
        count = self.typed.get(key, "")
        return int(count) if count.isdecimal() else 0

    def _boxes(self, fields: Fields, prefix: str) -> Iterator[str]:
        for name, field in fields.items():
            key = prefix + name
            numbers = range(1, self.row_count(key) + 1)
            for item in (f"{key}.{number}" for number in numbers) if has_rows(field) else [key]:
                yield item
                if is_group(field):
                    yield from self._boxes(inner_fields(field), f"{item}.")

    def add_row(self, key: str) -> None:
        field = self.field_at(key)
        if field and has_rows(field):
            number = self.row_count(key) + 1
            self.typed[key] = str(number)
            self.typed.update(_typed_item(field, None, f"{key}.{number}"))

    def _remove_row(self, row_key: str) -> None:
        key, _dot, removed = row_key.rpartition(".")
        if not removed.isdecimal() or not 1 <= int(removed) <= self.row_count(key):
            return
        kept = {}
        for name, text in self.typed.items():
            match = re.fullmatch(rf"{re.escape(key)}\.(\d+)(.*)", name)
            if not match or int(match[1]) < int(removed):
                kept[name] = text
            elif int(match[1]) > int(removed):
                kept[f"{key}.{int(match[1]) - 1}{match[2]}"] = text
        self.typed = kept | {key: str(self.row_count(key) - 1)}

    def field_at(self, key: str) -> SchemaField | None:
        if key in self.fields:
            return self.fields[key]
        fields, field = self.fields, None
        for name in (part for part in key.split(".") if not part.isdecimal()):
            field = fields.get(name)
            fields = inner_fields(field) if field and is_group(field) else {}
        return field

    def _in_chosen_variant(self, field: SchemaField, prefix: str) -> bool:
        if not isinstance(field, VariantField):
            return True
        return field.belongs_to(self.typed.get(prefix + field.family.tag))

    def applies(self, name: str, fields: Fields, prefix: str) -> bool:
        if not self._in_chosen_variant(fields[name], prefix):
            return False
        setting = fields[name].setting
        if not setting or not setting.shown_when or setting.shown_when[0] not in fields:
            return True
        sibling, wanted = setting.shown_when
        chosen = self.typed.get(prefix + sibling, "")
        return chosen in map(field_text.as_option, wanted) and self.applies(sibling, fields, prefix)

    def values(self) -> dict[str, Any]:
        """Nested values for a service to validate. Raises `InputError` for unreadable numbers."""
        problems: list[Problem] = []
        values = self._read(self.fields, "", problems)
        if problems:
            raise InputError(*problems)
        return values

    def _read(self, fields: Fields, prefix: str, problems: list[Problem]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, field in fields.items():
            key, value = prefix + name, None
            if not self.applies(name, fields, prefix):
                continue
            if has_rows(field):
                keys = (f"{key}.{number}" for number in range(1, self.row_count(key) + 1))
                value = [self._read_item(field, row, problems) for row in keys]
            elif not (is_group(field) and field.optional) or self.typed.get(key):
                value = self._read_item(field, key, problems)
            if value is not None and not (value == [] and field.optional):
                put_value(values, setting_key(name), value)
        return values

    def _read_item(self, field: SchemaField, key: str, problems: list[Problem]) -> Any:
        if is_group(field):
            return self._read(inner_fields(field), f"{key}.", problems)
        text = self.typed.get(key, "")
        if field.file_input:
            return int(text) if text.isdecimal() else None
        try:
            return field_text.from_text(field, text)
        except Invalid as error:
            problems.append(Problem(error.message, key=key))
            return None

    def take_problems(self, problems: Iterable[Problem]) -> list[Problem]:
        """Keep those that concern these fields, and return the others."""
        roots = {name.partition(".")[0] for name in self.fields}
        others: list[Problem] = []
        for problem in problems:
            mine = (problem.key or "").partition(".")[0] in roots
            (self.problems if mine else others).append(problem)
        return others


def _typed(
    fields: Fields, values: Mapping[str, Any] | None, prefix: str
) -> Iterator[tuple[str, str]]:
    for name, field in fields.items():
        key = prefix + name
        if values is None or _of_another_variant(field, values):
            value = suggestion(field)
        else:
            value = value_at(values, setting_key(name))
        if value is None:
            value = default_of(field)
        if has_rows(field):
            rows = [None] if value is None and field.info.is_required() else value or []
            yield key, str(len(rows))
            for number, row in enumerate(rows, start=1):
                yield from _typed_item(field, row, f"{key}.{number}")
        else:
            yield from _typed_item(field, value, key)


def _of_another_variant(field: SchemaField, values: Mapping[str, Any]) -> bool:
    return isinstance(field, VariantField) and not field.belongs_to(values.get(field.family.tag))


def _typed_item(field: SchemaField, value: Any, key: str) -> Iterator[tuple[str, str]]:
    if is_group(field):
        yield key, field_text.as_option(value is not None)
        yield from _typed(
            inner_fields(field), value if isinstance(value, dict) else None, f"{key}."
        )
    elif field.file_input:
        yield key, str(value) if type(value) is int else ""
    else:
        yield key, field_text.to_text(field, value)
