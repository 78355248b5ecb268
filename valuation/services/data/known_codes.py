"""Files that nobody looks at before they are saved get their segment's own meanings of codes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from valuation.models import Input, Permission, User
from valuation.services import audit
from valuation.services.data import input_doubts, inputs, previews, remembering


@dataclass(frozen=True)
class Remembered:
    # Such as "status_codes.Q7".
    key: str
    value: str
    input: Input


def read_input(**file: Any) -> tuple[Input, list[Remembered]]:
    """Takes the arguments of `inputs.read_input`. Only codes that are in doubt get a meaning."""
    draft = inputs.read_input(**file)
    names = remembering.code_maps(draft.schema)
    asked = {
        doubt.key: doubt.choices
        for doubt in input_doubts.doubts_of(draft)
        if doubt.key and doubt.key.partition(".")[0] in names and not doubt.confirmed
    }
    if not (asked and draft.segment):
        return draft, []
    earlier = remembering.earlier_inputs(draft.kind, draft.segment, draft.replaces)
    own = (saved for saved in earlier if saved.segment == draft.segment)
    options, taken = previews.without(draft.options, "carried"), []
    for key, (saved, value) in remembering.entries_in(own, asked).items():
        name, _dot, entry = key.partition(".")
        options[name] = {**options.get(name, {}), entry: value}
        taken.append(Remembered(key, value, saved))
    file["options"] = options
    return inputs.read_input(**file) if taken else draft, taken


def save_input(*, actor: User, reason: str = "", **file: Any) -> tuple[Input, list[Remembered]]:
    audit.require(actor, Permission.PREPARE)
    taken: list[Remembered] = []
    if remembering.code_maps(inputs.input_schema(file["kind"])):
        draft, taken = read_input(**file)
        file |= {"options": draft.options, "preview": draft.preview}
    return inputs.save_input(actor=actor, reason=reason, **file), taken
