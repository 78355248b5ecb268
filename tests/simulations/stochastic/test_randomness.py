import numpy as np
import pytest
from scipy import special, stats

from simulations.stochastic.randomness import randomness_report, report_on
from simulations.stochastic.streams import normals, uniforms

SHAPE = (2, 240, 500)


def failures(uniform, normal=None):
    result = report_on(uniform, special.ndtri(uniform) if normal is None else normal)
    table = result.tables["randomness"]
    failed = {row["test"] for row in table.rows() if not row["passed"]}
    assert result.check("randomness").passed == (not failed)
    return failed


def sound():
    return (np.random.PCG64(1).random_raw(SHAPE) >> 12) / 2**52 + 2.0**-53


def test_our_generator_passes_and_its_p_values_are_spread_evenly():
    reports = [randomness_report(seed, ["long rate", "short rate"]) for seed in range(20)]
    assert all(report.check("randomness").passed for report in reports)
    p_values = np.concatenate([report.tables["randomness"]["p_value"] for report in reports])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_neighbouring_seeds_are_uncorrelated():
    one, other = (normals(seed, "x", range(1000), 200) for seed in (1, 2))
    assert abs((one * other).mean()) < 4 / 200_000**0.5


def test_another_sound_generator_passes():
    assert failures(sound()) == set()


def test_randu_fails_in_three_dimensions():
    state, draws = 1, []
    for _ in range(np.prod(SHAPE)):
        state = state * 65539 % 2**31
        draws.append(state / 2**31)
    assert "triples" in failures(np.reshape(draws, (2, 500, 240)).transpose(0, 2, 1))


def test_a_sum_of_twelve_uniforms_fails_normality():
    normal = uniforms(1, "x", range(500), 12 * 480).reshape(12, *SHAPE).sum(axis=0) - 6
    assert {"kurtosis"} <= failures(sound(), normal)


@pytest.mark.parametrize(
    ("spoil", "test"),
    [
        (lambda u: u**1.02, "uniform_distance"),
        (lambda u: u[[0, 0]], "factors"),
        (lambda u: u[..., np.arange(500) // 2], "scenarios"),
        (lambda u: u[:, np.arange(240) % 12], "lag_12"),
    ],
)
def test_a_spoilt_generator_fails(spoil, test):
    assert test in failures(spoil(sound()))


def test_statistics_agree_with_scipys():
    uniform = sound()
    table = report_on(uniform, special.ndtri(uniform)).tables["randomness"]
    found = {row["test"]: row for row in table.rows()}
    expected = stats.kstest(uniform.ravel(), "uniform", method="asymp")
    assert found["uniform_distance"]["p_value"] == pytest.approx(expected.pvalue, abs=1e-5)
    counts = np.histogram(uniform, 100, (0, 1))[0]
    assert found["uniform_counts"]["statistic"] == pytest.approx(stats.chisquare(counts).statistic)
