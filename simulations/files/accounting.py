"""The doubts about a table of records once it is read: what it holds that was not accounted for."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Indices
from simulations.files.body import is_value
from simulations.files.columns import FileColumn
from simulations.files.dates import read_year
from simulations.files.sheet import Sheet, abridged
from simulations.files.totals import question_groups
from simulations.files.unit_words import is_per_unit, period_in, searchable
from simulations.files.unused import header_terms, question_unused
from simulations.text import _

_PERCENT = re.compile(r"%|\bpercent|\bpourcent")
_MONTHLY = re.compile(r"(?<=[a-z] )mth$|^mth(?= [a-z])|(?<=/) ?(?:mo|mth|month|mois)$")
_KEYS = ("whole", "year", "period", "term", "number", "choice")


def summed_columns(columns: Iterable[FileColumn]) -> list[FileColumn]:
    """The amounts that a total adds up, as it does not a price."""
    return [c for c in columns if c.type == "amount" and c.title_unit != "ignored"]


def account_for(
    sheet: Sheet,
    rows: Indices,
    names: Sequence[str],
    columns: Mapping[int, FileColumn],
    values: Callable[[str], NDArray[Any]],
    fetched: Collection[int],
) -> None:
    """`columns` are the declared ones by position, and the reader has also `fetched` some."""
    summed = summed_columns(columns.values())
    used = [index for index, column in columns.items() if column in summed]
    for index in used:
        if not columns[index].own_unit:
            _question_header(sheet, names[index])
    for column in columns.values():
        if column.group and summed:
            amounts = np.column_stack([values(amount.key) for amount in summed])
            keys = [values(key.key) for key in columns.values() if key.type in _KEYS]
            question_groups(sheet, values(column.key), amounts, keys)
    others = [
        index
        for index, name in enumerate(names)
        if index not in columns and index not in fetched and not sheet.is_harmless(name)
    ]
    # Headers that are terms head a block, which the reader takes for itself.
    if len(block := {index for index in others if _is_term(names[index])}) > 1:
        others = [index for index in others if index not in block]
    question_unused(sheet, rows, names, used, others)


def _is_term(header: str) -> bool:
    return is_value(header) and not read_year(header)


def _question_header(sheet: Sheet, header: str) -> None:
    period = period_in(_MONTHLY.sub("monthly", header_terms(header)))
    if (
        (period and period.value != sheet.periods_a_year)
        or is_per_unit(header)
        or _PERCENT.search(searchable(header))
    ):
        cause = _(
            "The header “{header}” gives a period or a basis that was not applied. The amounts "
            "were read as they stand.",
            header=abridged(header),
        )
        sheet.doubt(f"header:{header}", cause)
