"""Estimate the return models of segregated funds from index history, and report them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from simulations.arrays import Floats
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.results import Column, Figure, Proposal, Result, Table
from simulations.segfunds import estimation
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.segfunds.checks import history_check
from simulations.segfunds.estimation import Fit
from simulations.segfunds.index_fit_case import IndexFitAssumptions, IndexFitCase, SeriesModel
from simulations.segfunds.indices import EQUITY, FORMS, name_key
from simulations.standards.margins import EDITION
from simulations.text import _
from simulations.units import Unit

_FEWEST_MONTHS = 36
_BINS = 40
# In the order of `Fit.regimes`.
_PARAMETERS = {
    "mean": _("Monthly mean"),
    "mean2": _("Monthly mean in regime 2"),
    "volatility": _("Monthly volatility"),
    "volatility2": _("Monthly volatility in regime 2"),
    "p12": _("Monthly probability of leaving regime 1"),
    "p21": _("Monthly probability of leaving regime 2"),
}


def check_series(assumptions: IndexFitAssumptions, context: Context) -> None:
    """With a history that had every series that they name."""
    names = [name for one in assumptions.series for name in (one.name, one.currency) if name]
    _models(assumptions, list({name_key(name): name for name in names}.values()))


def read_series(
    case: IndexFitCase, context: Context
) -> tuple[Mapping[str, Floats], dict[str, SeriesModel], dict[str, Floats]]:
    """By series: its returns, its model, and its returns without the months that it lacks."""
    returns = case.history.read(context).returns
    models = _models(case, list(returns))
    known = {name: values[~np.isnan(values)] for name, values in returns.items()}
    for name, values in known.items():
        if len(values) < _FEWEST_MONTHS or values.std() < 1e-5:
            message = _(
                "“{name}” needs at least {months:count} monthly returns that vary.",
                name=name,
                months=_FEWEST_MONTHS,
            )
            raise refuse(message, file=case.history.file)
    for first, second in itertools.combinations(returns, 2):
        shared = _shared_months(returns[first], returns[second])
        if shared.shape[1] < _FEWEST_MONTHS or not shared.std(axis=1).all():
            message = _(
                "“{first}” and “{second}” share too few months for a correlation.",
                first=first,
                second=second,
            )
            raise refuse(message, key="history")
    return returns, models, known


def _shared_months(first: Floats, second: Floats) -> Floats:
    both = np.array([first, second])
    return both[:, ~np.isnan(both).any(axis=0)]


def estimate(case: IndexFitCase, context: Context) -> Result:
    returns, models, known = read_series(case, context)
    both = {}
    for done, (name, values) in enumerate(known.items()):
        context.progress(_("Estimating parameters"), done / len(known))
        both[name] = estimation.fit_lognormal(values), estimation.fit_two_regimes(values)
    fits = {name: both[name][models[name].form == "two-regime"] for name in known}
    correlations = _correlations(returns, fits, context)
    indices = [_index(models[name], fit) for name, fit in fits.items()]
    years = {name: fit.months / 12 for name, fit in fits.items()}
    return Result(
        {
            "history_years": Figure(
                _("Years of the shortest history"), min(years.values()), Unit.YEARS
            ),
            "years_needed": Figure(_("Years called for"), 2 * case.projection_years, Unit.YEARS),
            "index_count": Figure(_("Number of series"), len(fits), Unit.COUNT),
        },
        [history_check(years, case.projection_years)],
        {
            "parameters": _parameter_table(indices),
            "standard_errors": _error_table(known, fits),
            "fits": _fit_table(fits, both),
            "correlations": correlations,
            "distributions": _distribution_table(known, fits),
        },
        editions=[EDITION],
        proposals=_proposals(indices, correlations, context),
    )


def _models(case: IndexFitAssumptions, names: list[str]) -> dict[str, SeriesModel]:
    models = {name: SeriesModel(name=name, form=case.form) for name in names}
    headers = {name_key(name): name for name in names}
    for number, model in enumerate(case.series, 1):
        if (name := headers.get(name_key(model.name))) is None:
            message = _("Expected one of {choices}.", choices=names)
            raise refuse(message, key=f"series.{number}.name")
        models[name] = model.model_copy(update={"name": name})
    currencies = [name_key(name) for name, model in models.items() if model.form == "currency"]
    for number, model in enumerate(case.series, 1):
        if model.currency and (
            model.form == "currency" or name_key(model.currency) not in currencies
        ):
            message = _("Only an equity index has a currency, and it must be an exchange rate.")
            raise refuse(message, key=f"series.{number}.currency")
    return models


def _index(model: SeriesModel, fit: Fit) -> dict[str, Any]:
    values = dict(zip(_PARAMETERS, fit.regimes, strict=True))
    if model.form != "two-regime":
        values = {key: values[key] for key in ("mean", "volatility")}
    return (
        model.model_dump(exclude_none=True) | values | {"history_years": round(fit.months / 12, 2)}
    )


def _correlations(
    returns: Mapping[str, Floats], fits: Mapping[str, Fit], context: Context
) -> Table:
    """Each pair is observed over the months that it shares."""
    names = list(returns)
    pairs = list(itertools.combinations(range(len(names)), 2))
    observed, shocks = [], np.eye(len(names))
    for i, j in pairs:
        both = _shared_months(returns[names[i]], returns[names[j]])
        observed.append(float(np.asarray(np.corrcoef(both))[0, 1]))
        found = estimation.shock_correlation(fits[names[i]], fits[names[j]], observed[-1])
        shocks[i, j] = shocks[j, i] = found
    if not np.array_equal(shrunk := estimation.consistent(shocks), shocks):
        context.note(_("The correlations were shrunk toward zero until they could all hold."))
    values = np.round([shrunk[pair] for pair in pairs], estimation.DECIMALS)
    return Table(
        _("Correlations"),
        {
            "first": Column(_("Index"), Unit.TEXT, [names[i] for i, _j in pairs]),
            "second": Column(_("Other index"), Unit.TEXT, [names[j] for _i, j in pairs]),
            "observed": Column(_("Of the returns"), Unit.NUMBER, observed),
            "value": Column(_("Of the model's shocks"), Unit.NUMBER, values),
        },
    )


def _proposals(
    indices: list[dict[str, Any]], correlations: Table, context: Context
) -> list[Proposal]:
    values = {
        "indices": indices,
        "correlations": [
            {key: row[key] for key in ("first", "second", "value")} for row in correlations.rows()
        ],
        "funds": [
            {"name": index["name"], "mix": [{"index": index["name"]}], "mer": 0.0}
            for index in indices
            if index["form"] in EQUITY
        ],
    }
    try:
        validate(SegfundAssumptions, values)
    except InputError as error:
        problems = [problem.described() for problem in error.problems]
        context.note(_("A valuation cannot take these estimates: {problems}", problems=problems))
        return []
    return [
        Proposal(
            _("Estimated indices and correlations, for a segregated fund valuation"),
            "segfund",
            values,
        )
    ]


def _parameter_table(indices: list[dict[str, Any]]) -> Table:
    return Table(
        _("Estimated parameters"),
        {
            "index": Column(_("Index"), Unit.TEXT, [index["name"] for index in indices]),
            "form": Column(_("Model"), Unit.TEXT, [index["form"] for index in indices], FORMS),
        }
        | {
            key: Column(label, Unit.FACTOR, [index.get(key, np.nan) for index in indices])
            for key, label in _PARAMETERS.items()
        },
    )


def _error_table(returns: Mapping[str, Floats], fits: Mapping[str, Fit]) -> Table:
    errors = np.array(
        [estimation.standard_errors(fit, returns[name]) for name, fit in fits.items()]
    )
    columns = {
        key: Column(label, Unit.FACTOR, values)
        for (key, label), values in zip(_PARAMETERS.items(), errors.T, strict=True)
    }
    names = Column(_("Index"), Unit.TEXT, list(fits))
    return Table(_("Standard errors of the estimates"), {"index": names, **columns})


def _fit_table(fits: Mapping[str, Fit], both: Mapping[str, tuple[Fit, Fit]]) -> Table:
    chosen = list(fits.values())
    better = [EQUITY[regimes.schwarz > single.schwarz] for single, regimes in both.values()]
    return Table(
        _("Fit to the history"),
        {
            "index": Column(_("Index"), Unit.TEXT, list(fits)),
            "years": Column(_("Years"), Unit.YEARS, [fit.months / 12 for fit in chosen]),
            "mean": Column(_("Yearly log return"), Unit.RATE, [12 * fit.mean for fit in chosen]),
            "volatility": Column(
                _("Yearly volatility"), Unit.RATE, [12**0.5 * fit.deviation for fit in chosen]
            ),
            "lognormal": Column(
                _("Log-likelihood, lognormal"),
                Unit.NUMBER,
                [f.log_likelihood for f, _f in both.values()],
            ),
            "two_regime": Column(
                _("Log-likelihood, two regimes"),
                Unit.NUMBER,
                [f.log_likelihood for _f, f in both.values()],
            ),
            "preferred": Column(_("Preferred by the Schwarz criterion"), Unit.TEXT, better, FORMS),
        },
    )


def _distribution_table(returns: Mapping[str, Floats], fits: Mapping[str, Fit]) -> Table:
    centres, observed, fitted = [], [], []
    for name, fit in fits.items():
        counts, edges = np.histogram(returns[name], _BINS)
        below = ndtr((edges[:, None] - fit.regimes[:2]) / fit.regimes[2:4]) * fit.chances
        centres.append((edges[1:] + edges[:-1]) / 2)
        observed.append(counts / fit.months)
        fitted.append(np.diff(below.sum(axis=1)))
    return Table(
        _("Distribution of monthly log returns"),
        {
            "index": Column(
                _("Index"), Unit.TEXT, [name for name in fits for _bin in range(_BINS)]
            ),
            "return": Column(_("Monthly log return"), Unit.RATE, np.concatenate(centres)),
            "observed": Column(_("Observed"), Unit.RATE, np.concatenate(observed)),
            "fitted": Column(_("Model"), Unit.RATE, np.concatenate(fitted)),
        },
    )
