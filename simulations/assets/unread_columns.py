"""Columns of a file of holdings that were not read, though what they hold changes a bond."""

from __future__ import annotations

import re

import numpy as np

from simulations.assets.frequency_column import question_frequency_words
from simulations.files.dates import read_date
from simulations.files.findings import abridged
from simulations.files.grid import header_words
from simulations.files.table import Records
from simulations.files.totals import quiet_numbers
from simulations.text import _

_MOST_VALUES = 40
# For each doubt: a whole cell that raises it, and how its row was valued.
_FEATURES = {
    "gone": (
        r"sold|matured|called|redeemed|disposed|written off|(?:vendu|echu|rachete|radie)e?",
        _("They were valued as still held."),
    ),
    "default": (
        r"defaulted|in default|non-? ?performing|en defaut|en souffrance",
        _("They were valued as paying in full."),
    ),
    "coupon": (
        r"(?:taux )?(?:floating|floater|float|frn|variable|flottant)(?: rate)?|step[- ]?up"
        r"|fix(?:ed)?[- ]to[- ]float(?:ing)?|(?:inflation|index)[- ]linked|real return|rrb"
        r"|rendement reel",
        _("They were valued with a fixed coupon and a fixed par."),
    ),
}
_SIDE = re.compile(r"long ?/ ?short|\bl/s\b|position|\bside\b|\bsens\b")
_YES = r"y|yes|o|oui|true|vrai|1"
_SHORT = r"short|s|courte?|vendeur"
_CALL = re.compile(
    r"(?:(?:next|first|par) )?call(?: (?:date|dt|flag))?|callable\W*|rachetable\W*"
    r"|(?:prochain|premier) rachat|remboursable par anticipation"
)
_FACTOR = re.compile(r"(?:(?:pool|current|paydown|principal|mbs) )?(?:factor|facteur)")


def question_features(records: Records) -> None:
    for header in records.other_headers:
        words = header_words(header)
        texts, which = records.cells(header).distinct()
        if _FACTOR.fullmatch(words):
            _question_factor(records, header)
        if _CALL.fullmatch(words) and "call_date" not in records:
            _question_calls(records, header, texts)
        if len(texts) > _MOST_VALUES:
            continue
        question_frequency_words(records, header, texts)
        features = dict(_FEATURES)
        if _SIDE.search(words):
            features["short"] = _SHORT, _("They were valued as owned.")
        for code, (pattern, done) in features.items():
            said = np.array([bool(re.fullmatch(pattern, header_words(text))) for text in texts])
            if said.any():
                cause = _(
                    "Some holdings say “{text}” under “{header}”, the first in row {row}. {done}",
                    text=texts[said.argmax()],
                    header=abridged(header),
                    row=int(records.rows[said[which].argmax()]),
                    done=done,
                )
                records.sheet.doubt(f"{code}:{header}", cause)


def _question_calls(records: Records, header: str, texts: list[str]) -> None:
    if any(read_date(text).is_date or re.fullmatch(_YES, text.lower()) for text in texts):
        cause = _("“{header}” was not read, so no bond was taken to be callable.", header=header)
        records.sheet.doubt(f"unused:{header}", cause, key="columns.call_date")


def _question_factor(records: Records, header: str) -> None:
    """A pool's par is often its original amount, of which the factor is still owed."""
    cells = records.cells(header)
    factors = quiet_numbers(records.sheet, cells.rows, cells.columns.item())
    if ((factors > 0) & (factors < 1)).any():
        cause = _("“{header}” was not applied, so each par was taken as still owed.", header=header)
        records.sheet.doubt(f"unused:{header}", cause)
