"""The options of an uploaded file, with lists of what the file holds and the reader's questions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from simulations.cases.fields import fields_of
from simulations.errors import Problem
from simulations.files.findings import cause_of
from simulations.text import Text, _
from valuation.forms.layout import Control, Layout
from valuation.forms.schema import Fields, SchemaForm, editable
from valuation.models import Upload

_COLUMNS = "columns."


class ReadingForm(SchemaForm):
    """A file's settings, and its `columns`, which a schema form has no way to hold."""

    @classmethod
    def of(cls, upload: Upload, changes: Mapping[str, Any]) -> Self:
        options = {**upload.options, **changes}
        form = cls.showing(editable(fields_of(upload.schema)), options)
        form.typed |= {_COLUMNS + key: name for key, name in options.get("columns", {}).items()}
        return form

    def values(self) -> dict[str, Any]:
        columns = {
            key.removeprefix(_COLUMNS): header
            for key, header in self.typed.items()
            if key.startswith(_COLUMNS) and header
        }
        return super().values() | ({"columns": columns} if columns else {})

    def take_problems(self, problems: Iterable[Problem]) -> list[Problem]:
        others = []
        for problem in problems:
            key = problem.key or ""
            if key.startswith(_COLUMNS) or key.partition(".")[0] in self.fields:
                # The page already names the file, and the message is shown beside its option.
                self.problems.append(
                    replace(problem, message=_placed(problem), file=None, row=None, column=None)
                )
            else:
                others.append(problem)
        return others


def _placed(problem: Problem) -> Text:
    return Problem(cause_of(problem.message), row=problem.row, column=problem.column).described()


class ReadingLayout(Layout):
    def __init__(self, form: ReadingForm, upload: Upload) -> None:
        self._columns = upload.schema.mappable_columns()
        # A date stays a date box, since a list would hold only the file's few nearest dates.
        dates = {name for name, field in form.fields.items() if field.type is dt.date}
        offers = {key: dict(pairs) for key, pairs in upload.offers.items() if key not in dates}
        super().__init__(form, offers=offers)

    def _controls(self, fields: Fields, prefix: str) -> list[Control]:
        controls = super()._controls(fields, prefix)
        if prefix:
            return controls
        asked = {problem.key for problem in self.form.problems}
        # A workbook has no encoding, and other files have no sheets.
        needless = "encoding" if "sheet" in self.offers else "sheet"
        controls = [c for c in controls if c.key != needless or c.text or c.key in asked]
        columns = [self._column(key, label) for key, label in self._columns.items()]
        columns = [column for column in columns if len(column.options) > 1]
        for control in (*controls, *columns):
            several_sheets = control.key == "sheet" and len(control.options) > 2
            control.advanced &= not (control.key in asked or control.changed or several_sheets)
            self._complete_options(control)
        controls += [column for column in columns if not column.advanced]
        if folded := [replace(column, advanced=False) for column in columns if column.advanced]:
            help_text = _("The file's own header for each column that is not recognised.")
            controls.append(
                Control(
                    "columns", _("Columns"), "group", [help_text], children=folded, advanced=True
                )
            )
        return controls

    def _column(self, key: str, label: Text) -> Control:
        chosen = self.form.typed.get(_COLUMNS + key, "")
        headers: dict[str, Text] = dict(self.offers.get(_COLUMNS + key, {}))
        recognised = headers.pop("", None)
        blank = _("{header} (recognised)", header=recognised) if recognised else _("Not chosen")
        if chosen:
            headers.setdefault(chosen, chosen)
        return Control(
            _COLUMNS + key,
            _("Column: {label}", label=label),
            "select",
            text=chosen,
            options=[("", blank), *headers.items()],
            advanced=True,
            changed=bool(chosen),
        )

    def _complete_options(self, control: Control) -> None:
        """Label the blank option, and keep a typed value in the list even if the file lacks it."""
        if control.shape != "select" or control.key.startswith(_COLUMNS):
            return
        if control.optional and not control.options[0][0]:
            asked = any(problem.key == control.key for problem in self.form.problems)
            control.options[0] = ("", _("Choose…") if asked else _("Automatic"))
        if control.text not in dict(control.options) and control.text:
            control.options.append((control.text, control.text))
