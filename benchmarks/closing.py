"""A company of many segments, closed twice. It runs in a process that has a site's settings."""

from __future__ import annotations

import datetime as dt
import time
from collections.abc import Callable
from typing import Any

from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks.harness import best_time
from simulations.movement.steps import EXPECTED
from tests.operations import user_actions
from valuation.demo.stories.annuities import larger, shifted_curve
from valuation.models import Close, Entity, Job, Run
from valuation.services import work
from valuation.services.closes import recipes, running, slots, starting
from valuation.services.closes.boards import Board
from valuation.services.data import freezing
from valuation.services.queue import scheduling
from valuation.services.runs import submissions

FIRST, SECOND = dt.date(2024, 9, 30), dt.date(2024, 12, 31)
FILES = {"liabilities": "annuity_liabilities", "assets": "bonds"}


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


class Company:
    """Each segment is the CALM example, with its 10,000 scenarios."""

    def __init__(self, size: int) -> None:
        self.demo = demo = user_actions.demo()
        self.entity = Entity.objects.create(name=f"{size} segments")
        self.segments = [demo.segment(f"Block {size}.{number}") for number in range(size)]
        self.cases = [demo.example("calm.toml", segment) for segment in self.segments]
        self.version = demo.approved("Annuity basis", self.cases[0])

    def run_alone(self, cases: list[dict[str, Any]]) -> list[Run]:
        runs = []
        for segment, case in zip(self.segments, cases, strict=True):
            choices = freezing.choices_in(self.version.run_kind, case, self.version.assumptions)
            runs.append(
                submissions.submit_run(
                    actor=self.demo.analyst, version=self.version, segment=segment, choices=choices
                )
            )
            work.work_until_idle()
        return runs

    def second_close(self) -> Close:
        """With its files, after a first close with other cash flows, assets and rates."""
        dated, actor = {"date": FIRST.isoformat()}, self.demo.analyst
        quoted = {"quote": "par", "compounding": "annual"} | dated
        curve = self.demo.input("curve", "september.csv", shifted_curve(0.002), quoted)
        earlier = [
            case
            | {"valuation_date": FIRST.isoformat(), "curve": curve.pk}
            | {
                kind: self.demo.input(kind, f"{name}_q3.csv", larger(name, 1), dated, segment).pk
                for kind, name in FILES.items()
            }
            for segment, case in zip(self.segments, self.cases, strict=True)
        ]
        runs = Run.objects.filter(pk__in=[run.pk for run in self.run_alone(earlier)])
        first = starting.start_close(actor=actor, date=FIRST, basis="calm", entity=self.entity)
        recipes.use_runs(actor=actor, close=first, runs=list(runs))
        close = starting.start_close(actor=actor, date=SECOND, basis="calm", entity=self.entity)
        cases = dict(zip(self.segments, self.cases, strict=True))
        for slot in slots.droppable(close):
            wanted = cases[slot.segment or self.segments[0]][slot.kind]
            slots.choose_input(actor=actor, slot=slot, saved=slots.candidates(slot).get(pk=wanted))
        return close

    def run_to_total(self, close: Close) -> None:
        running.run_all(actor=self.demo.analyst, close=close)
        while (job := scheduling.waiting().first()) and job.purpose == Job.Purpose.RUN:
            work.perform_job(job.pk)
        assert Board(close).total


def measure(size: int) -> dict[str, float]:
    company = Company(size)
    close = company.second_close()
    found = {"alone": _seconds(lambda: company.run_alone(company.cases))}
    found["close"] = _seconds(lambda: company.run_to_total(close))
    found["movement"] = _seconds(work.work_until_idle)
    rows = Board(close).rows
    assert all(row.movement_steps for row in rows)
    # Interest, expected cash flows and the release of margins are one step: the passage of time.
    found["steps"] = sum(
        1 + sum(step.code not in (*EXPECTED, "unexplained") for step in row.movement_steps)
        for row in rows
    )
    browser = user_actions.client()
    found["page"] = best_time(lambda: browser.get(close.get_absolute_url()))
    with CaptureQueriesContext(connection) as queries:
        assert browser.get(close.get_absolute_url()).status_code == 200
    return found | {"queries": len(queries)}
