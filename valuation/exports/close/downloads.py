"""Each export of a close as a named file, in the current language."""

from __future__ import annotations

from collections.abc import Callable

from simulations.results import Result
from valuation.exports.close.bundle import Pair, bundle_bytes
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.report import report_content
from valuation.exports.close.workbook import workbook_bytes
from valuation.exports.downloads import XLSX, Download
from valuation.exports.names import safe_name
from valuation.exports.record import RunRecord
from valuation.exports.report.pdf import typeset


def _name(record: CloseRecord, ending: str) -> str:
    """Such as DRAFT-close-Maple-Life-calm-2025-12-31-report.pdf."""
    parts = ("close", safe_name(record.company), record.basis, record.date, ending)
    return ("DRAFT-" if record.draft else "") + "-".join(map(str, parts))


def report(record: CloseRecord) -> Download:
    content = typeset(report_content(record))
    return Download(_name(record, "report.pdf"), "application/pdf", content)


def workbook(record: CloseRecord) -> Download:
    return Download(_name(record, "workbook.xlsx"), XLSX, workbook_bytes(record))


def bundle(
    record: CloseRecord, run_record: Callable[[int], RunRecord], details: Callable[[Pair], Result]
) -> Download:
    content = bundle_bytes(record, run_record, details)
    return Download(_name(record, "evidence.zip"), "application/zip", content)
