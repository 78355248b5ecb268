"""What the name of a dated series says: its term, and whether it is a point of a curve at all."""

from __future__ import annotations

import re
from collections.abc import Sequence

from simulations.files.dates import read_term
from simulations.files.grid import header_words, unaccented
from simulations.files.numbers import read_number
from simulations.files.series import Series
from simulations.files.sheet import Sheet
from simulations.text import Message, _

# The Bank of Canada's long-term benchmark is its current 30-year bond.
LONG_BENCHMARK_YEARS = 30.0
LONG_BENCHMARK = re.compile(r"bd\.cdn\.long\.|(benchmark|reference).*long.term")
# Real yields, and averages over a range of terms, are not points of a nominal curve.
_NOT_A_POINT = re.compile(
    r"\brrb\b|real return|rendement reel|\b(over|plus de) \d|\d ?(-|to|a) ?\d+ ?(year|ans)"
)
_UNIT = r"(?:y|yrs?|years?|ans?|m|mos?|months?|mois)"
_OTHER_MEASURE = re.compile(
    r"\b(?:spreads?|sprd|oas|ecarts?|change[sd]?|chg|chng|variations?|var|diff\w*|delta|slope|pente"
    r"|discount factors?|df|facteurs?|prices?|prix|premiums?|primes?|vol|volatilit\w+|volume|real"
    r"|reels?|tips|inflation|breakeven|bei|cds|duration|dv01|weight|poids|previous|prior|prev"
    r"|precedente?|ago|minus|vs|moins)\b|[δ∆]|\d+s\d+s\b"
    rf"|\d ?{_UNIT} ?[-–/x] ?\d+ ?(?:y|yrs?|m)\b|\b\d+y\d+y\b|^(?:[dw]?fii\d|t\d+y(?:\d|ie|if|ff))"
)
# A rate with or without its spread is still a rate.
_ADJUSTMENT = re.compile(
    r"\b(?:incl\w*|inc|excl\w*|ex|with|without|plus|net of|after|before|avec|sans|y compris)\b"
    r"\W*(?:[\w']+ ){0,2}(?:spreads?|ecarts?|premiums?|primes?)\b"
    r"|\b(?:spread|ecart|premium|prime)s?\W+(?:incl|inc\b|adj|compris)"
)
_OTHER_RATE = re.compile(
    r"\b(?:bank rate|policy|target|prime|directeur|escompte|cpi|ipc|ufr|urr|llp|alpha|cra|va|id"
    r"|beta\d|tau\d|average|moyenne|count|days?|jours?|week|quarter|month|mois|index|indice|fx)\b"
)
# Publishers' codes, and how many of their unit make a year.
_CODES = (
    (r"(?:[dw]?gs|threefy|sven(?:y|py|f)|riflgfcy|hqmcb)(\d+)(?:yr?| n\.b)?", 1),
    (r"(?:[dw]?gs|riflgfcm)(\d+)(?:mo?| n\.b)", 12),
    (r"(?:usgg|gcan|gukg|gdbr|gtcad|gt)(\d+)(?:yr?)?(?: index| govt)?", 1),
    (r"(?:usgg|gcan|gukg|gtcad)(\d+)mo?(?: index| govt)?", 12),
    (r"(?:ca|us|gb|de|fr)(\d+)yt=\w+", 1),
    (r"(?:ca|us|gb|de|fr)(\d+)mt=\w+", 12),
)
_BANK_OF_ENGLAND = {"s": 5.0, "m": 10.0, "l": 20.0}
_YEARS_AND_MONTHS = re.compile(r"(?<![\w.])(\d+)(?:y|.years?) ?(\d+)(?:m|.months?)\b")
_USUAL_WORDS = re.compile(
    r"years?|yrs?|ans?|annees?|months?|mois|mos?|mths?|weeks?|wks?|sem|semaines?|days?|jours?"
    r"|bills?|tbills?|bons?|tresor|treasury|treasuries|bonds?|obligations?|notes?|yields?|rates?|taux"
    r"|rendements?|goc|canada|government|govt|gouvernement|benchmark|reference|cmt|constant|maturity"
    r"|term|terme|long|short|court|spot|par|zero|coupon|overnight|plus|and|over|pct|percent|des?|du"
    r"|on|tn|sn|index|of|et"
)


def written_term(series: Series) -> float | None:
    """In years, a term that is written out in the series' id or label."""
    described = unaccented(str(series))
    if _NOT_A_POINT.search(described):
        return None
    if LONG_BENCHMARK.search(described):
        return LONG_BENCHMARK_YEARS
    for name in filter(None, (series.label, series.id)):
        if (number := read_number(name.replace(",", "."))).point and not number.percent:
            return float(number.point)
        words = re.sub(r"^(?:bd|tb)\.cdn\.", "", unaccented(name)).replace("_", " ")
        for candidate in (name, *re.findall(r"(?<![\w.,])\d+(?:[.,]\d+)?[\s-]*[a-z]+", words)):
            if (term := read_term(candidate)) is not None:
                return term
    return None


def coded_term(series: Series) -> float | None:
    """The term in a code such as DGS10, SR_1Y6M or GCAN10YR Index."""
    words = header_words(series.id)
    if both := _YEARS_AND_MONTHS.search(words):
        return int(both[1]) + int(both[2]) / 12
    if gilts := re.search(r"\biud([sml])n(?:py|zc)\b", words):
        return _BANK_OF_ENGLAND[gilts[1]]
    for pattern, per_year in _CODES:
        if code := re.fullmatch(pattern, words):
            return int(code[1]) / per_year
    return None


def is_other_measure(series: Series) -> bool:
    """Whether it is a spread, a change, a price or the like, whatever its term."""
    words = header_words(f"{series.id} {series.label}".strip())
    return bool(_OTHER_MEASURE.search(_ADJUSTMENT.sub("", words)))


def is_known_not_a_point(series: Series) -> bool:
    words = header_words(str(series))
    return bool(is_other_measure(series) or _NOT_A_POINT.search(words) or _OTHER_RATE.search(words))


def unusual_words(series: Series) -> frozenset[str]:
    """The words of a header that are neither a term nor a name for a government yield."""
    if coded_term(series) is not None or read_term(series.id) is not None:
        return frozenset()
    words = re.findall(r"[a-z]{2,}", header_words(series.id))
    return frozenset(word for word in words if not _USUAL_WORDS.fullmatch(word))


def note_other_measures(sheet: Sheet, names: Sequence[str]) -> None:
    sheet.note(
        _(
            "{file}: these are not points of a nominal curve, and were left out: {series}.",
            file=sheet.name,
            series=names[:30],
        )
    )


def without_term(names: Sequence[str]) -> Message:
    return _(
        "No term was recognised in {names}, so the curve was made without them.", names=names[:12]
    )
