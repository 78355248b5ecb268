"""What a CALM valuation expected of the period that follows it.

The best estimate is the liability in the base scenario with no margins. Everything above it, the
provision for interest rates included, is margins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.alm.liabilities import Liabilities, step_growth
from simulations.alm.liability_file import LiabilityFlows
from simulations.arrays import Floats
from simulations.assets.grid import step_of
from simulations.calm.basis import Margins
from simulations.calm.carrying import opening_inflation
from simulations.calm.case import STEPS_PER_YEAR, CalmCase
from simulations.calm.model import POLICY_OUTFLOWS, Model, prepare
from simulations.calm.rates import scenario_rates
from simulations.calm.solve import Solved, reference_scenario, solve_with
from simulations.cases.movement import Census, Effect, Period
from simulations.context import Context
from simulations.dates import add_months
from simulations.movement.expected import ACCRUED, Runoff, expected_effects, lines
from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit

# As a file of cash flows is aged.
_SAME_TIME = 1e-3
# A return beyond this comes from dividing by supporting assets that are nearly nil.
_LARGEST_RETURN = 0.5
# The most that part months account for, as a share of the cash flows' size.
_PART_MONTHS = 1e-4
_NO_MARGINS = Margins(depreciation=False, non_fixed=False)
# Monthly, by the name of the scenario.
_Outflows = dict[str, Floats]
_NOTES = {
    "interest": _(
        "What the supporting assets earn in the period in the opening base scenario, without "
        "margins. The margins earn the same rate."
    ),
    "cash_flows": _(
        "What the opening valuation expected to pay in the period, less what it expected to "
        "receive, without the margins that are known."
    ),
    "margins": _(
        "The margins that remain at the closing date if all goes as expected, less the opening "
        "ones with interest. They include the provisions for assets and interest rates."
    ),
}


@dataclass(frozen=True)
class _Ends:
    """The opening model, and the same cash flows and holdings at the closing date."""

    opening: Model
    aged: Model


def explain(period: Period, context: Context) -> Iterator[Effect]:
    opening, reached = prepare(period.opening, context), prepare(period.reached, context)
    outflows, left = _policy_outflows(opening, period.years)
    aged = reached
    if left or period.aged != period.reached:
        aged = _prepared(period.aged, left, context)
    own = fitted = _Ends(opening, aged)
    if (step := _fitting_step(period)) != period.opening.step:
        fitted = _Ends(
            _prepared(period.opening.model_copy(update={"step": step}), outflows, context),
            _prepared(period.aged.model_copy(update={"step": step}), left, context),
        )
    for row in range(len(opening.segments)):
        runoff = _runoff(fitted.opening, row, _unpadded(fitted.aged, row), period)
        on_aged = _best_estimate(fitted.aged, row).liability
        yield from _restart(fitted, row, period.years, runoff.closing, on_aged)
        if fitted is not own:
            ends = [_best_estimate(model, row).liability for model in (opening, aged)]
            yield _other_steps(row, ends, [runoff.opening, on_aged])
            runoff, on_aged = replace(runoff, opening=ends[0]), ends[1]
        best = on_aged if aged is reached else _best_estimate(reached, row).liability
        margins = period.reached_liabilities[row] - best
        yield from expected_effects(row, runoff, period.opening_liabilities[row], margins, _NOTES)
        size = _unpadded(aged, row).gross_value(aged.curve.discount)
        yield _projected_again(row, on_aged, best, period.censuses.get(row), size)


def _fitting_step(period: Period) -> str:
    """The longest step, up to the valuation's own, of which the period is a whole number.

    Part of a step would take a share of the gains on sales that are made only at its end.
    """
    for step, per_year in STEPS_PER_YEAR.items():
        count = period.years * per_year
        if per_year >= period.opening.per_year and abs(count - round(count)) < _SAME_TIME:
            return step
    return "monthly"


def _unpadded(model: Model, row: int) -> Liabilities:
    return model.segments[row].without_policy_margins().liabilities


def _best_estimate(model: Model, row: int) -> Solved:
    segment = model.segments[row].without_policy_margins()
    return solve_with(model, segment, reference_scenario(model), _NO_MARGINS)


def _policy_outflows(model: Model, years: float) -> tuple[_Outflows, _Outflows]:
    """The best estimate of the model's own policies, and what is left of it after these years."""
    if not (policies := model.policies):
        return {}, {}
    assert policies.next_day is not None
    name, outflows = next(iter(policies.best_estimates.items()))
    month = min(round(12 * years), len(outflows) - 1)
    return {name: outflows}, {name: np.r_[policies.next_day[month], outflows[month + 1 :]]}


def _prepared(case: CalmCase, outflows: _Outflows, context: Context) -> Model:
    """With this best estimate of its policies in place of a new projection."""
    if not outflows:
        return prepare(case, context)
    model = prepare(case, replace(context, kept={POLICY_OUTFLOWS: outflows}))
    first, *others = model.segments
    first = replace(first, unpadded=first.unpadded and first.unpadded.with_policies(outflows))
    return replace(model, segments=[first, *others])


def _runoff(model: Model, row: int, later: Liabilities, period: Period) -> Runoff:
    solved, per_year = _best_estimate(model, row), model.per_year
    accounts, position = solved.statements(), period.years * per_year
    short = step_growth(solved.projection.short, per_year)[:, 0]
    earned, held = (accounts.income + accounts.gains)[:, 0], accounts.value[:-1, 0]
    rates = short[1:] - 1
    np.divide(
        earned[1:], held, out=rates, where=np.abs(earned[1:]) < _LARGEST_RETURN * np.abs(held)
    )
    # How much of each step is in the period, and of what that step earns.
    passed = np.clip(position - np.arange(len(rates)), 0, 1)
    growth = (1 + rates) ** passed
    shares = np.divide(growth - 1, rates, out=passed.copy(), where=np.abs(rates) > 1e-9)
    times, amounts = _payments(model, row, later, period.years)
    # The projection carries a payment to the end of its step at the short rate.
    steps = np.minimum(step_of(times, per_year), len(rates))
    forgone = amounts * (short[steps] ** (np.minimum(steps, position) - times * per_year) - 1)
    accrued = _accrued(solved, period.years)
    return Runoff(
        opening=solved.liability,
        interest=float(earned[0] + (earned[1:] * shares).sum() - forgone.sum()),
        growth=float(growth.prod()),
        paid=float(amounts.sum()) + accrued,
        payments=_payment_table(period, times, amounts, accrued),
    )


def _payments(model: Model, row: int, later: Liabilities, years: float) -> tuple[Floats, Floats]:
    """The times and amounts of the best estimate's cash flows that the closing date has dropped."""
    inflation = opening_inflation(model.case, model.curve)
    times, amounts = [], []
    pairs = zip(_streams(model, _unpadded(model, row)), _streams(model, later), strict=True)
    for (rate, flows), (_rate, left) in pairs:
        due = flows.times <= years + _SAME_TIME
        inflated = flows.amounts + flows.expenses * ((1 + inflation) ** flows.times - 1)
        # Part of what a projection shows at the closing date is paid on the day after it.
        times += [np.minimum(flows.times[due], years), np.array([years])]
        amounts += [rate * inflated[due], -rate * left.amounts[left.times == 0].sum(keepdims=True)]
    return np.concatenate(times), np.concatenate(amounts)


def _streams(model: Model, liabilities: Liabilities) -> list[tuple[float, LiabilityFlows]]:
    """The reference scenario's cash flows, each with the opening exchange rate of its currency."""
    streams = [(1.0, liabilities.flows)]
    streams += [(model.foreign[n - 1].market.exchange_rate, f) for n, f in liabilities.foreign]
    if supplied := liabilities.supplied:
        name = reference_scenario(model).name
        streams.append((1.0, supplied.get(name, next(iter(supplied.values())))))
    return streams


def _accrued(solved: Solved, years: float) -> float:
    """The period's share of each year's tax, and of any change in credited interest."""
    projection = solved.projection
    yearly = (solved.solution.outflow - projection.outflow)[:, 0]
    rates = projection.short, projection.long, projection.short
    if (
        credited := projection.setup.outflows.parts(projection.names, *rates).get("credited")
    ) is not None:
        yearly = yearly + credited[:, 0]
    year = np.ceil(np.arange(len(yearly)) / projection.setup.per_year)
    return float((yearly * np.clip(years - year + 1, 0, 1)).sum())


def _payment_table(period: Period, times: Floats, amounts: Floats, accrued: float) -> Table:
    months = np.ceil(12 * times - _SAME_TIME).astype(np.int64)
    paid = np.bincount(months, amounts)
    due = np.flatnonzero(paid)
    dates = np.minimum(add_months(period.start, np.r_[due, len(paid)]), np.datetime64(period.end))
    labels = {"flows": _("Liability cash flows"), ACCRUED: _("Tax and credited interest")}
    columns = {
        "date": Column(_("Month ending"), Unit.DATE, dates),
        "source": Column(_("Source"), Unit.TEXT, ["flows"] * len(due) + [ACCRUED], labels),
        "amount": Column(_("Net outflow"), Unit.MONEY, np.r_[paid[due], accrued]),
    }
    return Table(_("Expected cash flows"), columns).take(slice(None if accrued else -1))


def _other_steps(row: int, own: Sequence[float], fitted: Sequence[float]) -> Effect:
    """Each pair is the best estimate at the opening date, and at the closing one."""
    label = _("Projection steps that start again")
    note = _(
        "The period is not a whole number of the valuation's steps, so it was run off in shorter "
        "ones. This is the change in the difference that the length of the step makes."
    )
    was, now = own[0] - fitted[0], own[1] - fitted[1]
    amounts = {
        _("Effect of the longer step at the opening date"): was,
        _("Effect of the longer step at the closing date"): now,
    }
    return Effect(row, "method", now - was, note, [lines(label, amounts)], "steps", label)


def _restart(
    ends: _Ends, row: int, years: float, run_off: float, solved_again: float
) -> Iterator[Effect]:
    """Why the same cash flows, solved afresh, are not what the opening run-off leaves.

    With level rates and nothing held there is no reason, so any difference stays unexplained.
    """
    model = ends.opening
    segment, scenario = model.segments[row], reference_scenario(model)
    rates = np.r_[scenario.short, scenario.long, model.curve.forward(np.arange(30.0))]
    level = np.ptp(rates) <= 1e-9
    solved = _("Best estimate of the aged cash flows, solved again")
    if not level or model.foreign or np.ptp(scenario.spread_factor):
        label = _("Rates that did not follow the base scenario")
        note = _(
            "The best estimate at the closing date on the opening curve, less that on the rates "
            "which the opening base scenario expected from that date on."
        )
        expected = run_off if model.foreign else _on_expected_rates(ends, row, years)
        if model.foreign:
            note = _(
                "The best estimate at the closing date on the opening curves and exchange rates, "
                "less what the opening base scenario left. It includes the effect of choosing the "
                "supporting assets afresh."
            )
        on_expected = _("Best estimate on the rates that were expected")
        table = lines(label, {on_expected: expected, solved: solved_again})
        yield Effect(row, "market", solved_again - expected, note, [table], "restart", label)
        solved, solved_again = on_expected, expected
    equities = range(len(model.classes.fixed), len(model.classes.all))
    held = segment.portfolio.statement_value or any(map(model.uses_class, equities))
    if held or model.has_credit or not level:
        code, label = "assets", _("Supporting assets chosen afresh")
        note = _(
            "The best estimate on the opening holdings as aged, less that on the assets which the "
            "opening projection would hold by the closing date. Any tax years start again too."
        )
    elif segment.tax or segment.liabilities.balances:
        code, label = "method", _("Years of tax and crediting that start again")
        note = _(
            "The best estimate with years of tax and credited interest that count from the "
            "closing date, less that with those of the opening valuation."
        )
    else:
        return
    amounts = {_("Best estimate, run off to the closing date"): run_off, solved: solved_again}
    yield Effect(row, code, solved_again - run_off, note, [lines(label, amounts)], "restart", label)


def _on_expected_rates(ends: _Ends, row: int, years: float) -> float:
    """The aged best estimate, on what is left of the opening reference scenario."""
    opening, aged = ends.opening, ends.aged
    scenario = reference_scenario(opening)
    dates = np.arange(aged.steps + 1) + round(years * opening.per_year)
    dates = np.minimum(dates, opening.steps)
    # The aged model knows the longest term that it must price.
    rates = scenario_rates(aged, scenario)
    rates = replace(
        rates,
        short=rates.short[dates],
        long=rates.long[dates],
        growth=[growth[dates] for growth in rates.growth],
    )
    later = replace(reference_scenario(aged), spread_factor=scenario.spread_factor[dates])
    segment = aged.segments[row].without_policy_margins()
    return solve_with(aged, segment, later, _NO_MARGINS, rates).liability


def _projected_again(
    row: int, aged: float, projected: float, census: Census | None, size: float
) -> Effect:
    amounts = {
        _("Best estimate of the aged cash flows, solved again"): aged,
        _("Best estimate of the policies expected, projected again"): projected,
    }
    if census and census.changing_state:
        code, label = "data", _("Changes of state that were expected")
        note = _(
            "The opening projection expected changes that the opening records cannot show: new "
            "disability claims, recoveries, renewals, or deaths under a guarantee or of one of two "
            "lives. This takes them out. Those that happened are in the other data changes."
        )
    elif census and census.part_months and abs(projected - aged) < _PART_MONTHS * size:
        code, label = "method", _("Part months")
        note = _(
            "A projection spreads a month's exits and expenses evenly, so it gives slightly other "
            "cash flows when it starts inside another month of each policy."
        )
    else:
        code, label = "unexplained", _("Policies projected again")
        note = _(
            "Projected from the closing date, the policies that were expected do not give quite "
            "the cash flows that the opening projection had left."
        )
    return Effect(row, code, projected - aged, note, [lines(label, amounts)], "reprojection", label)
