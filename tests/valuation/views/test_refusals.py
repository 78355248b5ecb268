"""What a run would refuse is said on the form, once, by the setting's label."""

import json
import re

import pytest

from simulations.cases.describe import describe
from simulations.cases.kind import get_kind, kind_names
from simulations.errors import Problem, problems_to_json
from tests.valuation.sample_business import PAR, curve_csv, finished
from tests.valuation.views.tabs import Tab
from valuation.models import AssumptionSet, AssumptionVersion, Job, Run
from valuation.services.assumptions import drafting
from valuation.services.data import freezing, segments
from valuation.services.runs import results, submissions

SUBMIT, SAVE = "Submit the run", "Save the draft"


def submit_form(book, version, case):
    address = f"/runs/new/{case['kind']}/?version={version.pk}&segment={book.segment.pk}"
    files = {f"v.{key}": str(value) for key, value in case.items() if type(value) is int}
    tab = Tab(book.analyst, address).choose("v.valuation_date", case["valuation_date"])
    return tab.type(files)


def errors_of(tab):
    return {c.key: list(map(str, c.errors)) for c in tab.response.context["choices"].faulty}


def test_an_unknown_fund_is_said_once_beside_the_contracts(book, demo):
    case = demo.example("segfund.toml", book.segment)
    case["funds"][2]["name"] = "Mixed"
    tab = submit_form(book, demo.approved("Funds", case), case).press(SUBMIT)
    assert list(errors_of(tab)) == ["contracts"]
    assert tab.text.count("no fund “Balanced”") == 1
    assert "rows 3, 6, 12" in tab.text
    assert not Run.objects.exists()


def test_a_short_history_is_said_once(book, demo):
    case = demo.example("calm.toml", book.segment, without=("stochastic", "model", "assets"))
    lines = [f"2024-{month:02}-28,0.04,0.03" for month in range(1, 7)]
    content = "\n".join(["date,long,short", *lines]).encode()
    case["history"] = book.save("history", content, options={"long": "long", "short": "short"}).pk
    tab = submit_form(book, demo.approved("Prescribed", case), case).press(SUBMIT)
    assert list(errors_of(tab)) == ["history"]
    assert tab.text.count("need every month from 2015-01 to 2024-12") == 1
    assert "The run will fail" not in tab.text


def test_an_opening_of_the_same_date_is_refused_with_its_key_for_scripts(book, demo, sign_in):
    case = demo.example("ifrs17.toml", book.segment, without=("market",))
    case["valuation_date"] = "2023-12-31"
    version = demo.approved("Claims", case)
    tab = submit_form(book, version, case).press(SUBMIT)
    assert list(errors_of(tab)) == ["opening"]
    assert tab.text.count("must be before the valuation date") == 1
    assert "opening:" not in tab.text
    choices = freezing.choices_in(version.run_kind, case, version.assumptions)
    body = {"assumptions": version.pk, "segment": book.segment.pk, "choices": choices}
    answer = sign_in(book.analyst).post("/api/v1/runs/", json.dumps(body), "application/json")
    assert answer.status_code == 400
    assert answer.json()["message"].startswith("opening: The opening position is at 2023-12-31.")


def test_a_clashing_scenario_name_is_refused_in_the_editor(book):
    own = book.save("scenarios", b"scenario,year,short,long\nbase,1,4%,5%\n")
    typed = {"name": "Clash", "v.scenarios.own": str(own.pk)}
    tab = Tab(book.analyst, "/assumptions/new/calm/").type(typed).press(SAVE)
    # In the editor's summary, and beside its box.
    assert tab.text.count("already named “base”") == 2
    assert not AssumptionSet.objects.filter(name="Clash").exists()
    typed = {"v.scenarios.set": "cia-2010", "v.scenarios.own": str(own.pk)}
    tab = Tab(book.analyst, f"/assumptions/{book.version.pk}/edit/").type(typed).press(SAVE)
    assert tab.text.count("already named “base”") == 2
    assert AssumptionVersion.objects.count() == 1


def test_what_only_the_assumptions_can_settle_is_said_beside_them(book):
    flows = book.save("liabilities", b"year,amount,inflating_expenses\n1,100,5\n2,100,5\n")
    case = book.choices | {"kind": "calm", "liabilities": flows.pk}
    tab = submit_form(book, book.version, case).press(SUBMIT)
    (error,) = tab.response.context["basis"].errors["version"]
    assert error.startswith("Inflation of expenses: The cash flows include expenses")
    assert f"/assumptions/{book.version.pk}/edit/" in tab.response.text


def test_a_failure_that_was_stored_without_labels_shows_them(book):
    run = book.queue()
    old = {"message": "Wrong.", "file": None, "row": None, "column": None, "choices": []}
    rows = [old | {"file": "curve.csv", "row": row, "key": None} for row in (2, 3)]
    problems = [old | {"key": "strategy.non_fixed_limit"}, *rows]
    Job.objects.filter(pk=run.job_id).update(status="failed", problems=problems)
    text = Tab(book.analyst, run.get_absolute_url()).text
    assert "Investment strategy › " in text
    assert "non_fixed_limit" not in text
    assert "curve.csv, rows 2, 3: Wrong." in text


def test_another_segments_curve_of_the_same_date_is_not_suggested(book):
    dated = PAR | {"date": "2024-12-31"}
    own, foreign = (book.save("curve", curve_csv(rate), options=dated) for rate in (0.04, 0.05))
    book.queue(curve=own.pk)
    other = segments.save_segment(actor=book.analyst, name="US")
    flows = book.save("liabilities", b"year,amount\n1,100\n2,100\n", segment=other)
    choices = book.choices | {"curve": foreign.pk, "liabilities": flows.pk}
    submissions.submit_run(actor=book.analyst, version=book.version, segment=other, choices=choices)
    for segment, curve in ((book.segment, own), (other, foreign)):
        tab = Tab(book.analyst, f"/runs/new/calm/?segment={segment.pk}")
        assert tab["v.curve"] == str(curve.pk)


@pytest.mark.parametrize("name", kind_names())
def test_a_new_set_saves_as_it_opens_and_calculates_on_the_examples_data(book, demo, name):
    kind, case = get_kind(name), demo.example(f"{name}.toml", book.segment)
    tab = Tab(book.analyst, f"/assumptions/new/{name}/").type({"name": "Mine"})
    assert str(kind.template.about) in tab.text
    # The example lists its tables in the same order as the template.
    for key in ("tables", "mortality"):
        for number in range(len(kind.template.values.get(key, ()))):
            tab[f"v.{key}.{number + 1}.table"] = str(case[key][number]["table"])
    tab.press(SAVE)
    version = AssumptionVersion.objects.get(assumption_set__name="Mine")
    assert "illustrative" in version.note
    case.pop("portfolio", None)
    choices = freezing.choices_in(kind, case, version.assumptions)
    if "stochastic" in choices:
        choices["stochastic"]["count"] = 1000
    segment = book.segment if kind.values_segment else None
    run = submissions.submit_run(
        actor=book.analyst, version=version, segment=segment, choices=choices
    )
    run = finished(run)
    assert (run.job.reasons, run.job.status) == ([], "done")
    result = results.result_of(run)
    said = " ".join(map(str, (*result.notes, *(check.finding for check in result.checks))))
    keys = [row.key for row in describe(kind.case, run.case) if row.label != row.key]
    assert [key for key in keys if re.search("[._]", key) and key in said] == []
    # A failure at any of its settings would be shown by a label.
    stored = [Problem("Wrong.", key=key) for key in keys]
    run.job.problems = problems_to_json(stored)
    assert [problem.key for problem in run.failures if not problem.label] == []


def test_a_template_that_needs_a_file_leads_to_its_upload(book):
    tab = Tab(book.analyst, "/assumptions/new/policies/")
    assert "and none has been uploaded" in tab.text
    assert [file.kind for file in tab.response.context["starting"].needed] == ["mortality"]
    assert tab["v.products.1.name"] == "T20"
    assert Tab(book.analyst, "/assumptions/new/policies/?blank=1")["v.products.1.name"] == ""


def test_a_new_set_offers_each_sets_approved_version_to_copy(book):
    book.revise(0.03)
    draft = drafting.create_set(actor=book.analyst, kind="calm", name="Other", values=book.values)
    for name, copies in (("calm", 2), ("approximation", 2), ("fit", 0)):
        start = Tab(book.analyst, f"/assumptions/new/{name}/").response.context["starting"]
        assert start.copies == [book.version, draft][:copies]


def test_an_output_that_has_only_its_runs_date_is_checked_as_aged(book):
    flows = b"date,amount\n2025-02-15,500\n2026-03-31,1040\n"
    # As 1.0.0 saved a run's output: with no date of its own.
    saved = book.save("liabilities", flows, source=(book.run(), "flows"))
    assert "date" not in saved.options
    run = book.run(valuation_date="2025-03-31", liabilities=saved.pk)
    assert run.headline == pytest.approx(1040 / 1.04, rel=1e-3)
