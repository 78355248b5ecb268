"""A small family of variants, used in each way that a schema can use one."""

from typing import ClassVar, Literal

from simulations.curves.curve_file import CurveFile
from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit
from simulations.variants import Variants


class Fee(Variants):
    """No variant is the default."""

    chosen_by: ClassVar[str] = "basis"

    basis: str = setting(_("Basis"))


class FlatFee(Fee):
    basis: Literal["flat"] = setting(_("Flat"))
    size: float = setting(_("Amount"), unit=Unit.MONEY)


class ShareFee(Fee):
    basis: Literal["share"] = setting(_("Share"))
    size: float = setting(_("Share of the loan"), unit=Unit.RATE, le=1)


class Loan(Variants):
    chosen_by: ClassVar[str] = "type"

    name: str = setting(_("Name"), "")
    type: str = setting(_("Kind of loan"))


class Fixed(Loan):
    type: Literal["fixed"] = setting(_("Fixed"), "fixed")
    years: int = setting(_("Years"), 5)
    rate: float = setting(_("Coupon"), 0.04, unit=Unit.RATE, ge=0)


class Floating(Loan):
    type: Literal["floating"] = setting(_("Floating"))
    years: int = setting(_("Years"), 5)
    rate: float = setting(_("Spread"), 0.01, unit=Unit.BASIS_POINTS, le=0.05, suggested=0.02)
    capped: bool = setting(_("Capped"), False)
    cap: float = setting(_("Cap"), 0.1, unit=Unit.RATE, shown_when=("capped", (True,)))
    fee: Fee | None = setting(_("Fee"), None, advanced=True)


class Indexed(Loan):
    type: Literal["indexed"] = setting(_("Indexed"))
    curve: CurveFile = setting(_("Curve"))
    seed: int = setting(_("Seed"), 1, per_run=True)


class Book(Section):
    main: Loan = setting(_("Main loan"), Fixed())
    spare: Loan | None = setting(_("Spare loan"), None)
    others: tuple[Loan, ...] = setting(_("Other loans"), ())
