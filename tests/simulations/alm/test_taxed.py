"""Tax on random segments, against the plain projection's own accounts."""

from dataclasses import replace

import numpy as np
import pytest

from simulations.alm.taxed import solve_with_tax
from simulations.tax.assessment import TaxBasis
from simulations.tax.schedule_file import TaxSchedule
from simulations.tax.settings import TaxSettings
from tests.simulations.calm.random_segments import both

RATE = 0.3


@pytest.mark.parametrize("seed", range(8))
def test_the_oracle_owes_the_same_tax_and_runs_off_to_zero(seed):
    untaxed, oracle = both(seed)
    ends = np.arange(0, oracle.steps + 1, oracle.per_year)
    years = ends / oracle.per_year
    tax_liability = np.linspace(1.2 * untaxed.liability, 0, len(years))
    schedule = TaxSchedule("", years, {"tax_liability": tax_liability})
    basis = TaxBasis(TaxSettings(rate=RATE, basis="schedule"), schedule)
    solution, taxed = solve_with_tax(untaxed.projection, basis)

    liability, tax = solution.liability[0], taxed.after_tax.tax[ends[1:], 0]
    oracle = replace(oracle, liabilities=[*oracle.liabilities, *zip(years[1:], tax, strict=True)])
    tolerance = 1e-8 * solution.size[0]
    short, _ = oracle.project(liability - tolerance)
    ample, history = oracle.project(liability + tolerance)
    assert short < 0 < ample

    # For tax, assets are at book value with no gains deferred.
    book, _market, debt = np.array(history)[ends[1:-1]].T
    income_less_outflows = np.diff([liability, *(book - debt), 0]) + tax
    due = RATE * (income_less_outflows - np.diff(tax_liability))
    np.testing.assert_allclose(tax, due, rtol=0, atol=50 * tolerance)
