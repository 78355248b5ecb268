"""What the analysis of movement needs to know about segregated fund guarantees.

The best estimate is the mean of all scenarios over the whole projection, with no margins, renewals
or hedges. Everything between it and the total liability is margins.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np

from simulations.cases.movement import Effect, Movement, Period
from simulations.context import Arrays, Context
from simulations.curves.held import held_curve
from simulations.dates import add_months, years_between
from simulations.movement.expected import Runoff, expected_effects, lines
from simulations.results import Column, Figure, Result, Table
from simulations.segfunds.basis import prepare
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.census import best_estimate, census
from simulations.segfunds.liability import BLOCK, measure
from simulations.segfunds.projection import Projection
from simulations.segfunds.prudence import prudent_treatment
from simulations.text import _
from simulations.units import Unit

_NOTES = {
    "interest": _(
        "What the supporting assets earn in the period, as the mean of the opening scenarios."
    ),
    "cash_flows": _(
        "The period's claims, net of the fees and expenses that the approach counts, as the mean "
        "of the opening scenarios without margins."
    ),
    "margins": _(
        "The liability's excess over the best estimate at the closing date if all goes as "
        "expected, less the opening one with interest. It includes the CTE, the floor of zero, "
        "the hedges and the allowance."
    ),
}


def _value(case: SegfundCase, context: Context) -> Result:
    basis, count = prepare(case, context), case.stochastic.count
    treatment = prudent_treatment(basis, context, min(count, case.sensitivities.count))
    valued = measure(Projection(basis, treatment), context, _("Valuing the guarantees"), count)
    return Result({"total_liability": Figure(_("Total liability"), valued.total)})


def _carry(case: SegfundCase, context: Context, end: dt.date) -> dict[str, Any]:
    prices = (1 + case.expenses.inflation) ** float(years_between(case.valuation_date, end))
    hedges = [hedge for hedge in case.hedges if hedge.expiry > end]
    return {
        "curve": held_curve(case.curve, context, case.valuation_date, end),
        "expenses.per_contract": case.expenses.per_contract * prices,
        "hedges": [hedge.model_dump(mode="json", exclude_none=True) for hedge in hedges],
    }


def _by_scenario(case: SegfundCase, months: int, context: Context) -> Arrays:
    """The best estimate now and after these months, with what is paid and earned in them."""
    basis = prepare(case, context)
    projection, months = best_estimate(basis), min(months, basis.months)

    def calculate(block: range) -> Arrays:
        market = basis.market(block)
        outflows = projection.counted(projection.flows(market, basis.months + 1)[0])
        values = outflows * market.discount
        growth = 1 / market.discount[months - 1] if months else np.ones(len(block))
        return {
            "now": values.sum(axis=0),
            "later": values[months:].sum(axis=0) * growth,
            "paid": outflows[:months],
            "growth": growth,
        }

    stage = _("Valuing the guarantees")
    blocks = list(context.map_blocks(stage, case.stochastic.count, BLOCK, calculate))
    return {key: np.concatenate([block[key] for block in blocks], axis=-1) for key in blocks[0]}


def _explain(period: Period, context: Context) -> Iterator[Effect]:
    found = _by_scenario(period.opening, round(12 * period.years), context)
    best = float(_by_scenario(period.reached, 0, context)["now"].mean())
    now, later, paid = found["now"].mean(), found["later"].mean(), found["paid"].mean(axis=1)
    dates = add_months(period.start, np.arange(1, len(paid) + 1))
    columns = {
        "date": Column(_("Month ending"), Unit.DATE, dates),
        "amount": Column(_("Net outflow"), Unit.MONEY, paid),
    }
    runoff = Runoff(
        opening=now,
        # What the cash flows gain by being discounted for a shorter time.
        interest=later + paid.sum() - now,
        growth=found["growth"].mean(),
        paid=paid.sum(),
        payments=Table(_("Expected cash flows"), columns),
    )
    margins = period.reached_liabilities[0] - best
    yield from expected_effects(0, runoff, period.opening_liabilities[0], margins, _NOTES)
    # If the scenarios do not differ there is no such cause, and any difference is unexplained.
    if np.ptp(found["later"]) > 1e-9 * np.abs(found["later"]).max():
        label = _("Markets that stayed at their mean")
        note = _(
            "The best estimate at the closing date if funds earn their mean return and rates do "
            "not move, less its mean over the period's scenarios. It includes sampling error, and "
            "the rounding of ages."
        )
        amounts = {
            _("Best estimate, run off to the closing date"): later,
            _("Best estimate of the policies expected, projected again"): best,
        }
        yield Effect(0, "market", best - later, note, [lines(label, amounts)], "restart", label)


MOVEMENT = Movement(
    codes={
        "curve": "market",
        **dict.fromkeys(("hedges", "supporting"), "assets"),
        **dict.fromkeys(("approach", "stochastic", "sensitivities", "curve_decay"), "method"),
        "stochastic.cte": "assumption",
    },
    ignored=(
        *("previous_split", "criteria", "rate_calibration", "stochastic.materiality"),
        *("sensitivities.transfer_rate", "sensitivities.transfer_fund"),
        *("sensitivities.deposit_rate", "sensitivities.deposit_years"),
    ),
    value=_value,
    carry=_carry,
    explain=_explain,
    census=census,
)
