"""Put the segments of two valuations in one order, leaving out those that only one has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from simulations.errors import refuse
from simulations.movement.tree import Node, get, put
from simulations.movement.valuer import Valuer
from simulations.movement.walk import Position
from simulations.text import _


@dataclass(frozen=True)
class Aligned:
    opening: Position
    closing: Position
    # How many rows correspond. Any after them are further files of a part that is in both.
    paired: int

    def with_further_rows(self, position: Position, source: Position) -> Position:
        """With the rows of `source` in place of its own that correspond to none."""
        if not (together := position.root.kind.together):
            return position
        path, others = (together.key,), self.paired - 1
        rows = get(position.root, path)[:others] + get(source.root, path)[others:]
        return Position(put(position.root, path, rows), source.rows)


def aligned(opening: Position, closing: Position, valuer: Valuer) -> Aligned:
    shared = [part for part, rows in opening.rows.items() if rows and closing.rows[part]]
    pairs = [
        pair
        for part in shared
        for pair in zip(opening.rows[part], closing.rows[part], strict=False)
    ]
    was, now = _other_rows(opening), _other_rows(closing)
    pairs += [(row, now[name]) for name, row in was.items() if name in now]
    if not pairs:
        raise refuse(_("The two valuations have no segment in common."))
    # A run's own segment may have inputs that no other can, so it stays first if it can.
    pairs = sorted(set(pairs), key=lambda pair: (0 not in pair, pair[1]))

    def reduced(position: Position, paired: Sequence[int]) -> Position:
        further = [row for part in shared for row in position.rows[part] if row not in paired]
        return _reduced(position, [*paired, *further], valuer)

    return Aligned(
        opening=reduced(opening, [pair[0] for pair in pairs]),
        closing=reduced(closing, [pair[1] for pair in pairs]),
        paired=len(pairs),
    )


def _other_rows(position: Position) -> Mapping[str, int]:
    """By name, the rows that belong to no part."""
    together, tables = position.root.kind.together, position.root.stored.tables
    if not (together and together.table in tables):
        return {}
    names = next(iter(tables[together.table].columns.values())).values
    taken = {row for rows in position.rows.values() for row in rows}
    return {name: row for row, name in enumerate(names) if row not in taken}


def _reduced(position: Position, order: Sequence[int], valuer: Valuer) -> Position:
    root: Node = position.root
    together, regroup = root.kind.together, root.kind.movement.regroup
    count = 1 + len(root.values.get(together.key, ())) if together else 1
    if regroup is None:
        if list(order) != list(range(count)):
            raise refuse(_("The segments that are valued together have changed."))
        return position
    reduced = replace(root, values=regroup(root.values, order))
    if len(order) == count and valuer.knows(root):
        valuer.know(reduced, valuer.shares(root)[list(order)])
    rows = {
        part: [order.index(row) for row in own if row in order]
        for part, own in position.rows.items()
    }
    return Position(reduced, rows)
