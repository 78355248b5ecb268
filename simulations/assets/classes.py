"""The classes of a run, numbered, with the risk-free ones that need no declaring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from simulations.assets.settings import (
    DEFAULT_CURRENCY,
    RISK_FREE,
    AssetClass,
    FixedIncomeClass,
    Investments,
    NonFixedClass,
    class_key,
)
from simulations.settings import Invalid
from simulations.text import Text, _

# What a column of sectors calls the bonds that the risk-free curve is made of.
_CANADAS = ("federal", "fédéral", "canada", "government of canada", "gouvernement du canada")


@dataclass(frozen=True)
class Classes:
    """Fixed-income classes come first, beginning with the risk-free class of each currency."""

    fixed: Sequence[FixedIncomeClass]
    non_fixed: Sequence[NonFixedClass]
    # The home currency, in which results are reported, and then the foreign ones.
    currencies: Sequence[str]

    @classmethod
    def of(
        cls, investments: Investments, foreign: Sequence[str] = (), *, home: str = DEFAULT_CURRENCY
    ) -> Classes:
        currencies = tuple(code.upper() for code in (home, *foreign))
        declared: list[AssetClass] = [*investments.fixed_income, *investments.non_fixed]
        for asset_class in declared:
            if asset_class.currency.upper() not in currencies:
                message = _(
                    "Class “{name}” is in {code}, which is not among the currencies.",
                    name=asset_class.label,
                    code=asset_class.currency,
                )
                raise Invalid(message, "currencies")
        risk_free = [
            FixedIncomeClass(
                name=RISK_FREE if code == currencies[0] else f"{RISK_FREE} {code}",
                currency=code,
                expense=investments.risk_free_expense,
            )
            for code in currencies
        ]
        return cls((*risk_free, *investments.fixed_income), investments.non_fixed, currencies)

    @property
    def home(self) -> str:
        return self.currencies[0]

    @cached_property
    def all(self) -> Sequence[AssetClass]:
        return (*self.fixed, *self.non_fixed)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        risk_free = ("", *_CANADAS) if self.home == "CAD" else ("",)
        declared = {class_key(c.label): number for number, c in enumerate(self.all)}
        return dict.fromkeys(risk_free, 0) | declared

    def find(self, name: str, rating: str = "") -> int | None:
        """The class for this rating, or else the one for any rating."""
        return self._numbers.get(class_key(name, rating), self._numbers.get(class_key(name)))

    def currency_of(self, number: int) -> int:
        """The currency's position, which is also the number of its risk-free class."""
        return self.currencies.index(self.all[number].currency.upper())

    def title(self, number: int) -> Text:
        if number >= len(self.currencies):
            return self.all[number].label
        return _("Risk-free {code}", code=self.currencies[number]) if number else _("Risk-free")
