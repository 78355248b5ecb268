"""Sort a policy file into the policies to value and those excluded, each with its reason."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Integers
from simulations.context import Context
from simulations.files.findings import question
from simulations.files.table import Records
from simulations.policies.assumptions import PolicyBasis, product_key
from simulations.policies.block import Block, projection_order
from simulations.policies.block_doubts import question_left_out, question_valued
from simulations.policies.economy import YEARS
from simulations.policies.groups import Group, Library
from simulations.policies.policy_file import PolicyFile
from simulations.policies.product_fit import check_columns
from simulations.policies.products import (
    FixedTerm,
    PayoutAnnuity,
    TermTo100,
)
from simulations.policies.record import Policies, has_expired, policies_of
from simulations.policies.status_column import policy_statuses
from simulations.policies.table_lives import question_tables
from simulations.policies.table_reach import outside_tables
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


def admit(file: PolicyFile, basis: PolicyBasis, valuation_date: dt.date, context: Context) -> Block:
    records = file.read(context, valuation_date)
    product = _products(records, basis)
    policies = policies_of(file, records, basis, valuation_date)
    status = np.full(len(records), VALUED)

    def exclude(reason: str, rows: NDArray[np.intp] | NDArray[np.bool_]) -> None:
        status[rows] = np.minimum(status[rows], list(REASONS).index(reason))

    numbers = records.cells("id").text.dictionary_encode().indices.to_numpy().astype(np.int64)
    statuses = policy_statuses(file, records, policies.number * policies.benefit, valuation_date)
    exclude("ended", statuses.ended)
    repeats = _repeats(records, numbers)
    exclude("duplicate", repeats)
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
        check_columns(file, records, rows, found, policies)
        for_life = _complete(policies, rows, found)
        # An issue age past the product's expiry is an error in the data, not cover that has ended.
        exclude("no_term", rows[policies.term[rows] < np.where(for_life, 0, 1)])
        ended = has_expired(policies, rows)
        exclude("expired", rows[ended & ~for_life])
        exclude("outside_table", rows[ended | outside_tables(policies, rows, found)])
    records.raise_problems()
    valued = np.flatnonzero(status == VALUED)
    if not valued.size:
        reasons = [list(REASONS.values())[index] for index in np.unique(status)]
        raise records.sheet.refusal(_("No policy can be valued: {reasons}.", reasons=reasons))
    insured = ~np.array([isinstance(p, PayoutAnnuity) for p in basis.products])[product[valued]]
    _note_oddities(records, policies, valued, insured, numbers[valued])
    order = projection_order(policies, group, valued)
    groups = {code: groups[code] for code in np.flatnonzero(np.bincount(group[valued])).tolist()}
    block = Block(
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
    question_valued(block, file, statuses)
    expired, future_dated = (status == list(REASONS).index(r) for r in ("expired", "future_dated"))
    question_left_out(block, statuses, expired=expired, future_dated=future_dated, repeats=repeats)
    question_tables(block, context)
    return block


def _products(records: Records, basis: PolicyBasis) -> Integers:
    """Each row's position among the products, or -1."""
    if "product" in records:
        names, named = records.cells("product").distinct()
        known = {product_key(product.name): index for index, product in enumerate(basis.products)}
        return np.array([known.get(product_key(name), -1) for name in names])[named]
    if len(basis.products) > 1:
        cause = _("The assumptions have several products, so the file needs a column of products.")
        key, choices = "columns.product", tuple(records.headers)
        raise records.sheet.refusal(question(cause, key, choices), key=key, choices=choices)
    message = _(
        "{file} has no column of products, so every policy was valued as {product}.",
        file=records.sheet.name,
        product=basis.products[0].name,
    )
    records.sheet.note(message)
    return np.zeros(len(records), dtype=np.int64)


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
