"""What was understood from a file, as a chart."""

from __future__ import annotations

from simulations.files.source import Preview
from valuation.charts.spec import Axis, Chart, Series

_MOST_LINES = 12


def preview_chart(preview: Preview) -> Chart:
    table = preview.table if preview.summary is None else preview.summary
    parts: list[tuple[str, list[int]]] = [("", list(range(len(table))))]
    if preview.by:
        rows: dict[str, list[int]] = {}
        for row in range(len(table)):
            rows.setdefault(table.columns[preview.by].shown(row), []).append(row)
        parts = [*rows.items()][: max(1, _MOST_LINES // len(preview.y))]
    x, first = table.columns[preview.x], table.columns[preview.y[0]]
    places = [x.labels.get(value, value) for value in x.values] if x.labels else x.values
    series = [
        Series(
            name if name and len(preview.y) == 1 else f"{name} {table.columns[key].label}".strip(),
            [places[row] for row in positions],
            table[key][positions],
            "bars" if preview.style == "bars" else "line",
        )
        for name, positions in parts
        for key in preview.y
    ]
    y = Axis(first.label if len(preview.y) == 1 else "", first.unit)
    return Chart("preview", table.title, Axis(x.label, x.unit), y, series, wide=True)
