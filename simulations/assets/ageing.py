"""Holdings as they would stand at a later date, with nothing bought or sold in between."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace

import numpy as np

from simulations.arrays import Floats
from simulations.assets.amortisation import book_forces
from simulations.assets.classes import Classes
from simulations.assets.holdings import CASH, NON_FIXED, Holdings, Promised, promised_flows
from simulations.assets.holdings_file import AssetFile
from simulations.assets.pooling import opening_values, owners
from simulations.cases.movement import standing_in
from simulations.context import Context
from simulations.dates import years_between


class AgedAssetFile(AssetFile):
    """Only for attributing a change. A valuation needs the book values of its own date."""

    aged_to: dt.date | None = None

    @classmethod
    def of(cls, file: AssetFile, date: dt.date) -> AgedAssetFile:
        return standing_in(cls, file, aged_to=date)

    def read(
        self, context: Context, classes: Classes | None = None, on: dt.date | None = None
    ) -> Holdings:
        holdings = super().read(context, classes, on)
        if self.date and self.aged_to:
            return aged_holdings(holdings, self.date, self.aged_to)
        return holdings


def aged_holdings(holdings: Holdings, start: dt.date, end: dt.date) -> Holdings:
    """What was paid in between is gone, and the rest is at amortised cost.

    Cash, equities and real estate keep their values.
    """
    dated = (holdings.type != CASH) & (holdings.type != NON_FIXED)
    left = dated & (holdings.maturity > np.datetime64(end))
    book, market = opening_values(holdings, dated, start)
    par = holdings.par.copy()
    if left.any():
        held, years = holdings.take(dated), float(years_between(start, end))
        flows = promised_flows(held, start)
        book[dated] = _amortised(held, flows, book[dated], years)
        # A mortgage keeps its payment, so its balance falls. Any other par stays as it was.
        due = np.bincount(flows.holding, flows.amount * (flows.years > years), len(held))
        on_old_par = promised_flows(holdings.take(left), end)
        promised = np.bincount(on_old_par.holding, on_old_par.amount, int(left.sum()))
        par[left] *= np.divide(
            due[left[dated]], promised, out=np.ones(len(promised)), where=promised != 0
        )
    aged = replace(
        holdings,
        par=par,
        book_value=book,
        market_value=np.where(dated, np.nan, market),
        price=np.where(dated, np.nan, holdings.price),
        clean_values=False,
    )
    return aged.take(left | ~dated)


def _amortised(held: Holdings, by_row: Promised, book: Floats, years: float) -> Floats:
    """By row. An asset that is given as several cash flows has its value on the last of them."""
    count = len(held)
    owner = owners(held, np.unique(held.asset_class, return_inverse=True)[1])
    flows = replace(by_row, holding=owner[by_row.holding])
    whole = np.bincount(owner, book, count).astype(float)
    force = book_forces(flows, whole)
    discounted = flows.amount * np.exp(np.nan_to_num(force)[flows.holding] * (years - flows.years))
    value = np.bincount(flows.holding, discounted * (flows.years > years), count).astype(float)
    # One with no yield, such as a swap, earns its income evenly, as it does in a projection.
    term = np.full(count, years)
    np.maximum.at(term, flows.holding, flows.years)
    income = np.bincount(flows.holding, flows.amount, count) - whole
    value -= np.where(np.isnan(force), income * (1 - years / term), 0.0)
    last, order = np.arange(count), np.argsort(held.maturity, kind="stable")
    last[owner[order]] = order
    return np.bincount(last[np.unique(owner)], value[np.unique(owner)], count).astype(float)
