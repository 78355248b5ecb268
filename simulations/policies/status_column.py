"""Which rows of a policy file say that the policy has ended."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from simulations.files.grid import unaccented
from simulations.files.table import Records
from simulations.text import _

_HEADER = re.compile(r"(pol(icy)?|contract|coverage)?[\W_]*statu[st]([\W_]*(code|(de|du) .*))?")
# Companies' codes differ, so only whole words count. Death is left out, because a survivor may
# still be paid.
_ENDED = re.compile(
    r"lapsed|surrendered|terminated|cancell?ed|matured|expired|not taken|not in force"
    r"|(dechu|rachete|resilie|annule|echu|expire|termine)e?|tombee en decheance"
)
_MOST_LISTED = 10


def status_headers(records: Records) -> list[str]:
    return [h for h in records.other_headers if _HEADER.fullmatch(unaccented(h).strip())]


def ended_rows(records: Records) -> NDArray[np.bool_]:
    """A note lists the other statuses, for the user to look over."""
    rows = np.zeros(len(records), dtype=bool)
    for header in status_headers(records):
        statuses, which = records.cells(header).distinct()
        ended = np.array([bool(_ENDED.fullmatch(unaccented(status))) for status in statuses])
        rows |= ended[which]
        others = sorted(s for s, gone in zip(statuses, ended, strict=True) if s and not gone)
        if len(others) > 1:
            message = _(
                "{file}: rows count as in force if their “{header}” is any of: {statuses}. Remove "
                "any policies that have ended.",
                file=records.sheet.name,
                header=header,
                statuses=others[:_MOST_LISTED] + ["…"] * (len(others) > _MOST_LISTED),
            )
            records.sheet.note(message)
    return rows
