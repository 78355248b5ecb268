import numpy as np
import pytest

from simulations.errors import InputError
from simulations.ifrs17.claims.triangle_file import TriangleFile
from tests.simulations.case_runner import context_with

PAID = [[100, 180, 200], [0, 60, np.nan], [150, np.nan, np.nan]]
CELLS = [
    (2022, 1, 100, 100),
    (2022, 2, 180, 80),
    (2022, 3, 200, 20),
    (2023, 1, 0, 0),
    (2023, 2, 60, 60),
    (2024, 1, 150, 150),
]


def read(content, **options):
    return TriangleFile(file="t.csv", **options).read(context_with({"t.csv": content}))


def long(header, age, column=2):
    return "\n".join([header, *(f"{c[0]},{age(*c[:2])},{c[column]}" for c in reversed(CELLS))])


@pytest.mark.parametrize(
    "content",
    [
        "year,12,24,36\n2022,100,180,200\n2023,0,60,\n2024,150,,",
        ",1,2,3\n2022,100,180,200\n2023,0,60\n2024,150",
        "AY,0,1,2\n2022,100,180,200\n2023,-,60,-\n2024,150,-,-",
        "AY,12 months,24 months,36 months\n2022,100,180,200\n2023,0,60,0\n2024,150,0,0",
        "AY,2022,2023,2024\n2022,100,180,200\n2023,,0,60\n2024,,,150",
        "AY,2022-12-31,2023-12-31,2024-12-31\n2022,100,180,200\n2023,0,0,60\n2024,0,0,150",
        "Paid claims\n\nyear,12,24,36,Total\n2022,100,80,20,200\n2023,0,60,,60\n"
        "2024,150,,,150\nTotal,250,140,20,410",
        "Année de survenance;12;24;36\n2022;100,00 $;180,00 $;200,00 $\n"
        "2023;0,00 $;60,00 $;\n2024;150,00 $;;",
        long("origin,development,values", lambda year, lag: year + lag - 1),
        long("accident year,age,paid", lambda year, lag: 12 * lag),
        long("year,lag,incremental paid", lambda year, lag: lag, 3),
        long("year,valuation date,amount", lambda year, lag: f"{year + lag - 1}-12-31"),
    ],
)
def test_every_layout_gives_the_same_triangle(content):
    ((key, triangle),) = read(content).items()
    assert key == ("", "gross")
    assert triangle.years.tolist() == [2022, 2023, 2024]
    assert triangle.ages.tolist() == [1, 2, 3]
    np.testing.assert_array_equal(triangle.paid, PAID)


def test_a_blank_in_a_cumulative_triangle_is_left_out_of_the_factors():
    (triangle,) = read("year,12,24,36\n2022,,180,200\n2023,30,60,\n2024,150,,").values()
    assert triangle.factors("volume", None).tolist() == [2, 200 / 180]


def test_segments_bases_and_ultimates():
    content = "segment,basis,year,12,24,ultimate\nA,gross,2024,5,,9\nA,cédé,2024,1,,2\nB,,2024,7,,8"
    assert list(read(content)) == [("A", "gross"), ("A", "ceded"), ("B", "gross")]
    assert read(content, only=["B"])["B", "gross"].ultimates.tolist() == [[8]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("year,12,24\n2023,10,x\n2024,5,", {}, "row 2, column “24”.*Expected a number"),
        ("year,12,24\n2023,10,20\n2023,5,", {}, "row 3.*repeats"),
        (
            "year,12,24,36\n2022,10,,5\n2023,9,4,",
            {"amounts": "incremental"},
            "2022 has no amount at 24",
        ),
        ("year,12,24\n2023,100,80\n2024,5,", {}, "cumulative or incremental"),
        ("year,1,2,5\n2020,1,2,3\n2021,1,2,", {}, "months or years"),
        (
            "year,development,paid\n2023,2022,5\n2023,2023,6",
            {},
            "row 2.*after the claims' year starts",
        ),
        ("year,12,24\n2023,,\n2024,,", {}, "no amounts"),
        ("segment,year,12,24\nA,2022,1,2\nA,2023,1,2\n,2024,1,", {}, "row 4.*names no segment"),
        ("segment,year,12,24\nA,2023,1,2", {"only": ["Z"]}, "no segment or company “Z”"),
        ("year,#REF!,24,36\n2022,1,2,3\n2023,1,2,", {}, "row 1.*Expected an age"),
        ("segment,year,12,24\nAuto,2023,1,2\nauto,2024,1,", {}, "row 3.*one spelling"),
        ("a,b\n1,2\n3,4", {}, "No column “Year”"),
    ],
)
def test_bad_triangles(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
