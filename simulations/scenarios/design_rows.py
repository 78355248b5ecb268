"""A designed set as people write it, in a file or the editor: a row for each scenario and year."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simulations.scenarios.design import Design, Path
from simulations.scenarios.formulas import FIXED, Formula, Repeat, parse_factor, parse_node
from simulations.settings import Invalid
from simulations.text import Message, _

LARGEST_SPREAD_FACTOR = 10
# Takes a row's position, the column at fault and what is wrong.
Reject = Callable[[int, str, Message], None]


@dataclass(frozen=True)
class DesignRow:
    """A blank cell is no node. The two flags hold for the whole scenario if any row sets them."""

    scenario: str
    year: float
    short: str = ""
    long: str = ""
    spread: str = ""
    whole_curve: bool = False
    graded: bool = False


def designs_from(rows: Sequence[DesignRow], reject: Reject) -> list[Design]:
    """The scenarios, in order of first appearance. Discard them if any row was rejected."""
    positions: dict[str, list[int]] = {}
    for position, row in enumerate(rows):
        positions.setdefault(row.scenario, []).append(position)
    designs = []
    for name, found in positions.items():
        found.sort(key=lambda position: rows[position].year)
        short, long, spread = (_path(rows, found, c, reject) for c in ("short", "long", "spread"))
        whole_curve = any(rows[position].whole_curve for position in found)
        graded = any(rows[position].graded for position in found)
        designs.append(Design(name, short, long, spread, whole_curve, graded))
    return designs


def _path(rows: Sequence[DesignRow], positions: list[int], column: str, reject: Reject) -> Path:
    nodes: list[tuple[float, Formula]] = []
    cycle = None
    years: list[float] = []
    for position in positions:
        year, text = rows[position].year, getattr(rows[position], column).strip()
        if not text:
            continue
        try:
            if cycle:
                raise Invalid(_("No node can follow a repeat."))
            if year in years:
                raise Invalid(
                    _("This scenario already has a node in year {year:years}.", year=year)
                )
            years.append(year)
            node = _node(text, column)
            if not isinstance(node, Repeat):
                nodes.append((year, node))
            elif node.year in years and year - node.year >= 1:
                cycle = (node.year, year)
            else:
                raise Invalid(_("Repeat from the year of a node at least one year earlier."))
        except Invalid as error:
            reject(position, column, error.message)
    return Path(nodes, cycle)


def _node(text: str, column: str) -> Formula | Repeat:
    if column == "spread":
        factor = parse_factor(text)
        if isinstance(factor, Repeat):
            return factor
        if factor > LARGEST_SPREAD_FACTOR:
            raise Invalid(_("Expected a share of the opening spreads, such as 150%."))
        return {FIXED: factor}
    node = parse_node(text)
    if column == "long" and not isinstance(node, Repeat) and "long" in node:
        raise Invalid(_("The long rate cannot refer to itself."))
    return node
