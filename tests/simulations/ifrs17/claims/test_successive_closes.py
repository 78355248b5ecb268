"""What one close hands to the next: locked-in curves, methods and the claims since paid."""

import pytest

from simulations.errors import InputError
from tests.simulations.ifrs17.small_closes import close, csv, notes, pattern, rows


def locked_rate(result, year):
    (row,) = rows(result, "locked_in", issue_year=year, term=1)
    return str(row["date"]), row["rate"]


RISING = csv(
    "date,term,rate",
    *((f"{2020 + n}-12-31", 1, 0.01 * (n + 1) ** 2) for n in range(4)),
    ("2024-12-31", 1, 0.2),
)


@pytest.mark.parametrize(
    ("finance", "date", "rate"),
    [
        ({"approach": 3}, "2021-12-31", 0.04),
        ({"approach": 3, "locked_in": "weighted_average"}, "2022-06-30", 0.065),
        ({"approach": 2}, "2022-12-31", 0.09),
        ({"approach": 2, "locked_in": "weighted_average"}, "2022-12-31", (0.065 + 0.125) / 2),
    ],
)
def test_locking_dates(finance, date, rate):
    files = {"unpaid": "year,gross\n2022,100"}
    result = close("2024-12-31", RISING, files=files, payments=pattern(0, 0, 0, 1), finance=finance)
    assert locked_rate(result, 2022) == (date, pytest.approx(rate))


def test_a_locked_curve_changes_until_its_year_is_earned_and_never_after():
    values = {"payments": pattern(0, 0, 0, 0, 1), "finance": {"approach": 2}}
    run, found = None, []
    for year, rate in ((2021, 0.01), (2022, 0.03), (2023, 0.07), (2024, 0.02)):
        files = {"unpaid": f"year,gross\n{min(year, 2022)},100"}
        run = close(f"{year}-12-31", rate, files=files, opening=run, **values)
        found += [locked_rate(run, 2022)] if year > 2021 else []
    assert found == [
        ("2022-06-30", pytest.approx(0.02)),
        *[("2022-12-31", pytest.approx(0.03))] * 2,
    ]


def test_a_first_close_with_no_past_curves_starts_with_no_oci():
    files = {"unpaid": "year,gross\n2020,100"}
    result = close(
        "2024-12-31", files=files, payments=pattern(*[0] * 7, 1), finance={"approach": 2}
    )
    assert result["accumulated_oci"] == 0
    assert "issue years 2019 to 2020" in notes(result)


def test_a_change_of_policy_fails_the_opening_checks():
    values = {"files": {"unpaid": "year,gross\n2022,100"}, "payments": pattern(0, 0, 0, 1)}
    first = close("2023-12-31", RISING, finance={"approach": 2}, **values)
    same = close("2024-12-31", RISING, opening=first, finance={"approach": 2}, **values)
    changed = close("2024-12-31", RISING, opening=first, **values)
    assert [same.check(key).passed for key in ("methods", "opening")] == [True, True]
    assert [changed.check(key).passed for key in ("methods", "opening")] == [False, False]
    assert same["opening"] == pytest.approx(first["fulfilment_cash_flows"])
    with pytest.raises(InputError, match="must be before the valuation date"):
        close("2023-12-31", RISING, opening=first, **values)


@pytest.mark.parametrize(
    ("unpaid", "passed"),
    [
        ("segment,year,gross,paid\nA,2023,50,45", True),
        ("segment,year,gross\nA,2023,50", False),
        ("segment,year,gross,paid\nRenamed,2023,50,45", False),
    ],
)
def test_missing_payments_or_segments_fail_a_check(unpaid, passed):
    payments = pattern(0, 0.5, 1)
    first = close(
        "2023-12-31", files={"unpaid": "segment,year,gross\nA,2023,100"}, payments=payments
    )
    result = close("2024-12-31", files={"unpaid": unpaid}, opening=first, payments=payments)
    assert result.check("payments").passed is passed


@pytest.mark.parametrize("flows", ["", "cash_flows,,0"])
def test_an_opening_position_with_nothing_in_it(flows):
    files = {
        "opening": f"record,date,1\ncurve,2023-12-31,0.04\n{flows}",
        "unpaid": "year,gross,paid\n2024,0,30",
    }
    values = {"payments": pattern(1), "finance": {"approach": 2}}
    result = close("2024-12-31", files=files, **values)
    assert result["service_expense"] == 30
    del files["opening"]
    assert close("2025-12-31", files=files, opening=result, **values)["opening"] == 0


@pytest.mark.parametrize(("old_year", "passed"), [("", True), (2021, False), (2019, False)])
def test_a_year_older_than_the_triangle_has_no_known_payments(old_year, passed):
    triangle = "year,12,24,36\n2021,100,200,220\n2022,100,200,220\n2023,100,200,\n2024,150,,"
    unpaid = "year,gross\n2023,100" + (f"\n{old_year},50" if old_year else "")
    values = {
        "files": {"triangle": triangle, "unpaid": unpaid},
        "development": {"tail": 1.2, "tail_years": 8},
    }
    result = close("2024-12-31", opening=close("2023-12-31", **values), **values)
    assert result["paid"] == pytest.approx(20 + 100 + 150)
    assert result.check("payments").passed is passed


def test_a_segment_with_no_payments_in_the_file_takes_the_triangles():
    files = {"unpaid": "segment,year,gross,paid\nA,2023,50,45\nB,2023,50,"}
    first = close("2023-12-31", files=files, payments=pattern(0, 0.5, 0.8, 1))
    values = {"opening": first, "payments": pattern(0, 0.5, 0.8, 1)}
    assert not close("2024-12-31", files=files, **values).check("payments").passed
    files["triangle"] = "segment,year,12,24\nB,2023,10,17\nB,2024,4,"
    result = close("2024-12-31", files=files, **values)
    assert result["paid"] == pytest.approx(45 + 7 + 4)
    assert result.check("payments").passed


@pytest.mark.parametrize(("unpaid", "passed"), [(100, False), (90, True)])
def test_the_last_closes_unpaid_claims_fail_a_check(unpaid, passed):
    payments = pattern(0, 0.5, 1)
    first = close("2023-12-31", files={"unpaid": "year,gross,paid\n2023,100,10"}, payments=payments)
    files = {"unpaid": f"year,gross,paid\n2023,{unpaid},10"}
    result = close("2024-03-31", files=files, opening=first, payments=payments)
    assert result.check("updated").passed is passed
