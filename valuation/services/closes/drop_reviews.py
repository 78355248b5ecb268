"""A drop as its owner sees it: each match, what saving it would do, and what must be answered."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from simulations.doubts import Doubt
from simulations.errors import Problem, problems_from_json
from simulations.files.carried import CarriedDoubt
from simulations.text import _
from valuation.models import Drop, DroppedFile, Input, Match, Upload
from valuation.services.closes import drop_doubts, drop_reading
from valuation.services.closes.drop_targets import Target, targets_of
from valuation.services.data import control_totals, input_doubts, previews, remembering, uploads


class State(StrEnum):
    NEW = "new"
    CORRECTION = "correction"
    # The slot holds these data already.
    UNCHANGED = "unchanged"
    FAULTY = "faulty"
    UNREAD = "unread"
    SAVED = "saved"


@dataclass
class Placed:
    """A match, and the input that it would make."""

    match: Match
    target: Target
    draft: Input | None = None

    @cached_property
    def state(self) -> State:
        if self.match.upload is None:
            return State.SAVED
        if self.draft is None:
            return State.FAULTY if self.problems else State.UNREAD
        if self.target.current and _same_data(self.draft, self.target.current):
            return State.UNCHANGED
        return State.CORRECTION if self.draft.replaces else State.NEW

    @property
    def changes_slot(self) -> bool:
        return self.state in (State.NEW, State.CORRECTION)

    @property
    def problems(self) -> list[Problem]:
        return problems_from_json(self.match.upload.problems) if self.match.upload else []

    @cached_property
    def control(self) -> control_totals.ControlTotals | None:
        earlier = self.target.earlier
        last = control_totals.Earlier(earlier, earlier.as_of) if earlier else None
        return control_totals.control_totals(self.draft, last) if self.draft else None

    @property
    def compared(self) -> list[tuple[control_totals.Total, control_totals.Change]]:
        """Each total against the version that it replaces, or else against the last close."""
        totals = self.control.totals if self.control else []
        corrects = bool(self.draft and self.draft.replaces)
        return [(total, total.replaced if corrects else total.last_period) for total in totals]


@dataclass
class Question:
    """A doubt that is asked once, though the reading for each of a file's segments raises it."""

    id: str
    doubt: Doubt
    # Each match that raises it, and its wording there.
    raised_by: list[tuple[Placed, str]] = field(default_factory=list)

    @property
    def uploads(self) -> list[Upload]:
        return [placed.match.upload for placed, _wording in self.raised_by if placed.match.upload]

    @property
    def ticked(self) -> bool:
        pairs = zip(self.uploads, self.raised_by, strict=True)
        return all(wording in upload.ticked for upload, (_placed, wording) in pairs)


@dataclass
class FileReview:
    file: DroppedFile
    placed: list[Placed]
    questions: list[Question]

    @property
    def matches(self) -> list[Match]:
        return [placed.match for placed in self.placed]

    @property
    def undecided(self) -> bool:
        return self.file.undecided and not self.placed

    @property
    def segment_rows(self) -> dict[str, int]:
        return drop_doubts.segment_rows(self.file, self.matches)


class Review:
    def __init__(self, drop: Drop, only: DroppedFile | None = None) -> None:
        self.drop, self.targets = drop, targets_of(drop.close)
        self._names = drop_reading.segment_names()
        # A recipe may have stopped taking a file since it was matched.
        matches = drop.matches.filter(slot__in=self.targets)
        self._matches = list(matches.select_related("file", "slot__segment", "upload", "saved"))
        self.files = [self._review(file) for file in ([only] if only else drop.files.all())]

    @property
    def placed(self) -> list[Placed]:
        return [placed for file in self.files for placed in file.placed]

    @property
    def questions(self) -> list[Question]:
        return [question for file in self.files for question in file.questions]

    @property
    def corrections(self) -> list[Placed]:
        return [placed for placed in self.placed if placed.state is State.CORRECTION]

    @property
    def missing(self) -> list[Target]:
        """The slots that would still have no file."""
        filled = {placed.target.slot.pk for placed in self.placed if placed.draft}
        return [
            target
            for pk, target in self.targets.items()
            if not (pk in filled or target.slot.input_id or target.slot.opens)
        ]

    @cached_property
    def shown(self) -> str:
        """Changes with anything that its owner decides on, apart from their own answers."""
        matches = [
            [
                placed.match.pk,
                placed.state,
                placed.target.current and placed.target.current.pk,
                placed.draft and [placed.draft.options, previews.fingerprint(placed.draft.preview)],
            ]
            for placed in self.placed
        ]
        files = [one.file.pk for one in self.files]
        return previews.short_hash([files, matches, [question.id for question in self.questions]])

    def _review(self, file: DroppedFile) -> FileReview:
        matches = [match for match in self._matches if match.file_id == file.pk]
        order = list(self.targets)
        matches.sort(key=lambda match: order.index(match.slot_id))
        shared = list(drop_doubts.of_file(file, matches, self.targets))
        shared += drop_doubts.left_behind(matches, self._matches, self.targets)
        placed = [self._place(match, shared) for match in matches]
        questions: dict[str, Question] = {}
        for one in placed:
            for doubt in _asked(one, shared):
                wording = input_doubts.wording_of(doubt)
                key = previews.short_hash([file.pk, _subject(one, doubt, wording)])
                questions.setdefault(key, Question(key, doubt)).raised_by.append((one, wording))
        for question in questions.values():
            if input_doubts.repeated_input(question.doubt):
                question.doubt = _repeats(question)
        return FileReview(file, placed, list(questions.values()))

    def _place(self, match: Match, shared: Sequence[CarriedDoubt]) -> Placed:
        """The upload takes what it corrects and the close's doubts from how things stand now."""
        target, upload = self.targets[match.slot_id], match.upload
        if upload is None:
            return Placed(match, target)
        upload.replaces, upload.segment = target.corrects, target.slot.segment
        if upload.preview is None:
            return Placed(match, target)
        own = drop_doubts.of_match(match, target, self._matches, self._names)
        upload.doubts_of_drop = [*shared, *own]
        draft = uploads.draft_of(upload, upload.options)
        settled = [doubt for doubt in input_doubts.doubts_of(draft) if doubt.code in target.settled]
        upload.settled = list(map(input_doubts.wording_of, settled))
        return Placed(match, target, draft)


def _asked(placed: Placed, shared: Sequence[CarriedDoubt]) -> Iterator[Doubt]:
    """Where nothing would be saved, only what is new about the file as a whole is asked."""
    if placed.draft is None:
        return
    doubts = input_doubts.doubts_of(placed.draft)
    if placed.state is State.UNCHANGED:
        assert placed.target.current
        answered = input_doubts.confirmed_wordings(placed.target.current)
        codes = {doubt.code for doubt in shared}
        doubts = [
            d for d in doubts if d.code in codes and input_doubts.wording_of(d) not in answered
        ]
    yield from (d for d in doubts if not d.inherited and d.code not in placed.target.settled)


def _subject(placed: Placed, doubt: Doubt, wording: str) -> object:
    """Doubts of one file that have the same subject are one question."""
    if doubt.code.startswith(remembering.UNUSED_COLUMN):
        # Its wording quotes a value from each segment's own rows.
        return doubt.code
    if input_doubts.repeated_input(doubt):
        # Each segment's wording names its own earlier input.
        return "repeated"
    own_option = doubt.key and doubt.code.startswith(input_doubts.OF_A_DROP)
    return [wording, placed.match.pk] if own_option else wording


def _repeats(question: Question) -> Doubt:
    """One doubt for all the earlier inputs whose data a shared file repeats."""
    drafts = (placed.draft for placed, _wording in question.raised_by if placed.draft)
    doubts = (doubt for draft in drafts for doubt in input_doubts.doubts_of(draft))
    ids = set(filter(None, map(input_doubts.repeated_input, doubts)))
    if len(ids) < 2:
        return question.doubt
    earlier = Input.objects.filter(pk__in=ids).defer("preview").order_by("pk")
    names = list(dict.fromkeys(map(str, earlier)))
    cause = _("The data are the same as at an earlier date, in {names}.", names=names)
    return replace(question.doubt, cause=cause)


def _same_data(draft: Input, current: Input) -> bool:
    """Control totals would miss a changed age, so the cells themselves are compared."""
    mine, theirs = (
        previews.options_of(previews.file_input(saved.schema, saved.filename, saved.options))
        | {"date": saved.as_of, "only": sorted(saved.options.get("only") or ())}
        for saved in (draft, current)
    )
    if previews.without(mine, "confirmed", "carried", "sheet") != previews.without(
        theirs, "confirmed", "carried", "sheet"
    ):
        return False
    if draft.sha256 == current.sha256 and mine.get("sheet") == theirs.get("sheet"):
        return True
    cells = draft.preview.get("cells")
    alike = previews.fingerprint(draft.preview) == previews.fingerprint(current.preview)
    return bool(cells) and cells == current.preview.get("cells") and alike
