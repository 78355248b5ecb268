"""Which policies have ended. A death need not end an annuity."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from simulations.arrays import Floats, Mask
from simulations.conventions import Correction
from simulations.dates import as_days, whole_months
from simulations.files.grid import unaccented
from simulations.files.table import Records
from simulations.policies.statuses import Statuses, StatusFile, tally
from simulations.text import _

ENDED_POLICIES = Correction(
    title=_("Policies that have ended by death, or by any plain status or date, are left out"),
    release="2.0.0",
    of_reading=True,
)
BENEFIT = _("Sum insured or annual income")

# All that release 1.0.0 understood.
_OLD_HEADER = re.compile(r"(pol(icy)?|contract|coverage)?[\W_]*statu[st]([\W_]*(code|(de|du) .*))?")
_OLD_ENDED = re.compile(
    r"lapsed|surrendered|terminated|cancell?ed|matured|expired|not taken|not in force"
    r"|(dechu|rachete|resilie|annule|echu|expire|termine)e?|tombee en decheance"
)


def policy_statuses(
    file: StatusFile, records: Records, benefits: Floats, as_at: dt.date | None
) -> Statuses:
    """`benefits` is each row's total, for the doubts to quote."""
    statuses = file.statuses(records, benefits, BENEFIT, as_at)
    ended = statuses.ended
    if statuses.died.any():
        ended = ended & ~_still_payable(records, statuses.died, benefits, as_at)
    if ((old := ended_rows(records)) != ended).any() and not ENDED_POLICIES.applies():
        ended = old
    return replace(statuses, ended=ended)


def _still_payable(records: Records, died: Mask, benefits: Floats, as_at: dt.date | None) -> Mask:
    """Valued as if alive, which overstates what is owed, where leaving them out would miss it."""
    joint = died & (records["joint_sex"] != "") & (records["survivor_share"] > 0)
    if joint.any():
        cause = _(
            "Some annuities with a second life show a death. They were valued as if both lives "
            "were alive. {tally} Give each as an annuity in force on the survivor alone, for the "
            "income that continues, or as ended if both have died.",
            tally=tally(records, joint, benefits, BENEFIT),
        )
        records.sheet.doubt("death:second_life", cause)
    months = records["duration_months"]
    if as_at:
        since_issue = whole_months(records["issue_date"], as_days(as_at))
        months = np.where(np.isnan(since_issue), months, since_issue)
    last = np.rint(12 * (records["deferral"] + records["guarantee"]))
    certain = died & ~joint & (records["guarantee"] > 0) & (months < last)
    if certain.any():
        cause = _(
            "Some annuities show a death while payments are still guaranteed. They were valued as "
            "if the annuitant were alive. {tally} Give each as in force, with years of cover that "
            "end with its guarantee, or as ended if the rest was paid in one sum.",
            tally=tally(records, certain, benefits, BENEFIT),
        )
        records.sheet.doubt("death:guarantee", cause)
    return np.asarray(joint | certain)


def status_headers(records: Records) -> list[str]:
    """As release 1.0.0 found them."""
    return [h for h in records.other_headers if _OLD_HEADER.fullmatch(unaccented(h).strip())]


def ended_rows(records: Records) -> Mask:
    """As release 1.0.0 found them."""
    rows = np.zeros(len(records), dtype=bool)
    for header in status_headers(records):
        rows |= records.cells(header).where(lambda text: _OLD_ENDED.fullmatch(unaccented(text)))
    return rows
