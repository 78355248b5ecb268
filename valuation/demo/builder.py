"""Builds the demo from the example cases, through the same services as the pages.

Every step first looks for what it would make, so a load that was interrupted carries on.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from simulations.cases.kind import get_kind
from valuation.demo import stories
from valuation.models import AssumptionVersion, Job, Run, Segment, User
from valuation.services.assumptions import deciding, drafting
from valuation.services.data import freezing
from valuation.services.data.examples import EXAMPLES, LABEL, Examples
from valuation.services.runs import results, sign_offs, submissions

__all__ = ["EXAMPLES", "LABEL", "Demo", "all_stories"]


def all_stories() -> list[ModuleType]:
    names = (module.name for module in pkgutil.iter_modules(stories.__path__))
    modules = [importlib.import_module(f"{stories.__name__}.{name}") for name in names]
    return sorted(modules, key=lambda story: story.ORDER)


@dataclass
class Demo(Examples):
    manager: User
    # Returns once the job with this id has ended.
    finish: Callable[[int], None]

    def approved(self, name: str, case: Mapping[str, Any]) -> AssumptionVersion:
        """The assumptions of a case, as the first version of a set."""
        name = f"{name} {LABEL}"
        version = AssumptionVersion.objects.filter(assumption_set__name=name, number=1).first()
        if version is None:
            values = freezing.without_choices(get_kind(case["kind"]), case)
            version = drafting.create_set(
                actor=self.analyst, kind=case["kind"], name=name, values=values
            )
        if version.status == version.Status.DRAFT:
            deciding.submit(actor=self.analyst, version=version)
        if version.status == version.Status.SUBMITTED:
            deciding.approve(actor=self.manager, version=version)
        return version

    def proposed(self, version: AssumptionVersion, changes: Mapping[str, Any], note: str) -> None:
        """Leave the next version waiting for the manager. `changes` is by dotted key."""
        if version.assumption_set.versions.count() == 1:
            values = freezing.without_choices(version.run_kind, version.assumptions)
            for key, value in changes.items():
                freezing.put_value(values, key, value)
            draft = drafting.revise(actor=self.analyst, version=version, values=values, note=note)
            deciding.submit(actor=self.analyst, version=draft)

    def run(
        self,
        title: str,
        version: AssumptionVersion,
        case: Mapping[str, Any],
        segment: Segment | None = None,
        *,
        official: bool = False,
    ) -> Run:
        run = version.runs.filter(title=title, segment=segment).first() or submissions.submit_run(
            actor=self.analyst,
            version=version,
            choices=freezing.choices_in(version.run_kind, case, version.assumptions),
            segment=segment,
            title=title,
        )
        self.finish(run.job_id)
        run = Run.objects.get(pk=run.pk)
        if run.job.status != Job.Status.DONE:
            raise RuntimeError(f"The demo's run {run} did not finish: {run.job.reasons}")
        if official and not run.sign_offs.exists():
            reason = "Accepted for the demonstration: the data are illustrative."
            reasons = {check.id: reason for check in results.result_of(run).checks}
            sign_offs.sign_off(actor=self.manager, run=run, reasons=reasons)
        return run
