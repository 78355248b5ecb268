import pytest

from simulations.cases.run import run_case
from simulations.errors import InputError
from simulations.segfunds.details import contract_detail, scenario_detail
from tests.simulations.segfunds.small_cases import MORTALITY, PUT, case_and_context, fund

CONTRACTS = [
    PUT | {"death_guarantee": 110, "count": 4, "term": 4},
    PUT | {"fund_value": 80, "reset": "elective", "reset_years": 1, "term": 5},
]
HEDGE = {"instrument": "put", "index": "Equity", "expiry": "2026-12-31", "statement_value": 3}


@pytest.fixture(scope="module")
def run():
    case, context = case_and_context(
        CONTRACTS,
        funds=[fund(mer=0.02, expenses=0.01)],
        mortality=MORTALITY,
        lapses={"rate": 0.05},
        options={"years": 12},
        margins={},
        hedges=[HEDGE | {"notional": 40, "strike": 1}],
    )
    context.result = run_case(case, context)
    return case, context


def test_a_scenario_runs_its_liability_off_to_zero(run):
    case, context = run
    scenarios = context.result.tables["stochastic"]
    worst = int(scenarios["liability"].argmax())
    detail = scenario_detail(case, context, {"scenario": str(worst + 1)})
    assert detail["assets"] + 3 == pytest.approx(scenarios["liability"][worst])
    contracts = detail.tables["contracts"]["liability"].sum()
    assert contracts - scenarios["hedges"][worst] == pytest.approx(detail["assets"])
    run_off = detail.tables["run_off"]
    assert run_off["closing"][-1] == 0
    assert run_off["income"][0] == pytest.approx(0.03 * run_off["opening"][0], rel=0.02)


def test_a_contract_has_the_liability_that_its_scenario_gives_it(run):
    case, context = run
    listed = scenario_detail(case, context, {"scenario": "7"}).tables["contracts"]
    for row in listed.rows():
        detail = contract_detail(case, context, {"scenario": "7", "contract": row["id"]})
        assert detail["liability"] == pytest.approx(row["liability"])
        given = CONTRACTS[int(row["id"][1]) - 1]
        assert detail.tables["values"]["fund"][0] == pytest.approx(given["fund_value"])


def test_a_detail_is_the_same_without_the_stored_result(run):
    case, context = run
    alone = scenario_detail(case, case_and_context(CONTRACTS)[1], {"scenario": "3"})
    assert alone.digest() == scenario_detail(case, context, {"scenario": "3"}).digest()


@pytest.mark.parametrize(
    ("query", "key"),
    [
        ({"scenario": "0", "contract": "C1"}, "scenario"),
        ({"scenario": "201", "contract": "C1"}, "scenario"),
        ({"contract": "C1"}, "scenario"),
        ({"scenario": "1", "contract": "C9"}, "contract"),
    ],
)
def test_an_unknown_scenario_or_contract_is_refused(run, query, key):
    with pytest.raises(InputError) as caught:
        contract_detail(*run, query)
    assert caught.value.problems[0].key == key
