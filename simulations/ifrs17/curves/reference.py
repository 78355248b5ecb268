"""The liquid and illiquid reference curves (222159, 5.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import Curve
from simulations.ifrs17.curves.reference_settings import Reference
from simulations.ifrs17.discounting import TERMS, extended
from simulations.standards.ifrs17 import ILLIQUID_BY_EDITION, LIQUID

LIQUIDITIES = ("liquid", "illiquid")


@dataclass(frozen=True)
class MarketCurves:
    canada: Curve
    provincial: Curve
    # Investment-grade corporate bonds.
    corporate: Curve

    def spread(self, liquidity: str) -> Floats:
        """The spot spread of the portfolio that stands for this liquidity."""
        portfolio = self.provincial if liquidity == "liquid" else self.corporate
        return np.asarray(portfolio.spot(TERMS) - self.canada.spot(TERMS))


def reference_rule(liquidity: str, choices: Reference) -> tuple[Floats, float]:
    """The share of the spread at each term, and the constant."""
    rule = LIQUID if liquidity == "liquid" else ILLIQUID_BY_EDITION[choices.edition]
    own = sorted((row.term, row.share) for row in choices.shares if liquidity == "illiquid")
    return np.interp(TERMS, *np.transpose(own or rule.shares)), rule.constant


def reference_curves(market: MarketCurves, choices: Reference) -> dict[str, Floats]:
    curves = {}
    for liquidity in LIQUIDITIES:
        shares, constant = reference_rule(liquidity, choices)
        spots = market.canada.spot(TERMS) + shares * market.spread(liquidity) + constant
        curves[liquidity] = extended(spots, choices.ultimate.rate(liquidity), choices.ultimate.term)
    return curves
