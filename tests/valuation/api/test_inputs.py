"""Inputs through the API: open doubts, control totals, and mapping again."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from simulations.context import Context
from simulations.files.carried import CarriedDoubt
from tests.valuation.api.callers import call, caller
from tests.valuation.sample_business import PAR, PAYMENTS, curve_csv, liabilities_csv
from valuation.models import Input, Segment
from valuation.services.data import inputs, previews
from valuation.services.runs import results

SEPTEMBER, DECEMBER = "2024-09-30", "2024-12-31"
TOTAL = sum(PAYMENTS.values())


@pytest.fixture
def api(book):
    return caller(book.analyst)


@pytest.fixture
def post(api, book):
    def send(content, options, path="inputs/", kind="liabilities", **more):
        file = SimpleUploadedFile("flows.csv", content)
        body = {"kind": kind, "file": file, "segment": book.segment.pk, **more}
        status = 201 if path == "inputs/" else 200
        body["options"] = json.dumps(options)
        return call(api, "post", path, status, body, format="multipart")

    return send


@pytest.fixture
def september(post):
    return post(liabilities_csv(), {"date": SEPTEMBER})


def kinds(answer):
    return [doubt["code"].partition(":")[0] for doubt in answer["doubts"]]


def failed_doubts(run):
    checks = results.result_of(run).checks
    return [c for c in checks if c.id.startswith("doubt.liabilities") and not c.passed]


@pytest.mark.parametrize(
    ("scale", "suspicion"),
    [
        (1000, "thousands"),
        (0.001, "thousands"),
        (-1, "sign"),
        (2, "missing"),
        (0.5, "missing"),
        (1.99, None),
        (0.51, None),
    ],
)
def test_a_total_far_from_last_periods_is_a_doubt(post, september, scale, suspicion):
    read = post(liabilities_csv(scale), {"date": DECEMBER}, "inputs/check/")
    causes = [d["cause"] for d in read["doubts"] if d["code"].startswith("magnitude")]
    assert [suspicion in cause for cause in causes] == ([True] if suspicion else [])
    assert read["last_period"] == september["id"]
    assert read["totals"][1]["change"] == pytest.approx((scale - 1) * TOTAL)


def test_an_amount_that_has_gone_is_a_doubt(post):
    post(b"year,amount,inflating_expenses\n1,50,5\n", {"date": SEPTEMBER})
    [doubt] = post(b"year,amount\n1,51\n", {"date": DECEMBER})["doubts"]
    assert "is 0.00 against 5.00" in doubt["cause"]


def test_an_open_doubt_fails_a_check_until_it_is_answered(api, book, post, september):
    saved = post(liabilities_csv(1000), {"date": DECEMBER, "carried": []})
    assert len(failed_doubts(book.run(liabilities=saved["id"]))) == 1
    body = {"reason": "Try.", "options": {"carried": None, "date": None}}
    saved = call(api, "post", f"inputs/{saved['id']}/map/", 201, body)
    assert (kinds(saved), saved["as_of"]) == (["magnitude"], DECEMBER)

    body = {"reason": "A block was bought.", "options": {"confirmed": [saved["doubts"][0]["code"]]}}
    answered = call(api, "post", f"inputs/{saved['id']}/map/", 201, body)
    assert failed_doubts(book.run(liabilities=answered["id"])) == []
    assert call(api, "post", f"inputs/{saved['id']}/map/", 409, body)["code"] == "conflict"
    renamed = call(api, "post", f"inputs/{answered['id']}/map/", 201, {"reason": "x", "name": "y"})
    assert [doubt["confirmed"] for doubt in renamed["doubts"]] == [True]


def test_an_answer_is_dropped_when_mapping_again_changes_the_question(api, post, september):
    content = b"year,amount,Other\n1,90000,70000\n"
    doubts = post(content, {"date": DECEMBER}, "inputs/check/")["doubts"]
    saved = post(content, {"date": DECEMBER, "confirmed": [doubt["code"] for doubt in doubts]})
    body = {"reason": "Net.", "options": {"columns": {"amount": "Other"}}}
    mapped = call(api, "post", f"inputs/{saved['id']}/map/", 201, body)
    assert (kinds(mapped)[-1], mapped["doubts"][-1]["confirmed"]) == ("magnitude", False)


def test_the_same_data_under_a_later_date_are_a_doubt(post, september):
    for content in (liabilities_csv(), liabilities_csv().replace(b"\n", b"\r\n")):
        assert kinds(post(content, {"date": DECEMBER}, "inputs/check/")) == ["repeated"]
    assert kinds(post(liabilities_csv(), {"date": SEPTEMBER})) == []
    post(curve_csv(0.03), PAR | {"date": SEPTEMBER}, kind="curve")
    assert kinds(post(curve_csv(0.03), PAR | {"date": DECEMBER}, kind="curve")) == ["repeated"]


def test_one_file_may_hold_the_curves_of_two_dates(post):
    content = f"date,1Y,30Y\n{SEPTEMBER},3%,4%\n{DECEMBER},2%,4%\n".encode()
    saved = [post(content, PAR | {"date": date}, kind="curve") for date in (SEPTEMBER, DECEMBER)]
    assert [(one["as_of"], one["doubts"]) for one in saved] == [(SEPTEMBER, []), (DECEMBER, [])]


def test_a_correction_keeps_its_date_and_another_is_a_doubt(api, post, september):
    second = post(liabilities_csv(3), {}, replaces=september["id"], reason="Tripled.")
    assert (second["as_of"], second["doubts"]) == (SEPTEMBER, [])
    amount = call(api, "get", f"inputs/{second['id']}/preview/")["totals"][1]
    assert (amount["replaced"], amount["change_from_replaced"]) == (TOTAL, 2 * TOTAL)
    third = post(liabilities_csv(4), {"date": DECEMBER}, replaces=second["id"], reason="Next.")
    again = call(api, "post", f"inputs/{third['id']}/map/", 201, {"reason": "Again."})
    assert kinds(third) == kinds(again) == ["redated"]


def test_a_runs_doubts_cannot_be_mapped_or_confirmed_away(api, book, post):
    run, carried = book.run(), CarriedDoubt.of("failed", "A check failed.", inherited=True)
    options = {"carried": [carried.model_dump()]}
    saved = book.save("liabilities", liabilities_csv(), options=options, source=(run, "flows"))
    body = {"reason": "Try.", "options": {"carried": [], "confirmed": ["failed"]}}
    mapped = call(api, "post", f"inputs/{saved.pk}/map/", 201, body)
    for answer in (mapped, post(liabilities_csv(), {}, replaces=mapped["id"], reason="Again.")):
        assert answer["source_run"] == run.pk
        assert [(d["code"], d["confirmed"]) for d in answer["doubts"]] == [("failed", False)]


def test_totals_are_of_the_whole_file_and_not_of_the_rows_kept(post, monkeypatch):
    monkeypatch.setattr(previews, "MOST_ROWS_KEPT", 2)
    totals = post(liabilities_csv(), {}, "inputs/check/")["totals"]
    assert [total["value"] for total in totals] == [max(PAYMENTS), TOTAL]


@pytest.mark.parametrize(("kept", "expected"), [(100, TOTAL), (2, None)])
def test_an_undated_input_of_the_first_release_is_last_period_once_it_was_used(
    book, post, sign_in, monkeypatch, kept, expected
):
    monkeypatch.setattr(previews, "MOST_ROWS_KEPT", kept)
    file = inputs.input_schema("liabilities")(file="old.csv")
    stored = previews.read_preview(file, Context(lambda name: liabilities_csv()))
    stored = previews.without(stored, "doubts", "summed")
    stored["result"]["figures"] = []
    old = book.save("liabilities", liabilities_csv(), preview=stored)
    book.queue(liabilities=old.pk)
    assert sign_in(book.analyst).get(old.get_absolute_url()).status_code == 200
    new = post(liabilities_csv(1.1), {"date": "2025-03-31"}, "inputs/check/")
    assert (new["last_period"], new["totals"][1]["last_period"]) == (old.pk, expected)
    assert Input.objects.first() == old


@pytest.mark.parametrize(("scale", "key"), [(0.001, "scale"), (-1, "outflows"), (2, None)])
def test_far_totals_name_the_option_that_may_settle_them(post, september, scale, key):
    doubt = post(liabilities_csv(scale), {"date": DECEMBER})["doubts"][-1]
    assert (doubt["key"], bool(doubt["choices"])) == (key, bool(key))


def test_mapping_again_under_another_date_is_a_doubt_until_it_goes_back(api, post, september):
    curve = post(curve_csv(0.03), PAR | {"date": SEPTEMBER}, kind="curve")
    for saved in (september, curve):
        pk = saved["id"]
        for date, expected in [(DECEMBER, ["redated"]), (DECEMBER, ["redated"]), (SEPTEMBER, [])]:
            body = {"reason": "Date.", "options": {"date": date}}
            mapped = call(api, "post", f"inputs/{pk}/map/", 201, body)
            assert kinds(mapped) == expected
            pk = mapped["id"]


def test_an_output_can_be_given_only_its_runs_date(api, book):
    saved = book.save("liabilities", liabilities_csv(), source=(book.run(), "flows"))
    for date, status in [(SEPTEMBER, 400), (DECEMBER, 201)]:
        body = {"reason": "Date.", "options": {"date": date}}
        answer = call(api, "post", f"inputs/{saved.pk}/map/", status, body)
    assert answer["as_of"] == DECEMBER


def test_unknown_status_codes_get_the_segments_own_meanings(book, post):
    rows = [f"{code},T20,F,2018-05-14,35,1000,4,{code}" for code in ("Active", "Q7", "Q8", "Q9")]
    content = "\n".join(["id,product,sex,issue_date,issue_age,benefit,premium,status", *rows])
    codes = {"Q7": "ended", "Q8": "ended", "Active": "ended"}
    ours = book.save("policies", content.encode(), options={"status_codes": codes})
    other = Segment.objects.create(name="Other")
    theirs = {"status_codes": {"Q7": "death", "Q9": "ended"}}
    book.save("policies", content.encode(), options=theirs, segment=other)
    for path in ("inputs/check/", "inputs/"):
        answer = post(content.encode(), {"status_codes": {"Q8": "in_force"}}, path, "policies")
        taken = {"key": "status_codes.Q7", "value": "ended", "input": ours.pk}
        assert answer["remembered"] == [taken]
        assert [doubt["code"] for doubt in answer["doubts"]] == ["status:Q9"]
    assert answer["options"]["status_codes"] == {"Q7": "ended", "Q8": "in_force"}
