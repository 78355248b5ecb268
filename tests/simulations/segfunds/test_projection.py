"""The compiled projection against the scalar oracle, feature by feature."""

import numpy as np
import pytest

from simulations.segfunds.points import Shock, Treatment
from simulations.segfunds.projection import Projection
from tests.simulations.segfunds import oracle
from tests.simulations.segfunds.small_cases import MORTALITY, NEUTRAL, PUT, basis_of, fund

BOTH = PUT | {"death_guarantee": 110, "count": 3}
TERM_INCOME = {"fund_value": 70, "withdrawal_base": 100, "withdrawal_rate": 0.12}
FEATURES = {
    "maturity": PUT,
    "death only, to the final age": {"fund_value": 100, "death_guarantee": 120, "age": 72},
    "roll-ups to an age": BOTH | {"maturity_rollup": 0.02, "death_rollup": 0.05, "last_age": 63},
    "renewal at lower levels": BOTH | {"term": 3, "maturity_level": 0.75, "death_level": 0.9},
    "renewal stopped by the final age": BOTH | {"term": 4, "age": 74},
    "automatic resets": BOTH | {"reset": "automatic", "reset_years": 2, "last_age": 64},
    "resets from a date": BOTH
    | {"reset": "automatic", "reset_years": 0.5, "next_reset": "2026-02-28", "term": 2},
    "elective resets": BOTH
    | {"reset": "elective", "reset_years": 0.5, "term": 5, "maturity_level": 0.95},
    "withdrawals of a balance": TERM_INCOME
    | {"withdrawal_balance": 95, "maturity": "2036-06-30", "maturity_guarantee": 50},
    "withdrawals with elective resets": TERM_INCOME
    | PUT
    | {"withdrawal_balance": 95, "reset": "elective", "reset_years": 1, "term": 6}
    | {"maturity_guarantee": 70},
    "deferred lifetime withdrawals": TERM_INCOME
    | {"age": 70, "death_guarantee": 80, "withdrawal_start": "2027-03-31"}
    | {"withdrawal_rollup": 0.05, "reset": "automatic", "reset_years": 3},
    "exhausted fund": TERM_INCOME | {"fund_value": 0, "age": 75},
}
SETTINGS = {
    "indices": [NEUTRAL, {"name": "Cash", "form": "money-market"}],
    "funds": [
        fund(mer=0.025, guarantee_fee=0.005, expenses=0.01),
        fund(name="Safe", mix=[{"index": "Cash"}], mer=0.01, guarantee_fee=0.001, expenses=0.002),
    ],
    "mortality": MORTALITY,
    "lapses": {"rate": 0.08, "slope": 1.5, "partial_rate": 0.3, "fade_years": 1.5},
    "options": {
        "years": 14,
        "final_age": 85,
        "reset_threshold": 0.12,
        "reset_threshold_slope": -0.03,
    },
    "expenses": {"per_contract": 0.4},
    "margins": {},
    "sensitivities": {"transfer_fund": "Safe", "transfer_rate": 0.2},
}
CODES = {"ends": 0, "renews": 1, "none": 0, "higher": 1, "lower": 2, "moneyness": 3}
KEYS = ("renews", "mortality", "lapse", "partial", "resets")
CHOICES = [
    dict(zip(KEYS, choices, strict=True))
    for choices in (
        ("renews", "higher", "moneyness", "lower", "higher"),
        ("ends", "lower", "higher", "higher", "lower"),
        ("renews", "none", "lower", "none", "none"),
    )
]
NAMES = ("maturity", "death", "withdrawal", "fees", "guarantee_fees", "expenses")
# More than one set of lanes, and a part of another.
SCENARIOS, COMPARED = range(70), (0, 1, 2, 3, 5, 8, 13, 21, 63, 64, 69)


def treatment(choices, count):
    return Treatment(*(np.full(count, CODES[choices[key]]) for key in KEYS))


def by_month(flows, months):
    return np.array([flows[month] for month in range(1, months + 1)])


@pytest.mark.parametrize("feature", FEATURES)
def test_the_kernel_agrees_with_the_oracle(feature):
    row = FEATURES[feature]
    basis = basis_of([row], **SETTINGS)
    market, claimed = basis.market(SCENARIOS), 0.0
    for choices, deposits in zip(CHOICES, (False, False, True), strict=True):
        projection = Projection(basis, treatment(choices, 1), Shock(deposits=deposits))
        flows, _balances = projection.flows(market)
        for s in COMPARED:
            growth = market.indices[0][:, s].tolist()
            main = basis.case.funds[0]
            expected = oracle.project(basis.case, row, main, growth, choices, deposits=deposits)
            for name in NAMES:
                wanted = by_month(expected[name], basis.months)
                np.testing.assert_allclose(flows[name][:, s], wanted, 1e-9, 1e-11, err_msg=name)
            claimed += sum(sum(expected[name].values()) for name in NAMES[:3])
    assert claimed > 0


@pytest.mark.parametrize("approach", ["whole-contract", "bifurcated"])
def test_each_contracts_value_is_its_own_discounted_outflow(approach):
    rows = [row | {"fund": ("Main", "Safe")[n % 2]} for n, row in enumerate(FEATURES.values())]
    basis = basis_of(rows, approach=approach, **SETTINGS)
    market, weights = basis.market(SCENARIOS), np.zeros(70)
    weights[[3, 66]] = 0.25, 0.75
    found = Projection(basis, treatment(CHOICES[0], len(rows))).by_contract(market, weights, 100)

    signs = {"maturity": 1, "death": 1, "withdrawal": 1}
    signs |= {"guarantee_fees": -1} if approach == "bifurcated" else {"fees": -1, "expenses": 1}
    for n, row in enumerate(rows):
        expected = 0.0
        for s in (3, 66):
            growth = market.indices[n % 2][:, s]
            flows = oracle.project(basis.case, row, basis.case.funds[n % 2], growth, CHOICES[0])
            expected += weights[s] * sum(
                sign * flows[name][month] * 1.03 ** (-month / 12)
                for name, sign in signs.items()
                for month in range(1, 101)
            )
        assert found[n] == pytest.approx(expected, rel=1e-9)


def test_transfers_move_a_growing_share_to_the_other_fund_and_its_fees():
    basis = basis_of([PUT], **SETTINGS | {"mortality": [], "lapses": {}})
    market = basis.market(range(1))
    flows, _ = Projection(basis, treatment(CHOICES[1], 1), Shock(transfers=True)).flows(market)
    value, fees = 100.0, []
    for month in range(60):
        stayed = 0.8 ** (month / 12)
        value *= stayed * market.indices[0][month, 0] + (1 - stayed) * 1.03 ** (1 / 12)
        fees.append(value * (stayed * 0.025 + (1 - stayed) * 0.01) / 12)
        value -= fees[-1]
    assert flows["fees"][:, 0] == pytest.approx(fees, rel=1e-12)


@pytest.mark.parametrize("direction", ["none", "higher", "lower"])
def test_improvement_is_cancelled_only_where_deaths_cost_money(direction):
    lives = MORTALITY[0] | {"improvement": {"file": "improvement.csv"}, "base_year": 2020}
    basis = basis_of([BOTH], mortality=[lives | {"multiple": 0.9}])
    years = 5 if direction == "higher" else 5 + 3
    expected = 0.9 * oracle.death_rate(63) * 0.99**years
    monthly = basis.mortality[CODES[direction], 0, 3]
    assert 1 - (1 - monthly) ** 12 == pytest.approx(expected, rel=1e-10)
