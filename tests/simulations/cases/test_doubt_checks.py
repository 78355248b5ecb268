"""Every kind turns its files' doubts into checks."""

import pytest

from simulations.errors import InputError
from simulations.files.carried import CarriedDoubt
from simulations.text import _
from tests.simulations.calm.small_cases import flows_csv, valued

PART = "year,amount,Rachats anticipés\n1,100000,40000\n2,90000,35000\n"


def doubts(text="year,amount\n1,100\n", **options):
    liabilities = {"file": "liabilities.csv", **options}
    result = valued({1: 0}, files={"liabilities.csv": text}, liabilities=liabilities)
    return [check for check in result.checks if check.id.startswith("doubt.")]


def test_a_doubt_fails_a_check_that_names_the_cause_and_the_key_until_it_is_confirmed():
    (open_,) = doubts(PART)
    assert not open_.passed
    assert "“unused:Rachats anticipés” to “liabilities.confirmed”" in str(open_.message)
    (settled,) = doubts(PART, confirmed=["unused:Rachats anticipés"])
    assert (settled.id, settled.passed) == (open_.id, True)
    assert not doubts(PART, confirmed=["unused:Rachats"])[0].passed


def test_an_undated_file_that_states_another_date_is_a_doubt():
    assert not doubts("Cash flows as at 2024-12-31\n\nyear,amount\n1,100\n")
    (doubt,) = doubts("Cash flows as at 2024-09-30\n\nyear,amount\n1,100\n")
    assert not doubt.passed
    assert "2024-09-30" in str(doubt.message)


@pytest.mark.parametrize("inherited", [False, True])
def test_what_a_file_inherits_from_its_run_cannot_be_confirmed_away(inherited):
    carried = [CarriedDoubt.of("size", _("Row {row}", row=3), inherited=inherited).model_dump()]
    (doubt,) = doubts(carried=carried, confirmed=["size"])
    assert doubt.passed is not inherited
    assert "Row 3" in str(doubt.message)


def test_a_carried_doubt_that_cannot_be_shown_is_refused():
    with pytest.raises(InputError, match="not a message"):
        doubts(carried=[{"code": "x", "cause": '{"template": "{missing}", "values": {}}'}])


@pytest.mark.parametrize(
    ("other", "twice"), [("liabilities.csv", 2), ("copy.csv", 2), ("b.csv", 0)]
)
def test_the_same_data_in_two_segments_is_a_doubt(other, twice):
    files = {"copy.csv": flows_csv({1: 100}), "b.csv": flows_csv({1: 200})}
    segments = [{"name": "Other", "liabilities": {"file": other}}]
    result = valued({1: 100}, files=files, segments=segments)
    assert sum(c.id.endswith(".twice") and not c.passed for c in result.checks) == twice
