"""Fit a model to the criteria, and confirm it on seeds that the search never saw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.calibration.assessment import Assessment
from simulations.calibration.evidence import calibrate_model
from simulations.calibration.sampling import sample_models
from simulations.calibration.search import Search, Standing
from simulations.results import Check, Column, Figure, Result, Table, merged
from simulations.stochastic.sections import RateModel, Sampling, parameter_table
from simulations.text import Text, _
from simulations.units import Unit

FRESH_SEEDS, SEEDS_TO_PASS = 20, 19
_ATTEMPTS, _MORE_ROOM = 3, 0.5
# A criterion is binding if its margin is within this many standard errors of the margin wanted.
_BINDS_WITHIN = 0.5
_MOST_NAMED = 6


@dataclass(frozen=True)
class Trial:
    seed: int
    criteria_passed: int
    mean_margin: float
    passed: bool


@dataclass(frozen=True)
class Fit:
    model: RateModel
    confirmed: bool
    result: Result


def fit(search: Search, room: float) -> Fit:
    """`room` is the margin wanted on each criterion, in standard errors."""
    model = search.approach(room)
    for attempt in range(_ATTEMPTS):
        asked = room + attempt * _MORE_ROOM
        standing = search.refine(model, asked)
        model = standing.model
        # Use new seeds for each attempt. Earlier ones influenced this fit, so they would be no
        # independent test.
        first = search.seed + 1 + attempt * FRESH_SEEDS
        trials = [_trial(search, model, (first + n) % 2**63) for n in range(FRESH_SEEDS)]
        sampling = Sampling(count=search.count, seed=search.seed)
        evidence = calibrate_model(search.context, search.plan, model, sampling)
        passes = sum(trial.passed for trial in trials)
        own_seed_passes = all(c.passed for c in evidence.checks if c.id != "randomness")
        confirmed = passes >= SEEDS_TO_PASS and own_seed_passes
        if confirmed or standing.room.min() < asked - _BINDS_WITHIN:
            break
    before = _trial(search, search.start, search.seed)
    report = Result(
        {
            "fresh_seeds_passed": Figure(_("Fresh seeds passed, of 20"), passes, Unit.COUNT),
            "fresh_mean_margin": Figure(
                _("Mean margin on fresh seeds"),
                float(np.mean([trial.mean_margin for trial in trials])),
                Unit.BASIS_POINTS,
            ),
            "starting_criteria_passed": Figure(
                _("Criteria passed before the fit"), before.criteria_passed, Unit.COUNT
            ),
            "starting_mean_margin": Figure(
                _("Mean margin before the fit"), before.mean_margin, Unit.BASIS_POINTS
            ),
        },
        [_confirmation(search, standing, asked, passes)],
        {"model": parameter_table(model, search.start), "fresh_seeds": _trial_table(trials)},
    )
    return Fit(model, confirmed, merged(evidence, report))


def _trial(search: Search, model: RateModel, seed: int) -> Trial:
    stage = _("Testing on seed {seed:index}", seed=seed)
    (samples,) = sample_models(search.context, stage, search.plan, [model], seed, search.count)
    found = Assessment(search.plan, samples, model.long)
    return Trial(seed, int(found.met.sum()), found.mean_margin, found.passed)


def _confirmation(search: Search, standing: Standing, room: float, passes: int) -> Check:
    message = _(
        "The fitted model passes on {passes:count} of {seeds:count} seeds that it was not fitted "
        "to, with {count:count} scenarios each. It must pass on {needed:count}.",
        passes=passes,
        seeds=FRESH_SEEDS,
        count=search.count,
        needed=SEEDS_TO_PASS,
    )
    stopping = standing.room < room - _BINDS_WITHIN
    if passes < SEEDS_TO_PASS and stopping.any():
        message = _(
            "{outcome} With this form and these floors, the search found no room on: {criteria}.",
            outcome=message,
            criteria=_named(standing, stopping),
        )
    passed = passes >= SEEDS_TO_PASS
    return Check("fit_confirmed", _("Confirmed on fresh seeds"), passed, message, "209122, 5.3")


def _named(standing: Standing, chosen: NDArray[np.bool_]) -> list[Text]:
    """The names of the chosen criteria, with the smallest margin first."""
    places = [place for place in np.argsort(standing.margins, kind="stable") if chosen[place]]
    named: list[Text] = [standing.names[place] for place in places[:_MOST_NAMED]]
    if len(places) > _MOST_NAMED:
        named.append(_("and {count:count} more", count=len(places) - _MOST_NAMED))
    return named


def _trial_table(trials: Sequence[Trial]) -> Table:
    return Table(
        _("Confirmation on fresh seeds"),
        {
            "seed": Column(_("Seed"), Unit.INDEX, [trial.seed for trial in trials]),
            "criteria_passed": Column(
                _("Criteria passed"), Unit.COUNT, [trial.criteria_passed for trial in trials]
            ),
            "mean_margin": Column(
                _("Mean margin"), Unit.BASIS_POINTS, [trial.mean_margin for trial in trials]
            ),
            "passed": Column(_("Verdict"), Unit.VERDICT, [trial.passed for trial in trials]),
        },
    )
