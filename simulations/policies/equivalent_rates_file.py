"""The discount factors that reproduce the liability of a CALM run."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.files.columns import FileColumn
from simulations.files.dated import DatedFile
from simulations.files.source import Preview
from simulations.files.table import Records
from simulations.results import Column, Output, Table
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit

_MONTH = FileColumn("month", _("Month"), "whole", ("mois",), ge=0)
_FACTOR = FileColumn("factor", _("Discount factor"), "number", ("facteur",), gt=0, le=1000)


class EquivalentRatesFile(DatedFile):
    kind = "equivalent_rates"
    title = _("Equivalent rates")
    layout = _("Columns month and factor, with every month from 0. A CALM run writes this file.")
    template = "month,factor\n0,1\n1,0.9967\n2,0.9935\n"
    per_segment = True
    expected_columns = (_MONTH, _FACTOR)

    liability: float | None = setting(
        _("Liability that they reproduce"),
        None,
        help=_("If it is given, a check compares the policies' total with it."),
        unit=Unit.MONEY,
        advanced=True,
    )

    def read(self, context: Context) -> Floats:
        def check(records: Records) -> None:
            misplaced = records["month"] != np.arange(len(records))
            if not records.sheet.problems:
                records.reject(
                    misplaced & (misplaced.cumsum() == 1),
                    "month",
                    lambda month: _("Expected month {month}.", month=month),
                )

        return self.read_table(context, check=check)["factor"]

    def preview(self, context: Context) -> Preview:
        factors = self.read(context)
        columns = {
            "month": Column(_MONTH.label, Unit.INDEX, np.arange(len(factors))),
            "factor": Column(_FACTOR.label, Unit.FACTOR, factors),
        }
        return Preview(Table(self.title, columns), "month", ["factor"])

    @classmethod
    def output(cls, factors: Floats, liability: float) -> Output:
        lines = [f"{month},{factor!r}\n" for month, factor in enumerate(factors.tolist())]
        content = "".join(["month,factor\n", *lines]).encode()
        return Output(
            cls.title, cls.kind, "equivalent-rates.csv", content, {"liability": liability}
        )
