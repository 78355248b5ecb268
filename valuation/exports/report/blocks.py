"""A whole report, and its blocks of words, as data for the template."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from simulations.text import Text, _, current_language
from valuation.exports import style
from valuation.exports.listings import Entry, Listing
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
    annex: Sequence[Block] = (),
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
        "annex": {"title": str(_("Annex")), "blocks": annex},
    }


def paragraph(text: Text, *, sticky: bool = False) -> Block:
    """A sticky paragraph stays on the same page as the table that it introduces."""
    return {"type": "paragraph", "text": str(text), "sticky": sticky}


def heading(text: Text) -> Block:
    return {"type": "heading", "text": str(text)}


def label(text: Text) -> Block:
    """A heading that is not in the contents."""
    return {"type": "label", "text": str(text)}


def conclusion(sentences: Sequence[Text], passed: bool | None = None) -> Block:
    first, *rest = map(str, sentences)
    sign = None if passed is None else "pass" if passed else "fail"
    return {"type": "conclusion", "text": first, "rest": " ".join(rest), "verdict": sign}


def tile(name: Text, value: Entry, after: str = "") -> Block:
    """`after` is in smaller type, such as a currency."""
    return {"label": str(name), "value": str(value), "after": after}


def figures(main: Sequence[Block], others: Sequence[Block], notes: Iterable[Text]) -> Block:
    """A row of large tiles, then small ones."""
    note = " ".join(str(one) for one in notes if one)
    return {"type": "figures", "figures": main, "others": others, "note": note}


def facts(listing: Listing) -> list[Block]:
    """Names and short values, two to a line."""
    rows = [[str(name), str(value)] for name, value in listing.rows]
    return [label(listing.title), {"type": "facts", "rows": rows}]


def notice(
    tone: Literal["pass", "fail", "caution"],
    text: Text,
    lines: Iterable[Text] = (),
    aside: Text = "",
) -> Block:
    below = [str(line) for line in lines if str(line)]
    return {"type": "notice", "tone": tone, "text": str(text), "lines": below, "aside": str(aside)}


def verdict(passed: bool, text: Text) -> Block:
    return notice("pass" if passed else "fail", text)


def caution(text: Text) -> Block:
    return notice("caution", text)


def bullets(title: Text, items: Iterable[Text]) -> Block:
    return {"type": "list", "title": str(title), "items": [str(item) for item in items]}


def quotation(title: Text, text: str) -> Block:
    """What a person wrote, with its line breaks."""
    return {"type": "quotation", "title": str(title), "text": text}
