"""Whether an approximation still holds (204054, section 7)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from simulations.approximation.case import ApproximationSettings
from simulations.approximation.methods import TITLES
from simulations.calm.adoption import ROUNDING
from simulations.calm.asset_checks import asset_values_check
from simulations.calm.model import Model
from simulations.dates import add_months
from simulations.results import Check, Column, Figure, Result, Table
from simulations.text import _
from simulations.units import Unit

ROLL_FORWARD = "roll_forward"
_METHODS = {ROLL_FORWARD: _("Roll-forward"), **TITLES}
_CITES = "204054, 7"
# How far the statement value may plausibly differ from growth at risk-free rates, as a share of it:
# a fixed part, and a part for each year.
_DRIFT_AT_ONCE, _DRIFT_A_YEAR = 0.01, 0.04


def age_check(test_date: dt.date, valuation_date: dt.date) -> Check:
    recent = bool(np.datetime64(valuation_date) <= add_months(test_date, 12))
    if recent:
        message = _("The full valuation of {date:date} is at most a year old.", date=test_date)
    else:
        message = _(
            "The full valuation of {date:date} is over a year old. Test the approximation again "
            "at a later date.",
            date=test_date,
        )
    return Check("test_age", _("Age of the test"), recent, message, _CITES)


def asset_value_check(given: float, expected: float, years: float) -> Check:
    """Any error in this one typed amount goes straight into the liability."""
    allowed = (_DRIFT_AT_ONCE + _DRIFT_A_YEAR * years) * abs(expected)
    passed = abs(given - expected) <= allowed
    if passed:
        message = _(
            "The statement value of {given:money} is near the {expected:money} that the test's "
            "assets would have reached.",
            given=given,
            expected=expected,
        )
    else:
        message = _(
            "The statement value is {given:money}, but the test's assets would have reached about "
            "{expected:money}. Check the amount. If assets were moved in or out, give an asset "
            "file instead.",
            given=given,
            expected=expected,
        )
    return Check("asset_value", _("Statement value of the assets"), passed, message, "204054, 2")


def validation(
    estimates: Mapping[str, float], full: float | None, settings: ApproximationSettings
) -> Result:
    """Each method's liability at the valuation date, beside the full valuation's if it was run."""
    liabilities = np.array(list(estimates.values()))
    columns = {
        "method": Column(_("Method"), Unit.TEXT, list(estimates), _METHODS),
        "liability": Column(_("Liability"), Unit.MONEY, liabilities),
    }
    title = _("Approximations at the valuation date")
    if full is None:
        note = _("The roll-forward was not compared with a full valuation at the valuation date.")
        return Result(tables={"validation": Table(title, columns)}, notes=[note])
    threshold = settings.materiality_amount or settings.materiality * abs(full)
    errors, error = liabilities - full, estimates[ROLL_FORWARD] - full
    columns["error"] = Column(_("Error"), Unit.MONEY, errors)
    if full:
        columns["share"] = Column(_("Error, as a share"), Unit.RATE, errors / abs(full))
    within = (np.abs(errors) <= threshold).tolist()
    columns["passed"] = Column(_("Within the threshold"), Unit.VERDICT, within)
    message = _(
        "The roll-forward differs from the full valuation by {error:money}. The threshold is "
        "{threshold:money}.",
        error=error,
        threshold=threshold,
    )
    passed = bool(abs(error) <= threshold)
    figures = {
        "full_liability": Figure(_("Full valuation"), full),
        "approximation_error": Figure(_("Error of the roll-forward"), error),
        "materiality_threshold": Figure(_("Materiality threshold"), threshold),
    }
    check = Check("materiality", _("Error within materiality"), passed, message, _CITES)
    return Result(figures, [check], {"validation": Table(title, columns)})


def later_asset_checks(liability: float, held: float, model: Model | None) -> Iterator[Check]:
    """What a full valuation asks of its assets, asked of those of the valuation date."""
    if model:
        title = _("The valuation date's assets are worth what their file says")
        yield replace(asset_values_check(model), id="later_asset_values", title=title)
    if held > 0:
        message = _(
            "The liability needs {share:rate} of the assets held.", share=round(liability / held, 4)
        )
        title = _("The valuation date's assets cover the liability")
        yield Check("later_assets_needed", title, liability <= held * (1 + ROUNDING), message)
