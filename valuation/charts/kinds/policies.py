"""The pages of a policy projection: the block, one policy, and totals by a column."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulations.policies.flows import COMPONENTS
from simulations.policies.padding import STEPS
from simulations.policies.report import BASES
from simulations.results import Column, Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.conclusions import Amount, Headline, rounding_of
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Dashboard,
    Drill,
    Known,
    Lookup,
    Panel,
    Parent,
    Series,
    Step,
    TableView,
)
from valuation.charts.steps import step_along

_LISTED = 10
_GROUPS = 25
# Of a larger file, the policy numbers are not loaded just to suggest one.
_MOST_SEARCHED = 200_000
_POLICY_LOOKUP = Lookup(
    _("Trace a policy month by month"), "policy", {"policy": _("Policy number")}
)
_TOTALS_LOOKUP = Lookup(
    _("Totals by another column"), "totals", {"column": _("Header in the policy file")}, wide=True
)
_YEAR = Axis(_("Year"), Unit.INDEX)
_MONTH = Axis(_("Month"), Unit.INDEX)
_OUTFLOW = Axis(_("Net outflow"), Unit.MONEY)
_LEAD = ("liability", "best_estimate", "pfad", "gross_liability", "allocated_liability")
# Twelve colours cannot be told apart, so the chart joins the small components.
_STACKS: tuple[tuple[Text, tuple[str, ...]], ...] = (
    (COMPONENTS["premiums"].label, ("premiums",)),
    (COMPONENTS["death_claims"].label, ("death_claims",)),
    (_("Annuity and disability income"), ("annuities", "disability")),
    (_("Maturities, surrenders and options"), ("maturities", "surrenders", "options")),
    (_("Expenses, commissions and tax"), ("expenses", "commissions", "premium_tax")),
    (_("Net reinsurance"), ("ceded_premiums", "recoveries")),
)


def dashboard(result: Result) -> Dashboard:
    tables = result.tables
    flows = tables["cash_flows"]
    margins: list[Block] = [_provisions(result), _with_total(tables["components"])]
    if len(tables["provisions"]):
        margins.append(_provisions_by_product(tables["provisions"]))
    if "amortisation" in tables:
        margins.append(TableView(tables["amortisation"]))
    totals: list[Block] = [_totals(tables[key]) for key in tables if key.startswith("totals")]
    totals.append(_TOTALS_LOOKUP)
    return Dashboard(
        _lead(result, "policies_valued"),
        [
            Panel(
                _("Cash flows"),
                [
                    _components(flows),
                    _bases("net", _("Net cash flow by year"), flows, "year", _OUTFLOW),
                    _in_force(flows, "year"),
                ],
            ),
            Panel(_("Margins"), margins),
            Panel(_("Totals"), totals),
            Panel(_("Policies"), _policies(result)),
        ],
        conclusion=_conclusion(result),
    )


def _conclusion(result: Result) -> list[Text]:
    amount = Headline(result["liability"], basis=_("with margins"))
    sentences: list[Text] = [
        _("The discounted liability is {amount}.", amount=amount),
        *_parts(result),
    ]
    if "policies_excluded" in result.figures and result["policies_excluded"]:
        sentences.append(
            _(
                "Policies left out: {excluded:count} of {read:count}.",
                excluded=result["policies_excluded"],
                read=result["policies_read"],
            )
        )
    return sentences


def _parts(result: Result) -> Iterator[Text]:
    yield _(
        "The best estimate is {best} and the PfAD, other than for interest, is {pfad}.",
        best=Amount(result["best_estimate"]),
        pfad=Amount(result["pfad"]),
    )
    yield from rounding_of(result["best_estimate"], result["pfad"])


def known(result: Result, parameter: str) -> Known | None:
    if parameter != "policy":
        return None
    rows = result.select("policies", ("row",))["row"]
    where = ("row", rows[:_LISTED].tolist()) if len(rows) > _MOST_SEARCHED else None
    return Known(result.select("policies", ("id", "row"), where)["id"])


def _neighbours(policy: Table, parent: Parent | None) -> list[Step]:
    """The policies before and after it in the file."""
    if parent is None:
        return []
    rows = np.unique(parent.result.select("policies", ("row",))["row"])
    first, last = np.searchsorted(rows, [policy["row"].min(), policy["row"].max()])
    wanted = [*rows[max(first - 1, 0) : first + 1].tolist(), *rows[last + 1 : last + 2].tolist()]
    near = parent.result.select("policies", ("id", "row"), ("row", wanted))
    numbers = list(dict.fromkeys(near["id"][np.argsort(near["row"], kind="stable")]))
    return step_along(_("Policy"), Drill("policy", {"policy": policy["id"][0]}), "policy", numbers)


def policy(result: Result, parent: Parent | None = None) -> Dashboard:
    trace, rows = result.tables["trace"], result.tables["policies"]
    liability = Axis(_("Liability"), Unit.MONEY)
    months = {
        key: column
        for key, column in _rows_on_basis(trace, "padded").columns.items()
        if key != "basis"
    }
    return Dashboard(
        _lead(result),
        [
            Panel(
                _("Value"),
                [
                    TableView(rows, wide=True),
                    _provisions(result),
                    _with_total(result.tables["components"]),
                    replace(_POLICY_LOOKUP, wide=True),
                ],
            ),
            Panel(
                _("Month by month"),
                [
                    _bases("liability", _("Expected liability"), trace, "month", liability),
                    _in_force(trace, "month"),
                    _components(result.tables["cash_flows"]),
                    TableView(
                        Table(_("Month by month, with margins"), months),
                        caption=_("Each amount allows for the chance that the policy is in force."),
                        wide=True,
                    ),
                ],
            ),
        ],
        _("Policy {number}", number=rows["id"][0]),
        conclusion=[
            _("This policy’s liability is {amount}.", amount=Amount(result["liability"])),
            *_parts(result),
        ],
        steps=_neighbours(rows, parent),
    )


def totals(result: Result) -> Dashboard:
    table = result.tables["totals"]
    largest = _largest(table, _GROUPS)
    names = [largest.columns["group"].shown(row) for row in range(len(largest))]
    chart = Chart(
        "totals",
        table.title,
        Axis(table.columns["group"].label, Unit.TEXT),
        Axis(_("Liability"), Unit.MONEY),
        [
            Series(largest.columns[key].label, names, largest[key], "bars")
            for key in ("best_estimate", "liability")
        ],
        spare=len(table) < 2,
        wide=True,
    )
    conclusion: list[Text] = []
    if len(table):
        top = int(table["liability"].argmax())
        conclusion.append(
            _(
                "The highest liability is that of “{group}”, {amount}, in a total of {total}.",
                group=table.columns["group"].shown(top),
                amount=Amount(table["liability"][top]),
                total=Amount(result["liability"]),
            )
        )
    panel = Panel(_("Totals"), [chart, _totals(table), _TOTALS_LOOKUP])
    return Dashboard(_lead(result), [panel], table.title, conclusion=conclusion)


DETAILS = {"policy": policy, "totals": totals}


def valuation_blocks(result: Result) -> list[Block]:
    """For a CALM run that projected its own policies."""
    tables, blocks = result.tables, list[Block]()
    if "policy_totals" in tables:
        blocks += [
            replace(_components(tables["policy_cash_flows"]), key="policy_components"),
            _with_total(tables["policy_totals"]),
        ]
    if "policy_reconciliation" in tables:
        blocks.append(_reconciliation(tables["policy_reconciliation"]))
    return blocks


def _reconciliation(table: Table) -> TableView:
    return TableView(table, totals=[len(table) - 1])


def _lead(result: Result, *more: str) -> list[Figure]:
    return [result.figures[key] for key in (*_LEAD, *more) if key in result.figures]


def _rows_on_basis(table: Table, basis: str) -> Table:
    return table.take(table["basis"] == basis)


def _bases(key: str, title: Text, table: Table, period: str, y: Axis) -> Chart:
    best, padded = (_rows_on_basis(table, basis) for basis in BASES)
    series = [
        Series(BASES["padded"], padded[period], padded[key], tone="primary"),
        Series(BASES["best_estimate"], best[period], best[key], "dashed", "accent"),
    ]
    return Chart(key, title, _YEAR if period == "year" else _MONTH, y, series)


def _in_force(table: Table, period: str) -> Chart:
    return _bases(
        "in_force", _("Policies in force"), table, period, Axis(_("Policies"), Unit.NUMBER)
    )


def _components(flows: Table) -> Chart:
    padded = _rows_on_basis(flows, "padded")
    series = [
        Series(label, padded["year"], np.sum(parts, axis=0), "bars")
        for label, keys in _STACKS
        if (parts := [padded[key] for key in keys if key in padded.columns])
    ]
    return Chart(
        "components",
        _("Cash flows with margins, by component"),
        _YEAR,
        Axis(_("Outflow"), Unit.MONEY),
        series,
        caption=_("Money received is below the line."),
        stacked=True,
        wide=True,
    )


def _provisions(result: Result) -> Chart:
    steps = [step for step in STEPS if f"pfad_{step}" in result.figures]
    amounts = [result[f"pfad_{step}"] for step in steps]
    series = Series(
        _("PfAD"),
        [STEPS[step] for step in steps],
        amounts,
        "bars",
        tones=["primary" if amount >= 0 else "fail" for amount in amounts],
    )
    return Chart(
        "provisions",
        _("PfAD of each assumption"),
        Axis(_("Assumption"), Unit.TEXT),
        Axis(_("PfAD"), Unit.MONEY),
        [series],
        caption=_("Each margin is added to those before it, so the provisions add up."),
        spare=not any(amounts),
    )


def _provisions_by_product(table: Table) -> TableView:
    products = list(dict.fromkeys(table["product"]))
    amounts = {(row["product"], row["assumption"]): row["pfad"] for row in table.rows()}
    columns = {
        step: Column(label, Unit.MONEY, [amounts.get((name, step), np.nan) for name in products])
        for step, label in STEPS.items()
        if step in table["assumption"]
    }
    names = Column(_("Product"), Unit.TEXT, products)
    return _with_total(Table(table.title, {"product": names, **columns}), wide=True)


def _with_total(table: Table, *, wide: bool = False) -> TableView:
    (key, first), *others = table.columns.items()
    # Cells are trimmed when read, so the leading space keeps this apart from any product or group.
    total = " total"
    columns = {
        key: Column(
            first.label, Unit.TEXT, [*first.values, total], {**first.labels, total: _("Total")}
        )
    }
    for key, column in others:
        columns[key] = Column(
            column.label, column.unit, np.r_[column.values, np.nansum(column.values)]
        )
    return TableView(Table(table.title, columns), totals=[len(table)], wide=wide)


def _largest(table: Table, count: int) -> Table:
    """The rows with the highest liabilities, in the table's own order."""
    return table.take(np.sort(np.argsort(-table["liability"], kind="stable")[:count]))


def _totals(table: Table) -> TableView:
    if len(table) <= _GROUPS:
        return _with_total(table, wide=True)
    caption = _(
        "The {count:count} highest liabilities of {all:count}.", count=_GROUPS, all=len(table)
    )
    return TableView(_largest(table, _GROUPS), caption=caption, wide=True)


def _policies(result: Result) -> list[Block]:
    tables = result.tables
    # A million policy numbers would take several times the memory of these two columns.
    rows = _largest(result.select("policies", ("row", "liability")), _LISTED)["row"]
    largest = result.select("policies", where=("row", rows.tolist()))
    largest = Table(
        _("Highest liabilities"),
        largest.take(np.argsort(-largest["liability"], kind="stable")).columns,
    )
    blocks: list[Block] = [
        TableView(
            largest, [Drill("policy", {"policy": number}) for number in largest["id"]], wide=True
        ),
        _POLICY_LOOKUP,
        _reconciliation(tables["reconciliation"]),
    ]
    if excluded := len(tables["exclusions"]):
        caption: Text = ""
        if excluded > _LISTED:
            caption = _("The first {count:count} of {all:count}.", count=_LISTED, all=excluded)
        blocks.append(
            TableView(tables["exclusions"].take(slice(_LISTED)), caption=caption, wide=True)
        )
    return blocks
