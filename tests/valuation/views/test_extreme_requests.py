"""No number and no character in an address, a query or a form makes a page fail."""

import re
from html import unescape

import pytest
from django.db import transaction
from django.urls import reverse

from simulations.errors import InputError
from simulations.files import limits
from tests.simulations.files.spreadsheets import as_xlsx
from tests.valuation.routes import ROUTES
from tests.valuation.sample_business import PAYMENTS, finished
from valuation.models import Run
from valuation.services.runs import reproductions

# Past a database's integers, past a float, past what `int` reads, and not storable as text.
EXTREMES = ["9" * 30, "1e999", "9" * 5_000, "1\0"]
# Those that a page reads, but that none of its own fields has.
LINKED = ["page", "version", "like", "copy", "segment", "replaces", "before", "after", "object_id"]
_FIELD = re.compile(r"<(?:input|select|textarea)\b[^>]*\bname=\"([^\"]+)\"[^>]*>")


def fields_of(response):
    """Each field's name and its value. Of the fields of one section, the first stands for all."""
    fields = {}
    for found in _FIELD.finditer(response.content.decode(errors="ignore")):
        value = re.search(r'\bvalue="([^"]*)"', found[0])
        fields[found[1]] = unescape(value[1]) if value else ""
    fields.pop("csrfmiddlewaretoken", None)
    return fields, {name.partition(".")[0]: name for name in reversed(fields)}.values()


@pytest.fixture
def visit(client, sign_in, objects, book, administrator, monkeypatch):
    """Yields each route's method and path, with someone signed in who may use it."""
    monkeypatch.setattr("valuation.services.data.uploads.default_storage.delete", lambda name: None)
    client.raise_request_exception = False
    people = {"analyst": book.analyst, "manager": book.manager, "administrator": administrator}

    def routes():
        for name, (arguments, allowed) in ROUTES.items():
            values = [objects[a].pk if a in objects else a for a in arguments]
            for method, roles in allowed.items():
                sign_in(next(person for role, person in people.items() if role in roles))
                yield method, reverse(name, args=values)

    return routes


def fails(send, *arguments, **options):
    with transaction.atomic():
        status = send(*arguments, **options).status_code
        transaction.set_rollback(True)
    return status >= 500


def test_an_id_in_an_address(visit, client):
    failed = [
        (method, path, extreme[:9])
        for method, path in visit()
        for number in re.finditer(r"(?<=/)\d+(?=/)", path)
        for extreme in ("9" * 30, "9" * 5_000)
        if fails(client.generic, method, path[: number.start()] + extreme + path[number.end() :])
    ]
    assert failed == []


@pytest.mark.slow
def test_a_value_in_a_query_or_a_form(visit, client):
    failed = []
    for method, path in visit():
        if method not in ("GET", "POST") or "/export/" in path or path.startswith("/api/"):
            continue
        fields, tried = fields_of(client.get(path))
        for extreme in EXTREMES:
            if method == "GET":
                sent = [{name: extreme} for name in tried if name in LINKED or name == "q"]
                sent.append(dict.fromkeys(LINKED, extreme))
            else:
                sent = [fields | {name: extreme} for name in tried]
            send = client.get if method == "GET" else client.post
            failed += [(method, path, data) for data in sent if fails(send, path, data)]
    assert failed == []


def test_a_run_stored_with_an_absurd_amount_still_shows(book, sign_in):
    run = book.run()
    case = run.case | {"tax": {"rate": 5e-324, "future_tax_asset": 1e28}}
    # A run's row cannot be changed, so this stands for one that an earlier release stored.
    stored = Run.from_db.__func__

    def loaded(cls, *arguments):
        found = stored(cls, *arguments)
        found.case = case
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "from_db", classmethod(loaded))
        client = sign_in(book.analyst)
        assert "1e+28" in client.get(f"/runs/{run.pk}/inputs/").content.decode()
        assert client.get(f"/runs/{run.pk}/export/report/").content.startswith(b"%PDF")
        assert client.get(f"/runs/{run.pk}/export/workbook/").content.startswith(b"PK")


def test_a_finished_run_outlives_a_limit_that_its_inputs_are_past(book, sign_in, monkeypatch):
    rows = [["year", "amount"], *([year, PAYMENTS.get(year, 0)] for year in range(1, 6))]
    content = as_xlsx({"Flows": rows})
    saved = book.save("liabilities", content)
    run = book.run(liabilities=saved.pk)
    monkeypatch.setattr(limits, "FREE_CELLS", 1)
    monkeypatch.setattr(limits, "CELLS_A_BYTE", 0)
    with pytest.raises(InputError, match="limit"):
        book.save("liabilities", content)
    assert book.run(liabilities=saved.pk).headline == run.headline
    monkeypatch.setattr("simulations.cases.extremes.LARGEST_NUMBER", 0.5)
    with pytest.raises(InputError, match="too large"):
        book.run()
    asked = reproductions.request_reproduction(actor=book.manager, run=run)
    assert finished(asked).outcome == "identical"
    drilled = sign_in(book.analyst).get(f"/runs/{run.pk}/detail/scenario/?scenario=flat")
    assert drilled.status_code == 200
