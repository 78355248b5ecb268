"""An implausible liability fails a check, and an ordinary one does not."""

import math

import numpy as np
import pytest
from scipy.stats import expon, norm, pareto

from simulations.calm.tail import tail_report
from simulations.stochastic.cte import Distribution
from tests.simulations.calm.small_cases import (
    BUY_A,
    PRESCRIBED,
    STOCHASTIC,
    bond,
    credit,
    curve_file,
    flows_csv,
    valued,
)

MARGINS = "margins_raise_liability"
RANKS = (np.arange(3000) + 0.5) / 3000
BUY_LONG = {"buy": [{"term": 20, "weight": 1}]}
STRIP = [bond(30, 0.0, 1000, book_value=1000 / 1.06**30, **{"class": "A"})]


def failure(result, check_id):
    check = result.check(check_id)
    return "" if check.passed else str(check.message)


@pytest.mark.parametrize(
    ("holding", "cause"),
    [
        # Bought at par when rates were 2% higher or 3% lower.
        *((bond(years, coupon), "") for years in (2, 10, 30) for coupon in (0.06, 0.01)),
        (bond(30, 0.0, book_value=1000 / 1.055**30), ""),
        (bond(20, 0.09), "book value of 1,000"),
        (bond(3, 0.10), "book value of 1,000"),
        (bond(25, 0.04, book_value=600), "book value of 600"),
        (bond(10, 0.04, book_value=1_000_000), "book value of 1,000,000"),
        # A market value in the file settles an old book value, or shows a missing spread.
        (bond(20, 0.09, market_value=1680), ""),
        (bond(20, 0.09, market_value=1000), "but 1,000 in the file"),
        (bond(10, 0.04, book_value=1, market_value=1000), "same unit"),
    ],
)
def test_holdings_should_be_worth_about_what_their_file_says(holding, cause):
    found = failure(valued({1: 100}, [holding]), "asset_values")
    assert cause in found
    assert bool(found) == bool(cause)


def test_one_class_cannot_hide_the_gap_of_another():
    assets = [bond(20, 0.09), bond(20, 0.0, 1500, book_value=1364, **{"class": "A"})]
    found = failure(valued({1: 100}, assets, investments=credit()), "asset_values")
    assert "“Risk-free”" in found
    assert "“A”" in found


@pytest.mark.parametrize("solve_for", ["scale", "cash"])
@pytest.mark.parametrize(
    ("share", "cause"),
    [(0.3, ""), (1, ""), (1.07, "107.00%"), (0.001, "same unit"), (1000, "same unit")],
)
def test_the_assets_should_cover_the_liability_in_the_same_unit(share, cause, solve_for):
    result = valued({1: 1040 * share}, [bond(1)], strategy={"solve_for": solve_for})
    assert result["asset_share"] == pytest.approx(share)
    assert cause in failure(result, "assets_needed")
    assert result.check("assets_needed").passed == (not cause)


def test_premiums_that_cancel_benefits_are_no_sign_of_another_unit():
    assert valued({1: -1000, 2: 1041}, [bond(1)]).check("assets_needed").passed


def test_a_segment_cannot_count_on_the_assets_of_another():
    other = {"name": "Short", "liabilities": {"file": "more.csv"}, "assets": {"file": "assets.csv"}}
    other["assets"]["unit"] = "decimal"
    result = valued({1: 520}, [bond(1)], segments=[other], files={"more.csv": flows_csv({1: 1248})})
    assert result["asset_share"] == pytest.approx(0.85)
    assert failure(result, "assets_needed").startswith("Short: The liability of 1,200")


def test_a_cte_below_the_base_or_a_prescribed_scenario_fails_and_is_still_adopted():
    history = "month,long,short\n" + "".join(
        f"{2015 + n // 12}-{n % 12 + 1:02d},0.6%,0.5%\n" for n in range(120)
    )
    options = PRESCRIBED | STOCHASTIC | {"strategy": BUY_LONG}
    low = valued({70: 100}, rate=0.01, files={"history.csv": history}, **options)
    assert low["adopted_liability"] == low["cte70"] < low["base_liability"]
    assert "interest PfAD" in failure(low, "2320.52")
    assert "only for a deterministic valuation" in failure(low, "cte_covers_prescribed")
    matched = valued({1: 1040}, [bond(1)], **options)
    assert matched.check("2320.52").passed
    assert matched.check("cte_covers_prescribed").passed


def test_a_cap_that_raises_sale_prices_fails():
    paths = {"level": {1: 0.04}}
    result = valued({20: 1e6}, STRIP, investments=credit(0.02, margins="on"), paths=paths)

    def liability(spread):
        return 1e6 * (1.04 + spread) ** 10 / 1.06**30

    # The margin widens 2% to 2.2%, and by year 20 the cap is 60% of the way to 0.85%.
    capped = liability(0.4 * 0.022 + 0.6 * 0.0085)
    assert result["adopted_liability"] == pytest.approx(capped)
    expected = f"Net spread cap, from {liability(0.022):,.0f} to {capped:,.0f}"
    assert expected in failure(result, MARGINS)
    assert "Spread margin" not in failure(result, MARGINS)


def test_the_same_is_found_in_a_cte():
    options = STOCHASTIC | {"investments": credit(0.02, margins="on"), "scenarios": None}
    assert "estimated for the CTE" in failure(valued({20: 500}, STRIP, **options), MARGINS)
    assert valued({20: 500}, strategy=BUY_A, **options).check(MARGINS).passed


def test_the_adopted_scenario_does_not_hide_a_margin_that_lowers_another():
    # The move is chosen on the base, where foreign assets exceed what is owed in that currency.
    investments = {"fixed_income": [{"name": "US", "currency": "USD"}]}
    result = valued(
        {1: 1},
        [bond(1, **{"class": "US"})],
        investments=investments,
        currencies=[{"code": "USD", "adverse_change": 0.0}],
        foreign=[{"currency": "USD", "exchange_rate": 1, "curve": curve_file("curve.csv")}],
        foreign_liabilities=[{"currency": "USD", "liabilities": {"file": "owed.csv"}}],
        scenario_liabilities={"file": "own.csv"},
        paths={"base": {1: 0.04}, "light": {1: 0.04}},
        files={
            "owed.csv": flows_csv({1: 500}),
            "own.csv": "scenario,year,amount\nbase,1,200\nlight,1,-200\n",
        },
    )
    assert result["adopted_liability"] == pytest.approx((500 + 201 / 0.95) / 1.04)
    assert "Currency" in failure(result, MARGINS)
    assert "scenario “light”" in failure(result, MARGINS)


def with_best_estimates(rows, **options):
    files = {"liabilities.csv": "year,amount,best_estimate\n" + rows} | options.pop("files", {})
    return valued({1: 1}, files=files, **options)


def test_the_build_up_starts_from_the_cash_flows_without_margins():
    paths = {"base": {1: 0.04}, "down": {1: 0.01}}
    result = with_best_estimates("1,0,0\n2,110,100\n", paths=paths)
    best, padded, adopted = 100 / 1.04**2, 110 / 1.04**2, 110 / 1.04 / 1.01
    assert result["unpadded_liability"] == pytest.approx(best)
    assert result["policy_pfad"] == pytest.approx(padded - best)
    assert result["full_pfad"] == pytest.approx(adopted - best)
    assert result["best_estimate"] == pytest.approx(padded)
    assert str(result.figures["unpadded_liability"].label) == "Best estimate"
    assert result.tables["build_up"]["amount"][:-1].sum() == pytest.approx(adopted)
    assert result.check(MARGINS).passed


def test_a_best_estimate_may_outlast_the_cash_flows_or_exceed_them():
    result = with_best_estimates("1,100,60\n2,0,60\n")
    assert result["unpadded_liability"] == pytest.approx(60 / 1.04 + 60 / 1.04**2)
    assert "Margins in the liability cash flows" in failure(result, MARGINS)


def test_nothing_is_called_a_best_estimate_unless_every_margin_is_known():
    other = [{"name": "Other", "liabilities": {"file": "more.csv"}}]
    partly = with_best_estimates(
        "1,110,100\n", segments=other, files={"more.csv": flows_csv({1: 50})}
    )
    assert partly["unpadded_liability"] == pytest.approx(150 / 1.04)
    assert any("more.csv are not known" in str(note) for note in partly.notes)
    for result in (partly, valued({1: 100})):
        labels = {str(figure.label) for figure in result.figures.values()}
        assert not labels & {"Best estimate", "Total PfAD"}


def test_the_worst_thirtieth_of_an_exponential_tail_has_its_known_share():
    found = tail_report(Distribution(expon.ppf(RANKS)), 70)
    assert found["tail_concentration"] == pytest.approx((1 + math.log(30)) / 30, abs=1e-3)


@pytest.mark.parametrize(
    ("values", "size", "passed"),
    [
        (norm.ppf(RANKS), 0, True),
        (np.ones(3000), 0, True),
        (pareto.ppf(RANKS, 2), 0, False),
        # The same tail is nothing beside a matched liability, or the funds that it guarantees.
        (1000 + pareto.ppf(RANKS, 2), 0, True),
        (10.0 * (RANKS > 0.995), 100, True),
    ],
)
def test_a_tail_fails_only_if_a_few_scenarios_add_much(values, size, passed):
    (check,) = tail_report(Distribution(values), 70, size=size).checks
    assert check.passed == passed
    assert "The worst 30 of 3,000" in str(check.message)


@pytest.mark.parametrize("preset", ["vasicek-2021", "cir-2021", "brennan-schwartz-2021"])
def test_negative_long_rates_are_named_as_the_cause(preset):
    options = {"model": {"preset": preset}, "stochastic": {"count": 500, "seed": 1}}
    found = failure(valued({60: 100}, strategy=BUY_LONG, **options), "tail_concentration")
    assert "long rate turns negative" in found if preset == "vasicek-2021" else not found


def test_a_column_of_best_estimates_does_not_excuse_reversed_signs():
    result = with_best_estimates("1,-110,-110\n2,-110,-110\n")
    assert "sign may be reversed" in failure(result, "doubt.liabilities.signs")
