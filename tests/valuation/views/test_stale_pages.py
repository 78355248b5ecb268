"""Forms that were opened before something else happened."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from simulations.errors import InputError
from tests.valuation.sample_business import liabilities_csv
from valuation.models import Run, Upload
from valuation.services.data import uploads
from valuation.services.errors import Conflict
from valuation.services.runs import results


def hidden(response, name):
    return {name: re.search(f'name="{name}" value="([^"]*)"', response.text)[1]}


def test_a_sign_off_replaces_only_the_run_that_its_manager_saw(book, sign_in, second_manager):
    theirs, mine = book.run(), book.run()
    client, path = sign_in(second_manager), f"/runs/{mine.pk}/sign-off/"
    typed = {f"reasons.{c.id}": "Tested apart." for c in results.result_of(mine).checks}
    typed |= {"note": "Reviewed."} | hidden(client.get(path), "replaces")
    book.sign(theirs)
    refused = client.post(path, typed)
    assert "was signed off meanwhile" in refused.text
    assert results.status_of(theirs) == "official"
    client.post(path, typed | hidden(refused, "replaces"))
    assert results.status_of(mine) == "official"


def test_a_form_that_was_submitted_already_can_be_changed_and_submitted_again(book, sign_in):
    client = sign_in(book.analyst)
    path = f"/runs/new/calm/?segment={book.segment.pk}&version={book.version.pk}"
    typed = {f"v.{key}": value for key, value in book.choices.items()}
    typed |= hidden(client.get(path), "idempotency_key")
    assert client.post(path, typed).url == client.post(path, typed).url
    typed["title"] = "Second"
    refused = client.post(path, typed)
    assert "already submitted" in refused.text
    client.post(path, typed | hidden(refused, "idempotency_key"))
    assert [run.title for run in Run.objects.all()] == ["Second", "Annuities"]


def test_a_late_correction_does_not_become_a_new_input(book, sign_in):
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    response = sign_in(book.manager).post(
        f"/inputs/new/liabilities/?replaces={book.liabilities.pk}",
        {"file": SimpleUploadedFile("flows.csv", liabilities_csv(3))},
    )
    assert (response.status_code, Upload.objects.count()) == (409, 0)


def test_a_button_pressed_after_the_session_ended_leads_back_to_its_page(db):
    page = {"Referer": "http://testserver/assumptions/7/"}
    response = Client().post("/assumptions/7/approve/", headers=page, follow=True)
    assert response.context["next"] == "/assumptions/7/"
    assert "nothing was changed" in response.text


def test_a_double_click_on_save_saves_one_input(book, sign_in):
    analyst, file = book.analyst, SimpleUploadedFile("flows.csv", liabilities_csv())
    upload = uploads.stage_upload(actor=analyst, kind="liabilities", file=file)
    uploads.read_upload(actor=analyst, upload=upload, options={})
    with pytest.raises(InputError, match="Choose the segment"):
        uploads.save_upload(actor=analyst, upload=upload, name="Once")
    first, second = Upload.objects.get(), Upload.objects.get()
    uploads.save_upload(actor=analyst, upload=first, name="Once", segment=book.segment)
    with pytest.raises(Conflict):
        uploads.save_upload(actor=analyst, upload=second, name="Once", segment=book.segment)
    late = sign_in(analyst).post(upload.get_absolute_url(), {"save": ""}, follow=True)
    assert (late.text.count("Once v1"), "saved or discarded already" in late.text) == (1, True)
