"""Builds the demo from the example cases, through the same services as the pages.

Every step first looks for what it would make, so a load that was interrupted carries on.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from types import ModuleType
from typing import Any

from calmweb.resources import RESOURCES
from simulations.cases.fields import replace_files
from simulations.cases.kind import get_kind
from simulations.cases.run import build_case, case_values, parse_case
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from valuation.demo import stories
from valuation.models import AssumptionVersion, Input, Job, Run, Segment, User
from valuation.services.assumptions import deciding, drafting
from valuation.services.data import freezing, inputs, previews, segments
from valuation.services.runs import results, sign_offs, submissions

EXAMPLES = RESOURCES / "examples"
LABEL = "(illustrative)"


def all_stories() -> list[ModuleType]:
    names = (module.name for module in pkgutil.iter_modules(stories.__path__))
    modules = [importlib.import_module(f"{stories.__name__}.{name}") for name in names]
    return sorted(modules, key=lambda story: story.ORDER)


@dataclass
class Demo:
    analyst: User
    manager: User
    # Returns once the job with this id has ended.
    finish: Callable[[int], None]

    def segment(self, name: str, description: str = "") -> Segment:
        name = f"{name} {LABEL}"
        return Segment.objects.filter(name=name).first() or segments.save_segment(
            actor=self.analyst, name=name, description=description
        )

    def input(
        self,
        kind: str,
        filename: str,
        content: bytes,
        options: Mapping[str, Any],
        segment: Segment | None = None,
    ) -> Input:
        schema = inputs.input_schema(kind)
        segment = segment if schema.per_segment else None
        words = PurePath(filename).stem.replace("_", " ").capitalize()
        name = f"{words.replace('Ifrs17', 'IFRS 17')} {LABEL}"
        spelt_out = previews.options_of(previews.file_input(schema, filename, options))
        named = Input.objects.filter(kind=kind, name=name, segment=segment).defer("preview")
        known = (one for one in named if previews.without(one.options, "carried") == spelt_out)
        return next(known, None) or inputs.save_input(
            actor=self.analyst,
            kind=kind,
            name=name,
            filename=filename,
            content=content,
            options=options,
            segment=segment,
        )

    def example(
        self, name: str, segment: Segment | None = None, without: Sequence[str] = ()
    ) -> dict[str, Any]:
        """An example's whole case, with its files saved as inputs and replaced by their ids."""
        case = build_case(parse_case((EXAMPLES / name).read_bytes(), name))

        def save(key: str, schema: type[FileInput], file: dict[str, Any]) -> int:
            path = EXAMPLES / file["file"]
            options = {option: value for option, value in file.items() if option != "file"}
            if issubclass(schema, DatedFile) and (date := case.date_of_data(key)):
                options.setdefault("date", date.isoformat())
            return self.input(schema.kind, path.name, path.read_bytes(), options, segment).pk

        values = {key: value for key, value in case_values(case).items() if key not in without}
        return replace_files(type(case), values, save)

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
