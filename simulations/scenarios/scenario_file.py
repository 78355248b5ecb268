"""The user's deterministic scenarios: as rates, or designed with formulas."""

from __future__ import annotations

import csv
import dataclasses
import datetime as dt
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.stated_basis import question_basis, question_levels
from simulations.errors import InputError
from simulations.files.columns import FileColumn, spellings
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.names import question_spellings
from simulations.files.periods import (
    YEAR,
    calendar_years_as_dates,
    check_horizon,
    read_period,
    years_from,
)
from simulations.files.sheet import BLANK_CELL
from simulations.files.source import FileInput, Preview, RateFile
from simulations.files.steps import SteppedFile, in_years
from simulations.files.surroundings import saying, titles_of
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.scenarios.design import Design
from simulations.scenarios.design_rows import LARGEST_SPREAD_FACTOR, DesignRow, designs_from
from simulations.scenarios.given import GivenRates
from simulations.scenarios.scenario import (
    HIGHEST_RATE,
    LOWEST_RATE,
    Timeline,
    name_key,
    rates_table,
)
from simulations.scenarios.templates import TEMPLATE_CAUTION, movement
from simulations.text import Message, _
from simulations.units import Unit

MOST_SCENARIOS = 2_000
# A designed set has no rates until it meets a curve, so its preview needs one.
PREVIEW_CURVE = Curve(np.array([1.0, 20.0]), np.array([0.03, 0.04]))
PREVIEW_YEARS = 70

_SCENARIO = FileColumn(
    "scenario",
    _("Scenario"),
    "text",
    ("name", "nom", "scenario name", "scen"),
    qualifiers=spellings("name, nom, id, no, number, numéro"),
)
_YEARS = ("annee", "an", "time", "t", "projection year", "annee de projection")
_SHORT = spellings(
    "short rate, court, taux court, court terme, taux a court terme, 1y, 1 year, 1 yr, 1 an"
)
_LONG = spellings(
    "long rate, taux long, long terme, taux a long terme, 20y, 20 year, 20 yr, 20 ans"
)
_RATE_WORDS = spellings("rate, taux, yield, rendement, term, terme, par, pair, interest, intérêt")
# A stress scenario may go higher than any market has.
_HIGHEST_DECIMAL = 0.35
_SPREAD = ("spread factor", "spreads", "ecart", "ecarts", "facteur d'ecart")


def design_csv(rows: Sequence[DesignRow]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in dataclasses.fields(DesignRow))
    for row in rows:
        flags = ("yes" if flag else "no" for flag in (row.whole_curve, row.graded))
        name, *nodes = (_as_text(cell) for cell in (row.scenario, row.short, row.long, row.spread))
        writer.writerow([name, f"{row.year:.10g}", *nodes, *flags])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe is first."""
    return "'" + cell if cell.startswith(("=", "+", "-", "@", "'")) else cell


def _rate_column(key: str, label: Message, aliases: Sequence[str]) -> FileColumn:
    return FileColumn(
        key,
        label,
        "rate",
        aliases,
        gt=LOWEST_RATE,
        le=HIGHEST_RATE,
        qualifiers=_RATE_WORDS,
        highest_decimal=_HIGHEST_DECIMAL,
    )


def _names(records: Records) -> NDArray[Any]:
    """Nobody can see a no-break space, so names that differ only in their spaces are one."""
    first: dict[str, str] = {}
    names = [first.setdefault(" ".join(name.split()), name) for name in records["scenario"]]
    return np.array(names, dtype=object)


def _names_filled_down(records: Records, years: Floats) -> NDArray[Any]:
    """Fill each blank name from the row above, as merged cells need. The years must keep rising."""
    names = _names(records)
    blank = names == ""
    records.reject(blank & ~np.append(False, np.diff(years) > 0), "scenario", BLANK_CELL)
    if blank.any():
        records.sheet.note(
            _("{file}: a row with no scenario continues the one above it.", file=records.sheet.name)
        )
    return names[np.maximum.accumulate(np.where(blank, 0, np.arange(len(names))))]


def _check_names(records: Records) -> None:
    """A name typed two ways would split its scenario in two, and each half would look sound."""
    names = _names(records)
    question_spellings(records.sheet, names)
    first: dict[str, str] = {}
    usual = {name: first.setdefault(name_key(name), name) for name in dict.fromkeys(names)}
    records.reject(
        np.array([bool(name) and usual[name] != name for name in names]),
        "scenario",
        lambda i: _(
            "“{name}” is nearly the same name as “{other}”. Spell them alike, or more differently.",
            name=names[i],
            other=usual[names[i]],
        ),
    )
    if (count := len(usual)) > MOST_SCENARIOS:
        message = _(
            "Expected at most {most:count} scenarios, but found {count:count}. Upload a larger set "
            "as stochastic scenarios.",
            most=MOST_SCENARIOS,
            count=count,
        )
        records.sheet.problem(message)


def _question_words(records: Records) -> None:
    sheet, headers = records.sheet, [records.cells(key).header for key in ("short", "long")]
    question_basis(sheet, headers, titles_of(sheet), quote="par", compounding="annual")
    question_levels(sheet, headers, titles_of(sheet))
    if "spread_factor" not in records and (header := saying("spread|ecart", records.other_headers)):
        cause = _(
            "The column “{header}” was not used, so credit spreads do not move.", header=header
        )
        sheet.doubt(f"unused:{header}", cause, key="columns.spread_factor", choices=[header])


class ScenarioFile(SteppedFile, RateFile):
    kind = "scenarios"
    title = _("Scenario rates")
    layout = _(
        "Columns scenario, year, short and long: the 1-year and 20-year par yields, annual "
        "effective. Rates are linear between years, and the last row holds afterwards. An optional "
        "column, spread_factor, multiplies the credit spreads."
    )
    template = "scenario,year,short,long\nrise,1,4%,5%\nrise,10,7%,8%\nfall,1,2%,3%\nfall,5,1%,2%\n"
    expected_columns = (
        dataclasses.replace(_SCENARIO, blank=True),
        dataclasses.replace(YEAR, aliases=(*YEAR.aliases, "month", "mois", "quarter", "trimestre")),
        _rate_column("short", _("Short"), _SHORT),
        _rate_column("long", _("Long"), _LONG),
        FileColumn(
            "spread_factor",
            _("Spread factor"),
            "number",
            ("facteur d'ecart",),
            optional=True,
            ge=0,
            le=LARGEST_SPREAD_FACTOR,
        ),
    )

    def read(self, context: Context, valuation_date: dt.date | None = None) -> list[GivenRates]:
        names: NDArray[Any] = np.empty(0)
        years: Floats = np.empty(0)

        def check(records: Records) -> None:
            nonlocal names, years
            sheet, cells = records.sheet, records.cells("year")
            when = in_years(sheet, cells, read_period(sheet, cells, 1), self.period)
            when = calendar_years_as_dates(sheet, cells, when)
            records = records.take(known := ~np.isnan(when))
            if known.any():
                years = years_from(when[known], valuation_date)
                names = _names_filled_down(records, years)
                check_horizon(records, "year", years)
                pairs = np.unique(names, return_inverse=True)[1] + 1j * years
                records.reject_duplicates("scenario", "year", identity=pairs)
                _check_names(records)

        records = self.read_table(context, check=check)
        if doubts := self.doubts_about_percent(records["long"].max(), lowest=0.002):
            raise InputError(*doubts)
        _question_words(records)
        scenarios = []
        for name in dict.fromkeys(names):
            rows = np.flatnonzero(names == name)
            rows = rows[np.argsort(years[rows], kind="stable")]
            values = (records[key][rows] for key in ("short", "long", "spread_factor"))
            scenarios.append(GivenRates(name, years[rows], *values))
        return scenarios

    def preview(self, context: Context) -> Preview:
        scenarios = self.read(context)

        def joined(label: Message, unit: Unit, name: str) -> Column:
            return Column(label, unit, np.concatenate([getattr(s, name) for s in scenarios]))

        names = [scenario.name for scenario in scenarios for _year in scenario.years]
        columns = {
            "scenario": Column(_("Scenario"), Unit.TEXT, names),
            "year": joined(_("Year"), Unit.YEARS, "years"),
            "short": joined(_("Short"), Unit.RATE, "short"),
            "long": joined(_("Long"), Unit.RATE, "long"),
            "spread_factor": joined(_("Spread factor"), Unit.NUMBER, "spread_factor"),
        }
        return Preview(Table(self.title, columns), "year", ["long"], by="scenario")


class DesignFile(FileInput):
    kind = "designs"
    title = _("Designed scenarios")
    layout = _(
        "Columns scenario, year, short and long, and optionally spread, whole_curve and graded. "
        "Each rate is a formula, such as “opening + 100 bp”. The scenario editor writes this file."
    )
    template = design_csv(
        [*movement("parallel", "Up 100", 0.01, 1), *movement("spreads", "Wide spreads", 2, 1)]
    )
    expected_columns = (
        _SCENARIO,
        FileColumn("year", _("Year"), "number", _YEARS, gt=0, le=MAX_HORIZON_YEARS),
        FileColumn("short", _("Short"), "text", _SHORT, blank=True),
        FileColumn("long", _("Long"), "text", _LONG, blank=True),
        FileColumn("spread", _("Spreads"), "text", _SPREAD, optional=True),
        FileColumn("whole_curve", _("Whole curve"), "yes_no", ("courbe entiere",), optional=True),
        FileColumn("graded", _("Graded"), "yes_no", ("transition",), optional=True),
    )

    def rows(self, context: Context) -> list[DesignRow]:
        return _design_rows(self.read_table(context, check=_check_names))

    def read(self, context: Context) -> list[Design]:
        records = self.read_table(context, check=_check_names)

        def reject(position: int, column: str, message: Message) -> None:
            records.reject(np.arange(len(records)) == position, column, message)

        designs = designs_from(_design_rows(records), reject)
        records.raise_problems()
        if any(design.uses_ultimate_rates for design in designs):
            context.note(TEMPLATE_CAUTION)
        return designs

    def preview(self, context: Context) -> Preview:
        timeline = Timeline(PREVIEW_YEARS)
        scenarios = [d.scenario(PREVIEW_CURVE, timeline, "own") for d in self.read(context)]
        for scenario in scenarios:
            scenario.require_plausible()
        context.note(
            _(
                "The rates are shown from an illustrative curve, with a short rate of {short:rate} "
                "and a long rate of {long:rate}. A valuation starts from its own curve.",
                short=PREVIEW_CURVE.short,
                long=PREVIEW_CURVE.long,
            )
        )
        return Preview(rates_table(scenarios), "year", ["long"], by="scenario")


def _design_rows(records: Records) -> list[DesignRow]:
    names, short, long, spread = (
        [cell.removeprefix("'") for cell in cells]
        for cells in (_names(records), records["short"], records["long"], records["spread"])
    )
    years, *flags = (records[key].tolist() for key in ("year", "whole_curve", "graded"))
    return [
        DesignRow(*cells) for cells in zip(names, years, short, long, spread, *flags, strict=True)
    ]
