"""Saved inputs. They never change: a correction is a new version."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import ProtectedError, QuerySet

from simulations.cases.kind import input_kinds
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.source import FileInput
from simulations.text import Message, _
from valuation import storage
from valuation.exports.downloads import Download
from valuation.exports.names import safe_name
from valuation.models import Action, Input, Permission, Run, Segment, User
from valuation.services import audit
from valuation.services.data import previews, segments
from valuation.services.errors import Conflict, Stale
from valuation.services.texts import cleaned, cleaned_name


def input_schema(kind: str) -> type[FileInput]:
    if kind not in input_kinds():
        raise refuse(_("Expected one of {choices}.", choices=list(input_kinds())), key="kind")
    return input_kinds()[kind]


def current_inputs() -> QuerySet[Input]:
    """Those that no correction has replaced."""
    return Input.objects.filter(correction=None).select_related("segment").defer("preview")


def require_current(saved: Input) -> None:
    if not current_inputs().filter(pk=saved.pk).exists():
        raise Stale(_("{name} has been corrected already.", name=str(saved)))


def newest_id() -> int:
    """The newest input's id. A form carries it, to detect inputs saved after it was shown."""
    return Input.objects.values_list("pk", flat=True).first() or 0


def corrections_since(used: Iterable[Input], newest: int | None) -> list[Message]:
    """A message for each of these files that was corrected after the input with id `newest`."""
    if newest is None:
        return []
    corrections = Input.objects.filter(replaces__in=list(used), pk__gt=newest).defer("preview")
    return [
        _(
            "Nothing was changed: {name} was corrected meanwhile, by {correction}: {reason}",
            name=str(replaced),
            correction=str(latest),
            reason=latest.reason,
        )
        for replaced, latest in ((first.replaces, first.latest) for first in corrections)
    ]


def stored_filename(filename: str) -> str:
    return safe_name(filename.replace("\\", "/").rpartition("/")[2])[-150:]


def save_input(
    *,
    actor: User,
    kind: str,
    name: str,
    filename: str,
    content: bytes,
    options: Mapping[str, Any],
    segment: Segment | None = None,
    replaces: Input | None = None,
    reason: str = "",
    source: tuple[Run, str] | None = None,
    preview: dict[str, Any] | None = None,
) -> Input:
    """Pass `preview` if the file was already read with these options, to avoid reading it again."""
    audit.require(actor, Permission.PREPARE)
    schema = input_schema(kind)
    if replaces:
        if replaces.kind != kind:
            raise refuse(_("A correction must be of the same kind of file."), key="replaces")
        segment, reason = replaces.segment, cleaned(reason, "reason")
    if schema.per_segment and segment is None:
        raise refuse(_("Choose the segment that this file describes."), key="segment")
    file = previews.file_input(schema, stored_filename(filename), options)
    name = cleaned_name(name)
    preview = preview or previews.read_preview(file, Context(lambda name: content))
    saved = Input(
        kind=kind,
        name=name,
        segment=segment if schema.per_segment else None,
        filename=file.file,
        size=len(content),
        sha256=storage.put(content),
        options=previews.options_of(file),
        preview=preview,
        as_of=previews.date_of_data(file, preview),
        created_by=actor,
        replaces=replaces,
        reason=reason if replaces else "",
        version=replaces.version + 1 if replaces else 1,
    )
    if source:
        saved.source_run, saved.source_output = source
    with audit.change(actor, Permission.PREPARE):
        segments.require_active(saved.segment)
        if replaces:
            require_current(replaces)
        saved.save()
        audit.record(actor, Action.INPUT_SAVED, saved, after=_facts(saved))
        if replaces:
            after = _facts(saved) | {"reason": reason}
            audit.record(
                actor, Action.INPUT_CORRECTED, replaces, before=_facts(replaces), after=after
            )
    return saved


def _facts(saved: Input) -> dict[str, Any]:
    names = ("kind", "version", "filename", "sha256", "options", "segment_id", "source_run_id")
    return {name: getattr(saved, name) for name in names if getattr(saved, name)}


def original_file(saved: Input) -> Download:
    content = storage.get(saved.sha256, saved.filename)
    return Download(saved.filename, "application/octet-stream", content)


def delete_input(*, actor: User, saved: Input) -> None:
    with audit.change(actor, Permission.PREPARE):
        audit.record(actor, Action.INPUT_DELETED, saved, before=_facts(saved))
        in_use = Conflict(_("{name} is in use, so it can only be corrected.", name=str(saved)))
        # Django would silently delete its links to assumption versions.
        if saved.assumption_versions.exists():
            raise in_use
        try:
            deleted, _by_table = Input.objects.filter(pk=saved.pk).delete()
        except ProtectedError:
            raise in_use from None
        if not deleted:
            raise Conflict(_("{name} was deleted.", name=str(saved)))
