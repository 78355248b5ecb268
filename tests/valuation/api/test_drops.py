from django.core.files.base import ContentFile

from tests.valuation.api.callers import call, caller
from tests.valuation.sample_drop import CURVE, Quarter, flows, zipped


def test_a_drop_is_placed_answered_and_confirmed(book):
    quarter, client = Quarter(book), caller(book.analyst)
    path = f"closes/{quarter.close.pk}/drop/"
    content = zipped({"flows 2025Q3.csv": flows("Life"), "bad.zip": b""})
    files = [ContentFile(content, "q.zip"), ContentFile(CURVE, "GoC.csv")]
    drop = call(client, "post", path, 201, {"files": files}, format="multipart")
    by_path = {file["path"]: file for file in drop["files"]}
    assert by_path["GoC.csv"]["matches"][0]["slot"] == quarter.slot(None).pk
    assert by_path["q.zip/bad.zip"]["problems"]
    assert len(drop["missing"]) == 3
    assert call(caller(book.manager), "get", path)["files"] == []

    unplaced, life = by_path["q.zip/flows 2025Q3.csv"], quarter.slot("Life")
    assert unplaced["undecided"]
    call(client, "post", f"{path}confirm/", 400, {"shown": drop["shown"]})
    placed = call(
        client, "post", f"{path}files/{unplaced['id']}/", 200, {"places": [{"slot": life.pk}]}
    )
    [file] = [file for file in placed["files"] if file["id"] == unplaced["id"]]
    [match], [doubt] = file["matches"], file["doubts"]
    assert (match["totals"][1]["value"], match["totals"][1]["last_period"]) == (10_000, 12_000)

    match_path = f"{path}matches/{match['id']}/"
    faulty = call(client, "post", match_path, 200, {"options": {"scale": "lots"}})
    assert "faulty" in [one["outcome"] for file in faulty["files"] for one in file["matches"]]
    call(client, "post", f"{path}confirm/", 409, {"shown": placed["shown"]})
    shown = call(client, "post", match_path, 200, {"options": {"scale": None}})["shown"]
    call(client, "post", f"{path}confirm/", 400, {"shown": shown})
    given = {"shown": shown, "confirmed": [doubt["id"]], "run": True}
    done = call(client, "post", f"{path}confirm/", 200, given)
    assert quarter.slot("Life").input_id in [saved["id"] for saved in done["saved"]]
    assert quarter.close.steps.exclude(run=None).count() == 1
    call(client, "delete", path, 409)
