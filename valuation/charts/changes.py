"""How a change in a figure is written: without rounding noise, and so that it adds up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Decimal
from itertools import pairwise

from simulations.text import ENGLISH, Text, _, shown
from simulations.units import AMOUNTS, DISPLAY_SCALE, Unit, format_value
from valuation.charts.conclusions import Amount, Backdrop, relative_change

# The tolerance of a reproduction. The solver's own is a tenth of it.
_NOISE = 1e-9
_HALF_A_CENT, _HALF_A_DOLLAR = 0.005, 0.5
# Anything that is not noise shows by then.
_MOST_DECIMALS = 10
_CENTS_BELOW = 1_000


def is_noise(before: float, after: float, unit: Unit, largest_amount: float = 0.0) -> bool:
    """An amount may be what is left of larger ones, so its noise follows `largest_amount`."""
    size = max(abs(before), abs(after))
    if unit not in AMOUNTS:
        return abs(after - before) < _NOISE * max(size, 1.0)
    limit = _NOISE * max(size, largest_amount)
    return abs(after - before) < min(max(limit, _HALF_A_CENT), _HALF_A_DOLLAR)


@dataclass(frozen=True)
class Footing:
    """The successive levels of a figure, rounded alike.

    A change is the difference of two rounded levels, so the changes that are shown add up exactly.
    """

    levels: tuple[Decimal, ...]
    unit: Unit
    decimals: int

    def level(self, place: int) -> float:
        return float(self.levels[place]) / DISPLAY_SCALE.get(self.unit, 1)

    @property
    def changes(self) -> list[float]:
        return [self._between(start, end) for start, end in pairwise(self.levels)]

    @property
    def shown_levels(self) -> list[str]:
        return [self._written(self.level(place)) for place in range(len(self.levels))]

    @property
    def shown_changes(self) -> list[str]:
        return [self._written(change, signed=True) for change in self.changes]

    @property
    def shown_total(self) -> str:
        return self._written(self._between(self.levels[0], self.levels[-1]), signed=True)

    def _between(self, start: Decimal, end: Decimal) -> float:
        return float(end - start) / DISPLAY_SCALE.get(self.unit, 1)

    def _written(self, value: float, *, signed: bool = False) -> str:
        text = shown(value, self.unit, None if self.unit is Unit.INDEX else self.decimals)
        return f"+{text}" if signed and value > 0 else text


def footing(levels: Sequence[float], unit: Unit, largest_amount: float = 0.0) -> Footing:
    """With the unit's usual decimals, or as many more as it takes to show each real change."""
    steady = [levels[0]]
    for level in levels[1:]:
        steady.append(steady[-1] if is_noise(steady[-1], level, unit, largest_amount) else level)
    exact = [Decimal(repr(level * DISPLAY_SCALE.get(unit, 1.0))) for level in steady]
    usual = _usual_decimals(levels, unit, largest_amount)
    for decimals in range(usual, _MOST_DECIMALS + 1):
        if unit in AMOUNTS and decimals == 1:
            continue
        rounded = tuple(Decimal(f"{level:.{decimals}f}") for level in exact)
        # A change of less than the last digit would show as that digit, or as nothing.
        least = Decimal("0.99").scaleb(-decimals)
        pairs = zip(pairwise(exact), pairwise(rounded), strict=True)
        if all(a == b or (abs(b - a) >= least and c != d) for (a, b), (c, d) in pairs):
            break
    return Footing(rounded, unit, decimals)


def _usual_decimals(levels: Sequence[float], unit: Unit, largest_amount: float) -> int:
    if unit is Unit.MONEY:
        levels = [max(largest_amount, *map(abs, levels))]
    written = (format_value(level, unit, ENGLISH.locale).rstrip("%") for level in levels)
    return max(len(text.partition(".")[2]) for text in written)


class Rounding:
    """One precision for a whole close, on screen and on paper, in exact decimals that can foot."""

    def __init__(self, amounts: Iterable[float | None]) -> None:
        largest = max((abs(amount or 0.0) for amount in amounts), default=0.0)
        self.decimals = 2 if largest < _CENTS_BELOW else 0

    def __call__(self, amount: float) -> Decimal:
        return Decimal(str(amount)).quantize(Decimal(10) ** -self.decimals, ROUND_HALF_EVEN)

    def change(self, before: float, after: float) -> Decimal:
        """The difference of the two figures as they are shown."""
        return self(after) - self(before)

    def left(self, total: float, parts: Iterable[float]) -> Decimal:
        """What the rounded parts lack to make the rounded total."""
        return self(total) - sum(map(self, parts))

    def written(self, amount: Decimal | float | None, *, signed: bool = False) -> str:
        if amount is None:
            return ""
        rounded = amount if isinstance(amount, Decimal) else self(amount)
        sign = "+" if signed and rounded > 0 else ""
        return sign + shown(float(rounded), Unit.MONEY, self.decimals)

    def written_change(self, before: float | None, after: float | None) -> str:
        if before is None or after is None:
            return ""
        return self.written(self.change(before, after), signed=True)


def said(value: float, unit: Unit, currency: str) -> object:
    """A value for a sentence, where it needs its currency or its unit."""
    if unit in AMOUNTS:
        return Amount(value, Backdrop(currency))
    text = shown(value, unit)
    return _("{value} bp", value=text) if unit is Unit.BASIS_POINTS else text


def said_change(exact: float, rounded: Footing, place: int, currency: str) -> object:
    """The size of a change, as its table has it. `place` is that of the change in `rounded`."""
    if rounded.unit in AMOUNTS:
        # A small amount is said with its cents, which the table may have rounded away.
        with_cents = "." in format_value(exact, Unit.MONEY, ENGLISH.locale)
        return Amount(abs(exact if with_cents else rounded.changes[place]), Backdrop(currency))
    size = abs(rounded.changes[place]) * DISPLAY_SCALE.get(rounded.unit, 1)
    text = shown(size, Unit.NUMBER, rounded.decimals)
    if rounded.unit is Unit.RATE:
        return _("{number} percentage points", number=text)
    return _("{value} bp", value=text) if rounded.unit is Unit.BASIS_POINTS else text


def change_sentence(label: Text, before: float, after: float, unit: Unit, currency: str) -> Text:
    values = {"label": label, "after": said(after, unit, currency)}
    if before == after:
        return _("{label} is unchanged, at {after}.", **values)
    if is_noise(before, after, unit):
        return _("{label} is unchanged but for rounding, at {after}.", **values)
    change = said_change(after - before, footing([before, after], unit), 0, currency)
    if unit in AMOUNTS and (share := relative_change(before, after)) is not None:
        change = _("{amount} ({share})", amount=change, share=_share(abs(share)))
    if after > before:
        return _("{label} is up {change}, to {after}.", change=change, **values)
    return _("{label} is down {change}, to {after}.", change=change, **values)


def largest_step(label: Text, size: object, *, rising: bool) -> Text:
    if rising:
        return _("The largest step, “{name}”, adds {change}.", name=label, change=size)
    return _("The largest step, “{name}”, takes off {change}.", name=label, change=size)


def _share(share: float) -> Text:
    if share < 0.0001:
        return _("under {share}", share=shown(0.0001, Unit.RATE, 2))
    return shown(share, Unit.RATE, 1 if share >= 0.001 else 2)
