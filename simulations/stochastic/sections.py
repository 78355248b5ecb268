"""The `model` and `stochastic` sections of a case."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import model_validator

from simulations.results import Column, Table
from simulations.settings import Invalid, Section, presentation, setting
from simulations.stochastic.presets import PRESETS, Preset
from simulations.text import Message, _
from simulations.units import Unit

LongForm = Literal["vasicek", "cir", "brennan-schwartz", "multiplicative-shock"]
LONG_FORMS = {
    "vasicek": _("Vasicek"),
    "cir": _("Cox-Ingersoll-Ross"),
    "brennan-schwartz": _("Brennan-Schwartz"),
    "multiplicative-shock": _("Multiplicative shock"),
}
if TYPE_CHECKING:
    PresetName = str
else:
    PresetName = Literal[("custom", *PRESETS)]

MOST_SCENARIOS = 1_000_000
SUGGESTED_PRESET = "cir-2021"
SUGGESTED_MODEL = PRESETS[SUGGESTED_PRESET].parameters
_LONG, _SHORT = SUGGESTED_MODEL["long"], SUGGESTED_MODEL["short"]
_CUSTOM = ("preset", ("custom",))


class LongRate(Section):
    """Annual parameters of the 20-year par yield, as a bond-equivalent yield."""

    form: LongForm = setting(
        _("Form"),
        help=_("The equation by which the long rate moves from month to month."),
        choices=LONG_FORMS,
        cites="209122, Annex A",
        suggested=_LONG["form"],
    )
    mean: float = setting(
        _("Long-term mean"),
        help=_("The bond-equivalent yield to which the long rate reverts."),
        unit=Unit.RATE,
        ge=-0.05,
        le=0.5,
        suggested=_LONG["mean"],
    )
    reversion: float = setting(
        _("Reversion speed"),
        help=_("Per year. Its inverse is the reversion period, which must be 14.5 years or more."),
        unit=Unit.NUMBER,
        cites="221065, 4.1",
        ge=0,
        le=12,
        suggested=_LONG["reversion"],
    )
    volatility: float = setting(
        _("Volatility"),
        help=_(
            "Per year. Cox-Ingersoll-Ross multiplies it by the square root of the rate; "
            "Brennan-Schwartz and multiplicative shock, by the rate. So it is about 1% for "
            "Vasicek, 3.5% for Cox-Ingersoll-Ross and 15% for the others."
        ),
        unit=Unit.RATE,
        ge=0,
        le=1,
        suggested=_LONG["volatility"],
    )
    floor: float | None = setting(
        _("Floor"),
        None,
        help=_("The lowest long rate. Leave it blank for none."),
        unit=Unit.RATE,
        ge=-0.1,
        le=0.1,
        advanced=True,
    )


class ShortRate(Section):
    """Annual parameters of the 1-year par yield, which reverts to a spread below the long rate."""

    form: Literal["spread"] = setting(
        _("Form"), "spread", choices={"spread": _("Spread below the long rate")}, advanced=True
    )
    reversion: float = setting(
        _("Reversion speed"),
        help=_("Per year: how fast the slope returns to its mean."),
        unit=Unit.NUMBER,
        ge=0,
        le=12,
        suggested=_SHORT["reversion"],
    )
    spread: float = setting(
        _("Mean slope"),
        help=_("The long rate less the short rate, in the long run and before the floor."),
        unit=Unit.RATE,
        ge=-0.1,
        le=0.1,
        suggested=_SHORT["spread"],
    )
    passthrough: float = setting(
        _("Pass-through"),
        help=_("The share of each month's change in the long rate that the short rate follows."),
        unit=Unit.NUMBER,
        ge=-2,
        le=2,
        suggested=_SHORT["passthrough"],
    )
    volatility: float = setting(
        _("Volatility"),
        help=_("Per year. It is multiplied by the square root of the long rate."),
        unit=Unit.RATE,
        ge=0,
        le=1,
        suggested=_SHORT["volatility"],
    )
    correlation: float = setting(
        _("Correlation"),
        help=_("Between the shocks to the short and long rates."),
        unit=Unit.NUMBER,
        ge=-1,
        le=1,
        suggested=_SHORT["correlation"],
    )
    floor: float | None = setting(
        _("Floor"),
        None,
        help=_("The lowest short rate. Leave it blank for none."),
        unit=Unit.RATE,
        ge=-0.1,
        le=0.1,
        suggested=_SHORT["floor"],
    )


class RateModel(Section):
    preset: PresetName = setting(
        _("Parameters"),
        "custom",
        help=_("The presets are this product's own fits to the criteria, not the CIA's."),
        choices={"custom": _("Enter my own")} | {k: v.label for k, v in PRESETS.items()},
        suggested=SUGGESTED_PRESET,
    )
    long: LongRate = setting(_("Long rate"), shown_when=_CUSTOM)
    short: ShortRate | None = setting(
        _("Short rate"),
        None,
        help=_("A valuation needs it, and so do the 2021 criteria."),
        shown_when=_CUSTOM,
        suggested=_SHORT,
    )
    # Never shown. It is saved with a preset's numbers, to mark them as a copy of that preset.
    copied_from: str | None = setting(_("Parameters"), None, shown_when=("preset", ()))

    @model_validator(mode="before")
    @classmethod
    def _spell_out_preset(cls, values: Any) -> Any:
        """Copy in a preset's numbers. A stored copy that no longer matches becomes custom."""
        if not isinstance(values, Mapping):
            return values
        given = {key: value for key, value in values.items() if value is not None}
        name, stored = str(given.get("preset")), given.pop("copied_from", None)
        preset = PRESETS.get(name)
        if stored == name and "long" in given:
            own = given | {"preset": "custom"}
            if not (preset and RateModel.model_validate(own)._has(preset)):
                return own
        return preset.parameters | given | {"copied_from": name} if preset else given

    @model_validator(mode="after")
    def _agrees_with_preset(self) -> Self:
        if (preset := PRESETS.get(self.preset)) and not self._has(preset):
            raise Invalid(_("Give either a preset or your own parameters, not both."), "preset")
        return self

    def _has(self, preset: Preset) -> bool:
        shipped = RateModel.model_validate(preset.parameters)
        return (self.long, self.short) == (shipped.long, shipped.short)


class TwoFactorModel(RateModel):
    """What a valuation needs: both rates."""

    short: ShortRate = setting(_("Short rate"), shown_when=_CUSTOM)


class Sampling(Section):
    count: int = setting(
        _("Number of scenarios"),
        10_000,
        help=_("More scenarios take longer, and lower the sampling error."),
        unit=Unit.COUNT,
        cites="210059, 2360.05",
        ge=10,
        le=MOST_SCENARIOS,
        per_run=True,
        own_step=True,
    )
    seed: int = setting(
        _("Seed"),
        1,
        help=_("The same seed gives the same scenarios on any machine."),
        unit=Unit.INDEX,
        cites="210059, 2360.04",
        ge=0,
        lt=2**63,
        per_run=True,
        own_step=True,
    )


def _parameter_labels(model: RateModel) -> dict[str, Message]:
    """A label for each number that the model has, by a key such as `long.mean`."""
    labels = {}
    long_name = _("Long rate ({form})", form=LONG_FORMS[model.long.form])
    for factor, name in (("long", long_name), ("short", _("Short rate"))):
        section = getattr(model, factor)
        for key, info in type(section).model_fields.items() if section else ():
            if isinstance(getattr(section, key), float) and (declared := presentation(info)):
                labels[f"{factor}.{key}"] = _(
                    "{title}: {message}", title=name, message=declared.label
                )
    return labels


def parameter_table(model: RateModel, start: RateModel | None = None) -> Table:
    """The model's parameters as numbers, even for a preset, beside those of any `start`."""
    labels = _parameter_labels(model)
    columns = {"parameter": Column(_("Parameter"), Unit.TEXT, list(labels), labels)}
    for key, label, source in (("start", _("Starting value"), start), ("value", _("Value"), model)):
        if source:
            columns[key] = Column(label, Unit.FACTOR, [attrgetter(name)(source) for name in labels])
    return Table(_("Model parameters, annual and as decimals"), columns)


def scenario_key(model: RateModel, sampling: Sampling) -> str:
    """For `Case.scenario_key`: the model, parameters, count and seed of 209122, section 8."""
    parts = [model.model_dump(include={"long", "short"}), sampling.count, sampling.seed]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
