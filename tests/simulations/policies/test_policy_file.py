"""Policy files as administration systems write them."""

import pytest

from simulations.errors import InputError
from tests.simulations.policies.small_cases import Q, V, annuity_due, project, term_insurance

HEAD, ROW = "id,product,sex,duration_months,issue_age", "1,P,M,0,40"


def valued(headers, cells, product=None, **columns):
    return project(
        product or {"term": 10},
        files={"policies.csv": f"{HEAD},{headers}\n{ROW},{cells}\n"},
        policies={"file": "policies.csv", "columns": columns},
    )


def notes(result):
    return " ".join(map(str, result.notes))


@pytest.mark.parametrize(
    "header", ["Term (months)", "Term (mths)", "Term (m)", "TERM_MTHS", "Policy term months"]
)
def test_a_term_in_months(header):
    result = valued(f"benefit,premium,{header}", "1000,0,60")
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, 5))


@pytest.mark.parametrize(
    ("header", "cell"), [("Term (years)", "24"), ("Terme (ans)", "24"), ("term", "24Y")]
)
def test_a_term_that_could_be_months_is_settled_by_its_unit(header, cell):
    result = valued(f"benefit,premium,{header}", f"1000,0,{cell}")
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, 24))


def test_a_term_of_24_years_beside_others_needs_no_unit():
    result = valued("benefit,premium,term", "1000,0,24\n2,P,M,0,40,1000,0,10")
    expected = 1000 * (term_insurance(Q, 24) + term_insurance(Q, 10))
    assert result["liability"] == pytest.approx(expected)


@pytest.mark.parametrize("header", ["Guarantee period (mos)", "GUARANTEE_MONTHS"])
def test_a_guarantee_in_months(header):
    result = valued(f"benefit,{header}", "1000,120", {"benefit": "annuity", "term": 10})
    assert result["liability"] == pytest.approx(1000 * annuity_due(V, 10))


@pytest.mark.parametrize(
    ("header", "annual"),
    [
        ("Monthly premium", 120),
        ("MTHLY_PREM", 120),
        ("Quarterly premium", 40),
        ("Semi-annual premium", 20),
        ("Modal premium", 40),
        ("Annual premium (paid monthly)", 10),
        ("12-month premium", 10),
    ],
)
def test_a_premium_is_for_the_period_that_its_header_names(header, annual):
    result = valued(f"benefit,mode,{header}", "1000,Q,10", premium=header)
    assert result.tables["totals"]["premium"].tolist() == [annual]


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("benefit,Premium,Annual premium", "1,10,120", "columns.premium.*Premium, Annual premium"),
        ("Face amount,Monthly benefit,premium", "0,1,1", "could be “Sum insured or annual income”"),
        ("Monthly benefit,premium", "1,1", "P pays a sum insured"),
        ("benefit,Modal premium", "1,1", "need a column of payments a year"),
        ("benefit,premium,term", "1,1,102", "row 2, column “term”: This is too long for years"),
        ("benefit,premium,term", "1,1,120", "column “term”: .*could be months"),
        ("benefit,premium,Policy term", "1,1,60", "column “Policy term”: .*could be months"),
        ("benefit,premium,premium_term", "1,1,24", "column “premium_term”: .*could be months"),
        ("benefit,premium,guarantee", "1,1,60", "row 2, column “guarantee”: This is too long"),
        ("benefit,premium,premium_term", "1,1,0", "row 2.*the premium is never paid"),
        ("benefit,premium,Reinsured", "1,1,1", "could mean yes or 100%"),
    ],
)
def test_a_column_with_two_meanings_is_refused(headers, cells, cause):
    with pytest.raises(InputError, match=cause):
        valued(headers, cells)


def test_naming_a_column_settles_its_meaning():
    headers, cells = "benefit,Premium,Annual premium,Reinsured", "1000,10,120,1"
    result = valued(headers, cells, premium="Annual premium", ceded="Reinsured")
    assert result.tables["totals"]["premium"].tolist() == [120]
    assert result["liability"] == pytest.approx(0)


def test_years_since_issue_are_not_read_as_months():
    with pytest.raises(InputError, match="“Policy year” is in years"):
        valued("benefit,premium,Policy year", "1,1,3", duration_months="Policy year")


def test_a_coverage_number_tells_a_rider_from_a_duplicate():
    result = project({"term": 10}, *({"id": "A", "Rider no": n} for n in (0, 1, 1)))
    assert result.tables["exclusions"]["row"].tolist() == [4]
    assert result["liability"] == pytest.approx(2000 * term_insurance(Q, 10))
    assert "share a policy number: 2, starting with row 2" in notes(result)


def test_riders_of_two_unknown_products_are_not_duplicates():
    result = project({"term": 10}, *({"id": "A", "product": name} for name in "PXY"))
    assert result.tables["exclusions"]["reason"].tolist() == ["unknown_product"] * 2


def test_rows_that_may_not_be_as_meant_are_noted():
    usual = {"premium": 5, "Policy status": "Active"}
    assert "Rows valued" not in notes(project({"term": 10}, usual))
    odd = ({"benefit": 0}, {"premium": ""}, {"rating": "+50%"})
    found = notes(project({"term": 10}, *(usual | row for row in odd)))
    assert "no benefit: 1, starting with row 2" in found
    assert "no premium: 1, starting with row 3" in found
    assert "“+50%” as 150" in found
