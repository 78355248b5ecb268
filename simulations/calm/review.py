"""The checks that a result is plausible, which no arithmetic can promise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from simulations.calm.adoption import ROUNDING, Valuation
from simulations.calm.asset_checks import asset_report
from simulations.calm.margin_check import Effect
from simulations.calm.margin_effects import margin_checks
from simulations.calm.tail import tail_report
from simulations.context import Context
from simulations.results import Check, Result, merged
from simulations.standards.margins import HIGHEST_CTE
from simulations.text import _


def review(valuation: Valuation, context: Context, provisions: Sequence[Effect] = ()) -> Result:
    checks = [
        *_above_base(valuation),
        *_above_prescribed(valuation),
        *margin_checks(valuation, context, provisions),
    ]
    parts = [asset_report(valuation), Result(checks=checks)]
    if (run := valuation.stochastic) and (chosen := valuation.model.case.stochastic):
        parts.append(
            tail_report(run.liabilities, chosen.cte, lowest_long=run.arrays["lowest_long"])
        )
    return merged(*parts)


def _at_least(valuation: Valuation, other: float) -> bool:
    return valuation.adopted >= other - ROUNDING * max(abs(other), valuation.model.gross_value)


def _above_base(valuation: Valuation) -> Iterator[Check]:
    """The highest scenario, which is adopted by default, cannot be below the base."""
    bases = valuation.base_liabilities
    if bases is None or not (valuation.stochastic or valuation.model.case.adoption):
        return
    adopted, base = valuation.adopted, float(bases.sum())
    message = _(
        "The adopted {adopted:money} is not below the base scenario's {base:money}.",
        adopted=adopted,
        base=base,
    )
    if not (passed := _at_least(valuation, base)):
        message = _(
            "The adopted {adopted:money} is below the base scenario's {base:money}, so the "
            "interest PfAD is {pfad:money}. That provision should come from adopting a relatively "
            "high liability. Compare the rates behind the adopted one with the base scenario's.",
            adopted=adopted,
            base=base,
            pfad=adopted - base,
        )
    title = _("The interest PfAD is not negative")
    yield Check("2320.52", title, passed, message, "210059, 2320.52, 2330.09.2")


def _above_prescribed(valuation: Valuation) -> Iterator[Check]:
    model, total = valuation.model, valuation.deterministic.total
    if not (valuation.stochastic and model.prescribed):
        return
    worst = max(model.prescribed, key=lambda number: total[number])
    values = {
        "adopted": valuation.adopted,
        "highest": total[worst],
        "name": model.scenarios[worst].name,
    }
    message = _(
        "The adopted CTE of {adopted:money} is not below the {highest:money} of the highest "
        "prescribed scenario, {name}.",
        **values,
    )
    if not (passed := _at_least(valuation, total[worst])):
        message = _(
            "The adopted CTE of {adopted:money} is below the {highest:money} of prescribed "
            "scenario {name}. The Standards set that floor only for a deterministic valuation, "
            "and allow any CTE from 60 to 80, so this needs the actuary's judgment that the "
            "liability is sufficient. CTE(80) is {most:money}.",
            most=valuation.stochastic.liabilities.cte(HIGHEST_CTE).value,
            **values,
        )
    title = _("The CTE covers the prescribed scenarios")
    yield Check("cte_covers_prescribed", title, passed, message, "210059, 2320.05, .50, .51")
