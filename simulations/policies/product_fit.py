"""Whether a policy file's columns suit the product of its rows."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Integers
from simulations.files.table import Records
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.amount_columns import note_if_period_unstated, times_a_year
from simulations.policies.groups import Group
from simulations.policies.policy_columns import LIKELY_MONTHS, TOO_MANY_YEARS
from simulations.policies.policy_file import PolicyFile
from simulations.policies.products import DisabilityIncome, FixedTerm, PayoutAnnuity, Product
from simulations.policies.record import Policies
from simulations.policies.unread_columns import lookalikes, question_column
from simulations.text import _


def check_columns(
    file: PolicyFile, records: Records, rows: NDArray[np.intp], group: Group, policies: Policies
) -> None:
    """Refuse a value that the product would ignore, and doubt a premium that nobody gave."""
    product = group.product
    annuity, disability = isinstance(product, PayoutAnnuity), isinstance(product, DisabilityIncome)
    if not annuity and "premium" not in records and product.premium_term != 0:
        question_column(records, "premium", lookalikes(records).get("premium", ()))
    if not annuity:
        note_if_period_unstated(records, "premium", file)
    if annuity or disability:
        note_if_period_unstated(records, "benefit", file)
    elif times_a_year(records, "benefit", file) not in (None, 1):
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
