"""Files for liabilities that respond to the scenario."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from simulations.alm.liability_file import LiabilityFile, LiabilityFlows
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.names import name_key, question_spellings
from simulations.files.periods import check_horizon
from simulations.files.source import AmountFile, Preview
from simulations.files.steps import SteppedFile, counted_years, question_spacing
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit

_STOCHASTIC = re.compile(r"stochasti(?:c|que)[ _-]?0*(\d+)", re.IGNORECASE)
_CHARTED_SCENARIOS = 12


def stochastic_name(number: int) -> str:
    """What a file calls a stochastic scenario, since 1 to 9 are the prescribed ones."""
    return f"stochastic {number}"


def is_stochastic(name: str) -> bool:
    return bool(_STOCHASTIC.fullmatch(name))


class BalanceFile(LiabilityFile):
    kind = "balances"
    title = _("Balances with an adjustable rate")
    layout = _(
        "Columns year and amount: the policyholders' balance that earns the credited or dividend "
        "rate during each projection year."
    )
    template = "year,amount\n1,5000000\n2,4600000\n3,4100000\n"
    # Its amounts are themselves balances, and a cash flow beside them is in another file.
    harmless_columns = spellings("interest, intérêt, deposit, dépôt, withdrawal, retrait")

    def read(
        self, context: Context, valuation_date: dt.date, currency: str = "CAD"
    ) -> LiabilityFlows:
        years = super().read(context, self.start(valuation_date), currency).times
        if (years < 1).any() or (np.diff(years) < 1 - 1e-9).any():
            raise refuse(_("Expected one balance a year, from year 1."), file=self.file)
        balances = super().read(context, valuation_date, currency)
        # Once aged, the first balance earns its rate for what is left of its year.
        return replace(balances, amounts=balances.amounts * np.minimum(balances.times, 1))


class ScenarioFlowsFile(SteppedFile, AmountFile, DatedFile):
    kind = "scenario_flows"
    title = _("Liability cash flows by scenario")
    layout = _(
        "Columns scenario, year and amount, added to the segment's other cash flows. It needs "
        "every scenario of the run: base, 1 to 9, your own by name, and “stochastic 1” onwards."
    )
    template = "scenario,year,amount\nbase,1,12000\nbase,2,11000\n1,1,12500\n1,2,11900\n"
    per_segment = True
    ages = True
    expected_columns = (
        FileColumn("scenario", _("Scenario"), "text", spellings("name, nom"), fill_down=True),
        FileColumn("year", _("Year"), "number", spellings("année, an, time, t"), ge=0),
        FileColumn("amount", _("Amount"), "amount", spellings("montant, cash flow, flux")),
    )

    def read(
        self, context: Context, valuation_date: dt.date | None = None
    ) -> dict[str, LiabilityFlows]:
        times = np.empty(0)

        def check(records: Records) -> None:
            nonlocal times
            sheet, cells = records.sheet, records.cells("year")
            times = counted_years(sheet, cells, records["year"], self.period, before=1)
            records.reject_duplicates("scenario", "year")
            check_horizon(records, "year", times)
            question_spacing(sheet, times, settled=self.period is not None)

        records = self.read_table(context, check=check)
        to_come = np.ones(len(records), dtype=bool)
        if valuation_date:
            to_come, times = self.aged(context, times, records["amount"], valuation_date)
        names, group = np.unique(records["scenario"].astype(str), return_inverse=True)
        question_spellings(records.sheet, names.tolist())
        order = np.lexsort((records["year"], group))
        flows: dict[str, LiabilityFlows] = {}
        spelt: set[str] = set()
        by_name = np.split(order, np.cumsum(np.bincount(group))[:-1])
        for name, rows in zip(names.tolist(), by_name, strict=True):
            number = _STOCHASTIC.fullmatch(name)
            key = stochastic_name(int(number[1])) if number else name
            spelling = name_key(key).rstrip(".")
            if spelling in spelt:
                raise refuse(_("Scenario “{name}” is spelt in two ways.", name=key), file=self.file)
            spelt.add(spelling)
            kept = rows[to_come[rows]]
            flows[key] = LiabilityFlows(
                times[kept], records["amount"][kept], *np.zeros((2, len(kept)))
            )
        return flows

    def preview(self, context: Context) -> Preview:
        flows = self.read(context)

        def table(names: list[str]) -> Table:
            scenario = [name for name in names for _time in flows[name].times]
            years = np.concatenate([flows[name].times for name in names])
            amounts = np.concatenate([flows[name].amounts for name in names])
            columns = {
                "scenario": Column(_("Scenario"), Unit.TEXT, scenario),
                "year": Column(_("Year"), Unit.YEARS, years),
                "amount": Column(_("Amount"), Unit.MONEY, amounts),
            }
            return Table(self.title, columns)

        charted = table(list(flows)[:_CHARTED_SCENARIOS])
        stated = self.stated_date(context)
        return Preview(
            table(list(flows)), "year", ["amount"], by="scenario", summary=charted, as_of=stated
        )
