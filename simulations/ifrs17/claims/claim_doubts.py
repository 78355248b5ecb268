"""Doubts about what unpaid claims, scheduled cash flows and patterns are stated in."""

from __future__ import annotations

import re

import numpy as np

from simulations.files.dates import read_term
from simulations.files.findings import abridged
from simulations.files.grid import header_words
from simulations.files.numbers import is_blank
from simulations.files.sheet import periods_a_year
from simulations.files.table import Records
from simulations.files.totals import quiet_numbers
from simulations.files.unit_words import period_in
from simulations.ifrs17.claims.claim_words import question_basis, stated_basis
from simulations.ifrs17.codes import COVERAGE
from simulations.text import _

_DISCOUNTED = re.compile(r"(?<!non.)(?<!not )\b(?:discounted|actualise\w*|present value)\b")
_UNDISCOUNTED = re.compile(r"undiscounted|non.actualis|not discounted")
_TO_DATE = re.compile(r"\bcum|to.date|a ce jour|\bitd\b|inception")
_WHOLE = re.compile(r"\bult|incurred|encouru")
_YEARS = re.compile(r"\b(?:years?|yrs?|annees?|ans)\b")
_QUARTERS = re.compile(r"\b(?:quarters?|qtrs?|trimestres?)\b")
_MOST_LABELS = 4


def question_estimates(records: Records) -> None:
    """The amounts are taken to be gross and undiscounted."""
    sheet, header = records.sheet, records.cells("gross").header
    texts = [header, *sheet.stated.texts]
    said = [header] if "ceded" in records or "net" in records or stated_basis(header) else texts
    for other in records.other_headers:
        labels = [text for text in records.cells(other).distinct()[0] if not is_blank(text)]
        said = said + labels * (len(labels) <= _MOST_LABELS)
    question_basis(sheet, said)
    words = {text: header_words(text) for text in texts}
    discounted = [text for text in texts if _DISCOUNTED.search(words[text])]
    if discounted and not any(map(_UNDISCOUNTED.search, words.values())):
        cause = _(
            "The file says “{text}”, but its amounts were read as undiscounted, and discounted.",
            text=abridged(discounted[0], 120),
        )
        sheet.doubt("amounts:discounted", cause)


def question_cumulative_paid(records: Records) -> None:
    """A reserve summary has a column "Paid" too, but it holds all that was ever paid."""
    if "paid" not in records or records["year"].min() == records["year"].max():
        return
    header, whole = records.cells("paid").header, records["paid"] + records["gross"]
    wholes = [
        quiet_numbers(records.sheet, records.rows - 1, records.cells(other).columns.item())
        for other in records.other_headers
        if _WHOLE.search(header_words(other))
    ]
    # Only the shares are compared, since the other column was not scaled.
    if _TO_DATE.search(header_words(header).replace("year to date", "")) or any(
        np.allclose(values * whole.sum(), whole * values.sum(), rtol=1e-3) for values in wholes
    ):
        cause = _(
            "“{header}” seems to hold all payments to date, but was read as the payments of this "
            "period alone.",
            header=header,
        )
        records.sheet.doubt("amounts:paid_to_date", cause, key="columns.paid")


def question_times(records: Records) -> None:
    """Times with no unit of their own are years, though they may count months or quarters."""
    cells, times = records.cells("time"), records["time"]
    words = header_words(cells.header)
    if periods_a_year(cells.header) != 1 or _YEARS.search(words) or (times % 1).any():
        return
    if any(read_term(text) is not None for text in cells.distinct()[0]):
        return
    period = period_in(cells.header, bare=True) or records.sheet.stated.period
    steps = np.unique(times[(records["liability"] == COVERAGE) & (times > 0)])
    # Property and casualty contracts do not give a dozen years of cover.
    like_months = len(steps) in (12, 24, 36, 48, 60) and steps[-1] == len(steps)
    if (period and period.value != 1) or (like_months and not period):
        cause = _(
            "The times under “{header}” were read as years, but may count months or quarters. "
            "Put their unit in the header, or write them as 3M or 1Q.",
            header=cells.header,
        )
        records.sheet.doubt("time:unit", cause)


def question_pattern_ages(records: Records) -> None:
    header = records.cells("age").header
    words = header_words(header)
    if periods_a_year(header) != 12 and (_YEARS.search(words) or _QUARTERS.search(words)):
        cause = _("The ages under “{header}” were read as months.", header=header)
        records.sheet.doubt("ages:unit", cause)
