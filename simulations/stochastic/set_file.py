"""Another generator's stochastic scenarios."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulations.context import Context
from simulations.conventions import Correction
from simulations.curves.rates import convert
from simulations.curves.stated_basis import question_basis, question_levels
from simulations.curves.term_units import question_years, unit_named
from simulations.files.body import body_rows
from simulations.files.columns import FileColumn, find_header, spellings
from simulations.files.edits import turn
from simulations.files.findings import BLANK_CELL, abridged, question
from simulations.files.grid import Grid, column_letters, plain, unaccented
from simulations.files.sheet import Sheet
from simulations.files.source import Preview, RateFile
from simulations.files.surroundings import lines_around, titles_of
from simulations.files.table import Records, read_records
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.standards.calibration import RATE_NAMES
from simulations.stochastic.dates_down import (
    count_from_opening,
    leave_out_summaries,
    rows_of_dates,
    without_summaries,
)
from simulations.stochastic.sections import MOST_SCENARIOS
from simulations.stochastic.set_cells import (
    are_labels,
    is_header,
    mostly_numbers,
    numbered,
    require_each_once,
    time_in,
    whole_months,
)
from simulations.stochastic.set_doubts import (
    question_direction,
    question_set,
    question_steps,
    question_weights,
)
from simulations.stochastic.sets import PathSet, by_opening
from simulations.text import _
from simulations.units import Unit

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_TIME_WORDS = {"month": "month|mois", "quarter": "quarter|trimestre", "year": "year|annee"}
_TERMS = {"short": 1.0, "long": 20.0}
# The columns of the American Academy of Actuaries' generator, which writes no header.
_ACADEMY_TERMS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30)

DATES_DOWN = Correction(
    title=_("A scenario set with a column for each scenario is read with its dates down"),
    release="2.0.0",
    of_reading=True,
)


class ScenarioSetFile(RateFile):
    kind = "scenario_set"
    title = _("Stochastic scenario set")
    layout = _(
        "Par yields from the opening date, in CSV, a workbook or Parquet. Either a row for each "
        "scenario and date (scenario, year or month, then short and long, or term and rate, and "
        "optionally weight); or one file for each term, with a row for each scenario; or one "
        "scenario as the American Academy of Actuaries' generator writes it."
    )
    template = (
        "scenario,year,short,long\n1,0,4.5%,6.25%\n1,1,4.1%,5.9%\n1,2,3.2%,5.6%\n"
        "2,0,4.5%,6.25%\n2,1,5.3%,6.7%\n2,2,5.1%,7.1%\n"
    )
    expected_columns = (
        FileColumn(
            "scenario",
            _("Scenario"),
            "text",
            spellings("scenario id, scenario number, scen, trial, path, simulation, sim, essai"),
            optional=True,
        ),
        FileColumn("year", _("Year"), "number", spellings("years, annee, an"), optional=True),
        FileColumn("month", _("Month"), "number", spellings("months, mois"), optional=True),
        FileColumn(
            "time", _("Time"), "number", spellings("step, timestep, period, t, pas"), optional=True
        ),
        FileColumn(
            "short",
            _("Short rate"),
            "rate",
            spellings("court, taux court, 1y, 1 year, 1 yr, 1 an, 12m, y1, 1"),
            optional=True,
        ),
        FileColumn(
            "long",
            _("Long rate"),
            "rate",
            spellings("taux long, 20y, 20 year, 20 years, 20 yr, 20 ans, 240m, y20, 20"),
            optional=True,
        ),
        FileColumn("term", _("Term"), "term", spellings("maturity, tenor, terme"), optional=True),
        FileColumn("rate", _("Rate"), "rate", spellings("yield, taux, value"), optional=True),
        FileColumn("weight", _("Weight"), "number", spellings("poids"), default=1.0, gt=0),
    )

    compounding: Literal["semiannual", "annual", "continuous"] = setting(
        _("Compounding"),
        "semiannual",
        choices={
            "semiannual": _("Bond-equivalent (semi-annual)"),
            "annual": _("Annual effective"),
            "continuous": _("Continuous"),
        },
    )
    holds: Literal["long", "short"] | None = setting(
        _("Rate in this file"),
        None,
        help=_("Only for a file of one term, with a row for each scenario."),
        choices={"long": _("Long rate (20 years)"), "short": _("Short rate (1 year)")},
    )
    time_unit: Literal["month", "quarter", "year"] | None = setting(
        _("Unit of time"),
        None,
        help=_("Needed only when the headers do not show it."),
        choices={"month": _("Months"), "quarter": _("Quarters"), "year": _("Years")},
    )
    dates: Literal["across", "down"] | None = setting(
        _("The dates run"),
        None,
        help=_("Needed only for a file of one term whose headers do not show it."),
        choices={
            "across": _("Across, with a row for each scenario"),
            "down": _("Down, with a column for each scenario"),
        },
        advanced=True,
    )

    def read(self, context: Context) -> PathSet:
        sheet = self.open(context, lambda grid: self._is_long(grid) or mostly_numbers(grid))
        titles = self._turn_dates_down(sheet)
        is_long = titles is None and self._is_long(sheet.grid)
        found = self._long_layout(sheet) if is_long else self._matrix(sheet)
        titles = [*(titles or ()), *titles_of(sheet)]
        question_set(sheet, found, titles, compounding=self.compounding, holds=self.holds)
        question_steps(sheet, found, titles, self.time_unit)
        if len(found) > MOST_SCENARIOS:
            message = _(
                "The file has more than the limit of {limit:count} scenarios.", limit=MOST_SCENARIOS
            )
            raise sheet.refusal(message)
        for paths in found.rates.values():
            if (impossible := (paths <= -1).any(axis=0)).any():
                number = int(found.numbers[impossible.argmax()])
                raise sheet.refusal(
                    _("Scenario {number:index} has a rate of -100% or less.", number=number)
                )
        context.note(
            _(
                "{file}: the yields were read as {compounding}.",
                file=self.file,
                compounding={
                    "semiannual": _("bond-equivalent"),
                    "annual": _("annual effective"),
                    "continuous": _("continuously compounded"),
                }[self.compounding],
            )
        )
        rates = {k: convert(v, self.compounding, "semiannual") for k, v in found.rates.items()}
        return replace(found, rates=rates)

    def preview(self, context: Context) -> Preview:
        groups = by_opening([self.read(context)])
        largest = max(groups, key=len)
        rate = "long" if "long" in largest.rates else "short"
        columns = {"scenarios": Column(_("Scenarios"), Unit.COUNT, [len(g) for g in groups])}
        for name, label in (("short", _("Opening short rate")), ("long", _("Opening long rate"))):
            if name in largest.rates:
                columns[name] = Column(label, Unit.RATE, [g.rates[name][0, 0] for g in groups])
        columns["dates"] = Column(_("Dates"), Unit.COUNT, [len(g.months) for g in groups])
        columns["years"] = Column(_("Years"), Unit.YEARS, [g.months[-1] / 12 for g in groups])
        fan = largest.fan(rate, RATE_NAMES[rate])
        return Preview(Table(self.title, columns), "year", ["p2.5", "p50", "p97.5"], summary=fan)

    def _turn_dates_down(self, sheet: Sheet) -> list[str] | None:
        """Give each scenario a row if it has a column. Return the titles that this drops."""
        grid = sheet.grid
        rows = rows_of_dates(grid, numbered=bool(self.holds))
        if self.dates == "down" and not rows.size:
            widths = grid.filled[grid.used_rows].sum(axis=1)
            rows = grid.used_rows[widths >= np.median(widths) - 1]
        elif self.dates == "across" or not rows.size or not (self.dates or DATES_DOWN.applies()):
            return None
        unit = self.time_unit or "month"
        count_from_opening(sheet, rows, unit, _MONTHS_IN[unit])
        turn(sheet, rows)
        if self.dates is None:
            leave_out_summaries(sheet)
        return lines_around(grid, rows[0], rows[-1])

    def _is_long(self, grid: Grid) -> bool:
        header = find_header(grid, self.expected_columns, self.columns or {})
        found = set(header.matches if header else ())
        # A header with a 0 is a row of times, as in "Month, 0, 1, 20". Its 1 and 20 are not the
        # terms of the short and long rates.
        if header and "scenario" not in found and "0" in header.names:
            return False
        return bool(found & {"year", "month", "time"} and found & {"short", "long", "rate"})

    def _long_layout(self, sheet: Sheet) -> PathSet:
        records = read_records(sheet, self.expected_columns)
        if "scenario" in records:
            records.reject(records["scenario"] == "", "scenario", BLANK_CELL)
        self._question_headers(records)
        clock = next(key for key in ("month", "year", "time") if key in records)
        if "month" in records and "year" in records:
            message = _("Give the time from the opening date as a year or as a month, not both.")
            raise sheet.refusal(message)
        unit = self._unit_of_time(sheet, "") if clock == "time" else clock
        months = whole_months(sheet, records.cells(clock), records[clock] * _MONTHS_IN[unit])
        dates, date = np.unique(months, return_inverse=True)
        names, scenario = records.cells("scenario").distinct() if "scenario" in records else ([], 0)
        scenario = np.broadcast_to(scenario, len(records))
        numbers, names = numbered(sheet, names or ["1"]), names or ["1"]
        rates = {}
        for rate, (column, rows) in self._rate_rows(records).items():
            cell = (date * len(names) + scenario)[rows]
            require_each_once(records.take(rows), column, clock, cell, dates, names)
            rates[rate] = records[column][rows][np.argsort(cell)].reshape(len(dates), len(names))
        weights = np.empty(len(names))
        weights[scenario[::-1]] = records["weight"][::-1]
        message = _("A scenario must have the same weight in all its rows.")
        records.reject(records["weight"] != weights[scenario], "weight", message)
        records.raise_problems()
        return PathSet(self.file, numbers, dates, rates, weights).take(np.argsort(numbers))

    def _question_headers(self, records: Records) -> None:
        sheet = records.sheet
        headers = [records.cells(key).header for key in ("short", "long", "rate") if key in records]
        question_basis(
            sheet, headers, (), quote="par", compounding=self.compounding, options=["compounding"]
        )
        question_levels(sheet, headers, ())
        question_weights(
            sheet, [] if "weight" in records else records.other_headers, "columns.weight"
        )
        if "term" in records and not unit_named(records.cells("term").header, ()):
            question_years(sheet, records["term"], key=None)
        # No generator writes every term from 1 to 31, so these headers number the scenarios.
        if not self.dates and set(map(str, range(1, 32))) <= set(records.headers):
            question_direction(sheet)

    def _rate_rows(self, records: Records) -> dict[str, tuple[str, NDArray[np.bool_]]]:
        """For each rate in the file, its column and its rows."""
        everywhere = np.ones(len(records), dtype=bool)
        if found := {rate: (rate, everywhere) for rate in _TERMS if rate in records}:
            return found
        if "term" not in records:
            return {self._rate_held(records.sheet): ("rate", everywhere)}
        rows = {rate: np.isclose(records["term"], term) for rate, term in _TERMS.items()}
        if not any(mask.any() for mask in rows.values()):
            raise records.sheet.refusal(_("The file has neither the 1-year nor the 20-year term."))
        return {rate: ("rate", mask) for rate, mask in rows.items() if mask.any()}

    def _matrix(self, sheet: Sheet) -> PathSet:
        grid = sheet.grid
        widths = grid.filled[grid.used_rows].sum(axis=1)
        top = int(grid.used_rows[np.argmax(widths >= np.median(widths) - 1)])
        columns = np.flatnonzero(grid.filled[top:].any(axis=0))
        if len(columns) < 2 or not mostly_numbers(grid):
            message = _("This is not a scenario set. {layout}", layout=self.layout)
            raise sheet.refusal(message)
        names = grid.row(top)
        headed = is_header([names[column] for column in columns])
        rows = body_rows(sheet, top if headed else -1, columns[1:3].tolist())
        rows = rows[rows >= top]
        if not rows.size:
            raise sheet.refusal(_("The file has a header but no rows of data."))
        if headed:
            label, columns = self._headed_columns(sheet, names, columns)
        elif are_labels(grid.cells(rows, columns[0]).text.to_pylist()):
            label, columns = int(columns[0]), columns[1:]
        elif not self.holds and len(columns) == len(_ACADEMY_TERMS):
            return self._academy(sheet, rows, columns)
        else:
            label = None
        if label is not None:
            rows = without_summaries(sheet, rows, label)
        rate = self._rate_held(sheet)
        months = self._column_months(sheet, top if headed else None, columns)
        paths = sheet.rates(grid.cells(rows, columns, names if headed else ()))
        sheet.raise_problems()
        numbers = np.arange(1, len(rows) + 1)
        if label is not None:
            numbers = numbered(sheet, grid.cells(rows, label).text.to_pylist())
        # Scenarios share an opening rate, so a flat first row and a varied first column are turned.
        if not (headed or self.dates) and np.ptp(paths[0]) == 0 < np.ptp(paths[:, 0]):
            question_direction(sheet)
        found = PathSet(self.file, numbers, months, {rate: paths.T}, np.ones(len(rows)))
        return found.take(np.argsort(numbers))

    def _headed_columns(
        self, sheet: Sheet, names: list[str], columns: NDArray[np.intp]
    ) -> tuple[int | None, NDArray[np.intp]]:
        """The column that names the scenarios, if any, and the dates' columns in order."""
        times = np.array([time_in(names[column]) for column in columns])
        others = columns[np.isnan(times)].tolist()
        named = [column for column in others if plain(names[column]).startswith("scen")]
        label = next(iter(named or [column for column in others if column == columns[0]]), None)
        if unused := [names[c] or column_letters(c) for c in others if c != label]:
            sheet.note(
                _("{file}: these columns were not read: {names}.", file=self.file, names=unused)
            )
            question_weights(sheet, unused)
        if len(others) == len(columns):
            raise sheet.refusal(_("This is not a scenario set. {layout}", layout=self.layout))
        return label, columns[np.argsort(times, kind="stable")][: len(columns) - len(others)]

    def _academy(self, sheet: Sheet, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> PathSet:
        yields = sheet.rates(sheet.grid.cells(rows, columns))
        sheet.raise_problems()
        step = _MONTHS_IN[self.time_unit or "month"]
        sheet.note(
            _(
                "{file} has ten columns and no header, so it was read as one scenario, with "
                "{count:count} rows a year and these terms: {terms:number}.",
                file=self.file,
                terms=_ACADEMY_TERMS,
                count=12 // step,
            )
        )
        rates = {rate: yields[:, [_ACADEMY_TERMS.index(term)]] for rate, term in _TERMS.items()}
        return PathSet(self.file, np.array([1]), step * np.arange(len(rows)), rates, np.ones(1))

    def _column_months(
        self, sheet: Sheet, header: int | None, columns: NDArray[np.intp]
    ) -> NDArray[np.int64]:
        if header is None:
            return np.arange(len(columns)) * _MONTHS_IN[self._unit_of_time(sheet, "")]
        cells = sheet.grid.cells(header, columns)
        unit = self._unit_of_time(sheet, " ".join(sheet.grid.row(header)))
        times = np.array([time_in(text) for text in cells.text.to_pylist()])
        months = whole_months(sheet, cells, times * _MONTHS_IN[unit])
        sheet.reject(cells, np.diff(months, prepend=-1) <= 0, _("Another column has this date."))
        return months

    def _rate_held(self, sheet: Sheet) -> str:
        if self.holds:
            return self.holds
        cause = _(
            "No columns are headed short and long, so the file seems to hold one term, and does "
            "not say which."
        )
        message = question(cause, "holds", tuple(_TERMS))
        raise sheet.refusal(message, key="holds", choices=tuple(_TERMS))

    def _unit_of_time(self, sheet: Sheet, header: str) -> str:
        named = [unit for unit, word in _TIME_WORDS.items() if re.search(word, unaccented(header))]
        if self.time_unit and len(named) == 1 and named != [self.time_unit]:
            cause = _(
                "The header is “{text}”, but time was counted in another unit.",
                text=abridged(header.strip()),
            )
            sheet.doubt("time_unit", cause, key="time_unit", choices=named)
        if self.time_unit or len(named) == 1:
            return self.time_unit or named[0]
        message = question(
            _("The file does not say how it counts time."), "time_unit", tuple(_MONTHS_IN)
        )
        raise sheet.refusal(message, key="time_unit", choices=tuple(_MONTHS_IN))
