"""The moves that swap the inputs that changed: one for each that was approved, and one a code."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from simulations.movement.changes import Change
from simulations.movement.details import Details
from simulations.movement.steps import CODES
from simulations.movement.tree import Node, get, key_of
from simulations.movement.walk import Cause, Move, editing
from simulations.text import Text, _

# Each costs a valuation. Beyond this many, the settings of a section move together.
MOST_ASSUMPTION_STEPS = 40
NOTES = {
    "data": _("The liability on the closing data, less that on the opening data as aged."),
    "assumption": _("The liability with this change, less that without it."),
    "market": _("The liability on the closing market data, less that on the opening ones."),
    "assets": _("The liability on the closing assets, less that on the opening ones as aged."),
    "method": _("The liability by the closing method, less that by the opening one."),
}
_UNINDEXED = Cause(
    "assumption",
    _(
        "The opening valuation expected expenses to rise with inflation, and the closing one "
        "assumes the same amounts as before."
    ),
    "unindexed",
    _("Expenses not raised for inflation"),
)
_INDEXED = _(
    "The liability with this change, less that with the opening amount raised for the period's "
    "inflation."
)
# By code, item and assumption set.
_Groups = dict[tuple[str, str, str], list[Change]]


def applied(changes: Sequence[Change], root: Node) -> Node:
    for change in changes:
        root = change.applied(root)
    return root


def moves_for(
    changes: Sequence[Change], opening: Node, current: Node, details: Details
) -> list[Move]:
    """In the order of the codes, and in each what was approved comes last."""
    approved = [one for one in changes if one.needs_approval and _differs(one, opening)]
    others = [one for one in changes if not (one.needs_approval and _differs(one, opening))]
    depth, groups = _grouped(approved)
    moves = []
    for code in CODES:
        if own := [change for change in others if change.code == code]:
            # Only the passing of time makes an assumption differ that nobody changed.
            cause = _UNINDEXED
            if code != "assumption":
                shown = [*details.settings(own), *details.files(own, current)]
                cause = Cause(code, NOTES[code], details=shown)
            moves.append(editing(cause, partial(applied, own)))
        for (own_code, item, name), group in groups.items():
            if own_code == code:
                note, label = _note(group, opening, current), group[0].label(depth)
                cause = Cause(code, note, item, label, details.settings(group), name)
                moves.append(editing(cause, partial(applied, group)))
    return moves


def _differs(change: Change, root: Node) -> bool:
    return key_of(get(root, change.path)) != key_of(get(change.node, change.place))


def _note(group: Sequence[Change], opening: Node, current: Node) -> Text:
    if len({change.item() for change in group}) > 1:
        return _(
            "More than {most:count} settings changed, so those of this section were valued "
            "together.",
            most=MOST_ASSUMPTION_STEPS,
        )
    was, carried = (get(root, group[0].path) for root in (opening, current))
    return _INDEXED if isinstance(carried, float) and carried != was else NOTES["assumption"]


def _grouped(changes: Sequence[Change]) -> tuple[int | None, _Groups]:
    """By setting and assumption set, so that a set which several runs share changes once."""
    for depth in (None, 2, 1, 0):
        groups: _Groups = {}
        for change in changes:
            # A rate that a manager approves is an assumption, whatever moved it.
            code = "assumption" if change.code == "market" else change.code
            key = code, change.item(depth), change.node.assumption_set
            groups.setdefault(key, []).append(change)
        if len(groups) <= MOST_ASSUMPTION_STEPS:
            break
    return depth, groups
