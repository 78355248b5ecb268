"""Typeset the report with the Typst compiler and the fonts inside its wheel."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import typst

from valuation.charts.lookup import dashboard_for
from valuation.exports.record import RunRecord
from valuation.exports.report.content import report_content

TEMPLATE = Path(__file__).with_name("report.typ")


def report_bytes(record: RunRecord) -> bytes:
    dashboard, run = dashboard_for(record.case.kind, record.result), record.calibration
    evidence = dashboard_for(run.case.kind, run.result) if run else None
    return typeset(report_content(record, dashboard, evidence))


def typeset(content: dict[str, Any], **options: Any) -> Any:
    # Text reaches the template as JSON strings, which Typst never reads as markup or code.
    inputs = {"report": json.dumps(content, allow_nan=False)}
    return typst.compile(str(TEMPLATE), ignore_system_fonts=True, sys_inputs=inputs, **options)
