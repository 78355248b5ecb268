import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simulations.calm.cte import cte_figures
from simulations.stochastic.cte import Distribution
from simulations.stochastic.streams import normals
from simulations.stochastic.summaries import cte_tables, percentile_errors, percentiles

amounts = st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40)


def test_cte_is_the_mean_of_the_highest():
    assert Distribution(range(1, 11)).cte(70).value == pytest.approx(9)
    assert Distribution(range(1, 11)).cte(0).value == pytest.approx(5.5)


def test_the_boundary_scenario_counts_by_its_fraction():
    assert Distribution(range(1, 11)).cte(75).value == pytest.approx((10 + 9 + 0.5 * 8) / 2.5)


def test_standard_error_follows_the_published_formula():
    values = normals(1, "x", range(1000), 1)[0]
    tail = np.sort(values)[-300:]
    variance = (tail.var() + 0.7 * (tail.mean() - tail[0]) ** 2) / 300
    assert Distribution(values).cte(70).standard_error == pytest.approx(variance**0.5)


def test_standard_errors_match_the_spread_of_repeated_samples():
    samples = normals(2, "x", range(2000), 400)
    found = [Distribution(sample).cte(70) for sample in samples]
    values = [cte.value for cte in found]
    assert np.mean(values) == pytest.approx(stats.norm.pdf(stats.norm.ppf(0.7)) / 0.3, abs=0.006)
    assert np.mean([c.standard_error for c in found]) == pytest.approx(np.std(values), rel=0.12)
    spread = percentiles(samples, [5]).std()
    assert percentile_errors(np.sort(samples), [5]).mean() == pytest.approx(spread, rel=0.12)


@given(amounts, st.floats(0, 99), st.floats(0, 99))
def test_cte_rises_with_its_level(values, one, other):
    low, high = (Distribution(values).cte(level).value for level in sorted([one, other]))
    assert low <= high + 1e-5


@given(st.lists(st.tuples(st.floats(-1e3, 1e3), st.integers(1, 5)), min_size=1), st.floats(0, 99))
def test_a_weight_is_a_repetition(pairs, level):
    values, weights = zip(*pairs, strict=True)
    repeated = Distribution(np.repeat(values, weights)).cte(level).value
    assert Distribution(values, weights).cte(level).value == pytest.approx(repeated, abs=1e-9)


@given(amounts, st.floats(0, 100))
def test_percentiles_are_numpys_linear_ones(values, level):
    found = percentiles(np.array(values), [level])[0]
    assert found == pytest.approx(np.percentile(values, level), abs=1e-4)


def test_equal_liabilities_have_no_error_and_still_a_histogram():
    liabilities = Distribution([5e6] * 20)
    assert cte_figures(liabilities, 70)["cte_standard_error"].value == 0
    assert cte_tables(liabilities, 70)["histogram"]["share"].sum() == pytest.approx(1)


def test_convergence_shows_what_shorter_runs_would_find():
    values = normals(3, "x", range(5000), 1)[0]
    table = cte_tables(Distribution(values), 80)["convergence"]
    assert table["count"][[0, -1]].tolist() == [100, 5000]
    assert table["cte"][0] == pytest.approx(np.sort(values[:100])[-20:].mean())
