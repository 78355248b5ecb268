"""Fund values, flat extras, cash values and second lives that the projection does not read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulations.arrays import Mask
from simulations.files.findings import abridged
from simulations.files.grid import as_mask
from simulations.files.numbers import is_blank, read_number
from simulations.files.table import Records
from simulations.files.unused import is_telling
from simulations.policies.status_search import few_values
from simulations.policies.status_words import words_of
from simulations.text import _

_FEATURES = {
    "fund": r"\b(fund|account|acct|accumulation|accum|acc) ?(value|val|balance|bal)\b|^(av|fv)$"
    r"|\b(valeur|solde) (du |des |de )?(fonds|compte)|\bvaleur (accumulee|capitalisee)",
    "flat_extra": r"\bflat ?(extra|xtra|ext|rating)|\b(perm|temp) (flat|fe)\b|\bsurprime (fixe"
    r"|forfaitaire|uniforme|(par|pour) )|\be?xtra (prem\w* )?per\b"
    r"|\b(fe|fx|flat|e?xtra) (per|par|pour|pm|amt)\b|^fe( rate)?$",
    "cash_value": r"\b(cash|surrender|surr) ?(surrender )?(value|val)\b|^(net |gtd |total )?cs?v$"
    r"|\bvaleurs? de rachat",
}
_NOT_AN_AMOUNT = re.compile(r"\b(date|dt|years?|yrs|duration|dur|period|duree|expiry|end)\b")
_NOTHING = r"0*[.,]?0* ?[%$]?|\$ ?0*\.?0*|n|no|non|none|aucune?|false|faux"
_JOINT = re.compile(
    r"^(joint|j s|jftd|jltd|reversible)$|joint (and )?(life|first|last|survivor)"
    r"|(first|last|second) to die|(premier|dernier) deces"
)
_SAMPLE = 2_000


def in_use(records: Records, header: str, neutral: str = "") -> Mask:
    """The rows that hold something other than a blank, a zero or the pattern `neutral`."""
    text = records.cells(header).text
    idle = f"(?i)^(?:{_NOTHING}|{neutral})$"
    encoded = text.dictionary_encode()
    used = ~as_mask(pc.match_substring_regex(encoded.dictionary, idle))
    short = np.flatnonzero(as_mask(pc.less_equal(pc.utf8_length(encoded.dictionary), 4)))[:_SAMPLE]
    used[short[[is_blank(value) for value in encoded.dictionary.take(short).to_pylist()]]] = False
    return np.asarray(used[encoded.indices.to_numpy()])


def feature_of(header: str) -> str | None:
    words = " ".join(words_of(header))
    if _NOT_AN_AMOUNT.search(words):
        return None
    return next((name for name, fits in _FEATURES.items() if re.search(fits, words)), None)


def _feature_by_values(records: Records, header: str) -> str | None:
    """Most policies have no extra, and the others a round one: 2.50 or 5 per 1,000, or 50%."""
    if is_telling(header) or records.sheet.is_harmless(header):
        return None
    values = [read_number(text).value for text in few_values(records, header) if not is_blank(text)]
    if not values or not all(0 <= value <= 500 and value % 2.5 == 0 for value in values):
        return None
    return "extra" if in_use(records, header).mean() <= 0.5 else None


def question_features(
    records: Records, rows: Mask, without_cash_values: Mask, asked: Mapping[str, Sequence[str]]
) -> None:
    """Fund values and flat extras in `rows`, and cash values in rows whose product has none.

    The headers in `asked` have a doubt already.
    """
    for header in records.other_headers:
        feature = feature_of(header)
        if not feature and not any(header in headers for headers in asked.values()):
            feature = _feature_by_values(records, header)
        if not feature:
            _question_second_life(records, header, rows)
            continue
        ignored = in_use(records, header) & (
            without_cash_values if feature == "cash_value" else rows
        )
        if not ignored.any():
            continue
        consequence = {
            "fund": _("No product holds a fund, so the liability leaves these values out."),
            "flat_extra": _(
                "Flat extras add to neither premiums nor claims. Put each in its policy's premium "
                "and rating."
            ),
            "cash_value": _(
                "Their products have no scale of cash values, so a surrender pays nothing."
            ),
            "extra": _("Few policies have one, so it may be a flat extra or a rating."),
        }[feature]
        cause = _(
            "Policies with a value under “{header}”, which was not used: {count:count}, starting "
            "with “{text}” in row {row}. {consequence}",
            header=header,
            count=int(ignored.sum()),
            text=abridged(records.cells(header).text[int(ignored.argmax())].as_py()),
            row=int(records.rows[ignored.argmax()]),
            consequence=consequence,
        )
        records.sheet.doubt(f"ignored:{header}", cause)


def _question_second_life(records: Records, header: str, rows: Mask) -> None:
    values = few_values(records, header)
    if not (joint := [text for text in values if _JOINT.search(" ".join(words_of(text)))]):
        return
    named = as_mask(pc.is_in(records.cells(header).text, pa.array(joint)))
    if (single := rows & named & (records["joint_sex"] == "")).any():
        cause = _(
            "Policies that say “{text}” under “{header}” were valued on one life: {count:count}, "
            "starting with row {row}.",
            text=abridged(joint[0]),
            header=header,
            count=int(single.sum()),
            row=int(records.rows[single.argmax()]),
        )
        records.sheet.doubt(f"joint:{header}", cause)
