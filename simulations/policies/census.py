"""What became of a block's policies between two dates, against what was expected of them."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from simulations.arrays import Floats, Integers, Mask
from simulations.cases.movement import Census, Values, standing_in
from simulations.context import Arrays, Context
from simulations.dates import as_days, years_between
from simulations.files.table import Records
from simulations.movement.matching import Columns, Matching, Register, Selection, ending_on
from simulations.movement.transfers import Unread
from simulations.policies.admission import VALUED
from simulations.policies.amount_columns import annual_amounts
from simulations.policies.assumptions import PolicyBasis, product_key
from simulations.policies.block import Block
from simulations.policies.economy import Economy
from simulations.policies.models import Expected, model_for
from simulations.policies.policy_columns import COLUMNS
from simulations.policies.policy_file import PolicyFile
from simulations.policies.products import DisabilityIncome
from simulations.policies.projection import BLOCK
from simulations.policies.record import policies_of
from simulations.policies.status_column import BENEFIT, policy_statuses
from simulations.policies.status_search import headers_read
from simulations.results import Result
from simulations.text import Message, _

_COMPARED = {c.key: c.label for c in COLUMNS if c.key not in ("id", "count")}


class SelectedPolicies(PolicyFile):
    """Only for analysing a movement."""

    selection: Any = Field(None, exclude=True)

    def read(self, context: Context, valuation_date: dt.date | None = None) -> Records:
        selection: Selection = self.selection
        records = selection.of(super().read(context, selection.read_at))
        if not len(records):
            raise records.sheet.refusal(_("None of the opening policies is left."))
        return records


def census_of(
    files: tuple[PolicyFile, PolicyFile],
    blocks: tuple[Block, Block],
    liabilities: tuple[Floats, Floats],
    measure: Message,
    economy: Economy,
    context: Context,
) -> Census:
    """Each pair is the opening one and the closing one. `economy` is the opening one.

    `measure` says how the `liabilities` were found.
    """
    (old_file, new_file), (old, new) = files, blocks
    start, end = old.valuation_date, new.valuation_date
    months = round(12 * float(years_between(start, end)))
    columns = {"duration_months": old.records["duration_months"] + months}
    elapsed = policies_of(old_file, old.records.with_values(**columns), old.basis, end).elapsed
    expected = _expected(old, economy, months, elapsed, context)
    columns["benefit"] = old.records["benefit"] * expected.benefit
    columns["premium"] = old.records["premium"] * expected.premium
    numbers = np.concatenate([block.records["id"] for block in blocks])

    def in_force_then(records: Records) -> Mask:
        return ~_ended(old_file, records, start)

    def still_in_force(records: Records) -> Mask:
        return ~(_ended(new_file, records, end) | _issued(records, start, months)[0])

    unread = (
        Unread.beside(old.records, numbers, in_force_then, _coverages),
        Unread.beside(new.records, numbers, still_in_force, _coverages),
    )
    matching = Matching(
        old=_register(old_file, old, liabilities[0], unread[0]),
        new=_register(new_file, new, liabilities[1], unread[1]),
        amount_label=BENEFIT,
        measure=measure,
        deaths=expected.deaths,
        lapses=expected.lapses,
        due=12 * old.policies.term < elapsed,
        issued=_issued(new.records, start, months),
    )

    def of_old(count: Floats) -> PolicyFile:
        return _selected(old_file, Selection(start, count > 0, {**columns, "count": count}))

    def of_new(without: Mask) -> PolicyFile:
        return _selected(new_file, Selection(end, ~without, {}))

    continuing = of_new(matching.fresh | matching.arrived)
    was = _terms(old_file, old.records.with_values(**columns))
    stages = [
        *matching.exits(of_old(matching.staying)),
        *matching.moved_out(of_old(matching.staying * ~matching.left)),
        *matching.other_data(continuing, was, _terms(new_file, new.records), _COMPARED),
        *matching.moved_in(of_new(matching.fresh)),
        *matching.new_business(new_file),
    ]
    return Census(
        "policies",
        *ending_on(new_file, of_old(matching.expected), stages),
        changing_state=_changes_state(old),
        part_months=bool(old.policies.gone[old.order].any()),
        needs=partial(_needs, old.basis),
    )


def liabilities_by_row(block: Block, result: Result, table: str) -> Floats:
    """From a run's table of each policy's value. NaN if it has none."""
    values = np.full(len(block.records), np.nan)
    if table in result.tables:
        stored = result.select(table, ("row", "liability"))
        listed = np.isin(stored["row"], block.records.rows)
        places = np.searchsorted(block.records.rows, stored["row"][listed])
        values[places] = stored["liability"][listed]
    return values


def _selected(file: PolicyFile, selection: Selection) -> PolicyFile:
    return standing_in(SelectedPolicies, file, selection=selection)


def _expected(
    block: Block, economy: Economy, months: int, elapsed: Integers, context: Context
) -> Expected:
    def calculate(part: range) -> Arrays:
        rows, found = block.order[part.start : part.stop], []
        for group, policies in block.runs(rows):
            own, rows = np.split(rows, [len(policies.number)])
            model = model_for(block, group, policies, economy)
            found.append(list(vars(model.expected(months, elapsed[own])).values()))
        return {"values": np.concatenate(found, axis=1)}

    parts = context.map_blocks(_("Projecting policies"), len(block.order), BLOCK, calculate)
    values = np.repeat([[0.0], [0.0], [1.0], [1.0]], len(block.status), axis=1)
    values[:, block.order] = np.concatenate([part["values"] for part in parts], axis=1)
    return Expected(*values)


def _ended(file: PolicyFile, records: Records, date: dt.date) -> Mask:
    return policy_statuses(file, records, np.zeros(len(records)), date).ended


def _coverages(records: Records) -> Any:
    coverages = np.full(len(records), "", dtype=object)
    for key in ("product", "coverage_id"):
        if key in records:
            names, named = records.cells(key).distinct()
            coverages += np.array([f"{product_key(name)}\n" for name in names], dtype=object)[named]
    return coverages


def _register(file: PolicyFile, block: Block, liability: Floats, unread: Unread) -> Register:
    records, policies = block.records, block.policies
    amount = policies.number * policies.benefit
    statuses = policy_statuses(file, records, amount, block.valuation_date)

    def column(name: str) -> Any:
        names, named = records.cells(name).distinct()
        return np.array(names, dtype=object)[named]

    register = Register(
        numbers=np.array(records["id"], dtype=object),
        coverages=_coverages(records),
        file_rows=records.rows,
        count=policies.number,
        amount=amount,
        liability=liability,
        valued=block.status == VALUED,
        ended=statuses.ended,
        died=statuses.died & statuses.ended,
        status=np.full(len(records), "", dtype=object),
        unread=unread,
    )
    headers = headers_read(records)
    return replace(register, status=column(headers[0])) if headers else register


def _issued(records: Records, start: dt.date, months: int) -> tuple[Mask, Mask]:
    """A duration as long as the period may also be that of a policy issued just before it."""
    dated, duration = ~np.isnat(records["issue_date"]), records["duration_months"]
    later = records["issue_date"] > as_days(start)
    return np.where(dated, later, duration < months), np.where(dated, later, duration <= months)


def _terms(file: PolicyFile, records: Records) -> Columns:
    """What a valuation takes from each record, however the file words it."""
    terms = {key: records[key] for key in _COMPARED}
    terms |= {key: annual_amounts(records, key, file) for key in ("benefit", "premium")}
    unused = ~np.isnat(records["issue_date"])
    terms["duration_months"] = np.where(unused, np.nan, terms["duration_months"])
    return terms | {"issue_age": file.issue_ages(records)}


def _changes_state(block: Block) -> bool:
    """Whether some policies that stay are expected to differ in more than their age."""
    rows, policies = block.order, block.policies
    products = [group.product for group in block.groups.values()]
    return bool(
        any(isinstance(one, DisabilityIncome) or one.adjustable or one.renewal for one in products)
        or (policies.survivor_share[rows] > 0).any()
        or (policies.elapsed[rows] <= (policies.deferral + policies.guarantee)[rows])[
            policies.guarantee[rows] > 0
        ].any()
    )


def _needs(opening: PolicyBasis, key: str, entry: Values) -> bool:
    """A new product, its own tables and scales, and the first table for a use."""
    product = entry.get("name" if key == "products" else "product")
    if product:
        return product_key(product) not in [product_key(one.name) for one in opening.products]
    return key == "tables" and entry.get("use") not in [table.use for table in opening.tables]
