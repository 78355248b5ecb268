"""Value a segment on stochastic scenarios, with the evidence that they are fit for it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from simulations.calibration.assessment import Assessment
from simulations.calibration.export import require_room
from simulations.calibration.imported import read_sets
from simulations.calibration.reduction import reduction_report, severity, stratify
from simulations.calibration.settings import CriteriaChoice
from simulations.calibration.sources import Imported, Modelled, Timeline
from simulations.context import Arrays, Context
from simulations.errors import refuse
from simulations.files.scenario_sets import ScenarioSetFile
from simulations.results import Check, Column, Result, Table, merged
from simulations.settings import Invalid, Section, setting
from simulations.stochastic.cte import Distribution
from simulations.stochastic.precision import precision
from simulations.stochastic.rates import BLOCK, Floats
from simulations.stochastic.sections import Stochastic, TwoFactorModel, scenario_key
from simulations.stochastic.sets import as_outputs, likely_positions
from simulations.stochastic.summaries import FAN_SCENARIOS, cte_figures, cte_tables, fan_table
from simulations.text import _
from simulations.units import Unit

# Takes the scenarios' numbers and their annual effective short and long rates as [date, scenario].
# Gives "liability", and any other arrays with one value for each scenario.
Solver = Callable[[NDArray[np.int64], Floats, Floats], Arrays]
_RATES = {"short": _("Stochastic short rate"), "long": _("Stochastic long rate")}


class StochasticRun(CriteriaChoice, Stochastic):
    reduce_to: int | None = setting(
        _("Size of a reduced set"),
        None,
        help=_(
            "Also choose this many weighted scenarios for heavier models, and measure their "
            "error. The adopted liability still comes from the full set."
        ),
        unit=Unit.COUNT,
        cites="210059, 2360.06",
        ge=10,
        per_run=True,
        advanced=True,
    )
    export: bool = setting(
        _("Export the scenarios as CSV and Parquet"), False, per_run=True, advanced=True
    )


class StochasticAssumptions(Section):
    model: TwoFactorModel | None = setting(
        _("Stochastic interest rate model"),
        None,
        help=_("With a model, the adopted liability is a CTE of its scenarios."),
        cites="210059, 2320.51",
    )
    stochastic: StochasticRun | None = setting(
        _("Stochastic valuation"),
        None,
        help=_("Without a model, each run is given imported scenarios."),
    )

    @model_validator(mode="before")
    @classmethod
    def _default_sampling(cls, values: Any) -> Any:
        modelled = isinstance(values, Mapping) and values.get("model") is not None
        return (
            {**values, "stochastic": {}}
            if modelled and values.get("stochastic") is None
            else values
        )


class StochasticInputs(StochasticAssumptions):
    """Part of a case. List it before `Case`, whose `scenario_key` it replaces."""

    scenario_sets: tuple[ScenarioSetFile, ...] = setting(
        _("Imported stochastic scenarios"),
        (),
        help=_(
            "Another generator's scenarios, for assumptions with no model. Add its sets from the "
            "criteria's opening rates too, or its calibration cannot be tested."
        ),
        advanced=True,
    )

    @model_validator(mode="after")
    def _has_scenarios(self) -> Self:
        if self.stochastic and not (self.model or self.scenario_sets):
            raise Invalid(_("A stochastic valuation needs a model or imported scenarios."), "model")
        # Whoever submits a run chooses its files, and must not override an approved method.
        if self.scenario_sets and (self.model or not self.stochastic):
            message = _(
                "Imported scenarios need assumptions with a stochastic valuation and no model."
            )
            raise Invalid(message, "scenario_sets")
        return self

    def scenario_key(self) -> str:
        if self.model and self.stochastic:
            return scenario_key(self.model, self.stochastic)
        return ""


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
    run, source = _open(case, context, timeline)
    count = len(source.numbers)
    _require_sizes(run, count, timeline)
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
    source = _open(case, context, timeline)[1]
    (found,) = np.nonzero(source.numbers == number)
    if not found.size:
        message = _("This run has no stochastic scenario {number:index}.", number=number)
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
    return run, Imported(read_sets(case.scenario_sets, context), plan, timeline)


def _require_sizes(run: StochasticRun, count: int, timeline: Timeline) -> None:
    if run.reduce_to and run.reduce_to >= count:
        message = _("Expected fewer than the {count:count} scenarios of the full set.", count=count)
        raise refuse(message, key="stochastic.reduce_to")
    require_room(run.reduce_to or 0, timeline.steps + 1, "stochastic.reduce_to")
    require_room(count if run.export else 0, timeline.steps + 1, "stochastic.export")


def _liability_table(numbers: NDArray[np.int64], liabilities: Distribution) -> Table:
    columns = {
        "scenario": Column(_("Scenario"), Unit.INDEX, numbers),
        "liability": Column(_("Liability"), Unit.MONEY, liabilities.values),
    }
    if np.ptp(liabilities.weights) > 0:
        columns["weight"] = Column(_("Weight"), Unit.FACTOR, liabilities.weights)
    return Table(_("Liability by stochastic scenario"), columns)


def gate(assessment: Assessment) -> Check:
    message = _(
        "{criteria}: {verdict}", criteria=assessment.criteria.title, verdict=assessment.verdict()
    )
    return Check(
        "calibration", _("Calibration of the scenarios"), assessment.passed, message, "209122, 8"
    )
