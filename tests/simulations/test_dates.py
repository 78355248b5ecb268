import datetime as dt

import numpy as np

from simulations.dates import years_between

YEAR_END = dt.date(2024, 12, 31)


def test_time_counts_calendar_months():
    years = years_between(YEAR_END, ["2025-02-28", "2028-12-31", "2025-04-15"])
    np.testing.assert_allclose(years, [2 / 12, 4, 3.5 / 12])
    assert years_between(dt.date(2024, 6, 15), "2024-12-15") == 0.5
