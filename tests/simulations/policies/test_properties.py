"""Seeded policies of every product, at the edges of their ages, terms and dates."""

import numpy as np
import pytest

from tests.simulations.policies.small_cases import MARGINS, by_age, project

RENEWAL = {"every": 3, "lapse": 0.5}
LAPSING = {"lapse": [0.3, 0.1], "expense": 20, "commission": [0.5, 0.1], "allowance": 0.1}
OPTION = {"take_up": 0.2, "tested": [0, 1]}
ADJUSTABLE = {"constrained_years": 7, "amortisation": [0.125] * 8}
PRODUCTS = [
    LAPSING | {"conversion": OPTION},
    LAPSING
    | {"expiry_age": 90, "renewal": RENEWAL, "conversion": OPTION, "adjustable": ADJUSTABLE},
    LAPSING | {"benefit": "whole_life", "premium_term": 5},
    LAPSING | {"benefit": "term_to_100"},
    LAPSING | {"benefit": "endowment", "annuity_option": OPTION | {"rate": 0.1}},
    LAPSING | {"benefit": "disability", "benefit_years": 2},
    LAPSING | {"benefit": "disability", "term": 12, "renewal": RENEWAL, "adjustable": ADJUSTABLE},
    {"benefit": "annuity", "expense": 20, "inflation_share": 1},
]
FILES = {
    "q.csv": by_age(lambda age: min(0.0002 * 1.07**age, 1), range(131)),
    "scale.csv": by_age(0.01),
    "incidence.csv": by_age(0.02),
    "termination.csv": by_age(0.3),
}


def seeded_policies(product):
    random = np.random.default_rng(7)
    for _ in range(120):
        age = random.choice([0, 30, 64, 65, 89, 99, 130])
        policy = {
            "issue_age": age,
            "duration_months": random.choice([0, 1, 11, 12, 13, 35, 36, 119, 120, 500]),
            "term": random.choice([0, 1, 10, 10, 130 - age]),
            "premium": random.choice([0, 10, 200]),
            "frequency": random.choice([1, 2, 4, 12]),
            "ceded": random.choice([0, 0.5, 1]),
            "count": random.choice([0, 1, 2.5]),
            "acquisition_expense": 50,
        }
        if product.get("benefit") == "annuity":
            policy |= {
                "deferral": random.choice([0, 0.5, 130]),
                "guarantee": random.choice([0, 59]),
            }
            policy |= {"joint_sex": "F", "joint_age": random.choice([0, 70]), "survivor_share": 0.5}
        if product.get("benefit") == "disability" and policy["duration_months"] >= 12:
            policy["disabled_on"] = "2023-12-31"
        if "disabled_on" not in policy and random.random() < 0.6:
            days = 30 * policy["duration_months"] + random.integers(31)
            policy["issue_date"] = np.datetime64("2024-12-31") - days
        yield policy


@pytest.mark.parametrize("product", PRODUCTS)
def test_cash_flows_agree_with_values_and_neighbours_do_not_matter(product):
    options = {
        "margins": dict.fromkeys(MARGINS, 0.1) | {"mortality": 10},
        "table": {"improvement": {"file": "scale.csv"}, "base_year": 2015},
        "files": FILES,
        "inflation": 0.02,
    }
    policies = list(seeded_policies(product))
    result = project(product, *policies, **options)
    table = result.tables["policies"]
    assert len(table) + len(result.tables["exclusions"]) == len(policies)
    for key in ("best_estimate", "liability"):
        assert result.tables["components"][key].sum() == pytest.approx(table[key].sum(), rel=1e-9)
    for step in ("lapse", "take_up", "improvement"):
        assert f"pfad_{step}" not in result.figures or result[f"pfad_{step}"] >= 0
    some = project(product, *(policies[row - 2] for row in table["row"][::7]), **options)
    assert some.tables["policies"]["liability"] == pytest.approx(table["liability"][::7], rel=1e-9)
