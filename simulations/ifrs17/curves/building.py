"""Build discount curves bottom-up, top-down or by the hybrid approach (222159, section 4)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import refuse
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.curves.portfolio import GroupYield, ReferenceBond, group_yields
from simulations.ifrs17.curves.reference import (
    LIQUIDITIES,
    MarketCurves,
    reference_curves,
    reference_rule,
)
from simulations.ifrs17.curves.settings import CurveAssumptions, Premium
from simulations.ifrs17.discounting import OBSERVABLE, TERMS, extended, spot_at
from simulations.results import Check, Figure, Output, Result, Table
from simulations.standards.ifrs17 import EDITION
from simulations.text import Message, _
from simulations.units import Unit

_OUTPUTS = {"illiquid": "incurred", "liquid": "coverage"}
# A tolerance: a maturity band's yield differs a little from the spot curve, even for Canada bonds.
_STRAY = 0.0005


@dataclass(frozen=True)
class CurveInputs:
    date: dt.date
    risk_free: Floats
    market: MarketCurves | None
    bonds: Sequence[ReferenceBond]
    # The risk-free curve at the date of the bonds' prices.
    risk_free_then: Floats


def build_curves(inputs: CurveInputs, choices: CurveAssumptions, context: Context) -> Result:
    groups = group_yields(inputs.bonds, choices.reference_portfolio)
    credit = choices.reference_portfolio.credit
    modelled = groups and any(row.at_percentile is None for row in credit.defaults)
    if modelled and credit.unexpected == "percentile":
        context.note(
            _(
                "Where the table gives no default rate at the percentile, Vasicek's one-factor"
                " model supplied it, with a correlation of {correlation:rate}. That model is not"
                " from document 222159.",
                correlation=credit.correlation,
            )
        )
    premiums = {name: _premium(name, inputs, groups, choices, context) for name in LIQUIDITIES}
    ultimate = choices.reference.ultimate
    ultimates = {name: ultimate.rate(name) for name in LIQUIDITIES}
    if (weight := choices.blend) is not None:
        blended = weight * premiums["illiquid"] + (1 - weight) * premiums["liquid"]
        premiums = dict.fromkeys(LIQUIDITIES, blended)
        ultimates = dict.fromkeys(
            LIQUIDITIES, weight * ultimates["illiquid"] + (1 - weight) * ultimates["liquid"]
        )
    curves = {}
    for name, premium in premiums.items():
        spots = inputs.risk_free + premium
        end = ultimates[name] if choices.beyond == "ultimate" else spots[OBSERVABLE][-1]
        curves[name] = extended(spots, end, ultimate.term)
    reference = reference_curves(inputs.market, choices.reference) if inputs.market else {}

    derivation = {"term": TERMS, "risk_free": np.where(OBSERVABLE, inputs.risk_free, np.nan)}
    derivation |= {f"{k}_premium": np.where(OBSERVABLE, p, np.nan) for k, p in premiums.items()}
    derivation |= {"incurred_rate": curves["illiquid"], "coverage_rate": curves["liquid"]}
    derivation |= {f"{name}_reference": spots for name, spots in reference.items()}
    tables = {"portfolio": _portfolio_table(groups)} if groups else {}
    figures = {
        "rate_5y": (_("5-year rate, incurred claims"), spot_at(curves["illiquid"], 5.0)),
        "premium_5y": (_("5-year illiquidity premium"), spot_at(premiums["illiquid"], 5.0)),
        "coverage_rate_1y": (_("1-year rate, remaining coverage"), spot_at(curves["liquid"], 1.0)),
        "rate_30y": (_("30-year rate, incurred claims"), spot_at(curves["illiquid"], 30.0)),
    }
    labels = {
        "illiquid": _("IFRS 17 curve for incurred claims"),
        "liquid": _("IFRS 17 curve for remaining coverage"),
    }
    if choices.blend is not None:
        labels = {"illiquid": _("IFRS 17 single curve")}
    return Result(
        {key: Figure(label, float(rate), Unit.RATE) for key, (label, rate) in figures.items()},
        [_premium_check(premiums)],
        tables | {"curves": table_of(_("Derivation of the curves"), derivation)},
        editions=[EDITION],
        outputs={
            _OUTPUTS[name]: _output(
                label, _OUTPUTS[name], curves[name], premiums[name], inputs.date
            )
            for name, label in labels.items()
        },
    )


def _premium(
    liquidity: str,
    inputs: CurveInputs,
    groups: Sequence[GroupYield],
    choices: CurveAssumptions,
    context: Context,
) -> Floats:
    formula: Premium = getattr(choices, liquidity)
    if choices.approach == "bottom_up":
        return _bottom_up(liquidity, formula, inputs.market, choices)
    points = [group for group in groups if group.group == liquidity]
    if not points and liquidity == "liquid":
        context.note(_("The portfolio has no government bonds, so the liquid spread is nil."))
        return np.full(len(TERMS), formula.constant or 0.0)
    if not points:
        context.note(_("The portfolio has only government bonds, so both curves rest on them."))
        points = [group for group in groups if group.group == "liquid"]
    points.sort(key=lambda group: group.term)
    terms = np.array([group.term for group in points])
    total = choices.approach == "hybrid" and choices.spread == "total"
    yields = np.array([group.market if total else group.adjusted for group in points])
    spreads = np.interp(TERMS, terms, yields - spot_at(inputs.risk_free_then, terms))
    if choices.approach == "top_down":
        # Within the portfolio's range of terms, interpolate its yields. Outside it, use the nearest
        # spread.
        inside = (terms[0] <= TERMS) & (terms[-1] >= TERMS)
        return np.where(inside, np.interp(TERMS, terms, yields) - inputs.risk_free, spreads)
    return (1.0 if formula.share is None else formula.share) * spreads + (formula.constant or 0.0)


def _bottom_up(
    liquidity: str, formula: Premium, market: MarketCurves | None, choices: CurveAssumptions
) -> Floats:
    if formula.by_term:
        points = sorted((row.term, row.premium) for row in formula.by_term)
        return np.interp(TERMS, *np.transpose(points))
    if market is None:
        if formula.share or formula.constant is None:
            message = _(
                "A bottom-up premium needs the market's yields, a constant, or its value by term."
            )
            raise refuse(message, key=f"{liquidity}.constant")
        return np.full(len(TERMS), formula.constant)
    shares, constant = reference_rule(liquidity, choices.reference)
    share = shares if formula.share is None else formula.share
    return share * market.spread(liquidity) + (
        constant if formula.constant is None else formula.constant
    )


def _premium_check(premiums: dict[str, Floats]) -> Check:
    liquid, illiquid = premiums["liquid"][OBSERVABLE], premiums["illiquid"][OBSERVABLE]
    odd = TERMS[OBSERVABLE][(illiquid < -_STRAY) | (illiquid < liquid - _STRAY)]
    message = _(
        "At no term is the illiquid premium over 5 basis points below nil or the liquid one."
    )
    if len(odd):
        message = _(
            "The illiquid premium is negative, or below the liquid one, at terms from"
            " {first:years} to {last:years} years. Check the prices, their date and the"
            " credit risk.",
            first=odd[0],
            last=odd[-1],
        )
    return Check(
        "premium", _("The premium rises with illiquidity"), not len(odd), message, "222159, 4.2.2"
    )


def _portfolio_table(groups: Sequence[GroupYield]) -> Table:
    found = pd.DataFrame(groups)
    columns = {
        "rating": found["group"],
        "band": found["band"],
        "term": found["term"],
        "bonds": found["bonds"],
        "market_yield": found["market"],
        "expected_loss": found["market"] - found["after_expected"],
        "unexpected_loss": found["after_expected"] - found["after_unexpected"],
        "downgrade_loss": found["after_unexpected"] - found["after_downgrade"],
        "other_adjustment": found["after_downgrade"] - found["adjusted"],
        "adjusted_yield": found["adjusted"],
    }
    return table_of(_("Reference portfolio yields by rating and term"), columns)


def _output(label: Message, name: str, spots: Floats, premiums: Floats, date: dt.date) -> Output:
    rows = (
        f"{term:g},{rate!r},{f'{premium:.8f}' if observed else ''}\n"
        for term, rate, premium, observed in zip(
            TERMS, spots.tolist(), premiums, OBSERVABLE, strict=True
        )
    )
    options = {
        "quote": "spot",
        "compounding": "annual",
        "unit": "decimal",
        "date": date.isoformat(),
    }
    content = "term,rate,included_premium\n" + "".join(rows)
    return Output(label, "curve", f"ifrs17-{name}-curve-{date}.csv", content.encode(), options)
