"""Turn values that refer to saved inputs by id into a case that names files."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Generic, TypeVar

from pydantic_core import to_jsonable_python

from simulations.cases.fields import SchemaField, fields_of, replace_files
from simulations.cases.kind import Kind
from simulations.cases.validation import validate
from simulations.errors import InputError, Problem, refuse
from simulations.files.source import FileInput
from simulations.settings import Section
from simulations.text import _
from simulations.variants import variant_of
from valuation.models import Input

S = TypeVar("S", bound=Section)
_NOT_AN_ID = _("Expected the id of a saved input. The server reads no paths.")


@dataclass(frozen=True)
class Resolved(Generic[S]):
    section: S
    # By dotted key: the saved input, and the name by which `section` knows it.
    inputs: dict[str, tuple[Input, str]]
    # The values again, with every default spelt out and each file back to its id.
    values: dict[str, Any]

    @property
    def used(self) -> dict[str, Input]:
        return {key: saved for key, (saved, _name) in self.inputs.items()}


def resolve(schema: type[S], values: Mapping[str, Any]) -> Resolved[S]:
    found: dict[str, tuple[Input, str]] = {}
    problems: list[Problem] = []

    def to_file(key: str, file_input: type[FileInput], reference: Any) -> Any:
        if type(reference) is not int:
            problems.append(Problem(_NOT_AN_ID, key=key))
            return None
        saved = Input.objects.defer("preview").filter(pk=reference, kind=file_input.kind).first()
        if saved is None:
            message = _("No saved input of the type “{kind}” has this id.", kind=file_input.title)
            problems.append(Problem(message, key=key))
            return None
        path = PurePath(saved.filename)
        clash = any(
            o.filename.lower() == path.name.lower() and o != saved for o, _n in found.values()
        )
        found[key] = saved, f"{path.stem}-{saved.pk}{path.suffix}" if clash else path.name
        return {**saved.options, "file": found[key][1]}

    def to_id(key: str, file_input: type[FileInput], file: Any) -> int:
        # A case file's shorthand can put a path where no id was looked up.
        if key not in found:
            raise refuse(_NOT_AN_ID, key=key)
        return found[key][0].pk

    with_files = replace_files(schema, values, to_file)
    if problems:
        raise InputError(*problems)
    section = validate(schema, with_files)
    spelt_out = section.model_dump(mode="json", exclude_none=True)
    return Resolved(section, found, replace_files(schema, spelt_out, to_id))


def run_fields(kind: Kind, assumptions: Mapping[str, Any]) -> dict[str, SchemaField]:
    """What a submitter chooses, by dotted key. All else in the case is what was approved."""
    own = {
        name: field
        for name, field in fields_of(kind.case).items()
        if name != "kind" and name not in kind.assumptions.model_fields
    }
    return own | dict(_per_run_fields(kind.assumptions, assumptions, ""))


def offered_fields(kind: Kind, assumptions: Mapping[str, Any]) -> dict[str, SchemaField]:
    """Those of `run_fields` that the submit form shows."""
    return {
        key: field
        for key, field in run_fields(kind, assumptions).items()
        if field.setting
        and (not field.setting.offered_with or assumptions.get(field.setting.offered_with))
    }


def _per_run_fields(
    schema: type[Section], values: Mapping[str, Any], prefix: str
) -> Iterator[tuple[str, SchemaField]]:
    for name, field in fields_of(variant_of(schema, values)).items():
        if field.setting and field.setting.per_run:
            yield prefix + name, field
        elif field.section and isinstance(values.get(name), Mapping):
            yield from _per_run_fields(field.section, values[name], f"{prefix}{name}.")


def without_choices(kind: Kind, values: Mapping[str, Any]) -> dict[str, Any]:
    assumptions = copy.deepcopy({k: v for k, v in values.items() if k != "kind"})
    for key in run_fields(kind, assumptions):
        *parents, name = key.split(".")
        _section_at(assumptions, parents).pop(name, None)
    return assumptions


def choices_in(
    kind: Kind, values: Mapping[str, Any], assumptions: Mapping[str, Any]
) -> dict[str, Any]:
    """Those of `values` that a run on these assumptions lets its submitter choose."""
    choices: dict[str, Any] = {}
    for key in run_fields(kind, assumptions):
        if (value := value_at(values, key)) is not None:
            put_value(choices, key, value)
    return choices


def combine(
    kind: Kind, assumptions: Mapping[str, Any], choices: Mapping[str, Any]
) -> dict[str, Any]:
    """The whole case. A choice that would override an assumption is refused."""
    allowed = run_fields(kind, assumptions)
    values = copy.deepcopy({**assumptions, "kind": kind.name})

    def take(given: Mapping[str, Any], prefix: str) -> None:
        for name, value in given.items():
            key = prefix + name
            if key in allowed:
                put_value(values, key, value)
            elif isinstance(value, Mapping) and any(a.startswith(f"{key}.") for a in allowed):
                take(value, f"{key}.")
            else:
                message = _(
                    "This is not chosen at submission. Expected one of {keys}.", keys=list(allowed)
                )
                raise refuse(message, key=key)

    take(choices, "")
    return values


def suggestion(field: SchemaField) -> Any:
    """What a new form starts from, or None where that is the default."""
    if field.setting and field.setting.suggested is not None:
        return to_jsonable_python(field.setting.suggested)
    if not field.section or field.many or field.file_input:
        return None
    if field.info.is_required():
        return suggestions(field.section)
    default = field.info.get_default(call_default_factory=True)
    if default is None or not (inner := suggestions(variant_of(field.section, default))):
        return None
    return inner | default.model_dump(mode="json", exclude_unset=True)


def suggestions(schema: type[Section]) -> dict[str, Any]:
    found = {name: suggestion(field) for name, field in fields_of(schema).items()}
    found = {name: value for name, value in found.items() if value is not None}
    variant = variant_of(schema, found)
    return found if variant is schema else suggestions(variant)


def value_at(values: Mapping[str, Any], key: str) -> Any:
    found: Any = values
    for name in key.split("."):
        found = found.get(name) if isinstance(found, Mapping) else None
    return found


def put_value(values: dict[str, Any], key: str, value: Any) -> None:
    *parents, name = key.split(".")
    _section_at(values, parents)[name] = value


def _section_at(values: dict[str, Any], parents: list[str]) -> dict[str, Any]:
    for parent in parents:
        values = values.setdefault(parent, {})
    return values


def in_a_list(key: str) -> bool:
    """Files in a list may be other segments', as when several are valued together."""
    return any(part.isdecimal() for part in key.split("."))
