"""A case with its files read: everything that a valuation needs, and nothing yet calculated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.alm.liabilities import Liabilities
from simulations.alm.liability_file import LiabilityFlows
from simulations.alm.scenario_flows_file import is_stochastic
from simulations.assets.classes import Classes
from simulations.assets.pooling import build_portfolio
from simulations.assets.portfolio import Portfolio
from simulations.calm.case import CalmCase, ForeignMarket, SegmentFiles
from simulations.calm.currency import Foreign
from simulations.calm.settings import Currency
from simulations.calm.spread_scenarios import with_spread_scenarios
from simulations.calm.strategy import Strategy
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.errors import refuse
from simulations.files.case_names import one_form
from simulations.policies.admission import admit
from simulations.policies.economy import YEARS
from simulations.policies.scenarios import UnderScenarios, project_under
from simulations.scenarios.scenario import Scenario
from simulations.scenarios.sets import ScenarioSet, build_scenarios
from simulations.tax.assessment import TaxBasis, tax_basis
from simulations.text import Message, _

# Under this key, `Context.kept` may hold the policies' outflows, which are then not projected.
POLICY_OUTFLOWS = "policy_outflows"


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    strategy: Strategy
    portfolio: Portfolio
    liabilities: Liabilities
    tax: TaxBasis | None = None
    # The liabilities without the policies' margins, if any of those are known.
    unpadded: Liabilities | None = None
    # The files of cash flows that do not say what margins they hold.
    padded_files: Sequence[str] = ()

    def without_policy_margins(self) -> Segment:
        return replace(self, liabilities=self.unpadded or self.liabilities)


@dataclass(frozen=True, eq=False)
class Model:
    """Vary it with `dataclasses.replace`. The curve and the scenario set go together."""

    case: CalmCase
    curve: Curve
    segments: Sequence[Segment]
    scenario_set: ScenarioSet | None
    foreign: Sequence[Foreign] = ()
    # The policies' cash flows are already among the first segment's liabilities. A drill-down
    # needs only those, so there this may be None.
    policies: UnderScenarios | None = None

    @property
    def per_year(self) -> int:
        return self.case.per_year

    @cached_property
    def classes(self) -> Classes:
        return self.case.classes()

    @cached_property
    def steps(self) -> int:
        return max(segment.liabilities.steps(self.per_year) for segment in self.segments)

    @cached_property
    def curve_years(self) -> int:
        """The longest term for which anything needs a price."""
        pools = [pools for s in self.segments for pools in s.portfolio.pools.values()]
        steps = [max(p.flows.shape[1] - 1, p.refinancing_steps) for p in pools]
        terms = [purchase.term or 1 for s in self.segments for purchase in s.strategy.buy]
        return max(*terms, -(-max(steps, default=0) // self.per_year))

    @property
    def scenarios(self) -> Sequence[Scenario]:
        return self.scenario_set.scenarios if self.scenario_set else ()

    @property
    def prescribed(self) -> list[int]:
        """The positions of the prescribed scenarios."""
        return [n for n, scenario in enumerate(self.scenarios) if scenario.role == "prescribed"]

    @property
    def base(self) -> Scenario | None:
        return self.scenario_set.base if self.scenario_set else None

    @property
    def spread_margins(self) -> bool:
        """Whether the spread margin and the net spread cap apply to anything."""
        investments = self.case.investments
        if not investments or not any(c.spreads for c in investments.fixed_income):
            return False
        if investments.spread_margins == "edition":
            return bool(self.scenario_set and self.scenario_set.uses_ultimate_rates)
        return investments.spread_margins == "on"

    @cached_property
    def gross_value(self) -> float:
        """The size of all the segments' cash flows, against which rounding is judged."""
        return sum(s.liabilities.gross_value(self.curve.discount) for s in self.segments)

    @property
    def has_credit(self) -> bool:
        return any(self.uses_class(n) for n, c in enumerate(self.classes.fixed) if c.spreads)

    def uses_class(self, number: int) -> bool:
        """Whether the class is held, bought, or followed by benefits."""
        followed = self.case.investments and self.case.investments.followed
        return self.classes.all[number] is followed or any(
            segment.portfolio.counts[number]
            or any(self.classes.find(one.asset_class) == number for one in segment.strategy.buy)
            for segment in self.segments
        )

    def placed(self, segment: Segment, message: Message) -> Message:
        """With the segment's name, if there are several."""
        if len(self.segments) == 1:
            return message
        return _("{place}: {problem}", place=segment.name, problem=message)


def prepare(case: CalmCase, context: Context) -> Model:
    curve = case.curve.read(context, case.valuation_date).curve
    markets = {market.currency.upper(): market for market in case.foreign}
    exchange_rates = [1.0, *(markets[c.code.upper()].exchange_rate for c in case.currencies)]
    named: list[tuple[str, SegmentFiles]] = [(case.segment_name, case)]
    named += [(other.name, other) for other in case.segments]
    segments = [_segment(name, files, case, context, exchange_rates) for name, files in named]
    for own in case.segment_strategies:
        if one_form(own.segment) not in [one_form(name) for name, _files in named]:
            context.note(
                _("No segment is named “{name}”: its strategy is unused.", name=own.segment)
            )
    followed = case.investments and case.investments.followed
    if followed and not any(segment.liabilities.follows_market for segment in segments):
        context.note(
            _("No cash flows have linked benefits, so none follow “{name}”.", name=followed.label)
        )
    kept = {} if context.kept is None else context.kept
    policies = None if POLICY_OUTFLOWS in kept else _policies(case, curve, context)
    if policies:
        kept[POLICY_OUTFLOWS] = dict(policies.outflows)
        bare = segments[0].without_policy_margins().liabilities
        segments[0] = replace(segments[0], unpadded=bare.with_policies(policies.best_estimates))
    if POLICY_OUTFLOWS in kept:
        liabilities = segments[0].liabilities.with_policies(kept[POLICY_OUTFLOWS])
        segments[0] = replace(segments[0], liabilities=liabilities)
    steps = max(segment.liabilities.steps(case.per_year) for segment in segments)
    scenario_set = _scenario_set(case, case, curve, steps, context)
    for number, segment in enumerate(segments):
        if segment.unpadded:
            unpadded = segment.unpadded.ending_by(steps / case.per_year, curve.discount)
            segments[number] = replace(segment, unpadded=unpadded)
    foreign = [
        _foreign(currency, markets[currency.code.upper()], case, scenario_set, steps, context)
        for currency in case.currencies
    ]
    model = with_spread_scenarios(
        Model(case, curve, segments, scenario_set, foreign, policies), context
    )
    for segment in model.segments:
        _note_unused_flows(segment.liabilities, model.scenario_set, context)
    return model


def _policies(case: CalmCase, curve: Curve, context: Context) -> UnderScenarios | None:
    if not (case.policies and case.policy_basis):
        return None
    block = admit(case.policies, case.policy_basis, case.valuation_date, context)
    found = _scenario_set(case, case, curve, 1, context)
    scenarios = found.recipe.build(curve, YEARS).scenarios if found else ()
    base_first = sorted(scenarios, key=lambda scenario: scenario.role != "base")
    return project_under(block, base_first, curve, context)


def _segment(
    name: str, files: SegmentFiles, case: CalmCase, context: Context, exchange_rates: list[float]
) -> Segment:
    date, classes = case.valuation_date, case.classes()
    own = (one for one in case.segment_strategies if one_form(one.segment) == one_form(name))
    strategy = next(own, case.strategy)
    supplied = files.scenario_liabilities
    liabilities = Liabilities(
        files.liabilities.read(context, date)
        if files.liabilities
        else LiabilityFlows(*np.zeros((4, 0))),
        files.balances.read(context, date) if files.balances else None,
        supplied.read(context, date) if supplied else None,
        supplied.file if supplied else None,
        [
            (
                classes.currencies.index(owed.currency.upper()),
                owed.liabilities.read(context, date, owed.currency),
            )
            for owed in files.foreign_liabilities
        ],
    )
    if liabilities.inflates and not case.inflation:
        message = _("The cash flows include expenses subject to inflation, so it must be assumed.")
        raise refuse(message, key="inflation")
    if liabilities.follows_market and not (case.investments and case.investments.followed):
        message = _("The cash flows include benefits linked to the market, so name their class.")
        raise refuse(message, key="investments.benefits_follow")
    if files.balances and not case.crediting:
        raise refuse(_("Balances with an adjustable rate need a rule for it."), key="crediting")
    if case.crediting and not any(s.balances for s in (case, *case.segments)):
        context.note(_("No balances were given, so the adjustable rate has no effect."))
    portfolio = Portfolio.empty(classes)
    # Holdings that were aged may all have matured.
    if files.assets and len(holdings := files.assets.read(context, classes, date)):
        portfolio = build_portfolio(
            holdings,
            classes,
            date,
            per_year=case.per_year,
            by_maturity=strategy.sale_order != "pro-rata",
            exchange_rates=exchange_rates,
        )
    buys_equities = any(purchase.term is None and purchase.weight for purchase in strategy.buy)
    if buys_equities and strategy.non_fixed_limit is None and not portfolio.non_fixed.any():
        message = _(
            "The strategy buys equities or real estate but holds none, so it needs a limit."
        )
        raise refuse(message, key="strategy.non_fixed_limit")
    tax = tax_basis(case.tax, files.tax_schedule, liabilities.years, context)
    unpadded, padded_files = liabilities.without_margins(), _padded_files(files, liabilities)
    return Segment(name, strategy, portfolio, liabilities, tax, unpadded, padded_files)


def _padded_files(files: SegmentFiles, liabilities: Liabilities) -> list[str]:
    sources = [files.liabilities, *(owed.liabilities for owed in files.foreign_liabilities)]
    read = zip(sources, liabilities.fixed, strict=True)
    names = [source.file for source, flows in read if source and flows.best_estimate is None]
    return names + ([liabilities.supplied_file] if liabilities.supplied_file else [])


def _note_unused_flows(
    liabilities: Liabilities, scenario_set: ScenarioSet | None, context: Context
) -> None:
    run = scenario_set.labels if scenario_set else {}
    if unused := [n for n in liabilities.supplied or () if n not in run and not is_stochastic(n)]:
        context.note(
            _(
                "{file} has cash flows for scenarios that are not in this run: {names}.",
                file=liabilities.supplied_file,
                names=unused[:20],
            )
        )


def _scenario_set(
    source: CalmCase | ForeignMarket, case: CalmCase, curve: Curve, steps: int, context: Context
) -> ScenarioSet | None:
    if not source.scenarios:
        return None
    return build_scenarios(
        source.scenarios,
        context,
        curve=curve,
        history=source.history,
        valuation_date=case.valuation_date,
        steps=steps,
        per_year=case.per_year,
    )


def _foreign(
    currency: Currency,
    market: ForeignMarket,
    case: CalmCase,
    home: ScenarioSet | None,
    steps: int,
    context: Context,
) -> Foreign:
    curve, key = market.curve.read(context, case.valuation_date).curve, "foreign"
    if currency.scenarios == "linked":
        if market.scenarios:
            message = _(
                "{code} is linked, so it takes no scenarios of its own.", code=currency.code
            )
            raise refuse(message, key=key)
        return Foreign(currency, market, curve, {})
    own = _scenario_set(market, case, curve, steps, context)
    by_name = {scenario.name: scenario for scenario in own.scenarios} if own else {}
    if missing := [s.name for s in (home.scenarios if home else ()) if s.name not in by_name]:
        message = _(
            "{code} is independent, so it needs scenarios of its own named {names}.",
            code=currency.code,
            names=missing[:20],
        )
        raise refuse(message, key=key)
    return Foreign(currency, market, curve, by_name)
