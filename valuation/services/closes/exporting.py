"""A close as a report, a workbook or an evidence bundle."""

from __future__ import annotations

from simulations.text import _
from valuation.exports.close import downloads
from valuation.exports.downloads import Download
from valuation.models import Close
from valuation.services.closes import movements
from valuation.services.closes.recording import Recording
from valuation.services.errors import Conflict
from valuation.services.runs import results

FORMS = ("report", "workbook", "bundle")


def export(close: Close, form: str) -> Download | None:
    """None if there is no such form."""
    if form not in FORMS:
        return None
    recording = Recording(close)
    record = recording.record()
    if form == "report":
        return downloads.report(record)
    if form == "workbook":
        return downloads.workbook(record)
    if recording.board.total is None:
        names = [row.now.name for row in recording.board.rows if row.figure is None]
        if not names:
            raise Conflict(_("The close has no segment."))
        raise Conflict(
            _(
                "There is no evidence bundle until each segment has a figure and an exchange "
                "rate. These lack one: {names}.",
                names=names,
            )
        )
    return downloads.bundle(
        record,
        lambda number: results.record_of(recording.runs[number]),
        lambda pair: movements.details_of(recording.movements[pair]),
    )
