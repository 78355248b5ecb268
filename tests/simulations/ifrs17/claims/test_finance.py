"""The period's components, against the formulas of 222159, 12.3 written out in the test."""

import pytest

from tests.simulations.ifrs17.claims.finance_methods import (
    ACCOUNTING,
    ALLOWED,
    CURRENT,
    METHODS,
    is_allowed,
)
from tests.simulations.ifrs17.small_closes import close, column, csv


def test_each_method_is_allowed_only_where_the_note_allows_it():
    found = {(c["approach"], c.get("oci", False), c["current_claims"]) for c in ALLOWED}
    assert found == {
        *((1, False, current) for current in CURRENT),
        *((2, False, current) for current in ("none", "average_maturity", "accident_year")),
        (3, False, "none"),
        (3, False, "single_claim"),
        (3, True, "none"),
    }
    assert not is_allowed({"approach": 1, "oci": True})
    assert not is_allowed({"approach": 2, "locked_in": "initial_recognition"})
    assert not is_allowed({"approach": 3, "locked_in": "average_claim_date"})


def worth(flows, curve, *, since=0, method="constant_curve"):
    """Flows by whole year, on a curve that is `since` years old. Those due by now count in full."""
    total = 0.0
    for t, amount in flows.items():
        if t <= 0:
            total += amount
        elif method == "constant_curve" or not since:
            total += amount / (1 + curve[t]) ** t
        elif method == "spot":
            total += amount / (1 + curve[t + since]) ** t
        else:
            total += amount * (1 + curve[since]) ** since / (1 + curve[t + since]) ** (t + since)
    return total


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("accounting", ACCOUNTING)
@pytest.mark.parametrize("split", [False, True])
def test_the_formulas_of_12_3(accounting, method, split):
    locked, old, new = (
        {t: a + b * t for t in range(1, 8)}
        for a, b in ((0.01, 0.004), (0.03, 0.002), (0.05, -0.001))
    )
    history = csv("date,term,rate", *(("2021-12-31", *point) for point in locked.items()))
    # Issue year 2022 starts on that date, and it is the average claim date of issue year 2021.
    year = 2022 if accounting["approach"] == 3 else 2021
    case = {
        "payments": {"years": "policy"},
        "finance": accounting | {"unwinding": method},
        "risk_adjustment": {"gross": 0.1, "split": split},
    }

    def run(date, curve, flows, **more):
        scheduled = csv(
            "year,time,gross,liability", *((year, *f, "incurred") for f in flows.items())
        )
        return close(
            date, curve, files={"scheduled": scheduled, "past_curves": history}, **case, **more
        )

    before, after = {1: 300, 2: 200, 4: 100}, {1: 260, 2: 30, 3: 90}
    result = run("2024-12-31", new, after, opening=run("2023-12-31", old, before))

    rolled = {t - 1: amount for t, amount in before.items()}
    scale = 1.1 if split else 1.0
    f0_c0, f1_c1, f0_c1 = (
        scale * worth(*pair) for pair in ((before, old), (after, new), (rolled, new))
    )
    f0_pr = scale * worth(rolled, old, since=1, method=method)
    f0_b0 = scale * worth(before, locked, since=2, method=method)
    f0_b1, f1_b1 = (
        scale * worth(flows, locked, since=3, method=method) for flows in (rolled, after)
    )
    risk = 0.0 if split else 0.1 * (f1_c1 - f0_c0)
    gap = (f1_c1 - f1_b1) - (f0_c0 - f0_b0)
    oci = gap if accounting["approach"] == 2 or accounting.get("oci") else 0.0
    if accounting["approach"] == 3:
        expected = (f0_b1 - f0_b0, gap - oci, 300 + risk + f1_b1 - f0_b1, oci)
    else:
        expected = (f0_pr - f0_c0, f0_c1 - f0_pr - oci, 300 + risk + f1_c1 - f0_c1, oci)
    keys = ("unwinding", "discount_change", "service_expense", "oci")
    assert [result[key] for key in keys] == pytest.approx(expected)
    assert result["total"] == pytest.approx(300 + risk + f1_c1 - f0_c0)
    assert sum(result.tables["unwinding"]["unwinding"]) * scale == pytest.approx(expected[0])
    if oci:
        assert result["accumulated_oci"] == pytest.approx(f1_c1 - f1_b1)


def test_remaining_coverage_bears_finance_expense_only_under_the_general_model():
    for approach, unwinding in ((1, 0.0), (3, 100 / 1.04 - 100 / 1.04**2)):
        values = {"finance": {"approach": approach}}
        first = close("2023-12-31", files={"scheduled": "year,time,gross\n2023,2,100"}, **values)
        files = {"scheduled": "year,time,gross\n2023,1,150"}
        result = close("2024-12-31", files=files, opening=first, **values)
        assert column(result, "statement", "gross", line="finance_expense") == pytest.approx(
            [unwinding]
        )
        assert column(result, "statement", "gross", line="service_expense") == [0]
        assert column(result, "position", "coverage") == pytest.approx(
            [150 / 1.04 * (approach == 3)]
        )
