"""A policy file's premiums and incomes, for the period that their header names."""

from __future__ import annotations

import re

import numpy as np

from simulations.arrays import Floats
from simulations.files.findings import question
from simulations.files.grid import header_words
from simulations.files.table import Records
from simulations.text import _

# An amount for each payment, however often the policy pays.
_MODAL = 0
# The first match decides, so "Annual premium (paid monthly)" is annual.
_TIMES_A_YEAR = (
    (r"semi.?annu|half.?year|semestr", 2),
    (r"annu[ae]l|yearly|12.?mo", 1),
    (r"quarter|qtrl?y|trimestr", 4),
    (r"month|mthl?y|mensuel|par mois", 12),
    (r"modal|instal+ment|periodi", _MODAL),
    (r"year|par an", 1),
)


def times_a_year(records: Records, key: str) -> int | None:
    """None if the header does not say."""
    header = header_words(records.cells(key).header) if key in records else ""
    return next((times for words, times in _TIMES_A_YEAR if re.search(words, header)), None)


def annual_amounts(records: Records, key: str) -> Floats:
    """A blank is zero."""
    amounts, times = np.nan_to_num(records[key]), times_a_year(records, key)
    if times is None or times == 1:
        return amounts
    sheet, header = records.sheet, records.cells(key).header
    if times != _MODAL:
        message = _(
            "{file}: the amounts under “{header}” were multiplied by {factor:count}.",
            file=sheet.name,
            header=header,
            factor=times,
        )
        sheet.note(message)
        return times * amounts
    if "frequency" not in records:
        cause = _("The amounts under “{header}” need a column of payments a year.", header=header)
        option, choices = "columns.frequency", tuple(records.headers)
        raise sheet.refusal(question(cause, option, choices), key=option, choices=choices)
    message = _(
        "{file}: the amounts under “{header}” were multiplied by each policy's payments a year.",
        file=sheet.name,
        header=header,
    )
    sheet.note(message)
    return records["frequency"].astype(float) * amounts


def note_if_period_unstated(records: Records, key: str) -> None:
    if key in records and times_a_year(records, key) is None:
        records.sheet.note(
            _(
                "{file}: premiums or incomes under “{header}” were read as amounts for a year.",
                file=records.sheet.name,
                header=records.cells(key).header,
            )
        )
