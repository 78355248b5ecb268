"""A subclass of `Product`, written against 1.0.0, still takes every benefit."""

import pytest

from simulations.cases.kinds.policies import PolicyCase, calculate
from simulations.cases.run import case_values, load_case
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.policies.products import Product
from simulations.settings import setting
from simulations.text import _


class Coded(Product):
    code: str = setting(_("Ledger code"), "none")
    expense: float = setting(_("Expense"), 25.0)

    def ledger(self):
        return f"{self.code}/{self.benefit}"


class CodedCase(PolicyCase):
    products: tuple[Coded, ...] = setting(_("Products"))


@pytest.mark.slow
def test_it_is_valued_as_the_plain_product_is(examples):
    plain, context = load_case(examples / "policies.toml")
    values = case_values(plain)
    assert len({product["benefit"] for product in values["products"]}) >= 5
    coded = CodedCase.model_validate(values)
    assert calculate(coded, context).digest() == calculate(plain, context).digest()
    assert (
        PolicyCase.model_validate(values | {"products": coded.products}).products == coded.products
    )


def test_it_has_its_own_settings_and_those_of_its_benefit():
    product = Coded(name="A", term=10, code="T10")
    assert isinstance(product, Coded)
    assert (product.ledger(), product.term, product.expense) == ("T10/term", 10, 25.0)
    assert Coded(name="B", benefit="annuity").ledger() == "none/annuity"


@pytest.mark.parametrize(
    ("values", "key"),
    [({"benefit": "bogus"}, "benefit"), ({"benefit": "whole_life", "term": 5}, "term")],
)
def test_it_refuses_what_a_product_refuses(values, key):
    with pytest.raises(InputError) as refused:
        validate(Coded, {"name": "A", **values})
    assert [problem.key for problem in refused.value.problems] == [key]
