"""IFRS 17 claims, segregated funds and approximations, against hand calculations."""

import pytest

from tests.simulations.calm.small_cases import curve_file, flows_csv, small_case
from tests.simulations.ifrs17.small_closes import SPOT, csv, pattern
from tests.simulations.ifrs17.small_closes import curve_file as flat_curve
from tests.simulations.movement.chains import START, YEAR, Moved, calm, close_to, link, these
from tests.simulations.segfunds import small_cases as funds

V = 1 / 1.05


def claims(date, unpaid, *, rate=0.05, premium=None, opening=None, risk=0.1, split=True):
    """Each year's claims are paid in halves, in the middle of the next two years."""
    files = {"curve": flat_curve(rate), "unpaid": csv("year,unpaid", *unpaid.items())}
    curve = {"valuation_date": date, "curve": {"file": "curve", **SPOT}}
    values = curve | {
        "kind": "ifrs17",
        "unpaid": {"file": "unpaid"},
        "payments": pattern(0, 0.5, 1, frequency="annual"),
        "risk_adjustment": {"gross": risk, "split": split},
    }
    if opening:
        files["opening"] = opening[-1].result.outputs["position"].content
        values["opening"] = {"file": "opening"}
    if premium is None:
        return [link(values, files)]
    premiums = {"illiquid": {"constant": premium}, "liquid": {"constant": 0}}
    built = link({"kind": "ifrs17_curve", **curve, **premiums}, files)
    output = built.result.outputs["incurred"]
    values["curve"] = {"file": "curve", **output.options}
    return [
        built,
        link(values, files | {"curve": output.content}, fed_by={"curve": (0, "incurred")}),
    ]


UNWINDING = 500 * (1 - V**0.5) + 500 * (V**0.5 - V**1.5)
CLAIMS_EXPECTED = {"interest": 1.1 * UNWINDING, "cash_flows": -500, "margins": -50}


def test_claims_that_run_off_as_expected():
    moved = Moved(claims(START, {2024: 1000}), claims(YEAR, {2024: 500}))
    assert (moved.amounts(), moved.valuations) == (these(CLAIMS_EXPECTED), 0)


def test_a_risk_adjustment_that_is_not_split_earns_no_interest():
    moved = Moved(claims(START, {2024: 1000}, split=False), claims(YEAR, {2024: 500}, split=False))
    assert moved.amounts() == close_to(interest=UNWINDING, cash_flows=-500, margins=-50 * V**1.5)


def test_claims_agree_with_the_kinds_own_unwinding_and_rates():
    before = claims(START, {2024: 1000})
    after = claims(YEAR, {2024: 600, 2025: 200}, rate=0.04, opening=before)
    amounts, half = Moved(before, after).amounts(), 1.04**-0.5
    assert amounts == close_to(
        **CLAIMS_EXPECTED,
        new_business=110 * (half + half**3),
        data=110 * half,
        market=550 * (half - V**0.5),
    )
    assert amounts["interest"] == pytest.approx(after[0].result["unwinding"])
    assert amounts["market"] == pytest.approx(after[0].result["discount_change"])


def test_a_built_curve_has_its_market_data_apart_from_its_assumptions():
    before = claims(START, {2024: 1000}, rate=0.04, premium=0.01)
    moved = Moved(before, claims(YEAR, {2024: 500}, rate=0.03, premium=0.005, risk=0.2))
    assert moved.amounts() == these(
        {
            **CLAIMS_EXPECTED,
            "market": 550 * (1.04**-0.5 - V**0.5),
            "assumption ifrs17.risk_adjustment.gross": 50 * 1.04**-0.5,
            "assumption ifrs17_curve.illiquid.constant": 600 * (1.035**-0.5 - 1.04**-0.5),
        }
    )
    assert moved.valuations == 2


def guarantees(date, *contracts, **more):
    """In a market that stands still, 100 is guaranteed on a fund of 80 at the end of 2029."""
    rows = [funds.PUT | {"fund_value": 80} | contract for contract in contracts]
    more = {"indices": [funds.STILL], "valuation_date": date} | more
    case, context = funds.case_and_context(rows, count=100, **more)
    files = {name: context.read_file(name) for name in ("contracts.csv", *funds.FILES)}
    return [link(case.model_dump(exclude_none=True), files)]


SHORTFALL = 20 / 1.03**4


def test_guarantees_that_run_as_expected_only_earn_interest():
    moved = Moved(guarantees(START, {}), guarantees(YEAR, {"age": 61}))
    assert (moved.amounts(), moved.valuations) == (close_to(interest=SHORTFALL * 0.03 / 1.03), 0)


def test_contracts_are_matched_by_number():
    before = guarantees(START, {}, {}, {}, {})
    stayed = [{"id": f"C{n}", "age": 61, "fund_value": 88} for n in (1, 2, 3)]
    stayed[0]["maturity_guarantee"] = 110
    moved = Moved(before, guarantees(YEAR, *stayed, {"id": "new", "fund_value": 95}))
    assert moved.amounts() == these(
        {
            "interest": 4 * SHORTFALL * 0.03 / 1.03,
            "new_business": 5 / 1.03**4,
            "exits": -SHORTFALL,
            "data": 10 / 1.03**4,
            "market fund_returns": -24 / 1.03**4,
        }
    )
    assert [row["id"] for row in moved.rows("exits", 1)] == ["C4"]
    assert moved.valuations == 4


def test_a_guarantee_that_matures_is_an_expected_cash_flow():
    before = guarantees(START, {}, {"maturity": "2025-12-31"})
    moved = Moved(before, guarantees(YEAR, {"age": 61}))
    assert moved.amounts() == close_to(interest=(SHORTFALL + 20) * 0.03 / 1.03, cash_flows=-20)


def test_kinds_that_share_nothing_are_unexplained():
    moved = Moved(calm(START, {1: 105}), guarantees(YEAR, {}))
    assert moved.amounts() == close_to(unexplained=SHORTFALL - 100)


PATHS = {"base": {1: 0.05}, "fall": {1: 0.03}}


def rolled_forward():
    """From a test of 1,000 due in three years, a year later."""
    test = {"date": START, "curve": curve_file("curve.csv"), "liabilities": {"file": "test.csv"}}
    values, files = small_case(
        {1: 0}, rate=0.05, paths=PATHS, valuation_date=YEAR, kind="approximation", test=test
    )
    del values["liabilities"]
    return [link(values, files | {"test.csv": flows_csv({3: 1000})})]


TESTED = 1000 * V / 1.03**2
# The roll-forward keeps the level rate that gave the test's liability.
ROLLED, FULL = 1000 * (TESTED / 1000) ** (2 / 3), 1000 * V / 1.03


def test_a_roll_forward_differs_from_a_full_valuation_by_method():
    moved = Moved(calm(START, {3: 1000}, paths=PATHS), rolled_forward())
    assert moved.amounts() == these(
        {
            "interest": 0.05 * TESTED,
            "margins": FULL - 1.05 * TESTED,
            "method approximation": ROLLED - FULL,
        }
    )
    assert moved.valuations == 1


def test_the_next_full_valuation_takes_that_difference_back():
    moved = Moved(rolled_forward(), calm(YEAR.replace(2026), {1: 1000}, paths=PATHS))
    assert moved.amounts() == these(
        {
            "interest": 0.05 * FULL,
            "margins": 1000 * V - 1.05 * FULL,
            "method approximation": FULL - ROLLED,
        }
    )


def test_a_contract_that_changes_segment_neither_exits_nor_is_new():
    def of_segment(date, segments, **more):
        rows = [{"id": n, "segment": name, **more} for n, name in segments.items()]
        [whole] = guarantees(date, *rows)
        values = whole.case.model_dump(exclude_none=True)
        values["contracts"]["only"] = ["S"]
        files = {name: whole.read_file(name) for name in ("contracts.csv", *funds.FILES)}
        return [link(values, files)]

    before = of_segment(START, {"A": "S", "B": "S", "C": "S", "D": "X"})
    moved = Moved(before, of_segment(YEAR, {"A": "S", "B": "X", "C": "Y", "D": "S"}, age=61))
    steps = {"data moved_out": -2 * SHORTFALL, "data moved_in": SHORTFALL}
    assert moved.amounts() == these({"interest": 3 * SHORTFALL * 0.03 / 1.03} | steps)
