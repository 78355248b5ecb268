"""Settings that refer to others in the form: a name to choose, or what puts a margin to use.

The page's script follows these as the form is edited, so each is also written out for it.
"""

from __future__ import annotations

import json
from collections.abc import Iterator

from simulations.settings import Names, Setting
from valuation.forms.schema import PREFIX, SchemaForm, has_rows


def _lists(form: SchemaForm, setting: Setting, key: str) -> Iterator[tuple[str, Names]]:
    """Each source's full key. A form may hold a section without the lists that it refers to."""
    parts = key.split(".")
    for source in setting.names:
        keys = (".".join([*parts[:depth], source.rows]) for depth in reversed(range(len(parts))))
        if found := next((k for k in keys if (f := form.field_at(k)) and has_rows(f)), None):
            yield found, source


def name_sources(form: SchemaForm, setting: Setting, key: str) -> str:
    sources = [
        {"rows": PREFIX + rows, "parts": s.made_of, "where": s.where, "prefix": s.prefix}
        for rows, s in _lists(form, setting, key)
    ]
    return json.dumps(sources) if sources else ""


def defined_names(form: SchemaForm, setting: Setting, key: str) -> list[str]:
    names = []
    for rows, source in _lists(form, setting, key):
        for number in range(1, form.row_count(rows) + 1) if _in_use(form, rows) else ():
            row = f"{rows}.{number}."
            words = " ".join(form.typed.get(row + part, "") for part in source.made_of).split()
            chosen = not source.where or form.typed.get(row + source.where[0]) in source.where[1]
            if words and chosen:
                names.append(" ".join([source.prefix, *words]).strip())
    return list(dict.fromkeys(names))


def _in_use(form: SchemaForm, key: str) -> bool:
    """Whether every optional section around it is ticked."""
    while key := key.rpartition(".")[0]:
        field = form.field_at(key)
        if field and field.optional and not field.many and not form.typed.get(key):
            return False
    return True


def uses(setting: Setting, key: str) -> str:
    """For the margin with this key."""
    around = "".join(f"{part}." for part in key.split(".")[:-2])
    conditions = [(PREFIX + around + given.key, given.values) for given in setting.used_with]
    return json.dumps(conditions) if conditions else ""
