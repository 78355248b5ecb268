"""Turn raw values into a section, or into problems that say what was expected."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from simulations.cases.extremes import check_structure, refusing_overflow
from simulations.cases.fields import SchemaField, fields_of
from simulations.cases.labels import labelled
from simulations.errors import InputError, Problem
from simulations.settings import Invalid, Section
from simulations.text import Message, _
from simulations.units import Unit
from simulations.variants import family_of, variant_of

S = TypeVar("S", bound=Section)

_EXPECTED_BY_PREFIX = {
    "missing": _("This is required."),
    "int_": _("Expected a whole number."),
    "float_": _("Expected a number."),
    "finite_": _("Expected a finite number."),
    "bool_": _("Expected true or false."),
    "date_": _("Expected a date such as 2024-12-31."),
    "string_type": _("Expected text."),
    "string_too_short": _("This is required."),
    "tuple_": _("Expected a list."),
    "model_": _("Expected a table of keys and values."),
    "dict_": _("Expected a table of keys and values."),
}


def validate(schema: type[S], values: Mapping[str, Any]) -> S:
    """Problems are keyed as `strategy.buy.1.term`: list items count from 1."""
    check_structure(values)
    try:
        with refusing_overflow():
            return schema.model_validate(_without_boolean_numbers(schema, values))
    except ValidationError as error:
        details = error.errors()
        # A list whose items were all refused is also reported as too short, which misleads.
        parents = {
            detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))
        }
        causes = [d for d in details if d["type"] != "too_short" or d["loc"] not in parents]
        problems = (found for detail in causes for found in _problems(schema, values, detail))
        raise InputError(*labelled(schema, values, problems)) from None


def _without_boolean_numbers(schema: type[Section], values: Any) -> Any:
    """Pydantic would accept `true` as the number 1. Turn it into text, which is refused."""

    def visit(field: SchemaField, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [visit(field, item) for item in value]
        if field.section:
            return _without_boolean_numbers(field.section, value)
        return str(value) if isinstance(value, bool) and field.type in (int, float) else value

    if not isinstance(values, Mapping):
        return values
    fields = fields_of(variant_of(schema, values))
    return {k: visit(fields[k], value) if k in fields else value for k, value in values.items()}


def _problems(schema: type[Section], values: Any, error: ErrorDetails) -> list[Problem]:
    path = [str(part + 1) if isinstance(part, int) else part for part in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Invalid):
        return [
            Problem(fault.message, key=".".join(filter(None, [*path, fault.key])) or None)
            for fault in (cause, *cause.others)
        ]
    return [Problem(_explain(schema, values, error), key=".".join(path) or None)]


def _locate(
    schema: type[Section], values: Any, path: tuple[int | str, ...]
) -> tuple[type[Section], str]:
    """The last key in an error's path, and the section or the variant that has it."""
    name = ""
    for part in path:
        if isinstance(part, int):
            values = values[part] if isinstance(values, list | tuple) and values[part:] else None
            continue
        if name:
            parent = fields_of(schema).get(name)
            schema = parent.section if parent and parent.section else Section
        schema, name = variant_of(schema, values), part
        values = values.get(name) if isinstance(values, Mapping) else None
    return schema, name


def _unknown_key(schema: type[Section], name: str) -> Message:
    if (family := family_of(schema)) and family.using(name):
        return family.applies_only_to(name)
    keys = list(fields_of(schema))
    if close := difflib.get_close_matches(name, keys, n=1):
        return _("Unknown key. Did you mean “{key}”?", key=close[0])
    return _("Unknown key. Expected one of {keys}.", keys=keys)


def _explain(schema: type[Section], values: Any, error: ErrorDetails) -> Message:
    code, limits = error["type"], error.get("ctx", {})
    schema, name = _locate(schema, values, error["loc"])
    if code == "extra_forbidden":
        return _unknown_key(schema, name)
    field = fields_of(schema).get(name)
    if field and field.unused and (family := family_of(schema)) and family.using(name):
        # Only a variant that uses the key knows its unit.
        field = fields_of(family.variants[family.using(name)[0]])[name]
    if code == "literal_error" and field:
        return _("Expected one of {choices}.", choices=list(field.choices))
    for bound in limits.keys() & {"ge", "gt", "le", "lt"}:
        unit = field.setting.unit if field and field.setting else None
        return _outside(bound, limits[bound], unit)
    if code == "too_short":
        return _("Expected at least {count:count} in this list.", count=limits["min_length"])
    if code == "too_long":
        return _("Expected at most {count:count} in this list.", count=limits["max_length"])
    if code == "string_too_long":
        return _("Expected at most {count:count} characters.", count=limits["max_length"])
    for prefix, message in _EXPECTED_BY_PREFIX.items():
        if code.startswith(prefix):
            return message
    return _("This value is not valid: {reason}", reason=error["msg"])


def _outside(bound: str, value: Any, unit: Unit | None) -> Message:
    # Forms take rates in percent and case files as decimals, so the limit gives both.
    if unit in (Unit.RATE, Unit.BASIS_POINTS):
        limit = _("{limit:rate} ({limit:number} as a decimal)", limit=value)
    elif unit is Unit.INDEX:
        limit = _("{limit:index}", limit=value)
    else:
        limit = _("{limit:number}", limit=value)
    return {
        "ge": _("Expected at least {limit}.", limit=limit),
        "gt": _("Expected more than {limit}.", limit=limit),
        "le": _("Expected at most {limit}.", limit=limit),
        "lt": _("Expected less than {limit}.", limit=limit),
    }[bound]
