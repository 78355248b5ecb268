"""Which code page a text is in, when it is not in Unicode."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from simulations.errors import InputError, Problem
from simulations.files.findings import question
from simulations.text import Text, _

# What Excel's three kinds of CSV are written in, in Canada.
_CODE_PAGES = ("windows-1252", "mac-roman", "cp850")
_SMALL = "àáâãäåæçèéêëìíîïñòóôõöøœùúûü"
_ACCENTED = _SMALL + _SMALL.upper() + "ß"
_LETTER = f"[a-zA-Z{_ACCENTED}]"
_JOINING = "\xa0\xad’‘´–—·"
_SIGNS = "“”«»…€£¥¢°ºª¹²³¼½¾©®™§†•±×÷µ"
# What a wrong code page leaves, and English or French text does not have.
_GARBLED = re.compile(
    f"[^\0-\x7f{_ACCENTED}{_JOINING}{_SIGNS}]"
    f"|[a-z][{_SMALL.upper()}]|{_LETTER}[{_SIGNS}]{_LETTER}|[{_ACCENTED}]{{4}}"
    rf"|\d[{_ACCENTED}][\d$%]|[ÂÃ][{_SIGNS}{_JOINING}]"
)
_SAMPLE = 2_000
_REACH = 12


def decode_legacy(content: bytes, name: str, note: Callable[[Text], None]) -> str:
    """Decode as Windows-1252. If that garbles it, use the code page that gives French, or ask."""
    places = np.flatnonzero(np.frombuffer(content, np.uint8) > 127)[:_SAMPLE].tolist()
    sample = b"\n".join(content[max(at - _REACH, 0) : at + _REACH] for at in places)
    readings = {page: sample.decode(page, errors="replace") for page in _CODE_PAGES}
    garbled = _GARBLED.search(usual := readings[_CODE_PAGES[0]])
    if not garbled:
        note(_("{file} is not in UTF-8, so it was read as Windows-1252.", file=name))
        return content.decode(_CODE_PAGES[0], errors="replace")
    clean = [page for page, text in readings.items() if not _GARBLED.search(text)]
    if len(clean) == 1 and "é" in readings[clean[0]].lower():
        note(_("{file} is not in UTF-8, so it was read as {page}.", file=name, page=clean[0]))
        return content.decode(clean[0])
    before, after = usual[: garbled.start()], usual[garbled.start() :]
    cause = _(
        "The file is not in UTF-8, and “{text}” looks garbled. Save it as CSV UTF-8 or as xlsx, or "
        "choose its encoding.",
        text=re.split("[\r\n\t,;]", before)[-1] + re.split("[\r\n\t,;]", after)[0],
    )
    message = question(cause, "encoding", _CODE_PAGES)
    raise InputError(Problem(message, file=name, key="encoding", choices=_CODE_PAGES))
