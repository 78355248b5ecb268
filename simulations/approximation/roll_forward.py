"""From a full valuation at a test date to the liability at a later one (204054, section 4).

At each date: liability = the assets' statement value + the liabilities at market, with their C-3
margin - the assets at market. The test date fixes the margin.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simulations.approximation.case import ApproximationCase
from simulations.approximation.discounting import Flows, all_roots, nearest
from simulations.approximation.methods import Experience
from simulations.arrays import Floats
from simulations.assets.holdings import CASH, Holdings, promised_flows
from simulations.assets.pooling import build_portfolio
from simulations.assets.pricing import NO_OPTION
from simulations.calm.model import Model
from simulations.calm.opening import market_values, spot_spreads
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.dates import years_between
from simulations.errors import refuse
from simulations.files.dated import NOT_OF_READING
from simulations.text import _


@dataclass(frozen=True, eq=False)
class Position:
    """One date's curve, liability cash flows and supporting assets."""

    curve: Curve
    flows: Flows
    # The share of the segment's assets that supports the liability. The rest is surplus.
    share: float
    statement_value: float
    market_value: float

    @classmethod
    def of(cls, curve: Curve, flows: Flows, share: float, book: float, market: float) -> Position:
        return cls(curve, flows, share, share * book, share * market)

    def liabilities_at_market(self, margin: float = 0.0) -> float:
        """The margin comes off the annual effective spot rates."""
        return _value(self.flows, self.curve, -margin)

    def liability(self, margin: float) -> float:
        return self.statement_value + self.liabilities_at_market(margin) - self.market_value


@dataclass(frozen=True, eq=False)
class Tested:
    model: Model
    experience: Experience
    position: Position
    margins: list[float]

    @property
    def margin(self) -> float | None:
        return nearest(self.margins, 0)


@dataclass(frozen=True, eq=False)
class Later:
    years: float
    # The liability file of the later date, if there is one.
    new_flows: Flows | None
    position: Position
    # The statement value of the whole segment, and its new holdings on the new curve if given.
    assets_held: float = 0.0
    model: Model | None = None

    def flows(self, experience: Experience) -> Flows:
        return _aged(experience, self.years, self.new_flows)


def at_test_date(model: Model, liability: float, experience: Experience, scale: float) -> Tested:
    book = model.segments[0].portfolio.statement_value
    position = Position.of(model.curve, experience.flows, scale, book, _market_value(model))
    margins = all_roots(lambda margin: position.liability(margin) - liability)
    return Tested(model, experience, position, margins)


def at_later_date(
    tested: Tested, margin: float, case: ApproximationCase, context: Context
) -> Later:
    date, model = case.valuation_date, tested.model
    years = float(years_between(model.case.valuation_date, np.array([date], "datetime64[D]"))[0])
    if years:
        require_new_files(case, model, context)
    curve, new_flows = case.curve.read(context, date).curve, None
    if case.liabilities:
        given = case.liabilities.read(context, date)
        new_flows = Flows(given.times, given.amounts)
    elif years:
        context.note(
            _("The liability cash flows are those of the test date, less those since paid.")
        )
    book = market = 0.0
    later = None
    if case.assets:
        portfolio = build_portfolio(
            case.assets.read(context, model.classes, date),
            model.classes,
            date,
            per_year=model.per_year,
            by_maturity=False,
            exchange_rates=[1.0],
        )
        segment = replace(model.segments[0], portfolio=portfolio)
        book = portfolio.statement_value
        later = replace(model, curve=curve, segments=[segment])
        market = _market_value(later)
    elif model.case.assets and case.asset_value is not None:
        book = case.asset_value
        holdings = model.case.assets.read(context, model.classes)
        market = _aged_market_value(tested, holdings, years, curve, context)
    flows = _aged(tested.experience, years, new_flows)
    share = tested.position.share
    if model.segments[0].strategy.solve_for != "cash":
        # Find the share again, as a full valuation would. The test's share would be wrong if assets
        # have since been added or removed to match the liability.
        needed = _value(flows, curve, -margin)
        share = needed / market if share and needed > 0 and market > 0 else 0.0
    return Later(years, new_flows, Position.of(curve, flows, share, book, market), book, later)


def expected_statement_value(tested: Tested, years: float) -> float:
    """The test's whole segment, with risk-free income and less the liability cash flows."""
    curve, book = tested.model.curve, tested.model.segments[0].portfolio.statement_value
    return book / float(curve.discount(years)) - _paid(tested, years)


def require_new_files(case: ApproximationCase, model: Model, context: Context) -> None:
    """Refuse the test date's file at the later date: it would omit payments and amortisation."""
    for key in ("liabilities", "assets"):
        now, then = getattr(case, key), getattr(model.case, key)
        if not (now and then) or context.read_file(now.file) != context.read_file(then.file):
            continue
        if now.model_dump(exclude=NOT_OF_READING) == then.model_dump(exclude=NOT_OF_READING):
            message = _(
                "This is the file of the test date. Choose that of the valuation date, or none, to "
                "age the test's."
            )
            raise refuse(message, key=key)


def _aged(experience: Experience, years: float, new_flows: Flows | None) -> Flows:
    fixed = new_flows or experience.fixed.after(years)
    if not new_flows and (left := experience.left_on(years)):
        fixed += Flows(np.zeros(1), np.array([left]))
    return fixed + experience.responsive.after(years)


def _value(flows: Flows, curve: Curve, spread: Floats | float) -> float:
    with np.errstate(invalid="ignore", over="ignore"):
        return float((flows.amounts * (1 + curve.spot(flows.times) + spread) ** -flows.times).sum())


def _paid(tested: Tested, years: float) -> float:
    flows, left = tested.experience.flows, tested.experience.left_on(years)
    return _accumulated(flows, tested.model.curve, years) - left


def _accumulated(flows: Flows, curve: Curve, years: float) -> float:
    """What is paid within some years, with interest to their end at the curve's forward rates."""
    paid = flows.paid_by(years)
    return float((paid.amounts / curve.discount(years - paid.times, paid.times)).sum())


def _market_value(model: Model) -> float:
    (segment,) = model.segments
    return float(market_values(model, segment).sum()) + segment.portfolio.cash


def require_ageable(model: Model) -> None:
    portfolio = model.segments[0].portfolio
    has_options = any((pools.option != NO_OPTION).any() for pools in portfolio.pools.values())
    if has_options or portfolio.non_fixed.any():
        message = _(
            "Equities, real estate, calls and prepayments cannot be aged from the test date. Give "
            "an asset file for the valuation date."
        )
        raise refuse(message, key="assets")


def _aged_market_value(
    tested: Tested, holdings: Holdings, years: float, curve: Curve, context: Context
) -> float:
    """The test date's holdings on the new curve, and the net cash of the time between."""
    model, classes = tested.model, tested.model.classes
    require_ageable(model)
    portfolio = model.segments[0].portfolio

    def valued(flows: Flows, on: Curve, spreads: Floats) -> float:
        return _value(flows, on, np.interp(flows.times, np.arange(1, len(spreads) + 1), spreads))

    holdings = holdings.take(holdings.type != CASH)
    promised = promised_flows(holdings, model.case.valuation_date)
    names = zip(holdings.asset_class, holdings.rating, strict=True)
    numbers = np.array([classes.find(*name) for name in names])[promised.holding]
    change, net_cash = 0.0, -_paid(tested, years)
    for number in portfolio.pools:
        flows = Flows(promised.years[numbers == number], promised.amount[numbers == number])
        spreads = spot_spreads(classes.fixed[number], model.curve_years)
        change += valued(flows.after(years), curve, spreads) - valued(flows, model.curve, spreads)
        net_cash += _accumulated(flows, model.curve, years)
    if years:
        context.note(
            _(
                "The assets are those of the test date, with {cash:money} of cash for what was "
                "received, less what was paid, since then.",
                cash=net_cash,
            )
        )
    interest_on_cash = portfolio.cash * (1 / float(model.curve.discount(years)) - 1)
    return _market_value(model) + change + net_cash + interest_on_cash
