from __future__ import annotations

from simulations.errors import refuse
from simulations.text import _
from valuation.models import Action, Permission, Segment, User
from valuation.services import audit
from valuation.services.texts import cleaned, cleaned_name


def save_segment(
    *, actor: User, name: str, description: str = "", segment: Segment | None = None
) -> Segment:
    """Create a segment, or rename and describe the one given."""
    with audit.change(actor, Permission.PREPARE):
        after = {
            "name": cleaned_name(name),
            "description": cleaned(description, "description", required=False),
        }
        others = Segment.objects.exclude(pk=segment.pk) if segment else Segment.objects.all()
        if others.filter(name__iexact=after["name"]).exists():
            raise refuse(_("A segment already has this name."), key="name")
        if segment is None:
            segment = Segment.objects.create(**after)
            audit.record(actor, Action.SEGMENT_CREATED, segment, after=after)
            return segment
        stored = Segment.objects.filter(pk=segment.pk)
        before = stored.values(*after).get()
        stored.update(**after)
        segment.refresh_from_db()
        audit.record(actor, Action.SEGMENT_CHANGED, segment, before=before, after=after)
    return segment
