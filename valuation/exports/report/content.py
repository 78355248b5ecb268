"""What the report says, in order, as data for the template."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simulations.cases.describe import Row
from simulations.results import Figure
from simulations.standards.documents import PUBLISHERS, with_publisher
from simulations.text import Text, _, shown
from simulations.units import Unit, common_decimals
from valuation.charts.spec import Chart, Dashboard, Grid, Panel, TableView
from valuation.exports import listings, style
from valuation.exports.listings import Code, Quantity
from valuation.exports.record import RunRecord, Status
from valuation.exports.report.blocks import bullets, document, heading, paragraph, verdict
from valuation.exports.report.cover import cover
from valuation.exports.report.drawing import draw_chart
from valuation.exports.report.settings import settings_blocks
from valuation.exports.report.tables import (
    Block,
    cell,
    grid_blocks,
    listing_blocks,
    table_block,
    view_blocks,
)

_PAIR = (1, 2.3)
_STATUS_COLOURS = {
    Status.TRIAL: style.AMBER,
    Status.SUPERSEDED: style.AMBER,
    Status.OFFICIAL: style.TEAL,
}


def report_content(
    record: RunRecord, dashboard: Dashboard, calibration: Dashboard | None = None
) -> dict[str, Any]:
    """`calibration` is the dashboard of the record's calibration run, if it has one."""
    facts, day = record.facts, record.valuation_date
    approved, chosen = listings.setting_rows(record)
    as_at = _("As at {date:date}", date=day) if day else ""
    subtitle = " · ".join(str(part) for part in (facts.segment, as_at) if part)
    watermarks = {Status.TRIAL: _("TRIAL"), Status.SUPERSEDED: _("SUPERSEDED")}
    sections = [
        (_("Method"), _method(record)),
        (_("Data"), _data(record, approved, chosen)),
        (_("Assumptions"), _assumptions(record, approved)),
        (_("Results"), [*_figures(record), *_panels(p for p in dashboard.panels if not p.annex)]),
        (_("Checks against the standards"), _checks(record)),
        (_("Reproduction"), _reproduction(record)),
    ]
    return document(
        kicker=_("Technical report") if record.kind.tool else _("Valuation report"),
        title=record.title,
        subtitle=subtitle,
        status=facts.status.label,
        status_colour=_STATUS_COLOURS.get(facts.status, style.GREY),
        watermark=watermarks.get(facts.status, ""),
        digest=record.manifest.digest,
        cover=cover(record, dashboard),
        sections=sections,
        annex=_annex(dashboard, record.calibration, calibration),
    )


def _method(record: RunRecord) -> list[Block]:
    # The description is worded for a menu.
    paragraphs = record.kind.method or [record.kind.description]
    return [paragraph(text) for text in (*paragraphs, *_sources(record.manifest.editions))]


def _sources(editions: Sequence[str]) -> Iterator[Text]:
    """A sentence for each publisher."""
    for publisher in dict.fromkeys(map(PUBLISHERS.get, editions)):
        own = [edition for edition in editions if PUBLISHERS.get(edition) == publisher]
        if publisher:
            yield _(
                "Prescribed figures come from these documents of {publisher}: {editions}.",
                publisher=publisher.name,
                editions=own,
            )
        else:
            yield _("Prescribed figures come from these documents: {editions}.", editions=own)


def _data(record: RunRecord, approved: Sequence[Row], chosen: Sequence[Row]) -> list[Block]:
    files = listings.input_files(record, [*approved, *chosen])
    blocks = []
    if files.rows:
        rows = [
            [cell(use), cell(name, sha256), cell(version), cell(size)]
            for use, name, version, size, sha256 in files.rows
        ]
        header = [cell(label) for label in files.header[:4]]
        aligns = ["left", "left", "right", "right"]
        note = _("Beneath each name is the SHA-256 hash of the file.")
        widths = [2.0, 5.2, 0.8, 1.1]
        if not any(file.version for file in record.manifest.inputs):
            widths[0] += widths[2]
            del header[2], aligns[2], widths[2]
            for line in rows:
                del line[2]
        blocks.append(table_block(files.title, [header], rows, widths, aligns, [note]))
    blocks += settings_blocks(_("Chosen at submission"), [row for row in chosen if not row.is_file])
    notes = listings.notes(record)
    if notes.rows:
        blocks.append(bullets(notes.title, [str(note) for (note,) in notes.rows]))
    return blocks


def _assumptions(record: RunRecord, rows: Sequence[Row]) -> list[Block]:
    basis = record.manifest.assumptions
    if basis is None:
        approval = _("These assumptions come from a case file, with no record of approval.")
    elif basis.approver:
        approval = _(
            "The assumptions are version {version} of “{name}”, approved by {approver}.",
            version=basis.version,
            name=basis.name,
            approver=basis.approver,
        )
    else:
        approval = _(
            "The assumptions are version {version} of “{name}”, which was not approved when "
            "this run was calculated.",
            version=basis.version,
            name=basis.name,
        )
    history = listings.approvals(record)
    return [
        paragraph(approval, sticky=bool(rows)),
        *settings_blocks("", rows),
        *listing_blocks(history, (1.9, 1.2, 1.7, 2.6), history.title),
    ]


def _figures(record: RunRecord) -> Iterator[Block]:
    def pair(figure: Figure | None) -> list[Block]:
        if figure is None:
            return [cell(""), cell("")]
        written = shown(figure.value, figure.unit, decimals) if figure.unit is Unit.MONEY else ""
        return [cell(figure.label), cell(Quantity(figure.value, figure.unit, written), bold=True)]

    figures = list(record.result.figures.values())
    amounts = np.array([f.value for f in figures if f.unit is Unit.MONEY], dtype=float)
    decimals = common_decimals(amounts, Unit.MONEY)
    half = (len(figures) + 1) // 2
    columns = itertools.zip_longest(figures[:half], figures[half:])
    if rows := [[*pair(first), cell(""), *pair(second)] for first, second in columns]:
        aligns = ["left", "right", "left", "left", "right"]
        yield table_block(_("Key figures"), [], rows, (7, 3.4, 0.6, 7, 3.4), aligns)


def _panels(panels: Iterable[Panel], printed: Sequence[Block] = ()) -> Iterator[Block]:
    """Without the charts and tables that are `printed` already, under whatever title."""
    known = [_substance(block) for block in printed]
    for panel in panels:
        blocks = []
        for block in panel.blocks:
            parts = []
            if isinstance(block, Chart):
                parts = [] if block.spare else [draw_chart(block)]
            elif isinstance(block, TableView):
                parts = view_blocks(block)
            elif isinstance(block, Grid):
                parts = grid_blocks(block)
            if not all(_substance(part) in known for part in parts):
                blocks += parts
        if blocks:
            yield heading(panel.title)
            if panel.summary:
                yield paragraph(" ".join(map(str, panel.summary)), sticky=True)
            yield from blocks


def _substance(block: Block) -> list[Any]:
    return [block.get(key) for key in ("headers", "rows", "svg", "labels")]


def _annex(dashboard: Dashboard, run: RunRecord | None, evidence: Dashboard | None) -> list[Block]:
    """The run's own reference material, then whatever a separate calibration adds to it."""
    own = list(_panels(panel for panel in dashboard.panels if panel.annex))
    if run is None or evidence is None:
        return own
    about = listings.identity(run)
    rows = [*about.rows, (_("Result digest"), Code(run.manifest.digest))]
    more = _("A separate run tested the same scenarios. What follows is its further evidence.")
    return [
        *own,
        heading(_("Calibration evidence")),
        *([paragraph(more, sticky=True)] if own else []),
        *([verdict(*evidence.verdict)] if evidence.verdict else []),
        *listing_blocks(listings.Listing(about.title, (), rows), _PAIR),
        *_panels(evidence.panels, own),
    ]


def _checks(record: RunRecord) -> list[Block]:
    if not record.result.checks:
        return [paragraph(_("No check applies to this run."))]
    rows = [
        [
            cell(Quantity(bool(check.passed), Unit.VERDICT), shaded=True),
            cell(check.title, bold=True),
            cell(check.finding),
            cell(with_publisher(check.cites)),
        ]
        for check in record.result.checks
    ]
    header = [cell(label) for label in listings.checks(record).header[:4]]
    return [table_block("", [header], rows, (1, 2.3, 4.6, 1.5))]


def _reproduction(record: RunRecord) -> list[Block]:
    text = _(
        "The digest is a SHA-256 hash of every calculated number. The run’s evidence bundle holds "
        "its case, inputs and results, from which “calmweb run” recalculates it and reports any "
        "difference."
    )
    return [paragraph(text, sticky=True), *listing_blocks(listings.manifest(record), _PAIR)]
