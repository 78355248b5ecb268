"""From policies to a CALM liability, and back to each policy."""

import tomllib

import numpy as np
import pytest

from simulations.errors import InputError
from tests.simulations.case_runner import calculate
from tests.simulations.policies.small_cases import Q, V, annuity_due, case_and_files, term_insurance

BASIS = ("products", "tables", "scales", "inflation", "premium_tax", "margins")


@pytest.fixture(scope="module")
def given(examples):
    policies, calm = (
        tomllib.loads((examples / f"{n}.toml").read_text()) for n in ("policies", "calm")
    )
    files = {
        f"data/{path.name}": path.read_bytes()
        for path in (examples / "data").iterdir()
        if path.is_file()
    }
    deterministic = {key: calm[key] for key in calm if key not in ("model", "stochastic")}
    return policies, deterministic, files


STOCHASTIC = {"model": {"preset": "cir-2021"}, "stochastic": {"count": 100, "seed": 1}}


@pytest.mark.parametrize("changes", [{}, {"step": "quarterly"}, STOCHASTIC])
def test_policies_add_up_to_the_liability_of_a_run_on_their_cash_flows(given, changes):
    policies, calm, files = given
    first = calculate(policies, files)
    files = files | {"flows": first.outputs["liabilities"].content}
    valued = calculate(calm | changes | {"liabilities": {"file": "flows"}}, files)
    rates = valued.outputs["equivalent_rates"]
    files |= {"rates": rates.content}
    again = policies | {"equivalent_rates": {"file": "rates", **rates.options}}
    shared = calculate(again, files)
    total = shared.tables["policies"]["allocated"].sum()
    assert total == pytest.approx(valued["adopted_liability"], rel=1e-8)
    assert total != pytest.approx(first["liability"], rel=1e-3)
    assert shared.check("allocation").passed
    assert not calculate(again | {"premium_tax": 0.03}, files).check("allocation").passed


def test_rates_that_end_too_soon_or_skip_a_month_are_refused(given):
    policies, _calm, files = given
    for rates, cause in (
        ("0,1\n1,0.99\n", "end in month 1"),
        ("0,1\n2,0.99\n", "Expected month 1"),
    ):
        with pytest.raises(InputError, match=cause):
            calculate(
                policies | {"equivalent_rates": {"file": "rates"}},
                files | {"rates": "month,factor\n" + rates},
            )


@pytest.mark.parametrize("changes", [{}, STOCHASTIC])
def test_a_valuation_projects_the_example_block_and_shares_out_its_liability(given, changes):
    policies, calm, files = given
    own = {"policies": policies["policies"], "policy_basis": {key: policies[key] for key in BASIS}}
    result = calculate(calm | own | changes | {"liabilities": None}, files)
    assert len(result.tables["policy_values"]) == 599
    total = result.tables["policy_values"]["liability"].sum()
    assert total == pytest.approx(result["adopted_liability"], rel=1e-8)
    assert result.check("policy_margins_raise_liability").passed


def test_policies_cannot_be_added_to_their_own_cash_flows_unnoticed(given):
    policies, calm, files = given
    earlier = calculate(policies | {"premium_tax": 0.03, "interest": 0.05}, files)
    files = files | {"flows": earlier.outputs["liabilities"].content}
    both = calm | {
        "liabilities": {"file": "flows"},
        "policies": policies["policies"],
        "policy_basis": {key: policies[key] for key in BASIS},
    }
    with pytest.raises(InputError, match="or they count twice"):
        calculate(both, files)
    confirmed = calculate(both | {"liabilities_exclude_policies": True}, files)
    assert not confirmed.check("policies_counted_once").passed


def test_each_scenario_has_its_own_lapses():
    dynamic = {"reference_rate": 0.05, "sensitivity": 0.5}
    product = {"term": 10, "lapse": [0.1], "dynamic_lapse": dynamic}
    policies, files = case_and_files(product, {"premium": 1})
    paths = "scenario,year,short,long\nlevel,0,5%,5%\nlevel,1,5%,5%\nup,0,5%,5%\nup,1,5%,7%\n"
    files |= {"curve": "term,rate\n1,5%\n30,5%\n", "paths": paths, "other": "year,amount\n1,105\n"}
    case = {
        "kind": "calm",
        "valuation_date": "2024-12-31",
        "curve": {"file": "curve", "quote": "spot", "compounding": "annual"},
        "scenarios": {"file": "paths"},
        "strategy": {"buy": [{"term": 1, "weight": 1}], "shortfall": "borrow"},
        "liabilities": {"file": "other"},
        "liabilities_exclude_policies": True,
        "policies": policies["policies"],
        "policy_basis": {key: policies[key] for key in BASIS if key in policies},
    }
    result = calculate(case, files)

    def liability(later_lapse):
        claim, first = 1000 * term_insurance(Q, 1 / 12) * 12, (1 - Q) * V * 0.9
        later = first * annuity_due((1 - Q) * V * (1 - later_lapse), 9)
        return (claim - 1) * (annuity_due(first, 1) + later)

    expected = np.array([liability(0.1), liability(0.2)])
    assert result.tables["scenarios"]["liability"] == pytest.approx(100 + expected, rel=1e-8)
    assert result["policy_liability"] == pytest.approx(expected[0], rel=1e-8)
    assert result.check("policies_counted_once").passed
    for missing, cause in (("policy_basis", "policy basis"), ("policies", "a file is needed")):
        with pytest.raises(InputError, match=cause):
            calculate(case | {missing: None}, files)


def test_the_best_estimate_of_projected_policies_has_none_of_their_margins():
    policies, files = case_and_files({"term": 10}, {"premium": 0})
    basis = {key: policies[key] for key in BASIS if key in policies}
    basis["margins"] = basis["margins"] | {"mortality": {"margin": 10}}
    case = {
        "kind": "calm",
        "valuation_date": "2024-12-31",
        "curve": {"file": "curve", "quote": "spot", "compounding": "annual"},
        "scenarios": {"file": "paths"},
        "strategy": {"buy": [{"term": 1, "weight": 1}]},
        "policies": policies["policies"],
        "policy_basis": basis,
    }
    files |= {"curve": "term,rate\n1,5%\n30,5%\n"}
    result = calculate(case, files | {"paths": "scenario,year,short,long\nbase,1,5%,5%\n"})
    assert result["unpadded_liability"] == pytest.approx(1000 * term_insurance(Q, 10))
    assert result["policy_pfad"] == pytest.approx(result["full_pfad"])
    assert result["policy_pfad"] > 0
