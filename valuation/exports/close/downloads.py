"""Each export of a close as a named file, in the current language."""

from __future__ import annotations

from collections.abc import Callable

from simulations.results import Result
from simulations.text import Message, _
from valuation.exports.close.bundle import Pair, bundle_bytes
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.report import report_content
from valuation.exports.close.workbook import workbook_bytes
from valuation.exports.downloads import EVIDENCE, REPORT, WORKBOOK, XLSX, Download
from valuation.exports.names import reader_name, safe_name
from valuation.exports.record import RunRecord
from valuation.exports.report.pdf import typeset


def _named(
    record: CloseRecord, part: Message, suffix: str, content_type: str, content: bytes
) -> Download:
    """Such as DRAFT-close-Maple-Life-calm-2025-12-31-report.pdf."""
    keys = ("close", safe_name(record.company), record.basis, record.date, part.english())
    name = ("DRAFT-" if record.draft else "") + "-".join(map(str, keys)) + suffix
    whose = _("{company} close", company=record.company)
    words = (_("DRAFT") if record.draft else "", whose, record.basis_title, str(record.date), part)
    return Download(name, content_type, content, reader_name(None, words, suffix))


def report(record: CloseRecord) -> Download:
    return _named(record, REPORT, ".pdf", "application/pdf", typeset(report_content(record)))


def workbook(record: CloseRecord) -> Download:
    return _named(record, WORKBOOK, ".xlsx", XLSX, workbook_bytes(record))


def bundle(
    record: CloseRecord, run_record: Callable[[int], RunRecord], details: Callable[[Pair], Result]
) -> Download:
    content = bundle_bytes(record, run_record, details)
    return _named(record, EVIDENCE, ".zip", "application/zip", content)
