import datetime as dt

import pytest

from simulations.errors import InputError
from simulations.ifrs17.claims.claim_files import ScheduledFlowsFile, UnpaidClaimsFile
from simulations.ifrs17.claims.pattern_file import PatternFile
from simulations.ifrs17.claims.position_file import PositionFile, position_output
from simulations.ifrs17.claims.triangle_file import TriangleFile
from simulations.ifrs17.curves.market_files import MarketYieldsFile
from simulations.ifrs17.curves.portfolio_file import ReferencePortfolioFile
from tests.simulations.case_runner import calculate_file, context_with
from tests.simulations.ifrs17.small_closes import close, pattern

KINDS = (
    TriangleFile,
    UnpaidClaimsFile,
    ScheduledFlowsFile,
    PatternFile,
    PositionFile,
    MarketYieldsFile,
    ReferencePortfolioFile,
)


def read(kind, content, *arguments):
    return kind(file="f.csv").read(context_with({"f.csv": content}), *arguments)


@pytest.mark.parametrize("kind", KINDS)
def test_each_template_has_a_preview(kind):
    preview = kind(file="f.csv").preview(context_with({"f.csv": kind.template}))
    assert len(preview.table)
    assert {preview.x, *preview.y} <= set((preview.summary or preview.table).columns)


def test_a_position_reads_back_exactly_and_its_names_stay_text():
    unpaid = 'segment,year,gross\n=1+1,2024,100.1\n"\'a, ""b""",2023,7\nTotal auto,2024,5'
    values = {
        "payments": pattern(0.1, 0.3, 1),
        "finance": {"approach": 2},
        "premium": {"incurred": 0.01},
    }
    content = close("2024-06-30", files={"unpaid": unpaid}, **values).outputs["position"].content
    position = read(PositionFile, content)
    assert position_output(position).content == content
    assert set(position.book.lines["segment"]) == {"=1+1", '\'a, "b"', "Total auto"}
    assert b'"=1+1' not in content


def test_the_examples_opening_position_is_its_first_close(examples):
    first, second = (
        calculate_file(examples / f"{name}.toml") for name in ("ifrs17-first-close", "ifrs17")
    )
    assert second["opening"] == pytest.approx(first["fulfilment_cash_flows"], rel=1e-12)
    assert second["accumulated_oci"] - second["oci"] == pytest.approx(
        first["accumulated_oci"], rel=1e-9
    )
    assert all(check.passed for check in second.checks)


def test_ratings_of_every_agency():
    ratings = ["Aa2", "AA-", "A (high)", "Baa1", "BBB(L)", "AAA", "BB+"]
    content = "name,rating,currency,coupon,maturity,price\n"
    content += "".join(f"X,{rating},CAD,4%,2030-06-01,100\n" for rating in ratings)
    content += "Province of X,AA,CAD,4%,2030-06-01,100\nX,A,USD,4%,2030-06-01,100"
    _date, bonds = read(ReferencePortfolioFile, content, dt.date(2024, 12, 31))
    assert [bond.rating for bond in bonds] == ["AA", "AA", "A", "BBB", "BBB", "AAA", "provincial"]
    assert bonds[0].price == pytest.approx(1 + 0.04 * 30 / 365)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        (UnpaidClaimsFile, "year,gross\n2024,1\n2024,2", "row 3.*duplicate"),
        (UnpaidClaimsFile, "year,gross,ceded,net\n2024,100,30,60", "row 2.*differs from net by 10"),
        (UnpaidClaimsFile, "segment,year,gross\n,2023,1\nA,2024,2", "row 2.*names no segment"),
        (PatternFile, "age,paid\n12,0.5\n24,0.3\n36,0.2", "row 4.*must end at 100%"),
        (PatternFile, "age,paid\n1,0.5\n2,1", "Ages are in months"),
        (PositionFile, "record,date,1\ncash_flows,,100", "no “curve” row"),
        (PositionFile, "record,date,1\ncurve,2023-12-31,4.5", "row 2.*as decimals"),
        (
            PositionFile,
            "record,date,1,risk\ncurve,2023-12-31,0.04,5",
            "column “risk”.*Expected a term",
        ),
    ],
)
def test_bad_files(kind, content, message):
    with pytest.raises(InputError, match=message):
        read(kind, content)
