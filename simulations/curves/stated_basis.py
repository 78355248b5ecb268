"""The kind of rate and the compounding that a file's own words give."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from simulations.files.grid import header_words
from simulations.files.sheet import Sheet
from simulations.files.surroundings import saying
from simulations.text import Message, _

# Each ends with the codes of the European Central Bank, the Federal Reserve or the Bank of England.
_QUOTES = {
    "par": r"\bpar (?:yield|rate|curve|coupon|bond|swap)|\bau pair\b"
    r"|(?:^|: |\(|\d ?\w+ )par ?(?:[()]|$)"
    r"|^par \d|yields? to maturity|\bytm\b|\bpy \d|\bsvenpy|\biud[sml]npy",
    "spot": r"\bspot\b|\bzero[ -](?:coupon|rate|curve|yield)|au comptant|(?:^|: )zero$"
    r"|\bsr \d|\bsveny|\bthreefy|\biud[sml]nzc",
    "forward": r"\bforwards?\b(?![ -]looking)|\bfwd\b|\btaux a terme|\bif \d+[ym]\b|\bsven1?f",
}
_COMPOUNDED = r"(?:compound\w*|compos\w+|capitalis\w+)"
_COMPOUNDINGS = {
    "annual": rf"(?<!semi.)\bannual(?:ly)? {_COMPOUNDED}|{_COMPOUNDED}\W+annu[ae]l"
    r"|(?<!semi.)\bannu[ae]ls? effecti|effecti\w+ annu[ae]l|\(annual\)",
    "semiannual": r"semi.?annu[ae]l|semestriel|half.yearly|bond.equivalent|\bbey\b",
    "quarterly": rf"quarterly {_COMPOUNDED}|{_COMPOUNDED}\W+(?:quarterly|trimestriel)",
    "monthly": rf"monthly {_COMPOUNDED}|{_COMPOUNDED}\W+(?:monthly|mensuel)",
    "continuous": r"\bcontinu(?:ous(?:ly)?|es?|s|ment|ellement)?\b|forces? (?:of |d.)interet?s?t",
}
# What a curve was made from is not what it is.
_ORIGIN = re.compile(
    r"\b(?:(?:derived|bootstrapped|calculated|computed|converted|built|implied|estimated|fitted) "
    r"(?:from|by|to)|based on|a partir d|tir\w+ d[eu]|deriv\w+ d[eu])[^;|,.]*"
)
_NOT_NOMINAL_RATES = (
    r"\breal (?:spot|yield|rate|forward|curve|zero|par)|(?:taux|rendements?) reels?\b"
    r"|(?:implied|break.?even) inflation|inflation (?:spot|forward|curve)"
    r"|^(?:\w+ )?(?:spreads?|ecarts?|discount factors?|facteurs? d.actualisation)"
    r"(?: ?\(|$| by | par )|^real return|^ecarts de credit"
    r"|^(?:(?!plus|with|incl)\w+ ){0,3}spreads (?:over|to)\b"
)
_MOVEMENT_HEADER = r"\b(?:shocks?|shifts?|changes?|chg|delta|chocs?|variations?)\b|[δ∆]"
# "Shock scenarios" may well hold levels, so a title has to say more.
_MOVEMENT_TITLE = (
    r"\b(?:shocks?|shifts?|changes?) (?:from|to the|in (?:bp|basis|%))|\b(?:relative|added) to\b"
    r"|\b(?:chocs?|variations?) (?:par rapport|en (?:pb|points|%))|\bajoute\w* a"
    r"|\b(?:shocks?|shifts?|changes?|chocs?|variations?) \((?:bp|basis|pb|points|%)"
)
QUOTE_WORDS = {"par": _("par yields"), "spot": _("spot rates"), "forward": _("forward rates")}
COMPOUNDING_WORDS = {
    "annual": _("annual effective rates"),
    "semiannual": _("semi-annual rates"),
    "quarterly": _("rates compounded quarterly"),
    "monthly": _("rates compounded monthly"),
    "continuous": _("continuously compounded rates"),
}


def quotes_in(text: str) -> list[str]:
    return _said(_QUOTES, text)


def question_basis(
    sheet: Sheet,
    headers: Sequence[str],
    titles: Sequence[str],
    *,
    quote: str,
    compounding: str,
    options: Collection[str] = (),
) -> None:
    """Doubt rates that were read in another way than their headers, or else their titles, say.

    `options` are those of "quote" and "compounding" that the user may set for this file.
    """
    for key, chosen, patterns, words in (
        ("quote", quote, _QUOTES, QUOTE_WORDS),
        ("compounding", compounding, _COMPOUNDINGS, COMPOUNDING_WORDS),
    ):
        said = _first_texts(patterns, headers) or _first_texts(patterns, titles)
        if said and chosen not in said:
            stated, text = next(iter(said.items()))
            cause = read_otherwise(text, words[chosen])
            sheet.doubt(
                f"{key}:{stated}", cause, key=key if key in options else None, choices=tuple(said)
            )
    # A file of many series may describe some that were not read.
    if not saying("nominal", titles) and (
        text := saying(_NOT_NOMINAL_RATES, [*headers, *titles[:2]])
    ):
        sheet.doubt("content", read_otherwise(text, _("nominal interest rates")))


def read_otherwise(text: str, taken: Message) -> Message:
    return _(
        "The file says “{text}”, but its rates were read as {taken}.", text=text[:200], taken=taken
    )


def _first_texts(patterns: Mapping[str, str], texts: Sequence[str]) -> dict[str, str]:
    said: dict[str, str] = {}
    for text in texts:
        for code in _said(patterns, text):
            said.setdefault(code, text)
    return said


def _said(patterns: Mapping[str, str], text: str) -> list[str]:
    words = _ORIGIN.sub("", header_words(text[:600]))
    return [code for code, pattern in patterns.items() if re.search(pattern, words)]


def question_levels(sheet: Sheet, headers: Sequence[str], titles: Sequence[str]) -> None:
    """Doubt a scenario's rates if the file calls them movements."""
    if text := saying(_MOVEMENT_HEADER, headers) or saying(_MOVEMENT_TITLE, titles):
        sheet.doubt("movements", read_otherwise(text, _("levels, and not as movements")))
