"""Files that could pass for something else: each is read rightly, noted or asked about."""

import datetime as dt

import pytest

from simulations.assets.holdings_file import AssetFile
from simulations.errors import InputError
from simulations.ifrs17.claims.claim_files import UnpaidClaimsFile
from simulations.ifrs17.claims.triangle_file import TriangleFile
from simulations.ifrs17.curves.market_files import MarketYieldsFile
from simulations.segfunds.contract_file import ContractFile
from tests.simulations.case_runner import context_with

ON = dt.date(2024, 12, 31)
TRIANGLE = "2022,10,15,16\n2023,11,17,\n2024,12,,\n"


def read(schema, text, *arguments, **options):
    return schema(file="f", **options).read(context_with({"f": text}), *arguments)


def notes(schema, text, *arguments):
    context = context_with({"f": text})
    schema(file="f").read(context, *arguments)
    return " ".join(map(str, context.notes))


def problem(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value.problems[0]


def claims(name, encoding):
    return f"segment;year;gross\n{name};2023;100\n".encode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "cp850"])
@pytest.mark.parametrize("name", ["Responsabilité", "Dépôts à Québec", "Biens créés, Côte-Nord"])
def test_french_in_each_of_excels_code_pages(name, encoding):
    assert read(UnpaidClaimsFile, claims(name, encoding))["segment"].tolist() == [name]


@pytest.mark.parametrize("name", ["L’Île – n° 2", "“Auto” à 5 €", "RÉSIDENTIEL", "Müller®"])
def test_windows_punctuation_is_no_sign_of_garbling(name):
    assert read(UnpaidClaimsFile, claims(name, "cp1252"))["segment"].tolist() == [name]


@pytest.mark.parametrize(
    "content",
    [
        claims("Москва", "cp1251"),
        claims("自動車", "cp932"),
        claims("Łódź", "cp1250"),
        claims("Québec", "utf-8") + "Montréal;2023;5\n".encode("cp1252"),
    ],
)
def test_another_code_page_is_asked_about(content):
    assert problem(UnpaidClaimsFile, content).key == "encoding"


def test_a_rare_letter_is_read_once_the_encoding_is_given():
    content = claims("Škoda", "cp1252")
    assert "“Škoda”" in str(problem(UnpaidClaimsFile, content))
    assert read(UnpaidClaimsFile, content, encoding="windows-1252")["segment"][0] == "Škoda"


def bonds(*maturities):
    rows = "".join(f"B{n},100,3%,{day},100\n" for n, day in enumerate(maturities))
    return "id,par,coupon,maturity,book_value\n" + rows


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (("30-06-25", "28-12-27"), ["2030-06-25", "2028-12-27"]),
        (("55-12-01", "2031-06-02"), ["2055-12-01", "2031-06-02"]),
        (("25/12/31", "26/06/30"), ["2025-12-31", "2026-06-30"]),
    ],
)
def test_dates_that_may_have_a_short_year_first_are_asked_about(written, meant):
    assert "year-first" in problem(AssetFile, bonds(*written)).choices
    held = read(AssetFile, bonds(*written), date_order="year-first")
    assert held.maturity.astype(str).tolist() == meant


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (("31-12-25", "30-06-26"), ["2025-12-31", "2026-06-30"]),
        (("15/06/27", "20/12/28"), ["2027-06-15", "2028-12-20"]),
        (("15-06-27", "20-12-48"), ["2027-06-15", "2048-12-20"]),
    ],
)
def test_dates_with_a_short_year_last_need_no_question(written, meant):
    assert read(AssetFile, bonds(*written)).maturity.astype(str).tolist() == meant


@pytest.mark.parametrize("label", ["2021 & Prior", "Prior", "2021 et antérieures", "<2022"])
def test_a_triangles_row_of_earlier_years_is_not_taken_for_its_ages(label):
    context = context_with({"f": f"AY,12,24,36\n{label},5,6,7\n{TRIANGLE}"})
    (triangle,) = TriangleFile(file="f").read(context).values()
    assert triangle.ages.tolist() == [1, 2, 3]
    assert label in str(context.doubts[0].cause)


@pytest.mark.parametrize("age", ["", "NaN", "inf", "n/a", "#REF!"])
def test_a_triangles_first_column_is_not_lost_with_its_age(age):
    assert "Expected an age" in str(problem(TriangleFile, f"AY,{age},24,36\n{TRIANGLE}"))


def test_a_triangles_title_is_heeded():
    body = "\nAY,12,24,36\n" + TRIANGLE
    for title, doubts in (("Incurred losses", 1), ("Incurred claims: cumulative paid", 0)):
        context = context_with({"f": title + body})
        TriangleFile(file="f").read(context)
        assert len(context.doubts) == doubts


def test_columns_that_play_no_part_are_named():
    assert "Recoverable" in notes(UnpaidClaimsFile, "year,gross,Recoverable\n2023,100,20\n")
    text = "id,par,coupon,maturity,book_value,Secteur\nB,100,3%,2030-06-01,100,Banques\n"
    assert "Secteur" in notes(AssetFile, text)


def test_a_holdings_currency_is_previewed():
    text = "id,par,coupon,maturity,book_value,Ccy\nB,100,3%,2030-06-01,100,usd\n"
    table = AssetFile(file="f").preview(context_with({"f": text})).table
    assert table["currency"].tolist() == ["USD"]


def test_spreads_are_not_taken_for_yields():
    header = "Échéance,Fédéral,Provinciales,Sociétés A,Sociétés BBB\n"
    assert "spreads" in str(problem(MarketYieldsFile, header + "10,3%,0.6%,1%,1.5%\n", ON))
    context = context_with({"f": header + "10,3%,3.6%,4%,4.5%\n"})
    assert MarketYieldsFile(file="f").preview(context).table["corporate"] == pytest.approx([0.0425])


@pytest.mark.parametrize("header", ["No de contrat", "Policy No", "Numéro de police"])
def test_a_contracts_number(header):
    text = f"{header},fund,fund_value,age,sex,death_guarantee\n007,Equity,90,60,F,100\n"
    assert read(ContractFile, text)["id"].tolist() == ["007"]
