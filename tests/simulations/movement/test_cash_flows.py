"""CALM on uploaded cash flows, at a level 5%, against hand calculations."""

import dataclasses
import json

import pytest

from simulations.cases.kind import get_kind
from simulations.cases.movement import Movement
from simulations.context import Context
from simulations.errors import Cancelled
from simulations.movement import moves
from simulations.movement.steps import Step
from tests.simulations.calm.small_cases import STOCHASTIC, bond, credit, curve_file, flows_csv
from tests.simulations.movement.chains import (
    QUARTER,
    START,
    YEAR,
    Moved,
    calm,
    close_to,
    these,
)
from valuation.exports.stored import store_result

V = 1 / 1.05
FLOWS, LEFT = {1: 100, 2: 200, 3: 300}, {1: 200, 2: 300}
OPENING = 100 * V + 200 * V**2 + 300 * V**3
EXPECTED = {"interest": 0.05 * OPENING, "cash_flows": -100}
AGED = {"file": "liabilities.csv", "date": START}


def worth(flows, rate=0.05):
    return sum(amount / (1 + rate) ** year for year, amount in flows.items())


def test_expected_experience_leaves_interest_and_cash_flows():
    assert Moved(calm(START, FLOWS), calm(YEAR, LEFT)).amounts() == these(EXPECTED)


def test_nothing_is_valued_again_if_only_the_date_moved():
    moved = Moved(calm(START, FLOWS), calm(YEAR, FLOWS, liabilities=AGED))
    assert (moved.amounts(), moved.valuations) == (these(EXPECTED), 0)


def test_equal_runs_have_no_steps():
    moved = Moved(
        calm(START, FLOWS), calm(START, FLOWS, sensitivities=[{"factor": "curve", "change": 0.01}])
    )
    assert (moved.steps, moved.valuations) == ([], 0)


@pytest.mark.parametrize("step", ["annual", "quarterly", "monthly"])
def test_a_payment_inside_a_quarter_stops_earning_interest(step):
    files = {"liabilities.csv": "month,amount\n1,100\n2,0\n3,0\n4,0\n5,0\n6,500\n"}
    chains = (calm(d, FLOWS, files=files, liabilities=AGED, step=step) for d in (START, QUARTER))
    interest = 100 * (1 - V ** (1 / 12)) + 500 * (V**0.25 - V**0.5)
    assert Moved(*chains).amounts() == pytest.approx(
        {"interest": interest, "cash_flows": -100}, rel=1e-6
    )


def test_margins_are_released_as_their_cash_flows_pass():
    files = {"liabilities.csv": "year,amount,best_estimate\n1,100,90\n2,200,170\n3,300,260\n"}
    moved = Moved(*(calm(date, FLOWS, files=files, liabilities=AGED) for date in (START, YEAR)))
    assert moved.amounts() == close_to(interest=0.05 * OPENING, cash_flows=-90, margins=-10)


def test_the_provision_for_interest_rates_is_released_as_a_margin():
    paths = {"base": {1: 0.05}, "fall": {1: 0.03}}
    moved = Moved(calm(START, {3: 1000}, paths=paths), calm(YEAR, {2: 1000}, paths=paths))
    opening = 1000 * V / 1.03**2
    assert moved.amounts() == close_to(
        interest=0.05 * opening, margins=1000 * V / 1.03 - 1.05 * opening
    )


def test_a_base_scenario_that_did_not_come_true_is_market_and_not_margins():
    paths = {"base": {1: 0.03}}
    moved = Moved(calm(START, {2: 1000}, paths=paths), calm(YEAR, {1: 1000}, paths=paths))
    assert moved.amounts() == these(
        {"interest": 50 * V / 1.03, "market restart": 1000 * V - 1000 / 1.03}
    )


def test_other_cash_flows_than_the_aged_ones_are_data():
    moved = Moved(calm(START, FLOWS), calm(YEAR, {1: 200, 2: 350}))
    assert moved.amounts() == close_to(**EXPECTED, data=50 * V**2)
    assert [row["change"] for row in moved.rows("data", 1)] == [0, 50]
    assert moved.valuations == 1


def test_market_rates_alone():
    after = calm(YEAR, FLOWS, liabilities=AGED, rate=0.04, paths={"base": {1: 0.05}})
    market = worth(LEFT) * (1.05 / 1.04 - 1)
    assert Moved(calm(START, FLOWS), after).amounts() == close_to(**EXPECTED, market=market)


def test_a_file_of_many_curves_is_held_at_the_opening_date():
    files = {"curve.csv": "date,1Y,30Y\n2024-12-31,0.05,0.05\n2025-12-31,0.04,0.04\n"}
    moved = Moved(calm(START, {1: 0, 2: 100}, files=files), calm(YEAR, {1: 100}, files=files))
    assert moved.amounts() == close_to(interest=5 * V**2, market=100 / 1.04 - 100 * V)


def test_assets_alone():
    # A bond that matches the liability makes it the bond's book value.
    after = calm(YEAR, {1: 1000}, bond(2, coupon=0.0, book_value=900))
    moved = Moved(calm(START, {2: 1000}), after)
    assert moved.amounts() == close_to(interest=50 * V**2, assets=900 - 1000 * V)


def test_matched_bonds_earn_their_book_yield():
    before = calm(START, {1: 80, 2: 1080}, bond(2, coupon=0.08))
    moved = Moved(before, calm(YEAR, {1: 1080}, bond(2, coupon=0.08)))
    assert moved.amounts() == close_to(interest=80, cash_flows=-80)


def test_holdings_that_all_matured_in_the_period():
    moved = Moved(calm(START, FLOWS, bond(1, coupon=0.05)), calm(YEAR, LEFT))
    assert moved.amounts() == these(EXPECTED)


def test_expenses_are_expected_to_inflate():
    def chain(date, rows):
        files = {"liabilities.csv": "year,amount,inflating_expenses\n" + rows}
        return calm(date, FLOWS, files=files, inflation={"real_rate": 0.02})

    moved = Moved(chain(START, "1,100,100\n2,100,100\n"), chain(YEAR, "1,103,103\n"))
    opening = 103 * V + 106.09 * V**2
    assert moved.amounts() == close_to(interest=0.05 * opening, cash_flows=-103)


def expenses(date, name="", **inflation):
    files = {"liabilities.csv": "year,amount,inflating_expenses\n1,100,100\n"}
    return calm(date, FLOWS, files=files, inflation=inflation, name=name)


def test_each_assumption_has_a_step_with_its_values_and_its_set():
    after = expenses(START, "Q1", real_rate=0.01, floor=0.06)
    moved = Moved(expenses(START, "Q4", real_rate=0.02), after)
    rate, floor = (f"assumption calm.inflation.{key}" for key in ("real_rate", "floor"))
    assert (moved.amounts(), moved.valuations) == (these({rate: V, floor: 2 * V}), 1)
    step = moved.step(rate)
    assert (str(step.label), step.assumption_set) == ("Inflation of expenses › Real rate", "Q1")
    assert [(row["before"], row["after"]) for row in moved.rows(rate)] == [("2.00%", "1.00%")]


def test_very_many_assumptions_move_by_section(monkeypatch):
    monkeypatch.setattr(moves, "MOST_ASSUMPTION_STEPS", 1)
    moved = Moved(expenses(START, real_rate=0.02), expenses(START, real_rate=0.01, floor=0.06))
    assert moved.amounts() == these({"assumption calm.inflation": 3 * V})
    assert len(moved.rows("assumption calm.inflation")) == 2


def test_data_that_need_a_new_assumption_wait_for_it():
    moved = Moved(calm(START, {1: 100}), expenses(START, real_rate=0.02))
    assert moved.amounts() == close_to(data=3 * V)


def test_changes_that_need_each_other_are_unexplained_with_the_reason():
    buy = {"buy": [{"term": 1, "weight": 1, "asset_class": "A"}]}
    after = calm(START, {1: 100}, investments=credit(0.01), strategy=buy)
    amounts = Moved(calm(START, {1: 100}), after).amounts()
    assert amounts == these({"assets calm.strategy.buy": 100 / 1.06 - 100 * V})

    foreign = {
        "currencies": [{"code": "USD", "adverse_change": 0}],
        "foreign": [{"currency": "USD", "exchange_rate": 1.4, "curve": curve_file("curve.csv")}],
        "foreign_liabilities": [{"currency": "USD", "liabilities": {"file": "liabilities.csv"}}],
    }
    moved = Moved(calm(START, {1: 100}), calm(START, {1: 100}, **foreign))
    assert moved.amounts() == close_to(data=140 * 1.05 * V)


def test_an_exchange_rate_is_a_market_rate():
    def chain(rate):
        return calm(
            START,
            {1: 100},
            currencies=[{"code": "USD", "adverse_change": 0}],
            foreign=[{"currency": "USD", "exchange_rate": rate, "curve": curve_file("curve.csv")}],
            foreign_liabilities=[{"currency": "USD", "liabilities": {"file": "liabilities.csv"}}],
        )

    # With the 5% minimum margin.
    assert Moved(chain(1.4), chain(1.5)).amounts() == close_to(market=10 * 1.05 * V)


def test_tax_on_a_schedule_is_aged_with_the_cash_flows():
    def chain(date, flows, schedule):
        files = {"tax.csv": "year,permanent_difference\n" + schedule}
        return calm(date, flows, files=files, tax={"rate": 0.2}, tax_schedule={"file": "tax.csv"})

    moved = Moved(chain(START, FLOWS, "1,40\n2,80\n"), chain(YEAR, LEFT, "1,80\n"))
    # The assets that back the tax are taxed on their income, so they earn 4%.
    provision = 8 / 1.04 + 16 / 1.04**2
    assert moved.amounts() == close_to(
        interest=0.05 * (OPENING + provision), cash_flows=-108 - 0.01 * provision
    )


def test_a_new_seed_is_method():
    before = calm(START, FLOWS, **STOCHASTIC)
    after = calm(START, FLOWS, **STOCHASTIC | {"stochastic": {"count": 100, "seed": 6}})
    moved = Moved(before, after)
    assert (list(moved.amounts()), moved.valuations) == (["method"], 0)


def together(date, own, **others):
    files = {name: flows_csv(flows) for name, flows in others.items()}
    segments = [{"name": name, "liabilities": {"file": name}} for name in others]
    paths = {"base": {1: 0.05}, "fall": {1: 0.03}}
    return calm(date, own, files=files, segments=segments, paths=paths)


def test_segments_valued_together_keep_their_shares_in_any_order():
    before = together(START, {2: 100}, b={2: 300})
    after = together(START, {2: 330}, a={2: 100})
    moved = Moved(before, after, {"a": ([0], [1]), "b": ([1], [0])})
    assert (moved.amounts("a"), moved.amounts("b")) == ({}, close_to(data=30 * V / 1.03))
    assert moved.valuations == 0


def test_a_segment_that_joins_and_changes_the_adopted_scenario_is_method():
    before, after = together(START, {2: 100}), together(START, {1: 900, 2: -500}, a={2: 100})
    moved = Moved(before, after, {"a": ([0], [1]), "new": ([], [0])})
    assert moved.amounts("a") == these({"method grouping": 100 * V**2 - 100 * V / 1.03})
    assert moved.amounts("new") == close_to(data=900 * V - 500 * V**2)


def test_a_segment_split_into_two_files_has_only_data():
    moved = Moved(
        together(START, {2: 100}), together(START, {2: 70}, more={2: 40}), {"whole": ([0], [0, 1])}
    )
    assert moved.amounts() == close_to(data=10 * V / 1.03)


def test_going_back_in_time_is_unexplained():
    moved = Moved(calm(YEAR, LEFT), calm(START, FLOWS))
    assert moved.amounts() == close_to(unexplained=OPENING - worth(LEFT))
    assert "cannot be taken back" in str(moved.step("unexplained").note)


def test_cash_flows_that_ran_off_entirely_do_not_stop_it():
    moved = Moved(calm(START, {1: 100}), calm(YEAR, {1: 50}))
    assert moved.amounts() == close_to(unexplained=-50 * V)


def test_a_kind_that_declares_nothing_still_has_its_assumption_steps(monkeypatch):
    bare = dataclasses.replace(get_kind("calm"), movement=Movement())
    monkeypatch.setattr("simulations.cases.kinds.calm.KIND", bare)
    moved = Moved(expenses(START, real_rate=0.02), calm_with_more_expenses())
    assert moved.amounts() == these(
        {"assumption calm.inflation.real_rate": 2 * V, "unexplained": 103 * V}
    )


def calm_with_more_expenses():
    files = {"liabilities.csv": "year,amount,inflating_expenses\n1,200,200\n"}
    return calm(YEAR, FLOWS, files=files, inflation={"real_rate": 0.01})


def test_steps_and_tables_can_be_stored_and_are_reproduced():
    chains = calm(START, FLOWS), calm(YEAR, {1: 210, 2: 300}, rate=0.04)
    first, again = Moved(*chains), Moved(*chains)
    stored = json.loads(json.dumps([step.to_json() for step in first.steps]))
    assert [Step.from_json(step) for step in stored] == again.steps
    assert store_result(first.result) == store_result(again.result)
    assert first.valuations == 3


def test_it_can_be_cancelled():
    def cancel(stage, share):
        raise Cancelled

    with pytest.raises(Cancelled):
        Moved(calm(START, FLOWS), calm(YEAR, LEFT), context=Context(dict, progress=cancel))
