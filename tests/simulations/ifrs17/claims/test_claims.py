import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulations.errors import InputError
from tests.simulations.ifrs17.small_closes import close, column, csv, notes, pattern, rows

TRIANGLE = "year,12,24,36\n2022,100,200,220\n2023,0,60,\n2024,150,,"
ONE_YEAR = {"unpaid": "year,gross\n2024,600"}


def flows(result, key="gross"):
    return {row["time"]: row[key] for row in rows(result, "cash_flows")}


@pytest.mark.parametrize(
    ("development", "factors"),
    [
        # The zero of 2023 counts: without it the first factor would be 2.
        ({}, [2.6, 1.1, 1]),
        ({"average": "simple"}, [2, 1.1, 1]),
        ({"tail": 1.05, "selections": [{"age": 12, "factor": 1.8}]}, [1.8, 1.1, 1.05]),
    ],
)
def test_development_factors(development, factors):
    result = close("2024-12-31", files={"triangle": TRIANGLE}, development=development)
    first, second, tail = factors
    assert column(result, "factors", "factor") == pytest.approx(factors)
    unpaid = [220 * (tail - 1), 60 * (second * tail - 1), 150 * (first * second * tail - 1)]
    assert column(result, "years", "unpaid") == pytest.approx(unpaid)


def test_a_factor_with_nothing_to_divide_by_is_asked_for():
    with pytest.raises(InputError, match="no development factor at 12 months"):
        close("2024-12-31", files={"triangle": TRIANGLE}, development={"latest_years": 1})


def test_paid_to_ultimate_ratios_with_a_tail_and_an_override():
    files = {"triangle": TRIANGLE, "unpaid": "year,gross\n2022,30\n2023,40\n2024,500"}
    development = {"method": "paid_to_ultimate", "tail_years": 2}
    result = close("2024-12-31", files=files, development=development)
    assert column(result, "patterns", "share_paid") == pytest.approx(
        [250 / 1000, 260 / 350, 220 / 250, 1]
    )
    assert column(result, "patterns", "age") == [12, 24, 36, 60]
    development["selections"] = [{"age": 24, "paid": 0.7}]
    assert (
        column(close("2024-12-31", files=files, development=development), "patterns", "share_paid")[
            1
        ]
        == 0.7
    )


def test_an_entered_pattern_beats_the_file_which_beats_the_triangle():
    files = {"triangle": TRIANGLE, "unpaid": "year,gross\n2022,0\n2023,40\n2024,500"}
    files["patterns"] = "year,age,paid\n2023,48,100\n2024,60,100"
    result = close(
        "2024-12-31", files=files, payments={"patterns": [{"paid": [0, 1], "year": 2024}]}
    )
    sources = {row["year"]: row["source"] for row in rows(result, "patterns")}
    assert sources == {None: "triangle", 2023: "file", 2024: "entered"}
    assert flows(result) == pytest.approx({0.5: 520, 1.5: 20})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {0.5: 400, 1.5: 200}),
        ({"timing": 1}, {1: 400, 2: 200}),
        ({"frequency": "semiannual"}, {0.25: 200, 0.75: 200, 1.25: 100, 1.75: 100}),
        ({"frequency": "quarterly"}, {0.125 + n / 4: 100 if n < 4 else 50 for n in range(8)}),
    ],
)
def test_timing(options, expected):
    result = close("2024-12-31", files=ONE_YEAR, payments=pattern(0.4, 0.8, 1, **options))
    assert flows(result) == pytest.approx(expected)
    value = sum(amount / 1.04**t for t, amount in expected.items())
    assert result["discounted"] == pytest.approx(value)
    assert result["duration"] == pytest.approx(
        sum(t * a / 1.04**t for t, a in expected.items()) / value
    )
    shifted = [
        sum(a / (1.04 + s) ** t for t, a in expected.items())
        for s in (-0.01, -0.005, 0, 0.005, 0.01)
    ]
    assert column(result, "sensitivity", "gross") == pytest.approx(shifted)


def test_periods_follow_the_financial_year():
    files = {"unpaid": "year,gross\n2023,400"}
    mid_year = close("2024-06-30", files=files, payments=pattern(0.4, 0.8, 1))
    assert flows(mid_year) == pytest.approx({0.25: 200, 1: 200})
    october = close("2024-10-31", files=ONE_YEAR, payments=pattern(0.4, 0.8, 1, year_end_month=10))
    assert flows(october) == pytest.approx({0.5: 400, 1.5: 200})


@settings(max_examples=15)
@given(
    st.lists(st.floats(0, 1.2), min_size=0, max_size=6),
    st.lists(st.integers(-1000, 10**7), min_size=1, max_size=8),
    st.sampled_from(["annual", "semiannual", "quarterly"]),
    st.sampled_from(["accident", "policy", "underwriting"]),
    st.sampled_from(["2024-03-31", "2024-08-15", "2024-12-31"]),
)
def test_payments_add_up_to_the_unpaid_amount(paid, unpaid, frequency, years, date):
    result = close(
        date,
        files={"unpaid": csv("year,gross", *((2024 - n, a) for n, a in enumerate(unpaid)))},
        payments=pattern(*(round(share, 3) for share in paid), 1, frequency=frequency, years=years),
        reinsurance={"share": 0.25, "delay": 5},
    )
    assert column(result, "years", "undiscounted", basis="gross") == pytest.approx(unpaid, abs=1e-5)
    assert sum(flows(result, "ceded").values()) == pytest.approx(sum(unpaid) / 4, abs=1e-5)
    assert sum(column(result, "groups", "undiscounted", basis="gross")) == pytest.approx(
        sum(unpaid), abs=1e-5
    )


def test_claims_that_outlive_or_unsettle_their_pattern_fail_a_check():
    late = close("2024-12-31", files={"unpaid": "year,gross\n2019,50"}, payments=pattern(0.5, 1))
    assert flows(late) == {0.5: 50}
    assert not late.check("patterns").passed
    assert (
        not close("2024-12-31", files=ONE_YEAR, payments=pattern(0.99, 1.1, 1))
        .check("patterns")
        .passed
    )


def test_reinsurance():
    result = close(
        "2024-12-31",
        files={"unpaid": "year,gross,net\n2024,600,450"},
        payments=pattern(0, 1),
        reinsurance={"non_performance": 0.02, "delay": 12},
        risk_adjustment={"gross": 0.05, "ceded": 0.08},
    )
    assert flows(result, "ceded") == pytest.approx({0.5: 0, 1.5: 147})
    assert result["non_performance"] == pytest.approx(3)
    assert result["ceded"] == pytest.approx((147 + 0.08 * 150) / 1.04**1.5)
    assert result["net"] == pytest.approx(630 / 1.04**0.5 - result["ceded"])


def test_ceded_flows_implied_by_a_net_pattern():
    def implied(net_pattern):
        patterns = [{"paid": [0, 0.5, 1]}, {"paid": net_pattern, "basis": "net"}]
        files = {"unpaid": "year,gross,net\n2024,600,400"}
        return close("2024-12-31", files=files, payments={"patterns": patterns})

    assert flows(implied([0, 0.7, 1]), "ceded") == pytest.approx({0.5: 20, 1.5: 180})
    assert implied([0, 0.7, 1]).check("ceded").passed
    assert not implied([0, 0.9, 1]).check("ceded").passed


def test_gross_and_net_triangles_give_the_periods_payments():
    triangle = "basis,year,12,24\n" + "gross,2022,100,200\ngross,2023,150,330\ngross,2024,90,\n"
    triangle += "net,2022,80,120\nnet,2023,100,160\nnet,2024,70,\n"
    first = close("2023-12-31", files={"triangle": triangle})
    assert [
        first["undiscounted"],
        *column(first, "segments", "undiscounted", basis="ceded"),
    ] == pytest.approx([150, 100])
    result = close("2024-12-31", files={"triangle": triangle}, opening=first)
    assert result["paid"] == pytest.approx(180 + 90)
    assert sum(column(result, "movement", "paid", basis="ceded")) == pytest.approx(270 - 60 - 70)


def test_only_the_earned_part_of_an_open_year_is_incurred():
    result = close("2024-06-30", files={"triangle": "year,6,18\n2023,10,100\n2024,12,"})
    assert result["undiscounted"] == pytest.approx(120 / 2 - 12)
    assert "earned part" in notes(result)


def test_allocation_to_groups_and_issue_years():
    groups = [
        {"segment": "A", "portfolio": "P", "group": "Onerous", "share": 0.25},
        {"segment": "A", "portfolio": "P", "share": 0.75},
    ]
    result = close(
        "2024-12-31",
        0,
        files={
            "unpaid": "segment,year,gross,risk_adjustment\nA,2023,400,8\nA,2024,800,\nB,2024,10,"
        },
        payments=pattern(0, 0, 1),
        allocation={"groups": groups, "issue_years": [0.6, 0.4]},
        segments=[{"name": "A", "risk_adjustment": 0.1}],
        balances=[{"portfolio": "B", "amount": -25}],
    )
    onerous = {
        row["issue_year"]: row["undiscounted"] for row in rows(result, "groups", group="Onerous")
    }
    assert onerous == pytest.approx({2022: 40, 2023: 60 + 80, 2024: 120})
    position = {
        r["portfolio"]: (r["presented_as"], r["carrying_amount"]) for r in rows(result, "position")
    }
    assert position == {
        "P": ("gross_liability", pytest.approx(1288)),
        "B": ("gross_asset", pytest.approx(15)),
    }


def test_remaining_coverage_has_its_own_curve_and_no_risk_adjustment_on_premiums():
    result = close(
        "2024-12-31",
        files={
            "scheduled": "year,time,gross\n2024,1,-500\n2024,1,300",
            "coverage_curve": "term,rate\n1,0.02",
        },
        premium={"coverage": 0.005},
        risk_adjustment={"gross": 0.1},
    )
    assert result["coverage"] == pytest.approx((-200 + 30) / 1.025)


@pytest.mark.parametrize(("rate", "passed"), [(0.04, True), (0.06, False)])
def test_comparison_beyond_30_years(rate, passed):
    files = {"scheduled": "year,time,gross,liability\n2024,10,100,lic\n2024,50,1000,lic"}
    files["market"] = "term,canada,provincial,corporate\n1,3%,3.5%,4%"
    result = close("2024-12-31", rate, files=files)
    near, reference = 100 / (1 + rate) ** 10, 1000 / (1 + (0.042 + 0.0515) / 2) ** 50
    expected = [
        near + 1000 / (1 + rate) ** 50,
        near + 1000 / (1 + (rate + 0.0515) / 2) ** 50,
        near + reference,
        100 / 1.042**10 + reference,
    ]
    assert column(result, "comparison", "discounted") == pytest.approx(expected)
    assert result.check("reference_comparison").passed is passed


def test_a_misspelt_segment_fails_a_check():
    result = close(
        "2024-12-31", files=ONE_YEAR, payments=pattern(0, 1), segments=[{"name": "Atuo"}]
    )
    assert not result.check("names").passed


@pytest.mark.parametrize(
    ("date", "values", "message"),
    [
        ("2024-12-31", {}, "Choose a paid triangle"),
        ("2024-12-31", {"files": ONE_YEAR}, "has no gross payment pattern"),
        ("2024-12-31", {"files": ONE_YEAR, "unpaid": {"date": "2024-09-30"}}, "are at 2024-09-30"),
        ("2023-12-31", {"files": ONE_YEAR}, "unpaid claims for 2024"),
        ("2025-03-31", {"files": {"triangle": TRIANGLE}}, "latest cell is at 2024-12-31"),
        ("2020-12-31", {"files": {"triangle": TRIANGLE}}, "whole triangle lies after"),
        ("2024-12-31", {"files": ONE_YEAR, "payments": pattern(0.5, 0.9)}, "ends at 100%"),
        ("2024-12-31", {"files": ONE_YEAR, "allocation": {"issue_years": [0.5]}}, "add up to 50"),
        (
            "2024-12-31",
            {
                "files": {"triangle": TRIANGLE},
                "development": {"selections": [{"age": 5, "factor": 2}]},
            },
            "only these ages",
        ),
    ],
)
def test_bad_input(date, values, message):
    with pytest.raises(InputError, match=message):
        close(date, **values)


def test_the_earned_part_follows_the_season_of_the_claims():
    files = {"triangle": "year,3,15\n2023,40,100\n2024,40,"}
    winter = {"monthly_weights": [0.6 / 3] * 3 + [0.4 / 9] * 9}
    assert close("2024-03-31", files=files, finance=winter)["undiscounted"] == pytest.approx(20)


def test_a_segment_with_no_ceded_amounts_takes_its_share():
    files = {"unpaid": "segment,year,gross,ceded\nA,2023,100,10\nA,2024,100,\nB,2024,100,"}
    result = close("2024-12-31", files=files, payments=pattern(0, 0, 1), reinsurance={"share": 0.5})
    assert column(result, "years", "unpaid", basis="ceded") == pytest.approx([10, 0, 50])


@pytest.mark.parametrize(
    "other",
    [
        {"triangle": "segment,year,12,24\nB,2023,5,9\nB,2024,6,"},
        {"patterns": "segment,age,paid\nB,24,100"},
    ],
)
def test_a_segment_that_the_unpaid_claims_lack_fails_a_check(other):
    files = {"unpaid": "segment,year,gross\nA,2024,100"} | other
    assert not close("2024-12-31", files=files, payments=pattern(0, 1)).check("names").passed


def test_a_segments_tail_is_not_ignored_by_paid_to_ultimate_ratios():
    values = {"development": {"method": "paid_to_ultimate"}, "segments": [{"name": "A", "tail": 2}]}
    with pytest.raises(InputError, match="take no factors"):
        close("2024-12-31", files=ONE_YEAR, **values)


@pytest.mark.parametrize(("premium", "passed"), [(0, False), (0.008, True)])
def test_a_risk_free_curve_alone_fails_a_check(premium, passed):
    files = ONE_YEAR | {"market": "term,canada,provincial,corporate\n1,3%,3.5%,4%"}
    values = {"payments": pattern(0, 1), "premium": {"incurred": premium}}
    assert close("2024-12-31", 0.0302, files=files, **values).check("premium").passed is passed
