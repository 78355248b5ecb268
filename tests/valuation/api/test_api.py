import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils import timezone
from rest_framework.test import APIClient
from rest_framework.throttling import UserRateThrottle

from tests.valuation.api.callers import call, caller
from tests.valuation.sample_business import liabilities_csv, present_value
from valuation.models import ApiToken, Input, Run
from valuation.services import work


def test_a_version_is_approved_run_signed_reproduced_and_compared(book, auditor):
    analyst, manager, reader = caller(book.analyst), caller(book.manager), caller(auditor)
    official = book.run()
    book.sign(official)
    draft = call(
        analyst,
        "post",
        f"assumptions/{book.version.pk}/revise/",
        200,
        {"values": book.assuming(0.05)},
    )
    version = f"assumptions/{draft['id']}/"
    call(analyst, "post", f"{version}submit/")
    assert call(manager, "get", "me/")["assumptions_to_decide"] == [draft["id"]]
    assert [change["key"] for change in call(manager, "get", f"{version}changes/")] == [
        "scenarios.own"
    ]
    assert call(manager, "post", f"{version}approve/")["approved_by"] == "manager"

    body = {"assumptions": draft["id"], "segment": book.segment.pk, "choices": book.choices}
    run, again = (
        call(analyst, "post", "runs/", 201, body, headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert (run["id"], run["status"], Run.objects.count()) == (again["id"], "queued", 2)
    path = f"runs/{run['id']}/"
    assert call(analyst, "get", f"{path}result/", 409)["code"] == "conflict"
    work.perform_job(run["job"]["id"])
    result, expected = call(reader, "get", f"{path}result/"), present_value(0.05) * 1.05 / 1.04
    assert result["figures"]["adopted_liability"] == pytest.approx(expected)
    rates = call(reader, "get", f"{path}tables/rates/?page=2&page_size=2")
    assert [(row["year"], row["short"]) for row in rates["results"]] == [(2, 0.05), (3, 0.05)]

    reasons = {check["id"]: "Tested apart." for check in result["checks"]}
    assert call(manager, "post", f"{path}sign-off/", 200, {"reasons": reasons, "note": "New."})[
        "official"
    ]
    assert [r["id"] for r in call(reader, "get", "runs/?standing=superseded")["results"]] == [
        official.pk
    ]
    work.perform_job(call(reader, "post", f"{path}reproductions/", 202)["job"]["id"])
    assert call(reader, "get", f"{path}reproductions/")[0]["outcome"] == "identical"
    work.perform_job(call(reader, "post", f"{path}comparisons/{official.pk}/", 202)["id"])
    (step,) = call(reader, "get", f"{path}comparisons/{official.pk}/")["steps"]
    assert step["change"] == pytest.approx(expected - present_value(0.04))
    assert call(reader, "post", "events/verify/")["intact"]


def test_a_bad_file_names_its_row_and_column_and_saves_nothing(book):
    def upload(content, status, path="inputs/", **more):
        body = {"kind": "liabilities", "file": SimpleUploadedFile("flows.csv", content), **more}
        return call(caller(book.analyst), "post", path, status, body, format="multipart")

    count = Input.objects.count()
    (problem,) = upload(b"year,amount\n1,5\n2,pending\n", 400, segment=book.segment.pk)["problems"]
    assert (problem["file"], problem["row"], problem["column"]) == ("flows.csv", 3, "amount")
    assert upload(liabilities_csv(), 200, "inputs/check/")["row_count"] == 5
    assert Input.objects.count() == count
    corrected = upload(liabilities_csv(2), 201, replaces=book.liabilities.pk, reason="Doubled.")
    assert (corrected["version"], corrected["segment"]) == (2, book.segment.pk)


def test_an_upload_past_the_limit_is_refused_before_it_is_parsed(book, monkeypatch):
    monkeypatch.setattr("simulations.files.limits.MAX_BYTES", 1_000_000)
    monkeypatch.delattr("rest_framework.parsers.MultiPartParser.parse")
    body = {"kind": "liabilities", "file": SimpleUploadedFile("flows.csv", b"1" * 2_100_000)}
    refusal = call(caller(book.analyst), "post", "inputs/", 400, body, format="multipart")
    assert "limit of 1 MB" in refusal["message"]


def test_every_refusal_has_one_format(book, monkeypatch):
    analyst = caller(book.analyst)
    path = {"assumptions": book.version.pk, "segment": book.segment.pk}
    path["choices"] = book.choices | {"curve": {"file": "curve.csv"}}
    errors = [
        call(APIClient(), "get", "runs/", 401),
        call(analyst, "post", f"assumptions/{book.version.pk}/approve/", 403),
        call(analyst, "get", "runs/999/", 404),
        call(analyst, "get", "no-such-thing/", 404),
        call(analyst, "get", "runs/?status=odd", 400),
        call(analyst, "post", "segments/", 400, "{", content_type="application/json"),
        call(analyst, "post", "segments/", 400, {"nmae": "x"}),
        call(analyst, "post", "runs/", 400, path),
    ]
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "1/min")
    errors.append(call(analyst, "get", "runs/", 429))
    assert all(
        error.keys() == {"code", "message", "problems"} and error["message"] for error in errors
    )
    assert [error["problems"][0]["key"] for error in errors[6:8]] == ["nmae", "curve"]
    assert "reads no paths" in errors[7]["message"]


def test_a_token_is_kept_as_a_digest_and_can_be_read_only(analyst):
    client = caller(analyst, read_only=True)
    assert client.secret not in str(list(ApiToken.objects.values()))
    call(client, "get", "segments/")
    assert "read-only" in call(client, "post", "segments/", 403, {"name": "x"})["message"]
    assert (
        "cannot create" in call(caller(analyst), "post", "tokens/", 403, {"name": "x"})["message"]
    )


@pytest.mark.parametrize("end", ["expired", "revoked", "deactivated"])
def test_a_token_stops_working(analyst, administrator, end):
    client = caller(analyst)
    (token,) = call(client, "get", "tokens/")["results"]
    if end == "expired":
        ApiToken.objects.update(expires_at=timezone.now())
    elif end == "revoked":
        call(client, "delete", f"tokens/{token['id']}/", 204)
    else:
        call(caller(administrator), "patch", f"people/{analyst.pk}/", 200, {"is_active": False})
    call(client, "get", "runs/", 401)


def test_the_schema_is_valid_and_complete(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/runs/{id}/sign-off/:" in (tmp_path / "schema.yml").read_text()


def test_a_list_sorts_as_its_page_does_and_refuses_a_misspelt_filter(book, sign_in):
    client = caller(book.analyst)
    runs = [book.queue(valuation_date=f"2024-{day}").pk for day in ("09-30", "12-31", "06-30")]
    by_date = [runs[2], runs[0], runs[1]]
    assert [run["id"] for run in call(client, "get", "runs/?sort=date")["results"]] == by_date
    page = sign_in(book.analyst).get("/runs/?sort=-date").context["page"]
    assert [run.pk for run in page] == by_date[::-1]
    assert call(client, "get", "segments/?sort=-runs")["count"] == 1
    assert call(client, "get", "runs/?official=true", 400)["problems"][0]["key"] == "official"


def test_an_administrator_sees_the_queue_and_a_persons_tokens(book, administrator):
    client, leaver = caller(administrator), caller(book.analyst)
    book.queue()
    found = call(client, "get", "operations/")
    assert (found["queued"], found["workers"]) == (1, [])
    assert [found["readiness"][part]["ready"] for part in ("database", "workers")] == [True, False]
    (token,) = call(client, "get", f"people/{book.analyst.pk}/")["tokens"]
    call(client, "delete", f"tokens/{token['id']}/", 204)
    call(leaver, "get", "runs/", 401)


def test_text_that_is_not_unicode_is_refused(book):
    body = '{"kind": "calm", "name": "x", "values": {"step": "caf\\udce9"}}'
    refusal = call(
        caller(book.analyst), "post", "assumptions/", 400, body, content_type="application/json"
    )
    assert "not valid Unicode" in refusal["message"]
