"""How often each holding pays: in words, in payments a year, or in months between payments."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np

from simulations.arrays import Floats, Mask
from simulations.conventions import Correction
from simulations.files.columns import spellings
from simulations.files.grid import Cells, header_words, plain
from simulations.files.numbers import is_blank
from simulations.files.table import Records
from simulations.settings import setting
from simulations.text import _

FrequencyUnit = Literal["per-year", "months"]
FREQUENCY_AS_HEADED = Correction(
    title=_("The frequency of coupons is read as its header describes it, in months if it says so"),
    release="2.0.0",
    of_reading=True,
)

_IN_WORDS = {
    0: "zero, none, zero coupon, aucun, aucune, at maturity, à l'échéance, discount",
    1: "annual, annually, yearly, annuel, annuelle, annuellement, a, ann, 1x, 12m, 1y, p1y, "
    "once a year, une fois par an, 12 months, 12 mois, 1 year, 1 an",
    2: "semi-annual, semi-annually, half-yearly, semestriel, semestrielle, semestriellement, "
    "semi-annuel, semi-annuelle, semi, s, sa, 2x, 6m, p6m, semi-ann, twice a year, twice yearly, "
    "deux fois par an, 6 months, 6 mois, six months, six mois",
    4: "quarterly, trimestriel, trimestrielle, trimestriellement, q, 4x, 3m, p3m, qtr, qtrly, "
    "3 months, 3 mois",
    12: "monthly, mensuel, mensuelle, mensuellement, m, 12x, 1m, p1m, mthly, 1 month, 1 mois",
}
_WORDS = {plain(word): count for count, words in _IN_WORDS.items() for word in spellings(words)}
_WORDS |= {
    f"{count}{times}{period}": count
    for count in (1, 2, 4, 12)
    for times in ("", "x", "times", "fois")
    for period in ("ayear", "peryear", "peryr", "peran", "pa", "paran", "parannee")
}
_FROM_MONTHS = {0: 0, 1: 12, 3: 4, 6: 2, 12: 1}
_MONTHS = re.compile(r"\b(months|mois|mths?|mos?)\b|\(month\)")
_A_YEAR = re.compile(r"\b(per|par|a) (year|an|annee|annum)\b|/ ?(yr|year|an)\b")
_NOT_COUPONS = r"\b(reset|compound\w*|capitalisation|revision|next|first|last|accru\w+|date)\b"
_OTHER_HEADER = re.compile(
    rf"^(?!.*{_NOT_COUPONS}).*"
    r"(freq|periodicit|(coupon|cpn|pay|payment|pmt|interest)s? (period|interval|per year|a year)"
    r"|months (between|per)|mois (entre|par)|intervalle? (des?|entre|between))"
)
_OF_PAYMENTS = re.compile(
    r"\b(coupon|cpn|pay|pmt|pymt|paiement|versement|interval|cycle|months|mths)|per (year|an)"
)
_OF_A_TERM = re.compile(r"\b(term|terme|tenor|matur|echeance|dur|remain|arrears|delay|lag|day|age)")


def frequency_unit() -> Any:
    """The option of a file that has a column of frequencies."""
    return setting(
        _("Unit of the frequency"),
        None,
        help=_("Needed only when the file does not show it."),
        choices={"per-year": _("Payments a year"), "months": _("Months between payments")},
        advanced=True,
    )


def payments_a_year(records: Records, unit: FrequencyUnit | None, bonds: Mask) -> Floats:
    """NaN where the file does not say. `bonds` marks those that pay coupons.

    A cell that cannot be read is recorded as a problem.
    """
    cells = records.cells("frequency") if "frequency" in records else _under_other_header(records)
    if cells is None:
        return np.full(len(records), np.nan)
    texts, which = cells.distinct()
    numbers = [_number(text) for text in texts]
    twelves = int(np.array([number == 12 for number in numbers])[which][bonds].sum())
    in_months = (unit or _unit(records, cells.header, set(numbers) - {None}, twelves)) == "months"
    meanings = _FROM_MONTHS if in_months else {count: count for count in _IN_WORDS}
    counts = np.array(
        [
            _in_words(text) if number is None else meanings.get(number)
            for text, number in zip(texts, numbers, strict=True)
        ],
        dtype=float,
    )
    written = np.array([not is_blank(text) for text in texts], dtype=bool)
    records.sheet.reject(
        cells,
        (written & np.isnan(counts))[which],
        lambda text: _(
            "Expected one of {choices}, but found “{text}”.",
            choices=[str(number) for number in meanings],
            text=text,
        ),
    )
    return counts[which]


def _number(text: str) -> int | None:
    found = re.fullmatch(r"'?(-?\d{1,3})(?:[.,]0+)?", text)
    return int(found[1]) if found else None


def _in_words(text: str) -> int | None:
    words = re.sub("^(every|tousles|aux)", "", plain(re.sub(r"(?<=[\dx]) ?/", "per", text)))
    return _WORDS.get(words, _number(words))


def _under_other_header(records: Records) -> Cells | None:
    """Without it every bond would pay twice a year, so a header such as “Coupon period” counts."""
    for header in records.other_headers:
        if not _OTHER_HEADER.match(header_words(header)):
            continue
        cells = records.cells(header)
        texts = [text for text in cells.distinct()[0] if not is_blank(text)]
        numbers = {_number(text) for text in texts} - {None}
        counts = numbers <= set(_FROM_MONTHS) or numbers <= set(_IN_WORDS)
        if not counts or any(_number(t) is None and _in_words(t) is None for t in texts):
            cause = _(
                "The column “{header}” may give the frequency of the coupons, but was not "
                "understood. Bonds were taken to pay twice a year, and mortgages monthly.",
                header=header,
            )
            records.sheet.doubt(f"frequency:{header}", cause)
        elif texts and FREQUENCY_AS_HEADED.applies():
            return cells
    return None


def question_frequency_words(records: Records, header: str, texts: list[str]) -> None:
    """Under any header, words such as “Quarterly”, or sixes and twelves, may be the frequency."""
    if "frequency" in records or _OTHER_HEADER.match(words := header_words(header)):
        return
    written = [text for text in texts if not is_blank(text)]
    counts = {_WORDS.get(plain(text)) if len(text) > 3 else None for text in written}
    in_words = None not in counts and counts - {0, 2}
    in_numbers = _may_count_payments(words, set(map(_number, written))) and not any(
        _OTHER_HEADER.match(header_words(other)) for other in records.other_headers
    )
    if (in_words or in_numbers) and not re.search(_NOT_COUPONS, words):
        cause = _(
            "“{header}” may give the frequency of the coupons, but was not read. Bonds were taken "
            "to pay twice a year, and mortgages monthly.",
            header=header,
        )
        records.sheet.doubt(f"frequency:{header}", cause, key="columns.frequency", choices=[header])


def _may_count_payments(words: str, numbers: set[int | None]) -> bool:
    """Small numbers are also levels and stages, so it takes a header, or a 12 among others."""
    fits = numbers <= set(_FROM_MONTHS) or numbers <= set(_IN_WORDS)
    # Either way, these are the usual two payments a year.
    if not fits or numbers <= {0, 2, 6} or _OF_A_TERM.search(words):
        return False
    return bool(_OF_PAYMENTS.search(words)) or (12 in numbers and len(numbers - {0}) > 1)


def _unit(records: Records, header: str, numbers: set[int | None], twelves: int) -> FrequencyUnit:
    words = header_words(header)
    fits_months = numbers <= set(_FROM_MONTHS)
    if _A_YEAR.search(words) or not numbers - {0}:
        return "per-year"
    if fits_months and numbers & {3, 6}:
        message = _(
            "{file}: “{header}” was read as the months between payments.",
            file=records.sheet.name,
            header=header,
        )
        records.sheet.note(message)
        return "months"
    says_months = bool(_MONTHS.search(words))
    if says_months and fits_months:
        return "months" if FREQUENCY_AS_HEADED.applies() else "per-year"
    # Bonds seldom pay monthly, so a column of twelves may well be in months.
    if says_months or (numbers - {0} == {12} and twelves > 1):
        cause = _(
            "The numbers under “{header}” were read as payments a year, but may be the months "
            "between payments.",
            header=header,
        )
        choices = ("per-year", "months")
        records.sheet.doubt("frequency:unit", cause, key="frequency_unit", choices=choices)
    return "per-year"
