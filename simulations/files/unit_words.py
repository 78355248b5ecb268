"""The words in which people state a scale, a currency, a period or the unit of rates."""

from __future__ import annotations

import re
from dataclasses import dataclass

from simulations.files.grid import header_words

_CODES = (
    "cad|usd|eur|gbp|jpy|chf|aud|nzd|hkd|sgd|cny|rmb|inr|mxn|brl|zar|sek|nok|dkk|bmd|bbd|krw|twd"
    "|thb|myr|idr|vnd|pln|czk|huf|ils|aed|clp|jmd|ttd|bsd|kyd|xcd"
)
_MONEY = rf"(?:(?:\b(?:c|ca|cad|can|cdn|us) ?)?\$|[€£¥]|\b(?:{_CODES}|cdn)\b)"
_MONEY_WORD = rf"(?:{_MONEY}|(?:\w+ |u\.s\. )?(?:dollars?|euros?|pounds|livres)\b)"
_ZEROS = "[,. ']?000"


def _power(words: str, letters: str, groups: int, joined: str = "") -> re.Pattern[str]:
    """`letters` may stand apart from a currency, and those that are `joined` must touch it."""
    any_letters = f"{letters}|{joined}" if joined else letters
    zeros = "000" + _ZEROS * (groups - 1)
    figure = rf"1{_ZEROS * groups}(?![,. ']?\d)"
    return re.compile(
        rf"(?:\b(?:in|en)|\b[x]|[(\[:,|*)–—-]|{_MONEY_WORD}|^) ?(?:{words})\b"
        rf"(?= ?(?:$|[^\w ]|(?:of |de |d')?{_MONEY_WORD}|except|sauf|unless|omitted|as [ao]|au ))"
        rf"|\b(?:in|en) (?:{words}|{letters})\b(?!['/-])|\b(?:{words}) (?:of |de |d'){_MONEY_WORD}"
        rf"|{_MONEY}(?:'?(?:{any_letters})|[ (]+(?:{letters}))\b(?!')"
        rf"|(?<![\w&/-])(?:(?:{letters}) ?{_MONEY}|(?:{any_letters}) ?\$)"
        rf"|\b(?:(?:{_CODES})(?:{any_letters})|(?:{any_letters})(?:{_CODES}))\b"
        rf"|(?:^\W*|[(\[']|\b(?:in|en) |{_MONEY} ?){zeros}(?![,. ']?\d)(?:'?s)?\b"
        rf"|(?<![\d,.])(?<!\d ){zeros}(?:'?s\b| ?{_MONEY}| omi\w+|[)\]])"
        rf"|(?:(?<![a-z])x|[×*÷]|\b(?:in|en|units of|times|divided by)) ?\$? ?{figure}(?:'?s)?"
        rf"|(?<![\d,.]){figure}'?s\b|[(\[]\$? ?{figure} ?\$?[)\]]|\b10 ?\^ ?{3 * groups}\b"
    )


_POWERS = {
    9: _power("billions?|milliards?", "bn|mds|mrd", 3, "b|g|md"),
    6: _power("millions?|mn|mio|mln|mil", "mill|mm|mn|mio|m", 2),
    3: _power("thousands?|thous?|thsds?|ths|milliers?", "k|t(?=[a-z])", 1),
}
_ALONE = rf"^{_MONEY}? ?1(?:,? ?000){{{{{{}}}}}} ?{_MONEY_WORD}?$"
# In a header or beside a label, where nothing but a unit is expected.
_BARE_POWERS = {
    9: re.compile(r"\b(?:billions?|milliards?|bn)\b"),
    6: re.compile(rf"\b(?:millions?|mio)\b|(?:^|[(\[])mm(?:$|[)\]])|{_ALONE.format(2)}"),
    3: re.compile(
        rf"\b(?:thousands?|milliers?)\b|(?:^|[(\[ ])k(?:$|[)\]])|(?<=[a-z]) 000$|{_ALONE.format(1)}"
    ),
}
_WHOLE_DOLLARS = re.compile(
    r"\b(?:in|en) (?:(?:whole|actual|full) )?(?:dollars|units|unites|\$)(?= ?(?:$|[).,;]))"
    r"|\b(?:whole|actual) dollars"
)
# "$12 million", "over $5M" and "per $1,000" are quantities, and say nothing of the table's unit.
_QUANTITY = re.compile(
    r"(?:\bper|(?<!^)\bpar|\bpour|/) ?(?:tranche de )?\$? ?(?:1[,. ]?000|thousand|mille|'?000)\b"
    # The 1 of "1 Thousands of dollars" marks a footnote.
    r"|(?<![\w,.'])(?!0|31 |1 (?:thousand|[mb]illion)s|\d (?:thousand|[mb]illion)s of)"
    r"\d+(?:[.,]\d+)? ?"
    r"(?:(?:thousand|million|billion|milliard)s?\b|[kmg] ?\$)"
    r"|\b(?:thousands|millions|milliers) (?:of |de |d')(?!" + _MONEY_WORD + r")\w+"
)
# The 2 of "Table 2 M$" numbers the table, and is no quantity.
_NUMBERED = re.compile(
    r"\b(?:table|tableau|tab|exhibit|schedule|appendix|annexe|note|page|figure|section|part|partie"
    r"|piece|scenario|segment|block|bloc|run|version|ifrs|no) ?\d+(?:[.-]\d+)*\b(?![,. ]?000)"
)
# After any other noun, it may be either.
_NUMBER_OR_QUANTITY = re.compile(
    r"\b(?!(?:over|under|above|below|than|least|most|about|limite?|plafond|max\w*|min\w*|environ"
    r"|total|sous|dessus|est|pour|for|and) )[a-z]{3,} \d\d? [kmg]\$$"
)
_PER_UNIT = re.compile(
    r"(?:\b(?:per|(?<!^)par|pour)\b|/) ?(?:tranche de )?\$? ?(?:1[,. ]?000?\b|'?000\b"
    r"|thousand|mille|unit)|‰"
)
_RAISED = re.compile(r"(\b10)?([¹²³⁴-⁹])")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_OTHER_SCALE = re.compile(
    r"\b(?:(?:tens|hundreds|dizaines|centaines) (?:of|de) \w+|hundreds|centaines|lakhs?|crores?"
    r"|trillions?|(?:in|en) cents|(?:not|pas|non|previously|formerly|auparavant) (?:\w+ )?(?:in|en)"
    r" (?:thousands|milliers|millions|\$ ?'?000))\b|\(cents\)|(?:\bx|×) ?10{1,2}(?![,. ]?\d)"
    r"|(?:\bx|×) ?10{1,2}[, ]?000(?![,. ]?\d)"
    r"|\b(?:prior|previous|former|last|precedent|anterieur|dernier)\w* \w+(?::| was| were| etait)"
    r"[^.;,()]{0,12}(?:thousands|milliers|millions|000)"
)
_LIKE_A_SCALE = re.compile(
    r"\b(?:thousands?|milliers?|millions?|billions?|milliards?|tausend|tsd|scaled"
    r"|scale factor|kilo-?dollars|mille dollars|1e\+?0?[369]|in [km]'?s"
    r"|multipl(?:y|ied|ie[rsz]?) (?:by|par)|divi(?:ded|ses?) (?:by|par))\b|[(\[](?:m|k|mm)[)\]]"
    r"|(?<![\d,.-])(?<!\d )000\b|^\$ ?1[, ]?000$|= ?\$? ?1[, ]?000\b"
    rf"|(?:^|[,;–—-] )(?:{_MONEY} ?1(?:{_ZEROS})+|1(?:{_ZEROS})+ ?{_MONEY_WORD})$"
    rf"|\b(?:fact(?:o|eu)r|divis\w+|multipl\w+|base)\W+1(?:{_ZEROS})+$"
)
# Words that leave a unit as the whole table's.
_NEUTRAL = re.compile(
    r"(?:note|nota|nb|all|tous|toutes|les|le|la|the|this|ce|table|tableau|amount|figure|value|number"
    r"|data|dollar|montant|chiffre|valeur|donnee|are|is|sont|est|shown|stated|expressed|reported"
    r"|presented|given|exprimee?|presentee?|indiquee?|in|en|of|de|du|canadian|canadien|unless"
    r"|otherwise|noted|indicated|specified|sauf|indication|contraire|avis|omitted|omi|cash|flow|flux"
    r"|tresorerie|monetary|monetaire|unit|unite|above|and|et|rounded|arrondi|cdn|can|ca|euro)s?"
)
_CURRENCIES = {
    "CAD": r"\b(?:c|ca|can|cdn) ?\$|\$ ?(?:ca|can|cdn)\b|canadian dollars?|dollars? canadiens?",
    "USD": r"\bu\.?s\.? ?(?:\$|dollars?)|\$ ?(?:us\b|e\.?-?u\b)|american dollars?"
    r"|united states dollars?|dollars? (?:americains?|us\b)",
    "EUR": r"€|\beuros\b|\b(?:in|en) euro\b|\(euro\)",
    "GBP": r"£|\bsterling\)|\bin (?:sterling|pounds)\b|(?:pounds?|livres?) sterling",
    "JPY": r"¥|\b(?:in|en|of|de) yens?\b",
    "AUD": r"\bau?\$|australian dollars?",
    "HKD": r"\bhk\$|hong kong dollars?",
    "MXN": r"\bpesos\b",
    "INR": r"₹|\b(?:rupees|roupies)\b",
    "CNY": r"\b(?:yuans?|renminbi)\b",
    "BRL": r"\br\$|\breais\b",
    "CHF": r"swiss francs|francs suisses",
}
_CURRENCY = re.compile(
    "|".join(f"(?P<{code}>{words})" for code, words in _CURRENCIES.items())
    + rf"|(?<![a-z])[kmt]?(?P<code>{_CODES})(?:[km]|mm|bn)?(?![a-z])"
)
_PERIODS = {
    count: re.compile(rf"\b(?:{adjectives}|(?:by|per|in|each|par|en|chaque) (?:{nouns}))\b")
    for count, adjectives, nouns in (
        (2, r"semi-? ?annual(?:ly)?|half-? ?yearly|semestriel(?:le)?s?", "half-year|semestres?"),
        (26, "bi-?weekly|fortnightly", "fortnight|quinzaine"),
        (12, "monthly|mthly|mensuel(?:le)?s?", "(?:projection )?months?|mois"),
        (4, "quarterly|qtrly|trimestriel(?:le)?s?", "(?:projection )?quarters?|trimestres?"),
        (52, "weekly|hebdomadaires?", "weeks?|semaines?"),
        (365, "daily|quotidien(?:ne)?s?", "days?|jours?"),
        (1, "annual(?:ly)?|yearly|annuel(?:le)?s?", "(?:projection )?years?|annees?|ans?"),
    )
}
# As in "Periods are quarters", "Time step: 1 month" and "(months)". Each amounts to "by".
_BEFORE_LENGTH = re.compile(
    r"(?:\b(?:periods?|periodes?|steps?|pas(?: de temps)?|rows?|lignes?|t)\b"
    r"(?: (?:are|is|sont|est|of|des?))*[ :=]+(?:(?:1|one|a|une?) )?|^by (?:1|one|une?) "
    r"|\((?=(?:months|quarters|years|mois|trimestres|annees)\)))"
    r"(?=(?:month|quarter|year|mois|trimestre|annee)s?\b(?![ -](?:end|clos|termin)))"
)
STEPS_A_YEAR = re.compile(
    r"(?:steps|periods|pas(?: de temps)?|periodes) ?(?:per|par|a|/) ?(?:year|annee|an)\W*(\d*)"
)
_RATE_UNITS = {
    -4: re.compile(
        r"\b(?:(?:in|en) (?:bps?|pb|pdb)|basis points|points de base)\b|^bps?$|\(bps?\)"
    ),
    -2: re.compile(
        r"\b(?:in|en) (?:%|per ?cent|pour ?cent(?:age)?)|\(%(?: p\.?a\.?)?\)"
        r"|(?:^|[(,] ?)(?:%|per ?cent(?:age)?|pour ?cent(?:age)?)(?:$|\)| p)"
    ),
    0: re.compile(r"\b(?:in|as|en) decimale?s?\b|(?:^|\()decimale?s?(?:$|\))"),
}


@dataclass(frozen=True)
class Said:
    """`value` is a power of ten, or periods a year. None is for words that look like one."""

    value: int | None
    # The file's own text, to quote.
    words: str


def searchable(text: str) -> str:
    return " ".join(header_words(text).replace("’", "'").split())


def scale_in(text: str, *, bare: bool = False) -> Said | None:
    """The scale of amounts. `bare` text is a header or a label's value, where "k" is enough."""
    words = searchable(_RAISED.sub(_as_power_or_mark, text))
    if _OTHER_SCALE.search(words):
        return Said(None, text)
    if not bare and re.search(r"(?:amounts?|values?|figures?|montants?) ?/ ?1[, ]?000\b", words):
        return Said(None, text)
    words = _NUMBERED.sub("|", _YEAR.sub("|", words))
    either = _NUMBER_OR_QUANTITY.search(words)
    words = _QUANTITY.sub(" ", words).strip()
    powers = {
        power
        for power, pattern in _POWERS.items()
        if pattern.search(words) or (bare and _BARE_POWERS[power].search(words))
    }
    if len(powers) == 1:
        return Said(powers.pop(), text)
    if powers or either or _LIKE_A_SCALE.search(words) or text.endswith(("_k", "_K", "_MM")):
        return Said(None, text)
    if _WHOLE_DOLLARS.search(words) or (bare and re.search(r"\$|\bdollars\b", words)):
        return Said(0, text)
    return None


def _as_power_or_mark(raised: re.Match[str]) -> str:
    """Any raised digit but that of 10³ marks a footnote, and is no part of the words."""
    return f"10^{raised[2]}" if raised[1] else " "


def is_per_unit(header: str) -> bool:
    """Whether it heads a rate, such as a premium per $1,000, to which no scale applies."""
    return bool(_PER_UNIT.search(searchable(header)))


def without_units(text: str) -> list[str]:
    """The words of a text that say something other than its scale or currency."""
    words = searchable(text)
    for pattern in (*_POWERS.values(), *_BARE_POWERS.values(), _CURRENCY):
        words = pattern.sub(" ", words)
    return re.findall(r"[a-z]{2,}", words)


def subject_of(text: str) -> set[str]:
    """The words that say what a unit is the unit of: none for "All amounts are in thousands"."""
    return {word.removesuffix("s") for word in without_units(text) if not _NEUTRAL.fullmatch(word)}


def is_only_unit(text: str) -> bool:
    """Whether a cell states a scale or a currency, and nothing else."""
    return bool(scale_in(text, bare=True) or currencies_in(text)) and not subject_of(text)


def currencies_in(text: str) -> list[str]:
    """ISO codes. A dollar sign alone names none."""
    found = _CURRENCY.finditer(searchable(text))
    return list(dict.fromkeys((match["code"] or str(match.lastgroup)).upper() for match in found))


def period_in(text: str, *, bare: bool = False) -> Said | None:
    """How many periods make a year: 12 for "Monthly", or for the `bare` text "Months"."""
    words = f"by {searchable(text).strip('()[]')}" if bare else searchable(text)
    if (steps := STEPS_A_YEAR.search(words)) and steps[1]:
        return Said(int(steps[1]) if int(steps[1]) in _PERIODS else None, text)
    words = _BEFORE_LENGTH.sub(" by ", words)
    counts = []
    for count, pattern in _PERIODS.items():
        words, found = pattern.subn(" ", words)
        counts += [count] * bool(found)
    return Said(counts[0] if len(counts) == 1 else None, text) if counts else None


def rate_shift_in(text: str) -> Said | None:
    """-2 for rates in percent, -4 for basis points and 0 for decimals."""
    words = searchable(text)
    shifts = [shift for shift, pattern in _RATE_UNITS.items() if pattern.search(words)]
    return Said(shifts[0] if len(shifts) == 1 else None, text) if shifts else None
