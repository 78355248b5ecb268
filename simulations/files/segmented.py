"""Files of which one may feed many segments."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from simulations.context import Context
from simulations.files.opening import Recognise
from simulations.files.segment_column import SEGMENT, Wanted
from simulations.files.sheet import Sheet
from simulations.files.source import FileInput
from simulations.settings import setting
from simulations.text import Message, _

LINES = (
    "line(?: of business)?|lob|block|bloc|portfolio|portefeuille|branche|ligne d'affaires|secteur"
)
COMPANIES = "company|entity|entite"


def header_of(words: str) -> re.Pattern[str]:
    """Matches one of the words alone, or as in "Asset segment" and "Segment code"."""
    return re.compile(
        rf"(?:(?:asset|business|product|valuation|calm) |(?:nom|code) d[ue] )?(?:{words})"
        r"(?: ?(?:name|code|id))?"
    )


class SegmentedFile(FileInput):
    # How its column of segments is headed, best first.
    segment_headers: ClassVar[Sequence[re.Pattern[str]]] = (
        header_of("segment"),
        header_of(LINES),
        header_of(COMPANIES),
    )
    # Whether a row with no segment belongs to the one above, as in a pivot table.
    segments_fill_down: ClassVar[bool] = False

    only: tuple[str, ...] | None = setting(
        _("Segments to read"),
        None,
        help=_("Needed only when the file holds several. Those that are chosen are read as one."),
        advanced=True,
    )

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        return {**super().mappable_columns(), SEGMENT: _("Segment")}

    def open(self, context: Context, recognise: Recognise | None = None) -> Sheet:
        sheet = super().open(context, recognise)
        sheet.wanted = Wanted(self.only or (), self.segment_headers, self.segments_fill_down)
        return sheet
