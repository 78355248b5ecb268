import pytest

from simulations.cases.fields import fields_of
from simulations.standards import margins
from simulations.standards.margins import Justification, margin_check


@pytest.mark.parametrize(
    ("allowed", "low", "high"),
    [
        (margins.ASSET_DEPRECIATION, 0.25, 1.0),
        (margins.NON_FIXED_INCOME, 0.05, 0.20),
        (margins.OTHER_SHOCK, 0.25, 0.40),
        (margins.OTHER, 0.05, 0.20),
        (margins.INSURANCE_MORTALITY, 3.75, 15),
        (margins.ANNUITANT_MORTALITY, 0.05, 0.15),
        (margins.INCIDENCE, 0.05, 0.20),
        (margins.TERMINATION, 0.05, 0.20),
        (margins.LAPSE, 0.05, 0.20),
        (margins.EXPENSE, 0.025, 0.10),
    ],
)
def test_the_published_bounds_pass_and_a_step_outside_them_fails(allowed, low, high):
    verdicts = [margin_check(allowed, m).passed for m in (low * 0.999, low, high, high * 1.001)]
    assert verdicts == [False, True, True, False]


def test_a_significant_consideration_requires_the_midpoint():
    short = margin_check(margins.LAPSE, 0.124, significant=True)
    assert not short.passed
    assert "12.50%" in str(short.message)
    assert short.cites == "210059, 2350.25, 2320.55"
    assert margin_check(margins.LAPSE, 12.5 / 100, significant=True).passed


def test_a_reason_excuses_a_high_margin_and_never_a_low_one():
    high = margin_check(margins.INSURANCE_MORTALITY, 20, reason="No {credible} experience")
    assert high.passed
    assert str(high.message).endswith("3.75 to 15, for this reason: No {credible} experience")
    assert not margin_check(margins.INSURANCE_MORTALITY, 20, reason="  ").passed
    assert not margin_check(margins.INSURANCE_MORTALITY, 3, reason="Good experience").passed


def test_a_margin_setting_defaults_to_the_midpoint_and_shows_its_range():
    class Expense(Justification):
        margin: float = margins.EXPENSE.setting()

    assert Expense().margin == 0.0625
    assert fields_of(Expense)["margin"].setting.standard_range == (0.025, 0.10)
