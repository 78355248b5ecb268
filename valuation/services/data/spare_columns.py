"""What became of a column that the reader does not use, such as its addition to the amount.

A later file gets the same treatment. The upload notes, by header, the option that it was put in
and the input that this came from, until its owner decides otherwise.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simulations.errors import problems_from_json
from simulations.files.grid import unaccented
from valuation.models import Input, Upload
from valuation.services.data import previews, remembering

_NOTE = "header:"
# In place of an option's name: the column is left out, or its owner has decided.
_LEFT_OUT, _DECIDED = "", "*"


def as_before(upload: Upload, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with each spare column where the nearest earlier file had it."""
    offers = {key: dict(pairs) for key, pairs in upload.offers.items()}
    names, options = previews.header_lists(upload.schema, offers), dict(options)
    if not names:
        return options
    spare = (upload.preview or {}).get("spare", previews.spare_headers(upload.schema, offers))
    earlier = remembering.earlier_inputs(upload.kind, upload.for_segment, upload.replaces)
    # A column that is not asked about may be a part of the amount already, unless the layout is
    # that of the segment's last file. So may any column, if another is chosen for the amount.
    alike = [
        saved
        for saved in earlier[:1]
        if saved.segment == upload.for_segment and {*saved.preview.get("spare", ())} == {*spare}
    ]
    asked, columns = _asked_about(upload), options.get("columns")
    for header in spare:
        held, noted = _holder(options, names, header), upload.remembered.get(_NOTE + header)
        if held != (noted[0] if noted else _LEFT_OUT):
            upload.remembered[_NOTE + header] = [_DECIDED, ""]
            continue
        sources = earlier if held or header in asked else alike
        sources = [saved for saved in sources if saved.options.get("columns") == columns]
        name, _source = upload.remembered[_NOTE + header] = _answer(sources, names, header)
        if held and held != name:
            options[held] = [other for other in options[held] if other != header]
        if name and held != name:
            options[name] = [*options.get(name, ()), header]
    return previews.without(options, *(name for name in names if not options.get(name)))


def taken(upload: Upload) -> Iterator[tuple[str, str]]:
    """Each option that still holds a header from an earlier input, with that input's name."""
    for key, (name, source) in upload.remembered.items():
        if key.startswith(_NOTE) and key.removeprefix(_NOTE) in upload.options.get(name, ()):
            yield name, source


def _asked_about(upload: Upload) -> set[str]:
    codes = (doubt.code.partition(":") for doubt in previews.doubts_in(upload.preview or {}))
    unused = {header for kind, colon, header in codes if kind + colon == remembering.UNUSED_COLUMN}
    return unused.union(*(problem.choices for problem in problems_from_json(upload.problems)))


def _holder(options: Mapping[str, Any], names: Sequence[str], header: str) -> str:
    holding = (n for n in names if unaccented(header) in map(unaccented, options.get(n) or ()))
    return next(holding, _LEFT_OUT)


def _answer(earlier: Sequence[Input], names: Sequence[str], header: str) -> list[str]:
    """The option that held it, and the name of the first input that used it or said not to."""
    code = unaccented(remembering.UNUSED_COLUMN + header)
    for saved in earlier:
        name = _holder(saved.options, names, header)
        if name or code in map(unaccented, saved.options.get("confirmed", ())):
            return [name, str(saved)]
    return [_LEFT_OUT, ""]
