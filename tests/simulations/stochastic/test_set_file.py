import datetime as dt

import numpy as np
import pytest

from simulations.calibration.imported import read_sets
from simulations.errors import InputError
from simulations.stochastic.set_file import ScenarioSetFile
from tests.simulations.case_runner import context_with

LONG = [[0.0625, 0.0625], [0.059, 0.067], [0.056, 0.071]]
SHORT = [[0.045, 0.045], [0.041, 0.053], [0.032, 0.051]]
HEAD = "scenario,year,short,long\n"


def read(content, **options):
    return ScenarioSetFile(file="s.csv", **options).read(context_with({"s.csv": content}))


@pytest.mark.parametrize(
    "content",
    [
        ScenarioSetFile.template,
        "Essai;Mois;1 an;20 ans\n2;24;5,1;7,1\n2;0;4,5;6,25\n1;0;4,5;6,25\n1;12;4,1;5,9\n"
        "2;12;5,3;6,7\n1;24;3,2;5,6\n",
        "path,year,term,yield\n"
        + "".join(
            f"Path {k + 1},{year},{term},{rates[year][k]}\n"
            for k in (0, 1)
            for year in (0, 1, 2)
            for term, rates in (("1Y", SHORT), ("5Y", SHORT), ("20Y", LONG))
        ),
    ],
)
def test_long_layouts(content):
    found = read(content)
    assert (found.numbers.tolist(), found.months.tolist()) == ([1, 2], [0, 12, 24])
    assert (found.rates["long"].tolist(), found.rates["short"].tolist()) == (LONG, SHORT)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("0.0625,0.059,0.056\n0.0625,0.067,0.071\n", {"time_unit": "year"}),
        ("1,6.25,5.9,5.6\n2,6.25,6.7,7.1\n", {"time_unit": "year"}),
        ("sep=,\n0.0625,0.059,0.056\n0.0625,0.067,0.071\n", {"time_unit": "year"}),
        ("year 2,year 1,year 0,scenario,by\n5.6,5.9,6.25,1,us\n7.1,6.7,6.25,2,us\n", {}),
        ("Scenario,0,1,2\n1,6.25,5.9,5.6\n2,6.25,6.7,7.1\n", {"time_unit": "year"}),
        ("0,12,24\n6.25%,5.9%,5.6%\n6.25%,6.7%,7.1%\n", {"time_unit": "month"}),
        ("Long yields\n\n,Year 0,Year 1,Year 2\nB,6.25,5.9,5.6\nA,6.25,6.7,7.1\n", {}),
        ("scénario;mois 0;mois 12;mois 24\n2;6,25;6,7;7,1\n1;6,25;5,9;5,6\n", {}),
    ],
)
def test_a_row_for_each_scenario(content, options):
    found = read(content, holds="long", **options)
    assert (found.numbers.tolist(), found.months.tolist()) == ([1, 2], [0, 12, 24])
    assert {rate: paths.tolist() for rate, paths in found.rates.items()} == {"long": LONG}


def joined(**files):
    options = {"time_unit": "year", "unit": "percent"}
    inputs = [ScenarioSetFile(file=name, holds=name.rstrip("2"), **options) for name in files]
    return read_sets(inputs, context_with(files))


def test_files_of_one_term_are_paired():
    (found,) = joined(short="4.5,4.1,3.2\n4.5,5.3,5.1\n", long="6.25,5.9,5.6\n6.25,6.7,7.1\n")
    assert (found.rates["long"].tolist(), found.rates["short"].tolist()) == (LONG, SHORT)
    with pytest.raises(InputError, match="short: Its scenarios and dates must be those of long"):
        joined(short="4.5,4.1,3.2\n", long="6.25,5.9,5.6\n6.25,6.7,7.1\n")


def test_scenarios_are_gathered_by_their_opening_rate():
    sets = joined(long="6.25,5.9,5.6\n4.0,3.7,4.1\n", long2="6.25,6.7,7.1\n")
    assert [(len(found), found.rates["long"][0, 0]) for found in sets] == [(2, 0.0625), (1, 0.04)]
    assert sets[0].rates["long"].tolist() == LONG


def test_a_file_that_lacks_the_opening_date_is_refused():
    with pytest.raises(InputError, match="first date must be the opening date"):
        joined(long="".join(f"{5 + k / 7:.3f},5.9,5.6\n" for k in range(20)))


def test_the_academys_file_as_downloaded(shared):
    path = shared / "data/scenarios/academy_sample_scenario.csv"
    found, plain = read(path.read_bytes()), np.loadtxt(path, delimiter=",")
    assert found.months.tolist() == list(range(361))
    assert np.array_equal(found.rates["short"][:, 0], plain[:, 2])
    assert np.array_equal(found.rates["long"][:, 0], plain[:, 8])


def test_annual_yields_become_bond_equivalent():
    found = read(HEAD + "1,0,0.0404,0.0609\n1,1,0.0404,0.0609\n", compounding="annual")
    assert [found.rates["short"][1, 0], found.rates["long"][1, 0]] == pytest.approx([0.04, 0.06])


@pytest.mark.parametrize(
    ("content", "options", "problem"),
    [
        (HEAD + "1,0,3%,4%\n1,1,3%,4%\n2,0,3%,4%\n", {}, "“2” has no rate for month 12"),
        (HEAD + "1,0,3%,4%\n1,1,3%,4%\n1,1,3%,5%\n", {}, "row 4.*duplicate of row 3"),
        (HEAD + "1,1,3%,4%\n1,2,3%,4%\n", {}, "need time 0"),
        (HEAD + "1,2024,3%,4%\n1,2025,3%,4%\n", {}, "row 2.*time from the opening date"),
        (HEAD + "1,0,3%,4%\n1,1,,4%\n", {}, "row 3, column “short”: The cell is blank"),
        (HEAD + "1,0,3%,4%\n1,1,3%,4%\n,2,3%,4%\n", {}, "row 4, column “scenario”"),
        (HEAD[:-1] + ",weight\n1,0,3%,4%,1\n1,1,3%,4%,2\n", {}, "row 3.*same weight"),
        ("6.25,5.9,5.6\n6.25,6.7,7.1\n", {}, "option “holds”"),
        ("6.25,5.9,5.6\n6.25,6.7,7.1\n", {"holds": "long"}, "option “time_unit”"),
        ("6.25,x,5.6\n6.25,6.7,7.1\n", {"holds": "long", "time_unit": "year"}, "row 1, column “B”"),
        ("6.25,5.9,5.6\n6.25,6.7\n", {"holds": "long", "time_unit": "year"}, "row 2, column “C”"),
        (HEAD + "4,0,3%,4%\n4,1,-130%,4%\n", {}, "Scenario 4 has a rate of -100% or less"),
        ("name,colour\nann,red\n", {}, "not a scenario set"),
        (b"PAR1 and nothing more", {}, "Parquet file cannot be read"),
    ],
)
def test_bad_files_are_refused(content, options, problem):
    with pytest.raises(InputError, match=problem):
        read(content, **options)


def test_too_many_scenarios_are_refused(monkeypatch):
    monkeypatch.setattr("simulations.stochastic.set_file.MOST_SCENARIOS", 1)
    with pytest.raises(InputError, match="limit of 1 scenarios"):
        read(ScenarioSetFile.template)


@pytest.mark.parametrize(
    ("header", "times", "unit"),
    [
        ("Date,Path 1,Path 2", ("2024-12-31", "2025-12-31", "2026-12-31"), None),
        ("Year,Scenario 1,Scenario 2", (2024, 2025, 2026), "year"),
        (",V1,V2", (0, 1, 2), "year"),
    ],
)
def test_dates_down_may_be_of_the_calendar_and_columns_nameless(header, times, unit):
    rows = [f"{time},{first},{second}" for time, (first, second) in zip(times, LONG, strict=True)]
    context = context_with({"s.csv": "\n".join([header, *rows])})
    file = ScenarioSetFile(file="s.csv", holds="long", time_unit=unit)
    found = file.read(context)
    assert (found.months.tolist(), found.rates["long"].tolist()) == ([0, 12, 24], LONG)
    assert file.stated_date(context) == (dt.date(2024, 12, 31) if times[0] else None)
    assert not context.doubts


def test_a_first_year_in_which_scenarios_differ_is_not_the_opening_date():
    with pytest.raises(InputError, match="need time 0"):
        read("Year,Path 1,Path 2\n2025,5.9,6.7\n2026,5.6,7.1\n", holds="long", time_unit="year")
