"""What kind of asset each row of a file of holdings is."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Mask
from simulations.assets.holdings import BOND, CASH, CASH_FLOW, MORTGAGE, NON_FIXED
from simulations.files.columns import spellings
from simulations.files.grid import Cells, header_words, plain, unaccented
from simulations.files.sheet import Sheet
from simulations.files.table import Records
from simulations.text import _

# Cash if it has no maturity, and otherwise a short bond.
_MONEY_MARKET = "money market"
# Sold at a discount: it pays its par, and no coupon.
_BILL = "treasury bill"
TYPES = {
    BOND: spellings(
        "fixed income, obligation, revenu fixe, zero, zero coupon, strip, bonds, obligations, "
        "fixed, fixed rate, taux fixe, bullet, government, government bond, federal, fédérale, "
        "gouvernement, obligation fédérale, provincial, provinciale, municipal, municipale, "
        "corporate, corporate bond, société, government bonds, corporate bonds, provincial bond, "
        "provincial bonds, municipal bond, municipal bonds, federal bond, strip bond, debenture, "
        "debentures, note, notes, mtn, medium term note, treasury, titres à revenu fixe, "
        "obligation provinciale, obligation de société, obligation municipale, coupon détaché"
    ),
    MORTGAGE: spellings("hypothèque, prêt hypothécaire, mortgages, mortgage loan, hypothèques"),
    CASH_FLOW: ("flux", "flux monétaire", "derivative", "dérivé", "swap"),
    CASH: spellings("encaisse, liquidités, trésorerie, espèces, bank account, compte bancaire"),
    NON_FIXED: spellings(
        "equity, shares, stock, real estate, action, actions, immobilier, equities, stocks, "
        "common stock, common shares, actions ordinaires"
    ),
    _MONEY_MARKET: spellings(
        "marché monétaire, monétaire, money market fund, fonds du marché monétaire, mm, mmf, "
        "money markets, money market instrument, cash equivalent, cash equivalents, "
        "cash and equivalents, cash & equivalents, cash and cash equivalents, "
        "cash & cash equivalents, équivalents de trésorerie, trésorerie et équivalents, "
        "trésorerie et équivalents de trésorerie, quasi-espèces, short term, court terme, "
        "short-term investment, short-term investments, placements à court terme, cash sweep, "
        "sweep, stif"
    ),
    _BILL: spellings(
        "treasury bills, t-bill, t-bills, bill, bills, bon du Trésor, bons du Trésor, "
        "commercial paper, cp, papier commercial, bankers' acceptance, bankers' acceptances, ba, "
        "acceptation bancaire, acceptations bancaires, discount note"
    ),
}
_KIND_OF_CASH = re.compile(
    r"(cash|encaisse|liquidites|tresorerie|especes)\b(?!.*(flow|flux|bond|bill|value))"
)
_NAME = re.compile(r"ticker|name|nom\b|issuer|emetteur|titre|security|bond|obligation|description")
_FUND = re.compile(r"\b(funds?|fnd|fonds|sweep|mmf|stif)\b")
_BILL_NAME = re.compile(r"\b(t.?bills?|treasury bills?|bons? du tresor)\b")
# A deposit that is due within a week is as good as cash.
_CASH_DAYS = 7


def is_name(header: str) -> bool:
    return bool(_NAME.search(unaccented(header)))


def read_types(sheet: Sheet, cells: Cells) -> NDArray[Any]:
    """Funds have many names for their cash, such as "Cash Collateral and Margins"."""
    known = {plain(name) for code, names in TYPES.items() for name in (code, *names)}
    others = [text for text in cells.distinct()[0] if plain(text) not in known]
    cash = [text for text in others if _KIND_OF_CASH.match(header_words(text))]
    choices = TYPES | {CASH: (*TYPES[CASH], *cash)}
    return np.array([*choices, ""])[sheet.codes(cells, choices, blank=True)]


def types_of(records: Records) -> NDArray[Any]:
    """With no type, a row that has neither a maturity nor a par is equity or real estate."""
    stated, undated = records["type"], np.isnat(records["maturity"])
    no_par = undated & np.isnan(records["par"]) & (records["class"] != "")
    types = np.where(stated == "", np.where(no_par, NON_FIXED, BOND), stated)
    if (short := stated == _MONEY_MARKET).any():
        # A fund may carry a date that means nothing.
        types[short] = np.where(undated | _named(records, _FUND), CASH, BOND)[short]
    types[stated == _BILL] = BOND
    return types


def coupons_of(records: Records) -> Floats:
    """NaN where a coupon is missing. Short paper that gives none has none."""
    coupon = records["coupon"]
    short = records["type"] == _MONEY_MARKET
    if np.isnan(coupon).any():
        coupon = np.where(np.isnan(coupon) & (short | _named(records, _BILL_NAME)), 0.0, coupon)
    return np.where(_bills(records), 0.0, coupon)


def _bills(records: Records) -> Mask:
    bills = records["type"] == _BILL
    if (short := (records["type"] == _MONEY_MARKET) & ~np.isnat(records["maturity"])).any():
        bills |= short & _named(records, _BILL_NAME)
    return np.asarray(bills)


def _named(records: Records, pattern: re.Pattern[str]) -> Mask:
    found = np.zeros(len(records), dtype=bool)
    others = [header for header in records.other_headers if is_name(header)]
    for name in [key for key in ("id", "type") if key in records] + others:
        found |= records.cells(name).where(lambda text: pattern.search(header_words(text)))
    return found


def question_types(records: Records, values: Floats, as_at: np.datetime64) -> None:
    """`as_at` is NaT if the file has no date."""
    maturity = records["maturity"]
    dated = (types_of(records) == CASH) & ~np.isnat(maturity) & ~(maturity <= as_at + _CASH_DAYS)
    if dated.any():
        cause = _(
            "Holdings worth {amount:money} were valued as cash though they have a maturity, the "
            "first in row {row}. Give a bill or a term deposit the type “bond”.",
            amount=float(np.nansum(values[dated])),
            row=int(records.rows[dated.argmax()]),
        )
        records.sheet.doubt("type:dated_cash", cause)
    if (paying := _bills(records) & (records["coupon"] > 0)).any():
        cause = _(
            "Bills pay only their par, so the rate in row {row} was taken for a yield and not for "
            "a coupon. Rows like it: {count:count}. Give paper that bears interest the type "
            "“bond”.",
            row=int(records.rows[paying.argmax()]),
            count=int(paying.sum()),
        )
        records.sheet.doubt("type:bill_coupon", cause)
