"""Today's words for a few that an earlier release stored with its results."""

from __future__ import annotations

from dataclasses import replace

from simulations.text import Message, Text, _

# By a figure's key, or by nothing for a note, and the stored wording.
_WORDINGS = {
    ("", "The largest ending surplus has a present value of {amount:number}."): _(
        "The largest ending surplus has a present value of {amount:cents}."
    ),
    ("index_count", "Series"): _("Number of series"),
}


def reworded(stored: Text, key: str = "") -> Text:
    if isinstance(stored, Message) and (today := _WORDINGS.get((key, stored.template))):
        return replace(today, values=stored.values)
    return stored
