"""Statistical tests of the random number generator (210059, 2360.03)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from simulations.arrays import Floats
from simulations.results import Check, Column, Result, Table
from simulations.stochastic.streams import normals, uniforms
from simulations.text import Message, _
from simulations.units import Unit

_SCENARIOS, _STEPS = 500, 240
# The chance that a perfect generator fails the report. It is divided equally among the tests.
FALSE_ALARM = 0.001
_PROPERTIES = {
    "uniformity": _("Uniformity"),
    "normality": _("Normality"),
    "independence": _("Independence"),
}


@dataclass(frozen=True)
class _Outcome:
    property: str
    key: str
    title: Message
    statistic: float
    p_value: float


def randomness_report(seed: int, factors: Sequence[str]) -> Result:
    """Test the first draws of a run's own streams."""
    uniform, normal = (
        np.array([draw(seed, factor, range(_SCENARIOS), _STEPS) for factor in factors])
        for draw in (uniforms, normals)
    )
    return report_on(uniform, normal)


def report_on(uniform: Floats, normal: Floats) -> Result:
    """Both sets of draws are given as [factor, step, scenario]."""
    found = [*_uniformity(uniform), *_normality(normal), *_independence(uniform, normal)]
    least = FALSE_ALARM / len(found)
    failed = [outcome.title for outcome in found if not outcome.p_value >= least]
    if failed:
        message = _(
            "The draws fail these tests: {tests}. A sound generator does so for one seed in "
            "1,000, so try another seed.",
            tests=failed,
        )
    else:
        message = _(
            "{draws:count} draws pass all {tests:count} tests of uniformity, normality and "
            "independence.",
            draws=normal.size,
            tests=len(found),
        )
    table = Table(
        _("Tests of the random numbers"),
        {
            "test": Column(
                _("Test"), Unit.TEXT, [o.key for o in found], {o.key: o.title for o in found}
            ),
            "property": Column(_("Property"), Unit.TEXT, [o.property for o in found], _PROPERTIES),
            # Rounded, because the system's special functions differ in their last digits.
            "statistic": Column(
                _("Statistic"), Unit.NUMBER, [round(o.statistic, 6) for o in found]
            ),
            "p_value": Column(_("p-value"), Unit.FACTOR, [round(o.p_value, 6) for o in found]),
            "passed": Column(_("Verdict"), Unit.VERDICT, [o.p_value >= least for o in found]),
        },
    )
    check = Check("randomness", _("Random numbers"), not failed, message, "210059, 2360.03")
    return Result(checks=[check], tables={"randomness": table})


def _uniformity(uniform: Floats) -> Iterator[_Outcome]:
    for key, title, found in (
        ("uniform_counts", _("Chi-squared, 100 equal intervals"), _counts(uniform, 100, 1)),
        ("uniform_distance", _("Kolmogorov-Smirnov, uniform"), _distance(uniform)),
    ):
        yield _Outcome("uniformity", key, title, *found)


def _normality(z: Floats) -> Iterator[_Outcome]:
    square = z * z
    beyond, chance = (np.abs(z) > 3).astype(np.float64), 2 * float(special.ndtr(-3))
    for key, title, found in (
        ("normal_distance", _("Kolmogorov-Smirnov, normal"), _distance(special.ndtr(z))),
        ("mean", _("Mean"), _centred(z, 1)),
        ("variance", _("Variance"), _centred(square - 1, 2)),
        # Hermite polynomials, which are uncorrelated with the mean and the variance.
        ("skewness", _("Skewness"), _centred(z * (square - 3), 6)),
        ("kurtosis", _("Kurtosis"), _centred(square * (square - 6) + 3, 24)),
        (
            "tails",
            _("Share beyond three deviations"),
            _centred(beyond - chance, chance - chance**2),
        ),
    ):
        yield _Outcome("normality", key, title, *found)


def _independence(uniform: Floats, z: Floats) -> Iterator[_Outcome]:
    size = z * z - 1
    tests = [
        ("pairs", _("Chi-squared, successive pairs"), _counts(uniform, 20, 2)),
        ("triples", _("Chi-squared, successive triples"), _counts(uniform, 16, 3)),
        ("lag_1", _("Correlation with the next month"), _centred(z[:, 1:] * z[:, :-1], 1)),
        ("lag_12", _("Correlation with a year later"), _centred(z[:, 12:] * z[:, :-12], 1)),
        ("sizes", _("Correlation of successive sizes"), _centred(size[:, 1:] * size[:, :-1], 4)),
        (
            "scenarios",
            _("Correlation with the next scenario"),
            _centred(z[..., 1:] * z[..., :-1], 1),
        ),
    ]
    if len(z) > 1:
        tests.append(
            ("factors", _("Correlation between risk factors"), _centred(z[1:] * z[:-1], 1))
        )
    for key, title, found in tests:
        yield _Outcome("independence", key, title, *found)


def _centred(terms: Floats, variance: float) -> tuple[float, float]:
    """Whether uncorrelated terms of this variance have a mean of zero."""
    score = float(terms.mean()) * math.sqrt(terms.size / variance)
    return score, 2 * float(special.ndtr(-abs(score)))


def _counts(uniform: Floats, intervals: int, run: int) -> tuple[float, float]:
    """Whether runs of successive draws fill a grid evenly. Too even a spread fails too."""
    digits = (uniform[:, : uniform.shape[1] // run * run] * intervals).astype(np.int64)
    cells = sum(digits[:, place::run] * intervals**place for place in range(run))
    counts = np.bincount(np.ravel(cells), minlength=intervals**run)
    statistic = float(np.square(counts - counts.mean()).sum() / counts.mean())
    above = float(special.chdtrc(len(counts) - 1, statistic))
    return statistic, 2 * min(above, 1 - above)


def _distance(uniform: Floats) -> tuple[float, float]:
    count = uniform.size
    gaps = np.sort(uniform, axis=None) - (np.arange(count) + 0.5) / count
    statistic = (float(np.abs(gaps).max()) + 0.5 / count) * math.sqrt(count)
    return statistic, float(special.kolmogorov(statistic))
