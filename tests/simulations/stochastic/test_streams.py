import hashlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulations import portable
from simulations.stochastic.streams import normals, uniforms


def splitmix(word):
    word = (word + 0x9E3779B97F4A7C15) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


def auditors_uniforms(seed, factor, scenario, steps):
    """The recipe in docs/stochastic.md, on NumPy's own SFC64."""
    name = int.from_bytes(hashlib.sha256(factor.encode()).digest()[:8], "big")
    generator = np.random.SFC64()
    words = np.array([splitmix(seed), splitmix(name), splitmix(scenario), 1], dtype=np.uint64)
    generator.state = generator.state | {"state": {"state": words}}
    return ((generator.random_raw(18 + steps)[18:] >> 12) + 0.5) / 2**52


@pytest.mark.parametrize(("seed", "scenario"), [(0, 1), (2009, 257), (2**63 - 1, 1_000_000)])
def test_uniforms_are_numpys_sfc64(seed, scenario):
    drawn = uniforms(seed, "long rate", range(scenario - 1, scenario), 500)[:, 0]
    assert drawn.tolist() == auditors_uniforms(seed, "long rate", scenario, 500).tolist()


def test_normals_are_the_box_muller_transform():
    u, z = uniforms(7, "x", range(300), 100), normals(7, "x", range(300), 100)
    radius, angle = np.sqrt(-2 * np.log(u[::2])), 2 * np.pi * u[1::2]
    assert z[::2] == pytest.approx(radius * np.cos(angle), abs=1e-14)
    assert z[1::2] == pytest.approx(radius * np.sin(angle), abs=1e-14)


def test_snapshot_of_known_draws():
    """If this fails, stored runs no longer reproduce."""
    draws = normals(2009, "long rate", range(1000), 100)
    assert draws[:2, 0].tolist() == [-0.639947448307899, -1.8146940905620654]
    digest = hashlib.sha256(draws.astype("<f8").tobytes()).hexdigest()
    assert digest == "1cb7329c7886e164f351e5325239fb50f60cce226fcdf7a762755aef54f734c4"


@given(st.integers(0, 90), st.integers(1, 9), st.integers(1, 20))
def test_a_draw_does_not_depend_on_the_block_or_the_horizon(first, count, steps):
    whole = normals(5, "x", range(100), 20)
    part = normals(5, "x", range(first, first + count), steps)
    assert np.array_equal(part, whole[:steps, first : first + count])


def test_any_selection_of_scenarios_can_be_drawn():
    chosen = np.array([93, 2, 40])
    assert np.array_equal(normals(5, "x", chosen, 6), normals(5, "x", range(100), 6)[:, chosen])


def test_seeds_and_factors_share_no_draws():
    sets = [uniforms(seed, name, range(50), 50) for seed in (1, 2) for name in "ab"]
    assert len(np.unique(sets)) == 4 * 50 * 50


@given(st.floats(2.0**-53, 1e6), st.floats(-700, 700))
def test_portable_functions_agree_with_the_systems(x, power):
    assert portable.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=1e-300)
    assert portable.exp(power) == pytest.approx(math.exp(power), rel=1e-15, abs=0)


def test_uniforms_exclude_zero_and_one():
    assert portable.open_uniform(np.uint64(0)) == 2.0**-53
    assert portable.open_uniform(np.uint64(2**64 - 1)) == 1 - 2.0**-53
