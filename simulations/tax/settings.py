"""The `tax` section of a valuation."""

from __future__ import annotations

from typing import Literal

from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit


class LossLimit(Section):
    other_income: float = setting(
        _("The insurer's other taxable income"),
        0.0,
        help=_(
            "What is available each year to absorb this segment's losses, without the release of "
            "provisions for adverse deviations. A tax schedule can give it by year."
        ),
        unit=Unit.MONEY,
        cites="210059, 2320.48",
        ceiling=True,
        ge=0,
    )
    margin: float = setting(
        _("Margin on that income"),
        0.1,
        help=_("The share of that income that is not counted on to absorb losses."),
        unit=Unit.RATE,
        cites="210059, 2320.48",
        ge=0,
        le=1,
    )
    carry_back: int = setting(_("Losses carry back for"), 3, unit=Unit.YEARS, ge=0, le=150)
    carry_forward: int = setting(_("Losses carry forward for"), 20, unit=Unit.YEARS, ge=0, le=150)


class TaxSettings(Section):
    rate: float = setting(_("Income tax rate"), unit=Unit.RATE, suggested=0.265, ge=0, le=0.6)
    basis: Literal["share", "discounted", "schedule"] = setting(
        _("Liability for tax purposes"),
        "share",
        help=_("Its difference from the statement liability is a temporary difference."),
        choices={
            "share": _("A share of the liability before tax"),
            "discounted": _("The cash flows discounted at a fixed rate"),
            "schedule": _("As in the tax schedule"),
        },
        cites="210059, 2320.44",
    )
    share: float = setting(
        _("Share"), 1.0, unit=Unit.RATE, shown_when=("basis", ("share",)), ge=0, le=2
    )
    discount_rate: float = setting(
        _("Discount rate for tax purposes"),
        0.04,
        unit=Unit.RATE,
        shown_when=("basis", ("discounted",)),
        ge=-0.05,
        le=0.3,
    )
    exempt_income: float = setting(
        _("Share of investment income that is not taxed"),
        0.0,
        help=_("A permanent difference, as on Canadian dividends."),
        unit=Unit.RATE,
        cites="210059, 2320.45",
        ge=0,
        le=1,
    )
    alternative_rate: float = setting(
        _("Alternative tax"),
        0.0,
        help=_("A yearly share of the liability at the start of the year, as for a capital tax."),
        unit=Unit.BASIS_POINTS,
        cites="210059, 2320.42",
        ge=0,
        le=0.05,
    )
    alternative_treatment: Literal["minimum", "deductible", "not-deductible"] = setting(
        _("Alternative tax and income tax"),
        "minimum",
        help=_("Whether paying one lowers the other."),
        choices={
            "minimum": _("The year's income tax is credited against it"),
            "deductible": _("It is deducted from taxable income"),
            "not-deductible": _("It is paid in addition, with no deduction"),
        },
        cites="210059, 2320.43",
    )
    loss_limit: LossLimit | None = setting(
        _("Limit on the recovery of losses"),
        None,
        help=_("Without it, every tax loss is recovered in its own year."),
        cites="210059, 2320.48",
    )
    future_tax_asset: float | None = setting(
        _("Future tax asset on the balance sheet"),
        None,
        help=_(
            "For these policies and their assets. A future tax liability is negative. If blank, "
            "it is the tax rate times the temporary differences."
        ),
        unit=Unit.MONEY,
        cites="210059, 2320.47",
        per_run=True,
        advanced=True,
    )
