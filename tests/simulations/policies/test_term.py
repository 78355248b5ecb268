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


def value(premium, years, start=0):
    return (P * V) ** start * (
        1000 * term_insurance(Q, years) - premium * annuity_due(P * V, years)
    )


def adjustable(every=1, **options):
    return {"expiry_age": 65, "renewal": {"every": every}, "adjustable": options}


def test_an_individual_policy_runs_to_its_last_renewal_even_if_that_lowers_the_liability():
    result = project({"expiry_age": 65, "renewal": {"every": 5}}, {"premium": 40, "term": 5})
    assert result["liability"] == pytest.approx(value(40, 25))


@pytest.mark.parametrize(("elapsed", "years"), [(0, 1), (3, 0.75), (12, 0), (299, 1 / 12)])
def test_an_unconstrained_contract_ends_at_its_next_renewal(elapsed, years):
    result = project(adjustable(), {"premium": 5, "duration_months": elapsed})
    assert result.tables["policies"]["term"] == pytest.approx([years])
    assert result["liability"] == pytest.approx(value(5, years))


def test_a_cancellable_policy_ends_when_its_premium_is_next_due():
    result = project({"term": 20, "adjustable": {}}, {"duration_months": 13, "frequency": 2})
    assert result["liability"] == pytest.approx(value(0, 5 / 12))


def test_the_renewal_with_the_highest_liability_is_kept_up_to_the_first_unconstrained():
    # Renewals lose money until 44, make it until 50, and would lose heavily after the guarantee.
    rates = by_age(lambda age: 5 if age < 44 else 60 if age < 50 else 0)
    options = {
        "scales": [{"use": "renewal_premium", "product": "P", "table": {"file": "rates.csv"}}],
        "files": {"rates.csv": rates},
    }
    policies = ({"premium": 5}, {"premium": 60, "issue_age": 44}, {"issue_age": 50})
    table = project(adjustable(2, constrained_years=7), *policies, **options).tables["policies"]
    assert table["term"].tolist() == [4, 2, 8]
    assert table["liability"] == pytest.approx([value(5, 4), value(60, 2), value(0, 8)])


@pytest.mark.parametrize(
    ("policy", "recovered"),
    [
        ({"premium": 40, "acquisition_expense": 20}, 16),
        ({"premium": 40, "acquisition_expense": 20, "acquisition_balance": 9}, 9),
        ({"premium": 40, "acquisition_expense": 1000}, -value(40, 3, start=0.5)),
        ({"premium": 10, "acquisition_expense": 20}, 0),
    ],
)
def test_an_extension_recovers_no_more_than_the_balance_or_the_profits(policy, recovered):
    product = adjustable(amortisation=[0.4, 0.3, 0.2, 0.1])
    result = project(product, policy | {"duration_months": 6})
    expected = value(policy["premium"], 0.5) - recovered
    assert result["acquisition_recovered"] == pytest.approx(recovered)
    assert result["liability"] == pytest.approx(expected)
    assert result.tables["components"]["liability"].sum() == pytest.approx(expected)
    assert len(monthly(result, "net")) == (42 if recovered else 6)
    pattern = [share / 0.8 for share in (0.8, 0.45, 0.2, 0.05, 0)]
    assert result.tables["amortisation"]["recoverable"] == pytest.approx(
        [recovered * s for s in pattern]
    )


def test_claims_that_start_inside_the_term_are_paid_beyond_it():
    files = {"incidence.csv": by_age(0.012), "termination.csv": by_age(0.0)}
    product = adjustable() | {"benefit": "disability", "waiting_months": 0}
    result = project(product, {"duration_months": 11}, files=files)
    assert result["liability"] == pytest.approx(V ** (1 / 12) * annuity_due(V, 289 / 12))
