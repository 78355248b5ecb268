"""A projection as figures, tables and files."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.context import Arrays
from simulations.errors import InputError, Problem
from simulations.files.grid import Cells
from simulations.files.table import Records
from simulations.policies import flows as f
from simulations.policies.admission import REASONS, VALUED
from simulations.policies.amount_columns import AmountOptions, annual_amounts
from simulations.policies.block import Block
from simulations.policies.checks import steps_used
from simulations.policies.economy import Economy
from simulations.policies.padding import STEPS, steps_of
from simulations.policies.projection import Projection
from simulations.policies.term import remaining_share
from simulations.results import Column, Figure, Output, Table
from simulations.text import Text, _
from simulations.units import Unit

BASES = {"best_estimate": _("Best estimate"), "padded": _("With margins")}
_BEST_ESTIMATE, _LIABILITY, _PFAD = _("Best estimate"), _("Liability"), _("PfAD")
# For each valued row: its number of policies, and the benefit and the premium of one.
_Amounts = tuple[Floats, Floats, Floats]


def figures(block: Block, projection: Projection, economy: Economy) -> dict[str, Figure]:
    liability, best = (projection.values[key].sum() for key in ("liability", "best_estimate"))
    found = {
        "liability": Figure(_("Discounted liability"), liability),
        "best_estimate": Figure(_BEST_ESTIMATE, best),
        "pfad": Figure(_("PfAD, other than for interest"), liability - best),
    }
    for step in steps_used(block):
        provision = projection.provisions[:, list(STEPS).index(step)].sum()
        found[f"pfad_{step}"] = Figure(_("PfAD: {assumption}", assumption=STEPS[step]), provision)
    if block.policies.ceded[projection.rows].any():
        reinsurance = (f.COMPONENTS[key] for key in f.REINSURANCE)
        ceded = -f.present_value(projection.padded, economy.discount, *reinsurance)
        found["gross_liability"] = Figure(_("Liability before reinsurance"), liability + ceded)
    if (balance := projection.values["balance"]).any():
        recovered = projection.values["recovered"].sum()
        found["acquisition_balance"] = Figure(_("Unamortised acquisition expenses"), balance.sum())
        found["acquisition_recovered"] = Figure(_("Recovered by extending the term"), recovered)
    read, valued = len(block.status), len(projection.rows)
    return found | {
        "policies_read": Figure(_("Policies read"), read, Unit.COUNT),
        "policies_valued": Figure(_("Policies valued"), valued, Unit.COUNT),
        "policies_excluded": Figure(_("Policies excluded"), read - valued, Unit.COUNT),
    }


def tables(block: Block, projection: Projection, economy: Economy) -> dict[str, Table]:
    found = {
        "cash_flows": cash_flows(projection, 12),
        "monthly_cash_flows": cash_flows(projection, 1),
        "components": components(projection, economy),
        "provisions": provisions(block, projection),
        "totals": totals(block, projection, "product"),
        "policies": by_policy(block, projection),
        **reconciliation(block),
    }
    if projection.values["balance"].any():
        found["amortisation"] = _amortisation(block, projection)
    return found


def last_month(projection: Projection) -> int:
    """How many months it takes for everything to be paid."""
    used = projection.best_estimate.any(axis=1) | projection.padded.any(axis=1)
    return int(np.flatnonzero(used).max(initial=0)) + 1


def _used(projection: Projection) -> dict[str, f.Component]:
    return {
        key: component
        for key, component in f.COMPONENTS.items()
        if f.by_month(projection.best_estimate + projection.padded, component).any()
    }


def cash_flows(projection: Projection, months: int) -> Table:
    """Totals for each basis and each period of this many months. Outflows are positive."""
    end = last_month(projection)
    starts = np.arange(0, end, months)
    both = (projection.best_estimate[:end], projection.padded[:end])
    flows = np.concatenate([np.add.reduceat(basis, starts) for basis in both])
    periods = np.tile(np.arange(1, len(starts) + 1), 2)
    in_force = np.concatenate([basis[starts, f.IN_FORCE] for basis in both])
    amounts = {
        key: f.by_month(flows, component) + 0.0 for key, component in _used(projection).items()
    }
    key, label = ("year", _("Year")) if months == 12 else ("month", _("Month"))
    return Table(
        _("Cash flows by year") if months == 12 else _("Cash flows by month"),
        {
            "basis": Column(_("Basis"), Unit.TEXT, np.repeat(list(BASES), len(starts)), BASES),
            key: Column(label, Unit.INDEX, periods),
            "in_force": Column(_("In force at the start"), Unit.NUMBER, in_force),
            "deaths": Column(_("Deaths"), Unit.NUMBER, flows[:, f.DEATHS]),
            "lapses": Column(_("Lapses"), Unit.NUMBER, flows[:, f.LAPSES]),
            **{k: Column(f.COMPONENTS[k].label, Unit.MONEY, v) for k, v in amounts.items()},
            "net": Column(
                _("Net outflow"), Unit.MONEY, sum(amounts.values(), np.zeros(len(flows)))
            ),
        },
    )


def components(projection: Projection, economy: Economy) -> Table:
    used = _used(projection)
    best, padded = (
        np.array([f.present_value(flows, economy.discount, c) for c in used.values()])
        for flows in (projection.best_estimate, projection.padded)
    )
    labels = {key: component.label for key, component in used.items()}
    return Table(
        _("Present value by component"),
        {
            "component": Column(_("Component"), Unit.TEXT, list(used), labels),
            **_amounts(best, padded),
        },
    )


def provisions(block: Block, projection: Projection) -> Table:
    rows = dict.fromkeys(
        (group.product_index, step) for group in block.groups.values() for step in steps_of(group)
    )
    names = [block.basis.products[product].name for product, _step in rows]
    amounts = [projection.provisions[product, list(STEPS).index(step)] for product, step in rows]
    return Table(
        _("PfAD by product and assumption"),
        {
            "product": Column(_("Product"), Unit.TEXT, names),
            "assumption": Column(_("Assumption"), Unit.TEXT, [step for _p, step in rows], STEPS),
            "pfad": Column(_PFAD, Unit.MONEY, np.array(amounts, dtype=float)),
        },
    )


def _amounts(best: Floats, liability: Floats) -> dict[str, Column]:
    return {
        "best_estimate": Column(_BEST_ESTIMATE, Unit.MONEY, best),
        "pfad": Column(_PFAD, Unit.MONEY, liability - best),
        "liability": Column(_LIABILITY, Unit.MONEY, liability),
    }


def require_columns(records: Records, names: Sequence[str], key: str) -> None:
    for name in names:
        try:
            records.cells(name)
        except InputError as error:
            choices = tuple(records.headers)
            raise InputError(
                Problem(error.problems[-1].message, key=key, choices=choices)
            ) from None


def totals(block: Block, projection: Projection, column: str) -> Table:
    """By the values of a column of the file, named by its key or its header."""
    rows, policies = projection.rows, block.policies
    amounts = policies.number[rows], policies.benefit[rows], policies.premium[rows]
    if column != "product":
        return _totals_by(block.records.cells(column), rows, amounts, projection.values)
    names = [product.name for product in block.basis.products]
    columns = _totals(
        _("Product"), names, np.arange(len(names)), block.product[rows], amounts, projection.values
    )
    return Table(_("Totals by product"), columns)


def totals_again(file: AmountOptions, records: Records, valued: Table, column: str) -> Table:
    """`totals` by a column other than the product, from the values in a run's `by_policy`."""
    rows = np.searchsorted(records.rows, valued["row"])
    benefit, premium = (annual_amounts(records, key, file)[rows] for key in ("benefit", "premium"))
    values = {key: valued[key] for key in valued.columns}
    return _totals_by(
        records.cells(column), rows, (records["count"][rows], benefit, premium), values
    )


def _totals_by(cells: Cells, rows: Integers, amounts: _Amounts, values: Arrays) -> Table:
    names, codes = cells.distinct()
    order = np.array(sorted(range(len(names)), key=lambda i: _sort_key(names[i])))
    columns = _totals(cells.header, names, order, codes[rows], amounts, values)
    return Table(_("Totals by {column}", column=cells.header), columns)


def _totals(
    heading: Text,
    names: Sequence[str],
    order: Integers,
    codes: Integers,
    amounts: _Amounts,
    values: Arrays,
) -> dict[str, Column]:
    order = order[np.bincount(codes, minlength=len(names))[order] > 0]

    def total(values: Floats) -> Floats:
        return np.bincount(codes, values, len(names))[order].astype(float)

    number, benefit, premium = amounts
    columns = {
        "group": Column(heading, Unit.TEXT, [names[i] for i in order], {"": _("Blank")}),
        "count": Column(_("Policies"), Unit.COUNT, total(number)),
        "benefit": Column(_("Sum insured or annual income"), Unit.MONEY, total(number * benefit)),
        "premium": Column(_("Annual premium"), Unit.MONEY, total(number * premium)),
        **_amounts(total(values["best_estimate"]), total(values["liability"])),
    }
    if "allocated" in values:
        columns["allocated"] = _allocated(total(values["allocated"]))
    return columns


def _sort_key(text: str) -> tuple[bool, int, str]:
    """Whole numbers in order of size, then words."""
    return not text.isdecimal(), len(text) * text.isdecimal(), text.casefold()


def _allocated(values: Floats) -> Column:
    return Column(_("At the equivalent rates"), Unit.MONEY, values)


def identity(block: Block, rows: Integers) -> dict[str, Column]:
    records = block.records
    names, named = [block.basis.products[0].name], np.zeros(len(rows), dtype=np.intp)
    if "product" in records:
        names, named = records.take(rows).cells("product").distinct()
    return {
        "id": Column(_("Policy number"), Unit.TEXT, records["id"][rows]),
        "product": Column(_("Product"), Unit.TEXT, np.array(names, dtype=object)[named]),
        "row": Column(_("Row of the file"), Unit.INDEX, records.rows[rows]),
    }


def by_policy(block: Block, projection: Projection) -> Table:
    values = projection.values
    columns = {
        **identity(block, projection.rows),
        "term": Column(_("Term of the liability"), Unit.YEARS, values["months"] / 12),
        **_amounts(values["best_estimate"], values["liability"]),
    }
    if values["balance"].any():
        columns["recovered"] = Column(
            _("Recovered by extending the term"), Unit.MONEY, values["recovered"]
        )
    if "allocated" in values:
        columns["allocated"] = _allocated(values["allocated"])
    return Table(_("Present value of each policy"), columns)


def reconciliation(block: Block) -> dict[str, Table]:
    labels = {**REASONS, "valued": _("Valued"), "read": _("Read")}
    codes = np.array(list(labels), dtype=object)
    shown = [VALUED, *np.flatnonzero(np.bincount(block.status)[:VALUED])]

    def tally(weights: Floats | None) -> Floats:
        sums = np.bincount(block.status, weights, VALUED + 1)
        return np.r_[sums[shown], sums.sum()]

    number, excluded = block.policies.number, np.flatnonzero(block.status != VALUED)
    return {
        "reconciliation": Table(
            _("Policies read, valued and excluded"),
            {
                "status": Column(_("Status"), Unit.TEXT, codes[[*shown, -1]], labels),
                "rows": Column(_("Rows"), Unit.COUNT, tally(None)),
                "count": Column(_("Policies"), Unit.COUNT, tally(number)),
                "benefit": Column(
                    _("Sum insured or annual income"),
                    Unit.MONEY,
                    tally(number * block.policies.benefit),
                ),
            },
        ),
        "exclusions": Table(
            _("Excluded policies"),
            {
                **identity(block, excluded),
                "reason": Column(_("Reason"), Unit.TEXT, codes[block.status[excluded]], REASONS),
            },
        ),
    }


def _amortisation(block: Block, projection: Projection) -> Table:
    """The acquisition expenses left in each year: the whole balance, and its recoverable part."""
    patterns = [p.adjustable.amortisation if p.adjustable else () for p in block.basis.products]
    years = np.arange(max(map(len, patterns)) + 1)
    balances = np.zeros((2, len(years)))
    for product, pattern in enumerate(patterns):
        own = (block.product[projection.rows] == product) & (projection.values["balance"] > 0)
        elapsed = block.policies.duration(projection.rows[own])
        opening = np.array([projection.values[key][own] for key in ("balance", "recovered")])
        for year in years[: len(pattern)]:
            left = remaining_share(pattern, elapsed + 12 * year) / remaining_share(pattern, elapsed)
            balances[:, year] += (opening * left).sum(axis=1)
    return Table(
        _("Amortisation of acquisition expenses"),
        {
            "year": Column(_("Year"), Unit.INDEX, years),
            "scheduled": Column(_("Scheduled balance"), Unit.MONEY, balances[0]),
            "recoverable": Column(_("Recoverable balance"), Unit.MONEY, balances[1]),
        },
    )


def liability_file(
    flows: Floats, best_estimate: Floats | None = None, date: dt.date | None = None
) -> Output:
    """`flows` have margins. Month 0 is what falls due at once."""
    columns = {"amount": flows, "best_estimate": best_estimate}
    paid = {key: f.by_date(column) for key, column in columns.items() if column is not None}
    for key, column in (("next_day", flows), ("next_day_unpadded", best_estimate)):
        if column is not None:
            paid[key] = f.at_month_starts(column)
    amounts = np.column_stack(list(paid.values()))
    amounts = amounts[: max(np.flatnonzero(amounts.any(axis=1)).max(initial=0), 1) + 1]
    lines = [",".join(map(repr, [month, *row])) for month, row in enumerate(amounts.tolist())]
    return Output(
        _("Liability cash flows with margins"),
        "liabilities",
        "liabilities.csv",
        "\n".join([",".join(["month", *paid]), *lines, ""]).encode(),
        {"date": date.isoformat()} if date else {},
    )
