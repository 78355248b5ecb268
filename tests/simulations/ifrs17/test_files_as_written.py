"""Unpaid claims, cash flows, positions and prices as other systems write them."""

import datetime as dt
import unicodedata

import pytest

from simulations.conventions import conventions_of
from simulations.ifrs17.claims.claim_files import ScheduledFlowsFile, UnpaidClaimsFile
from simulations.ifrs17.claims.pattern_file import PatternFile
from simulations.ifrs17.claims.position_file import PositionFile
from simulations.ifrs17.curves.market_files import MarketYieldsFile
from simulations.ifrs17.curves.portfolio_file import ReferencePortfolioFile
from tests.simulations.case_runner import context_with
from tests.simulations.ifrs17.small_closes import close, pattern

DATE = dt.date(2024, 12, 31)


def read(kind, content, *arguments, options=None, **keywords):
    context = context_with({"f.csv": content})
    found = kind(file="f.csv", **options or {}).read(context, *arguments, **keywords)
    return found, [doubt.code for doubt in context.doubts]


@pytest.mark.parametrize(
    "content",
    [
        "segment,year,gross\nAuto,2023 & prior,2000\n,AY2024,5000",
        "segment,year,gross\nAuto,Prior years,2000\nAuto,2024,5000\nAuto total,,7000",
        "segment,year,gross\nAuto,2023-01-01,2000\nAuto,2024-01-01,5000",
        "En milliers de dollars\nbranche;année;brut\nAuto;Avant 2024;2\nAuto;2024;5",
        "segment,year,Earned premium,Case,IBNR,gross\nAuto,2023,9000,1500,500,2000\n"
        "Auto,2024,9500,2000,3000,5000",
    ],
)
def test_unpaid_claims(content):
    frame, doubts = read(UnpaidClaimsFile, content)
    rows = frame[["segment", "year", "gross"]].to_numpy().tolist()
    assert (rows, doubts) == ([["Auto", 2023, 2000], ["Auto", 2024, 5000]], [])


@pytest.mark.parametrize(
    ("kind", "content", "code"),
    [
        (UnpaidClaimsFile, "year,reserve,IBNR\n2023,900,400\n2024,800,700", "unused:IBNR"),
        (UnpaidClaimsFile, "year,Unpaid (net)\n2024,900", "basis:net"),
        (UnpaidClaimsFile, "Discounted unpaid claims\nyear,gross\n2024,900", "amounts:discounted"),
        (UnpaidClaimsFile, "lob,year,gross\nA,2024,900\nB,2024,50\nCo,2024,950", "sum:Co"),
        (
            ScheduledFlowsFile,
            "year,time,gross,view\n2024,1,90,Gross\n2024,1,9,Ceded",
            "basis:ceded",
        ),
        (
            ScheduledFlowsFile,
            "Monthly cash flows\nyear,time,gross\n2024,1,9\n2024,2,9",
            "time:unit",
        ),
        (ScheduledFlowsFile, "year,time,gross,Expenses\n2024,1,90,12", "unused:Expenses"),
        (PatternFile, "Age (years),paid\n1,50%\n5,90%\n15,100%", "ages:unit"),
    ],
)
def test_what_could_change_the_result_is_a_doubt(kind, content, code):
    assert read(kind, content)[1] == [code]


def test_payments_to_date_are_not_those_of_the_period():
    content = "year,ultimate,paid,unpaid\n2023,1000,800,200\n2024,1200,500,700"
    assert read(UnpaidClaimsFile, content)[1] == []
    assert read(UnpaidClaimsFile, content, for_period=True)[1] == ["amounts:paid_to_date"]
    assert read(UnpaidClaimsFile, content.replace("800", "300"), for_period=True)[1] == []


def test_a_positions_scale_applies_to_its_amounts_and_not_to_its_rates():
    content = "CAD 000s\nrecord,date,risk_adjustment,1\ncurve,2023-12-31,,0.04\ncash_flows,,2,30"
    position, doubts = read(PositionFile, content)
    assert (position.book.flows.sum(), position.book["risk_adjustment"][0]) == (30_000, 2_000)
    assert (position.curves["incurred"][0].spots[0], doubts) == (0.04, [])


def test_names_match_across_files_and_assumptions():
    name = "Responsabilité"
    files = {"unpaid": f"segment,year,gross\n{name},2024,1000"}
    values = {
        "payments": pattern(0.5, 1),
        "segments": [{"name": unicodedata.normalize("NFD", name.upper()), "ceded_share": 0.3}],
    }
    result = close("2024-12-31", 0.0, files=files, **values)
    assert result["ceded"] == pytest.approx(300)
    with conventions_of("1.0.0"):
        assert close("2024-12-31", 0.0, files=files, **values)["ceded"] == 0
    files = {"unpaid": f"segment,year,gross,paid,ceded_paid\n{name.lower()},2024,600,400,120"}
    later = close("2025-06-30", 0.0, opening=result, files=files, **values)
    assert later["service_expense"] == pytest.approx(0, abs=1e-9)
    assert set(later.tables["movement"]["group"]) == {name.lower()}


def test_reference_bonds_are_read_as_holdings_are():
    content = "name,rating,coupon,maturity,price,Frequency (months)\n"
    content += "X,A,3 1/4,2026-12-31,101-16,12\nMoney market fund,,3.1,-,100,"
    (_date, (bond,)), doubts = read(ReferencePortfolioFile, content, DATE)
    assert (bond.price, *bond.flows) == pytest.approx((1.015, 0.0325, 1.0325))
    assert doubts == []


def test_a_funds_holdings_raise_no_doubt_as_a_reference_portfolio(shared):
    content = (shared / "data/bonds/fund_holdings.csv").read_bytes()
    assert read(ReferencePortfolioFile, content, DATE, options={"unrated": "A"})[1] == []


@pytest.mark.parametrize(("stated", "doubts"), [("2024-12-27", 0), ("2023-12-29", 1)])
def test_yields_that_state_another_date_are_a_doubt(stated, doubts):
    content = f"Yields as at {stated}\n{MarketYieldsFile.template}"
    assert len(read(MarketYieldsFile, content, DATE)[1]) == doubts
