"""The passing of time: what the opening valuation expected, and what its policies then did."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from simulations.cases.movement import Census, Effect, Period, Run, Stage
from simulations.errors import InputError
from simulations.movement.changes import Change, changes_between
from simulations.movement.dating import aged_files
from simulations.movement.moves import applied
from simulations.movement.steps import CODES, EXPECTED, MOVED_IN, MOVED_OUT
from simulations.movement.tree import Entry, Fed, Node, Path, feeds_of, get, path_of, put, row_of
from simulations.movement.valuer import Valuer
from simulations.movement.walk import Cause, Detail, Move, Position, Walk, editing
from simulations.text import Text, _

_LEFT_OVER = _(
    "The liability at the closing date, less the opening one and the steps that were calculated "
    "for the period. No cause is known."
)
# What a jump in time takes with it: as little as gives a valid case.
_DATED_CODES = (("data", "market"), ("data", "market", "assets"))
# The order in which policies are swapped, by item or else by code. Each file needs the one before
# it, and new business comes last because it is what then completes the closing file.
_STAGES = ("exits", "market", "unexplained", MOVED_OUT, "data", MOVED_IN, "new_business")


@dataclass(frozen=True)
class _Carried:
    reached: Node
    aged: Node
    # By the path to the run that has the policies.
    censuses: Mapping[Path, Census]


def pass_time(walk: Walk, target: Position) -> None:
    """Bring the walk to the closing date, if any mixture of the inputs can be valued there."""
    opening, closing = walk.position.root, target.root
    start, end = opening.date, closing.date
    if not (start and end) or start == end:
        return
    movement = opening.kind.movement
    if end < start:
        _jump(walk, target, _("Data cannot be taken back to an earlier date."), explain=False)
    elif movement.carry is None:
        reason = _("This run type cannot be carried to a later date on its old data.")
        _jump(walk, target, reason, explain=movement.explain is not None)
    elif carried := _carry(walk, closing, end):
        by_row = {row_of(opening, path): census for path, census in carried.censuses.items()}
        _explain(walk, carried.reached, carried.aged, censuses=by_row)
        _swap_policies(walk, closing, carried.censuses)
    else:
        _jump(walk, target, walk.refusal, explain=False)


def _carry(walk: Walk, closing: Node, end: dt.date) -> _Carried | None:
    valuer, opening = walk.valuer, walk.position.root
    try:
        reached = aged = _at_date(valuer, opening, end)
        censuses: dict[Path, Census] = {}
        if census := _census(valuer, opening, closing):
            censuses[()] = census
            reached = aged = put(reached, (census.key,), census.expected)
        for path, fed in feeds_of(opening):
            later = get(closing, path)
            if not (isinstance(later, Fed) and later.reading == fed.reading):
                continue
            if (fed.node.date, later.node.date) != (opening.date, end):
                continue
            if census := _census(valuer, fed.node, later.node):
                censuses[path] = census
                node = put(_at_date(valuer, fed.node, end), (census.key,), census.expected)
                reached = put(reached, path, replace(fed, node=node))
    except InputError as error:
        walk.refused(error)
        return None
    valued = walk.can_value(replace(walk.position, root=reached))
    return _Carried(reached, aged, censuses) if valued else None


def _at_date(valuer: Valuer, node: Node, end: dt.date) -> Node:
    """With its own files and the outputs that feed it aged, and the market as it was."""
    case, carry = valuer.case(node), node.kind.movement.carry
    for path, fed in feeds_of(node):
        node = put(node, path, valuer.output(fed))
    with valuer.working(node.release) as context:
        carried = carry(case, context, end) if carry else {}
    later = case.model_copy(update={node.date_key: end})
    for key, value in {**aged_files(later), **carried, node.date_key: end.isoformat()}.items():
        node = put(node, path_of(key), value)
    return node


def _census(valuer: Valuer, old: Node, new: Node) -> Census | None:
    if not (census := old.kind.movement.census):
        return None
    runs = [Run(valuer.case(node), node.stored) for node in (old, new)]
    with valuer.working(old.release) as context:
        return census(runs[0], runs[1], context)


def _jump(walk: Walk, target: Position, reason: Text, *, explain: bool) -> None:
    """Take the closing date with the closing data, which the kind may be able to explain."""
    opening = walk.position.root
    changes = changes_between(opening, target.root)
    note = _(
        "The passing of time, the new data and the new market rates were valued together. {reason}",
        reason=reason,
    )
    for codes in _DATED_CODES:
        reached = applied([change for change in changes if change.code in codes], opening)
        if not walk.can_value(position := replace(walk.position, root=reached)):
            continue
        if explain:
            _explain(walk, reached, reached)
        else:
            walk.reach(position, [Cause("unexplained", note)])
        return
    note = _(
        "The closing data could not be valued on the opening assumptions, so their changes are "
        "together. {reason}",
        reason=walk.refusal,
    )
    if not walk.can_value(target):
        return
    if explain:
        _explain(walk, target.root, target.root, only=EXPECTED, left_over=note)
    else:
        walk.reach(target, [Cause("unexplained", note)])


def _explain(
    walk: Walk,
    reached: Node,
    aged: Node,
    *,
    censuses: Mapping[int, Census] | None = None,
    only: Sequence[str] = tuple(CODES),
    left_over: Text = _LEFT_OVER,
) -> None:
    valuer, opening = walk.valuer, walk.position.root
    was, now = valuer.shares(opening), valuer.shares(reached)
    effects: Sequence[Effect] = ()
    assert opening.date
    assert reached.date
    if explain := opening.kind.movement.explain:
        try:
            period = Period(
                start=opening.date,
                end=reached.date,
                opening=valuer.case(opening),
                reached=valuer.case(reached),
                aged=valuer.case(aged),
                opening_liabilities=was,
                reached_liabilities=now,
                censuses=censuses or {},
            )
            with valuer.working(opening.release) as context:
                effects = [effect for effect in explain(period, context) if effect.code in only]
        except InputError as error:
            left_over = _(
                "What was expected of the period could not be calculated. {reason}",
                reason=error.problems[0].described(),
            )
    for part, rows in walk.position.rows.items():
        left = float((now - was)[list(rows)].sum())
        for effect in (effect for effect in effects if effect.row in rows):
            details = [Detail(table) for table in effect.tables]
            cause = Cause(effect.code, effect.note, effect.item, effect.label, details)
            walk.record(part, cause, float(effect.amount), rows)
            left -= float(effect.amount)
        walk.record(part, Cause("unexplained", left_over), left, rows)
    walk.position = replace(walk.position, root=reached)


def _swap_policies(walk: Walk, closing: Node, censuses: Mapping[Path, Census]) -> None:
    """Every segment takes each stage in the same valuation."""
    moves = []
    for turn in _STAGES:
        stages = {
            path: stage
            for path, census in censuses.items()
            for stage in census.stages
            if turn == (stage.item if stage.item in _STAGES else stage.code)
        }
        if stages:
            moves.append(_stage_move(stages, censuses, closing))
    pending: list[Move] = []
    for move in moves:
        pending = [] if walk.attempt(*pending, move) else [*pending, move]
    walk.unmade += pending


def _stage_move(
    stages: Mapping[Path, Stage], censuses: Mapping[Path, Census], closing: Node
) -> Move:
    first = next(iter(stages.values()))
    rows = {row_of(closing, path): stage for path, stage in stages.items()}
    cause = Cause(
        first.code,
        _("The policies of another segment changed the liability of those valued with it."),
        first.item,
        first.label,
        details=[
            Detail(table, row_of(closing, path))
            for path, stage in stages.items()
            for table in stage.tables
        ],
        notes={row: stage.note for row, stage in rows.items()},
    )
    return editing(cause, partial(_with_stages, stages, censuses, closing))


def _with_stages(
    stages: Mapping[Path, Stage], censuses: Mapping[Path, Census], closing: Node, root: Node
) -> Node:
    for path, stage in stages.items():
        census = censuses[path]
        root = put(root, (*path, census.key), stage.file)
        if stage.code not in ("exits", "market"):
            # Without its product, a new policy would be left out until that assumption's step.
            changes = [change for change in changes_between(root, closing) if change.home == path]
            root = applied([change for change in changes if _needed(change, census, root)], root)
    return root


def _needed(change: Change, census: Census, root: Node) -> bool:
    if not isinstance(change.place[-1], Entry) or get(root, change.path) is not None:
        return False
    return census.needs(str(change.place[-2]), get(change.node, change.place))
