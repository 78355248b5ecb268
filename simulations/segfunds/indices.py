"""The assumptions on investment returns: indices, their correlations, funds and criteria."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from simulations.arrays import Floats
from simulations.files.case_names import one_form
from simulations.settings import Invalid, Names, Section, raise_all, setting
from simulations.standards.equity_criteria import ACADEMY_2005
from simulations.text import Message, _, in_context
from simulations.units import Unit

EQUITY = ("lognormal", "two-regime")
# The forms that have random shocks of their own.
DRAWN = (*EQUITY, "currency")
FORMS = {
    "lognormal": _("Lognormal"),
    "two-regime": _("Two-regime lognormal"),
    "currency": _("Exchange rate, lognormal"),
    "bond": _("Bonds, from the rate model"),
    "money-market": _("Money market, from the rate model"),
}
_TWO_REGIME = ("two-regime",)
_INVESTABLE = (Names("indices", where=("form", (*EQUITY, "bond", "money-market"))),)
_CORRELATED = (Names("indices", where=("form", (*DRAWN, "bond"))),)
_NEEDED_BY = {
    "mean": DRAWN,
    "volatility": DRAWN,
    "mean2": _TWO_REGIME,
    "volatility2": _TWO_REGIME,
    "p12": _TWO_REGIME,
    "p21": _TWO_REGIME,
    "duration": ("bond",),
}
_ALLOWED_FOR = _NEEDED_BY | {
    "spread": ("bond", "money-market"),
    "currency": EQUITY,
    "history_years": DRAWN,
}


def name_key(name: str) -> str:
    """Names match whatever their case, spacing and encoding of accents."""
    return " ".join(one_form(name).split()).casefold()


def positions_by_name(items: Sequence[Index | Fund]) -> dict[str, int]:
    return {name_key(item.name): position for position, item in enumerate(items)}


def unknown_name(name: str, items: Sequence[Index | Fund], key: str) -> Iterator[Invalid]:
    if not items:
        yield Invalid(_("The assumptions have no index of the form that this needs."), key)
    elif name_key(name) not in positions_by_name(items):
        yield Invalid(_("Expected one of {choices}.", choices=[i.name for i in items]), key)


def require_name(name: str, items: Sequence[Index | Fund], key: str) -> None:
    raise_all(unknown_name(name, items, key))


def _parameter(key: str, label: Message, unit: Unit = Unit.FACTOR, **options: Any) -> Any:
    return setting(label, None, unit=unit, shown_when=("form", _ALLOWED_FOR[key]), **options)


class Index(Section):
    """Gross total returns (2360.02). Parameters are monthly, as they are published."""

    name: str = setting(_("Name"), min_length=1, max_length=100)
    form: Literal["lognormal", "two-regime", "currency", "bond", "money-market"] = setting(
        _("Model"),
        "lognormal",
        help=_(
            "Bond and money market returns follow the scenario's rates. The others are drawn at "
            "random."
        ),
        choices=FORMS,
        cites="210059, 2360.08",
    )
    mean: float | None = _parameter(
        "mean",
        _("Monthly mean"),
        help=_("Of the log total return before fees, as a decimal. With two regimes, the first's."),
        ge=-0.05,
        le=0.05,
    )
    volatility: float | None = _parameter(
        "volatility",
        _("Monthly volatility"),
        help=_("The standard deviation of the log return, as a decimal."),
        ge=0,
        le=0.3,
    )
    mean2: float | None = _parameter("mean2", _("Monthly mean in regime 2"), ge=-0.3, le=0.3)
    volatility2: float | None = _parameter(
        "volatility2", _("Monthly volatility in regime 2"), ge=0, le=0.5
    )
    p12: float | None = _parameter("p12", _("Monthly probability of leaving regime 1"), gt=0, le=1)
    p21: float | None = _parameter("p21", _("Monthly probability of leaving regime 2"), gt=0, le=1)
    duration: float | None = _parameter(
        "duration", _("Duration"), Unit.YEARS, detail=True, ge=1, le=30
    )
    spread: float | None = _parameter(
        "spread", _("Spread, net of defaults"), Unit.RATE, detail=True, ge=-0.02, le=0.05
    )
    currency: str | None = setting(
        _("Currency"),
        None,
        help=_("For a foreign index in its own currency: its exchange rate, from this list."),
        cites="210059, 2360.12",
        shown_when=("form", EQUITY),
        names=(Names("indices", where=("form", ("currency",))),),
        max_length=100,
        detail=True,
    )
    history_years: float | None = _parameter(
        "history_years",
        _("Years of history behind the parameters"),
        Unit.YEARS,
        help=_("They should be at least twice the projection."),
        cites="210059, 2360.10",
        detail=True,
        gt=0,
        le=500,
    )

    @model_validator(mode="after")
    def _fits_its_form(self) -> Self:
        raise_all(self._form_faults())
        return self

    def _form_faults(self) -> Iterator[Invalid]:
        for key, forms in _ALLOWED_FOR.items():
            given = getattr(self, key) not in (None, "")
            if not given and self.form in _NEEDED_BY.get(key, ()):
                yield Invalid(_("This is required."), key)
            if given and self.form not in forms:
                yield Invalid(_("This does not apply to the model “{form}”.", form=self.form), key)

    def regimes(self) -> tuple[float, ...]:
        """Both means, both deviations, p12 and p21. A lognormal index never leaves regime 1."""
        given = (self.mean, self.mean2, self.volatility, self.volatility2, self.p12)
        return (*(value or 0.0 for value in given), self.p21 or 1.0)


class Correlation(Section):
    first: str = setting(_("Index"), names=_CORRELATED, min_length=1, max_length=100)
    second: str = setting(_("Other index"), names=_CORRELATED, min_length=1, max_length=100)
    value: float = setting(_("Correlation"), unit=Unit.NUMBER, ge=-1, le=1)


class Holding(Section):
    index: str = setting(_("Index"), names=_INVESTABLE, min_length=1, max_length=100)
    weight: float = setting(_("Weight"), 1.0, unit=Unit.RATE, gt=0, le=1)


class Fund(Section):
    name: str = setting(
        _("Name"), help=_("As the contract file has it."), min_length=1, max_length=100
    )
    mix: tuple[Holding, ...] = setting(
        _("Asset mix"), help=_("Rebalanced each month."), cites="210059, 2360.14", min_length=1
    )
    mer: float = setting(
        _("Management expense ratio"),
        help=_("All that the fund is charged in a year, taxes and the guarantee fee included."),
        cites="210059, 2350.45",
        unit=Unit.RATE,
        ge=0,
        le=0.1,
    )
    guarantee_fee: float = setting(
        _("Guarantee fee"),
        0.0,
        help=_("The part of the ratio that is the price of the guarantee."),
        cites="210059, 2320.08.2, .10.2",
        unit=Unit.RATE,
        ge=0,
        le=0.1,
    )
    expenses: float = setting(
        _("Expenses"),
        0.0,
        help=_("A yearly share of the fund: investment management, trailer commissions and taxes."),
        unit=Unit.RATE,
        ge=0,
        le=0.1,
    )

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        raise_all(self._sum_faults())
        return self

    def _sum_faults(self) -> Iterator[Invalid]:
        total = math.fsum(holding.weight for holding in self.mix)
        if abs(total - 1) > 1e-6:
            yield Invalid(_("The weights add up to {total:rate}, not 100%.", total=total), "mix")
        if self.guarantee_fee > self.mer:
            message = _("The guarantee fee is part of the ratio, so it cannot be higher.")
            yield Invalid(message, "guarantee_fee")


class Supporting(Section):
    rate: float | None = setting(
        _("Fixed rate"),
        None,
        help=_("Annual effective. Leave it blank to earn each scenario's rates."),
        unit=Unit.RATE,
        ge=-0.05,
        le=0.3,
    )
    bond_share: float = setting(
        _("Share in bonds"),
        0.0,
        help=_("The rest is in the money market."),
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    duration: float = setting(_("Duration of the bonds"), 5.0, unit=Unit.YEARS, ge=1, le=30)
    spread: float = setting(
        _("Spread, net of defaults and expenses"), 0.0, unit=Unit.RATE, ge=-0.02, le=0.05
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.rate is not None and (self.bond_share or self.spread):
            raise Invalid(_("Give either a fixed rate, or bonds and a spread."), "rate")
        return self


class Criterion(Section):
    horizon: int = setting(_("Years"), unit=Unit.YEARS, ge=1, le=60)
    percentile: float = setting(_("Percentile"), unit=Unit.NUMBER, ge=0.5, le=99.5)
    factor: float = setting(_("Accumulation factor"), unit=Unit.NUMBER, gt=0)
    index: str = setting(
        _("Only for this index"), "", names=_INVESTABLE, blank=_("All indices"), max_length=100
    )

    @model_validator(mode="after")
    def _in_a_tail(self) -> Self:
        if self.percentile == 50:
            raise Invalid(_("A criterion is below or above the 50th percentile."), "percentile")
        return self


SAMPLE = tuple(map(Criterion.model_validate, ACADEMY_2005))


class Criteria(Section):
    table: Literal["aaa-2005", "own"] = setting(
        _("Table"),
        "aaa-2005",
        help=_("The promulgated Canadian criteria are not shipped: enter them as your own."),
        choices={
            "aaa-2005": _("Sample: American Academy of Actuaries, 2005 (American)"),
            "own": in_context("table", "Enter my own"),
        },
    )
    rows: tuple[Criterion, ...] = setting(
        _("Criteria"),
        SAMPLE,
        help=_("A factor is a ceiling below the 50th percentile, and a floor above it."),
        shown_when=("table", ("own",)),
        min_length=1,
        max_length=500,
    )

    @model_validator(mode="after")
    def _rows_are_own(self) -> Self:
        if self.table != "own" and self.rows != SAMPLE:
            raise Invalid(_("Choose “own” to give criteria of your own."), "table")
        seen = set()
        for number, row in enumerate(self.rows, 1):
            if (place := (row.horizon, row.percentile, name_key(row.index))) in seen:
                raise Invalid(_("An earlier row is the same criterion."), f"rows.{number}.horizon")
            seen.add(place)
        return self

    def for_index(self, name: str) -> list[Criterion]:
        """A row that names the index replaces the general one."""
        found = {
            (row.horizon, row.percentile): row
            for wanted in ("", name_key(name))
            for row in self.rows
            if name_key(row.index) == wanted
        }
        return [found[place] for place in sorted(found)]


def pair_faults(indices: Sequence[Index], correlations: Sequence[Correlation]) -> Iterator[Invalid]:
    eligible = [index for index in indices if index.form != "money-market"]
    for number, pair in enumerate(correlations, 1):
        for side in ("first", "second"):
            yield from unknown_name(getattr(pair, side), eligible, f"correlations.{number}.{side}")


def shock_loadings(indices: Sequence[Index], correlations: Sequence[Correlation]) -> Floats:
    """The Cholesky factor of the correlation matrix of the monthly shocks.

    Row 0 is a fall in the long rate, which every bond index shares. Row n is the nth index.
    """
    raise_all(pair_faults(indices, correlations))
    places = positions_by_name(indices)
    matrix, seen = np.eye(len(indices) + 1), set()
    for number, pair in enumerate(correlations, 1):
        rows = []
        for side in ("first", "second"):
            place = places[name_key(getattr(pair, side))]
            rows.append(0 if indices[place].form == "bond" else place + 1)
        low, high = sorted(rows)
        if low == high or (low, high) in seen:
            message = _("This pair is settled already. All bond indices count as one.")
            raise Invalid(message, f"correlations.{number}.second")
        seen.add((low, high))
        matrix[high, low] = pair.value
    # Cholesky's method, written out because the library's refuses a correlation of 1.
    lower = np.zeros_like(matrix)
    for row in range(len(matrix)):
        for column in range(row + 1):
            rest = matrix[row, column] - math.fsum(lower[row, :column] * lower[column, :column])
            if column == row and rest > -1e-9:
                lower[row, row] = math.sqrt(rest) if rest > 1e-12 else 0.0
            elif column < row and lower[column, column]:
                lower[row, column] = rest / lower[column, column]
            elif abs(rest) > 1e-9:
                message = _(
                    "These correlations cannot all hold at once. Look at those of “{name}”.",
                    name=indices[row - 1].name,
                )
                raise Invalid(message, "correlations")
    return lower
