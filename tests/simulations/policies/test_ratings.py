"""Ratings as multiples, as extras and as tables."""

import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from tests.simulations.policies.small_cases import Q, project, term_insurance
from tests.simulations.policies.small_files import doubts, previewed


def read(cells, header="rating", **options):
    rows = [{header: cell} for cell in cells.split("|")]
    preview, context = previewed(rows, columns={"rating": header}, **options)
    return preview.table["rating"].tolist(), [doubt.key for doubt in context.doubts]


@pytest.mark.parametrize(
    ("header", "cells", "multiples"),
    [
        ("rating", "|1.5|150%|1.5x", [1, 1.5, 1.5, 1.5]),
        ("rating", "100|150|75", [1, 1.5, 0.75]),
        ("rating", "1|2|0.8", [1, 2, 0.8]),
        ("rating", "|+50%|+ 100 %|+75|-25%|+0%", [1, 1.5, 2, 1.75, 0.75, 1]),
        ("rating", "Std|Table 2|T4|Table B|tbl-H", [1, 1.5, 2, 1.5, 3]),
        ("Table rating", "0|2|D|", [1, 1.5, 2, 1]),
        ("Extra mortality (%)", "0|50|200", [1, 1.5, 3]),
        ("Surprime", "|50%", [1, 1.5]),
    ],
)
def test_a_rating_that_is_plain(header, cells, multiples):
    assert read(cells, header) == (pytest.approx(multiples), [])


@pytest.mark.parametrize(
    ("cells", "as_read", "style", "as_said"),
    [
        ("|50%", [1, 0.5], "extra", [1, 1.5]),
        ("|2|4", [1, 2, 4], "table", [1, 1.5, 2]),
        ("0|2|4", [1, 1.5, 2], "multiple", [1, 2, 4]),
        ("0|50|100", [1, 1.5, 2], "extra", [1, 1.5, 2]),
        ("0|150|200", [1, 1.5, 2], "extra", [1, 2.5, 3]),
        ("+50%|100%", [1.5, 1], "extra", [1.5, 2]),
        ("|+2", [1, 3], "table", [1, 1.5]),
    ],
)
def test_a_rating_with_two_meanings_is_a_doubt(cells, as_read, style, as_said):
    assert read(cells) == (pytest.approx(as_read), ["ratings"])
    assert read(cells, ratings=style) == (pytest.approx(as_said), [])


def test_a_class_is_not_a_rating():
    with pytest.raises(InputError, match=r"Expected a rating such as .* found “Preferred”"):
        read("1|Preferred")


def test_an_extra_adds_to_mortality_except_in_a_run_of_release_1():
    result = project({"term": 10}, {"rating": "+50%"})
    assert result["liability"] == pytest.approx(1000 * term_insurance(1.5 * Q, 10))
    assert not doubts(result)
    with conventions_of("1.0.0"):
        old = project({"term": 10}, {"rating": "+50%"})
    assert old["liability"] == pytest.approx(1000 * term_insurance(0.5 * Q, 10))
