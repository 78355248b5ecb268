"""The tables that apply to one product and class of lives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.context import Context
from simulations.errors import refuse
from simulations.mortality.lives import Lives
from simulations.mortality.tables import AgeTable, ImprovementScale, MortalityTable
from simulations.policies.assumptions import Decrement, PolicyBasis, Scale, product_key
from simulations.policies.economy import YEARS
from simulations.policies.products import DisabilityIncome, PayoutAnnuity, Product
from simulations.settings import presentation
from simulations.text import Message, _

Entry = TypeVar("Entry", Decrement, Scale)
# Every table is laid out by age at the start and by completed years since.
_AGES, _DURATIONS = np.ogrid[: 2 * YEARS, : 2 * YEARS]


@dataclass(frozen=True)
class Rates:
    """A decrement as the assumptions adjust it. NaN is outside the table."""

    table: Floats
    multiple: float
    last_age: int
    improvement: ImprovementScale | None
    base_year: int
    # Whom the table says it describes, and where the assumptions assign it.
    lives: Lives = field(default_factory=Lives)
    entry: Decrement | None = None

    def at(
        self, age: Integers, duration: Integers, year: Integers, scale: Floats | float = 1.0
    ) -> Floats:
        """Annual rates in the given calendar years. A rate of 1 is never adjusted."""
        rates = self.table[age, duration]
        if self.improvement:
            scale = scale * self.improvement.factors(age + duration, year, self.base_year)
        return scaled(np.nan_to_num(rates, nan=1.0), self.multiple * scale)


def scaled(rates: Floats, multiple: Floats | float) -> Floats:
    return np.where(rates == 1, 1.0, np.minimum(rates * multiple, 1.0))


def lacks(table: Floats, age: Integers, start: Integers, end: Integers | int) -> np.ndarray:
    """Whether the table has a blank in the durations from `start` up to `end`."""
    blanks = np.pad(np.isnan(table).cumsum(axis=1), ((0, 0), (1, 0)))
    return np.asarray(blanks[age, end] > blanks[age, start])


@dataclass(frozen=True)
class Group:
    product_index: int
    product: Product
    mortality: Rates
    second_life: Rates | None = None
    # For the annuity that a guaranteed annuity option buys.
    annuitant: Rates | None = None
    incidence: Rates | None = None
    termination: Rates | None = None
    # For each 1 of benefit: at the end of a policy year, and for a renewal at its start.
    cash_values: Floats | None = None
    renewal_premiums: Floats | None = None

    @property
    def annuitants(self) -> list[Rates]:
        own = self.mortality if isinstance(self.product, PayoutAnnuity) else None
        return [rates for rates in (own, self.second_life, self.annuitant) if rates]


class Library:
    """Reads each table once, and finds those for a group."""

    def __init__(self, basis: PolicyBasis, context: Context) -> None:
        self.basis = basis
        self.context = context
        self._rates: Callable[[int], Rates] = cache(self._read_rates)
        self._amounts: Callable[[int], Floats] = cache(self._read_amounts)

    def group(self, product_index: int, sex: str, smoker: str, second_sex: str) -> Group:
        product = self.basis.products[product_index]

        def rates(use: str, sex: str = sex, smoker: str = smoker) -> Rates:
            return self._rates(_choose(self.basis.tables, use, product, sex, smoker))

        def amounts(use: str) -> Floats | None:
            scales, key = self.basis.scales, product_key(product.name)
            if not any(s.use == use and product_key(s.product) == key for s in scales):
                return None
            return self._amounts(_choose(scales, use, product, sex, smoker))

        if isinstance(product, PayoutAnnuity):
            second = rates("annuity", second_sex, "no") if second_sex else None
            return Group(
                product_index=product_index,
                product=product,
                mortality=rates("annuity"),
                second_life=second,
            )
        disability = isinstance(product, DisabilityIncome)
        return Group(
            product_index=product_index,
            product=product,
            mortality=rates("insurance"),
            annuitant=rates("annuity") if product.annuity_option else None,
            incidence=rates("incidence") if disability else None,
            termination=rates("termination") if disability else None,
            cash_values=amounts("cash_value"),
            renewal_premiums=amounts("renewal_premium"),
        )

    def _read_rates(self, index: int) -> Rates:
        entry = self.basis.tables[index]
        of = entry.use if entry.use in ("incidence", "termination") else "death"
        table: MortalityTable = entry.table.read(self.context, of)
        if entry.use in ("insurance", "annuity") and not table.covers_life:
            message = _(
                "A mortality table must reach age 100 or end with a rate of 1. This one stops at "
                "age {age}.",
                age=table.last_age,
            )
            raise refuse(message, file=entry.table.file)
        scale = entry.improvement.read(self.context) if entry.improvement else None
        rates = table.rates(_AGES, _DURATIONS)
        return Rates(
            table=rates,
            multiple=entry.multiple,
            last_age=table.last_age,
            improvement=scale,
            base_year=entry.base_year or 0,
            lives=table.lives,
            entry=entry,
        )

    def _read_amounts(self, index: int) -> Floats:
        entry = self.basis.scales[index]
        table: AgeTable = entry.table.read(self.context)
        # By attained age, a policy year's closing cash value is that of the next age.
        later = entry.use == "cash_value" and not table.select_period
        amounts = table.values(_AGES, _DURATIONS + later) / 1000
        if entry.use == "renewal_premium" and not table.select_period:
            return amounts
        last_given = np.maximum.accumulate(np.where(np.isnan(amounts), 0, _DURATIONS), axis=1)
        return np.take_along_axis(amounts, last_given, axis=1)


def _choose(entries: Sequence[Entry], use: str, product: Product, sex: str, smoker: str) -> int:
    """The position of the most specific entry. `smoker` is empty where the file does not say."""
    suitable = [
        index
        for index, entry in enumerate(entries)
        if entry.use == use
        and product_key(entry.product) in ("", product_key(product.name))
        and entry.sex in ("any", sex)
        and entry.smoker in ("any", smoker)
    ]
    if suitable:
        return max(
            suitable,
            key=lambda i: (
                bool(entries[i].product),
                entries[i].sex != "any",
                entries[i].smoker != "any",
            ),
        )
    section: Any = type(entries[0])

    def label(field: str, value: str) -> Message:
        declared = presentation(section.model_fields[field])
        assert declared
        return declared.choices.get(value, _("Smoking not stated"))

    message = _(
        "No table of “{use}” applies to these policies of {product}: {lives}.",
        use=label("use", use),
        product=product.name,
        lives=[label("sex", sex), label("smoker", smoker)],
    )
    raise refuse(message, key="tables" if section is Decrement else "scales")
