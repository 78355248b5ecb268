"""Scenario files, scenario sets, criteria and index histories account for what they say."""

import numpy as np
import pytest

from simulations.calibration.criteria_file import CriteriaFile
from simulations.conventions import conventions_of
from simulations.scenarios.scenario_file import ScenarioFile
from simulations.segfunds.index_history_file import IndexHistoryFile
from simulations.stochastic.set_file import ScenarioSetFile
from tests.simulations.case_runner import context_with

DOWN = "0,0.04,0.04,0.04\n1,0.03,0.04,0.05\n2,0.02,0.04,0.06\n"
ACROSS = "Scenario,Year 0,Year 1\n1,0.04,0.03\n2,0.04,0.05\n"
PRICES = "Date,Open,High,Low,Close{}\n2024-11-29,9,11,8,10{}\n2024-12-31,10,12,9,11{}\n"


def read(kind, text, **options):
    context = context_with({"f.csv": text})
    return kind(file="f.csv", **options).read(context), [doubt.code for doubt in context.doubts]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Year,Scenario 1,Scenario 2,Scenario 3\n" + DOWN, {}),
        ("Long rates\n\nAnnée,Scénario 0,Scénario 1,Scénario 2\n" + DOWN + "\nSource: ESG\n", {}),
        ("Year,1,2,3\n" + DOWN, {}),
        (",sim_1,sim_2,sim_3\n" + DOWN, {"time_unit": "year"}),
        ("Year,S1,S2,S3,Mean\n" + DOWN.replace("\n", ",0.04\n"), {}),
        (
            "0.04,0.04,0.04\n0.03,0.04,0.05\n0.02,0.04,0.06\n",
            {"dates": "down", "time_unit": "year"},
        ),
    ],
)
def test_a_set_may_have_its_dates_down(text, options):
    found, doubts = read(ScenarioSetFile, text, holds="long", **options)
    assert (found.months.tolist(), doubts) == ([0, 12, 24], [])
    np.testing.assert_allclose(found.rates["long"][2], [0.02, 0.04, 0.06])


def test_an_old_run_takes_numbered_scenarios_for_terms():
    text = f"Year,{','.join(map(str, range(1, 21)))}\n0{',0.04' * 20}\n1{',0.05' * 20}\n"
    assert len(read(ScenarioSetFile, text, holds="long")[0]) == 20
    with conventions_of("1.0.0"):
        assert len(read(ScenarioSetFile, text, holds="long")[0]) == 1


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        ("Continuously compounded\n" + ACROSS, {}, "compounding:continuous"),
        ("Zero-coupon yields\n" + ACROSS, {}, "quote:spot"),
        ("1-year rates\n" + ACROSS, {}, "holds"),
        ("Taux à 10 ans\n" + ACROSS, {}, "holds"),
        (ACROSS, {"time_unit": "month"}, "time_unit"),
        ("Scenario,Weight,Year 0,Year 1\n1,3,0.04,0.03\n2,1,0.04,0.05\n", {}, "unused:Weight"),
        ("scenario,year,long,probability\n1,0,4%,0.3\n1,1,5%,0.3\n", {}, "unused:probability"),
        (DOWN, {"time_unit": "year"}, "dates"),
    ],
)
def test_a_set_that_says_otherwise_is_a_doubt(text, options, code):
    assert read(ScenarioSetFile, text, holds="long", **options)[1] == [code]


@pytest.mark.parametrize(
    ("title", "header", "codes"),
    [
        ("Shock scenarios: par yields", "long", []),
        ("Semi-annual yields", "long", ["compounding:semiannual"]),
        ("Changes from the opening curve", "long", ["movements"]),
        ("", "long (shift)", ["movements"]),
    ],
)
def test_scenario_rates_are_levels_of_annual_par_yields(title, header, codes):
    text = f"{title}\nscenario,year,short,{header}\nup,1,1%,1%\n"
    assert read(ScenarioFile, text)[1] == codes


def test_a_column_of_spreads_that_was_not_used_is_a_doubt():
    text = "scenario,year,short,long,Credit spreads\nup,1,4%,5%,1.5\n"
    assert read(ScenarioFile, text)[1] == ["unused:Credit spreads"]
    assert read(ScenarioFile, text, columns={"spread_factor": "Credit spreads"})[1] == []


def test_criteria_in_another_compounding_are_a_doubt():
    assert read(CriteriaFile, CriteriaFile.template)[1] == []
    text = "Annual effective rates\n" + CriteriaFile.template
    assert read(CriteriaFile, text)[1] == ["compounding:annual"]


def test_a_download_of_prices_is_one_index():
    adjusted = PRICES.format(",Adj Close,Volume", ",5,1000", ",6,90000")
    history, doubts = read(IndexHistoryFile, adjusted)
    assert (list(history.returns), doubts) == (["Adj Close"], [])
    assert history.returns["Adj Close"][1] == pytest.approx(np.log(6 / 5))
    assert read(IndexHistoryFile, PRICES.format("", "", ""))[1] == ["dividends"]
    with conventions_of("1.0.0"):
        assert len(read(IndexHistoryFile, PRICES.format("", "", ""))[0].returns) == 4


def test_returns_of_another_kind_are_a_doubt():
    text = "Log returns\nmonth,TSX\n2024-11,1%\n2024-12,2%\n"
    assert read(IndexHistoryFile, text, values="returns")[1] == ["returns"]


def test_the_currency_and_scale_of_index_levels_do_not_matter():
    text = "Total return (USD millions)\nmonth,Fund (USD)\n2024-11,100\n2024-12,110\n"
    history, doubts = read(IndexHistoryFile, text)
    assert (history.returns["Fund (USD)"][1], doubts) == (pytest.approx(np.log(1.1)), [])
