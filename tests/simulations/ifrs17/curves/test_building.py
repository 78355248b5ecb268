import datetime as dt
from statistics import NormalDist

import pytest
import QuantLib as ql

from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError
from tests.simulations.case_runner import calculate, context_with
from tests.simulations.ifrs17.small_closes import SPOT, close, column, notes, pattern, rows

MARKET = "term,canada,provincial,corporate\n1,3%,3.5%,4%"
# Zero-coupon bonds of one and two years: a province's at 3.5% and a company's at 5%.
BONDS = "rating,coupon,maturity,price\n" + "".join(
    f"{rating},0%,{2024 + term}-12-31,{100 / (1 + rate) ** term}\n"
    for rating, rate in (("provincial", 0.035), ("BBB+", 0.05))
    for term in (1, 2)
)
DEFAULTS = [{"rating": "BBB", "term": 1, "expected": 0.01}]


def build(files, date="2024-12-31", **values):
    named = {
        key: {"file": key, **(SPOT if "curve" in key else {}), **values.pop(key, {})}
        for key in files
    }
    return calculate({"kind": "ifrs17_curve", "valuation_date": date, **named, **values}, files)


def from_bonds(approach, credit=None, **values):
    files = {"curve": "term,rate\n1,0.03", "portfolio": BONDS, **values.pop("files", {})}
    portfolio = {"credit": {"defaults": DEFAULTS, "recovery": 0.4, **(credit or {})}}
    return build(files, approach=approach, reference_portfolio=portfolio, **values)


def rates(result, term=1):
    (row,) = rows(result, "curves", term=term)
    return [row["incurred_rate"], row["coverage_rate"]]


def test_bottom_up():
    assert rates(build({"market": MARKET})) == pytest.approx([0.042, 0.0345])
    own = build(
        {"market": MARKET, "curve": "term,rate\n1,0.02"}, illiquid={"share": 0.5, "constant": 0.001}
    )
    assert rates(own) == pytest.approx([0.026, 0.0245])
    by_term = [{"term": 1, "premium": 0.01}, {"term": 3, "premium": 0.02}]
    entered = build(
        {"curve": "term,rate\n1,0.02"},
        illiquid={"by_term": by_term},
        liquid={"constant": 0},
        beyond="flat",
    )
    assert rates(entered, 2) == pytest.approx([0.035, 0.02])
    assert rates(entered, 100) == pytest.approx([0.04, 0.02])


def test_a_single_blended_premium():
    result = build({"market": MARKET}, blend=0.8)
    assert rates(result) == pytest.approx([0.8 * 0.042 + 0.2 * 0.0345] * 2)
    assert rates(result, 70) == pytest.approx([0.8 * 0.0515 + 0.2 * 0.0435] * 2)
    assert list(result.outputs) == ["incurred"]


AT_90 = NormalDist().cdf(
    (NormalDist().inv_cdf(0.01) + 0.2**0.5 * NormalDist().inv_cdf(0.9)) / 0.8**0.5
)


@pytest.mark.parametrize(
    ("credit", "expected"),
    [
        ({}, 1.05 * (1 - 0.02 * 0.6) - 1),
        ({"unexpected": "percentile"}, 1.05 * (1 - AT_90 * 0.6) - 1),
        (
            {"unexpected": "percentile", "defaults": [DEFAULTS[0] | {"at_percentile": 0.03}]},
            1.05 * (1 - 0.03 * 0.6) - 1,
        ),
        (
            {
                "defaults": [DEFAULTS[0] | {"downgrade": 0.05}],
                "downgrade_loss": 0.1,
                "downgrade_margin": 0.0005,
            },
            1.05 * (1 - 0.02 * 0.6 - 0.005) - 1 - 0.0005,
        ),
    ],
)
def test_top_down_takes_off_credit_risk(credit, expected):
    result = from_bonds("top_down", credit)
    assert rates(result, 0.5) == pytest.approx([expected, 0.035])
    assert column(result, "portfolio", "expected_loss", rating="BBB", band=0.5) == pytest.approx(
        [1.05 * 0.006]
    )


def test_default_continues_at_its_last_hazard():
    result = from_bonds("top_down", {"multiple": 1})
    assert rates(result, 1.5)[0] == pytest.approx(1.05 * (1 - (1 - 0.99**2) * 0.6) ** 0.5 - 1)


def test_hybrid_carries_an_earlier_premium_onto_todays_curve():
    values = {
        "date": "2025-06-30",
        "portfolio": {"date": "2024-12-31"},
        "illiquid": {"share": 0.8, "constant": 0.002},
    }
    files = {"portfolio_curve": "term,rate\n1,0.025"}
    result = from_bonds("hybrid", files=files, **values)
    assert rates(result, 0.5) == pytest.approx([0.03 + 0.8 * (1.05 * 0.988 - 1.025) + 0.002, 0.04])
    total = from_bonds("hybrid", files=files, spread="total", **values)
    assert rates(total)[0] == pytest.approx(0.03 + 0.8 * 0.025 + 0.002)
    with pytest.raises(InputError, match="risk-free curve of 2024-12-31"):
        from_bonds("hybrid", **values)
    with pytest.raises(InputError, match="prices are of 2024-12-31"):
        from_bonds("top_down", date="2025-06-30", portfolio={"date": "2024-12-31"})


def test_fixed_weights_by_rating():
    bonds = "rating,coupon,maturity,price,par\nA,0%,2025-12-31,96,900\nBBB,0%,2025-12-31,94,100"
    defaults = [{"rating": rating, "term": 1, "expected": 0} for rating in ("A", "BBB")]
    for weights, price in (([], 95.8), ([{"rating": r, "weight": 0.5} for r in ("A", "BBB")], 95)):
        portfolio = {"credit": {"defaults": defaults}, "weights": weights, "placed_at": "duration"}
        result = build(
            {"market": MARKET, "portfolio": bonds},
            approach="top_down",
            reference_portfolio=portfolio,
        )
        assert rates(result)[0] == pytest.approx(100 / price - 1)
        assert column(result, "portfolio", "term", rating="illiquid") == pytest.approx([1])


def test_a_premium_eaten_by_credit_risk_fails_its_check():
    assert from_bonds("top_down", {"multiple": 1}).check("premium").passed
    assert not from_bonds("top_down", {"multiple": 5}).check("premium").passed


def test_a_built_curve_reads_back_exactly():
    result = from_bonds("hybrid")
    output = result.outputs["incurred"]
    file = CurveFile(file="built", **output.options)
    curve = file.read(context_with({"built": output.content}), dt.date(2024, 12, 31))
    assert output.input_kind == CurveFile.kind
    assert curve.rates.tolist() == column(result, "curves", "incurred_rate")


def test_a_funds_holdings_as_downloaded(shared):
    files = {"market": MARKET, "portfolio": (shared / "data/bonds/fund_holdings.csv").read_bytes()}
    values = {"approach": "top_down", "reference_portfolio": {"credit": {"defaults": DEFAULTS}}}
    with pytest.raises(InputError, match="21 bonds have no rating"):
        build(files, **values)
    result = build(files, portfolio={"unrated": "BBB"}, **values)
    assert sum(column(result, "portfolio", "bonds", rating="illiquid")) == 15
    assert "the prices are of 2024-12-31" in notes(result)
    assert "by their duration: 9, 15, 22, 24." in notes(result)
    assert "left out as cash" in notes(result)

    # The Halifax airport's bond is alone in its band, once a callable one is left out.
    today, end = ql.Date(31, 12, 2024), ql.Date(3, 5, 2051)
    schedule = ql.Schedule(
        ql.Date(3, 11, 2024),
        end,
        ql.Period(6, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        True,
    )
    basis = ql.ActualActual(ql.ActualActual.Bond, schedule)
    bond = ql.FixedRateBond(0, 100, schedule, [0.0368], basis)
    peer = bond.bondYield(
        ql.BondPrice(82.69, ql.BondPrice.Clean), basis, ql.Compounded, ql.Annual, today
    )
    assert column(result, "portfolio", "market_yield", rating="BBB", band=27.5) == pytest.approx(
        [peer], abs=2e-5
    )


def test_a_dealers_quotes_as_downloaded(shared):
    files = {"market": MARKET, "portfolio": (shared / "data/bonds/goc_quotes.csv").read_bytes()}
    result = build(
        files, "2025-11-14", approach="top_down", portfolio={"date_order": "month-first"}
    )
    assert sum(column(result, "portfolio", "bonds", rating="federal")) == 10
    # The file quotes 2.94% and 3.00% for the two bonds of 2030, semi-annually.
    assert rates(result, 4.5) == pytest.approx([(1 + 0.0297 / 2) ** 2 - 1] * 2, abs=3e-4)


@pytest.mark.parametrize(
    ("files", "values", "message"),
    [
        ({}, {}, "Choose a risk-free curve"),
        ({"curve": "term,rate\n1,0.03"}, {}, "needs the market's yields"),
        ({"market": MARKET}, {"approach": "hybrid"}, "needs a reference portfolio"),
        (
            {"market": MARKET, "portfolio": BONDS},
            {"approach": "hybrid"},
            "needs their default rates",
        ),
        ({"market": MARKET}, {"market": {"date": "2024-09-30"}}, "prices are of 2024-09-30"),
        ({"market": "term,canada,provincial,A\n1,3%,3%,4%"}, {}, "both the A and the BBB"),
    ],
)
def test_bad_input(files, values, message):
    with pytest.raises(InputError, match=message):
        build(files, **values)


def test_a_built_curve_takes_no_second_premium():
    built = build({"market": MARKET}).outputs["incurred"].content.decode()
    values = {"files": {"unpaid": "year,gross\n2024,100"}, "payments": pattern(0, 1, timing=1)}
    result = close("2024-12-31", built, premium={"coverage": -0.005}, **values)
    assert result["discounted"] == pytest.approx(100 / 1.042)
    assert "premium" not in notes(result)
    for liability in ("incurred", "coverage"):
        with pytest.raises(InputError, match="count it twice"):
            close("2024-12-31", built, premium={liability: 0.01}, **values)
    with pytest.raises(InputError, match="already includes an illiquidity premium"):
        build({"market": MARKET, "curve": built})

    assert "no illiquidity premium was added" in notes(close("2024-12-31", 0.03, **values))
    values["files"]["past_curves"] = "date,term,rate\n2023-12-31,1,0.03"
    assert "none was added to the past curves" in notes(close("2024-12-31", built, **values))


def test_a_modelled_percentile_is_disclosed():
    given = [DEFAULTS[0] | {"at_percentile": 0.03}]
    assert "Vasicek" in notes(from_bonds("top_down", {"unexpected": "percentile"}))
    credit = {"unexpected": "percentile", "defaults": given}
    assert "Vasicek" not in notes(from_bonds("top_down", credit))
    given.append({"rating": "BBB", "term": 2, "expected": 0.015, "at_percentile": 0.02})
    with pytest.raises(InputError, match="cannot fall"):
        from_bonds("top_down", credit)
