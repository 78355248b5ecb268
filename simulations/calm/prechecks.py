"""The steps of a CALM valuation that can refuse a case before anything is solved."""

from __future__ import annotations

from simulations.calm.adoption import require_known_adoption
from simulations.calm.case import CalmAssumptions, CalmCase
from simulations.calm.model import Model, prepare
from simulations.calm.sensitivities import varied_models
from simulations.calm.stochastic import timeline_of
from simulations.calm.stochastic_run import open_source
from simulations.context import Context
from simulations.scenarios.sets import own_scenarios, prescribed_ranges


def check_scenario_names(assumptions: CalmAssumptions, context: Context) -> None:
    if assumptions.scenarios:
        own_scenarios(assumptions.scenarios, context)


def check_history(case: CalmCase, context: Context) -> None:
    """Apart from `check_model`, which a fault in a segment's files or a large one would stop."""
    if case.scenarios:
        prescribed_ranges(case.scenarios, case.history, case.valuation_date, context)


def check_model(case: CalmCase, context: Context) -> Model:
    model = prepare(case, context)
    varied_models(model)
    require_known_adoption(model)
    for segment in model.segments:
        for scenario in model.scenarios if segment.liabilities.supplied else ():
            segment.liabilities.supplied_for(scenario.name)
    if case.stochastic:
        open_source(case, context, timeline_of(model))
    return model
