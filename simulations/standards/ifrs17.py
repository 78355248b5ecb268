"""The figures that CIA document 222159 prescribes or illustrates."""

from __future__ import annotations

from dataclasses import dataclass

EDITION = "222159"
# 4.7 and 5.2.1
LAST_OBSERVABLE_TERM = 30
# 14.3.2 and 4.4.1
RECOVERY_RATE = 0.384
UNEXPECTED_PERCENTILE = 0.9
UNEXPECTED_MULTIPLE = 2.0
# 14.7.1: bonds are grouped by year to 10 years, then by five years to 30.
MATURITY_BANDS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25, 30)

# 5.2.2 refers to the life note for these. They are second-hand, so cases may replace them.
ULTIMATE_TERM = 70
ULTIMATE_RISK_FREE = 0.0365
ULTIMATE_LIQUID_PREMIUM = 0.007
ULTIMATE_ILLIQUID_PREMIUM = 0.015


@dataclass(frozen=True)
class SpreadShares:
    """A premium of share x spot spread + constant. Shares are (term, share), linear between."""

    shares: tuple[tuple[float, float], ...]
    constant: float


# 5.2.1 gives the illiquid share as 75% in its text and 70% in its formula. The formula is used.
LIQUID = SpreadShares(((1, 0.9),), 0.0)
ILLIQUID_BY_EDITION = {
    "222159": SpreadShares(((1, 0.7),), 0.005),
    # As in the curves published from October 2025.
    "2025-10": SpreadShares(((3, 0.8), (4, 0.75), (5, 0.7)), 0.005),
}
