"""The accounting choices of an IFRS 17 close (222159, sections 8 to 12)."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from simulations.ifrs17.claims.locked import Locking
from simulations.ifrs17.discounting import Unwinding
from simulations.ifrs17.timing import LONGEST_RUNOFF
from simulations.settings import Invalid, Section, setting
from simulations.text import _, in_context
from simulations.units import Unit

# Files' cells are trimmed, so a name that is to match one must be too.
Name = Annotated[str, StringConstraints(strip_whitespace=True)]
Weight = Annotated[float, Field(ge=0)]
UNWINDING = {
    "constant_curve": _("Constant curve"),
    "spot": _("Spot rates"),
    "expectations": _("Expectations hypothesis"),
}


class Finance(Section):
    approach: Literal[1, 2, 3] = setting(
        _("Approach"),
        1,
        help=_("PAA is the premium allocation approach, and OCI other comprehensive income."),
        choices={
            1: _("1: PAA, without OCI"),
            2: _("2: PAA, with OCI"),
            3: _("3: general model"),
        },
        cites="222159, 12.3",
    )
    oci: bool = setting(
        _("Take the OCI option"),
        False,
        help=_("Part of the finance expense then goes to other comprehensive income."),
        cites="222159, 12.1",
        shown_when=("approach", (3,)),
    )
    unwinding: Unwinding = setting(
        _("Unwinding of discount"),
        "constant_curve",
        help=_("How the opening curve is expected to move over the period."),
        choices=UNWINDING,
        cites="222159, 10",
    )
    locked_in: Locking | None = setting(
        _("Locked-in curve"),
        None,
        help=_("By default, the average claim date, or initial recognition under approach 3."),
        choices={
            "initial_recognition": _("At initial recognition"),
            "average_claim_date": _("At the average claim date"),
            "weighted_average": _("Weighted average of monthly curves"),
        },
        cites="222159, 8",
        shown_when=("approach", (2, 3)),
    )
    current_claims: Literal["none", "average_maturity", "single_claim", "accident_year"] = setting(
        _("Unwinding on the current year's claims"),
        "none",
        help=_("How interest is estimated on claims incurred since the opening position."),
        choices={
            "average_maturity": _("From the claims' average maturity (12.4)"),
            "single_claim": _("From a single claim's pattern (12.5)"),
            "accident_year": _("As a share of the accident year's (12.6)"),
            "none": _("Left out"),
        },
        cites="222159, 12.4",
    )
    payment_month: float | None = setting(
        _("Average month of payment"),
        None,
        help=_("Counted from the date of loss. Leave empty to take it from the cash flows."),
        unit=Unit.NUMBER,
        cites="222159, 12.5",
        shown_when=("current_claims", ("single_claim",)),
        ge=0,
        le=12 * LONGEST_RUNOFF,
    )
    incurred_share: float | None = setting(
        _("Share that belongs to incurred claims"),
        None,
        help=_("Leave empty for half of the share of claims that is unpaid."),
        unit=Unit.RATE,
        cites="222159, 12.6",
        shown_when=("current_claims", ("accident_year",)),
        ge=0,
        le=1,
    )
    materiality: float = setting(
        _("Materiality"),
        0.0,
        help=_("The most that may be left out."),
        unit=Unit.MONEY,
        cites="222159, 12.2",
        shown_when=("current_claims", ("none",)),
        ceiling=True,
        ge=0,
    )
    monthly_weights: tuple[Weight, ...] = setting(
        _("Weight of each month"),
        (1.0,) * 12,
        help=_("Claims through the financial year, or premiums written under approach 3."),
        by=_("Month"),
        unit=Unit.NUMBER,
        cites="222159, 12.4",
        min_length=12,
        max_length=12,
        advanced=True,
    )

    @property
    def with_oci(self) -> bool:
        return self.approach == 2 or self.oci

    @property
    def claim_weights(self) -> tuple[float, ...]:
        """Claims by month: even under the general model, whose weights are for sales."""
        return (1.0,) * 12 if self.approach == 3 else self.monthly_weights

    @property
    def locking(self) -> Locking:
        usual: Locking = "initial_recognition" if self.approach == 3 else "average_claim_date"
        return self.locked_in or usual

    @model_validator(mode="after")
    def _allowed(self) -> Self:
        general = self.approach == 3
        if self.approach == 1 and self.oci:
            raise Invalid(_("Approach 1 has no OCI. Choose approach 2 or 3."), "oci")
        if self.locking == ("average_claim_date" if general else "initial_recognition"):
            message = _(
                "The general model locks in the curve at initial recognition, and the premium"
                " allocation approach at the date of the claims (222159, section 8)."
            )
            raise Invalid(message, "locked_in")
        if general and self.current_claims in ("average_maturity", "accident_year"):
            message = _(
                "This method is for the premium allocation approach. Under the general model it"
                " would count the unwinding twice (222159, 12.4 and 12.6)."
            )
            raise Invalid(message, "current_claims")
        if self.with_oci and self.current_claims == "single_claim":
            message = _("This method is not allowed with the OCI option (222159, 12.5).")
            raise Invalid(message, "current_claims")
        if not any(self.monthly_weights):
            raise Invalid(_("At least one weight must be above zero."), "monthly_weights")
        return self


class ClaimTiming(Section):
    """From the start of the financial year to the valuation date."""

    maturity: float | None = setting(
        _("Average maturity of the claims, m"),
        None,
        help=_("In years. Leave empty to take it from the weight of each month."),
        unit=Unit.NUMBER,
        cites="222159, 12.4",
        ge=0,
        le=1,
    )
    since_payment: float | None = setting(
        _("Average time since payment, p"),
        None,
        help=_("In years. Leave empty to take it from the payments below, or as two thirds of m."),
        unit=Unit.NUMBER,
        cites="222159, 12.4",
        ge=0,
        le=1,
    )
    monthly_payments: tuple[Weight, ...] = setting(
        _("Paid in each month so far"), (), unit=Unit.MONEY, by=_("Month"), max_length=12
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.monthly_payments and self.since_payment is not None:
            raise Invalid(_("Give either the time or the payments."), "monthly_payments")
        return self


class CoverageBalance(Section):
    portfolio: Name = setting(_("Portfolio"), min_length=1)
    amount: float = setting(_("Amount"), unit=Unit.MONEY)
    basis: Literal["gross", "ceded"] = setting(
        _("Basis"),
        "gross",
        choices={"gross": in_context("basis", "Gross"), "ceded": in_context("basis", "Ceded")},
    )
