"""The period and the liabilities that a close's figures stand for."""

import pytest

from simulations.errors import InputError
from tests.simulations.ifrs17.small_closes import close, notes, pattern
from valuation.charts.kinds.ifrs17 import dashboard

PAYMENTS = pattern(0.2, 0.4, 0.6, 0.8, 1)


@pytest.mark.parametrize(
    ("start", "end", "passed"),
    [
        ("2023-12-31", "2024-12-31", True),
        ("2023-02-28", "2024-02-29", True),
        ("2023-12-31", "2025-01-31", False),
        ("2022-12-31", "2024-12-31", False),
    ],
)
def test_an_opening_position_over_a_year_old_skips_a_period(start, end, passed):
    opening = close(start, files={"unpaid": "year,gross\n2022,900"}, payments=PAYMENTS)
    files = {"unpaid": "year,gross,paid\n2022,500,400"}
    result = close(end, opening=opening, files=files, payments=PAYMENTS)
    assert {check.id: check.passed for check in result.checks}["period"] == passed


def test_claims_are_as_at_a_date():
    files = {"unpaid": "year,gross\n2024,900", "scheduled": "year,time,gross\n2024,1,50"}
    assert notes(close("2024-12-31", files=files, payments=PAYMENTS)).count("has no date") == 2
    for key in files:
        with pytest.raises(InputError, match="not at the valuation date"):
            close("2024-12-31", files=files, payments=PAYMENTS, **{key: {"date": "2024-09-30"}})


def test_remaining_coverage_is_shown_beside_figures_for_claims_only():
    files = {"scheduled": "year,time,gross\n2024,1,1040"}
    result = close("2024-12-31", 0.04, files=files, risk_adjustment={"gross": 0.1})
    for key in ("fulfilment_cash_flows", "undiscounted", "discounted", "risk_adjustment", "net"):
        assert "claims only" in str(result.figures[key].label)
    assert [figure.value for figure in dashboard(result).lead[:2]] == pytest.approx([0, 1100])
    assert (result["coverage_undiscounted"], result["coverage_discounted"]) == pytest.approx(
        (1040, 1000)
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2022,-10,-5\n2023,500,400", ""),
        ("2022,-10,5\n2023,-500,400", "unpaid claims total -510"),
        ("2022,10,-5\n2023,500,-400", "payments total -405"),
    ],
)
def test_claims_that_are_negative_in_total_may_have_reversed_signs(rows, cause):
    opening = close("2023-12-31", files={"unpaid": "year,gross\n2023,900"}, payments=PAYMENTS)
    files = {"unpaid": "year,gross,paid\n" + rows}
    check = close("2024-12-31", opening=opening, files=files, payments=PAYMENTS).check("signs")
    assert check.passed == (not cause)
    assert cause in str(check.message)
