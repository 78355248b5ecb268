"""The assumptions from which IFRS 17 discount curves are built."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from simulations.ifrs17.codes import RATINGS, Rating
from simulations.ifrs17.curves.reference_settings import Reference
from simulations.settings import Invalid, Section, require_distinct, setting
from simulations.standards import ifrs17 as standard
from simulations.text import _
from simulations.units import Unit

# 14.3.1: these make up the liquid portfolio, and the others the illiquid one.
GOVERNMENTS = ("federal", "provincial")


class PremiumAtTerm(Section):
    term: float = setting(_("Term"), unit=Unit.YEARS, gt=0, le=standard.LAST_OBSERVABLE_TERM)
    premium: float = setting(_("Premium"), unit=Unit.RATE, ge=-0.05, le=0.1)


class Premium(Section):
    """The illiquidity premium as r x spread + constant."""

    share: float | None = setting(
        _("Share of the spread, r"),
        None,
        help=_("By default 100% of a portfolio's spread, or the reference curve's share."),
        unit=Unit.RATE,
        cites="222159, 4.5",
        ge=0,
        le=2,
    )
    constant: float | None = setting(
        _("Constant"),
        None,
        help=_("By default nil with a portfolio, or the reference curve's constant."),
        unit=Unit.RATE,
        cites="222159, 4.5",
        ge=-0.05,
        le=0.1,
    )
    by_term: tuple[PremiumAtTerm, ...] = setting(
        _("Premium by term"),
        (),
        help=_("Bottom-up only. It replaces the formula, and is linear between terms."),
        cites="222159, 4.2",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        require_distinct((row.term for row in self.by_term), "by_term")
        if self.by_term and (self.share is not None or self.constant is not None):
            raise Invalid(_("Give either the formula or the premium by term."), "by_term")
        return self


class DefaultRate(Section):
    rating: Rating = setting(_("Rating"), choices=RATINGS)
    term: float = setting(_("Term"), unit=Unit.YEARS, gt=0, le=100)
    expected: float = setting(_("Expected cumulative default"), unit=Unit.RATE, ge=0, lt=1)
    at_percentile: float | None = setting(_("At the percentile"), None, unit=Unit.RATE, ge=0, lt=1)
    downgrade: float = setting(_("Cumulative downgrade"), 0.0, unit=Unit.RATE, ge=0, lt=1)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.at_percentile is not None and self.at_percentile < self.expected:
            raise Invalid(_("This cannot be below the expected rate."), "at_percentile")
        return self


class Credit(Section):
    defaults: tuple[DefaultRate, ...] = setting(
        _("Default and downgrade by rating and term"),
        (),
        help=_("From a rating agency's study. Governments that are not listed never default."),
        cites="222159, 14.3.2",
    )
    recovery: float = setting(
        _("Recovery rate"),
        standard.RECOVERY_RATE,
        help=_("The share of a bond that is recovered on default."),
        unit=Unit.RATE,
        cites="222159, 14.3.2",
        ge=0,
        le=1,
    )
    unexpected: Literal["multiple", "percentile"] = setting(
        _("Allowance for unexpected default"),
        "multiple",
        help=_("How default rates are raised above the expected ones."),
        choices={"multiple": _("A multiple of the expected rate"), "percentile": _("A percentile")},
        cites="222159, 4.4.1",
    )
    multiple: float = setting(
        _("Multiple"),
        standard.UNEXPECTED_MULTIPLE,
        help=_("Expected and unexpected default together."),
        unit=Unit.NUMBER,
        shown_when=("unexpected", ("multiple",)),
        ge=1,
        le=20,
    )
    percentile: float = setting(
        _("Percentile"),
        standard.UNEXPECTED_PERCENTILE,
        help=_("Where the table gives no rate at the percentile, a one-factor model supplies it."),
        unit=Unit.RATE,
        shown_when=("unexpected", ("percentile",)),
        gt=0.5,
        lt=1,
    )
    correlation: float = setting(
        _("Correlation between issuers"),
        0.2,
        unit=Unit.RATE,
        shown_when=("unexpected", ("percentile",)),
        gt=0,
        lt=1,
    )
    downgrade_loss: float = setting(
        _("Loss on selling a downgraded bond"),
        0.0,
        help=_("As a share of the bond. Required with downgrade rates."),
        unit=Unit.RATE,
        cites="222159, 4.4.1",
        ge=0,
        le=1,
    )
    downgrade_margin: float = setting(
        _("Margin for unexpected downgrades"),
        0.0,
        help=_("Taken off the yield of bonds other than governments'."),
        unit=Unit.BASIS_POINTS,
        cites="222159, 4.4.1",
        ge=0,
        le=0.02,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct(((row.rating, row.term) for row in self.defaults), "defaults")
        for number, row in enumerate(self.defaults, 1):
            for other in self.defaults:
                earlier = other.rating == row.rating and other.term < row.term
                for key in ("expected", "at_percentile", "downgrade"):
                    before, after = getattr(other, key), getattr(row, key)
                    if earlier and None not in (before, after) and before > after:
                        message = _("A cumulative rate cannot fall as the term grows.")
                        raise Invalid(message, f"defaults.{number}.{key}")
        if any(row.downgrade for row in self.defaults) and not self.downgrade_loss:
            raise Invalid(_("Downgrade rates need the loss on a sale."), "downgrade_loss")
        return self


class RatingWeight(Section):
    rating: Rating = setting(_("Rating"), choices=RATINGS)
    weight: float = setting(_("Weight"), unit=Unit.RATE, gt=0, le=1)


class PortfolioChoices(Section):
    credit: Credit = setting(_("Credit risk"), Credit())
    other_adjustment: float = setting(
        _("Market risk and other adjustments"),
        0.0,
        help=_("Taken off the yield. A portfolio of bonds needs none."),
        unit=Unit.BASIS_POINTS,
        cites="222159, 4.4.2",
        ge=-0.05,
        le=0.05,
    )
    placed_at: Literal["midpoint", "duration"] = setting(
        _("Place each group's yield at"),
        "midpoint",
        help=_("Duration suits a portfolio with few bonds."),
        choices={"midpoint": _("The middle of its maturity band"), "duration": _("Its duration")},
        cites="222159, 4.3.1",
        advanced=True,
    )
    weights: tuple[RatingWeight, ...] = setting(
        _("Fixed weights by rating"),
        (),
        help=_("Leave empty to weight bonds by their par value."),
        cites="222159, 14.3.1",
        advanced=True,
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct((row.rating for row in self.weights), "weights")
        return self


class CurveAssumptions(Section):
    approach: Literal["bottom_up", "top_down", "hybrid"] = setting(
        _("Approach"),
        "bottom_up",
        help=_("How the discount rates come to reflect the illiquidity of the contracts."),
        choices={
            "bottom_up": _("Bottom-up: risk-free rate plus a premium"),
            "top_down": _("Top-down: a portfolio's yield less credit risk"),
            "hybrid": _("Hybrid: risk-free rate plus a portfolio's premium"),
        },
        cites="222159, 4.1",
    )
    spread: Literal["credit_adjusted", "total"] = setting(
        _("Spread in the formula"),
        "credit_adjusted",
        help=_("The portfolio's spread of which the premium is a share."),
        choices={"credit_adjusted": _("After credit risk"), "total": _("Before credit risk")},
        cites="222159, 4.5",
        shown_when=("approach", ("hybrid",)),
    )
    illiquid: Premium = setting(
        _("Illiquid premium, for incurred claims"),
        Premium(),
        shown_when=("approach", ("bottom_up", "hybrid")),
    )
    liquid: Premium = setting(
        _("Liquid premium, for remaining coverage"),
        Premium(),
        shown_when=("approach", ("bottom_up", "hybrid")),
    )
    reference_portfolio: PortfolioChoices = setting(
        _("Reference portfolio"),
        PortfolioChoices(),
        shown_when=("approach", ("top_down", "hybrid")),
    )
    blend: float | None = setting(
        _("Illiquid share of a single premium"),
        None,
        help=_("Leave empty to keep one curve for each liability."),
        unit=Unit.RATE,
        cites="222159, 4.6.3",
        ge=0,
        le=1,
    )
    beyond: Literal["ultimate", "flat"] = setting(
        _("Beyond 30 years"),
        "ultimate",
        help=_("How the curve goes on past the last observable term."),
        choices={"ultimate": _("To the reference curves' ultimate rate"), "flat": _("Flat")},
        cites="222159, 4.8",
    )
    reference: Reference = setting(_("Reference curves"), Reference(), advanced=True)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, premium in (("illiquid", self.illiquid), ("liquid", self.liquid)):
            if self.approach == "top_down" and premium != Premium():
                raise Invalid(_("The top-down approach takes no premium."), key)
            if self.approach == "hybrid" and premium.by_term:
                message = _("The hybrid approach takes its premium from the portfolio.")
                raise Invalid(message, f"{key}.by_term")
        if self.approach == "hybrid" and self.spread == "total" and self.illiquid.share is None:
            message = _("Say what share of the total spread is for illiquidity.")
            raise Invalid(message, "illiquid.share")
        return self
