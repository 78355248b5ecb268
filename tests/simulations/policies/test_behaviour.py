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
PAYING = {"premium": 10}


def annual_rates(result, key):
    """In the last month of each year, when no renewal is in the count."""
    in_force = monthly(result, "in_force")[11::12]
    exposed = in_force - (key == "lapses") * monthly(result, "deaths")[11::12]
    return 1 - (1 - monthly(result, key)[11::12] / exposed) ** 12


def test_lapses_fade_to_zero_before_a_cliff_and_resume_after_it():
    values = "age," + ",".join(map(str, range(1, 11))) + "\n40," + "0," * 9 + "300\n"
    result = project(
        {"benefit": "term_to_100", "lapse": [0.04]},
        PAYING,
        scales=[{"product": "P", "table": {"file": "values.csv"}}],
        files={"values.csv": values},
    )
    expected = [0.04] * 5 + [0.03, 0.02, 0.01, 0, 0, 0.04]
    assert annual_rates(result, "lapses")[:11] == pytest.approx(expected)


def test_a_maturity_with_no_cash_value_is_a_cliff():
    result = project({"benefit": "endowment", "term": 6, "lapse": [0.04]}, PAYING)
    assert annual_rates(result, "lapses") == pytest.approx([0.04, 0.03, 0.02, 0.01, 0, 0])


def test_a_paid_up_policy_lapses_only_if_it_has_a_value():
    product = {"benefit": "whole_life", "premium_term": 2, "lapse": [0.04]}
    assert annual_rates(project(product, PAYING), "lapses")[:4] == pytest.approx([0.04, 0.04, 0, 0])
    scales = [{"product": "P", "table": {"file": "values.csv"}}]
    valued = project(product, PAYING, scales=scales, files={"values.csv": by_age(50)})
    assert annual_rates(valued, "lapses")[:4] == pytest.approx([0.04] * 4)


def test_a_policy_with_no_premium_is_paid_up():
    result = project({"term": 20, "lapse": [0.04]}, {"premium": 0}, {"premium": ""})
    assert result["liability"] == pytest.approx(2000 * term_insurance(Q, 20))


@pytest.mark.parametrize(
    ("interest", "lapse"), [(0.06, 0.07), (0.04, 0.05), (0.0, 0.025), (0.3, 0.15)]
)
def test_lapses_follow_the_long_rate_within_their_bounds(interest, lapse):
    dynamic = {"reference_rate": 0.04, "sensitivity": 0.2}
    product = {"term": 3, "lapse": [0.05], "dynamic_lapse": dynamic}
    result = project(product, PAYING, interest=interest)
    assert annual_rates(result, "lapses") == pytest.approx([lapse] * 3)


RENEWAL = {"every": 10, "lapse": 0.6, "selective": 0.75, "healthy_claims": 0.4, "wear_off": 10}


def test_deaths_are_conserved_at_a_renewal_and_the_excess_wears_off():
    rates = annual_rates(project({"expiry_age": 60, "renewal": RENEWAL}), "deaths")
    healthy, other, staying = 0.6 * 0.75, 0.6 * 0.25, 0.4
    assert rates[9] == pytest.approx(Q)
    assert staying * rates[10] + healthy * 0.4 * Q + other * Q == pytest.approx(Q)
    assert rates[15] - Q == pytest.approx((rates[10] - Q) / 2)
    renewed = project({"expiry_age": 60, "renewal": RENEWAL}, {"duration_months": 180})
    assert annual_rates(renewed, "deaths") == pytest.approx(rates[15:])


@pytest.mark.parametrize(("elapsed", "first_year"), [(108, 7), (120, 55), (121, 7)])
def test_renewal_premiums_replace_the_files_from_the_next_renewal(elapsed, first_year):
    result = project(
        {"expiry_age": 70, "renewal": {"every": 10, "policy_fee": 5}},
        {"duration_months": elapsed, "premium": 7, "term": 10},
        scales=[{"use": "renewal_premium", "product": "P", "table": {"file": "rates.csv"}}],
        files={"rates.csv": by_age(lambda age: age)},
    )
    premiums = -12 * monthly(result, "premiums") / monthly(result, "in_force")
    assert len(premiums) == 360 - elapsed
    assert premiums[[0, 240 - elapsed, -1]] == pytest.approx([first_year, 65, 65])


def test_the_lapse_margin_applies_to_the_share_that_leaves_at_renewal():
    product = {"expiry_age": 60, "renewal": RENEWAL | {"selective": 0}}
    result = project(product, {"duration_months": 120}, margins={"lapse": 0.1})
    assert result["best_estimate"] == pytest.approx(0.4 * 1000 * term_insurance(Q, 10))
    assert result["liability"] == pytest.approx(0.46 * 1000 * term_insurance(Q, 10))


@pytest.mark.parametrize(("age", "years"), [(50, 10), (65, 20)])
def test_a_conversion_costs_the_excess_mortality_of_whole_life_cover(age, years):
    option = {"age": age, "take_up": 0.1, "tested": [0.05, 0.3], "extra_mortality": 2}
    result = project({"term": 20, "conversion": option}, margins={"other": 0.2})

    def whole_life(q):
        n = 121 - 40 - years
        annuity = sum(((1 - q) * V) ** k for k in range(n + 1))
        return 1 - (1 - V) * annuity, annuity

    (standard, premiums), (claims, paid) = whole_life(Q), whole_life(3 * Q)
    cost = claims - standard / premiums * paid

    def liability(take_up, margin):
        change = (1 + margin) * cost - term_insurance(Q, 20 - years)
        return 1000 * (term_insurance(Q, 20) + (P * V) ** years * take_up * change)

    assert result["best_estimate"] == pytest.approx(liability(0.1, 0))
    assert result["liability"] == pytest.approx(max(liability(t, 0.2) for t in (0.05, 0.1, 0.3)))
    assert result.tables["components"]["liability"].sum() == pytest.approx(result["liability"])


@pytest.mark.parametrize("rate", [0.05, 0.09])
def test_a_guaranteed_annuity_costs_only_when_it_beats_the_market(rate):
    option = {"rate": rate, "take_up": 0.25, "tested": [0.1, 0.8]}
    result = project({"benefit": "endowment", "term": 20, "annuity_option": option})
    annuity = annuity_due(P * V, 61) + (P * V) ** 61 / 12
    cost = 1000 * (P * V) ** 20 * max(rate * annuity - 1, 0)
    assert (cost > 0) == (rate == 0.09)
    plain = 1000 * (term_insurance(Q, 20) + (P * V) ** 20)
    assert result["best_estimate"] == pytest.approx(plain + 0.25 * cost)
    assert result["pfad_take_up"] == pytest.approx(0.55 * cost)


def test_inflation_follows_the_long_rate():
    files = {"curve.csv": "term,rate\n1,0.02\n2,0.04\n60,0.04\n"}
    curve = {"file": "curve.csv", "quote": "forward", "compounding": "annual"}
    options = {"curve": curve, "files": files, "inflation": 0.01, "inflation_link": 0.5}
    result = project({"term": 3, "expense": 12}, **options)
    prices = (monthly(result, "expenses") / monthly(result, "in_force"))[::12]
    factors = np.cumprod(1 / np.array([1.02] + [1.04] * 19))
    opening = (1 - factors[-1]) / factors.sum()
    assert prices == pytest.approx([1, 1.01, 1.01 * (1.01 + 0.5 * (0.04 - opening))])
