"""Whatever goes wrong, the answer has the API's one form."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection

from tests.valuation.api.callers import caller
from tests.valuation.sample_business import liabilities_csv
from valuation.models import Run


@pytest.fixture
def api(book):
    client = caller(book.analyst)
    client.raise_request_exception = False
    return client


def post(client, path, body):
    return client.post(f"/api/v1/{path}", body, content_type="application/json")


def refusal(response, status, code):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    error = response.json()
    assert (error.keys(), error["code"]) == ({"code", "message", "problems"}, code)
    return error["problems"][0]


def test_an_id_or_a_count_is_a_whole_number(book, api):
    version, run = book.version.pk, book.run().pk
    submission = {"assumptions": version, "segment": book.segment.pk, "choices": book.choices}
    draft = {"kind": "calm", "name": "Copy", "values": book.values}
    for path, body, key, whole in (
        ("runs/", submission, "assumptions", version),
        ("runs/", submission, "segment", book.segment.pk),
        ("assumptions/", draft, "copy_of", version),
        (f"assumptions/{version}/costs/", {}, "baseline", run),
        (f"assumptions/{version}/revise/", {"values": book.values}, "revision", 1),
        (f"runs/{run}/proposals/1/", {"name": "x"}, "base", version),
    ):
        for wrong in (f"{whole}.9", f'"{whole}.9"', "1e999", "true", "false", "9" * 30, "[1]"):
            text = json.dumps(body | {key: "@"}).replace('"@"', wrong)
            assert refusal(post(api, path, text), 400, "invalid")["key"] == key, (path, wrong)
    assert Run.objects.count() == 1
    for same in (float(version), str(version)):
        answer = post(api, "runs/", json.dumps(submission | {"assumptions": same}))
        assert answer.json()["assumptions"] == version


@pytest.mark.parametrize("query", ["events/?object_id=1.9", "runs/?q=%00"])
def test_a_query_is_not_rounded_or_cut(api, query):
    refusal(api.get(f"/api/v1/{query}"), 400, "invalid")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("[" * 5_000 + "]" * 5_000, "nested more than 32 deep"),
        ('{"a":' * 400 + "1" + "}" * 400, "nested more than 32 deep"),
        ("-1e999", "finite number"),
        ('"a\\u0000"', "NUL"),
        ('{"a\\u0000": 1}', "NUL"),
    ],
    ids=["lists", "tables", "infinity", "text", "key"],
)
def test_values_that_cannot_be_stored(api, value, cause):
    values = f'{{"sheet": {value}}}'
    in_body = post(api, "assumptions/", f'{{"kind": "calm", "name": "x", "values": {values}}}')
    file = SimpleUploadedFile("flows.csv", liabilities_csv())
    form = {"kind": "liabilities", "file": file, "options": values}
    in_form = api.post("/api/v1/inputs/check/", form, format="multipart")
    for response in (in_body, in_form):
        assert cause in refusal(response, 400, "invalid")["message"]


def test_what_django_itself_refuses(api):
    large = post(api, "segments/", json.dumps({"name": "x" * 3_000_000}))
    assert "2,621,440 bytes" in refusal(large, 413, "too_large")["message"]
    refusal(post(api, "runs/", f'{{"assumptions": {"9" * 5_000}}}'), 400, "parse_error")
    refusal(api.get("/api/v1/runs/", headers={"Host": "other.example"}), 400, "parse_error")
    refusal(api.get("/api/v1/runs/?" + "a&" * 20_001), 400, "parse_error")
    for path in ("/api", "/api/", "/api/v2/runs/", "/api/v1/runs/1e999/"):
        refusal(api.get(path), 404, "not_found")
    assert api.get("/apiary/")["Content-Type"].startswith("text/html")


def test_the_database_is_down(book, api, sign_in):
    def down(*arguments):
        raise OperationalError("connection to db.example failed")

    # A token is looked up in the view, and a session before it.
    browser = sign_in(book.analyst)
    browser.raise_request_exception = False
    with connection.execute_wrapper(down):
        for client in (api, browser):
            problem = refusal(client.get("/api/v1/runs/"), 503, "database_failed")
            assert "db.example" not in problem["message"]


@pytest.mark.parametrize(
    "broken", ["valuation.api.runs.Runs.list", "rest_framework.renderers.JSONRenderer.render"]
)
def test_a_fault_is_logged_and_not_shown(api, monkeypatch, caplog, broken):
    def fail(*arguments, **options):
        raise KeyError("a secret")

    monkeypatch.setattr(broken, fail)
    assert "secret" not in refusal(api.get("/api/v1/runs/"), 500, "server_error")["message"]
    assert "KeyError: 'a secret'" in caplog.text
