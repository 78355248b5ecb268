"""Bring a colleague's changes into a form that was opened before they were saved.

The outcome is only shown. Its owner checks it and saves again.
"""

from __future__ import annotations

from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from simulations.cases.fields import SchemaField
from simulations.errors import Problem
from simulations.text import _
from simulations.variants import family_of
from valuation.forms import field_text
from valuation.forms.schema import Fields, SchemaForm, has_rows, inner_fields, is_group

# A form as a tree. A node is a box's text, a list of rows, or a section's nodes by name.
Node = Any
# Two more names in a section: for its tick box if it is optional, and for its chosen variant.
_TICK, _VARIANT = "", "@"
CLASH = _("Your colleague changed this too. It still holds what you typed: check it.")


def merged(*, opened: SchemaForm, mine: SchemaForm, theirs: SchemaForm) -> SchemaForm:
    """Where both changed the same thing, mine stays and is marked as a problem."""
    clashes: list[str] = []
    trees = (_section(form, mine.fields, "") for form in (opened, mine, theirs))
    form = SchemaForm(mine.fields, dict(_flat(_merge(clashes, "", *trees), "")))
    form.problems = [Problem(CLASH, key=key) for key in dict.fromkeys(clashes)]
    return form


def _section(form: SchemaForm, fields: Fields, prefix: str) -> Node:
    section = {}
    for name, field in fields.items():
        key = prefix + name
        if has_rows(field):
            numbers = range(1, form.row_count(key) + 1)
            section[name] = [_item(form, field, f"{key}.{number}") for number in numbers]
        elif is_group(field) and field.optional:
            section[name] = {_TICK: form.typed.get(key, "")} | _item(form, field, key)
        else:
            section[name] = _item(form, field, key)
    return section


def _item(form: SchemaForm, field: SchemaField, key: str) -> Node:
    if is_group(field):
        section = _section(form, inner_fields(field), f"{key}.")
        if field.section and (family := family_of(field.section)):
            section[_VARIANT] = section.get(family.tag)
        return section
    text = form.typed.get(key, "")
    return field_text.joined(field_text.items(text)) if field.many else text.strip()


def _flat(node: Node, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for name, inner in node.items():
            if name != _VARIANT:
                yield from _flat(inner, _below(key, name))
    elif isinstance(node, list):
        yield key, str(len(node))
        for number, row in enumerate(node, start=1):
            yield from _flat(row, _below(key, number))
    else:
        yield key, node


def _below(key: str, name: object) -> str:
    return f"{key}.{name}".strip(".")


def _merge(clashes: list[str], key: str, opened: Node, mine: Node, theirs: Node) -> Node:
    if mine == opened:
        return theirs
    if theirs in (opened, mine):
        return mine
    three = (opened, mine, theirs)
    if all(isinstance(node, dict) for node in three) and _same_choice(*three):
        return {
            name: _merge(clashes, _below(key, name), *(n[name] for n in three)) for name in mine
        }
    if all(isinstance(node, list) for node in three):
        return _merge_rows(clashes, key, *three)
    clashes.append(key)
    return mine


def _same_choice(*sections: Node) -> bool:
    """Whether nobody switched the section on or off, or changed its variant.

    Either would hide the other person's changes, or give them another meaning.
    """
    return len({(section.get(_TICK), section.get(_VARIANT)) for section in sections}) == 1


class _Edit(NamedTuple):
    """These rows in place of the opened ones from `start` up to `stop`."""

    start: int
    stop: int
    rows: list[Node]

    def overlaps(self, other: _Edit) -> bool:
        return self.start < other.stop and other.start < self.stop


def _edits(opened: list[Node], edited: list[Node]) -> Iterator[_Edit]:
    matcher = SequenceMatcher(None, [*map(repr, opened)], [*map(repr, edited)], autojunk=False)
    for operation, start, stop, first, last in matcher.get_opcodes():
        if operation == "replace" and stop - start == last - first:
            yield from (_Edit(n, n + 1, [row]) for n, row in enumerate(edited[first:last], start))
        elif operation != "equal":
            yield _Edit(start, stop, edited[first:last])


def _merge_rows(
    clashes: list[str], key: str, opened: list[Node], mine: list[Node], theirs: list[Node]
) -> list[Node]:
    """Merge rows as version control merges lines, taking each row whole from one side.

    Rows have no identity, so merging box by box could put a value in the wrong row unnoticed.
    """
    own = list(_edits(opened, mine))
    others = [edit for edit in _edits(opened, theirs) if edit not in own]
    taken = [edit for edit in others if not any(map(edit.overlaps, own))]
    rows: list[Node] = []
    reached = 0
    for edit in sorted(own + taken, key=lambda edit: (edit.start, edit.stop)):
        rows += opened[reached : edit.start]
        if edit in own and any(map(edit.overlaps, others)):
            clashes.append(_below(key, len(rows) + 1) if edit.rows else key)
        rows += edit.rows
        reached = edit.stop
    return rows + opened[reached:]
