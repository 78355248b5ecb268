"""Small cases worked from the rules of CIA document 210059, 2320 and 2330."""

import pytest

from simulations.calm.solve import solve_scenario
from simulations.errors import InputError
from tests.simulations.calm.small_cases import (
    PRESCRIBED,
    bond,
    by_scenario,
    liability,
    model_of,
    small_case,
    solved,
    valued,
)

JUMP = {"base": {1: 0.10}}


def zero(years, par=1000.0):
    return bond(years, 0.0, par, book_value=par / 1.04**years)


def test_a_sale_is_at_the_scenarios_market_value():
    needed_par = 100 * 1.10**4
    assert liability({1: 100}, [zero(5)], paths=JUMP) == pytest.approx(needed_par / 1.04**5)


def test_a_negative_liability_is_opening_debt_at_the_borrowing_rate():
    found = liability({2: -100}, [zero(5)], strategy={"borrowing_spread": 0.01})
    assert found == pytest.approx(-100 / 1.05**2)


def test_debt_costs_the_short_rate_plus_its_spread():
    strategy = {"shortfall": "borrow", "borrowing_spread": 0.02}
    found = liability({1: 100, 2: 50}, [zero(2)], paths=JUMP, strategy=strategy)
    assert found == pytest.approx((100 * 1.12 + 50) / 1.04**2)


def test_past_the_borrowing_limit_assets_are_sold():
    strategy = {"shortfall": "borrow", "borrowing_limit": 0.1}
    accounts = solved({1: 100, 3: 100}, [zero(3)], strategy=strategy).statements()
    kept = 100 / 1.04**2 / 0.9
    assert accounts.debt[1, 0] == pytest.approx(0.1 * kept)
    assert accounts.classes.sales[0, 1, 0] == pytest.approx(100 - 0.1 * kept)


@pytest.mark.parametrize(
    ("order", "sold"),
    [("shortest-first", {3: 100 * 1.1**2}), ("longest-first", {9: 100 * 1.1**8})],
)
def test_the_order_of_sales_decides_which_loss_is_realised(order, sold):
    found = solved(
        {1: 100, 9: 3000}, [zero(3), zero(9)], paths=JUMP, strategy={"sale_order": order}
    )
    ((term, par),) = sold.items()
    assert found.statements().classes.realised[0, 1, 0] == pytest.approx(
        100 - par / 1.04 ** (term - 1)
    )


def test_solving_for_cash_keeps_the_assets_whole():
    found = solved({1: 1500}, [bond(1, 0.04, book_value=900)], strategy={"solve_for": "cash"})
    assert found.liability == pytest.approx(900 + (1500 - 1040) / 1.04)


def test_the_mix_changes_in_the_year_given():
    buy = [{"term": 1, "weight": 1}, {"term": 2, "weight": 1, "from_year": 1}]
    found = liability({3: 100}, paths={"base": {1: 0.06, 2: 0.02}}, strategy={"buy": buy})
    assert found == pytest.approx(100 / 1.04 / (0.06 * 1.02 + 1.06))


def test_a_flow_inside_a_step_accumulates_at_the_short_rate():
    assets = [bond(1, 0.06, frequency=2)]
    assert liability({1: 100}, assets) == pytest.approx(1000 * 100 / (30 * 1.04**0.5 + 1030))


@pytest.mark.parametrize(("step", "per_year"), [("quarterly", 4), ("monthly", 12)])
def test_a_shorter_step_earns_the_rates_of_each_step(step, per_year):
    flows = {1: 100, 2: 0.0001}
    strategy = {"shortfall": "borrow"}
    accounts = solved(
        flows, [zero(2)], paths={"base": {1: 0.04, 2: 0.08}}, strategy=strategy, step=step
    ).statements()
    debt = 100.0
    for done in range(per_year - 1):
        debt *= (1.04 + 0.04 * done / per_year) ** (1 / per_year)
    assert accounts.debt[-2, 0] == pytest.approx(debt)


def test_scenarios_1_to_6_grade_purchases_to_risk_free_bonds_of_at_most_20_years():
    options = PRESCRIBED | {
        "investments": {"fixed_income": [{"name": "A", "spreads": [{"term": 1, "spread": 0.01}]}]},
        "strategy": {"buy": [{"term": 30, "weight": 1, "asset_class": "A"}]},
    }
    for name, expected in (("1", [0, 0.25, 1, 1]), ("7", [0, 0, 0, 0])):
        classes = solved({45: 1000}, name=name, **options).statements().classes
        bought = classes.purchases[:, [0, 5, 20, 21], 0]
        assert bought[0] / bought.sum(axis=0) == pytest.approx(expected)
    classes = solved({45: 1000}, name="1", **options).statements().classes
    assert classes.redeemed[0, 21, 0] == pytest.approx(classes.purchases[0, 1, 0])


def test_deferred_gains_reduce_the_statement_value_and_are_amortised():
    options = {
        "investments": {"gain_amortisation": 0.15},
        "paths": {"base": {1: 0.02}},
    }
    values, files = small_case({1: 500, 3: 1000 - 500 * 1.02**2}, [zero(3)], **options)
    values["assets"]["deferred_gains"] = 40
    model = model_of(values, files)
    found = solve_scenario(model, model.segments[0], model.base)
    assert found.liability == pytest.approx(1000 / 1.04**3 - 40)
    realised = 500 - 500 * 1.02**2 / 1.04**2
    deferred = [40, (40 + realised) * 0.85, (40 + realised) * 0.85**2, 0]
    assert found.statements().deferred[:, 0] == pytest.approx(deferred)


def test_scenarios_7_and_8_scale_the_spreads():
    options = PRESCRIBED | {
        "investments": {"fixed_income": [{"name": "A", "spreads": [{"term": 1, "spread": 0.02}]}]},
        "strategy": {"buy": [{"term": 1, "weight": 1, "asset_class": "A"}]},
    }
    found = by_scenario(valued({2: 100}, **options))
    assert found["7"] == pytest.approx(100 / 1.06 / (1 + 0.9 * 0.06))
    assert found["8"] == pytest.approx(100 / 1.06 / (1 + 1.1 * 0.06))
    assert found["9"] == pytest.approx(100 / 1.06**2)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ({"buy": [{"term": 5, "weight": 0.7}]}, "strategy.buy: .* 70.00%, not 100%"),
        ({"buy": [{"term": 5, "weight": 1, "from_year": 2}]}, "from year 0"),
        ({"buy": [{"weight": 1}]}, "needs a bond"),
        ({"buy": [{"term": 5, "weight": 1, "asset_class": "AA"}]}, "buy.1.asset_class: .*“AA”"),
        ({"borrowing_limit": 0.1}, "only when borrowing"),
    ],
)
def test_a_strategy_that_makes_no_sense_is_refused(strategy, message):
    with pytest.raises(InputError, match=message):
        valued({1: 100}, strategy=strategy)
