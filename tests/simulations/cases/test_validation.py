import pytest

from simulations.calm.strategy import Strategy
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit

BUY = {"buy": [{"term": 1, "weight": 1}], "shortfall": "sell"}


@pytest.mark.parametrize(
    ("schema", "values", "key", "expected"),
    [
        (Strategy, BUY | {"buy": [{"term": True, "weight": 1}]}, "buy.1.term", "a whole number"),
        (Strategy, BUY | {"borrowing_spread": False}, "borrowing_spread", "a number"),
        (Ifrs17Assumptions, {"finance": {"approach": True}}, "finance.approach", "one of"),
        (
            Ifrs17Assumptions,
            {"allocation": {"issue_years": [0, True]}},
            "allocation.issue_years.2",
            "a number",
        ),
    ],
)
def test_a_boolean_is_not_a_number(schema, values, key, expected):
    with pytest.raises(InputError, match=f"Expected {expected}") as raised:
        validate(schema, values)
    assert [problem.key for problem in raised.value.problems] == [key]


def test_a_boolean_is_still_a_boolean():
    assert validate(Ifrs17Assumptions, {"risk_adjustment": {"split": True}}).risk_adjustment.split


def test_the_limit_of_a_year_has_no_separator():
    class Dated(Section):
        year: int = setting(_("Year"), unit=Unit.INDEX, ge=1900)

    with pytest.raises(InputError, match="Expected at least 1900"):
        validate(Dated, {"year": 24})
