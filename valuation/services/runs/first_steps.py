"""How far a new installation is from its first official valuation. Nothing here is stored."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from simulations.cases.fields import fields_of
from simulations.cases.kind import Kind, all_kinds, get_kind
from simulations.text import Text
from valuation.models import AssumptionVersion, Input, Job, Permission, Run, Segment, SignOff, User
from valuation.services.data import examples, inputs, segments

Status = AssumptionVersion.Status


@dataclass(frozen=True)
class NeededFile:
    kind: str
    title: Text
    saved: Input | None
    has_example: bool


def are_over() -> bool:
    return SignOff.objects.filter(run__segment__isnull=False).exists()


def lead_to_a_run() -> bool:
    """Whether other pages should point back to them."""
    return not Run.objects.exists()


class FirstSteps:
    def __init__(self) -> None:
        valuing = [kind.name for kind in all_kinds() if kind.reported_on]
        live = AssumptionVersion.objects.exclude(status=Status.DISCARDED).order_by("-id")
        live = live.filter(assumption_set__kind__in=valuing).select_related("assumption_set")
        self.approved = live.filter(status=Status.APPROVED).first()
        self.version = self.approved or live.filter(status=Status.SUBMITTED).first() or live.first()
        # It follows the kind of valuation that they have begun.
        self.kind: Kind = self.version.run_kind if self.version else get_kind(valuing[0])
        runs = Run.objects.filter(kind__in=valuing, trial=False, baseline=None)
        runs = runs.filter(segment__archived=False).select_related("job")
        self.finished = runs.filter(job__status=Job.Status.DONE).first()
        self.run = self.finished or runs.first()
        self._people = list(User.objects.filter(is_active=True))

    @property
    def has_manager(self) -> bool:
        return any(person.may(Permission.DECIDE) for person in self._people)

    @property
    def has_preparer(self) -> bool:
        """Someone besides a manager, since nobody approves their own work."""
        preparers = sum(person.may(Permission.PREPARE) for person in self._people)
        return preparers > self.has_manager

    @cached_property
    def segment(self) -> Segment | None:
        """The one that was last given a file."""
        last = inputs.current_inputs().filter(segment__archived=False).first()
        return last.segment if last else segments.active_segments().first()

    @cached_property
    def files(self) -> list[NeededFile]:
        """Those that every such run needs, and the others that its example uses."""
        in_example = examples.files_in_example(self.kind)
        found: dict[str, NeededFile] = {}
        for name, field in fields_of(self.kind.case).items():
            schema, required = field.file_input, field.info.is_required()
            # A first valuation opens on no earlier one.
            usual = name != self.kind.opening_key and schema and schema.kind in in_example
            if schema and (required or usual):
                own = inputs.current_inputs().filter(kind=schema.kind)
                own = own.filter(segment=self.segment) if schema.per_segment else own
                found.setdefault(
                    schema.kind,
                    NeededFile(
                        kind=schema.kind,
                        title=schema.title,
                        saved=own.first(),
                        has_example=schema.kind in in_example,
                    ),
                )
        return list(found.values())

    @property
    def has_example(self) -> bool:
        return any(file.has_example for file in self.files)

    @cached_property
    def done(self) -> dict[str, bool]:
        """By step, in order."""
        return {
            "people": self.has_manager and self.has_preparer,
            "segment": bool(self.segment),
            "data": bool(self.finished) or all(f.saved for f in self.files),
            "draft": bool(self.version),
            "approval": bool(self.approved),
            "run": bool(self.finished),
            "signature": False,
        }

    @property
    def done_count(self) -> int:
        return sum(self.done.values())

    def open_to(self, user: User) -> list[str]:
        """The steps that this person can take now, in order. A method may not need every file."""
        prepares, decides = user.may(Permission.PREPARE), user.may(Permission.DECIDE)
        version, run = self.version, self.finished
        if version and version.status == Status.SUBMITTED:
            moves_version = decides and not version.editors.filter(pk=user.pk).exists()
        else:
            moves_version = prepares and bool(version)
        can = {
            "people": user.may(Permission.ADMINISTER),
            "segment": prepares,
            "data": prepares and bool(self.segment),
            "draft": prepares,
            "approval": moves_version,
            "run": prepares and bool(self.approved and self.segment),
            "signature": decides and bool(run and run.submitted_by_id != user.pk),
        }
        return [step for step, done in self.done.items() if can[step] and not done]
