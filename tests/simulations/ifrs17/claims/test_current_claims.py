"""The unwinding on the open accident year's claims (222159, 12.4 to 12.6)."""

import pytest

from tests.simulations.ifrs17.small_closes import close, pattern


def new_claims(curve=0.05, **finance):
    """400 paid in the year, and 600 to be paid in two halves."""
    values = {"payments": pattern(0.4, 0.7, 1), "finance": finance}
    first = close("2023-12-31", curve, files={"unpaid": "year,gross\n2023,0"}, **values)
    files = {"unpaid": "year,gross,paid\n2024,600,400"}
    return close(
        "2024-12-31",
        curve,
        files=files,
        opening=first,
        claim_timing={"since_payment": 0.36},
        **values,
    )


RESERVE = 300 / 1.05**0.5 + 300 / 1.05**1.5


@pytest.mark.parametrize(
    ("finance", "expected"),
    [
        (
            {"current_claims": "average_maturity"},
            RESERVE * (1 - 1.05**-0.5) + 400 * (1 - 1.05**-0.14),
        ),
        (
            {"current_claims": "single_claim", "payment_month": 12},
            1000 * (1 - 1 / 1.05) - (600 - RESERVE),
        ),
        ({"current_claims": "single_claim"}, 1000 * (1 - 1.05**-0.956) - (600 - RESERVE)),
        (
            {"current_claims": "accident_year"},
            0.3 * (RESERVE * (1 - 1 / 1.05) + 400 * (1 - 1.05**-0.64)),
        ),
        (
            {"current_claims": "accident_year", "incurred_share": 0.4},
            0.4 * (RESERVE * (1 - 1 / 1.05) + 400 * (1 - 1.05**-0.64)),
        ),
    ],
)
def test_the_current_years_claims(finance, expected):
    result = new_claims(**finance)
    assert result["current_claims"] == pytest.approx(expected)
    assert result["service_expense"] == pytest.approx(400 + RESERVE - expected)
    assert result.check("current_claims").passed


def test_the_current_years_claims_follow_the_unwinding_method():
    curve = {0.5: 0.02, 1: 0.03, 1.5: 0.04, 2: 0.05}
    then = 300 / 1.03 + 300 / 1.05**2
    now = {
        "constant_curve": 300 / 1.02**0.5 + 300 / 1.04**1.5,
        "spot": 300 / 1.03**0.5 + 300 / 1.05**1.5,
        "expectations": then * 1.02**0.5,
    }
    for method, value in now.items():
        result = new_claims(curve, current_claims="average_maturity", unwinding=method)
        assert result["current_claims"] == pytest.approx(value - then + 400 * (1 - 1.02**-0.14))


def test_leaving_out_the_current_years_claims_needs_materiality():
    assert not new_claims().check("current_claims").passed
    assert new_claims(materiality=20).check("current_claims").passed


def test_a_payment_month_that_makes_the_unwinding_negative_fails_a_check():
    result = new_claims(current_claims="single_claim", payment_month=2)
    assert result["current_claims"] < 0
    assert not result.check("current_claims").passed


@pytest.mark.parametrize("covered", [False, True])
@pytest.mark.parametrize("method", ["none", "single_claim"])
def test_under_the_general_model_new_claims_unwind_exactly_once(covered, method):
    values = {"payments": pattern(0.4, 1), "finance": {"approach": 3, "current_claims": method}}
    files = {"unpaid": "year,gross\n2023,0"}
    files |= {"scheduled": "year,time,gross\n2023,1.5,600"} if covered else {}
    first = close("2023-12-31", files=files, **values)
    files = {"unpaid": "year,gross,paid\n2024,600,0"}
    result = close("2024-12-31", files=files, opening=first, **values)
    assert result.check("current_claims").passed is (covered == (method == "none"))
