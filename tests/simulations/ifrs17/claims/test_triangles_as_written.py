"""Triangles as reserving exhibits and financial statements lay them out."""

import numpy as np
import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.ifrs17.claims.triangle_file import TriangleFile
from tests.simulations.case_runner import context_with

PAID = [[1000, 1800, 2000], [1100, 2100, np.nan], [1500, np.nan, np.nan]]
AMOUNTS = ("1000,1800,2000", "1100,2100,", "1500,,")
ACROSS = ("1000,1100,1500", "1800,2100,", "2000,,")


def table(header="year,12,24,36", labels="2022|2023|2024", amounts=AMOUNTS, end=""):
    rows = zip(labels.split("|"), amounts, strict=True)
    return "\n".join([header, *(f"{label},{row}{end}" for label, row in rows)]) + "\n"


def read(content, year_end=12, **options):
    context = context_with({"t.csv": content})
    triangles = TriangleFile(file="t.csv", **options).read(context, year_end)
    return triangles, [doubt.code for doubt in context.doubts]


def long(header, origin, age):
    cells = [(2022 + i, j + 1, v) for i, row in enumerate(PAID) for j, v in enumerate(row) if v > 0]
    return "\n".join([header, *(f"{origin(y)},{age(y, n)},{v}" for y, n, v in cells)])


LINKS = "year,12-24,24-36,\n2022,1.800,1.111,\n2023,1.909,,\n"
INCURRED = ("2500,2300,2100", "2600,2500,", "2900,,")
SAME = [
    table(labels="AY2022|AY 2023|AY24"),
    table(labels="2022*|2023|2024"),
    table(labels="2022-12-31|2023-12-31|2024-12-31"),
    table(labels="01/01/2022|01/01/2023|01/01/2024"),
    table("AY,Dev 1,Dev 2,Dev 3"),
    table("AY,X1,X2,X3"),
    table() + "\n,1.857,1.111,\n",
    table("AY,DY0,DY1,DY2"),
    table("AY,Year 0,Year 1,Year 2"),
    table("AY,dev_12,dev_24,dev_36"),
    table("AY,D12,D24,D36"),
    table("AY,12,24,36+"),
    table("Survenance,N,N+1,N+2"),
    table("Survenance,Dév. 1,Dév. 2,Dév. 3"),
    table("AY,4Q22,4Q23,4Q24", amounts=("1000,1800,2000", ",1100,2100", ",,1500")),
    table("AY,CY2022,CY2023,CY2024", amounts=("1000,1800,2000", ",1100,2100", ",,1500")),
    table("AY,0-12,12-24,24-36", amounts=("1000,800,200", "1100,1000,", "1500,,")),
    table("Age,AY2022,AY2023,AY2024", "12|24|36", ACROSS),
    table("Lag,2022,2023,2024", "0|1|2", ACROSS),
    table(",2022,2023,2024", "At end of accident year|One year later|Two years later", ACROSS),
    table(",2022,2023,2024", "À la fin de l'année|Un an plus tard|Deux ans plus tard", ACROSS),
    table("Age,2022,2023,2024,Total", "12|24|36", ACROSS, ",9") + "Ultimate,2000,2333,3095,7428",
    table("Paid to,2022,2023,2024", "2022|2023|2024", ("1000,,", "1800,1100,", "2000,2100,1500")),
    table()
    + "Total,3600,3900,2000\n\nAverage,1.85,1.11,\n3-yr wtd,1.86,1.11,\n% paid,48%,90%,100%",
    table() + "Facteurs retenus,1.85,1.11,1\n",
    table() + "\nAge-to-age factors\n" + LINKS,
    table() + LINKS,
    table() + "Incremental\n" + table(amounts=("1000,800,200", "1100,1000,", "1500,,")),
    table("As at,AY,12,24,36", "2024-12-31,AY2022|2024-12-31,AY2023|2024-12-31,AY2024"),
    table("year,12,24,36,12-24,Ult. 2024,IBNR,Earned premium", end=",1.8,3000,400,5000"),
    table("year,Primes acquises,12,24,36", "2022,5000|2023,5200|2024,5600"),
    "Incurred claims\n" + table(amounts=INCURRED) + "\nPaid claims\n" + table(),
    "Paid claims by incurred year\nFourth quarter review\n" + table(),
    "Liability for incurred claims\n" + table("Incurred year,12,24,36"),
    long("origin,development,paid", lambda y: f"{y}-01-01", lambda y, n: 12 * n),
    long("origin,development,paid", lambda y: f"AY{y}", lambda y, n: f"Dev{n}"),
    long("origin,valuation date,paid", lambda y: y, lambda y, n: f"4Q{y + n - 2001}"),
]


@pytest.mark.parametrize("content", SAME)
def test_every_way_of_writing_it_gives_the_same_triangle_and_no_doubt(content):
    triangles, doubts = read(content)
    ((key, triangle),) = triangles.items()
    assert (key, doubts) == (("", "gross"), [])
    assert (triangle.years.tolist(), triangle.ages.tolist()) == ([2022, 2023, 2024], [1, 2, 3])
    np.testing.assert_array_equal(triangle.paid, PAID)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (table(labels="2022 & prior|2023|2024"), "years:grouped"),
        (table(labels="Avant 2023|2023|2024"), "years:grouped"),
        (table("year,12,24,36\nPrior,0,700,900"), "years:earlier"),
        (table("Age,Prior,2022,2023,2024", "12,5|24,6|36,7", ACROSS), "years:earlier"),
        (table(labels="2022-07-01|2023-07-01|2024-07-01"), "years:start"),
        ("Incurred losses\n" + table(), "amounts:not_paid"),
        ("Sinistres encourus\n" + table(), "amounts:not_paid"),
        ("Paid + case reserves\n" + table(), "amounts:not_paid"),
        ("Unpaid claims\n" + table(), "amounts:not_paid"),
        (table("Reported claims,12,24,36"), "amounts:not_paid"),
        (
            table("measure,year,12,24,36", "Incurred,2022|Incurred,2023|Incurred,2024"),
            "amounts:not_paid",
        ),
        ("Paid claims net of reinsurance\n" + table(), "basis:net"),
        ("Paid claims (USD)\n" + table(), "currency:USD"),
        (table() + "Large losses,400,500,600", "row:Large losses"),
        (table("year,12,24,36,Later", end=",900"), "unused:Later"),
    ],
)
def test_what_could_change_the_result_is_a_doubt(content, code):
    triangles, doubts = read(content)
    assert doubts == [code]
    np.testing.assert_array_equal(triangles["", "gross"].paid, PAID)


DOUBLE, TRIPLE = (
    ("2000,3600,4000", "2200,4200,", "3000,,"),
    ("3000,5400,6000", "3300,6300,", "4500,,"),
)


def segments(third, *, first_row_only=False):
    blocks = zip(("Auto", "Property", third), (AMOUNTS, DOUBLE, TRIPLE), strict=True)
    return "segment,year,12,24,36\n" + "".join(
        f"{name if year == 2022 or not first_row_only else ''},{year},{row}\n"
        for name, rows in blocks
        for year, row in enumerate(rows, 2022)
    )


@pytest.mark.parametrize("first_row_only", [False, True])
@pytest.mark.parametrize("name", ["Total", "All lines", "Toutes branches", "Combined"])
def test_a_total_is_no_segment(name, first_row_only):
    triangles, doubts = read(segments(name, first_row_only=first_row_only))
    assert ([segment for segment, _basis in triangles], doubts) == (["Auto", "Property"], [])


def test_a_sum_under_another_name_is_a_doubt_until_it_is_left_out():
    assert read(segments("Personal"))[1] == ["sum:Personal"]
    triangles, doubts = read(segments("Personal"), without=["PERSONAL"])
    assert (len(triangles), doubts) == (2, [])


def test_headings_name_the_triangles_below_them():
    triangles, doubts = read("Auto\n" + table() + "\nProperty\n" + table(amounts=DOUBLE))
    assert (list(triangles), doubts) == ([("Auto", "gross"), ("Property", "gross")], ["blocks"])
    triangles, doubts = read("Gross paid\n" + table(amounts=DOUBLE) + "\nCeded paid\n" + table())
    assert (list(triangles), doubts) == ([("", "gross"), ("", "ceded")], [])
    np.testing.assert_array_equal(triangles["", "ceded"].paid, PAID)


def test_dates_follow_the_financial_year():
    triangles, doubts = read(table(labels="2021-11-01|2022-11-01|2023-11-01"), year_end=10)
    assert (triangles["", "gross"].years.tolist(), doubts) == ([2022, 2023, 2024], [])


def test_a_title_says_that_rising_amounts_are_incremental():
    content = "Incremental paid claims\n" + table()
    triangles, doubts = read(content)
    assert (triangles["", "gross"].paid[0].tolist(), doubts) == (
        [1000, 2800, 4800],
        ["amounts:form"],
    )
    assert read(content, amounts="incremental")[1] == []
    with conventions_of("1.0.0"):
        np.testing.assert_array_equal(read(content)[0]["", "gross"].paid, PAID)


def test_a_corner_says_that_ages_are_quarters():
    content = table("AY / Development quarter,1,2,3")
    assert read(content)[0]["", "gross"].ages.tolist() == [0.25, 0.5, 0.75]
    with conventions_of("1.0.0"):
        assert read(content)[0]["", "gross"].ages.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(labels="2024Q1|2024Q2|2024Q3"), "row 3.*grouped by year"),
        (table(labels="2022|2O23|2024"), "row 3.*Expected a year"),
        (table("Age,2022,2023,2024", "12|2x|36", ACROSS), "row 3.*Expected an age"),
    ],
)
def test_a_label_that_cannot_be_read_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_control_total_is_the_latest_diagonal():
    preview = TriangleFile(file="t.csv").preview(context_with({"t.csv": table()}))
    assert preview.totals["gross"].value == 2000 + 2100 + 1500


@pytest.mark.parametrize("name", ["clrd_slice", "genins", "raa"])
def test_published_triangles_raise_no_doubt(shared, name):
    assert read((shared / f"data/triangles/{name}.csv").read_bytes())[1] == []


@pytest.mark.parametrize("corner", ["Paid ($000)", "Sinistres payés (k$)"])
def test_a_corner_that_names_the_amounts_gives_their_scale(corner):
    triangles, doubts = read(table(f"{corner},12,24,36"))
    assert (triangles["", "gross"].paid[0, 0], doubts) == (1_000_000, [])
