import json
import re

import pytest

from simulations.units import Unit
from valuation.charts import colours, plotly
from valuation.charts.spec import Axis, Chart, Mark, Series

YEARS, MONEY, NAMES = Axis("Year", Unit.INDEX), Axis("Amount", Unit.MONEY), Axis("", Unit.TEXT)
STEPS = ["Opening", "Interest", "Mortality", "Expenses", "Closing"]


def drawn(x, y, series, **more):
    return plotly.figure(Chart("key", "Title", x, y, series, **more), str)


def waterfall(names, span):
    amounts = [100, *[1] * (len(names) - 2), 98 + len(names)]
    steps = Series("Steps", names, amounts, "waterfall")
    return drawn(
        NAMES, Axis("Amount", Unit.MONEY, span=span), [steps], marks=[Mark("Goal", "y", 99)]
    )


def luminance(colour):
    """As WCAG 2 defines it."""
    parts = [int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)]
    red, green, blue = (p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def contrast(*pair):
    darker, lighter = sorted(map(luminance, pair))
    return (lighter + 0.05) / (darker + 0.05)


def test_each_of_fourteen_lines_has_its_own_pen_and_the_toned_ones_stand_out():
    tones = {0: "primary", 5: "accent"}
    series = [Series(f"S{n}", [0, 1], [n, n], tone=tones.get(n)) for n in range(14)]
    lines = [trace["line"] for trace in drawn(YEARS, MONEY, series)["data"]]
    assert len({(line["color"], line["dash"]) for line in lines}) == 14
    widest = max(line["width"] for line in lines)
    assert [n for n, line in enumerate(lines) if line["width"] == widest] == [0, 5]


@pytest.mark.parametrize("colour", sorted({*colours.PALETTE, *colours.TONES.values()}))
def test_a_line_can_be_seen_in_both_themes(colour):
    assert contrast(colour, colours.PAPER) >= 3
    assert contrast(colours.DARK[colour], colours.DARK[colours.PAPER]) >= 3


def test_every_colour_of_a_figure_has_a_dark_one():
    band = Series("Band", [0, 1], [2, 3], "band", low=[0, 1])
    figures = [
        drawn(YEARS, MONEY, [band], marks=[Mark("Span", "x", 0, 1)]),
        waterfall(STEPS, (90, 110)),
    ]
    used = set(re.findall(r"#[0-9a-f]{6}", json.dumps(figures)))
    assert len(used) > 5
    assert used <= set(colours.DARK)


@pytest.mark.parametrize(
    ("span", "cuts"), [((90, 110), 2), ((-110, -90), 2), ((0, 110), 0), (None, 0)]
)
def test_bars_that_do_not_start_at_zero_are_cut(span, cuts):
    shapes = waterfall(STEPS, span)["layout"]["shapes"]
    assert sum(shape["line"].get("color") == colours.PAPER for shape in shapes) == cuts


def test_many_long_names_turn_a_chart_on_its_side_with_its_span_and_marks():
    upright, turned = waterfall(STEPS[2:], (90, 110)), waterfall(STEPS, (90, 110))
    assert upright["data"][0]["x"] == STEPS[2:]
    assert (turned["data"][0]["y"], turned["data"][0]["x"]) == (STEPS, [100, 1, 1, 1, 103])
    assert upright["layout"]["yaxis"]["range"] == turned["layout"]["xaxis"]["range"] == [90, 110]
    assert upright["layout"]["shapes"][0]["y0"] == turned["layout"]["shapes"][0]["x0"] == 99


@pytest.mark.parametrize(
    ("style", "stacked", "ends"),
    [("bars", False, (-10, 15)), ("bars", True, (-20, 30)), ("waterfall", False, (-10, 8))],
)
def test_on_a_phone_the_amounts_axis_follows_the_data(style, stacked, ends):
    series = [Series(name, STEPS, [-10, 15, 1, 2, 8], style) for name in "AB"]
    layout = drawn(NAMES, MONEY, series, stacked=stacked)["layout"]
    room = (ends[1] - ends[0]) / 20
    assert layout["meta"]["narrow"]["xaxis"]["range"] == pytest.approx(
        [ends[0] - room, ends[1] + room]
    )


def test_the_legend_shows_a_nested_band_as_dark_as_it_looks():
    bands = [Series(f"B{n}", [0, 1], [9 - n] * 2, "band", "primary", low=[n] * 2) for n in range(3)]
    traces = drawn(YEARS, MONEY, bands)["data"]
    layer = int(traces[1]["fillcolor"][7:], 16) / 255
    keys = [int(trace["fillcolor"][7:], 16) / 255 for trace in traces if trace["showlegend"]]
    assert keys == pytest.approx([1 - (1 - layer) ** n for n in (1, 2, 3)], abs=0.01)
