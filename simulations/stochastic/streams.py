"""Random numbers that an auditor can draw again on any machine (210059, 2360.04).

Every scenario has its own stream for each risk factor, so a draw depends on the seed, the factor's
name, the scenario and its place in the stream, and on nothing else. docs/stochastic.md has the
recipe. Changing it changes every stochastic result, and needs a new `GENERATOR` name.
"""

from __future__ import annotations

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from simulations.compiling import inlined, kernel
from simulations.portable import cos_sin, log, open_uniform
from simulations.text import _

# A result stores the English, which `translated` shows in the reader's language.
GENERATOR = _("SFC64 with Box-Muller normals, version 1").english()

# Positions from 0: scenario 1 is at 0. A block from `Context.map_blocks`, or any selection.
Scenarios = range | NDArray[np.int64]
Words = NDArray[np.uint64]

_WARM_UP = 18


def uniforms(seed: int, factor: str, scenarios: Scenarios, steps: int) -> NDArray[np.float64]:
    """Draws strictly between 0 and 1, as [step, scenario].

    Give each use its own `factor` name: uniforms and normals of one name share their integers.
    """
    draws = np.empty((steps, len(scenarios)))
    _fill_uniforms(*_opening_state(seed, factor, scenarios), draws)
    return draws


def normals(seed: int, factor: str, scenarios: Scenarios, steps: int) -> NDArray[np.float64]:
    """Standard normal draws, as [step, scenario]."""
    draws = np.empty((steps + steps % 2, len(scenarios)))
    _fill_normals(*_opening_state(seed, factor, scenarios), draws)
    return draws[:steps]


def positions(scenarios: Scenarios) -> NDArray[np.int64]:
    if isinstance(scenarios, range):
        return np.arange(scenarios.start, scenarios.stop, scenarios.step)
    return scenarios


def _opening_state(seed: int, factor: str, scenarios: Scenarios) -> tuple[Words, Words, Words]:
    name = int.from_bytes(hashlib.sha256(factor.encode()).digest()[:8], "big")
    state = np.empty((3, len(scenarios)), dtype=np.uint64)
    state[0], state[1], state[2] = seed, name, positions(scenarios) + 1
    _warm_up(*state)
    return state[0], state[1], state[2]


@inlined
def _scrambled(word: np.uint64) -> np.uint64:
    """SplitMix64's output for this state. It is one to one, so distinct keys stay distinct."""
    word += np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def _next_word(a: Words, b: Words, c: Words, k: int, counter: int) -> np.uint64:
    """One step of SFC64 for scenario k."""
    old_b, old_c = b[k], c[k]
    word = a[k] + old_b + np.uint64(counter)
    a[k] = old_b ^ (old_b >> np.uint64(11))
    b[k] = old_c + (old_c << np.uint64(3))
    c[k] = ((old_c << np.uint64(24)) | (old_c >> np.uint64(40))) + word
    return word


@kernel
def _warm_up(a: Words, b: Words, c: Words) -> None:
    for k in range(len(a)):
        a[k], b[k], c[k] = _scrambled(a[k]), _scrambled(b[k]), _scrambled(c[k])
    for counter in range(1, _WARM_UP + 1):
        for k in range(len(a)):
            _next_word(a, b, c, k, counter)


@inlined
def _next_uniforms(a: Words, b: Words, c: Words, step: int, row: NDArray[np.float64]) -> None:
    for k in range(len(row)):
        row[k] = open_uniform(_next_word(a, b, c, k, _WARM_UP + 1 + step))


@kernel
def _fill_uniforms(a: Words, b: Words, c: Words, draws: NDArray[np.float64]) -> None:
    for step in range(len(draws)):
        _next_uniforms(a, b, c, step, draws[step])


@kernel
def _fill_normals(a: Words, b: Words, c: Words, draws: NDArray[np.float64]) -> None:
    for step in range(0, len(draws), 2):
        first, second = draws[step], draws[step + 1]
        _next_uniforms(a, b, c, step, first)
        _next_uniforms(a, b, c, step + 1, second)
        # Two short loops are quicker than one long one: the processor can overlap more scenarios.
        for k in range(len(first)):
            first[k] = math.sqrt(-2.0 * log(first[k]))
        for k in range(len(first)):
            radius = first[k]
            cosine, sine = cos_sin(second[k])
            first[k], second[k] = radius * cosine, radius * sine
