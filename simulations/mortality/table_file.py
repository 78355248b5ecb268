"""Uploads of tables by age: decrements, improvement scales, and amounts per 1,000."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.findings import question
from simulations.files.grid import Cells, unaccented
from simulations.files.rates import header_shift
from simulations.files.sheet import Sheet
from simulations.files.source import FileInput, Preview, RateFile
from simulations.mortality.file_layouts import COLUMNS, read_age_file
from simulations.mortality.tables import OLDEST_AGE, AgeTable, ImprovementScale, MortalityTable
from simulations.mortality.xtbml import AgeFile, Block
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Message, _
from simulations.units import Unit

_YEARS = (1800, 2300)
_LARGEST_IMPROVEMENT = 0.25
_CHARTED_LINES = 5


class MortalityFile(FileInput):
    kind = "mortality"
    title = _("Mortality or morbidity table")
    layout = _(
        "XTbML, the Society of Actuaries' CSV export, or plain annual rates: “age,rate”, "
        "or an issue age a row with a column for each policy year and one named “ultimate”."
    )
    template = "age,rate\n60,0.006\n61,0.0066\n62,0.0073\n"
    expected_columns = COLUMNS

    unit: Literal["decimal", "percent", "per_thousand"] | None = setting(
        _("Unit of the rates"),
        None,
        help=_("Needed only for a plain table whose rates are not probabilities."),
        choices={
            "decimal": _("Decimal: 0.04 is 4%"),
            "percent": _("Percent: 4 is 4%"),
            "per_thousand": _("Per 1,000: 40 is 4%"),
        },
        advanced=True,
    )

    def read(self, context: Context) -> MortalityTable:
        found = read_age_file(self, context, self._rates, select=True)
        if _is_scale(found):
            raise refuse(_("This is an improvement scale, not a table of rates."), file=self.file)
        by_age, select = _arranged(found, self.file, 0, 1)
        if by_age is None:
            raise refuse(_("The table has select rates but no ultimate rates."), file=self.file)
        table = MortalityTable(
            found.name,
            by_age.first_age,
            by_age.values[:, 0],
            lives=found.lives,
            stated_name=found.stated_name,
            content_type=found.content_type,
        )
        if select is None:
            return table
        if select.first_step not in (0, 1):
            message = _("Durations must start from 0 or 1, not {first}.", first=select.first_step)
            raise refuse(message, file=self.file)
        return replace(table, first_select_age=select.first_age, select=select.values)

    def _rates(self, sheet: Sheet, cells: Cells, decimals: bool) -> Floats:
        header = unaccented(cells.header)
        per_thousand = re.search(r"1[ ,]?000(?![ ,]?0)|‰|thousand|mille", header)
        if self.unit == "per_thousand" or (per_thousand and not self.unit):
            return sheet.numbers(cells, blank=True) / 1000
        if not (self.unit or decimals or header_shift(header, rate=True)):
            # Sizes cannot tell percentages from rates per 1,000.
            values = np.nan_to_num(sheet.numbers(cells, blank=True))
            if values.max(initial=0) > 1:
                position = int(values.argmax())
                message = _(
                    "“{text}” is more than 1. Correct it, or give the unit of the rates.",
                    text=cells.text[position].as_py(),
                )
                units = ("percent", "per_thousand")
                sheet.ask(cells, position, question(message, "unit", units), "unit", units)
            sheet.raise_problems()
        return sheet.rates(cells, blank=True, proportion=True, unit="decimal")

    def preview(self, context: Context) -> Preview:
        return _preview(self.read(context), _("Rate"), Unit.FACTOR)


class ImprovementFile(RateFile):
    kind = "improvement"
    title = _("Mortality improvement scale")
    layout = _(
        "XTbML, the Society of Actuaries' CSV export, or a plain table of annual improvement: "
        "“age,rate”, or an age a row with a column for each calendar year."
    )
    template = "age,rate\n60,0.012\n61,0.012\n62,0.011\n"
    expected_columns = COLUMNS

    def read(self, context: Context) -> ImprovementScale:
        found = read_age_file(
            self,
            context,
            lambda sheet, cells, decimals: sheet.rates(
                cells, blank=True, unit="decimal" if decimals else None
            ),
        )
        if found.content_type and not _is_scale(found):
            message = _(
                "This is “{content}”, not an improvement scale.", content=found.content_type
            )
            raise refuse(message, file=self.file)
        by_age, by_year = _arranged(found, self.file, -_LARGEST_IMPROVEMENT, _LARGEST_IMPROVEMENT)
        if by_age and not by_year:
            return ImprovementScale(found.name, by_age.first_age, by_age.values, lives=found.lives)
        if by_age or not by_year or by_year.first_step < _YEARS[0]:
            raise refuse(_("Expected rates by age, or by age and calendar year."), file=self.file)
        by_year.require(np.isnan(by_year.values), self.file)
        return ImprovementScale(
            found.name, by_year.first_age, by_year.values, by_year.first_step, found.lives
        )

    def preview(self, context: Context) -> Preview:
        scale = self.read(context)
        rows, years = np.indices(scale.rates.shape).reshape(2, -1)
        columns = {"age": Column(_("Age"), Unit.INDEX, rows + scale.first_age)}
        if scale.first_year is not None:
            columns["year"] = Column(_("Year"), Unit.INDEX, years + scale.first_year)
        columns["rate"] = Column(_("Annual improvement"), Unit.RATE, scale.rates.ravel())
        table = Table(scale.name, columns)
        if scale.first_year is None:
            return Preview(table, "age", ["rate"])
        return Preview(table, "age", ["rate"], by="year", summary=table.take(_spread(years)))


class ScaleFile(FileInput):
    kind = "per_thousand"
    title = _("Cash values or renewal premiums")
    layout = _(
        "Amounts per 1,000 of benefit: “age,rate” by attained age, or an issue age a row with a "
        "column for each policy year from 1. A row's last amount holds afterwards."
    )
    template = "age,1,2,3\n40,0,12,25\n41,0,13,26\n"
    expected_columns = COLUMNS

    def read(self, context: Context) -> AgeTable:
        found = read_age_file(
            self, context, lambda sheet, cells, __: sheet.numbers(cells, blank=True)
        )
        by_age, by_year = _arranged(found, self.file, 0, 10_000)
        if by_age and not by_year:
            return AgeTable(found.name, by_age.first_age, by_age.values[:, 0])
        if by_age or not by_year or by_year.first_step != 1:
            message = _("Expected amounts by attained age, or by issue age and policy year from 1.")
            raise refuse(message, file=self.file)
        return AgeTable(found.name, 0, np.empty(0), by_year.first_age, by_year.values)

    def preview(self, context: Context) -> Preview:
        return _preview(self.read(context), _("Amount per 1,000"), Unit.NUMBER)


def _is_scale(found: AgeFile) -> bool:
    return "scale" in found.content_type.casefold()


@dataclass(frozen=True)
class _Arranged:
    first_age: int
    first_step: int
    values: Floats

    def require(self, missing: np.ndarray, file: str) -> None:
        if not missing.any():
            return
        row, column = np.argwhere(missing)[0].tolist()
        age, step = self.first_age + row, self.first_step + column
        if self.values.shape[1] == 1:
            raise refuse(_("There is no value for age {age}.", age=age), file=file)
        message = _("There is no value for age {age} under “{step}”.", age=age, step=step)
        raise refuse(message, file=file)


def _arranged(
    found: AgeFile, file: str, low: float, high: float
) -> tuple[_Arranged | None, _Arranged | None]:
    """The file's table by age alone, and its table by age and duration or year."""
    by_age = [block for block in found.blocks if block.steps is None]
    by_step = [block for block in found.blocks if block.steps is not None]
    if len(by_age) > 1 or len(by_step) > 1:
        raise refuse(_("The file holds several tables. Upload them one at a time."), file=file)
    return (
        _arrange(by_age[0], file, low, high) if by_age else None,
        _arrange(by_step[0], file, low, high) if by_step else None,
    )


def _arrange(block: Block, file: str, low: float, high: float) -> _Arranged:
    filled = ~np.isnan(block.values)
    if not filled.any():
        raise refuse(_("The table has no values."), file=file)
    ages, values = block.ages[filled], block.values[filled]
    steps = np.zeros(len(ages)) if block.steps is None else block.steps[filled]
    for numbers, most in ((ages, OLDEST_AGE), (steps, _YEARS[1])):
        if (wrong := (numbers % 1 != 0) | (numbers < 0) | (numbers > most)).any():
            message = _(
                "{value:number} is not an age, a duration or a year.", value=numbers[wrong][0]
            )
            raise refuse(message, file=file)
    if (wrong := (values < low) | (values > high)).any():
        message = _(
            "The value {value:number} at age {age:index} is outside {low:number} to {high:number}.",
            value=values[wrong][0],
            age=ages[wrong][0],
            low=low,
            high=high,
        )
        raise refuse(message, file=file)
    rows, columns = (ages - ages.min()).astype(int), (steps - steps.min()).astype(int)
    counts = np.zeros((rows.max() + 1, columns.max() + 1), dtype=int)
    np.add.at(counts, (rows, columns), 1)
    if (repeated := counts[rows, columns] > 1).any():
        raise refuse(_("Age {age:index} is given twice.", age=ages[repeated][0]), file=file)
    arranged = _Arranged(int(ages.min()), int(steps.min()), np.full(counts.shape, np.nan))
    arranged.values[rows, columns] = values
    # A row may start late or stop early, as published select tables do, but may have no hole.
    inside = (counts.cumsum(axis=1) > 0) & (counts[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    arranged.require((counts == 0) & (inside | ~counts.any(axis=1, keepdims=True)), file)
    return arranged


def _spread(values: np.ndarray) -> np.ndarray:
    """Marks a few of the distinct values, evenly spaced, so that a chart stays legible."""
    distinct = np.unique(values)
    chosen = np.linspace(0, len(distinct) - 1, _CHARTED_LINES).round().astype(int)
    return np.isin(values, distinct[chosen])


def _preview(table: AgeTable, label: Message, unit: Unit) -> Preview:
    rows, durations = np.nonzero(~np.isnan(table.select))
    issue_ages = rows + table.first_select_age
    ages = np.arange(table.first_age, table.last_age + 1)
    columns = {
        "age": Column(_("Attained age"), Unit.INDEX, np.r_[ages, issue_ages + durations]),
        "rate": Column(label, unit, np.r_[table.ultimate, table.select[rows, durations]]),
    }
    if not rows.size:
        return Preview(Table(table.name, columns), "age", ["rate"])
    lines = ["ultimate"] * len(ages) + [str(age) for age in issue_ages]
    names = {str(age): _("Issue age {age}", age=age) for age in np.unique(issue_ages).tolist()}
    columns = {
        "issue_age": Column(_("Issue age"), Unit.TEXT, lines, {"ultimate": _("Ultimate"), **names}),
        "year": Column(_("Policy year"), Unit.INDEX, np.r_[ages * np.nan, durations + 1]),
        **columns,
    }
    shown = Table(table.name, columns)
    charted = np.r_[np.ones(len(ages), dtype=bool), _spread(issue_ages)]
    return Preview(shown, "age", ["rate"], by="issue_age", summary=shown.take(charted))
