"""Keep what a run produced, as an input or as draft assumptions, with the run as its source."""

from __future__ import annotations

import logging
from collections.abc import Iterator

from django.db.models import QuerySet

from simulations.cases.fields import replace_files
from simulations.cases.kind import get_kind, input_kinds
from simulations.errors import InputError, refuse
from simulations.files.dated import DatedFile
from simulations.text import Message, _
from valuation.models import AssumptionVersion, Input, Permission, Run, Segment, User
from valuation.services import audit
from valuation.services.assumptions import drafting
from valuation.services.data import freezing, inputs
from valuation.services.runs import lineage, results
from valuation.services.texts import NAME_LENGTH, REASON_LENGTH

logger = logging.getLogger(__name__)


def save_output(
    *,
    actor: User,
    run: Run,
    key: str,
    segment: Segment | None = None,
    replaces: Input | None = None,
) -> Input:
    audit.require(actor, Permission.PREPARE)
    produced = results.result_of(run).outputs
    if key not in produced or produced[key].input_kind not in input_kinds():
        raise refuse(_("This run has no such output to save."), key="output")
    if not replaces and (saved := run.saved_outputs.filter(source_output=key).first()):
        return saved
    output = produced[key]
    name = _(
        "{output}, {date:date} (run {number})",
        output=output.label,
        date=run.valuation_date,
        number=run.pk,
    )
    if run.valuation_date is None:
        name = _("{output} (run {number})", output=output.label, number=run.pk)
    options = dict(output.options)
    if issubclass(input_kinds()[output.input_kind], DatedFile):
        options.setdefault("date", run.valuation_date.isoformat())
    return inputs.save_input(
        actor=actor,
        kind=output.input_kind,
        name=name.english()[:NAME_LENGTH],
        filename=output.filename,
        content=output.content,
        options=options,
        segment=segment or run.segment,
        replaces=replaces,
        reason=_("Run {number} became the official one.", number=run.pk).english(),
        source=(run, key),
    )


def carry_forward(*, actor: User, run: Run, superseded: Run | None) -> None:
    """An official run's outputs become inputs, correcting those of the run that it replaces."""
    for entry in results.metadata_of(run)["outputs"] if run.segment else ():
        stale = inputs.current_inputs().filter(source_run=superseded, source_output=entry["key"])
        try:
            save_output(actor=actor, run=run, key=entry["key"], replaces=stale.first())
        except (InputError, OSError) as error:
            # The sign-off stands, and the run's page still offers to save the output.
            logger.warning("Output %s of run %s was not saved: %s", entry["key"], run.pk, error)


def bases_for(kind: str) -> QuerySet[AssumptionVersion]:
    """The versions from which a proposal's draft may take whatever the proposal leaves open."""
    approved = AssumptionVersion.objects.filter(status=AssumptionVersion.Status.APPROVED)
    return approved.filter(assumption_set__kind=kind).select_related("assumption_set")


def _provenance(run: Run) -> Iterator[Message]:
    """What the manager who approves a proposal should know of its run."""
    yield _("Proposed by run {run}.", run=str(run))
    if run.trial:
        yield _("That run was a trial.")
    if failed := [check.title for check in results.result_of(run).checks if not check.passed]:
        yield _("That run failed these checks: {checks}.", checks=list(dict.fromkeys(failed)))
    if lineage.revisions_of(run):
        yield _("That run rests on data that have been corrected.")


def save_proposal(
    *, actor: User, run: Run, number: int, name: str, base: int | None = None
) -> AssumptionVersion:
    """`number` counts the run's proposals from 1. `base` is the id of one of `bases_for`."""
    audit.require(actor, Permission.PREPARE)
    proposals = results.result_of(run).proposals
    if not 1 <= number <= len(proposals):
        raise refuse(_("This run has no such proposal."), key="proposal")
    proposal = proposals[number - 1]
    ids = dict(run.inputs.values_list("filename", "input_id"))
    values = replace_files(
        get_kind(proposal.kind).assumptions,
        freezing.without_choices(get_kind(proposal.kind), proposal.values),
        lambda key, schema, file: ids.get(file["file"]),
    )
    rest = freezing.suggestions(get_kind(proposal.kind).assumptions)
    if base is not None:
        if not (version := bases_for(proposal.kind).filter(pk=base).first()):
            raise refuse(_("Expected approved assumptions of the same run type."), key="base")
        rest = version.assumptions
        if revise := get_kind(proposal.kind).revise:
            values = revise(rest, values)
    for key, kept in rest.items():
        if key not in values:
            values[key] = kept
        elif base is not None and isinstance(kept, dict) and isinstance(values[key], dict):
            values[key] = kept | values[key]
    note = " ".join(sentence.english() for sentence in _provenance(run))[:REASON_LENGTH]
    return drafting.create_set(
        actor=actor, kind=proposal.kind, name=name, values=values, note=note, proposed_by=run
    )
