"""Full CALM at a future date, against a new valuation from that date's own files."""

import numpy as np
import pytest

from tests.simulations.approximation.small_cases import curve, flat, flows, small
from tests.simulations.case_runner import calculate

HISTORY = "month,long,short\n" + "".join(
    f"{month},4%,3%\n" for month in np.arange("2015-01", "2030-01", dtype="datetime64[M]")
)
BONDS = "id,par,coupon,frequency,maturity,book_value,class,type\n"
CORPORATE = {"name": "Corporate", "spreads": [{"term": 1, "spread": 0.02}]}
EQUITY = {"name": "Shares", "income": 0.0, "growth": 0.05, "growth_margin": 0.2}


def forward_curve(spots, year):
    growth = [(1 + spot) ** term for term, spot in enumerate([0, *spots])]
    terms = range(1, len(spots) - year + 1)
    rows = (f"{t},{(growth[year + t] / growth[year]) ** (1 / t) - 1!r}\n" for t in terms)
    return "term,rate\n" + "".join(rows)


def new_valuation(files, values):
    start = {"kind": "calm", "valuation_date": "2027-12-31", "curve": curve("curve.csv")}
    return calculate(start | {"liabilities": {"file": "flows.csv"}} | values, files)


def test_by_hand():
    table = small(approximation={"future_years": [10, 2, 12]}).tables["future"]
    assert table["year"].tolist() == [2, 10]
    assert table["scenario"].tolist() == ["fall", "fall"]
    assert table["liability"][1] == pytest.approx(100 / 1.05 * (1 + 1 / 1.03))
    assert table["base"][1] == pytest.approx(100 / 1.05 * (1 + 1 / 1.05))


@pytest.mark.parametrize("solve_for", ["scale", "cash"])
@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_it_equals_a_new_valuation_of_the_projected_assets(solve_for, step):
    """Nothing is paid or received before year 3, so the portfolio then is known."""
    spots = np.linspace(0.03, 0.05, 70).tolist()
    later = [30] * 10 + [90] * 20
    values = {
        "scenarios": {"set": "cia-2010"},
        "history": {"file": "history.csv"},
        "assets": {"file": "bonds.csv"},
        "step": step,
        "investments": {"fixed_income": [CORPORATE], "spread_margins": "on"},
        "strategy": {
            "buy": [{"term": 25, "weight": 1, "asset_class": "Corporate"}],
            "shortfall": "sell",
        },
    }
    files = {
        "history.csv": HISTORY,
        "curve.csv": forward_curve(spots, 0),
        "flows.csv": flows([0, 0, 0, *later]),
        "bonds.csv": BONDS + "a,1000,0%,1,2034-12-31,700,,bond\n",
    }
    if solve_for == "cash":
        # Scale the holding to what the base scenario needs, so that it needs no cash.
        needed = small(files, **values)["base_liability"] / 700
        files["bonds.csv"] = BONDS + f"a,{1000 * needed!r},0%,1,2034-12-31,{700 * needed!r},,bond\n"
        values["strategy"]["solve_for"] = "cash"
    else:
        needed = 1
    found = small(files, **values, approximation={"future_years": [3]}).tables["future"]
    files |= {
        "curve.csv": forward_curve(spots, 3),
        "flows.csv": flows(later),
        "bonds.csv": BONDS
        + f"a,{1000 * needed!r},0%,1,2034-12-31,{1000 * needed * 0.7**0.7!r},,bond\n",
    }
    expected = new_valuation(files, values)
    # At quarterly steps the two curves interpolate differently inside a year.
    tolerance = 1e-8 if step == "annual" else 1e-4
    assert found["liability"][0] == pytest.approx(expected["adopted_liability"], rel=tolerance)
    assert found["base"][0] == pytest.approx(expected["base_liability"], rel=tolerance)


def test_the_market_falls_after_the_future_date():
    files = {
        "flows.csv": flows([0, 0, 0, 0, 1000]),
        "bonds.csv": BONDS + "a,,,,,500,Shares,equity\n",
    }
    result = small(
        files,
        assets={"file": "bonds.csv"},
        investments={"non_fixed": [EQUITY]},
        approximation={"future_years": [3]},
    )
    assert result.tables["future"]["liability"][0] == pytest.approx(1000 / 1.04**2 / 0.7)


def test_a_negative_liability():
    result = small({"flows.csv": flows([0, -100, -100]), "curve.csv": flat(5)})
    assert result.tables["future"]["liability"][0] == pytest.approx(-100 / 1.05 - 100 / 1.05**2)
