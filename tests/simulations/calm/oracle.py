"""A plain CALM projection, one holding and one number at a time: the compiled one's oracle.

It shares no calculation with the engine. It takes a case's raw values, and holdings as
dictionaries with the asset file's column names.
"""

import calendar
import datetime as dt
import math
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

EPSILON = 1e-9
RISK_FREE = {"name": ""}


@cache
def add_months(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    length = calendar.monthrange(year, month + 1)[1]
    at_end = day.day == calendar.monthrange(day.year, day.month)[1]
    return dt.date(year, month + 1, length if at_end else min(day.day, length))


def years_from(start, day):
    months = (day.year - start.year) * 12 + day.month - start.month
    months -= add_months(start, months) > day
    before, after = add_months(start, months), add_months(start, months + 1)
    return (months + (day - before) / (after - before)) / 12


def payment_dates(maturity, frequency, after):
    """The dates to come, and the one before them."""
    dates = [maturity]
    while dates[0] > after:
        dates.insert(0, add_months(maturity, -len(dates) * 12 // frequency))
    return dates[1:], dates[0]


def accrued(row, day):
    (following, *_), previous = payment_dates(row["maturity"], row["frequency"], day)
    if (day - previous).days < 365 / row["frequency"]:
        return row["coupon"] * (day - previous).days / 365
    return row["coupon"] * (1 / row["frequency"] - (following - day).days / 365)


def shaped_forwards(short, long):
    def forwards(x):
        return [(1 + short) * (1 + x * (1 - 0.8**k)) - 1 for k in range(20)]

    def par_gap(x):
        discounts = np.cumprod([1 / (1 + f) for f in forwards(x)])
        return long * discounts.sum() + discounts[-1] - 1

    return forwards(brentq(par_gap, -0.6, 5, xtol=1e-15)) + [long] * 60


@dataclass
class Asset:
    terms: dict
    # Promised (time, amount) for one unit. Equities have none, and a unit is worth 1.
    flows: list
    units: float
    book_yield: float = 0.0
    row: dict = field(default_factory=dict)

    @property
    def is_equity(self):
        return "growth" in self.terms

    def remaining(self, now, rate):
        return sum(a / (1 + rate) ** (t - now) for t, a in self.flows if t > now + EPSILON)

    def book(self, now):
        return self.units * (1.0 if self.is_equity else self.remaining(now, self.book_yield))


@dataclass
class Oracle:
    values: dict
    holdings: list
    # (time, amount)
    liabilities: list
    # By step: the short rate, and the one-year forward rates.
    short: list
    forwards: list
    spread_factor: list
    graded: bool = False
    prescribed: bool = False
    spread_direction: int = 0
    fall_step: int = -1
    # For classes in another currency: its forward rates and exchange rate by step.
    foreign_forwards: list = ()
    exchange: list = ()
    # A change in that rate just after the valuation date, as a factor.
    sudden_move: float = 1.0

    def __post_init__(self):
        self.date = self.values["valuation_date"]
        self.per_year = {"annual": 1, "quarterly": 4, "monthly": 12}[self.values["step"]]
        self.strategy = self.values["strategy"]
        investments = self.values.get("investments", {})
        listed = [*investments.get("fixed_income", ()), *investments.get("non_fixed", ())]
        self.classes = {"": RISK_FREE, "foreign": {"name": "foreign", "currency": "USD"}}
        self.classes |= {terms["name"]: terms for terms in listed}
        self.steps = math.ceil(max(t for t, _ in self.liabilities) * self.per_year - EPSILON)
        self.class_forwards = cache(self.class_forwards)
        self.discount = cache(self.discount)
        self.opening = [self.open(row) for row in self.holdings]
        self.book = sum(
            row["book_value"] * self.rate_of(asset.terms, 0)
            for row, asset in zip(self.holdings, self.opening, strict=True)
        )

    def open(self, row):
        terms = self.classes[row.get("class", "")]
        if "growth" in terms:
            return Asset(terms, [], row["market_value"])
        dates, _ = payment_dates(row["maturity"], row["frequency"], self.date)
        amounts = [row["par"] * row["coupon"] / row["frequency"]] * len(dates)
        balance = row["par"]
        if row.get("type") == "mortgage":
            rate = (1 + row["coupon"] / 2) ** (2 / row["frequency"]) - 1
            count = len(payment_dates(row["amortisation"], row["frequency"], self.date)[0])
            amounts = [row["par"] * rate / (1 - (1 + rate) ** -count)] * len(dates)
            for payment in amounts:
                balance = balance * (1 + rate) - payment
        amounts[-1] += balance
        flows = [(years_from(self.date, d), a) for d, a in zip(dates, amounts, strict=True)]
        asset = Asset(terms, flows, 1.0, row=row)
        asset.book_yield = brentq(
            lambda rate: asset.remaining(0, rate) - row["book_value"], -0.8, 6, xtol=1e-15
        )
        return asset

    def rate_of(self, terms, step):
        return self.exchange[step] if "currency" in terms else 1.0

    def loss(self, terms):
        return terms.get("depreciation", 0) * (1 + terms.get("depreciation_margin", 0))

    def spread(self, terms, step, term):
        if not terms.get("spreads"):
            return 0.0
        given = np.interp(
            term, *zip(*((p["term"], p["spread"]) for p in terms["spreads"]), strict=True)
        )

        def net(at):
            margin = 1 + 0.1 * self.spread_direction
            return given * self.spread_factor[at] * margin - self.loss(terms)

        year, found = step / self.per_year, net(step)
        if self.spread_direction and year >= 5:
            found = min(found, np.interp(year, [5, 30], [net(5 * self.per_year), 0.0085]))
        return found + self.loss(terms)

    def class_forwards(self, name, step, k):
        terms = self.classes[name]
        curve = self.foreign_forwards if "currency" in terms else self.forwards
        spread = (k + 1) * self.spread(terms, step, k + 1) - k * self.spread(terms, step, k)
        return curve[step][k] + spread

    def discount(self, name, step, term):
        if term <= 0:
            return 1.0
        whole = math.ceil(term) - 1
        growth = 1 + self.class_forwards(name, step, whole)
        return self.discount(name, step, whole) / growth ** (term - whole)

    def price(self, asset, step, until=math.inf):
        now, name = step / self.per_year, asset.terms["name"]
        return sum(
            amount * self.discount(name, step, time - now)
            for time, amount in asset.flows
            if now + EPSILON < time <= until + EPSILON
        )

    def call(self, asset, step):
        """The next step at which the bond can be called, and what the issuer would pay."""
        if "call_date" not in asset.row:
            return None
        first = math.ceil(years_from(self.date, asset.row["call_date"]) * self.per_year - EPSILON)
        at = max(first, step, 1)
        day = add_months(self.date, at * 12 // self.per_year)
        if day >= asset.row["maturity"]:
            return None
        return at, asset.row["par"] * (asset.row["call_price"] / 100 + accrued(asset.row, day))

    def market(self, asset, step):
        price = 1.0 if asset.is_equity else self.price(asset, step)
        if call := self.call(asset, step):
            at, strike = call
            wait = self.discount(asset.terms["name"], step, (at - step) / self.per_year)
            price = min(price, self.price(asset, step, at / self.per_year) + strike * wait)
        return asset.units * price * self.rate_of(asset.terms, step)

    def collect(self, asset, step):
        """Age an asset through the step that ends now, and return the cash that it gives."""
        terms, length = asset.terms, 1 / self.per_year
        now, short, fx = step * length, self.short[step - 1], self.rate_of(asset.terms, step)
        kept = (1 - self.loss(terms)) * (1 - terms.get("expense", 0))
        if asset.is_equity:
            growth = terms["growth"] - terms["growth_margin"] * abs(terms["growth"])
            total = 1 + growth + terms["income"] * (1 - terms["income_margin"])
            before = asset.units * kept**length
            asset.units = before * (1 + growth) ** length
            return (before * total**length - asset.units) * fx
        cash, earlier = 0.0, self.rate_of(terms, step - 1)
        if step == 1 and "currency" in terms:
            earlier *= self.sudden_move
        for time, amount in asset.flows:
            if now - length + EPSILON < time <= now + EPSILON:
                gone = time - (now - length)
                converted = earlier * (fx / earlier) ** (gone / length)
                cash += asset.units * kept**gone * amount * converted * (1 + short) ** (now - time)
        asset.units *= kept**length
        share, strike = self.exercise(asset, step)
        cash += asset.units * share * strike * fx
        asset.units *= 1 - share
        return cash

    def exercise(self, asset, step):
        terms = asset.terms
        if (call := self.call(asset, step)) and call[0] == step:
            return self.price(asset, step) > call[1] * (1 + terms.get("call_threshold", 0)), call[1]
        if asset.row.get("type") == "mortgage" and (rule := terms.get("prepayment")):
            contract = (1 + asset.row["coupon"] / 2) ** 2 - 1
            discounts = [self.discount(terms["name"], step, k) for k in range(1, 6)]
            incentive = max(contract - (1 - discounts[-1]) / sum(discounts), 0)
            yearly = min(rule["maximum"], rule["base"] + rule["sensitivity"] * incentive)
            balance = asset.remaining(step / self.per_year, contract)
            return 1 - (1 - yearly) ** (1 / self.per_year), balance * (1 + rule["penalty"])
        return 0.0, 0.0

    def sell(self, assets, step, amount):
        order = self.strategy.get("sale_order", "pro-rata")

        def rank(asset):
            year = math.inf if asset.is_equity else math.ceil(asset.flows[-1][0] - EPSILON)
            return {"pro-rata": 0, "shortest-first": year, "longest-first": -year}[order]

        for turn in sorted({rank(asset) for asset in assets}):
            group = [asset for asset in assets if rank(asset) == turn]
            worth = sum(self.market(asset, step) for asset in group)
            if worth > 0 and amount > 0:
                share = min(amount / worth, 1.0)
                amount -= share * worth
                for asset in group:
                    asset.units *= 1 - share

    def bond(self, terms, term, step, cost):
        count, length = term * self.per_year, 1 / self.per_year
        discounts = [self.discount(terms["name"], step, k * length) for k in range(1, count + 1)]
        coupon = (1 - discounts[-1]) / sum(discounts)
        flows = [((step + k) * length, coupon + (k == count)) for k in range(1, count + 1)]
        units = cost / self.rate_of(terms, step)
        return Asset(terms, flows, units, (1 + coupon) ** self.per_year - 1)

    def mix(self, step):
        starts = [p.get("from_year", 0) for p in self.strategy["buy"]]
        start = max(year for year in starts if year <= step / self.per_year)
        return [p for p in self.strategy["buy"] if p.get("from_year", 0) == start]

    def invest(self, assets, step, cash, debt, opening_share):
        """Buy equities, hold them to their limit, buy bonds, and return the debt that is left."""
        bonds = [p for p in self.mix(step) if "term" in p]
        shares = [p for p in self.mix(step) if "term" not in p]
        wanted, budget = sum(p["weight"] for p in shares), cash
        for purchase in shares:
            cap = min(opening_share / wanted, 1) if self.prescribed else 1
            terms, cost = self.classes[purchase["asset_class"]], budget * purchase["weight"] * cap
            assets.append(Asset(terms, [], cost / self.rate_of(terms, step)))
            cash -= cost
        if equities := [asset for asset in assets if asset.is_equity]:
            limit = self.strategy.get("non_fixed_limit", opening_share)
            worth = sum(self.market(asset, step) for asset in equities)
            total = cash + sum(self.market(asset, step) for asset in assets)

            def excess(sale):
                return worth - sale - limit * (total - min(sale, debt))

            if excess(0) > 0 and worth > 0:
                sale = brentq(excess, 0, worth, xtol=1e-12) if excess(worth) < 0 else worth
                for asset in equities:
                    asset.units *= 1 - sale / worth
                cash, debt = cash + max(sale - debt, 0), max(debt - sale, 0)
        graded = min(step / self.per_year / 20, 1) if self.graded else 0
        for purchase in bonds if cash > 0 else ():
            cost = cash * purchase["weight"] / sum(p["weight"] for p in bonds)
            terms, term = self.classes[purchase.get("asset_class", "")], purchase["term"]
            safe = self.classes["foreign" if "currency" in terms else ""]
            assets.append(self.bond(terms, term, step, cost * (1 - graded)))
            if graded:
                assets.append(self.bond(safe, min(term, 20), step, cost * graded))
        return debt

    def opening_share(self):
        """Of equities, at the market's own spreads."""
        if self.spread_direction:
            return replace(self, spread_direction=0).opening_share()
        worths = [(a.is_equity, self.market(a, 0)) for a in self.opening]
        return sum(w for equity, w in worths if equity) / (sum(w for _, w in worths) or 1)

    def project(self, liability):
        """The ending surplus, and at each date before it (book value, market value, debt)."""
        scale = max(liability, 0) / self.book if self.book else 0.0
        if self.strategy.get("solve_for") == "cash":
            scale = 1.0
        cash, debt, length, history = liability - scale * self.book, 0.0, 1 / self.per_year, []
        assets = [
            Asset(a.terms, a.flows, a.units * scale, a.book_yield, a.row) for a in self.opening
        ]
        opening_share = self.opening_share()
        for step in range(self.steps + 1):
            now, short = step * length, self.short[max(step - 1, 0)]
            if step:
                cash = sum(self.collect(asset, step) for asset in assets)
                cash -= debt * (1 + short + self.strategy.get("borrowing_spread", 0)) ** length
            for time, amount in self.liabilities:
                if now - length + EPSILON < time <= now + EPSILON:
                    cash -= amount * (1 + short) ** (now - time)
            for asset in assets:
                if asset.is_equity and step == self.fall_step:
                    asset.units *= 1 - asset.terms["fall"]
            assets = [a for a in assets if a.is_equity or a.flows[-1][0] > now + EPSILON]
            worth = sum(self.market(asset, step) for asset in assets)
            if step == self.steps:
                return cash + worth, history
            need, sale = max(-cash, 0), 0.0
            limit = (
                self.strategy.get("borrowing_limit")
                if self.strategy["shortfall"] == "borrow"
                else 0
            )
            if limit is not None and need > limit * worth:
                sale = min((need - limit * worth) / (1 - limit), worth)
                self.sell(assets, step, sale)
            debt = self.invest(assets, step, max(cash, 0), need - sale, opening_share)
            book = sum(asset.book(now) * self.rate_of(asset.terms, step) for asset in assets)
            history.append((book, sum(self.market(asset, step) for asset in assets), debt))
        raise AssertionError("The loop returns at the last step.")
