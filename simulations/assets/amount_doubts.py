"""Doubts about the amounts in a file of holdings: their currency, size and accrued interest."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np

from simulations.assets.classes import Classes
from simulations.assets.coupons import accrued_interest
from simulations.assets.holdings import BOND, CASH, MORTGAGE, Holdings
from simulations.assets.settings import DEFAULT_CURRENCY
from simulations.files.amount_units import question_currency
from simulations.files.grid import header_words, plain
from simulations.files.numbers import read_number
from simulations.files.table import Records
from simulations.files.unit_words import currencies_in
from simulations.text import _

_AMOUNTS = ("par", "book_value", "market_value")
# As in "$ CA", "C$" and "CDN".
_CANADIAN = ("ca", "c", "can", "cdn")
_CURRENCY_HEADER = re.compile(r"\b(currency|curr?|ccy|crncy|devise|monnaie)\b")
_REPORTING = re.compile(r"\b(base|report\w*|fund|portfolio|presentation|reference)\b")
_ACCRUED = re.compile(r"\baccr(?:ued|ual)?\b|\bcourus?\b")
_OPTION, _ANSWERS = "accrued_interest", ("add", "included")
_WITH_INTEREST = re.compile(r"\b(?:with|incl\w*|avec|compris|plus|dirty|full)\b|\+")
# A few distressed bonds are far from par in any portfolio.
_MATERIAL_SHARE = 0.01
_MATERIAL_ACCRUAL = 0.001


def currency_code(text: str) -> str:
    if plain(text) in _CANADIAN:
        return "CAD"
    named = list(currencies_in(text))
    return named[0] if len(named) == 1 else text.upper()


def question_currencies(records: Records, held: Holdings, classes: Classes | None) -> None:
    """Amounts are taken in the currency of their class, whatever a header or a title says."""
    sheet, taken = records.sheet, _currencies_of(held, classes)
    for code in sorted(set(taken.tolist()) - {""}):
        sheet.currency = code
        for key in _AMOUNTS:
            if key in records and (rows := (taken == code) & ~np.isnan(records[key])).any():
                cells = records.take(rows).cells(key)
                question_currency(sheet, cells, cells.header, by_row=True)
        for header in () if "currency" in records else records.other_headers:
            words = header_words(header)
            named = _CURRENCY_HEADER.search(words) or _holds_currencies(records, header)
            if named and not _REPORTING.search(words):
                cells = records.take(taken == code).cells(header)
                question_currency(sheet, cells, "", by_row=True)


def _holds_currencies(records: Records, header: str) -> bool:
    texts = [text for text in records.cells(header).distinct()[0][:30] if text]
    return bool(texts) and all(currencies_in(text) == [text.upper()] for text in texts)


def _currencies_of(held: Holdings, classes: Classes | None) -> np.ndarray:
    """Empty where the class is not known."""
    if classes is None:
        return np.where((held.asset_class == "") | (held.type == CASH), DEFAULT_CURRENCY, "")
    names = list(zip(held.asset_class.tolist(), held.rating.tolist(), strict=True))
    numbers = {name: classes.find(*name) for name in set(names)}
    codes = {
        name: "" if number is None else classes.all[number].currency.upper()
        for name, number in numbers.items()
    }
    return np.array([codes[name] for name in names])


def question_values(records: Records, held: Holdings) -> None:
    """Point out values far from par, since an error in either goes straight into the liability."""
    value = np.where(np.isnan(held.book_value), held.market_value, held.book_value)
    # A long zero-coupon bond is rightly carried at a small share of its par.
    least = np.where(held.coupon > 0, 0.2, 0.02)
    lends = (held.type == BOND) | (held.type == MORTGAGE)
    odd = lends & ((value < least * held.par) | (value > 3 * held.par))
    if not odd.any():
        return
    sizes = np.fmax(value, held.par)
    largest = int(np.where(odd, sizes, 0).argmax())
    found = {
        "count": int(odd.sum()),
        "row": int(records.rows[largest]),
        "book": float(value[largest]),
        "par": float(held.par[largest]),
    }
    records.sheet.note(
        _(
            "{file}: holdings whose book value is far from their par: {count:count}. Row {row} "
            "has {book:money} against {par:money}. Check that it is an amount, not a price.",
            file=records.sheet.name,
            **found,
        )
    )
    if sizes[odd].sum() > _MATERIAL_SHARE * sizes[lends].sum():
        cause = _(
            "Holdings whose value is far from their par were taken as written: {count:count}. Row "
            "{row} has {book:money} against {par:money}. One of the two may be a price, or in "
            "another unit.",
            **found,
        )
        records.sheet.doubt("magnitude:par", cause, key=None if "par" in records else "columns.par")


def question_accrued_interest(records: Records, held: Holdings, as_at: dt.date | None) -> None:
    """The statement value includes it (210059, 2320.12), but a ledger often keeps it apart."""
    key = "book_value" if "book_value" in records else "market_value"
    if key not in records or _WITH_INTEREST.search(header_words(records.cells(key).header)):
        return
    clean = held.par * held.price / 100
    if key == "market_value" and np.nansum(held.market_value - clean) > 5e-4 * np.nansum(clean):
        return
    for header in filter(is_accrued_interest, records.other_headers):
        texts = records.cells(header).distinct()[0]
        if any(read_number(text).is_number and re.search("[1-9]", text) for text in texts):
            cause = _(
                "“{value}” was taken to include accrued interest, so “{header}” was not added to "
                "it.",
                value=records.cells(key).header,
                header=header,
            )
            records.sheet.doubt(f"unused:{header}", cause, key=_OPTION, choices=_ANSWERS)
            return
    if as_at:
        _question_clean_values(records, held, key, as_at)


def _question_clean_values(records: Records, held: Holdings, key: str, as_at: dt.date) -> None:
    """Between coupons, a value of exactly par, or of par at the clean price, has no interest."""
    value = records[key]
    clean = (np.abs(value - held.par) <= 0.5) | (np.abs(value - held.par * held.price / 100) <= 0.5)
    bonds = held.take(clean & (held.type == BOND))
    frequency = np.maximum(bonds.frequency, 1)
    owed = bonds.par * accrued_interest(bonds.coupon, frequency, bonds.maturity, as_at)
    if owed.sum() > _MATERIAL_ACCRUAL * abs(np.nansum(value)):
        cause = _(
            "“{value}” was taken to include accrued interest, though between coupons it equals "
            "the par or the clean price of some bonds: {count:count}. Their accrued interest is "
            "{amount:money}.",
            value=records.cells(key).header,
            count=int(np.count_nonzero(owed)),
            amount=float(owed.sum()),
        )
        records.sheet.doubt("accrued_interest", cause, key=_OPTION, choices=_ANSWERS)


def is_accrued_interest(header: str) -> bool:
    words = header_words(header)
    return bool(_ACCRUED.search(words)) and not re.search(r"\b(?:days?|jours?|date|basis)\b", words)
