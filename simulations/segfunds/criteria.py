"""Accumulation factors and interest rates against their calibration criteria (2360.01)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simulations.calibration.assessment import Assessment, gate
from simulations.calibration.sampling import sample_models
from simulations.context import Arrays, Context
from simulations.results import Check, Column, Result, Table
from simulations.segfunds.basis import Basis
from simulations.segfunds.indices import EQUITY, SAMPLE, Criterion, name_key
from simulations.stochastic.cte import CONFIDENCE_95
from simulations.stochastic.rates import BLOCK
from simulations.stochastic.sections import parameter_table
from simulations.stochastic.summaries import percentile_errors, sorted_percentiles
from simulations.text import Text, _
from simulations.units import Unit

# A small run has too few scenarios in its tails to test a model.
FEWEST_SCENARIOS = 10_000
_CITES = "210059, 2360.01"


def calibrate(basis: Basis, context: Context) -> tuple[Table, Check]:
    """Test each index's gross returns, in its own currency, against the criteria.

    It uses the run's scenarios, and more if those are too few.
    """
    tested = _criteria_by_index(basis)
    horizons = sorted({row.horizon for rows in tested.values() for row in rows})
    count = _count(basis)

    def calculate(block: range) -> Arrays:
        market = basis.market(block, 12 * horizons[-1])
        years = [market.local_growth(i).reshape(-1, 12, len(block)).prod(axis=1) for i in tested]
        return {"factors": np.cumprod(years, axis=1)[:, np.array(horizons) - 1]}

    names, rows, values, errors = [], [], [], []
    if tested:
        blocks = context.map_blocks(_("Testing the calibration"), count, BLOCK, calculate)
        factors = np.sort(np.concatenate([block["factors"] for block in blocks], axis=2))
        for (place, criteria), by_horizon in zip(tested.items(), factors, strict=True):
            for row in criteria:
                ascending = by_horizon[horizons.index(row.horizon)]
                names.append(basis.case.indices[place].name)
                rows.append(row)
                values.append(float(sorted_percentiles(ascending, row.percentile)))
                errors.append(float(percentile_errors(ascending, row.percentile)))
    table = _table(names, rows, np.array(values), np.array(errors))
    return table, _verdict(basis, table, count)


def calibrate_rates(basis: Basis, context: Context) -> Result:
    """The rate model gives the bond and money-market returns (2320.08.1).

    It is tested on the same scenarios as the equity indices.
    """
    case = basis.case
    if (model := case.model) is None:
        return Result()
    plan, count = case.rate_calibration.plan(context), _count(basis)
    stage = _("Testing the calibration")
    (samples,) = sample_models(context, stage, plan, [model], case.stochastic.seed, count)
    assessment = Assessment(plan, samples, model.long)
    title, found = _("Calibration of the interest rate model"), assessment.result()
    return Result(
        checks=[replace(gate(assessment), id="rate_calibration", title=title)],
        tables={"rate_criteria": found.tables["criteria"], "rate_model": parameter_table(model)},
        editions=found.editions,
    )


def _count(basis: Basis) -> int:
    return max(basis.case.stochastic.count, FEWEST_SCENARIOS)


def _criteria_by_index(basis: Basis) -> dict[int, list[Criterion]]:
    """Every criterion applies to an equity index. Others get only the criteria that name them."""
    found = {
        place: [
            row
            for row in basis.case.criteria.for_index(index.name)
            if index.form in EQUITY or name_key(row.index)
        ]
        for place, index in enumerate(basis.case.indices)
    }
    return {place: rows for place, rows in found.items() if rows}


def _table(
    names: list[str], rows: list[Criterion], values: np.ndarray, errors: np.ndarray
) -> Table:
    levels = np.array([row.percentile for row in rows])
    limits = np.array([row.factor for row in rows])
    margins = np.where(levels < 50, limits - values, values - limits)
    close = np.abs(margins) < CONFIDENCE_95 * errors
    return Table(
        _("Calibration criteria"),
        {
            "index": Column(_("Index"), Unit.TEXT, names),
            "horizon": Column(_("Years"), Unit.YEARS, [row.horizon for row in rows]),
            "percentile": Column(_("Percentile"), Unit.NUMBER, levels),
            "criterion": Column(_("Criterion"), Unit.NUMBER, limits),
            "value": Column(_("Accumulation factor"), Unit.NUMBER, values),
            "standard_error": Column(_("Standard error"), Unit.NUMBER, errors),
            "margin": Column(_("Margin"), Unit.NUMBER, margins),
            "passed": Column(_("Verdict"), Unit.VERDICT, (margins >= 0).tolist()),
            "within_error": Column(_("Within sampling error"), Unit.VERDICT, close.tolist()),
        },
    )


def _verdict(basis: Basis, table: Table, count: int) -> Check:
    title = _("Calibration of investment returns")
    if untested := [i.name for i in basis.case.equities if i.name not in table["index"]]:
        message = _("No criterion applies to {names}.", names=untested)
        return Check("calibration", title, False, message, _CITES)
    if not len(table):
        return Check("calibration", title, True, _("There is no equity index to test."), _CITES)
    source: Text = _("The criteria are your own.")
    if basis.case.criteria.rows == SAMPLE:
        title = _("Calibration of investment returns, to the American sample")
        source = _("The criteria are the American sample, not the promulgated ones.")
    passed = sum(table["passed"])
    message = _(
        "{passed:count} of {total:count} criteria are met over {count:count} scenarios. {source}",
        passed=passed,
        total=len(table),
        count=count,
        source=source,
    )
    return Check("calibration", title, passed == len(table), message, _CITES)
