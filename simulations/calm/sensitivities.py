"""The whole valuation again with one thing changed, on the same random numbers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from simulations.assets.settings import FixedIncomeClass
from simulations.calm.adoption import Valuation, value
from simulations.calm.model import Model
from simulations.calm.settings import SENSITIVITY_FACTORS, Sensitivity
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.rates import from_effective, to_effective
from simulations.errors import refuse
from simulations.results import Column, Result, Table
from simulations.settings import Section
from simulations.text import _
from simulations.units import Unit

S = TypeVar("S", bound=Section)


def varied_models(model: Model) -> list[Model]:
    """One for each of the case's sensitivities. Making them first finds bad ones early."""
    case = model.case
    if case.stochastic:
        case = _with(case, stochastic=_with(case.stochastic, reduce_to=None, export=False))
    plain = replace(model, case=case)
    return [_varied(plain, one, number) for number, one in enumerate(case.sensitivities, 1)]


def sensitivities(valuation: Valuation, models: list[Model], context: Context) -> Result:
    if not models:
        return Result()
    asked = valuation.model.case.sensitivities
    adopted = np.array([value(model, context).adopted for model in models])
    table = Table(
        _("Sensitivities"),
        {
            "factor": Column(
                _("What changes"), Unit.TEXT, [one.factor for one in asked], SENSITIVITY_FACTORS
            ),
            "change": Column(_("Change"), Unit.RATE, [one.change for one in asked]),
            "liability": Column(_("Adopted liability"), Unit.MONEY, adopted),
            "effect": Column(_("Effect"), Unit.MONEY, adopted - valuation.adopted),
        },
    )
    return Result(tables={"sensitivities": table})


def _with(section: S, **changes: Any) -> S:
    return section.model_copy(update=changes)


def _varied(model: Model, sensitivity: Sensitivity, number: int) -> Model:
    case, change, investments = model.case, sensitivity.change, model.case.investments
    match sensitivity.factor:
        case "curve":
            return _on_shifted_curve(model, change)
        case "liabilities":
            segments = [
                replace(segment, liabilities=segment.liabilities.scaled(1 + change))
                for segment in model.segments
            ]
            return replace(model, segments=segments)
        case "inflation" if inflation := case.inflation:
            higher = _with(
                inflation, real_rate=inflation.real_rate - change, floor=inflation.floor + change
            )
            return replace(model, case=_with(case, inflation=higher))
        case "spreads" if investments and investments.fixed_income:
            fixed = tuple(_shifted_spreads(c, change) for c in investments.fixed_income)
            investments = _with(investments, fixed_income=fixed)
        case "depreciation" if investments and investments.fixed_income:
            fixed = tuple(
                _with(c, depreciation=c.depreciation * (1 + change))
                for c in investments.fixed_income
            )
            investments = _with(investments, fixed_income=fixed)
        case "growth" if investments and investments.non_fixed:
            equities = tuple(_with(c, growth=c.growth + change) for c in investments.non_fixed)
            investments = _with(investments, non_fixed=equities)
        case _:
            message = _("The assumptions have nothing for this sensitivity to change.")
            raise refuse(message, key=f"sensitivities.{number}.factor")
    return replace(model, case=_with(case, investments=investments))


def _shifted_spreads(asset_class: FixedIncomeClass, change: float) -> FixedIncomeClass:
    spreads = asset_class.spreads
    return _with(asset_class, spreads=tuple(_with(p, spread=p.spread + change) for p in spreads))


def _on_shifted_curve(model: Model, change: float) -> Model:
    """Annual effective spot rates move. The history, and so the prescribed ranges, do not."""
    old, scenarios = model.curve, model.scenario_set
    rates = from_effective(to_effective(old.rates, old.compounding) + change, old.compounding)
    curve = Curve(old.terms, rates, old.compounding)
    rebuilt = scenarios and scenarios.recipe.build(curve, model.steps, model.per_year)
    return replace(model, curve=curve, scenario_set=rebuilt)
