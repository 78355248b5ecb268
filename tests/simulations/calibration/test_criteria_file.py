import pytest

from simulations.calibration.criteria_file import CriteriaFile
from simulations.errors import InputError
from simulations.standards.calibration import Criterion, MedianRange, Opening, Point
from tests.simulations.case_runner import context_with

HEAD = "rate,horizon,long_start,short_start,percentile,criterion\n"


def read(content):
    return CriteriaFile(file="c.csv").read(context_with({"c.csv": content}))


def test_the_template():
    criteria, opening = read(CriteriaFile.template), Opening(0.05, 0.035)
    assert criteria.percentiles[0] == Criterion(Point("long", 10, opening), 5, 0.026)
    assert criteria.median == MedianRange(Point("long", 60, opening), 0.04, 0.065)
    assert len(criteria.percentiles) == 8


def test_french_with_percentiles_as_percentages():
    content = "Taux;Horizon;Taux long initial;Centile;Critère\ntaux long;2;4,00 %;97,5 %;5,85 %\n"
    (criterion,) = read(content).percentiles
    assert (criterion.percentile, criterion.limit, criterion.side) == (97.5, 0.0585, 1)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("slope,60,5%,,10,0%\n", "row 2.*needs the opening short rate"),
        ("long,2,5%,,5,3%\nlong,2,5%,,5,4%\n", "row 3.*has this criterion already"),
        ("long,2,5%,,5,3%\nlong,2,5%,,50,4%\n", "row 3.*median as two rows"),
        ("long,2,5%,,50,3%\nlong,2,5%,,50,4%\n", "no criterion for either tail"),
        ("long,2,5%,,5%,3%\nlong,2,5%,,95,7%\n", "row 2.*in the same way"),
        ("long,2.5,5%,,5,3%\n", "whole number"),
    ],
)
def test_bad_tables_are_refused(rows, problem):
    with pytest.raises(InputError, match=problem):
        read(HEAD + rows)
