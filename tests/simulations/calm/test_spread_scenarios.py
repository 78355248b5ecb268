"""The 2010 set halves and doubles credit spreads (210059, 2330.30)."""

import pytest

from simulations.conventions import conventions_of
from tests.simulations.calm.small_cases import (
    BUY_A,
    PRESCRIBED,
    by_scenario,
    credit,
    curve_file,
    valued,
)

CREDIT = PRESCRIBED | {"investments": credit(0.02), "strategy": BUY_A}
TEN = ["base", *"123456789"]


def test_the_base_is_run_again_with_half_and_twice_the_spreads():
    result = valued({3: 100}, sensitivities=[{"factor": "curve", "change": 0.001}], **CREDIT)
    found = by_scenario(result)
    assert list(found) == [*TEN, "S50", "S200"]
    assert found["S50"] == pytest.approx(100 / 1.06 / 1.05**2)
    assert found["S200"] == pytest.approx(100 / 1.06 / 1.08**2)
    assert result["adopted_liability"] == found["S50"]
    assert result.tables["sensitivities"]["liability"] == pytest.approx([100 / 1.061 / 1.051**2])
    assert result.check("2330.30_spreads").passed


def test_nothing_is_added_without_credit_or_to_a_stored_run():
    assert list(by_scenario(valued({3: 100}, **CREDIT | {"strategy": {}}))) == TEN
    with conventions_of("1.0.0"):
        stored = valued({3: 100}, **CREDIT)
    assert list(by_scenario(stored)) == TEN
    assert not stored.check("2330.30_spreads").passed


def test_only_what_is_lacking_is_added_and_under_a_free_name():
    own = {"scenarios": {"set": "cia-2010", "file": "own.csv"}}
    rows = "scenario,year,short,long,spread_factor\ns200,1,4%,4%,0.5\n"
    result = valued({3: 100}, files={"own.csv": rows}, **CREDIT | own)
    assert list(by_scenario(result)) == [*TEN, "s200", "S200*"]


def test_they_take_the_cash_flows_and_foreign_rates_of_the_base():
    rows = "".join(f"{name},1,{10 if name == 'base' else 0}\n" for name in TEN)
    paths = {name: {1: 0.09 if name == "base" else 0.01} for name in TEN}
    market = {"currency": "USD", "exchange_rate": 1, "curve": curve_file("curve.csv")}
    result = valued(
        {3: 100},
        paths=paths,
        scenario_liabilities={"file": "flows.csv"},
        currencies=[{"code": "USD", "scenarios": "independent", "adverse_change": 0}],
        foreign=[market | {"scenarios": {"file": "scenarios.csv", "unit": "decimal"}}],
        files={"flows.csv": "scenario,year,amount\n" + rows},
        **CREDIT,
    )
    assert by_scenario(result)["S50"] == pytest.approx((10 + 100 / 1.05**2) / 1.06)


def test_a_projection_of_under_a_year_still_reaches_both():
    files = {"liabilities.csv": "month,amount\n1,10\n2,10\n3,10\n"}
    assert valued({1: 1}, files=files, step="monthly", **CREDIT).check("2330.30_spreads").passed
