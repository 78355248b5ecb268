"""Run on a site: what its users typed or uploaded, which no translation should touch."""

import csv
import io
import json

from simulations.cases.describe import describe
from simulations.cases.kind import all_kinds
from valuation import models, storage
from valuation.services.data import freezing

PROPOSAL = "Proposed by run #"


def report():
    headers, cells = in_files()
    stored = {
        "typed": [*in_columns(), *in_settings(), *cells],
        "headers": headers,
        "recorded": list(in_events()),
        # A manifest and a stored finding name each file as the frozen case does.
        "frozen": list(models.RunInput.objects.values_list("filename", flat=True)),
        "sorts": dict(sorts()),
    }
    print(json.dumps(stored))


def uploaded():
    return models.Input.objects.filter(source_run=None)


def in_columns():
    """Without the rows in which the product wrote the name or the note."""
    versions = models.AssumptionVersion.objects
    for rows, names in [
        (models.User.objects, "username first_name last_name email"),
        (models.ApiToken.objects, "name"),
        (models.Entity.objects, "name"),
        (models.Segment.objects, "name description"),
        (uploaded(), "name filename reason"),
        (models.Upload.objects, "name filename reason"),
        (models.AssumptionSet.objects, "name"),
        (versions, "reason"),
        (versions.exclude(note__startswith=PROPOSAL), "note"),
        (models.Comment.objects, "text"),
        (models.Run.objects.filter(baseline=None), "title"),
        (models.SignOff.objects, "note"),
        (models.Close.objects, "commentary"),
        (models.Line.objects, "commentary reason"),
        (models.Lock.objects, "note reason"),
    ]:
        for row in rows.values_list(*names.split()):
            yield from row
    # A stored finding starts with the name of its file, even if a run made that file.
    for name in models.Input.objects.values_list("filename", flat=True):
        yield f"{name}\N{NO-BREAK SPACE}:"
    for signed in models.SignOff.objects.all():
        yield from signed.reasons.values()


def in_events():
    """What has since been changed or deleted, and the name under which a file was handed over."""
    keys = {"name", "description", "note", "first_name", "last_name", "email", "filename", "file"}
    for event in models.AuditEvent.objects.all():
        if event.object_type == "segment" or event.action == models.Action.INPUT_DELETED:
            yield event.object_name.rpartition(" v")[0] or event.object_name
        for facts in (json.loads(side or "{}") for side in (event.before, event.after)):
            if "source_run_id" in facts or facts.get("note", "").startswith(PROPOSAL):
                continue
            if event.action == models.Action.CLOSE_COMMENTED:
                yield from facts.values()
            if event.action == models.Action.CLOSE_SEGMENT_REMOVED and facts:
                yield facts["reason"]
            yield from (facts[key] for key in keys & facts.keys())


def in_settings():
    """A new set's first values count too, as its names are those of the templates of files."""
    versions = models.AssumptionVersion.objects.all()
    held = [(version.run_kind.assumptions, version.assumptions) for version in versions]
    held += [(run.run_kind.case, run.case) for run in models.Run.objects.all()]
    for kind in all_kinds():
        held.append((kind.assumptions, freezing.suggestions(kind.assumptions)))
        held.append((kind.assumptions, kind.template.values if kind.template else {}))
    for schema, values in held:
        for row in describe(schema, values, lambda key, file: ""):
            if not (row.is_choice or row.is_file):
                entries = row.value if isinstance(row.value, list) else [row.value]
                yield from (entry for entry in entries if isinstance(entry, str))


def in_files():
    headers, cells = [], set()
    for saved in uploaded().filter(filename__endswith="sv").defer("preview"):
        text = storage.get(saved.sha256, saved.filename).decode(errors="replace")
        header, *rows = csv.reader(io.StringIO(text, newline=""))
        headers += header
        cells.update(cell for row in rows for cell in row if any(map(str.isalpha, cell)))
    return headers, cells


def sorts():
    """For the page of each thing, what sort of thing it is."""
    for run in models.Run.objects.all():
        yield run.get_absolute_url(), run.kind
    for saved in models.Input.objects.defer("preview"):
        yield (
            saved.get_absolute_url(),
            f"{saved.kind} output" if saved.source_run_id else saved.kind,
        )
    for version in models.AssumptionVersion.objects.all():
        yield version.get_absolute_url(), version.assumption_set.kind
    for close in models.Close.objects.all():
        yield close.get_absolute_url(), f"{close.basis} {close.locks.exists()}"
