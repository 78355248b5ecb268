"""Which of a file's undeclared columns hold a status, and which only look as if they do."""

from __future__ import annotations

import re

import pyarrow.compute as pc

from simulations.files.column_values import NO, YES
from simulations.files.grid import plain, unaccented
from simulations.files.numbers import is_blank
from simulations.files.table import Records
from simulations.policies import status_words as words
from simulations.text import _

# A column with more values than this is not a status.
MOST_CODES = 60
_SAMPLE = 2_000


def headers_read(records: Records) -> list[str]:
    """The columns of statuses and of dates of ending, which therefore are not unused."""
    dated = [header for header in records.other_headers if words.date_meaning(header)]
    return [*status_columns(records), *dated]


def status_columns(records: Records) -> list[str]:
    if not (chosen := records.sheet.options.columns.get("status")):
        return [header for header in records.other_headers if _is_status(records, header)]
    named = [header for header in records.headers if plain(header) == plain(chosen)]
    if not named:
        message = _("There is no column “{name}”.", name=chosen)
        choices = tuple(records.other_headers)
        raise records.sheet.refusal(message, key="columns.status", choices=choices)
    return [chosen if chosen in named else named[0]]


def _is_status(records: Records, header: str) -> bool:
    kind = words.header_kind(header)
    if kind == "perhaps":
        return any(map(words.meaning_of, few_values(records, header)))
    if words.flag_meaning(header):
        values = [folded(text) for text in few_values(records, header) if not is_blank(text)]
        return 2 * sum(value in YES + NO for value in values) > len(values)
    return kind == "status"


def few_values(records: Records, header: str) -> list[str]:
    """A column's different values, or none if it has too many to be a status."""
    text = records.cells(header).text
    if len(text[:_SAMPLE].unique()) > MOST_CODES:
        return []
    values = text.unique()
    return values.to_pylist() if len(values) <= MOST_CODES else []


def odd_values(records: Records, header: str, *, stated: bool) -> list[str]:
    """Those that may say that a policy has ended. `stated` is whether another column says."""
    kind, text = words.header_kind(header), records.cells(header).text
    if kind == "remarks":
        found = text.filter(pc.match_substring_regex(text, words.REMARK_OF_AN_END))
        return list(found.unique().to_pylist())
    if kind == "ending":
        return [v for v in text.unique().to_pylist() if not is_blank(v) and v.lower() not in NO]
    held = [] if kind == "other" else few_values(records, header)
    values = [value for value in held if not is_blank(value)]
    if not stated and (initials := _initials_of_ends(values)):
        return initials
    if kind == "unknown" and not _are_statuses(values, blanks=len(held) > len(values)):
        return []
    odd = [value for value in values if words.suggests_an_end(value, among=values)]
    if not odd and kind == "qualified" and not stated and len(held) > 1:
        return [value for value in values if not words.meaning_of(value)]
    return odd


def _initials_of_ends(values: list[str]) -> list[str]:
    """A or I beside the likes of D, L and S. Classes would have a B, and modes no D or L."""
    ends = [value for value in values if value.lower() not in ("a", "i", "if")]
    letters = {value.lower() for value in ends}
    fits = letters <= set("cdelmstwx") and letters & set("dl") and letters - set("cde")
    return ends if fits and 1 < len(ends) < len(values) else []


def _are_statuses(values: list[str], *, blanks: bool) -> bool:
    """Statuses, or reasons given only for rows that have ended. A benefit may be named "Death"."""
    meanings = [words.meaning_of(value) for value in values]
    abbreviated = any(
        not meaning and words.suggests_an_end(value, among=values)
        for value, meaning in zip(values, meanings, strict=True)
    )
    reasons = blanks and 2 * meanings.count(None) <= len(values)
    return "in_force" in meanings or abbreviated or reasons


def folded(code: str) -> str:
    """A workbook may hold the code 03 as 3.0."""
    return re.sub(r"^0*(\d+?)([.,]0+)?$", r"\1", " ".join(unaccented(code).split()))
