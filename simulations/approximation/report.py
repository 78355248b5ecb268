"""The result of an approximation run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simulations.approximation.case import ApproximationCase, ApproximationSettings
from simulations.approximation.discounting import root_check
from simulations.approximation.future import Future
from simulations.approximation.methods import (
    TITLES,
    Method,
    experience_of,
    fit_methods,
    ultimate_rate,
)
from simulations.approximation.roll_forward import (
    Position,
    Tested,
    at_later_date,
    at_test_date,
    expected_statement_value,
)
from simulations.approximation.validation import (
    ROLL_FORWARD,
    age_check,
    asset_value_check,
    later_asset_checks,
    validation,
)
from simulations.calm.adoption import Valuation, require_adoptable, value
from simulations.calm.checks import valuation_checks
from simulations.calm.model import prepare
from simulations.calm.review import review
from simulations.calm.selected import select
from simulations.calm.solve import Solved, solve_scenario
from simulations.context import Arrays, Context
from simulations.errors import CalculationError, Problem
from simulations.results import Column, Figure, Result, Table, merged
from simulations.tax.report import adjusted_figures
from simulations.text import Message, _
from simulations.units import Unit

_ROOTS = {
    "level": ("level_rate", _("Level equivalent rate"), Unit.RATE),
    "vector": ("yield_shift", _("Shift in the portfolio yields"), Unit.BASIS_POINTS),
    "graded": ("graded_start_rate", _("Starting rate of the linear grade"), Unit.RATE),
    "c3_level": ("c3_margin", _("Level C-3 margin"), Unit.BASIS_POINTS),
    "c3_graded": ("c3_final_margin", _("Graded C-3 margin at the end"), Unit.BASIS_POINTS),
}
_LINES = {
    "statement_value": _("Statement value of the supporting assets"),
    "market_value": _("Less those assets at market"),
    "liabilities": _("Liability cash flows at market"),
    "margin": _("C-3 provision"),
    "liability": _("Liability"),
}


def calculate(case: ApproximationCase, context: Context) -> Result:
    settings, model = case.approximation, prepare(case.at_test_date(), context)
    valuation = value(model, context)
    require_adoptable(valuation)
    liability, selected = valuation.adopted, select(valuation, context)
    (solved,) = selected.solved
    experience, base = experience_of(solved), None
    if model.base:
        margins = valuation.deterministic.exchange_margins(0)
        base = experience_of(solve_scenario(model, model.segments[0], model.base, margins))
    else:
        context.note(_("With no base scenario there is no explicit C-3 margin, nor future CALM."))
    methods = fit_methods(liability, experience, base, settings)
    tested = at_test_date(model, liability, experience, float(solved.solution.scale[0]))
    figures = {
        "liability": Figure(_("Liability"), liability),
        "calm_liability": Figure(_("Full valuation at the test date"), liability),
        "ultimate_rate": Figure(_("Ultimate rate"), ultimate_rate(experience, settings), Unit.RATE),
    }
    note = _("The approximations are fitted to “{scenario}”.", scenario=selected.title)
    rolled = merged(
        Result(figures, notes=[note], editions=["204054"]),
        _roll_forward(case, tested, methods, context),
    )
    return merged(
        rolled,
        _on_the_balance_sheet(case, rolled["liability"]),
        _fitted(methods),
        _future_valuations(valuation, solved, methods, settings, context),
        _test_evidence(valuation, context),
    )


def _on_the_balance_sheet(case: ApproximationCase, liability: float) -> Result:
    if case.tax is None:
        return Result()
    if case.tax.future_tax_asset is None:
        note = _(
            "The liability includes the provision for tax. To adjust it for future tax on the "
            "balance sheet (2320.47), give that asset when you submit the run."
        )
        return Result(notes=[note])
    return Result(adjusted_figures(liability, case.tax.future_tax_asset))


def _test_evidence(valuation: Valuation, context: Context) -> Result:
    """The test valuation's figures and checks, which also decide if the approximation is sound."""
    run, scenarios = valuation.stochastic, valuation.model.scenario_set
    stochastic = run.result if run else Result()
    figures = {}
    if (bases := valuation.base_liabilities) is not None:
        figures["base_liability"] = Figure(_("Base liability"), float(bases.sum()))
    return Result(
        figures,
        [*valuation_checks(valuation), *review(valuation, context).checks, *stochastic.checks],
        editions=[*(scenarios.editions if scenarios else ()), *stochastic.editions],
        generator=stochastic.generator,
    )


def _fitted(methods: Mapping[str, Method]) -> Result:
    experience = methods["level"].experience
    per_year, steps = experience.per_year, len(experience.yields)
    starts = np.arange(steps) / per_year
    years = np.arange(-(-steps // per_year) + 1)
    figures = {}
    rates = {"start": Column(_("From year"), Unit.YEARS, starts)}
    projected = {"year": Column(_("Year"), Unit.INDEX, years)}
    for key, method in methods.items():
        if method.root is None or method.vector is None:
            continue
        name, label, unit = _ROOTS[key]
        figures[name] = Figure(label, method.root, unit)
        rates[key] = Column(TITLES[key], Unit.RATE, method.vector.rates)
        flows = method.experience.flows
        values = [method.vector.value(flows.after(year), year) for year in years.tolist()]
        projected[key] = Column(TITLES[key], Unit.MONEY, values)
    if base := methods.get("c3_level"):
        rates["base"] = Column(_("Base yields"), Unit.RATE, base.experience.yields)
    tables = {
        "discount_rates": Table(_("Discount rates"), rates),
        "projected": Table(_("Projected liabilities, by discounting"), projected),
    }
    return Result(figures, [method.check() for method in methods.values()], tables)


def _roll_forward(
    case: ApproximationCase, tested: Tested, methods: Mapping[str, Method], context: Context
) -> Result:
    title, margin = _("C-3 margin of the roll-forward"), tested.margin
    check = root_check(
        "roll_margin",
        _("{method}: one solution", method=title),
        tested.margins,
        margin,
        "204054, 4",
    )
    if margin is None:
        if case.test:
            problem = _("{place}: {problem}", place=title, problem=check.message)
            raise CalculationError(Problem(problem, key="test"))
        return Result(checks=[check])
    figures = {
        "roll_margin": Figure(_("C-3 margin of the roll-forward"), margin, Unit.BASIS_POINTS),
        "asset_share": Figure(_("Share of the assets needed"), tested.position.share, Unit.RATE),
    }
    columns = {
        "line": Column(_("Line"), Unit.TEXT, list(_LINES), _LINES),
        "test": _lines(_("Test date"), tested.position, margin),
    }
    if not case.test:
        return Result(figures, [check], {ROLL_FORWARD: Table(_("Roll-forward"), columns)})
    later = at_later_date(tested, margin, case, context)
    figures["asset_share"] = replace(figures["asset_share"], value=later.position.share)
    columns["later"] = _lines(_("Valuation date"), later.position, margin)
    changes = columns["later"].values - columns["test"].values
    columns["change"] = Column(_("Change"), Unit.MONEY, changes)
    estimates = {ROLL_FORWARD: later.position.liability(margin)} | {
        key: method.vector.value(later.flows(method.experience), later.years)
        for key, method in methods.items()
        if method.vector
    }
    full = value(prepare(case, context), context).adopted if case.full_run else None
    figures["liability"] = Figure(_("Rolled-forward liability"), estimates[ROLL_FORWARD])
    checks = [age_check(case.test.date, case.valuation_date), check]
    checks += later_asset_checks(estimates[ROLL_FORWARD], later.assets_held, later.model)
    if case.asset_value is not None:
        expected = expected_statement_value(tested, later.years)
        checks.append(asset_value_check(case.asset_value, expected, later.years))
    return merged(
        validation(estimates, full, case.approximation),
        Result(figures, checks, {ROLL_FORWARD: Table(_("Roll-forward"), columns)}),
    )


def _lines(label: Message, position: Position, margin: float) -> Column:
    plain = position.liabilities_at_market()
    provision = position.liabilities_at_market(margin) - plain
    amounts = [position.statement_value, -position.market_value, plain, provision]
    return Column(label, Unit.MONEY, [*amounts, position.liability(margin)])


def _future_valuations(
    valuation: Valuation,
    selected: Solved,
    methods: Mapping[str, Method],
    settings: ApproximationSettings,
    context: Context,
) -> Result:
    model, asked = valuation.model, sorted(set(settings.future_years))
    if not (asked and model.scenario_set and model.base):
        return Result()
    if model.foreign:
        return Result(notes=[_("Full CALM at future dates is not run with foreign currencies.")])
    years, notes = [year for year in asked if year * model.per_year < model.steps], []
    if years != asked:
        notes.append(
            _("No cash flows are left to value in years {years}.", years=asked[len(years) :])
        )
    if not years:
        return Result(notes=notes)
    if valuation.stochastic:
        notes.append(_("Full CALM at a future date adopts the highest deterministic scenario."))
    future = Future.of(model, model.scenario_set.recipe, model.base, selected)

    def calculate(block: range) -> Arrays:
        return {"liability": np.array([future.liabilities(years[n]) for n in block])}

    blocks = context.map_blocks(_("Valuing at future dates"), len(years), 1, calculate)
    found = np.vstack([block["liability"] for block in blocks])
    names = [scenario.name for scenario in model.scenarios]
    full, worst = found.max(axis=1), [names[n] for n in found.argmax(axis=1)]
    columns = {
        "year": Column(_("Year"), Unit.INDEX, years),
        "scenario": Column(_("Highest scenario"), Unit.TEXT, worst, model.scenario_set.labels),
        "base": Column(_("Base liability"), Unit.MONEY, found[:, names.index(model.base.name)]),
        "liability": Column(_("Full CALM"), Unit.MONEY, full),
    }
    if vector := (method := methods["c3_level"]).vector:
        flows = method.experience.flows
        discounted = np.array([vector.value(flows.after(year), year) for year in years])
        columns["discounted"] = Column(
            _("Discounted, with the level C-3 margin"), Unit.MONEY, discounted
        )
        columns["error"] = Column(_("Error"), Unit.MONEY, discounted - full)
    return Result(tables={"future": Table(_("Full CALM at future dates"), columns)}, notes=notes)
