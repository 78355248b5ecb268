import datetime as dt

import pytest

from calmweb.languages import get_language
from simulations.results import Figure
from simulations.text import _, speaking
from simulations.units import Unit
from valuation.charts.conclusions import Amount, Backdrop, Earlier, Headline, concluded, rounding_of
from valuation.charts.spec import Dashboard
from valuation.exports.opening import Comparison

YEAR_END, SEPTEMBER = dt.date(2024, 12, 31), dt.date(2024, 9, 30)


def after(value, date=SEPTEMBER, currency="CAD"):
    return Backdrop(currency, YEAR_END, Earlier(value, date, run=1))


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (132_940_000, "$132.9 million"),
        (1_328_000, "$1.33 million"),
        (999_999.6, "$1.00 million"),
        (999_960_000, "$1.00 billion"),
        (498_172.4, "$498,172"),
        (-12.5, "\N{MINUS SIGN}$12.50"),
        (-0.001, "$0"),
    ],
)
def test_an_amount_is_rounded_as_it_would_be_said(value, said):
    assert str(Amount(value)) == said


@pytest.mark.parametrize(
    ("now", "backdrop", "change"),
    [
        (2010, after(2000), "up 0.5% since September"),
        (1500, after(2000, dt.date(2023, 12, 31)), "down 25.0% since December 2023"),
        (3000, after(2000, dt.date(2024, 11, 15)), "up 50.0% since 2024-11-15"),
        (2000, after(2000), "unchanged since September"),
        (2000.5, after(2000), "almost unchanged since September"),
        (2000, after(0), "against $0 at 2024-09-30"),
        (2000, after(-1000), "against \N{MINUS SIGN}$1,000 at 2024-09-30"),
        (-3000, after(-2000), "against \N{MINUS SIGN}$2,000 at 2024-09-30"),
        (20_001, after(2000), "against $2,000 at 2024-09-30"),
        (0, after(2000), "against $2,000 at 2024-09-30"),
    ],
)
def test_a_change_is_a_percentage_only_between_positive_amounts(now, backdrop, change):
    assert str(Headline(now, backdrop)) == f"{Amount(now)}, {change}"


def test_a_conclusion_takes_its_currency_and_its_language_when_shown():
    sentence = _("The liability is {amount}.", amount=Headline(132.66e6, basis="CTE(70)"))
    page = concluded(Dashboard([], [], conclusion=[sentence]), None, after(132e6, currency="USD"))
    (said,) = page.conclusion
    assert str(said) == "The liability is US$132.7 million, CTE(70), up 0.5% since September."
    with speaking(get_language("fr")):
        assert " ".join(str(said).split()) == (
            "Le passif est de 132,7 M$ US, CTE(70), en hausse de 0,5 % depuis septembre."
        )


@pytest.mark.parametrize(
    ("headline", "said"),
    [
        (Figure("Reserve", 2200), "Reserve: $2,200, up 10.0% since September."),
        (Figure("Yield", 0.0425, Unit.RATE), "Yield: 4.25%."),
    ],
)
def test_a_kind_that_declares_no_conclusion_gets_one_from_its_headline(headline, said):
    assert [*map(str, concluded(Dashboard([], []), headline, after(2000)).conclusion)] == [said]


@pytest.mark.parametrize(("before", "share"), [(1600, 0.25), (100, None), (0, None), (-5, None)])
def test_an_export_gives_a_percentage_only_where_the_conclusion_does(before, share):
    backdrop = after(before)
    assert Comparison(Figure("Liability", 2000), backdrop.earlier).share == share
    assert ("%" in str(Headline(2000, backdrop))) == (share is not None)


@pytest.mark.parametrize(
    ("parts", "noted"),
    [
        ((16_318.6, 2_133.6), True),
        ((16_318.6, 2_133.2), False),
        ((16_587_011, -3_000_000), False),
        ((16_540_000, 1_040_000), True),
        ((132_940_000, 0.0), False),
    ],
)
def test_parts_that_do_not_add_up_as_they_are_said_are_called_rounded(parts, noted):
    assert bool(rounding_of(*parts)) == noted
