"""Explain the change in a liability between two chains of runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.movement.chain import Link
from simulations.movement.changes import changes_between
from simulations.movement.details import Details
from simulations.movement.grouping import Aligned, aligned
from simulations.movement.moves import moves_for
from simulations.movement.passage import pass_time
from simulations.movement.report import reported
from simulations.movement.steps import Step
from simulations.movement.tree import Node, feeds_of, node_at, put
from simulations.movement.valuer import Valuer
from simulations.movement.walk import Cause, Move, Position, Walk, editing, jump
from simulations.results import Result
from simulations.text import _

_RELEASE = Cause(
    "method",
    _("The same inputs under the closing run's release, less their value under the opening one's."),
    "release",
    _("Corrections between releases"),
)
_APPROXIMATION = Cause(
    "method",
    _(
        "The other steps are those of full valuations. This is the closing approximation's "
        "difference from a full valuation of its data, less the opening one's."
    ),
    "approximation",
    _("Approximation against a full valuation"),
)
_GROUPING = Cause(
    "method",
    _("The effect on this share of other segments joining or leaving the valuation."),
    "grouping",
    _("Segments valued together"),
)
_FURTHER_ROWS = Cause("data", _("The segment has more or fewer files of cash flows than it had."))
_ORDER = Cause(
    "method",
    _("The same settings, with the entries of a list in another order."),
    "order",
    _("Order of the settings"),
)
_ONE_SIDED = _("Only one of the two valuations has this segment.")


@dataclass(frozen=True)
class Analysis:
    # By part, in the order of `CODES`.
    steps: list[Step]
    # The tables that the steps name, and the figure `valuations`: how many were needed.
    result: Result


def analyse(
    before: Sequence[Link],
    after: Sequence[Link],
    parts: Mapping[str, tuple[Sequence[int], Sequence[int]]],
    context: Context,
) -> Analysis:
    """`parts` gives each part's rows among the segments valued together, before and after."""
    valuer = Valuer(context)
    opening = Position(valuer.planted(before), {part: rows[0] for part, rows in parts.items()})
    closing = Position(valuer.planted(after), {part: rows[1] for part, rows in parts.items()})
    walk = Walk(valuer, opening)
    was, now = walk.liabilities(opening), walk.liabilities(closing)
    try:
        _walk_to(closing, walk)
    except InputError as error:
        reason = error.problems[0].described()
        note = _("The two valuations could not be compared. {reason}", reason=reason)
        walk.reach(closing, [Cause("unexplained", note)])
    one_sided = [part for part, rows in parts.items() if not all(map(len, rows))]
    walk.found = [found for found in walk.found if found.part not in one_sided]
    for part in one_sided:
        walk.record(part, Cause("data", _ONE_SIDED), now[part] - was[part], ())
    return Analysis(*reported(walk.found, was, now, valuer.count))


def _walk_to(closing: Position, walk: Walk) -> None:
    valuer = walk.valuer
    if (walk.position.root.key, walk.position.rows) == (closing.root.key, closing.rows):
        return
    # First, so that every later step reads the files as the closing run did. Today's engine may
    # refuse what an earlier release accepted, and the release then changes with the method.
    release = editing(_RELEASE, partial(_with_releases, closing.root))
    corrected = walk.attempt(release)
    start, end = _in_full(walk.position, valuer), _in_full(closing, valuer)
    if start.root.kind is not end.root.kind:
        raise refuse(_("They are of different run types, which share no inputs."))
    common = aligned(start, end, valuer)
    for move in (jump(_APPROXIMATION, start), jump(_GROUPING, common.opening)):
        if not walk.attempt(move):
            raise refuse(_("{labels}", labels=[walk.refusal]))
    _swap_inputs(walk, common, [] if corrected else [release])
    # Whatever could not be valued is settled together, at the first of these that can be.
    causes = [move.cause for move in walk.unmade] or [_ORDER]
    if walk.reach(common.closing, causes):
        causes = []
    for cause, position in ((_GROUPING, end), (_APPROXIMATION, closing)):
        causes = [] if walk.reach(position, [*causes, cause]) else [*causes, cause]


def _swap_inputs(walk: Walk, common: Aligned, last: Sequence[Move]) -> None:
    opening = walk.position.root
    target = common.with_further_rows(common.closing, common.opening)
    pass_time(walk, target)
    current = walk.position.root
    # The further rows are swapped whole, and so are no part of any other change.
    changes = changes_between(current, common.with_further_rows(target, walk.position).root)
    further = Move(_FURTHER_ROWS, partial(common.with_further_rows, source=common.closing))
    details = Details(opening, walk.valuer)
    walk.make([further, *moves_for(changes, opening, current, details), *last])


def _with_releases(closing: Node, node: Node) -> Node:
    for path, fed in feeds_of(node):
        later = node_at(closing, path) or closing
        node = put(node, path, replace(fed, node=_with_releases(later, fed.node)))
    return replace(node, release=closing.release)


def _in_full(position: Position, valuer: Valuer) -> Position:
    """The full valuation that an approximation stands for. Any other stands for itself."""
    root = position.root
    if not (equivalent := root.kind.movement.equivalent):
        return position
    with valuer.working(root.release) as context:
        values, same = equivalent(root.values, context)
    full = replace(root, values=values)
    if regroup := full.kind.movement.regroup:
        # In the form that the other steps reach, so that it is valued once.
        full = replace(full, values=regroup(values, [0]))
    if same:
        valuer.know(full, valuer.shares(root))
    return replace(position, root=full)
