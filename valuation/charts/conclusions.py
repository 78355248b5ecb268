"""The amounts in a dashboard's conclusion, and what they are compared with.

A dashboard sees only a result, which knows neither its currency nor the last quarter. So its
sentences hold an `Amount` or a `Headline`, and `concluded` tells each of them the `Backdrop`.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from babel import dates, numbers

from simulations.cases.kind import get_kind
from simulations.results import Figure
from simulations.text import Message, Text, _, current_language, shown
from simulations.units import AMOUNTS, Unit, common_decimals
from valuation.charts.spec import Dashboard

_MILLION, _BILLION = 1e6, 1e9
# Past this, a percentage says more about how small the earlier figure was than about the change.
_LARGEST_RISE = 10


@dataclass(frozen=True)
class Earlier:
    """The official headline at the last date before a run's own."""

    value: float
    date: dt.date
    # The number of the run that gave it.
    run: int
    # The name of that run's kind, if it is another, as a roll-forward is to a full valuation.
    kind: str = ""

    @property
    def kind_title(self) -> Text:
        return get_kind(self.kind).title if self.kind else ""


@dataclass(frozen=True)
class Official:
    """The figure of another run, which is the official one at a run's own date."""

    value: float
    run: int
    # The figure that is compared with it.
    own: float

    @property
    def sentence(self) -> Text:
        decimals, own, official = as_printed(self.own, self.value)
        values = {
            "official": shown(official, Unit.MONEY, decimals),
            "run": self.run,
            "gap": shown(abs(own - official), Unit.MONEY, decimals),
        }
        if own == official:
            return _(
                "The official figure for this date is {official}, from run {run:index}. This run "
                "gives the same.",
                **values,
            )
        if own < official:
            return _(
                "The official figure for this date is {official}, from run {run:index}. This run "
                "is {gap} lower.",
                **values,
            )
        return _(
            "The official figure for this date is {official}, from run {run:index}. This run is "
            "{gap} higher.",
            **values,
        )


def as_printed(now: float, before: float) -> tuple[int, float, float]:
    """The decimals of two amounts, and each rounded to them, so that their difference foots."""
    decimals = common_decimals(np.array([now, before]), Unit.MONEY) or 0
    return decimals, round(now, decimals), round(before, decimals)


@dataclass(frozen=True)
class Backdrop:
    """What a result does not say about itself."""

    currency: str = "CAD"
    date: dt.date | None = None
    earlier: Earlier | None = None
    currency_assumed: bool = False
    official: Official | None = None


@dataclass(frozen=True)
class Amount:
    """Money as it is said: "$132.9 million"."""

    value: float
    backdrop: Backdrop = Backdrop()

    @property
    def _precision(self) -> tuple[float, int]:
        """The multiple that it is said in, and its decimals."""
        size = abs(self.value)
        if round(size / _MILLION, 1) >= _BILLION / _MILLION:
            return _BILLION, 2
        if round(size) >= _MILLION:
            return _MILLION, 1 if size >= 10 * _MILLION else 2
        return 1, common_decimals(np.array([size]), Unit.MONEY) or 0

    @property
    def as_said(self) -> float:
        multiple, decimals = self._precision
        return multiple * round(self.value / multiple, decimals)

    def __str__(self) -> str:
        locale, (multiple, decimals) = current_language().locale, self._precision
        symbol = numbers.get_currency_symbol(self.backdrop.currency, locale)
        if symbol.isalpha() and not locale.startswith("fr"):
            symbol += "\N{NO-BREAK SPACE}"
        number = shown(abs(self.value) / multiple, Unit.NUMBER, decimals)
        if multiple == _BILLION:
            text = _("{symbol}{number} billion", symbol=symbol, number=number)
        elif multiple == _MILLION:
            text = _("{symbol}{number} million", symbol=symbol, number=number)
        else:
            text = _("{symbol}{number}", symbol=symbol, number=number)
        return ("\N{MINUS SIGN}" if round(self.value, 2) < 0 else "") + str(text)


@dataclass(frozen=True)
class Headline(Amount):
    """The kind's headline, then its basis and its change, each set off by a comma."""

    basis: Text = ""

    def __str__(self) -> str:
        parts = (super().__str__(), self.basis, change_since(self.value, self.backdrop))
        return ", ".join(str(part) for part in parts if part)


@dataclass(frozen=True)
class _Month:
    day: dt.date
    with_year: bool

    def __str__(self) -> str:
        pattern = "MMMM y" if self.with_year else "MMMM"
        return dates.format_date(self.day, pattern, current_language().locale)


def rounding_of(*parts: float) -> list[Text]:
    """A sentence for where amounts, as they are said, do not come to their total as it is said."""
    said = sum(Amount(part).as_said for part in parts)
    if round(Amount(said).as_said - Amount(sum(parts)).as_said, 2) == 0:
        return []
    return [_("These amounts are rounded, so they do not add up exactly.")]


def relative_change(before: float, after: float) -> float | None:
    """None where a percentage would mislead, as when either amount is nil or negative."""
    if min(before, after) < 0.005 or after / before > _LARGEST_RISE:
        return None
    return (after - before) / before


def change_since(value: float, backdrop: Backdrop) -> Text:
    """Such as "up 0.5% since September". Where a percentage would mislead, the earlier amount."""
    if not (earlier := backdrop.earlier):
        return ""
    when = _when(earlier.date, backdrop.date)
    if round(value - earlier.value, 2) == 0:
        return _("unchanged since {when}", when=when)
    if (change := relative_change(earlier.value, value)) is None:
        amount = Amount(earlier.value, backdrop)
        return _("against {amount} at {date:date}", amount=amount, date=earlier.date)
    if abs(change) < 0.0005:
        return _("almost unchanged since {when}", when=when)
    size = shown(abs(change), Unit.RATE, 1)
    if change > 0:
        return _("up {change} since {when}", change=size, when=when)
    return _("down {change} since {when}", change=size, when=when)


def _when(earlier: dt.date, now: dt.date | None) -> object:
    if (earlier + dt.timedelta(days=1)).day != 1:
        return _("{date:date}", date=earlier)
    months = (now.year - earlier.year) * 12 + now.month - earlier.month if now else 12
    return _Month(earlier, with_year=months >= 12)


def concluded(dashboard: Dashboard, headline: Figure | None, backdrop: Backdrop) -> Dashboard:
    """With a conclusion, from the verdict or the headline if it declared none."""
    sentences = list(dashboard.conclusion)
    if not sentences and dashboard.verdict:
        sentences = [dashboard.verdict[1]]
    if not sentences and headline:
        sentences = [_generic(headline)]
    panels = [
        replace(panel, summary=[_against(one, backdrop) for one in panel.summary])
        for panel in dashboard.panels
    ]
    conclusion = [_against(one, backdrop) for one in sentences]
    return replace(dashboard, panels=panels, conclusion=conclusion)


def _generic(headline: Figure) -> Text:
    value: object = _("{value:number}", value=headline.value)
    if headline.unit in AMOUNTS:
        value = Headline(headline.value)
    elif headline.unit is Unit.RATE:
        value = _("{value:rate}", value=headline.value)
    elif headline.unit is Unit.BASIS_POINTS:
        value = _("{value:bp} bp", value=headline.value)
    return _("{label}: {value}.", label=headline.label, value=value)


def _against(part: Any, backdrop: Backdrop) -> Any:
    if isinstance(part, Amount):
        return replace(part, backdrop=backdrop)
    if isinstance(part, Message):
        values = {name: _against(value, backdrop) for name, value in part.values.items()}
        return replace(part, values=values)
    return part
