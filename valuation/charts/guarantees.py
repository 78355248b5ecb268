"""What lies between the CTE of segregated fund guarantees and the liability that is carried."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulations.results import Column, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.conclusions import Amount, Headline, rounding_of
from valuation.charts.spec import TableView

_CENT = 0.01


def at_floor(result: Result) -> bool:
    return not (result["term"] or result["adopted_liability"])


def uncredited(result: Result) -> float:
    """The net revenue that is added back, because only hedges bring it within the term."""
    terms = result.tables["terms"]
    if at_floor(result) or "hedged" not in terms.columns:
        return 0.0
    unhedged = terms["unhedged"]
    return float(unhedged.max() - unhedged[~np.isnan(terms["hedged"])].max())


def _floored_without_hedges(result: Result) -> bool:
    return bool(result.tables["terms"]["unhedged"].max() <= 0)


def conclusion(result: Result) -> Iterator[Text]:
    """The total is called a CTE only if nothing lies between them."""
    level, adopted = result["cte_level"], result["adopted_liability"]
    between = list(_to_the_total(result))
    plain = not (between or at_floor(result) or uncredited(result))
    basis = _("CTE({level:number})", level=level) if plain else ""
    yield _("The liability is {amount}.", amount=Headline(result["total_liability"], basis=basis))
    if plain:
        yield _(
            "From CTE(60) to CTE(80) it runs from {low} to {high}.",
            low=Amount(result["cte60"]),
            high=Amount(result["cte80"]),
        )
    elif at_floor(result):
        yield from _floor(result)
    elif withheld := uncredited(result):
        if _floored_without_hedges(result):
            yield _("Without hedges, the guarantees would be at their floor of zero.")
        yield _(
            "The hedges extend the term, and the {revenue} of net revenue that this takes in is "
            "not credited. That puts the guarantees at {amount}, at the CTE({level:number}) level.",
            revenue=Amount(withheld),
            amount=Amount(adopted),
            level=level,
        )
    else:
        yield _(
            "CTE({level:number}) of the guarantees is {amount}.",
            level=level,
            amount=Amount(adopted),
        )
    yield from between


def _floor(result: Result) -> Iterator[Text]:
    yield _(
        "The guarantees are at their floor of zero, because at this level no term gives them "
        "a positive liability."
    )
    levels, level = result.tables["cte_levels"], result["cte_level"]
    for unfloored in levels["whole_projection"][levels["level"] == level]:
        yield _(
            "Over the whole projection, without the floor, their CTE({level:number}) is {amount}.",
            level=level,
            amount=Amount(unfloored),
        )


def _to_the_total(result: Result) -> Iterator[Text]:
    shortfall, allowance = (
        result[key] if key in result.figures else 0.0 for key in ("expense_shortfall", "allowance")
    )
    if shortfall:
        yield _("Expenses that the other fees do not cover add {amount}.", amount=Amount(shortfall))
    if allowance:
        yield _(
            "The allowance for acquisition expense takes off {amount}.", amount=Amount(allowance)
        )
    yield from rounding_of(result["adopted_liability"], shortfall, -allowance)


def why_it_falls(result: Result) -> list[Text]:
    """Only the revenue that is not credited can make a higher level give less."""
    if not (np.diff(result.tables["cte_levels"]["cte"]) < -_CENT).any():
        return []
    return [
        _(
            "A plain CTE never falls as its level rises, but over some levels this liability "
            "does. Net revenue gets no credit where only the hedges bring it within the term, "
            "while their payoffs do. A higher level counts worse scenarios, in which the hedges "
            "pay more, so it can give a lower liability, down to the floor of zero."
        )
    ]


def exposure_view(result: Result) -> TableView:
    """The contracts by moneyness, then what belongs to no contract, down to the liability."""
    bands, build_up = result.tables["moneyness"], result.tables["build_up"]
    tail = dict(zip(build_up["part"], build_up["tail"].tolist(), strict=True))
    rows: dict[str, tuple[Text, float]] = {}
    if "hedges" in tail:
        net = tail["hedges_held"] + tail["hedges"]
        rows["hedges"] = (_("Hedges: statement value, less payoffs"), net)
    if at_floor(result):
        rows["floor"] = (_("Raised to the floor of zero"), tail["term"])
    elif withheld := uncredited(result):
        rows["uncredited"] = (_("Net revenue not credited"), withheld)
    if rows:
        rows["adopted"] = (_("Adopted liability"), result["adopted_liability"])

    band = bands.columns["band"]
    labels = {**band.labels, "all": _("All contracts"), **{k: row[0] for k, row in rows.items()}}
    columns = {"band": Column(band.label, Unit.TEXT, [*band.values, "all", *rows], labels)}
    for key, column in list(bands.columns.items())[1:]:
        below = [row[1] if key == "liability" else np.nan for row in rows.values()]
        values = [*column.values, column.values.sum(), *below]
        columns[key] = Column(column.label, column.unit, values)
    totals = [len(bands), len(bands) + len(rows)]
    return TableView(Table(bands.title, columns), totals=totals, wide=True)
