"""What has changed beneath a run: in its own inputs, or in those of the runs that made them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from simulations.text import Message, _
from valuation.models import Input, Reproduction, Run
from valuation.models.runs import overtaken_inputs
from valuation.services.runs import chains


@dataclass(frozen=True)
class Revision:
    # A further correction has another code, so a form can say which ones it showed.
    code: str
    message: Message
    # What to look at.
    subject: Input | Run


def inputs_of(run: Run) -> list[Input]:
    used = Input.objects.filter(uses__run=run).select_related("source_run").defer("preview")
    return list(dict.fromkeys(used.order_by("pk")))


def feeding(run: Run) -> dict[str, Run]:
    """By the key of its file, each run of the same date that prepared data for this one."""
    uses = run.inputs.filter(input__source_run__valuation_date=run.valuation_date)
    sources = {use.key: use.input.source_run for use in uses.select_related("input__source_run")}
    return {key: one for key, one in sources.items() if one and not one.run_kind.reported_on}


def sources_of(
    used: Iterable[Input], looked_into: Callable[[Run], Iterable[Input]] = inputs_of
) -> list[Run]:
    """The runs that made these inputs, then the runs that made theirs, and so on."""
    found: dict[Run, None] = {}
    waiting = list(used)
    while waiting:
        if (source := waiting.pop(0).source_run) and source not in found:
            found[source] = None
            waiting += looked_into(source)
    return list(found)


def revisions_of(run: Run) -> list[Revision]:
    found = [*_misreadings(run, own=True), *revisions_beneath(inputs_of(run))]
    if run.run_kind.opening_key:
        position = chains.opening_of(run)
        if missed := chains.missed_close(run.run_kind, run.segment, run.valuation_date, position):
            found.append(missed_revision(missed, position))
    return found


def missed_revision(missed: Run, position: Input | None) -> Revision:
    return Revision(f"missed:{missed.pk}", chains.gap(missed, position), missed)


def revisions_beneath(used: list[Input]) -> list[Revision]:
    """Those of any run on these inputs."""
    found = list(_overtaken(used, None))
    for source in sources_of(used):
        found += [*_misreadings(source, own=False), *_overtaken(inputs_of(source), source)]
    distinct: dict[str, Revision] = {}
    for revision in found:
        distinct.setdefault(revision.code, revision)
    return list(distinct.values())


def _overtaken(used: list[Input], user: Run | None) -> Iterator[Revision]:
    """`user` is the earlier run that used them, if it was not the run in question."""
    overtaken = overtaken_inputs().filter(pk__in=[saved.pk for saved in used])
    for saved in overtaken.select_related("source_run").defer("preview").order_by("pk"):
        name, latest = str(saved), saved.latest
        subject: Input | Run = latest
        if latest != saved:
            code = f"corrected:{saved.pk}:{latest.pk}"
            change = _(
                "{name}, which has since been corrected by {correction}: {reason}",
                name=name,
                correction=str(latest),
                reason=latest.reason,
            )
        else:
            assert saved.source_run
            code, subject = f"superseded:{saved.pk}", saved.source_run
            change = _("{name}, whose run {run} has been superseded.", name=name, run=str(subject))
        message = _("This run used {change}", change=change)
        if user:
            message = _(
                "This run rests on {run}. That run used {change}", run=str(user), change=change
            )
        yield Revision(code, message, subject)


def _misreadings(run: Run, *, own: bool) -> Iterator[Revision]:
    if run.reproductions.filter(outcome=Reproduction.Outcome.CORRECTED).exists():
        message = _(
            "This run rests on {run}, whose files are now read in a way that changes its result.",
            run=str(run),
        )
        if own:
            message = _("This run's files are now read in a way that changes its result.")
        yield Revision(f"misread:{run.pk}", message, run)
