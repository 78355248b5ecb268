"""Bring a case's files to a later date."""

from __future__ import annotations

import datetime as dt
from typing import Any

from simulations.cases.fields import files_in
from simulations.cases.kind import Case, get_kind
from simulations.errors import refuse
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.text import _


def date_taken(schema: type[DatedFile], given: dt.date | None, used_at: dt.date) -> dt.date:
    """The date as at which a run took a file, from which a later date can age it."""
    return min(given or used_at, used_at) if schema.ages else used_at


def aged_files(case: Case) -> dict[str, FileInput]:
    """By key, the files that their readers do not age, at the case's date if the kind can."""
    found = {}
    for key, file in files_in(case).items():
        date = case.date_of_data(key)
        if not (isinstance(file, DatedFile) and file.date and date) or file.date == date:
            continue
        if file.date > date:
            raise refuse(_("Data cannot be taken back to an earlier date."), key=key)
        if age := get_kind(case.kind).ageing.get(file.kind):
            found[key] = age(file, date)
    return found


def aged(case: Case) -> Case:
    for key, file in aged_files(case).items():
        case = _replaced(case, key.split("."), file)
    return case


def _replaced(whole: Any, path: list[str], part: Any) -> Any:
    """A copy of a section or a list, with another part at the end of a dotted key's path."""
    if not path:
        return part
    name, *rest = path
    if isinstance(whole, tuple):
        return tuple(
            _replaced(item, rest, part) if str(number) == name else item
            for number, item in enumerate(whole, 1)
        )
    return whole.model_copy(update={name: _replaced(getattr(whole, name), rest, part)})
