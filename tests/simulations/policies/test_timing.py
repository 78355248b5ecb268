import datetime as dt

import numpy as np
import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.cases.kinds.policies import KIND
from simulations.cases.run import build_case
from simulations.conventions import conventions_of
from tests.simulations.case_runner import calculate, context_with
from tests.simulations.policies import day_by_day
from tests.simulations.policies.small_cases import (
    MARGINS,
    Q,
    V,
    annuity_due,
    by_age,
    case_and_files,
    monthly,
    project,
    term_insurance,
)

ISSUED = [
    *(dt.date(2021, month, day) for month in (1, 12) for day in (1, 2, 15, 28, 30, 31)),
    dt.date(2021, 6, 30),
    dt.date(2021, 2, 28),
    dt.date(2020, 2, 29),
]
VALUED = [dt.date(2024, 12, 31), dt.date(2025, 2, 28), dt.date(2024, 12, 15), dt.date(2024, 1, 30)]
# The engine counts a year as twelve equal months, so a date can be this far from the calendar's.
# Moving dates to the start of the month is up to 31 days out.
SLACK = 2 / 365
LAPSES = [0.2, 0.2, 0.2, 0.15, 0.1, 0.05]


def mortality(age):
    return 0.01 * 1.2 ** (min(age, 50) - 40)


def lapse(year):
    return LAPSES[min(year, 5)]


def values(product, policies, valued, files=None, **options):
    files = {"q.csv": by_age(mortality), **(files or {})}
    result = project(product, *policies, valuation_date=valued, files=files, **options)
    return result.tables["policies"]["best_estimate"]


def dated(*variants, **common):
    common = {"issue_age": 40, "term": 6, "benefit": 0, "premium": 0, "frequency": 12, **common}
    return [{**common, "issue_date": day, **variant} for day in ISSUED for variant in variants]


@pytest.mark.parametrize("valued", VALUED)
def test_the_cover_and_expenses_of_term_insurance_agree_with_a_daily_calculation(valued):
    policies = dated({"benefit": 1000, "premium": 1e-9})
    found = values({"lapse": LAPSES, "expense": 10}, policies, valued, inflation=0.03)
    expected = [
        day_by_day.insurance(p, valued, V, q=mortality, lapse=lapse, expense=10, inflation=0.03)
        for p in policies
    ]
    assert found == pytest.approx(expected, abs=SLACK * (1000 * mortality(45) + 10) / 2)


@pytest.mark.parametrize("valued", VALUED)
def test_premiums_and_renewals_agree_with_a_daily_calculation(valued):
    policies = dated({"frequency": 1}, {"frequency": 4}, {"frequency": 12}, premium=1000)
    renewal = {"every": 2, "lapse": 0.3, "selective": 0}
    product = {"lapse": LAPSES, "term": 6, "renewal": renewal, "commission": [0.5] * 4 + [0.1]}
    expected = [
        day_by_day.insurance(
            policy,
            valued,
            V,
            q=mortality,
            lapse=lapse,
            renewal=(2, 0.3),
            commission=lambda year: 0.5 if year < 4 else 0.1,
        )
        for policy in policies
    ]
    # A day moves a premium's value by a day's interest and decrements.
    assert values(product, policies, valued) == pytest.approx(expected, rel=SLACK * 0.25)


@pytest.mark.parametrize("valued", VALUED)
@pytest.mark.parametrize("benefit", ["endowment", "whole_life"])
def test_surrenders_and_maturities_agree_with_a_daily_calculation(benefit, valued):
    """Almost no life outlasts the 13 years for which whole life is followed."""
    endowment = benefit == "endowment"

    def q(age):
        return mortality(age) if endowment or age < 45 else 0.7

    policies = dated({"benefit": 1000}, term=6 if endowment else 13)
    rows = "".join(
        f"{age},{','.join(str(min(y, 6) * 1000 / 6) for y in range(1, 91))}\n" for age in (40, 41)
    )
    files = {"q.csv": by_age(q), "cv.csv": f"age,{','.join(map(str, range(1, 91)))}\n{rows}"}
    scales = [{"product": "P", "table": {"file": "cv.csv"}}]
    found = values({"benefit": benefit, "lapse": LAPSES}, policies, valued, files, scales=scales)
    expected = [
        day_by_day.insurance(
            policy,
            valued,
            V,
            q=q,
            lapse=lapse,
            cash_value=lambda years: min(years / 6, 1),
            maturity=1,
        )
        for policy in policies
    ]
    # A year moves the value by its interest, and by lapses of 20% that forfeit up to 3/4 of it.
    assert found == pytest.approx(expected, rel=SLACK * (0.05 + 0.2 * 0.75))


@pytest.mark.parametrize("valued", VALUED)
def test_annuities_agree_with_a_daily_calculation(valued):
    plain = {"deferral": 0, "guarantee": 0, "indexation": 0, "survivor_share": 0}
    policies = dated(
        {},
        {"frequency": 1, "indexation": 0.03},
        {"deferral": 4.5, "guarantee": 1, "indexation": 0.03, "frequency": 4},
        {"guarantee": 5, "survivor_share": 0.6},
        benefit=1200,
        joint_sex="F",
        joint_age=44,
        **plain,
    )
    expected = [day_by_day.annuity(policy, valued, V, q=mortality) for policy in policies]
    found = values({"benefit": "annuity"}, policies, valued)
    assert found == pytest.approx(expected, rel=SLACK * 0.1)


@pytest.mark.parametrize("valued", VALUED)
@pytest.mark.parametrize("waiting", [0, 3])
def test_disability_income_agrees_with_a_daily_calculation(waiting, valued):
    def incidence(age):
        return 0.02 * (1 + age % 3)

    policies = dated({"disabled_on": ""}, {"disabled_on": "2023-03-10"}, benefit=1200)
    files = {"incidence.csv": by_age(incidence), "termination.csv": by_age(0.3)}
    found = values({"benefit": "disability", "waiting_months": waiting}, policies, valued, files)
    expected = [
        day_by_day.disability(
            policy, valued, V, q=mortality, incidence=incidence, termination=0.3, waiting=waiting
        )
        for policy in policies
    ]
    # Fewer than a tenth of the policies are ever on a new claim.
    assert found[::2] == pytest.approx(expected[::2], abs=SLACK * 120)
    assert found[1::2] == pytest.approx(expected[1::2], abs=SLACK * 1200 / 2)


def test_a_last_month_that_is_paid_for_is_worth_its_claims_on_table_428(shared):
    files = {"q.csv": (shared / "data/mortality/t428.xml").read_bytes()}
    policy = {"issue_date": "2015-01-31", "issue_age": 60, "benefit": 1e6, "frequency": 1}
    result = project({"term": 10}, policy | {"premium": 9000}, files=files, interest=0.04)
    # The table's rate for the tenth year from age 60 is 0.0198.
    assert result["liability"] == pytest.approx(1e6 * (1 - 0.9802 ** (1 / 12)) / 1.04 ** (1 / 12))


def test_a_policy_whose_anniversary_is_the_valuation_date_has_a_whole_year_paid_for():
    policy = {"issue_date": "2015-12-31", "premium": 50, "frequency": 1}
    result = project({"term": 10}, policy)
    assert result.tables["policies"]["term"] == [1]
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, 1))


def test_a_month_end_annuity_is_next_paid_in_a_month():
    result = project({"benefit": "annuity", "term": 10}, {"issue_date": "2019-12-31"})
    assert result["liability"] == pytest.approx(1000 * (annuity_due((1 - Q) * V, 5) - 1 / 12))


def test_the_tables_show_each_amount_in_the_month_of_its_date():
    policy = {"issue_date": "2020-03-16", "premium": 100, "frequency": 2}
    result = project({"benefit": "endowment", "term": 6, "lapse": [0.1]}, policy)
    assert np.flatnonzero(monthly(result, "premiums")).tolist() == [2, 8]
    assert np.flatnonzero(monthly(result, "maturities")).tolist() == [14]
    assert result.tables["policies"]["term"] == pytest.approx([14.5 / 12])
    in_force, leaving = (
        monthly(result, "in_force"),
        monthly(result, "deaths") + monthly(result, "lapses"),
    )
    assert in_force == pytest.approx(1 - np.r_[0, leaving.cumsum()[:-1]])


def test_a_cancellable_policy_is_covered_until_its_premium_is_next_due():
    policy = {"issue_date": "2020-03-16", "premium": 100, "frequency": 12}
    result = project({"term": 10, "adjustable": {}}, policy)
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, 1 / 12) / 2)


def test_improvement_follows_the_year_in_which_the_policy_year_began():
    table = {"improvement": {"file": "scale.csv"}, "base_year": 2020}
    options = {"table": table, "files": {"scale.csv": by_age(0.1)}, "valuation_date": "2024-12-15"}
    result = project({"term": 10}, {"issue_date": "2016-01-15"}, **options)
    deaths = monthly(result, "deaths") / monthly(result, "in_force")
    assert deaths[:2] == pytest.approx([day_by_day.chance(Q * 0.9**n, 1) for n in (4, 5)])


def test_a_claim_takes_the_age_on_the_day_that_it_began():
    """Claims that begin at 44 end within a month."""
    rows = "".join(f"{age}{f',{1 if age == 44 else 0.1}' * 20},0.1\n" for age in range(30, 70))
    header = f"age,{','.join(map(str, range(1, 21)))},ultimate\n"
    files = {"incidence.csv": by_age(0), "termination.csv": header + rows}
    claims = ({"issue_date": "2015-06-20", "disabled_on": f"2020-06-{day}"} for day in (19, 20))
    result = project({"benefit": "disability", "term": 12}, *claims, files=files)
    assert (result.tables["policies"]["liability"] > 0).tolist() == [False, True]


RICH = {"lapse": LAPSES, "expense": 20, "commission": [0.5, 0.1], "premium_expense": 0.02}
OPTION = {"take_up": 0.2, "tested": [0, 1]}
PRODUCTS = [
    RICH | {"term": 12, "renewal": {"every": 5, "lapse": 0.3}, "conversion": OPTION | {"age": 48}},
    RICH | {"benefit": "whole_life"},
    RICH | {"benefit": "endowment", "term": 8, "annuity_option": OPTION | {"rate": 0.1}},
    RICH | {"benefit": "disability", "term": 8, "waiting_months": 0},
    {"benefit": "annuity", "expense": 20},
]
PADDED = {
    "margins": dict.fromkeys(MARGINS, 0.1) | {"mortality": 10},
    "files": {
        "q.csv": by_age(mortality),
        "incidence.csv": by_age(0.02),
        "termination.csv": by_age(0.3),
    },
    "inflation": 0.02,
    "premium_tax": 0.02,
}


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("valued", VALUED[::2])
def test_a_day_later_moves_the_liability_by_a_day_unless_a_due_date_passes(product, valued):
    days = [dt.date(2020, 1, 20) + dt.timedelta(n) for n in range(100)]
    policies = ({"issue_date": day, "premium": 30, "frequency": 1} for day in days)
    result = project(product, *policies, valuation_date=valued, **PADDED)
    liability = result.tables["policies"]["liability"]
    # A day moves each flow by 1/365 of a year's, and none is more than the benefit and premium.
    steps = np.abs(np.diff(liability))
    assert steps.max() < 1030 / 365
    assert steps.max() < 3 * np.median(steps)


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_1st_keeps_its_numbers_at_a_month_end(product):
    policies = [{"issue_date": f"2020-{month:02}-01", "premium": 30} for month in range(1, 13)]
    own, moved = (
        project(product, *policies, timing=timing, **PADDED)
        for timing in ("policy_dates", "month_start")
    )
    assert own.digest() == moved.digest()


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_saved_cash_flows_the_allocation_and_a_trace_give_the_same_values(product):
    policies = [{"issue_date": day, "premium": 30, "ceded": 0.25} for day in ISSUED]
    case, files = case_and_files(product, *policies, **PADDED)
    files["rates.csv"] = "month,factor\n" + "".join(f"{m},{V ** (m / 12)}\n" for m in range(1200))
    result = calculate(case | {"equivalent_rates": {"file": "rates.csv"}}, files)
    table, output = result.tables["policies"], result.outputs["liabilities"]
    assert table["allocated"] == pytest.approx(table["liability"], rel=1e-10)
    saved = LiabilityFile(file="f", **output.options)
    assert saved.date == VALUED[0]
    flows = saved.read(context_with({"f": output.content}), VALUED[0])
    assert flows.amounts @ V**flows.times == pytest.approx(result["liability"], rel=1e-10)
    assert flows.best_estimate @ V**flows.times == pytest.approx(result["best_estimate"], rel=1e-10)
    trace = KIND.details["policy"](build_case(case), context_with(files), {"policy": "3"})
    opening = trace.tables["trace"]["liability"][trace.tables["trace"]["month"] == 1]
    assert opening == pytest.approx([table["best_estimate"][2], table["liability"][2]], rel=1e-10)


@pytest.mark.parametrize(("timing", "first"), [("policy_dates", 1), ("month_start", 0)])
def test_a_valuation_that_projects_policies_by_scenario_takes_their_timing(timing, first):
    policies, files = case_and_files(
        {"benefit": "annuity", "term": 10}, {"issue_date": "2019-12-31"}
    )
    files |= {"curve": "term,rate\n1,5%\n30,5%\n"}
    files |= {"paths": "scenario,year,short,long\nlevel,0,5%,5%\nlevel,1,5%,5%\n"}
    case = {
        "kind": "calm",
        "valuation_date": "2024-12-31",
        "curve": {"file": "curve", "quote": "spot", "compounding": "annual"},
        "scenarios": {"file": "paths"},
        "strategy": {"buy": [{"term": 1, "weight": 1}], "shortfall": "borrow"},
        "policies": policies["policies"],
        "policy_basis": {key: policies[key] for key in ("products", "tables", "margins")}
        | {"timing": timing},
    }
    expected = 1000 / 12 * sum(((1 - Q) * V) ** ((first + n) / 12) for n in range(59))
    assert calculate(case, files)["policy_liability"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("release", "timing", "months", "noted"),
    [
        ("1.0.0", None, 11, False),
        ("2.0.0", None, 12, True),
        ("2.0.0", "month_start", 11, False),
        ("2.0.0", "policy_dates", 12, False),
    ],
)
def test_assumptions_that_state_no_timing_follow_the_release(release, timing, months, noted):
    with conventions_of(release):
        result = project({"term": 10}, {"issue_date": "2015-12-31"}, timing=timing)
    assert result["liability"] == pytest.approx(1000 * term_insurance(Q, months / 12))
    assert any("do not state the timing" in note.english() for note in result.notes) == noted


@pytest.mark.parametrize("day", [1, 15, 31])
def test_saved_cash_flows_aged_to_a_month_end_agree_with_a_new_projection(day):
    march, annuity = dt.date(2025, 3, 31), {"benefit": "annuity"}
    policy = {"issue_date": dt.date(2021, 1, day), "premium": 0, "frequency": 12}
    before = project(annuity, policy, valuation_date=VALUED[0])
    output, in_force = (
        before.outputs["liabilities"],
        before.tables["monthly_cash_flows"]["in_force"],
    )
    saved = LiabilityFile(file="f", **output.options)
    aged = saved.read(context_with({"f": output.content}), march)
    afresh = project(annuity, policy, valuation_date=march)["best_estimate"] * in_force[3]
    for amounts in (aged.amounts, aged.best_estimate):
        assert amounts @ V**aged.times == pytest.approx(afresh, rel=1e-6)
