"""A setting's dotted key as a form labels it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simulations.cases.fields import fields_of
from simulations.settings import Section
from simulations.variants import variant_of


def label_of(schema: type[Section], values: Mapping[str, Any], key: str) -> str:
    """In the current language. The key itself, if it names no setting."""
    section: type[Section] | None = schema
    found: Any = values
    labels: list[str] = []
    for name in key.split("."):
        if name.isdecimal() and labels:
            labels[-1] += f" {name}"
            found = dict(enumerate(found or (), 1)).get(int(name))
            continue
        found = found if isinstance(found, Mapping) else {}
        field = fields_of(variant_of(section, found)).get(name) if section else None
        if not (field and field.setting):
            return key
        labels.append(str(field.setting.label))
        section, found = field.section, found.get(name)
    return " › ".join(labels)
