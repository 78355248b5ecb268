"""Each chart is read back as Excel would draw it, from the cells that it refers to."""

import io

import openpyxl
import pytest
import xlsxwriter

from simulations.units import Unit
from tests.valuation.exports.sample_dashboard import MONEY, NAMES, YEARS, charts
from valuation.charts.spec import Axis, Chart, Mark, Panel, Series
from valuation.exports.excel.gallery import Gallery, charts_by_panel
from valuation.exports.sheets import Sheets

CHARTS = {chart.key: chart for chart in charts()}


class Drawn:
    def __init__(self, chart):
        sink = io.BytesIO()
        with xlsxwriter.Workbook(sink, {"constant_memory": True}) as book:
            sheets = Sheets(book, "Title", "Status", flagged=False)
            gallery = Gallery(sheets, sheets.add_sheet("Charts"), sheets.add_sheet("Its data"))
            gallery.write(charts_by_panel([Panel("Panel", [chart])]))
        self.book = openpyxl.load_workbook(sink)
        (self.chart,) = self.book["Charts"]._charts
        self.caption = self.book["Charts"]["A6"].value
        self.series = {}
        for one in (series for part in self.chart._charts for series in part.series):
            (name,) = self.cells(one.tx)
            self.series[name] = self.cells(one.xVal or one.cat), self.cells(one.yVal or one.val)

    def cells(self, source):
        reference = getattr(source, "numRef", None) or source.strRef
        sheet, place = reference.f.split("!")
        found = self.book[sheet.strip("'")][place]
        cells = [row[0] for row in found] if isinstance(found, tuple) else [found]
        assert all(cell.data_type != "f" for cell in cells)
        return [cell.value for cell in cells]


@pytest.mark.parametrize("key", sorted(CHARTS.keys() - {"waterfall"}))
def test_every_series_is_drawn_from_cells_that_hold_its_values(key):
    chart, drawn = CHARTS[key], Drawn(CHARTS[key])
    assert drawn.cells(drawn.chart.title.tx) == [chart.title]
    for series in chart.series:
        values = series.x if key == "flat" else series.y
        expected = [None if value != value else value for value in values]
        assert drawn.series[series.name][1] == pytest.approx(expected)


def test_a_waterfall_s_bars_run_from_level_to_level_on_either_side_of_zero():
    steps = Series("Change", list("abcde"), [100, 30, -150, -10, -30], "waterfall")
    drawn = Drawn(Chart("c", "T", NAMES, MONEY, [steps]))
    assert drawn.chart.grouping == "stacked"
    assert {name: values for name, (_x, values) in drawn.series.items()} == {
        "From zero to the bar": [0, 100, 0, -20, 0],
        "Bar, above zero": [100, 30, 130, 0, 0],
        "Bar, below zero": [0, 0, -20, -10, -30],
    }
    assert [cell.value for cell in drawn.book["Its data"]["B"][5:]] == ["Change", *steps.y]


def test_bars_line_up_by_name_and_start_at_zero():
    bars = [
        Series("A", ["x", "y", "y"], [9, 8, 7], "bars"),
        Series("B", ["z", "x"], [6, 5], "bars"),
    ]
    drawn = Drawn(Chart("c", "T", NAMES, MONEY, bars, [Mark("Limit", "y", 10)]))
    assert drawn.series["A"] == (["x", "y", "y", "z"], [9, 8, 7, None])
    assert (drawn.series["B"][1], drawn.series["Limit"][1]) == ([5, None, None, 6], [10] * 4)
    assert drawn.chart.y_axis.scaling.min == 0


def test_a_cut_axis_is_in_the_unit_of_the_cells_and_says_so():
    axis = Axis("Spread", Unit.BASIS_POINTS, span=(0.0101, 0.0139))
    drawn = Drawn(Chart("c", "T", NAMES, axis, [Series("A", ["x"], [0.012], "bars")]))
    assert drawn.series["A"][1] == pytest.approx([120])
    assert (drawn.chart.y_axis.scaling.min, drawn.chart.y_axis.scaling.max) == (100, 140)
    assert drawn.caption == "The axis does not start at zero."


@pytest.mark.parametrize("text", ["=Summary!$A$1", "Sheet1!A1", "=1+1", "<r>a & b</r>"])
def test_what_users_typed_is_neither_a_formula_nor_a_reference(text):
    chart = Chart("c", text, Axis(text, Unit.TEXT), MONEY, [Series(text, [text], [1], "bars")])
    drawn = Drawn(chart)
    assert drawn.series == {text: ([text], [1])}
    assert drawn.cells(drawn.chart.title.tx) == drawn.cells(drawn.chart.x_axis.title.tx) == [text]


def test_a_control_character_in_a_name_leaves_the_file_readable():
    chart = Chart("c", "a\x01", NAMES, MONEY, [Series("b\x0b", ["c\x1f"], [1], "bars")])
    assert [values for _x, values in Drawn(chart).series.values()] == [[1]]


@pytest.mark.parametrize("values", [[0.0], [5.0, 5.0], [float("nan")] * 2, [1e-14, -1e-14]])
@pytest.mark.parametrize("style", ["line", "bars", "waterfall"])
def test_degenerate_series_are_drawn(values, style):
    marks = [Mark("Upright", "x", 0), Mark("Level", "y", 1, 2)]
    chart = Chart("c", "", YEARS, MONEY, [Series("A", range(len(values)), values, style)], marks)
    data = Drawn(chart).book["Its data"]
    found = [data.cell(row, 2).value for row in range(7, 7 + len(values))]
    assert found == [None if value != value else value for value in values]
