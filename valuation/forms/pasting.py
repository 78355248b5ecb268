"""Put a block from a spreadsheet into a grid, or into a list of numbers.

If any cell cannot be read, nothing changes: half of a table would look like a whole one.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from calmweb.languages import LANGUAGES, get_language
from simulations.cases.fields import SchemaField
from simulations.settings import Invalid
from simulations.text import Message, Text, _, speaking
from valuation.forms import field_text
from valuation.forms.grids import columns_of, in_one_box, most_items, row_name, suffix_of
from valuation.forms.pasted_text import Numbers, cells_of, is_number, plain
from valuation.forms.schema import (
    Fields,
    Paste,
    SchemaForm,
    default_of,
    has_rows,
    inner_fields,
    is_group,
    is_series,
)

# From a setting and its key to what its list offers: each value with its label. None for a box.
Options = Callable[[SchemaField, str], Sequence[tuple[str, Text]] | None]
_MOST_ROWS = 1_000
_MOST_NOTES = 10
_TICKS = dict.fromkeys(("yes", "y", "true", "oui", "vrai", "1", "x"), field_text.TICKED)
_TICKS |= dict.fromkeys(("no", "n", "false", "non", "faux", "0"), "")
_NO_VALUE = ("n/a", "na", "nil", "none", "s.o.", "s/o", "n.d.", "n/d", "neant", "aucun")


@dataclass
class Outcome:
    """What to tell whoever pasted, beside the grid or the list with this key."""

    key: str
    headline: Text = ""
    refused: bool = False
    notes: list[Text] = field(default_factory=list)

    @property
    def shown_notes(self) -> list[Text]:
        more = len(self.notes) - _MOST_NOTES
        last = [_("Others like these: {count:count}.", count=more)] if more > 0 else []
        return [*self.notes[:_MOST_NOTES], *last]


class _Refused(Exception):
    def __init__(self, *reasons: Text) -> None:
        self.reasons = list(reasons)


def apply(form: SchemaForm, paste: Paste, options: Options) -> Outcome | None:
    """None if the paste was not meant for this form."""
    target, before = form.field_at(paste.key), dict(form.typed)
    if not target or paste.key not in form.typed or paste.key.rpartition(".")[2].isdecimal():
        return None
    try:
        if is_series(target):
            return _into_series(form, target, paste)
        if has_rows(target) and is_group(target):
            return _into_grid(form, target, paste, options)
        return None
    except Invalid as error:
        reasons: list[Text] = [error.message]
    except _Refused as refusal:
        reasons = refusal.reasons
    form.typed = before
    return Outcome(paste.key, _("Nothing was pasted."), refused=True, notes=reasons)


def _require_room(target: SchemaField, needed: int) -> None:
    most = most_items(target) or _MOST_ROWS
    if needed > most:
        raise _Refused(
            _(
                "This would make {count:count} entries, and at most {most:count} are allowed.",
                count=needed,
                most=most,
            )
        )


def _into_grid(form: SchemaForm, target: SchemaField, paste: Paste, options: Options) -> Outcome:
    fields, lines = inner_fields(target), cells_of(paste.text)
    notes: list[Text] = []
    columns = _headings(fields, lines[0], notes) if lines else None
    # Lines are numbered as they were copied, headings included.
    body = list(enumerate(lines, 1))[1 if columns else 0 :]
    if not body:
        raise _Refused(_("The block holds no values."))
    if gaps := [number for number, line in body if not any(line)]:
        raise _Refused(_("Line {line:index} is empty. Copy the rows without it.", line=gaps[0]))
    if not columns:
        columns = [[name] for name in paste.columns if name in fields and in_one_box(fields[name])]
        if len(lines[0]) > len(columns):
            raise _Refused(
                _(
                    "Columns in the block: {width:count}. In the grid, from that cell on: "
                    "{room:count}. Start further left, or copy the headings too.",
                    width=len(lines[0]),
                    room=len(columns),
                )
            )
    count = form.row_count(paste.key)
    first = min(paste.start, count + 1)
    last = first + len(body) - 1
    _require_room(target, last)
    for _row in range(count, last):
        form.add_row(paste.key)
    numeric = [any(_is_numeric(fields[name]) for name in boxes) for boxes in columns]
    numbers = Numbers(c for _n, line in body for c, n in zip(line, numeric, strict=False) if n)
    faults: list[Text] = []
    for row, (number, line) in enumerate(body, first):
        prefix = f"{paste.key}.{row}."
        given = {name: cell for boxes, cell in zip(columns, line, strict=False) for name in boxes}
        was = _row_name(form, fields, prefix) if row <= count else ""
        # In the order of declaration, so that a choice is made before what depends on it.
        for name in sorted(given, key=list(fields).index):
            cell, key, label = given[name], prefix + name, _label(fields[name])
            if form.applies(name, fields, prefix):
                try:
                    form.typed[key] = _read(fields[name], cell, options(fields[name], key), numbers)
                except Invalid as error:
                    faults.append(_at(number, label, error.message))
            elif cell and not any(
                form.applies(box, fields, prefix)
                for boxes in columns
                if name in boxes
                for box in boxes
            ):
                unused = _("“{text}” was left out, as this does not apply to that row.", text=cell)
                notes.append(_at(number, label, unused))
        now = _row_name(form, fields, prefix)
        # Rows pasted in another order would otherwise take each other's lapses unnoticed.
        if was and plain(was) != plain(now) and fields.keys() - given.keys():
            notes.append(
                _(
                    "“{new}” took the place of “{old}”, and kept the settings not pasted.",
                    new=now,
                    old=was,
                )
            )
    if faults:
        raise _Refused(*faults)
    if last < count:
        notes.insert(0, _("The rows after row {number:index} are as they were.", number=last))
    headline = _(
        "Rows pasted: {count:count}, of which new: {added:count}.",
        count=len(body),
        added=max(last - count, 0),
    )
    return Outcome(paste.key, headline, notes=[*numbers.doubts, *notes])


def _row_name(form: SchemaForm, fields: Fields, prefix: str) -> str:
    naming = [column.name for column in columns_of(fields) if column.naming]
    return row_name((fields[name], form.typed.get(prefix + name, "")) for name in naming)


def _at(line: int, label: Text, problem: Text) -> Message:
    return _("Line {line:index}, {label}: {problem}", line=line, label=label, problem=problem)


def _label(declared: SchemaField) -> Message:
    assert declared.setting
    return declared.setting.label


def _spellings(text: Text) -> set[str]:
    """In every language, since a spreadsheet need not be in that of the page."""
    found = set()
    for code, _name in LANGUAGES:
        with speaking(get_language(code)):
            found.add(plain(str(text)))
    return found


def _named_by(fields: Fields, heading: str, *, in_part: bool = False) -> list[str]:
    """The boxes with this heading or, `in_part`, the only label that starts with its words."""
    found = []
    for name, declared in fields.items():
        # Only with its own unit: under another, its numbers would be misread.
        units = _spellings(suffix_of(declared)) - {""}
        written = {plain(heading), *(plain(heading).removesuffix(f" ({unit})") for unit in units)}
        labels = _spellings(_label(declared))
        starts = (label.replace(",", "") for label in labels) if in_part else ()
        if written & {*labels, declared.name} or any(
            label.startswith(f"{words.replace(',', '')} ") for label in starts for words in written
        ):
            found.append(name)
    # A list counts as a rival, or "Commission" could fill a box when it meant the rates by year.
    if in_part and len({str(_label(fields[name])) for name in found}) > 1:
        return []
    return [name for name in found if in_one_box(fields[name])]


def _headings(fields: Fields, line: list[str], notes: list[Text]) -> list[list[str]] | None:
    """The boxes for each column, if this is a line of headings. Variants may have one each."""
    exact = [_named_by(fields, cell) for cell in line]
    # A row of values can start like labels, so one heading must be whole.
    if not any(exact):
        return None
    started = (_named_by(fields, cell, in_part=True) for cell in line)
    columns = [
        whole or ([] if part in exact else part) for whole, part in zip(exact, started, strict=True)
    ]
    found = [boxes[0] for boxes in columns if boxes]
    if any(map(is_number, line)) or 2 * len(found) < sum(map(bool, line)):
        return None
    for place, (cell, boxes) in enumerate(zip(line, columns, strict=True), 1):
        if boxes and found.count(boxes[0]) > 1:
            raise _Refused(_("“{name}” appears more than once.", name=cell))
        if not boxes:
            notes.append(
                _(
                    "Column {number:index}, “{heading}”, was left out: no column has that name.",
                    number=place,
                    heading=cell,
                )
            )
        elif not exact[place - 1]:
            label = _label(fields[boxes[0]])
            notes.append(_("“{heading}” was read as “{label}”.", heading=cell, label=label))
    return columns


def _is_numeric(declared: SchemaField) -> bool:
    return declared.type in (int, float) and not declared.choices


def _read(
    declared: SchemaField, cell: str, options: Sequence[tuple[str, Text]] | None, numbers: Numbers
) -> str:
    """A cell as its box holds it. An empty one gives the default."""
    assert declared.setting
    if not cell:
        return "" if declared.file_input else field_text.to_text(declared, default_of(declared))
    if options is not None:
        return _choice(declared, cell, options)
    if declared.type is bool:
        if plain(cell) not in _TICKS:
            raise Invalid(_("Expected one of {choices}.", choices=[_("Yes"), _("No")]))
        return _TICKS[plain(cell)]
    if declared.type is dt.date:
        try:
            return dt.date.fromisoformat(cell).isoformat()
        except ValueError:
            raise Invalid(
                _("Expected a date such as 2024-12-31, not “{text}”.", text=cell)
            ) from None
    if _is_numeric(declared):
        return numbers.read(cell, declared.setting.unit, declared.setting.label)
    return cell


def _choice(declared: SchemaField, cell: str, options: Sequence[tuple[str, Text]]) -> str:
    def names(value: str, label: Text) -> set[str]:
        if not declared.file_input:
            return _spellings(label) | {plain(value)}
        # A file goes by its name, with or without its version and its date.
        versioned = plain(str(label).partition(" · ")[0])
        return _spellings(label) | {versioned, versioned.rpartition(" v")[0]}

    exact = [value for value, label in options if str(label) == cell]
    found = exact or [value for value, label in options if plain(cell) in names(value, label)]
    if len(found) > 1:
        raise Invalid(_("“{text}” fits more than one choice in the list.", text=cell))
    if not found:
        raise Invalid(_("“{text}” is not a choice in the list.", text=cell))
    return found[0]


def _into_series(form: SchemaForm, target: SchemaField, paste: Paste) -> Outcome:
    assert target.setting
    notes: list[Text] = []
    held = field_text.items(form.typed[paste.key])
    given, numbered_from = _one_line(cells_of(paste.text), notes)
    first = numbered_from or paste.start
    _require_room(target, first + len(given) - 1)
    if "" in given:
        raise _Refused(field_text.gap_at(first + given.index("")))
    numbers = Numbers(given)
    read = [numbers.read(cell, target.setting.unit, target.setting.label) for cell in given]
    last = first + len(read) - 1
    if last < len(held):
        notes.append(_("The values after cell {number:index} are as they were.", number=last))
    cells = [*(held + [""] * first)[: first - 1], *read, *held[last:]]
    form.typed[paste.key] = field_text.joined(cells)
    headline = _("Pasted in cells {first:index} to {last:index}.", first=first, last=last)
    return Outcome(paste.key, headline, notes=[*numbers.doubts, *notes])


def _one_line(lines: list[list[str]], notes: list[Text]) -> tuple[list[str], int | None]:
    """The values of a row or a column, and the first of the years if those stand beside them."""
    for _side in ("top", "left"):
        if len(lines) > 1 and any(lines[0]) and all(map(_is_heading, filter(None, lines[0]))):
            headings = [cell for cell in lines.pop(0) if cell]
            notes.append(_("Read as headings: {headings}.", headings=headings))
        lines = [list(line) for line in zip(*lines, strict=True)]
    if not lines:
        raise _Refused(_("The block holds no values."))
    both_ways = (lines, [list(line) for line in zip(*lines, strict=True)])
    for block in both_ways:
        if len(block) == 1:
            return block[0], None
    numbered = [block for block in both_ways if len(block) == 2 and _counts(block[0])]
    if len(numbered) != 1:
        raise _Refused(
            _("Copy one row or one column of values, alone or beside their numbers: 1, 2, 3…")
        )
    return numbered[0][1], int(numbered[0][0][0])


def _is_heading(cell: str) -> bool:
    """A dash, “(5)”, “#N/A” or “5O” stands for a value. Dropping it would move the rest a year."""
    return cell.lstrip("%$( ")[:1].isalpha() and plain(cell) not in _NO_VALUE


def _counts(cells: list[str]) -> bool:
    start = int(cells[0]) if cells[0].isdecimal() and len(cells[0]) < 5 else 0
    return start > 0 and cells == [str(start + step) for step in range(len(cells))]
