"""The form on which a drop is confirmed.

Each list and box is named after what it showed. If that has changed since, the name is not one of
the form's any more, so an old page cannot undo what was done on a newer one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.http import QueryDict

from simulations.errors import InputError
from simulations.files.findings import cause_of
from simulations.files.segment_column import BLANK, MOST_NAMES
from simulations.files.segmented import SegmentedFile
from simulations.text import Text, _
from valuation.forms.layout import Control
from valuation.forms.reading import ReadingForm, ReadingLayout
from valuation.models import Match
from valuation.services.closes import drop_doubts, drops
from valuation.services.closes.drop_reviews import FileReview, Placed, Question, Review
from valuation.services.closes.drop_targets import Target
from valuation.services.data import previews

_NOWHERE, _BY_SEGMENT, _AS_IT_IS = "none", "by-segment", ""
_MOST_PROBLEMS = 5

Places = dict[int, Sequence[str]]


class Option:
    """A reading option, beside the question that it settles for these matches."""

    def __init__(self, key: str, control: Control, matches: Sequence[Match]) -> None:
        self.key, self.matches = key, matches
        name = previews.short_hash([[match.pk for match in matches], key, control.text])
        self.control = replace(control, key=name, required=False, hidden=False, when=None)
        self._shown = control.text

    @classmethod
    def of(cls, key: str | None, matches: Sequence[Match]) -> Option | None:
        upload = matches[0].upload
        if not (key and upload):
            return None
        layout = ReadingLayout(ReadingForm.of(upload, {}), upload)
        control = (
            layout.date if key == "date" else layout.for_totals.get(key) or layout.take_control(key)
        )
        return cls(key, control, matches) if control else None

    def changes(self, data: QueryDict, *, current: bool) -> dict[str, Any]:
        """Raises `InputError` for a number that cannot be read."""
        name, upload = self.control.name, self.matches[0].upload
        # A box that is not ticked is not sent, but neither is one that an old page never had.
        sent = name in data or (current and self.control.shape in ("tick", "ticks"))
        text = ";".join(data.getlist(name))
        if not (sent and upload) or _parts(text) == _parts(self._shown):
            return {}
        option, dot, entry = self.key.partition(".")
        if dot:
            return {option: {entry: text or None}}
        form = ReadingForm.of(upload, {})
        form.typed[option] = text
        try:
            return {option: form.values().get(option)}
        except InputError as error:
            labelled = (replace(problem, key=str(self.control.label)) for problem in error.problems)
            raise InputError(*labelled) from None


def _parts(text: str) -> list[str]:
    return sorted(part.strip() for part in text.split(";"))


@dataclass(frozen=True)
class Asked:
    question: Question
    option: Option | None
    # Those that raise it, unless all the file's do.
    labels: list[Text]

    @property
    def name(self) -> str:
        return f"confirmed.{self.question.id}"


@dataclass(frozen=True)
class Fault:
    """What stops one or more matches from being read."""

    text: Text
    option: Option | None


@dataclass(frozen=True)
class SegmentRow:
    name: str
    rows: int
    control: Control

    @property
    def shown(self) -> Text:
        return _("No segment named") if self.name == BLANK else self.name


class FileFields:
    def __init__(self, review: FileReview, targets: Mapping[int, Target]) -> None:
        self.review, self.file, self._targets = review, review.file, targets
        self._places: Places = {match.slot_id: match.only for match in review.matches}
        self.shared = any(self._places.values())
        self.segment_rows = self._segment_rows()
        self.goes_to = self._goes_to()
        self.asked = [self._asked(question) for question in review.questions]
        self.faults = self._faults()

    @property
    def open(self) -> bool:
        """Whether its segments need looking at."""
        rows, matches = self.review.segment_rows, self.review.matches
        uneven = any(len(drop_doubts.takers(name, matches)) != 1 for name in rows)
        return self.review.undecided or (self.shared and uneven)

    @property
    def options(self) -> Iterator[Option]:
        found = [*(one.option for one in self.asked), *(one.option for one in self.faults)]
        return iter({option.control.name: option for option in found if option}.values())

    def places(self, data: QueryDict) -> Places | None:
        """Where it is to go, or None if that was left as it is."""
        chosen = data.get(self.goes_to.name, self.goes_to.text)
        if chosen != self.goes_to.text and chosen in dict(self.goes_to.options):
            if chosen == _BY_SEGMENT:
                return dict(drops.places_by_segment(self.file))
            return {} if chosen == _NOWHERE else {int(str(chosen)): ()}
        moved = {
            row.name: str(data[row.control.name])
            for row in self.segment_rows
            if data.get(row.control.name, row.control.text) != row.control.text
            and data[row.control.name] in dict(row.control.options)
        }
        if not moved:
            return None
        names = [row.name for row in self.segment_rows]
        places: dict[int, list[str]] = {}
        for name in names:
            takers = [str(m.slot_id) for m in drop_doubts.takers(name, self.review.matches)]
            for slot in [moved[name]] if name in moved else takers:
                if slot != _NOWHERE:
                    places.setdefault(int(slot), []).append(name)
        return dict(places)

    def _name(self, *parts: object) -> str:
        return previews.short_hash([self.file.pk, *parts])

    def _goes_to(self) -> Control:
        options: list[tuple[str, Text]] = [(_NOWHERE, _("Leave it out"))]
        if self.review.undecided:
            text, options = _AS_IT_IS, [(_AS_IT_IS, _("Choose…")), *options]
        elif self.shared:
            text = _BY_SEGMENT
        elif len(self._places) > 1:
            text, options = _AS_IT_IS, [(_AS_IT_IS, _("Several places")), *options]
        else:
            text = str(next(iter(self._places), _NOWHERE))
        if self.shared or (self.segment_rows and drops.places_by_segment(self.file)):
            options.append((_BY_SEGMENT, _("Each segment, by its rows")))
        likely_first = sorted(self._targets.items(), key=lambda item: item[0] not in self.file.fits)
        options += [(str(pk), target.label) for pk, target in likely_first]
        key = self._name(sorted(self._places.items()))
        return Control(key, _("Goes to"), "select", text=text, options=options)

    def _segment_rows(self) -> list[SegmentRow]:
        rows, matches = self.review.segment_rows, self.review.matches
        kinds = {match.slot.kind for match in matches}
        offered: list[tuple[str, Text]] = [
            (str(pk), target.label)
            for pk, target in self._targets.items()
            if (target.slot.kind in kinds if kinds else pk in self.file.fits)
            and issubclass(target.slot.schema, SegmentedFile)
        ]
        if not offered or len(rows) > MOST_NAMES or (len(rows) < 2 and not self.shared):
            return []
        found = []
        for name, count in rows.items():
            takers = [str(match.slot_id) for match in drop_doubts.takers(name, matches)]
            options = [(_NOWHERE, _("No segment")), *offered]
            if len(takers) > 1:
                takers, options = [_AS_IT_IS], [(_AS_IT_IS, _("Several places")), *options]
            text = next(iter(takers), _NOWHERE)
            control = Control(self._name(name, text), name, "select", text=text, options=options)
            found.append(SegmentRow(name, count, control))
        return found

    def _option(self, key: str | None, placed: Sequence[Placed]) -> Option | None:
        # Its segments have lists of their own.
        if key == "only" and self.shared:
            return None
        return Option.of(key, [one.match for one in placed])

    def _asked(self, question: Question) -> Asked:
        placed = list({one.match.pk: one for one, _wording in question.raised_by}.values())
        labels = [one.target.label for one in placed if len(placed) < len(self.review.placed)]
        return Asked(question, self._option(question.doubt.key, placed), labels)

    def _faults(self) -> list[Fault]:
        found: dict[tuple[str, str | None], list[Placed]] = {}
        for placed in self.review.placed:
            for problem in placed.problems[:_MOST_PROBLEMS]:
                bare = replace(problem, message=cause_of(problem.message), file=None, key=None)
                found.setdefault((str(bare), problem.key), []).append(placed)
        return [Fault(text, self._option(key, placed)) for (text, key), placed in found.items()]


class DropForm:
    def __init__(self, review: Review, typed: Mapping[str, str] | None = None) -> None:
        """`typed` is what a refused form held."""
        self.review = review
        self.files = [FileFields(file, review.targets) for file in review.files]
        for option in (option for file in self.files for option in file.options):
            if option.control.shape == "text":
                option.control.text = (typed or {}).get(option.control.name, option.control.text)

    @property
    def summary(self) -> Text:
        review = self.review
        return _(
            "Ready to save: {ready:count}. Questions to answer: {open:count}. Left out: "
            "{left:count}.",
            ready=sum(placed.changes_slot for placed in review.placed),
            open=sum(not question.ticked for question in review.questions)
            + sum(file.undecided for file in review.files),
            left=sum(not (file.placed or file.undecided) for file in review.files),
        )

    @property
    def needing_answers(self) -> list[FileFields]:
        return [
            f for f in self.files if f.asked or f.faults or f.review.undecided or f.file.problems
        ]

    @property
    def others(self) -> list[FileFields]:
        needing = self.needing_answers
        return sorted(
            (f for f in self.files if f not in needing), key=lambda f: not f.review.placed
        )

    def ticks(self, data: QueryDict, *, current: bool) -> list[tuple[Question, bool]]:
        """An old page can add a tick, but it takes none away."""
        asked = (one for file in self.files for one in file.asked)
        return [(one.question, one.name in data) for one in asked if current or one.name in data]
