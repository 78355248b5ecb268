"""The scale and the currency of a column of amounts, and the doubts about them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from simulations.conventions import Correction
from simulations.files.findings import SCALES, Findings, abridged
from simulations.files.grid import Cells, buffers
from simulations.files.rates import header_shift, title_unit
from simulations.files.shown_units import is_scale, units_shown
from simulations.files.statements import Remark
from simulations.files.titles import title_of, unit_in_doubt
from simulations.files.unit_words import (
    Said,
    currencies_in,
    is_per_unit,
    scale_in,
    searchable,
    subject_of,
)
from simulations.text import Message, _

TitleUnit = Literal["applies", "in_doubt", "ignored"]

STATED_SCALE = Correction(
    title=_("A scale such as “CAD 000s” is applied wherever the file states it"),
    release="2.0.0",
    of_reading=True,
)
# As in AmountMM, CFk or AmtThousands.
_JOINED_SCALE = re.compile(
    r"[a-z](?:K|MM|Mio)$|[A-Z]{2}k$|_MM$|(?i:\w(?:thousands|millions|milliers)$)"
)
_COUNTS = re.compile(r"\b(?:(?:head)?counts?|numbers? of|nombres? de?|lives|effectifs?)\b")


def places_of(source: Findings, cells: Cells, header: str, policy: TitleUnit) -> int:
    """The power of ten by which to multiply the cells."""
    own = scale_in(header, bare=True)
    if not own and _JOINED_SCALE.search(header):
        own = Said(None, header)
    if is_per_unit(header) and policy == "in_doubt":
        policy = "ignored"
    # Where the headers differ among themselves, each is an exception to what is said of them all.
    in_headers = {_value(scale_in(name, bare=True)) for name in source.amount_headers}
    if source.options.scale and policy != "ignored":
        if own and own.value is not None and len(in_headers) > 1:
            return own.value
        return SCALES[source.options.scale]
    said = [] if policy == "ignored" else list(_said_of(source, cells, header))
    if policy != "ignored" and not (own or said):
        # Neither surely speaks of the numbers as they are stored.
        hints = [*units_shown(source.format_units, cells), *source.said_elsewhere]
        said = [Said(None, text) for text in hints if is_scale(text)]
    places = _settle(source, own, said, policy, in_headers)
    before = _places_before(source, header, policy)
    return places if places == before or STATED_SCALE.applies() else before


def _value(said: Said | None) -> int | None:
    return said.value if said else None


def _settle(
    source: Findings,
    own: Said | None,
    said: Sequence[Said],
    policy: TitleUnit,
    in_headers: set[int | None],
) -> int:
    firm = [one for one in (own, *said) if one and one.value is not None]
    if policy == "in_doubt" and firm and firm[0] is not own and firm[0].value:
        firm, said = [], [Said(None, one.words) for one in said]
    places = (firm[0].value or 0) if firm else 0
    for other in firm[1:]:
        if other.value != places and not (firm[0] is own and other.value in in_headers):
            cause = _(
                "“{first}” and “{second}” give different units. The amounts were read as “{first}” "
                "says.",
                first=abridged(firm[0].words),
                second=abridged(other.words),
            )
            _doubt_scale(source, f"{firm[0].words} / {other.words}", cause)
    for unclear in [own] if own else said:
        if unclear.value is None:
            cause = _(
                "“{text}” may give the unit of the amounts, and was not applied to all of them.",
                text=abridged(unclear.words, 120),
            )
            _doubt_scale(source, unclear.words, cause)
    return places


def _doubt_scale(source: Findings, words: str, cause: Message) -> None:
    source.doubt(f"scale:{abridged(words)}", cause, key="scale", choices=tuple(SCALES))


def _said_of(source: Findings, cells: Cells, header: str) -> Iterator[Said]:
    """What the text around the table says of this column, the nearest first."""
    remarks = [remark for remark in source.stated.remarks if remark.scale]
    if over := [remark for remark in remarks if remark.column == cells.columns.flat[0]]:
        remarks = over + [remark for remark in remarks if remark.column is None]
    # A column of units that differ gives no scale to the whole table.
    values = {_value(remark.scale) for remark in remarks if remark.place == "value"}
    for remark in remarks:
        assert remark.scale
        marked = [name for name in source.amount_headers if _refers(name, remark)]
        if marked and header not in marked:
            continue
        mixed = remark.place == "value" and len(values) > 1
        if not marked and (mixed or not _speaks_of(remark, header, source.amount_headers)):
            if remark.scale.value != 0:
                yield Said(None, remark.text)
        else:
            yield remark.scale


def _refers(header: str, note: Remark) -> bool:
    mark = re.escape(note.mark)
    return bool(mark and re.search(rf"(?<![\d*]){mark}\)?$", searchable(header)))


def _speaks_of(remark: Remark, header: str, headers: Sequence[str]) -> bool:
    """A title is about every amount unless it names another. A note must name this one, or none."""
    clause = re.split(r"(?i)\b(?:except|sauf)\b", remark.text)[0]
    sentence = next((part for part in re.split(r"[.;] ", clause) if scale_in(part)), clause)
    subject = subject_of(sentence)
    if not subject or subject & subject_of(header):
        return True
    counts = _COUNTS.search(searchable(sentence)) and not re.search(r"[$€£]|dollar", sentence)
    of_another = counts or any(subject == subject_of(name) for name in headers)
    return remark.place != "note" and not of_another


def _places_before(source: Findings, header: str, policy: TitleUnit) -> int:
    """As release 1.0.0 read the header and the title, and with its refusal."""
    places = header_shift(header, rate=False)
    if places or "$" in header or policy == "ignored" or not source.stated.remarks:
        return places
    title = title_of(source.grid, source.stated.header_row, source.stated.last_row)
    unit = title_unit(title, rate=False)
    if unit and policy == "in_doubt":
        if not scale_in(header, bare=True):
            source.problem(unit_in_doubt(unit), column=header, key="scale", choices=tuple(SCALES))
        return 0
    return header_shift(f"{header} ({unit})", rate=False)


def question_currency(source: Findings, cells: Cells, header: str, *, by_row: bool = False) -> None:
    """Nothing is ever converted, so another currency than the expected one is a doubt.

    A reader that goes `by_row` sees to the columns that name each row's currency.
    """
    if not source.currency:
        return
    apart = re.sub(r"(?<=[a-z])(?=[A-Z]{3}\b)", " ", header)
    stated = source.stated.currencies | ({} if by_row else source.stated.currencies_of_rows)
    named = dict.fromkeys(currencies_in(apart), header) or stated
    named = named or {code: text for text in source.said_elsewhere for code in currencies_in(text)}
    # "USD bonds, translated to CAD" is in the currency that is expected.
    named = {
        code: text for code, text in named.items() if source.currency not in currencies_in(text)
    }
    for text in [*_with_symbols(cells), *units_shown(source.format_units, cells)]:
        named = dict.fromkeys(currencies_in(text), text) | named
    for code, text in named.items():
        if code != source.currency and code not in source.currencies_doubted:
            source.currencies_doubted.add(code)
            cause = _(
                "“{text}” says that amounts are in {found}. They were taken to be in {expected}, "
                "and were not converted.",
                text=abridged(text, 120),
                found=code,
                expected=source.currency,
            )
            source.doubt(f"currency:{code}", cause, key="currency", choices=(code,))


def _with_symbols(cells: Cells) -> list[str]:
    """A cell for each currency that the cells name."""
    if not len(cells.text) or cells.text.buffers()[2] is None:
        return []
    offsets, content = buffers(cells.text)
    if content[offsets[0] : offsets[-1]].max(initial=0) <= ord("9"):
        return []
    named = cells.text.filter(pc.match_substring_regex(cells.text, "(?i)[€£]|us|eur|c"))
    symbols = pc.replace_substring_regex(named, r"[\d\s.,()-]", "").dictionary_encode()
    first = np.unique(symbols.indices.to_numpy(), return_index=True)[1]
    return list(named.take(first[:20]).to_pylist())
