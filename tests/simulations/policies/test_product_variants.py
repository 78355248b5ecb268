"""Snapshots of release 1.0.0, where a product was one class with every key."""

import pickle

import pytest
from pydantic import ValidationError

from simulations.cases.describe import describe, differences
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.products import (
    FIXED_TERM,
    INSURANCE,
    RENEWABLE,
    WITH_VALUES,
    PayoutAnnuity,
    Product,
    TermInsurance,
    WithCashValues,
)

BENEFITS = ("term", "whole_life", "term_to_100", "endowment", "annuity", "disability")
STORED = {
    "lapse": [],
    "commission": [],
    "expense": 0.0,
    "premium_expense": 0.0,
    "ceded": 0.0,
    "allowance": 0.0,
    "inflation_share": 0.0,
    "waiting_months": 3,
    "waiver": True,
}
TAKE_UP = {"take_up": 0.1, "tested": [0.2]}
# A value other than the default, and the benefits that take it.
CONDITIONAL = {
    "term": (10, FIXED_TERM),
    "expiry_age": (75, FIXED_TERM),
    "premium_term": (10, INSURANCE),
    "lapse": ([0.1], INSURANCE),
    "commission": ([0.1], INSURANCE),
    "premium_expense": (0.1, INSURANCE),
    "allowance": (0.1, INSURANCE),
    "inflation_share": (0.1, ("annuity",)),
    "waiting_months": (6, ("disability",)),
    "benefit_years": (5, ("disability",)),
    "waiver": (False, ("disability",)),
    "renewal": ({"every": 5}, RENEWABLE),
    "conversion": (TAKE_UP, ("term",)),
    "annuity_option": (TAKE_UP | {"rate": 0.08}, ("endowment",)),
    "dynamic_lapse": ({"reference_rate": 0.04}, INSURANCE),
    "adjustable": ({}, RENEWABLE),
}
TABLES = [{"table": {"file": "q.csv"}}]


@pytest.mark.parametrize("benefit", BENEFITS)
def test_every_key_is_stored_and_read_back_and_only_those_that_apply_are_shown(benefit):
    given = {"name": "P", "benefit": benefit}
    basis = validate(PolicyBasis, {"products": [given], "tables": TABLES})
    (stored,) = basis.model_dump(mode="json", exclude_none=True)["products"]
    assert list(stored.items()) == list((given | STORED).items())
    assert validate(Product, dict.fromkeys(CONDITIONAL) | stored) == basis.products[0]
    assert differences(Product, stored, given) == []
    hidden = {key for key, (_value, benefits) in CONDITIONAL.items() if benefit not in benefits}
    # A reviewer is told that a product has no lapses or no commission.
    said = {"lapse", "commission"}
    assert {row.key for row in describe(Product, stored)} == {
        key for key, value in stored.items() if (value != [] or key in said) and key not in hidden
    }
    assert isinstance(basis.products[0], WithCashValues) == (benefit in WITH_VALUES)


@pytest.mark.parametrize("key", CONDITIONAL)
def test_a_key_that_does_not_apply_is_refused_unless_it_has_its_default(key):
    value, benefits = CONDITIONAL[key]
    for benefit in BENEFITS:
        values = {"name": "P", "benefit": benefit, key: value}
        if benefit in benefits:
            product = validate(Product, {"term": 20} | values if key == "renewal" else values)
            assert getattr(product, key) != Product.model_fields[key].default
            continue
        with pytest.raises(InputError) as refusal:
            validate(Product, values)
        (problem,) = refusal.value.problems
        assert (problem.key, problem.message.values) == (key, {"benefits": benefits})


def test_an_unknown_benefit_is_reported_with_the_other_faults():
    with pytest.raises(InputError) as refusal:
        validate(Product, {"name": "P", "benefit": "life", "term": 0, "lapses": []})
    assert [problem.key for problem in refusal.value.problems] == ["benefit", "term", "lapses"]
    with pytest.raises(ValidationError) as error:
        Product(name="P", benefit="life")
    assert [detail["loc"] for detail in error.value.errors()] == [("benefit",)]


def test_however_a_product_is_made_its_class_follows_its_benefit():
    values, term = {"name": "P", "benefit": "annuity"}, Product(name="P")
    annuity = Product(**values)
    assert (type(term), type(annuity)) == (TermInsurance, PayoutAnnuity)
    assert isinstance(annuity, Product)
    pickled_as_product = pickle.dumps(annuity, 2).replace(b"PayoutAnnuity", b"Product")
    for made in (
        Product.model_validate(values),
        Product.model_validate_json(annuity.model_dump_json(exclude_defaults=True)),
        Product.model_construct(**values),
        term.model_copy(update={"benefit": "annuity"}),
        pickle.loads(pickled_as_product),
        PolicyBasis(products=[annuity], tables=TABLES).products[0],
    ):
        assert (type(made), made) == (PayoutAnnuity, annuity)
