"""Drill-downs: one scenario year by year, and one of its years cash flow by cash flow.

A query names `scenario` (deterministic) or `stochastic` (a number), and may name a `segment`.
Without one, the segments are added together.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.alm.liabilities import PARTS
from simulations.alm.setup import NO_FALL
from simulations.alm.statements import Statements
from simulations.arrays import Floats
from simulations.calm.case import CalmCase
from simulations.calm.deterministic import value_deterministically
from simulations.calm.matching import by_year
from simulations.calm.model import Model, prepare
from simulations.calm.rates import scenario_rates
from simulations.calm.solve import Solved, fall_trials, solve_scenario
from simulations.calm.stochastic import solve_stochastic_scenario
from simulations.calm.tax_report import taxes_of
from simulations.context import Context
from simulations.errors import refuse
from simulations.results import Column, Figure, Result, Table
from simulations.standards.investments import SPREAD_MARGIN
from simulations.tax.tables import tax_table
from simulations.text import Message, Text, _
from simulations.units import Unit

_RECEIPTS = {
    "scheduled": _("Interest and principal on opening assets"),
    "exercised": _("Calls and prepayments"),
    "received": _("Coupons on purchases, dividends and rent"),
    "redeemed": _("Purchased bonds maturing"),
    "sales": _("Sales"),
}
_LINES = {
    "opening": _("Opening cash"),
    **_RECEIPTS,
    **PARTS,
    "extra": _("Tax"),
    "interest": _("Interest on debt"),
    "borrowed": _("Borrowed, less repaid"),
    "purchases": _("Purchases"),
    "left": _("Cash left over"),
}
# Amounts below this share of the liability's gross value are rounding, and are shown as nil.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class _Opened:
    model: Model
    query: Mapping[str, str]
    title: Text
    solved: Sequence[Solved]
    statements: Sequence[Statements]

    @property
    def steps(self) -> int:
        return max(one.projection.basis.steps for one in self.solved)

    @property
    def year_ends(self) -> np.ndarray:
        per_year = self.model.per_year
        return np.minimum(np.arange(0, self.steps + per_year, per_year), self.steps)

    @property
    def longest(self) -> Solved:
        return max(self.solved, key=lambda one: one.projection.basis.steps)

    def total(self, pick: Callable[[Solved, Statements], Floats]) -> Floats:
        """The sum over segments of something by [..., date, scenario], as [date, ...]."""
        parts = [pick(*pair)[..., 0].T for pair in zip(self.solved, self.statements, strict=True)]
        total = np.zeros((self.steps + 1, *parts[0].shape[1:]))
        for part in parts:
            total[: len(part)] += part
        size = sum(one.solution.size[0] for one in self.solved)
        return np.where(np.abs(total) > _ROUNDING * size, total, 0.0)

    def of(self, name: str) -> Floats:
        return self.total(lambda _solved, accounts: getattr(accounts, name))

    def by_class(self, name: str) -> Floats:
        return self.total(lambda _solved, accounts: getattr(accounts.classes, name))

    def subject(self) -> Table:
        """The query, from which the page links onwards, and the scenario's title."""
        labels = dict.fromkeys(("scenario", "stochastic"), _("Scenario")) | {
            "segment": _("Segment")
        }
        columns = {
            key: Column(label, Unit.TEXT, [self.query[key]])
            for key, label in labels.items()
            if key in self.query
        }
        columns["title"] = Column(_("Title"), Unit.TEXT, ["title"], {"title": self.title})
        return Table(_("Scenario"), columns)


def _whole_number(text: str, key: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise refuse(_("Expected a whole number."), key=key)
    return int(text)


def _open(case: CalmCase, context: Context, query: Mapping[str, str]) -> _Opened:
    model = prepare(case, context)
    query = {key: value for key, value in query.items() if value}
    names = [segment.name for segment in model.segments]
    positions = [n for n, name in enumerate(names) if query.get("segment", name) == name]
    if not positions:
        raise refuse(_("Expected one of {choices}.", choices=names), key="segment")
    title: Text
    if "stochastic" in query:
        number = _whole_number(query["stochastic"].strip(), "stochastic")
        found = value_deterministically(model, context)
        solved = [solve_stochastic_scenario(model, found, n, number, context) for n in positions]
        title = _("Stochastic scenario {number:index}", number=number)
    else:
        scenario = next((s for s in model.scenarios if s.name == query.get("scenario")), None)
        if scenario is None:
            raise refuse(_("This run has no such scenario."), key="scenario")
        solved = [solve_scenario(model, model.segments[n], scenario) for n in positions]
        title = scenario.title
    if "segment" in query:
        title = _("{segment}: {scenario}", segment=query["segment"], scenario=title)
    return _Opened(model, query, title, solved, [one.statements() for one in solved])


def scenario_detail(case: CalmCase, context: Context, query: Mapping[str, str]) -> Result:
    opened = _open(case, context, query)
    figures = {
        "liability": Figure(_("Liability"), sum(one.liability for one in opened.solved)),
        "residual": Figure(
            _("Present value of the ending surplus"),
            float(sum(one.solution.residual[0] for one in opened.solved)),
            Unit.CENTS,
        ),
    }
    tables = {
        "subject": opened.subject(),
        "balance_sheet": _balance_sheet(opened, figures["liability"].value),
        "income": _income(opened),
        "holdings": _holdings(opened),
    }
    if case.tax:
        tables["tax"] = tax_table(taxes_of(opened.solved))
    if len(opened.solved) > 1:
        names = [segment.name for segment in opened.model.segments]
        tables["segments"] = Table(
            _("Liability by segment"),
            {
                "segment": Column(_("Segment"), Unit.TEXT, names),
                "liability": Column(
                    _("Liability"), Unit.MONEY, [s.liability for s in opened.solved]
                ),
            },
        )
        return Result(figures, tables=tables)
    (solved,) = opened.solved
    basis, margins = solved.projection.basis, solved.margins
    if basis.segment.portfolio.statement_value:
        scale = float(solved.solution.scale[0])
        figures["scale"] = Figure(_("Share of the assets needed"), scale, Unit.RATE)
    if margins.spread:
        figures["spread"] = Figure(_("Spread margin"), margins.spread * SPREAD_MARGIN, Unit.RATE)
    if margins.fall_step != NO_FALL:
        year = margins.fall_step / case.per_year
        figures["fall_year"] = Figure(_("Year of the market fall"), year, Unit.YEARS)
        if change := basis.benefit_change:
            figures["benefit_change"] = Figure(PARTS["linked"], change, Unit.RATE)
        if basis.scenario:
            steps, trials = fall_trials(basis, scenario_rates(opened.model, basis.scenario))
            tables["falls"] = Table(
                _("Liability by year of the market fall"),
                {
                    "year": Column(_("Year"), Unit.INDEX, steps // case.per_year),
                    "liability": Column(_("Liability"), Unit.MONEY, trials),
                },
            )
    return Result(figures, tables=tables)


def _money(
    always: Mapping[str, tuple[Message, Floats]], if_any: Mapping[str, tuple[Message, Floats]]
) -> dict[str, Column]:
    used = {key: entry for key, entry in if_any.items() if entry[1].any()}
    return {key: Column(label, Unit.MONEY, v) for key, (label, v) in {**always, **used}.items()}


def _balance_sheet(opened: _Opened, liability: float) -> Table:
    ends, per_year, projection = opened.year_ends, opened.model.per_year, opened.longest.projection
    closing = opened.of("value")[ends]
    always = {
        "opening": (_("Opening value"), np.concatenate([[liability], closing[:-1]])),
        "income": (_("Net income"), by_year(opened.of("income"), per_year)),
        "gains": (_("Gains"), by_year(opened.of("gains"), per_year)),
        "outflow": (_("Outflows"), by_year(opened.of("outflow"), per_year)),
        "closing": (_("Closing value"), closing),
        "market_value": (_("Market value"), opened.of("market_value")[ends]),
    }
    if_any = {
        "debt": (_("Debt"), opened.of("debt")[ends]),
        "deferred": (_("Deferred gains"), opened.of("deferred")[ends]),
    }
    return Table(
        _("Balance sheet by year"),
        {
            "year": Column(_("Year"), Unit.INDEX, np.arange(len(ends))),
            "short": Column(_("Short rate"), Unit.RATE, projection.short[ends, 0]),
            "long": Column(_("Long rate"), Unit.RATE, projection.long[ends, 0]),
            **_money(always, if_any),
        },
    )


def _income(opened: _Opened) -> Table:
    def yearly(name: str) -> Floats:
        return by_year(opened.by_class(name).sum(axis=1), opened.model.per_year)

    if_any = {
        "depreciation": (_("Asset depreciation"), yearly("depreciation")),
        "expenses": (_("Investment expenses"), yearly("expenses")),
        "interest": (_LINES["interest"], by_year(opened.of("interest"), opened.model.per_year)),
        "realised": (_("Realised gains"), yearly("realised")),
        "revalued": (_("Market and currency changes"), yearly("revalued")),
        "purchases": (_LINES["purchases"], yearly("purchases")),
        "sales": (_LINES["sales"], yearly("sales")),
    }
    columns = _money({"income": (_("Investment income"), yearly("income"))}, if_any)
    year = Column(_("Year"), Unit.INDEX, np.arange(len(opened.year_ends)))
    return Table(_("Income and trading by year"), {"year": year, **columns})


def _holdings(opened: _Opened) -> Table:
    book, classes = opened.by_class("book")[opened.year_ends], opened.model.classes
    columns = {
        f"class_{n}": Column(classes.title(n), Unit.MONEY, book[:, n])
        for n in np.flatnonzero(book.any(axis=0)).tolist()
    }
    year = Column(_("Year"), Unit.INDEX, np.arange(len(book)))
    return Table(_("Book value by class"), {"year": year, **columns})


def year_detail(case: CalmCase, context: Context, query: Mapping[str, str]) -> Result:
    opened = _open(case, context, query)
    year, ends = _whole_number(query.get("year", ""), "year"), opened.year_ends
    if year >= len(ends):
        raise refuse(_("The projection ends in year {year:index}.", year=len(ends) - 1), key="year")
    steps = slice(ends[year - 1] + 1 if year else 0, ends[year] + 1)
    lines = {
        key: flows[steps]
        for key, flows in _cash_flows(opened).items()
        if flows[steps].any() or key == "left"
    }
    columns = {"line": Column(_("Cash flow"), Unit.TEXT, list(lines), _LINES)}
    by_step = np.array(list(lines.values()))
    for place in range(by_step.shape[1] if by_step.shape[1] > 1 else 0):
        label = _("Month {month:index}", month=(place + 1) * 12 // case.per_year)
        columns[f"step_{place + 1}"] = Column(label, Unit.MONEY, by_step[:, place])
    columns["amount"] = Column(_("Amount"), Unit.MONEY, by_step.sum(axis=1))
    figures = {
        "closing": Figure(_("Closing value"), float(opened.of("value")[ends[year]])),
        "outflow": Figure(_("Outflows"), float(opened.of("outflow")[steps].sum())),
        "year": Figure(_("Year"), year, Unit.INDEX),
    }
    tables = {
        "subject": opened.subject(),
        "cash_flows": Table(_("Cash received and paid"), columns),
        "classes": _classes(opened, steps),
    }
    return Result(figures, tables=tables)


def _cash_flows(opened: _Opened) -> dict[str, Floats]:
    """By date, with receipts positive. The last line is the sum of the others."""

    def opening(solved: Solved, accounts: Statements) -> Floats:
        solution = solved.solution
        return (solution.cash + solution.scale * solved.projection.basis.plan.opening_cash)[None]

    def paid(key: str) -> Floats:
        return -opened.total(lambda one, _s: one.projection.parts.get(key, np.zeros((1, 1))))

    lines = {"opening": opened.total(opening)}
    lines |= {key: opened.by_class(key).sum(axis=1) for key in _RECEIPTS}
    lines |= {key: paid(key) for key in PARTS}
    lines["extra"] = opened.total(lambda one, _s: one.projection.outflow - one.solution.outflow)
    lines["interest"] = -opened.of("interest")
    lines["borrowed"] = np.diff(opened.of("debt"), prepend=0.0)
    lines["purchases"] = -opened.by_class("purchases").sum(axis=1)
    return lines | {"left": np.sum(list(lines.values()), axis=0)}


def _classes(opened: _Opened, steps: slice) -> Table:
    def during(*names: str) -> Floats:
        return np.sum([opened.by_class(name)[steps].sum(axis=0) for name in names], axis=0)

    amounts = {
        "received": (_("Received"), during("scheduled", "exercised", "received", "redeemed")),
        "sales": (_LINES["sales"], during("sales")),
        "purchases": (_LINES["purchases"], during("purchases")),
        "income": (_("Investment income"), during("income")),
        "losses": (_("Depreciation and expenses"), during("depreciation", "expenses")),
        "gains": (_("Gains"), during("realised", "revalued")),
        "book": (_("Book value"), opened.by_class("book")[steps.stop - 1]),
        "market": (_("Market value"), opened.by_class("market")[steps.stop - 1]),
    }
    used = np.flatnonzero(np.any([values for _label, values in amounts.values()], axis=0))
    classes = opened.model.classes
    labels = {classes.all[n].label: classes.title(n) for n in used.tolist()}
    return Table(
        _("Assets by class"),
        {
            "class": Column(_("Class"), Unit.TEXT, list(labels), labels),
            **{key: Column(label, Unit.MONEY, v[used]) for key, (label, v) in amounts.items()},
        },
    )
