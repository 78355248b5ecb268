"""Premiums and incomes that are not written as one policy's amount for a year."""

import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from tests.simulations.policies.small_files import doubts, previewed, valued

ANNUITY = {"benefit": "annuity"}


def total(result, key="premium"):
    return result.tables["totals"][key].sum()


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ('"Premium (per $1,000)"', 2.4),
        ("Premium rate per 1000", 2.4),
        ("Annual premium per thousand", 2.4),
        ("Taux de prime par 1 000 $", 2.4),
        ("Prime (‰)", 2.4),
        ("PREM_PER_1000", 2.4),
        ("Monthly premium (per $1000)", 0.2),
        ("Premium per $100", 0.24),
        ("Premium (% of face)", 0.24),
        ("Premium (per mth)", 40),
        ("Prime trimestrielle", 120),
        ("Premium (semi-monthly)", 20),
    ],
)
def test_a_premium_is_read_as_its_header_says(header, cell):
    result = valued(f"benefit,{header}", f"200000,{cell}")
    assert total(result) == pytest.approx(480)
    assert not doubts(result)


def test_a_rate_is_of_the_benefit_as_written():
    header = "Premium (per $100 of monthly benefit)"
    with_units = valued("benefit,Units,Premium per unit", "200000,40,12")
    assert (total(with_units), doubts(with_units)) == (480, [])
    file = f"id,sex,duration_months,issue_age,Monthly benefit,{header}\n1,M,0,40,2000,24\n"
    totals = previewed(file)[0].totals
    assert (totals["benefit"].value, totals["premium"].value) == (24_000, 480)


@pytest.mark.parametrize(
    ("headers", "cells", "title", "answer"),
    [
        ("Premium per unit", "2.4", "", {"premium_per": "thousand"}),
        ("Premium (pm)", "40", "", None),
        ("Premium rate", "2.4", "", {"premium_per": "thousand"}),
        ("premium", "2.4", "", {"premium_per": "thousand"}),
        ("premium", "24", "Premiums are per $10000\n", None),
        ("Premium,Mode", "40,Monthly", "", {"premium_period": "payment"}),
        ("Prime,Périodicité", "120,Trimestrielle", "", {"premium_period": "payment"}),
        ("premium", "40", "All premiums are monthly\n", {"premium_period": "month"}),
        ("Modal premium,Mode", "480,12", "", None),
    ],
)
def test_a_premium_with_two_readings_is_a_doubt(headers, cells, title, answer):
    (doubt,) = doubts(valued(f"benefit,{headers}", f"200000,{cells}", title=title))
    if answer:
        assert f"policies.{next(iter(answer))}" in doubt
        settled = valued(f"benefit,{headers}", f"200000,{cells}", title=title, **answer)
        assert (total(settled), doubts(settled)) == (pytest.approx(480), [])


@pytest.mark.parametrize(("monthly", "doubted"), [(40, True), (500, False)])
@pytest.mark.parametrize("headers", ["premium,frequency", "Premium,Mode"])
def test_the_sizes_show_whether_premiums_are_modal(headers, monthly, doubted):
    result = valued(f"benefit,{headers}", *["200000,480,1", f"200000,{monthly},12"] * 10)
    assert bool(doubts(result)) == doubted


@pytest.mark.parametrize(
    ("header", "modes"), [("Mode (months)", ("01", "12")), ("Mode", ("1", "12", "3"))]
)
def test_a_mode_may_be_the_months_between_payments(header, modes):
    rows = [f"200000,{40 * int(mode)},{mode}" for mode in modes]
    result = valued(f"benefit,Modal premium,{header}", *rows)
    assert (total(result), doubts(result)) == (480 * len(modes), [])


def test_an_income_beside_a_mode_may_be_for_each_payment():
    (doubt,) = doubts(valued("Benefit,Mode", "1000,M", product=ANNUITY))
    assert "policies.income_period" in doubt
    settled = valued("Benefit,Mode", "1000,M", product=ANNUITY, income_period="payment")
    assert (total(settled, "benefit"), doubts(settled)) == (12_000, [])
    assert not doubts(valued("benefit,frequency", "1000,12", product=ANNUITY))


def test_sums_insured_in_thousands_are_below_their_premiums():
    (doubt,) = doubts(valued("benefit,premium", "200,480"))
    assert "above the sum insured" in doubt


def test_a_file_with_every_sign_reversed_is_refused():
    with pytest.raises(InputError, match="Expected at least 0, but found “-200000”"):
        valued("benefit,premium", "-200000,-480")


@pytest.mark.parametrize(
    ("header", "product", "old"),
    [
        ("Premium (per $1000)", None, 3),
        ("Premium (weekly)", None, 3),
        ("Quarterly premium", ANNUITY, 0),
    ],
)
def test_a_run_of_release_1_keeps_its_premiums(header, product, old):
    with conventions_of("1.0.0"):
        assert total(valued(f"benefit,{header}", "200000,3", product=product)) == old
    assert total(valued(f"benefit,{header}", "200000,3", product=product)) > 3


def test_a_run_of_release_1_keeps_its_modes():
    with conventions_of("1.0.0"):
        assert total(valued("benefit,Modal premium,Mode (months)", "200000,40,1")) == 40


def test_a_benefit_for_a_period_that_is_not_known_is_a_doubt():
    (doubt,) = doubts(valued("Benefit (per day)", "200", product=ANNUITY))
    assert "“Benefit (per day)”" in doubt


def test_a_premium_rate_is_no_rival_to_a_premium():
    assert total(valued("benefit,Premium annual,Premium rate", "200000,480,2.4")) == 480
