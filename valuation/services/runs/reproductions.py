"""Calculate a stored run again from its frozen inputs, and say whether it agrees."""

from __future__ import annotations

import json
from collections.abc import Iterator

from django.db.models import Model

from simulations.errors import InputError
from simulations.results import Result
from simulations.text import Text, _, text_to_json
from valuation import storage
from valuation.exports.reproducing import reproduce
from valuation.models import Action, Job, Permission, Reproduction, Run, User
from valuation.services import audit
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.runs import calculation, results, submissions

Outcome = Reproduction.Outcome
_MOST_DIFFERENCES = 100


def request_reproduction(*, actor: User, run: Run) -> Reproduction:
    with audit.change(actor, Permission.RECALCULATE):
        under_way = run.reproductions.filter(job__status__in=Job.ACTIVE).first()
        return under_way or start(actor, run)


def start(actor: User | None, run: Run, *, limited: bool = True) -> Reproduction:
    """With no actor it is a command's, which performs the job itself."""
    results.require_finished(run)
    with audit.exclusive():
        job = jobs.enqueue(
            Job.Purpose.REPRODUCTION, actor, publish_it=actor is not None, limited=limited
        )
        audit.record(actor, Action.REPRODUCTION_REQUESTED, run)
        return run.reproductions.create(job=job)


def perform(reproduction: Reproduction, lease: Lease) -> None:
    run = reproduction.run
    differences: list[Text] = list(_damage(run))
    reproduction.outcome = Outcome.DAMAGED
    if not differences:
        try:
            differences = _calculate_again(reproduction, lease)
        except InputError as error:
            reproduction.outcome = Outcome.DIFFERENT
            differences = [_("It can no longer be calculated.")]
            differences += [problem.described() for problem in error.problems]
    reproduction.differences = text_to_json(differences[:_MOST_DIFFERENCES])
    with lease.finishing():
        reproduction.save()
        facts = {"outcome": reproduction.outcome, "differences": list(map(str, differences[:5]))}
        audit.record(None, Action.REPRODUCED, run, after=facts)


def _calculate_again(reproduction: Reproduction, lease: Lease) -> list[Text]:
    """Set its outcome, manifest and remarks, and return where it differs."""
    run, release = reproduction.run, results.release_of(reproduction.run)

    def calculate() -> Result:
        result, manifest = calculation.calculate(run, lease)
        reproduction.manifest = reproduction.manifest or manifest.following(release).to_json()
        return result

    again = reproduce(
        results.result_of(run), release=release, headline=run.run_kind.headline, calculate=calculate
    )
    reproduction.remarks = text_to_json(list(again.remarks[:_MOST_DIFFERENCES]))
    if again.corrections:
        reproduction.outcome = Outcome.CORRECTED
        return list(again.corrections)
    reproduction.outcome = again.comparison.agreement.value
    return [difference.described() for difference in again.comparison.differences]


def _damage(run: Run) -> Iterator[Text]:
    """The run's row against the audit trail, and each stored file against its hash."""
    for action, facts in (
        (Action.RUN_SUBMITTED, submissions.frozen_facts(run)),
        (Action.RUN_COMPLETED, calculation.result_facts(run)),
    ):
        event = audit.events_of(run).filter(action=action).first()
        recorded = json.loads(event.after) if event else {}
        if changed := [name for name, value in facts.items() if recorded.get(name) != value]:
            yield _("The run differs from the audit trail in: {names}.", names=changed)
    if changed := _unrecorded_people(run):
        yield _("The run differs from the audit trail in: {names}.", names=changed)
    files = dict(run.inputs.values_list("filename", "input__sha256"))
    try:
        metadata = results.metadata_of(run)
        files |= {entry["key"]: entry["blob"] for entry in metadata["tables"] + metadata["outputs"]}
    except storage.DamagedFile:
        files["result.json"] = run.result_sha256
    for name, sha256 in files.items():
        try:
            storage.get(sha256, name)
        except storage.DamagedFile as error:
            yield error.problems[0].described()


def _unrecorded_people(run: Run) -> list[str]:
    """The roles in which the rows name other people than the audit trail does."""

    def actors(subject: Model, action: Action) -> list[int | None]:
        return list(audit.events_of(subject).filter(action=action).values_list("actor", flat=True))

    # So that a decision made meanwhile is on both sides or on neither.
    with audit.exclusive():
        run.version.refresh_from_db()
        approvers = [run.version.approved_by_id] if run.version.approved_by_id else []
        signers = list(run.sign_offs.values_list("signed_by", flat=True))
        agree = {
            "submitted_by": actors(run, Action.RUN_SUBMITTED) == [run.submitted_by_id],
            "approved_by": actors(run.version, Action.APPROVED) == approvers,
            "signed_by": actors(run, Action.SIGNED_OFF) == signers,
        }
    return [name for name, same in agree.items() if not same]
