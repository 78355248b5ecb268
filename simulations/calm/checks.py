"""A valuation's verdicts against CIA document 210059."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulations.assets.settings import FixedIncomeClass, NonFixedClass
from simulations.calm.adoption import ROUNDING, Valuation
from simulations.calm.model import Model
from simulations.calm.spread_scenarios import untested_shares
from simulations.calm.stochastic_run import Valued
from simulations.results import Check
from simulations.standards import margins
from simulations.standards.scenarios import CIA_2010
from simulations.text import Message, _


def _check(paragraph: str, title: Message, passed: object, message: Message) -> Check:
    return Check(paragraph, title, bool(passed), message, f"210059, {paragraph}")


def valuation_checks(valuation: Valuation) -> Iterator[Check]:
    model = valuation.model
    prescribed = model.prescribed
    if not valuation.stochastic:
        yield _adoption(valuation, prescribed)
    yield _scenarios(model, valuation.stochastic, prescribed)
    if valuation.stochastic and prescribed:
        yield _liabilities_span(valuation, valuation.stochastic, prescribed)
    if model.scenario_set:
        run = valuation.stochastic
        yield from model.scenario_set.checks((run.lowest, run.highest) if run else ())
        yield _borrowing(valuation, prescribed or list(range(len(model.scenarios))))
        if model.scenario_set.ranges and model.has_credit:
            yield _spreads_tested(model)
    for number, asset_class in enumerate(model.classes.all):
        if model.uses_class(number):
            key = f"class_{number - len(model.classes.currencies) + 1}"
            if isinstance(asset_class, FixedIncomeClass):
                yield from _depreciation(asset_class, key)
            elif isinstance(asset_class, NonFixedClass):
                yield from _non_fixed(asset_class, key)


def _adoption(valuation: Valuation, prescribed: list[int]) -> Check:
    title, total = _("Adopted scenario"), valuation.deterministic.total
    if not prescribed:
        message = _("No prescribed scenario was run, so the adopted liability may be below one.")
        return _check("2320.50", title, False, message)
    scenarios, adopted = valuation.model.scenarios, valuation.adopted
    values = {"name": scenarios[int(valuation.shares(total).argmax())].name, "adopted": adopted}
    slack = ROUNDING * np.abs(total).max()
    if adopted < (total.min() + total.max()) / 2 - slack:
        message = _(
            "Scenario {name} gives {adopted:money}, in the lower half of the scenarios' range.",
            **values,
        )
        return _check("2320.50", title, False, message)
    message = _(
        "Scenario {name} gives {adopted:money}. No prescribed scenario gives more.", **values
    )
    return _check("2320.50", title, True, message)


def _scenarios(model: Model, stochastic: Valued | None, prescribed: list[int]) -> Check:
    title = _("Scenarios tested")
    if not (model.base and prescribed):
        message = _("The run does not include the base scenario and the prescribed ones.")
        return _check("2320.08", title, False, message)
    if model.scenario_set and not model.scenario_set.ranges:
        message = _("The template scenarios have not been checked against the Standards.")
        return _check("2320.08", title, False, message)
    if not stochastic:
        message = _("The run includes the base scenario and every prescribed one.")
        return _check("2320.08", title, True, message)
    # Every scenario starts from the same curve, so the test begins at the first anniversary.
    years = slice(model.per_year, None, model.per_year)
    misses = []
    for name, label in (("long", _("long rate")), ("short", _("short rate"))):
        lowest, highest = stochastic.lowest[name][years], stochastic.highest[name][years]
        for scenario in (model.scenarios[n] for n in prescribed):
            rates = getattr(scenario, name)[years]
            for year in np.flatnonzero((rates < lowest) | (rates > highest)).tolist():
                gap = max(lowest[year] - rates[year], rates[year] - highest[year])
                misses.append((gap, year, scenario.name, label, rates, lowest, highest))
    if not misses:
        message = _("The stochastic rates span every prescribed scenario at every anniversary.")
        return _check("2320.08", title, True, message)
    _gap, year, name, label, rates, lowest, highest = max(misses, key=lambda miss: miss[0])
    message = _(
        "Anniversaries at which a prescribed rate is outside the stochastic ones: {count:count}. "
        "The furthest is the {rate} of scenario {name} in year {year:index}: {value:rate}, "
        "against {low:rate} to {high:rate}.",
        count=len({miss[1] for miss in misses}),
        rate=label,
        name=name,
        year=year + 1,
        value=rates[year],
        low=lowest[year],
        high=highest[year],
    )
    return _check("2320.08", title, False, message)


def _liabilities_span(valuation: Valuation, stochastic: Valued, prescribed: list[int]) -> Check:
    given, values = valuation.deterministic.total[prescribed], stochastic.liabilities.values
    slack = ROUNDING * np.abs(given).max()
    message = _(
        "The stochastic liabilities run from {low:money} to {high:money}, and the prescribed ones "
        "from {least:money} to {most:money}.",
        low=values.min(),
        high=values.max(),
        least=given.min(),
        most=given.max(),
    )
    passed = values.min() <= given.min() + slack and values.max() >= given.max() - slack
    return _check("2330.32", _("Range of the stochastic liabilities"), passed, message)


def _borrowing(valuation: Valuation, tested: list[int]) -> Check:
    model, found, title = valuation.model, valuation.deterministic, _("Borrowing")
    years = found.debt_years[:, tested]
    if not years.any():
        return _check("2330.14", title, True, _("No scenario tested needs to borrow."))
    allowed = np.array([[segment.strategy.repayment_years] for segment in model.segments])
    segment, place = np.unravel_index((years / allowed).argmax(), years.shape)
    message = _(
        "In scenario {name}, debt reaches {peak:money}. Its longest unbroken term in years is "
        "{years:years}, against a limit of {allowed:years}.",
        name=model.scenarios[tested[place]].name,
        peak=found.peak_debt[segment, tested[place]],
        years=years[segment, place],
        allowed=allowed[segment, 0],
    )
    message = model.placed(model.segments[segment], message)
    return _check("2330.14", title, (years <= allowed).all(), message)


def _spreads_tested(model: Model) -> Check:
    factors = np.concatenate([scenario.spread_factor for scenario in model.scenarios])
    least, most = CIA_2010.spread_range
    message = _(
        "The scenarios take credit spreads from {low:rate} to {high:rate} of their opening values. "
        "They should reach {least:rate} and {most:rate}.",
        low=factors.min(),
        high=factors.max(),
        least=least,
        most=most,
    )
    passed = not untested_shares(model.scenarios)
    return Check("2330.30_spreads", _("Credit spreads tested"), passed, message, "210059, 2330.30")


def _margin(
    allowed: margins.MarginRange, margin: float, owner: FixedIncomeClass | NonFixedClass, key: str
) -> Check:
    return margins.margin_check(
        allowed,
        margin,
        significant=owner.significant,
        reason=owner.reason,
        id=f"margin_{allowed.id}_{key}",
        title=_("{margin}: {name}", margin=allowed.title, name=owner.label),
    )


def _depreciation(asset_class: FixedIncomeClass, key: str) -> Iterator[Check]:
    if asset_class.depreciation and not asset_class.sovereign:
        yield _margin(margins.ASSET_DEPRECIATION, asset_class.depreciation_margin, asset_class, key)


def _non_fixed(asset_class: NonFixedClass, key: str) -> Iterator[Check]:
    north_american = asset_class.portfolio == "north-american-shares"
    fall = margins.NORTH_AMERICAN_SHOCK if north_american else margins.OTHER_SHOCK
    yield _margin(margins.NON_FIXED_INCOME, asset_class.income_margin, asset_class, key)
    yield _margin(margins.CAPITAL_GAINS, asset_class.growth_margin, asset_class, key)
    yield _margin(fall, asset_class.fall, asset_class, key)
    if (history := asset_class.historical_return) is not None:
        assumed = asset_class.income + asset_class.growth
        yield Check(
            f"2340.11_{key}",
            _("Best-estimate return: {name}", name=asset_class.label),
            assumed <= history + ROUNDING,
            _(
                "Income and growth add up to {assumed:rate}. The historical return is "
                "{history:rate}.",
                assumed=assumed,
                history=history,
            ),
            "210059, 2340.11",
        )
