"""Each change that a manager approves has its own step, which names its set and shows it."""

import pytest

from calmweb.languages import get_language
from simulations.text import speaking
from tests.simulations.calm.small_cases import BUY_A, STOCHASTIC, bond, credit
from tests.simulations.movement.chains import (
    QUARTER,
    START,
    Moved,
    calm,
    into_calm,
    projection,
    these,
)
from valuation.exports.stored import load_result, store_result

V = 1 / 1.05
SPREADS = "assumption calm.investments.fixed_income.A.spreads"


def sets(moved):
    return {f"{step.code} {step.item}".strip(): step.assumption_set for step in moved.steps}


def test_own_scenarios_are_apart_from_the_curve():
    moved = Moved(calm(START, {2: 100}), calm(START, {2: 100}, rate=0.04, name="B"))
    own = "assumption calm.scenarios.own"
    assert moved.amounts() == these(
        {own: 100 * V / 1.04 - 100 * V**2, "market": 100 / 1.04**2 - 100 * V / 1.04}
    )
    assert (sets(moved), moved.valuations) == ({own: "B", "market": ""}, 1)


def test_spreads_strategy_and_step_each_cost_their_own():
    files = {
        "liabilities.csv": "month,amount\n" + "".join(f"{m},0\n" for m in range(1, 6)) + "6,100"
    }
    half = [{"term": 1, "weight": 0.5, "asset_class": "A"}, {"term": 1, "weight": 0.5}]
    before = calm(START, {1: 0}, files=files, investments=credit(0.01), strategy={"buy": half})
    changed = {"investments": credit(0.02), "strategy": BUY_A, "step": "quarterly"}
    moved = Moved(before, calm(START, {1: 0}, files=files, name="B", **changed))
    # An annual step carries the payment to the end of the year at 5%.
    carried = 100 * 1.05**0.5
    assert moved.amounts() == these(
        {
            SPREADS: carried / 1.06 - carried / 1.055,
            "assets calm.strategy.buy": carried / 1.07 - carried / 1.06,
            "method calm.step": 100 / 1.07**0.5 - carried / 1.07,
        }
    )
    assert (set(sets(moved).values()), moved.valuations) == ({"B"}, 2)


def test_holdings_are_no_part_of_the_cost_of_a_strategy():
    held = bond(1, coupon=0.0, par=500, book_value=450)
    strategy = {"solve_for": "cash"}
    before = calm(START, {1: 1000}, investments=credit(0.01), strategy=strategy)
    after = calm(
        START, {1: 1000}, held, investments=credit(0.01), strategy=strategy | BUY_A, name="B"
    )
    moved = Moved(before, after)
    assert moved.amounts() == these(
        {"assets": 450 - 500 * V, "assets calm.strategy.buy": 500 / 1.06 - 500 * V}
    )
    assert sets(moved) == {"assets": "", "assets calm.strategy.buy": "B"}


def test_a_seed_is_no_part_of_the_cost_of_a_cte_level():
    def chain(**stochastic):
        values = STOCHASTIC | {"stochastic": {"count": 100, **stochastic}}
        return calm(START, {5: 1000}, name="B", **values)

    chains = chain(seed=5, cte=60), chain(seed=5, cte=80), chain(seed=6, cte=80)
    first, second, third = (one[0].result["adopted_liability"] for one in chains)
    moved, level = Moved(chains[0], chains[2]), "assumption calm.stochastic.cte"
    assert moved.amounts() == these({level: second - first, "method": third - second})
    assert sets(moved) == {level: "B", "method": ""}


def test_what_only_time_changed_is_no_cost_of_a_set():
    files = {
        "scenarios.csv": "scenario,year,short,long\nbase,2025,0.05,0.05\nbase,2026,0.03,0.03\n"
    }

    def chain(date, months):
        product, policy = {"term": 10, "expense": 50}, {"duration_months": months}
        block = projection(date, product, policy, inflation=0.03, name="B")
        return into_calm(block, name="B", files=files)

    found = sets(Moved(chain(START, 0), chain(QUARTER, 3)))
    assert {"assumption unindexed", "market"} <= set(found)
    assert set(found.values()) == {""}


@pytest.mark.parametrize(
    ("product", "english", "french"),
    [
        ({"expense": 1234.56789}, "1,234.56789", "1 234,56789"),
        ({"lapse": [0.0123456, 0.1]}, "1.23456%; 10.00%", "1,23456 %; 10,00 %"),
        ({"term": 20}, "20 years", "20 ans"),
    ],
)
def test_what_changed_is_in_the_readers_language_with_every_digit(product, english, french):
    chains = (
        into_calm(projection(START, {"term": 10} | one, {"premium": 5})) for one in ({}, product)
    )
    stored = store_result(Moved(*chains).result)
    (table,) = load_result(
        stored.metadata, lambda digest, *_name: stored.blobs[digest]
    ).tables.values()
    assert table.columns["after"].shown(0) == english
    with speaking(get_language("fr")):
        assert " ".join(table.columns["after"].shown(0).split()) == french
