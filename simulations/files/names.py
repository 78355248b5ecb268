"""Users' names for segments, products and scenarios, and when two are the same."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from simulations.conventions import Correction
from simulations.files.findings import Findings
from simulations.files.grid import Grid, buffers, unaccented
from simulations.text import _

ONE_FORM_OF_ACCENTS = Correction(
    title=_("A name is the same however its accents are encoded"), release="2.0.0", of_reading=True
)
# In UTF-8, every combining accent starts with this byte or the next.
_ACCENT_BYTE = 0xCC


def nfc(text: str) -> str:
    """With each accent joined to its letter. A Mac often writes them apart."""
    return unicodedata.normalize("NFC", text)


def name_key(name: str) -> str:
    """Equal for names that differ only in case, spacing or the encoding of accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def question_spellings(source: Findings, names: Iterable[str]) -> None:
    """Doubt names that differ only in accents, or in punctuation that is no sign or decimal."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        key = re.sub("[‐‑–—−]", "-", re.sub("[’‘ʼ`´]", "'", name))
        key = unaccented(key).replace("œ", "oe")
        key = re.sub(r"(?<=[a-z])[-'_ ]+(?=[a-z])|(?<!\d) | (?!\d)|[\"“”«»]", "", key)
        if (other := first.setdefault(key, name)) != name:
            cause = _(
                "“{name}” is nearly the same name as “{other}”, but they were read as two. If they "
                "are one, spell them alike.",
                name=name,
                other=other,
            )
            source.doubt(f"name:{name}", cause)


def with_joined_accents(grid: Grid) -> Grid:
    if not len(grid.text) or grid.text.buffers()[2] is None:
        return grid
    offsets, content = buffers(grid.text)
    content = content[: offsets[-1]]
    if content.max(initial=0) < _ACCENT_BYTE:
        return grid
    accents = np.flatnonzero((content | 1) == _ACCENT_BYTE + 1)
    positions = np.unique(np.searchsorted(offsets, accents, side="right") - 1)
    written = grid.text.take(positions).dictionary_encode()
    texts = written.dictionary.to_pylist()
    joined = [nfc(text) for text in texts]
    if joined == texts or not ONE_FORM_OF_ACCENTS.applies():
        return grid
    return grid.replaced(positions, pa.array(joined).take(written.indices))
