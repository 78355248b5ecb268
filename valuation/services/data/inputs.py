"""Saved inputs. They never change: a correction is a new version."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Mapping
from pathlib import PurePath
from typing import Any

from django.db.models import F, ProtectedError, Q, QuerySet

from simulations.cases.kind import input_kinds
from simulations.context import Context
from simulations.errors import InputError, Problem, refuse
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.text import ENGLISH, Message, _, speaking
from valuation import storage
from valuation.exports.downloads import Download
from valuation.exports.names import reader_name, safe_name
from valuation.models import Action, Input, Permission, Run, Segment, User
from valuation.models.runs import overtaken_inputs
from valuation.services import audit
from valuation.services.data import input_doubts, previews, segments
from valuation.services.errors import Conflict, Stale
from valuation.services.texts import cleaned, cleaned_name


def input_schema(kind: str) -> type[FileInput]:
    if kind not in input_kinds():
        raise refuse(_("Expected one of {choices}.", choices=list(input_kinds())), key="kind")
    return input_kinds()[kind]


def current_inputs() -> QuerySet[Input]:
    """Those that no correction has replaced."""
    return Input.objects.filter(correction=None).select_related("segment").defer("preview")


def marked(rows: QuerySet[Input]) -> QuerySet[Input]:
    """With what has happened to each since, and to the run that made it, in the same query."""
    on_corrected = Run.objects.listed().filter(on_corrected_input=True)  # type: ignore[misc]
    return rows.annotate(
        corrected=F("correction"),
        run_superseded=Q(pk__in=overtaken_inputs().filter(correction=None).values("pk")),
        run_on_corrected_input=Q(source_run__in=on_corrected.values("pk")),
    )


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


def read_input(
    *,
    kind: str,
    filename: str,
    content: bytes,
    options: Mapping[str, Any],
    name: str = "",
    segment: Segment | None = None,
    replaces: Input | None = None,
    source: tuple[Run, str] | None = None,
    preview: dict[str, Any] | None = None,
) -> Input:
    """The input that saving this file would make. A correction with no date keeps the old one."""
    schema, filename = input_schema(kind), stored_filename(filename)
    if replaces and replaces.kind != kind:
        raise refuse(_("A correction must be of the same file type."), key="replaces")
    if not source:
        options = previews.without(options, "carried")
    kept_date = date_to_keep(replaces) if replaces and not options.get("date") else {}
    if issubclass(schema, DatedFile):
        options, kept_date = {**options, **kept_date}, {}
    file = previews.file_input(schema, filename, options)
    preview = preview or previews.read_preview(file, Context(lambda name: content))
    if kept_date and previews.needs_date(schema, preview):
        file = previews.file_input(schema, filename, {**options, **kept_date})
        preview = previews.read_preview(file, Context(lambda name: content))
    draft = draft_input(
        file=file,
        preview=preview,
        sha256=hashlib.sha256(content).hexdigest(),
        name=name,
        segment=segment,
        replaces=replaces,
        source=source,
    )
    if problems := date_problems(draft):
        raise InputError(*problems)
    return draft


def date_problems(draft: Input) -> list[Problem]:
    """What a run produced is as at the run's date, however it is mapped again."""
    origin = draft.origin
    if not (origin and (run := origin.source_run)) or run != draft.source_run:
        return []
    given = draft.options.get("date")
    if not given or draft.as_of in (origin.as_of, run.valuation_date):
        return []
    message = _(
        "Run {run} produced this file as at {date:date}, so it cannot have another date. For "
        "{other:date}, make a run at that date and save its output.",
        run=str(run),
        date=origin.as_of or run.valuation_date,
        other=draft.as_of,
    )
    return [Problem(message, key="date")]


def date_to_keep(replaced: Input) -> dict[str, str]:
    """As an option. A market file's own date stays a matter for the file."""
    if issubclass(replaced.schema, DatedFile) and replaced.as_of:
        return {"date": replaced.as_of.isoformat()}
    return {"date": replaced.options["date"]} if "date" in replaced.options else {}


def draft_input(
    *,
    file: FileInput,
    preview: dict[str, Any],
    sha256: str,
    name: str,
    segment: Segment | None,
    replaces: Input | None,
    source: tuple[Run, str] | None = None,
) -> Input:
    """An unsaved input for a file that has been read, with the doubts that it would carry."""
    draft = Input(
        kind=file.kind,
        name=name,
        segment=replaces.segment if replaces else segment if file.per_segment else None,
        filename=file.file,
        sha256=sha256,
        options=previews.options_of(file),
        preview=preview,
        as_of=previews.date_of_data(file, preview),
        replaces=replaces,
        version=replaces.version + 1 if replaces else 1,
    )
    if source:
        # Nobody is asked about a run's output, and the run's own doubts travel with it.
        draft.source_run, draft.source_output = source
        return draft
    if origin := draft.origin:
        draft.source_run_id, draft.source_output = origin.source_run_id, origin.source_output
    carried = tuple(input_doubts.to_carry(draft, origin)) or None
    draft.options = previews.options_of(file.model_copy(update={"carried": carried}))
    return draft


def confirming(draft: Input, wordings: Collection[str]) -> dict[str, Any]:
    """Its options, with the doubts that have these wordings confirmed."""
    doubts = input_doubts.doubts_of(draft) + input_doubts.raised_by_a_run(draft)
    codes = [d.code for d in doubts if d.confirmed or input_doubts.wording_of(d) in wordings]
    codes += input_doubts.confirmed_for_runs(draft)
    codes = list(dict.fromkeys([*draft.options.get("confirmed", ()), *codes]))
    return {**draft.options, "confirmed": codes or None}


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
    if input_schema(kind).per_segment and not (segment or replaces):
        raise refuse(_("Choose the segment that this file describes."), key="segment")
    reason = cleaned(reason, "reason") if replaces else ""
    saved = read_input(
        kind=kind,
        filename=filename,
        content=content,
        options=options,
        name=cleaned_name(name),
        segment=segment,
        replaces=replaces,
        source=source,
        preview=preview,
    )
    saved.size, saved.reason = len(content), reason
    storage.put(content)
    return keep_input(actor=actor, saved=saved)


def keep_input(*, actor: User, saved: Input) -> Input:
    """Save a draft whose bytes have been stored."""
    saved.created_by = actor
    replaces, reason, run = saved.replaces, saved.reason, saved.source_run
    with audit.change(actor, Permission.PREPARE):
        segments.require_active(saved.segment)
        if replaces:
            require_current(replaces)
        elif run and (first := run.saved_outputs.filter(source_output=saved.source_output).first()):
            # Two workers can save a run's output at once, for two steps of a close.
            return first
        saved.save()
        audit.record(actor, Action.INPUT_SAVED, saved, after=_facts(saved))
        if replaces:
            after = _facts(saved) | {"reason": reason}
            audit.record(
                actor, Action.INPUT_CORRECTED, replaces, before=_facts(replaces), after=after
            )
    return saved


def map_again(
    *, actor: User, saved: Input, options: Mapping[str, Any], reason: str, name: str = ""
) -> Input:
    """The next version, from the same bytes. `options` are changes, in which None removes one.

    Unless they list what is confirmed, an answer is kept wherever the doubt is unchanged.
    """
    audit.require(actor, Permission.PREPARE)
    require_current(saved)
    file: dict[str, Any] = {
        "kind": saved.kind,
        "name": name or saved.name,
        "filename": saved.filename,
        "content": storage.get(saved.sha256, saved.filename),
        "replaces": saved,
    }
    given = changed(previews.without(saved.options, "confirmed"), options)
    draft = read_input(**file, options=given)
    if "confirmed" not in options:
        draft.options = confirming(draft, input_doubts.confirmed_wordings(saved))
    return save_input(
        actor=actor, **file, options=draft.options, reason=reason, preview=draft.preview
    )


def changed(options: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(options)
    for name, value in changes.items():
        if isinstance(value, Mapping) and isinstance(old := merged.get(name), Mapping):
            merged[name] = changed(old, value)
        else:
            merged[name] = value
    return {name: value for name, value in merged.items() if value is not None}


def _facts(saved: Input) -> dict[str, Any]:
    names = ("kind", "version", "filename", "sha256", "options", "segment_id", "source_run_id")
    facts = {name: getattr(saved, name) for name in (*names, "as_of")}
    with speaking(ENGLISH):
        facts["doubts"] = [
            {"code": doubt.code, "cause": str(doubt.cause), "confirmed": doubt.confirmed}
            for doubt in input_doubts.doubts_of(saved)
        ]
    return {name: fact for name, fact in facts.items() if fact}


def original_file(saved: Input) -> Download:
    content = storage.get(saved.sha256, saved.filename)
    # A run's output has a file name that the product chose, in English.
    suffix = PurePath(saved.filename).suffix
    name = reader_name(None, [saved.name], suffix) if saved.source_run_id else ""
    return Download(saved.filename, "application/octet-stream", content, name)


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
