from __future__ import annotations

from collections.abc import Mapping

from django.db.models import Q, QuerySet

from simulations.errors import refuse
from simulations.text import Message, _
from valuation.models import Action, Permission, Segment, User
from valuation.models.folding import name_taken
from valuation.services import audit
from valuation.services.errors import Conflict, Stale
from valuation.services.texts import cleaned, cleaned_name


def save_segment(
    *,
    actor: User,
    name: str,
    description: str = "",
    segment: Segment | None = None,
    seen: Mapping[str, str] | None = None,
) -> Segment:
    """Create a segment, or rename and describe the one given, unless it differs from `seen`."""
    with audit.change(actor, Permission.PREPARE):
        after = {
            "name": cleaned_name(name),
            "description": cleaned(description, "description", required=False),
        }
        others = Segment.objects.exclude(pk=segment.pk) if segment else Segment.objects.all()
        if name_taken(others, after["name"]):
            raise refuse(_("A segment already has this name."), key="name")
        if segment is None:
            segment = Segment.objects.create(**after)
            audit.record(actor, Action.SEGMENT_CREATED, segment, after=after)
            return segment
        stored = Segment.objects.filter(pk=segment.pk)
        before = stored.values(*after).get()
        if any(before[key].split() != text.split() for key, text in (seen or {}).items()):
            raise Stale(_("Nothing was changed: someone edited this segment meanwhile."))
        stored.update(**after)
        segment.refresh_from_db()
        if before != after:
            audit.record(actor, Action.SEGMENT_CHANGED, segment, before=before, after=after)
    return segment


def set_archived(*, actor: User, segment: Segment, archived: bool) -> None:
    with audit.change(actor, Permission.PREPARE):
        segment.refresh_from_db()
        if segment.archived != archived:
            segment.archived = archived
            segment.save(update_fields=["archived"])
            action = Action.SEGMENT_ARCHIVED if archived else Action.SEGMENT_RESTORED
            audit.record(actor, action, segment)


def active_segments(also: Segment | None = None) -> QuerySet[Segment]:
    """`also` is a form's own choice, which stays on offer though it was archived meanwhile."""
    return Segment.objects.filter(Q(archived=False) | Q(pk=also.pk if also else 0))


def why_closed(*segments: Segment | None) -> Message | None:
    """Why no work can be added to these. It reads the database, since an object may be old."""
    ids = [segment.pk for segment in segments if segment]
    if archived := Segment.objects.filter(pk__in=ids, archived=True).first():
        return _("The segment {name} is archived. Restore it first.", name=str(archived))
    return None


def require_active(*segments: Segment | None) -> None:
    if reason := why_closed(*segments):
        raise Conflict(reason)
