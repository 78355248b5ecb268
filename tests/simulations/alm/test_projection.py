"""The solver on a record made by hand, as another regime would make it: no case and no CALM."""

import datetime as dt

import numpy as np
import pytest

from simulations.alm.exchange import ExchangeRates
from simulations.alm.liabilities import Liabilities, OutflowRules, Outflows
from simulations.alm.liability_file import LiabilityFlows
from simulations.alm.projection import Projection
from simulations.alm.rates import Rates
from simulations.alm.setup import Equities, Setup
from simulations.alm.statements import statements
from simulations.assets.classes import Classes
from simulations.assets.holdings_file import AssetFile
from simulations.assets.pooling import build_portfolio
from simulations.assets.portfolio import Portfolio
from simulations.assets.settings import FixedIncomeClass, Investments
from simulations.errors import InputError
from simulations.settings import Invalid
from tests.simulations.case_runner import context_with

YEARS = 3
RATES = np.array([0.01, 0.05])


def flat_rates(per_year=1, currencies=1):
    level = np.tile(RATES, (YEARS * per_year + 1, 1))
    growth = np.repeat(1 + level[:, None], YEARS, axis=1)
    return Rates(["low", "high"], level, level, [growth] * currencies)


def setup_of(classes, *, per_year=1, spread=0.0, exchange=(1.0,), **changes):
    """1,000 is due after `YEARS`, and cash buys one-year bonds of the first class."""
    dates, count = YEARS * per_year + 1, len(classes.all)
    rates = ExchangeRates(at_dates=np.outer(exchange, np.ones(dates)), jumps=np.ones(len(exchange)))
    flows = LiabilityFlows(np.array([float(YEARS)]), np.array([1000.0]), np.zeros(1), np.zeros(1))
    none = np.zeros(0)
    parts = {
        "portfolio": Portfolio.empty(classes),
        "outflows": Outflows(Liabilities(flows), OutflowRules(per_year=per_year), rates.at_nodes()),
        "exchange_rates": rates,
        "currencies": np.array([classes.currency_of(number) for number in range(count)]),
        "depreciation": np.zeros(count),
        "expenses": np.zeros(count),
        "spreads": dict.fromkeys(range(count), np.full((dates, YEARS), spread)),
        "bonds": {(0, 1): np.ones(dates)},
        "equities": Equities(
            growth=none, income=none, fall=none, purchases=np.zeros((dates, 0)), limit=1
        ),
        "sale_order": "pro-rata",
        "debt_limit": 0,
        "borrowing_spread": 0.0,
        "solve_for": "scale",
    }
    return Setup(**parts | changes)


def portfolio_of(rows, classes, exchange):
    file = AssetFile(file="assets.csv", unit="decimal")
    content = "type,class,currency,par,coupon,frequency,maturity,book_value\n" + rows
    holdings = file.read(context_with({"assets.csv": content}))
    return build_portfolio(
        holdings,
        classes,
        dt.date(2024, 12, 31),
        per_year=1,
        by_maturity=False,
        exchange_rates=exchange,
    )


@pytest.mark.parametrize("per_year", [1, 4])
def test_spreads_and_losses_are_taken_as_given_with_no_margin_or_cap(per_year):
    losses = {"depreciation": np.array([0.005]), "expenses": np.array([0.001])}
    setup = setup_of(Classes.of(Investments()), per_year=per_year, spread=0.03, **losses)
    found = Projection(setup, flat_rates(per_year)).solve().liability
    assert found == pytest.approx(1000 / ((1.03 + RATES) * 0.995 * 0.999) ** YEARS, rel=1e-9)


def test_the_accounts_follow_the_liability_to_nothing():
    projection = Projection(setup_of(Classes.of(Investments())), flat_rates())
    value = statements(projection, projection.solve()).value
    assert value[:-1] == pytest.approx(1000 / (1 + RATES) ** np.array([[3], [2], [1]]), rel=1e-9)
    assert value[-1] == pytest.approx([0, 0], abs=1e-6)


@pytest.fixture
def in_us_dollars():
    maple = FixedIncomeClass(name="Maple", currency="CAD")
    return Classes.of(Investments(fixed_income=[maple]), ["CAD"], home="USD")


def test_canadian_dollars_can_be_the_foreign_currency(in_us_dollars):
    exchange = (1.0, 0.75)
    rows = "bond,Maple,CAD,400,0,1,2027-12-31,360\ncash,,USD,50,,,,50\n"
    portfolio = portfolio_of(rows, in_us_dollars, exchange)
    setup = setup_of(in_us_dollars, exchange=exchange, portfolio=portfolio, solve_for="cash")
    found = Projection(setup, flat_rates(currencies=2)).solve().liability
    # The bond is carried at 360 x 0.75 and pays 400 x 0.75. Cash provides the rest.
    assert found == pytest.approx(270 + (1000 - 300) / (1 + RATES) ** YEARS, rel=1e-9)


def test_cash_must_be_in_the_home_currency(in_us_dollars):
    with pytest.raises(InputError, match="Cash must be in USD"):
        portfolio_of("cash,,CAD,50,,,,50\n", in_us_dollars, (1.0, 0.75))


def test_a_class_cannot_be_in_a_currency_that_the_run_lacks():
    with pytest.raises(Invalid, match="is in CAD"):
        Classes.of(Investments(fixed_income=[FixedIncomeClass(name="Maple")]), home="USD")
