"""What became of a block's contracts between two dates, against what was expected of them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from simulations.arrays import Floats, Integers, Mask
from simulations.cases.movement import Census, Run, Stage, Values, standing_in
from simulations.context import Arrays, Context
from simulations.dates import add_months, as_days, years_between
from simulations.files.table import Records
from simulations.movement.matching import Columns, Matching, Register, Selection, ending_on
from simulations.movement.transfers import Unread
from simulations.results import Column, Table
from simulations.segfunds.basis import Basis, prepare
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.contract_columns import COLUMNS, guarantee
from simulations.segfunds.contract_file import ContractFile
from simulations.segfunds.indices import name_key
from simulations.segfunds.kernel import BALANCES
from simulations.segfunds.market import fund_weights
from simulations.segfunds.mortality import BEST
from simulations.segfunds.points import Treatment
from simulations.segfunds.projection import Projection
from simulations.text import _
from simulations.units import Unit

_COMPARED = {c.key: c.label for c in COLUMNS if c.key not in ("id", "count", "deposits")}
_BLOCK = 4096
# Enough to find the mean return of a few months.
_MOST_SCENARIOS = 10_000


class SelectedContracts(ContractFile):
    """Only for analysing a movement."""

    selection: Any = Field(None, exclude=True)

    def read(
        self,
        context: Context,
        check: Callable[[Records], None] | None = None,
        *,
        valuation_date: dt.date | None = None,
    ) -> Records:
        selection: Selection = self.selection
        records = selection.of(super().read(context, valuation_date=selection.read_at))
        if not len(records):
            raise records.sheet.refusal(_("Every contract has ended."))
        if check:
            check(records)
        records.raise_problems()
        return records


def best_estimate(basis: Basis) -> Projection:
    """No margins, and no contract renews."""
    return Projection(basis, Treatment.usual(basis).best_estimate())


def census(opening: Run, closing: Run, context: Context) -> Census:
    was: SegfundCase = opening.case
    now: SegfundCase = closing.case
    start, end = was.valuation_date, now.valuation_date
    basis, years = prepare(was, context), float(years_between(start, end))
    old, new = (c.contracts.read(context, valuation_date=c.valuation_date) for c in (was, now))
    months = round(12 * years)
    balances = _in_force(basis, months, context)
    due = (balances["count"] <= 0) | (old["maturity"] <= as_days(end))
    deaths = 1 - np.prod(1 - _mortality(basis, months), axis=1)
    numbers = np.concatenate([old["id"], new["id"]])
    matching = Matching(
        old=_register(old, opening, numbers),
        new=_register(new, closing, numbers),
        amount_label=_("Fund value"),
        measure=_("as allocated to contracts"),
        deaths=deaths,
        lapses=np.where(due, 0.0, 1 - deaths - balances["count"] / old["count"]),
        due=due,
        # The file has no dates of issue.
        issued=(np.zeros(len(new), dtype=bool), np.ones(len(new), dtype=bool)),
    )
    columns = _expected_columns(basis, old, balances, months, end)
    # A file gives whole ages, so only the closing one can say whose birthday has passed.
    older = matching.of_partner(new["age"], -1) - old["age"]
    plausible = (older >= np.floor(years)) & (older <= np.ceil(years))
    columns["age"] = old["age"] + np.where(plausible, older, round(years))

    def of_old(count: Floats, **more: Floats) -> ContractFile:
        selection = Selection(start, count > 0, {**columns, **more, "count": count})
        return _selected(was.contracts, selection)

    def of_new(without: Mask) -> ContractFile:
        return _selected(now.contracts, Selection(end, ~without, {}))

    returns = _excess_returns(basis, matching, columns["fund_value"], new["fund_value"])
    moved = columns["fund_value"] * (1 + returns[basis.contracts["fund"]])
    continuing = of_new(matching.fresh | matching.arrived)
    expected = _terms(old.with_values(**columns | {"fund_value": moved}))
    stages = [
        *matching.exits(of_old(matching.staying)),
        *_market(was, returns, of_old(matching.staying, fund_value=moved)),
        *matching.moved_out(of_old(matching.staying * ~matching.left, fund_value=moved)),
        *matching.other_data(continuing, expected, _terms(new), _COMPARED),
        *matching.moved_in(of_new(matching.fresh)),
        *matching.new_business(now.contracts),
    ]
    files = ending_on(now.contracts, of_old(matching.expected), stages)
    return Census("contracts", *files, needs=partial(_needs, was, now))


def _selected(file: ContractFile, selection: Selection) -> ContractFile:
    return standing_in(SelectedContracts, file, selection=selection)


def _in_force(basis: Basis, months: int, context: Context) -> dict[str, Floats]:
    """Each contract's `BALANCES` after these months, if every fund earns its mean return."""
    case, known = basis.case, min(max(months, 1), basis.months)
    market = basis.market(range(min(case.stochastic.count, _MOST_SCENARIOS)), known)
    growth = np.ones((len(case.funds), basis.months))
    for path, weights in zip(growth, fund_weights(case), strict=True):
        levels = np.cumprod(market.mix(weights), axis=0).mean(axis=1)
        path[:known] = levels / np.r_[1.0, levels[:-1]]
    projection = best_estimate(basis)

    def calculate(contracts: range) -> Arrays:
        return {"balances": projection.in_force(growth, months, contracts)}

    stage = _("Valuing the guarantees")
    blocks = context.map_blocks(stage, len(basis.contracts), _BLOCK, calculate)
    found = np.concatenate([block["balances"] for block in blocks])
    return dict(zip(BALANCES, found.T, strict=True))


def _mortality(basis: Basis, months: int) -> Floats:
    """As [contract, month]: the best estimate's rates."""
    years = np.arange(min(months, basis.months)) // 12
    return np.asarray(basis.mortality[BEST][:, years][basis.contracts["mortality"]])


def _expected_columns(
    basis: Basis, records: Records, balances: dict[str, Floats], months: int, end: dt.date
) -> dict[str, Any]:
    terms, count = basis.contracts, np.where(balances["count"] > 0, balances["count"], 1.0)
    # The projection records only the lower of the withdrawal base and the balance that is left.
    lower = balances["withdrawal"] / count
    paying = np.clip(months + 1 - terms["withdrawal_start"], 0, months)
    left = (
        records["withdrawal_balance"] - paying * terms["withdrawal_rate"] * terms["withdrawal_base"]
    )
    by_balance = left <= terms["withdrawal_base"]
    resets, interval = records["next_reset"].copy(), np.maximum(terms["reset_interval"], 1)
    while (passed := resets <= as_days(end)).any():
        resets[passed] = add_months(resets[passed], interval[passed])
    return {
        "fund_value": balances["fund"] / count,
        "maturity_guarantee": balances["maturity"] / count,
        "death_guarantee": balances["death"] / count,
        "withdrawal_base": np.where(by_balance, terms["withdrawal_base"], lower),
        "withdrawal_balance": np.where(by_balance, lower, left),
        "next_reset": resets,
    }


def _register(records: Records, run: Run, numbers: Any) -> Register:
    """`numbers` are those that either run read."""
    case: SegfundCase = run.case

    def in_force(rows: Records) -> Mask:
        nothing, label = np.zeros(len(rows)), _("Fund value")
        return ~case.contracts.statuses(rows, nothing, label, case.valuation_date).ended

    def coverages(rows: Records) -> Any:
        return np.full(len(rows), "", dtype=object)

    count, stored = len(records), run.result.select("contracts", ("liability",))["liability"]
    return Register(
        numbers=np.array(records["id"], dtype=object),
        coverages=coverages(records),
        file_rows=records.rows,
        count=records["count"],
        amount=records["count"] * records["fund_value"],
        # An earlier release may have valued other rows.
        liability=stored if len(stored) == count else np.full(count, np.nan),
        valued=np.ones(count, dtype=bool),
        ended=np.zeros(count, dtype=bool),
        died=np.zeros(count, dtype=bool),
        status=np.full(count, "", dtype=object),
        unread=Unread.beside(records, numbers, in_force, coverages),
    )


def _excess_returns(basis: Basis, matching: Matching, expected: Floats, actual: Floats) -> Floats:
    """By fund. The median leaves out the few contracts with a deposit or a withdrawal."""
    returns = np.zeros(len(basis.case.funds))
    compared = (matching.staying > 0) & ~matching.left & (expected > 0) & matching.sound
    funds: Integers = basis.contracts["fund"]
    for fund in np.unique(funds[compared]).tolist():
        rows = compared & (funds == fund)
        returns[fund] = np.median(actual[matching.partner[rows]] / expected[rows]) - 1
    return np.where(np.abs(returns) > 1e-11, returns, 0.0)


def _market(case: SegfundCase, returns: Floats, file: ContractFile) -> list[Stage]:
    if not returns.any():
        return []
    label = _("Fund returns against expected")
    columns = {
        "fund": Column(_("Fund"), Unit.TEXT, [fund.name for fund in case.funds]),
        "excess": Column(_("Value against expected"), Unit.RATE, returns),
    }
    note = _(
        "The liability with each fund's value moved as that of its median contract did, less that "
        "with the values expected."
    )
    return [Stage("market", file, note, [Table(label, columns)], "fund_returns", label)]


def _terms(records: Records) -> Columns:
    terms = {key: records[key] for key in _COMPARED}
    terms |= {f"{key}_guarantee": guarantee(records, key) for key in ("maturity", "death")}
    return terms | {"withdrawal_base": np.nan_to_num(records["withdrawal_base"])}


def _needs(opening: SegfundCase, closing: SegfundCase, key: str, entry: Values) -> bool:
    """A new fund, and a new index that such a fund holds."""
    known = [name_key(fund.name) for fund in opening.funds]
    added = [fund for fund in closing.funds if name_key(fund.name) not in known]
    held = [name_key(holding.index) for fund in added for holding in fund.mix]
    return key == "funds" or (key == "indices" and name_key(entry["name"]) in held)
