"""The deterministic scenarios of a valuation, from its settings."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.history_file import HistoryFile
from simulations.errors import refuse
from simulations.results import Check, Table
from simulations.scenarios.design import Design
from simulations.scenarios.design_rows import designs_from
from simulations.scenarios.given import GivenRates
from simulations.scenarios.other_scenarios import NEAR_TERM_YEARS, opening_rates_check
from simulations.scenarios.prescribed import TITLES, prescribed_scenarios
from simulations.scenarios.ranges import Ranges, ranges_on
from simulations.scenarios.scenario import Role, Scenario, Timeline, name_key, rates_table
from simulations.scenarios.scenario_file import ScenarioFile
from simulations.scenarios.settings import ScenarioSettings
from simulations.scenarios.templates import TEMPLATE_CAUTION, ultimate_rate_template
from simulations.standards.scenarios import CIA_2010, URR_2021
from simulations.text import Message, Text, _

# A file's opening rates are usually the curve's, rounded.
_NOTED_DIFFERENCE = 0.00005


@dataclass(frozen=True)
class Recipe:
    """What was read for a set of scenarios. It can be applied to any curve."""

    settings: ScenarioSettings
    ranges: Ranges | None
    template: Sequence[Design]
    own: Sequence[Design | GivenRates]

    def build(self, curve: Curve, steps: int, per_year: int = 1) -> ScenarioSet:
        timeline = Timeline(steps, per_year)
        scenarios = []
        if self.ranges:
            scenarios += prescribed_scenarios(curve, self.ranges, timeline)
        scenarios += [
            d.scenario(curve, timeline, _role(d.name, "prescribed")) for d in self.template
        ]
        scenarios += [own.scenario(curve, timeline, _role(own.name, "own")) for own in self.own]
        for scenario in scenarios:
            scenario.require_plausible()
        return ScenarioSet(scenarios, curve, self)


@dataclass(frozen=True)
class ScenarioSet:
    scenarios: Sequence[Scenario]
    curve: Curve
    recipe: Recipe

    @property
    def base(self) -> Scenario | None:
        return next((scenario for scenario in self.scenarios if scenario.role == "base"), None)

    @property
    def ranges(self) -> Ranges | None:
        return self.recipe.ranges

    @property
    def labels(self) -> dict[str, Text]:
        return {scenario.name: scenario.title for scenario in self.scenarios}

    @property
    def uses_ultimate_rates(self) -> bool:
        """Whether the set belongs to the later edition, with its spread margin and cap."""
        return not self.recipe.settings.needs_history and self._refers_to_ultimate_rates

    @property
    def editions(self) -> list[str]:
        later = [URR_2021.document] if self._refers_to_ultimate_rates else []
        return [CIA_2010.document, *later]

    def checks(self, extremes: Sequence[Mapping[str, Floats]] = ()) -> list[Check]:
        """`extremes` are the lowest and the highest stochastic "short" and "long", by date."""
        if not self.ranges:
            return []
        # A fixed monthly timeline, so that the check does not depend on the valuation's step or
        # length.
        near_term = Timeline(NEAR_TERM_YEARS * 12, 12)
        own = [source.scenario(self.curve, near_term, "own") for source in self.recipe.own]
        early = slice(1, NEAR_TERM_YEARS * self.scenarios[0].timeline.per_year + 1)
        reached = {
            rate: [*(getattr(s, rate)[1:] for s in own), *(e[rate][early] for e in extremes)]
            for rate in ("short", "long")
        }
        near = self.recipe.settings.near_bound
        return [opening_rates_check(self.curve, self.ranges, reached, near)]

    def tables(self) -> dict[str, Table]:
        tables = {"rates": rates_table(self.scenarios)}
        if self.ranges:
            tables["ranges"] = self.ranges.table(self.curve.short, self.curve.long)
        return tables

    @property
    def _refers_to_ultimate_rates(self) -> bool:
        designs = (*self.recipe.template, *self.recipe.own)
        return any(isinstance(d, Design) and d.uses_ultimate_rates for d in designs)


def build_scenarios(
    settings: ScenarioSettings,
    context: Context,
    *,
    curve: Curve,
    history: HistoryFile | None,
    valuation_date: dt.date,
    steps: int,
    per_year: int = 1,
) -> ScenarioSet:
    ranges = prescribed_ranges(settings, history, valuation_date, context)
    if template := _template(settings):
        context.note(TEMPLATE_CAUTION)
    own = own_scenarios(settings, context, valuation_date)
    _note_other_openings(own, curve, context)
    return Recipe(settings, ranges, template, own).build(curve, steps, per_year)


def prescribed_ranges(
    settings: ScenarioSettings, history: HistoryFile | None, date: dt.date, context: Context
) -> Ranges | None:
    if not settings.needs_history:
        return None
    if history is None:
        raise refuse(_("The prescribed scenarios need a rate history."), key="history")
    return ranges_on(date, history.read(context), history.file)


def _template(settings: ScenarioSettings) -> list[Design]:
    if settings.set != "urr-2021-template":
        return []
    return designs_from(ultimate_rate_template(), _never_rejected)


def own_scenarios(
    settings: ScenarioSettings, context: Context, valuation_date: dt.date | None = None
) -> list[Design | GivenRates]:
    """Each needs a name that no other scenario has."""
    taken = set(TITLES) if settings.needs_history else {d.name for d in _template(settings)}
    own: list[Design | GivenRates] = []
    for source in (settings.design, settings.own):
        if source is None:
            continue
        scenarios = (
            source.read(context, valuation_date)
            if isinstance(source, ScenarioFile)
            else source.read(context)
        )
        for scenario in scenarios:
            if name_key(scenario.name) in taken:
                message = _(
                    "Another scenario of this valuation is already named “{name}”. Rename this "
                    "one, or leave the standard set blank.",
                    name=scenario.name,
                )
                raise refuse(message, file=source.file, key="scenarios.set")
            taken.add(name_key(scenario.name))
            own.append(scenario)
    return own


def _role(name: str, otherwise: Role) -> Role:
    return "base" if name_key(name) == "base" else otherwise


def _never_rejected(position: int, column: str, message: Message) -> None:
    raise AssertionError(f"Row {position} of the template, {column}: {message}")


def _note_other_openings(
    own: Sequence[Design | GivenRates], curve: Curve, context: Context
) -> None:
    names = [
        given.name
        for given in own
        if isinstance(given, GivenRates)
        and given.years[0] == 0
        and np.abs([given.short[0] - curve.short, given.long[0] - curve.long]).max()
        > _NOTED_DIFFERENCE
    ]
    if names:
        context.note(
            _(
                "Every scenario starts from the yield curve (short {short:rate}, long "
                "{long:rate}). Scenarios whose file gives other rates for year 0: {count:count}, "
                "such as “{name}”.",
                short=curve.short,
                long=curve.long,
                count=len(names),
                name=names[0],
            )
        )
