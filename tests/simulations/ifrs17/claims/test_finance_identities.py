"""The components add up, within a period and over several, under every allowed method."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulations.cases.validation import validate
from simulations.ifrs17.claims.book import DatedCurve
from simulations.ifrs17.claims.close import Inputs, close_period
from simulations.ifrs17.claims.finance import COMPONENTS
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.discounting import TERMS
from tests.simulations.case_runner import context_with
from tests.simulations.ifrs17.claims.finance_methods import ALLOWED, CURRENT
from tests.simulations.ifrs17.small_closes import close, notes, pattern


def spots(level, slope):
    return level + slope * (1 - np.exp(-TERMS / 5))


def engine_close(assumptions, date, curve, claims, opening=None, scheduled=None):
    """`claims` are rows of year, unpaid and paid. This skips the files, for speed."""
    unpaid = pd.DataFrame(claims, columns=["year", "gross", "paid"]).astype({"gross": float})
    blank = dict.fromkeys(
        ("ceded", "ceded_paid", "risk_adjustment", "ceded_risk_adjustment"), np.nan
    )
    curves = {
        INCURRED: [DatedCurve(date, spots(*curve))],
        COVERAGE: [DatedCurve(date, spots(*curve) - 0.005)],
    }
    inputs = Inputs(
        date,
        curves,
        unpaid.assign(segment="A", **blank),
        scheduled=scheduled,
        opening=opening and opening.position,
    )
    return close_period(inputs, assumptions, context_with())


def assumed(choices, *, split=False, paid=(0.3, 0.55, 0.9, 1.0)):
    values = {
        "finance": choices,
        "payments": pattern(*paid, frequency="quarterly"),
        "risk_adjustment": {"gross": 0.07, "split": split},
        "reinsurance": {"share": 0.3, "non_performance": 0.02},
    }
    return validate(Ifrs17Assumptions, values)


def assert_adds_up(first, second):
    lines = second.movement
    assert np.isfinite(lines.select_dtypes("number")).all(axis=None)
    total = lines["paid"] + lines["closing"] - lines["opening"]
    assert lines[list(COMPONENTS)].sum(axis=1).to_numpy() == pytest.approx(
        total.to_numpy(), abs=1e-7
    )
    for key, run in (("opening", first), ("closing", second)):
        book = run.claims if run.policy.approach == 3 else run.claims.where(liability=INCURRED)
        assert lines[key].sum() == pytest.approx(
            (book["discounted"] + book["risk_adjustment"]).sum(), abs=1e-7
        )


def coverage(*amounts):
    columns = {"segment": "A", "year": 2024, "liability": COVERAGE, "ceded": np.nan}
    return pd.DataFrame(columns | {"time": [0.1, 0.7, 2.3], "gross": amounts})


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.slow
def test_components_add_up_under_every_allowed_combination(split):
    random = np.random.default_rng(222159)
    for choices in ALLOWED:
        assumptions, run = assumed(choices, split=split), None
        for date in (dt.date(2024, 3, 31), dt.date(2024, 9, 30)):
            claims = [(year, *random.uniform(-100, 1000, 2)) for year in (2022, 2023, 2024)]
            scheduled = coverage(*random.uniform(-500, 500, 3))
            first, run = (
                run,
                engine_close(
                    assumptions, date, random.uniform(-0.01, 0.08, 2), claims, run, scheduled
                ),
            )
        assert_adds_up(first, run)


amounts = st.floats(-1e3, 1e5).map(lambda amount: round(amount, 2))
curves = st.tuples(st.floats(-0.01, 0.15), st.floats(-0.02, 0.05))
choices = st.sampled_from(ALLOWED)


@settings(max_examples=15)
@given(
    choices,
    st.booleans(),
    st.lists(amounts, min_size=10, max_size=10),
    curves,
    curves,
    st.dates(dt.date(2024, 1, 2), dt.date(2026, 12, 31)),
)
def test_components_add_up_for_any_cash_flows_and_curves(choices, split, a, old, new, date):
    assumptions = assumed(choices, split=split)
    first = engine_close(
        assumptions,
        dt.date(2024, 1, 1),
        old,
        [(2022, a[0], 0), (2024, a[1], a[2])],
        None,
        coverage(*a[3:6]),
    )
    second = engine_close(assumptions, date, new, [(2023, a[6], a[7]), (2024, a[8], a[9])], first)
    assert_adds_up(first, second)


@settings(max_examples=8)
@given(
    st.sampled_from([c for c in ALLOWED if c["approach"] == 2 or c.get("oci")]),
    st.booleans(),
    st.lists(st.tuples(st.floats(1, 1e5), curves), min_size=4, max_size=4),
)
def test_accumulated_oci_runs_off_to_zero(choices, split, path):
    assumptions, run, recognised = assumed(choices, split=split), None, 0.0
    for year, (unpaid, curve) in enumerate([*path, (0.0, (0.2, 0.0))], 2024):
        run = engine_close(assumptions, dt.date(year, 12, 31), curve, [(2024, unpaid, 10.0)], run)
        recognised += 0.0 if run.movement is None else run.movement["oci"].sum()
        assert run.position.book["accumulated_oci"].sum() == pytest.approx(recognised, abs=1e-7)
    assert recognised == pytest.approx(0.0, abs=1e-7)


QUARTERS = [dt.date(2024, month, day) for month, day in ((3, 31), (6, 30), (9, 30), (12, 31))]


@settings(max_examples=8)
@given(
    choices,
    st.booleans(),
    st.lists(st.tuples(amounts, amounts, amounts, curves), min_size=5, max_size=5),
)
def test_four_quarters_add_up_to_the_year(choices, split, path):
    assumptions = assumed(choices, split=split)
    (unpaid, *_amounts, curve), *quarters = path
    start = run = engine_close(assumptions, dt.date(2023, 12, 31), curve, [(2023, unpaid, 0)])
    total = 0.0
    for date, (old, new, paid, curve) in zip(QUARTERS, quarters, strict=True):
        run = engine_close(assumptions, date, curve, [(2023, old, paid), (2024, new, paid)], run)
        total += run.movement[list(COMPONENTS)].to_numpy().sum()
    paid = sum(quarter[2] for quarter in quarters)
    year = engine_close(assumptions, date, curve, [(2023, old, paid), (2024, new, paid)], start)
    assert total == pytest.approx(year.movement[list(COMPONENTS)].to_numpy().sum(), abs=1e-6)


@pytest.mark.parametrize("current", CURRENT[1:])
def test_quarters_count_the_current_years_unwinding_once(current):
    assumptions = assumed({"current_claims": current})
    start = run = engine_close(assumptions, dt.date(2023, 12, 31), (0.04, 0.01), [(2023, 0, 0)])
    quarters = 0.0
    for number, date in enumerate(QUARTERS, 1):
        run = engine_close(
            assumptions, date, (0.04, 0.01), [(2024, 200 * number, 20 * number)], run
        )
        quarters += run.movement[["unwinding", "current_claims"]].to_numpy().sum()
    year = engine_close(assumptions, QUARTERS[-1], (0.04, 0.01), [(2024, 800, 200)], start)
    assert quarters == pytest.approx(year.movement["current_claims"].sum())
    assert quarters > 0


def test_quarters_that_go_as_expected_have_only_unwinding():
    values = {"payments": pattern(0.2, 0.6, 1, frequency="quarterly")}
    start = run = close(
        "2023-12-31", {1: 0.02, 3: 0.05}, files={"unpaid": "year,gross\n2023,800"}, **values
    )
    unwinding = 0.0
    for number, date in enumerate(QUARTERS, 1):
        files = {"unpaid": f"year,gross\n2023,{800 - 100 * number}"}
        run = close(date, {1: 0.02, 3: 0.05}, files=files, opening=run, **values)
        assert [run["paid"], run["service_expense"], run["discount_change"]] == pytest.approx(
            [100, 0, 0], abs=1e-9
        )
        unwinding += run["unwinding"]
    assert unwinding == pytest.approx(
        close(date, {1: 0.02, 3: 0.05}, files=files, opening=start, **values)["unwinding"]
    )
    assert "as the opening position expected" in notes(run)
