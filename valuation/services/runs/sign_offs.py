"""A manager signs for a number."""

from __future__ import annotations

from collections.abc import Mapping

from simulations.errors import InputError, Problem, refuse
from simulations.results import Figure, Result
from simulations.text import Message, _
from valuation.models import Action, Input, Permission, Run, SignOff, User
from valuation.services import audit, notifications
from valuation.services.data import inputs, segments
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.runs import outputs, results
from valuation.services.runs.official_results import official_runs
from valuation.services.texts import cleaned


def current_sign_off(run: Run) -> SignOff | None:
    """The current sign-off for this run's kind, segment and date. It may be of another run."""
    return SignOff.objects.filter(scope=run.scope, superseded_by=None).first()


def why_not_this_opening(run: Run) -> Message | None:
    """A run may open from an unofficial close, but cannot be signed until that is official."""
    schema = run.run_kind.case
    opening = schema.special_fields.opening
    if opening not in schema.model_fields:
        return None
    closes = official_runs().filter(kind=run.kind, segment=run.segment)
    use = run.inputs.filter(key=opening).select_related("input__source_run").first()
    if use is None:
        earlier = closes.filter(valuation_date__lt=run.valuation_date).order_by("valuation_date")
        if last := earlier.last():
            return _(
                "This run has no opening position, though {run} is official, so it cannot be"
                " signed off. Run it again from that close.",
                run=str(last),
            )
    elif (source := use.input.source_run) and not closes.filter(pk=source.pk).exists():
        return _(
            "This run opens from {run}, which is not official, so it cannot be signed off. Have"
            " that close signed off, or run this one again from the official one.",
            run=str(source),
        )
    return None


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
        reason = segments.why_closed(run.segment) or why_not_this_opening(run)
    return Conflict(reason) if reason else None


def signed_figures(run: Run, result: Result) -> dict[str, Figure]:
    keys = (run.run_kind.headline, *run.run_kind.signed_with)
    return {key: result.figures[key] for key in keys if key in result.figures}


def sign_off(
    *,
    actor: User,
    run: Run,
    reasons: Mapping[str, str],
    note: str = "",
    replaces: int | None = None,
    newest_input: int | None = None,
) -> SignOff:
    """`reasons` explains each failed check, by id. Replacing an official run needs a `note`.

    `replaces` is the number of the run that the manager saw as official, or 0 for none. A file
    that was corrected after the input `newest_input` is a correction that they did not see.
    """
    audit.require(actor, Permission.DECIDE)
    result = results.result_of(run)
    failed = [check for check in result.checks if not check.passed]
    with audit.change(actor, Permission.DECIDE):
        run.version.refresh_from_db()
        if refusal := why_not_sign(actor, run):
            raise refusal
        earlier = current_sign_off(run)
        unseen = inputs.corrections_since(Input.objects.filter(uses__run=run), newest_input)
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
        signed = run.sign_offs.create(
            scope=run.scope, supersedes=earlier, signed_by=actor, reasons=given, note=note
        )
        figures = {key: figure.value for key, figure in signed_figures(run, result).items()}
        facts = figures | {"reasons": given, "note": note}
        audit.record(actor, Action.SIGNED_OFF, run, after=facts)
        if earlier:
            after = {"official_run": run.pk, "note": note}
            before = {"official_run": earlier.run_id}
            audit.record(actor, Action.SIGN_OFF_SUPERSEDED, earlier.run, before=before, after=after)
        news = _("Run {run} was signed off", run=str(run))
        notifications.send([run.submitted_by], news, run.get_absolute_url())
    outputs.carry_forward(actor=actor, run=run, superseded=earlier.run if earlier else None)
    return signed
