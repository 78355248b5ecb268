"""A period that is shorter than the valuation's steps, and rates that are not level."""

import pytest

from tests.simulations.calm.small_cases import BUY_A, bond, credit
from tests.simulations.ifrs17.small_closes import SPOT, csv, curve_file, pattern
from tests.simulations.movement.chains import QUARTER, START, YEAR, Moved, calm, link, these

V = 1 / 1.05
AGED = {"file": "liabilities.csv", "date": START}


@pytest.mark.parametrize("step", ["annual", "quarterly", "monthly"])
def test_a_quarter_earns_the_book_yield_and_no_share_of_later_gains(step):
    def chain(date, book_value):
        held = bond(3, coupon=0.08, book_value=book_value)
        return calm(date, {1: 1000}, held, liabilities=AGED, step=step)

    moved = Moved(chain(START, 1000), chain(QUARTER, 1000 * 1.08**0.25))
    # In a year, 1 of the bond pays its coupon and is sold at 5%.
    opening = 1000 / (0.08 + 0.08 * V + 1.08 * V**2)
    assert moved.amounts() == these({"interest": opening * (1.08**0.25 - 1)})


def test_what_annual_steps_add_in_a_quarter_is_method():
    assumed = {"liabilities": AGED, "investments": credit(0.01), "strategy": BUY_A}
    moved = Moved(*(calm(date, {1: 1000}, **assumed) for date in (START, QUARTER)))
    # An annual step carries a payment to its end at the risk-free rate, while assets earn 6%.
    assert moved.amounts() == these(
        {
            "interest": 1000 * (1.06**-0.75 - 1 / 1.06),
            "method steps": 1000 * (1.05**0.25 / 1.06 - 1.06**-0.75),
        }
    )


def test_rates_that_did_not_come_true_are_apart_from_assets_chosen_afresh():
    assumed = {"paths": {"base": {1: 0.03}}, "strategy": {"buy": [{"term": 2, "weight": 1}]}}
    moved = Moved(calm(START, {2: 1000}, **assumed), calm(YEAR, {1: 1000}, **assumed))
    # Two-year bonds at 5%: held to maturity from the opening, and sold at 3% from the closing.
    opening, closing = 1000 / (1.05 + 0.05 * 1.03), 1000 / (0.05 + 1.05 / 1.03)
    assert moved.amounts() == these(
        {
            "interest": 0.05 * opening,
            "market restart": closing - 1000 / 1.03,
            "assets restart": 1000 / 1.03 - 1.05 * opening,
        }
    )


def test_a_fault_in_the_run_off_is_not_put_down_to_an_unused_class(monkeypatch):
    monkeypatch.setattr("simulations.calm.period._accrued", lambda solved, years: 7.0)
    investments = {"non_fixed": [{"name": "Shares", "income": 0.02, "growth": 0.04}]}
    chains = (
        calm(d, {1: 100}, liabilities=AGED, investments=investments) for d in (START, QUARTER)
    )
    assert Moved(*chains).amounts()["unexplained"] == pytest.approx(7)


def claims(date, unpaid, scheduled=None):
    """All is paid evenly in 2025, and valued as if in the middle of what is left of it."""
    files = {"curve": curve_file(0.05), "unpaid": csv("year,unpaid", (2024, unpaid))}
    values = {
        "kind": "ifrs17",
        "valuation_date": date,
        "curve": {"file": "curve", **SPOT},
        "unpaid": {"file": "unpaid"},
        "payments": pattern(0, 1, frequency="annual"),
        "risk_adjustment": {"gross": 0},
    }
    if scheduled:
        files["scheduled"] = csv("year,time,gross,liability", (2024, scheduled, 80, "incurred"))
        values["scheduled"] = {"file": "scheduled"}
    return [link(values, files)]


@pytest.mark.parametrize("scheduled", [0, 80])
def test_a_quarter_of_a_years_claims_is_expected_and_is_no_development(scheduled):
    times = (0.5, 0.25) if scheduled else (None, None)
    moved = Moved(claims(START, 400, times[0]), claims(QUARTER, 300, times[1]))
    assert moved.amounts() == these(
        {
            "interest": (400 + scheduled) * (V**0.25 - V**0.5),
            "cash_flows": -100,
            "method steps": 100 + 300 * V**0.375 - 400 * V**0.25,
        }
    )
