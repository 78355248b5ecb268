"""A manager signs for a number."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from simulations.errors import InputError, Problem, refuse
from simulations.results import Figure, Result
from simulations.text import Message, Text, _
from valuation.models import Action, Input, Lock, Permission, Run, SignOff, User
from valuation.models.runs import scope_of
from valuation.services import audit, notifications
from valuation.services.data import inputs, segments
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.runs import (
    carrying,
    chains,
    group_checks,
    lineage,
    outputs,
    results,
    shares,
)
from valuation.services.runs.official_results import official_run
from valuation.services.texts import cleaned


def current_sign_off(run: Run) -> SignOff | None:
    """The current sign-off for this run's kind, segment and date. It may be of another run."""
    return SignOff.objects.filter(scope=run.scope, superseded_by=None).first()


def why_not_this_opening(run: Run) -> Message | None:
    """A run may open from an unofficial close, but cannot be signed until that is official."""
    kind = run.run_kind
    if not kind.opening_key:
        return None
    position = chains.opening_of(run)
    source = position.source_run if position else None
    if source and not chains.closes(kind, run.segment).filter(pk=source.pk).exists():
        return _(
            "This run opens from {run}, which is not official, so it cannot be signed off. Have"
            " that close signed off, or run this one again from the official one.",
            run=str(source),
        )
    missed = chains.missed_close(kind, run.segment, run.valuation_date, position)
    # An uploaded position of the right date may be a restatement, so a reason will do.
    if not missed or (position and chains.date_of(position) == missed.valuation_date):
        return None
    if position is None:
        return _(
            "This run has no opening position, though {run} is official, so it cannot be"
            " signed off. Run it again from that close.",
            run=str(missed),
        )
    return _(
        "This run skips the official close {run}, so it cannot be signed off. Run it again from"
        " that close.",
        run=str(missed),
    )


def why_locked(run: Run) -> Message | None:
    """A run of several segments would change the figure of each, so none of them may be locked."""
    others = (scope_of(run.kind, one.pk, run.valuation_date) for one in shares.rows_of(run))
    locks = Lock.objects.filter(reason="", scopes__scope__in=[run.scope, *others])
    if not (lock := locks.select_related("close__entity").first()):
        return None
    return _(
        "The close {close} is locked, so nothing can be signed off under it. A manager can reopen "
        "it, with a reason.",
        close=str(lock.close),
    )


def why_not_sign(actor: User, run: Run) -> Forbidden | Conflict | None:
    if run.submitted_by_id == actor.pk:
        return Forbidden(_("You submitted this run, so another manager must sign it off."), run)
    reason: Message | None = None
    if run.trial:
        reason = _("A trial cannot be signed off. Run it again on approved assumptions.")
    elif run.version.status != run.version.Status.APPROVED:
        reason = _("Its assumptions have been superseded. Run it again on the approved version.")
    elif (current := current_sign_off(run)) and current.run == run:
        reason = _("This run is official already.")
    else:
        reason = why_locked(run) or segments.why_closed(run.segment) or why_not_this_opening(run)
    return Conflict(reason) if reason else None


def signed_figures(run: Run, result: Result) -> dict[str, Figure]:
    """With other segments, the headline is this one's share. The totals of all come after it."""
    kind = run.run_kind
    keys = (kind.headline, *kind.signed_with)
    figures = {key: result.figures[key] for key in keys if key in result.figures}
    if not (by_segment := shares.shares_of(run)):
        return figures
    assert run.segment
    label = _("{figure}: share of {segment}", figure=kind.headline_label, segment=str(run.segment))
    own = replace(figures[kind.headline], label=label, value=by_segment[run.segment])
    total = _("Total of the segments valued together")
    figures[kind.headline] = replace(figures[kind.headline], label=total)
    return {kind.headline: own} | {f"group_{key}": figure for key, figure in figures.items()}


def effects_on_shares(run: Run) -> Iterator[Message]:
    """What signing would do to figures that come from a run of several segments."""
    earlier, own = current_sign_off(run), shares.shares_of(run)
    replaced = shares.shares_of(earlier.run) if earlier and earlier.run != run else {}
    for segment in dict.fromkeys([run.segment, *own, *replaced] if run.segment else []):
        official = official_run(run.kind, segment, run.valuation_date)
        name, kept = str(segment), bool(official and official.segment == segment)
        if segment == run.segment:
            if official and not kept:
                yield _(
                    "It will take the place of the share that {segment} has in {run}.",
                    segment=name,
                    run=str(official),
                )
        elif kept:
            yield _("{segment} keeps its own official run, {run}.", segment=name, run=str(official))
        elif segment in own:
            yield _("Its share will become the official figure of {segment}.", segment=name)
        elif earlier and official == earlier.run:
            yield _(
                "{segment} will be left with no official figure for this date, as it has only its "
                "share of the run that is replaced.",
                segment=name,
            )


def unexplained_revisions(run: Run) -> list[lineage.Revision]:
    """What changed beneath the run and is no failed check of it. The note must answer for it."""
    return carrying.unchecked(run, lineage.revisions_of(run))


def unchecked_faults(run: Run) -> list[Text]:
    """What would be refused or be a failed check if it were submitted now. It too needs a note."""
    uses = run.inputs.select_related("input__segment").defer("input__preview")
    used = {use.key: use.input for use in uses}
    problems = group_checks.problems_of(run.run_kind, run.case, used, run.segment)
    return [*(problem.message for problem in problems), *carrying.uncarried_failures(run)]


def sign_off(
    *,
    actor: User,
    run: Run,
    reasons: Mapping[str, str],
    note: str = "",
    replaces: int | None = None,
    newest_input: int | None = None,
    revisions: Collection[str] | None = None,
) -> SignOff:
    """`reasons` explains each failed check, by id. Replacing an official run needs a `note`,
    and so does signing on data that have been corrected.

    `replaces` is the number of the run that the manager saw as official, or 0 for none. A file
    that was corrected after the input `newest_input` is a correction that they did not see, and so
    is any change beneath the run whose code is not in `revisions`.
    """
    signed = record_sign_off(
        actor=actor,
        run=run,
        reasons=reasons,
        note=note,
        replaces=replaces,
        newest_input=newest_input,
        revisions=revisions,
    )
    news = _("Run {run} was signed off", run=str(run))
    notifications.send([run.submitted_by], news, run.get_absolute_url())
    carry_forward(signed)
    return signed


def carry_forward(signed: SignOff) -> None:
    """It reads files, so it comes after the sign-off's transaction."""
    superseded = signed.supersedes.run if signed.supersedes else None
    outputs.carry_forward(actor=signed.signed_by, run=signed.run, superseded=superseded)


def record_sign_off(
    *,
    actor: User,
    run: Run,
    reasons: Mapping[str, str],
    note: str,
    replaces: int | None = None,
    newest_input: int | None = None,
    revisions: Collection[str] | None = None,
) -> SignOff:
    """The part of `sign_off` that is one transaction, so that several can share one."""
    audit.require(actor, Permission.DECIDE)
    result = results.result_of(run)
    failed = [check for check in result.checks if not check.passed]
    with audit.change(actor, Permission.DECIDE):
        run.version.refresh_from_db()
        if refusal := why_not_sign(actor, run):
            raise refusal
        earlier = current_sign_off(run)
        unseen = inputs.corrections_since(Input.objects.filter(uses__run=run), newest_input)
        revised = unexplained_revisions(run)
        if revisions is not None and not unseen:
            unseen = [one.message for one in revised if one.code not in revisions]
        if unseen:
            message = _(
                "The run was not signed off, because its data have changed since you last saw it. "
                "Read what changed, then sign again if you still agree."
            )
            unseen.insert(0, message)
        if earlier and replaces not in (None, earlier.run_id):
            unseen.append(
                _(
                    "Nothing was changed: {run} was signed off meanwhile. Look at it before you "
                    "replace it.",
                    run=str(earlier.run),
                )
            )
        if unseen:
            raise Stale(*unseen)
        given = {
            check.id: cleaned(reasons.get(check.id, ""), f"reasons.{check.id}", required=False)
            for check in failed
        }
        if missing := [check_id for check_id, reason in given.items() if not reason]:
            message = _("Say why this failed check is acceptable.")
            raise InputError(*(Problem(message, key=f"reasons.{check}") for check in missing))
        note = cleaned(note, "note", required=False)
        if earlier and not note:
            message = _("Say why this replaces the official run {run}.", run=str(earlier.run))
            raise refuse(message, key="note")
        faults = unchecked_faults(run)
        if (revised or faults) and not note:
            message = _(
                "Say why this run should be official all the same. {change}",
                change=revised[0].message if revised else faults[0],
            )
            raise refuse(message, key="note")
        signed = run.sign_offs.create(
            scope=run.scope, supersedes=earlier, signed_by=actor, reasons=given, note=note
        )
        figures = {key: figure.value for key, figure in signed_figures(run, result).items()}
        facts = figures | {"reasons": given, "note": note}
        if revised:
            facts["revisions"] = [one.message.english() for one in revised]
        if faults:
            facts["faults"] = [one if isinstance(one, str) else one.english() for one in faults]
        audit.record(actor, Action.SIGNED_OFF, run, after=facts)
        if earlier:
            after = {"official_run": run.pk, "note": note}
            before = {"official_run": earlier.run_id}
            audit.record(actor, Action.SIGN_OFF_SUPERSEDED, earlier.run, before=before, after=after)
        for later in chains.later_closes_affected(run):
            news = _("Run {run} no longer opens on the last official close", run=str(later))
            notifications.send([later.submitted_by], news, later.get_absolute_url())
    return signed
