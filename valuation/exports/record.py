"""Everything that an export says about a run, whether it came from a server or a case file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from simulations.cases.kind import Case, Kind, get_kind
from simulations.results import Result
from simulations.text import Text, _
from valuation.charts.conclusions import Earlier, Official
from valuation.exports.manifest import Document, Manifest


class Status(StrEnum):
    LOCAL = "local"
    TRIAL = "trial"
    APPROVED = "approved"
    OFFICIAL = "official"
    SUPERSEDED = "superseded"

    @property
    def label(self) -> Text:
        return {
            Status.LOCAL: _("Calculated from a case file, with no record of approval"),
            Status.TRIAL: _("Trial: calculated on assumptions that were not approved"),
            Status.APPROVED: _("Calculated on approved assumptions, not signed off"),
            Status.OFFICIAL: _("Official: signed off"),
            Status.SUPERSEDED: _("Superseded: a later sign-off replaces this one"),
        }[self]


class Approval(Document):
    """One step in the history of the assumption set's version."""

    action: Literal[
        "drafted",
        "edited",
        "discarded",
        "submitted",
        "withdrawn",
        "approved",
        "rejected",
        "superseded",
    ]
    by: str
    at: dt.datetime
    comment: str = ""

    @property
    def label(self) -> Text:
        return {
            "drafted": _("Draft created"),
            "edited": _("Draft edited"),
            "discarded": _("Discarded"),
            "submitted": _("Submitted for approval"),
            "withdrawn": _("Withdrawn"),
            "approved": _("Version approved"),
            "rejected": _("Version rejected"),
            "superseded": _("Version superseded"),
        }[self.action]


class SignOff(Document):
    by: str
    at: dt.datetime
    comment: str = ""
    # Why each failed check was accepted, by the check's id.
    reasons: dict[str, str] = {}
    # The number of the run whose sign-off replaced this one.
    superseded_by: int | None = None


class RunFacts(Document):
    """What a server knows about a run. Times are shown in the zone that they carry."""

    status: Status = Status.LOCAL
    number: int | None = None
    title: str = ""
    segment: str = ""
    submitted_by: str = ""
    submitted_at: dt.datetime | None = None
    approvals: tuple[Approval, ...] = ()
    sign_off: SignOff | None = None
    # The keys of the inputs that have since been corrected by a newer version.
    corrected_inputs: tuple[str, ...] = ()
    # All that has changed beneath the run, in its own inputs or in the runs that it rests on.
    revisions: tuple[str, ...] = ()
    # If it valued several segments, each one's share of the headline. Its own comes first.
    shares: dict[str, float] = {}
    # Empty where it is not known, as for a case file.
    currency: str = ""
    # No close gave the segment's currency.
    currency_assumed: bool = False
    earlier: Earlier | None = None
    official: Official | None = None


@dataclass(frozen=True)
class RunRecord:
    case: Case
    result: Result
    manifest: Manifest
    # From a name in the case to that file's bytes.
    read_file: Callable[[str], bytes]
    facts: RunFacts = field(default_factory=RunFacts)
    # A separate calibration run of the same scenarios, which the report shows as evidence.
    calibration: RunRecord | None = None

    @property
    def kind(self) -> Kind:
        return get_kind(self.case.kind)

    @property
    def trial(self) -> bool:
        return self.facts.status is Status.TRIAL

    @property
    def title(self) -> Text:
        return self.facts.title or self.kind.title

    @property
    def valuation_date(self) -> dt.date | None:
        return getattr(self.case, self.case.special_fields.date, None)
