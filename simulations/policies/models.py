"""Like policies, ready to be valued or projected under any margins."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.mortality.tables import curtate_expectation, monthly
from simulations.policies import behaviour
from simulations.policies.annuity_kernel import project_annuities
from simulations.policies.arrays import LOWER, Choices, Contract, Experience, Flags
from simulations.policies.block import Block
from simulations.policies.cohorts import Cohorts
from simulations.policies.economy import MONTHS, Economy
from simulations.policies.flows import WIDTH
from simulations.policies.groups import Group, scaled
from simulations.policies.insurance_kernel import project_insurance
from simulations.policies.insurance_value_kernel import lane_order, value_insurance
from simulations.policies.part_month_kernel import sort_by_day
from simulations.policies.products import DisabilityIncome, Endowment, PayoutAnnuity
from simulations.policies.record import Policies

_Arguments = tuple[Policies, Contract, Experience, Choices]
_NOTHING = np.empty((0, WIDTH))
_TINY = 1e-300


@dataclass(frozen=True)
class Padding:
    """Margins, and choices that may differ by policy. The default is the best estimate."""

    mortality: float = 0.0
    annuitant_mortality: float = 0.0
    incidence: float = 0.0
    termination: float = 0.0
    expense: float = 0.0
    other: float = 0.0
    lapse: float = 0.0
    # Whether future improvement is cancelled.
    cancelled: Any = False
    # Whether the margin on other assumptions adds to the mortality of active lives.
    heavier: Any = False
    # None for the best estimate.
    take_up: Any = None


@dataclass(frozen=True)
class Expected:
    """For one policy of each row, at a later date and on the best estimate."""

    # The chances that it has ended by death, and by a lapse or an option.
    deaths: Floats
    lapses: Floats
    # What its benefit and its premium have been multiplied by.
    benefit: Floats
    premium: Floats


class Model:
    def __init__(self, block: Block, group: Group, policies: Policies, economy: Economy) -> None:
        self.basis = block.basis
        self.group = group
        self.product = group.product
        self.policies = policies
        self.economy = economy
        self.cohorts = Cohorts.of(policies, block.valuation_date)
        self.cover = 12 * policies.term - policies.completed
        self._expense = self.product.expense / 12 * economy.prices(self.basis)

    def value(self, padding: Padding, months: Integers) -> Floats:
        """The liability of each row, if its term is `months`."""
        raise NotImplementedError

    def project(
        self,
        padding: Padding,
        months: Integers,
        share: Floats,
        allocation: Floats | None,
        flows: Floats,
    ) -> Floats:
        """Add `share` of each row's cash flows to `flows`.

        If `allocation` has discount factors, returns the value of those cash flows at them.
        """
        raise NotImplementedError

    def expected(self, months: int, elapsed: Integers) -> Expected:
        """After this many months, by when each row has passed `elapsed` monthly due dates."""
        raise NotImplementedError

    def _by_month(self, yearly: Floats, month: int) -> Floats:
        """Each row's value in a policy month, from values by cohort and policy year."""
        year = (self.policies.completed % 12 + month) // 12
        return yearly[self.cohorts.of_policy, np.minimum(year, yearly.shape[1] - 1)]

    def _exposure(self, rate: Floats, month: int, months: int) -> Floats:
        """The share of a policy month's `rate` of leaving that falls in the next `months`.

        The last month has what a valuation at their end would not count, so that the two agree.
        """
        gone = self.policies.gone
        if month < months:
            share = 1 - gone if month == 0 else np.ones(len(gone))
        else:
            share = gone / np.maximum(1 - (1 - gone) * rate, _TINY) * bool(months)
        return share * (month < self.cover)


class Annuities(Model):
    def value(self, padding: Padding, months: Integers) -> Floats:
        return self._run(padding, self.policies, self.economy.discount, _NOTHING)

    def project(
        self,
        padding: Padding,
        months: Integers,
        share: Floats,
        allocation: Floats | None,
        flows: Floats,
    ) -> Floats:
        policies = self.policies._replace(number=self.policies.number * share)
        factors = self.economy.discount if allocation is None else allocation
        return self._run(padding, policies, factors, flows)

    def expected(self, months: int, elapsed: Integers) -> Expected:
        """An annuity is in force while it is guaranteed, or either life is alive."""
        policies, rates = self.policies, self._deaths(Padding())
        alive, at_start = np.ones((2, len(elapsed))), np.ones(len(elapsed))
        for month in range(months + 1):
            starts = policies.completed + month == policies.deferral
            at_start = np.where(starts, alive[0], at_start)
            for life in (0, 1):
                rate = self._by_month(rates[life], month)
                alive[life] *= 1 - rate * self._exposure(rate, month, months)
        paying = policies.completed + months - policies.deferral
        first = np.where((paying >= 0) & (paying < policies.guarantee), at_start, alive[0])
        second = alive[1] * (policies.survivor_share > 0)
        rises = [
            np.maximum(n - 1 - policies.deferral, 0) // 12 for n in (policies.elapsed, elapsed)
        ]
        linked = self.product.inflation_share * self.economy.inflation(self.basis)[0]
        return Expected(
            deaths=(1 - first) * (1 - second),
            lapses=np.zeros(len(elapsed)),
            benefit=(1 + policies.indexation + linked) ** (rises[1] - rises[0]),
            premium=np.ones(len(elapsed)),
        )

    def _deaths(self, padding: Padding) -> Floats:
        """Monthly rates by life, cohort and year."""
        cohorts, second_life = self.cohorts, self.group.second_life
        first = cohorts.rates(self.group.mortality, cohorts.issue_age, cohorts.rating)
        second = cohorts.rates(second_life, cohorts.second_age) if second_life else first
        return monthly(scaled(np.array([first, second]), 1 - padding.annuitant_mortality))

    def _run(self, padding: Padding, policies: Policies, discount: Floats, flows: Floats) -> Floats:
        return project_annuities(
            policies=policies,
            cohort=self.cohorts.of_policy,
            deaths=self._deaths(padding),
            linked=self.product.inflation_share * self.economy.inflation(self.basis),
            expense=self._expense * (1 + padding.expense),
            discount=discount,
            flows=flows,
        )


class Insurance(Model):
    """Life insurance and disability income."""

    def __init__(self, block: Block, group: Group, policies: Policies, economy: Economy) -> None:
        super().__init__(block, group, policies, economy)
        self.disability = isinstance(self.product, DisabilityIncome)
        self._lifetime = self._mortality(self.cohorts.lifetime(group.mortality), trend=True)
        self._lapse = behaviour.lapse_rates(group, self.cohorts, self.basis.cliffs, economy)
        self.contract = self._contract()
        # The directions of the lapse margin from the last valuation, which a projection follows.
        self._unraised = np.zeros((len(self.cover), self.cohorts.years), np.int16)
        self._last: tuple[Padding | None, Integers, Flags] = (None, self.cover, self._unraised)
        self._order = lane_order(policies, self.cover)
        self._by_day, self._day_starts = sort_by_day(policies)
        # Most passes change one margin, and share the other rates with the pass before.
        self._deaths = cache(self._padded_deaths)
        self._lapses = cache(self._padded_lapses)
        self._incidence = cache(self._padded_incidence)
        self._claims = cache(self._padded_claims)
        self._option_cost = cache(self._padded_option_cost)

    def value(self, padding: Padding, months: Integers) -> Floats:
        if self._last[1] is not months:
            self._order = lane_order(self.policies, months)
        raised = np.zeros((len(months) if padding.lapse else 0, self.cohorts.years), np.int16)
        arguments = self._arguments(padding, months)
        values = value_insurance(*arguments, self.economy.discount, self._order, raised)
        self._last = (padding, months, raised)
        return values * self.policies.number

    def project(
        self,
        padding: Padding,
        months: Integers,
        share: Floats,
        allocation: Floats | None,
        flows: Floats,
    ) -> Floats:
        if padding.lapse and not (self._last[0] is padding and self._last[1] is months):
            self.value(padding, months)
        raised = self._last[2] if padding.lapse else self._unraised
        weight = self.policies.number * share
        valuing = allocation is not None
        factors = self.economy.discount if allocation is None else allocation
        arguments = self._arguments(padding, months)
        return project_insurance(*arguments, factors, valuing, weight, raised, flows)

    def expected(self, months: int, elapsed: Integers) -> Expected:
        policies, contract, rates, choices = self._arguments(Padding(), self.cover)
        deaths, lapses = np.zeros((2, len(elapsed)))
        option_year = contract.option_year[choices.cohort]
        for month in range(months + 1):
            since_issue = policies.completed + month
            due = (policies.elapsed <= since_issue) & (since_issue < elapsed)
            anniversary = due & (since_issue % 12 == 0) & (month < self.cover)
            exercised = (
                since_issue // 12 - policies.completed // 12 == option_year
            ) * choices.take_up
            kept = (1 - exercised) * (1 - self._by_month(rates.renewal_lapses[LOWER], month))
            lapses += (1 - deaths - lapses) * anniversary * (1 - kept)
            dying = self._by_month(rates.deaths[0], month)
            lapsing = (1 - dying) * self._by_month(rates.lapses[LOWER], month)
            exposed = (1 - deaths - lapses) * self._exposure(dying + lapsing, month, months)
            deaths += exposed * dying
            lapses += exposed * lapsing
        year = np.maximum(elapsed - 1, 0) // 12 - policies.completed // 12
        place = choices.cohort, np.clip(year, 0, contract.fee.shape[1] - 1)
        renewed = contract.renewal_rate[place] * policies.benefit + contract.fee[place]
        known = (renewed > 0) & (policies.premium > 0)
        return Expected(
            deaths=deaths,
            lapses=lapses,
            benefit=np.ones(len(elapsed)),
            premium=np.divide(renewed, policies.premium, out=np.ones(len(elapsed)), where=known),
        )

    def _arguments(self, padding: Padding, months: Integers) -> _Arguments:
        lapses, renewal_lapses = self._lapses(padding.lapse)
        staying, continuance = self._claims(padding.termination)
        experience = Experience(
            deaths=self._deaths(padding.mortality, padding.other if self.disability else 0.0),
            lapses=lapses,
            renewal_lapses=renewal_lapses,
            incidence=self._incidence(padding.incidence),
            staying=staying,
            continuance=continuance,
            option_cost=self._option_cost(padding.annuitant_mortality, padding.other),
            expense=self._expense * (1 + padding.expense),
            premium_expense=self.product.premium_expense * (1 + padding.expense),
        )
        option, zeros = self.product.option, np.zeros(len(months), dtype=np.int64)
        best_take_up = option.take_up if option else 0.0
        variant = zeros + padding.cancelled
        choices = Choices(
            cohort=self.cohorts.of_policy,
            variant=2 * variant + padding.heavier if self.disability else variant,
            take_up=zeros + (best_take_up if padding.take_up is None else padding.take_up),
            months=months,
            by_day=self._by_day,
            day_starts=self._day_starts,
        )
        return self.policies, self.contract, experience, choices

    def _mortality(self, years: int, *, trend: bool) -> Floats:
        cohorts, renewal = self.cohorts, self.product.renewal
        scale: Floats | float = 1.0
        if not self.disability:
            scale = cohorts.rating * behaviour.deterioration(renewal, cohorts, years)
        return cohorts.rates(self.group.mortality, cohorts.issue_age, scale, years, trend=trend)

    def _padded_deaths(self, per_thousand: float, other: float) -> Floats:
        """The variants are with future improvement, then without it.

        For disability income each comes twice: with mortality lowered by `other`, then raised.
        """
        years = self.cohorts.years
        variants = [self._lifetime[:, :years]]
        if self.group.mortality.improvement:
            variants.append(self._mortality(years, trend=False))
        if self.disability:
            variants = [scaled(rates, 1 + sign * other) for rates in variants for sign in (-1, 1)]
        elif per_thousand:
            with np.errstate(divide="ignore"):
                extra = per_thousand / 1000 / curtate_expectation(self._lifetime)[:, :years]
            variants = [np.minimum(rates + extra, 1) for rates in variants]
        return monthly(np.array(variants))

    def _padded_lapses(self, margin: float) -> tuple[Floats, Floats]:
        renewal = self.product.renewal
        directions = np.array([1 - margin, 1 + margin])[:, None, None]
        at_renewal = np.zeros(self._lapse.shape)
        if renewal:
            at_renewal = renewal.lapse * behaviour.renewing(renewal, self.cohorts)
        lapses = monthly(np.minimum(directions * self._lapse, 1))
        return lapses, np.minimum(directions * at_renewal, 1)

    def _padded_incidence(self, margin: float) -> Floats:
        cohorts = self.cohorts
        if not self.group.incidence:
            return np.zeros(self._lapse.shape)
        scale = cohorts.rating * behaviour.deterioration(
            self.product.renewal, cohorts, cohorts.years
        )
        return cohorts.rates(self.group.incidence, cohorts.issue_age, scale * (1 + margin)) / 12

    def _padded_claims(self, margin: float) -> tuple[Floats, Floats]:
        if not self.group.termination:
            return np.empty((0, 0)), np.empty((0, 0))
        oldest = int((self.cohorts.issue_age + self.cohorts.term).max())
        ages, years = np.ogrid[: oldest + 1, : int(self.cohorts.term.max()) + 1]
        annual = self.group.termination.at(ages, years, years, 1 - margin)
        staying = np.repeat(1 - monthly(annual), 12, axis=1)
        return staying, np.cumprod(staying, axis=1, dtype=float)

    def _padded_option_cost(self, annuitant_margin: float, other: float) -> Floats:
        product, year = self.product, self.contract.option_year
        if product.conversion:
            cost = behaviour.conversion_cost(product.conversion, self._lifetime, year, self.economy)
            return cost * (1 + other)
        if product.annuity_option and self.group.annuitant:
            return behaviour.annuity_option_cost(
                product.annuity_option.rate,
                self.group.annuitant,
                annuitant_margin,
                self.cohorts,
                self.economy,
            )
        return np.zeros(len(year))

    def _contract(self) -> Contract:
        product, group, cohorts = self.product, self.group, self.cohorts
        durations = cohorts.durations()
        paying = durations < cohorts.premium_term
        kept = np.where(paying, 1.0, 0.0)
        rate = fee = np.zeros(durations.shape)
        if product.renewal and group.renewal_premiums is not None:
            period_start = durations - durations % product.renewal.every
            renewed = paying & (period_start > cohorts.last_paid)
            scale = np.nan_to_num(group.renewal_premiums[cohorts.issue_age, period_start])
            kept[renewed] = 0.0
            rate = np.where(renewed, scale, 0.0)
            fee = np.where(renewed, product.renewal.policy_fee, 0.0)
        exercise = cohorts.term if product.option else np.zeros_like(cohorts.term)
        if product.conversion:
            exercise = np.minimum(exercise, product.conversion.age - cohorts.issue_age)
        option_year = np.where(exercise > 0, np.maximum(exercise - cohorts.current, -1), -1)
        benefit_months = 12 * product.benefit_years if product.benefit_years else MONTHS
        return Contract(
            kept=kept,
            renewal_rate=rate,
            fee=fee,
            commission=behaviour.by_policy_year(product.commission, durations),
            opening_value=behaviour.closing_values(group, cohorts, durations - 1),
            closing_value=behaviour.closing_values(group, cohorts, durations),
            option_year=option_year.ravel(),
            renews=bool(product.renewal),
            has_option=bool(product.option),
            has_values=group.cash_values is not None or isinstance(product, Endowment),
            death_benefit=0.0 if self.disability else 1.0,
            maturity_benefit=1.0 if isinstance(product, Endowment) else 0.0,
            premium_tax=self.basis.premium_tax,
            allowance=product.allowance,
            waiver=product.waiver,
            waiting=product.waiting_months,
            last_payment=product.waiting_months + benefit_months,
        )


def model_for(block: Block, group: Group, policies: Policies, economy: Economy) -> Model:
    kind = Annuities if isinstance(group.product, PayoutAnnuity) else Insurance
    return kind(block, group, policies, economy)
