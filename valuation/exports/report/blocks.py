"""A whole report, and its blocks of words, as data for the template."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from simulations.text import Text, _, current_language
from valuation.exports import style
from valuation.exports.report.tables import Block


def document(
    *,
    kicker: Text,
    title: Text,
    subtitle: str,
    status: Text,
    status_colour: str,
    watermark: Text,
    digest: str,
    cover: Sequence[Block],
    sections: Sequence[tuple[Text, Sequence[Block]]],
) -> dict[str, Any]:
    """A section with no blocks is left out."""
    return {
        "language": current_language().locale[:2],
        "colours": {
            name: getattr(style, name.upper())
            for name in ("navy", "teal", "amber", "red", "green", "grey", "rule")
        },
        "kicker": str(kicker),
        "title": str(title),
        "subtitle": subtitle,
        "status": str(status),
        "status_colour": status_colour,
        "watermark": str(watermark),
        "digest": str(_("Digest {digest}", digest=digest)),
        "contents": str(_("Contents")),
        "cover": cover,
        "sections": [{"title": str(name), "blocks": blocks} for name, blocks in sections if blocks],
    }


def paragraph(text: Text, *, sticky: bool = False) -> Block:
    """A sticky paragraph stays on the same page as the table that it introduces."""
    return {"type": "paragraph", "text": str(text), "sticky": sticky}


def heading(text: Text) -> Block:
    return {"type": "heading", "text": str(text)}


def verdict(passed: bool, text: Text) -> Block:
    return {"type": "verdict", "verdict": "pass" if passed else "fail", "text": str(text)}


def caution(text: Text) -> Block:
    return {"type": "caution", "text": str(text)}


def bullets(title: Text, items: Iterable[Text]) -> Block:
    return {"type": "list", "title": str(title), "items": [str(item) for item in items]}


def quotation(title: Text, text: str) -> Block:
    """What a person wrote, with its line breaks."""
    return {"type": "quotation", "title": str(title), "text": text}
