"""Dates, failed checks and corrections travel from a run to those that rest on it."""

import json

import pytest

from simulations.cases.run import build_case, run_case
from simulations.context import Context
from simulations.errors import InputError
from tests.valuation.sample_business import liabilities_csv, present_value
from tests.valuation.views.tabs import Tab
from valuation.demo.builder import EXAMPLES
from valuation.exports import listings
from valuation.models import Action, Job, Reproduction, Run
from valuation.services import audit
from valuation.services.runs import carrying, group_checks, outputs, results, sign_offs
from valuation.services.runs.differences import differences_between

MARCH = "2025-03-31"


def doubts(run):
    checks = results.result_of(run).checks
    return [str(c.message) for c in checks if c.id.startswith("doubt.") and not c.passed]


def made_by(book, run, scale=1.0):
    """Cash flows as 1.0.0 saved them: from a run, and with no date."""
    return book.save("liabilities", liabilities_csv(scale), source=(run, "liabilities"))


def correct(book, saved, scale=1.1):
    return book.save("liabilities", liabilities_csv(scale), replaces=saved, reason="Late claims.")


def test_undated_data_belong_to_the_date_of_their_first_use(book):
    december, march = book.run(), book.run(valuation_date=MARCH)
    (doubt,) = doubts(march)
    assert f"Run {december} took them to be as at" in doubt
    assert march.headline == pytest.approx(present_value(0.04))
    assert doubts(book.run()) == []
    assert doubts(book.run(valuation_date=MARCH, liabilities=correct(book, book.liabilities).pk))
    assert [c.row.key for c in differences_between(december, march).inputs] == ["valuation_date"]
    # The case alone gives the same checks, as it does in a bundle.
    alone = run_case(build_case(march.case), Context(results.record_of(march).read_file))
    assert doubt in [str(check.message) for check in alone.checks]


def test_an_output_is_as_at_its_runs_date(book):
    later = book.run(valuation_date=MARCH, liabilities=made_by(book, book.run()).pk)
    assert later.case["liabilities"]["date"] == "2024-12-31"
    assert later.headline == pytest.approx(present_value(0.04) * 1.04**0.25, rel=1e-4)


def test_failed_checks_travel_once_each_with_the_managers_reason(book):
    first = book.run()
    book.sign(first)
    second = book.run(liabilities=made_by(book, first).pk)
    third = book.run(liabilities=made_by(book, second).pk)
    found = doubts(third)
    assert first.failed_checks
    assert len(found) == 2 * first.failed_checks
    of_first = [text for text in found if f"rests on {first}," in text]
    assert len(of_first) == first.failed_checks
    assert all(text.endswith("manager accepted that: Tested apart.") for text in of_first)


def test_a_trial_says_so_in_the_checks_of_a_run_on_its_output(book):
    trial = book.run(book.revise(0.03))
    assert "which is a trial" in " ".join(doubts(book.run(liabilities=made_by(book, trial).pk)))


def test_a_valuation_shows_what_its_projection_left_out_and_its_corrected_file(book, demo):
    case = demo.example("policies.toml", book.segment)
    basis = demo.approved("Policies", case)
    header, row, other = (EXAMPLES / "data/policies.csv").read_text("utf-8").splitlines()[1:4]
    unknown = other.replace(other.split(",")[header.split(",").index("product")], "Unheard of")
    policies = book.save("policies", f"{header}\n{row}\n{unknown}".encode())
    example = demo.run("Projection", basis, case | {"policies": policies.pk}, book.segment)
    flows = outputs.save_output(actor=book.analyst, run=example, key="liabilities")
    book.save("policies", f"{header}\n{row}".encode(), replaces=policies, reason="B was a slip.")
    found = " ".join(doubts(book.run(liabilities=flows.pk)))
    failed = [check for check in results.result_of(example).checks if not check.passed]
    assert failed
    assert all(str(check.message) in found for check in failed)
    assert "corrected by policies v2: B was a slip." in found
    assert flows.as_of == example.valuation_date


def test_a_later_correction_shows_on_every_run_that_rests_on_it(book, sign_in):
    second = book.run(liabilities=made_by(book, book.run()).pk)
    third = book.run(liabilities=made_by(book, second).pk)
    apart = book.run(liabilities=book.save("liabilities", liabilities_csv()).pk)
    tab = Tab(book.manager, f"/runs/{third.pk}/sign-off/")
    tab.type({name: "Seen." for name in tab.forms[-1]["boxes"] if name.startswith("reasons")})
    correct(book, book.liabilities)

    flagged = {run.pk: run.on_corrected_input for run in Run.objects.listed()}
    assert flagged.pop(apart.pk) is False
    assert set(flagged.values()) == {True}
    said = "corrected by liabilities v2: Late claims."
    assert said in sign_in(book.analyst).get(f"/api/v1/runs/{third.pk}/").text
    assert said in str(listings.identity(results.record_of(third)).rows)
    assert "The run was not signed off, because" in tab.press("Sign off as official").text
    assert "should be official all the same" in tab.press("Sign off as official").text
    assert not third.sign_offs.exists()
    assert said in tab.type({"note": "Immaterial."}).press("Sign off as official").text
    assert (
        said
        in json.loads(audit.events_of(third).get(action=Action.SIGNED_OFF).after)["revisions"][0]
    )
    assert (
        "Input corrected" in Tab(book.manager, "/").text.partition("Official liabilities")[2][:300]
    )


def test_a_correction_that_is_a_failed_check_needs_no_second_reason(book):
    flows = made_by(book, book.run())
    correct(book, book.liabilities)
    run = book.run(liabilities=flows.pk)
    assert "Late claims." in " ".join(doubts(run))
    assert book.sign(run).note == ""


def test_a_superseded_runs_output_stands_only_if_the_official_run_gives_the_same(book):
    first, second = book.run(), book.run()
    book.sign(first)
    run = book.run(valuation_date=MARCH, liabilities=made_by(book, first).pk)
    book.sign(second, note="Again.")
    with pytest.raises(InputError, match="has been superseded"):
        book.sign(run)
    made_by(book, second)
    assert sign_offs.unexplained_revisions(run) == []
    assert not Run.objects.listed().get(pk=run.pk).on_corrected_input


def test_a_misread_file_travels_as_a_correction_does(book):
    first = book.run()
    run = book.run(liabilities=made_by(book, first).pk)
    job = Job.objects.create(purpose=Job.Purpose.REPRODUCTION, status="done", owner=book.analyst)
    Reproduction.objects.create(job=job, run=first, outcome=Reproduction.Outcome.CORRECTED)
    assert Run.objects.listed().get(pk=run.pk).on_corrected_input
    with pytest.raises(InputError, match="are now read in a way that changes its result"):
        book.sign(run)


def test_an_old_run_is_not_signed_in_ignorance_of_what_it_did_not_check(book, monkeypatch):
    first = book.run()
    flows = made_by(book, first)
    with monkeypatch.context() as as_in_the_first_release:
        as_in_the_first_release.setattr(carrying, "doubts_about", lambda *given: [])
        as_in_the_first_release.setattr(group_checks, "problems_of", lambda *given: [])
        old = book.run(liabilities=flows.pk, segments=[{"name": "B", "liabilities": flows.pk}])
    page = Tab(book.manager, f"/runs/{old.pk}/sign-off/").text
    assert f"It rests on {first}, which failed" in page
    assert "would count twice" in page
    with pytest.raises(InputError, match="official all the same"):
        book.sign(old)
    book.sign(old, note="Immaterial.")
    assert "count twice" in audit.events_of(old).get(action=Action.SIGNED_OFF).after
