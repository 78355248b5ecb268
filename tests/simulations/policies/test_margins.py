import itertools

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
IMPROVING = {"improvement": {"file": "scale.csv"}, "base_year": 2025}
SCALE = {"scale.csv": by_age(0.015)}


def test_the_mortality_margin_is_divided_by_the_curtate_expectation_of_life():
    # Under De Moivre's law with a limit of 100, the expectation is (99 - x) / 2.
    files = {"q.csv": by_age(lambda age: 1 / (100 - age), range(100))}
    result = project({"term": 20}, files=files, margins={"mortality": 15})
    deaths, in_force = (monthly(result, key, "padded")[::12] for key in ("deaths", "in_force"))
    ages = np.arange(40, 60)
    expected = 1 / (100 - ages) + 0.015 / ((99 - ages) / 2)
    assert 1 - (1 - deaths / in_force) ** 12 == pytest.approx(expected, rel=1e-10)


def test_the_annuitant_margin_is_subtracted():
    result = project({"benefit": "annuity", "term": 30}, margins={"annuitant_mortality": 0.1})
    assert result["liability"] == pytest.approx(1000 * annuity_due((1 - 0.9 * Q) * V, 30))


def test_the_expense_margin_leaves_premium_tax_and_commissions_alone():
    product = {"term": 20, "expense": 50, "premium_expense": 0.1, "commission": [0.2]}
    result = project(product, {"premium": 100}, premium_tax=0.03, margins={"expense": 0.1})
    assert result["pfad_expense"] == pytest.approx(0.1 * 60 * annuity_due(P * V, 20))
    assert result["pfad"] == pytest.approx(result["pfad_expense"])


def test_improvement_is_cancelled_only_for_the_policy_whose_liability_it_lowers():
    # With every claim reinsured, longer life only means more expenses.
    policies = ({}, {"ceded": "100%"})
    product = {"term": 20, "expense": 5}
    improved = project(product, *policies, table=IMPROVING, files=SCALE).tables["policies"]
    level = project(product, *policies).tables["policies"]
    assert improved["best_estimate"][0] < level["liability"][0]
    assert improved["liability"][0] == pytest.approx(level["liability"][0])
    assert improved["liability"][1] == improved["best_estimate"][1] > level["liability"][1]


def test_an_annuity_without_improvement_fails_a_check():
    product = {"benefit": "annuity"}
    assert not project(product).check("annuitant_improvement").passed
    flat = project(product, table=IMPROVING, files={"scale.csv": by_age(0)})
    assert not flat.check("annuitant_improvement").passed
    assert project(product, table=IMPROVING, files=SCALE).check("annuitant_improvement").passed


def test_a_margin_that_lowers_a_liability_fails_a_check():
    result = project({"term": 20, "expense": 50, "ceded": 1}, margins={"mortality": 15})
    assert result["pfad_mortality"] < 0
    assert not result.check("margins_raise_liability").passed
    assert "Insurance mortality on P" in str(result.check("margins_raise_liability").message)


def test_only_the_margins_in_use_are_tested_against_their_ranges():
    result = project({"term": 20, "lapse": [0.05]}, margins={"mortality": 3, "lapse": 0.1})
    verdicts = {c.id: c.passed for c in result.checks if c.id.startswith("margin_")}
    assert verdicts == {"margin_mortality": False, "margin_lapse": True}


def test_the_lapse_margin_goes_each_policys_own_way():
    product = {"term": 20, "lapse": [0.1]}
    result = project(product, {"premium": 1}, {"premium": 100}, margins={"lapse": 0.2})
    for row, (premium, lapse) in enumerate([(1, 0.08), (100, 0.12)]):
        claim = 12_000 * (1 - P ** (1 / 12)) * V ** (1 / 12)
        expected = (claim - premium) * annuity_due(P * V * (1 - lapse), 20)
        assert result.tables["policies"]["liability"][row] == pytest.approx(expected, rel=1e-10)


def test_no_other_pattern_of_directions_gives_a_higher_liability():
    """A policy whose value changes sign as its last two annual premiums fall due."""

    def value(lapses):
        total, alive = 0.0, 1.0
        for month, lapse in enumerate(lapses):
            total += alive * V ** (month / 12) * (1000 * (1 - P ** (1 / 12)) * V ** (1 / 12))
            total -= alive * V ** (month / 12) * 22 * (month == 2)
            alive *= (P * (1 - lapse)) ** (1 / 12)
        return total

    policy = {"duration_months": 10, "premium": 22, "frequency": 1}
    result = project({"term": 2, "lapse": [0.3]}, policy, margins={"lapse": 0.2})
    patterns = {lapses: value(lapses) for lapses in itertools.product((0.24, 0.36), repeat=14)}
    best = max(patterns, key=patterns.get)
    assert len(set(best[:13])) == 2
    assert result["liability"] == pytest.approx(patterns[best], rel=1e-10)
    assert result.tables["components"]["liability"].sum() == pytest.approx(patterns[best])


def test_the_direction_depends_on_interest():
    product = {"benefit": "endowment", "term": 12, "lapse": [0.05]}
    values = "age," + ",".join(map(str, range(1, 13))) + "\n40,"
    values += ",".join(str(1000 - 30 * (12 - year)) for year in range(1, 13))

    def first_lapses(interest):
        result = project(
            product,
            {"duration_months": 24},
            interest=interest,
            margins={"lapse": 0.2},
            scales=[{"product": "P", "table": {"file": "values.csv"}}],
            files={"values.csv": values},
        )
        return monthly(result, "lapses", "padded")[0] / monthly(result, "lapses")[0]

    assert first_lapses(0.01) < 1 < first_lapses(0.08)


def test_active_lives_take_the_other_margin_in_the_costlier_direction():
    files = {"incidence.csv": by_age(0), "termination.csv": by_age(0.5)}
    product = {"benefit": "disability", "term": 10, "expense": 10}
    result = project(product, {}, {"premium": 30}, files=files, margins={"other": 0.2})
    expected = [10 * annuity_due((1 - 0.8 * Q) * V, 10), -20 * annuity_due((1 - 1.2 * Q) * V, 10)]
    assert result.tables["policies"]["liability"] == pytest.approx(expected)


def test_a_rating_multiplies_mortality():
    result = project({"term": 20}, {"rating": "150%"})
    assert result["liability"] == pytest.approx(1000 * term_insurance(1.5 * Q, 20))
