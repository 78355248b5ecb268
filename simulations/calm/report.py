"""The result of a CALM valuation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simulations.alm.setup import NO_FALL
from simulations.calm.adoption import ROUNDING, Valuation, require_adoptable, value
from simulations.calm.allocation import allocation
from simulations.calm.case import CalmCase
from simulations.calm.checks import valuation_checks
from simulations.calm.matching import matching
from simulations.calm.model import prepare
from simulations.calm.provisions import build_up
from simulations.calm.review import review
from simulations.calm.sensitivities import sensitivities, varied_models
from simulations.calm.tax_report import tax_report
from simulations.context import Context
from simulations.results import Column, Figure, Result, Table, merged
from simulations.standards.investments import SPREAD_EDITION, SPREAD_MARGIN
from simulations.standards.margins import EDITION
from simulations.text import Text, _
from simulations.units import Unit

# The figures that are signed, which must not be taken for the first segment's.
_TOTALS = ("adopted_liability", "balance_sheet_adjustment", "reported_liability")


def calculate(case: CalmCase, context: Context) -> Result:
    model = prepare(case, context)
    variations = varied_models(model)
    valuation = value(model, context)
    require_adoptable(valuation)
    provisions, steps = build_up(valuation)
    result = merged(
        Result(
            {"adopted_liability": Figure(_("Adopted liability"), valuation.adopted)},
            list(valuation_checks(valuation)),
            notes=_notes(valuation),
            editions=[EDITION, *([SPREAD_EDITION] if model.spread_margins else [])],
        ),
        review(valuation, context, steps),
        provisions,
        _scenarios(valuation),
        valuation.stochastic.result if valuation.stochastic else Result(),
        _segments(valuation),
        tax_report(valuation, context),
        matching(valuation),
        allocation(valuation, context),
        sensitivities(valuation, variations, context),
        _residual(valuation),
    )
    return _labelled_as_totals(result) if case.segments else result


def _labelled_as_totals(result: Result) -> Result:
    totals = {
        key: replace(figure, label=_("{figure}, total of all the segments", figure=figure.label))
        for key, figure in result.figures.items()
        if key in _TOTALS
    }
    return replace(result, figures={**result.figures, **totals})


def _notes(valuation: Valuation) -> list[Text]:
    notes: list[Text] = []
    model, total = valuation.model, valuation.deterministic.total
    if adoption := model.case.adoption:
        notes.append(
            _(
                "Scenario {name} was adopted for this reason: {reason}",
                name=adoption.scenario,
                reason=adoption.reason,
            )
        )
    excess = total.max(initial=-np.inf) - valuation.adopted
    above = valuation.stochastic and excess > ROUNDING * abs(valuation.adopted)
    # A check says so of the base and the prescribed scenarios.
    if above and model.scenarios[int(total.argmax())].role == "own":
        notes.append(
            _(
                "The adopted CTE is below the {highest:money} of deterministic scenario {name}.",
                highest=total.max(),
                name=model.scenarios[int(total.argmax())].name,
            )
        )
    return notes


def _scenarios(valuation: Valuation) -> Result:
    model, found = valuation.model, valuation.deterministic
    if not (scenarios := model.scenario_set):
        return Result()
    names = [scenario.name for scenario in scenarios.scenarios]
    adopted = valuation.shares(found.total) if not valuation.stochastic else np.zeros(len(names))
    columns = {
        "scenario": Column(_("Scenario"), Unit.TEXT, names, scenarios.labels),
        "liability": Column(_("Liability"), Unit.MONEY, found.total),
    }
    if (bases := valuation.base_liabilities) is not None:
        columns["over_base"] = Column(_("Less the base"), Unit.MONEY, found.total - bases.sum())
    if adopted.any():
        marks = np.where(adopted, "yes", "")
        columns["adopted"] = Column(_("Adopted"), Unit.TEXT, marks, {"yes": _("Adopted")})
    if found.peak_debt.any():
        columns["peak_debt"] = Column(_("Most debt"), Unit.MONEY, found.peak_debt.max(axis=0))
    if len(model.segments) == 1:
        columns |= _tested_margins(valuation)
    table = Table(_("Liability by scenario"), columns)
    return Result(tables={"scenarios": table, **scenarios.tables()}, editions=scenarios.editions)


def _tested_margins(valuation: Valuation) -> dict[str, Column]:
    """What testing found, for each segment in turn and each of its scenarios."""
    found, columns = valuation.deterministic, {}
    if found.spread.any():
        margin = SPREAD_MARGIN * found.spread.ravel()
        columns["spread_margin"] = Column(_("Spread margin"), Unit.RATE, margin)
    if (found.fall_step != NO_FALL).any():
        steps = np.where(found.fall_step == NO_FALL, np.nan, found.fall_step).ravel()
        years = steps / valuation.model.per_year
        columns["fall_year"] = Column(_("Year of the market fall"), Unit.YEARS, years)
    if found.gain.any():
        ways, labels = np.where(found.gain, "gain", "loss"), {"gain": _("Gain"), "loss": _("Loss")}
        columns["market_change"] = Column(_("Market change"), Unit.TEXT, ways.ravel(), labels)
    return columns


def _segments(valuation: Valuation) -> Result:
    model = valuation.model
    if len(model.segments) == 1:
        return Result()
    names, liabilities = [segment.name for segment in model.segments], valuation.by_segment
    shares = valuation.segment_shares
    alone = [valuation.adopt(row) for row in liabilities]
    columns = {"segment": Column(_("Segment"), Unit.TEXT, names)}
    if (bases := valuation.base_liabilities) is not None:
        columns["base"] = Column(_("Base liability"), Unit.MONEY, bases)
    columns["liability"] = Column(_("Share of the adopted total"), Unit.MONEY, shares)
    columns["alone"] = Column(_("Adopted on its own"), Unit.MONEY, alone)
    tables = {"segments": Table(_("Liability by segment"), columns)}
    if model.scenario_set:
        scenarios = [scenario.name for scenario in model.scenarios]
        tables["segment_scenarios"] = Table(
            _("Liability by segment and scenario"),
            {
                "segment": Column(_("Segment"), Unit.TEXT, np.repeat(names, len(scenarios))),
                "scenario": Column(
                    _("Scenario"), Unit.TEXT, scenarios * len(names), model.scenario_set.labels
                ),
                "liability": Column(
                    _("Liability"), Unit.MONEY, valuation.deterministic.liability.ravel()
                ),
                **_tested_margins(valuation),
            },
        )
    offset = Figure(_("Offset between segments"), sum(alone) - valuation.adopted)
    own = Figure(_("Share of “{name}”", name=names[0]), float(shares[0]))
    return Result({"own_share": own, "segment_offset": offset}, tables=tables)


def _residual(valuation: Valuation) -> Result:
    largest = float(np.abs(valuation.deterministic.residual).max(initial=0.0))
    if valuation.stochastic:
        largest = max(largest, float(valuation.stochastic.arrays["residual"].max()))
    # It is rounding noise, which differs between processors, so it is kept out of the figures.
    note = _("The largest ending surplus has a present value of {amount:cents}.", amount=largest)
    return Result(notes=[note])
