"""Whether the opening assets are worth what their file says, and suit the liability in size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simulations.calm.adoption import ROUNDING, Valuation
from simulations.calm.model import Model, Segment
from simulations.calm.opening import market_values
from simulations.results import Check, Figure, Result
from simulations.text import Message, Text, _
from simulations.units import Unit

_SHIFT = 0.0001
# A gap in price is judged as a gap in yield. A quoted value is of the same date as the curve, so
# only spreads explain one. A book value also misses every move in rates since the purchase.
_QUOTED_YIELD, _QUOTED_PRICE = 0.01, 1.05
_FALL_IN_YIELD, _RISE_IN_YIELD, _BOOK_PRICE, _MOST_OVER_BOOK = 0.025, 0.035, 1.1, 1.6
# No history of prices puts book and market further apart than this.
_OTHER_UNIT = 10
# A gap below this share of the segment's assets changes nothing.
_MATERIAL = 0.01
# Assets or a liability this many times the other are more likely in another unit.
_FAR_APART = 50
# Cash flows this many times smaller than the assets are likely only a part of the segment's.
_FAR_BELOW = 10


def asset_report(valuation: Valuation) -> Result:
    model = valuation.model
    held = [
        (segment, float(liability))
        for segment, liability in zip(model.segments, valuation.segment_shares, strict=True)
        if segment.portfolio.statement_value > 0
    ]
    if not held:
        return Result()
    assets = sum(segment.portfolio.statement_value for segment, _liability in held)
    share = sum(liability for _segment, liability in held) / assets
    faults = [
        model.placed(segment, fault)
        for segment, liability in held
        if (fault := _size_fault(model, segment, liability))
    ]
    enough = _("The liability needs {share:rate} of the assets held.", share=round(share, 4))
    return Result(
        {"asset_share": Figure(_("Share of the assets needed"), share, Unit.RATE)},
        [
            asset_values_check(model),
            Check(
                "assets_needed", _("Assets suit the liability"), not faults, _all(faults, enough)
            ),
        ],
    )


def _all(faults: Sequence[Text], otherwise: Text) -> Text:
    if len(faults) < 2:
        return next(iter(faults), otherwise)
    return _("{cause} {remedy}", cause=faults[0], remedy=_all(faults[1:], otherwise))


def _size_fault(model: Model, segment: Segment, liability: float) -> Message | None:
    assets = segment.portfolio.statement_value
    amounts = {"liability": liability, "assets": assets}
    # Premiums can leave a tiny liability on large cash flows, so it is the flows that are compared.
    gross = max(segment.liabilities.gross_value(model.curve.discount), abs(liability))
    if gross * _FAR_BELOW < assets or abs(liability) > _FAR_APART * assets:
        return _(
            "The liability is {liability:money} and the assets held are {assets:money}. Check that "
            "both files are in the same unit, such as dollars or thousands, and of one segment.",
            **amounts,
        )
    if liability > assets * (1 + ROUNDING):
        return _(
            "The liability of {liability:money} needs {share:rate} of the {assets:money} of assets "
            "held, so it counts on {short:money} that the segment does not have. Allocate more "
            "assets to it, or check that the files are complete.",
            share=round(liability / assets, 4),
            short=liability - assets,
            **amounts,
        )
    return None


def asset_values_check(model: Model) -> Check:
    faults = [model.placed(s, fault) for s in model.segments for fault in _value_faults(model, s)]
    agree = _("Each class's modelled market value is near enough to its value in the file.")
    title = _("Assets are worth what their file says")
    return Check("asset_values", title, not faults, _all(faults[:10], agree))


def _value_faults(model: Model, segment: Segment) -> Iterator[Message]:
    portfolio = segment.portfolio
    values, shifted = market_values(model, segment), market_values(model, segment, _SHIFT)
    material = _MATERIAL * min(
        portfolio.statement_value, np.abs(values).sum() + abs(portfolio.cash)
    )
    for n in np.flatnonzero(portfolio.counts).tolist():
        modelled, book, quoted = values[n], portfolio.book[n], portfolio.quoted[n]
        duration = min(max((1 - shifted[n] / modelled) / _SHIFT, 0), 150) if modelled else 0.0
        named = {"name": model.classes.title(n), "modelled": modelled}
        if n < len(model.classes.fixed) and np.isnan(quoted):
            below = max(_BOOK_PRICE, math.exp(_RISE_IN_YIELD * duration))
            above = min(max(_BOOK_PRICE, math.exp(_FALL_IN_YIELD * duration)), _MOST_OVER_BOOK)
            if _apart(modelled, book, below, above, material):
                yield _(
                    "Class “{name}” is worth {modelled:money} on the curve and its spreads, but "
                    "has a book value of {book:money}. An ordinary move in rates does not explain "
                    "this. Check the holdings' classes, spreads and units. If they are right, give "
                    "each holding's market value in the file.",
                    book=book,
                    **named,
                )
            continue
        factor = max(_QUOTED_PRICE, math.exp(_QUOTED_YIELD * duration))
        if n < len(model.classes.fixed) and _apart(modelled, quoted, factor, factor, material):
            yield _(
                "Class “{name}” is worth {modelled:money} on the curve and its spreads, but "
                "{quoted:money} in the file. Sales use the former: check its class and spreads.",
                quoted=quoted,
                **named,
            )
        elif _apart(modelled, book, _OTHER_UNIT, _OTHER_UNIT, material):
            yield _(
                "Class “{name}” has a market value of {modelled:money}, but a book value of "
                "{book:money}. Check that both are in the same unit.",
                book=book,
                **named,
            )


def _apart(modelled: float, stated: float, below: float, above: float, material: float) -> bool:
    lowest, highest = sorted((stated / below, stated * above))
    return abs(modelled - stated) > material and not lowest <= modelled <= highest
