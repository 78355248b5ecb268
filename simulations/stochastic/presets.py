"""Parameter sets that meet the promulgated criteria. They are our own fits, not the CIA's.

Approved assumptions name them, so a preset never changes: a new fit takes a new name.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from simulations.text import Message, _

Parameters = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Preset:
    label: Message
    criteria: str
    parameters: Parameters


def _parameters(form: str, long: tuple[float, ...], short: tuple[float, ...]) -> Parameters:
    short_keys = ("reversion", "spread", "passthrough", "volatility", "correlation")
    return {
        "long": {"form": form, **dict(zip(("mean", "reversion", "volatility"), long, strict=True))},
        "short": {**dict(zip(short_keys, short, strict=True)), "floor": 0.0001},
    }


# Fitted so that 10,000 scenarios pass each criterion by 3.5 standard errors. The 2009 criteria do
# not test the short rate, so those presets take it from the 2021 fit of the same form.
PRESETS = {
    "cir-2021": Preset(
        _("2021 preset: Cox-Ingersoll-Ross"),
        "cia-2021",
        _parameters(
            "cir", (0.06083, 0.03093, 0.03307), (0.40864, 0.01308, 0.5468, 0.06617, 0.6897)
        ),
    ),
    "brennan-schwartz-2021": Preset(
        _("2021 preset: Brennan-Schwartz"),
        "cia-2021",
        _parameters(
            "brennan-schwartz",
            (0.05799, 0.03073, 0.15677),
            (0.3506, 0.01164, 0.3062, 0.06824, 0.7203),
        ),
    ),
    "multiplicative-shock-2021": Preset(
        _("2021 preset: Multiplicative shock"),
        "cia-2021",
        _parameters(
            "multiplicative-shock",
            (0.05921, 0.02708, 0.15504),
            (0.44268, 0.01281, 0.19814, 0.07595, 0.59034),
        ),
    ),
    "vasicek-2021": Preset(
        _("2021 preset: Vasicek"),
        "cia-2021",
        _parameters(
            "vasicek", (0.07458, 0.03473, 0.01022), (0.35693, 0.01386, 0.5558, 0.0594, 0.83809)
        ),
    ),
    "cir-2009": Preset(
        _("2009 preset: Cox-Ingersoll-Ross"),
        "cia-2009",
        _parameters(
            "cir", (0.06819, 0.05463, 0.03889), (0.40864, 0.01308, 0.5468, 0.06617, 0.6897)
        ),
    ),
    "brennan-schwartz-2009": Preset(
        _("2009 preset: Brennan-Schwartz"),
        "cia-2009",
        _parameters(
            "brennan-schwartz",
            (0.06337, 0.03814, 0.13575),
            (0.3506, 0.01164, 0.3062, 0.06824, 0.7203),
        ),
    ),
}
