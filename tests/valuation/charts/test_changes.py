"""Changes are shown without noise, add up as shown, and never hide a real difference."""

from decimal import Decimal

import numpy as np
import pytest

from simulations.units import Unit
from valuation.charts.changes import change_sentence, footing, is_noise
from valuation.charts.movement import broken_span


def read(text):
    return Decimal(text.replace(",", "").rstrip("%"))


@pytest.mark.parametrize(
    ("before", "after", "unit", "largest", "noise"),
    [
        (1e8, 1e8 + 0.09, Unit.MONEY, 0, True),
        (1e8, 1e8 + 0.11, Unit.MONEY, 0, False),
        (1e12, 1e12 + 0.5, Unit.MONEY, 0, False),
        (0.0, 0.004, Unit.MONEY, 0, True),
        (100.0, 100.01, Unit.MONEY, 0, False),
        (100.0, 100.01, Unit.MONEY, 1e8, True),
        (0.04, 0.04 + 1e-12, Unit.RATE, 0, True),
        (0.04, 0.04 + 1e-8, Unit.RATE, 1e8, False),
    ],
)
def test_noise_is_a_billionth_and_for_money_between_half_a_cent_and_50(
    before, after, unit, largest, noise
):
    assert is_noise(before, after, unit, largest) is noise


@pytest.mark.parametrize(("unit", "size"), [(Unit.MONEY, 1e8), (Unit.MONEY, 50), (Unit.RATE, 0.04)])
def test_shown_changes_add_up_and_a_real_one_keeps_its_sign(unit, size):
    random = np.random.default_rng(1)
    for _trial in range(60):
        moves = size * random.normal(size=4) * 10.0 ** random.integers(-9, 0, size=4)
        levels = np.cumsum([size, *moves]).tolist()
        rounded = footing(levels, unit)
        shown, changes = ([*map(read, x)] for x in (rounded.shown_levels, rounded.shown_changes))
        assert sum(changes) == read(rounded.shown_total) == shown[-1] - shown[0]
        for move, change in zip(moves, changes, strict=True):
            if abs(move) > (1 if unit is Unit.MONEY else 1e-8):
                assert np.sign(move) == change.compare(0)


def test_a_column_takes_more_decimals_only_for_a_change_that_needs_them():
    assert footing([5000.4, 5010.6, 5010.6 + 1e-7], Unit.MONEY).shown_changes == ["+11", "0"]
    assert footing([5000.4, 5010.6, 5010.3], Unit.MONEY).shown_changes == ["+10.20", "-0.30"]
    assert footing([0.04, 0.0400002], Unit.RATE).shown_levels == ["4.00000%", "4.00002%"]


@pytest.mark.parametrize(
    ("before", "after", "unit", "said"),
    [
        (2e8, 1.99e8, Unit.MONEY, "is down US$1.00 million (0.5%), to US$199.0 million."),
        (2e8, 2e8 + 0.75, Unit.MONEY, "is up US$0.75 (under 0.01%), to US$200.0 million."),
        (2e8, 2e8 + 0.01, Unit.MONEY, "is unchanged but for rounding, at US$200.0 million."),
        (-5000, 5000, Unit.MONEY, "is up US$10,000, to US$5,000."),
        (0.04, 0.0425, Unit.RATE, "is up 0.25 percentage points, to 4.25%."),
        (70, 70, Unit.COUNT, "is unchanged, at 70."),
    ],
)
def test_a_change_in_a_sentence(before, after, unit, said):
    assert str(change_sentence("It", before, after, unit, "USD")) == f"It {said}"


def test_an_axis_is_broken_only_where_every_level_is_far_from_zero():
    assert broken_span([100, 106, 103]) == (98, 107)
    assert broken_span([-100, -106]) == (-107, -98)
    assert [broken_span(levels) for levels in ([1, 100], [-5, 5], [7, 7])] == [None] * 3
