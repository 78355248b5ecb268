"""Each product against a closed form."""

import math

import numpy as np
import pytest

from tests.simulations.policies.small_cases import (
    Q,
    V,
    annuity_due,
    by_age,
    monthly,
    project,
    term_insurance,
)

P = 1 - Q
TERM = {"benefit": "term", "term": 20}
ANNUITY = {"benefit": "annuity", "term": 30}


def exactly(value):
    return pytest.approx(value, rel=1e-10)


def test_term_insurance_with_expenses_commission_and_tax():
    product = TERM | {"expense": 24, "premium_expense": 0.01, "commission": [0.5, 0.05]}
    result = project(product, {"premium": 30, "count": 3}, premium_tax=0.02, inflation=0.03)
    premiums = 30 * (0.92 * annuity_due(P * V, 20) - 0.45 * annuity_due(P * V, 1))
    expenses = 24 * annuity_due(P * V * 1.03, 20)
    assert result["liability"] == exactly(3 * (1000 * term_insurance(Q, 20) + expenses - premiums))


def test_an_endowment_with_annual_premiums_part_way_through_a_year():
    policy = {"duration_months": 63, "premium": 40, "frequency": "annual"}
    result = project({"benefit": "endowment", "term": 20}, policy)
    premiums = 40 * sum((P * V) ** (0.75 + year) for year in range(14))
    benefits = 1000 * (term_insurance(Q, 14.75) + (P * V) ** 14.75)
    assert result["liability"] == exactly(benefits - premiums)


def makeham(age):
    return -math.expm1(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / math.log(1.124))


def makeham_survival(age, years):
    return math.exp(-0.00022 * years - 2.7e-6 * 1.124**age * (1.124**years - 1) / math.log(1.124))


def test_a_life_annuity_and_whole_life_on_makehams_law():
    files = {"q.csv": by_age(makeham, range(131))}
    yearly = project({"benefit": "annuity"}, {"issue_age": 65, "frequency": 1}, files=files)
    annuity = sum(makeham_survival(65, year) * V**year for year in range(66))
    assert yearly["liability"] == exactly(1000 * annuity)

    paid_monthly = project({"benefit": "annuity"}, {"issue_age": 65}, files=files)["liability"]
    insurance = project({"benefit": "whole_life"}, {"issue_age": 65}, files=files)["liability"]
    assert insurance == exactly(1000 - 12 * (1 - V ** (1 / 12)) * paid_monthly)
    # Woolhouse's formula, which is approximate.
    assert paid_monthly == pytest.approx(1000 * (annuity - 11 / 24), rel=1e-3)


def test_term_to_100_stops_premiums_and_keeps_its_cover():
    result = project({"benefit": "term_to_100"}, {"premium": 15})
    last_survivors = (P * V) ** 81 * V ** (1 / 12)
    expected = 1000 * (term_insurance(Q, 81) + last_survivors) - 15 * annuity_due(P * V, 60)
    assert result["liability"] == exactly(expected)


def test_surrenders_pay_the_cash_value_between_anniversaries():
    result = project(
        {"benefit": "whole_life", "lapse": [0.1]},
        {"duration_months": 12},
        scales=[{"product": "P", "table": {"file": "values.csv"}}],
        files={"values.csv": "age,1,2,3\n40,12,36,48\n"},
    )
    paid = monthly(result, "surrenders")[:36] / monthly(result, "lapses")[:36]
    assert paid == pytest.approx([*range(14, 37, 2), *range(37, 49), *[48] * 12])


def test_reinsurance_shares_premiums_and_claims_but_not_expenses():
    product = TERM | {"ceded": 0.4, "allowance": 0.25, "expense": 12}
    result = project(product, {"premium": 30}, {"premium": 30, "ceded": "0%"})
    claims, annuity = 1000 * term_insurance(Q, 20), annuity_due(P * V, 20)
    gross = claims + (12 - 30) * annuity
    net = gross - 0.4 * claims + 0.4 * 0.75 * 30 * annuity
    assert result.tables["policies"]["liability"] == exactly([net, gross])
    assert result["gross_liability"] == exactly(2 * gross)


def test_a_guaranteed_period_is_certain_once_payments_start():
    result = project(ANNUITY, {"deferral": 5, "guarantee": 10})
    guaranteed = (P * V) ** 5 * annuity_due(V, 10)
    assert result["liability"] == exactly(
        1000 * (guaranteed + (P * V) ** 15 * annuity_due(P * V, 15))
    )


def test_a_joint_annuity_pays_a_share_to_the_survivor():
    tables = [
        {"use": "annuity", "table": {"file": "q.csv"}},
        {"use": "annuity", "sex": "female", "table": {"file": "q.csv"}, "multiple": 0.5},
    ]
    policy = {"joint_sex": "F", "joint_age": 38, "survivor_share": "60%"}
    first, second, both = (annuity_due(p * V, 30) for p in (P, 0.99, P * 0.99))
    result = project(ANNUITY, policy, tables=tables)
    assert result["liability"] == exactly(1000 * (first + 0.6 * (second - both)))


def test_indexation_applies_on_each_anniversary_still_to_come():
    policy = {"indexation": "1%", "duration_months": 120, "frequency": 4}
    result = project(ANNUITY | {"inflation_share": 0.5}, policy, inflation=0.04)
    expected = sum(250 * 1.03 ** (1 + n // 4) * (P * V) ** (n / 4) for n in range(80))
    assert result["liability"] == exactly(expected)


def test_improvement_runs_from_the_base_year_by_the_start_of_each_policy_year():
    result = project(
        ANNUITY,
        {"duration_months": 15},
        table={"improvement": {"file": "scale.csv"}, "base_year": 2020},
        files={"scale.csv": by_age(0.01)},
    )
    rates = 1 - (1 - monthly(result, "deaths") / monthly(result, "in_force")) ** 12
    assert rates[[0, 8, 9, 21]] == exactly([Q * 0.99**years for years in (4, 4, 5, 6)])


def disability_by_enumeration(incidence, terminations, months, waiting, longest, payment):
    def still_disabled(through):
        return math.prod(
            (1 - terminations[min(k // 12, 2)]) ** (1 / 12) for k in range(through + 1)
        )

    staying = [still_disabled(k) for k in range(months)]
    return sum(
        P ** (start / 12) * incidence / 12 * staying[k] * payment * V ** ((start + k + 1) / 12)
        for start in range(months)
        for k in range(waiting, min(months - start, waiting + longest))
    )


DISABILITY = {"benefit": "disability", "expiry_age": 50, "waiting_months": 3}
MORBIDITY = {
    "incidence.csv": by_age(0.01, range(18, 70)),
    "termination.csv": "age,1,2,ult\n" + "".join(f"{x},0.6,0.3,0.1\n" for x in range(18, 70)),
}


def test_disability_income_with_select_terminations_waiver_and_margins():
    result = project(
        DISABILITY | {"benefit_years": 5},
        {"benefit": 12_000, "premium": 240, "duration_months": 17},
        files=MORBIDITY,
        margins={"incidence": 0.1, "termination": 0.2},
    )
    premiums = 240 * annuity_due(P * V, 103 / 12)
    for figure, incidence, share in (("best_estimate", 0.01, 1), ("liability", 0.011, 0.8)):
        terminations = share * np.array([0.6, 0.3, 0.1])
        claims = disability_by_enumeration(incidence, terminations, 103, 3, 60, 1020)
        assert result[figure] == exactly(claims - premiums)
    assert result.tables["components"]["liability"].sum() == exactly(result["liability"])


def test_an_open_claim_runs_off_from_its_own_duration():
    active = {"benefit": 12_000, "duration_months": 60}
    result = project(DISABILITY, active, active | {"disabled_on": "2023-12-31"}, files=MORBIDITY)
    second_year = (0.7 * V) ** (1 / 12) * annuity_due(0.7 * V, 1)
    later = 0.7 * V * (0.9 * V) ** (1 / 12) * annuity_due(0.9 * V, 4)
    assert np.diff(result.tables["policies"]["liability"]) == exactly(
        [12_000 * (second_year + later)]
    )
