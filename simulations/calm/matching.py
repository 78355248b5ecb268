"""How well the assets match the liabilities: durations, the cash-flow gap and the portfolio."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulations.arrays import Floats
from simulations.assets.grid import accumulated, on_nodes
from simulations.assets.pricing import CASH, VALUE
from simulations.calm.adoption import Valuation
from simulations.calm.model import Model
from simulations.calm.opening import market_values
from simulations.calm.solve import Solved, reference_scenario, solve_scenario
from simulations.conventions import Correction
from simulations.results import Column, Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit

_NOTED_PRICE_GAP = 0.02
DURATION_BY_DATE = Correction(
    title=_("The liability's duration counts each payment at its date, not at the end of its step"),
    release="2.0.0",
)
_SHIFT = 0.0001
_SHIFTS = (-_SHIFT, 0.0, _SHIFT)
# Premiums can offset benefits so nearly that a duration means nothing.
_LEAST_NET_SHARE = 0.01


def by_year(by_step: Floats, per_year: int) -> Floats:
    """Sums along the first axis. Year 0 is the valuation date alone."""
    return np.add.reduceat(by_step, np.r_[0, 1 : len(by_step) : per_year])


def matching(valuation: Valuation) -> Result:
    """For the opening assets that support the liability in the reference scenario."""
    model, scenario = valuation.model, reference_scenario(valuation.model)
    solved = [
        solve_scenario(model, segment, scenario, valuation.deterministic.exchange_margins(position))
        for position, segment in enumerate(model.segments)
    ]
    assets, liabilities = np.zeros((2, model.steps + 1))
    for one in solved:
        sleeves, dates = one.projection.market.sleeves, len(one.solution.outflow)
        flows = sleeves[CASH, :, :, 0].sum(axis=0)
        flows[0] += one.projection.basis.plan.opening_cash
        flows[-1] += sleeves[VALUE, :, -1, 0].sum()
        assets[:dates] += one.solution.scale[0] * flows
        liabilities[:dates] += one.solution.outflow[:, 0]
    # [segment, shift, class]
    values = np.array(
        [[market_values(model, s, shift) for shift in _SHIFTS] for s in model.segments]
    )
    tables = {"cash_flows": _gap(*(by_year(f, model.per_year) for f in (assets, liabilities)))}
    if any(segment.portfolio.counts.any() for segment in model.segments):
        tables["portfolio"] = _portfolio(model, values.sum(axis=0))
    notes = list(_mispriced(tables["portfolio"])) if "portfolio" in tables else []
    return Result(_durations(model, solved, values, liabilities), tables=tables, notes=notes)


def _mispriced(portfolio: Table) -> Iterator[Text]:
    for row in portfolio.rows():
        quoted, modelled = row.get("quoted_value"), row["market_value"]
        if quoted and abs(modelled / quoted - 1) > _NOTED_PRICE_GAP:
            yield _(
                "Class “{name}” is worth {modelled:money} on the curve and its spreads, but "
                "{quoted:money} in the file. Sales use the former: check its class and spreads.",
                name=portfolio.columns["class"].labels[row["class"]],
                modelled=modelled,
                quoted=quoted,
            )


def _duration(values: Floats) -> Floats:
    return (values[0] - values[2]) / (2 * _SHIFT * values[1])


def _interest_within_steps(model: Model, growth: Floats) -> Floats | float:
    """By shift. A step's outflow holds interest from each payment to its end, which moves too."""
    flows = [segment.liabilities.flows for segment in model.segments]
    times, amounts = np.hstack([(one.times, one.amounts) for one in flows])
    # A file may go on with zeros beyond the last step.
    paid = amounts != 0
    nodes = on_nodes(times[paid], amounts[paid], model.per_year, model.steps)[0, 1:]
    if not nodes[:, :-1].any() or not DURATION_BY_DATE.applies():
        return 0.0
    at_ends = accumulated(nodes, growth.T).T
    return at_ends - at_ends[1]


def _durations(
    model: Model, solved: list[Solved], values: Floats, outflows: Floats
) -> dict[str, Figure]:
    figures = {}
    times = np.arange(model.steps + 1) / model.per_year
    forwards = model.curve.forward(times[:-1], 1 / model.per_year)
    growth = (1 + forwards + np.array(_SHIFTS)[:, None]) ** (1 / model.per_year)
    shifted = outflows[1:] + _interest_within_steps(model, growth)
    present = outflows[0] + (shifted / np.cumprod(growth, axis=1)).sum(axis=1)
    if abs(present[1]) > _LEAST_NET_SHARE * (np.abs(outflows) * model.curve.discount(times)).sum():
        years = float(_duration(present))
        figures["liability_duration"] = Figure(_("Liability duration"), years, Unit.YEARS)
    scales = np.array([one.solution.scale[0] for one in solved])
    cash = np.array([[segment.portfolio.cash] for segment in model.segments])
    fixed = values[:, :, : len(model.classes.fixed)].sum(axis=2) + cash
    # With a negative liability no assets are held, but the portfolio still has a duration.
    held = (fixed * (scales if scales.any() else np.ones_like(scales))[:, None]).sum(axis=0)
    if held[1] > 0:
        years = float(_duration(held))
        figures["asset_duration"] = Figure(_("Fixed-income duration"), years, Unit.YEARS)
    return figures


def _gap(assets: Floats, liabilities: Floats) -> Table:
    gap = assets - liabilities
    return Table(
        _("Asset and liability cash flows"),
        {
            "year": Column(_("Year"), Unit.INDEX, np.arange(len(gap))),
            "assets": Column(_("Assets"), Unit.MONEY, assets),
            "liabilities": Column(_("Liabilities"), Unit.MONEY, liabilities),
            "gap": Column(_("Gap"), Unit.MONEY, gap),
            "cumulative_gap": Column(_("Cumulative gap"), Unit.MONEY, np.cumsum(gap)),
        },
    )


def _portfolio(model: Model, values: Floats) -> Table:
    counts, book, quoted = (
        np.sum([getattr(segment.portfolio, name) for segment in model.segments], axis=0)
        for name in ("counts", "book", "quoted")
    )
    held, classes = np.flatnonzero(counts), model.classes
    labels = {classes.all[n].label: classes.title(n) for n in held.tolist()}
    has_duration = (held < len(classes.fixed)) & (values[1, held] > 0)
    durations = np.full(len(held), np.nan)
    durations[has_duration] = _duration(values[:, held[has_duration]])
    columns = {
        "class": Column(_("Class"), Unit.TEXT, list(labels), labels),
        "holdings": Column(_("Holdings"), Unit.COUNT, counts[held]),
        "book_value": Column(_("Book value"), Unit.MONEY, book[held]),
        "market_value": Column(_("Modelled market value"), Unit.MONEY, values[1, held]),
        "quoted_value": Column(_("Market value in the file"), Unit.MONEY, quoted[held]),
        "duration": Column(_("Duration"), Unit.YEARS, durations),
    }
    if np.isnan(quoted[held]).all():
        del columns["quoted_value"]
    return Table(_("Opening assets by class, before scaling"), columns)
