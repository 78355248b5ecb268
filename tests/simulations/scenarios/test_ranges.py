import datetime as dt

import numpy as np
import pytest

from simulations.curves.history_file import History
from simulations.curves.rates import from_effective
from simulations.errors import InputError
from simulations.scenarios.ranges import ranges_on

MONTHS = np.arange("2010-01", "2026-01", dtype="datetime64[M]")
DATE = dt.date(2024, 12, 15)


def history(short, long):
    """From annual effective rates."""
    ones = np.ones(len(MONTHS))
    return History(
        MONTHS, from_effective(long * ones, "semiannual"), from_effective(short * ones, "quarterly")
    )


@pytest.mark.parametrize(
    ("average", "short", "long"),
    [
        (0.02, (0.018, 0.088), (0.018, 0.088)),
        (0.04, (0.03, 0.10), (0.036, 0.106)),
        (0.07, (0.03, 0.10), (0.05, 0.12)),
        (0.10, (0.04, 0.11), (0.05, 0.12)),
        (0.12, (0.062, 0.132), (0.062, 0.132)),
        (-0.01, (-0.009, 0.061), (-0.009, 0.061)),
        # 90% of these ends in exactly half of 10 basis points.
        (0.025, (0.023, 0.093), (0.023, 0.093)),
        (0.055, (0.03, 0.10), (0.05, 0.12)),
    ],
)
def test_ranges_are_seven_points_wide_and_follow_history(average, short, long):
    ranges = ranges_on(DATE, history(average, average), "h.csv")
    assert (ranges.short.lower, ranges.short.upper) == short
    assert (ranges.long.lower, ranges.long.upper) == long
    assert ranges.ultimate == average


def test_both_windows_end_with_the_valuation_month():
    rates = np.select(
        [np.datetime64(first) <= MONTHS for first in ("2025-01", "2020-01", "2015-01")],
        [0.5, 0.02, 0.06],
        0.5,
    )
    ranges = ranges_on(DATE, history(rates, rates), "h.csv")
    assert ranges.long.averages == pytest.approx((0.02, 0.04))
    assert ranges.ultimate == 0.03


def test_each_month_is_converted_before_averaging_and_rounding_comes_last():
    quoted = np.resize([0.0, 0.16], len(MONTHS))
    ranges = ranges_on(DATE, History(MONTHS, quoted, quoted), "h.csv")
    assert ranges.long.average == pytest.approx((1.08**2 - 1) / 2)
    assert ranges.short.average == pytest.approx((1.04**4 - 1) / 2)
    # Rounding the average first would give 2.2%.
    assert ranges_on(DATE, history(0.0236, 0.0236), "h.csv").long.lower == 0.021


def test_a_gap_names_its_month_only_inside_the_window():
    gapped = history(0.03, 0.04)
    gapped.long[np.datetime64("2014-12") == MONTHS] = np.nan
    ranges_on(DATE, gapped, "h.csv")
    gapped.long[np.datetime64("2017-03") == MONTHS] = np.nan
    with pytest.raises(InputError, match=r"h\.csv: Long rate.*Missing: 2017-03\.$"):
        ranges_on(DATE, gapped, "h.csv")


@pytest.mark.parametrize(("year", "month"), [(2026, "2026-01"), (2018, "2009-01")])
def test_history_that_stops_short_names_the_first_missing_month(year, month):
    with pytest.raises(InputError, match=f"Missing: {month}"):
        ranges_on(dt.date(year, 12, 31), history(0.03, 0.04), "h.csv")
