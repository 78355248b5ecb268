"""File names that are safe on every system, whatever a user called the thing."""

from __future__ import annotations

import re
import unicodedata

from valuation.exports.record import RunRecord

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MOST_BYTES = 60


def safe_name(text: str) -> str:
    """Letters, digits, dots and underscores are kept, and anything else becomes a hyphen."""
    name = re.sub(r"[^\w.]+|\.{2,}", "-", unicodedata.normalize("NFC", text))
    stem, dot, suffix = name.rpartition(".")
    if not dot or not re.fullmatch(r"[A-Za-z0-9]{1,8}", suffix):
        stem, dot, suffix = name, "", ""
    stem = stem.encode()[:_MOST_BYTES].decode(errors="ignore").strip("-.") or "file"
    return ("_" if _RESERVED_ON_WINDOWS.match(stem) else "") + stem + dot + suffix


def file_name(record: RunRecord | None, part: str, suffix: str = "") -> str:
    """Such as TRIAL-calm-Annuities-2024-12-31-run-12-scenarios.csv, in either language."""
    parts: list[object] = []
    if record is not None:
        facts = record.facts
        parts = [
            record.trial and "TRIAL",
            record.case.kind,
            facts.segment and safe_name(facts.segment),
            record.valuation_date,
            facts.number and f"run-{facts.number}",
        ]
    return "-".join(str(item) for item in [*parts, safe_name(part)] if item) + suffix
