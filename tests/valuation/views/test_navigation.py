import io
import zipfile

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from simulations.cases.kind import all_kinds
from tests.valuation.api.callers import call, caller
from tests.valuation.sample_business import curve_csv, liabilities_csv
from valuation.models import Input, Job, Segment, Upload
from valuation.services import work
from valuation.services.data import uploads
from valuation.services.runs.first_steps import FirstSteps

DROP = "/inputs/uploads/"


def drop(client, files, **fields):
    sent = [SimpleUploadedFile(name, content) for name, content in files.items()]
    return client.post(DROP, {"files": sent, **fields}, follow=True)


def test_an_unsure_file_is_asked_about_and_changes_type_without_another_upload(sign_in, analyst):
    client = sign_in(analyst)
    assert "Which type of file is this?" in drop(client, {"q4.csv": liabilities_csv()}).text
    upload = Upload.objects.get()
    assert (upload.kind, upload.preview) == ("", None)
    for kind, reads in (("liabilities", True), ("assets", False), ("balances", True)):
        page = client.post(f"{DROP}{upload.pk}/", {"kind": kind}, follow=True)
        upload = Upload.objects.get()
        assert (upload.kind, bool(upload.preview)) == (kind, reads)
        assert "Guessed from" not in page.text


def test_save_never_uses_a_type_other_than_the_one_in_the_box(sign_in, analyst):
    client, segment = sign_in(analyst), Segment.objects.create(name="Annuities")
    drop(client, {"liabilities.csv": liabilities_csv()})
    address = Upload.objects.get().get_absolute_url()
    typed = {"name": "Typed", "segment": segment.pk, "v.date": "2024-12-31", "save": ""}
    client.post(address, typed | {"kind": "balances"})
    assert "saved or discarded already" in client.post(address, typed, follow=True).text
    upload = Upload.objects.get()
    assert (upload.kind, upload.name, upload.segment) == ("balances", "Typed", segment)
    assert not Input.objects.exists()


def test_a_file_counts_and_links_to_all_the_runs_that_used_it(sign_in, book, monkeypatch):
    monkeypatch.setattr("valuation.views.inputs.SHOWN", 1)
    used = [book.run(), book.run()]
    book.run(liabilities=book.save("liabilities", liabilities_csv(2), segment=book.segment).pk)
    client = sign_in(book.analyst)
    assert "All its runs (2)" in client.get(book.liabilities.get_absolute_url()).text
    assert list(client.get(f"/runs/?input={book.liabilities.pk}").context["page"]) == used[::-1]


def test_home_tells_a_manager_of_a_close_that_waits_for_review(sign_in, book, company):
    close = company.run(company.fill(company.first()))
    waiting = sign_in(book.manager).get("/").context["to_review"]
    assert waiting == [(close, close.lines.count())]
    assert sign_in(book.analyst).get("/").context["to_review"] == []
    assert " USD<small>" not in sign_in(book.analyst).get("/runs/").text
    close.lines.update(currency="USD")
    assert " USD<small>" in sign_in(book.analyst).get("/runs/").text


def test_a_correction_keeps_its_type(sign_in, book):
    upload = uploads.stage_saved_file(actor=book.analyst, saved=book.liabilities)
    page = sign_in(book.analyst).post(f"{DROP}{upload.pk}/", {"kind": "balances"}, follow=True)
    assert "cannot be changed" in page.text
    assert Upload.objects.get().kind == "liabilities"


def test_several_files_sheets_and_a_zip_each_get_a_type_and_a_segment(sign_in, analyst):
    client, segment = sign_in(analyst), Segment.objects.create(name="Annuities")
    book, workbook, zipped = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for sheet, content in ((book.active, curve_csv(0.03)), (book.create_sheet("Balances"), None)):
        for line in (content or liabilities_csv()).decode().splitlines():
            sheet.append(line.split(","))
    book.save(workbook)
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("annuities/liabilities.csv", liabilities_csv())
    files = {"q4.xlsx": workbook.getvalue(), "all.zip": zipped.getvalue(), "none.csv": b""}
    page = drop(client, files)
    assert "none.csv: The file is empty." in page.text
    while untried := page.context["untried"]:
        page = client.post(DROP, {"examine": untried.pk})
    found = [(one.kind, one.segment) for one in Upload.objects.order_by("pk")]
    assert found == [("curve", None), ("balances", None), ("liabilities", segment)]
    assert "3 uploaded files to check" in client.get("/").text
    assert not Input.objects.exists()
    *shown, later = Upload.objects.order_by("pk")
    client.post(DROP, {"discard": "", "shown": " ".join(str(one.pk) for one in shown)})
    assert list(Upload.objects.all()) == [later]


def test_a_worker_guesses_a_large_file(sign_in, analyst, monkeypatch):
    monkeypatch.setattr(uploads, "READ_IN_REQUEST_BYTES", 10)
    client = sign_in(analyst)
    drop(client, {"liabilities.csv": liabilities_csv()})
    assert Upload.objects.get().kind == ""
    work.perform_job(Job.objects.get().pk)
    assert "Guessed from" in client.get(Upload.objects.get().get_absolute_url()).text


def test_a_file_that_is_no_table_says_so_and_can_be_discarded(sign_in, analyst):
    client = sign_in(analyst)
    assert "cannot be opened" in drop(client, {"memo.pdf": b"%PDF-1.7\n" + bytes(99)}).text
    client.post(f"{DROP}{Upload.objects.get().pk}/discard/")
    assert not Upload.objects.exists()


def test_the_api_guesses_or_lists_the_choices(book):
    def upload(name, status):
        body = {"file": SimpleUploadedFile(name, liabilities_csv()), "segment": book.segment.pk}
        return call(caller(book.analyst), "post", "inputs/", status, body, format="multipart")

    assert upload("liabilities.csv", 201)["kind"] == "liabilities"
    (problem,) = upload("q4.csv", 400)["problems"]
    assert (problem["key"], problem["choices"]) == ("kind", ["liabilities", "balances"])


def test_outputs_have_their_own_tab_and_the_api_still_lists_them(sign_in, book):
    content, source = liabilities_csv(2), (book.run(), "flows")
    output = book.save("liabilities", content, segment=book.segment, source=source)
    client = sign_in(book.analyst)
    assert output not in client.get("/inputs/").context["page"]
    assert list(client.get("/inputs/?origin=run").context["page"]) == [output]
    assert output not in client.get(book.segment.get_absolute_url()).context["inputs"]
    listed = call(caller(book.analyst), "get", "inputs/")["results"]
    assert output.pk in [saved["id"] for saved in listed]


def test_home_counts_every_run_to_sign_and_links_to_exactly_those(sign_in, book, monkeypatch):
    monkeypatch.setattr("valuation.views.home.SHOWN", 1)
    waiting = [book.run(), book.run()]
    book.run(actor=book.manager)
    client = sign_in(book.manager)
    assert "See all 2 runs that wait" in client.get("/").text
    assert list(client.get("/runs/?standing=to-sign").context["page"]) == waiting[::-1]


def next_step(user):
    return [*FirstSteps().open_to(user), ""][0]


def test_the_first_steps_follow_the_real_state(sign_in, administrator, request):
    assert "?role=manager" in sign_in(administrator).get("/").text
    assert next_step(administrator) == "people"
    analyst, manager = (request.getfixturevalue(role) for role in ("analyst", "manager"))
    assert [next_step(one) for one in (administrator, analyst)] == ["", "segment"]
    client = sign_in(analyst)
    example = client.get("/inputs/new/curve/template/?example=calm").getvalue()
    for _twice in range(2):
        client.post(DROP, {"example": "calm"})
    assert example.startswith(b"term,rate")
    assert (Segment.objects.count(), Input.objects.count()) == (1, 4)
    assert next_step(analyst) == "draft"
    book = request.getfixturevalue("book")
    assert "run" in FirstSteps().open_to(analyst)
    run = book.run()
    assert [next_step(one) for one in (analyst, manager)] == ["", "signature"]
    book.sign(run)
    assert "Your first valuation" not in client.get("/").text


@pytest.mark.parametrize("address", ["/runs/new/", "/assumptions/"])
def test_valuations_come_before_tools(sign_in, analyst, address):
    text = sign_in(analyst).get(address).text
    places = {kind.name: text.index(f"/new/{kind.name}/") for kind in all_kinds()}
    tools = [kind.tool for kind in sorted(all_kinds(), key=lambda kind: places[kind.name])]
    assert tools == sorted(tools)
    assert any(tools)
