"""Past long and short rates, a month at a time."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Days, Floats
from simulations.context import Context
from simulations.curves.series_names import is_other_measure
from simulations.curves.stated_basis import read_otherwise
from simulations.curves.zeros import ZEROS, Zeros, lone_zeros, zeros_cause, zeros_setting
from simulations.dates import month_end
from simulations.files.findings import first_few, question
from simulations.files.grid import plain, unaccented
from simulations.files.rates import out_of_scale
from simulations.files.series import (
    DATE,
    DatedRates,
    Series,
    find_dated_rates,
    find_series,
    has_dated_rates,
)
from simulations.files.sheet import Sheet
from simulations.files.source import Preview, RateFile
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Text, _
from simulations.units import Unit

# Statistics Canada's vectors, and how downloads that do not show them name the same series.
_VECTORS = {
    "v122544": r"bd\.cdn\.long\.|(benchmark|reference).*long.term",
    "v122487": r"cdn\.avg\.over\.10\.|(marketable|negociables).*(over|plus de) 10",
    "v122531": r"v80691344|^(treasury bills|bons du tresor)\s*[:,-]\s*(a )?3 mo",
}
# What is taken when the user names no series, best first.
_USUAL = {
    "long": ("long", "long rate", "long term", "taux long", "long terme", "V122544", "V122487"),
    "short": ("short", "short rate", "short term", "court", "taux court", "court terme", "V122531"),
}
# Observations more than this many days apart are already monthly.
_MONTHLY_GAP_DAYS = 25


@dataclass(frozen=True)
class History:
    """Decimals, compounded as quoted. Months run without a break, and NaN is a missing rate."""

    months: NDArray[np.datetime64]
    long: Floats
    short: Floats


class HistoryFile(RateFile):
    kind = "history"
    title = _("Rate history")
    layout = _(
        "A date or month, and a column for each series. Downloads from the Bank of Canada and "
        "Statistics Canada are read as they are, and daily or weekly rates are reduced to months."
    )
    template = "month,long,short\n2024-10,3.30%,3.55%\n2024-11,3.25%,3.45%\n2024-12,3.35%,3.15%\n"
    expected_columns = (replace(DATE, optional=True),)

    long: str | None = setting(
        _("Series of long rates"),
        None,
        help=_(
            "Its header or id. Long-term Government of Canada bond yields, semi-annual, such as "
            "V122544."
        ),
    )
    short: str | None = setting(
        _("Series of short rates"),
        None,
        help=_("Its header or id. Three-month treasury bill yields, such as V122531."),
    )
    zeros: Zeros | None = zeros_setting()

    def read(self, context: Context) -> History:
        dated = self._open_series(context)
        labels: dict[str, Text] = {series.id: str(series) for series in dated.series}
        context.offers.update(long=labels, short=labels)
        chosen = [self._choose(dated, "long", self.long), self._choose(dated, "short", self.short)]
        if None in chosen:
            dated.sheet.raise_problems()
        indices = [index for index in chosen if index is not None]
        if indices[0] == indices[1]:
            raise dated.sheet.refusal(
                _("The long and short rates must be different series."), key="short"
            )
        dates, rates = dated.read(indices, together=False)
        if self.zeros == "blank":
            rates = np.where(rates == 0, np.nan, rates)
        months = np.arange(dates[0].astype("datetime64[M]"), dates[-1].astype("datetime64[M]") + 1)
        long, short = (
            _monthly(dated.sheet, dated.series[index].id, dates, column, months)
            for index, column in zip(indices, rates.T, strict=True)
        )
        if self.unit == "percent" and np.nanmax(long, initial=0) < 0.002:
            dated.sheet.problem(
                _("The long rates look 100 times too small. Check the unit."),
                key="unit",
                choices=("decimal",),
            )
        dated.sheet.raise_problems()
        for index, monthly in zip(indices, (long, short), strict=True):
            self._question_series(dated.sheet, dated.series[index], months, monthly)
        above, below = int((short > long).sum()), int((short < long).sum())
        # Short rates have never been above long ones for two months in three of a Canadian decade,
        # so the series may be swapped.
        if above > max(2 * below, 60):
            context.note(
                _(
                    "{file}: the short rate is above the long rate in most months. Check that the "
                    "two series are not swapped.",
                    file=self.file,
                )
            )
        return History(months, long, short)

    def preview(self, context: Context) -> Preview:
        history = self.read(context)
        for name, rates in ((_("Long rate"), history.long), (_("Short rate"), history.short)):
            known = np.flatnonzero(~np.isnan(rates))
            span = slice(known[0], known[-1])
            if gaps := [str(month) for month in history.months[span][np.isnan(rates[span])]]:
                context.note(
                    _(
                        "{series}: months with no rate: {months}.",
                        series=name,
                        months=first_few(gaps, 12),
                    )
                )
        ends = [month_end(month.year, month.month) for month in history.months.tolist()]
        columns = {
            "month": Column(_("Month"), Unit.DATE, ends),
            "long": Column(_("Long rate"), Unit.RATE, history.long),
            "short": Column(_("Short rate"), Unit.RATE, history.short),
        }
        return Preview(Table(self.title, columns), "month", ["long", "short"], as_of=ends[-1])

    def _question_series(self, sheet: Sheet, series: Series, months: Days, rates: Floats) -> None:
        known = ~np.isnan(rates)
        if self.zeros is None and (lone := lone_zeros(rates[known])).any():
            cause = zeros_cause([str(month) for month in months[known][lone]])
            cause = _("{place}: {problem}", place=series.id, problem=cause)
            sheet.doubt(f"zeros:{series.id}", cause, key="zeros", choices=ZEROS)
        if is_other_measure(series):
            cause = read_otherwise(str(series), _("nominal interest rates"))
            sheet.doubt(f"content:{series.id}", cause)

    def _open_series(self, context: Context) -> DatedRates:
        sheet = self.open(context, lambda grid: has_dated_rates(grid, self.columns or {}))
        dated = find_dated_rates(sheet)
        if dated is None:
            headers = tuple(filter(None, sheet.grid.row(sheet.grid.used_rows[0])))
            message = question(
                _("No column of dates or months was found."), "columns.date", headers
            )
            raise sheet.refusal(message, key="columns.date", choices=headers)
        return dated

    def _choose(self, dated: DatedRates, key: str, name: str | None) -> int | None:
        found: list[int] = []
        # A case may name the series "long" while the file says "Taux long".
        for candidate in [name] if name and name != key else _USUAL[key]:
            found = found or _find(dated, candidate)
        if len(found) == 1:
            series = dated.series[found[0]]
            if plain(series.id) != plain(name or key):
                dated.sheet.note(
                    _(
                        "{file}: “{series}” was taken for “{name}”.",
                        file=self.file,
                        series=str(series),
                        name=name or key,
                    )
                )
            return found[0]
        offered = [dated.series[index] for index in found] or dated.series
        if found:
            cause = _("More than one series could be “{name}”.", name=name or key)
        elif name:
            cause = _("There is no series “{name}”.", name=name)
        else:
            cause = _("No series was recognised for these rates.")
        message = question(cause, key, [str(series) for series in offered])
        dated.sheet.problem(message, key=key, choices=tuple(series.id for series in offered))
        return None


def _find(dated: DatedRates, name: str) -> list[int]:
    found = find_series(dated.series, name)
    if found or plain(name) not in _VECTORS:
        return found
    pattern = re.compile(_VECTORS[plain(name)])
    return [
        i
        for i, s in enumerate(dated.series)
        if pattern.search(unaccented(str(s))) or pattern.search(unaccented(s.label))
    ]


def _monthly(sheet: Sheet, name: str, dates: Days, rates: Floats, months: Days) -> Floats:
    dates, rates = dates[~np.isnan(rates)], rates[~np.isnan(rates)]
    monthly = np.full(len(months), np.nan)
    if not len(dates):
        sheet.problem(_("The series “{name}” has no rates.", name=name))
        return monthly
    gap = np.median(np.diff(dates).astype(int)) if len(dates) > 1 else _MONTHLY_GAP_DAYS
    own_months = dates.astype("datetime64[M]")
    if gap >= _MONTHLY_GAP_DAYS:
        for month in own_months[1:][own_months[1:] == own_months[:-1]]:
            sheet.problem(
                _(
                    "The series “{name}” has more than one rate for {month}.",
                    name=name,
                    month=str(month),
                )
            )
        monthly[(own_months - months[0]).astype(int)] = rates
    else:
        last_days = (months + 1).astype("datetime64[D]") - 1
        wednesdays = np.busday_offset(last_days, 0, roll="backward", weekmask="Wed")
        latest = np.searchsorted(dates, wednesdays, side="right") - 1
        age = (wednesdays - dates[latest]).astype(int)
        # The file's last rate is used only if no newer one was due by the Wednesday, since the file
        # may have been made before that one came out.
        usable = (latest >= 0) & (age < np.where(latest == len(dates) - 1, gap, max(gap, 7)))
        monthly[usable] = rates[latest[usable]]
        sheet.note(
            _(
                "{file}: each month has the rate of its last Wednesday, or the last one before "
                "it, as Statistics Canada's monthly series do.",
                file=sheet.name,
            )
        )
        if not usable.any():
            sheet.problem(
                _("The series “{name}” does not reach the last Wednesday of any month.", name=name)
            )
    known = ~np.isnan(monthly)
    for month in months[known][out_of_scale(monthly[known])]:
        sheet.problem(
            _(
                "In the series “{name}”, the rate for {month} looks 100 times too large or too "
                "small beside the others.",
                name=name,
                month=str(month),
            )
        )
    return monthly
