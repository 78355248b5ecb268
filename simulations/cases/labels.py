"""Settings as a form labels them, and problems placed at the setting that would settle them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from simulations.cases.fields import fields_of, replace_files
from simulations.errors import Problem
from simulations.files.source import FileInput
from simulations.settings import Section
from simulations.text import Text, _
from simulations.variants import variant_of


def label_in(schema: type[Section], values: Mapping[str, Any], key: str) -> Text | None:
    """The labels of as much of a dotted key as names settings. None if none of it does."""
    section: type[Section] | None = schema
    found: Any = values
    labels: list[Text] = []
    for name in key.split("."):
        if name.isdecimal() and labels:
            labels[-1] = _("{label} {number}", label=labels[-1], number=name)
            items = found if isinstance(found, list | tuple) else ()
            found = dict(enumerate(items, 1)).get(int(name))
            continue
        found = found if isinstance(found, Mapping) else {}
        field = fields_of(variant_of(section, found)).get(name) if section else None
        if not (field and field.setting):
            break
        labels.append(field.setting.label)
        section, found = field.section, found.get(name)
    if not labels:
        return None
    return reduce(lambda a, b: _("{section} › {setting}", section=a, setting=b), labels)


def label_of(schema: type[Section], values: Mapping[str, Any], key: str) -> str:
    """In the current language. The key itself, if it names no setting."""
    return str(label_in(schema, values, key) or key)


def labelled(
    schema: type[Section], values: Mapping[str, Any], problems: Iterable[Problem]
) -> list[Problem]:
    """Each problem with the label of its setting. Its key stays, for scripts."""
    return [
        replace(problem, label=problem.label or label_in(schema, values, problem.key))
        if problem.key
        else problem
        for problem in problems
    ]


def located(
    schema: type[Section], values: Mapping[str, Any], problems: Iterable[Problem]
) -> list[Problem]:
    """Labelled, and keyed from the top. A file's reader knows only the file's name and options."""
    files: dict[str, dict[str, type[FileInput]]] = {}

    def note(key: str, file_input: type[FileInput], file: Any) -> None:
        if isinstance(file, Mapping):
            files.setdefault(file["file"], {})[key] = file_input

    replace_files(schema, values, note)
    keyed = (replace(one, key=_key(one.key, files.get(one.file or "", {}))) for one in problems)
    return labelled(schema, values, keyed)


def _key(key: str | None, uses: Mapping[str, type[FileInput]]) -> str | None:
    """`uses` has each setting that names the problem's file."""
    if not uses or key in uses:
        return key
    place, file_input = next(iter(uses.items()))
    if not key or place.endswith(f".{key}"):
        return place
    return f"{place}.{key}" if key.partition(".")[0] in fields_of(file_input) else key
