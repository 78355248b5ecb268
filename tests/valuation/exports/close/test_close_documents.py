"""The report and the workbook of closes that are written out in full."""

from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.valuation.exports.close.reading import Report, Workbook
from tests.valuation.exports.close.sample_closes import FORMULA, MARKUP, NOON, written
from valuation.exports.close import costs, downloads
from valuation.exports.close import record as exported

# Every figure rounds down, and their sums round up.
AWKWARD = dict.fromkeys(("A", "B", "C"), (1000000.4, 10000.4, -2000.6))


def number(text):
    return Decimal(text.replace(",", "").replace("—", "0"))


def test_printed_figures_foot_down_and_across():
    report = Report(written(AWKWARD))
    (segments,) = report.tables("Segments")
    assert segments["A"] == ["1,000,000", "1,008,000", "+8,000", "+0.80%"]
    assert segments["Rounding"] == ["1", "1", "0", ""]
    assert segments["Total liability"] == ["3,000,001", "3,024,001", "+24,000", "+0.80%"]
    assert "is 3,024,001 CAD, up 24,000 CAD (0.80%) since 2024-12-31." in report.text("Cover")
    (whole,) = report.tables("Movement")
    assert [x for (x,) in whole.values()] == ["3,000,001", "+30,001", "-6,002", "+1", "3,024,001"]
    for walk in report.tables("Movement by segment"):
        *parts, closing = (number(x) for (x,) in walk.values())
        assert (sum(parts), closing) == (1_008_000, 1_008_000)


@pytest.mark.parametrize("size", [100, 1e6, 1e11])
def test_any_figures_foot(size):
    draws = np.random.default_rng(1).normal(0, size, (50, 6)).tolist()
    report = Report(written({f"Segment {n}": row for n, row in enumerate(draws)}))
    tables = (report.tables(name) for name in ("Movement", "Segments", "Movement by segment"))
    for table in (one for found in tables for one in found):
        for column in list(zip(*table.values(), strict=True))[:3]:
            assert sum(map(number, column[:-1])) == number(column[-1])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_waterfall_is_cut_and_says_so(sign):
    record = written({"A": (sign * 1_000_000, sign * 30_000, sign * -10_000)})
    chart = Report(record).sections["Movement"][0]
    assert chart["caption"] == "The axis does not start at zero."
    ticks = [label for label in chart["labels"] if label["anchor"] == "below"]
    places, values = [t["x"] for t in ticks], [float(number(t["text"])) for t in ticks]
    read = np.poly1d(np.polyfit(places, values, 1))
    bars = [bar.attrib for bar in ElementTree.fromstring(chart["svg"]).findall("{*}rect")]
    ends = [sorted(abs(read([float(b["x"]), float(b["x"]) + float(b["width"])]))) for b in bars]
    cut = 990_000
    expected = [[cut, 1e6], [1e6, 1.03e6], [1.02e6, 1.03e6], [cut, 1.02e6]]
    assert np.array(ends) == pytest.approx(np.array(expected), abs=5)
    assert chart["svg"].count('stroke="white"') == 2


def test_what_people_type_stays_text():
    names = (FORMULA, MARKUP, "<r>x</r>", "{=1+1}")
    record = written(dict.fromkeys(names, (10.0, 1.0)), company="=1+1", commentary=FORMULA)
    book = Workbook(downloads.workbook(record).content)
    assert set(names) < set(book.rows("Segments"))
    assert FORMULA in book.rows("Summary")
    # It fails on any formula but the workbook's own.
    assert book.check_formulas() == 3 + (4 * 4 + 4) + 3 + (4 + 3)
    assert downloads.report(record).content.startswith(b"%PDF-")


def test_a_long_commentary_is_whole_in_the_workbook():
    commentary = "mot " * 4_000 + "fin"
    book = Workbook(downloads.workbook(written(AWKWARD, commentary=commentary)).content)
    cells = [row[0] for row in book.values["Summary"].values if str(row[0]).startswith("mot")]
    assert " ".join(cells) == commentary


def test_a_change_costs_its_own_steps_and_is_never_called_free_for_want_of_an_analysis():
    record = written({"A": (1000.0, 70.0, 5.0), "B": (1000.0, 30.0, 9.0), "C": (1000.0, 4.0)})
    step = {"code": "assumption", "assumption_set": "Basis"}
    kinds = [step, step | {"assumption_set": ""}, step, {"code": "data"}, {"code": "unexplained"}]
    changes = [
        exported.AssumptionChange(
            name=name,
            version=2,
            old_name=name,
            old_version=1,
            owners=owners,
            settings=(),
            approvals=[exported.Approval(by="manager", at=NOON, version=2, note="")],
        )
        for name, owners in (("Basis", (1, 2)), ("Other", (3,)))
    ]
    moves = [move.model_copy(update=kind) for move, kind in zip(record.moves, kinds, strict=True)]
    record = record.model_copy(update={"moves": moves, "assumption_changes": changes})
    basis, other, rest = costs.costs_of(record)
    assert ([amount for _label, amount in basis.steps], basis.caveats) == ([100.0], [])
    assert (other.steps, rest.change, rest.steps) == ([], None, [("Step 2", 5.0)])
    assert "not fully known for C" in str(other.caveats[0])


def test_amounts_outside_the_total_are_on_the_cover_and_not_in_it():
    beside = [{"key": "x", "label": "Coverage", "owners": [1], "value": 500.0}]
    record = written({"A": (1000.0, 0.0), "B": (2000.0, 0.0)}, amounts={"beside": beside})
    report = Report(record)
    assert "is 3,000 CAD, unchanged" in report.text("Cover")
    assert "Not in the total: Coverage, 500 CAD." in report.text("Cover")
    # The last close did not report it, which is no rise from nothing.
    assert report.tables("Amounts outside the total")[0]["Total"] == ["—", "500", "", ""]
    assert "Not reported for B." in report.text("Amounts outside the total")
    assert Workbook(downloads.workbook(record).content).rows("Outside the total")["Total"][1] == 500


def test_a_change_is_one_figure_throughout_and_the_chart_has_no_cents():
    record = written({"A": (1_000_000.6, 99_500.5, 500.3)})
    large = (exported.LargeMovement(label="Change", amount=None),)
    segments = tuple(one.model_copy(update={"large_movements": large}) for one in record.segments)
    report = Report(record.model_copy(update={"segments": segments}))
    # The change itself, 100,000.8, would round up.
    assert report.tables("Segments")[0]["A"][:3] == ["1,000,001", "1,100,001", "+100,000"]
    assert report.tables("Exceptions")[0]["A"][0] == "Change: +100,000"
    texts = [label["text"] for label in report.sections["Movement"][0]["labels"]]
    assert "500" in texts
    assert not any("." in text for text in texts)


def test_the_workbook_charts_the_movement_and_each_segment_against_the_last_close():
    record = written({"A": (1000.0, 70.0), "B": (2000.0, -30.0)})
    book = Workbook(downloads.workbook(record).content)
    assert len(book.formulas["Charts"]._charts) == 2
    data = book.rows("Chart data")
    assert (data["A"][:2], data["B"][:2]) == ([1000, 1070], [2000, 1970])
    assert (data["Opening"][0], data["Closing"][0]) == (3000, 3040)
