"""What is in doubt about a policy file once its rows have met their products."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Mask
from simulations.dates import as_days, whole_months
from simulations.policies.amount_columns import question_period, question_premiums
from simulations.policies.block import Block
from simulations.policies.ignored_features import question_features
from simulations.policies.loose_dates import possible_dates
from simulations.policies.policy_file import PolicyFile
from simulations.policies.products import DisabilityIncome, FixedTerm, PayoutAnnuity, Renewable
from simulations.policies.status_column import BENEFIT
from simulations.policies.statuses import Statuses, tally
from simulations.policies.unread_columns import expiry_headers, lookalikes
from simulations.text import Message, _

# An extract may still hold what expired, or already hold what starts, this near to its date.
_MONTHS_OF_LAG = 12


def question_valued(block: Block, file: PolicyFile, statuses: Statuses) -> None:
    records, policies, products = block.records, block.policies, block.basis.products
    valued = np.zeros(len(records), dtype=bool)
    valued[block.order] = True
    pays_income = np.array([isinstance(p, PayoutAnnuity | DisabilityIncome) for p in products])
    income = valued & pays_income[block.product]
    if income.any():
        question_period(records, "benefit", income, file)
    if "premium" in records:
        annuity = np.array([isinstance(p, PayoutAnnuity) for p in products])[block.product]
        question_premiums(records, policies.premium * ~annuity, file)
        # Permanent insurance is often paid up. Term insurance with lifelong premiums seldom is.
        due = np.array([isinstance(p, Renewable) and p.premium_term is None for p in products])
        blank = valued & np.isnan(records["premium"]) & np.isnan(records["premium_term"])
        _doubt(
            block,
            "premium:blank",
            blank & due[block.product] & ~statuses.pays_no_premium & (policies.disabled < 0),
            _(
                "For some policies no premium is given, so none was projected. Write 0 if none is "
                "due."
            ),
        )
    scaled = [code for code, group in block.groups.items() if group.cash_values is not None]
    question_features(records, valued, valued & ~np.isin(block.group, scaled), lookalikes(records))
    paying = valued & (policies.premium > 0) & (12 * policies.premium_term > policies.elapsed)
    _doubt(
        block,
        "premium:paid_up",
        paying & statuses.pays_no_premium & (policies.disabled < 0),
        _(
            "Some policies have a premium, though their status says that they pay none. It was "
            "taken to be paid. Set it to 0 if it is not."
        ),
    )
    insured = valued & ~income & (policies.premium > 0)
    dear = insured & (policies.premium > policies.benefit)
    if 2 * dear.sum() > insured.sum():
        cause = _(
            "Most annual premiums are above the sum insured. The sums may be in thousands, or the "
            "two columns exchanged."
        )
        _doubt(block, "premium:above_benefit", dear, cause)
    _question_expiries(block, valued)


def _question_expiries(block: Block, valued: Mask) -> None:
    """A column of expiry dates is not read, so it must agree with the terms that were used."""
    records, policies = block.records, block.policies
    for header in expiry_headers(records):
        # A renewable policy's date may be that of its next renewal.
        fixed = np.array([isinstance(p, FixedTerm) and not p.renewal for p in block.basis.products])
        today = as_days(block.valuation_date)
        left = whole_months(
            today, possible_dates(records.sheet, records.cells(header), future=True)
        )
        gaps = np.abs(left - (12 * policies.term - policies.elapsed))
        differs = ~np.isnan(gaps).all(axis=0) & ~(gaps < _MONTHS_OF_LAG).any(axis=0)
        cause = _(
            "The dates under “{header}” were not used, and some are a year or more from the end "
            "of cover that was used. Give those policies their years of cover.",
            header=header,
        )
        _doubt(block, f"expiry:{header}", valued & fixed[block.product] & differs, cause)


def question_left_out(
    block: Block, statuses: Statuses, *, expired: Mask, future_dated: Mask, repeats: Mask
) -> None:
    """Rows that count as not in force, where the file suggests otherwise."""
    policies, records = block.policies, block.records
    overdue = policies.elapsed - 12 * policies.term
    _doubt(
        block,
        "left_out:expired",
        expired & (overdue > np.where(statuses.in_force, 1, _MONTHS_OF_LAG)),
        _(
            "Some policies were left out because their term is over, though the file still holds "
            "them as in force. If they were renewed or extended, correct their product or term."
        ),
    )
    if future_dated.any():
        today = as_days(block.valuation_date)
        _doubt(
            block,
            "left_out:future_dated",
            future_dated & (whole_months(today, records["issue_date"]) >= _MONTHS_OF_LAG),
            _(
                "Some policies were left out because they are issued a year or more after the "
                "valuation date. Their dates may be wrong."
            ),
        )
    _doubt(
        block,
        "ended:repeated",
        statuses.ended & repeats,
        _(
            "Some rows that have ended repeat the policy of an earlier row. Only the later row was "
            "left out, so the policy may have been valued."
        ),
    )


def _doubt(block: Block, code: str, rows: Mask, cause: Message) -> None:
    if rows.any():
        amounts = block.policies.number * block.policies.benefit
        stake = tally(block.records, rows, amounts, BENEFIT)
        block.records.sheet.doubt(code, _("{cause} {remedy}", cause=cause, remedy=stake))
