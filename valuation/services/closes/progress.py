"""Where each step of a close stands: what it lacks, and whether its run is still the right one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy

from simulations.cases.labels import label_of
from simulations.errors import Problem, problems_from_json
from simulations.text import Message, _
from valuation.models import AssumptionVersion, Input, Job, Run, RunInput, Slot, Step
from valuation.services.closes import openings, states
from valuation.services.closes.plans import Plan


class State(models.TextChoices):
    """In the order in which they need attention."""

    FAILED = "failed", gettext_lazy("Failed")
    BLOCKED = "blocked", gettext_lazy("Needs data")
    RUNNING = "running", gettext_lazy("Running")
    QUEUED = "queued", gettext_lazy("Queued")
    STALE = "stale", gettext_lazy("Stale")
    READY = "ready", gettext_lazy("Ready to run")
    DONE = "done", gettext_lazy("Done")


@dataclass(frozen=True)
class StepStatus:
    step: Step
    run: Run | None
    # The approved version of its assumptions.
    version: AssumptionVersion | None
    # Why it cannot be run.
    lacks: list[Message]
    # Why its run is not the one that would be submitted now.
    stale: list[Message]
    # Why it could not be submitted, unless its assumptions or files have changed since.
    refusals: list[Problem]

    @property
    def state(self) -> State:
        status = self.run.job.status if self.run else None
        if self.step.requested_by_id:
            return State.QUEUED
        if status == Job.Status.DONE and not self.stale:
            return State.DONE
        if self.lacks:
            return State.BLOCKED
        if status in Job.ACTIVE and not self.stale:
            return State(status)
        if self.problems:
            return State.FAILED
        return State.STALE if status in (Job.Status.DONE, *Job.ACTIVE) else State.READY

    @property
    def problems(self) -> list[Problem]:
        failed = self.run and self.run.job.status == Job.Status.FAILED and not self.stale
        own = self.run.failures if self.run and failed else []
        return self.refusals or own

    @property
    def due(self) -> bool:
        return self.state in (State.FAILED, State.STALE, State.READY)

    @property
    def busy(self) -> bool:
        return bool(self.step.requested_by_id or (self.run and self.run.job.active))


class Progress:
    """It makes a fixed number of queries."""

    def __init__(self, plan: Plan) -> None:
        self.plan, close = plan, plan.close
        # Assumptions that were approved for a later quarter say nothing about a signed figure.
        self._is_past = any(
            [not close.created_by_id, states.next_close(close), states.lock_of(close)]
        )
        corrections = Input.objects.exclude(replaces=None)
        # By input, the id of its correction and of the run that made that.
        self._corrections = {
            old: (new, run)
            for old, new, run in corrections.values_list("replaces", "pk", "source_run")
        }
        chosen = {
            slot.pk: self._latest(slot.input_id) for slot in plan.slots.values() if slot.input_id
        }
        saved = Input.objects.defer("preview").filter(pk__in=[0, *chosen.values()]).in_bulk()
        # By slot, the latest version of its file.
        self.inputs = {slot: saved[pk] for slot, pk in chosen.items()}
        uses = RunInput.objects.filter(run__steps__close=plan.close)
        self._used = {
            (run, key): (pk, source)
            for run, key, pk, source in uses.values_list("run", "key", "input", "input__source_run")
        }
        approved = AssumptionVersion.objects.filter(status=AssumptionVersion.Status.APPROVED)
        self._versions = {
            version.assumption_set_id: version
            for version in approved.select_related("assumption_set").defer("assumptions")
        }
        self.openings = openings.opening_runs(plan.close, plan.steps.values())
        self.steps: dict[int, StepStatus] = {}
        for step in plan.chain(*plan.steps.values()):
            run = plan.run_of(step)
            self.steps[step.pk] = StepStatus(
                step=step,
                run=run,
                version=self._versions.get(step.assumption_set_id),
                lacks=list(dict.fromkeys(self._lacks(step))),
                stale=list(self._stale(step, run)) if run else [],
                refusals=self._refusals(step),
            )

    def basis_of(self, step: Step) -> list[object]:
        """The ids of all that it would be submitted with now."""
        version, opening = self._versions.get(step.assumption_set_id), self.openings.get(step.pk)
        files = (self.inputs.get(slot.pk) for slot in self.plan.reads(step).values())
        own = [one.pk if one else None for one in (version, opening, *files)]
        return [*own, *([one.run_id, self.basis_of(one)] for one in self.plan.sources(step))]

    def _refusals(self, step: Step) -> list[Problem]:
        stored = [dict(item) for item in step.problems]
        return problems_from_json(
            item for item in stored if item.pop("basis", None) in (None, self.basis_of(step))
        )

    def _latest(self, pk: int) -> int:
        while pk in self._corrections:
            pk = self._corrections[pk][0]
        return pk

    def used_in(self, slot: Slot) -> Input | None:
        """The input that a run took from it. Each call is a query."""
        for step in self.plan.steps.values():
            for key, read in self.plan.reads(step).items():
                if read == slot and (used := self._used.get((step.run_id or 0, key))):
                    return Input.objects.defer("preview").get(pk=used[0])
        return None

    def is_missing(self, slot: Slot) -> bool:
        return not (slot.input_id or slot.source_id or slot.opens)

    def _lacks(self, step: Step) -> Iterator[Message]:
        kind = step.run_kind
        if step.assumption_set_id not in self._versions:
            yield _("{name} has no approved version.", name=str(step.assumption_set))
        if step.to_confirm:
            yield _(
                "These were typed for the last close, and are needed for this one: {labels}.",
                labels=[label_of(kind.case, step.choices, key) for key in step.to_confirm],
            )
        for slot in self.plan.reads(step).values():
            if self.is_missing(slot):
                yield _("A file is needed: {title}.", title=slot.title)
            if slot.opens and not slot.input_id and isinstance(self.openings.get(step.pk), Step):
                yield _("The last close has no result for it to open on.")
        for source in self.plan.sources(step):
            if self.steps[source.pk].state == State.BLOCKED:
                yield from self.steps[source.pk].lacks

    def _stale(self, step: Step, run: Run) -> Iterator[Message]:
        version = self._versions.get(step.assumption_set_id)
        if step.choices != step.run_with or run.version.assumption_set_id != step.assumption_set_id:
            yield _("Its recipe has changed.")
            return
        settled = self._is_past and getattr(run, "official", False)
        if version and version != run.version and not settled:
            yield _("{version} has been approved.", version=str(version))
        for key, slot in self.plan.reads(step).items():
            used, made_by = self._used.get((run.pk, key), (None, None))
            if slot.input_id:
                if used != self.inputs[slot.pk].pk:
                    yield self._other_file(slot, used)
            elif slot.source_id:
                source = self.steps[slot.source_id]
                if source.stale or not self._is_output(used, made_by, source.run):
                    yield _("An earlier step has changed: {name}.", name=source.step.run_kind.title)
            elif slot.opens:
                opening = self.openings.get(step.pk)
                if (opening or used) and not self._is_output(used, made_by, opening):
                    yield _("Its opening position has changed.")
            else:
                yield _("A file was taken out: {title}.", title=slot.title)

    def _is_output(self, used: int | None, made_by: int | None, run: Run | Step | None) -> bool:
        if not (used and isinstance(run, Run) and made_by == run.pk):
            return False
        mapped_again = self._corrections.get(used, (None, None))[1] == run.pk
        return not mapped_again

    def _other_file(self, slot: Slot, used: int | None) -> Message:
        saved = self.inputs[slot.pk]
        if used and self._latest(used) == saved.pk:
            return _("{name} has been corrected: {reason}", name=saved.name, reason=saved.reason)
        return _("Another file was chosen: {name}.", name=str(saved))
