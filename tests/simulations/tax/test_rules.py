"""The tax rules on assets that earn one fixed rate, where each answer has a closed form."""

import numpy as np
import pytest

from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.tax.assessment import tax_basis
from simulations.tax.iteration import discounted_provision, future_tax_asset, iterate_tax
from simulations.tax.losses import taxed_income
from simulations.tax.runoff import Runoff, present_values
from simulations.tax.schedule_file import TaxFile
from simulations.tax.settings import TaxSettings
from tests.simulations.case_runner import context_with

RATE, TAX = 0.05, 0.25
AFTER_TAX = RATE * (1 - TAX)


def taxed(outflows, schedule=None, rates=(RATE,), per_year=1, gains=0.0, **settings):
    context = context_with({"t.csv": schedule or ""})
    basis = tax_basis(
        validate(TaxSettings, {"rate": TAX, **settings}),
        TaxFile(file="t.csv") if schedule else None,
        len(outflows) / per_year,
        context,
    )
    short = np.tile(rates, (len(outflows) + 1, 1))
    outflow = np.append(0.0, outflows)[:, None] + 0 * short

    def solve(tax):
        value = present_values(outflow + tax, (1 + short) ** (1 / per_year) - 1)
        deferred = 0 * short + np.reshape(gains, (-1, 1))
        return Runoff(per_year, value, outflow, tax, short, deferred, lambda _rate: outflow)

    return iterate_tax(basis, solve(0 * outflow), solve), basis, context.notes


def provision(outflows, schedule=None, **settings):
    found = taxed(outflows, schedule, **settings)[0]
    assert found.converged.all()
    return (found.after_tax.liability - found.before_tax.liability)[0]


@pytest.mark.parametrize("settings", [{"rate": 0, "share": 0.5}, {"share": 1}])
def test_no_tax_or_no_difference_changes_nothing(settings):
    assert provision([100.0] * 10, **settings) == 0


def test_one_year_by_hand():
    # L (1.05) = 105 + 0.25 (0.05 L - 105 + 120): the release of a tax liability of 120 is taxed.
    found = provision([105.0], "year,tax_liability\n0,120\n1,0\n", basis="schedule")
    assert 100 + found == pytest.approx((105 + 0.25 * 15) / 1.0375)


def test_a_temporary_difference_is_its_reversals_discounted_after_tax():
    before = 100 * (1 - 1.05 ** -np.arange(30, -1, -1)) / 0.05
    reversals = np.diff(before - 1.1 * before)
    expected = (TAX * reversals / (1 + AFTER_TAX) ** np.arange(1, 31)).sum()
    assert provision([100.0] * 30, share=1.1) == pytest.approx(expected, rel=1e-6)
    found, basis, _notes = taxed([100.0] * 30, share=1.1)
    assert discounted_provision(basis, found.before_tax)[0] == pytest.approx(expected, rel=1e-12)


def test_a_tax_liability_at_a_fixed_rate():
    # Discounting at the earned rate is no difference at all.
    assert provision([100.0] * 9, basis="discounted", discount_rate=RATE) == pytest.approx(
        0, abs=1e-9
    )
    found = provision([105.0], basis="discounted", discount_rate=0.0)
    assert found == pytest.approx(TAX * 5 / (1 + AFTER_TAX))


def test_exempt_income_is_a_permanent_difference():
    # L (1.05) = 105 + 0.25 (0.6 x 0.05 L - 105 + 100)
    found = provision([105.0], exempt_income=0.4)
    assert 100 + found == pytest.approx((105 - 1.25) / (1.05 - 0.0075))


def test_scheduled_differences():
    schedule = "year,asset_difference,permanent_difference\n0,40,\n1,,8\n2,0,\n"
    expected = TAX * (28 / (1 + AFTER_TAX) + 20 / (1 + AFTER_TAX) ** 2)
    assert provision([100.0] * 3, schedule) == pytest.approx(expected)


def test_a_deferred_gain_was_taxed_already():
    found = provision([100.0] * 2, gains=[10, 0, 0])
    assert found == pytest.approx(-TAX * 10 / (1 + AFTER_TAX))


@pytest.mark.parametrize(
    ("treatment", "permanent", "paid"),
    [
        ("not-deductible", 0, 4 / (1 + AFTER_TAX)),
        ("deductible", 0, 3 / (1 + AFTER_TAX)),
        ("minimum", 0, 4 / (1 + RATE)),
        ("minimum", 40, 10 / (1 + AFTER_TAX)),
    ],
)
def test_alternative_tax(treatment, permanent, paid):
    schedule = f"year,alternative_tax,permanent_difference\n1,4,{permanent}\n"
    assert provision([105.0], schedule, alternative_treatment=treatment) == pytest.approx(paid)


def test_a_capital_tax_is_on_the_opening_liability():
    assert 100 + provision([105.0], alternative_rate=0.01) == pytest.approx(105 / 1.04)


@pytest.mark.parametrize(
    ("taxable", "other", "back", "forward", "expected"),
    [
        ([-10, 4, 9], 0, 3, 20, [0, 0, 3]),
        ([-10, 4, 9], 0, 3, 1, [0, 0, 9]),
        ([5, 3, -10, 9], 0, 1, 20, [5, 3, -3, 2]),
        ([5, 3, -10, -1], 0, 3, 20, [5, 3, -8, 0]),
        ([-10, 0, -2, 0, 0], 3, 3, 20, [-3, -3, -3, -3, 0]),
        ([-10, 5], 3, 3, 20, [-3, -2]),
    ],
)
def test_losses_carry_back_then_forward_and_expire(taxable, other, back, forward, expected):
    column = np.array(taxable, float)[:, None]
    found = taxed_income(column, np.full(len(taxable), float(other)), back, forward)
    assert found[:, 0].tolist() == expected


def test_a_limit_with_its_margin_caps_the_recovery():
    schedule = "year,permanent_difference\n1,-40\n"
    limit = {"other_income": 10, "margin": 0.2}
    assert provision([105.0], schedule, loss_limit=limit) == pytest.approx(-TAX * 8 / 1.05)
    by_year = "year,permanent_difference,other_income\n1,-40,20\n"
    assert provision([105.0], by_year, loss_limit=limit) == pytest.approx(-TAX * 16 / 1.05)


def test_tax_is_paid_at_each_year_end_and_with_the_last_cash_flow():
    found = taxed([10.0] * 10, per_year=4, share=1.2)[0]
    assert np.flatnonzero(found.after_tax.tax).tolist() == [4, 8, 10]


def test_a_scenario_does_not_depend_on_its_neighbours():
    settings = {"share": 0.8, "loss_limit": {"other_income": 5}}
    alone = taxed([100.0] * 40, rates=(0.01,), **settings)[0]
    together = taxed([100.0] * 40, rates=(0.01, 0.15), **settings)[0]
    assert together.after_tax.liability[0] == alone.after_tax.liability[0]


def test_the_future_tax_asset_is_the_rate_on_the_reported_difference():
    asset = future_tax_asset(taxed([1.0])[1], liability=1000, tax_value=850)
    assert asset == pytest.approx(TAX * (1000 + asset - 850))
    assert future_tax_asset(taxed([1.0], future_tax_asset=-7)[1], 1000, 850) == -7


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ("year,tax_liability\n0,5\n", "do not use the column “tax_liability”"),
        ("year,asset_difference\n0,5\n", "does not reach zero"),
        ("year,alternative_tax\n9,5\n", "is left out"),
        ("year,alternative_tax,tax reserv\n1,5,3\n", "not used: tax reserv"),
    ],
)
def test_what_a_schedule_leaves_unused_is_noted(schedule, words):
    assert words in " ".join(map(str, taxed([1.0, 1.0], schedule)[2]))


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (None, "tax_schedule: This basis needs"),
        ("year,tax_liability\n1,5\n", "needs a value in year 0"),
        ("year,tax_liability,alternative_tax\n0,5,1\n", "row 2, column “alternative_tax”"),
        ("year,other\n0,5\n", "at least one of the columns"),
    ],
)
def test_bad_schedules(schedule, words):
    with pytest.raises(InputError, match=words):
        taxed([1.0], schedule, basis="schedule")


def test_the_template_previews():
    preview = TaxFile(file="t.csv").preview(context_with({"t.csv": TaxFile.template}))
    assert preview.table["tax_liability"][0] == 520_000
