"""Rates of exactly zero or -1, which a spreadsheet often leaves in place of none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from simulations.arrays import Floats, Mask
from simulations.files.findings import first_few
from simulations.settings import setting
from simulations.text import Message, _

Zeros = Literal["blank", "rate"]
ZEROS = ("blank", "rate")

# A market at zero has its neighbouring rates near zero too.
_NEAR_ZERO = 0.003
_NEAR_ZERO_BEFORE_FIRST = 0.01
_JUMP = 0.02


def lone_zeros(rates: Floats) -> Mask:
    """In a sequence that should be smooth, the zeros that are far from the nearest other rates."""
    others = np.flatnonzero(rates != 0)
    if not others.size:
        return np.zeros(len(rates), dtype=bool)
    after = np.searchsorted(others, np.arange(len(rates)))
    left, right = (rates[others[np.clip(at, 0, len(others) - 1)]] for at in (after - 1, after))
    # Short rates do start from zero, and then rise quickly.
    least = np.where(after == 0, _NEAR_ZERO_BEFORE_FIRST, _NEAR_ZERO)
    far = (left * right > 0) & (np.minimum(abs(left), abs(right)) > least)
    return np.asarray((rates == 0) & far)


def lone_codes(rates: Floats) -> Mask:
    """In such a sequence, the likes of -1 and 9.99 that are far from the nearest other rates."""
    percent = np.round(100 * rates, 8)
    coded = ((percent < 0) & (percent % 1 == 0)) | np.isin(abs(percent), (9.9, 9.99, 9.999))
    others = np.flatnonzero(~coded)
    if len(others) < 2:
        return np.zeros(len(rates), dtype=bool)
    return np.asarray(abs(rates - np.interp(np.arange(len(rates)), others, rates[others])) > _JUMP)


def zeros_cause(places: Sequence[str]) -> Message:
    return _(
        "The rate is exactly zero for {places}, unlike those beside it. It was read as a rate of "
        "0%, but may stand for no rate.",
        places=first_few(places, 12),
    )


def zeros_setting() -> Any:
    return setting(
        _("A rate of zero is"),
        None,
        help=_("Needed only when zeros may have been put in place of missing rates."),
        choices={"blank": _("No rate"), "rate": _("A rate of 0%")},
        advanced=True,
    )
