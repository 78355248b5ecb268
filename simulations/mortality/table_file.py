"""Uploads of tables by age: decrements, improvement scales, and amounts per 1,000."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from simulations.context import Context
from simulations.conventions import Correction
from simulations.errors import refuse
from simulations.files.columns import spellings
from simulations.files.source import FileInput, Preview, RateFile
from simulations.mortality.arranging import YEARS, arranged, one_table
from simulations.mortality.file_layouts import COLUMNS, read_age_file
from simulations.mortality.statements import (
    NOT_PROBABILITIES,
    Decrement,
    RaiseDoubt,
    question_period,
    question_subject,
    stated_central,
)
from simulations.mortality.tables import AgeTable, ImprovementScale, MortalityTable
from simulations.mortality.values import read_amounts, read_improvement, read_probabilities
from simulations.mortality.wide_layout import Ages
from simulations.mortality.xtbml import AgeFile
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Message, _
from simulations.units import Unit

_LARGEST_IMPROVEMENT = 0.25
_CHARTED_LINES = 5
# So few live past this age that their rates change no result.
_LAST_AGE_THAT_COUNTS = 110

NOT_RATES = Correction(
    title=_("A table that says it holds factors or amounts is not read as probabilities"),
    release="2.0.0",
    of_reading=True,
)
CENTRAL_RATES = Correction(
    title=_("Central death rates are converted to probabilities"), release="2.0.0", of_reading=True
)


def _part_setting() -> Any:
    return setting(
        _("Table to read"),
        None,
        help=_("For a file of several tables, such as one for each year or sex."),
        advanced=True,
    )


class MortalityFile(FileInput):
    kind = "mortality"
    title = _("Mortality or morbidity table")
    layout = _(
        "XTbML, the Society of Actuaries' CSV export, or plain annual rates: “age,rate”, "
        "or an issue age a row with a column for each policy year and one named “ultimate”."
    )
    template = "age,rate\n60,0.006\n61,0.0066\n62,0.0073\n"
    expected_columns = COLUMNS
    # What the rates were made from, and the rates of both sexes together.
    harmless_columns = spellings(
        "death, deces, claim, exposure, exposition, amount, montant, total"
    )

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
    part: str | None = _part_setting()
    ages: Ages | None = setting(
        _("Rows of a select table"),
        None,
        help=_("Needed only when the headers do not show it."),
        choices={"issue": _("One for each issue age"), "attained": _("One for each attained age")},
        advanced=True,
    )
    measure: Literal["probability", "central"] | None = setting(
        _("The values are"),
        None,
        help=_("Central rates are converted to probabilities at a constant force."),
        choices={"probability": _("Probabilities (qx)"), "central": _("Central rates (mx)")},
        advanced=True,
    )

    def read(self, context: Context, of: Decrement | None = "death") -> MortalityTable:
        """`of` is what the rates will be used for, if that is known."""
        values = partial(read_probabilities, unit=self.unit, central=self.measure == "central")
        found = read_age_file(self, context, values, select=True, part=self.part, ages=self.ages)
        if _is_scale(found):
            raise refuse(_("This is an improvement scale, not a table of rates."), file=self.file)
        if NOT_PROBABILITIES.search(found.content_type) and NOT_RATES.applies():
            message = _(
                "This is “{content}”, not a table of probabilities.", content=found.content_type
            )
            raise refuse(message, file=self.file)
        doubt = partial(self.doubt, context)
        question_period(found, doubt)
        if of:
            question_subject(found, of, doubt)
        found = self._as_probabilities(one_table(found, self.part, self.file, context), doubt)
        by_age, select = arranged(found, self.file, 0, 1)
        if by_age is None:
            raise refuse(_("The table has select rates but no ultimate rates."), file=self.file)
        last_age = by_age.first_age + len(by_age.values) - 1
        if last_age < (100 if by_age.values[-1, 0] == 1 else _LAST_AGE_THAT_COUNTS):
            _question_open_age(found, doubt)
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

    def _as_probabilities(self, found: AgeFile, doubt: RaiseDoubt) -> AgeFile:
        text = stated_central(found.words)
        if self.measure is None and text and CENTRAL_RATES.applies():
            cause = _(
                "The file says “{text}”, so its values were taken to be central rates, and were "
                "converted to probabilities at a constant force.",
                text=text,
            )
            doubt("measure", cause, key="measure", choices=("central", "probability"))
        elif self.measure != "central":
            return found
        blocks = [replace(block, values=-np.expm1(-block.values)) for block in found.blocks]
        return replace(found, blocks=blocks)

    def preview(self, context: Context) -> Preview:
        return _preview(self.read(context, None), _("Rate"), Unit.FACTOR)


class ImprovementFile(RateFile):
    kind = "improvement"
    title = _("Mortality improvement scale")
    layout = _(
        "XTbML, the Society of Actuaries' CSV export, or a plain table of annual improvement: "
        "“age,rate”, or an age a row with a column for each calendar year."
    )
    template = "age,rate\n60,0.012\n61,0.012\n62,0.011\n"
    expected_columns = COLUMNS

    part: str | None = _part_setting()

    def read(self, context: Context) -> ImprovementScale:
        found = read_age_file(self, context, read_improvement, part=self.part)
        question_period(found, partial(self.doubt, context))
        if found.content_type and not _is_scale(found):
            message = _(
                "This is “{content}”, not an improvement scale.", content=found.content_type
            )
            raise refuse(message, file=self.file)
        by_age, by_year = arranged(found, self.file, -_LARGEST_IMPROVEMENT, _LARGEST_IMPROVEMENT)
        if by_age and not by_year:
            return ImprovementScale(found.name, by_age.first_age, by_age.values, lives=found.lives)
        if by_age or not by_year or by_year.first_step < YEARS[0]:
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

    part: str | None = _part_setting()

    def is_harmless(self, header: str) -> bool:
        """Once a column is chosen, the others are other tables."""
        return "rate" in (self.columns or {})

    def read(self, context: Context) -> AgeTable:
        found = read_age_file(self, context, read_amounts, part=self.part)
        doubt = partial(self.doubt, context)
        question_period(found, doubt)
        _question_open_age(found, doubt)
        if found.content_type and not re.search("(?i)cash|premium rate", found.content_type):
            cause = _(
                "The file says “{text}”, but it was used as {use}.",
                text=found.content_type,
                use=_("amounts per 1,000 of benefit"),
            )
            doubt("content", cause)
        by_age, by_year = arranged(found, self.file, 0, 10_000)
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


def _question_open_age(found: AgeFile, doubt: RaiseDoubt) -> None:
    if found.open_age:
        cause = _(
            "The row “{text}” stands for every later age, but was read as its first age alone.",
            text=found.open_age,
        )
        doubt("open_age", cause)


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
