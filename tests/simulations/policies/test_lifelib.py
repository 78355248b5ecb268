import numpy as np
import pytest

from benchmarks import basic_term
from tests.simulations.case_runner import calculate


@pytest.fixture(scope="module")
def both():
    theirs = basic_term.open_model(300)
    ours = calculate(basic_term.case_values(interest=0.03), basic_term.files_of(theirs))
    yield ours, theirs
    theirs.model.close()


def test_counts_and_cash_flows_agree_month_by_month(both):
    result, theirs = both
    table = result.tables["monthly_cash_flows"]
    ours = table.take(table["basis"] == "best_estimate")
    flows, counts = theirs.result_cf(), theirs.result_pols()
    expected = {
        "in_force": counts["pols_if"] - counts["pols_maturity"],
        "deaths": counts["pols_death"],
        "lapses": counts["pols_lapse"],
        "premiums": -flows["Premiums"],
        "death_claims": flows["Claims"],
        "expenses": flows["Expenses"],
        "commissions": flows["Commissions"],
        "net": -flows["Net Cashflow"],
    }
    assert result["policies_valued"] == 300
    for key, values in expected.items():
        padded = np.pad(ours[key], (0, len(values) - len(ours)))
        np.testing.assert_allclose(padded, values, rtol=1e-10, atol=1e-7, err_msg=key)


def test_each_present_value_agrees_once_claims_fall_at_the_end_of_the_month(both):
    result, theirs = both
    expected = sum(
        (-theirs.net_cf(t) + theirs.claims(t) * (1.03 ** (-1 / 12) - 1)) * 1.03 ** (-t / 12)
        for t in range(theirs.max_proj_len())
    )
    np.testing.assert_allclose(result.tables["policies"]["best_estimate"], expected, rtol=1e-9)
