"""The boxes of a section that has variants.

Variants share a box for a setting that they declare alike. Where they differ, each declaration has
a box of its own, named after the first variant that has it: `rate@fixed` and `rate@floating`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from simulations.cases.fields import SchemaField, fields_of
from simulations.settings import Section
from simulations.variants import Family, family_of


@dataclass(frozen=True)
class VariantField(SchemaField):
    """A field that only some variants have."""

    family: Family
    variants: tuple[str, ...]

    def belongs_to(self, chosen: str | None) -> bool:
        return (chosen or self.family.default) in self.variants


def setting_key(box_key: str) -> str:
    """A box's key as a case writes it."""
    return re.sub(r"@\w+", "", box_key)


@cache
def fields_of_all(schema: type[Section]) -> dict[str, SchemaField]:
    """Every variant's fields, by the name of their box."""
    family = family_of(schema)
    assert family
    fields: dict[str, SchemaField] = {}
    for name in fields_of(family.base):
        for box, variants in _boxes(family, name).items():
            field = _with_condition_on_a_box(family, variants[0], name)
            if len(variants) < len(family.variants):
                field = VariantField(**vars(field), family=family, variants=tuple(variants))
            fields[box] = field
    return fields


def _boxes(family: Family, name: str) -> dict[str, list[str]]:
    """The boxes for one key, each with the variants that share it."""
    variants = family.using(name)
    declarations = [_declaration(family, variant, name) for variant in variants]
    boxes: dict[str, list[str]] = {}
    for variant, declaration in zip(variants, declarations, strict=True):
        boxes.setdefault(f"{name}@{variants[declarations.index(declaration)]}", []).append(variant)
    return {name: list(variants)} if len(boxes) == 1 else boxes


def _declaration(family: Family, variant: str, name: str) -> tuple[Any, ...]:
    field = _with_condition_on_a_box(family, variant, name)
    return field.info.annotation, field.info.default, field.info.metadata, field.setting


def _with_condition_on_a_box(family: Family, variant: str, name: str) -> SchemaField:
    """The field, with any `shown_when` naming this variant's box for the other setting."""
    field = fields_of(family.variants[variant])[name]
    if not (field.setting and field.setting.shown_when):
        return field
    sibling, wanted = field.setting.shown_when
    box = next((box for box, having in _boxes(family, sibling).items() if variant in having), None)
    condition = (box, wanted) if box else None
    return replace(field, setting=replace(field.setting, shown_when=condition))
