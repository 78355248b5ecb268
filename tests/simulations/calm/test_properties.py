import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulations.alm.root import find_roots
from simulations.curves.shape import shaped_growth
from simulations.errors import CalculationError, Cancelled
from tests.simulations.calm.small_cases import (
    PRESCRIBED,
    STOCHASTIC,
    bond,
    by_scenario,
    small_case,
    solved,
    valued,
)
from tests.simulations.case_runner import calculate

amounts = st.lists(st.integers(-500, 1000), min_size=1, max_size=40).map(
    lambda values: dict(enumerate(values, 1))
)
bonds = st.lists(st.tuples(st.integers(1, 35), st.integers(0, 80)), max_size=4)
rates = st.floats(-0.01, 0.30)
strategies = st.builds(
    lambda terms, **choices: (
        {"buy": [{"term": t, "weight": 1 / len(terms)} for t in terms]} | choices
    ),
    st.lists(st.integers(1, 40), min_size=1, max_size=3),
    shortfall=st.sampled_from(["sell", "borrow"]),
    sale_order=st.sampled_from(["pro-rata", "shortest-first", "longest-first"]),
    solve_for=st.sampled_from(["scale", "cash"]),
)


def present_value(flows, rate):
    return sum(amount / (1 + rate) ** year for year, amount in flows.items())


def bond_flows(years, coupon):
    return {year: coupon + 1000 * (year == years) for year in range(1, years + 1)}


@given(
    amounts,
    bonds,
    strategies,
    st.sampled_from([-0.005, 0.0, 0.04, 0.12]),
    st.sampled_from(["annual", "quarterly"]),
)
def test_a_flat_constant_curve_gives_the_present_value(flows, held, strategy, rate, step):
    assets = [bond(n, c / 1000, book_value=present_value(bond_flows(n, c), rate)) for n, c in held]
    found = solved(flows, assets, rate=rate, strategy=strategy, step=step)
    assert found.liability == pytest.approx(present_value(flows, rate), abs=2e-5)


@settings(max_examples=10)
@given(bonds.filter(len), strategies)
def test_matched_assets_give_their_book_value_in_every_scenario(held, strategy):
    flows = {}
    for years, coupon in held:
        for year, amount in bond_flows(years, coupon).items():
            flows[year] = flows.get(year, 0) + amount
    assets = [bond(n, c / 1000, book_value=900 + c) for n, c in held]
    result = valued(flows, assets, strategy=strategy, **PRESCRIBED)
    book = sum(asset["book_value"] for asset in assets)
    np.testing.assert_allclose(result.tables["scenarios"]["liability"], book, rtol=1e-8)


@settings(max_examples=10)
@given(amounts, bonds, strategies)
def test_doubling_everything_doubles_the_liability(flows, held, strategy):
    def liabilities(multiple):
        assets = [bond(n, c / 1000, 1000 * multiple) for n, c in held]
        owed = {year: amount * multiple for year, amount in flows.items()}
        return valued(owed, assets, strategy=strategy, **PRESCRIBED).tables["scenarios"][
            "liability"
        ]

    np.testing.assert_allclose(liabilities(2), 2 * liabilities(1), rtol=1e-8, atol=1e-6)


@settings(max_examples=300)
@given(rates, rates)
def test_the_shape_has_positive_discount_factors_and_returns_both_rates(short, long):
    growth = shaped_growth(np.array([[short]]), np.array([[long]]), 40)[0, :, 0]
    discounts = np.cumprod(1 / growth)
    assert (discounts > 0).all()
    assert growth[0] - 1 == pytest.approx(short, abs=1e-15)
    assert (1 - discounts[19]) / discounts[:20].sum() == pytest.approx(long, abs=1e-13)
    assert (growth[20:] == 1 + long).all()


def test_rates_that_no_curve_has_fail_by_name():
    assert np.isnan(shaped_growth(np.array([[0.0]]), np.array([[1.5]]), 5)).all()
    with pytest.raises(CalculationError, match=r"year 1 of scenario “wild”"):
        valued({3: 100}, paths={"wild": {1: (-0.05, 0.99)}})


def test_a_scenario_with_no_root_fails_the_run_by_name():
    # Bought with a coupon of -4%, the bond is worth less than nothing once rates are 20%.
    strategy = {"buy": [{"term": 30, "weight": 1}]}
    with pytest.raises(CalculationError, match=r"scenario “spike”.* falls to -4\.00%"):
        valued({2: 100}, rate=-0.04, paths={"spike": {1: 0.2}}, strategy=strategy)


def test_the_search_finds_kinked_roots_and_reports_a_jump():
    roots = np.linspace(-50, 50, 200)

    def kinked(lanes):
        def function(x):
            gap = x - roots[lanes]
            return np.where(lanes == 7, np.sign(gap) + (gap == 0), np.maximum(1e4 * gap, gap / 1e3))

        return function

    found, _ = find_roots(kinked(np.arange(200)), kinked, np.full(200, 3.0), np.full(200, 1e-8))
    assert np.isnan(found[7])
    np.testing.assert_allclose(np.delete(found, 7), np.delete(roots, 7), rtol=0, atol=2e-8)


def trading(count, **options):
    flows = {
        year: 900 * np.exp(-(((year - 12) / 8) ** 2)) - 200 * (year < 5) for year in range(1, 31)
    }
    values, files = small_case(
        flows,
        [bond(9), bond(22, 0.05)],
        strategy={"buy": [{"term": 5, "weight": 0.5}, {"term": 25, "weight": 0.5}]},
        **STOCHASTIC | {"stochastic": {"count": count, "seed": 5}},
    )
    return calculate(values, files, **options)


def test_a_scenario_depends_on_neither_the_threads_nor_the_count():
    one, three, fewer = trading(700, threads=1), trading(700, threads=3), trading(257)
    assert one.digest() == three.digest()
    liabilities = one.tables["stochastic"]["liability"]
    assert (fewer.tables["stochastic"]["liability"] == liabilities[:257]).all()
    assert (np.diff(one.tables["cte_levels"]["cte"]) > 0).all()
    assert one["adopted_liability"] == pytest.approx(np.sort(liabilities)[-210:].mean())


def test_a_valuation_can_be_cancelled_between_blocks():
    shares = []

    def progress(stage, share):
        if "stochastic" in str(stage) and share:
            shares.append(share)
            raise Cancelled

    with pytest.raises(Cancelled):
        trading(1000, progress=progress)
    assert shares == [0.25]


def test_no_cash_flows_need_no_assets():
    assert set(by_scenario(valued({2: 0}, [bond(5)], **PRESCRIBED)).values()) == {0}
