"""Run all: its order, exactly what goes stale, and what survives a lost process."""

import datetime as dt

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.valuation.sample_business import PAR, curve_csv
from tests.valuation.sample_close import FIRST, SECOND, Company, value
from valuation.models import Job, Movement, Run
from valuation.services import work
from valuation.services.closes import editing, recipes, running, slots, starting
from valuation.services.closes.boards import Board
from valuation.services.errors import Forbidden
from valuation.services.operations import recovery
from valuation.services.queue import jobs, scheduling
from valuation.services.runs import attention


def states_of(close):
    return {str(row.line): row.state for row in Board(close).rows}


@pytest.fixture
def chained(company, demo):
    """Life's policies are projected, and CALM values the projection."""
    close, life = company.first(), company.segments["Life"]
    case = demo.example("policies.toml", life)
    projection = recipes.save_step(
        actor=company.analyst,
        close=close,
        segment=life,
        assumption_set=demo.approved("Policies", case).assumption_set,
        choices={"policies": recipes.NEW_SLOT},
    )
    valuation = close.steps.get(line__segment=life, assumption_set__kind="calm")
    recipes.save_step(
        actor=company.analyst,
        close=close,
        step=valuation,
        assumption_set=valuation.assumption_set,
        choices=valuation.choices | {"liabilities": projection.feeds.get().pk},
    )
    slot = close.slots.get(kind="policies")
    saved = slots.candidates(slot).get()
    slots.choose_input(actor=company.analyst, slot=slot, saved=saved)
    return company.fill(close)


def test_the_total_is_the_sum_of_present_values_and_shows_before_sign_off(company):
    close = company.first()
    assert running.run_all(actor=company.analyst, close=close) == 0
    assert states_of(close) == {"Annuities": "blocked", "Life": "blocked"}
    running.run_all(actor=company.analyst, close=company.fill(close))
    work.perform_job(Job.objects.order_by("pk").first().pk)
    board = Board(close)
    assert (board.total, board.total_so_far) == (None, pytest.approx(value(1)))
    work.work_until_idle()
    board = Board(close)
    assert (board.total, board.signed) == (pytest.approx(value(3)), [])
    assert running.run_all(actor=company.analyst, close=close) == 0
    assert not attention.runs_to_sign(company.manager)


def test_a_correction_makes_only_its_own_segment_stale(company):
    close = company.run(company.fill(company.first()))
    company.correct(close, "Life", 5)
    assert states_of(close) == {"Annuities": "done", "Life": "stale"}
    assert "A late extract." in str(Board(close).rows[1].stale[0])
    company.run(close)
    assert (Run.objects.count(), Board(close).total) == (3, pytest.approx(value(6)))

    curve = close.slots.get(kind="curve").input
    company.book.save("curve", curve_csv(0.03), options=PAR, replaces=curve, reason="Wrong day.")
    assert set(states_of(close).values()) == {"stale"}


def test_newly_approved_assumptions_make_only_their_own_runs_stale(company):
    book, close = company.book, company.start()
    company.step(close, "Annuities")
    company.step(close, "Life", book.approve(book.draft("Life basis")))
    company.run(company.fill(close))
    revised = book.submitted(book.revise(0.03))
    assert set(states_of(close).values()) == {"done"}
    book.approve(book.revise(0.02, version=revised))
    assert states_of(close) == {"Annuities": "stale", "Life": "done"}
    company.run(close)
    # A year at 4%, and then 2% a year.
    expected = (1000 + 2000 / 1.02 + 3000 / 1.02**4) / 1.04
    assert [row.figure for row in Board(close).rows] == pytest.approx([expected, value(2)])


def test_assumptions_for_a_later_quarter_leave_a_signed_close_alone(company):
    close = company.sign(company.run(company.fill(company.first())))
    company.book.approve(company.book.revise(0.03))
    assert set(states_of(close).values()) == {"stale"}
    company.start(SECOND)
    assert set(states_of(close).values()) == {"done"}


def test_a_valuation_waits_for_its_projection_and_goes_stale_with_it(company, chained):
    running.run_all(actor=company.analyst, close=chained)
    assert sorted(Run.objects.values_list("kind", "title")) == [
        ("calm", "Annuities"),
        ("policies", "Life"),
    ]
    work.work_until_idle()
    projection, valuation = (status.run for status in Board(chained).rows[1].steps)
    assert valuation.inputs.get(key="liabilities").input.source_run == projection
    # Both discount the same cash flows at 4%.
    assert valuation.headline == pytest.approx(projection.headline, rel=1e-6)

    policies = chained.slots.get(kind="policies").input
    company.book.save("policies", policies.schema.template.encode(), replaces=policies, reason="x")
    assert [status.state for status in Board(chained).rows[1].steps] == ["stale", "stale"]
    assert running.run_all(actor=company.analyst, close=chained) == 2


def test_the_whole_chain_is_signed_and_stays_current(company, chained):
    company.sign(company.run(chained), lock=True)
    assert all(Run.objects.listed().values_list("official", flat=True))
    assert not Board(chained).stale


def test_the_sweeper_submits_what_a_lost_worker_left(company, chained, monkeypatch):
    with monkeypatch.context() as lost:
        lost.setattr(running, "after_run", lambda run: None)
        company.run(chained)
    assert states_of(chained)["Life"] == "queued"
    recovery.sweep()
    recovery.sweep()
    work.work_until_idle()
    assert (Run.objects.count(), states_of(chained)["Life"]) == (3, "done")


def test_a_submission_that_was_not_recorded_is_not_made_twice(company, monkeypatch):
    close = company.fill(company.first())
    with monkeypatch.context() as lost, pytest.raises(ZeroDivisionError):  # noqa: PT012
        lost.setattr(running, "_record", lambda *arguments: 1 / 0)
        running.run_all(actor=company.analyst, close=close)
    work.work_until_idle()
    assert (Run.objects.count(), Board(close).total) == (2, pytest.approx(value(3)))


def test_a_step_whose_source_was_cancelled_says_so_and_can_be_run_again(company, chained):
    running.run_all(actor=company.analyst, close=chained)
    jobs.cancel(actor=company.analyst, job=Run.objects.get(kind="policies").job)
    work.work_until_idle()
    life = Board(chained).rows[1]
    assert (life.state, life.figure) == ("failed", None)
    assert "has no result" in str(life.problems[0])
    assert states_of(company.run(chained))["Life"] == "done"


def test_a_refused_step_names_the_cause_and_holds_up_no_other(company):
    close = company.fill(company.first())
    step = close.steps.last()
    recipes.save_step(
        actor=company.analyst,
        close=close,
        step=step,
        assumption_set=step.assumption_set,
        choices=step.choices | {"curve": recipes.NEW_SLOT},
    )
    dated = b"date,1,30\n2020-01-31,0.04,0.04\n2020-02-28,0.04,0.04\n"
    old = company.book.save("curve", dated, options=PAR)
    slots.choose_input(actor=company.analyst, slot=close.slots.last(), saved=old)
    annuities, life = Board(company.run(close)).rows
    assert (annuities.state, life.state) == ("done", "failed")
    assert (life.problems[0].key, str(life.problems[0].label)) == ("curve", "Yield curve")
    slots.choose_input(actor=company.analyst, slot=close.slots.last(), saved=company.book.curve)
    assert Board(close).rows[1].state == "ready"


def test_a_step_that_its_run_would_refuse_is_not_queued(company):
    close = company.fill(company.first())
    life = Board(close).rows[1].line.segment
    flows = company.book.save(
        "liabilities", b"year,amount,inflating_expenses\n1,9,5\n", segment=life
    )
    slot = close.slots.get(kind="liabilities", input__segment=life)
    slots.choose_input(actor=company.analyst, slot=slot, saved=flows)
    (problem,) = Board(company.run(close)).rows[1].problems
    assert problem.key == "inflation"
    assert not Run.objects.filter(segment=life).exists()


def test_a_large_close_leaves_its_owner_room_in_the_queue(book, settings):
    settings.JOB_LIMIT_PER_USER = 4
    company = Company(book, {f"Block {number}": 1.0 for number in range(5)})
    close = company.fill(company.first())
    assert running.run_all(actor=book.analyst, close=close) == 5
    assert Run.objects.count() == 2
    book.queue()
    work.work_until_idle()
    assert Board(close).total == pytest.approx(value(5))


def test_stop_cancels_what_waits_and_what_is_queued(company, chained, second_manager):
    running.run_all(actor=second_manager, close=chained)
    with pytest.raises(Forbidden):
        running.stop(actor=company.analyst, close=chained)
    running.stop(actor=company.manager, close=chained)
    recovery.sweep()
    assert set(Job.objects.values_list("status", flat=True)) == {"cancelled"}
    assert set(states_of(chained).values()) == {"ready"}


def test_the_total_comes_before_its_movement_which_nobody_asks_for(company):
    company.locked()
    close = company.fill(company.start(SECOND))
    running.run_all(actor=company.analyst, close=close)
    for _run in range(2):
        work.perform_job(scheduling.waiting().first().pk)
    board = Board(close)
    assert (board.total, board.analysing) == (pytest.approx(value(3, 1)), True)
    later = company.book.queue()
    assert scheduling.waiting().first() == later.job
    work.work_until_idle()
    company.run(close)
    assert [movement.job.status for movement in Movement.objects.all()] == ["done", "done"]


def test_an_entity_shares_the_companys_runs(company):
    whole = company.locked()
    entity = editing.add_entity(actor=company.analyst, name="Life company")
    own = company.start(entity=entity)
    company.step(own, "Life")
    for slot in own.slots.all():
        same = whole.slots.get(kind=slot.kind, segment=slot.segment).input
        slots.choose_input(actor=company.analyst, slot=slot, saved=same)
    board = Board(company.run(own))
    assert (Run.objects.count(), board.total) == (2, pytest.approx(value(2)))
    assert board.rows[0].now.signed


def test_the_grid_makes_the_same_queries_for_any_number_of_segments(book, sign_in):
    client, counts = sign_in(book.manager), []
    for year, size in ((2030, 1), (2040, 4)):
        company = Company(book, {f"Block {year}-{number}": 1.0 for number in range(size)})
        entity = editing.add_entity(actor=book.analyst, name=str(year))
        company.run(company.fill(company.first(entity=entity)))
        close = company.run(company.fill(company.start(SECOND, entity=entity)))
        with CaptureQueriesContext(connection) as queries:
            assert f"{value(size, 1):,.0f}" in client.get(close.get_absolute_url()).text
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        (FIRST, "2025-03-31"),
        (dt.date(2025, 9, 30), "2025-12-31"),
        (dt.date(2024, 2, 29), "2024-03-31"),
    ],
)
def test_the_next_quarter_end(date, expected):
    assert starting.quarter_after(date).isoformat() == expected
