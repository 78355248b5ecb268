import datetime as dt
import json

import numpy as np
import pytest

from simulations.cases.run import folder_reader
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.curve_file import CurveFile
from simulations.curves.history_file import HistoryFile
from simulations.curves.quotes import build_curve
from simulations.scenarios.prescribed import DOWN, UP, long_cycle, prescribed_scenarios, short_cycle
from simulations.scenarios.ranges import Range, Ranges, ranges_on
from simulations.scenarios.scenario import Timeline, rates_table

RANGES = Ranges(Range((0.02, 0.02), 0.018, 0.088), Range((0.025, 0.025), 0.022, 0.092))
CURVE = build_curve([1, 5, 20, 30], [0.03, 0.035, 0.045, 0.044], "par", "annual")


def by_name(curve=CURVE, years=50, per_year=1):
    timeline = Timeline(years * per_year, per_year)
    return {s.name: s for s in prescribed_scenarios(curve, RANGES, timeline)}


@pytest.mark.parametrize(
    ("start", "up", "down"),
    [
        (4.5, [5.2, 6.2, 7.2, 8.2, 9.2, 8.2], [4.2, 3.2, 2.2, 3.2]),
        (4.2, [5.2, 6.2], [3.2, 2.2, 3.2]),
        (2.2, [3.2, 4.2], [3.2, 4.2]),
        (2.21, [3.2, 4.2], [2.2, 3.2]),
        (2.19, [2.2, 3.2], [2.2, 3.2]),
        (0.7, [1.2, 2.2, 3.2], [1.2, 2.2, 3.2]),
        (1.2, [2.2, 3.2], [2.2, 3.2]),
        (-0.9, [-0.8, 0.2, 1.2, 2.2, 3.2], [-0.8, 0.2, 1.2, 2.2, 3.2]),
        (9.2, [8.2, 7.2], [8.2, 7.2]),
        (9.19, [9.2, 8.2], [8.2, 7.2]),
        (9.21, [9.2, 8.2], [9.2, 8.2]),
        (11.2, [10.2, 9.2, 8.2], [10.2, 9.2, 8.2]),
        (11.5, [11.2, 10.2, 9.2, 8.2], [11.2, 10.2, 9.2, 8.2]),
    ],
)
@pytest.mark.parametrize("noise", [0, 1e-15, -1e-15])
def test_the_long_cycle_from_every_kind_of_start(start, up, down, noise):
    for direction, expected in ((UP, up), (DOWN, down)):
        path = 100 * long_cycle(start / 100 + noise, RANGES.long, direction, 40)
        assert path[1 : len(expected) + 1] == pytest.approx(expected)
        assert np.abs(np.diff(path[1:])) == pytest.approx(1)
        assert (path[6:].min(), path[6:].max()) == pytest.approx((2.2, 9.2))


@pytest.mark.parametrize(
    ("ratio", "up", "down"),
    [
        (90, [100, 120, 100, 80, 60, 40, 60], [80, 60, 40, 60, 80, 100, 120, 100]),
        (60, [80, 100], [40, 60]),
        (100, [120, 100], [80, 60]),
        (40, [60, 80], [40, 60]),
        (120, [120, 100], [100, 80]),
        (10, [40, 60], [40, 60]),
        (-30, [40, 60], [40, 60]),
        (170, [120, 100], [120, 100]),
    ],
)
@pytest.mark.parametrize("noise", [0, 1e-15, -1e-15])
def test_the_short_cycle_from_every_kind_of_start(ratio, up, down, noise):
    long = np.linspace(0.05, 0.08, 12)
    for direction, expected in ((UP, up), (DOWN, down)):
        ratios = 100 * short_cycle(0.05 * ratio / 100 + noise, long, direction) / long
        assert ratios[: len(expected) + 1] == pytest.approx([ratio, *expected])


def test_a_curve_at_zero_counts_as_a_ratio_of_one():
    found = by_name(Curve.flat(0))
    assert found["5"].short[1] / found["5"].long[1] == pytest.approx(1.2)
    assert found["6"].short[1] / found["6"].long[1] == pytest.approx(0.8)


def test_scenarios_1_to_4_by_hand():
    found = by_name()
    years = [0, 1, 2, 20, 50]
    assert found["1"].long[years] == pytest.approx(
        [0.045, 0.0405, 0.0405 - 0.0185 / 19, 0.022, 0.022]
    )
    assert found["2"].short[years] == pytest.approx([0.03, 0.033, 0.033 + 0.055 / 19, 0.088, 0.088])
    assert found["3"].short[:5] == pytest.approx([0.03, 0.0344, 0.0388, 0.0432, 0.6 * 0.082])
    assert found["4"].short[:5] == pytest.approx([0.03, 0.0244, 0.0188, 0.0132, 0.6 * 0.032])
    assert [name for name, s in found.items() if s.graded] == list("123456")
    assert [name for name, s in found.items() if s.full_curve] == ["base", "7", "8", "9"]


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_whole_curves(per_year):
    found = by_name(per_year=per_year)
    terms = np.arange(40 * per_year + 1) / per_year
    base, low, current = (found[name].discounts(40 * per_year) for name in ("base", "7", "9"))
    for step in (0, 1, 20 * per_year):
        assert base[step] == pytest.approx(CURVE.discount(terms, step / per_year), rel=1e-11)
    assert base[40 * per_year] == pytest.approx(1.025**-terms)
    assert low[0] == pytest.approx(CURVE.discount(terms))
    assert low[45 * per_year] == pytest.approx(1.0225**-terms)
    assert current[-1] == pytest.approx(CURVE.discount(terms))
    assert found["base"].long[30 * per_year] == pytest.approx((CURVE.par(20, 20) + 0.025) / 2)
    assert found["8"].spread_factor[[0, per_year, -1]] == pytest.approx([1, 1.1, 1.1])


@pytest.mark.parametrize("per_year", [4, 12])
def test_shorter_steps_meet_the_annual_rates_at_anniversaries(per_year):
    annual, finer = by_name(), by_name(per_year=per_year)
    for name in annual:
        assert finer[name].short[::per_year] == pytest.approx(annual[name].short, abs=1e-13)
        assert finer[name].long[::per_year] == pytest.approx(annual[name].long, abs=1e-13)
    assert finer["3"].long[3 * per_year // 2] == pytest.approx(0.057)


@pytest.mark.parametrize("years", [0, 1, 2])
def test_a_short_horizon_does_not_change_the_paths(years):
    for name, scenario in by_name(years=years).items():
        assert scenario.short == pytest.approx(by_name()[name].short[: years + 1])


def real_history(context):
    file = HistoryFile(file="history/monthly_rates.csv", long="V122487", short="V122531")
    return file.read(context)


def test_rates_at_the_end_of_2024_match_the_acceptance_case(shared):
    context, date = Context(folder_reader(shared / "data")), dt.date(2024, 12, 31)
    file = CurveFile(file="curves/boc_zero_2020_2024.csv", quote="spot", compounding="continuous")
    ranges = ranges_on(date, real_history(context), "history")
    table = rates_table(prescribed_scenarios(file.read(context, date).curve, ranges, Timeline(60)))
    found = {(row["scenario"], row["year"]): row for row in table.rows()}
    expected = json.loads((shared / "cases/calm-prescribed/expected.json").read_text())
    columns = [table for table in expected["tables"] if table["name"] == "rates"]
    assert len(columns) == 2
    for column in columns:
        for name, year, value, tolerance in column["rows"]:
            assert found[name, year][column["column"]] == pytest.approx(value, abs=tolerance)


def test_every_scenario_has_a_curve_on_25_years_of_history(shared):
    context = Context(folder_reader(shared / "data"))
    file = CurveFile(file="curves/boc_zero_1991_2015.csv", quote="spot", compounding="continuous")
    quotes, history = file.read_quotes(context), real_history(context)
    for date in quotes.dates.tolist():
        curve = file.curve_on(quotes, date, context).curve
        for scenario in prescribed_scenarios(curve, ranges_on(date, history, "h"), Timeline(45)):
            assert (scenario.short[0], scenario.long[0]) == pytest.approx((curve.short, curve.long))
            if scenario.full_curve:
                assert (scenario.discounts(30) > 0).all()
