"""The options of an uploaded file, with lists of what the file holds and the reader's questions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from django.http import QueryDict

from simulations.cases.fields import fields_of
from simulations.errors import Problem, problems_from_json
from simulations.files.findings import cause_of
from simulations.files.source import FileInput
from simulations.settings import Setting
from simulations.text import Text, _, text_from_json
from valuation.forms.layout import Control, Layout
from valuation.forms.schema import Fields, SchemaForm, default_of, editable
from valuation.models import Input, Upload
from valuation.services.data import input_doubts, previews, remembering

_COLUMNS = "columns"


class ReadingForm(SchemaForm):
    """A file's settings, and its mappings such as `columns`, which a schema form cannot hold."""

    mappings: Collection[str] = (_COLUMNS,)

    @classmethod
    def of(cls, upload: Upload, changes: Mapping[str, Any]) -> Self:
        options = {**upload.options, **changes}
        form = cls.showing(editable(fields_of(upload.schema)), options)
        form.mappings = previews.mapping_options(upload.schema)
        form.typed |= remembering.entries_of(options, form.mappings)
        return form

    @classmethod
    def sent_for(cls, upload: Upload, data: QueryDict) -> Self:
        form = cls.posted(editable(fields_of(upload.schema)), data)
        form.mappings = previews.mapping_options(upload.schema)
        if cls.only_reshaped(data):
            # What the browser kept may be from before the reading that remembered an entry.
            form.typed = dict(remembering.entries_of(upload.options, form.mappings)) | form.typed
        return form

    def values(self) -> dict[str, Any]:
        values = super().values()
        for key, text in self.typed.items():
            name, dot, entry = key.partition(".")
            if dot and name in self.mappings and text:
                values.setdefault(name, {})[entry] = text
        return values

    def take_problems(self, problems: Iterable[Problem]) -> list[Problem]:
        others = []
        for problem in problems:
            name = (problem.key or "").partition(".")[0]
            if name in self.mappings or name in self.fields:
                # The page already names the file, and the message is shown beside its option.
                self.problems.append(
                    replace(problem, message=_placed(problem), file=None, row=None, column=None)
                )
            else:
                others.append(problem)
        return others


def _placed(problem: Problem) -> Text:
    return Problem(cause_of(problem.message), row=problem.row, column=problem.column).described()


def entry_label(schema: type[FileInput], name: str, entry: str) -> Text:
    if name == _COLUMNS:
        return _("Column: {label}", label=schema.mappable_columns().get(entry, entry))
    setting = fields_of(schema)[name].setting
    assert setting
    return _("{option}: “{entry}”", option=setting.label, entry=entry)


class ReadingLayout(Layout):
    def __init__(self, form: ReadingForm, upload: Upload, last: Input | None = None) -> None:
        """`last` is the segment's file of the period before."""
        self._upload, self._last = upload, last
        self._doubts = previews.doubts_in(upload.preview or {})
        keys = [problem.key for problem in form.problems] + [doubt.key for doubt in self._doubts]
        self._asked = {key for key in keys if key}
        # A date stays a date box, since a list would hold only the file's few nearest dates.
        dates = {name for name, field in form.fields.items() if field.type is dt.date}
        offers = {
            key: dict(text_from_json(pairs))
            for key, pairs in upload.offers.items()
            if key not in dates
        }
        super().__init__(form, offers=offers)
        # It describes the file, as the name and the segment do, so it stands with them.
        self.date = self.take_control("date")
        # These stay in the part of the page that follows the segment and the date, whether or not
        # it asks about them. Otherwise drawing that part again would lose or repeat them.
        names = input_doubts.options_for_totals(upload.schema) if upload.preview else []
        of_reading = {doubt.key for doubt in self._doubts}
        taken = (self.take_control(name) for name in names if name not in of_reading)
        self.for_totals = {control.key: control for control in taken if control}
        for control in self.faulty:
            if earlier := self.earlier_choice(control.key):
                control.help.append(earlier)

    @property
    def totals_unfolded(self) -> bool:
        return any(control.changed or control.errors for control in self.for_totals.values())

    def earlier_choice(self, key: str | None) -> Text:
        """What was chosen for this option in the period before, if anything was."""
        field = self.form.fields.get(key or "")
        if not (key and self._last and field and field.setting) or field.type is dt.date:
            return ""
        value = self._last.options.get(key)
        if not value or value == default_of(field):
            return ""
        values = value if field.many else [value]
        return _(
            "For {name}, “{option}” was: {choice}.",
            name=str(self._last),
            option=field.setting.label,
            choice=[field.setting.choices.get(one, str(one)) for one in values],
        )

    def take_control(self, key: str | None) -> Control | None:
        """Remove an option from its usual place, so that it can stand beside its question."""
        for parent in self.root.walk():
            for control in parent.children:
                if control.key == key and control.shape != "group":
                    parent.children.remove(control)
                    self.root.children = [
                        c for c in self.root.children if c.children or c.errors or c is not parent
                    ]
                    return control
        return None

    def _controls(self, fields: Fields, prefix: str) -> list[Control]:
        controls = super()._controls(fields, prefix)
        if prefix:
            return controls
        # A workbook has no encoding, and other files have no sheets.
        needless = "encoding" if "sheet" in self.offers else "sheet"
        controls = [c for c in controls if c.key != needless or c.text or c.key in self._asked]
        for control in controls:
            several_sheets = control.key == "sheet" and len(control.options) > 2
            several_segments = control.key == "only" and len(control.options) > 1
            control.advanced &= not (
                control.key in self._asked or control.changed or several_sheets or several_segments
            )
            self._complete_options(control)
            if control.key == "date":
                self._explain_date(control)
        for name, field in previews.mapping_options(self._upload.schema).items():
            assert field.setting
            if name == _COLUMNS:
                controls += self._columns(field.setting)
            else:
                controls += self._entries(name, field.setting)
        return controls

    def _explain_date(self, control: Control) -> None:
        preview = self._upload.preview
        if preview and previews.needs_date(self._upload.schema, preview):
            control.required = True
            if not preview.get("stated"):
                control.help = [_("The file states no date.")]
            elif preview["stated"] == self._upload.remembered.get("date", [""])[0]:
                control.help = [_("The file states the date {date:date}.", date=preview["stated"])]

    def _columns(self, setting: Setting) -> list[Control]:
        columns = [self._column(name) for name in self._upload.schema.mappable_columns()]
        columns = [column for column in columns if len(column.options) > 1]
        if self._columns_in_question():
            return _group(_COLUMNS, setting, columns, advanced=False)
        others = [column for column in columns if not column.text]
        chosen = [column for column in columns if column.text]
        return chosen + _group(_COLUMNS, setting, others, advanced=True)

    def _columns_in_question(self) -> bool:
        # A fault in the cells, or a total of nothing, often means that the wrong column was taken.
        totals = previews.totals_in(self._upload.preview) if self._upload.preview else {}
        return (
            any(problem.key is None for problem in problems_from_json(self._upload.problems))
            or any(total.value == 0 for total in totals.values())
            or any(key.partition(".")[0] == _COLUMNS for key in self._asked)
            or any(doubt.code.startswith(remembering.UNUSED_COLUMN) for doubt in self._doubts)
        )

    def _column(self, name: str) -> Control:
        key, samples = f"{_COLUMNS}.{name}", self.offers.get("samples", {})
        headers = {
            header: f"{header} · {samples[header]}" if header and samples.get(header) else shown
            for header, shown in self.offers.get(key, {}).items()
        }
        return self._entry(key, headers, _("Not chosen"))

    def _entries(self, name: str, setting: Setting) -> list[Control]:
        keys = dict.fromkeys([*self.offers, *self.form.typed])
        entries = [
            self._entry(
                key,
                {**self.offers.get(key, {}), **setting.choices},
                _("Choose…") if key in self._asked else _("Automatic"),
            )
            for key in keys
            if key.startswith(f"{name}.")
        ]
        in_use = any(entry.text or entry.key in self._asked for entry in entries)
        return _group(name, setting, entries, advanced=not in_use)

    def _entry(self, key: str, offered: Mapping[str, Text], blank: Text) -> Control:
        chosen, choices = self.form.typed.get(key, ""), dict(offered)
        if recognised := choices.pop("", None):
            blank = _("{header} (recognised)", header=recognised)
        if chosen:
            choices.setdefault(chosen, chosen)
        options = [("", blank), *choices.items()]
        label = entry_label(self._upload.schema, *key.split(".", 1))
        return Control(key, label, "select", text=chosen, options=options, changed=bool(chosen))

    def _complete_options(self, control: Control) -> None:
        """Label the blank option, and keep a typed value in the list even if the file lacks it."""
        if control.shape != "select":
            return
        if control.optional and not control.options[0][0]:
            control.options[0] = (
                "",
                _("Choose…") if control.key in self._asked else _("Automatic"),
            )
        if control.text not in dict(control.options) and control.text:
            control.options.append((control.text, control.text))


def _group(key: str, setting: Setting, children: list[Control], *, advanced: bool) -> list[Control]:
    notes: list[Text] = [setting.help] if setting.help else []
    group = Control(key, setting.label, "group", notes, children=children, advanced=advanced)
    return [group] if children else []
