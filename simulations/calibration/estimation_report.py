"""Estimate the long-rate forms from rate history, and report them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.calibration.estimation import Estimate, estimate, needs_positive_rates
from simulations.calibration.estimation_case import EstimationCase
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.results import Check, Column, Figure, Proposal, Result, Table
from simulations.standards.calibration import SHORTEST_REVERSION_PERIOD
from simulations.stochastic.sections import LONG_FORMS, SUGGESTED_MODEL, LongRate
from simulations.stochastic.summaries import histogram_table
from simulations.text import _
from simulations.units import Unit

_FEWEST_CHANGES = 36
# Rounded down, so that the rounded parameter of a draft still passes.
_FASTEST = math.floor(1e5 / SHORTEST_REVERSION_PERIOD) / 1e5


def usable_history(
    case: EstimationCase, context: Context
) -> tuple[NDArray[np.datetime64], Floats, NDArray[np.bool_]]:
    """The months, their rates, and which of them are known along with the next."""
    months, rates = _window(case, context)
    paired = ~np.isnan(rates[:-1]) & ~np.isnan(rates[1:])
    _require_usable(case, context, months, rates, rates[:-1][paired], rates[1:][paired])
    return months, rates, paired


def calculate(case: EstimationCase, context: Context) -> Result:
    months, rates, paired = usable_history(case, context)
    before, after = rates[:-1][paired], rates[1:][paired]
    positive = np.nanmin(rates) > 0
    found = {
        form: estimate(form, before, after, _FASTEST if case.limit_reversion else math.inf)
        for form in LONG_FORMS
        if positive or not needs_positive_rates(form)
    }
    chosen = found[case.form]
    shocks = np.full(len(rates), np.nan)
    shocks[1:][paired] = chosen.shocks
    history = {
        "month": Column(_("Month"), Unit.DATE, (months + 1).astype("datetime64[D]") - 1),
        "long": Column(_("Long rate"), Unit.RATE, rates),
        "shock": Column(_("Standardised shock"), Unit.NUMBER, shocks),
    }
    ordered = sorted(found.values(), key=lambda other: other is not chosen)
    return Result(
        _figures(chosen),
        [_reversion_check(chosen)],
        {
            "estimates": _estimates(list(found.values())),
            "history": Table(_("Long rate history"), history),
            "shocks": histogram_table(
                _("Monthly shocks"), Unit.NUMBER, chosen.shocks, share=_("Share of months")
            ),
        },
        editions=["209122"],
        proposals=[proposal for one in ordered if (proposal := _proposal(one, context))],
    )


def _window(case: EstimationCase, context: Context) -> tuple[NDArray[np.datetime64], Floats]:
    """From the first to the last known rate in the chosen months."""
    history = case.history.read(context)
    inside = ~np.isnan(history.long)
    if case.start:
        inside &= history.months >= np.datetime64(case.start, "M")
    if case.end:
        inside &= history.months <= np.datetime64(case.end, "M")
    (known,) = np.nonzero(inside)
    span = slice(known[0], known[-1] + 1) if known.size else slice(0)
    return history.months[span], history.long[span]


def _require_usable(
    case: EstimationCase,
    context: Context,
    months: NDArray[np.datetime64],
    rates: Floats,
    before: Floats,
    after: Floats,
) -> None:
    if len(before) < _FEWEST_CHANGES:
        message = _(
            "An estimate needs {least:count} changes from one month to the next, and the chosen "
            "months have {count:count}.",
            least=_FEWEST_CHANGES,
            count=len(before),
        )
        raise refuse(message, file=case.history.file, key="history")
    if np.linalg.matrix_rank(np.column_stack([np.ones(len(before)), before, after]), 1e-9) < 3:
        message = _("The long rate has no random movement, so its volatility cannot be estimated.")
        raise refuse(message, file=case.history.file, key="history")
    if (rates <= 0).any():
        message = _(
            "The long rate of {month} is not positive, so only the Vasicek form can be estimated.",
            month=str(months[np.argmax(rates <= 0)]),
        )
        if needs_positive_rates(case.form):
            raise refuse(message, key="form")
        context.note(message)
    context.note(
        _(
            "The estimates use the long rate from {first} to {last}, as a bond-equivalent yield.",
            first=str(months[0]),
            last=str(months[-1]),
        )
    )
    if (gaps := np.isnan(rates)).any():
        context.note(
            _(
                "Months with no rate: {count:count}, starting with {month}. The changes into and "
                "out of them were left out.",
                count=int(gaps.sum()),
                month=str(months[gaps.argmax()]),
            )
        )


def _figures(found: Estimate) -> dict[str, Figure]:
    period = 1 / found.reversion if found.reversion > 0 else math.nan
    figures = {
        "volatility": Figure(_("Volatility"), found.volatility, Unit.RATE),
        "mean": Figure(_("Long-term mean"), found.mean, Unit.RATE),
        "reversion": Figure(_("Reversion speed"), found.reversion, Unit.NUMBER),
        "reversion_period": Figure(_("Mean reversion period in years"), period, Unit.YEARS),
        "observations": Figure(_("Monthly changes used"), len(found.shocks), Unit.COUNT),
    }
    return {key: figure for key, figure in figures.items() if math.isfinite(figure.value)}


def _reversion_check(found: Estimate) -> Check:
    if found.reversion <= 0:
        message = _(
            "The rate shows no reversion in these months, so they give no long-term mean. Use a "
            "longer history."
        )
    elif found.constrained:
        message = _(
            "The history reverts faster than is allowed, so the period was held at 14.5 years."
        )
    else:
        message = _(
            "The period is {period:years} years, and must be at least {shortest:years}.",
            period=1 / found.reversion,
            shortest=SHORTEST_REVERSION_PERIOD,
        )
    passed = 0 < found.reversion * SHORTEST_REVERSION_PERIOD <= 1
    return Check("mean_reversion", _("Mean reversion period"), passed, message, "221065, 4.1")


def _estimates(found: Sequence[Estimate]) -> Table:
    columns = {"form": Column(_("Form"), Unit.TEXT, [one.form for one in found], LONG_FORMS)}
    for key, label, unit in (
        ("mean", _("Long-term mean"), Unit.RATE),
        ("mean_error", _("Standard error of the mean"), Unit.RATE),
        ("reversion", _("Reversion speed"), Unit.NUMBER),
        ("reversion_error", _("Standard error of the speed"), Unit.NUMBER),
        ("volatility", _("Volatility"), Unit.RATE),
        ("volatility_error", _("Standard error of the volatility"), Unit.RATE),
        ("log_likelihood", _("Log-likelihood"), Unit.COUNT),
    ):
        columns[key] = Column(label, unit, [getattr(one, key) for one in found])
    return Table(_("Maximum likelihood estimates"), columns)


def _proposal(found: Estimate, context: Context) -> Proposal | None:
    """History gives the long rate only: its bills are not the model's one-year yield."""
    long = {key: round(getattr(found, key), 5) for key in ("mean", "reversion", "volatility")}
    try:
        validate(LongRate, {"form": found.form, **long})
    except InputError:
        context.note(
            _(
                "{form}: the estimates are outside the range that a model can take, so they are "
                "not offered as a draft.",
                form=LONG_FORMS[found.form],
            )
        )
        return None
    model = SUGGESTED_MODEL | {"preset": "custom", "long": {"form": found.form, **long}}
    label = _("{form} estimates, as the start of a fit", form=LONG_FORMS[found.form])
    return Proposal(label, "fit", {"model": model})
