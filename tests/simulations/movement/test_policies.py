"""Policies into CALM at a level 5%, on a mortality of 2% at every age."""

import dataclasses

import pytest

from simulations.cases.describe import differences
from simulations.conventions import conventions_of
from simulations.policies.assumptions import PolicyBasis
from tests.simulations.calm.small_cases import small_case
from tests.simulations.movement.chains import (
    QUARTER,
    START,
    YEAR,
    Moved,
    close_to,
    into_calm,
    link,
    projection,
    these,
)
from tests.simulations.policies.small_cases import (
    INTEREST,
    Q,
    V,
    annuity_due,
    by_age,
    case_and_files,
    term_insurance,
)

TERM = {"term": 10}
ANNUITY = {"benefit": "annuity", "term": 10}
P = 1 - Q
# Of 1,000 of term insurance, at the two year ends.
OPENING, CLOSING = (1000 * term_insurance(Q, years) for years in (10, 9))
# The year's claims, each with interest from the end of its month.
CLAIMS_WITH_INTEREST = 1000 * term_insurance(Q, 1) * 1.05


def expected(count):
    interest = 0.05 * OPENING - (CLAIMS_WITH_INTEREST - 1000 * Q)
    return {"interest": count * interest, "cash_flows": -count * 1000 * Q}


def chain(date, *policies, product=TERM, **more):
    months = {"duration_months": {START: 0, QUARTER: 3, YEAR: 12}[date]}
    return into_calm(projection(date, product, *(months | one for one in policies), **more))


def in_own_basis(date, *policies):
    months = {"duration_months": 0 if date == START else 12}
    basis, files = case_and_files(TERM, *(months | one for one in policies))
    policy_file = basis.pop("policies")
    basis = {k: v for k, v in basis.items() if k not in ("kind", "valuation_date", "interest")}
    values, files = small_case(
        {1: 0}, rate=INTEREST, valuation_date=date, files=files, policies=policy_file
    )
    del values["liabilities"]
    return [link(values | {"policy_basis": basis}, files)]


EITHER_WAY = pytest.mark.parametrize("valued", [chain, in_own_basis])


@EITHER_WAY
def test_expected_experience_leaves_interest_and_cash_flows(valued):
    moved = Moved(valued(START, {"count": 100}), valued(YEAR, {"count": 98}))
    assert (moved.amounts(), moved.valuations) == (these(expected(100)), 0)


def test_with_margins_their_release_too():
    def annuities(date, count):
        policy = {"count": count, "frequency": 12}
        return chain(date, policy, product=ANNUITY, margins={"annuitant_mortality": 0.1})

    def value(q, years):
        return 100_000 * annuity_due((1 - q) * V, years)

    moved = Moved(annuities(START, 100), annuities(YEAR, 98))
    paid, paid_with_interest = 100_000 * annuity_due(P, 1), 1.05 * value(Q, 1)
    opening, closing = (value(0.9 * Q, years) - value(Q, years) for years in (10, 9))
    assert moved.amounts() == close_to(
        interest=0.05 * value(0.9 * Q, 10) - (paid_with_interest - paid),
        cash_flows=-paid,
        margins=P * closing - 1.05 * opening,
    )


@EITHER_WAY
def test_new_business_alone(valued):
    new = {"count": 5, "duration_months": 0}
    moved = Moved(valued(START, {"count": 100}), valued(YEAR, {"count": 98}, new))
    assert moved.amounts() == close_to(**expected(100), new_business=5 * OPENING)
    (row,) = moved.rows("new_business")
    assert (row["id"], row["liability"]) == ("2", pytest.approx(5 * OPENING))
    assert moved.valuations == 1


@EITHER_WAY
def test_a_model_point_with_more_exits_than_expected(valued):
    moved = Moved(valued(START, {"count": 100}), valued(YEAR, {"count": 90}))
    assert moved.amounts() == close_to(**expected(100), exits=-8 * CLOSING)


def test_exits_list_who_left_and_why():
    statuses = {"A": "In force", "B": "Death", "C": "Lapsed"}
    after = chain(YEAR, *({"id": number, "status": one} for number, one in statuses.items()))
    moved = Moved(chain(START, *({"id": number} for number in "DCBA")), after)
    assert moved.amounts() == close_to(**expected(4), exits=(1 - 4 * P) * CLOSING)
    left = [(row["id"], row["reason"], row["status"]) for row in moved.rows("exits", 1)]
    assert left == [("D", "unknown", ""), ("C", "ended", "Lapsed"), ("B", "death", "Death")]
    deaths = moved.rows("exits")[0]
    assert (deaths["count"], deaths["expected_count"]) == (1, pytest.approx(4 * Q))


def test_reinstatements_and_changed_records_are_other_data():
    before = chain(START, {"count": 100, "status": "Active"}, {"status": "Lapsed"})
    moved = Moved(before, chain(YEAR, {"count": 98, "benefit": 1100}, {}))
    assert moved.amounts() == close_to(**expected(100), data=(9.8 + 1) * CLOSING)
    rows = [(row["id"], row["reason"], row["column"]) for row in moved.rows("data")]
    assert rows == [("2", "returned", ""), ("1", "changed", "benefit")]


def test_a_new_product_is_new_business_and_no_assumption():
    products = [{"name": "N", **TERM}, {"name": "P", **TERM}]
    new = {"product": "N", "duration_months": 0, "count": 1}
    moved = Moved(chain(START, {"count": 100}), chain(YEAR, {"count": 98}, new, products=products))
    assert moved.amounts() == close_to(**expected(100), new_business=OPENING)


def test_rows_that_share_a_number_are_matched_by_coverage():
    rows = [{"id": 7, "coverage_id": n, "benefit": 1000 * n} for n in (1, 2)]
    moved = Moved(chain(START, *rows), chain(YEAR, rows[1]))
    assert moved.amounts() == close_to(**expected(3), exits=(2 - 3 * P) * CLOSING)
    assert "several rows share: 1" in str(moved.step("exits").note)


def test_renumbered_policies_are_not_taken_for_exits():
    moved = Moved(chain(START, {"id": "A"}, {"id": "B"}), chain(YEAR, {"id": "X"}, {"id": "Y"}))
    assert moved.amounts() == close_to(**expected(2), unexplained=2 * Q * CLOSING)


def test_a_table_is_one_assumption_and_a_margin_is_another():
    product = TERM | {"expense": 12}
    after = chain(
        START,
        {},
        product=product,
        files={"q.csv": by_age(0.03)},
        margins={"expense": 0.1},
        name="B",
    )
    moved = Moved(chain(START, {}, product=product), after)
    annuities = [12 * annuity_due((1 - q) * V, 10) for q in (Q, 0.03)]
    table = 1000 * term_insurance(0.03, 10) - OPENING + annuities[1] - annuities[0]
    assert moved.amounts() == these(
        {
            "assumption policies.tables.insurance/any/any.table": table,
            "assumption policies.margins.expense.margin": 0.1 * annuities[1],
        }
    )
    assert {step.assumption_set for step in moved.steps} == {"B"}


def test_expenses_that_were_not_raised_for_inflation_are_said_so():
    def with_expense(date, count, expense):
        policy, product = {"count": count, "benefit": 0}, TERM | {"expense": expense}
        return chain(date, policy, product=product, inflation=0.03)

    before = with_expense(START, 100, 100)
    assert set(Moved(before, with_expense(YEAR, 98, 103)).amounts()) == {"interest", "cash_flows"}
    amounts = Moved(before, with_expense(YEAR, 98, 100)).amounts()
    assert amounts["assumption unindexed"] == pytest.approx(-3 * 98 * annuity_due(1.03 * P * V, 9))


def test_lapses_and_indexation_are_expected_over_a_quarter():
    stays = (P * 0.9) ** 0.25
    product = TERM | {"lapse": [0.1]}
    before = chain(START, {"count": 100, "premium": 15}, product=product)
    moved = Moved(before, chain(QUARTER, {"count": 100 * stays, "premium": 15}, product=product))
    assert set(moved.amounts()) == {"interest", "cash_flows"}

    annuity = {"count": 100, "indexation": "2%", "duration_months": 11}
    later = annuity | {"count": 100 * P**0.25, "benefit": 1020, "duration_months": 14}
    moved = Moved(chain(START, annuity, product=ANNUITY), chain(QUARTER, later, product=ANNUITY))
    assert set(moved.amounts()) == {"interest", "cash_flows"}


def test_segments_valued_together_take_each_step_in_one_valuation():
    def both(date, first, second, **more):
        months = {"duration_months": 0 if date == START else 12}
        blocks = (projection(date, TERM, months | {"count": n}, **more) for n in (first, second))
        return into_calm(*blocks)

    after = both(YEAR, 98, 40, files={"q.csv": by_age(0.03)})
    moved = Moved(both(START, 100, 50), after, {"a": ([0], [0]), "b": ([1], [1])})
    key = "assumption policies.tables.insurance/any/any.table"
    cost = 1000 * term_insurance(0.03, 9) - CLOSING
    assert moved.amounts("a") == these(expected(100) | {key: 98 * cost})
    assert moved.amounts("b") == these(expected(50) | {"exits": -9 * CLOSING, key: 40 * cost})
    assert moved.valuations == 3


def test_a_correction_between_releases_is_method():
    policies = {"status": "Active"}, {"status": "Death"}
    with conventions_of("1.0.0"):
        before = [dataclasses.replace(one, release="1.0.0") for one in chain(START, *policies)]
    moved = Moved(before, chain(START, *policies))
    assert (moved.amounts(), moved.valuations) == (these({"method release": -OPENING}), 0)


def test_a_block_that_was_wholly_replaced_is_unexplained_with_the_reason():
    moved = Moved(chain(START, {"id": "A"}), chain(YEAR, {"id": "B", "duration_months": 0}))
    assert moved.amounts() == close_to(**expected(1), unexplained=OPENING - P * CLOSING)
    assert "None of the opening policies is left" in str(moved.step("unexplained").note)


def test_policies_issued_inside_a_month_differ_only_by_a_trace_of_method():
    def issued(date, count):
        policy = {"count": count, "premium": 5, "issue_date": "2020-02-15", "duration_months": ""}
        return chain(date, policy, product=TERM | {"lapse": [0.1]})

    moved = Moved(issued(START, 100), issued(QUARTER, 100 * (P * 0.9) ** 0.25))
    amounts, opening = moved.amounts(), issued(START, 100)[-1].result["adopted_liability"]
    assert "unexplained" not in {step.code for step in moved.steps}
    assert abs(amounts["method reprojection"]) + abs(amounts.get("exits", 0)) < 1e-4 * opening


def of_segment(date, name, *policies):
    """From a file of several segments. Each policy is its number, its segment and any more."""
    months = {"duration_months": 0 if date == START else 12, "status": "Active", "count": 1}
    rows = [months | {"id": n, "segment": code} | dict(*more) for n, code, *more in policies]
    values, files = case_and_files(TERM, *rows, valuation_date=date)
    return into_calm(link(values | {"policies": {"file": "policies.csv", "only": [name]}}, files))


def test_a_policy_that_changes_segment_neither_exits_nor_is_new():
    before = [("A", "T"), ("B", "T", {"count": 10}), ("C", "T"), ("D", "T"), ("E", "W"), ("F", "W")]
    after = [("A", "T"), ("B", "T2", {"count": 7}), ("C", "T2", {"status": "Lapsed"})]
    after += [("E", "T", {"benefit": 2000}), ("F", "W"), ("G", "T", {"duration_months": 0})]
    moved = Moved(of_segment(START, "T", *before), of_segment(YEAR, "T", *after))
    # Of the 13, A and seven of B are in force.
    steps = {"exits": (8 - 13 * P) * CLOSING, "new_business": OPENING}
    steps |= {"data moved_out": -7 * CLOSING, "data moved_in": 2 * CLOSING}
    assert moved.amounts() == these(expected(13) | steps)
    assert [(row["id"], row["segment"]) for row in moved.rows("data moved_out")] == [("B", "T2")]
    assert [(row["id"], row["segment"]) for row in moved.rows("data moved_in")] == [("E", "W")]
    left = {row["id"]: row["count"] for row in moved.rows("exits", 1)}
    assert left == these({"B": 3, "C": 1, "D": 1})
    assert [row["id"] for row in moved.rows("new_business")] == ["G"]


def test_another_segments_policy_of_the_same_number_is_no_move():
    others = [(1, "W"), (2, "W")]
    before = of_segment(START, "T", (1, "T"), (2, "T"), *others)
    moved = Moved(before, of_segment(YEAR, "T", (1, "T"), *others))
    assert moved.amounts() == close_to(**expected(2), exits=(1 - 2 * P) * CLOSING)


def test_a_move_is_found_though_the_other_segments_rows_are_faulty():
    before = of_segment(START, "T", ("A", "T"), ("B", "T"))
    faulty = {"benefit": "?", "count": "n/a", "status": "Q7", "duration_months": "x"}
    moved = Moved(before, of_segment(YEAR, "T", ("A", "T"), ("B", "W", faulty)))
    steps = {"exits": 2 * Q * CLOSING, "data moved_out": -CLOSING}
    assert moved.amounts() == these(expected(2) | steps)


def test_a_list_that_is_not_at_the_valuations_rates_says_so():
    def at_ten_percent(date, *policies):
        return into_calm(projection(date, TERM, *policies), rate=0.1)

    moved = Moved(at_ten_percent(START, {}), at_ten_percent(YEAR, {"duration_months": 12}, {}))
    step = moved.step("new_business")
    assert moved.rows("new_business")[0]["liability"] == pytest.approx(OPENING)
    assert step.amount < 0.9 * OPENING
    label = "Liability at the closing date, at the projection's own rates"
    assert str(moved.result.tables[step.tables[0]].columns["liability"].label) == label
    assert label in str(step.note)
    assert "opening date, at the projection's own rates" in str(moved.step("exits").note)


def test_a_table_is_named_by_what_it_is_for():
    def with_share(share):
        usual = {"table": {"file": "q.csv"}}
        own = usual | {"product": "P", "sex": "male", "multiple": share}
        return chain(START, {}, tables=[usual, own])

    moved = Moved(with_share(1.0), with_share(0.9))
    name = "Mortality and morbidity tables (Insurance mortality, P, Male) › Mortality multiple"
    [step] = moved.steps
    assert str(step.label).endswith(name)
    assert moved.result.tables[step.tables[0]]["setting"].tolist() == [name]


def test_a_changed_setting_is_named_only_if_its_entry_is_the_same_one():
    def label(*tables):
        [*_others, last] = differences(PolicyBasis, *({"tables": [one]} for one in tables))
        return str(last.full_label).removeprefix("Mortality and morbidity tables ")

    annuity, lower = {"use": "annuity"}, {"multiple": 0.9}
    assert label(annuity, annuity | lower) == "(Annuitant mortality) › Mortality multiple"
    assert label(annuity, lower) == "1 › Mortality multiple"


def test_a_plain_step_is_not_named_as_its_heading():
    one = projection(START, TERM, {})
    step = Moved(into_calm(one), into_calm(one, rate=0.06)).step("market")
    assert str(step.label) == "Changes in curves and market data"
