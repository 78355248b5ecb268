import datetime as dt

import numpy as np
import pytest

from simulations.assets.coupons import accrued_interest
from simulations.assets.holdings import promised_flows
from simulations.assets.holdings_file import AssetFile
from simulations.errors import InputError
from tests.simulations.calm.small_cases import DATE, small_case
from tests.simulations.case_runner import calculate, context_with

HEADER = "id,type,par,coupon,frequency,maturity,book_value,call_date,amortisation\n"


def read(content, **options):
    context = context_with({"assets.csv": content})
    return AssetFile(file="assets.csv", **options).read(context), context


def test_a_funds_holdings_are_read_as_downloaded(shared):
    content = (shared / "data/bonds/fund_holdings.csv").read_bytes()
    held, _ = read(content)
    assert list(held.type) == ["bond"] * 21 + ["cash"]
    assert (held.par[0], held.coupon[0], held.price[0]) == pytest.approx(
        (11_549_000, 0.0295, 98.88)
    )
    assert held.maturity[0] == dt.date(2027, 3, 8)
    assert held.market_value[-1] == -24_674.20
    # The publisher's market value is its clean price plus accrued interest, each rounded.
    bonds = held.take(held.type == "bond")
    accrued = accrued_interest(bonds.coupon, bonds.frequency, bonds.maturity, DATE)
    gaps = np.abs(bonds.market_value / bonds.par - bonds.price / 100 - accrued)
    assert np.median(gaps) < 1e-4

    values, files = small_case({5: 1e8}, files={"fund.csv": content})
    result = calculate(values | {"assets": {"file": "fund.csv"}}, files)
    assert result.tables["portfolio"]["book_value"][0] == pytest.approx(bonds.market_value.sum())
    assert any("check its class and spreads" in str(note) for note in result.notes)


def test_bond_quotes_are_read_at_their_mid_price(shared):
    content = (shared / "data/bonds/goc_quotes.csv").read_bytes()
    with pytest.raises(InputError, match="date_order"):
        read(b"\n".join(content.splitlines()[:4]))
    held, context = read(content)
    assert held.maturity[0] == dt.date(2026, 3, 1)
    assert (held.par[0], held.coupon[0], held.price[0]) == pytest.approx((100, 0.0025, 99.705))
    assert any("par of 100" in str(note) for note in context.notes)


def test_a_canadian_mortgage_compounds_twice_a_year():
    held, _ = read(HEADER + "M,mortgage,100000,6%,,2029-12-31,100000,,2049-12-31\n")
    flows = promised_flows(held, DATE)
    monthly = 1.03 ** (1 / 6)
    assert len(flows.amount) == 60
    assert flows.amount[0] == pytest.approx(639.81, abs=0.005)
    assert (flows.amount / monthly ** np.arange(1, 61)).sum() == pytest.approx(100_000)


@pytest.mark.parametrize("second", ["100,4%,2.0,2030-06-01,100", "50,5%,2,2030-06-01,50"])
def test_a_row_pasted_twice_or_an_id_of_two_bonds_is_refused(second):
    with pytest.raises(InputError, match=r"row 3.*“B” is a duplicate of row 2"):
        read(f"{HEADER}B,,100,4%,2.0,2030-06-01,100,,\nB,,{second},,\n")


def test_lots_of_one_bond_are_counted_and_named():
    held, context = read(HEADER + "B,,100,4%,2,2030-06-01,100,,\nB,,50,4%,2,2030-06-01,51,,\n")
    assert held.par.tolist() == [100, 50]
    assert "assets.csv: “B” in row 3 repeats row 2. Both were counted." in map(str, context.notes)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("B,,,4%,2,2030-06-01,100,,", "par"),
        ("B,,-5,4%,2,2030-06-01,100,,", "par"),
        ("B,,100,,2,2030-06-01,100,,", "coupon"),
        ("B,,100,4%,5,2030-06-01,100,,", "frequency"),
        ("B,,100,4%,0,2030-06-01,100,,", "frequency"),
        ("B,,100,4%,2,,100,,", "maturity"),
        ("B,,100,4%,2,2030-06-01,,,", "book_value"),
        ("B,,100,4%,2,2030-06-01,-1,,", "book_value"),
        ("B,,100,4%,2,2030-06-01,100,2031-01-01,", "call_date"),
        ("B,,100,4%,2,2030-06-01,100,,2040-06-01", "amortisation"),
        ("B,option,100,4%,2,2030-06-01,100,,", "type"),
    ],
)
def test_a_bad_row_is_named_with_its_column(row, column):
    with pytest.raises(InputError, match=f"assets.csv, row 3, column “{column}”"):
        read(f"{HEADER}A,,100,4%,2,2030-06-01,100,,\n{row}\n")


def test_the_preview_charts_par_by_year_of_maturity(examples):
    context = context_with({"a.csv": (examples / "data/segment_assets.csv").read_bytes()})
    preview = AssetFile(file="a.csv").preview(context)
    dated = ~np.isnat(preview.table["maturity"])
    assert preview.summary["par"].sum() == pytest.approx(preview.table["par"][dated].sum())


def test_an_identifier_repeats_whatever_its_case():
    with pytest.raises(InputError, match="“b1” is a duplicate of row 2"):
        read(HEADER + "B1,,100,4%,2,2030-06-01,99,,\nb1,,100,4%,2,2030-06-01,99,,\n")


@pytest.mark.parametrize(
    ("coupon", "book", "noted"),
    [("4%", 104, True), ("4%", 0, True), ("4%", 5e6, True), ("4%", 3e4, False), ("0%", 4e3, False)],
)
def test_a_book_value_far_from_par_is_pointed_out(coupon, book, noted):
    _, context = read(HEADER + f"B,,50000,{coupon},2,2070-06-01,{book},,\n")
    assert any("far from their par" in str(note) for note in context.notes) == noted
