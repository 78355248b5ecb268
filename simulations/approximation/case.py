"""The case of an approximation: a CALM case, and optionally the earlier test that it rests on."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from simulations.alm.liability_file import LiabilityFile
from simulations.assets.holdings_file import AssetFile
from simulations.calm.case import (
    CalmAssumptions,
    CalmCase,
    ForeignLiabilities,
    OtherSegment,
    SegmentFiles,
)
from simulations.calm.settings import Sensitivity
from simulations.calm.strategy import SegmentStrategy
from simulations.context import Context
from simulations.curves.curve_file import CurveFile
from simulations.curves.history_file import HistoryFile
from simulations.scenarios.ranges import Ranges, ranges_on
from simulations.settings import Invalid, Section, setting
from simulations.text import _
from simulations.units import Unit


class ApproximationSettings(Section):
    materiality: float = setting(
        _("Materiality threshold"),
        0.01,
        help=_("The largest acceptable error, as a share of the full valuation's liability."),
        unit=Unit.RATE,
        cites="204054, 7",
        gt=0,
        le=1,
    )
    materiality_amount: float | None = setting(
        _("Materiality threshold, as an amount"),
        None,
        help=_("If given, it replaces the share."),
        unit=Unit.MONEY,
        ceiling=True,
        gt=0,
    )
    grade_years: int = setting(
        _("Years to reach the ultimate rate"),
        20,
        help=_(
            "The graded discount rate moves in a straight line to the ultimate rate over this time."
        ),
        unit=Unit.YEARS,
        cites="204054, 3",
        ge=1,
        le=100,
    )
    ultimate_rate: float | None = setting(
        _("Ultimate rate"),
        None,
        help=_("If blank, it is the adopted scenario's average long rate from that year on."),
        unit=Unit.RATE,
        ge=-0.05,
        le=0.3,
    )
    margin_start: float = setting(
        _("Graded C-3 margin at the start"),
        0.0,
        help=_(
            "Taken off the base scenario's yields at the valuation date. The final margin is "
            "solved for."
        ),
        unit=Unit.BASIS_POINTS,
        cites="204054, 3",
        ge=0,
        le=0.05,
    )
    margin_years: int = setting(
        _("Years over which the C-3 margin grades"), 20, unit=Unit.YEARS, ge=1, le=100
    )
    future_years: tuple[Annotated[int, Field(ge=1, le=150)], ...] = setting(
        _("Future years to value by full CALM"),
        (1, 5, 10),
        help=_("Counted from the valuation date. Each adds a full valuation to the run."),
        unit=Unit.INDEX,
        cites="204054, 6",
        max_length=30,
    )


class ApproximationAssumptions(CalmAssumptions):
    approximation: ApproximationSettings = setting(_("Approximations"), ApproximationSettings())
    # An approximation is of one segment. A field with no `setting` is left out of forms.
    segment_strategies: tuple[SegmentStrategy, ...] = Field((), max_length=0)


class _TestDate(Section):
    date: dt.date = setting(_("Test date"))
    curve: CurveFile = setting(_("Yield curve"))


class EarlierTest(SegmentFiles, _TestDate):
    liabilities: LiabilityFile = setting(_("Liability cash flows"))
    foreign_liabilities: tuple[ForeignLiabilities, ...] = Field((), max_length=0)


class ApproximationCase(CalmCase, ApproximationAssumptions):
    liabilities: LiabilityFile | None = setting(
        _("Liability cash flows"), None, help=_("A roll-forward can age those of the test instead.")
    )
    assets: AssetFile | None = setting(
        _("Assets"), None, help=_("A roll-forward can take their statement value instead.")
    )
    test: EarlierTest | None = setting(
        _("Roll forward from an earlier full valuation"),
        None,
        help=_(
            "Give that date's data here. The cash flows and assets of the valuation date are then "
            "optional: without them, those of the test date are aged."
        ),
        cites="204054, 4",
    )
    asset_value: float | None = setting(
        _("Statement value of the assets"),
        None,
        help=_(
            "For a roll-forward with no new asset file: the whole segment at the valuation date, "
            "with its cash and any surplus, and with nothing moved in or out since the test."
        ),
        unit=Unit.MONEY,
        cites="204054, 4",
        shown_when=("test", (True,)),
    )
    full_run: bool = setting(
        _("Validate the roll-forward against a full valuation"),
        False,
        help=_("This needs the cash flows and assets of the valuation date."),
        cites="204054, 7",
        shown_when=("test", (True,)),
    )
    segment_strategies: tuple[SegmentStrategy, ...] = Field((), max_length=0)
    segments: tuple[OtherSegment, ...] = Field((), max_length=0)
    segment_name: str = "Main"
    sensitivities: tuple[Sensitivity, ...] = Field((), max_length=0)

    @classmethod
    def date_key(cls, key: str) -> str:
        return "test.date" if key.startswith("test.") else super().date_key(key)

    @classmethod
    def should_be_current(cls, key: str, choices: Mapping[str, Any]) -> bool:
        only_rolled = choices.get("test") and not choices.get("full_run")
        return not (key == "history" and only_rolled) and super().should_be_current(key, choices)

    def at_test_date(self) -> CalmCase:
        if self.test is None:
            return self
        files = {name: getattr(self.test, name) for name in SegmentFiles.model_fields}
        earlier = {"valuation_date": self.test.date, "curve": self.test.curve}
        return self.model_copy(update=files | earlier)

    def _has_cash_flows(self) -> bool:
        return bool(self.test) or super()._has_cash_flows()

    @model_validator(mode="after")
    def _rolls_forward(self) -> Self:
        if (test := self.test) is None:
            for key in ("asset_value", "full_run"):
                if getattr(self, key) is not type(self).model_fields[key].default:
                    raise Invalid(_("This applies only to a roll-forward from a test date."), key)
            return self
        if test.date > self.valuation_date:
            raise Invalid(_("The test cannot be after the valuation date."), "test.date")
        if self.currencies:
            raise Invalid(_("A roll-forward is in Canadian dollars only."), "test")
        if self.policies:
            message = _("A roll-forward needs liability cash flows in place of a policy file.")
            raise Invalid(message, "policies")
        if self.assets and self.asset_value is not None:
            raise Invalid(_("The asset file already gives this value."), "asset_value")
        if not test.assets and (self.assets or self.asset_value is not None):
            raise Invalid(_("The assets of the test date are needed too."), "test.assets")
        if test.assets and not self.assets and self.asset_value is None:
            message = _("Give the assets' statement value at the valuation date, or an asset file.")
            raise Invalid(message, "asset_value")
        for name in SegmentFiles.model_fields:
            now, then = getattr(self, name), getattr(test, name)
            if self.full_run and then and not now:
                raise Invalid(_("A full valuation needs this file, as the test had one."), name)
            if now and not self.full_run and name not in ("liabilities", "assets"):
                raise Invalid(_("Only a full valuation would use this file."), name)
        return self


def choices_after(full: Mapping[str, Any], latest: Mapping[str, Any]) -> dict[str, Any]:
    """The choices for an approximation whose test is the valuation `full`.

    If `latest` has a later date, it gives the valuation date and any inputs with later data.
    """
    test = {key: full[key] for key in EarlierTest.model_fields if full.get(key)}
    # The test must use the same scenarios, or it would not reproduce the full valuation's
    # liability.
    kept = ("history", "scenario_sets", "stochastic", "adoption")
    choices = {key: full[key] for key in kept if full.get(key)}
    choices["test"] = test | {"date": full["valuation_date"]}
    if latest["valuation_date"] > full["valuation_date"]:
        choices["valuation_date"] = latest["valuation_date"]
        for key in ("curve", "liabilities", "assets"):
            if key in test and latest.get(key) not in (None, test[key]):
                choices[key] = latest[key]
        if "history" in choices and latest.get("history"):
            choices["history"] = latest["history"]
    return choices


def ranges_from(history: HistoryFile, context: Context, date: dt.date) -> Ranges:
    """All that the scenarios of a date take from a history."""
    return ranges_on(date, history.read(context), history.file)
