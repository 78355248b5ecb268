"""Provisions for adverse deviations by source, from the best estimate to the adopted liability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from simulations.calm.adoption import Valuation
from simulations.calm.basis import Margins
from simulations.calm.margin_check import Effect
from simulations.calm.margin_effects import MARGINS
from simulations.calm.model import Segment
from simulations.calm.solve import solve_with
from simulations.results import Column, Figure, Result, Table
from simulations.text import Message, _
from simulations.units import Unit

SOURCES = {
    "best_estimate": _("Liability before asset and interest margins"),
    "depreciation": MARGINS["depreciation"],
    "non_fixed": MARGINS["non_fixed"],
    "currency": MARGINS["currency"],
    "interest": _("Interest rates"),
    "spread": _("Credit spreads"),
    "adopted": _("Adopted liability"),
}


def provisions(valuation: Valuation) -> Result:
    return build_up(valuation)[0]


def build_up(valuation: Valuation) -> tuple[Result, list[Effect]]:
    """Margins are added in the table's order. Those before interest are measured on the base."""
    model, bases = valuation.model, valuation.base_liabilities
    tables = {"currencies": _currencies(valuation)} if model.foreign else {}
    if bases is None or (scenario := model.base) is None:
        return Result(tables=tables), []
    base = float(bases.sum())

    def on_base(margins: Margins, segments: Sequence[Segment] = model.segments) -> float:
        return sum(solve_with(model, s, scenario, margins).liability for s in segments)

    # A margin that the assumptions do not have needs no solve.
    with_equities = on_base(Margins()) if model.foreign else base
    with_depreciation = with_equities
    if model.classes.non_fixed:
        with_depreciation = on_base(Margins(non_fixed=False))
    best, none = with_depreciation, Margins(depreciation=False, non_fixed=False)
    if any(asset_class.depreciation for asset_class in model.classes.fixed):
        best = on_base(none)
    adopted = valuation.adopted
    plain = valuation.adopted_without_spread_margins if model.spread_margins else adopted
    running = [best, with_depreciation, with_equities, base, plain, adopted]
    labels = SOURCES
    tables["pfad"] = _table(_("Asset and interest provisions"), labels, running)
    figures = {
        "base_liability": Figure(_("Base liability"), base),
        "interest_pfad": Figure(_("Interest PfAD"), adopted - base),
        "best_estimate": Figure(labels["best_estimate"], best),
        "total_pfad": Figure(_("Asset and interest PfAD"), adopted - best),
    }
    notes, unknown = [], [name for segment in model.segments for name in segment.padded_files]
    if any(segment.unpadded for segment in model.segments):
        bare = on_base(none, [segment.without_policy_margins() for segment in model.segments])
        first, total = _("Best estimate"), _("Total PfAD")
        if unknown:
            first, total = _("Liability before the known margins"), _("PfAD of the known margins")
            notes.append(
                _("Any margins in {files} are not known, so they are in no PfAD.", files=unknown)
            )
        labels = {"best_estimate": first, "policies": MARGINS["policies"]}
        labels |= {key: label for key, label in SOURCES.items() if key not in labels}
        running = [bare, *running]
        tables["build_up"] = _table(_("Provisions for adverse deviations"), labels, running)
        figures |= {
            "unpadded_liability": Figure(first, bare),
            "policy_pfad": Figure(_("PfAD in the liability cash flows"), best - bare),
            "full_pfad": Figure(total, adopted - bare),
        }
    steps = [
        Effect(labels[key], _("in the table of provisions"), before, after)
        for key, (before, after) in zip(list(labels)[1:-1], pairwise(running), strict=True)
        # The adopted liability has its own check against the base.
        if key != "interest"
    ]
    return Result(figures, tables=tables, notes=notes), steps


def _table(title: Message, labels: Mapping[str, Message], running: Sequence[float]) -> Table:
    amounts = [running[0], *(b - a for a, b in pairwise(running)), running[-1]]
    return Table(
        title,
        {
            "source": Column(_("Source"), Unit.TEXT, list(labels), labels),
            "amount": Column(_("Amount"), Unit.MONEY, amounts),
            "liability": Column(_("Liability so far"), Unit.MONEY, [*running, running[-1]]),
        },
    )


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
