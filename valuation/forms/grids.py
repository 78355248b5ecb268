"""Which settings of a list's rows are the columns of its grid, and what each row is called."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from simulations.cases.describe import NAMING, shown_exactly
from simulations.cases.fields import SchemaField
from simulations.standards.documents import with_publisher
from simulations.text import Text, _
from simulations.units import Unit
from valuation.forms.schema import Fields, is_group

_SUFFIXES: dict[Unit | None, Text] = {
    Unit.RATE: "%",
    Unit.BASIS_POINTS: _("bp"),
    Unit.YEARS: _("years"),
    Unit.MONEY: "$",
    Unit.CENTS: "$",
}


@dataclass(frozen=True)
class Column:
    name: str
    label: Text
    help: list[Text]
    suffix: Text
    standard_range: Text
    numeric: bool
    # It is part of the row's name.
    naming: bool


def suffix_of(field: SchemaField) -> Text:
    return _SUFFIXES.get(field.setting.unit, "") if field.setting else ""


def range_of(field: SchemaField) -> Text:
    if not (field.setting and field.setting.standard_range):
        return ""
    unit = field.setting.unit
    # Without the zeros of "5.00%", so that it fits under a heading.
    low, high = (
        re.sub(r"[.,]00(?!\d)|(?<=[.,]\d)0(?!\d)", "", shown_exactly(limit, unit))
        for limit in field.setting.standard_range
    )
    return low if low == high else _("{low} to {high}", low=low, high=high)


def explanation(field: SchemaField) -> list[Text]:
    assert field.setting
    notes: list[Text] = [field.setting.help] if field.setting.help else []
    return [*notes, f"({with_publisher(field.setting.cites)})"] if field.setting.cites else notes


def most_items(field: SchemaField) -> int | None:
    limits = (getattr(limit, "max_length", None) for limit in field.info.metadata)
    return next(filter(None, limits), None)


def in_one_box(field: SchemaField) -> bool:
    return not (field.many or is_group(field))


def column(name: str, field: SchemaField, *, naming: bool = False) -> Column:
    assert field.setting
    return Column(
        name=name,
        label=field.setting.label,
        help=explanation(field),
        suffix=suffix_of(field),
        standard_range=range_of(field),
        numeric=field.type in (int, float) and not field.choices,
        naming=naming,
    )


def row_name(naming: Iterable[tuple[SchemaField, str]]) -> str:
    """From the texts in its naming columns."""
    return ", ".join(
        str(field.setting.choices.get(text, text.strip()))
        for field, text in naming
        if field.setting and text.strip() not in ("", "any")
    )


def columns_of(fields: Fields) -> list[Column]:
    """The row's name comes first. Rare settings go with its details, if it has any."""
    names = [
        name
        for name, field in fields.items()
        if in_one_box(field) and field.setting and not field.setting.detail
    ]
    if len(names) < len(fields):
        names = [n for n in names if (setting := fields[n].setting) and not setting.advanced]
    namings = ([name for name in naming if name in names] for naming in NAMING)
    first: list[str] = next(filter(None, namings), [])
    ordered = dict.fromkeys([*first, *names])
    return [column(name, fields[name], naming=name in first) for name in ordered]
