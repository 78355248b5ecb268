"""An upload's doubts as its page asks them: each is settled by an option, or ticked as right."""

from __future__ import annotations

from dataclasses import dataclass

from django.http import QueryDict

from simulations.cases.fields import fields_of
from simulations.doubts import Doubt
from simulations.text import Text
from valuation.forms.layout import Control
from valuation.forms.reading import ReadingLayout
from valuation.models import Input, Upload
from valuation.services.data import input_doubts, previews, remembering, spare_columns

_TICK = "confirmed."


@dataclass(frozen=True)
class Question:
    doubt: Doubt
    # Of its tick box.
    name: str
    ticked: bool
    control: Control | None
    # The earlier input for which it was confirmed, if the tick came from there.
    as_for: str
    # What was chosen for its option in the period before.
    earlier_choice: Text


def ticks_in(data: QueryDict) -> list[str]:
    return [name.removeprefix(_TICK) for name in data if name.startswith(_TICK)]


def _take_control(layout: ReadingLayout, key: str | None) -> Control | None:
    return layout.for_totals.pop(key or "", None) or layout.take_control(key)


class Questions:
    def __init__(self, upload: Upload, draft: Input | None, layout: ReadingLayout) -> None:
        self._upload = upload
        read = {doubt.code for doubt in previews.doubts_in(upload.preview or {})}
        doubts = input_doubts.doubts_of(draft) if draft else []
        of_runs = input_doubts.raised_by_a_run(draft) if draft else []
        asked = {input_doubts.wording_of(doubt): doubt for doubt in (*doubts, *of_runs)}
        questions = [
            Question(
                doubt=doubt,
                name=_TICK + wording,
                ticked=wording in upload.ticked,
                control=_take_control(layout, doubt.key),
                as_for=upload.remembered.get(wording, ("", ""))[1],
                earlier_choice=layout.earlier_choice(doubt.key),
            )
            for wording, doubt in asked.items()
        ]
        self.of_reading = [question for question in questions if question.doubt.code in read]
        # These need no answer, since another run may not raise them.
        self.of_runs = [question for question in questions if question.doubt in of_runs]
        # These follow the segment and the date.
        self.of_period = [q for q in questions if q not in (*self.of_reading, *self.of_runs)]
        # Ticks for doubts that other options would bring back.
        self.set_aside = [_TICK + wording for wording in upload.ticked if wording not in asked]

    @property
    def remembered(self) -> list[tuple[str, str]]:
        """Each option that still holds an entry from an earlier input, with that input's name."""
        upload = self._upload
        mappings = previews.mapping_options(upload.schema)
        found: dict[tuple[str, str], None] = {}
        for key, value in remembering.entries_of(upload.options, mappings):
            kept, name = upload.remembered.get(key, ("", ""))
            if kept == value and (setting := mappings[key.partition(".")[0]].setting):
                found[str(setting.label), name] = None
        for option, name in spare_columns.taken(upload):
            if setting := fields_of(upload.schema)[option].setting:
                found[str(setting.label), name] = None
        return list(found)
