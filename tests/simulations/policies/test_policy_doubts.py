"""What a policy file holds, or lacks, that could make its liability wrong."""

import pytest

from simulations.errors import InputError
from simulations.policies.policy_file import PolicyFile
from tests.simulations.case_runner import calculate
from tests.simulations.policies.small_cases import (
    Q,
    by_age,
    case_and_files,
    project,
    term_insurance,
)
from tests.simulations.policies.small_files import doubts, from_text, previewed, valued

TERM = {"term": 10}
ONE = 1000 * term_insurance(Q, 10)


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("SMKR_CD", "S", "smoker"),
        ("Risk class", "Standard smoker", "smoker"),
        ("POL_CNT", "250", "count"),
        ("Nb de contrats", "3", "count"),
        ("BILL_FREQ", "A", "frequency"),
        ("Table rating", "4", "rating"),
        ("REINS_SHARE", "50", "ceded"),
        ("PREM_PAY_YRS", "5", "premium_term"),
        ("GTEE_PERIOD", "10", "guarantee"),
        ("Joint annuitant DOB", "1950-01-01", "joint_age"),
        ("POL_TERM", "5", "term"),
    ],
)
def test_a_column_under_an_unknown_header_is_asked_for(header, cell, key):
    rows = [{header: cell}, {header: "Non-smoker" if key == "smoker" else ""}]
    (doubt,) = previewed(rows)[1].doubts
    assert (doubt.key, doubt.choices) == (f"columns.{key}", (header,))
    (message,) = doubts(project(TERM, *rows))
    assert f"policies.columns.{key}" in message


def test_an_extract_with_harmless_columns_raises_no_doubt():
    harmless = {
        "Province": "QC",
        "Agent no": 40213,
        "Payment mode": "Cheque",
        "Rider count": 2,
        "Paid to date": "2025-01-01",
        "Statutory reserve": 1234.5,
        "Beneficiary": "Estate",
        "Policy year": 1,
        "Fund value": 0,
        "Flat extra": "",
        "Tobacco use": "N",
        "Expiry date": "2035-01-01",
        "Status": "In force",
    }
    assert not doubts(project(TERM, harmless | {"premium": 25}))


def test_premiums_under_an_unknown_header_are_asked_for():
    file = "id,product,sex,duration_months,issue_age,benefit,ANNLZD_PREM\n1,P,M,0,40,1000,25\n"
    (doubt,) = previewed(file)[1].doubts
    assert (doubt.key, doubt.choices) == ("columns.premium", ("ANNLZD_PREM",))
    (message,) = doubts(from_text(file))
    assert "ANNLZD_PREM" in message
    mapped = from_text(file, columns={"premium": "ANNLZD_PREM"})
    assert (mapped.tables["totals"]["premium"].tolist(), doubts(mapped)) == ([25], [])


def test_only_products_that_take_premiums_need_the_column():
    (doubt,) = doubts(valued("benefit", "1000"))
    assert "taken to be paid up" in doubt
    assert not doubts(valued("benefit", "1000", product={"benefit": "annuity"}))
    assert not doubts(valued("benefit", "1000", product=TERM | {"premium_term": 0}))


def test_the_preview_asks_for_every_missing_column_at_once():
    file = "POL_NO,PLAN_CD,SEX_CD,ISS_DT,ISS_AGE,FACE_AMT,ANNLZD_PREM,SMKR\n"
    with pytest.raises(InputError) as refused:
        previewed(file + "1,P,M,2020-01-01,40,1000,25,N\n")
    keys = ("id", "product", "sex", "issue_date", "issue_age", "benefit", "premium", "smoker")
    assert {problem.key for problem in refused.value.problems} == {f"columns.{k}" for k in keys}


def test_a_file_with_no_products_suits_only_a_case_with_one():
    file = "id,sex,duration_months,issue_age,benefit,premium\n1,M,0,40,1000,0\n"
    result = from_text(file)
    assert result["liability"] == pytest.approx(ONE)
    assert result.tables["policies"]["product"].tolist() == ["P"]
    with pytest.raises(InputError, match="needs a column of products"):
        project({}, files={"policies.csv": file}, products=[{"name": n, **TERM} for n in "PQ"])


def test_a_product_is_known_however_its_accents_are_encoded():
    result = project({}, {"product": "e\u0301pargne"}, products=[{"name": "Épargne", **TERM}])
    assert result["liability"] == pytest.approx(ONE)


@pytest.mark.parametrize("label", ["Total P,", ",Subtotal", "Sous-total,P", ",P Total"])
def test_subtotals_are_not_policies(label):
    head = "id,product,sex,duration_months,issue_age,benefit,premium\n"
    parts = (f"{n},P,M,0,40,1000,0\n{n + 1},P,M,0,40,2000,0\n{label},,,,3000,0\n" for n in (1, 3))
    result = from_text(head + "".join(parts) + "Grand total,,,,,6000,0\n")
    assert (result["liability"], doubts(result)) == (pytest.approx(6 * ONE), [])


@pytest.mark.parametrize(("born", "age"), [("25-Mar-46", 44), ("25-Mar-23", 67)])
def test_a_two_digit_year_of_birth_is_before_the_issue(born, age):
    file = f"id,sex,issue_date,DOB,benefit\n1,M,15-Jun-90,{born},1000\n"
    assert previewed(file)[0].table["issue_age"].tolist() == [age]


@pytest.mark.parametrize(
    "header", ["Fund value", "ACCT_VAL", "Valeur du fonds", "Flat extra", "Surprime fixe", "CSV"]
)
def test_a_value_that_the_product_ignores_is_a_doubt(header):
    (doubt,) = doubts(project({"benefit": "whole_life"}, {header: 0}, {header: 2.5}))
    assert f"“{header}”, which was not used: 1, starting with “2.5” in row 3" in doubt


def test_cash_values_are_no_doubt_where_the_product_has_a_scale():
    scales = [{"product": "P", "table": {"file": "cv.csv"}}]
    files = {"cv.csv": by_age(100, range(125))}
    result = project({"benefit": "whole_life"}, {"Cash value": 100}, scales=scales, files=files)
    assert not doubts(result)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"Status": "Active", "duration_months": 124}, "their term is over"),
        ({"duration_months": 140}, "their term is over"),
        ({"issue_date": "2042-01-01"}, "a year or more after"),
        ({"Status": "Paid-up", "premium": 25}, "they pay none"),
        ({"premium": "n/a"}, "no premium is given"),
        ({"Expiry date": "2045-01-01"}, "from the end of cover"),
        ({"Status": "Lapsed", "id": 1}, "repeat the policy of an earlier row"),
    ],
)
def test_a_row_that_contradicts_its_treatment_is_a_doubt(row, cause):
    usual = {"Status": "Active"} if "Status" in row else {}
    (doubt,) = doubts(project(TERM, usual, row))
    assert cause in doubt
    assert "Rows: 1, starting with row 3" in doubt


def test_the_totals_of_the_preview_count_model_points_in_force():
    rows = [{"count": 3, "premium": 10, "Status": status} for status in ("Active", "Lapsed")]
    totals = previewed(rows)[0].totals
    assert {k: t.value for k, t in totals.items()} == {"count": 3, "benefit": 3000, "premium": 30}


def test_the_template_raises_no_doubt():
    assert not previewed(PolicyFile.template)[1].doubts


def on_a_male_nonsmoker_table(*entries, confirmed=None):
    lives = ({"sex": sex, "smoker": smoker} for sex, smoker in ("MN", "FN", "FN", "MY"))
    table = {"file": "q.csv", "confirmed": confirmed}
    files = {"q.csv": "Male Nonsmoker\n" + by_age(Q)}
    tables = [{"table": table, **entry} for entry in ({}, *entries)]
    case, files = case_and_files(TERM, *lives, files=files, tables=tables)
    return calculate(case, files)


def test_a_table_for_other_lives_is_a_doubt_until_it_is_confirmed():
    smokers, women = sorted(doubts(on_a_male_nonsmoker_table()))
    assert "“Male Nonsmoker”, and was used for women. Policies: 2" in women
    assert "used for smokers. Policies: 1" in smokers
    titles = {str(check.title) for check in on_a_male_nonsmoker_table().checks if check.doubt}
    assert titles == {"Tables suit the lives that they are used for"}
    assert not doubts(on_a_male_nonsmoker_table(confirmed=["lives:female", "lives:smoker"]))


def test_a_table_is_given_to_other_lives_on_purpose_only_at_another_multiple():
    named = ({"sex": "female"}, {"smoker": "yes"})
    found = " ".join(doubts(on_a_male_nonsmoker_table(*named)))
    assert "used for women" in found
    assert "used for smokers" in found
    adjusted = (named[0] | {"multiple": 0.7}, named[1] | {"multiple": 2})
    assert not doubts(on_a_male_nonsmoker_table(*adjusted))


def test_a_policy_on_two_lives_is_not_silently_valued_on_one():
    (doubt,) = doubts(project(TERM, {"Basis": "Single"}, {"Basis": "Joint first-to-die"}))
    assert "valued on one life: 1, starting with row 3" in doubt


def test_a_valuation_that_projects_the_policies_fails_the_same_checks():
    rows = ({"Status": "LAP", "sex": "F", "Fund value": 50}, {"Status": "Active", "product": "X"})
    case, files = case_and_files(TERM, *rows, files={"q.csv": "Male\n" + by_age(Q)})
    valuation = {
        "kind": "calm",
        "valuation_date": case["valuation_date"],
        "policies": case["policies"],
        "policy_basis": {key: case[key] for key in ("products", "tables")},
        "curve": {"file": "curve.csv", "quote": "par", "compounding": "annual"},
        "strategy": {"buy": [{"term": 5, "weight": 1}]},
        "scenarios": {"file": "paths.csv"},
    }
    files["curve.csv"] = "term,rate\n1,4%\n30,4%\n"
    files["paths.csv"] = "scenario,year,short,long\nlevel,0,4%,4%\nlevel,1,4%,4%\n"
    result = calculate(valuation, files)
    found = " ".join(doubts(result))
    assert all(cause in found for cause in ("“LAP”", "used for women", "“Fund value”"))
    assert not result.check("policy_policies_valued").passed


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("Extra", ("", "", "+50%"), "“Extra” may be it"),
        ("ZZ", ("100%", "100%", "175%"), "“ZZ” may be it"),
        ("Majoration", (0, 0, "50%"), "“Majoration” may be it"),
        ("Risk class", ("", "", "Table 2"), "“Risk class” may be it"),
        ("Class", ("Preferred", "Standard", "Substandard"), "“Class” may be it"),
        ("FE_PER_M", ("", "", 3), "Flat extras"),
        ("XPM", (0, 0, 7.5), "may be a flat extra"),
        ("PSTAT", (22, 22, 44), "looks like a status"),
        ("CSTATUS", ("A", "A", "D"), "looks like a status"),
        ("PHASE", ("A", "D", "S"), "looks like a status"),
    ],
)
def test_an_unread_column_is_judged_by_its_values(header, cells, cause):
    (doubt,) = doubts(project(TERM, *({header: cell} for cell in cells)))
    assert cause in doubt


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Risk class", ("Preferred", "Standard", "Standard")),
        ("Class", ("A", "C", "D")),
        ("Scale", ("Table A", "Table B", "Table A")),
        ("Share", ("100%", "50%", "25%")),
        ("Loading", ("5%", "5%", "7%")),
        ("Children", (0, 0, 2)),
        ("Rider term", (0, 0, 10)),
        ("MARSTAT", ("M", "S", "D")),
        ("PSTAT", (22, 22, 22)),
    ],
)
def test_ordinary_unread_columns_are_no_doubt(header, cells):
    assert not doubts(project(TERM, *({header: cell} for cell in cells)))
