"""The pass/fail grid of percentile criteria, laid out like the promulgated tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from simulations.results import Table
from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.spec import Block, Cell, Grid, Panel

Row = Mapping[str, Any]


def criteria_grid(
    title: Text, criteria: Table, heading: Callable[[Row], tuple[Text, Text]]
) -> Grid:
    """A row for each percentile, and a column for each `heading(row)` in the order met.

    The table has `percentile`, `criterion`, `value`, `margin` (positive on the passing side),
    `passed` (None if not tested) and `within_error`. Each is shown in its column's unit.
    """
    headings: list[tuple[Text, Text]] = []
    cells = {}
    for row in criteria.rows():
        if heading(row) not in headings:
            headings.append(heading(row))
        cells[row["percentile"], headings.index(heading(row))] = _cell(criteria, row)
    return Grid(
        title,
        _("Percentile"),
        headings,
        [
            (shown(level, Unit.NUMBER), [cells.get((level, n)) for n in range(len(headings))])
            for level in sorted({level for level, _column in cells})
        ],
        _(
            "A value must be at most its criterion in the left tail, and at least its criterion "
            "in the right tail."
        ),
        folded=True,
    )


def criteria_panel(
    title: Text, criteria: Table, blocks: Sequence[Block], *, annex: bool = True
) -> Panel:
    """Blocks about some criteria, under a count of those that are met."""
    failed = not all(criteria["passed"])
    return Panel(title, blocks, annex=annex, summary=list(_tally(criteria)), failed=failed)


def _tally(criteria: Table) -> Iterator[Text]:
    verdicts = criteria["passed"].tolist()
    if not verdicts:
        return
    yield _(
        "Criteria met: {met:count} of {total:count}.", met=verdicts.count(True), total=len(verdicts)
    )
    if missed := verdicts.count(False):
        yield _("Missed: {count:count}.", count=missed)
    if untested := verdicts.count(None):
        yield _("Not tested: {count:count}.", count=untested)
    if close := sum(
        bool(row["within_error"]) for row in criteria.rows() if row["passed"] is not None
    ):
        yield _(
            "Within sampling error, so that another seed could reverse them: {count:count}.",
            count=close,
        )


def _cell(criteria: Table, row: Row) -> Cell:
    def written(key: str) -> Text:
        return _WRITTEN.get(criteria.columns[key].unit, _as_number)(row[key])

    if row["percentile"] < 50:
        criterion = _("at most {limit}", limit=written("criterion"))
    else:
        criterion = _("at least {limit}", limit=written("criterion"))
    if row["passed"] is None:
        return Cell(_("Not tested"), [criterion], "untested")
    return Cell(
        written("value"),
        [criterion, _("margin {margin}", margin=written("margin"))],
        "pass" if row["passed"] else "fail",
        _("Within sampling error: another seed could reverse it.") if row["within_error"] else "",
    )


def _as_number(value: float) -> Text:
    return shown(value, Unit.NUMBER, 4)


_WRITTEN: Mapping[Unit, Callable[[float], Text]] = {
    Unit.RATE: lambda value: _("{value:rate}", value=round(value, 4)),
    Unit.BASIS_POINTS: lambda value: _("{value:bp} bp", value=value),
}
