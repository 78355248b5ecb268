"""A schema form as the tree of controls that its template draws."""

from __future__ import annotations

import dataclasses
import datetime as dt
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from django.db.models import F, OuterRef, Q
from django.urls import reverse

from simulations.cases.fields import SchemaField
from simulations.files.dated import DatedFile
from simulations.standards.margins import Justification
from simulations.text import Text, _, shown
from simulations.units import DISPLAY_SCALE, Unit
from valuation.forms import field_text, grids, pasting, references
from valuation.forms.schema import (
    PREFIX,
    Fields,
    SchemaForm,
    default_of,
    has_rows,
    inner_fields,
    is_group,
    is_series,
)
from valuation.forms.variants import VariantField, setting_key
from valuation.models import Input, Run, Segment
from valuation.services.data.dating import datings
from valuation.services.data.freezing import in_a_list
from valuation.services.runs.official_results import is_unsound

_FEWEST_CELLS = 10
# How to mark an input that came from a trial (True) or from a superseded run (False).
_SOURCES = {True: _("from a trial"), False: _("from a superseded run")}


@dataclass
class Control:
    key: str
    label: Text
    # One of group, rows, row, number-list, text, date, select, tick and ticks.
    shape: str
    help: list[Text] = dataclasses.field(default_factory=list)
    text: str = ""
    placeholder: str = ""
    suffix: Text = ""
    numeric: bool = False
    optional: bool = False
    required: bool = False
    # Each option's value and label.
    options: list[tuple[str, Text]] = dataclasses.field(default_factory=list)
    upload_url: str = ""
    # By option, the id of whoever saved that input.
    savers: dict[str, int] = dataclasses.field(default_factory=dict)
    children: list[Control] = dataclasses.field(default_factory=list)
    advanced: bool = False
    # It holds something other than its default, so it must not be folded away.
    changed: bool = False
    hidden: bool = False
    # For the script that shows it: the sibling's name, and the values for which it applies.
    when: tuple[str, str] | None = None
    # Likewise the name of the section's tag, and the variants that have this control.
    variants: tuple[str, str] | None = None
    errors: list[Text] = dataclasses.field(default_factory=list)
    # The labels of the sections and rows around it.
    place: tuple[Text, ...] = ()
    standard_range: Text = ""
    # Those of a grid and of its rows, and the one in which a cell stands.
    columns: list[grids.Column] = dataclasses.field(default_factory=list)
    column: grids.Column | None = None
    # The most rows or numbers that a list may have, and what the places of the numbers count.
    most: int | None = None
    by: Text = ""
    takes_paste: bool = False
    pasted: pasting.Outcome | None = None
    # A margin with its justification.
    justified: bool = False
    # For the script: the ends of the range, the lists that define its names, what puts it to use.
    limits: str = ""
    names: str = ""
    uses: str = ""
    # The name of the box for the reason that it needs when above its range.
    reason: str = ""

    @property
    def name(self) -> str:
        return PREFIX + self.key

    @property
    def ticked(self) -> list[str]:
        return [part.strip() for part in self.text.split(";")]

    @property
    def usual(self) -> list[Control]:
        return [child for child in self.children if not child.advanced]

    @property
    def folded(self) -> list[Control]:
        return [child for child in self.children if child.advanced]

    @property
    def unfolded(self) -> bool:
        return any(c.errors or c.changed for child in self.folded for c in child.walk(entered=True))

    @property
    def cells(self) -> list[str]:
        """Of a list of numbers, with room for more."""
        filled = field_text.items(self.text)
        room = max(len(filled) + 1, _FEWEST_CELLS if self.by else 0)
        return filled + [""] * (min(room, self.most or room) - len(filled))

    @property
    def details(self) -> Control | None:
        """What a row holds beside the cells of its grid."""
        rest = [child for child in self.children if not child.column]
        if all(child.advanced for child in rest):
            rest = [dataclasses.replace(child, advanced=False) for child in rest]
        return dataclasses.replace(self, children=rest) if rest else None

    @property
    def in_columns(self) -> list[Control]:
        by_column = {child.column.name: child for child in self.children if child.column}
        return [by_column[column.name] for column in self.columns]

    @property
    def margins(self) -> list[tuple[Control, Control, list[Control]]]:
        """If this is a section of margins: each one, its size, and what justifies it."""
        if self.shape != "group" or not all(child.justified for child in self.children):
            return []
        return [
            (margin, size, [other for other in margin.children if other is not size])
            for margin in self.children
            for size in margin.children
            if size.standard_range
        ]

    def walk(self, *, entered: bool = False) -> Iterator[Control]:
        """This and all below it. `entered` skips what is hidden or in an unticked section."""
        if not (entered and self.hidden):
            yield self
            if not (entered and self.optional and self.shape == "group" and not self.text):
                for child in self.children:
                    yield from child.walk(entered=entered)


class Layout:
    """`offers` turns a text setting into a list, by key: each value with its label.

    `others` is the key of the list whose rows are other segments.
    """

    def __init__(
        self,
        form: SchemaForm,
        segment: Segment | None = None,
        offers: Mapping[str, Mapping[str, Text]] | None = None,
        others: str = "",
    ) -> None:
        self.others = others
        self.form = form
        self.segment = segment
        self.offers = offers or {}
        self._lists: dict[object, list[tuple[Input, str]]] = {}
        # The keys of the lists in which the chosen name is one that nothing defines.
        self._undefined: set[str] = set()
        paste, form.paste = form.paste, None
        self.pasted = pasting.apply(form, paste, self._offered) if paste else None
        self.root = Control("", "", "group", children=self._controls(form.fields, ""))
        _name_places(self.root)
        self.faulty = self._place_problems()

    def _offered(self, field: SchemaField, key: str) -> list[tuple[str, Text]] | None:
        control = self._item(field, key, "")
        return control.options if control.shape == "select" else None

    def _controls(self, fields: Fields, prefix: str) -> list[Control]:
        controls = []
        reason = next((n for n, f in fields.items() if f.setting and f.setting.justifies), "")
        for name, field in fields.items():
            setting = field.setting
            assert setting
            control = self._control(field, prefix + name, setting.label)
            control.help = _help(field, control)
            control.uses = references.uses(setting, control.key)
            control.reason = PREFIX + prefix + reason if reason and control.limits else ""
            if self.pasted and self.pasted.key == control.key:
                control.pasted = self.pasted
            control.advanced = setting.advanced
            control.hidden = not self.form.applies(name, fields, prefix)
            if setting.shown_when and setting.shown_when[0] in fields:
                sibling, wanted = setting.shown_when
                values = json.dumps([field_text.as_option(value) for value in wanted])
                control.when = (PREFIX + prefix + sibling, values)
            if isinstance(field, VariantField):
                control.variants = (PREFIX + prefix + field.family.tag, json.dumps(field.variants))
            if control.children or control.shape != "group" or control.optional:
                controls.append(control)
        return controls

    def _control(self, field: SchemaField, key: str, label: Text) -> Control:
        if not has_rows(field):
            return self._item(field, key, label)
        count = self.form.row_count(key)
        grid = Control(key, label, "rows", text=str(count), most=grids.most_items(field))
        grid.changed = count != len(default_of(field) or ())
        grid.takes_paste = is_group(field)
        grid.columns = (
            grids.columns_of(inner_fields(field)) if is_group(field) else [grids.column("", field)]
        )
        grid.children = [self._row(field, grid, number) for number in range(1, count + 1)]
        return grid

    def _row(self, field: SchemaField, grid: Control, number: int) -> Control:
        unnamed = _("{label}, row {number:index}", label=grid.label, number=number)
        item = self._item(field, f"{grid.key}.{number}", grid.label)
        row = Control(item.key, unnamed, "row", placeholder=str(unnamed), columns=grid.columns)
        row.children = item.children if is_group(field) else [item]
        columns = {column.name: column for column in grid.columns}
        for cell in row.children:
            cell.column = columns.get(cell.key.removeprefix(row.key).lstrip("."))
        naming = [cell for cell in row.in_columns if cell.column and cell.column.naming]
        fields = inner_fields(field) if naming else {}
        texts = ((fields[cell.key.rpartition(".")[2]], cell.text) for cell in naming)
        row.label = grids.row_name(texts) or unnamed
        return row

    def _item(self, field: SchemaField, key: str, label: Text) -> Control:
        assert field.setting
        text = self.form.typed.get(key, "")
        control = Control(key, label, "text", text=text, optional=field.optional)
        if is_group(field):
            control.shape, control.changed = "group", field.optional and bool(text)
            control.children = self._controls(inner_fields(field), f"{key}.")
            control.justified = issubclass(field.type, Justification) and not field.optional
            return control
        blank: list[tuple[str, Text]] = [("", _("None") if field.optional else _("Choose…"))]
        if field.file_input:
            control.shape, control.changed = "select", bool(text)
            control.options = blank
            self.offer_files(control, field.file_input.kind)
            return control
        default = field_text.to_text(field, default_of(field))
        control.changed = text.replace(" ", "") not in ("", default.replace(" ", ""))
        control.names = references.name_sources(self.form, field.setting, key)
        if control.names:
            control.shape, control.options = "select", self._names(field, key)
        elif options := self._options(field, key):
            control.shape = "ticks" if field.many else "select"
            control.options = options if field.many or default else blank + options
        elif field.type is bool:
            control.shape, control.changed = "tick", text != default
        elif field.type is dt.date and not field.many:
            control.shape = "date"
        else:
            control.placeholder = default
            control.numeric = field.type in (int, float)
            control.suffix = grids.suffix_of(field)
            control.standard_range = grids.range_of(field)
            scale = DISPLAY_SCALE.get(field.setting.unit or Unit.TEXT, 1)
            limits = field.setting.standard_range or ()
            control.limits = " ".join(f"{limit * scale:.12g}" for limit in limits)
            if is_series(field):
                control.shape, control.most = "number-list", grids.most_items(field)
                control.by = field.setting.by or ""
        return control

    def _names(self, field: SchemaField, key: str) -> list[tuple[str, Text]]:
        """A name that nothing defines stays on offer where it is chosen, for saving to refuse."""
        assert field.setting
        names = references.defined_names(self.form, field.setting, key)
        default = default_of(field) or ""
        if chosen := self.form.typed.get(key, ""):
            # Its own spelling stays too, or saving would show a change that nobody made.
            words = chosen.casefold().split()
            names = [chosen if name.casefold().split() == words else name for name in names]
            if chosen not in names and words != default.casefold().split():
                self._undefined.add(key)
            names.append(chosen)
        blank = field.setting.blank or (_("Choose…") if field.info.is_required() else _("None"))
        others = [(name, name) for name in dict.fromkeys(names) if name != default]
        return [(default, default or blank), *others]

    def offer_files(self, control: Control, kind: str) -> None:
        offered = self._saved_inputs(kind, control.key)
        control.options += [(str(saved.pk), label) for saved, label in offered]
        control.savers = {str(saved.pk): saved.created_by_id for saved, _label in offered}
        query = {"segment": self.segment.pk} if self.segment else None
        control.upload_url = reverse("upload-new", args=[kind], query=query)

    def _options(self, field: SchemaField, key: str) -> list[tuple[str, Text]]:
        assert field.setting
        if field.type is bool and field.optional:
            return [(field_text.TICKED, _("Yes")), ("off", _("No"))]
        labels = field.setting.choices
        declared = [(field_text.as_option(c), labels.get(c, str(c))) for c in field.choices]
        return declared or list(self.offers.get(key, {}).items())

    def _saved_inputs(self, kind: str, key: str) -> list[tuple[Input, str]]:
        """Like lists, such as those of a table's rows, are read once."""
        alike = (kind, in_a_list(key), key.startswith(f"{self.others}."))
        if alike not in self._lists:
            self._lists[alike] = self._read_inputs(kind, key)
        usual, chosen = self._lists[alike], self.form.typed.get(key, "")
        # One that was corrected since stays on offer where it is already chosen.
        if chosen.isdecimal() and all(saved.pk != int(chosen) for saved, _label in usual):
            return self._read_inputs(kind, key, also=chosen)
        return usual

    def _read_inputs(self, kind: str, key: str, also: str = "") -> list[tuple[Input, str]]:
        offered = Q(correction=None) & ~Q(segment__archived=True)
        if self.segment and not in_a_list(key):
            offered &= Q(segment=None) | Q(segment=self.segment)
        if also:
            offered |= Q(pk=also)
        saved_inputs = Input.objects.filter(offered, kind=kind).select_related("segment")
        options: list[tuple[Input, str]] = []
        source = Run.objects.filter(is_unsound(), pk=OuterRef("source_run"))
        marked = saved_inputs.annotate(corrected=F("correction"), trial=source.values("trial"))
        listed = list(marked.defer("preview"))
        if key.startswith(f"{self.others}."):
            listed.sort(key=lambda saved: (saved.segment == self.segment, str(saved.segment)))
        dates = datings(listed)
        for saved in listed:
            dating = dates[saved.pk]
            parts = [
                # First, where a narrow list does not cut it off.
                in_a_list(key) and saved.segment,
                saved,
                shown(dating.stated, Unit.DATE),
                dating.first_use and _("no date, used at {date:date}", date=dating.date),
                not dating.date and issubclass(saved.schema, DatedFile) and _("no date"),
                not in_a_list(key) and saved.segment != self.segment and saved.segment,
                saved.corrected and _("since corrected"),
                _SOURCES.get(saved.trial),
            ]
            options.append((saved, " · ".join(str(part) for part in parts if part)))
        return options

    def _place_problems(self) -> list[Control]:
        """Beside the field at fault, or the nearest section around it."""
        controls = {setting_key(control.key): control for control in self.root.walk(entered=True)}
        for problem in self.form.problems:
            key = own_key = setting_key(problem.key or "")
            while key not in controls:
                key = key.rpartition(".")[0]
            plain = key == own_key and not problem.file
            controls[key].errors.append(problem.message if plain else problem.described())
        # The engine compares names only once all else is sound, which would take another save.
        for control in controls.values() if self.form.problems else ():
            if control.key in self._undefined and not control.errors:
                control.errors.append(_("No row has the name “{name}”.", name=control.text))
        return [control for control in controls.values() if control.errors]


def _help(field: SchemaField, control: Control) -> list[Text]:
    notes = grids.explanation(field)
    if field.many and control.shape == "text":
        notes.append(_("Separate the values with semicolons."))
    return notes


def _name_places(control: Control, around: tuple[Text, ...] = ()) -> None:
    for child in control.children:
        # "Asset mix, row 1" already names its list.
        repeats = child.shape == "row" and str(child.label) == child.placeholder
        child.place = around[:-1] if repeats else around
        _name_places(child, (*child.place, child.label))
