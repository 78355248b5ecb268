"""Turn deterministic or stochastic scenarios into the rates that the solver takes."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

import numpy as np

from simulations.alm.liabilities import LEVEL
from simulations.alm.rates import Rates
from simulations.alm.scenario_flows_file import stochastic_name
from simulations.arrays import Floats, Integers
from simulations.calm.currency import Foreign
from simulations.calm.model import Model
from simulations.curves.curve import Curve
from simulations.curves.shape import shaped_growth
from simulations.errors import CalculationError, Problem, refuse
from simulations.scenarios.scenario import Scenario, Timeline
from simulations.stochastic.rates import annual_effective_paths, draw_shocks
from simulations.text import _


def level_scenario(curve: Curve, steps: int, per_year: int) -> Scenario:
    """The opening rates held level. It serves for tests that need a deterministic scenario."""
    ones, timeline = np.ones(steps + 1), Timeline(steps, per_year)
    return Scenario(
        LEVEL, _("Level rates"), "own", timeline, curve.short * ones, curve.long * ones, ones
    )


def scenario_rates(model: Model, scenario: Scenario) -> Rates:
    growth = [_scenario_growth(model, model.curve, scenario)]
    for foreign in model.foreign:
        if foreign.currency.scenarios == "linked":
            growth.append(_linked(foreign, growth[0]))
        else:
            level = level_scenario(foreign.curve, scenario.timeline.steps, model.per_year)
            own = foreign.scenarios.get(scenario.name, level)
            growth.append(_scenario_growth(model, foreign.curve, own))
    return Rates([scenario.name], scenario.short[:, None], scenario.long[:, None], growth)


def stochastic_rates(model: Model, numbers: Integers, short: Floats, long: Floats) -> Rates:
    names = [stochastic_name(number) for number in numbers.tolist()]
    growth = [_shaped(model, model.curve, names, short, long)]
    for foreign in model.foreign:
        if foreign.currency.scenarios == "linked":
            growth.append(_linked(foreign, growth[0]))
        else:
            paths = _independent_paths(model, foreign, numbers, len(short) - 1)
            growth.append(_shaped(model, foreign.curve, names, *paths))
    return Rates(names, short, long, growth)


def opening_growth(curve: Curve, years: int) -> Floats:
    discounts = curve.discount(np.arange(years + 1.0))
    return (discounts[:-1] / discounts[1:])[:, None]


def _scenario_growth(model: Model, curve: Curve, scenario: Scenario) -> Floats:
    if not scenario.full_curve:
        return _shaped(
            model, curve, [scenario.name], scenario.short[:, None], scenario.long[:, None]
        )
    discounts = scenario.discounts(model.curve_years * model.per_year)[:, :: model.per_year]
    return np.ascontiguousarray((discounts[:, :-1] / discounts[:, 1:])[:, :, None])


def _shaped(
    model: Model, curve: Curve, names: Sequence[str], short: Floats, long: Floats
) -> Floats:
    growth = shaped_growth(short, long, model.curve_years, model.case.curve_decay)
    growth[0] = opening_growth(curve, model.curve_years)
    if not (growth[:, 0] > 0).all():
        step, lane = np.argwhere(~(growth[:, 0] > 0))[0]
        message = _(
            "In year {year:years} of scenario “{name}”, no curve has a short rate of {short:rate} "
            "and a long rate of {long:rate}.",
            year=step / model.per_year,
            name=names[lane],
            short=short[step, lane],
            long=long[step, lane],
        )
        raise CalculationError(Problem(message))
    return growth


def _linked(foreign: Foreign, home: Floats) -> Floats:
    """Each forward rate moves from its opening value by a share of the Canadian one's move."""
    opening = opening_growth(foreign.curve, home.shape[1])
    return opening + foreign.currency.sensitivity * (home - home[0])


def _independent_paths(
    model: Model, foreign: Foreign, numbers: Integers, steps: int
) -> tuple[Floats, Floats]:
    """The same model from the foreign curve, on random numbers of its own."""
    case, code = model.case, foreign.currency.code.upper()
    if not (case.model and case.stochastic):
        raise refuse(_("{code} is independent, so it needs a rate model.", code=code), key="model")
    digest = hashlib.sha256(f"{case.stochastic.seed} {code}".encode()).digest()
    every = 12 // model.per_year
    shocks = draw_shocks(case.model, int.from_bytes(digest[:7], "big"), numbers - 1, steps * every)
    paths = annual_effective_paths(
        case.model,
        shocks,
        short=foreign.curve.short,
        long=foreign.curve.long,
        months=steps * every,
        every=every,
    )
    return paths.short, paths.long
