"""What the workbook and the report both say about a run, as titled lists of rows."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from babel import dates

from simulations.cases.describe import Row, describe
from simulations.cases.run import case_values
from simulations.standards.documents import with_publisher
from simulations.text import Text, _, current_language, date_and_time, shown, translated
from simulations.units import Unit
from valuation.exports.record import RunRecord


@dataclass(frozen=True)
class Quantity:
    """A value that a workbook keeps as a number, a date or a verdict."""

    value: Any
    unit: Unit
    # How to write it, where the unit's rounding will not do.
    exact: str = ""

    def __str__(self) -> str:
        text = self.exact or shown(self.value, self.unit)
        # Unlike a percentage, a number of basis points does not show its own unit.
        bare = self.unit is Unit.BASIS_POINTS and text and not self.exact
        return str(_("{value} bp", value=text)) if bare else text


class Code(str):
    """A hash, set in a fixed-width font."""


class Key(Code):
    """What a program finds a row by. A reader is not shown it."""


Entry = Text | Quantity


@dataclass(frozen=True)
class Listing:
    title: Text
    # Empty for a list of names and values.
    header: Sequence[Text]
    rows: Sequence[Sequence[Entry]]


def moment(at: dt.datetime) -> str:
    locale, zone = current_language().locale, f"{at:%Z}"
    if locale.startswith("fr") and isinstance(at.tzinfo, ZoneInfo):
        zone = dates.format_datetime(at, "z", locale=locale)
    return f"{date_and_time(at)} {zone}".strip()


def pairs(title: Text, named: Sequence[tuple[Text, Entry | None]]) -> Listing:
    return Listing(title, (), [(name, value) for name, value in named if value])


def identity(record: RunRecord, *, brief: bool = False) -> Listing:
    """If `brief`, without the status and what has changed, which the report's cover sets apart."""
    facts, day = record.facts, record.valuation_date
    return pairs(
        _("About this run"),
        [
            (_("Run type"), record.kind.title),
            (_("Segment"), facts.segment),
            (_("Valuation date"), Quantity(day, Unit.DATE) if day else None),
            (_("Run number"), Quantity(facts.number, Unit.INDEX) if facts.number else None),
            (_("Submitted by"), facts.submitted_by),
            (_("Time of submission"), moment(facts.submitted_at) if facts.submitted_at else None),
            *_assumption_set(record),
            (_("Status"), None if brief else facts.status.label),
            *_shares(record),
            *((_("Changed since"), revision) for revision in facts.revisions if not brief),
        ],
    )


def _shares(record: RunRecord) -> list[tuple[Text, Entry | None]]:
    if not record.facts.shares:
        return []
    total, figure = record.result.figures[record.kind.headline], record.kind.headline_label
    return [
        *(
            (
                _("{figure}: share of {segment}", figure=figure, segment=name),
                Quantity(share, total.unit),
            )
            for name, share in record.facts.shares.items()
        ),
        (_("Total of the segments valued together"), Quantity(total.value, total.unit)),
    ]


def _assumption_set(record: RunRecord) -> list[tuple[Text, Entry | None]]:
    basis = record.manifest.assumptions
    if basis is None:
        return []
    return [
        (
            _("Assumption set"),
            _("{name}, version {version}", name=basis.name, version=basis.version),
        ),
        (_("Assumptions approved by"), basis.approver or _("Not approved")),
    ]


def figures(record: RunRecord) -> Listing:
    rows = [(f.label, Quantity(f.value, f.unit), Key(k)) for k, f in record.result.figures.items()]
    return Listing(_("Key figures"), (_("Figure"), _("Value"), _("Key")), rows)


def notes(record: RunRecord) -> Listing:
    corrected = [
        _(
            "A newer version of {file} has replaced the one that this run used.",
            file=file.shown_name,
        )
        for file in record.manifest.inputs
        if file.key in record.facts.corrected_inputs
    ]
    return Listing(_("Notes"), (), [(note,) for note in (*corrected, *record.result.notes)])


def setting_rows(record: RunRecord) -> tuple[list[Row], list[Row]]:
    """The settings that a manager approves, and those chosen at submission."""
    names = {file.key: file.shown_name for file in record.manifest.inputs}
    approved: list[Row] = []
    chosen: list[Row] = []
    for row in describe(type(record.case), case_values(record.case), lambda key, _v: names[key]):
        in_basis = row.key.partition(".")[0] in record.kind.assumptions.model_fields
        (approved if in_basis and not row.per_run else chosen).append(row)
    return approved, chosen


def settings(title: Text, rows: Sequence[Row]) -> Listing:
    header = (
        _("Section"),
        _("Setting"),
        _("Value"),
        _("Standard’s range"),
        _("Paragraph"),
        _("Key"),
    )
    return Listing(
        title,
        header,
        [
            (
                " › ".join(map(str, r.named_sections)),
                r.label,
                _value(r),
                standard_range(r),
                with_publisher(r.cites),
                Key(r.key),
            )
            for r in rows
        ],
    )


def standard_range(row: Row) -> Text:
    return (
        _("{range} (outside it)", range=row.shown_range) if row.outside_range else row.shown_range
    )


def _value(row: Row) -> Entry:
    if row.unit is Unit.DATE and isinstance(row.value, str):
        return Quantity(dt.date.fromisoformat(row.value), Unit.DATE)
    if type(row.value) in (int, float) and not row.is_choice:
        return Quantity(row.value, row.unit or Unit.NUMBER, row.shown)
    return row.shown


def input_files(record: RunRecord, rows: Sequence[Row]) -> Listing:
    """Files under a setting that does not apply are listed too."""
    uses = {row.key: row.full_label for row in rows}
    return Listing(
        _("Input files"),
        (_("Used as"), _("File"), _("Version"), _("Bytes"), "SHA-256"),
        [
            (
                uses.get(file.key, _("A setting that does not apply")),
                f"{file.title} ({file.shown_name})" if file.title else file.shown_name,
                Quantity(file.version, Unit.INDEX) if file.version else "",
                Quantity(file.size, Unit.COUNT),
                Code(file.sha256),
            )
            for file in record.manifest.inputs
        ],
    )


def checks(record: RunRecord) -> Listing:
    return Listing(
        _("Checks"),
        (_("Verdict"), _("Check"), _("Finding"), _("Paragraph"), _("Key")),
        [
            (
                Quantity(bool(c.passed), Unit.VERDICT),
                c.title,
                c.finding,
                with_publisher(c.cites),
                Key(c.id),
            )
            for c in record.result.checks
        ],
    )


def approvals(record: RunRecord) -> Listing:
    return Listing(
        _("Approval history"),
        (_("When"), _("Who"), _("Action"), _("Comment")),
        [(moment(step.at), step.by, step.label, step.comment) for step in record.facts.approvals],
    )


def sign_off(record: RunRecord) -> Listing:
    signed = record.facts.sign_off
    if signed is None:
        return Listing(_("Sign-off"), (), [(_("This run has not been signed off."),)])
    later = signed.superseded_by
    return pairs(
        _("Sign-off"),
        [
            (_("Signed off by"), signed.by),
            (_("When"), moment(signed.at)),
            (_("Comment"), signed.comment),
            (_("Superseded by run"), Quantity(later, Unit.INDEX) if later else None),
        ],
    )


def accepted_failures(record: RunRecord) -> Listing:
    reasons = record.facts.sign_off.reasons if record.facts.sign_off else {}
    return Listing(
        _("Failed checks accepted at sign-off"),
        (_("Check"), _("Paragraph"), _("Reason")),
        [
            (c.title, with_publisher(c.cites), reasons[c.id])
            for c in record.result.checks
            if c.id in reasons
        ],
    )


def manifest(record: RunRecord) -> Listing:
    about = record.manifest
    labels = {row.key: row.full_label for rows in setting_rows(record) for row in rows}
    libraries = ", ".join(f"{name} {version}" for name, version in sorted(about.libraries.items()))
    return pairs(
        _("Manifest"),
        [
            (_("Result digest"), Code(about.digest)),
            *_assumption_set(record),
            (_("Documents applied"), ", ".join(map(with_publisher, about.editions))),
            *((labels.get(key, _("Seed")), str(seed)) for key, seed in sorted(about.seeds.items())),
            (_("Random number generator"), translated(about.generator)),
            (_("Engine"), f"calmweb {about.engine}"),
            ("Python", f"{about.python}, {about.platform}"),
            (_("Libraries"), libraries),
        ],
    )
