"""A policy file's premiums and incomes, as amounts for one policy and for a year."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np

from simulations.arrays import Floats, Mask
from simulations.conventions import Correction
from simulations.files.findings import abridged, question
from simulations.files.grid import header_words, plain
from simulations.files.table import Records
from simulations.policies import amount_words as words
from simulations.policies.coded_columns import question_mode
from simulations.policies.unread_columns import unread_mode
from simulations.settings import Section, setting
from simulations.text import _

STATED_AMOUNTS = Correction(
    title=_("Premiums and incomes are read for the period, or as the rate, that is stated"),
    release="2.0.0",
    of_reading=True,
)

Period = Literal["year", "half_year", "quarter", "month", "payment"]
_TIMES = {"year": 1, "half_year": 2, "quarter": 4, "month": 12, "payment": words.MODAL}
_PERIODS = {
    "year": _("A year"),
    "half_year": _("Half a year"),
    "quarter": _("A quarter"),
    "month": _("A month"),
    "payment": _("Each payment, as often as the policy pays"),
}
_BASES = {"policy": None, "thousand": 1_000, "hundred": 100, "dollar": 1}
_OPTIONS = {"premium": "premium_period", "benefit": "income_period"}
_SUBJECTS = {
    "premium": re.compile(r"\b(premiums?|primes?)\b"),
    "benefit": re.compile(r"\b(benefits?|incomes?|payments?|pensions?|rentes?|prestations?)\b"),
}
_A_PAYMENT = re.compile(r"payment|pmt|pymt|billed|versement|paiement")
_UNITS = re.compile(r"((number|no|num|nombre|nb)(of|de?)?)?unite?s(ofcover(age)?)?")
# The cheapest term insurance costs several times this share of its sum insured.
_LOWEST_PREMIUM = 1e-4
_CENT = 0.01
_FEWEST_COMPARED = 10
# All that release 1.0.0 understood.
_OLD_TIMES = (
    (r"semi.?annu|half.?year|semestr", 2),
    (r"annu[ae]l|yearly|12.?mo", 1),
    (r"quarter|qtrl?y|trimestr", 4),
    (r"month|mthl?y|mensuel|par mois", 12),
    (r"modal|instal+ment|periodi", words.MODAL),
)


class AmountOptions(Section):
    """What a user says of the amounts. It outranks the headers."""

    premium_period: Period | None = setting(
        _("Premiums are for"),
        None,
        help=_("Needed only when the header does not show it."),
        choices=_PERIODS,
        advanced=True,
    )
    premium_per: Literal["policy", "thousand", "hundred", "dollar"] | None = setting(
        _("Premiums are stated"),
        None,
        help=_("Needed only when the header does not show it."),
        choices={
            "policy": _("As an amount for the policy"),
            "thousand": _("Per $1,000 of benefit"),
            "hundred": _("Per $100 of benefit"),
            "dollar": _("Per $1 of benefit"),
        },
        advanced=True,
    )
    income_period: Period | None = setting(
        _("Annuity and disability incomes are for"),
        None,
        help=_("Needed only when the header does not show it."),
        choices=_PERIODS,
        advanced=True,
    )


_UNSTATED = AmountOptions()


def times_a_year(records: Records, key: str, options: AmountOptions = _UNSTATED) -> int | None:
    """None if neither the options nor the header say."""
    if chosen := getattr(options, _OPTIONS[key]):
        return _TIMES[chosen]
    if key not in records:
        return None
    header = records.cells(key).header
    times = words.period_in(words.without_base(header) if key == "premium" else header)
    old = next((n for pattern, n in _OLD_TIMES if re.search(pattern, header_words(header))), 1)
    return times if old == (1 if times is None else times) or STATED_AMOUNTS.applies() else old


def annual_amounts(records: Records, key: str, options: AmountOptions = _UNSTATED) -> Floats:
    """A blank is zero."""
    amounts = np.nan_to_num(records[key])
    if key not in records:
        return amounts
    if key == "premium":
        amounts = _for_the_policy(records, amounts, options)
    times = times_a_year(records, key, options)
    if times is None or times == 1:
        return amounts
    sheet, header = records.sheet, records.cells(key).header
    if times != words.MODAL:
        message = _(
            "{file}: the amounts under “{header}” were multiplied by {factor:count}.",
            file=sheet.name,
            header=header,
            factor=times,
        )
        sheet.note(message)
        return times * amounts
    if "frequency" not in records:
        cause = _("The amounts under “{header}” need a column of payments a year.", header=header)
        option, choices = "columns.frequency", tuple(records.headers)
        raise sheet.refusal(question(cause, option, choices), key=option, choices=choices)
    message = _(
        "{file}: the amounts under “{header}” were multiplied by each policy's payments a year.",
        file=sheet.name,
        header=header,
    )
    sheet.note(message)
    question_mode(sheet, records.cells("frequency"))
    return records["frequency"].astype(float) * amounts


def _for_the_policy(records: Records, premiums: Floats, options: AmountOptions) -> Floats:
    """A rate is of the benefit as the file writes it, which may be a month's."""
    sheet, header = records.sheet, records.cells("premium").header
    base = _BASES[options.premium_per] if options.premium_per else words.base_in(header)
    if base is None or not (options.premium_per or STATED_AMOUNTS.applies()):
        return premiums
    if base == words.UNIT:
        if units := units_header(records):
            message = _(
                "{file}: the rates under “{header}” were multiplied by “{units}”.",
                file=sheet.name,
                header=header,
                units=units,
            )
            sheet.note(message)
            counted = sheet.numbers(records.cells(units))
            sheet.raise_problems()
            return premiums * counted
        base = 1_000
        cause = _("“{header}” does not say what a unit is. It was taken as $1,000.", header=header)
        sheet.doubt("premium:unit", cause, key="premium_per", choices=tuple(_BASES))
    message = _(
        "{file}: “{header}” was read as a rate for each {base:count} of benefit.",
        file=sheet.name,
        header=header,
        base=base,
    )
    sheet.note(message)
    return np.asarray(premiums * records["benefit"] / base)


def units_header(records: Records) -> str | None:
    return next((h for h in records.other_headers if _UNITS.fullmatch(plain(h))), None)


def note_if_period_unstated(records: Records, key: str, options: AmountOptions = _UNSTATED) -> None:
    if key in records and times_a_year(records, key, options) is None:
        records.sheet.note(
            _(
                "{file}: premiums or incomes under “{header}” were read as amounts for a year.",
                file=records.sheet.name,
                header=records.cells(key).header,
            )
        )


def question_premiums(records: Records, premiums: Floats, options: AmountOptions) -> None:
    """`premiums` are annual. They may be rates, or be for a shorter period."""
    paying = (premiums >= _CENT) & (records["benefit"] >= _CENT)
    if not paying.any():
        return
    sheet, header = records.sheet, records.cells("premium").header
    shares = premiums[paying] / records["benefit"][paying]
    question_period(records, "premium", paying, options, modal=_look_modal(records, paying, shares))
    if options.premium_per:
        return
    is_rate = words.base_in(header) is not None
    said = [text for text in _said_of(records, "premium") if words.base_in(text) is not None]
    if words.is_unclear(header) or (said and not is_rate):
        cause = _(
            "“{text}” may not mean a regular premium for the whole policy, which is how the "
            "amounts were read.",
            text=abridged(said[0] if said else header, 120),
        )
    elif 2 * (shares < _LOWEST_PREMIUM).sum() > len(shares):
        cause = _(
            "As read, the annual premiums under “{header}” are typically {rate:number} for each "
            "1,000 of benefit, which is too little. They may be rates, or in another unit.",
            header=header,
            rate=float(1_000 * np.median(shares)),
        )
    else:
        return
    sheet.doubt("premium:rate", cause, key="premium_per", choices=tuple(_BASES))


def question_benefits(records: Records) -> None:
    header = records.cells("benefit").header
    if words.is_unclear(header) or words.base_in(header) is not None:
        cause = _(
            "The amounts under “{header}” were read as whole sums insured or incomes, which the "
            "header may not mean.",
            header=header,
        )
        records.sheet.doubt("benefit:header", cause)


def question_period(
    records: Records, key: str, rows: Mask, options: AmountOptions, *, modal: bool | None = None
) -> None:
    """Amounts of no stated period, in these rows. `modal` is what their sizes show, if anything."""
    if times_a_year(records, key, options) is not None:
        return
    header = records.cells(key).header
    mode = records.cells("frequency").header if "frequency" in records else unread_mode(records)
    if modal is None:
        # Under the template's own headers, the amounts are annual.
        modal = bool(mode) and (header, mode) != (key, "frequency")
    if said := [text for text in _said_of(records, key) if words.period_in(text) not in (None, 1)]:
        cause = _(
            "The file says “{text}”, but the amounts under “{header}” were read as annual.",
            text=abridged(said[0], 120),
            header=header,
        )
    elif any(words.period_in(text) == 1 for text in _said_of(records, key)):
        return
    elif modal and (records["frequency"][rows] != "1").any():
        cause = _(
            "The amounts under “{header}” were read as annual, but may be for each of the "
            "payments under “{mode}”.",
            header=header,
            mode=mode,
        )
    elif _A_PAYMENT.search(words.words_in(header)) and not mode:
        cause = _(
            "The amounts under “{header}” were read as annual, but may be for one payment.",
            header=header,
        )
    else:
        return
    records.sheet.doubt(f"period:{key}", cause, key=_OPTIONS[key], choices=tuple(_TIMES))


def _said_of(records: Records, key: str) -> list[str]:
    """The titles and footnotes that speak of these amounts."""
    return [t for t in records.sheet.stated.texts if _SUBJECTS[key].search(words.words_in(t))]


def _look_modal(records: Records, paying: Mask, shares: Floats) -> bool | None:
    """Whether a product's monthly payers seem to pay a twelfth of what its annual payers do."""
    if "frequency" not in records:
        return None
    rows = np.flatnonzero(paying)[:: 1 + len(shares) // 5_000]
    shares, sample = shares[:: 1 + len(shares) // 5_000], records.take(rows)
    product = sample.cells("product").distinct()[1] if "product" in records else 0 * rows
    alike = product == np.bincount(product).argmax()
    monthly, annual = (shares[alike & (sample["frequency"] == code)] for code in ("12", "1"))
    if min(len(monthly), len(annual)) < _FEWEST_COMPARED:
        return None
    ratio = np.median(monthly) / np.median(annual)
    return True if ratio < 1 / 5 else False if ratio > 1 / 2 else None
