"""Value a model on all of its scenarios, and adopt a liability (210059, 2320.50 and .51)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.calm.deterministic import Deterministic, value_deterministically
from simulations.calm.model import Model
from simulations.calm.stochastic import value_on_stochastic
from simulations.calm.stochastic_run import Valued
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.case_names import one_form
from simulations.text import _

# Matched scenarios differ by the solve's tolerance, which does not put one above another.
ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Valuation:
    model: Model
    deterministic: Deterministic
    stochastic: Valued | None

    @property
    def by_segment(self) -> Floats:
        """The liabilities among which one is adopted, as [segment, scenario]."""
        if not self.stochastic:
            return self.deterministic.liability
        segments = range(len(self.model.segments))
        return np.array([self.stochastic.arrays[f"segment_{n}"] for n in segments])

    @property
    def adopted(self) -> float:
        if self.stochastic:
            return self.stochastic.result["cte_adopted"]
        return self.adopt(self.deterministic.total)

    @property
    def segment_shares(self) -> Floats:
        """Each segment's part of the adopted liability."""
        liabilities = self.by_segment
        return (liabilities * self.shares(liabilities.sum(axis=0))).sum(axis=1)

    @property
    def adopted_without_spread_margins(self) -> float:
        if self.stochastic:
            return self.adopt(self.stochastic.arrays["without_spread_margins"])
        return self.adopt(self.deterministic.without_spread_margins.sum(axis=0))

    @property
    def base_liabilities(self) -> Floats | None:
        """By segment."""
        if self.model.base is None:
            return None
        return self.deterministic.liability[:, self.model.scenarios.index(self.model.base)]

    def adopt(self, liabilities: Floats) -> float:
        """The run's rule of adoption, applied to any liabilities by scenario."""
        return float((self.shares(liabilities) * liabilities).sum())

    def shares(self, liabilities: Floats) -> Floats:
        """The weight that the rule gives each scenario."""
        shares, case = np.zeros(len(liabilities)), self.model.case
        if self.stochastic and case.stochastic:
            order = np.argsort(-liabilities, kind="stable")
            weights = self.stochastic.liabilities.weights[order]
            tail = 1 - case.stochastic.cte / 100
            shares[order] = np.clip(tail - (np.cumsum(weights) - weights), 0, weights) / tail
        elif case.adoption:
            # A sensitivity, or one segment alone, can put a prescribed scenario above the chosen.
            chosen = _position(self.model, case.adoption.scenario)
            highest = max([chosen, *self.model.prescribed], key=lambda n: liabilities[n])
            slack = ROUNDING * np.abs(liabilities).max()
            shares[highest if liabilities[highest] > liabilities[chosen] + slack else chosen] = 1
        else:
            shares[liabilities.argmax()] = 1
        return shares


def _position(model: Model, name: str) -> int:
    names = [one_form(scenario.name) for scenario in model.scenarios]
    if (name := one_form(name)) not in names:
        raise refuse(_("Expected one of {choices}.", choices=names[:30]), key="adoption.scenario")
    return names.index(name)


def require_adoptable(valuation: Valuation) -> None:
    """The actuary's choice cannot be below the highest prescribed scenario (2320.50)."""
    model, total = valuation.model, valuation.deterministic.total
    if not model.case.adoption:
        return
    chosen = _position(model, model.case.adoption.scenario)
    if (highest := int(valuation.shares(total).argmax())) != chosen:
        message = _(
            "Scenario {name} gives {adopted:money}, below the {highest:money} of prescribed "
            "scenario {prescribed}, so it cannot be adopted (210059, 2320.50).",
            name=model.scenarios[chosen].name,
            adopted=total[chosen],
            highest=total[highest],
            prescribed=model.scenarios[highest].name,
        )
        raise refuse(message, key="adoption.scenario")


def require_known_adoption(model: Model) -> None:
    """A misspelt name is refused before the work."""
    if model.case.adoption:
        _position(model, model.case.adoption.scenario)


def value(model: Model, context: Context) -> Valuation:
    require_known_adoption(model)
    found = value_deterministically(model, context)
    stochastic = value_on_stochastic(model, found, context) if model.case.stochastic else None
    return Valuation(model, found, stochastic)
