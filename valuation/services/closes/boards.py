"""A close as its grid shows it: each segment against the last close, and the total.

It makes a fixed number of queries.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from simulations.doubts import Doubt
from simulations.errors import Problem
from simulations.movement import steps as movement_steps
from simulations.results import Figure, Result
from simulations.text import Message, _
from valuation.charts.changes import Rounding
from valuation.models import Close, Line, Movement, Run, Slot, Step
from valuation.services.closes import accepted, movements, states
from valuation.services.closes.plans import Plan, Position
from valuation.services.closes.progress import Progress, State, StepStatus
from valuation.services.data import previews, remembering
from valuation.services.runs import results, shares
from valuation.services.runs.official_results import official_runs

# Half a cent: a smaller amount is none.
NOTHING = 0.005


def total_of(amounts: Iterable[float | None]) -> float | None:
    """None unless there are some, and all are known."""
    known = list(amounts)
    return None if not known or None in known else math.fsum(a for a in known if a is not None)


@dataclass(frozen=True)
class Row:
    """One segment. Amounts are in the close's currency, unless they come from a `Position`."""

    close: Close
    line: Line
    now: Position
    # None if the last close did not have it, or if there is no last close.
    before: Position | None
    is_new: bool
    # The steps that its figure rests on, the valuation last.
    steps: list[StepStatus]
    files: list[Slot]
    missing: list[Slot]
    movement: Movement | None
    # Official runs of this segment, date and basis that the close does not count.
    other_official: list[Run]
    # Those that the lock accepted, and that are about this segment.
    exceptions: list[Message]
    rounded: Rounding

    @property
    def run(self) -> Run | None:
        return self.steps[-1].run if self.steps else None

    @property
    def shared(self) -> bool:
        """Whether its figure is a share of a run of several segments."""
        return bool(self.run and shares.shares_of(self.run))

    @property
    def state(self) -> State:
        states_ = {status.state for status in self.steps} or {State.BLOCKED}
        return next(state for state in State if state in states_)

    @property
    def lacks(self) -> list[Message]:
        return self.steps[-1].lacks if self.steps else [_("It has no valuation step yet.")]

    @cached_property
    def confirmed(self) -> list[Doubt]:
        """The doubts about its files that someone said were no fault. They pass, but a manager
        should see them. Unused columns are left out, since they come back every quarter.
        """
        runs = (one.run for one in self.steps if one.run and one.run.result_sha256)
        checks = (check for run in runs for check in _summary(run, run.result_sha256).checks)
        doubts = (check.doubt for check in checks if check.passed and check.doubt)
        found = {(doubt.file, doubt.code): doubt for doubt in doubts}
        return [one for one in found.values() if not one.code.startswith(remembering.UNUSED_COLUMN)]

    @property
    def problems(self) -> list[Problem]:
        return [problem for status in self.steps for problem in status.problems]

    @property
    def due(self) -> bool:
        return any(status.due for status in self.steps)

    @property
    def stale(self) -> list[Message]:
        """The causes, from the first step that has any."""
        return next((status.stale for status in self.steps if status.stale), [])

    @property
    def figure(self) -> float | None:
        return self.now.converted

    @property
    def opening(self) -> float | None:
        return 0.0 if self.is_new else self.before.converted if self.before else None

    @property
    def change(self) -> float | None:
        return None if self.figure is None or self.opening is None else self.figure - self.opening

    @property
    def shown_change(self) -> str:
        return self.rounded.written_change(self.opening, self.figure)

    @property
    def relative_change(self) -> float | None:
        return relative(self.change, self.opening)

    @property
    def changed_currency(self) -> bool:
        """The analysis compares two runs as if they were in one currency."""
        return bool(self.before and self.before.currency != self.now.currency)

    @cached_property
    def movement_steps(self) -> list[movement_steps.Step]:
        """In the segment's own currency."""
        stored = self.movement.steps if self.movement and not self.changed_currency else []
        steps = map(movement_steps.Step.from_json, stored)
        return [step for step in steps if step.part == str(self.now.segment)]

    @property
    def unexplained(self) -> float:
        if self.changed_currency:
            return self.change or 0.0
        left = sum(step.amount for step in self.movement_steps if step.code == "unexplained")
        return left * (self.now.rate or 0.0)

    @cached_property
    def large_movements(self) -> list[Message]:
        """Its change, and any step but the expected ones, that is beyond the thresholds.

        Two large steps may offset each other, so the change alone would not do.
        """
        if self.figure is None or self.opening is None or self.now.rate is None:
            return []
        limit = self.close.threshold * abs(self.opening)
        if self.close.threshold_amount is not None:
            limit = min(limit, self.close.threshold_amount)
        shown = float(self.rounded.change(self.opening, self.figure))
        amounts = [(_("Change since the last close"), self.figure - self.opening, shown)] + [
            (step.label, step.amount * self.now.rate, step.amount * self.now.rate)
            for step in self.movement_steps
            if step.code not in movement_steps.EXPECTED
        ]
        return [
            _("{label}: {amount:money}", label=label, amount=amount)
            for label, exact, amount in amounts
            if abs(exact) > limit + NOTHING
        ]

    @property
    def figures_hash(self) -> str:
        """A reason for a movement holds only between the figures that it was given for."""
        return previews.short_hash([self.now.run, self.figure, self.opening])

    @property
    def reason(self) -> str:
        return self.line.reason if self.line.reason_for == self.figures_hash else ""

    @property
    def needs_reason(self) -> bool:
        return bool(self.large_movements) and not self.reason


def relative(change: float | None, opening: float | None) -> float | None:
    """To a hundredth of a percent."""
    return round(change / abs(opening), 4) if opening and change is not None else None


class Board:
    def __init__(self, close: Close) -> None:
        self.close, self.plan, self.lock = close, Plan(close), states.lock_of(close)
        self.progress = Progress(self.plan)
        self.previous, self.before = self._last_close()
        positions = self.plan.positions
        self._movements = movements.movements_to(p.run for p in positions.values() if p.run)
        self._official = list(official_runs().filter(valuation_date=close.date))
        self.rounded = Rounding(x.converted for x in (*positions.values(), *self.before.values()))
        self.exceptions = accepted.exceptions_of(self.lock) if self.lock else []
        self._excepted = accepted.by_segment(self.lock) if self.lock else {}
        self.rows = [self._row(line) for line in self.plan.lines.values()]
        # The segments that only the last close had.
        self.removed = [old for segment, old in self.before.items() if segment not in positions]

    def _last_close(self) -> tuple[Close | None, dict[int, Position]]:
        """Once this close is locked, the last one as it stood then."""
        if not self.lock:
            previous = states.previous_close(self.close)
            return previous, Plan(previous).positions if previous else {}
        frozen = self.lock.figures
        previous = Close.objects.select_related("entity").filter(pk=frozen["previous"]).first()
        return previous, {old["segment"]: Position(**old) for old in frozen["before"]}

    def _row(self, line: Line) -> Row:
        steps = self.plan.steps_for(line)
        now, before = self.plan.positions[line.segment_id], self.before.get(line.segment_id)
        files = [slot for slot in self.plan.slots_read(steps) if not slot.source_id]
        files = [slot for slot in files if slot.input_id or not slot.opens]
        pair = (before.run if before else None) or 0, now.run or 0
        return Row(
            close=self.close,
            line=line,
            now=now,
            before=before,
            is_new=bool(self.previous or self.before) and before is None,
            steps=[self.progress.steps[step.pk] for step in steps],
            files=files,
            missing=[slot for slot in files if self.progress.is_missing(slot)],
            movement=self._movements.get(pair),
            other_official=[run for run in self._uncounted if run.segment_id == line.segment_id],
            exceptions=self._excepted.get(line.segment_id, []),
            rounded=self.rounded,
        )

    @cached_property
    def _uncounted(self) -> list[Run]:
        return [
            run
            for run in self._official
            if (basis := run.run_kind.reported_on) and basis.name == self.close.basis
            if run.pk not in self.plan.runs
        ]

    @property
    def left_out(self) -> list[Run]:
        """Official runs of segments that the company's close does not have."""
        own = self.plan.positions
        return [] if self.close.entity else [r for r in self._uncounted if r.segment_id not in own]

    @cached_property
    def confirmed(self) -> list[tuple[Doubt, list[Row]]]:
        """Each confirmed doubt once, with the segments that rest on its file."""
        found: dict[tuple[str | None, str], tuple[Doubt, list[Row]]] = {}
        for row in self.rows:
            for doubt in row.confirmed:
                found.setdefault((doubt.file, str(doubt.cause)), (doubt, []))[1].append(row)
        return list(found.values())

    def row_of(self, line: Line) -> Row:
        return next(row for row in self.rows if row.line == line)

    @property
    def total(self) -> float | None:
        """None until every segment has a figure and an exchange rate."""
        return total_of(row.figure for row in self.rows)

    @property
    def valued(self) -> list[Row]:
        return [row for row in self.rows if row.figure is not None]

    @property
    def total_so_far(self) -> float | None:
        return total_of(row.figure for row in self.valued)

    @property
    def opening(self) -> float | None:
        return total_of(old.converted for old in self.before.values())

    @property
    def change(self) -> float | None:
        return None if self.total is None or self.opening is None else self.total - self.opening

    @property
    def shown_change(self) -> str:
        return self.rounded.written_change(self.opening, self.total)

    @property
    def rounding(self) -> tuple[str, str] | None:
        """What the rows as shown lack to make the total and its change, if anything."""
        if self.total is None:
            return None
        rounded, before = self.rounded, None
        now = rounded.left(self.total, (row.figure or 0.0 for row in self.rows))
        if self.opening is not None:
            before = rounded.left(self.opening, (x.converted or 0.0 for x in self.before.values()))
        change = "" if before is None else rounded.written(now - before, signed=True)
        return (rounded.written(now), change) if now or before else None

    @property
    def relative_change(self) -> float | None:
        return relative(self.change, self.opening)

    @property
    def signed(self) -> list[Row]:
        return [row for row in self.rows if row.now.signed]

    @property
    def stale(self) -> list[Row]:
        return [row for row in self.rows if row.stale]

    @property
    def currencies(self) -> list[str]:
        """Those that need a rate."""
        return sorted({row.now.currency for row in self.rows} - {self.close.currency})

    @property
    def missing_rates(self) -> list[str]:
        return [code for code in self.currencies if code not in self.close.rates]

    @property
    def missing_files(self) -> list[Slot]:
        return [slot for slot in self.plan.slots_read() if self.progress.is_missing(slot)]

    @property
    def statuses(self) -> list[StepStatus]:
        return list(self.progress.steps.values())

    @property
    def due(self) -> list[StepStatus]:
        return [status for status in self.statuses if status.due]

    @property
    def unused_steps(self) -> list[Step]:
        """No segment's figure rests on these."""
        used = {status.step for row in self.rows for status in row.steps}
        return [step for step in self.plan.steps.values() if step not in used]

    @property
    def running(self) -> bool:
        return any(status.busy for status in self.statuses)

    @property
    def analysing(self) -> bool:
        return any(row.movement and row.movement.job.active for row in self.rows)

    @property
    def unanalysed(self) -> list[Row]:
        """Those with both figures, whose movement was never asked for or ended with no result."""
        return [
            row
            for row in self.rows
            if row.now.run and row.before and row.before.run
            if not (row.movement and (row.movement.result_sha256 or row.movement.job.active))
        ]

    def figures_of_runs(self, attribute: str) -> Iterator[tuple[list[Row], str, Figure]]:
        """Each figure that a kind lists under this attribute, converted, with its run's segments.

        It is of the whole run, so a run of several segments gives it once.
        """
        by_run: dict[Run, list[Row]] = {}
        for row in self.valued:
            assert row.run
            by_run.setdefault(row.run, []).append(row)
        for run, rows in by_run.items():
            for key in getattr(run.run_kind, attribute):
                if figure := _summary(run, run.result_sha256).figures.get(key):
                    value = figure.value * (rows[0].now.rate or 0.0)
                    yield rows, key, Figure(figure.label, value)

    @cached_property
    def beside(self) -> dict[str, Figure] | None:
        """Amounts that are signed with the liabilities, and are not in the total.

        None if one is of a joint run, and the close counts only some of its segments on it.
        """
        found: dict[str, Figure] = {}
        for rows, key, figure in self.figures_of_runs("beside"):
            assert rows[0].run
            if len(rows) < len(shares.shares_of(rows[0].run)):
                return None
            earlier = found.get(key, Figure(figure.label, 0.0))
            found[key] = Figure(earlier.label, earlier.value + figure.value)
        return found

    @property
    def total_with_beside(self) -> float | None:
        if self.beside is None:
            return None
        return total_of([self.total, *(figure.value for figure in self.beside.values())])


@lru_cache(maxsize=1024)
def _summary(run: Run, result_sha256: str) -> Result:
    """The hash is in the key, since a restored database may give the id to another run."""
    result = results.result_of(run)
    return Result(dict(result.figures), [check for check in result.checks if check.doubt])
