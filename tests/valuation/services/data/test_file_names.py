import datetime as dt

import pytest

from valuation.services.data.file_names import (
    UNKNOWN,
    SegmentNames,
    other_period,
    places_of,
    undated,
)

NAMES = ["Life", "Universal Life", "Rentes différées", "Par", "Annuities", "1", "Block 2019"]


@pytest.mark.parametrize(
    "name",
    [
        *("CF_01_2025Q1", "cf 01 Q1-25", "CF01 1Q25 v2", "2025-03-31 CF_01", "CF_01_20250331"),
        *("CF_01_202503", "CF 01 31 mars 2025", "CF_01_T1_2025 (1)", "CF 01 Mar25 final"),
        "CF_01_31.03.2025",
    ],
)
def test_a_name_is_the_same_whatever_its_date(name):
    assert undated(name) == undated("CF_01_2024Q4") != undated("CF_02_2024Q4")
    assert other_period([name], dt.date(2025, 3, 31)) is None
    assert other_period([name], dt.date(2025, 6, 30)) == name
    assert other_period([name], dt.date(2026, 3, 31)) == name


def test_names_that_differ_by_a_number_or_a_product_stay_apart():
    names = ["T10 2025Q1", "T20 2025Q1", "seg_10_2025", "seg_11_2025", "2025Q1_10", "2025Q1_11"]
    assert len({undated(name) for name in names}) == len(names)


@pytest.mark.parametrize(
    ("path", "doubted"),
    [
        ("flows 2025-04-08.csv", None),
        ("flows 2025Q2.csv", "flows 2025Q2"),
        ("flows Q4.csv", "flows Q4"),
        ("2024.zip/flows Q1.csv", "2024"),
        ("2024Q4.zip/flows 2025Q1.csv", None),
        ("Block 2019.csv", None),
    ],
)
def test_the_period_that_a_path_names(path, doubted):
    assert other_period(places_of(path, ""), dt.date(2025, 3, 31), "Block 2019") == doubted


@pytest.mark.parametrize(
    ("path", "named"),
    [
        ("UniversalLife_2025Q1.csv", ["Universal Life"]),
        ("RENTES_DIFFEREES.csv", ["Rentes différées"]),
        ("annuity flows.csv", ["Annuities"]),
        ("non-par.csv", [UNKNOWN]),
        ("parameters.csv", []),
        ("Sun Life.zip/Par/flows.csv", ["Par"]),
        ("Q1.zip/Life/Par flows.csv", ["Life", "Par"]),
        ("block_2019.csv", ["Block 2019"]),
    ],
)
def test_the_segments_that_a_path_names(path, named):
    found = SegmentNames(dict(enumerate(NAMES, 1))).in_places(places_of(path, "Sheet1"))
    assert [NAMES[pk - 1] if pk else pk for pk in sorted(found)] == named
