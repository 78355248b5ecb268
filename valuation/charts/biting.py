"""Which scenario bites, and what the result's own numbers say of why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simulations.results import Result
from simulations.text import Message, Text, _
from valuation.charts.conclusions import Amount
from valuation.charts.scenario_set import Scenarios

_BASIS_POINT = 0.0001
# Rates are averaged over the years in which this share of the liability's cash flows falls.
_MOST_FLOWS = 0.9
# Rates are called lower, or higher, only if they are so in this share of those years.
_MOST_YEARS = 2 / 3


def adopted_basis(scenarios: Scenarios) -> Text:
    if scenarios.adopted is None:
        return ""
    if scenarios.adopted == scenarios.base:
        return _("under the base scenario")
    if scenarios.is_prescribed(scenarios.adopted):
        return _("under scenario {name}", name=scenarios.adopted)
    return _("under scenario “{name}”", name=scenarios.title(scenarios.adopted))


def worst_of(scenarios: Scenarios) -> list[Text]:
    """The conclusion's sentence on the deterministic scenarios."""
    if len(scenarios.names) < 2:
        return []
    if scenarios.alike:
        return [_("Every deterministic scenario gives the same liability.")]
    name = scenarios.worst_prescribed or scenarios.highest
    amount = Amount(scenarios.liabilities[name])
    if not scenarios.worst_prescribed:
        if name == scenarios.adopted:
            return [
                _("That is the highest of {count:count} scenarios.", count=len(scenarios.names))
            ]
        return [
            _(
                "The highest deterministic scenario is “{name}”, at {amount}.",
                name=scenarios.title(name),
                amount=amount,
            )
        ]
    named = {"name": name, "nickname": scenarios.nickname(name)}
    if name == scenarios.adopted:
        return [_("Scenario {name}, {nickname}, is the worst prescribed.", **named)]
    return [
        _(
            "Scenario {name}, {nickname}, is the worst prescribed, at {amount}.",
            amount=amount,
            **named,
        )
    ]


def why_it_bites(scenarios: Scenarios) -> Iterator[Text]:
    name, base = scenarios.biting, scenarios.base
    if name is None or base is None:
        return
    excess = scenarios.liabilities[name] - scenarios.liabilities[base]
    if excess <= 0:
        if scenarios.highest == base:
            yield _("No scenario gives a higher liability than the base.")
        return
    values = {"name": scenarios.title(name), "excess": Amount(excess)}
    if name == scenarios.adopted:
        yield _(
            "The biting scenario is “{name}”, which needs {excess} more than the base.", **values
        )
    else:
        yield _(
            "The CTE is adopted. Beside it the biting scenario is “{name}”, which needs {excess} "
            "more than the base.",
            **values,
        )
    yield from differences(scenarios, name, base)
    rows = {row["scenario"]: row for row in scenarios.table.rows()}
    borrows = bool(rows[name].get("peak_debt"))
    yield from _exposure(scenarios.result, _direction(scenarios, name, base), borrows)
    yield from _charges(rows[name], rows[base])


def _years(scenarios: Scenarios, name: str) -> int:
    paid = np.cumsum(np.abs(scenarios.result.tables["cash_flows"]["liabilities"]))
    most = int(np.searchsorted(paid, _MOST_FLOWS * paid[-1]))
    return min(max(most, 1), len(scenarios.path(name, "long")) - 1)


def _early(scenarios: Scenarios, name: str, rate: str) -> np.ndarray:
    return scenarios.path(name, rate)[1 : _years(scenarios, name) + 1]


def differences(scenarios: Scenarios, name: str, base: str) -> Iterator[Text]:
    """How a scenario's rates and spreads differ from the base's."""
    if not (years := _years(scenarios, name)):
        return
    own, usual = (
        {rate: _early(scenarios, one, rate) for rate in ("long", "short", "spread_factor")}
        for one in (name, base)
    )
    if max(np.abs(own[rate] - usual[rate]).max() for rate in ("long", "short")) < _BASIS_POINT / 2:
        yield _("To year {year:index}, its risk-free rates are those of the base.", year=years)
    else:
        yield _(
            "To year {year:index}, by when most cash flows have fallen due, its long rate "
            "averages {long:rate} against the base’s {base_long:rate}, and its short rate "
            "{short:rate} against {base_short:rate}.",
            year=years,
            **{rate: round(own[rate].mean(), 4) for rate in ("long", "short")},
            **{f"base_{rate}": round(usual[rate].mean(), 4) for rate in ("long", "short")},
        )
    if abs(own["spread_factor"].mean() - usual["spread_factor"].mean()) > _BASIS_POINT:
        yield _(
            "Over those years, credit spreads average {own:number} times their opening level, "
            "against {base:number} in the base.",
            own=round(own["spread_factor"].mean(), 3),
            base=round(usual["spread_factor"].mean(), 3),
        )
        if _holds_no_credit(scenarios.result):
            yield _("The opening assets are all risk-free, so they have no spread to change.")


def _holds_no_credit(result: Result) -> bool:
    if "portfolio" not in result.tables:
        return False
    # The user names every class but the risk-free ones.
    titles = result.tables["portfolio"].columns["class"].labels.values()
    return all(isinstance(title, Message) for title in titles)


def _direction(scenarios: Scenarios, name: str, base: str) -> int:
    """1 if both rates are above the base's on average and in most years, -1 if below, or 0."""
    gaps = [_early(scenarios, name, r) - _early(scenarios, base, r) for r in ("long", "short")]
    for way in (-1, 1):
        if all(_mostly_positive(way * gap) for gap in gaps):
            return way
    return 0


def _mostly_positive(gap: np.ndarray) -> bool:
    return bool(len(gap) and gap.mean() > 0 and np.mean(gap > _BASIS_POINT) >= _MOST_YEARS)


def _exposure(result: Result, way: int, borrows: bool) -> Iterator[Text]:
    """Only where the block's position and the rates' direction agree."""
    if way < 0 and borrows:  # spare cash may be repaying debt, which lower rates make cheaper
        return
    flows = result.tables["cash_flows"]
    if not flows["assets"].any():
        if way < 0 and "portfolio" not in result.tables and result["base_liability"] > 0:
            yield _(
                "The block has no opening portfolio, so it lives on what it buys, and what it "
                "reinvests earns those lower rates."
            )
        return
    if not {"asset_duration", "liability_duration"} <= result.figures.keys():
        return
    durations = {
        "assets": round(result["asset_duration"], 1),
        "liabilities": round(result["liability_duration"], 1),
    }
    longer = np.sign(durations["assets"] - durations["liabilities"])
    # The valuation date is the same in every scenario, and the last year holds what is left over.
    gap = flows["gap"][1:-1]
    if way == longer == -1 and (gap > 0).any():
        yield _(
            "The fixed income is shorter than the liabilities (a duration of {assets:years} "
            "years against {liabilities:years}), and what is reinvested earns the lower rates.",
            **durations,
        )
    elif way == longer == 1 and (gap < 0).any():
        yield _(
            "The fixed income is longer than the liabilities (a duration of {assets:years} "
            "years against {liabilities:years}), and selling or borrowing to meet a shortfall "
            "costs more at the higher rates.",
            **durations,
        )


def _charges(own: Mapping[str, Any], base: Mapping[str, Any]) -> Iterator[Text]:
    if own.get("spread_margin") and not base.get("spread_margin"):
        yield _("This scenario bears the margin on credit spreads, which the base does not.")
    if own.get("peak_debt"):
        yield _(
            "In this scenario debt reaches {debt}, against {base} in the base.",
            debt=Amount(own["peak_debt"]),
            base=Amount(base["peak_debt"]),
        )
