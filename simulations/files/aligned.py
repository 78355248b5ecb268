"""Text whose columns are lined up with spaces, as the Human Mortality Database's are."""

from __future__ import annotations

import re

_FIGURE = re.compile(r"[-+]?[\d.][\d.,/:eE+%-]*(?<!,)")
_MOST_TITLE_LINES = 30
_GAP = re.compile(r" {2,}")


def aligned_rows(text: str) -> list[list[str]] | None:
    """The cells, with each title or note as one, or None if the text is not laid out so.

    Spaces cannot show which cell of a short row is blank, so every row of figures must be full.
    """
    lines = text.splitlines()
    top = next((n for n, line in enumerate(lines[:_MOST_TITLE_LINES]) if _is_data(line)), 0)
    above = [n for n in range(top) if lines[n].strip(" -=_")]
    if not above or re.search(r"[\t;|,]", header := lines[above[-1]].strip()):
        return None
    width = len(lines[top].split())
    names = header.split() if len(header.split()) == width else _GAP.split(header)
    if len(names) != width or not _GAP.search(header + lines[top].strip()):
        return None
    rows = [[line.strip() if n in above else ""] for n, line in enumerate(lines[:top])]
    rows[above[-1]] = names
    for line in lines[top:]:
        cells = line.split()
        if len(cells) != width and _is_data(line):
            return None
        rows.append(cells if len(cells) == width and _is_data(line) else [line.strip()])
    return rows if 2 * sum(len(row) > 1 for row in rows) > sum(map(any, rows)) else None


def _is_data(line: str) -> bool:
    cells = line.split()
    figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in cells)
    return figures > 1 and 2 * figures > len(cells) and "\t" not in line
