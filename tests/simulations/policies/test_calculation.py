import datetime as dt

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.cases.kinds.policies import KIND
from simulations.cases.run import load_case, run_case
from simulations.errors import InputError
from simulations.policies import projection
from simulations.policies.padding import STEPS
from tests.simulations.case_runner import context_with


@pytest.fixture
def example(examples):
    return load_case(examples / "policies.toml")


@pytest.fixture(scope="module")
def result(examples):
    return run_case(*load_case(examples / "policies.toml"))


def test_each_margin_raises_the_liability_and_the_provisions_add_up(result):
    provisions = [result[f"pfad_{step}"] for step in STEPS]
    assert min(provisions) > 0
    assert result["best_estimate"] + sum(provisions) == pytest.approx(result["liability"])
    assert all(check.passed for check in result.checks)


@pytest.mark.parametrize("table", ["policies", "totals", "totals_1", "components"])
def test_every_breakdown_adds_up(result, table):
    """Components come from the forward projection, and the others from the backward one."""
    for key in ("best_estimate", "liability"):
        assert result.tables[table][key].sum() == pytest.approx(result[key], rel=1e-11)


def test_the_output_reads_back_as_liabilities_with_the_same_value(result):
    context = context_with({"f": result.outputs["liabilities"].content})
    flows = LiabilityFile(file="f").read(context, dt.date(2024, 12, 31))
    assert (flows.amounts * 1.04**-flows.times).sum() == pytest.approx(
        result["liability"], rel=1e-11
    )


def test_threads_change_nothing_and_blocks_only_rounding(example, result, monkeypatch):
    monkeypatch.setattr(projection, "BLOCK", 250)
    case, context = example
    results = []
    for context.threads in (1, 3):
        results.append(run_case(case, context))
    assert results[0].digest() == results[1].digest()
    expected = result.tables["policies"]["liability"]
    assert results[0].tables["policies"]["liability"] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("row", [0, 1, 5])
def test_a_trace_starts_from_the_policys_value(example, result, row):
    policies = result.tables["policies"]
    trace = KIND.details["policy"](*example, {"policy": policies["id"][row]}).tables["trace"]
    opening = trace["liability"][trace["month"] == 1]
    assert opening == pytest.approx([policies["best_estimate"][row], policies["liability"][row]])


def test_a_trace_says_why_a_policy_is_missing(example):
    for number, cause in (("P0600", "Issued after the valuation date"), ("X", "no policy “X”")):
        with pytest.raises(InputError, match=cause):
            KIND.details["policy"](*example, {"policy": number})


def test_totals_by_any_column(example, result):
    totals = KIND.details["totals"](*example, {"column": "Sex"}).tables["totals"]
    assert totals["group"].tolist() == ["F", "M"]
    assert totals["liability"].sum() == pytest.approx(result["liability"])
