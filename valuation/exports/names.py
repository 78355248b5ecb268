"""File names that are safe on every system, whatever a user called the thing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from simulations.text import ENGLISH, Text, _, speaking
from valuation.exports.record import RunRecord

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MOST_BYTES = 60
# Excel opens no file whose whole path is longer than 218 characters.
_MOST_BYTES_IN_ALL = 150


def safe_name(text: str) -> str:
    """Letters, digits, dots and underscores are kept, and anything else becomes a hyphen."""
    name = _hyphenated(text)
    stem, dot, suffix = name.rpartition(".")
    if not dot or not re.fullmatch(r"[A-Za-z0-9]{1,8}", suffix):
        stem, dot, suffix = name, "", ""
    stem = stem.encode()[:_MOST_BYTES].decode(errors="ignore").strip("-.") or "file"
    return ("_" if _RESERVED_ON_WINDOWS.match(stem) else "") + stem + dot + suffix


def file_name(record: RunRecord | None, part: str, suffix: str = "", about: Text = "") -> str:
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
    with speaking(ENGLISH):
        parts += [about and safe_name(str(about)), safe_name(part)]
    return "-".join(str(item) for item in parts if item) + suffix


def reader_name(record: RunRecord | None, parts: Sequence[Text], suffix: str) -> str:
    """Such as ESSAI-Évaluation-MCAB-Rentes-2024-12-31-calcul-12-rapport.pdf."""
    start: list[Text] = []
    if record is not None:
        facts = record.facts
        start = [
            _("TRIAL") if record.trial else "",
            record.kind.title,
            facts.segment,
            str(record.valuation_date or ""),
            _("run {number:index}", number=facts.number) if facts.number else "",
        ]
    names = [_hyphenated(str(part)).strip("-.") for part in (*start, *parts)]
    # The longest part gives way first, so that a trial's mark, the date and the run always stay.
    while len("-".join(names).encode()) > _MOST_BYTES_IN_ALL:
        longest = max(names, key=lambda name: len(name.encode()))
        names[names.index(longest)] = longest.rpartition("-")[0] or longest[:-1]
    name = "-".join(filter(None, names)) or "file"
    return ("_" if _RESERVED_ON_WINDOWS.match(name) else "") + name + suffix


def _hyphenated(text: str) -> str:
    return re.sub(r"[^\w.]+|\.{2,}", "-", unicodedata.normalize("NFC", text))
