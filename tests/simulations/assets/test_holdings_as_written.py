"""Holdings as custodians and funds write them, and what is in doubt about them."""

import datetime as dt

import pytest

from simulations.assets.ageing import aged_holdings
from simulations.assets.classes import Classes
from simulations.assets.holdings_file import AssetFile
from simulations.assets.pooling import opening_values
from simulations.assets.settings import Investments
from simulations.conventions import conventions_of
from simulations.errors import InputError
from tests.simulations.case_runner import context_with

CLASSES = Classes.of(
    Investments(
        fixed_income=[
            {"name": "Corporate"},
            {"name": "Corporate", "rating": "BB"},
            {"name": "US", "currency": "USD"},
            {"name": "B"},
        ]
    ),
    ["USD"],
)


def read(content, classes=None, **options):
    context = context_with({"a.csv": content})
    held = AssetFile(file="a.csv", **options).read(context, classes)
    return held, {doubt.code: str(doubt.cause) for doubt in context.doubts}


def bonds(header, *cells, amounts="par,book_value"):
    rows = [f"4%,203{n}-06-01,{n + 1}000,{n + 1}010,{cell}" for n, cell in enumerate(cells)]
    return "\n".join([f"coupon,maturity,{amounts},{header}", *rows])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Coupon frequency (months)", ["12", "1"], [1, 12]),
        ("Fréquence en mois", ["6", "3", "12"], [2, 4, 1]),
        ("Frequency", ["6", "12"], [2, 1]),
        ("Frequency", ["2", "12"], [2, 12]),
        ("FREQ_MTHS", ["12", "12"], [1, 1]),
        ("Months between coupons", ["12", "6"], [1, 2]),
        ("Coupon period", ["Annual", "3M"], [1, 4]),
        ("Frequency (months)", ["Monthly", "12"], [12, 1]),
        ("Frequency", ["Twice a year", "every 3 months", "tous les 6 mois", "4/yr"], [2, 4, 2, 4]),
        ("Payments per year", ["12", "12"], [12, 12]),
    ],
)
def test_frequencies_in_months_or_words(header, cells, expected):
    held, doubts = read(bonds(header, *cells))
    assert (held.frequency.tolist(), doubts) == (expected, {})


def test_an_older_run_keeps_its_reading_of_the_frequency():
    with conventions_of("1.0.0"):
        assert read(bonds("Frequency (months)", "12"))[0].frequency.tolist() == [12]
        assert read(bonds("Coupon period", "Annual"))[0].frequency.tolist() == [2]


def test_a_column_of_twelves_is_a_doubt_until_its_unit_is_given():
    content = bonds("frequency", "12", "12")
    assert list(read(content)[1]) == ["frequency:unit"]
    held, doubts = read(content, frequency_unit="months")
    assert (held.frequency.tolist(), doubts) == ([1, 1], {})


def test_coupons_in_fractions_and_prices_in_thirty_seconds():
    held, _ = read("par,coupon,maturity,price\n1000,3 1/4,2030-06-01,101-16\n")
    assert (held.coupon[0], held.price[0]) == pytest.approx((0.0325, 101.5))


@pytest.mark.parametrize(
    ("row", "kind", "coupon", "doubts"),
    [
        ("Sweep,Money Market,3.1%,-", "cash", 0.031, []),
        ("Dépôt,Marché monétaire,3.1%,2025-06-30", "bond", 0.031, []),
        ("Note,Cash equivalents,,2025-06-30", "bond", 0, []),
        ("Canada,T-Bill,,2025-06-30", "bond", 0, []),
        ("Canada T-bill,Fixed income,-,2025-06-30", "bond", 0, []),
        ("Canada,Bon du Trésor,3.1%,2025-06-30", "bond", 0, ["type:bill_coupon"]),
        ("Treasury fund,Money Market,3.1%,2049-12-31", "cash", 0.031, ["type:dated_cash"]),
        ("Deposit,Cash,3.1%,2026-06-30", "cash", 0.031, ["type:dated_cash"]),
        ("Overnight,Cash,3.1%,2025-01-02", "cash", 0.031, []),
    ],
)
def test_a_dated_money_market_instrument_is_not_cash(row, kind, coupon, doubts):
    content = f"name,type,coupon,maturity,par,market_value\n{row},1000,990\n"
    held, found = read(content, date="2024-12-31")
    assert (held.type[0], held.coupon[0], list(found)) == (kind, pytest.approx(coupon), doubts)


def test_a_bill_needs_its_maturity():
    with pytest.raises(InputError, match="maturity"):
        read("type,coupon,maturity,par,market_value\nT-bill,,,1000,990\n")


@pytest.mark.parametrize(
    ("header", "safe", "risky"),
    [
        ("rating", "AAA", "BB"),
        ("rating", "NR", "A (high)"),
        ("S&P Rating", "AA+", "BBB-"),
        ("Notation", "R-1 (high)", "Ba2"),
        ("Sector", "Government", "Financials"),
        ("Secteur", "Fédéral", "Provincial"),
        ("type", "Government bond", "Corporate"),
        ("Issuer", "Canada Mortgage and Housing Corp", "Province of Ontario"),
    ],
)
def test_credit_that_is_valued_as_risk_free_is_a_doubt_with_its_amount(header, safe, risky):
    assert read(bonds(header, safe))[1] == {}
    content = bonds(header, safe, risky)
    cause = read(content)[1]["credit:risk_free"]
    assert all(part in cause for part in (risky, "2,000", "2,010"))
    assert read(bonds(header, risky), default_class="Corporate")[1] == {}
    assert list(read(content, default_class="risk-free")[1]) == ["credit:risk_free"]


def test_one_class_for_federal_and_other_bonds_is_a_doubt_that_offers_their_sectors():
    content = bonds("Sector", "Federal", "Corporate", "Corporate")
    context = context_with({"a.csv": content})
    AssetFile(file="a.csv", default_class="Corporate").read(context)
    assert [(one.code, one.key, one.choices) for one in context.doubts] == [
        ("credit:federal", "columns.class", ("Sector",))
    ]
    assert read(content, columns={"class": "Sector"})[1] == {}


@pytest.mark.parametrize(
    ("values", "date", "doubted"),
    [
        ("1000000,", "2024-12-31", True),
        ("985000,98.5", "2024-12-31", True),
        ("1016575,", "2024-12-31", False),
        ("1000000,", "2025-03-01", False),
    ],
)
def test_a_value_with_no_room_for_accrued_interest_is_a_doubt(values, date, doubted):
    content = f"par,coupon,maturity,book_value,price\n1000000,5%,2030-03-01,{values}"
    doubts = read(content, date=date)[1]
    assert list(doubts) == ["accrued_interest"] * doubted
    # 121 days since 1 September, at 5% a year.
    assert all("16,575" in cause for cause in doubts.values())
    assert read(content, date=date, accrued_interest="included")[1] == {}


def test_accrued_interest_is_added_once_and_only_to_what_earns_it():
    content = "type,par,coupon,maturity,book_value\nbond,1000000,5%,2030-03-01,1000000\ncash,,,,500"
    held, doubts = read(content, date="2024-12-31", accrued_interest="add")
    december, february = dt.date(2024, 12, 31), dt.date(2025, 2, 28)
    dated = held.type != "cash"
    book = opening_values(held, dated, december)[0]
    assert doubts == {}
    assert book == pytest.approx([1e6 * (1 + 0.05 * 121 / 365), 500])
    with_interest = read(content.replace("01,1000000", "01,1016575.34"))[0]
    aged, expected = (
        opening_values(aged_holdings(one, december, february), dated, february)[0]
        for one in (held, with_interest)
    )
    assert aged == pytest.approx(expected)


def test_federal_bonds_are_risk_free_unless_they_have_a_class_of_their_own():
    assert (CLASSES.find("FÉDÉRAL", "AAA"), CLASSES.find("Provincial")) == (0, None)
    assert Classes.of(Investments(fixed_income=[{"name": "Federal"}])).find("Federal") == 1
    assert Classes.of(Investments(), home="USD").find("Federal") is None


def test_a_class_may_be_named_after_a_rating():
    assert read(bonds("rating", "B"), CLASSES)[1] == {}


def test_ratings_that_would_choose_a_class_must_be_read():
    content = bonds("class,Credit quality", "Corporate,BB")
    assert list(read(content, CLASSES)[1]) == ["unused:Credit quality"]
    assert read(content, CLASSES, columns={"rating": "Credit quality"})[1] == {}


@pytest.mark.parametrize(
    ("content", "doubts"),
    [
        (bonds("class", "US", amounts="Par (USD),Book value (USD)"), []),
        (bonds("class", "Corporate", amounts="Par (USD),Book value (USD)"), ["currency:USD"]),
        (bonds("class", "US", amounts="Par,Book value (CAD)"), ["currency:CAD"]),
        ("Holdings in euros\n" + bonds("class", ""), ["currency:EUR"]),
        (bonds("class,Local CCY", "US,USD", "Corporate,CAD"), []),
        (bonds("class,Local CCY", "Corporate,USD", "Corporate,CAD"), ["currency:USD"]),
    ],
)
def test_a_stated_currency_must_be_that_of_the_class(content, doubts):
    assert list(read(content, CLASSES)[1]) == doubts


@pytest.mark.parametrize("header", ["Quantity", "Nombre de titres", "Orig Amt", "Size"])
def test_amounts_beside_a_missing_par_are_a_doubt(header):
    content = f"coupon,maturity,price,{header}\n4%,2030-06-01,99,2000000\n4%,2031-06-01,98,500000"
    assert list(read(content)[1]) == [f"unused:{header}"]
    assert read(content, columns={"par": header})[1] == {}


def test_other_columns_and_sizes():
    assert read(bonds("Shares,Unrealized gain,Duration", "10,350,4.2", "20,-80,5.1"))[1] == {}
    assert list(read(bonds("Accrued interest", "12.50", "33.10", amounts="par,Book value"))[1]) == [
        "unused:Accrued interest"
    ]
    priced = "coupon,maturity,par,book_value\n4%,2030-06-01,1000000,101.5"
    assert list(read(priced)[1]) == ["magnitude:par"]


def test_a_funds_corporate_bonds_raise_only_the_doubt_about_credit(shared):
    assert list(read((shared / "data/bonds/fund_holdings.csv").read_bytes())[1]) == [
        "credit:risk_free"
    ]
    assert read((shared / "data/bonds/goc_quotes.csv").read_bytes())[1] == {}


@pytest.mark.parametrize("header", ["Pay interval (months)", "Months per coupon"])
def test_months_for_each_coupon(header):
    held, doubts = read(bonds(header, 12, 12))
    assert (held.frequency.tolist(), doubts) == ([1, 1], {})
    with conventions_of("1.0.0"):
        assert read(bonds(header, 12, 12))[0].frequency.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("header", "cells", "doubted"),
    [
        ("Coupon months", (12, 12), True),
        ("CPN_PD", (4, 2), True),
        ("IPF", (6, 12, 3), True),
        ("Coupon months", (6, 6), False),
        ("Level", (1, 2, 3), False),
        ("Period", (12, 12), False),
        ("Term (months)", (3, 12), False),
    ],
)
def test_numbers_that_may_be_a_frequency(header, cells, doubted):
    assert list(read(bonds(header, *cells))[1]) == [f"frequency:{header}"] * doubted


@pytest.mark.parametrize("kind", ["Cash Collateral and Margins", "Cash and/or Derivatives"])
def test_a_fund_has_many_names_for_cash(kind):
    held, _doubts = read(f"type,par,coupon,maturity,market_value\n{kind},450,3.1%,-,450\n")
    assert held.type.tolist() == ["cash"]


SECTORS = (
    "Sector,id,par,coupon,maturity,book_value\nFederal,A,200,3%,2028-09-01,203\n{},,200,,,203\n"
    "Provincial,B,150,2%,2031-12-15,142\nProvincial,C,100,4%,2034-06-20,105\n{},,250,,,247\n"
    "{},450,,,450\n"
)


@pytest.mark.parametrize(
    "labels",
    [("", "", ","), ("Somme Federal", "Somme Provincial", "Net assets,"), ("", "", ",Portfolio")],
)
def test_subtotals_are_known_by_their_amounts(labels):
    assert read(SECTORS.format(*labels))[0].par.tolist() == [200, 150, 100]


def test_a_bare_row_that_is_no_sum_is_refused():
    with pytest.raises(InputError, match="needs a value"):
        read(SECTORS.format("", "", ",").replace(",250,", ",260,"))
    with pytest.raises(InputError, match="needs a value"):
        read("id,par,coupon,maturity,book_value\nA,200,3%,2028-09-01,203\n,200,,,203\n")


def test_rated_bonds_in_a_class_that_is_taken_for_risk_free_are_a_doubt():
    assert read(bonds("class,rating", "Canada,AAA"), CLASSES)[1] == {}
    assert list(read(bonds("class,rating", "Canada,BB"), CLASSES)[1]) == ["credit:risk_free"]
