"""A case's or an assumption set's raw values as rows for people, and how two of them differ."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache, reduce
from typing import Any

from pydantic_core import to_jsonable_python

from simulations.cases.fields import SchemaField, fields_of
from simulations.files.source import FileInput
from simulations.settings import Given, Section, Setting
from simulations.text import Text, _, current_language, shown
from simulations.units import Unit, format_exact
from simulations.variants import family_of, variant_of

# From a file setting's dotted key and raw value to the name that a reader knows it by.
FileNamer = Callable[[str, Any], Text]
# The settings that tell a list's entries apart: the first of these sets that its entries have.
NAMING = (
    ("name", "rating"),
    ("use", "product", "sex", "smoker", "code", "currency", "segment", "first", "second"),
)
_BETWEEN = "; "


@dataclass(frozen=True)
class Row:
    key: str
    # The labels of the sections around the field, outermost first.
    sections: tuple[Text, ...]
    label: Text
    # The raw value, in JSON's types.
    value: Any
    # In the language that was current when the row was made, and never rounded.
    shown: str
    unit: Unit | None = None
    cites: str = ""
    standard_range: tuple[float, float] | None = None
    per_run: bool = False
    is_file: bool = False
    is_choice: bool = False
    # For each section that is a list's entry: its place in `sections`, and its title by name.
    entries: tuple[tuple[int, Text], ...] = ()
    # For a list of numbers whose places count something, such as policy years: what they count.
    by: Text = ""
    # What would put its margin to use, by full keys, and whether none of that holds.
    used_with: tuple[Given, ...] = ()
    idle: bool = False
    # Its section has a place for the reason for a high margin, and that is empty.
    unexplained: bool = False

    @property
    def places(self) -> list[str]:
        """Each number of such a list, as it is shown."""
        return self.shown.split(_BETWEEN) if self.by and self.value else []

    @property
    def named_sections(self) -> tuple[Text, ...]:
        """With each entry of a list by its name."""
        named = dict(self.entries)
        return tuple(named.get(depth, section) for depth, section in enumerate(self.sections))

    @property
    def full_label(self) -> Text:
        return reduce(
            lambda outer, inner: _("{section} › {setting}", section=outer, setting=inner),
            [*self.named_sections, self.label],
        )

    @property
    def section(self) -> str:
        return " › ".join(map(str, self.sections))

    @property
    def shown_range(self) -> str:
        if self.standard_range is None:
            return ""
        low, high = (shown_exactly(limit, self.unit) for limit in self.standard_range)
        return str(_("{low} to {high}", low=low, high=high))

    @property
    def outside_range(self) -> bool:
        if self.standard_range is None:
            return False
        low, high = self.standard_range
        values = self.value if isinstance(self.value, list) else [self.value]
        return any(isinstance(v, int | float) and not low <= v <= high for v in values)

    @property
    def needs_reason(self) -> bool:
        if not (self.unexplained and self.standard_range):
            return False
        return isinstance(self.value, int | float) and self.value > self.standard_range[1]


@dataclass(frozen=True)
class Change:
    """One side is None where the field is absent or does not apply."""

    before: Row | None
    after: Row | None

    @property
    def row(self) -> Row:
        row = self.after or self.before
        assert row is not None
        return row

    @property
    def moved_places(self) -> list[int]:
        """Those of a list of numbers, from 1, that differ from what was in their place before."""
        old = self.before.value if self.before and self.before.by else []
        new = self.after.value if self.after and self.after.by else []
        return [n for n, item in enumerate(new, 1) if old[n - 1 : n] != [item]]

    @property
    def full_label(self) -> Text:
        """Entries are compared by position, so one that holds two in turn goes by its number."""
        if self.before and self.after and self.before.entries != self.after.entries:
            return replace(self.row, entries=()).full_label
        return self.row.full_label


def describe(
    schema: type[Section], values: Mapping[str, Any], name_file: FileNamer | None = None
) -> list[Row]:
    """Every field that applies, in the schema's order, with defaults filled in."""
    rows = [row for _place, row in _section_rows(schema, values, "", (), name_file or _file_name)]
    met = {given for given in {g for row in rows for g in row.used_with} if _holds(given, rows)}
    return [replace(r, idle=met.isdisjoint(r.used_with)) if r.used_with else r for r in rows]


def _holds(given: Given, rows: Sequence[Row]) -> bool:
    if any(fnmatchcase(row.key, f"{given.key}.*") for row in rows):
        return True
    found = [row.value for row in rows if fnmatchcase(row.key, given.key)]
    values = [one for value in found for one in (value if isinstance(value, list) else [value])]
    return any(value in given.values if given.values else value for value in values)


def differences(
    schema: type[Section],
    before: Mapping[str, Any],
    after: Mapping[str, Any],
    name_file: FileNamer | None = None,
) -> list[Change]:
    """The fields whose values differ, in the schema's order."""
    old, new = (
        {
            place: row
            for place, row in _section_rows(schema, values, "", (), name_file or _file_name)
            if row.value != []
        }
        for values in (before, after)
    )
    changes = [Change(old.get(place), new.get(place)) for place in sorted(old.keys() | new.keys())]
    return [c for c in changes if not (c.before and c.after and c.before.value == c.after.value)]


def entry_titles(label: Text, schema: type[Section], items: Sequence[Any]) -> list[Text]:
    """Each entry of a list by its name, or by its number if it has none of its own."""
    names = [_entry_name(schema, item) for item in items]
    counts = Counter(map(repr, names))
    return [
        _("{entry} ({name})", entry=label, name=name)
        if name and counts[repr(name)] == 1
        else _("{label} {number}", label=label, number=number)
        for number, name in enumerate(names, 1)
    ]


def _entry_name(schema: type[Section], item: Any) -> Text:
    if not isinstance(item, Mapping):
        return ""
    fields = fields_of(variant_of(schema, item))
    for naming in NAMING:
        parts: list[Text] = []
        for field in (fields[key] for key in naming if key in fields):
            if isinstance(value := _filled(field, item), str) and value not in ("", "any"):
                parts.append(field.setting.choices.get(value, value) if field.setting else value)
        if parts:
            return reduce(lambda a, b: _("{first}, {second}", first=a, second=b), parts)
    return ""


def _file_name(_key: str, value: Any) -> Text:
    return str(value.get("file", "") if isinstance(value, Mapping) else value)


# Each row comes with its position in the schema, by which two lists of rows are merged.
_Rows = Iterator[tuple[tuple[int, ...], Row]]


def _section_rows(
    schema: type[Section],
    values: Mapping[str, Any],
    prefix: str,
    sections: tuple[Text, ...],
    name_file: FileNamer,
) -> _Rows:
    schema = variant_of(schema, values)
    fields = fields_of(schema)
    filled = {name: _filled(field, values) for name, field in fields.items()}
    positions = _positions(schema)
    unexplained = any(
        field.setting and field.setting.justifies and not str(filled[name]).strip()
        for name, field in fields.items()
    )
    for name, field in fields.items():
        value, setting = filled[name], field.setting
        says_none = value == [] and setting and setting.by and setting.blank
        if value in (None, [], "") and not says_none:
            continue
        if field.unused or not _applies(name, fields, filled):
            continue
        if setting is None and (name == "kind" or issubclass(schema, FileInput)):
            continue
        # A key that is only accepted, and was left alone, has no label and says nothing.
        if setting is None and value == _filled(field, {}):
            continue
        label = setting.label if setting else name
        items = [(prefix + name, label, value)]
        named: list[Text] = []
        if field.many and field.section:
            named = entry_titles(label, field.section, value)
            items = [
                (f"{prefix}{name}.{n}", _("{label} {number}", label=label, number=n), item)
                for n, item in enumerate(value, 1)
            ]
        around = "".join(f"{part}." for part in prefix.split(".")[:-2])
        uses = tuple(replace(g, key=around + g.key) for g in setting.used_with) if setting else ()
        for number, (key, title, item) in enumerate(items):
            for below, found in _field_rows(field, key, sections, title, item, name_file):
                row = replace(found, used_with=uses) if uses else found
                entry = ((len(sections), named[number]),) if named else ()
                own = replace(row, entries=(*entry, *row.entries)) if entry else row
                if unexplained and row.standard_range and not field.section:
                    own = replace(own, unexplained=True)
                yield (*positions[name], number, *below), own


@cache
def _positions(schema: type[Section]) -> dict[str, tuple[int, ...]]:
    """Variants give a setting the same position only where it means the same in both.

    A change of variant then shows any other setting as removed or added, whatever its value.
    """
    family = family_of(schema)
    if family is None:
        return {name: (position,) for position, name in enumerate(fields_of(schema))}
    names = list(fields_of(family.base))
    members = [fields_of(member) for member in (family.base, *family.variants.values())]
    positions: dict[str, tuple[int, ...]] = {}
    for name, field in fields_of(schema).items():
        meanings = [_meaning(fields[name]) for fields in members if name in fields]
        positions[name] = (names.index(name), meanings.index(_meaning(field)))
    return positions


def _meaning(field: SchemaField) -> tuple[Any, ...]:
    setting = field.setting
    return field.type, field.many, setting and (setting.label, setting.unit)


def _filled(field: SchemaField, values: Mapping[str, Any]) -> Any:
    value = values.get(field.name)
    if value is None and not field.info.is_required():
        value = field.info.get_default(call_default_factory=True)
    return to_jsonable_python(value, fallback=lambda other: other)


def _applies(name: str, fields: Mapping[str, SchemaField], values: Mapping[str, Any]) -> bool:
    setting = fields[name].setting
    if setting is None or setting.shown_when is None:
        return True
    sibling, wanted = setting.shown_when
    if sibling not in fields:
        return True
    # A condition on an optional section asks whether the section is there.
    chosen = values[sibling] is not None if fields[sibling].section else values[sibling]
    return chosen in wanted and _applies(sibling, fields, values)


def _field_rows(
    field: SchemaField,
    key: str,
    sections: tuple[Text, ...],
    label: Text,
    value: Any,
    name_file: FileNamer,
) -> _Rows:
    setting = field.setting or Setting(_("Value"))
    options = isinstance(value, Mapping) and (not field.file_input or "file" in value)
    if field.file_input:
        file = value["file"] if options else value
        name = str(name_file(key, value))
        yield (), Row(key, sections, label, file, name, cites=setting.cites, is_file=True)
    if field.section is None:
        parts = [_shown(field, setting, item) for item in (value if field.many else [value])]
        yield (
            (),
            Row(
                key,
                sections,
                label,
                value,
                _BETWEEN.join(parts) if parts else str(setting.blank),
                Unit.DATE if field.type is dt.date else setting.unit,
                setting.cites,
                setting.standard_range,
                setting.per_run,
                is_choice=bool(setting.choices),
                by=setting.by or "",
            ),
        )
    elif options:
        rows = list(_section_rows(field.section, value, f"{key}.", (*sections, label), name_file))
        yield from rows
        if not rows and field.optional and not field.file_input:
            # An optional section with no rows still turns something on, so say that it is there.
            yield (), Row(key, sections, label, True, str(_("Yes")), cites=setting.cites)


def _shown(field: SchemaField, setting: Setting, value: Any) -> str:
    if not isinstance(value, Mapping | list) and value in setting.choices:
        return str(setting.choices[value])
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if field.type is dt.date:
        return shown(value, Unit.DATE)
    if isinstance(value, int | float):
        text = shown_exactly(value, setting.unit)
        if setting.unit is not Unit.YEARS:
            return text
        return str(_("1 year") if value == 1 else _("{number} years", number=text))
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {item}" for name, item in sorted(value.items()))
    return str(value)


def shown_exactly(value: float, unit: Unit | None) -> str:
    """A number with all its digits and its unit, in the current language."""
    text = format_exact(value, unit or Unit.NUMBER, current_language().locale)
    return str(_("{value} bp", value=text)) if unit is Unit.BASIS_POINTS else text
