"""Sort a policy file into the policies to value and those excluded, each with its reason."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers
from simulations.context import Context
from simulations.dates import whole_months
from simulations.files.table import Records
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.amount_columns import (
    annual_amounts,
    note_if_period_unstated,
    times_a_year,
)
from simulations.policies.assumptions import PolicyBasis, product_key
from simulations.policies.economy import YEARS
from simulations.policies.groups import Group, Library, lacks
from simulations.policies.policy_file import LIKELY_MONTHS, TOO_MANY_YEARS, PolicyFile
from simulations.policies.products import (
    DisabilityIncome,
    FixedTerm,
    PayoutAnnuity,
    Product,
    TermTo100,
)
from simulations.policies.status_column import ended_rows
from simulations.text import _

# In order of precedence.
REASONS = {
    "ended": _("Its status says that it has ended"),
    "duplicate": _("Duplicate of an earlier row"),
    "future_dated": _("Issued after the valuation date"),
    "unknown_product": _("Unknown product"),
    "no_term": _("No term in the file or the product"),
    "expired": _("Cover has ended"),
    "outside_table": _("Outside the table"),
}
# Excluding a policy for one of these leaves nothing out of the liability: it was not in force.
NOT_IN_FORCE = ("ended", "future_dated", "expired")
VALUED = len(REASONS)
_PREMIUMS_TO_AGE = 100
_WORDS = {"M": "male", "F": "female", "Y": "yes", "N": "no", "": ""}


class Policies(NamedTuple):
    """Amounts are for one policy, and premiums and incomes for a year."""

    issue_age: Integers
    # Monthly due dates passed since issue, counting the issue date. The projection starts at the
    # next one.
    elapsed: Integers
    # Years from issue to the end of cover, and of premiums.
    term: Integers
    premium_term: Integers
    second_age: Integers
    rating: Floats
    number: Floats
    benefit: Floats
    premium: Floats
    # Months between payments.
    period: Integers
    ceded: Floats
    # In months.
    deferral: Integers
    guarantee: Integers
    indexation: Floats
    survivor_share: Floats
    # Months for which a claim has been open, or -1.
    disabled: Integers
    acquisition_expense: Floats
    acquisition_balance: Floats

    def take(self, rows: NDArray[np.intp], varying: Sequence[bool]) -> Policies:
        """The given rows. A column that is not `varying` is only sliced, which is quicker."""
        columns: list[Any] = [
            column.take(rows) if varies else column[: len(rows)]
            for column, varies in zip(self, varying, strict=True)
        ]
        return Policies(*columns)


@dataclass(frozen=True)
class Block:
    """A file's policies, ready to project."""

    basis: PolicyBasis
    valuation_date: dt.date
    records: Records
    # By row of the file. A status is a position in `REASONS`, or `VALUED`.
    policies: Policies
    status: Integers
    product: Integers
    group: Integers
    groups: dict[int, Group]
    # The rows to value, sorted so that similar policies are neighbours and can share their rates.
    order: NDArray[np.intp]

    @property
    def months(self) -> int:
        """How many months can hold a cash flow."""
        left = 12 * self.policies.term[self.order] - self.policies.elapsed[self.order]
        return int(left.max()) + 1

    @cached_property
    def _varying(self) -> list[bool]:
        return [bool((column != column[0]).any()) for column in self.policies]

    def only(self, rows: NDArray[np.intp]) -> Block:
        groups = {code: self.groups[code] for code in self.group[rows].tolist()}
        return replace(self, order=rows, groups=groups)

    def runs(self, rows: NDArray[np.intp]) -> Iterator[tuple[Group, Policies]]:
        """Rows in `order`, cut wherever the group changes."""
        for run in np.split(rows, np.flatnonzero(np.diff(self.group[rows])) + 1):
            yield self.groups[self.group[run[0]]], self.policies.take(run, self._varying)


def admit(file: PolicyFile, basis: PolicyBasis, valuation_date: dt.date, context: Context) -> Block:
    records = file.read(context)
    names, named = records.cells("product").distinct()
    known = {product_key(product.name): index for index, product in enumerate(basis.products)}
    product = np.array([known.get(product_key(name), -1) for name in names])[named]
    policies = _policies(file, records, valuation_date)
    status = np.full(len(records), VALUED)

    def exclude(reason: str, rows: NDArray[np.intp] | NDArray[np.bool_]) -> None:
        status[rows] = np.minimum(status[rows], list(REASONS).index(reason))

    numbers = records.cells("id").text.dictionary_encode().indices.to_numpy().astype(np.int64)
    exclude("ended", ended_rows(records))
    exclude("duplicate", _repeats(records, numbers))
    exclude("future_dated", policies.elapsed < 0)
    exclude("unknown_product", product < 0)
    group = _group_codes(records, product)
    library, groups = Library(basis, context), {}
    for code in np.flatnonzero(np.bincount(group[status == VALUED])).tolist():
        rows = np.flatnonzero((group == code) & (status == VALUED))
        first = rows[0]
        found = groups[code] = library.group(
            int(product[first]),
            _WORDS[records["sex"][first]],
            _WORDS[records["smoker"][first]],
            _WORDS[records["joint_sex"][first]],
        )
        _check_columns(records, rows, found, policies)
        for_life = _complete(policies, rows, found)
        # An issue age past the product's expiry is an error in the data, not cover that has ended.
        exclude("no_term", rows[policies.term[rows] < np.where(for_life, 0, 1)])
        ended = 12 * policies.term[rows] < policies.elapsed[rows]
        exclude("expired", rows[ended & ~for_life])
        exclude("outside_table", rows[ended | _outside(policies, rows, found)])
    records.raise_problems()
    valued = np.flatnonzero(status == VALUED)
    if not valued.size:
        reasons = [list(REASONS.values())[index] for index in np.unique(status)]
        raise records.sheet.refusal(_("No policy can be valued: {reasons}.", reasons=reasons))
    insured = ~np.array([isinstance(p, PayoutAnnuity) for p in basis.products])[product[valued]]
    _note_oddities(records, policies, valued, insured, numbers[valued])
    key = (
        (group * YEARS + policies.issue_age) * YEARS + policies.term
    ) * 12 * YEARS + policies.elapsed
    # The row number makes each key unique, so a quick unstable sort gives the stable order.
    order = np.sort(key[valued] * len(records) + valued) % len(records)
    groups = {code: groups[code] for code in np.flatnonzero(np.bincount(group[valued])).tolist()}
    return Block(
        basis=basis,
        valuation_date=valuation_date,
        records=records,
        policies=policies,
        status=status,
        product=product,
        group=group,
        groups=groups,
        order=order,
    )


def _group_codes(records: Records, product: Integers) -> Integers:
    code = product + 1
    for key, (one, two) in (("sex", "MF"), ("smoker", "YN"), ("joint_sex", "MF")):
        code = 3 * code + (records[key] == one) + 2 * (records[key] == two)
    return code


def _repeats(records: Records, identity: Integers) -> NDArray[np.bool_]:
    """A policy may have a row for each of its products or coverages, but only one for each."""
    repeats = np.zeros(len(records), dtype=bool)
    if identity.max() + 1 == len(records):
        return repeats
    for key in ("product", "coverage_id"):
        if key in records:
            names, named = records.cells(key).distinct()
            codes = np.unique([product_key(name) for name in names], return_inverse=True)[1]
            identity = identity * len(names) + codes[named]
    repeats[:] = True
    repeats[np.unique(identity, return_index=True)[1]] = False
    return repeats


def _note_oddities(
    records: Records,
    policies: Policies,
    rows: NDArray[np.intp],
    insured: NDArray[np.bool_],
    numbers: Integers,
) -> None:
    """Rows that are valued as written, but may not be as meant."""
    for marked, what in (
        (np.bincount(numbers)[numbers] > 1, _("Rows valued that share a policy number")),
        (policies.benefit[rows] == 0, _("Rows valued with no benefit")),
        (insured & (policies.premium[rows] == 0), _("Insurance rows valued with no premium")),
    ):
        if marked.any():
            message = _(
                "{file}: {what}: {count:count}, starting with row {row}.",
                file=records.sheet.name,
                what=what,
                count=int(marked.sum()),
                row=int(records.rows[rows[marked.argmax()]]),
            )
            records.sheet.note(message)


def _policies(file: PolicyFile, records: Records, valuation_date: dt.date) -> Policies:
    def whole(values: Floats, blank: int = -1) -> Integers:
        return np.where(np.isnan(values), blank, np.rint(values)).astype(np.int64)

    def months_since(key: str) -> Floats:
        if key not in records:
            return np.full(len(records), np.nan)
        return whole_months(records[key], np.array(valuation_date, dtype="datetime64[D]"))

    # What fell due on or before the valuation date is paid, the first premium included.
    since_issue = months_since("issue_date")
    elapsed = np.where(since_issue < 0, -1, since_issue + 1)
    disabled = months_since("disabled_on")
    records.reject(disabled < 0, "disabled_on", _("This is after the valuation date."))
    records.reject(
        np.isnan(elapsed) & (disabled > records["duration_months"]),
        "disabled_on",
        _("This is before the issue date."),
    )
    records.raise_problems()
    frequency = records["frequency"]
    return Policies(
        issue_age=np.minimum(whole(file.issue_ages(records)), OLDEST_AGE + 1),
        elapsed=whole(np.where(np.isnan(elapsed), records["duration_months"], elapsed)),
        term=whole(records["term"]),
        premium_term=whole(records["premium_term"]),
        second_age=whole(records["joint_age"], 0),
        rating=records["rating"],
        number=records["count"],
        benefit=annual_amounts(records, "benefit"),
        premium=annual_amounts(records, "premium"),
        period=np.select([frequency == "1", frequency == "2", frequency == "4"], [12, 6, 3], 1),
        ceded=records["ceded"].copy(),
        deferral=whole(12 * records["deferral"]),
        guarantee=whole(12 * records["guarantee"]),
        indexation=records["indexation"],
        survivor_share=np.nan_to_num(records["survivor_share"]),
        disabled=whole(disabled),
        acquisition_expense=records["acquisition_expense"],
        acquisition_balance=np.nan_to_num(records["acquisition_balance"], nan=np.inf, copy=True),
    )


def _check_columns(
    records: Records, rows: NDArray[np.intp], group: Group, policies: Policies
) -> None:
    """Refuse a value that the product would ignore, and a premium that nobody gave."""
    product = group.product
    annuity, disability = isinstance(product, PayoutAnnuity), isinstance(product, DisabilityIncome)
    if not annuity and "premium" not in records and product.premium_term != 0:
        message = _("{product} needs a column of annual premiums.", product=product.name)
        raise records.sheet.refusal(message, key="columns.premium", choices=tuple(records.headers))
    if not annuity:
        note_if_period_unstated(records, "premium")
    if annuity or disability:
        note_if_period_unstated(records, "benefit")
    elif times_a_year(records, "benefit") not in (None, 1):
        message = _(
            "{product} pays a sum insured, but “{header}” holds incomes. Put both in one column, "
            "with incomes for a year.",
            product=product.name,
            header=records.cells("benefit").header,
        )
        raise records.sheet.refusal(message, key="columns.benefit", choices=tuple(records.headers))
    if not annuity and not product.renewal:
        _check_terms(records.take(rows), product, policies.issue_age[rows])
    amortised = bool(product.adjustable and product.adjustable.amortisation)
    for key, allowed, values in (
        ("deferral", annuity, policies.deferral),
        ("guarantee", annuity, policies.guarantee),
        ("indexation", annuity, policies.indexation),
        ("joint_sex", annuity, policies.second_age + policies.survivor_share),
        ("disabled_on", disability, policies.disabled + 1),
        ("acquisition_expense", amortised or not product.adjustable, policies.acquisition_expense),
    ):
        if key in records and not allowed and (used := values[rows] != 0).any():
            message = _("{product} has no provision for this.", product=product.name)
            records.take(rows).reject(used, key, message)


def _check_terms(records: Records, product: Product, age: Integers) -> None:
    if "term" in records and isinstance(product, FixedTerm):
        term = records["term"]
        records.reject((term >= LIKELY_MONTHS) & (age + term > OLDEST_AGE), "term", TOO_MANY_YEARS)
    if "premium_term" in records and product.premium_term != 0:
        records.reject(
            (records["premium_term"] == 0) & (records["premium"] > 0),
            "premium_term",
            _("At 0, the premium is never paid. Leave this blank, or set the premium to 0."),
        )


def _complete(policies: Policies, rows: NDArray[np.intp], group: Group) -> NDArray[np.bool_]:
    """Fill in what the file leaves to the product, and mark the policies that have no term."""
    product, age = group.product, policies.issue_age[rows]
    lifetime = group.mortality.last_age + 2 - age
    if group.second_life:
        lifetime = np.maximum(lifetime, group.second_life.last_age + 2 - policies.second_age[rows])
    guaranteed = -(-(policies.deferral[rows] + policies.guarantee[rows]) // 12)
    lifetime = np.clip(np.maximum(lifetime, guaranteed), 0, YEARS - 1)
    term = np.full(len(rows), product.term or YEARS)
    if product.expiry_age:
        term = np.clip(product.expiry_age - age, 0, term)
    # A file gives a renewable policy's first period, but its holder can extend it (2320.21).
    if isinstance(product, FixedTerm) and not product.renewal:
        term = np.where(policies.term[rows] > 0, policies.term[rows], term)
    unlimited = isinstance(product, PayoutAnnuity) or not isinstance(product, FixedTerm)
    policies.term[rows] = np.where(term < YEARS, term, lifetime if unlimited else -1)
    paying = np.full(len(rows), YEARS if product.premium_term is None else product.premium_term)
    if isinstance(product, TermTo100):
        paying = np.clip(_PREMIUMS_TO_AGE - age, 0, paying)
    own = policies.premium_term[rows]
    if not product.renewal:
        # A policy with no premium is paid up. Its premium term becomes 0, which affects lapses
        # (2350.24).
        paying = np.where(own >= 0, own, paying) * (policies.premium[rows] > 0)
    policies.premium_term[rows] = paying
    policies.ceded[rows] = np.nan_to_num(policies.ceded[rows], nan=product.ceded)
    return term == YEARS


def _outside(policies: Policies, rows: NDArray[np.intp], group: Group) -> NDArray[np.bool_]:
    age, term = policies.issue_age[rows], np.maximum(policies.term[rows], 0)
    year = np.minimum(policies.elapsed[rows] // 12, YEARS)
    outside = np.zeros(len(rows), dtype=bool)
    for rates, start_age, duration in (
        (group.mortality, age, year),
        (group.second_life, policies.second_age[rows], year),
        (group.annuitant, age + term, np.zeros_like(year)),
    ):
        if rates:
            outside |= lacks(rates.table, start_age, duration, YEARS)
            outside |= start_age + duration > rates.last_age
    if group.cash_values is not None:
        outside |= lacks(group.cash_values, age, np.maximum(year - 1, 0), term)
    if group.renewal_premiums is not None and group.product.renewal:
        durations = np.arange(2 * YEARS)
        renewing = (durations > 0) & (durations % group.product.renewal.every == 0)
        upcoming = np.minimum((policies.elapsed[rows] + 11) // 12, YEARS)
        outside |= lacks(np.where(renewing, group.renewal_premiums, 0), age, upcoming, term)
    if group.incidence and group.termination:
        outside |= lacks(group.incidence.table, age, year, term)
        outside |= _lacks_termination(policies, rows, group, group.termination.table)
    return outside


def _lacks_termination(
    policies: Policies, rows: NDArray[np.intp], group: Group, table: Floats
) -> NDArray[np.bool_]:
    """Whether a claim that is open, or could start, runs off the termination table."""
    product, age, elapsed = group.product, policies.issue_age[rows], policies.elapsed[rows]
    end_age = age + policies.term[rows]
    longest = (product.benefit_years or YEARS) + -(-product.waiting_months // 12)
    disabled = policies.disabled[rows]
    open_age = age + np.maximum(elapsed - 1 - disabled, 0) // 12
    outside = np.zeros(len(rows), dtype=bool)
    for onset in range(int(age.min()), min(int(end_age.max()), len(table))):
        possible = (onset >= age + elapsed // 12) | ((disabled >= 0) & (onset == open_age))
        first_blank = int(np.r_[np.isnan(table[onset]), True].argmax())
        outside |= possible & (np.minimum(end_age - onset, longest) > first_blank)
    return outside
