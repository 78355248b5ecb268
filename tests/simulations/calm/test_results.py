"""Responsive liabilities, segments, adoption, checks, sensitivities and drill-downs."""

import numpy as np
import pytest

from simulations.calm.detail import scenario_detail, year_detail
from simulations.cases.run import build_case, case_values, load_case, run_case
from simulations.conventions import conventions_of
from simulations.errors import InputError
from tests.simulations.calm.small_cases import (
    PRESCRIBED,
    STOCHASTIC,
    bond,
    by_scenario,
    liability,
    small_case,
    valued,
)
from tests.simulations.case_runner import context_with

UP_AND_DOWN = {"base": {1: 0.04}, "up": {1: 0.07}, "down": {1: 0.01}}
# The first segment suffers when rates fall, and the second, which must sell, when they rise.
TWO_SEGMENTS = {
    "paths": UP_AND_DOWN,
    "segments": [
        {"name": "Seller", "liabilities": {"file": "soon.csv"}, "assets": {"file": "long.csv"}}
    ],
    "files": {
        "soon.csv": "year,amount\n1,50\n",
        "long.csv": "par,coupon,frequency,maturity,book_value\n1000,0%,1,2026-12-31,1000\n",
    },
}


def test_expenses_inflate_with_the_scenario():
    files = {"liabilities.csv": "year,amount,inflating_expenses\n1,0,0\n2,100,30\n"}
    inflation = {"real_rate": 0.02, "floor": 0.0}
    found = by_scenario(valued({2: 0}, paths=UP_AND_DOWN, files=files, inflation=inflation))
    assert found["up"] == pytest.approx((70 + 30 * 1.02 * 1.05) / 1.04 / 1.07)
    assert found["down"] == pytest.approx((70 + 30 * 1.02) / 1.04 / 1.01)
    with pytest.raises(InputError, match="inflation: "):
        valued({2: 0}, files=files)


def test_credited_rates_pass_changes_through_after_a_lag_and_above_the_guarantee():
    options = {
        "balances": {"file": "balances.csv"},
        "crediting": {"current": 0.03, "pass_through": 0.8, "lag": 1, "guarantee": 0.02},
        "files": {"balances.csv": "year,amount\n1,1000\n2,1000\n3,500\n"},
    }
    found = by_scenario(valued({3: 100}, paths=UP_AND_DOWN, **options))
    assert found["base"] == pytest.approx(100 / 1.04**3)
    assert found["up"] == pytest.approx((100 + 500 * 0.8 * 0.03) / 1.04 / 1.07**2)
    assert found["down"] == pytest.approx((100 - 500 * 0.01) / 1.04 / 1.01**2)


def test_another_system_supplies_cash_flows_for_every_scenario():
    rows = "scenario,year,amount\nbase,1,10\nup,2,20\ndown,1,30\n"
    options = {"paths": UP_AND_DOWN, "scenario_liabilities": {"file": "own.csv"}}
    found = by_scenario(valued({1: 100}, files={"own.csv": rows}, **options))
    expected = {"base": 110 / 1.04, "up": (100 + 20 / 1.07) / 1.04, "down": 130 / 1.04}
    assert found == pytest.approx(expected)

    with pytest.raises(InputError, match="spelt in two ways"):
        valued({1: 100}, files={"own.csv": rows + "BASE,2,5\n"}, **options)
    unused = valued({1: 100}, files={"own.csv": rows + "bsae,9,5\n"}, **options)
    assert any("not in this run: bsae" in str(note) for note in unused.notes)

    options |= STOCHASTIC
    rows += "".join(f"Stochastic {n},1,{n}\n" for n in range(1, 100))
    with pytest.raises(InputError, match=r"own\.csv: .*“stochastic 100”"):
        valued({1: 100}, files={"own.csv": rows}, **options)
    result = valued({1: 100}, files={"own.csv": rows + "stochastic 100,1,100\n"}, **options)
    assert result.tables["stochastic"]["liability"] == pytest.approx(np.arange(101, 201) / 1.04)


def test_segments_are_adopted_on_their_total_and_shown_alone():
    result = valued({2: 100}, **TWO_SEGMENTS)
    first_down, second_down, second_up = 100 / 1.04 / 1.01, 50 * 1.01, 50 * 1.07
    assert result["adopted_liability"] == pytest.approx(first_down + second_down)
    assert result.tables["segments"]["liability"] == pytest.approx([first_down, second_down])
    assert result.tables["segments"]["alone"] == pytest.approx([first_down, second_up])
    assert result["segment_offset"] == pytest.approx(3)
    assert result["own_share"] == pytest.approx(first_down)
    assert "all the segments" in str(result.figures["adopted_liability"].label)
    assert "own_share" not in valued({2: 100}).figures


def test_a_segment_can_have_its_own_strategy():
    own = [{"segment": "Main", "buy": [{"term": 2, "weight": 1}]}]
    result = valued({2: 100}, segment_strategies=own, **TWO_SEGMENTS)
    assert result.tables["segments"]["alone"][0] == pytest.approx(100 / (0.04 * 1.01 + 1.04))


def test_segments_shares_of_a_cte_add_up_to_it():
    result = valued({2: 100}, **TWO_SEGMENTS, **STOCHASTIC)
    assert result.tables["segments"]["liability"].sum() == pytest.approx(result["cte70"])
    assert result["segment_offset"] > 0


def test_another_scenario_can_be_adopted_but_not_below_the_highest_prescribed():
    highest = valued({30: 100}, **PRESCRIBED)
    assert highest["adopted_liability"] == max(by_scenario(highest).values())
    assert highest.check("2320.50").passed
    assert highest.check("2320.08").passed
    for name, cause in (("9", "cannot be adopted"), ("10", "Expected one of")):
        with pytest.raises(InputError, match=rf"adoption\.scenario: .*{cause}"):
            valued({30: 100}, adoption={"scenario": name, "reason": "Hedged."}, **PRESCRIBED)


def with_own(paths, name, **more):
    scenarios = {"set": "cia-2010", "file": "scenarios.csv", "unit": "decimal"}
    options = PRESCRIBED | {"scenarios": scenarios, "paths": paths}
    return valued({2: 100}, adoption={"scenario": name, "reason": "Hedged."}, **options, **more)


@pytest.mark.parametrize(("extreme", "upper_half"), [(0.0, True), (-0.06, False)])
def test_a_chosen_scenario_must_be_in_the_upper_half(extreme, upper_half):
    result = with_own({"low": {1: 0.01}, "extreme": {1: extreme}}, "low")
    assert result["adopted_liability"] == pytest.approx(100 / 1.04 / 1.01)
    assert result.check("2320.50").passed == upper_half
    assert any("Hedged." in str(note) for note in result.notes)


def test_a_sensitivity_does_not_fall_below_the_highest_prescribed_scenario():
    asked = [{"factor": "curve", "change": -0.035}]
    result = with_own({"low": {1: 0.01}}, "low", sensitivities=asked)
    # Rates open at 0.5%, so scenario 1 earns 0.45% in the second year, and the chosen one 1%.
    assert result.tables["sensitivities"]["liability"][0] >= 100 / 1.005 / 1.0045 - 1e-9


def test_own_scenarios_alone_do_not_meet_the_standard():
    result = valued({3: 100}, paths={"up": {1: 0.07}})
    assert not result.check("2320.50").passed
    assert not result.check("2320.08").passed
    assert "base_liability" not in result.figures


@pytest.mark.parametrize(("volatility", "spans"), [(0.0005, False), (0.025, True)])
def test_stochastic_rates_and_liabilities_must_span_the_prescribed_ones(volatility, spans):
    model = {
        "long": {
            "form": "vasicek",
            "mean": 0.05,
            "reversion": 0.05,
            "volatility": volatility,
            "floor": 0.001,
        },
        "short": {
            "reversion": 0.4,
            "spread": 0.01,
            "passthrough": 1,
            "volatility": 0,
            "correlation": 0,
        },
    }
    result = valued({6: 100}, model=model, stochastic={"count": 500}, **PRESCRIBED)
    assert result.check("2320.08").passed == spans
    assert result.check("2330.32").passed == spans


@pytest.mark.parametrize(("maturity", "passed"), [(3, True), (4, False)])
def test_debt_must_soon_be_repaid(maturity, passed):
    assets = [bond(maturity, 0.0)]
    result = valued({1: 100, 6: 100}, assets, strategy={"shortfall": "borrow"}, **PRESCRIBED)
    assert result.check("2330.14").passed == passed


def test_durations_and_the_gap():
    result = valued({10: 1000}, [bond(4, 0.0, book_value=1000 / 1.04**4)])
    assert result["liability_duration"] == pytest.approx(10 / 1.04, abs=1e-5)
    assert result["asset_duration"] == pytest.approx(4 / 1.04, abs=1e-5)
    gap = result.tables["cash_flows"]["gap"]
    assert (gap[4], gap[10], gap[5]) == pytest.approx((1000 / 1.04**6, -1000, 0))


def test_each_sensitivity_is_the_valuation_with_that_change():
    def options(
        spread=0.01, depreciation=0.002, growth=0.05, real_rate=0.02, floor=0, rate=0.04, scale=1
    ):
        credit = {
            "name": "A",
            "spreads": [{"term": 1, "spread": spread}],
            "depreciation": depreciation,
        }
        buy = [{"term": 3, "weight": 0.9, "asset_class": "A"}, {"weight": 0.1, "asset_class": "S"}]
        return STOCHASTIC | {
            "rate": rate,
            "paths": {"base": {1: 0.04}},
            "investments": {
                "fixed_income": [credit],
                "non_fixed": [{"name": "S", "income": 0.02, "growth": growth}],
            },
            "strategy": {"buy": buy, "non_fixed_limit": 0.2},
            "inflation": {"real_rate": real_rate, "floor": floor},
            "files": {
                "liabilities.csv": f"year,amount,inflating_expenses\n8,{100 * scale},{10 * scale}\n"
            },
        }

    changed = {
        "curve": options(rate=0.05),
        "spreads": options(spread=0.02),
        "depreciation": options(depreciation=0.00202),
        "growth": options(growth=0.06),
        "liabilities": options(scale=1.01),
        "inflation": options(real_rate=0.01, floor=0.01),
    }
    asked = [{"factor": factor, "change": 0.01} for factor in changed]
    table = valued({8: 0}, sensitivities=asked, **options()).tables["sensitivities"]
    expected = [liability({8: 0}, **one) for one in changed.values()]
    assert table["liability"] == pytest.approx(expected, rel=1e-9)
    with pytest.raises(InputError, match=r"sensitivities\.2\.factor"):
        valued({8: 100}, sensitivities=asked)


@pytest.fixture(scope="module")
def segment(examples):
    case, context = load_case(examples / "calm-segment.toml")
    case = build_case(case_values(case) | STOCHASTIC | {"sensitivities": []})
    return case, context, run_case(case, context)


def test_the_provisions_add_up_from_best_estimate_to_adopted(segment):
    result = segment[2]
    best, *margins, adopted = result.tables["pfad"]["amount"]
    assert min(margins) > 0
    assert best + sum(margins) == pytest.approx(adopted)
    assert adopted == result["adopted_liability"]
    assert sum(margins[-2:]) == pytest.approx(adopted - result["base_liability"])


@pytest.mark.parametrize("query", [{"scenario": "2"}, {"stochastic": "17"}])
def test_a_drill_down_reproduces_its_scenario_and_balances(segment, query):
    case, context, result = segment
    detail = scenario_detail(case, context, query)
    expected = (
        by_scenario(result)["2"]
        if "scenario" in query
        else result.tables["stochastic"]["liability"][16]
    )
    assert detail["liability"] == pytest.approx(expected, rel=1e-12)
    sheet = detail.tables["balance_sheet"]
    rolled = sheet["opening"] + sheet["income"] + sheet["gains"] - sheet["outflow"]
    assert rolled == pytest.approx(sheet["closing"], abs=0.01)
    assert abs(sheet["closing"][-1]) < 1e-7 * expected
    flows = year_detail(case, context, query | {"year": "6"}).tables["cash_flows"]
    assert {"scheduled", "exercised", "fixed", "expenses", "credited"} <= set(flows["line"])
    assert flows["amount"][-1] == pytest.approx(0, abs=0.01)


def test_a_year_shows_each_of_its_steps():
    values, files = small_case({2: 100}, [bond(2, 0.06, frequency=2)], step="quarterly")
    query = {"scenario": "base", "year": "1"}
    flows = year_detail(build_case(values), context_with(files), query).tables["cash_flows"]
    coupons = [flows[f"step_{n}"][0] for n in (1, 2, 3, 4)]
    assert coupons[0] == coupons[2] == 0
    assert coupons[1] == coupons[3] > 0


@pytest.mark.parametrize(
    "query",
    [
        {"scenario": "none", "year": "1"},
        {"stochastic": "-1", "year": "1"},
        {"stochastic": "1", "year": "1"},
        {"scenario": "base", "year": "3"},
        {"scenario": "base", "year": "1", "segment": "Other"},
        {},
    ],
)
def test_a_drill_down_into_nothing_is_refused(query):
    values, files = small_case({2: 100})
    with pytest.raises(InputError):
        year_detail(build_case(values), context_with(files), query)


def test_names_match_however_their_accents_are_encoded():
    joined, apart = "\u00c9pargne", "E\u0301pargne"
    buy = [{"term": 1, "weight": 1, "asset_class": apart}]
    options = {
        "segment_name": joined,
        "segment_strategies": [{"segment": apart, "buy": buy}],
        "investments": {"fixed_income": [{"name": joined, "expense": 0.01}]},
        "paths": {joined: {1: 0.04}},
        "adoption": {"scenario": apart, "reason": "The only one."},
    }
    assert valued({1: 100}, **options)["adopted_liability"] == pytest.approx(100 / 1.04 / 0.99)
    buy[0]["asset_class"] = joined
    with conventions_of("1.0.0"):
        stored = valued({1: 100}, **options | {"adoption": None})
    assert stored["adopted_liability"] == pytest.approx(100 / 1.04)


def test_a_payment_inside_a_step_has_the_duration_of_its_own_date():
    files = {"liabilities.csv": "year,amount\n0.75,1000\n"}
    assert valued({1: 1}, files=files)["liability_duration"] == pytest.approx(0.75 / 1.04, abs=1e-5)
