import csv
import io
import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.valuation.sample_business import liabilities_csv, present_value
from valuation.models import AssumptionVersion, Job, Run
from valuation.services import audit
from valuation.services.data import segments


def queries_of(client, path):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == 200
    return len(queries)


@pytest.mark.slow
def test_a_list_of_ten_thousand_runs_takes_a_constant_number_of_queries(book, sign_in):
    client, run = sign_in(book.manager), book.run()
    paths = [
        "/runs/",
        "/runs/?sort=-figure&q=Annuities&status=done",
        "/api/v1/runs/",
        "/",
        "/queue/",
    ]
    few = [queries_of(client, path) for path in paths]
    jobs = Job.objects.bulk_create(
        Job(purpose="run", status="done", owner=book.analyst) for _ in range(9999)
    )
    row = Run.objects.values().get(pk=run.pk)
    Run.objects.bulk_create(Run(**row | {"id": None, "job_id": job.pk}) for job in jobs)
    assert [queries_of(client, path) for path in paths] == few
    assert "1 to 25 of 10,000" in client.get("/runs/").text


def test_a_list_names_each_runs_figure(book, sign_in):
    book.run()
    page = sign_in(book.manager).get("/runs/").text
    assert f"{present_value(0.04):,.0f}<small>Adopted liability</small>" in page


def test_pages_and_forms_name_the_publisher_of_a_citation(book, sign_in):
    client, run = sign_in(book.analyst), book.run()
    assert "(CIA 210059, " in client.get(f"/runs/{run.pk}/").text
    assert "CIA 210059, " in client.get(f"/runs/{run.pk}/inputs/").text
    assert "CIA 210059" in client.get(f"/runs/{run.pk}/evidence/").text
    form = client.get("/assumptions/new/calm/", headers={"Accept-Language": "fr"})
    assert "(ICA 210059, " in form.text


def test_a_trial_says_so_on_every_page_and_export(book, sign_in):
    client, run = sign_in(book.manager), book.run(book.revise(0.03))
    own = ["", "tables/", "tables/?table=scenarios", "inputs/", "evidence/", "sign-off/"]
    pages = [f"/runs/{run.pk}/{page}" for page in [*own, "detail/scenario/?scenario=flat"]]
    for path in [
        *pages,
        "/",
        "/runs/",
        "/queue/",
        f"/runs/compare/?before={run.pk}&after={run.pk}",
    ]:
        assert 'class="badge trial">Trial' in client.get(path).text, path
    chart = re.search(r'href="(\?chart=[^"]+)"', client.get(pages[0]).text)[1]
    forms = ["workbook/", "report/", "bundle/", "csv/?key=scenarios", "parquet/?key=scenarios"]
    for path in [*(f"export/{form}" for form in forms), chart]:
        assert "trial" in client.get(f"/runs/{run.pk}/{path}")["Content-Disposition"].lower()
    assert audit.events_of(run).filter(action="data.exported").count() == 6


def test_a_run_on_a_corrected_input_says_so(book, sign_in):
    run = book.run()
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    assert "which has since been corrected" in sign_in(book.analyst).get(f"/runs/{run.pk}/").text


def test_a_users_text_stays_text_in_pages_and_charts(book, sign_in):
    name = '<a href="x">=1+1</a>'
    segments.save_segment(actor=book.analyst, segment=book.segment, name=name)
    run = book.run()
    book.sign(run)
    client = sign_in(book.manager)
    for path in ("/", "/runs/", "/history/", "/segments/", f"/runs/{run.pk}/", "/runs/new/calm/"):
        assert name not in client.get(path).text
    closes = client.get("/closes/").text
    figure = json.loads(re.search(r'application/json">(.*?)</script>', closes)[1])
    assert figure["data"][0]["name"].startswith('&lt;a href="x"&gt;=1+1')
    assert figure["data"][0]["y"] == [pytest.approx(present_value(0.04))]


def test_the_history_filters_and_exports(book, sign_in, auditor):
    client = sign_in(auditor)
    by_manager = client.get("/history/", {"actor": book.manager.pk}).context["page"]
    assert [event.action for event in by_manager] == ["assumptions.approved"]
    assert not client.get("/history/", {"until": "2001-01-01"}).context["page"]
    exported = client.get("/history/export/", {"object_type": "input", "object_id": book.curve.pk})
    (row,) = csv.DictReader(io.StringIO(exported.content.decode("utf-8-sig")))
    assert json.loads(row["after"])["sha256"] == book.curve.sha256


def test_a_mistake_shows_beside_its_field_and_keeps_what_was_typed(book, sign_in):
    typed = {"v.strategy.buy": "1", "v.strategy.buy.1.term": "7", "v.strategy.buy.1.weight": "3,5"}
    response = sign_in(book.analyst).post("/assumptions/new/calm/", {"name": "Typo"} | typed)
    (faulty,) = response.context["settings"].faulty
    assert (faulty.key, faulty.text) == ("strategy.buy.1.weight", "3,5")
    assert "Expected a number, not “3,5”." in response.text
    assert AssumptionVersion.objects.count() == 1


def test_a_submission_is_never_moved_to_other_assumptions(book, sign_in):
    book.approve(book.revise(0.03))
    typed = {f"v.{key}": value for key, value in book.choices.items()} | {"idempotency_key": "k"}
    path = f"/runs/new/calm/?segment={book.segment.pk}&version={book.version.pk}"
    assert sign_in(book.analyst).post(path, typed).context["basis"].errors.keys() == {"version"}
    assert not Run.objects.exists()


def test_an_input_from_a_trial_or_a_superseded_run_says_so(book, sign_in):
    client, trial = sign_in(book.analyst), book.run(book.revise(0.03))
    superseded, official = book.run(), book.run()
    book.sign(superseded)
    book.sign(official, note="Late data.")
    for source, mark in (
        (trial, "from a trial"),
        (superseded, "from a superseded run"),
        (official, ""),
    ):
        saved = book.save(
            "liabilities", liabilities_csv(), source=(source, "x"), name=f"of {source.pk}."
        )
        offered = re.search(f">{saved}(.*?)</option>", client.get("/runs/new/calm/").text)[1]
        assert offered.removeprefix(" · 2024-12-31").lstrip(" ·") == mark
        page = client.get(book.queue(liabilities=saved.pk).get_absolute_url())
        assert bool(re.search(rf'produced by:\s+<a href="/runs/{source.pk}/"', page.text)) == bool(
            mark
        )


def test_run_again_keeps_a_trials_draft_and_points_out_a_correction(book, sign_in):
    trial = book.run(book.revise(0.03))
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    page = sign_in(book.analyst).get(f"/runs/new/calm/?like={trial.pk}")
    assert page.context["version"] == trial.version
    assert "which has since been corrected" in page.text


def test_a_reviewer_can_open_a_versions_files_and_tell_them_apart(book, sign_in):
    draft = book.revise(0.03)
    page = sign_in(book.manager).get(draft.get_absolute_url())
    (change,) = page.context["changes"]
    assert change.before.shown != change.after.shown
    assert f'href="{draft.inputs.get().get_absolute_url()}"' in page.text
