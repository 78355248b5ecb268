"""What was answered for earlier files of a kind, offered for the next: its segment's come first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from django.db.models import Case, Value, When

from simulations.files.grid import unaccented
from valuation.models import Input, Upload
from valuation.services.data import input_doubts, inputs, previews

_MOST_REMEMBERED = 50
# A doubt about the layout of a file, which comes back each period whatever the data are.
UNUSED_COLUMN = "unused:"


def _earlier(upload: Upload) -> list[Input]:
    own = Case(When(segment=upload.for_segment, then=Value(0)), default=Value(1))
    return [
        *inputs.current_inputs().filter(kind=upload.kind).order_by(own, "-id")[:_MOST_REMEMBERED]
    ]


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
    names = previews.mapping_options(upload.schema).keys() - {"columns"}
    wanted = {unaccented(key): key for key in keys if key.partition(".")[0] in names}
    found: dict[str, tuple[Input, str]] = {}
    for saved in _earlier(upload) if wanted else ():
        for entry, value in entries_of(saved.options, names):
            key = wanted.get(unaccented(entry))
            if key and value in dict(upload.offers.get(key, ())):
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
