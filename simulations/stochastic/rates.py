"""Monthly paths of the long and short rates (209122, Annex A, with a short-rate factor)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.compiling import kernel
from simulations.errors import CalculationError, Problem
from simulations.portable import exp
from simulations.results import Figure, Result
from simulations.stochastic.sections import LongRate, RateModel, ShortRate, parameter_table
from simulations.stochastic.streams import GENERATOR, Scenarios, normals, positions
from simulations.text import _
from simulations.units import Unit

# Scenarios to a block. A century of their shocks still fits in a processor's cache.
BLOCK = 256
LONG_FACTOR, SHORT_FACTOR = "long rate", "short rate"
# How each form applies its shock, as four weights: added as it is; added times the square root of
# the rate; added times the rate; or as a factor on the rate.
_SHOCKS = {
    "vasicek": (1.0, 0.0, 0.0, 0.0),
    "cir": (0.0, 1.0, 0.0, 0.0),
    "brennan-schwartz": (0.0, 0.0, 1.0, 0.0),
    "multiplicative-shock": (0.0, 0.0, 0.0, 1.0),
}


@dataclass(frozen=True)
class Shocks:
    """Independent standard normals, as [month, scenario]. They serve any parameters and start."""

    scenarios: Scenarios
    long: Floats
    # It has no months for a model of the long rate alone.
    short: Floats


@dataclass(frozen=True)
class Paths:
    """Rates as [date, scenario], from the opening date. `short` has no dates if not modelled."""

    short: Floats
    long: Floats
    # Three counts of months, over all scenarios: the short rate was raised to its floor; the long
    # rate was raised to its floor; the long rate was negative, so its square root was taken as 0.
    floored: NDArray[np.int64]


def draw_shocks(model: RateModel, seed: int, scenarios: Scenarios, months: int) -> Shocks:
    return Shocks(
        scenarios,
        normals(seed, LONG_FACTOR, scenarios, months),
        normals(seed, SHORT_FACTOR, scenarios, months if model.short else 0),
    )


def bond_equivalent_paths(
    model: RateModel, shocks: Shocks, *, short: float, long: float, months: int, every: int = 12
) -> Paths:
    """Paths in the models' own unit, from opening rates in it, at every `every`th month."""
    if months % every or months > len(shocks.long) or (model.short and months > len(shocks.short)):
        raise ValueError("The months must be whole steps, and the shocks must cover them.")
    dates, count = months // every + 1, len(shocks.scenarios)
    paths = Paths(
        np.empty((dates if model.short else 0, count)),
        np.empty((dates, count)),
        np.zeros(3, dtype=np.int64),
    )
    paths.short[:1], paths.long[0] = short, long
    _project(
        _SHOCKS[model.long.form],
        _monthly_long(model.long),
        _monthly_short(model.short),
        shocks.long,
        shocks.short,
        every,
        paths.long,
        paths.short,
        paths.floored,
    )
    return paths


def annual_effective_paths(
    model: RateModel, shocks: Shocks, *, short: float, long: float, months: int, every: int = 12
) -> Paths:
    """Paths for a valuation: the opening rates and the result are annual effective par yields."""
    paths = bond_equivalent_paths(
        model,
        shocks,
        short=2 * (math.sqrt(1 + short) - 1),
        long=2 * (math.sqrt(1 + long) - 1),
        months=months,
        every=every,
    )
    for rates, opening in ((paths.short, short), (paths.long, long)):
        if rates.size and rates.min() <= -1:
            scenario = positions(shocks.scenarios)[(rates <= -1).any(axis=0).argmax()] + 1
            message = _(
                "In stochastic scenario {scenario:index} a rate falls below -100%. "
                "Lower the volatility or set a floor.",
                scenario=int(scenario),
            )
            raise CalculationError(Problem(message, key="model"))
        rates *= 1 + rates / 4
        rates[:1] = opening
    return paths


def model_report(model: RateModel, floored: NDArray[np.int64], months: int) -> Result:
    """The parameters, and how often each floor bound in all the scenarios' `months`."""
    short, long, negative = (floored / max(months, 1)).tolist()
    figures = {
        "long_negative_share": Figure(_("Months with a negative long rate"), negative, Unit.RATE)
    }
    if model.long.floor is not None:
        figures["long_floor_share"] = Figure(_("Months at the long rate's floor"), long, Unit.RATE)
    if model.short and model.short.floor is not None:
        figures["short_floor_share"] = Figure(
            _("Months at the short rate's floor"), short, Unit.RATE
        )
    return Result(figures, tables={"model": parameter_table(model)}, generator=GENERATOR)


def _monthly_long(long: LongRate) -> tuple[float, ...]:
    floor = -math.inf if long.floor is None else long.floor
    return long.reversion / 12, long.mean, long.volatility / math.sqrt(12), floor


def _monthly_short(short: ShortRate | None) -> tuple[float, ...]:
    if short is None:
        return (0.0,) * 6
    deviation, rho = short.volatility / math.sqrt(12), short.correlation
    return (
        short.reversion / 12,
        short.spread,
        short.passthrough,
        deviation * rho,
        deviation * math.sqrt(1 - rho * rho),
        -math.inf if short.floor is None else short.floor,
    )


@kernel
def _project(
    form: tuple[float, ...],
    long_parameters: tuple[float, ...],
    short_parameters: tuple[float, ...],
    long_shocks: Floats,
    short_shocks: Floats,
    every: int,
    long_paths: Floats,
    short_paths: Floats,
    floored: NDArray[np.int64],
) -> None:
    fixed, by_root, by_rate, multiplicative = form
    weight, mean, deviation, long_floor = long_parameters
    phi, spread, passthrough, shared_deviation, own_deviation, short_floor = short_parameters
    keep, pull = 1.0 - weight, weight * mean
    count, two_factor = long_paths.shape[1], len(short_paths) > 0
    long, moved, root, short = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    growth = np.empty(count)
    for k in range(count):
        long[k], growth[k] = long_paths[0, k], 1.0
        short[k] = short_paths[0, k] if two_factor else 0.0
    short_bound = long_bound = negative = 0

    for month in range((len(long_paths) - 1) * every):
        shock = long_shocks[month]
        if multiplicative:
            for k in range(count):
                growth[k] = exp(deviation * shock[k] - 0.5 * deviation * deviation)
        # All forms share one loop. The extra terms cost nothing, because the processor works them
        # out while it waits for the square root.
        for k in range(count):
            rate = long[k]
            root[k] = math.sqrt(rate if rate > 0.0 else 0.0)
            size = fixed + by_root * root[k] + by_rate * rate
            rate = (keep * rate + pull) * growth[k] + size * (deviation * shock[k])
            long_bound += rate < long_floor
            rate = long_floor if rate < long_floor else rate
            negative += rate < 0.0
            moved[k] = rate
        if two_factor:
            own = short_shocks[month]
            for k in range(count):
                rate = (
                    (1.0 - phi) * short[k]
                    + phi * (long[k] - spread)
                    + passthrough * (moved[k] - long[k])
                    + root[k] * (shared_deviation * shock[k] + own_deviation * own[k])
                )
                short_bound += rate < short_floor
                short[k] = short_floor if rate < short_floor else rate
        long, moved = moved, long
        if (month + 1) % every == 0:
            date = (month + 1) // every
            for k in range(count):
                long_paths[date, k] = long[k]
            if two_factor:
                for k in range(count):
                    short_paths[date, k] = short[k]
    floored[0], floored[1], floored[2] = short_bound, long_bound, negative
