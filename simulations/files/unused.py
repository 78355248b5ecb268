"""Columns that no reader took. One that holds amounts may be a part of the data."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from simulations.arrays import Floats, Indices
from simulations.files.findings import Findings, abridged
from simulations.files.grid import column_letters, header_words
from simulations.files.numbers import is_blank, read_number
from simulations.files.statements import heads_units
from simulations.files.totals import agree, half_digit, quiet_numbers
from simulations.text import _

_MONEY = re.compile(
    r"[$€£]|\b(?:amount|amt|montant|benefit|ben|prestation|premium|prem|prime|claim|sinistre|loss"
    r"|expense|exp|frais|depense|commission|surrender|rachat|dividend|dividende|tax|taxe|impot|fee"
    r"|payment|paid|paiement|cash|flow|flux|cf|outflow|inflow|outgo|income|revenu|reserve|provision"
    r"|value|valeur|balance|solde|cost|cout|ceded|cede|recover\w+|reinsurance|reassurance|ibnr"
    r"|[au]?lae|salvage|withdrawal|retrait|deposit|depot|loan|bonus|refund|annuit\w+|rente|face"
    r"|death|deces|maturitie|total|net|gross|brut|cad|usd)s?\b"
)
_NO_AMOUNT = re.compile(
    r"%|#|^no\b|\bno\W*$|\b(?:id|identifier|identifiant|nbr|nb|num|number|numero|nombre|count"
    r"|cnt|\w*code|cd|key|ref|zip|postal|phone|telephone|tel|sin|nas|cusip|isin|sedol|(?<!to )date"
    r"|dt|dob|factor|facteur|df|rate|taux|pct|percent|ratio|yield|rendement|weight|poids"
    r"|bps?|flag|indicator|cum|cumul\w*|running|n?pv|van|discounted|present value"
    r"|actualisee?|valeur actu\w+)s?\b"
)
# These name something else unless a word for money stands beside them.
_SELDOM_AMOUNT = re.compile(
    r"\b(?:year|yr|annee|an|month|mois|quarter|day|jour|age|term|terme|duration|duree|period"
    r"|periode|time|mode|frequency|freq|type|class|classe|status|statut|plan|product|produit|agent"
    r"|agency|advisor|broker|courtier|conseiller|branch|succursale|region|territory|office|company"
    r"|client|customer|account|compte|policy|policie|police|contract|contrat|certificate|group"
    r"|groupe|batch|version|row|line|ligne|seq|sequence|index|rank|score|band|cohort|scenario"
    r"|segment|lag|live|price|prix|bid|ask|spread|convexity|coupon|fx|ticker|centre|center|gl)s?\b"
)
_NAMES_OR_COUNTS = re.compile(r"live|polic|contra|certif|agen|client|custom|account|compte|batch")
_INFLOW = re.compile(
    r"prem|prime|income|revenu|recover|recouvr|inflow|entree|ceded|cede|reinsur|reassur|deposit"
    r"|depot|contribution|cotisation|fee|receipt|recette|salvage|subrog|\bless\b|\bmoins\b"
)
_SAMPLE = 1_000
_MOST_COLUMNS = 300
_MOST_PARTS = 8


def header_terms(header: str) -> str:
    """A header's words, apart and in lower case, though it is written EarnedPremNet."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", header)
    return header_words(spaced)


def has_words(header: str, names: Sequence[str]) -> bool:
    """Whether a header holds all the words of one of the names."""

    def words(text: str) -> set[str]:
        return {word.removesuffix("s") for word in re.findall(r"\w+", header_terms(text))}

    own = words(header)
    return any(words(name) <= own for name in names)


def is_telling(header: str) -> bool:
    """Whether a header shows what its numbers are: money, or something such as a code or an age."""
    return any(kind.search(header_terms(header)) for kind in (_MONEY, _NO_AMOUNT, _SELDOM_AMOUNT))


def question_unused(
    source: Findings,
    rows: Indices,
    names: Sequence[str],
    used: Sequence[int],
    others: Sequence[int],
) -> None:
    """Doubt each of the `others` that holds amounts which the `used` amounts do not explain."""
    others = others[:_MOST_COLUMNS]
    if not others or not rows.size:
        return
    # An amount that few records have may be nowhere near the top.
    rare = [c for c in others if not source.grid.filled[rows[:_SAMPLE], c].any()]
    later = [rows[source.grid.filled[rows, column]][:20] for column in rare]
    spread = rows[:: max(len(rows) // _SAMPLE, 1)]
    sample = np.unique(np.concatenate([rows[:_SAMPLE], spread, *later]))
    taken = {column: np.nan_to_num(quiet_numbers(source, sample, column)) for column in used}
    size = min((_usual_size(values) for values in taken.values() if values.any()), default=np.inf)
    # Where a column can be added to the amount, one such as "Group" may well be a part of it.
    amounts, parts = {}, source.key_for_unused is not None
    for column in others:
        values = _numbers(source, sample, column, names[column])
        if values is not None and _are_amounts(names[column], values, size, parts=parts):
            amounts[column] = np.nan_to_num(values)
    explained = set(_explained(amounts, taken, names))
    for column in [column for column in amounts if column not in explained]:
        name = names[column] or column_letters(column)
        cause = _(
            "The column “{name}” holds amounts, such as {example}, and was not used.",
            name=abridged(name),
            example=source.grid.row(int(sample[np.flatnonzero(amounts[column])[0]]))[column],
        )
        source.doubt(
            f"unused:{name}", cause, key=source.key_for_unused and source.key_for_unused(name)
        )


def _numbers(source: Findings, rows: Indices, column: int, header: str) -> Floats | None:
    """None for a column of words, codes or percentages, and for one that its header explains."""
    if _NO_AMOUNT.search(header_terms(header)) or heads_units(header):
        return None
    written_as = source.grid.cells(rows, column).distinct()[0][:60]
    texts = [text for text in written_as if not is_blank(text)]
    written = [read_number(text) for text in texts]
    count = sum(number.is_number and not number.percent for number in written)
    if 2 * count <= len(written) or any(re.fullmatch(r"0\d+", text) for text in texts):
        return None
    return quiet_numbers(source, rows, column)


def _usual_size(values: Floats) -> float:
    return float(np.median(np.abs(values[np.abs(values) > 0])))


def _are_amounts(header: str, values: Floats, size: float, *, parts: bool) -> bool:
    """`size` is that of the amounts that were used, or infinity if the table has none."""
    given = values[np.abs(values) > 0]
    if not given.size:
        return False
    words, whole, usual = header_terms(header), not (given % 1).any(), _usual_size(given)
    seldom = _SELDOM_AMOUNT.search(words)
    years = whole and given.min() >= 1900 and given.max() <= 2200
    if _MONEY.search(words):
        small = np.abs(given).max() <= 1200 and usual < size / 10
        return not (seldom and whole and (small or years or "cent" in words))
    varied = len(np.unique(given)) > 0.9 * len(given)
    if usual >= max(1_000, size / 20) and varied and (not whole or parts):
        seldom = _NAMES_OR_COUNTS.search(words) if whole else None
    dates = whole and given.min() >= 1900_01_01 and given.max() <= 2200_12_31
    dates = dates and (given % 100 <= 31).all() and (given % 100 > 0).all()
    counted = whole and len(given) > 2 and (np.diff(given[:50]) == 1).all()
    if seldom or years or dates or counted or size == np.inf or np.abs(given).max() <= 1.5:
        return False
    return usual >= min(200, size / 20)


def _explained(
    amounts: Mapping[int, Floats], taken: Mapping[int, Floats], names: Sequence[str]
) -> Iterator[int]:
    """Copies and running totals of a column that was used, and the parts that add up to it."""
    for column, whole in taken.items() if amounts else ():
        rounding = float(half_digit(whole[:, None])[0])
        top = whole[:_SAMPLE]
        to_come = top[::-1].cumsum()[::-1]
        for other, values in amounts.items():
            same = (top, -top, top.cumsum(), to_come, to_come - top)
            if len(top) > 1 and any(agree(s, values[:_SAMPLE], 10, rounding).all() for s in same):
                yield other
        is_net = re.search(r"\bnet", header_terms(names[column]))
        # Benefits are also a total less surrenders, so only what comes in may be taken away.
        parts = {other: v for other, v in {**amounts, **taken}.items() if other != column}
        signs = [
            (0, 1, -1) if is_net or _INFLOW.search(header_terms(names[other])) else (0, 1)
            for other in parts
        ]
        table = np.column_stack(list(parts.values()))
        if len(parts) <= _MOST_PARTS:
            choices = np.array(list(itertools.product(*signs)))
        else:
            fitted = np.rint(np.linalg.lstsq(table, whole)[0])
            choices = np.array([[f if f in s else 0 for f, s in zip(fitted, signs, strict=True)]])
        choices = choices[np.count_nonzero(choices, axis=1) > 1]
        for span in (slice(10), slice(None)):
            sums = choices @ table[span].T
            choices = choices[agree(sums, whole[span], len(parts), rounding).all(axis=1)]
        if whole.any():
            yield from itertools.compress(parts, choices.any(axis=0))
