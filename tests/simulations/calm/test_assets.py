"""Small cases worked from CIA documents 210059, 2340 and 221065, section 2."""

import numpy as np
import pytest

from simulations.calm.adoption import value
from simulations.calm.basis import Basis, Margins
from simulations.calm.rates import stochastic_rates
from simulations.calm.solve import fall_trials
from simulations.calm.stochastic import solve_stochastic_scenario
from simulations.errors import InputError
from tests.simulations.calm.small_cases import (
    BUY_A,
    PRESCRIBED,
    STOCHASTIC,
    bond,
    by_scenario,
    credit,
    curve_file,
    liability,
    model_of,
    small_case,
    solved,
    valued,
    year_end,
)
from tests.simulations.case_runner import context_with

SHARES = {"name": "Shares", "income": 0.02, "growth": 0.05, "income_margin": 0.1}
HELD_SHARES = {"class": "Shares", "book_value": 500}


def pfad(result):
    return dict(zip(result.tables["pfad"]["source"], result.tables["pfad"]["amount"], strict=True))


def test_depreciation_with_its_margin_and_expenses_come_off_the_spread():
    investments = credit(0.02, depreciation=0.004, depreciation_margin=0.5, expense=0.001)
    result = valued({3: 100}, strategy=BUY_A, investments=investments)
    assert result["best_estimate"] == pytest.approx(100 / (1.06 * 0.996 * 0.999) ** 3)
    assert result["adopted_liability"] == pytest.approx(100 / (1.06 * 0.994 * 0.999) ** 3)
    assert pfad(result)["depreciation"] == pytest.approx(result["total_pfad"])


def test_a_rating_has_its_own_spreads_by_term():
    investments = {
        "fixed_income": [
            {"name": "Corporate", "spreads": [{"term": 1, "spread": 0.05}]},
            {
                "name": "Corporate",
                "rating": "AA",
                "spreads": [{"term": 1, "spread": 0.01}, {"term": 3, "spread": 0.02}],
            },
        ]
    }
    assets = [bond(2, 0.0, **{"class": "corporate", "rating": rating}) for rating in ("aa", "BB")]
    table = valued({1: 100}, assets, investments=investments).tables["portfolio"]
    assert table["market_value"] == pytest.approx([1000 / 1.09**2, 1000 / 1.05 / 1.06])


def test_the_spread_margin_and_the_graded_cap_spare_the_base_scenario():
    investments = credit(0.02, margins="on", depreciation=0.002, depreciation_margin=0.5)
    paths = {"base": {1: 0.04}, "same": {1: 0.04}}
    result = valued({35: 1000}, paths=paths, strategy=BUY_A, investments=investments)
    net = np.interp(np.arange(35), [5, 30], [0.018 - 0.003, 0.0085])
    expected = 1000 / np.prod((1.04 + net + 0.003) * 0.997)
    assert by_scenario(result) == pytest.approx(
        {"base": 1000 / (1.06 * 0.997) ** 35, "same": expected}
    )
    assert pfad(result)["interest"] == pytest.approx(0, abs=1e-6)
    assert pfad(result)["spread"] == pytest.approx(result["interest_pfad"])
    assert "221065" in result.editions


def test_the_spread_margin_widens_spreads_for_a_seller():
    assets = [bond(3, 0.0, book_value=800, **{"class": "A"})]
    investments = credit(0.02, margins="on")
    found = liability({1: 100}, assets, paths={"own": {1: 0.04}}, investments=investments)
    assert found == pytest.approx(0.8 * 100 * 1.062**2)


@pytest.mark.parametrize(("edition", "applies"), [("cia-2010", False), ("urr-2021-template", True)])
def test_the_spread_margin_follows_the_edition(edition, applies):
    options = PRESCRIBED | {"scenarios": {"set": edition}}
    result = valued(
        {8: 100}, strategy=BUY_A, investments=credit(0.02, margins="edition"), **options
    )
    assert (pfad(result)["spread"] > 0) == applies


@pytest.mark.parametrize(
    ("terms", "passed"),
    [
        ({"depreciation_margin": 0.25}, True),
        ({"depreciation_margin": 0.2}, False),
        ({"depreciation_margin": 0.6, "significant": True}, False),
        ({"depreciation_margin": 0.625, "significant": True}, True),
    ],
)
def test_a_significant_consideration_raises_the_least_margin(terms, passed):
    result = valued({1: 100}, strategy=BUY_A, investments=credit(depreciation=0.002, **terms))
    assert result.check("margin_asset_depreciation_class_1").passed == passed


def test_a_bond_is_called_only_when_rates_fall():
    assets = [bond(3, 0.05, call_date=year_end(1), call_price=102)]
    found = by_scenario(valued({3: 1000}, assets, paths={"down": {1: 0.01}, "up": {1: 0.08}}))
    assert found["down"] == pytest.approx(1e6 / (1070 * 1.01**2))
    assert found["up"] == pytest.approx(1e6 / (50 * 1.08**2 + 50 * 1.08 + 1050))


def test_a_callable_bond_sells_for_no_more_than_its_value_to_the_call():
    assets = [bond(10, 0.05, call_date=year_end(2))]
    found = liability({1: 1000}, assets, paths={"down": {1: 0.01}})
    assert found == pytest.approx(1e6 / (50 + 1050 / 1.01))


def test_mortgages_amortise_and_prepay_faster_when_rates_fall():
    rule = {"base": 0.05, "sensitivity": 10, "maximum": 0.4, "penalty": 0.02}
    assets = [bond(2, 0.06, type="mortgage", **{"class": "A"})]
    rate = 1.03**2 - 1
    payment = 1000 * rate / (1 - (1 + rate) ** -2)
    paths = {"up": {1: 0.08}, "down": {1: 0.04}, "far": {1: 0.0}}
    found = by_scenario(valued({2: 1000}, assets, paths=paths, investments=credit(prepayment=rule)))
    for name, market, share in (("up", 0.08, 0.05), ("down", 0.04, 0.259), ("far", 0.0, 0.4)):
        first = payment + share * 1.02 * payment / (1 + rate)
        assert found[name] == pytest.approx(1e6 / (first * (1 + market) + (1 - share) * payment))


def test_a_swap_given_as_cash_flows_counts_with_its_signs():
    legs = [
        {"id": "swap", "type": "derivative", "par": amount, "maturity": year_end(year)}
        for year, amount in ((1, -30), (2, 45))
    ]
    found = solved({1: 10, 2: 1085}, [bond(2), *legs], paths={"base": {1: 0.2}})
    assert found.liability == pytest.approx(1000)
    # The swap earns its net 15 evenly, so after paying 30 it is carried at 37.50.
    assert found.statements().value[1, 0] == pytest.approx(1037.5)


def test_equities_earn_their_returns_less_margins_and_fall_by_30_percent():
    options = {"investments": {"non_fixed": [SHARES]}, "strategy": {"non_fixed_limit": 1}}
    result = valued({1: 100}, [HELD_SHARES], **options)
    assert result["best_estimate"] == pytest.approx(100 / 1.07)
    assert result["adopted_liability"] == pytest.approx(100 / (0.7 * (1.04 + 0.018)))
    assert pfad(result)["non_fixed"] == pytest.approx(result["total_pfad"])


def test_the_fall_comes_when_the_most_is_at_stake():
    shares = SHARES | {"income": 0.0, "growth": 0.05}
    buy = [{"term": 1, "weight": 0.5}, {"weight": 0.5, "asset_class": "Shares"}]
    options = {
        "investments": {"non_fixed": [shares]},
        "strategy": {"buy": buy, "non_fixed_limit": 0.5},
    }
    # Everything earns 4%. The premium of year 3 is invested by year 4, and half is paid out then.
    found = solved({3: -1000, 4: 700, 8: 900}, **options)
    assert found.margins.fall_step == 4
    at_four = 700 + 900 / 1.04**4
    assert found.liability == pytest.approx((at_four / 0.85 / 1.04 - 1000) / 1.04**3)


def test_a_stochastic_scenario_keeps_its_own_worse_spread_margin():
    options = STOCHASTIC | {
        "investments": credit(0.02, margins="on"),
        "strategy": BUY_A,
        "paths": {"base": {1: 0.04}, "up": {1: 0.3}},
    }
    assets = [bond(1, 0.0, **{"class": "A"}), bond(12, 0.0, 4000, **{"class": "A"})]
    options["scenario_liabilities"] = {"file": "own.csv"}
    # Only scenario "up" pays early and has to sell. Every stochastic one pays late and reinvests.
    rows = "".join(f"stochastic {n},20,1000\n" for n in range(1, 101))
    files = {"own.csv": "scenario,year,amount\nbase,20,1000\nup,2,5000\n" + rows}
    result = valued({20: 1}, assets, files=files, **options)
    assert result.tables["scenarios"]["spread_margin"].tolist() == [0, 0.1]
    del options["scenario_liabilities"]
    alone = valued({20: 1001}, assets, **options)
    assert alone.tables["scenarios"]["spread_margin"].tolist() == [0, -0.1]
    assert result["cte70"] == pytest.approx(alone["cte70"], rel=1e-9)
    assert pfad(result)["spread"] > 0


def linked_flows(*rows):
    return {"liabilities.csv": "year,amount,linked_benefits\n" + "".join(f"{r}\n" for r in rows)}


FOLLOWED = {"non_fixed": [SHARES], "benefits_follow": "shares"}


@pytest.mark.parametrize("linked", [0, 700])
def test_a_stochastic_scenario_has_the_market_change_at_its_own_worst(linked):
    buy = [{"term": 10, "weight": 0.5}, {"weight": 0.5, "asset_class": "Shares"}]
    flows = [f"{year},{20 * year - 300},0" for year in range(1, 30)]
    model = model_of(
        *small_case(
            {30: 1},
            files=linked_flows(*flows, f"30,3000,{linked}"),
            investments=FOLLOWED,
            strategy={"buy": buy, "non_fixed_limit": 0.5},
            **STOCHASTIC,
        )
    )
    context = context_with({})
    valuation, dates = value(model, context), set()
    for number in range(1, 11):
        found = solve_stochastic_scenario(model, valuation.deterministic, 0, number, context)
        paths = found.projection.short, found.projection.long
        rates = stochastic_rates(model, np.array([number]), *paths)
        solves = [
            fall_trials(Basis(model, model.segments[0], None, Margins(gain=gain)), rates)[1]
            for gain in (False, True)
        ]
        assert found.liability == pytest.approx(np.max(solves), rel=1e-7)
        assert found.liability == valuation.stochastic.arrays["liability"][number - 1]
        dates.add(found.margins.fall_step)
    assert len(dates) > 1


def test_the_market_change_is_a_gain_when_benefits_follow_it_and_bonds_back_them():
    files = linked_flows("1,50,0", "2,100,80")
    result = valued({2: 1}, files=files, investments=FOLLOWED)
    assert result["best_estimate"] == pytest.approx(50 / 1.04 + 100 / 1.04**2)
    assert pfad(result)["non_fixed"] == pytest.approx(0.3 * 80 / 1.04**2)
    assert result.tables["scenarios"]["market_change"].tolist() == ["gain"]
    assert result.check("margin_equity_shock_class_1").passed


@pytest.mark.parametrize(("linked", "change"), [(40, -0.3), (100, 0.3), (150, 0.3)])
def test_linked_benefits_share_the_change_in_the_shares_that_back_them(linked, change):
    # Half of the assets are shares, and everything earns 4%.
    investments = FOLLOWED | {"non_fixed": [SHARES | {"income": 0.0}]}
    assets, files = [bond(1, par=500), HELD_SHARES], linked_flows(f"1,150,{linked}")
    found = solved({1: 1}, assets, files=files, investments=investments)
    assert found.margins.gain == (change > 0)
    assert found.liability == pytest.approx((150 + change * linked) / 1.04 / (1 + change / 2))
    assert found.statements().value[-1, 0] == pytest.approx(0, abs=1e-6)


def test_benefits_paid_before_the_market_change_do_not_follow_it():
    # Linked premiums would offset a gain, so the worst one comes after them.
    files = linked_flows("1,-100,-100", "2,300,300")
    found = solved({2: 1}, files=files, investments=FOLLOWED)
    assert (found.margins.gain, found.margins.fall_step) == (True, 2)
    assert found.liability == pytest.approx(390 / 1.04**2 - 100 / 1.04)


@pytest.mark.parametrize("name", ["", "Risk-free"])
def test_linked_benefits_need_a_class_to_follow(name):
    investments = FOLLOWED | {"benefits_follow": name}
    with pytest.raises(InputError, match=r"investments\.benefits_follow"):
        valued({1: 1}, files=linked_flows("1,100,80"), investments=investments)


def test_equities_are_sold_down_to_their_opening_share():
    investments = {"non_fixed": [SHARES | {"growth": 0.2, "fall": 0.0}]}
    classes = (
        solved({5: 1000}, [bond(5, par=1500), HELD_SHARES], investments=investments)
        .statements()
        .classes
    )
    shares = classes.market[1, :5, 0] / classes.market[:, :5, 0].sum(axis=0)
    assert shares == pytest.approx([0.25] * 5)
    assert (classes.sales[1, 1:5, 0] > 0).all()


def test_prescribed_scenarios_reinvest_no_more_than_the_opening_share_in_equities():
    buy = [{"term": 1, "weight": 0.2}, {"weight": 0.8, "asset_class": "Shares"}]
    options = PRESCRIBED | {
        "investments": {"non_fixed": [SHARES]},
        "strategy": {"buy": buy, "non_fixed_limit": 1},
    }
    # Shares beat bonds by 1.8% a year, which makes up for a 30% fall over 60 years but not over 5.
    for name, years, share in (("9", 60, 0.25), ("base", 60, 0.8), ("9", 5, 0.8)):
        found = solved({years: 1000}, [bond(5, par=1500), HELD_SHARES], name=name, **options)
        bought = found.statements().classes.purchases[:, 1, 0]
        assert bought[1] / bought.sum() == pytest.approx(share)


@pytest.mark.parametrize(
    ("low", "high", "passed"), [(0.5, 2, True), (0.6, 2, False), (0.5, 1, False)]
)
def test_scenarios_should_halve_and_double_credit_spreads(low, high, passed):
    rows = f"scenario,year,short,long,spread_factor\nlow,1,4%,4%,{low}\nhigh,1,4%,4%,{high}\n"
    options = PRESCRIBED | {"scenarios": {"set": "cia-2010", "file": "own.csv"}}
    options |= {"investments": credit(0.01) | {"spread_scenarios": "off"}}
    options |= {"files": {"own.csv": rows}}
    assert valued({2: 100}, strategy=BUY_A, **options).check("2330.30_spreads").passed == passed
    assert "2330.30_spreads" not in [check.id for check in valued({2: 100}, **options).checks]


def test_equity_margins_and_best_estimates_are_checked():
    shares = SHARES | {"fall": 0.27, "historical_return": 0.065, "income_margin": 0.04}
    for portfolio, fall in (("north-american-shares", "equity_shock"), ("other", "other_shock")):
        investments = {"non_fixed": [shares | {"portfolio": portfolio}]}
        result = valued({1: 100}, [HELD_SHARES], investments=investments)
        assert result.check(f"margin_{fall}_class_1").passed == (portfolio == "other")
    assert not result.check("2340.11_class_1").passed
    assert not result.check("margin_dividends_class_1").passed


def american(currency=None, market=None, **more):
    return more | {
        "investments": credit(currency="USD"),
        "currencies": [{"code": "USD", "adverse_change": 0.2, **(currency or {})}],
        "foreign": [
            {
                "currency": "USD",
                "exchange_rate": 1.3,
                "curve": curve_file("usd.csv"),
                **(market or {}),
            }
        ],
        "files": {
            "usd.csv": "term,rate\n1,0.06\n30,0.06\n",
            "own.csv": "scenario,year,short,long\nbase,1,0.09,0.09\n",
            "owed.csv": "year,amount\n1,100\n",
        },
    }


@pytest.mark.parametrize(("years", "kept"), [(1, 0.95), (5, 0.9)])
def test_the_currency_provision_is_the_adverse_scenario_or_the_5_percent_minimum(years, kept):
    assets = [bond(years, 0.0, book_value=1000 / 1.06**years, **{"class": "A"})]
    result = valued({years: 100}, assets, **american())
    at_parity = 100 / 1.04**years
    assert result["best_estimate"] == pytest.approx(at_parity)
    assert pfad(result)["currency"] == pytest.approx(at_parity / kept - at_parity)
    assert result.tables["currencies"]["minimum"][0] == pytest.approx(at_parity / 0.95 - at_parity)


def test_forward_contracts_set_the_exchange_rate_and_parity_extends_them():
    options = american(market={"forwards": [{"term": 1, "rate": 1.4}]})
    result = valued({2: 100}, strategy=BUY_A, **options)
    assert result["best_estimate"] == pytest.approx(100 / (1.06 * 1.4 / 1.3 * 1.04))


def test_a_foreign_liability_suffers_when_its_currency_rises():
    owed = [{"currency": "USD", "liabilities": {"file": "owed.csv"}}]
    assert liability({1: 0}, **american(foreign_liabilities=owed)) == pytest.approx(
        1.05 * 130 / 1.06
    )


def owing_dollars(years, amount):
    options = american(foreign_liabilities=[{"currency": "USD", "liabilities": {"file": "us.csv"}}])
    options["files"]["us.csv"] = f"year,amount\n{years},{amount}\n"
    return options


@pytest.mark.parametrize("step", ["annual", "quarterly"])
@pytest.mark.parametrize("years", [0.1, 0.5, 1.6])
def test_a_foreign_liability_inside_a_step_is_converted_on_its_own_date(years, step):
    result = valued({1: 0}, step=step, **owing_dollars(years, 100))
    assert result["best_estimate"] == pytest.approx(130 / 1.06**years)
    assert result["adopted_liability"] == pytest.approx(1.05 * 130 / 1.06**years)


DOLLARS_IN_MARCH = bond(1, 0.0, maturity="2025-03-31", book_value=980, **{"class": "A"})


def test_the_whole_5_percent_applies_to_a_foreign_asset_paid_inside_the_first_step():
    result = valued({0.25: 100}, [DOLLARS_IN_MARCH], **american())
    assert result["adopted_liability"] == pytest.approx(98 * (1.06 / 1.04) ** 0.25 / 0.95)


def test_foreign_flows_that_match_inside_a_step_need_no_currency_provision():
    result = valued({1: 0}, [DOLLARS_IN_MARCH], **owing_dollars(0.25, 1000))
    assert result["best_estimate"] == pytest.approx(980 * 1.3)
    assert result["adopted_liability"] == pytest.approx(980 * 1.3)


@pytest.mark.parametrize(
    ("currency", "market", "rate"),
    [
        ({"sensitivity": 0.5}, {}, 0.05),
        ({"scenarios": "independent"}, {"scenarios": {"file": "own.csv", "unit": "decimal"}}, 0.09),
    ],
)
def test_foreign_rates_follow_canadian_ones_or_their_own_scenario(currency, market, rate):
    result = valued(
        {2: 100}, paths={"base": {1: 0.02}}, strategy=BUY_A, **american(currency, market)
    )
    assert result["best_estimate"] == pytest.approx(100 / (1.06 * (1 + rate) * (1.04 / 1.06) ** 2))


def test_independent_stochastic_rates_are_uncorrelated_with_canadian_ones():
    options = STOCHASTIC | {"scenarios": None}

    def liabilities(**more):
        return valued({10: 100}, **options, **more).tables["stochastic"]["liability"]

    def correlation(link):
        abroad = liabilities(strategy=BUY_A, **american({"scenarios": link}))
        return np.corrcoef(liabilities(), abroad)[0, 1]

    assert correlation("linked") > 0.99
    assert abs(correlation("independent")) < 0.3


@pytest.mark.parametrize(
    ("asset", "message"),
    [
        (bond(2, **{"class": "Gold"}), "row 2, column “class”: .*no class “Gold”"),
        (bond(0), "row 2, column “maturity”: .*after the valuation date"),
        (bond(2, currency="USD"), "row 2, column “currency”"),
        (bond(2, book_value=0), "statement value .* must be positive"),
        (bond(2, **{"class": "Shares"}), "but the holding is not"),
    ],
)
def test_a_holding_that_cannot_be_valued_is_named(asset, message):
    with pytest.raises(InputError, match=message):
        valued({1: 100}, [asset], investments={"non_fixed": [SHARES]})


def test_an_independent_currency_needs_every_scenario():
    with pytest.raises(InputError, match="scenarios of its own named base"):
        valued({1: 100}, **american({"scenarios": "independent"}))
