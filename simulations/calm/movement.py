"""What the analysis of movement needs to know about a CALM valuation."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np

from simulations.alm.liability_file import LiabilityFile
from simulations.assets.grid import step_of
from simulations.calm.adoption import value
from simulations.calm.carrying import carry
from simulations.calm.case import CalmCase, SegmentFiles
from simulations.calm.model import prepare
from simulations.calm.period import explain
from simulations.cases.movement import Census, Movement, Run, Values
from simulations.context import Context
from simulations.curves.curve_file import CurveFile
from simulations.errors import refuse
from simulations.files.source import FileInput
from simulations.policies.admission import admit
from simulations.policies.census import census_of, liabilities_by_row
from simulations.policies.economy import Economy
from simulations.results import Column, Figure, Result, Table
from simulations.text import _
from simulations.units import Unit

_TERMS = np.array([1.0, 2, 3, 5, 7, 10, 20, 30])
_OF_POLICIES = ("policies", "policy_basis", "liabilities_exclude_policies")
_CODES = {
    # Own scenarios by calendar year move with the date, though nobody changes them.
    "market": ("curve", "history", "foreign", "scenario_sets", "scenarios.own"),
    "assets": (
        *("assets", "segments.*.assets", "strategy", "segment_strategies"),
        # A name only chooses among the strategies.
        *("segment_name", "segments.*.name"),
    ),
    "method": ("step", "stochastic", "adoption", "curve_decay", "policy_basis.timing"),
    "assumption": ("stochastic.cte",),
}
IGNORED = (
    *("sensitivities", "scenarios.near_bound"),
    *("tax.future_tax_asset", "stochastic.reduce_to", "stochastic.export"),
    *("stochastic.materiality", "stochastic.dispersion_year"),
)


def _value(case: CalmCase, context: Context) -> Result:
    valuation = value(prepare(case, context), context)
    label = _("Adopted liability")
    shares = Table(label, {"liability": Column(label, Unit.MONEY, valuation.segment_shares)})
    return Result(
        {"adopted_liability": Figure(label, valuation.adopted)},
        tables={"segments": shares} if case.segments else {},
    )


def _census(opening: Run, closing: Run, context: Context) -> Census | None:
    was, now = opening.case, closing.case
    if not (was.policies and now.policies):
        return None
    old, new = (admit(c.policies, c.policy_basis, c.valuation_date, context) for c in (was, now))
    liabilities = (
        liabilities_by_row(old, opening.result, "policy_values"),
        liabilities_by_row(new, closing.result, "policy_values"),
    )
    economy = Economy.of_curve(was.curve.read(context, was.valuation_date).curve)
    files, measure = (was.policies, now.policies), _("at the equivalent rates")
    return census_of(files, (old, new), liabilities, measure, economy, context)


def _regroup(values: Values, rows: Sequence[int]) -> Values:
    if values.get("policies") and 0 in rows[1:]:
        raise refuse(_("Only a run's own segment can have a policy file."))
    own = {key: values[key] for key in SegmentFiles.model_fields if key in values}
    segments = [own | {"name": values["segment_name"]}, *values["segments"]]
    chosen = [dict(segments[row]) for row in rows]
    if not values["segment_strategies"]:
        # Names then move nothing, so two valuations should not differ by them.
        chosen = [segment | {"name": str(number)} for number, segment in enumerate(chosen, 1)]
    dropped = (*SegmentFiles.model_fields, *(_OF_POLICIES if rows[0] else ()))
    shared = {key: item for key, item in values.items() if key not in dropped}
    first, *others = chosen
    name = first.pop("name")
    return {"liabilities_exclude_policies": False, **shared, **first} | {
        "segment_name": name,
        "segments": others,
    }


def _contrast(old: FileInput, new: FileInput, context: Context, date: dt.date) -> Table | None:
    if isinstance(old, CurveFile) and isinstance(new, CurveFile):
        was, now = (file.read(context, date).curve.spot(_TERMS) for file in (old, new))
        title, unit = _("Spot rates"), Unit.RATE
        columns = {"term": Column(_("Term (years)"), Unit.YEARS, _TERMS)}
    elif isinstance(old, LiabilityFile) and isinstance(new, LiabilityFile):
        flows = [file.read(context, date) for file in (old, new)]
        years = [np.maximum(step_of(one.times, 1), 1) - 1 for one in flows]
        count = max(int(year.max()) for year in years) + 1
        was, now = (np.bincount(y, f.amounts, count) for y, f in zip(years, flows, strict=True))
        title, unit = new.title, Unit.MONEY
        columns = {"year": Column(_("Year"), Unit.INDEX, np.arange(1, count + 1))}
    else:
        return None
    columns["before"] = Column(_("Opening, at the closing date"), unit, was)
    columns["after"] = Column(_("After"), unit, now)
    columns["change"] = Column(_("Change"), unit, now - was)
    return Table(title, columns)


MOVEMENT = Movement(
    codes={key: code for code, keys in _CODES.items() for key in keys},
    ignored=IGNORED,
    value=_value,
    carry=carry,
    explain=explain,
    census=_census,
    regroup=_regroup,
    contrast=_contrast,
)
