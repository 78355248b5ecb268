import numpy as np
import pytest

from simulations.errors import Problem
from valuation.charts.spec import Drill, Known
from valuation.charts.suggestions import suggest

KNOWN = {
    "scenario": Known(np.arange(1, 1001)),
    "contract": Known([f"SF-{number:05d}" for number in range(5000)]),
}


def offered(problems=(), **query):
    found = suggest(Drill("contract", query), problems, KNOWN.get)
    return [dict(link.drill.query) for link in found.links]


@pytest.mark.parametrize(
    ("typed", "nearest"), [("1001", "1000"), ("1,00", "100"), ("x", "1"), ("9" * 5000, "1000")]
)
def test_a_number_out_of_range_is_offered_the_nearest(typed, nearest):
    assert offered(scenario=typed) == [{"scenario": nearest}]


def test_only_the_parameter_at_fault_is_changed():
    nearest = offered(scenario="7", contract="sf04321")
    assert (nearest[0], len(nearest)) == ({"scenario": "7", "contract": "SF-04321"}, 5)


def test_a_refusals_own_choices_are_offered():
    problem = Problem("No such column.", key="column", choices=("plan", "region"))
    assert offered([problem], column="regoin") == [{"column": "plan"}, {"column": "region"}]
