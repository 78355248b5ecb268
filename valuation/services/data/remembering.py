"""What was answered for earlier files of a kind, offered for the next: its segment's come first."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from django.db.models import Case, F, Value, When

from simulations.files.grid import unaccented
from simulations.files.source import FileInput
from valuation.models import Input, Segment, Upload
from valuation.services.data import input_doubts, inputs, previews

_MOST_REMEMBERED = 50
# A doubt about the layout of a file, which comes back each period whatever the data are.
UNUSED_COLUMN = "unused:"


def earlier_inputs(kind: str, segment: Segment | None, replaces: Input | None) -> list[Input]:
    """The version that is being corrected, then the segment's inputs, then others, latest first."""
    nearest = Case(
        When(pk=replaces.pk if replaces else 0, then=Value(0)),
        When(segment=segment, then=Value(1)),
        default=Value(2),
    )
    return [*inputs.current_inputs().filter(kind=kind).order_by(nearest, "-id")[:_MOST_REMEMBERED]]


def _earlier(upload: Upload) -> list[Input]:
    return earlier_inputs(upload.kind, upload.for_segment, upload.replaces)


def last_upload(upload: Upload, date: dt.date | None) -> Input | None:
    """The segment's latest file of this kind before `date`, leaving out what runs produced."""
    if not upload.for_segment:
        return None
    own = inputs.current_inputs().filter(kind=upload.kind, segment=upload.for_segment)
    own = own.filter(source_run=None).exclude(pk=upload.replaces_id or 0)
    own = own.exclude(as_of__gte=date) if date else own
    return own.order_by(F("as_of").desc(nulls_last=True), "-id").first()


def remembered_columns(upload: Upload) -> tuple[Input, dict[str, str]] | None:
    """The latest input whose choice of columns fits this file and overrides none of its own."""
    offers = {key: dict(pairs) for key, pairs in upload.offers.items()}
    if upload.options.get("columns") or not offers:
        return None
    for saved in _earlier(upload):
        columns = saved.options.get("columns", {})
        held = [(offers.get(f"columns.{key}", {}), header) for key, header in columns.items()]
        if held and all(header in headers and "" not in headers for headers, header in held):
            return saved, columns
    return None


def remembered_entries(upload: Upload, keys: Collection[str]) -> dict[str, tuple[Input, str]]:
    """For keys such as "status_codes.LAP", the latest input that has that entry, and its value."""
    names = code_maps(upload.schema)
    asked = {
        key: dict(upload.offers.get(key, ())) for key in keys if key.partition(".")[0] in names
    }
    return entries_in(_earlier(upload), asked) if asked else {}


def code_maps(schema: type[FileInput]) -> set[str]:
    """The options that say what the file's own codes mean."""
    return previews.mapping_options(schema).keys() - {"columns"}


def entries_in(
    earlier: Iterable[Input], asked: Mapping[str, Collection[str]]
) -> dict[str, tuple[Input, str]]:
    """`asked` has the values that each key may take. The first input that has one answers it."""
    wanted = {unaccented(key): key for key in asked}
    found: dict[str, tuple[Input, str]] = {}
    for saved in earlier:
        for entry, value in entries_of(saved.options, code_maps(saved.schema)):
            key = wanted.get(unaccented(entry))
            if key and value in asked[key]:
                found.setdefault(key, (saved, value))
    return found


def remembered_ticks(upload: Upload) -> dict[str, Input]:
    """By wording, the unused columns that were confirmed for the segment's latest file."""
    doubts = previews.doubts_in(upload.preview or {})
    unused = [doubt for doubt in doubts if doubt.code.startswith(UNUSED_COLUMN)]
    own = (saved for saved in _earlier(upload) if saved.segment == upload.for_segment)
    latest = unused and (upload.replaces or next(own, None))
    if not latest:
        return {}
    confirmed = {doubt.code for doubt in input_doubts.doubts_of(latest) if doubt.confirmed}
    return {input_doubts.wording_of(doubt): latest for doubt in unused if doubt.code in confirmed}


def for_its_segment(upload: Upload, options: Mapping[str, Any]) -> dict[str, Any]:
    """A code may mean something else in the segment that was chosen since it was remembered."""
    held = dict(entries_of(options, previews.mapping_options(upload.schema)))
    untouched = [key for key, (value, _name) in upload.remembered.items() if held.get(key) == value]
    return taking(upload, options, remembered_entries(upload, untouched))


def taking(
    upload: Upload, options: Mapping[str, Any], found: Mapping[str, tuple[Input, str]]
) -> dict[str, Any]:
    """The options with these entries. The upload notes where each came from."""
    options = dict(options)
    for key, (saved, value) in found.items():
        name, _dot, entry = key.partition(".")
        options[name] = {**options.get(name, {}), entry: value}
        upload.remembered[key] = [value, str(saved)]
    return options


def entries_of(options: Mapping[str, Any], names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each entry of these mapping options, by dotted key."""
    for name in names:
        for entry, value in (options.get(name) or {}).items():
            yield f"{name}.{entry}", value
