"""Whom a table describes, by its own words."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from simulations.files.grid import unaccented
from simulations.files.names import nfc

Sex = Literal["male", "female"]
Smoking = Literal["smoker", "non-smoker"]
_Code = TypeVar("_Code")

_SMOKER = r"(?:smok(?:ers?|ing)|tobacco|nicotine|fumeu(?:rs?|ses?))"
# None marks the words of a table that describes both.
_SEXES: Mapping[Sex | None, str] = {
    None: r"unisexe?|\bboth sexes|deux sexes|(?:sex|gender) (?:blend|neutral|combined)|sexes "
    r"(?:combined|reunis|confondus)|^total$|\d ?% ?(?:males?|females?|hommes?|femmes?)\b",
    "male": r"\b(?:males?|men|hommes?|masculine?s?|mns|msm|hnf)\b|^(?:sexe?|gender) [mh]$",
    "female": r"\b(?:females?|women|femmes?|feminine?s?|fns|fsm|fnf)\b|^(?:sexe?|gender) f$",
}
_SMOKING: Mapping[Smoking | None, str] = {
    None: rf"uni ?smoke|{_SMOKER} (?:status )?(?:unknown|combined|blend|inconnu)",
    "non-smoker": rf"\b(?:(?:non?|never) ?{_SMOKER}|(?<!pub )[mf]?ns|[hf]?nf)\b"
    rf"|^{_SMOKER} (?:n|no|non)$",
    "smoker": rf"(?<!\bnon )(?<!\bno )(?<!\bnever )\b(?:{_SMOKER}|[mf]?sm)\b"
    r"(?! (?:n|no|non|ns|nf|non ?smoker|non ?fumeur)$)",
}


@dataclass(frozen=True)
class Lives:
    """None is a table that does not say, or that blends both."""

    sex: Sex | None = None
    smoker: Smoking | None = None
    # The texts that say so, to be quoted.
    words: str = ""


def lives_of(*texts: str) -> Lives:
    """The most specific text comes first: a column's header, then a name, then a description."""
    sex, of_sex = _first_said(texts, _SEXES)
    smoker, of_smoker = _first_said(texts, _SMOKING)
    return Lives(sex, smoker, ", ".join(filter(None, dict.fromkeys([of_sex, of_smoker]))))


def words_in_name(file: str) -> str:
    """Only the part of a file's name that survives, so that a run reproduces with the same checks.

    An evidence bundle drops folders and punctuation and keeps 60 bytes. A server may add a number.
    """
    stem = re.sub(r"\.[A-Za-z0-9]{1,8}$", "", re.split(r"[/\\]", nfc(file))[-1])
    kept = re.sub(r"[^\w.]+|\.{2,}", "-", stem).encode()[:60].decode(errors="ignore")
    return re.sub(r"[\W_]+", " ", kept).rstrip(" 0123456789").strip()


def _first_said(
    texts: Sequence[str], patterns: Mapping[_Code | None, str]
) -> tuple[_Code | None, str]:
    for text in texts:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])
        words = re.sub(r"[^a-z0-9%]+", " ", unaccented(spaced))
        said = [code for code, pattern in patterns.items() if re.search(pattern, words)]
        if said:
            return (said[0], text[:200]) if len(said) == 1 and said[0] else (None, "")
    return None, ""
