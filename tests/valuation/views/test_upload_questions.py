"""The upload page: the date, doubts and their answers, control totals, and mapping again."""

import datetime as dt
import json
import re

import pytest

from tests.valuation.sample_business import PAR, PAYMENTS, curve_csv, liabilities_csv
from tests.valuation.views.tabs import Tab
from valuation.models import Action, AuditEvent, Input, Segment, Upload
from valuation.services import work
from valuation.services.data import input_doubts, previews, uploads
from valuation.services.runs import results

DECEMBER, MARCH = "2024-12-31", "2025-03-31"
POLICIES = "id,product,sex,issue_date,issue_age,benefit,premium,status\n" + "".join(
    f"{number},T20,F,2018-05-14,35,1000,4,{status}\n"
    for number, status in enumerate(["Active", "Active", "Active", "Q7"])
)


def previewed(book, content, kind="liabilities", date=DECEMBER, query=None):
    query = f"segment={book.segment.pk}" if query is None else query
    tab = Tab(book.analyst, f"/inputs/new/{kind}/?{query}")
    text = content if isinstance(content, str) else content.decode()
    return tab.type({"pasted": text} | ({"v.date": date} if date else {})).press("Preview")


def ticks(tab):
    boxes = tab.forms[-1]["boxes"].items()
    return {name: box for name, box in boxes if name.startswith("confirmed.") and box != "on"}


def tick_all(tab):
    return tab.type({name: ["on"] for name in ticks(tab)})


def answers(saved):
    return {d.code.partition(":")[0]: d.confirmed for d in input_doubts.doubts_of(saved)}


@pytest.fixture
def december(book):
    return book.save("liabilities", liabilities_csv(), name="December", options={"date": DECEMBER})


@pytest.fixture
def readings(monkeypatch):
    files, read = [], previews.read_preview
    monkeypatch.setattr(previews, "read_preview", lambda *a: files.append(a[0]) or read(*a))
    return files


def test_the_date_is_required_and_giving_it_takes_no_extra_round(book):
    tab = previewed(book, liabilities_csv(), date=None).type({"name": "Flows"})
    assert "Give the date" in tab.press("Save").text
    assert "Flows v1 was saved" in tab.type({"v.date": MARCH}).press("Save").text
    assert Input.objects.first().as_of == dt.date(2025, 3, 31)


def test_a_stated_date_is_suggested_and_another_is_questioned(book):
    title = b"Cash flows as at 31 December 2024\n"
    tab = previewed(book, title + liabilities_csv(), date=None)
    assert "The file states the date 2024-12-31" in tab.text
    tab.press("Save")
    assert Input.objects.first().options == {"date": DECEMBER}
    tab = previewed(book, title + liabilities_csv(1.1), date=None)
    assert "This needs an answer" in tab.type({"v.date": MARCH}).press("Save").text
    assert len(ticks(tab)) == 1


def test_a_doubt_stops_the_saving_until_it_is_confirmed(book):
    tab = previewed(book, POLICIES, "policies").type({"name": "Typed"}).press("Save")
    assert "This needs an answer" in tab.text
    assert "status_codes" not in tab.text
    tick_all(tab).press("Save")
    saved = Input.objects.get(name="Typed")
    assert saved.options["confirmed"] == ["status:Q7"]
    assert "“Q7”" in tab.text
    assert "Right as read" in tab.text
    event = AuditEvent.objects.filter(action=Action.INPUT_SAVED).first()
    [recorded] = json.loads(event.after)["doubts"]
    assert ("“Q7”" in recorded["cause"], recorded["confirmed"]) == (True, True)


def test_confirming_does_not_read_a_large_file_again(book, monkeypatch, readings):
    monkeypatch.setattr(uploads, "READ_IN_REQUEST_BYTES", 5)
    address = previewed(book, POLICIES, "policies").address
    work.perform_job(Upload.objects.get().job_id)
    assert "was saved" in tick_all(Tab(book.analyst, address)).press("Save").text
    assert len(readings) == 1


def test_a_code_is_mapped_once_and_the_segments_own_meaning_comes_first(book):
    tab = previewed(book, POLICIES, "policies")
    tab.type({"name": "Ours", "v.status_codes.Q7": "ended"}).press("Read it again").press("Save")
    assert "Status codes: “Q7” Ended" in tab.text
    theirs = {"status_codes": {"Q7": "in_force"}}
    other = Segment.objects.create(name="Other")
    book.save("policies", POLICIES.encode(), name="Theirs", options=theirs, segment=other)

    later = POLICIES.replace("1000", "1100")
    tab = previewed(book, later, "policies", MARCH)
    assert (tab["v.status_codes.Q7"], ticks(tab)) == ("ended", {})
    assert "Status codes: chosen as for Ours v1" in tab.text
    tab.type({"v.status_codes.Q7": ""}).press("Read it again")
    assert (tab["v.status_codes.Q7"], len(ticks(tab))) == ("", 1)

    tab = previewed(book, later, "policies", MARCH, query="")
    assert tab["v.status_codes.Q7"] == "in_force"
    assert "The options changed" in tab.type({"segment": book.segment.pk}).press("Save").text
    assert tab["v.status_codes.Q7"] == "ended"


def test_a_correction_keeps_the_date_and_the_map_but_no_answer(book):
    options = {"date": DECEMBER, "status_codes": {"Z": "ended"}, "confirmed": ["status:Q7"]}
    first = book.save("policies", POLICIES.encode(), options=options)
    tab = previewed(book, POLICIES.replace("1000", "900"), "policies", None, f"replaces={first.pk}")
    assert (tab["v.date"], tab["v.status_codes.Z"]) == (DECEMBER, "ended")
    assert list(ticks(tab).values()) == [[]]


def test_totals_follow_the_segment_and_the_date(book, december):
    total = sum(PAYMENTS.values())
    tab = previewed(book, liabilities_csv(1.25), date=None, query="")
    assert "December v1" not in tab.choose("v.date", MARCH).text
    row = f"Amount {1.25 * total:,.0f} {total:,.0f} +{total / 4:,.0f} +25.00%"
    assert row in tab.choose("segment", book.segment.pk).text
    assert "December v1" not in tab.choose("v.date", DECEMBER).text
    assert row in tab.type({"v.date": MARCH}).press("Save").text
    assert "was saved" in tab.text


def test_a_tick_holds_only_for_the_totals_that_were_shown(book, december):
    tab = previewed(book, liabilities_csv(1000), date=MARCH)
    assert "may be in thousands" in tab.text
    book.save("liabilities", liabilities_csv(2), replaces=december, reason="Doubled.")
    assert "This needs an answer" in tick_all(tab).press("Save").text
    tick_all(tab).press("Save")
    assert answers(Input.objects.first()) == {"magnitude": True}


def test_a_tab_does_not_save_a_reading_that_only_another_tab_showed(book):
    first = previewed(book, "year,amount,Other\n1,7,5\n")
    second = Tab(book.analyst, first.address)
    second.type({"v.columns.amount": "Other"}).press("Read it again")
    first.forms[-1]["boxes"] |= {name: ["on"] for name in ticks(second)}
    assert "Check the file" in first.type({"v.columns.amount": "Other"}).press("Save").text


@pytest.mark.parametrize(("header", "own"), [("sex", "XYZ"), ("premium", "QRS_AMT")])
def test_every_column_is_offered_openly_with_samples_when_one_is_missing(book, header, own):
    tab = previewed(book, POLICIES.replace(header, own), "policies")
    page = tab.response.text
    for column in ("premium", "count"):
        assert page.index(f'name="v.columns.{column}"') < page.index("More options")
    assert "product · T20" in tab.text


def test_an_unused_column_that_was_confirmed_starts_ticked_and_says_so(book):
    tab = previewed(book, "year,amount,Surrenders\n1,700,50\n2,800,60\n").type({"name": "Old"})
    tick_all(tab).press("Save")
    tab = previewed(book, "year,amount,Surrenders\n1,750,55\n2,800,65\n", date=MARCH)
    assert "Ticked as for Old v1" in tab.text
    tab.type({name: [] for name in ticks(tab)}).press("Read it again")
    assert list(ticks(tab).values()) == [[]]


def test_a_saved_file_gets_its_date_and_answers_by_being_mapped_again(book):
    first = book.save("policies", POLICIES.encode())
    tab = Tab(book.analyst, first.get_absolute_url())
    assert "Not answered" in tab.text
    tick_all(tab.press("Map it again")).type({"v.date": DECEMBER, "reason": "Dated."}).press("Save")
    second = first.correction
    assert (second.sha256, second.as_of.isoformat()) == (first.sha256, DECEMBER)
    assert (second.reason, answers(second)) == ("Dated.", {"status": True})
    assert list(ticks(tab.press("Map it again")).values()) == [["on"]]


def test_mapping_again_keeps_the_source_run_even_when_overtaken(book):
    run = book.run()
    first = book.save("liabilities", liabilities_csv(), source=(run, "flows"))
    late, tab = (Tab(book.analyst, first.get_absolute_url()) for _tab in range(2))
    tab.press("Map it again").type({"v.date": DECEMBER, "reason": "Dated."})
    theirs = book.save("liabilities", liabilities_csv(2), replaces=first, reason="Doubled.")
    assert "corrected already" in late.press("Map it again").text
    assert "v2 Doubled." in tab.press("Save").text
    tab.press("Save")
    mine = theirs.correction
    assert (mine.sha256, mine.source_run_id, mine.source_output) == (first.sha256, run.pk, "flows")


def test_a_doubt_that_only_a_run_raises_is_answered_by_mapping_again(book):
    def failed(run):
        return [c.id for c in results.result_of(run).checks if c.doubt and not c.passed]

    later = book.save("liabilities", liabilities_csv(), name="Later", options={"date": MARCH})
    run = book.run(liabilities=later.pk)
    assert len(failed(run)) == 1
    page = Tab(book.analyst, run.get_absolute_url()).text
    assert "map Later v1 again" in page
    assert "liabilities.confirmed" not in page
    tab = Tab(book.analyst, later.get_absolute_url()).press("Map it again")
    assert "Questions from the last run" in tab.text
    tick_all(tab).type({"reason": "Nothing moved."}).press("Save")
    assert failed(book.run(liabilities=later.correction.pk)) == []


def test_the_scale_stands_beside_totals_that_are_far_off(book, december):
    tab = previewed(book, liabilities_csv(0.001), date=MARCH)
    page = tab.response.text
    assert page.index("may be in") < page.index('name="v.scale"') < page.index("right as read")
    tab["v.scale"] = "thousands"
    for date in (DECEMBER, MARCH):
        page = tab.choose("v.date", date).response.text
        assert page.count('name="v.scale"') == 1
        assert page.index('id="period"') < page.index('name="v.scale"')
        assert tab["v.scale"] == "thousands"
    assert "may be in" not in tab.press("Read it again").text


def test_a_question_says_what_was_chosen_last_period(book):
    options = {"date": DECEMBER, "outflows": "negative"}
    book.save("liabilities", liabilities_csv(-1), name="Old", options=options)
    tab = previewed(book, liabilities_csv(-1.1), date=MARCH, query="")
    assert "Old v1" not in tab.text
    said = "For Old v1, “Sign of an outflow” was: Negative: reverse every sign."
    assert said in tab.choose("segment", book.segment.pk).text


def test_an_output_is_refused_another_date(book):
    options, source = {"date": DECEMBER}, (book.run(), "flows")
    first = book.save("liabilities", liabilities_csv(), options=options, source=source)
    tab = Tab(book.analyst, first.get_absolute_url()).press("Map it again")
    tick_all(tab.type({"v.date": MARCH, "reason": "Later."}).press("Save")).press("Save")
    assert "cannot have another date" in tab.text
    assert first.latest == first


def test_an_output_is_marked_once_its_run_is_out_of_date(book):
    run = book.run()
    book.sign(run)
    output = book.save("liabilities", liabilities_csv(3), name="Out", source=(run, "flows"))
    of_segment = f"/inputs/?segment={book.segment.pk}&origin=run"
    pages = (output.get_absolute_url(), "/inputs/?q=annuities&origin=run", of_segment)

    def marks():
        texts = [Tab(book.analyst, page).text for page in pages]
        assert all("Out v1" in text for text in texts)
        return [
            re.findall(r"(?:Out v1|produced this file)[a-z ]* (superseded|corrected)", text)
            for text in texts
        ]

    assert marks() == [[]] * 3
    curve = book.save("curve", curve_csv(0.05), options=PAR, replaces=book.curve, reason="Typo.")
    assert marks() == [["corrected"]] * 3
    book.sign(book.run(curve=curve.pk), note="Again.")
    assert marks() == [["superseded"]] * 3
