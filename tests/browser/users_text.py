"""Run on a site: what its users typed or uploaded, which no translation should touch."""

import csv
import io
import json

from simulations.cases.describe import describe
from simulations.cases.kind import all_kinds
from valuation import models, storage
from valuation.services.data import freezing


def report():
    headers, cells = in_files()
    exports = models.AuditEvent.objects.filter(action=models.Action.EXPORTED)
    stored = {
        "typed": [*in_columns(), *in_settings(), *cells],
        "headers": headers,
        # A file keeps the name under which it was handed over.
        "exported": [json.loads(event.after).get("file", "") for event in exports],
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
        (versions.exclude(note__startswith="Proposed by run #"), "note"),
        (models.Comment.objects, "text"),
        (models.Run.objects.filter(baseline=None), "title"),
        (models.SignOff.objects, "note"),
        (models.Close.objects, "commentary"),
        (models.Line.objects, "commentary reason"),
        (models.Lock.objects, "note reason"),
    ]:
        for row in rows.values_list(*names.split()):
            yield from row
    for signed in models.SignOff.objects.all():
        yield from signed.reasons.values()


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
