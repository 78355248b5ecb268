"""What a header says of its amounts: the period that they are for, and what they are a rate of."""

from __future__ import annotations

import re

from simulations.files.grid import unaccented
from simulations.files.unit_words import without_units

# An amount for each payment, however often the policy pays.
MODAL = 0
# A rate for each unit of cover, whose size the header does not give.
UNIT = 0

# The first match decides, so "Annual premium (paid monthly)" is annual.
_TIMES_A_YEAR = (
    (r"semi.?ann|half.?year|semestr|\b6.?mo", 2),
    (r"annu[ae]l|yearly|12.?mo|\b(annu?l|ann?l?zd|yrly|p\.?a)\b", 1),
    (r"semi.?month|twice a month|bimensuel", 24),
    (r"bi.?weekly|fortnight|quinzaine|deux semaines", 26),
    (r"week|wkly|hebdo|semaine", 52),
    (r"quarter|qtrl?y|trimestr|\bqtr\b|\b3.?mo", 4),
    (r"month|mthl?y|mensu[ea]l|\b(mois|mn?th|mo|mly|mnthly|mens)\b", 12),
    (r"modal|instal+ment|periodi|\bmode?\b|(per|each|par) (pay|period|versement|paiement)", MODAL),
    # Alone, ANN may stand for annuity.
    (r"year|par an|\b(yr|an|annee|annum)\b|\bann ?prem|prem\w* ann\b", 1),
)
_PER = r"(?:\b(?:per|par|pour|each)|/) ?(?:tranche de )?\$? ?"
_BASES = (
    (rf"{_PER}10[ ,.]?000(?![ ,.]?\d)|{_PER}10 ?k\b", 10_000),
    (rf"{_PER}(1[ ,.]?000(?![ ,.]?\d)|'?000\b|thou|mille?\b|mil\b|1? ?k\b|m\b)|‰|permil", 1_000),
    (rf"{_PER}(100(?![ ,.]?\d)|hundred|cent\b)|%", 100),
    (rf"{_PER}(1(?![ ,.]?\d)|dollar)", 1),
    (rf"{_PER}unit|\bunit(aire)?\b", UNIT),
)
_UNDERSTOOD_AFTER_PER = re.compile(r"polic|contra|cover|life|certif|protection")
_RATE = re.compile(r"\b(rate|taux|tarif)\b")
# Words in brackets that leave an amount what it is.
_NEUTRAL = re.compile(
    r"in|en|of|de|per|par|polic(y|e)|contrac?t|dollars?|cents|amount|montant|total|gross|brute?"
    r"|current|actuel(le)?|base|basic|(in|ex)cl(uding)?|fees?|frais|face|sum|insured|assured?"
    r"|capital|death|deces|benefit|income|premium|prime|can|cdn|ca"
)
_ONCE = re.compile(r"\b(single|sgl|unique|ytd|to date|cumul\w*|total paid)\b")


def words_in(header: str) -> str:
    return unaccented(re.sub(r"(?<=[a-z])(?=[A-Z0-9])|_", " ", header))


def period_in(header: str) -> int | None:
    """Times a year, or `MODAL`. None if the header does not say."""
    words = words_in(header)
    return next((times for pattern, times in _TIMES_A_YEAR if re.search(pattern, words)), None)


def base_in(header: str) -> int | None:
    """The benefit for which a rate is given, or `UNIT`. None if the header does not say."""
    words = words_in(header)
    return next((base for pattern, base in _BASES if re.search(pattern, words)), None)


def without_base(header: str) -> str:
    """In "Premium per $100 of monthly benefit", the month is not the premium's."""
    return re.sub(r"\b(of|de) .*(benefit|income|prestation|rente|indemnit).*", "", words_in(header))


def is_unclear(header: str) -> bool:
    """Whether it speaks of a rate, or adds words that are neither a period nor a base."""
    words = words_in(header)
    if _ONCE.search(words):
        return True
    if base_in(header) is not None:
        return False
    per = re.search(r"\b(?:per|par|pour) (.+)", words)
    unknown = per and period_in(per[0]) is None and not _UNDERSTOOD_AFTER_PER.match(per[1])
    asides = re.findall(r"[(\[](.*?)[)\]]", header) if period_in(header) is None else []
    said = [word for aside in asides for word in without_units(aside)]
    return bool(unknown or _RATE.search(words) or not all(map(_NEUTRAL.fullmatch, said)))


def is_sum_insured(header: str) -> bool:
    return bool(re.search(r"\b(face|sum|capital|death|deces)\b", words_in(header)))
