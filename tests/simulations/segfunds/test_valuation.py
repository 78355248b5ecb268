import math
from copy import deepcopy

import numpy as np
import pytest
from scipy.stats import norm

from simulations.cases.kind import get_kind
from simulations.errors import InputError
from simulations.stochastic.cte import Distribution
from simulations.stochastic.presets import PRESETS
from tests.simulations.case_runner import calculate
from tests.simulations.segfunds.small_cases import (
    FILES,
    MORTALITY,
    NEUTRAL,
    NO_MARGINS,
    PUT,
    RATE,
    STILL,
    VOLATILITY,
    fund,
    value,
)


def black_scholes_put(spot, strike, years):
    forward, deviation = spot * (1 + RATE) ** years, VOLATILITY * math.sqrt(years)
    d1 = math.log(forward / strike) / deviation + deviation / 2
    return (strike * norm.cdf(deviation - d1) - forward * norm.cdf(-d1)) / (1 + RATE) ** years


def after_fees(mer, months):
    return (1 - mer / 12) ** months


def fees_on_still_fund(rate, months, mer=0.024):
    """The present value of a yearly `rate` on a fund of 100 that only pays its fees."""
    return sum(
        100 * after_fees(mer, m - 1) * rate / 12 * 1.03 ** (-m / 12) for m in range(1, months + 1)
    )


def put_hedge(notional, strike, **changes):
    hedge = {"instrument": "put", "index": "Equity", "expiry": "2029-12-31", "statement_value": 0}
    return hedge | {"notional": notional, "strike": strike} | changes


@pytest.mark.parametrize("mer", [0.0, 0.025])
def test_a_maturity_guarantee_costs_the_black_scholes_put(mer):
    result = value([PUT], count=40_000, funds=[fund(mer=mer)])
    put = black_scholes_put(100 * after_fees(mer, 60), 100, 5)
    assert abs(result["mean_cost"] - put) < 3 * result["mean_cost_standard_error"] < 0.025 * put


@pytest.mark.parametrize("mer", [0.0, 0.025])
def test_a_matching_put_cancels_the_guarantee_in_every_scenario(mer):
    units = after_fees(mer, 60)
    hedge = put_hedge(100 * units, 1 / units, statement_value=12.5)
    result = value([PUT], funds=[fund(mer=mer)], hedges=[hedge], approach="bifurcated")
    scenarios = result.tables["stochastic"]
    assert scenarios["claims"].max() > 30
    assert scenarios["hedges"] == pytest.approx(scenarios["claims"], abs=1e-10)
    assert scenarios["liability"] == pytest.approx(np.full(200, 12.5), abs=1e-10)
    assert result.tables["sensitivities"]["change"][1:7] == pytest.approx(np.zeros(6), abs=1e-10)


def test_futures_cancel_a_guarantee_that_is_certain_to_pay():
    futures = {"instrument": "future", "index": "Equity", "notional": 100, "expiry": "2029-12-31"}
    result = value([PUT | {"maturity_guarantee": 2000}], hedges=[futures])
    expected = np.full(200, 2000 / 1.03**5 - 100)
    assert result.tables["stochastic"]["liability"] == pytest.approx(expected)
    assert result.tables["sensitivities"]["change"][1:7] == pytest.approx(np.zeros(6), abs=1e-9)


def test_a_put_on_a_price_index_loses_the_dividends():
    hedge = put_hedge(50, 1.0, dividend_yield=0.02)
    result = value([PUT], indices=[STILL], hedges=[hedge])
    assert result.tables["stochastic"]["hedges"][0] == pytest.approx(50 * (1 - 1.02**-5) / 1.03**5)


FEES = {"indices": [STILL], "funds": [fund(mer=0.024, guarantee_fee=0.004, expenses=0.008)]}
CLAIM = (130 - 100 * after_fees(0.024, 60)) / 1.03**5
IN_MONEY = PUT | {"maturity_guarantee": 130}
NO_CLAIM = PUT | {"maturity_guarantee": 10, "maturity": "2034-12-31"}


@pytest.mark.parametrize(("approach", "kept"), [("whole-contract", 0.016), ("bifurcated", 0.004)])
def test_each_approach_counts_its_own_fees(approach, kept):
    result = value([IN_MONEY], approach=approach, **FEES)
    assert result["total_liability"] == pytest.approx(CLAIM - fees_on_still_fund(kept, 60))
    assert result["investment_pfad"] == pytest.approx(0, abs=1e-10)


def test_the_term_stops_before_fees_that_would_lower_the_liability():
    result = value([IN_MONEY, NO_CLAIM], **FEES)
    assert result["term"] == 5
    assert result["adopted_liability"] == pytest.approx(CLAIM - 2 * fees_on_still_fund(0.016, 60))
    assert result.tables["stochastic"]["whole_projection"][0] < result["adopted_liability"] - 5


def test_a_profitable_block_is_floored_at_zero():
    result = value([NO_CLAIM], **FEES)
    assert result["term"] == result["total_liability"] == result["cte80"] == 0
    assert result.tables["contracts"]["liability"][0] == pytest.approx(
        -fees_on_still_fund(0.016, 120)
    )
    assert any("floor" in str(note) for note in result.notes)


def test_a_hedge_extends_the_term_but_takes_no_credit_for_the_extra_fees():
    worthless = put_hedge(1, 0.01, expiry="2032-12-31")
    hedged = value([IN_MONEY, NO_CLAIM], hedges=[worthless], **FEES)
    assert hedged["term"] == 8
    assert hedged["adopted_liability"] == pytest.approx(CLAIM - 2 * fees_on_still_fund(0.016, 60))


@pytest.mark.parametrize(("approach", "kept"), [("whole-contract", 0.016), ("bifurcated", 0.012)])
def test_the_allowance_is_written_down_to_what_is_recoverable(approach, kept):
    recoverable = fees_on_still_fund(kept, 36)
    allowance = {"balance": 10, "years": 3, "pattern": [5, 3, 2]}
    result = value([NO_CLAIM], approach=approach, allowance=allowance, **FEES)
    assert result["total_liability"] == pytest.approx(-recoverable)
    assert result["write_down"] == pytest.approx(10 - recoverable)
    table = result.tables["allowance"]
    assert table["amortisation"] == pytest.approx(recoverable * np.array([0.5, 0.3, 0.2]))
    assert table["balance"] == pytest.approx(recoverable * np.array([0.5, 0.2, 0]))
    assert not result.check("recoverability").passed

    small = value([NO_CLAIM], approach=approach, allowance={"balance": 3, "years": 3}, **FEES)
    assert (small["total_liability"], small["write_down"]) == (-3, 0)
    assert small.tables["allowance"]["amortisation"] == pytest.approx([1, 1, 1])
    assert small.check("recoverability").passed


def test_whole_contract_fees_that_pay_for_claims_cannot_also_recover_the_allowance():
    result = value([IN_MONEY], allowance={"balance": 1, "years": 3}, **FEES)
    assert result["allowance"] == 0
    assert result["total_liability"] == pytest.approx(CLAIM - fees_on_still_fund(0.016, 60))


def test_bifurcated_expenses_beyond_the_other_fees_are_held():
    funds = [fund(mer=0.024, guarantee_fee=0.02, expenses=0.01)]
    result = value([NO_CLAIM], approach="bifurcated", indices=[STILL], funds=funds)
    assert result["adopted_liability"] == 0
    assert result["total_liability"] == pytest.approx(fees_on_still_fund(0.006, 120))


@pytest.mark.parametrize(("fee", "passed"), [(0.004, True), (0.005, False)])
def test_the_fee_split_must_not_change(fee, passed):
    before = [{"fund": "main", "guarantee_fee": fee}]
    result = value([PUT], approach="bifurcated", previous_split=before, **FEES)
    assert result.check("fee_split").passed is passed


@pytest.mark.parametrize(("mer", "passed"), [(0.0, False), (0.02, True)])
def test_a_fund_that_is_held_must_charge_a_fee(mer, passed):
    result = value([PUT], funds=[fund(mer=mer), fund(name="Unused")])
    assert result.check("fees").passed is passed


def test_only_the_contracts_whose_renewal_costs_money_renew():
    dear, cheap = IN_MONEY | {"term": 5}, IN_MONEY | {"term": 5, "maturity_level": 0.1}
    options = {"years": 10, "renewal_share": 0.4}
    result = value([dear, cheap], options=options, approach="bifurcated", **FEES)
    assert result.tables["contracts"]["renews"].tolist() == ["renews", "ends"]
    first = CLAIM - fees_on_still_fund(0.004, 60)
    second = 130 * (1 - after_fees(0.024, 60)) / 1.03**5 - 1.3 * fees_on_still_fund(0.004, 60)
    assert result["adopted_liability"] == pytest.approx(2 * first + 0.4 * second / 1.03**5)


def test_each_margin_goes_the_way_that_raises_that_contracts_liability():
    insured = {"fund_value": 100, "death_guarantee": 900, "maturity": "2029-12-31"}
    profitable = NO_CLAIM | {"maturity": "2029-12-31"}
    changes = FEES | {"mortality": MORTALITY, "lapses": {"rate": 0.1, "partial_rate": 0.5}}
    result = value([IN_MONEY, insured, profitable], margins={}, **changes)
    contracts = result.tables["contracts"]
    assert contracts["mortality"].tolist() == ["lower", "higher", "higher"]
    assert contracts["partial"].tolist() == ["lower", "lower", "higher"]
    assert contracts["lapse"].tolist() == ["moneyness"] * 3
    best = value([IN_MONEY, insured, profitable], **changes)["total_liability"]
    assert result["margins_pfad"] == pytest.approx(result["total_liability"] - best)
    assert result["margins_pfad"] > 0


def test_lapses_are_raised_for_a_contract_that_is_in_the_money_yet_profitable():
    insured = {"fund_value": 100, "death_guarantee": 101, "maturity": "2029-12-31"}
    margins = NO_MARGINS | {"lapse": {"margin": 0.03}}
    result = value([IN_MONEY, insured], margins=margins, lapses={"rate": 0.1}, **FEES)
    assert result.tables["contracts"]["lapse"].tolist() == ["moneyness", "higher"]
    assert not result.check("margin_lapse").passed


MIXED = [
    PUT | {"death_guarantee": 110, "count": 4, "term": 4},
    PUT
    | {
        "fund_value": 80,
        "maturity": "2027-06-30",
        "reset": "elective",
        "reset_years": 1,
        "term": 5,
    },
    PUT | {"fund_value": 160, "maturity": "2033-02-28"},
]
REALISTIC = {
    "funds": FEES["funds"],
    "mortality": MORTALITY,
    "lapses": {"rate": 0.05},
    "options": {"years": 12},
    "model": {"preset": "cir-2021"},
    "margins": {},
    "count": 333,
}


@pytest.fixture(scope="module")
def mixed():
    return value(MIXED, **REALISTIC)


def test_the_adopted_liability_is_the_highest_cte_of_any_term(mixed):
    liabilities = mixed.tables["stochastic"]["liability"]
    highest = np.sort(liabilities)[::-1]
    expected = (highest[:99].sum() + 0.9 * highest[99]) / 99.9
    assert mixed["adopted_liability"] == pytest.approx(expected)
    assert mixed.tables["terms"]["unhedged"].max() == pytest.approx(expected)
    assert mixed["base_liability"] == pytest.approx(liabilities.mean())
    assert mixed["investment_pfad"] == pytest.approx(expected - liabilities.mean())
    assert mixed["cte70_standard_error"] == Distribution(liabilities).cte(70).standard_error
    assert mixed["cte60"] < mixed["cte70"] < mixed["cte80"]
    assert np.diff(mixed.tables["cte_levels"]["cte"]).min() >= 0


def test_the_parts_add_up_to_the_liability(mixed):
    adopted, tables = mixed["adopted_liability"], mixed.tables
    assert tables["contracts"]["liability"].sum() == pytest.approx(adopted)
    assert tables["moneyness"]["liability"].sum() == pytest.approx(adopted)
    assert tables["build_up"]["tail"][:-1].sum() == pytest.approx(adopted)
    assert tables["build_up"]["mean"][:-1].sum() == pytest.approx(mixed["base_liability"])
    assert tables["moneyness"]["count"].tolist() == [1, 0, 0, 4, 1, 0]
    assert tables["moneyness"]["at_risk"].tolist() == [0, 0, 0, 40, 20, 0]
    assert tables["fan_fund"]["p50"][0] == 640
    assert tables["fan_guarantee"]["p50"][0] == 640


def test_the_rate_model_must_meet_its_criteria(mixed):
    assert mixed.check("rate_calibration").passed
    calm = deepcopy(PRESETS["cir-2021"].parameters)
    calm["long"]["volatility"] /= 2
    result = value([PUT], model={"preset": "custom", **calm})
    assert not result.check("rate_calibration").passed
    assert not all(result.tables["rate_criteria"]["passed"])


def test_ordinary_guarantees_have_a_plausible_tail_and_margins(mixed):
    assert mixed.check("tail_concentration").passed
    assert mixed.check("margins_raise_liability").passed


def test_a_report_can_cite_a_calibration_of_the_same_rate_scenarios():
    shared = {"model": {"preset": "cir-2021"}, "stochastic": {"count": 10_000, "seed": 3}}
    valued, calibration = value([PUT], **shared), calculate({"kind": "calibration", **shared})
    own = valued.tables[get_kind("segfund").criteria_table]
    assert list(own.rows()) == list(calibration.tables["criteria"].rows())


def test_threads_change_nothing(mixed):
    assert value(MIXED, threads=3, **REALISTIC).digest() == mixed.digest()


def test_doubling_the_contracts_doubles_the_liability(mixed):
    doubled = [row | {"count": 2 * row.get("count", 1)} for row in MIXED]
    assert value(doubled, **REALISTIC)["total_liability"] == pytest.approx(
        2 * mixed["total_liability"]
    )


def test_a_market_move_is_a_new_valuation_with_the_equities_moved():
    mix = [{"index": "Equity", "weight": 0.6}, {"index": "Cash", "weight": 0.4}]
    changes = {
        "indices": [NEUTRAL, {"name": "Cash", "form": "money-market"}],
        "funds": [fund(mix=mix, mer=0.01)],
    }
    table = value([PUT], **changes).tables["sensitivities"]
    assert table["move"][1:7].tolist() == [-0.3, -0.2, -0.1, 0.1, 0.2, 0.3]
    assert table["total"][1] == pytest.approx(
        value([PUT | {"fund_value": 82}], **changes)["total_liability"]
    )
    assert np.diff(table["total"][1:7]).max() <= 0


@pytest.mark.parametrize(("years", "passed"), [(None, False), (9.9, False), (10, True)])
def test_the_history_must_be_twice_the_projection(years, passed):
    result = value([PUT], indices=[NEUTRAL | {"history_years": years}])
    assert result.check("history").passed is passed


@pytest.mark.parametrize(("materiality", "passed"), [(0.5, False), (10, True)])
def test_the_draws_and_the_number_of_scenarios_are_judged(materiality, passed):
    result = value([PUT], stochastic={"count": 200, "materiality": materiality})
    assert result.check("scenario_count").passed is passed
    assert result.check("randomness").passed


def test_guarantees_on_lives_need_mortality_and_lifetime_ones_improvement():
    lifetime = {"fund_value": 100, "withdrawal_base": 100, "withdrawal_rate": 0.05, "age": 100}
    improving = [MORTALITY[0] | {"improvement": {"file": "improvement.csv"}, "base_year": 2020}]
    assert not value([PUT | {"death_guarantee": 100}]).check("mortality").passed
    assert not value([lifetime], mortality=MORTALITY).check("mortality").passed
    assert value([lifetime], mortality=improving).check("mortality").passed


OTHER = NEUTRAL | {"name": "Other"}
IMPOSSIBLE = [
    {"first": a, "second": b, "value": rho}
    for a, b, rho in (("Equity", "Other", 0.9), ("Equity", "Third", 0.9), ("Other", "Third", -0.9))
]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"indices": [NEUTRAL, NEUTRAL]}, "indices.2.name"),
        (
            {"indices": [NEUTRAL | {"form": "two-regime"}]},
            "indices.1.mean2 indices.1.volatility2 indices.1.p12 indices.1.p21",
        ),
        ({"indices": [NEUTRAL | {"duration": 5}]}, "indices.1.duration"),
        ({"indices": [NEUTRAL | {"currency": "USD"}]}, "indices.1.currency"),
        ({"indices": [NEUTRAL | {"mean": 0.08}]}, "indices.1.mean"),
        (
            {"indices": [NEUTRAL, OTHER, NEUTRAL | {"name": "Third"}], "correlations": IMPOSSIBLE},
            "correlations",
        ),
        (
            {"indices": [NEUTRAL, OTHER], "correlations": IMPOSSIBLE[:1] * 2},
            "correlations.2.second",
        ),
        ({"funds": [fund(mix=[{"index": "Gold"}])]}, "funds.1.mix.1.index"),
        ({"funds": [fund(mix=[{"index": "Equity", "weight": 0.9}])]}, "funds.1.mix"),
        ({"funds": [fund(guarantee_fee=0.01)]}, "funds.1.guarantee_fee"),
        ({"hedges": [put_hedge(1, 1, expiry="2024-12-31")]}, "hedges.1.expiry"),
        ({"hedges": [put_hedge(1, 1, statement_value=None)]}, "hedges.1.statement_value"),
        ({"hedges": [put_hedge(1, 1, statement_value=-5)]}, "hedges.1.statement_value"),
        ({"allowance": {"balance": 1, "years": 3, "pattern": [1]}}, "allowance.pattern"),
        ({"stochastic": {"cte": 85}}, "stochastic.cte"),
        ({"stochastic": {"count": 1_000_000}}, "stochastic.count"),
    ],
)
def test_bad_assumptions_are_refused_by_key(changes, key):
    with pytest.raises(InputError) as caught:
        value([PUT], **changes)
    assert [problem.key for problem in caught.value.problems] == key.split()


@pytest.mark.parametrize(
    ("row", "changes", "column"),
    [
        ({"fund": "Gold"}, {}, "fund"),
        ({"maturity": "2024-12-31"}, {}, "maturity"),
        ({"maturity_level": "750%"}, {}, "maturity_level"),
        ({"age": 10}, {"mortality": MORTALITY}, "age"),
        ({"sex": "F"}, {"mortality": [MORTALITY[0] | {"sex": "male"}]}, "sex"),
    ],
)
def test_a_contract_that_does_not_fit_the_case_is_refused_by_row(row, changes, column):
    with pytest.raises(InputError) as caught:
        value([PUT | {"sex": "M"}, PUT | row], **changes)
    assert [(p.file, p.row, p.column) for p in caught.value.problems] == [
        ("contracts.csv", 3, column)
    ]


def test_margins_raise_a_liability_that_is_all_uncovered_expenses():
    """The guarantee fee is profitable, but each lapse saves more in expenses than it loses."""
    funds = [fund(mer=0.024, guarantee_fee=0.02, expenses=0.01)]
    changes = {"approach": "bifurcated", "indices": [STILL], "funds": funds}
    margins = NO_MARGINS | {"lapse": {"margin": 0.2}}
    result = value([NO_CLAIM], margins=margins, lapses={"rate": 0.1, "slope": 0}, **changes)
    assert result.tables["contracts"]["lapse"].tolist() == ["lower"]
    staying = (1 - 0.002) * 0.92 ** (1 / 12)
    expected = sum(100 * staying ** (m - 1) * 0.0005 * 1.03 ** (-m / 12) for m in range(1, 121))
    assert result["total_liability"] == pytest.approx(expected)
    assert result["margins_pfad"] > 0


@pytest.mark.parametrize("approach", ["whole-contract", "bifurcated"])
def test_margins_lower_the_amount_to_which_an_allowance_is_written_down(approach):
    """One contract claims long after the amortisation, but the block never needs a liability."""
    late = NO_CLAIM | {"maturity_guarantee": 105}
    result = value(
        [late, NO_CLAIM | {"count": 20}],
        approach=approach,
        margins=NO_MARGINS | {"lapse": {"margin": 0.2}},
        lapses={"rate": 0.1, "slope": 0},
        allowance={"balance": 500, "years": 3},
        **FEES,
    )
    assert result["adopted_liability"] == 0 < result["write_down"]
    assert result.tables["contracts"]["lapse"][0] == "higher"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"funds": [fund(mer=0.06)], "indices": [NEUTRAL | {"mean": 0.008}]}, "is negative"),
        ({"approach": "bifurcated"}, "no guarantee fee"),
        ({"indices": [NEUTRAL, OTHER]}, "No fund invests"),
        ({"previous_split": [{"fund": "Main", "guarantee_fee": 0}]}, "only under the bifurcated"),
    ],
)
def test_a_note_points_out_what_would_otherwise_go_unnoticed(changes, words):
    contract = PUT | {"maturity_guarantee": 130}
    assert words in " ".join(map(str, value([contract], **changes).notes))
    assert words not in " ".join(map(str, value([contract]).notes))


@pytest.mark.parametrize(
    ("entries", "sex", "doubted"),
    [
        ([{}], "F", True),
        ([{}], "M", False),
        ([{"sex": "male"}, {"sex": "female"}], "F", True),
        ([{"sex": "male"}, {"sex": "female", "multiple": 0.7}], "F", False),
    ],
)
def test_a_table_of_men_is_a_doubt_when_it_values_women(entries, sex, doubted, monkeypatch):
    monkeypatch.setitem(FILES, "men.csv", "Male annuitants\n" + FILES["mortality.csv"])
    mortality = [entry | {"table": {"file": "men.csv"}} for entry in entries]
    result = value([PUT | {"sex": sex}], mortality=mortality)
    causes = [str(check.message) for check in result.checks if check.id.startswith("doubt.")]
    assert any("was used for women. Contracts: 1." in cause for cause in causes) == doubted
    assert bool(causes) == doubted
