"""What a valuation's page says of its scenarios, on blocks whose exposure is plain."""

from dataclasses import replace

import numpy as np
import pytest

from simulations.cases.kind import get_kind
from simulations.cases.run import build_case
from simulations.results import Column
from tests.simulations.calm.small_cases import PRESCRIBED, bond, credit, small_case, valued
from tests.simulations.case_runner import context_with
from valuation.charts.lookup import charts_of, dashboard_for
from valuation.charts.scenario_set import Scenarios
from valuation.charts.spec import Drill, Parent

PATHS = {"base": {1: 0.04}, "down": {1: 0.02}, "up": {1: 0.06}}


def said(sentences):
    return " ".join(map(str, sentences))


def page_of(*arguments, **options):
    return dashboard_for("calm", valued(*arguments, **options))


def drawn(page):
    return {chart.key: chart for chart in charts_of(page) if not chart.spare}


def test_short_assets_are_bitten_by_reinvesting_at_lower_rates():
    page = page_of({3: 1000}, [bond(1, par=2000)], paths=PATHS)
    base, down, up = (1000 / 1.04 / (1 + rate) ** 2 for rate in (0.04, 0.02, 0.06))
    assert said(page.conclusion) == (
        f"The liability is ${down:.2f}, under scenario “down”. That is the highest of 3 scenarios."
    )
    why = said(page.panels[0].summary)
    assert f"“down”, which needs ${down - base:.2f} more than the base" in why
    assert "long rate averages 2.00% against the base’s 4.00%" in why
    assert why.endswith("against 2.9), and what is reinvested earns the lower rates.")
    (bars,) = drawn(page)["over_base"].series
    assert (bars.x, bars.tones) == (["down", "up"], ["accent", "primary"])
    assert bars.y == pytest.approx([down - base, up - base])
    lines = drawn(page)["long_over_base"].series
    assert [line.y[2] for line in lines] == pytest.approx([0, -0.02, 0.02])
    assert [line.tone for line in lines] == ["primary", "accent", None]


def test_long_assets_are_bitten_by_selling_at_higher_rates():
    why = said(page_of({2: 1000, 3: 10}, [bond(20, par=2000)], paths=PATHS).panels[0].summary)
    assert "“up”" in why
    assert "costs more at the higher rates" in why
    assert "reinvested" not in why


def test_nothing_bites_a_matched_block():
    page = page_of({1: 1040}, [bond(1)], paths=PATHS)
    assert "Every deterministic scenario gives the same liability." in said(page.conclusion)
    assert not page.panels[0].summary
    assert not {"scenarios", "over_base"} & drawn(page).keys()


@pytest.mark.parametrize(
    ("rate", "name"), [(0.05, "1 · falling rates"), (0.01, "1 · rates to the lower bounds")]
)
def test_scenario_1_is_called_falling_only_if_its_rates_fall(rate, name):
    assert str(Scenarios(valued({25: 1000}, rate=rate, **PRESCRIBED)).title("1")) == name


def test_a_users_scenario_named_1_is_not_called_prescribed():
    page = page_of({3: 1000}, paths={"base": {1: 0.04}, "1": {1: 0.02}})
    assert "prescribed" not in said(page.conclusion)
    assert drawn(page)["over_base"].series[0].x == ["1"]


def test_a_drill_down_stands_beside_the_base_and_steps_to_its_neighbours():
    values, files = small_case({3: 1000}, paths=PATHS)

    def detail(drill):
        calculate = get_kind("calm").details[drill.detail]
        return calculate(build_case(values), context_with(files), drill.query)

    def page(name, **query):
        return dashboard_for("calm", detail(Drill(name, query)), name, parent=parent)

    parent = Parent(valued({3: 1000}, paths=PATHS), detail)
    scenario = page("scenario", scenario="down")
    own, *_others, base = drawn(scenario)["run_off"].series
    assert (own.y[1], base.y[1]) == pytest.approx((1000 / 1.02**2, 1000 / 1.04**2))
    (step,) = scenario.steps
    assert (step.previous.drill.query, step.next.drill.query) == (
        {"scenario": "base"},
        {"scenario": "up"},
    )

    year = page("year", scenario="up", year="3")
    by_year, by_scenario = year.steps
    assert (by_year.previous.drill.query["year"], by_year.next) == ("2", None)
    assert by_scenario.previous.drill == Drill("year", {"scenario": "down", "year": "3"})
    flows = {row["line"]: row for row in year.panels[0].blocks[0].table.rows()}
    assert (flows["fixed"]["base"], flows["fixed"]["over_base"]) == (-1000, 0)
    assert flows["redeemed"]["over_base"] == pytest.approx(1000 / 1.06 - 1000 / 1.04)


@pytest.mark.parametrize("risk_free", [True, False])
def test_wider_spreads_are_said_to_miss_assets_that_have_none(risk_free):
    held = bond(1, par=2000, **({} if risk_free else {"class": "A"}))
    result = valued({3: 1000}, [held], paths=PATHS, investments=credit(0.01))
    rates = result.tables["rates"]
    factor = rates.columns["spread_factor"]
    wider = Column(factor.label, factor.unit, np.where(rates["scenario"] == "down", 1.5, 1.0))
    rates = replace(rates, columns={**rates.columns, "spread_factor": wider})
    page = dashboard_for("calm", replace(result, tables={**result.tables, "rates": rates}))
    why = said(page.panels[0].summary)
    assert "credit spreads average 1.5 times their opening level, against 1 in the base" in why
    assert ("all risk-free" in why) == risk_free
