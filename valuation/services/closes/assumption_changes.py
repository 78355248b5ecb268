"""The versions of assumptions that a close uses in place of the last close's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from django.utils import timezone

from simulations.cases.kind import Kind
from simulations.movement.steps import CODES
from valuation.exports.close.record import Approval, AssumptionChange, Setting
from valuation.models import AssumptionVersion, Run
from valuation.services.assumptions import describing

# By segment, the runs that its figure rests on.
Chains = Mapping[int, Sequence[Run]]


def between(before: Chains, now: Chains) -> tuple[AssumptionChange, ...]:
    anywhere = [run.version for chain in before.values() for run in chain]
    found: dict[tuple[AssumptionVersion | None, AssumptionVersion], list[int]] = {}
    for segment, chain in now.items():
        was = [run.version for run in before.get(segment, ())]
        used = list(dict.fromkeys(run.version for run in chain))
        for new in used:
            # An added segment is news only if its set has changed since others used it.
            if new in (was or anywhere):
                continue
            old = _replaced(new, was, used) if was else _of_same_set(new, anywhere)
            if was or old:
                found.setdefault((old, new), []).append(segment)
    return tuple(_change(old, new, owners) for (old, new), owners in found.items())


def _of_same_set(
    new: AssumptionVersion, versions: Sequence[AssumptionVersion]
) -> AssumptionVersion | None:
    return next((x for x in versions if x.assumption_set_id == new.assumption_set_id), None)


def _replaced(
    new: AssumptionVersion, was: Sequence[AssumptionVersion], used: Sequence[AssumptionVersion]
) -> AssumptionVersion | None:
    """A version of its own set, or else one of its kind whose set is no longer used."""
    dropped = (x for x in was if x.run_kind is new.run_kind and not _of_same_set(x, used))
    return _of_same_set(new, was) or next(dropped, None)


def _counted_under(kind: Kind, key: str) -> str:
    """The analysis values full valuations, so an approximation's own settings have no step."""
    code = kind.movement.equivalent and kind.movement.codes.get(key.partition(".")[0])
    return str(CODES[code]) if code else ""


def _change(
    old: AssumptionVersion | None, new: AssumptionVersion, owners: list[int]
) -> AssumptionChange:
    first = min(old.number + 1, new.number) if old and _of_same_set(new, [old]) else new.number
    approved = new.assumption_set.versions.filter(number__range=(first, new.number))
    return AssumptionChange(
        name=new.assumption_set.name,
        version=new.number,
        old_name=old.assumption_set.name if old else "",
        old_version=old.number if old else None,
        owners=tuple(owners),
        settings=tuple(
            Setting(
                label=str(change.full_label),
                before=change.before.shown if change.before else "",
                after=change.after.shown if change.after else "",
                counted_under=_counted_under(new.run_kind, change.row.key),
            )
            for change in (describing.changes_between(old, new) if old else ())
        ),
        approvals=tuple(
            Approval(
                version=one.number,
                by=str(one.approved_by),
                at=timezone.localtime(one.decided_at),
                comment=one.reason,
                note=one.note,
            )
            for one in approved.exclude(approved_by=None).order_by("number")
        ),
    )
