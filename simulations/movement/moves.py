"""The moves that swap the inputs that changed: one for each assumption, and one for each code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from simulations.movement.changes import Change
from simulations.movement.details import Details
from simulations.movement.steps import CODES
from simulations.movement.tree import Node, get, key_of
from simulations.movement.walk import Cause, Move, editing
from simulations.text import _

# Each costs a valuation. Beyond this many, the settings of a section move together.
MOST_ASSUMPTION_STEPS = 40
NOTES = {
    "data": _("The liability on the closing data, less that on the opening data as aged."),
    "assumption": _("The liability with this change, less that without it."),
    "market": _("The liability on the closing market data, less that on the opening ones."),
    "assets": _(
        "The liability on the closing assets and strategy, less that on the opening ones as aged."
    ),
    "method": _("The liability by the closing method, less that by the opening one."),
}


def applied(changes: Sequence[Change], root: Node) -> Node:
    for change in changes:
        root = change.applied(root)
    return root


def moves_for(
    changes: Sequence[Change], opening: Node, current: Node, details: Details
) -> list[Move]:
    """In the order of the codes."""
    moves = []
    for code in CODES:
        own = [change for change in changes if change.code == code]
        if code == "assumption":
            moves += _assumption_moves(own, opening, details)
        elif own:
            shown = [*details.settings(own), *details.files(own, current)]
            moves.append(editing(Cause(code, NOTES[code], details=shown), partial(applied, own)))
    return moves


def _assumption_moves(changes: Sequence[Change], opening: Node, details: Details) -> list[Move]:
    def approved(change: Change) -> bool:
        return key_of(get(opening, change.path)) != key_of(get(change.node, change.place))

    moves = []
    # Only the passing of time made these differ: it raised expenses, and the assumptions did not.
    if unindexed := [change for change in changes if not approved(change)]:
        note = _(
            "The opening valuation expected expenses to rise with inflation, and the closing one "
            "assumes the same amounts as before."
        )
        cause = Cause("assumption", note, "unindexed", _("Expenses not raised for inflation"))
        for name in dict.fromkeys(change.node.assumption_set for change in unindexed):
            own = [change for change in unindexed if change.node.assumption_set == name]
            moves.append(editing(replace(cause, assumption_set=name), partial(applied, own)))
    depth, groups = _grouped([change for change in changes if approved(change)])
    for (item, name), group in groups.items():
        note = NOTES["assumption"]
        if len({change.item() for change in group}) > 1:
            note = _(
                "More than {most:count} settings changed, so those of this section were valued "
                "together.",
                most=MOST_ASSUMPTION_STEPS,
            )
        label, shown = group[0].label(depth), details.settings(group)
        cause = Cause("assumption", note, item, label, shown, name)
        moves.append(editing(cause, partial(applied, group)))
    return moves


def _grouped(changes: Sequence[Change]) -> tuple[int | None, dict[tuple[str, str], list[Change]]]:
    """By setting and assumption set, so that a set which several runs share changes once."""
    for depth in (None, 2, 1, 0):
        groups: dict[tuple[str, str], list[Change]] = {}
        for change in changes:
            groups.setdefault((change.item(depth), change.node.assumption_set), []).append(change)
        if len(groups) <= MOST_ASSUMPTION_STEPS:
            break
    return depth, groups
