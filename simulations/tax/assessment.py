"""Each year's tax, given a projection (210059, 2320.42 to .48)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.context import Context
from simulations.errors import refuse
from simulations.tax.losses import taxed_income
from simulations.tax.runoff import Runoff, present_values
from simulations.tax.schedule_file import TaxFile, TaxSchedule
from simulations.tax.settings import TaxSettings
from simulations.text import _


@dataclass(frozen=True, eq=False)
class Assessment:
    """By [year, scenario]. Balances start at the valuation date, and amounts with year 1."""

    # The step that ends each year. The last year may be short.
    ends: Integers
    liability: Floats
    tax_liability: Floats
    asset_difference: Floats
    statement_income: Floats
    temporary: Floats
    permanent: Floats
    taxable: Floats
    taxed: Floats
    income_tax: Floats
    alternative_tax: Floats

    def by_step(self) -> Floats:
        """Tax is paid at the end of its year."""
        flows = np.zeros((self.ends[-1] + 1, self.taxed.shape[1]))
        flows[self.ends[1:]] = self.income_tax + self.alternative_tax
        return flows


@dataclass(frozen=True)
class TaxBasis:
    settings: TaxSettings
    schedule: TaxSchedule | None = None

    def assess(self, runoff: Runoff, before_tax: Runoff) -> Assessment:
        settings, steps = self.settings, len(runoff.value) - 1
        ends = np.append(np.arange(0, steps, runoff.per_year), steps)
        years = ends / runoff.per_year
        length = np.diff(years)[:, None]

        def yearly(by_step: Floats) -> Floats:
            return np.add.reduceat(by_step, ends[:-1])

        liability = runoff.value[ends]
        tax_liability = self._tax_liability(before_tax, ends)
        # Gains are taxed when they are realised, whenever the statements take them (2320.14).
        asset_difference = self._balance("asset_difference", years) - runoff.deferred_gains[ends]
        asset_difference[-1] = 0
        # A scenario's statement income after tax is zero (2320.43), so its income before tax equals
        # the tax.
        statement_income = yearly(runoff.tax[1:])
        temporary = np.diff(liability - tax_liability - asset_difference, axis=0)
        permanent = self._amounts("permanent_difference", len(length))
        income = runoff.income
        if settings.exempt_income:
            # Remove the interest that the projection credits on payments made inside a step.
            income = income - (before_tax.outflow - before_tax.outflow_at(0.0))[1:]
        permanent = permanent - settings.exempt_income * yearly(income)
        alternative = settings.alternative_rate * np.maximum(liability[:-1], 0) * length
        alternative = alternative + self._amounts("alternative_tax", len(length))
        if settings.alternative_treatment == "deductible":
            permanent = permanent - alternative
        taxed = taxable = statement_income + temporary + permanent
        if limit := settings.loss_limit:
            other = self._amounts("other_income", len(length), limit.other_income * length)[:, 0]
            other = other * (1 - limit.margin)
            taxed = taxed_income(taxable, other, limit.carry_back, limit.carry_forward)
        income_tax = settings.rate * taxed
        if settings.alternative_treatment == "minimum":
            alternative = np.maximum(alternative - np.maximum(income_tax, 0), 0)
        return Assessment(
            ends,
            liability,
            tax_liability,
            asset_difference,
            statement_income,
            temporary,
            permanent,
            taxable,
            taxed,
            income_tax,
            alternative,
        )

    def _tax_liability(self, before_tax: Runoff, ends: Integers) -> Floats:
        if self.settings.basis == "share":
            return self.settings.share * before_tax.value[ends]
        if self.settings.basis == "schedule":
            balance = self._balance("tax_liability", ends / before_tax.per_year)
            return np.repeat(balance, before_tax.value.shape[1], axis=1)
        rate = self.settings.discount_rate
        growth = (1 + rate) ** (1 / before_tax.per_year) - 1
        return present_values(before_tax.outflow_at(rate), np.full(ends[-1], growth))[ends]

    def _balance(self, key: str, years: Floats) -> Floats:
        """The schedule's balance at each year end. The last is 0, which releases the rest."""
        balance = np.zeros((len(years), 1))
        if self.schedule and key in self.schedule.columns:
            balance[:-1, 0] = np.interp(years[:-1], *self.schedule.given(key))
        return balance

    def _amounts(self, key: str, count: int, otherwise: Floats | float = 0.0) -> Floats:
        amounts = np.zeros((count, 1)) + otherwise
        if self.schedule and key in self.schedule.columns:
            years, values = self.schedule.given(key)
            inside = (years >= 1) & (years <= count)
            amounts[years[inside].astype(int) - 1, 0] = values[inside]
        return amounts


def tax_basis(
    settings: TaxSettings | None, file: TaxFile | None, horizon: float, context: Context
) -> TaxBasis | None:
    """Check that the settings and the schedule agree, and say what of the schedule goes unused."""
    if settings is None:
        if file:
            raise refuse(_("A tax schedule needs tax assumptions."), key="tax")
        return None
    schedule = file.read(context) if file else None
    columns = schedule.columns if schedule else {}
    if settings.basis == "schedule" and "tax_liability" not in columns:
        message = _("This basis needs a tax schedule with a column “tax_liability”.")
        raise refuse(message, key="tax_schedule")
    if schedule is None:
        return TaxBasis(settings)
    unused = {
        "tax_liability": settings.basis != "schedule",
        "other_income": not settings.loss_limit,
    }
    for key in columns:
        years, values = schedule.given(key)
        if unused.get(key):
            note = _(
                "{file}: the tax assumptions do not use the column “{name}”.",
                file=schedule.file,
                name=key,
            )
        elif key in ("tax_liability", "asset_difference"):
            if np.interp(horizon, years, values) == 0:
                continue
            note = _(
                "{file}: “{name}” does not reach zero by the last cash flow, in year {year:years}. "
                "What is left is released then.",
                file=schedule.file,
                name=key,
                year=horizon,
            )
        elif key != "other_income" and values[years > np.ceil(horizon)].any():
            note = _(
                "{file}: “{name}” after the last cash flow, in year {year:years}, is left out.",
                file=schedule.file,
                name=key,
                year=horizon,
            )
        else:
            continue
        context.note(note)
    return TaxBasis(settings, schedule)
