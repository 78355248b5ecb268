"""A product: what its contract promises, what it costs to run and how its holders behave."""

from __future__ import annotations

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from simulations.settings import Invalid, Section, setting
from simulations.text import _
from simulations.units import Unit
from simulations.variants import Variants, unused

Share = Annotated[float, Field(ge=0, le=1)]
Commission = Annotated[float, Field(ge=0, le=3)]
_POLICY_YEAR = _("Policy year")


class Renewal(Section):
    every: int = setting(_("Years between renewals"), ge=1, le=100, unit=Unit.YEARS, suggested=10)
    policy_fee: float = setting(
        _("Annual policy fee after renewal"),
        0.0,
        help=_("Added to the renewal premium scale. With no scale, the premium stays level."),
        unit=Unit.CENTS,
        ge=0,
    )
    lapse: float = setting(
        _("Shock lapse rate at each renewal"), 0.0, unit=Unit.RATE, ge=0, le=0.99, suggested=0.4
    )
    selective: float = setting(
        _("Selective lapses: the share that are healthy lives"),
        0.8,
        help=_("The claims that they would have had stay with the policies that renew."),
        cites="210059, 2350.27 to .30",
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    healthy_claims: float = setting(
        _("Claim rate of healthy lives, relative to the average"),
        0.5,
        unit=Unit.RATE,
        ge=0,
        le=1,
        advanced=True,
    )
    wear_off: int = setting(
        _("Years for the deterioration to wear off"),
        15,
        unit=Unit.YEARS,
        ge=1,
        le=100,
        advanced=True,
    )


class Adjustable(Section):
    """For a contract that is not an individual annual-premium policy."""

    constrained_years: int = setting(
        _("Years from issue for which the insurer is constrained"),
        0,
        help=_(
            "A premium guarantee, for example. Each renewal is tested, up to the first that falls "
            "outside these years. With no renewals, the term ends when premiums are next due."
        ),
        cites="210059, 2320.21, .22, .25",
        unit=Unit.YEARS,
        ge=0,
        le=100,
    )
    amortisation: tuple[Share, ...] = setting(
        _("Share of acquisition expenses written off in each policy year"),
        (),
        help=_("Fixed at issue. The term is extended only to recover what is not yet written off."),
        cites="210059, 2320.23, .24",
        unit=Unit.RATE,
        by=_POLICY_YEAR,
        max_length=100,
    )

    @model_validator(mode="after")
    def _writes_off_everything(self) -> Self:
        if self.amortisation and abs(sum(self.amortisation) - 1) > 1e-6:
            message = _(
                "The shares add up to {total:rate}, not 100%.", total=sum(self.amortisation)
            )
            raise Invalid(message, "amortisation")
        return self


class DynamicLapse(Section):
    reference_rate: float = setting(
        _("Long rate at which lapses are as assumed"), unit=Unit.RATE, ge=-0.01, le=0.3
    )
    sensitivity: float = setting(
        _("Relative change in lapses for each point above that rate"),
        0.2,
        help=_("At 20%, a long rate one point higher multiplies lapses by 1.2."),
        cites="210059, 2350.19",
        unit=Unit.RATE,
        ge=-5,
        le=5,
    )
    floor: float = setting(_("Lowest multiple"), 0.5, unit=Unit.NUMBER, ge=0, le=1)
    cap: float = setting(_("Highest multiple"), 3.0, unit=Unit.NUMBER, ge=1, le=20)


class TakeUp(Section):
    take_up: float = setting(_("Best-estimate take-up"), unit=Unit.RATE, ge=0, le=1)
    tested: tuple[Share, ...] = setting(
        _("Other plausible take-up rates"),
        help=_("Each policy is valued at whichever rate gives it the highest liability."),
        cites="210059, 2350.43",
        unit=Unit.RATE,
        min_length=1,
        max_length=10,
    )


class Conversion(TakeUp):
    age: int = setting(
        _("Last age for conversion"),
        65,
        help=_("Holders convert at this age, or at expiry if that comes first."),
        unit=Unit.INDEX,
        ge=1,
        le=100,
    )
    extra_mortality: float = setting(
        _("Extra mortality of those who convert"), 0.5, unit=Unit.RATE, ge=0, le=20
    )


class AnnuityOption(TakeUp):
    rate: float = setting(
        _("Guaranteed annual income, as a share of the maturity value"), unit=Unit.RATE, gt=0, le=1
    )


class Product(Variants):
    """Any product. `Product(...)` gives the variant that `benefit` names, or term insurance.

    Stored cases and result digests hold all of these keys for every product, so this list and its
    defaults must not change. A new setting belongs to the variants that use it.
    """

    chosen_by: ClassVar[str] = "benefit"

    name: str = setting(
        _("Product"), help=_("As the policy file writes it."), min_length=1, max_length=100
    )
    benefit: str = setting(_("Product type"), "term")
    term: int | None = unused(None, ge=1, le=130)
    expiry_age: int | None = unused(None, ge=1, le=130)
    premium_term: int | None = unused(None, ge=0, le=130)
    lapse: tuple[Share, ...] = unused((), max_length=130)
    commission: tuple[Commission, ...] = unused((), max_length=130)
    expense: float = setting(
        _("Annual expense for each policy"),
        0.0,
        help=_("The cost of maintenance at the valuation date. It rises with inflation."),
        cites="210059, 2350.31",
        unit=Unit.CENTS,
        ge=0,
    )
    premium_expense: float = unused(0.0, ge=0, le=1)
    ceded: float = setting(
        _("Share reinsured"),
        0.0,
        help=_("Of premiums and benefits alike. A policy's own share comes first."),
        unit=Unit.RATE,
        ge=0,
        le=1,
        advanced=True,
    )
    allowance: float = unused(0.0, ge=0, le=1)
    inflation_share: float = unused(0.0, ge=0, le=1)
    waiting_months: int = unused(3, ge=0, le=60)
    benefit_years: int | None = unused(None, ge=1, le=100)
    waiver: bool = unused(True)
    renewal: Renewal | None = unused(None)
    conversion: Conversion | None = unused(None)
    annuity_option: AnnuityOption | None = unused(None)
    dynamic_lapse: DynamicLapse | None = unused(None)
    adjustable: Adjustable | None = unused(None)

    @property
    def option(self) -> TakeUp | None:
        return self.conversion or self.annuity_option


# Features that several variants have. A variant lists them before `Product`, so that their
# settings replace its unused keys.


class FixedTerm(Section):
    """Cover can end after some years, or at an age."""

    term: int | None = setting(
        _("Years of cover from issue"),
        None,
        help=_("A policy's own term comes first. An annuity with no term is paid for life."),
        unit=Unit.YEARS,
        ge=1,
        le=130,
    )
    expiry_age: int | None = setting(
        _("Expiry age"),
        None,
        help=_("For a renewable policy, the last age to which its holder can extend it."),
        cites="210059, 2320.21",
        unit=Unit.INDEX,
        ge=1,
        le=130,
    )


class PremiumPaying(Section):
    """The holder pays premiums, and can lapse."""

    premium_term: int | None = setting(
        _("Years of premiums from issue"),
        None,
        help=_("Leave it blank if premiums are paid throughout."),
        unit=Unit.YEARS,
        ge=0,
        le=130,
        advanced=True,
    )
    lapse: tuple[Share, ...] = setting(
        _("Annual lapse rate by policy year"),
        (),
        help=_("The last rate holds afterwards."),
        cites="210059, 2350.19",
        unit=Unit.RATE,
        by=_POLICY_YEAR,
        blank=_("None"),
        max_length=130,
    )
    commission: tuple[Commission, ...] = setting(
        _("Commission by policy year, as a share of premiums"),
        (),
        help=_("The last rate holds afterwards."),
        unit=Unit.RATE,
        by=_POLICY_YEAR,
        blank=_("No commission"),
        max_length=130,
    )
    premium_expense: float = setting(
        _("Expense as a share of premiums"), 0.0, unit=Unit.RATE, ge=0, le=1, advanced=True
    )
    allowance: float = setting(
        _("Reinsurer's allowance, as a share of ceded premiums"),
        0.0,
        unit=Unit.RATE,
        ge=0,
        le=1,
        advanced=True,
    )
    dynamic_lapse: DynamicLapse | None = setting(
        _("Dynamic lapses, which follow interest rates"), None
    )


class Renewable(FixedTerm):
    renewal: Renewal | None = setting(_("Renewals"), None)
    adjustable: Adjustable | None = setting(
        _("Contract boundary: the insurer can adjust or cancel"),
        None,
        help=_("Leave this out for individual annual-premium policies."),
        cites="210059, 2320.22",
    )

    @model_validator(mode="after")
    def _renewals_are_complete(self) -> Self:
        if self.adjustable and self.adjustable.constrained_years and not self.renewal:
            raise Invalid(_("A constrained contract needs its renewal dates."), "renewal")
        if self.renewal and not (self.term or self.expiry_age):
            message = _("A renewable product needs the age or the term at which renewals stop.")
            raise Invalid(message, "expiry_age")
        return self


class WithCashValues(Section):
    """A scale of cash values can name the product."""


class TermInsurance(Renewable, PremiumPaying, Product):
    benefit: Literal["term"] = setting(_("Term insurance"), "term")
    conversion: Conversion | None = setting(
        _("Conversion option"),
        None,
        help=_("Holders can convert to permanent cover without new evidence of health."),
        cites="210059, 2350.40",
    )


class WholeLife(WithCashValues, PremiumPaying, Product):
    benefit: Literal["whole_life"] = setting(_("Whole life"))


class TermTo100(WithCashValues, PremiumPaying, Product):
    benefit: Literal["term_to_100"] = setting(_("Term to 100"))


class Endowment(FixedTerm, WithCashValues, PremiumPaying, Product):
    benefit: Literal["endowment"] = setting(_("Endowment"))
    annuity_option: AnnuityOption | None = setting(
        _("Guaranteed annuity option"),
        None,
        help=_("Holders can take the maturity value as an income at a guaranteed rate."),
        cites="210059, 2350.40",
    )


class PayoutAnnuity(FixedTerm, Product):
    benefit: Literal["annuity"] = setting(_("Payout annuity"))
    inflation_share: float = setting(
        _("Share of inflation by which payments rise"),
        0.0,
        help=_("In addition to a policy's own fixed indexation."),
        detail=True,
        unit=Unit.RATE,
        ge=0,
        le=1,
    )


class DisabilityIncome(Renewable, PremiumPaying, Product):
    benefit: Literal["disability"] = setting(_("Disability income"))
    waiting_months: int = setting(
        _("Waiting period in months"),
        3,
        help=_("Incidence and termination are measured from the start of the disability."),
        detail=True,
        unit=Unit.COUNT,
        ge=0,
        le=60,
    )
    benefit_years: int | None = setting(
        _("Longest benefit period"),
        None,
        help=_("Benefits never run past the end of cover."),
        detail=True,
        unit=Unit.YEARS,
        ge=1,
        le=100,
    )
    waiver: bool = setting(_("Premiums are waived during a claim"), True, detail=True)


# Only for programs written against release 1.0.0. The engine tests the classes above.
Benefit = Literal["term", "whole_life", "term_to_100", "endowment", "annuity", "disability"]
INSURANCE = ("term", "whole_life", "term_to_100", "endowment", "disability")
WITH_VALUES = ("whole_life", "term_to_100", "endowment")
RENEWABLE = ("term", "disability")
FIXED_TERM = ("term", "endowment", "annuity", "disability")
