import pytest

from simulations.errors import InputError
from simulations.policies.policy_file import PolicyFile
from tests.simulations.case_runner import calculate, context_with
from tests.simulations.policies.small_cases import (
    Q,
    by_age,
    case_and_files,
    monthly,
    project,
    term_insurance,
)


def test_every_row_is_valued_or_excluded_with_its_reason():
    result = project(
        {},
        {"id": "A", "term": 10, "product": " p "},
        {"id": "A", "term": 10},
        {"term": 10, "duration_months": -1},
        {"term": 10, "product": "Q"},
        {},
        {"term": 10, "duration_months": 121},
        {"term": 10, "issue_age": 17},
        {"term": 10, "issue_age": 125},
        files={"q.csv": by_age(Q, range(18, 121))},
    )
    exclusions = result.tables["exclusions"]
    assert dict(zip(exclusions["row"].tolist(), exclusions["reason"], strict=True)) == {
        3: "duplicate",
        4: "future_dated",
        5: "unknown_product",
        6: "no_term",
        7: "expired",
        8: "outside_table",
        9: "outside_table",
    }
    assert [result[f"policies_{key}"] for key in ("read", "valued", "excluded")] == [8, 1, 7]
    *parts, read = result.tables["reconciliation"]["benefit"]
    assert sum(parts) == read == 8000
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, 10))
    assert not result.check("policies_valued").passed
    said = str(result.check("policies_valued").message)
    assert "of which 5 may be in force" in said
    assert said.endswith(
        "Reasons: Duplicate of an earlier row (1), Unknown product (1), "
        "No term in the file or the product (1), Outside the table (2)."
    )


def test_a_policy_whose_status_says_that_it_ended_is_not_valued():
    statuses = ("En vigueur", "Résiliée", "LAPSED", "Lapse pending")
    result = project({"term": 10}, *({"Statut de la police": status} for status in statuses))
    exclusions = result.tables["exclusions"]
    assert (exclusions["row"].tolist(), set(exclusions["reason"])) == ([3, 4], {"ended"})
    assert result["liability"] == pytest.approx(2000 * term_insurance(Q, 10))
    assert result.check("policies_valued").passed


@pytest.mark.parametrize(
    ("issued", "month"),
    [("2024-01-01", 0), ("2024-01-31", 0), ("2024-02-29", 1), ("2024-12-31", 11)],
)
def test_the_next_annual_premium_falls_in_the_month_of_the_anniversary(issued, month):
    result = project({"term": 10}, {"issue_date": issued, "premium": 50, "frequency": 1})
    assert monthly(result, "premiums").nonzero()[0][0] == month


def test_an_endowment_that_matures_in_the_first_month_is_paid_and_one_before_it_is_not():
    dates = ({"issue_date": day} for day in ("2005-01-15", "2004-12-31", "2025-01-01"))
    result = project({"benefit": "endowment", "term": 20}, *dates)
    assert (monthly(result, "maturities") + monthly(result, "death_claims"))[0] == pytest.approx(
        1000
    )
    assert result.tables["exclusions"]["reason"].tolist() == ["expired", "future_dated"]
    assert result.check("policies_valued").passed


@pytest.mark.parametrize(("basis", "ages"), [("nearest", [40, 41]), ("last", [40, 40])])
def test_age_from_a_date_of_birth(basis, ages):
    text = (
        "id,product,sex,issue_date,birth_date,benefit\n"
        "1,P,M,2020-07-14,1980-01-15,1\n2,P,M,2020-07-15,1980-01-15,1\n"
    )
    preview = PolicyFile(file="p", age_basis=basis).preview(context_with({"p": text}))
    assert preview.table["issue_age"].tolist() == ages


def test_a_french_file_with_its_own_headers_gives_the_same_result():
    case, files = case_and_files({"term": 10}, {"issue_date": "2020-03-15", "premium": 126})
    french = "CONTRAT;Produit;Sexe;Date d'émission;Âge à l'émission;CAP;Prime mensuelle\n"
    french += "1;P;Homme;15/03/2020;40;1 000,00 $;10,50\n"
    mapped = {"file": "policies.csv", "columns": {"id": "CONTRAT", "benefit": "CAP"}}
    result = calculate(
        case | {"policies": mapped}, files | {"policies.csv": french.encode("cp1252")}
    )
    assert result["liability"] == calculate(case, files)["liability"]


def test_the_most_specific_table_is_chosen():
    table = {"table": {"file": "q.csv"}}
    tables = [
        table,
        table | {"smoker": "yes", "multiple": 2},
        table | {"sex": "female", "multiple": 0.5},
    ]
    policies = ({"smoker": "NS"}, {"smoker": "S"}, {"sex": "F", "smoker": "S"})
    result = project({"term": 10}, *policies, tables=tables)
    expected = [1000 * term_insurance(Q * multiple, 10) for multiple in (1, 2, 0.5)]
    assert result.tables["policies"]["liability"] == pytest.approx(expected)


def test_a_policy_past_its_cash_values_or_morbidity_table_is_excluded():
    scales = [{"product": "P", "table": {"file": "values.csv"}}]
    files = {"values.csv": "age,1,2\n40,0,10\n"}
    result = project({"benefit": "whole_life"}, {}, {"issue_age": 41}, scales=scales, files=files)
    assert result.tables["exclusions"]["id"].tolist() == ["2"]
    for short in ("incidence.csv", "termination.csv"):
        files = {"incidence.csv": by_age(0.01), "termination.csv": by_age(0.2)}
        files[short] = by_age(0.1, range(18, 50))
        result = project({"benefit": "disability"}, {"term": 10}, {"term": 11}, files=files)
        assert result.tables["exclusions"]["id"].tolist() == ["2"]


ONLY_SMOKERS = [{"smoker": "yes", "table": {"file": "q.csv"}}]


@pytest.mark.parametrize(
    ("product", "policy", "options", "cause"),
    [
        ({}, {"benefit": -5}, {}, "row 2, column “benefit”: Expected at least 0"),
        ({}, {"issue_age": ""}, {}, "row 2, column “issue_age”: An issue age"),
        ({}, {"duration_months": ""}, {}, "row 2.*An issue date"),
        ({}, {"guarantee": 10}, {}, "row 2, column “guarantee”: P has no provision"),
        ({}, {"joint_sex": "F"}, {}, "A second life needs"),
        ({}, {"disabled_on": "2020-01-01"}, {}, "row 2.*before the issue date"),
        ({"expiry_age": 40}, {}, {}, "No policy can be valued: No term"),
        ({}, {"term (months)": 18}, {}, "row 2.*whole number of years"),
        ({}, {"product": "X"}, {}, "No policy can be valued: Unknown product"),
        ({}, {}, {"tables": ONLY_SMOKERS}, "Insurance mortality.*P: Male, Smoking not stated"),
        ({}, {}, {"files": {"q.csv": by_age(Q, range(70))}}, "stops at age 69"),
        ({}, {}, {"group_by": ["region"]}, "group_by: There is no column “region”"),
        ({}, {}, {"table": {"product": "X"}}, "tables.1.product: Expected one of P"),
        ({}, {}, {"table": {"improvement": {"file": "q.csv"}}}, "tables.1.base_year"),
        ({"benefit": "annuity", "lapse": [0.1]}, {}, {}, "products.1.lapse: This applies only to"),
        ({"adjustable": {"amortisation": [0.5]}}, {}, {}, "add up to 50.00%"),
        ({"term": None, "renewal": {"every": 5}}, {}, {}, "products.1.expiry_age"),
    ],
)
def test_bad_input_is_refused_with_its_cause(product, policy, options, cause):
    with pytest.raises(InputError, match=cause):
        project({"term": 10} | product, policy, **options)
