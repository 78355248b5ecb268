import datetime as dt

import pytest
from django.core.files.storage import default_storage

from simulations.errors import InputError
from tests.valuation.sample_close import FIRST, SECOND, flows_csv
from tests.valuation.sample_drop import (
    CLEAN,
    CURVE,
    SCALES,
    Quarter,
    codes,
    flows,
    places,
    shared,
    workbook,
    zipped,
)
from valuation.models import Action, AuditEvent, Drop, Input, Job, Lock, Upload
from valuation.services import work
from valuation.services.closes import drop_saving, drops, editing, slots
from valuation.services.data import input_doubts, inputs, previews, uploads
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.runs import results

CODES = {"Annuities": "ANN", "Life": "LIF", "Universal life": "UL"}
BY_CODE = {CODES[name]: scale for name, scale in SCALES.items()}


@pytest.fixture
def quarter(book):
    return Quarter(book)


@pytest.fixture
def sharing(book):
    def last(slot):
        only = slot.segment and {"only": [CODES[slot.segment.name]]}
        return only and ("all 2024Q4.csv", shared(BY_CODE, years_gone=0), only)

    return Quarter(book, last)


def total(saved):
    return previews.totals_in(saved.preview)["amount"].value


def test_files_named_as_last_time_fill_every_slot_with_no_question(quarter):
    review = quarter.drop(CLEAN)
    assert (review.questions, review.missing) == ([], [])
    assert {str(one.match.why[0]) for one in review.placed} == {"It is named as the last file was."}
    life = next(one for one in review.placed if str(one.target.slot.segment) == "Life")
    assert [(c.before, c.now) for _total, c in life.compared] == [(5, 4), (12_000, 10_000)]
    assert not quarter.close.slots.exclude(input=None)
    quarter.confirm()
    assert {name: total(quarter.slot(name).input) for name in SCALES} == {
        name: 5_000 * scale for name, scale in SCALES.items()
    }
    assert {slot.input.as_of for slot in quarter.close.slots.all()} == {SECOND}
    assert quarter.slot(None).input.options["quote"] == "par"
    assert (Drop.objects.count(), Upload.objects.count()) == (0, 0)


def test_folders_decide_between_files_that_all_had_one_name(book):
    quarter = Quarter(
        book, lambda slot: slot.segment and ("cf.csv", flows_csv(SCALES[str(slot.segment)]), {})
    )
    files = {f"{name}/cf.csv": flows(name) for name in ("Life", "Universal life")}
    assert places(quarter.drop({"q.zip": zipped(files | {"cf.csv": flows("Annuities")})})) == {
        "q.zip/Life/cf.csv": ["Life"],
        "q.zip/Universal life/cf.csv": ["Universal life"],
        "q.zip/cf.csv": "?",
    }
    with pytest.raises(InputError, match="Say where these go"):
        quarter.confirm()


def test_names_that_disagree_or_compete_are_asked_about(quarter):
    drops_in = {
        "q.zip": zipped({"Life/CF_01_2025Q4.csv": flows("Life")}),
        "CF_03_2025Q4.csv": flows("Universal life"),
        "CF_03_2025Q4 corrected.csv": flows("Universal life", 1.1),
        "Life rates.csv": CURVE,
        "notes.txt": b"Sent on Monday.",
    }
    assert places(quarter.drop(drops_in)) == {
        "q.zip/Life/CF_01_2025Q4.csv": "?",
        "CF_03_2025Q4.csv": "?",
        "CF_03_2025Q4 corrected.csv": "?",
        "Life rates.csv": ["market"],
        "notes.txt": [],
    }


def test_a_workbook_gives_a_sheet_to_each_slot_and_not_last_quarters_sheet(book):
    old = flows_csv(2.0)

    def last(slot):
        return str(slot.segment) == "Life" and (
            "CF.xlsx",
            workbook({"2024Q4": old}),
            {"sheet": "2024Q4"},
        )

    quarter = Quarter(book, last)
    sheets = {
        "2024Q4": old,
        "2025Q4": flows("Life"),
        "Annuities": flows("Annuities"),
        "Curve": CURVE,
    }
    review = quarter.drop({"CF.xlsx": workbook(sheets | {"Notes": b"Prepared by Finance"})})
    assert places(review) == {
        "CF.xlsx · 2024Q4": [],
        "CF.xlsx · 2025Q4": ["Life"],
        "CF.xlsx · Annuities": ["Annuities"],
        "CF.xlsx · Curve": ["market"],
        "CF.xlsx · Notes": [],
    }
    assert [str(target.slot.segment) for target in review.missing] == ["Universal life"]
    quarter.confirm()
    assert total(quarter.slot("Life").input) == 10_000


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("CF_02_2024Q4.csv", flows("Life"), ["drop_name"]),
        ("CF_02_2025Q4.csv", flows_csv(2.0), ["repeated"]),
        ("CF_02_2025Q4.csv", b"As at 2025-09-30\n" + flows("Life"), ["stated_date"]),
        ("GoC.csv", b"date,1Y,30Y\n2025-09-30,3%,3.5%\n", ["drop_date"]),
    ],
)
def test_data_of_another_date_are_doubted(quarter, name, content, expected):
    assert codes(quarter.drop({name: content})) == expected
    with pytest.raises(InputError, match="Answer each question"):
        quarter.confirm()


def test_one_file_under_two_segments_names_is_doubted(quarter):
    same = flows("Life", 1.2)
    assert codes(quarter.drop({"Life.csv": same, "Universal life.csv": same})) == ["drop_copy"] * 2


def test_the_last_mapping_is_used_and_new_headers_are_recognised_afresh(book):
    def odd(content):
        return content.replace(b"year,amount", b"year,NCF")

    def last(slot):
        mapping = {"columns": {"amount": "NCF"}, "scale": "thousands"}
        return slot.segment and (
            f"{slot.segment}.csv",
            odd(flows_csv(SCALES[str(slot.segment)])),
            mapping,
        )

    quarter = Quarter(book, last)
    review = quarter.drop({"Life.csv": odd(flows("Life")), "Annuities.csv": flows("Annuities")})
    assert [total(one.draft) for one in review.placed] == [5_000_000, 10_000_000]
    assert "afresh" in str(review.placed[0].match.why[-1])


def test_a_shared_file_accounts_for_every_row_and_is_corrected_only_where_it_changed(sharing):
    review = sharing.drop({"all 2025Q4.csv": shared(BY_CODE | {"SURPLUS": 9.0})})
    assert [one.match.only for one in review.placed] == [["ANN"], ["LIF"], ["UL"]]
    assert len({one.match.upload.storage_name for one in review.placed}) == 1
    [question] = review.questions
    assert "SURPLUS (rows: 4)" in str(question.doubt.cause)
    sharing.confirm(tick=True)
    before = {name: sharing.slot(name).input for name in SCALES}
    assert [total(saved) for saved in before.values()] == [5_000, 10_000, 15_000]
    assert all(input_doubts.doubts_of(saved)[0].confirmed for saved in before.values())
    assert "SURPLUS" in AuditEvent.objects.get(action=Action.FILES_DROPPED).after

    review = sharing.drop({"all 2025Q4.csv": shared(BY_CODE | {"LIF": 2.1, "SURPLUS": 9.0})})
    assert [one.state for one in review.placed] == ["unchanged", "correction", "unchanged"]
    with pytest.raises(InputError, match="what was corrected"):
        sharing.confirm(tick=True)
    done = sharing.confirm(reason="Late claims.")
    assert [(saved.replaces, saved.reason) for saved in done.saved] == [
        (before["Life"], "Late claims.")
    ]
    assert sharing.slot("Annuities").input.latest == before["Annuities"]


def test_a_correction_that_empties_a_segment_is_doubted(sharing):
    sharing.drop({"all 2025Q4.csv": shared(BY_CODE)})
    sharing.confirm()
    review = sharing.drop({"all 2025Q4.csv": shared({"ANN": 1.0, "LIF": 3.5})})
    assert codes(review) == ["drop_behind"]
    assert "Universal life" in str(review.questions[0].doubt.cause)


def test_rows_that_reach_two_segments_are_doubted(sharing):
    [one] = sharing.drop({"all 2025Q4.csv": shared(BY_CODE)}).files
    chosen = {"Annuities": ["ANN"], "Life": ["LIF"], "Universal life": ["UL", "ANN"]}
    given = {sharing.slot(name).pk: only for name, only in chosen.items()}
    drops.place_file(actor=sharing.analyst, file=one.file, places=given)
    drops.read(actor=sharing.analyst, drop=one.file.drop)
    assert codes(sharing.review()) == ["drop_twice"]


@pytest.mark.parametrize("name", ["Life.csv", "CF_02_2025Q4.csv"])
def test_a_segments_own_file_gives_no_rows_to_another_unasked(quarter, name):
    review = quarter.drop({name: shared({"Life": 2.0, "Annuities": 0.1})})
    assert (places(review), codes(review)) == ({name: ["Life"]}, ["drop_unread"])


def test_a_file_whose_column_names_another_segment_is_doubted(quarter):
    review = quarter.drop({"CF_02_2025Q4.csv": shared({"Annuities": 2.0})})
    assert (places(review), codes(review)) == ({"CF_02_2025Q4.csv": ["Life"]}, ["drop_whole"])


def test_holdings_are_shared_by_name_and_deferred_gains_are_asked_for_again(book):
    def holdings(par):
        rows = [f"{par + n},99,3%,2034-06-01,{name}" for n, name in enumerate(SCALES)]
        return "\n".join(["par,book,coupon,maturity,Portfolio", *rows]).encode()

    def last(slot):
        gains = {"deferred_gains": 70.0 * (str(slot.segment) == "Life")}
        return slot.kind == "assets" and (
            f"{slot.segment}.csv",
            b"par,book,coupon,maturity\n90,90,3%,2034-06-01",
            gains,
        )

    quarter = Quarter(book, last, assets=True)
    review = quarter.drop({"holdings.csv": holdings(100)})
    [question] = review.questions
    assert "“Deferred realised gains” was 70" in str(question.doubt.cause)
    match = question.raised_by[0][0].match
    drops.change_options(actor=quarter.analyst, match=match, changes={"deferred_gains": 65})
    drops.read(actor=quarter.analyst, drop=review.drop)
    quarter.confirm()
    saved = [quarter.slot(name, "assets").input for name in SCALES]
    assert [one.options["deferred_gains"] for one in saved] == [0, 65, 0]
    assert [previews.totals_in(one.preview)["par"].value for one in saved] == [100, 101, 102]


def test_a_file_kept_from_the_last_close_is_replaced_and_not_corrected(quarter):
    kept = quarter.slot("Life").earlier
    slots.choose_input(actor=quarter.analyst, slot=quarter.slot("Life"), saved=kept)
    quarter.drop({"Life.csv": flows("Life")})
    [saved] = quarter.confirm().saved
    assert (saved.replaces, kept.latest, quarter.slot("Life").input) == (None, kept, saved)


def test_a_segment_in_dollars_of_another_country(quarter):
    quarter.close.lines.filter(segment__name="Life").update(currency="USD")

    def headed(name, currency):
        return flows(name).replace(b"amount", f"amount ({currency})".encode())

    wrong = {
        "CF_02_2025Q4.csv": headed("Life", "CAD"),
        "CF_01_2025Q4.csv": headed("Annuities", "USD"),
    }
    assert codes(quarter.drop(wrong)) == ["currency", "currency"]
    assert codes(quarter.drop(CLEAN | {"CF_02_2025Q4.csv": headed("Life", "USD")})) == []
    quarter.confirm()
    quarter.company.run(quarter.close)
    run = quarter.close.steps.get(line__segment__name="Life").run
    doubts = [check for check in results.result_of(run).checks if check.doubt]
    assert [check.passed for check in doubts] == [True]


def test_a_faulty_file_waits_and_the_others_are_saved(quarter):
    bad = {
        "CF_02_2025Q4.csv": b"year,amount\n1,lots\n2,5\n",
        "broken.zip": b"PK\x03\x04",
        "empty.csv": b"",
    }
    quarter.drop(CLEAN | bad)
    done = quarter.confirm()
    assert (len(done.saved), done.waiting, quarter.slot("Life").input) == (3, 1, None)
    [placed] = quarter.review().placed
    assert placed.problems[0].row == 2
    quarter.drop({"CF_02_2025Q4.csv": flows("Life")})
    assert quarter.confirm().waiting == 0


def test_only_what_was_shown_is_saved_and_only_once(quarter, manager):
    def confirm(review, actor=quarter.analyst):
        return drop_saving.confirm(actor=actor, drop=review.drop, shown=review.shown)

    seen, count = quarter.drop(CLEAN), Input.objects.count()
    with pytest.raises(Forbidden):
        confirm(seen, manager)
    slots.choose_input(actor=manager, slot=quarter.slot("Life"), saved=quarter.slot("Life").earlier)
    with pytest.raises(Stale):
        confirm(seen)
    lock = Lock.objects.create(close=quarter.close, locked_by=manager, figures={})
    with pytest.raises(Conflict, match="locked"):
        confirm(seen := quarter.review())
    Lock.objects.filter(pk=lock.pk).update(reason="Late data.", reopened_by=manager)
    assert Input.objects.count() == count
    confirm(seen)
    with pytest.raises(Conflict, match="already"):
        confirm(seen)
    assert Input.objects.count() == count + 4


def test_large_files_take_one_place_in_the_queue(sharing, monkeypatch, settings):
    monkeypatch.setattr(uploads, "READ_IN_REQUEST_BYTES", 10)
    settings.JOB_LIMIT_PER_USER = 1
    sharing.drop({"all 2025Q4.csv": shared(BY_CODE)})
    assert sharing.drop({"GoC.csv": CURVE}).placed == []
    with pytest.raises(Conflict, match="still being read"):
        sharing.confirm()
    work.work_until_idle()
    assert Job.objects.get(purpose="drop").status == "done"
    assert len(sharing.confirm().saved) == 4


def test_an_abandoned_drop_is_tidied_with_its_files(quarter):
    review = quarter.drop(CLEAN)
    name, long_ago = review.files[0].file.storage_name, review.drop.touched_at - dt.timedelta(8)
    Upload.objects.update(created_at=long_ago)
    uploads.discard_abandoned()
    drops.discard_abandoned()
    assert (Upload.objects.count(), default_storage.exists(name)) == (4, True)
    Drop.objects.update(touched_at=long_ago)
    drops.discard_abandoned()
    assert (Upload.objects.count(), default_storage.exists(name)) == (0, False)


@pytest.mark.parametrize("held", [BY_CODE, {"LIF": 2.0}, None])
def test_a_correction_under_another_name_keeps_a_segments_share(sharing, held):
    """The correction has every segment, or only its own, or is a new input in the slot."""
    life = sharing.slot("Life")
    saved = inputs.save_input(
        actor=sharing.analyst,
        kind=life.kind,
        name="late claims",
        filename="late claims.csv",
        content=shared((held or BY_CODE) | {"LIF": 2.1}, years_gone=0),
        options={"date": FIRST.isoformat()} | ({} if held == {"LIF": 2.0} else {"only": ["LIF"]}),
        segment=life.segment,
        **({"replaces": life.earlier, "reason": "Late claims."} if held else {}),
    )
    if not held:
        sharing.close.slots.filter(pk=life.pk).update(earlier=saved)
    review = sharing.drop({"all 2025Q4.csv": shared(BY_CODE)})
    assert [one.match.only for one in review.placed] == [["ANN"], ["LIF"], ["UL"]]
    assert review.questions == []


def test_a_loose_file_and_its_namesake_in_a_zip_replace_each_other(quarter):
    name = "CF_02_2025Q4.csv"
    pair = {f"{one}/cf.csv": flows(one) for one in ("Annuities", "Universal life")}
    kept = {"q.zip/Annuities/cf.csv": ["Annuities"]}
    kept["q.zip/Universal life/cf.csv"] = ["Universal life"]
    quarter.drop({"q.zip": zipped(pair | {f"cash/{name}": flows("Life")})})
    review = quarter.drop({name: flows("Life", 1.1)})
    assert places(review) == kept | {name: ["Life"]}
    assert sorted(total(one.draft) for one in review.placed) == [5_000, 11_000, 15_000]
    review = quarter.drop({"r.zip": zipped({name: flows("Life")}), "cf.csv": flows("Life", 1.2)})
    assert places(review) == kept | {f"r.zip/{name}": ["Life"], "cf.csv": "?"}


def test_a_shared_file_that_repeats_the_last_closes_is_asked_about_once(sharing):
    [question] = sharing.drop({"all 2025Q4.csv": shared(BY_CODE, years_gone=0)}).questions
    assert "the same as at an earlier date" in str(question.doubt.cause)
    saved = sharing.confirm(tick=True).saved
    assert [[d.confirmed for d in input_doubts.doubts_of(one)] for one in saved] == [[True]] * 3


def test_a_waiting_file_is_read_again_when_its_segments_currency_changes(quarter):
    def valued_in(currency):
        changes = {"currencies": {quarter.slot("Life").segment_id: currency}}
        editing.change_settings(actor=quarter.company.manager, close=quarter.close, changes=changes)
        review = quarter.review()
        return review.placed[0].draft.options.get("currency"), codes(review)

    content = flows("Life").replace(b"amount", b"amount (USD)")
    assert codes(quarter.drop({"CF_02_2025Q4.csv": content})) == ["currency"]
    assert valued_in("USD") == ("USD", [])
    assert valued_in("CAD") == (None, ["currency"])
