"""A script closes two years through the API alone."""

import pytest

from tests.valuation.api.callers import call, caller
from tests.valuation.sample_business import PAR, curve_csv
from tests.valuation.sample_close import flows_csv, value
from valuation.services import work


def give_files(script, book, close, scale, years_gone):
    dated = {"date": close["date"]}
    saved = {
        "curve": book.save("curve", curve_csv(0.04), options=PAR | dated),
        "liabilities": book.save("liabilities", flows_csv(scale, years_gone), options=dated),
    }
    for file in close["files"]:
        body = {"input": saved[file["kind"]].pk, "seen": 0}
        call(script, "post", f"closes/{close['id']}/files/{file['id']}/", 200, body)
    assert call(script, "post", f"closes/{close['id']}/run/", 202)["running"]
    work.work_until_idle()


def sign(script, path, status=200, **more):
    review = call(script, "get", f"{path}review/")
    asked = [check["key"] for one in review["segments"] for check in one["failed_checks"]]
    body = {"reasons": dict.fromkeys(asked, "Tested apart."), "seen": review["version"]}
    return call(script, "post", f"{path}sign-off/", status, body | more)


def test_from_an_empty_close_to_a_reproduced_lock(book, auditor):
    analyst, manager, reader = map(caller, (book.analyst, book.manager, auditor))
    entity = call(analyst, "post", "entities/", 201, {"name": "Life company"})["id"]
    start = {"date": "2024-12-31", "basis": "calm", "entity": entity}
    call(analyst, "post", "closes/", 400, start | {"basis": "gaap"})
    path = f"closes/{call(analyst, 'post', 'closes/', 201, start)['id']}/"
    step = {"segment": book.segment.pk, "assumptions": book.version.pk}
    step["choices"] = {"curve": 0, "liabilities": 0}
    give_files(analyst, book, call(analyst, "post", f"{path}steps/", 201, step), 1, 0)
    call(reader, "get", f"{path}movement/", 409)
    call(manager, "post", f"{path}lock/", 409)
    sign(manager, path)
    assert call(manager, "post", f"{path}lock/")["locks"][0]["total"] == pytest.approx(value(1))

    close = call(analyst, "post", "closes/", 201, start | {"date": "2025-12-31"})
    path = f"closes/{close['id']}/"
    assert (close["total"], close["segments"][0]["state"]) == (None, "blocked")
    give_files(analyst, book, close, 1.5, 1)
    call(analyst, "patch", path, 403, {"threshold": 0.9})
    call(manager, "patch", path, 200, {"threshold": 0.1, "seen": close["version"]})
    call(manager, "patch", path, 409, {"threshold": 0.2, "seen": close["version"]})
    call(analyst, "post", f"{path}commentary/", 200, {"commentary": "Half as much again."})
    movement = call(reader, "get", f"{path}movement/")
    assert {step["code"]: step["amount"] for step in movement["steps"]} == pytest.approx(
        {"interest": 0.04 * value(1), "cash_flows": -1000, "data": value(0.5, 1)}
    )
    key = movement["steps"][1]["segments"][0]["tables"][0]
    assert call(reader, "get", f"{path}segments/{book.segment.pk}/movement/{key}/")["count"]

    assert f"movements.{book.segment.pk}" in str(sign(manager, path, 400))
    locked = sign(manager, path, movements={book.segment.pk: "A purchase."}, lock=True)
    assert (locked["locked"], locked["change"]) == (True, pytest.approx(value(1.5, 1) - value(1)))
    assert call(reader, "get", "closes/?status=locked")["count"] == 2
    assert reader.get(f"/api/v1/{path}export/report/").content.startswith(b"%PDF")
    assert call(reader, "post", f"{path}reproductions/", 202)["agrees"] is None
    work.work_until_idle()
    assert call(reader, "get", f"{path}reproductions/")[0]["agrees"]
    reopened = call(manager, "post", f"{path}reopen/", 200, {"reason": "An error."})
    assert (reopened["locked"], reopened["locks"][0]["reopened_by"]) == (False, "manager")
