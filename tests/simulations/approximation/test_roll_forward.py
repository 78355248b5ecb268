import numpy as np
import pytest

from simulations.errors import InputError
from tests.simulations.approximation.small_cases import curve, example, flat, flows, small
from tests.simulations.case_runner import calculate_file

BONDS = "id,par,coupon,frequency,maturity,book_value\na,1000,4%,1,2029-12-31,{}\n"
FILES = {"bonds.csv": BONDS.format(1000), "later.csv": flat(6), "new.csv": flows([100] * 11)}
TEST = {"date": "2024-12-31", "curve": curve("curve.csv"), "liabilities": {"file": "flows.csv"}}
WITH_ASSETS = TEST | {"assets": {"file": "bonds.csv"}}
CASH = {"buy": [{"term": 1, "weight": 1}], "shortfall": "borrow", "solve_for": "cash"}


def annuity(rate, years):
    return (1 - (1 + rate) ** -years) / rate


@pytest.mark.parametrize(
    "now",
    [
        {"assets": {"file": "bonds.csv"}, "full_run": True},
        {"liabilities": None, "asset_value": 1000},
        {"liabilities": None, "asset_value": 1000, "tax": {"rate": 0.3, "share": 1.1}},
    ],
)
def test_with_nothing_changed_it_returns_the_original_liability(now):
    result = small(FILES, test=WITH_ASSETS, **now)
    assert result.tables["validation"]["liability"] == pytest.approx(
        result["calm_liability"], rel=1e-12
    )


def test_a_year_later_by_hand():
    result = small(
        FILES,
        test=WITH_ASSETS,
        strategy=CASH,
        valuation_date="2025-12-31",
        curve=curve("later.csv"),
        liabilities=None,
        asset_value=945,
    )
    margin = result["roll_margin"]
    at_test = 1000 + 100 * annuity(0.05 - margin, 12) - (40 * annuity(0.05, 5) + 1000 / 1.05**5)
    assert at_test == pytest.approx(result["calm_liability"])
    assets = 40 * annuity(0.06, 4) + 1000 / 1.06**4 + 40 - 100
    expected = 945 + 100 * annuity(0.06 - margin, 11) - assets
    assert result["liability"] == pytest.approx(expected)
    lines = result.tables["roll_forward"]["later"]
    assert lines[:-1].sum() == pytest.approx(lines[-1])
    assert result.check("test_age").passed
    assert "not compared" in " ".join(map(str, result.notes))


def test_within_the_year_cash_flows_are_aged_and_only_the_needed_assets_count():
    result = small(
        FILES,
        test=WITH_ASSETS,
        valuation_date="2025-03-31",
        curve=curve("later.csv"),
        liabilities=None,
        asset_value=1010,
    )
    rate = 0.06 - result["roll_margin"]
    needed = 100 * annuity(rate, 12) * (1 + rate) ** 0.25
    assets = (40 * annuity(0.06, 5) + 1000 / 1.06**5) * 1.06**0.25
    assert result["asset_share"] == pytest.approx(needed / assets)
    assert result["liability"] == pytest.approx(needed / assets * (1010 - assets) + needed)


def test_moving_surplus_in_or_out_of_the_segment_changes_neither_valuation():
    def later(size):
        bonds = BONDS.replace("1000", str(1000 * size)).format(990 * size)
        result = small(
            FILES | {"now.csv": bonds},
            test=WITH_ASSETS,
            valuation_date="2025-12-31",
            curve=curve("later.csv"),
            liabilities={"file": "new.csv"},
            assets={"file": "now.csv"},
            full_run=True,
        )
        return result["liability"], result["full_liability"]

    assert later(3) == pytest.approx(later(1))


def test_the_future_tax_asset_adjusts_the_rolled_liability():
    result = small(test=TEST, liabilities=None, tax={"rate": 0.3, "future_tax_asset": -12})
    assert result["reported_liability"] == pytest.approx(result["liability"] - 12)
    result = small(test=TEST, liabilities=None, tax={"rate": 0.3})
    assert "2320.47" in " ".join(map(str, result.notes))


def test_a_matched_segment_keeps_its_book_value_whatever_the_curve():
    files = FILES | {
        "flows.csv": flows([40, 40, 40, 40, 1040]),
        "new.csv": flows([40, 40, 40, 1040]),
        "now.csv": BONDS.format(990),
    }
    result = small(
        files,
        test=WITH_ASSETS,
        valuation_date="2025-12-31",
        curve=curve("later.csv"),
        liabilities={"file": "new.csv"},
        assets={"file": "now.csv"},
        full_run=True,
    )
    assert (result["liability"], result["full_liability"]) == pytest.approx((990, 990))


@pytest.mark.parametrize(
    ("settings", "passed"),
    [({}, False), ({"materiality": 0.2}, True), ({"materiality_amount": 200}, True)],
)
def test_validation_against_a_full_run(settings, passed):
    result = small(
        FILES,
        test=TEST,
        valuation_date="2025-12-31",
        curve=curve("later.csv"),
        liabilities={"file": "new.csv"},
        full_run=True,
        approximation=settings,
    )
    full = 100 / 1.06 * (1 + annuity(0.03, 10))
    rolled = 100 * annuity(0.06 - result["roll_margin"], 11)
    assert result["approximation_error"] == pytest.approx(rolled - full)
    assert result.check("materiality").passed is passed
    table = result.tables["validation"]
    assert table["liability"][table["method"] == "vector"] == pytest.approx(100 * annuity(0.03, 11))


@pytest.mark.parametrize(("value", "passed"), [(945, True), (0.945, False), (1100, False)])
def test_a_statement_value_that_the_assets_could_not_have_reached_is_flagged(value, passed):
    later = {"valuation_date": "2025-12-31", "liabilities": None, "asset_value": value}
    check = small(FILES, test=WITH_ASSETS, **later).check("asset_value")
    assert check.passed is passed
    assert "950" in str(check.message)  # 1,000 at 5%, less the payment of 100


def test_a_test_over_a_year_old_is_flagged():
    result = small(test=TEST, valuation_date="2026-01-01", liabilities=None)
    assert not result.check("test_age").passed


def test_the_full_run_is_the_calm_valuation(examples, tmp_path):
    case = (examples / "calm.toml").read_text().partition("[model]")[0]
    (tmp_path / "calm.toml").write_text(case.replace('"data/', f'"{examples.as_posix()}/data/'))
    expected = calculate_file(tmp_path / "calm.toml")["adopted_liability"]
    assert np.isclose(example(examples)["full_liability"], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"liabilities": None}, "liabilities: This is required"),
        ({"full_run": True}, "full_run: This applies only"),
        ({"asset_value": 0}, "asset_value: This applies only"),
        ({"test": TEST, "valuation_date": "2024-06-30"}, "test.date"),
        ({"test": WITH_ASSETS}, "asset_value: Give"),
        ({"test": TEST, "valuation_date": "2025-03-31"}, "liabilities: This is the file of the"),
        ({"test": TEST, "asset_value": 5}, "test.assets"),
        ({"test": WITH_ASSETS, "asset_value": 5, "full_run": True}, "assets: A full valuation"),
        ({"test": TEST, "tax_schedule": {"file": "t.csv"}}, "Only a full valuation"),
    ],
)
def test_bad_cases(changes, words):
    with pytest.raises(InputError, match=words):
        small(FILES, **changes)


def test_callable_bonds_are_not_aged():
    header = "id,par,coupon,frequency,maturity,book_value,call_date\n"
    files = {"bonds.csv": header + "a,1000,4%,1,2029-12-31,1000,2026-12-31\n"}
    with pytest.raises(InputError, match="cannot be aged"):
        small(files, test=WITH_ASSETS, asset_value=1000)


@pytest.mark.parametrize(("par", "book", "verdicts"), [(2000, 1900, (1, 1)), (500, 100, (0, 0))])
def test_the_later_assets_are_checked_as_a_full_valuation_would(par, book, verdicts):
    later = BONDS.replace("1000", str(par)).format(book)
    result = small(
        FILES | {"now.csv": later},
        test=WITH_ASSETS,
        valuation_date="2025-12-31",
        liabilities=None,
        assets={"file": "now.csv"},
    )
    passed = {check.id: check.passed for check in result.checks}
    assert (passed["later_asset_values"], passed["later_assets_needed"]) == verdicts


def test_what_is_due_the_day_after_is_still_owed_and_still_held():
    files = FILES | {"flows.csv": "year,amount,next_day\n1,100,30\n2,100,0\n"}
    later = {"valuation_date": "2025-12-31", "liabilities": None, "strategy": CASH}
    result = small(files, test=TEST, **later)
    rate = 0.05 - result["roll_margin"]
    assert result["liability"] == pytest.approx(30 + 100 / (1 + rate))
    # The 30 is both an asset and a liability, so the surplus is the same without it.
    held = small(files, test=WITH_ASSETS, asset_value=970, **later)
    files["flows.csv"] = flows([100, 100])
    paid = small(files, test=WITH_ASSETS, asset_value=940, **later)
    assert held["liability"] == pytest.approx(paid["liability"] + 30)
