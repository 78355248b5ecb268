"""A CALM case at a later date, with its data aged and the market as it was."""

from __future__ import annotations

import datetime as dt
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simulations.alm.liability_file import LiabilityFile, LiabilityFlows
from simulations.calm.case import CalmCase
from simulations.cases.fields import files_in
from simulations.cases.movement import standing_in
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.curve_file import CurveFile
from simulations.curves.held import held_curve, held_history
from simulations.curves.history_file import HistoryFile
from simulations.dates import years_between
from simulations.errors import InputError
from simulations.policies.movement import inflated_expenses
from simulations.scenarios.given import GivenRates
from simulations.scenarios.ranges import ranges_on
from simulations.scenarios.scenario_file import ScenarioFile
from simulations.tax.ageing import AgedTaxFile
from simulations.tax.schedule_file import TaxFile


class InflatedLiabilityFile(LiabilityFile):
    """With its expenses at the prices of a later date."""

    prices: float = 1.0

    def read(
        self, context: Context, valuation_date: dt.date, currency: str = "CAD"
    ) -> LiabilityFlows:
        flows = super().read(context, valuation_date, currency)
        rise, unpadded = flows.expenses * (self.prices - 1), flows.best_estimate
        return replace(
            flows,
            amounts=flows.amounts + rise,
            expenses=flows.expenses + rise,
            best_estimate=None if unpadded is None else unpadded + rise,
        )


class HeldScenarioFile(ScenarioFile):
    """Calendar years in it count from the date at which it is held."""

    held_at: dt.date | None = None

    def read(self, context: Context, valuation_date: dt.date | None = None) -> list[GivenRates]:
        return super().read(context, self.held_at)


def opening_inflation(case: CalmCase, curve: Curve) -> float:
    if not (rule := case.inflation):
        return 0.0
    return max((curve.short if rule.rate == "short" else curve.long) - rule.real_rate, rule.floor)


def carry(case: CalmCase, context: Context, end: dt.date) -> dict[str, Any]:
    start = case.valuation_date
    inflation = opening_inflation(case, case.curve.read(context, start).curve)
    prices = (1 + inflation) ** float(years_between(start, end))
    carried: dict[str, Any] = {}
    for key, file in files_in(case).items():
        if isinstance(file, CurveFile):
            carried[key] = held_curve(file, context, start, end)
        elif isinstance(file, HistoryFile):
            carried[key] = _history(file, context, start, end)
        elif isinstance(file, ScenarioFile):
            carried[key] = _scenarios(file, context, start, end)
        elif isinstance(file, TaxFile):
            carried[key] = AgedTaxFile.of(file, end)
        elif type(file) is LiabilityFile and inflation and file.read(context, start).expenses.any():
            carried[key] = standing_in(InflatedLiabilityFile, file, prices=prices)
    if case.policy_basis:
        expenses = inflated_expenses(case.policy_basis, start, end)
        carried |= {f"policy_basis.{key}": value for key, value in expenses.items()}
    return carried


def _history(file: HistoryFile, context: Context, start: dt.date, end: dt.date) -> HistoryFile:
    """The file itself, if the prescribed ranges are the same at both dates."""
    with suppress(InputError):
        history = file.read(context)
        if ranges_on(start, history, file.file) == ranges_on(end, history, file.file):
            return file
    return held_history(file, start, end)


def _scenarios(file: ScenarioFile, context: Context, start: dt.date, end: dt.date) -> ScenarioFile:
    with suppress(InputError):
        pairs = zip(file.read(context, start), file.read(context, end), strict=True)
        if all(np.array_equal(was.years, now.years) for was, now in pairs):
            return file
    return standing_in(HeldScenarioFile, file, held_at=start)
