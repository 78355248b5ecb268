import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from tests.valuation.sample_close import Company
from tests.valuation.sample_drop import CLEAN, CURVE, Quarter, flows, places, shared, zipped
from tests.valuation.views.tabs import Tab
from valuation.forms.drops import DropForm
from valuation.models import Drop
from valuation.services import work
from valuation.services.closes import drops
from valuation.services.data import input_doubts, previews, uploads


@pytest.fixture
def quarter(book):
    return Quarter(book)


def dropping(user, close, files):
    tab = Tab(user, close.get_absolute_url())
    tab["files"] = [ContentFile(content, name) for name, content in files.items()]
    return tab.press("Upload")


def fields_of(quarter):
    return {str(fields.file): fields for fields in DropForm(quarter.review()).files}


def test_a_clean_drop_is_uploaded_confirmed_and_run(quarter):
    tab = dropping(quarter.analyst, quarter.close, {"Q4.zip": zipped(CLEAN)})
    assert "Ready to save: 4. Questions to answer: 0." in tab.text
    assert "Amount 10,000 12,000 -16.67%" in tab.text.replace("−", "-").replace(".00", "")
    waiting = "You have dropped files"
    assert waiting in Tab(quarter.analyst, quarter.close.get_absolute_url()).text
    assert waiting not in Tab(quarter.company.manager, quarter.close.get_absolute_url()).text
    again = Tab(quarter.analyst, tab.address)
    assert tab.press("Confirm and run all").address == quarter.close.get_absolute_url()
    assert quarter.close.steps.exclude(run=None).count() == 3
    assert "confirmed or discarded already" in again.press("Confirm").text


def test_two_files_change_places_and_are_shown_before_they_are_saved(quarter):
    tab = dropping(quarter.analyst, quarter.close, CLEAN)
    old, fields = Tab(quarter.analyst, tab.address), fields_of(quarter)
    tab[fields["CF_02_2025Q4.csv"].goes_to.name] = quarter.slot("Universal life").pk
    tab[fields["CF_03_2025Q4.csv"].goes_to.name] = quarter.slot("Life").pk
    tab[fields["CF_01_2025Q4.csv"].goes_to.name] = "none"
    assert "Check them, then confirm" in tab.press("Confirm").text
    assert "Still without a file: Annuities" in tab.text
    assert "changed meanwhile" in old.press("Confirm").text
    assert not quarter.close.slots.exclude(input=None)
    tab.press("Confirm")
    assert quarter.slot("Life").input.filename == "CF_03_2025Q4.csv"
    assert quarter.slot("Annuities").input is None


def test_a_worker_shows_its_progress_and_a_cancelled_reading_can_be_resumed(quarter, monkeypatch):
    monkeypatch.setattr(uploads, "READ_IN_REQUEST_BYTES", 10)
    tab = dropping(quarter.analyst, quarter.close, CLEAN)
    assert "Waiting for a worker" in tab.text
    assert "Files for a close" in Tab(quarter.analyst, reverse("queue")).text
    assert "It has not been read" in tab.press("Cancel").text
    tab.press("Apply changes")
    work.work_until_idle()
    assert "Ready to save: 4." in Tab(quarter.analyst, tab.address).text


def test_a_file_in_question_is_left_out_in_the_same_press(quarter):
    tab = dropping(quarter.analyst, quarter.close, CLEAN | {"flows.csv": flows("Life", 1.1)})
    assert "Say where these go, or leave them out: flows.csv" in tab.press("Confirm").text
    tab[fields_of(quarter)["flows.csv"].goes_to.name] = "none"
    assert "Files saved for this close: 4." in tab.press("Confirm").text


def test_a_segment_of_a_shared_file_is_given_a_place(quarter):
    content = shared({"Annuities": 1.0, "Life": 2.0, "UL": 3.0})
    tab = dropping(quarter.analyst, quarter.close, {"all.csv": content})
    assert "This needs an answer" in tab.press("Confirm").text
    rows = {row.name: row.control.name for row in fields_of(quarter)["all.csv"].segment_rows}
    tab[rows["UL"]] = quarter.slot("Universal life").pk
    assert "Ready to save: 3. Questions to answer: 0." in tab.press("Apply changes").text
    tab.press("Confirm")
    assert quarter.slot("Universal life").input.options["only"] == ["UL"]


def test_an_option_is_set_beside_its_doubt_and_a_tick_is_kept(quarter):
    extra = b"year,amount,Surrenders\n1,4000,510\n2,0,0\n3,0,0\n4,6000,730\n"
    files = {"Life.csv": extra, "Annuities 2025Q3.csv": flows("Annuities")}
    tab = dropping(quarter.analyst, quarter.close, files)
    fields = fields_of(quarter)
    tab[fields["Life.csv"].asked[0].option.control.name] = ["Surrenders"]
    tab[fields["Annuities 2025Q3.csv"].asked[0].name] = ["on"]
    tab.press("Apply changes").press("Confirm")
    assert previews.totals_in(quarter.slot("Life").input.preview)["amount"].value == 11_240
    assert quarter.slot("Annuities").input.options["confirmed"] == ["drop_name"]


def test_a_first_close_asks_how_to_read_its_curve(book):
    close = Company(book).first()
    tab = dropping(book.analyst, close, {"rates.csv": CURVE, "Life.csv": flows("Life")})
    assert "Kind of rate" in tab.text
    lists = [name for name, value in tab.forms[-2]["boxes"].items() if value == ""]
    tab.type(dict(zip(lists, ("spot", "annual"), strict=True))).press("Apply changes")
    tab.press("Confirm")
    saved = close.slots.get(segment=None).input
    assert (saved.options["quote"], saved.as_of) == ("spot", close.date)


def test_saving_on_the_uploads_own_page_fills_the_slot_and_asks_the_closes_doubts(quarter):
    content = flows("Life").replace(b"year,amount", b"year,NCF")
    tab = dropping(quarter.analyst, quarter.close, {"CF_02_2025Q3.csv": content, "GoC.csv": CURVE})
    assert "Cannot be read" in tab.text
    tab.press("Rows and options: Life · Liability cash flows")
    tab["v.columns.amount"] = "NCF"
    assert "suggests another date" in tab.press("Read it again").text
    assert "Answer each question" in tab.press("Save").text
    [tick] = [name for name in tab.forms[-1]["boxes"] if name.startswith("confirmed.")]
    tab[tick] = ["on"]
    assert tab.press("Save").address == reverse("close-drop", args=[quarter.close.pk])
    saved = quarter.slot("Life").input
    assert [(d.code, d.confirmed) for d in input_doubts.doubts_of(saved)] == [("drop_name", True)]
    tab.press("Confirm")
    assert quarter.slot("Life").input.latest == saved
    assert not Drop.objects.exists()


def test_giving_up_one_segments_upload_leaves_the_shared_file_to_the_others(quarter):
    content = shared({"Annuities": 1.0, "Life": 2.0})
    tab = dropping(quarter.analyst, quarter.close, {"all.csv": content})
    tab.press("Rows and options: Life · Liability cash flows").press("Choose another file")
    assert "reach no segment" in tab.text
    assert places(quarter.review()) == {"all.csv": ["Annuities"]}
    assert len(quarter.confirm(tick=True).saved) == 1
    assert drops.drop_of(quarter.close, quarter.analyst) is None


def test_the_ordinary_upload_page_offers_a_policy_files_segments(book):
    rows = ["1,F,2020-01-01,40,1000,5,Life", "2,M,2020-01-01,40,3000,9,Group"]
    content = "\n".join(["id,sex,issue_date,issue_age,benefit,premium,segment", *rows]).encode()
    tab = Tab(book.analyst, reverse("upload-new", args=["policies"]))
    tab["file"] = ContentFile(content, "all.csv")
    assert "Life (rows: 1) Group (rows: 1)" in tab.press("Preview").text
    tab["v.only"] = ["Group"]
    assert "only the rows of Group were read, 1 of 2" in tab.press("Read it again").text
