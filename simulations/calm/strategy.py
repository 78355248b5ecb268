"""The investment strategy: what is bought, and how a shortfall is met (210059, 2330.04)."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from simulations.assets.settings import RISK_FREE
from simulations.settings import Invalid, Names, Section, setting
from simulations.text import _
from simulations.units import Unit

_WEIGHT_ROUNDING = 1e-5


class Purchase(Section):
    term: int | None = setting(
        _("Term"),
        None,
        help=_("Leave it blank for equities or real estate."),
        unit=Unit.YEARS,
        ge=1,
        le=100,
    )
    weight: float = setting(_("Weight"), unit=Unit.RATE, ge=0, le=1)
    asset_class: str = setting(
        _("Asset class"),
        "",
        names=(
            Names("investments.fixed_income", made_of=("name", "rating")),
            Names("investments.non_fixed"),
            Names("currencies", made_of=("code",), prefix=RISK_FREE),
        ),
        blank=_("Risk-free"),
        max_length=81,
    )
    from_year: int = setting(
        _("From year"),
        0,
        help=_("Rows with the same year form one mix, which holds until the next."),
        unit=Unit.INDEX,
        ge=0,
        le=150,
    )


class Strategy(Section):
    buy: tuple[Purchase, ...] = setting(
        _("Purchases"),
        help=_("Bonds are bought at par. The weights of each mix add up to 100%."),
        cites="210059, 2330.07",
        min_length=1,
        max_length=200,
        suggested=[
            {"term": 5, "weight": 0.2},
            {"term": 10, "weight": 0.3},
            {"term": 20, "weight": 0.5},
        ],
    )
    shortfall: Literal["sell", "borrow"] = setting(
        _("A shortfall is met by"),
        "sell",
        help=_("What happens when a period's outflows exceed the cash that comes in."),
        choices={"sell": _("Selling assets"), "borrow": _("Borrowing")},
        cites="210059, 2330.14",
    )
    sale_order: Literal["pro-rata", "shortest-first", "longest-first"] = setting(
        _("Order of sales"),
        "pro-rata",
        choices={
            "pro-rata": _("Pro rata"),
            "shortest-first": _("Shortest first"),
            "longest-first": _("Longest first"),
        },
    )
    borrowing_spread: float = setting(
        _("Borrowing spread"),
        0.0,
        help=_("Over the scenario's short rate."),
        unit=Unit.BASIS_POINTS,
        ge=0,
        le=0.2,
    )
    borrowing_limit: float | None = setting(
        _("Borrowing limit"),
        None,
        help=_("As a share of the assets' market value. Past it, assets are sold."),
        unit=Unit.RATE,
        shown_when=("shortfall", ("borrow",)),
        ge=0,
        lt=1,
    )
    repayment_years: float = setting(
        _("Longest time in debt"),
        2.0,
        help=_("A check fails if a scenario stays in debt for longer without a break."),
        unit=Unit.YEARS,
        cites="210059, 2330.14",
        gt=0,
        le=10,
        advanced=True,
    )
    non_fixed_limit: float | None = setting(
        _("Limit on equities and real estate"),
        None,
        help=_("As a share of the assets' market value. Blank holds them to their opening share."),
        unit=Unit.RATE,
        cites="210059, 2330.06",
        ge=0,
        le=1,
        advanced=True,
    )
    solve_for: Literal["scale", "cash"] = setting(
        _("Opening assets are adjusted by"),
        "scale",
        help=_("How the assets are brought to the amount that leaves nothing at the end."),
        choices={"scale": _("Scaling them pro rata"), "cash": _("Adding or removing cash")},
        cites="210059, 2320.40",
        advanced=True,
    )

    @model_validator(mode="after")
    def _whole_mixes(self) -> Self:
        years = sorted({purchase.from_year for purchase in self.buy})
        if years[0] != 0:
            raise Invalid(_("The first mix must apply from year 0."), "buy")
        for year in years:
            mix = [purchase for purchase in self.buy if purchase.from_year == year]
            total = sum(purchase.weight for purchase in mix)
            if abs(total - 1) > _WEIGHT_ROUNDING:
                message = _(
                    "The weights from year {year:index} add up to {total:rate}, not 100%.",
                    year=year,
                    total=total,
                )
                raise Invalid(message, "buy")
            if not any(purchase.term and purchase.weight for purchase in mix):
                message = _("The mix from year {year:index} needs a bond with a term.", year=year)
                raise Invalid(message, "buy")
        if self.shortfall == "sell" and self.borrowing_limit is not None:
            raise Invalid(_("A limit applies only when borrowing."), "borrowing_limit")
        return self


class SegmentStrategy(Strategy):
    segment: str = setting(_("Segment"), min_length=1, max_length=80)
