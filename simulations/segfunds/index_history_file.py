"""The monthly history of market indices and exchange rates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Days, Floats
from simulations.context import Context
from simulations.conventions import Correction
from simulations.curves.stated_basis import read_otherwise
from simulations.files.grid import Cells, plain
from simulations.files.numbers import read_number
from simulations.files.series import DATE, DatedRates, find_dated_rates, has_dated_rates
from simulations.files.source import Preview, RateFile
from simulations.files.surroundings import saying, titles_of
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit

# No broad index has halved or doubled in a month.
_LARGEST_MOVE = 2.0
_CLOSES = ("adjclose", "adjustedclose", "close", "closelast", "price", "cloture", "dernier")
_DAY_PRICES = {"open", "high", "low", "volume", "ouverture", "ouv", "plushaut", "plusbas"}
_TOTAL_RETURN = r"total return|rendement (?:total|global)|reinvest|\btri?\b"
_PRICES_ONLY = (
    r"^(?:close|close/last|price|cloture|dernier)$|price (?:index|return|only)"
    r"|indice de (?:prix|cours)"
    r"|(?:excluding|ex|without|hors|sans)\W+dividend"
)
_OTHER_RETURNS = r"\b(?:log\w*|ln|annuali[sz]\w+|cumul\w+|ytd|excess|excedentaires?)\b|continuously"

CLOSING_PRICES = Correction(
    title=_("Of a download of opening, high, low and closing prices, only the close is an index"),
    release="2.0.0",
    of_reading=True,
)


@dataclass(frozen=True)
class IndexHistory:
    months: NDArray[np.datetime64]
    # Each series' monthly log returns. NaN is before its start or after its end.
    returns: dict[str, Floats]


class IndexHistoryFile(RateFile):
    kind = "index_history"
    title = _("Index history")
    layout = _(
        "A date or month, and a column for each total return index or exchange rate. Of daily or "
        "weekly levels, each month's last is taken."
    )
    template = (
        "month,Canadian equity,US equity\n2024-09,1000.0,2500.0\n2024-10,1008.5,2477.2\n"
        "2024-11,1072.8,2622.6\n2024-12,1037.7,2560.1\n"
    )
    expected_columns = (replace(DATE, optional=True),)
    expected_currency = None

    values: Literal["levels", "returns"] = setting(
        _("The values are"),
        "levels",
        choices={"levels": _("Index levels"), "returns": _("Monthly returns")},
    )
    series: tuple[str, ...] = setting(
        _("Series to read"), (), help=_("Their headers. Leave it empty for all."), advanced=True
    )

    def read(self, context: Context) -> IndexHistory:
        sheet = self.open(context, lambda grid: has_dated_rates(grid, self.columns or {}))
        dated = find_dated_rates(sheet)
        if dated is None or dated.stacked or not dated.series:
            raise sheet.refusal(_("Expected a column of dates, and a column for each index."))
        names = [series.id for series in dated.series]
        if unknown := [name for name in self.series if name not in names]:
            message = _(
                "There is no series {names}. Expected one of {choices}.",
                names=unknown,
                choices=names,
            )
            raise sheet.refusal(message, key="series", choices=tuple(names))
        chosen = [n for n, name in enumerate(names) if name in (self.series or names)]
        if not self.series:
            chosen = [n for n in chosen if _has_numbers(dated.cells(n))] or chosen
            chosen = _closing_prices(names, chosen)
            if unused := [name for n, name in enumerate(names) if n not in chosen]:
                context.note(
                    _("{file}: these columns were not used: {names}.", file=self.file, names=unused)
                )
        _question_series(dated, [names[n] for n in chosen], self.values)
        if self.values == "returns":
            dates, values = dated.read(chosen, together=True)
        else:
            dates, values = _levels(dated, chosen)
        months = np.arange(dates[0].astype("datetime64[M]"), dates[-1].astype("datetime64[M]") + 1)
        returns = {
            names[n]: self._log_returns(dated, names[n], dates, column, months)
            for n, column in zip(chosen, values.T, strict=True)
        }
        sheet.raise_problems()
        return IndexHistory(months, returns)

    def preview(self, context: Context) -> Preview:
        history = self.read(context)
        ends = (history.months + 1).astype("datetime64[D]") - np.timedelta64(1, "D")
        columns = {
            f"series{number}": Column(name, Unit.RATE, np.expm1(returns))
            for number, (name, returns) in enumerate(history.returns.items(), 1)
        }
        table = Table(
            _("Monthly returns"), {"month": Column(_("Month"), Unit.DATE, ends), **columns}
        )
        return Preview(table, "month", list(columns), as_of=ends[-1].item())

    def _log_returns(
        self, dated: DatedRates, name: str, dates: Days, values: Floats, months: Days
    ) -> Floats:
        sheet, known = dated.sheet, ~np.isnan(values)
        places = (dates[known].astype("datetime64[M]") - months[0]).astype(int)
        monthly = np.full(len(months), np.nan)
        last = np.diff(places, append=len(months)) > 0
        monthly[places[last]] = values[known][last]
        if last.sum() < 2:
            sheet.problem(_("The series has values for fewer than two months."), column=name)
            return monthly
        if self.values == "returns" and not last.all():
            message = _(
                "There is more than one return for {month}.", month=str(months[places[~last][0]])
            )
            sheet.problem(message, column=name)
        inside = slice(places[0], places[-1] + 1)
        if (gaps := months[inside][np.isnan(monthly[inside])]).size:
            sheet.problem(_("There is no value for {month}.", month=str(gaps[0])), column=name)
        if self.values == "returns":
            growth = 1 + monthly
        else:
            growth = np.append(np.nan, monthly[1:] / monthly[:-1])
        if (wild := (growth > _LARGEST_MOVE) | (growth < 1 / _LARGEST_MOVE)).any():
            message = _(
                "The index more than doubles or halves in {month}. Check that value, and "
                "whether the file holds levels or returns.",
                month=str(months[wild][0]),
            )
            sheet.problem(message, column=name)
            return monthly
        return np.log(growth)


def _closing_prices(names: list[str], chosen: list[int]) -> list[int]:
    """A download of prices has several columns for its one index."""
    words = {plain(names[n]): n for n in chosen}
    closes = [words[name] for name in _CLOSES if name in words]
    if closes and len(words.keys() & _DAY_PRICES) > 1 and CLOSING_PRICES.applies():
        return closes[:1]
    return chosen


def _question_series(dated: DatedRates, names: list[str], values: str) -> None:
    sheet, titles = dated.sheet, titles_of(dated.sheet)
    texts = [*names, *titles]
    # A title that speaks of total returns may mention what they are made of.
    said = names if saying(_TOTAL_RETURN, titles) else texts
    if text := saying(_PRICES_ONLY, [text for text in said if not saying(_TOTAL_RETURN, [text])]):
        cause = _(
            "The file says “{text}”, which may leave out dividends, but it was read as a total "
            "return.",
            text=text,
        )
        sheet.doubt("dividends", cause)
    if values == "returns" and (text := saying(_OTHER_RETURNS, texts)):
        sheet.doubt("returns", read_otherwise(text, _("simple returns over one month")))


def _has_numbers(cells: Cells) -> bool:
    return any(read_number(text).is_number for text in cells.distinct()[0])


def _levels(dated: DatedRates, chosen: list[int]) -> tuple[Days, Floats]:
    sheet, at, columns = dated.sheet, dated.date_cells, []
    for series in chosen:
        cells = dated.cells(series)
        levels = sheet.amounts(cells, blank=True, title_unit="ignored")
        message = _("An index level is above zero. For returns, set the option “values”.")
        sheet.reject(cells, levels <= 0, message)
        columns.append(levels.ravel())
    dates, first = np.unique(dated.dates, return_index=True)
    repeated = ~np.isin(np.arange(len(dated.dates)), first) & ~np.isnat(dated.dates)
    sheet.reject(at, repeated, lambda text: _("The date “{text}” is a duplicate.", text=text))
    sheet.raise_problems()
    return dates, np.array(columns).T[first]
