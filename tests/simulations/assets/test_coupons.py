import datetime as dt

import pytest

from simulations.assets.coupons import accrued_interest, coupon_dates

YEAR_END = dt.date(2024, 12, 31)


def test_accrued_interest_counts_back_at_the_end_of_a_long_period():
    accrued = accrued_interest(0.0675, 2, dt.date(2020, 1, 27), dt.date(2016, 1, 26))
    assert 100 * accrued == pytest.approx(3.356507, abs=5e-7)


def test_a_month_end_bond_pays_at_month_ends():
    _, dates = coupon_dates(dt.date(2027, 3, 31), 2, YEAR_END)
    assert list(map(str, dates[:3])) == ["2025-03-31", "2025-09-30", "2026-03-31"]
    assert 100 * accrued_interest(0.0365, 2, dt.date(2027, 3, 31), YEAR_END) == pytest.approx(0.92)


def test_a_coupon_due_on_the_date_is_already_paid():
    bonds, dates = coupon_dates(["2025-12-31", "2024-12-31", "2025-08-30"], 2, YEAR_END)
    assert list(bonds) == [0, 0, 2, 2]
    assert list(map(str, dates)) == ["2025-06-30", "2025-12-31", "2025-02-28", "2025-08-30"]
    assert accrued_interest(0.05, 2, "2025-12-31", YEAR_END) == 0
