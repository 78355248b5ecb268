"""The tables of CIA document 222159, and published triangles and curves."""

import pytest

from simulations.errors import InputError
from simulations.ifrs17.timing import average_time_since
from tests.simulations.case_runner import calculate, calculate_file
from tests.simulations.ifrs17.small_closes import close, column, csv, notes, pattern

OPENING_CURVE = [1.2, 1.8, 2.3, 2.5, 2.7]
OPENING_VALUES = [98.81, 96.49, 93.41, 90.60, 87.53, 466.84]
FORWARDS = [1.2, 2.4, 3.3, 3.1, 3.5]
# The a priori curve, the closing values, the unwinding and its rates. Amounts end with the total.
TABLES = {
    "constant-curve": (
        [1.2, 1.8, 2.3, 2.5],
        [100.00, 98.81, 96.49, 93.41, 90.60, 479.31],
        [1.19, 2.32, 3.09, 2.81, 3.07, 12.47],
        FORWARDS,
    ),
    "spot": (
        [1.8, 2.3, 2.5, 2.7],
        [100.00, 98.23, 95.55, 92.86, 89.89, 476.54],
        [1.19, 1.74, 2.15, 2.26, 2.36, 9.70],
        OPENING_CURVE,
    ),
    "expectations": (
        [2.4, 2.9, 2.9, 3.1],
        [100.00, 97.65, 94.53, 91.68, 88.58, 472.44],
        [1.19, 1.16, 1.12, 1.09, 1.05, 5.60],
        [1.2] * 5,
    ),
}


@pytest.mark.parametrize("method", TABLES)
def test_every_cell_of_10_1_to_10_3(examples, method):
    projected, closing, unwinding, rates = TABLES[method]
    result = calculate_file(examples / f"ifrs17-unwinding-{method}.toml")
    table = result.tables["unwinding"]

    def amounts(values):
        return [round(float(value), 2) for value in (*values, values.sum())]

    def percents(values):
        return [round(100 * float(value), 1) for value in values]

    assert amounts(table["undiscounted"]) == [100] * 5 + [500]
    assert percents(table["opening_rate"]) == OPENING_CURVE
    assert table.columns["projected_rate"].cell(0) is None
    assert percents(table["projected_rate"][1:]) == projected
    assert amounts(table["opening_value"]) == OPENING_VALUES
    assert amounts(table["projected_value"]) == closing
    assert amounts(table["unwinding"]) == unwinding
    assert percents(table["forward_rate"]) == FORWARDS
    assert percents(table["unwinding_rate"]) == rates
    assert amounts(table["opening_value"] * table["unwinding_rate"]) == unwinding
    assert round(result["unwinding"], 2) == unwinding[-1]


def test_time_since_payment_of_12_4():
    paid = [100, 200, 300, 450, 600, 750, 850, 950, 1050, 1100, 1150, 1200]
    result = close(
        "2024-12-31",
        files={"unpaid": "year,gross,paid\n2024,5000,8700"},
        payments=pattern(0.6, 1),
        finance={"current_claims": "average_maturity"},
        claim_timing={"monthly_payments": paid},
    )
    assert round(result["time_since_payment"], 3) == 0.354
    assert result["claims_maturity"] == pytest.approx(0.5)


def test_maturity_of_seasonal_claims_of_12_4():
    early = [0.6 / 3] * 3 + [0.4 / 9] * 9
    assert average_time_since(1.0, early) == pytest.approx(0.68, abs=0.0051)
    assert round(average_time_since(1.0, early[::-1]), 1) == 0.3


@pytest.mark.parametrize(
    ("name", "date", "reserve", "discounted"),
    [
        ("raa", "1990-12-31", 52_135.23, 48_172.04),
        ("genins", "2010-12-31", 18_680_855.61, 16_988_432.14),
    ],
)
def test_published_triangles(shared, name, date, reserve, discounted):
    result = close(date, files={"triangle": (shared / f"data/triangles/{name}.csv").read_bytes()})
    assert result["undiscounted"] == pytest.approx(reserve, abs=0.005)
    assert result["discounted"] == pytest.approx(discounted, abs=0.005)
    assert result["single_rate"] == pytest.approx(0.04)
    assert all(check.passed for check in result.checks)


def test_the_loss_reserve_database_as_downloaded(shared):
    files = {"triangle": (shared / "data/triangles/clrd_slice.csv").read_bytes()}
    with pytest.raises(
        InputError, match=r"Adriatic Ins Co, othliab.*98\.00% of its cells are zero"
    ):
        close("1997-12-31", files=files)

    sparse = close("1997-12-31", files=files, triangle={"only": ["Adriatic Ins Co, ppauto"]})
    assert not sparse.check("credibility").passed
    assert sparse["fulfilment_cash_flows"] == 0

    rest = close("1997-12-31", files=files, triangle={"without": ["Adriatic Ins Co"]})
    assert not any("Adriatic" in name for name in column(rest, "segments", "segment"))
    assert "left out: Adriatic Ins Co" in notes(rest)

    only = {"only": ["State Farm Mut Grp"]}
    assert len(close("1997-12-31", files=files, triangle=only).tables["segments"]) == 5
    ratios = close(
        "1997-12-31", files=files, triangle=only, development={"method": "paid_to_ultimate"}
    )
    oldest = {"segment": "State Farm Mut Grp, wkcomp"}
    assert column(ratios, "years", "unpaid", year=1988, **oldest) == [133_513 - 125_049]
    assert column(ratios, "patterns", "share_paid", age=120, **oldest) == pytest.approx(
        [125_049 / 133_513]
    )


def test_reference_curves_published_for_2026_10_30():
    published = [
        (1, 0.03009041, 0.03060913, 0.03619830, 0.03818151, 0.03055726, 0.04077000),
        (2, 0.03270529, 0.03324908, 0.03925875, 0.04101819, 0.03323859, 0.04370789),
        (3, 0.03409610, 0.03481671, 0.04123266, 0.04258323, 0.03483002, 0.04545470),
        (4, 0.03495827, 0.03609812, 0.04271763, 0.04391488, 0.03611953, 0.04639256),
        (5, 0.03559998, 0.03733038, 0.04396347, 0.04525657, 0.03736084, 0.04713983),
    ]
    header = "Term,Canada par,Provincial par,A par,BBB par"
    case = {"kind": "ifrs17_curve", "valuation_date": "2026-10-30", "market": {"file": "market"}}
    files = {"market": csv(header, *(row[:5] for row in published))}
    result = calculate(case | {"reference": {"edition": "2025-10"}}, files)
    for term, *_par, liquid, illiquid in published:
        for key, rate in (("liquid_reference", liquid), ("illiquid_reference", illiquid)):
            # The par yields are printed to eight places too.
            assert column(result, "curves", key, term=term) == pytest.approx([rate], abs=1e-8)

    first = column(calculate(case, files), "curves", "illiquid_reference", term=1)
    assert first == pytest.approx([0.03009041 + 0.005 + 0.7 * (0.037189905 - 0.03009041)])
    at = {t: column(result, "curves", "illiquid_reference", term=t)[0] for t in (30, 50, 70, 100)}
    assert [at[50], at[70], at[100]] == pytest.approx([(at[30] + 0.0515) / 2, 0.0515, 0.0515])
    assert column(result, "curves", "liquid_reference", term=70) == pytest.approx([0.0435])
