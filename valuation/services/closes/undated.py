"""What may be copied from one close to the next: everything but the data of its date."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

from simulations.cases.fields import SchemaField, fields_of, sections_in
from simulations.cases.kind import Kind
from simulations.files.source import FileInput
from simulations.settings import Section
from simulations.units import AMOUNTS
from simulations.variants import variant_of
from valuation.models import Input
from valuation.services.data import previews


def is_dated(field: SchemaField) -> bool:
    setting = field.setting
    if setting is None:
        return False
    an_amount = setting.unit in AMOUNTS and not setting.ceiling
    return setting.dated or an_amount or field.type is dt.date


def undated_choices(kind: Kind, choices: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The choices without what was typed for their date, and the keys of what was taken out."""
    return _undated(kind.case, choices, "", lambda key: _of_another_date(kind, key))


def _undated(
    schema: type[Section], values: Mapping[str, Any], prefix: str, stays: Callable[[str], bool]
) -> tuple[dict[str, Any], list[str]]:
    kept, dropped = dict(values), []
    for name, field in fields_of(variant_of(schema, values)).items():
        key, value = prefix + name, values.get(name)
        if value in (None, []) or field.file_input or stays(key):
            continue
        inside: list[str] = []
        if field.section:
            rows = dict(enumerate(value, 1)) if field.many else {0: value}
            for number, row in rows.items():
                place = f"{key}.{number}." if number else f"{key}."
                rows[number], keys = _undated(field.section, row, place, stays)
                inside += keys
            kept[name] = list(rows.values()) if field.many else rows[0]
        # A hedge without its notional is nothing, but a foreign market keeps its curve.
        if is_dated(field) or (inside and not _holds_files(field)):
            del kept[name]
            inside = [key]
        dropped += inside
    return kept, dropped


def _holds_files(field: SchemaField) -> bool:
    return any(issubclass(s, FileInput) for s in sections_in(field.section or Section))


def _of_another_date(kind: Kind, key: str) -> bool:
    return kind.case.date_key(key) != kind.case.special_fields.date


def serves_again(kind: Kind, key: str, choices: Mapping[str, Any], saved: Input) -> bool:
    """Whether a later close takes the same file, as it does a payment pattern or past curves."""
    earlier = _of_another_date(kind, key) or not kind.case.should_be_current(key, choices)
    return earlier or saved.schema.lasts


def next_options(saved: Input) -> dict[str, Any]:
    """How to read the file that follows this one: its mapping, without its date or answers."""
    dated = [name for name, field in fields_of(saved.schema).items() if is_dated(field)]
    return previews.without(saved.options, "confirmed", "carried", *dated)
