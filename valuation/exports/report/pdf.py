"""Typeset the report with the Typst compiler, in the product's typeface and no system font."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import fontpkg_ibm_plex_sans
import typst

from valuation.exports.opening import dashboard_of
from valuation.exports.record import RunRecord
from valuation.exports.report.content import report_content

TEMPLATE = Path(__file__).with_name("report.typ")
_FONTS = [str(fontpkg_ibm_plex_sans.ROOT / "files")]


def report_bytes(record: RunRecord) -> bytes:
    evidence = dashboard_of(record.calibration) if record.calibration else None
    return typeset(report_content(record, dashboard_of(record), evidence))


def typeset(content: dict[str, Any], **options: Any) -> Any:
    # Text reaches the template as JSON strings, which Typst never reads as markup or code.
    inputs = {"report": json.dumps(content, allow_nan=False)}
    return typst.compile(
        str(TEMPLATE), font_paths=_FONTS, ignore_system_fonts=True, sys_inputs=inputs, **options
    )
