"""Which of a file's amounts make the cash flow: its columns, its segments and its signs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Indices
from simulations.files.findings import abridged, question
from simulations.files.grid import plain, unaccented
from simulations.files.segment_column import ask_segments
from simulations.files.sheet import Sheet
from simulations.files.table import Records
from simulations.files.totals import question_groups
from simulations.files.unit_words import searchable
from simulations.text import _

# Headers that may name the whole cash flow, or only one side of it.
_PART = re.compile(
    r"payment|paiement|outflow|outgo|sortie|decaissement|debours|benefit|prestation|claim|value"
    r"|valeur|total|somme|premium|prime|inflow|entree|expense|frais"
)
_INFLOW = re.compile(
    r"^(?!.*\b(?:tax\w*|impots?|refund\w*|return|rembours\w*|waive\w*|exoner\w*|ceded?|cedees?"
    r"|reins\w*|reass\w*|commissions?)\b).*\b(?:prem|primes?\b|inflow|entree|encaissement|receipt"
    r"|deposit|depot|contribution|cotisation)|\b(?:recover|recouvr|recuper)"
)
_OUTFLOWS_NEGATIVE = re.compile(
    r"(?:out(?:flow|go)|payment|sortie|decaissement|debours)s?\W+(?:\w+\W+){0,3}(?:negati|bracket"
    r"|parenthes)|(?:inflow|entree|encaissement)s?\W+(?:(?:are|sont|as|shown)\W+)*positi"
    r"|(?:negati\w+|brackets|parentheses)\W+(?:\w+\W+){0,3}(?:out(?:flow|go)|sortie)"
    r"|positi\w+\W+(?:(?!negati)\w+\W+){0,3}(?:inflow|entree)|net (?:cash )?inflow|entrees? nette"
)
_OUTFLOWS_POSITIVE = re.compile(
    r"(?:out(?:flow|go)|sortie)s?\W+(?:(?:are|sont|as|shown)\W+)*positi"
    r"|positi\w+\W+(?:(?:values?|amounts?|is|are|an?|une)\W+)*(?:out(?:flow|go)|sortie)"
)
_OTHER_BASIS = re.compile(
    r"\b(?:cumulative|cumulatifs?|cumules?|discounted|actualises?|present values?|pv)\b"
    r"|\b(?:per policy|par police)\b"
)
_NOT_BASIS = re.compile(r"\b(?:not|non|pas|except|sauf|before|avant)\b")
_EARLIER_IN_PERIOD = re.compile(
    r"\b(?:mid-? ?|(?:middle|beginning|start) of (?:the |each )?)(?:year|period)|\bbo[yp]\b"
    r"|\b(?:debut|milieu|mi)[ -](?:d'|de |de l'|de chaque |de la )?(?:annee|periode|exercice)"
)
_PAYMENTS = re.compile(r"flow|flux|\bcf\b|amount|montant|pa[iy]|vers|timing|occur")
_STOCKS = re.compile(r"reserve|provision|balance|solde|in.?force|vigueur|valuation|review|update")
_MOST_NAMED = 12


def segments_of(records: Records) -> tuple[Indices, list[str]]:
    """Each record's segment, and their names."""
    split = records.sheet.split
    if split is None:
        return np.zeros(len(records), dtype=np.intp), [""]
    # Fetching the column accounts for it.
    records.cells(split.header)
    return split.which[np.searchsorted(split.rows, records.rows - 1)], split.names


def question_segments(
    records: Records, when: NDArray[Any], segments: Indices, names: Sequence[str], *, chosen: bool
) -> None:
    """Several segments are added together only if the user says so, unless they never overlap."""
    if len(np.unique(segments)) < 2:
        return
    sheet, shown = records.sheet, [abridged(name) for name in names[:_MOST_NAMED]]
    question_groups(sheet, np.array(names, dtype=object)[segments], records["amount"], [when])
    if chosen:
        return
    if len(np.unique(when)) < len(when):
        ask_segments(sheet, _("The file holds several segments."), names)
    else:
        cause = _("The file holds the segments {names}, and all were read as one.", names=shown)
        sheet.doubt("segments", cause, key="only", choices=names)


def question_basis(sheet: Sheet) -> None:
    """Amounts that are already discounted, or cumulative, are not each period's cash flow."""
    above = [remark.text for remark in sheet.stated.remarks if remark.place == "title"]
    titles = [text for text in above if re.search("(?i)flow|flux", text)]
    for text in (*sheet.amount_headers[:1], *titles):
        words = searchable(text)
        if _OTHER_BASIS.search(words) and not _NOT_BASIS.search(words):
            cause = _(
                "“{text}” suggests that the amounts are not each period's whole, undiscounted "
                "cash flow. They were read as if they were.",
                text=abridged(text, 120),
            )
            sheet.doubt("basis", cause)
            return


def question_timing(sheet: Sheet, header: str) -> None:
    """For periods that are no dates. `header` is theirs."""
    for text in (header, *sheet.amount_headers[:1], *sheet.stated.texts):
        words = searchable(text)
        of_flows = text == header or _PAYMENTS.search(words)
        if of_flows and _EARLIER_IN_PERIOD.search(words) and not _STOCKS.search(words):
            cause = _(
                "“{text}” suggests that amounts are paid before the end of their period. They were "
                "paid at its end. If that is wrong, write the dates.",
                text=abridged(text, 120),
            )
            sheet.doubt("timing", cause)
            return


def question_signs(sheet: Sheet, amounts: Floats) -> None:
    """In order of time. A young block may start with inflows, but it ends by paying."""
    paid = amounts[amounts != 0]
    last = paid[-max(len(paid) // 3, 1) :]
    stated = [
        text
        for text in (*sheet.amount_headers[:1], *sheet.stated.texts)
        if _OUTFLOWS_NEGATIVE.search(searchable(text))
        and not _OUTFLOWS_POSITIVE.search(searchable(text))
    ]
    if stated:
        cause = _(
            "“{text}” suggests that outflows are negative. Positive amounts were read as outflows.",
            text=abridged(stated[0], 120),
        )
    elif last.sum() < 0 and (paid.sum() < 0 or (len(last) > 1 and (last < 0).all())):
        cause = _(
            "The cash flows end in negative amounts, which were read as money coming in. Every "
            "sign may be reversed, since an outflow should be positive."
        )
    else:
        return
    sheet.doubt("signs", cause, key="outflows", choices=("negative", "positive"))


def question_part(records: Records, combined: Sequence[str]) -> None:
    """Ask if a column such as "Payments" is the whole amount, if "Premiums" or "Total" is there."""
    taken = records.cells("amount").header
    if not _PART.search(unaccented(taken)) or re.search(r"\bnet", unaccented(taken)):
        return
    rivals = [
        name
        for name in records.other_headers
        if (_PART.search(unaccented(name)) or re.search(r"\bnet", unaccented(name)))
        and plain(name) not in map(plain, combined)
    ]
    if rivals:
        choices = (taken, *rivals)
        cause = _("“{header}” may be only a part of the net cash flow.", header=taken)
        key = "columns.amount"
        records.sheet.problem(question(cause, key, choices), key=key, choices=choices)
        # It must be chosen, so it is not offered as recognised.
        records.sheet.offers[key].pop("", None)


def option_for(header: str) -> str:
    """What comes in is subtracted from the outgo, and anything else is added to it."""
    return "subtract" if _INFLOW.search(searchable(header)) else "add"


def question_combined(sheet: Sheet, header: str, sign: int, part: Floats, amounts: Floats) -> None:
    """`part` is the column that was added to the `amounts`, or subtracted if `sign` is -1."""
    agreement = part.sum() * amounts.sum()
    if sign < 0 and agreement < 0:
        cause = _(
            "“{name}” already has the opposite sign to the amount, so subtracting it made the "
            "amount larger.",
            name=header,
        )
        sheet.doubt(f"subtracted:{header}", cause)
    if sign > 0 and agreement > 0 and option_for(header) != option_for(sheet.amount_headers[0]):
        cause = _(
            "“{name}” was added to “{amount}”, though one seems to be paid and the other received.",
            name=header,
            amount=sheet.amount_headers[0],
        )
        sheet.doubt(f"added:{header}", cause, key="subtract")
