import datetime as dt
import json
from dataclasses import replace
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from calmweb.languages import get_language
from simulations.cases.describe import Row, describe
from simulations.results import Column, Figure, Table
from simulations.text import speaking
from simulations.units import Unit
from tests.valuation.exports.sample_dashboard import MONEY, NAMES, YEARS, charts, dashboard
from tests.valuation.exports.sample_kind import MARKUP, Basis
from valuation.charts.conclusions import Earlier
from valuation.charts.spec import Axis, Chart, Mark, Panel, Series, TableView
from valuation.exports import downloads
from valuation.exports.listings import moment
from valuation.exports.record import RunFacts, Status
from valuation.exports.report.content import report_content
from valuation.exports.report.drawing import WIDTH, draw_chart
from valuation.exports.report.pdf import typeset
from valuation.exports.report.settings import settings_blocks
from valuation.exports.report.tables import MOST_ROWS, view_blocks

CHARTS = {chart.key: chart for chart in charts()}


def content_of(record):
    return report_content(record, dashboard(record.result))


def elements(block, tag):
    return [item.attrib for item in ElementTree.fromstring(block["svg"]).findall(f"{{*}}{tag}")]


def reading(block, y):
    """The value at a height, read off the drawn axis as a person would."""
    ticks = [label for label in block["labels"] if label["anchor"] == "right"][::-1]
    values = [float(label["text"].replace(",", "")) for label in ticks]
    return np.interp(y, [label["y"] for label in ticks], values)


def bar_ends(block):
    spans = [(float(r["y"]) + float(r["height"]), float(r["y"])) for r in elements(block, "rect")]
    return reading(block, spans)


def test_the_report_is_a_pdf_whose_bytes_do_not_depend_on_when_it_is_made(record):
    # The record's title holds Typst code that would stop the compiler if it were run.
    report = downloads.report(record)
    assert report.content.startswith(b"%PDF-")
    assert b"/CreationDate" not in report.content
    assert report == downloads.report(record)


def test_the_report_has_everything_that_a_signature_rests_on(record):
    content = content_of(record)
    sections = {
        s["title"]: json.dumps(s["blocks"], ensure_ascii=False) for s in content["sections"]
    }
    assert content["title"] == MARKUP
    assert "Adds a margin." in sections["Method"]
    assert record.manifest.inputs[0].sha256 in sections["Data"]
    assert "A newer version of" in sections["Data"]
    assert "approved by manager" in sections["Assumptions"]
    assert "5.00% to 20.00%" in sections["Assumptions"]
    assert "1,100,000" in sections["Results"]
    assert "Only on the page" not in sections["Results"]
    assert "CIA 210059, 2330.32" in sections["Checks against the standards"]
    assert record.result.digest() in sections["Reproduction"]


def notices(record):
    blocks = (block for block in content_of(record)["cover"] if block["type"] == "notice")
    return [(block["tone"], block["text"], *block["lines"]) for block in blocks]


def test_the_first_page_opens_with_the_conclusion_the_change_the_sign_off_and_the_checks(record):
    earlier = Earlier(1_000_000.4, dt.date(2024, 9, 30), 3)
    facts = record.facts.model_copy(update={"currency": "USD", "earlier": earlier})
    result = replace(record.result, figures={"liability": Figure("Liability", 1_100_000.6)})
    record = replace(record, facts=facts, result=result)
    assert [(one["value"], one["after"]) for one in content_of(record)["cover"][1]["figures"]] == [
        ("1,100,001", "USD"),
        ("1,000,000", "USD"),
        # The change itself, 100,000.2, would round down.
        ("+100,001", "+10.00%"),
    ]
    said, figures, *_rest = content_of(record)["cover"]
    assert (said["type"], said["text"]) == ("conclusion", "The model is calibrated.")
    assert figures["figures"][1]["label"] == "Previous official, at 2024-09-30 (run 3)"
    assert figures["note"] == "Amounts are in US dollars (USD)."
    assert notices(record) == [
        ("pass", "Signed off by manager, 2025-01-20 12:00 UTC."),
        ("fail", "Failed: Span", f"Misses {MARKUP}", "Accepted at sign-off: Immaterial"),
        ("pass", "Checks passed: 1 of 2."),
    ]


@pytest.mark.parametrize(
    ("status", "said"),
    [
        (Status.TRIAL, "This is a trial"),
        (Status.APPROVED, "This run has not been signed off."),
        (Status.LOCAL, "This run has not been signed off."),
        (Status.SUPERSEDED, "Superseded by run 14"),
    ],
)
def test_only_an_official_run_has_a_tick_for_its_sign_off(record, status, said):
    signed = record.facts.sign_off.model_copy(update={"superseded_by": 14})
    facts = RunFacts(status=status, sign_off=signed if status is Status.SUPERSEDED else None)
    tone, text, *_lines = notices(replace(record, facts=facts))[0]
    assert (tone, text[: len(said)]) == ("caution", said)


def test_a_currency_that_is_not_known_is_not_claimed(record):
    note = content_of(record)["cover"][1]["note"]
    assert note.startswith("Amounts are in the currency of the input files. There is no earlier")


def test_a_document_is_credited_to_its_own_publisher_or_to_none(record):
    manifest = record.manifest.model_copy(update={"editions": ("210059", "IFRS 17", "221065")})
    sections = json.dumps(content_of(replace(record, manifest=manifest))["sections"])
    assert "documents of the Canadian Institute of Actuaries: 210059, 221065." in sections
    assert "these documents: IFRS 17." in sections
    assert "CIA 210059, IFRS 17, CIA 221065" in sections


def test_the_calibration_is_printed_once_and_in_the_annex(record):
    evidence = dashboard(record.result)
    grid = evidence.panels[1].blocks[-1]
    own = Panel("Calibration", [replace(grid, title="Under another title")], annex=True)
    board = replace(evidence, panels=[own])
    content = report_content(replace(record, calibration=record), board, evidence)
    annex = json.dumps(content["annex"])
    assert (json.dumps(content).count("60 years"), annex.count("60 years")) == (1, 1)
    assert "The model is calibrated." in annex
    assert "Waterfall" in annex


def test_fourteen_lines_all_differ_and_a_cut_axis_shows_its_break():
    series = [Series(f"Scenario {n}", [0, 1], [100, 101 + n]) for n in range(14)]
    whole = draw_chart(Chart("c", "", YEARS, MONEY, series))
    pens = {(line["stroke"], line.get("stroke-dasharray")) for line in elements(whole, "polyline")}
    assert len(pens) == len({(one["colour"], one["dashes"]) for one in whole["legend"]}) == 14
    cuts = [replace(MONEY, span=span) for span in ((90, 120), (-1, 120))]
    drawn = [draw_chart(Chart("c", "", YEARS, axis, series))["svg"] for axis in cuts]
    assert [svg.count('stroke="#fff"') for svg in drawn] == [1, 0]


def test_bars_with_many_long_names_lie_flat_with_one_number_of_decimals():
    names = [f"{n} · falling rates" for n in range(6)]
    series = Series("", names, [5000.0, 20.25, 1, 2, 3, 4], "bars")
    labels = draw_chart(Chart("c", "", NAMES, MONEY, [series]))["labels"]
    assert [one["text"] for one in labels if one["anchor"] == "right"] == names
    assert [one["text"] for one in labels if one["anchor"] == "left"][:2] == ["5,000", "20"]


def test_every_page_of_a_trial_is_marked(trial):
    content = content_of(trial)
    marked, plain = (typeset(c, format="svg") for c in (content, {**content, "watermark": ""}))
    assert content["watermark"] == "TRIAL"
    assert len(marked) > 3
    assert all(len(page) > len(other) for page, other in zip(marked, plain, strict=True))


def test_the_report_in_french(record):
    with speaking(get_language("fr")):
        content = content_of(record)
    assert content["subtitle"] == "=1+1 · Au 31 déc. 2024"
    assert content["cover"][1]["figures"][0]["value"] == "1\xa0100\xa0000"
    assert content["sections"][0]["title"] == "Méthode"
    sections = json.dumps(content["sections"], ensure_ascii=False)
    assert "de l’Institut canadien des actuaires\xa0: 210059." in sections
    assert "ICA 210059, 2350.01" in sections


def test_a_waterfall_s_bars_run_from_one_total_to_the_other():
    ends = bar_ends(draw_chart(CHARTS["waterfall"]))
    assert ends == pytest.approx(np.array([[0, 100], [100, 130], [80, 130], [0, 80]]), abs=0.05)


def test_stacked_bars_pile_away_from_zero_and_others_stand_apart():
    series = [Series(str(n), ["a"], [value], "bars") for n, value in enumerate([3, -2, 4])]
    chart = Chart("c", "", NAMES, MONEY, series, stacked=True)
    assert bar_ends(draw_chart(chart)) == pytest.approx(
        np.array([[0, 3], [-2, 0], [3, 7]]), abs=0.01
    )
    assert len({r["x"] for r in elements(draw_chart(replace(chart, stacked=False)), "rect")}) == 3


def test_a_logarithmic_axis_spaces_ratios_evenly_and_leaves_out_zero():
    series = Series("", [0, 1, 2, 3], [0, 1, 10, 100], "points")
    block = draw_chart(Chart("c", "", YEARS, Axis("", Unit.COUNT, log=True), [series]))
    first, second, third = (float(point["cy"]) for point in elements(block, "circle"))
    assert first - second == pytest.approx(second - third, abs=0.02)


def test_a_gap_in_the_data_is_a_gap_in_the_line_and_a_mark_widens_the_axis():
    series = Series("", range(5), [1, 2, None, 2, 1])
    block = draw_chart(Chart("c", "", YEARS, MONEY, [series], [Mark("Limit", "y", 10)]))
    assert len(elements(block, "polyline")) == 2
    (mark,) = (line for line in elements(block, "line") if "stroke-dasharray" in line)
    assert reading(block, float(mark["y1"])) == pytest.approx(10)


def test_a_date_axis_has_round_years():
    labels = draw_chart(CHARTS["log"])["labels"]
    years = [label["text"] for label in labels if label["anchor"] == "below"]
    assert years == ["2000", "2005", "2010", "2015", "2020"]


@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [np.nan, np.nan], [1e-14, -1e-14]])
@pytest.mark.parametrize("style", ["line", "bars", "waterfall"])
@pytest.mark.parametrize("log", [False, True])
def test_degenerate_series_are_drawn(values, style, log):
    series = Series("", range(len(values)), values, style)
    block = draw_chart(Chart("c", "", YEARS, Axis("", Unit.MONEY, log), [series]))
    assert "nan" not in block["svg"]
    assert all(0 <= label["x"] <= WIDTH for label in block["labels"])


def test_a_wide_table_continues_and_a_long_one_says_what_is_left_out():
    columns = {str(n): Column(f"C{n}", Unit.MONEY, np.arange(500) * 1e9) for n in range(12)}
    blocks = view_blocks(TableView(Table("T", columns), totals=[-1]))
    headers = [[item["text"] for item in block["headers"][0]] for block in blocks]
    assert {names[0] for names in headers} == {"C0"}
    assert [name for names in headers for name in names[1:]] == [f"C{n}" for n in range(1, 12)]
    assert blocks[0]["rows"][-1][0]["text"] == "499,000,000,000"
    assert blocks[-1]["notes"] == [f"Only {MOST_ROWS + 1} of the 500 rows are shown here."]


def test_each_item_of_a_list_of_settings_takes_one_line():
    (block,) = settings_blocks("", describe(Basis, {"buy": [{"term": 5}, {"term": 10}]}))
    assert [[item["text"] for item in row[:2]] for row in block["rows"]][2:] == [
        ["Purchase 1", "Term: 5 years"],
        ["Purchase 2", "Term: 10 years"],
    ]


def test_a_long_reason_turns_the_page_rather_than_running_off_it(record):
    signed = record.facts.sign_off.model_copy(update={"reasons": {"span": "x\n" * 300}})
    wordy = replace(record, facts=record.facts.model_copy(update={"sign_off": signed}))
    short, long = (len(typeset(content_of(run), format="svg")) for run in (record, wordy))
    assert long >= short + 4


def test_an_items_headings_carry_its_name():
    def row(key, sections, shown):
        return Row(key, sections, "Label", shown, shown)

    rows = [
        row("products.1.name", ("Products 1",), "T20"),
        row("products.1.conversion.age", ("Products 1", "Conversion"), "65"),
        row("basis.groups.1.name", ("Basis", "Groups 1"), "Brief"),
    ]
    (block,) = settings_blocks("", rows)
    bands = [line[0]["text"] for line in block["rows"] if line[0].get("band")]
    assert bands == ["Products 1 (T20)", "Products 1 (T20) › Conversion", "Basis"]


def test_files_with_no_version_have_no_such_column(record):
    def headers(run):
        (data,) = (s for s in content_of(run)["sections"] if s["title"] == "Data")
        return [item["text"] for item in data["blocks"][0]["headers"][0]]

    inputs = [file.model_copy(update={"version": None}) for file in record.manifest.inputs]
    bare = replace(record, manifest=record.manifest.model_copy(update={"inputs": inputs}))
    assert headers(record) == ["Used as", "File", "Version", "Bytes"]
    assert headers(bare) == ["Used as", "File", "Bytes"]


def test_a_caption_about_clicking_is_not_printed():
    chart = replace(CHARTS["waterfall"], caption="Click")
    assert draw_chart(chart)["caption"] == "Click"
    assert draw_chart(replace(chart, print_caption=False))["caption"] == ""


def test_a_time_and_its_zone_are_written_in_french():
    at = dt.datetime(2025, 1, 20, 14, 28, tzinfo=ZoneInfo("America/Toronto"))
    with speaking(get_language("fr")):
        assert moment(at).replace("\xa0", " ") == "20 janv. 2025 à 14 h 28 HNE"


def test_the_ticks_under_flat_bars_do_not_touch():
    series = Series("", [-10.3e6, 15.2e6], ["a long name " * 4, "b"], "bars")
    labels = draw_chart(Chart("c", "", MONEY, NAMES, [series]))["labels"]
    ticks = [label for label in labels if label["anchor"] == "below"]
    # At this size of type, a character is about 3.6 points wide.
    assert np.diff([tick["x"] for tick in ticks]).min() > 3.6 * len("-10,000,000")
