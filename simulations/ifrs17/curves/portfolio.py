"""A reference portfolio's yields by rating and term, less credit risk (222159, 4.4 and 14.3)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from simulations.arrays import Floats
from simulations.errors import refuse
from simulations.ifrs17.codes import RATINGS
from simulations.ifrs17.curves.settings import GOVERNMENTS, Credit, DefaultRate, PortfolioChoices
from simulations.ifrs17.discounting import single_rate
from simulations.standards.ifrs17 import MATURITY_BANDS
from simulations.text import _


@dataclass(frozen=True)
class ReferenceBond:
    name: str
    rating: str
    par: float
    # Per unit of par. The price includes accrued interest.
    price: float
    times: Floats
    flows: Floats


@dataclass(frozen=True)
class GroupYield:
    """Annual effective yields of the bonds of one rating, or one portfolio, in a maturity band."""

    group: str
    band: float
    # Where the yield sits on the curve.
    term: float
    bonds: int
    market: float
    after_expected: float
    after_unexpected: float
    after_downgrade: float
    adjusted: float


def group_yields(bonds: Sequence[ReferenceBond], choices: PortfolioChoices) -> list[GroupYield]:
    """By rating, then for the `liquid` and `illiquid` portfolios; each by maturity band."""
    members: dict[tuple[str, float], list[ReferenceBond]] = defaultdict(list)
    for bond in bonds:
        top = int(np.searchsorted(MATURITY_BANDS, bond.times[-1] - 1e-9))
        middle = (MATURITY_BANDS[top - 1] + MATURITY_BANDS[top]) / 2
        members[bond.rating, middle].append(bond)
        members["liquid" if bond.rating in GOVERNMENTS else "illiquid", middle].append(bond)
    order = [*RATINGS, "liquid", "illiquid"]
    return [
        _pooled(group, band, members[group, band], choices)
        for group, band in sorted(members, key=lambda key: (order.index(key[0]), key[1]))
    ]


def _pooled(
    group: str, band: float, bonds: Sequence[ReferenceBond], choices: PortfolioChoices
) -> GroupYield:
    """The yield at which the pooled cash flows, less losses, are worth the pooled price."""
    weights, credit = _weights(bonds, choices), choices.credit
    times = np.concatenate([bond.times for bond in bonds])
    flows = np.concatenate([w * bond.flows for w, bond in zip(weights, bonds, strict=True)])
    values = weights * [bond.price for bond in bonds]
    expected, stressed, downgraded = np.hstack([_losses(bond, credit) for bond in bonds])

    def earning(lost: Floats | float) -> float:
        rate = single_rate(times, flows * (1 - lost), values.sum())
        if rate is None:
            message = _(
                "These bonds have no plausible yield at their prices: {names}.",
                names=[bond.name for bond in bonds[:5]],
            )
            raise refuse(message, key="portfolio")
        return rate

    market = earning(0.0)
    corporate = values @ [bond.rating not in GOVERNMENTS for bond in bonds] / values.sum()
    after_downgrade = earning(stressed + downgraded) - corporate * credit.downgrade_margin
    duration = float(times * flows @ (1 + market) ** -times / values.sum())
    return GroupYield(
        group,
        band,
        band if choices.placed_at == "midpoint" else duration,
        len(bonds),
        market,
        earning(expected),
        earning(stressed),
        after_downgrade,
        after_downgrade - choices.other_adjustment,
    )


def _weights(bonds: Sequence[ReferenceBond], choices: PortfolioChoices) -> Floats:
    pars = np.array([bond.par for bond in bonds])
    ratings = np.array([bond.rating for bond in bonds])
    fixed: dict[str, float] = {row.rating: row.weight for row in choices.weights}
    if not fixed.keys() & set(ratings):
        return pars
    if missing := sorted(set(ratings.tolist()) - fixed.keys()):
        message = _("There is no weight for {ratings}.", ratings=[RATINGS[r] for r in missing])
        raise refuse(message, key="reference_portfolio.weights")
    return pars * np.array([fixed[rating] / pars[ratings == rating].sum() for rating in ratings])


def _losses(bond: ReferenceBond, credit: Credit) -> Floats:
    """The share of each payment lost to expected default, to all default, and to downgrades."""
    rows = sorted((r for r in credit.defaults if r.rating == bond.rating), key=lambda r: r.term)
    if not rows:
        if bond.rating in GOVERNMENTS:
            return np.zeros((3, len(bond.times)))
        message = _(
            "The portfolio holds {rating} bonds, so it needs their default rates.",
            rating=RATINGS[bond.rating],
        )
        raise refuse(message, key="reference_portfolio.credit.defaults")
    terms = [row.term for row in rows]
    expected = _cumulative(terms, [row.expected for row in rows], bond.times)
    if credit.unexpected == "multiple":
        stressed = np.minimum(expected * credit.multiple, 1.0)
    else:
        # Cumulative rates must not fall with term, but a modelled one could lie below an earlier
        # given one.
        rates = np.maximum.accumulate([_at_percentile(row, credit) for row in rows])
        stressed = _cumulative(terms, rates.tolist(), bond.times)
    downgraded = _cumulative(terms, [row.downgrade for row in rows], bond.times)
    severity = 1 - credit.recovery
    # A bond that has defaulted cannot also be sold on a downgrade.
    sold = np.minimum(downgraded, 1 - stressed) * credit.downgrade_loss
    return np.array([expected * severity, stressed * severity, sold])


def _at_percentile(row: DefaultRate, credit: Credit) -> float:
    """Vasicek's large-portfolio quantile of the default rate, but never below the expected rate."""
    if row.at_percentile is not None:
        return row.at_percentile
    shocked = ndtri(row.expected) + np.sqrt(credit.correlation) * ndtri(credit.percentile)
    return float(np.clip(ndtr(shocked / np.sqrt(1 - credit.correlation)), row.expected, 1 - 1e-12))


def _cumulative(terms: Sequence[float], rates: Sequence[float], times: Floats) -> Floats:
    """The hazard is constant between terms, and the last one holds afterwards."""
    knots, hazards = np.r_[0.0, terms], np.r_[0.0, -np.log1p(-np.asarray(rates))]
    last = max((hazards[-1] - hazards[-2]) / (knots[-1] - knots[-2]), 0.0)
    beyond = last * np.maximum(times - knots[-1], 0.0)
    return np.asarray(-np.expm1(-np.interp(times, knots, hazards) - beyond))
