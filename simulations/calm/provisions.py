"""Provisions for adverse deviations by source, from the best estimate to the adopted liability."""

from __future__ import annotations

from itertools import pairwise

from simulations.calm.adoption import Valuation
from simulations.calm.basis import Margins
from simulations.calm.solve import solve_with
from simulations.results import Column, Figure, Result, Table
from simulations.text import _
from simulations.units import Unit

SOURCES = {
    "best_estimate": _("Best estimate"),
    "depreciation": _("Asset depreciation"),
    "non_fixed": _("Equities and real estate"),
    "currency": _("Currency"),
    "interest": _("Interest rates"),
    "spread": _("Credit spreads"),
    "adopted": _("Adopted liability"),
}


def provisions(valuation: Valuation) -> Result:
    """Margins are added in the table's order. The first three are measured on the base scenario."""
    model, bases = valuation.model, valuation.base_liabilities
    tables = {"currencies": _currencies(valuation)} if model.foreign else {}
    if bases is None or (scenario := model.base) is None:
        return Result(tables=tables)
    base = float(bases.sum())

    def on_base(margins: Margins) -> float:
        return sum(solve_with(model, s, scenario, margins).liability for s in model.segments)

    # A margin that the assumptions do not have needs no solve.
    with_equities = on_base(Margins()) if model.foreign else base
    with_depreciation = with_equities
    if model.classes.non_fixed:
        with_depreciation = on_base(Margins(non_fixed=False))
    best = with_depreciation
    if any(asset_class.depreciation for asset_class in model.classes.fixed):
        best = on_base(Margins(depreciation=False, non_fixed=False))
    adopted = valuation.adopted
    plain = valuation.adopted_without_spread_margins if model.spread_margins else adopted
    running = [best, with_depreciation, with_equities, base, plain, adopted]
    amounts = [best, *(b - a for a, b in pairwise(running)), adopted]
    tables["pfad"] = Table(
        _("Provisions for adverse deviations"),
        {
            "source": Column(_("Source"), Unit.TEXT, list(SOURCES), SOURCES),
            "amount": Column(_("Amount"), Unit.MONEY, amounts),
            "liability": Column(_("Liability so far"), Unit.MONEY, [*running, adopted]),
        },
    )
    figures = {
        "base_liability": Figure(_("Base liability"), base),
        "interest_pfad": Figure(_("Interest PfAD"), adopted - base),
        "best_estimate": Figure(_("Best estimate"), best),
        "total_pfad": Figure(_("Total PfAD"), adopted - best),
    }
    return Result(figures, tables=tables)


def _currencies(valuation: Valuation) -> Table:
    model = valuation.model
    rows = [
        (segment.name, code, test.adverse, test.minimum, test.move.change)
        for segment, tests in zip(model.segments, valuation.deterministic.currencies, strict=True)
        for code, test in zip(model.classes.currencies[1:], tests, strict=True)
    ]
    segment, code, adverse, minimum, change = zip(*rows, strict=True)
    return Table(
        _("Currency provision"),
        {
            "segment": Column(_("Segment"), Unit.TEXT, segment),
            "currency": Column(_("Currency"), Unit.TEXT, code),
            "adverse": Column(_("Adverse scenario"), Unit.MONEY, adverse),
            "minimum": Column(_("5% minimum"), Unit.MONEY, minimum),
            "provision": Column(_("Provision"), Unit.MONEY, list(map(max, adverse, minimum))),
            "change": Column(_("Change in the exchange rate"), Unit.RATE, change),
        },
    )
