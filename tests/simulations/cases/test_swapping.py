"""The steps from one case to another follow what its settings declare."""

import pytest

from simulations.cases.kind import get_kind
from simulations.cases.swapping import swaps

BEFORE = {"step": "annual", "stochastic": {"count": 100, "seed": 1, "cte": 70, "materiality": 5}}
AFTER = {"step": "annual", "stochastic": {"count": 200, "seed": 2, "cte": 80}}


@pytest.mark.parametrize("kind", ["calm", "approximation", "segfund"])
def test_the_count_the_seed_and_the_cte_level_each_move_alone(kind):
    found = swaps(get_kind(kind), BEFORE, AFTER)
    assert [str(label) for label, _case in found[1:]] == [
        "Adopted CTE level",
        "Number of scenarios",
        "Seed",
    ]
    assert [case["stochastic"] for _label, case in found] == [
        {"count": 100, "seed": 1, "cte": 70},
        {"count": 100, "seed": 1, "cte": 80},
        {"count": 200, "seed": 1, "cte": 80},
        AFTER["stochastic"],
    ]


def test_a_section_that_only_one_case_has_moves_with_its_group():
    plain = {"step": "annual"}
    for before, after in ((plain, AFTER), (AFTER, plain)):
        ((label, case),) = swaps(get_kind("calm"), before, after)
        assert (str(label), case) == ("Scenarios and adoption", after)
