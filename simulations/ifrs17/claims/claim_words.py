"""What the words around a table of claims say that its amounts are."""

from __future__ import annotations

import re
from collections.abc import Iterable

from simulations.files.sheet import Sheet, abridged
from simulations.files.unused import header_terms
from simulations.text import _

_PAID = re.compile(r"(?<!un)(?<!non )(?<!im)(?:paid|pay(?:ments?|es?)\b|paiements?|reglements?)")
# Phrases that use the words below, and say nothing of the amounts.
_BESIDE_THE_POINT = re.compile(
    r"(?:incurred|reported) (?:year|in (?:thousands|millions|\W|cad)|as (?:at|of)|by|on)"
    r"|year (?:incurred|reported)|liability for incurred claims|reserve (?:review|study|analysis)"
    r"|net of (?:salvage|subrogation|recoveries|deductibles?)"
)
_PAID_AND_MORE = re.compile(
    r"(?:paid|payes?) ?(?:\+|plus|and|et) ?(?:case|outstanding|reserve|prov)"
)
_NOT_PAID = re.compile(
    r"incurred|reported|encouru|declare|engages?\b|\bsubis\b|outstanding|unpaid|impaye|non paye"
    r"|case (?:reserve|estimate)|provisions? (?:aux? |par )?dossier|charges? (?:de|des) sinistres"
    r"|estimat\w+ (?:of|des?|du) |ultimate (?:claim|loss|cost)|couts? ultime"
)
_COUNTS = re.compile(
    r"\bcounts?\b|number of claims|nombre de (?:sinistres|reclamations)"
    r"|^(?:cumulative )?(?:paid )?loss ratios?|^(?:rapports?|ratios?) sinistres"
)
_FACTORS = re.compile(
    r"\b(?:[lc]dfs?|ata|atu|factors?|facteurs?|ratios?|link|age.to.(?:age|ult\w*)|coefficients?)\b"
)
# What a reserving exhibit shows beside a triangle, and that is no payment of claims.
_COMPANIONS = re.compile(
    r"\b(?:totals?|totaux|sum|somme|averages?|avg|mean|moyennes?|median|mediane|weighted|wtd|ponderee?"
    r"|simple|volume|select\w*|retenus?|tail|queue|min|max|ult|ultimates?|ultimes?|reserves?"
    r"|provisions?|ibn[re]r?|unpaid|outstanding|o/s|impayes?|incurred|incur|encourus?|reported|bulk"
    r"|premiums?|prem|primes?|[gn]?[ew]p|exposures?|expositions?|latest|diagonale?|dernier|to date"
    r"|a ce jour|cumul\w*|estimat\w+|pattern|cadence|percent|pourcentage|elr|counts?|nombre"
    r"|liability|passif|redundancy|deficiency|discount\w*|actualisation|risk adjustment)\b|%"
)
_INCREMENTAL = re.compile(
    r"increm|non.?cumul|decumul|(?:paid|payments) (?:in|during) (?:the|each) (?:year|period)"
    r"|(?:payes?|paiements) (?:dans|durant|pendant|au cours de) (?:l'annee|la periode)"
)
_BASES = {
    "gross": r"\b(?:gross|brute?s?|direct)\b|before reinsurance|avant reassurance",
    "ceded": r"\b(?:ceded|cedee?s?)\b",
    "net": r"\b(?:net|nets|nettes?)\b|after reinsurance|apres reassurance",
}


def _words(text: str) -> str:
    return _BESIDE_THE_POINT.sub(" ", header_terms(text).replace("’", "'"))


def other_than_paid(texts: Iterable[str]) -> str:
    """The first text that speaks of incurred claims, reserves or counts, unless one says paid."""
    said = {text: _words(text) for text in texts}
    for text, words in said.items():
        if _COUNTS.search(words) or _PAID_AND_MORE.search(words):
            return text
    if any(map(_PAID.search, said.values())):
        return ""
    return next((text for text, words in said.items() if _NOT_PAID.search(words)), "")


def speaks_of_factors(text: str) -> bool:
    return bool(_FACTORS.search(_words(text)))


def accompanies_triangles(label: str) -> bool:
    """Whether a row or a column is one of factors, totals, ultimates, reserves or premiums."""
    return speaks_of_factors(label) or bool(_COMPANIONS.search(header_terms(label)))


def stated_form(text: str) -> str | None:
    """Cumulative or incremental, if the text says one and not the other."""
    words = _words(text)
    incremental = bool(_INCREMENTAL.search(words))
    cumulative = bool(re.search(r"\bcum(?:ul|\b|paid)", _INCREMENTAL.sub("x", words)))
    return None if incremental == cumulative else "incremental" if incremental else "cumulative"


def is_derived(text: str) -> bool:
    """Whether it heads the increments of a triangle, or its projection."""
    projected = re.search(r"proje[ct]|forecast|complete|squared|prevision", _words(text))
    return bool(projected) or stated_form(text) == "incremental"


def stated_basis(text: str) -> str | None:
    """Gross, ceded or net, if the text names only one."""
    found = [basis for basis, pattern in _BASES.items() if re.search(pattern, _words(text))]
    return found[0] if len(found) == 1 else None


def without_basis(text: str) -> str:
    words = [word for word in text.split() if not stated_basis(word)]
    return " ".join(words).strip(" -–—:,")


def question_basis(sheet: Sheet, texts: Iterable[str]) -> None:
    """For amounts that were read as gross, with no column to say otherwise."""
    bases = {text: stated_basis(text) for text in texts}
    others = [text for text, basis in bases.items() if basis in ("ceded", "net")]
    if others:
        cause = _(
            "The file says “{text}”, but its amounts were read as gross of reinsurance.",
            text=abridged(others[0], 120),
        )
        sheet.doubt(f"basis:{bases[others[0]]}", cause)
