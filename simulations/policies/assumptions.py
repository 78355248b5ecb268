"""The assumptions on which policies are projected: products, tables, expenses and margins."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from simulations.mortality.table_file import ImprovementFile, MortalityFile, ScaleFile
from simulations.policies.products import Product, WithCashValues
from simulations.settings import Given, Invalid, Names, Section, raise_all, setting
from simulations.standards import margins
from simulations.standards.margins import Justification
from simulations.text import _
from simulations.units import Unit

_PRODUCTS = (Names("products"),)
_TYPE = "products.*.benefit"
_DISABILITY = Given(_TYPE, ("disability",))


class AppliesTo(Section):
    """The lives that a table is for.

    Where several tables fit, one that names the product wins, then one that names the sex.
    """

    product: str = setting(
        _("Only for this product"), "", names=_PRODUCTS, blank=_("All products"), max_length=100
    )
    sex: Literal["any", "male", "female"] = setting(
        _("Sex"), "any", choices={"any": _("Either"), "male": _("Male"), "female": _("Female")}
    )
    smoker: Literal["any", "yes", "no"] = setting(
        _("Smoking"), "any", choices={"any": _("Either"), "yes": _("Smoker"), "no": _("Non-smoker")}
    )


class Decrement(AppliesTo):
    use: Literal["insurance", "annuity", "incidence", "termination"] = setting(
        _("Used for"),
        "insurance",
        choices={
            "insurance": _("Insurance mortality"),
            "annuity": _("Annuitant mortality"),
            "incidence": _("Disability incidence"),
            "termination": _("Disability termination"),
        },
    )
    table: MortalityFile = setting(_("Table"))
    multiple: float = setting(
        _("Mortality multiple"),
        1.0,
        help=_("Multiplies every rate of the table, for disability too. 100% leaves it as it is."),
        unit=Unit.RATE,
        gt=0,
        le=20,
    )
    improvement: ImprovementFile | None = setting(
        _("Improvement scale"),
        None,
        help=_("Annuities require one. On insurance it is cancelled where it lowers a liability."),
        cites="210059, 2350.06, .11",
        shown_when=("use", ("insurance", "annuity")),
        detail=True,
    )
    base_year: int | None = setting(
        _("Year of the table's rates"),
        None,
        help=_("Improvement runs from this year."),
        unit=Unit.INDEX,
        ge=1900,
        le=2200,
        shown_when=("use", ("insurance", "annuity")),
        detail=True,
    )

    @model_validator(mode="after")
    def _improvement_has_a_start(self) -> Self:
        if self.improvement and self.use not in ("insurance", "annuity"):
            raise Invalid(_("Only mortality can have an improvement scale."), "improvement")
        if self.improvement and self.base_year is None:
            raise Invalid(_("An improvement scale needs the year of the table."), "base_year")
        return self


class Scale(AppliesTo):
    use: Literal["cash_value", "renewal_premium"] = setting(
        _("Used for"),
        "cash_value",
        choices={"cash_value": _("Cash values"), "renewal_premium": _("Renewal premiums")},
    )
    product: str = setting(_("Product"), names=_PRODUCTS, min_length=1, max_length=100)
    table: ScaleFile = setting(_("Amounts per 1,000"))


class Cliffs(Section):
    rise: float = setting(
        _("Sudden rise in value that makes a cliff"),
        0.1,
        help=_("By how much of the sum insured a year's rise exceeds that of the year before."),
        cites="210059, 2350.23",
        unit=Unit.RATE,
        gt=0,
        le=1,
    )
    zero_years: int = setting(
        _("Years without lapses before a cliff"), 2, unit=Unit.YEARS, ge=1, le=30
    )
    fade_years: int = setting(
        _("Years over which lapses fall to zero"), 3, unit=Unit.YEARS, ge=0, le=30
    )


class _Size(Section):
    """Listed last among a margin's bases, so that `margin` is the first field in forms."""

    margin: float


class MortalityMargin(Justification, _Size):
    margin: float = margins.INSURANCE_MORTALITY.setting(
        help=_("Deaths per 1,000, divided by the curtate expectation of life.")
    )


class AnnuitantMargin(Justification, _Size):
    margin: float = margins.ANNUITANT_MORTALITY.setting(
        help=_("The share by which mortality rates are reduced."), le=0.9
    )


class IncidenceMargin(Justification, _Size):
    margin: float = margins.INCIDENCE.setting(
        help=_("The share by which incidence rates are raised.")
    )


class TerminationMargin(Justification, _Size):
    margin: float = margins.TERMINATION.setting(
        help=_("The share by which termination rates are reduced.")
    )


class ExpenseMargin(Justification, _Size):
    margin: float = margins.EXPENSE.setting(help=_("Premium tax and commissions carry no margin."))


class OtherMargin(Justification, _Size):
    margin: float = margins.OTHER.setting(
        help=_("On the cost of conversions, and on the mortality of lives insured for disability."),
        le=0.9,
    )


class LapseMargin(Justification, _Size):
    margin: float = margins.LAPSE.setting(
        help=_("Added or subtracted, whichever raises the liability of that policy in that month.")
    )


class Margins(Section):
    mortality: MortalityMargin = setting(
        _("Insurance mortality"),
        MortalityMargin(),
        used_with=(Given(_TYPE, ("term", "whole_life", "term_to_100", "endowment")),),
    )
    annuitant_mortality: AnnuitantMargin = setting(
        _("Annuitant mortality"),
        AnnuitantMargin(),
        used_with=(Given(_TYPE, ("annuity",)), Given("products.*.annuity_option")),
    )
    incidence: IncidenceMargin = setting(
        _("Disability incidence"), IncidenceMargin(), used_with=(_DISABILITY,)
    )
    termination: TerminationMargin = setting(
        _("Disability termination"), TerminationMargin(), used_with=(_DISABILITY,)
    )
    expense: ExpenseMargin = setting(
        _("Expenses"),
        ExpenseMargin(),
        used_with=(Given("products.*.expense"), Given("products.*.premium_expense")),
    )
    other: OtherMargin = setting(
        _("Other assumptions"),
        OtherMargin(),
        used_with=(_DISABILITY, Given("products.*.conversion")),
    )
    lapse: LapseMargin = setting(
        _("Lapses"),
        LapseMargin(),
        used_with=(Given("products.*.lapse"), Given("products.*.renewal.lapse")),
    )


class PolicyBasis(Section):
    products: tuple[Product, ...] = setting(_("Products"), min_length=1, max_length=500)
    tables: tuple[Decrement, ...] = setting(_("Mortality and morbidity tables"), min_length=1)
    scales: tuple[Scale, ...] = setting(_("Cash values and renewal premiums"), ())
    inflation: float = setting(
        _("Inflation"),
        0.02,
        help=_("The yearly rise in expenses for each policy, and in payments linked to inflation."),
        cites="210059, 2350.32",
        unit=Unit.RATE,
        ge=-0.05,
        le=0.3,
    )
    inflation_link: float = setting(
        _("Share of a change in the long rate that passes to inflation"),
        0.0,
        help=_("Keeps inflation consistent with each interest rate scenario."),
        cites="210059, 2350.32",
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    premium_tax: float = setting(
        _("Premium tax"),
        0.0,
        help=_("A share of every premium."),
        cites="210059, 2350.37",
        unit=Unit.RATE,
        ge=0,
        le=0.2,
        suggested=0.02,
    )
    timing: Literal["policy_dates", "month_start"] | None = setting(
        _("Timing of cover and payments"),
        None,
        help=_(
            "Moving each date back to the start of its month drops up to a month of cover that "
            "is paid for. It is only for comparisons with lifelib or with release 1.0.0."
        ),
        cites="210059, 2320.21",
        choices={
            "policy_dates": _("On each policy's own dates"),
            "month_start": _("At the start of the month, as in lifelib"),
        },
        suggested="policy_dates",
    )
    margins: Margins = setting(_("Margins for adverse deviations"), Margins())
    cliffs: Cliffs = setting(_("Lapses before a cliff"), Cliffs(), advanced=True)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        raise_all(self._name_faults())
        return self

    def _name_faults(self) -> Iterator[Invalid]:
        products: dict[str, Product] = {}
        for number, product in enumerate(self.products, 1):
            if products.setdefault(product_key(product.name), product) is not product:
                yield Invalid(_("Another product has this name."), f"products.{number}.name")
        seen = set()
        for name, number, entry in self._entries():
            key = f"{name}.{number}"
            lives = (name, entry.use, product_key(entry.product), entry.sex, entry.smoker)
            if lives in seen:
                yield Invalid(_("An earlier table is for the same lives."), f"{key}.use")
            seen.add(lives)
            named = products.get(product_key(entry.product))
            if entry.product and not named:
                names = [product.name for product in self.products]
                yield Invalid(_("Expected one of {choices}.", choices=names), f"{key}.product")
            if named and entry.use == "cash_value" and not isinstance(named, WithCashValues):
                message = _("Only whole life, term to 100 and endowments have cash values.")
                yield Invalid(message, f"{key}.product")
            if named and entry.use == "renewal_premium" and not named.renewal:
                yield Invalid(_("This product has no renewals."), f"{key}.product")

    def _entries(self) -> Iterator[tuple[str, int, Decrement | Scale]]:
        for name in ("tables", "scales"):
            for number, entry in enumerate(getattr(self, name), 1):
                yield name, number, entry


def product_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
