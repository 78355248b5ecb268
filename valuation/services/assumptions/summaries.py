"""A version in a few words: what it changes, and what each of its sections holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simulations.cases.describe import Change, Row
from simulations.text import Message, Text, _

# A longer value, such as a list of rates, is left to the table.
_LONGEST_SAID = 40
_MOST_NAMED = 4
_GENERAL = _("General")


def named_sections(change: Change) -> tuple[Text, ...]:
    """Each entry of a list by its name, unless its place holds another entry on the other side."""
    if change.before and change.after and change.before.entries != change.after.entries:
        return change.row.sections
    return change.row.named_sections


def change_sentence(changes: Sequence[Change]) -> Text:
    if not changes:
        return _("No setting differs.")
    if len(changes) == 1:
        return _one_change(changes[0])
    count = len(changes)
    if len(labels := Counter(str(one.row.label) for one in changes)) <= _MOST_NAMED:
        names = "; ".join(f"{label} ({n})" if n > 1 else label for label, n in labels.items())
        return _("{count:count} settings change: {names}.", count=count, names=names)
    places = dict.fromkeys(str(_top(one.row)[0]) for one in changes)
    if len(places) > _MOST_NAMED:
        return _(
            "{count:count} settings change, in {places:count} sections.",
            count=count,
            places=len(places),
        )
    return _("{count:count} settings change, under: {names}.", count=count, names="; ".join(places))


def _short_label(change: Change) -> Text:
    """A setting of a list's entry, such as "Weight", means nothing without that entry."""
    row = change.row
    return change.full_label if row.entries or len(row.sections) > 1 else row.label


def _one_change(change: Change) -> Text:
    name, before, after = _short_label(change), change.before, change.after
    if any(row and len(row.shown) > _LONGEST_SAID for row in (before, after)):
        return _("One setting changes: {name}.", name=name)
    if before and after:
        return _(
            "One setting changes: {name}, from {before} to {after}.",
            name=name,
            before=before.shown,
            after=after.shown,
        )
    if after:
        return _("One setting is added: {name}, set to {value}.", name=name, value=after.shown)
    return _(
        "One setting is removed: {name}, which was {value}.", name=name, value=change.row.shown
    )


@dataclass(frozen=True)
class Part:
    """A top-level section or list of the settings."""

    title: Text
    # Their sections are those within the part.
    rows: list[Row]

    @property
    def outside_range(self) -> bool:
        return any(row.outside_range for row in self.rows)

    @property
    def gist(self) -> list[Text]:
        """Its first few settings or, if it has none of its own, the names of what it holds."""
        own = [row for row in self.rows if not row.sections and len(row.shown) <= _LONGEST_SAID]
        if own:
            return [_("{name}: {value}", name=row.label, value=row.shown) for row in own[:3]]
        inner = (row.sections[0] for row in self.rows if row.sections)
        return list(dict.fromkeys(str(_value_in(title, "name")) for title in inner))


def _value_in(title: Text, name: str) -> Text:
    """The title of a list's entry holds the list's label, and the entry's name or number."""
    return title.values.get(name, title) if isinstance(title, Message) else title


def _top(row: Row) -> tuple[Text, tuple[Text, ...]]:
    """The title of the row's part, and its sections within that."""
    if 0 in dict(row.entries):
        # In a list of files, the row that names the file is the entry itself.
        return _value_in((*row.sections, row.label)[0], "label"), row.named_sections
    return (*row.sections, _GENERAL)[0], row.named_sections[1:]


def parts_of(rows: Sequence[Row]) -> list[Part]:
    """The settings that are in no section or list come first."""
    parts = {str(_GENERAL): Part(_GENERAL, [])}
    for row in rows:
        title, within = _top(row)
        part = parts.setdefault(str(title), Part(title, []))
        part.rows.append(replace(row, sections=within, entries=()))
    return [part for part in parts.values() if part.rows]


def outside_and_unchanged(rows: Sequence[Row], changes: Sequence[Change]) -> list[Row]:
    """Those outside the standard's range that no table of changes shows."""
    shown = {change.after.key for change in changes if change.after}
    return [row for row in rows if row.outside_range and row.key not in shown]
