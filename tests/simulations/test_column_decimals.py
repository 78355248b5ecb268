import pytest

from simulations.results import Column
from simulations.units import Unit


@pytest.mark.parametrize(
    ("unit", "values", "expected"),
    [
        (Unit.YEARS, [0.25, 0.5, 30], ["0.25", "0.50", "30.00"]),
        (Unit.YEARS, [1.0, 30.0], ["1", "30"]),
        (Unit.COUNT, [1200.0, 3.5, float("nan")], ["1,200.0", "3.5", ""]),
        (Unit.NUMBER, [1 / 3, 2], ["0.3333", "2.0000"]),
        (Unit.NUMBER, [0.1 + 0.2, 1e300], ["0.3", "1e+300"]),
        (Unit.INDEX, [2024, 2024.5], ["2024.0", "2024.5"]),
        (Unit.INDEX, [2**62 + 1, 7], ["4611686018427387905", "7"]),
        (Unit.RATE, [0.05, 0.04125], ["5.000%", "4.125%"]),
        (Unit.RATE, [0.05, 0.041], ["5.00%", "4.10%"]),
        (Unit.MONEY, [12.5, 25_000], ["12", "25,000"]),
        (Unit.MONEY, [12.5, 250], ["12.50", "250.00"]),
    ],
)
def test_a_column_has_one_number_of_decimals(unit, values, expected):
    column = Column("Values", unit, values)
    assert [column.shown(row) for row in range(len(values))] == expected
