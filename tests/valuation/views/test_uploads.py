import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from simulations.cases.kind import input_kinds
from simulations.files import limits
from tests.simulations.files.previews import preview
from valuation.models import Input, Segment, Upload
from valuation.services import work
from valuation.services.data import inputs, uploads

UNUSUAL = b"year,Solde\n1,5\n"


@pytest.fixture(autouse=True)
def signed_in(sign_in, analyst):
    sign_in(analyst)


def upload(client, content, kind="liabilities", query="", **fields):
    file = {"file": SimpleUploadedFile("f.csv", content)} if content else {}
    return client.post(f"/inputs/new/{kind}/{query}", file | fields, follow=True)


@pytest.fixture
def mapped(analyst):
    return inputs.save_input(
        actor=analyst,
        kind="liabilities",
        name="Last year",
        filename="old.csv",
        content=UNUSUAL,
        options={"columns": {"amount": "Solde"}},
        segment=Segment.objects.create(name="Annuities"),
    )


@pytest.mark.parametrize("kind", input_kinds())
def test_both_templates_read_alike(client, kind):
    address, source = f"/inputs/new/{kind}/template/", input_kinds()[kind]
    text, workbook = (client.get(address + query).getvalue() for query in ("", "?format=xlsx"))
    assert preview(source, text) == preview(source, workbook)


@pytest.mark.parametrize(
    ("content", "pasted", "expected"),
    [(None, " ", "Choose a file, or paste"), (UNUSUAL, "1\t2", "but not both")],
)
def test_it_takes_a_file_or_cells(client, content, pasted, expected):
    assert expected in upload(client, content, pasted=pasted).text
    assert not Upload.objects.exists()


def test_a_file_past_the_limit_is_not_stored(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "larger than the limit" in upload(client, UNUSUAL).text
    assert not Upload.objects.exists()


def test_a_remembered_choice_never_overrides_a_recognised_header(client, mapped):
    upload(client, b"year,amount,Solde\n1,7,5\n")
    assert "columns" not in Upload.objects.get().options


def test_a_correction_keeps_the_choice_of_columns(client, mapped):
    upload(client, b"year,amount,Solde\n1,7,5\n", query=f"?replaces={mapped.pk}")
    assert Upload.objects.get().options["columns"] == {"amount": "Solde"}


def test_a_worker_reads_a_large_file_with_the_remembered_choice(client, mapped, monkeypatch):
    monkeypatch.setattr(uploads, "READ_IN_REQUEST_BYTES", 5)
    assert "<progress" in upload(client, UNUSUAL).text
    staged = Upload.objects.get()
    work.perform_job(staged.job_id)
    page = client.get(staged.get_absolute_url()).text
    assert "as for Last year v1" in page
    assert "Rows read: 1" in page
    assert '<option value="Solde" selected >' in " ".join(page.split())


def test_changed_columns_are_shown_before_they_are_saved(client, mapped):
    upload(client, b"year,amount,Solde\n1,7,5\n")
    fields = {"save": "", "name": "New", "segment": mapped.segment_id, "v.columns.amount": "Solde"}
    fields["v.date"] = "2024-12-31"
    address = Upload.objects.get().get_absolute_url()
    assert "The options changed" in client.post(address, fields, follow=True).text
    ticks = re.findall(r'name="(confirmed\.\w+)"', client.get(address).text)
    client.post(address, fields | dict.fromkeys(ticks, "on"))
    assert Input.objects.get(name="New").options["columns"] == {"amount": "Solde"}


def test_a_header_is_shown_as_typed(client):
    page = upload(client, b"year,<b>x</b>\n1,5\n").text
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>x</b>" not in page
