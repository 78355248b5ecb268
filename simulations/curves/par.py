"""Par yields to discount factors, and back.

A par bond's coupons count back from its maturity. A short first period earns compound interest, so
that a flat par curve is a flat spot curve at every term, and a bill is a zero-coupon bond.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from simulations.arrays import Floats

_NEWTON_STEPS = 8


def discounts_from_par(coupons: Floats, per_period: int) -> Floats:
    """Bootstrap along the last axis, whose terms are evenly spaced with `per_period` to a coupon.

    `coupons` are rates per coupon period. The caller checks that the factors are positive.
    """
    discounts = np.empty_like(coupons)
    first = min(per_period, coupons.shape[-1])
    stubs = np.arange(1, first + 1) / per_period
    discounts[..., :first] = (1 + coupons[..., :first]) ** -stubs
    annuity = np.zeros_like(discounts[..., :first])
    for start in range(per_period, coupons.shape[-1], per_period):
        coupon = coupons[..., start : start + per_period]
        count = coupon.shape[-1]
        stub_value = ((1 + coupon) ** stubs[:count] - 1) * discounts[..., :count]
        found = (1 - stub_value - coupon * annuity[..., :count]) / (1 + coupon)
        discounts[..., start : start + count] = found
        annuity[..., :count] += found
    return discounts


def par_from_discounts(discounts: Floats, per_period: int) -> Floats:
    """The inverse of `discounts_from_par`."""
    place = np.arange(discounts.shape[-1]) % per_period
    annuity = np.zeros_like(discounts)
    for offset in range(per_period):
        later = slice(offset + per_period, None, per_period)
        annuity[..., later] = np.cumsum(discounts[..., later], axis=-1)
    return par_coupon((place + 1) / per_period, discounts[..., place], annuity, discounts)


def par_coupon(stub: Any, first: Any, annuity: Any, last: Any) -> Any:
    """The coupon per period that prices a bond at par.

    Its first period is the share `stub` of a whole one and is discounted by `first`. `annuity` sums
    the factors of its later coupons, and `last` is the factor at maturity.
    """
    # Exact when the first period is whole, and close enough otherwise for Newton's method.
    coupon = (1 - last) / (stub * first + annuity)
    for _ in range(_NEWTON_STEPS):
        growth = (1 + coupon) ** stub
        excess = (growth - 1) * first + coupon * annuity + last - 1
        coupon = coupon - excess / (stub * growth / (1 + coupon) * first + annuity)
    return coupon
