"""Value a segment on stochastic scenarios, with the evidence that they are fit for it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.calibration.assessment import gate
from simulations.calibration.export import require_room
from simulations.calibration.imported import read_sets
from simulations.calm.cte import cte_figures, reduction_report
from simulations.calm.scenario_sources import Imported, Modelled, Timeline
from simulations.calm.stochastic_settings import StochasticInputs, StochasticRun
from simulations.context import Arrays, Context
from simulations.errors import refuse
from simulations.results import Column, Result, Table, merged
from simulations.stochastic.cte import Distribution
from simulations.stochastic.precision import precision
from simulations.stochastic.rates import BLOCK
from simulations.stochastic.reduction import severity, stratify
from simulations.stochastic.sets import as_outputs, likely_positions
from simulations.stochastic.summaries import FAN_SCENARIOS, cte_tables, fan_table
from simulations.text import _
from simulations.units import Unit

# Takes the scenarios' numbers and their annual effective short and long rates as [date, scenario].
# Gives "liability", and any other arrays with one value for each scenario.
Solver = Callable[[NDArray[np.int64], Floats, Floats], Arrays]
_RATES = {"short": _("Stochastic short rate"), "long": _("Stochastic long rate")}


@dataclass(frozen=True)
class Valued:
    numbers: NDArray[np.int64]
    liabilities: Distribution
    # What the solver gave, for all scenarios.
    arrays: Arrays
    # For "short" and "long", the extreme rate of any scenario at each date.
    lowest: Mapping[str, Floats]
    highest: Mapping[str, Floats]
    # Figures, checks and tables to merge into the valuation's.
    result: Result


def value_stochastically(
    case: StochasticInputs, context: Context, timeline: Timeline, outflows: Floats, solve: Solver
) -> Valued:
    """`outflows` has the liability cash flow of each step. It only ranks scenarios to reduce."""
    run, source = open_source(case, context, timeline)
    count = len(source.numbers)
    years = slice(None, None, timeline.per_year)
    # How many times each scenario appears in the fans.
    charted = np.bincount(likely_positions(source.weights, FAN_SCENARIOS), minlength=count)

    def calculate(scenarios: range) -> Arrays:
        block, here = source.block(scenarios), slice(scenarios.start, scenarios.stop)
        arrays = dict(block.evidence)
        for name, rates in (("short", block.short), ("long", block.long)):
            arrays[f"lowest_{name}"], arrays[f"highest_{name}"] = rates.min(1), rates.max(1)
            arrays[f"fan_{name}"] = np.repeat(rates[years], charted[here], axis=1)
        if run.reduce_to:
            arrays["severity"] = severity(outflows, block.short, block.long, timeline.per_year)
        solved = solve(source.numbers[here], block.short, block.long)
        return arrays | {f"solved_{key}": values for key, values in solved.items()}

    blocks = list(context.map_blocks(_("Valuing stochastic scenarios"), count, BLOCK, calculate))

    def joined(key: str) -> NDArray[Any]:
        return np.hstack([block[key] for block in blocks])

    arrays = {k.removeprefix("solved_"): joined(k) for k in blocks[0] if k.startswith("solved_")}
    liabilities = Distribution(arrays["liability"], source.weights)
    tables = {"stochastic": _liability_table(source.numbers, liabilities)}
    for name, title in _RATES.items():
        paths = joined(f"fan_{name}")
        tables[f"fan_{name}"] = fan_table(title, Unit.RATE, np.arange(len(paths)), paths)
    assessment, about_source = source.assess(blocks, context)
    parts = [
        Result(cte_figures(liabilities, run.cte), tables=tables | cte_tables(liabilities, run.cte)),
        replace(assessment.result(), checks=[gate(assessment)]),
        about_source,
        precision(liabilities, run.cte, run.materiality),
    ]
    if run.reduce_to:
        subset = stratify(joined("severity"), source.weights, run.reduce_to)
        reduced = replace(source.export(subset.chosen, context), weights=subset.weights)
        parts.append(reduction_report(subset, liabilities, source.numbers, run.cte))
        parts.append(Result(outputs=as_outputs("reduced_set", _("Reduced scenario set"), reduced)))
    if run.export:
        whole = source.export(np.arange(count), context)
        parts.append(Result(outputs=as_outputs("scenario_set", _("Scenario set"), whole)))
    return Valued(
        source.numbers,
        liabilities,
        arrays,
        {name: np.min([block[f"lowest_{name}"] for block in blocks], axis=0) for name in _RATES},
        {name: np.max([block[f"highest_{name}"] for block in blocks], axis=0) for name in _RATES},
        merged(*parts),
    )


def scenario_rates(
    case: StochasticInputs, context: Context, timeline: Timeline, number: int
) -> tuple[Floats, Floats]:
    """One scenario's annual effective short and long rates, as [date, 1]."""
    return paths_of(case, context, timeline, np.array([number]))


def paths_of(
    case: StochasticInputs, context: Context, timeline: Timeline, numbers: NDArray[np.int64]
) -> tuple[Floats, Floats]:
    """The same as [date, scenario], for numbers that are in the run's order."""
    source = _open(case, context, timeline)[1]
    (found,) = np.nonzero(np.isin(source.numbers, numbers))
    if not found.size:
        message = _("This run has no stochastic scenario {number:index}.", number=int(numbers[0]))
        raise refuse(message, key="scenario")
    block = source.block(found)
    return block.short, block.long


def _open(
    case: StochasticInputs, context: Context, timeline: Timeline
) -> tuple[StochasticRun, Modelled | Imported]:
    if (run := case.stochastic) is None:
        raise refuse(_("This run has no stochastic scenarios."), key="scenario")
    plan = run.plan(context)
    if case.model:
        return run, Modelled(case.model, run, plan, timeline)
    context.note(_("The imported scenarios were used, so no model, count or seed was."))
    sets = read_sets(case.scenario_sets, context)
    if valuation_date := getattr(case, "valuation_date", None):
        for file in case.scenario_sets:
            file.question_stated_date(context, valuation_date)
    return run, Imported(sets, plan, timeline)


def open_source(
    case: StochasticInputs, context: Context, timeline: Timeline
) -> tuple[StochasticRun, Modelled | Imported]:
    """The run's scenarios, if there are few enough for what it is to reduce or export."""
    run, source = _open(case, context, timeline)
    count = len(source.numbers)
    if run.reduce_to and run.reduce_to >= count:
        message = _("Expected fewer than the {count:count} scenarios of the full set.", count=count)
        raise refuse(message, key="stochastic.reduce_to")
    require_room(run.reduce_to or 0, timeline.steps + 1, "stochastic.reduce_to")
    require_room(count if run.export else 0, timeline.steps + 1, "stochastic.export")
    return run, source


def _liability_table(numbers: NDArray[np.int64], liabilities: Distribution) -> Table:
    columns = {
        "scenario": Column(_("Scenario"), Unit.INDEX, numbers),
        "liability": Column(_("Liability"), Unit.MONEY, liabilities.values),
    }
    if np.ptp(liabilities.weights) > 0:
        columns["weight"] = Column(_("Weight"), Unit.FACTOR, liabilities.weights)
    return Table(_("Liability by stochastic scenario"), columns)
