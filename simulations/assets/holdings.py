"""A portfolio as its file lists it, and the cash flows that it promises."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Days, Floats, Integers
from simulations.assets.coupons import coupon_dates, coupons_left
from simulations.dates import years_between

BOND, MORTGAGE, CASH_FLOW, CASH, NON_FIXED = "bond", "mortgage", "cash flow", "cash", "non-fixed"


@dataclass(frozen=True, eq=False)
class Holdings:
    """One entry a row of the file. Amounts are in the currency of the holding's class."""

    file: str
    row: Integers
    id: NDArray[Any]
    type: NDArray[Any]
    asset_class: NDArray[Any]
    rating: NDArray[Any]
    currency: NDArray[Any]
    # A bond's face amount, a mortgage's balance, or the amount of a cash flow.
    par: Floats
    coupon: Floats
    frequency: Integers
    maturity: Days
    # Each is NaN if not given. Values include accrued interest; a price is clean, per 100.
    book_value: Floats
    market_value: Floats
    price: Floats
    # The first date on which the issuer may redeem, and the price per 100.
    call_date: Days
    call_price: Floats
    # The end of a mortgage's amortisation period. Any balance left at maturity is paid at maturity.
    amortisation: Days
    # Realised gains not yet taken into income, in the home currency (210059, 2320.11).
    deferred_gains: float = 0.0
    # The file's book and market values leave accrued interest out.
    clean_values: bool = False

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: NDArray[Any]) -> Holdings:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        taken: dict[str, Any] = {k: v[rows] for k, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **taken)


@dataclass(frozen=True, eq=False)
class Promised:
    """Cash flows before depreciation, calls and prepayments. `holding` is a position."""

    holding: Integers
    years: Floats
    amount: Floats


def mortgage_yield(coupon: Floats) -> Floats:
    """Canadian mortgage rates compound twice a year, however often payments fall."""
    return (1 + coupon / 2) ** 2 - 1


def promised_flows(holdings: Holdings, valuation_date: dt.date) -> Promised:
    """The flows after the valuation date of bonds, mortgages and assets given as cash flows."""
    frequency = np.maximum(holdings.frequency, 1)
    bond, dates = coupon_dates(holdings.maturity, frequency, valuation_date)
    payment, final = holdings.par * holdings.coupon / frequency, holdings.par.copy()
    payment[holdings.type == CASH_FLOW] = 0.0
    if (loans := holdings.type == MORTGAGE).any():
        payment[loans], final[loans] = _level_payments(holdings.take(loans), valuation_date)
    amount = payment[bond] + np.where(dates == holdings.maturity[bond], final[bond], 0.0)
    paid = amount != 0
    return Promised(bond[paid], years_between(valuation_date, dates[paid]), amount[paid])


def _level_payments(loans: Holdings, valuation_date: dt.date) -> tuple[Floats, Floats]:
    """Each mortgage's payment, and the balance due with the last one."""
    rate = (1 + mortgage_yield(loans.coupon)) ** (1 / loans.frequency) - 1
    count = coupons_left(loans.maturity, loans.frequency, valuation_date)
    end = np.where(np.isnat(loans.amortisation), loans.maturity, loans.amortisation)
    terms = years_between(valuation_date, np.stack([loans.maturity, end]))
    beyond = np.round((terms[1] - terms[0]) * loans.frequency)

    def annuity(payments: NDArray[Any]) -> Floats:
        level = -np.expm1(-payments * np.log1p(rate))
        return np.divide(level, rate, out=payments.astype(float), where=rate != 0)

    payment = loans.par / annuity(count + beyond)
    return payment, payment * annuity(beyond)
