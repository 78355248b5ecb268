"""What the form takes from an earlier run, and what it leaves behind."""

import pytest

from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv
from tests.valuation.views.tabs import Tab
from valuation.demo.builder import EXAMPLES
from valuation.models import Run
from valuation.services.assumptions import drafting
from valuation.services.runs import submissions

DECEMBER, MARCH = "2024-12-31", "2025-03-31"


def history(book, months, long="4%", **given):
    rows = (f"{2015 + month // 12}-{month % 12 + 1:02},{long},3%" for month in range(months))
    return book.save("history", "\n".join(["month,long,short", *rows]).encode(), **given)


def test_a_history_that_ends_too_early_is_named(book):
    history(book, 120)
    book.save("curve", curve_csv(0.04), options=PAR | {"date": MARCH})
    assert "history v1 · Its data end on 2024-12-31" in Tab(book.analyst, "/runs/new/calm/").text
    history(book, 123)
    assert "Its data end on" not in Tab(book.analyst, "/runs/new/calm/").text


def test_a_roll_forward_takes_a_later_history_only_if_the_past_is_the_same(book):
    drafting.create_set(actor=book.analyst, kind="approximation", name="Q", values=book.values)
    december = history(book, 120)
    address = f"/runs/new/approximation/?after={book.run(history=december.pk).pk}"
    book.save("curve", curve_csv(0.04), options=PAR | {"date": MARCH})
    history(book, 123, "5%")
    tab = Tab(book.analyst, address)
    assert tab["v.history"] == str(december.pk)
    assert "Its data end on" not in tab.text
    assert "Its data end on" in tab.choose("v.full_run", "on").text
    march = history(book, 123, replaces=december, reason="Three more months.")
    assert Tab(book.analyst, address)["v.history"] == str(march.pk)


def test_an_output_made_afresh_replaces_one_that_rests_on_corrected_data(book):
    def projected(data):
        source = book.run(liabilities=data.pk), "liabilities"
        return book.save("liabilities", liabilities_csv(), source=source, name=f"From {data}")

    stale = projected(book.liabilities)
    address = f"/runs/new/calm/?like={book.run(liabilities=stale.pk).pk}"
    fixed = book.save("liabilities", liabilities_csv(1.1), replaces=book.liabilities, reason="Late")
    other_part = projected(book.save("liabilities", liabilities_csv(2), name="Other"))
    tab = Tab(book.analyst, address)
    assert tab["v.liabilities"] == str(stale.pk)
    assert f"has saved a newer one: {other_part}" in tab.text
    fresh = projected(fixed)
    tab = Tab(book.analyst, address)
    assert tab["v.liabilities"] == str(fresh.pk)
    assert f"{fresh} is chosen in place of {stale}, which rests on" in tab.text
    assert "A check will fail. This run rests on" not in tab.text


def test_a_kind_that_needs_no_curve_is_dated_by_the_segments_files(book, demo):
    demo.approved("Policies", demo.example("policies.toml", book.segment))
    rows = (EXAMPLES / "data/policies.csv").read_text("utf-8").splitlines()[1:4]
    book.save("policies", "\n".join(rows).encode(), options={"date": DECEMBER})
    book.save("curve", curve_csv(0.04), options=PAR | {"date": MARCH})
    assert Tab(book.analyst, "/runs/new/policies/")["v.valuation_date"] == DECEMBER


@pytest.mark.parametrize(("typed", "title"), [("Year end", "Annuities"), ("First", "First")])
def test_the_old_title_does_not_go_to_a_new_date(book, typed, title):
    run = submissions.submit_run(
        actor=book.analyst,
        version=book.version,
        segment=book.segment,
        choices=book.choices,
        title="Year end",
    )
    tab = Tab(book.analyst, f"/runs/new/calm/?like={run.pk}")
    assert tab.choose("v.valuation_date", MARCH)["title"] == ""
    assert tab.choose("v.valuation_date", DECEMBER)["title"] == "Year end"
    tab.type({"v.valuation_date": MARCH, "title": typed}).press("Submit the run")
    assert Run.objects.exclude(pk=run.pk).get().title == title


def test_a_failure_names_the_setting_by_its_label(book, monkeypatch):
    monkeypatch.setattr("valuation.services.data.prechecks.problems_of", lambda *given: [])
    book.values["scenarios"] = {"set": "cia-2010"}
    run = finished(book.queue(book.approve(book.draft("Prescribed"))))
    assert "Rate history: The prescribed" in Tab(book.analyst, run.get_absolute_url()).text
