"""Which slot each dropped table is for, and why. Between equally good answers it asks."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from simulations.files.findings import first_few
from simulations.files.names import name_key
from simulations.files.survey import Fit, Found
from simulations.text import Message, Text, _
from valuation.models import Input
from valuation.services.closes.drop_targets import Target, names_in
from valuation.services.data import file_names
from valuation.services.data.file_names import SegmentNames, stem_of, undated


class Likeness(IntEnum):
    """To the name of a slot's last file, dates apart."""

    NONE = 0
    SHEET = 1
    # That of a version which the last file corrected.
    FORMER_NAME = 2
    NAME = 3


@dataclass(frozen=True)
class Claim:
    target: Target
    fit: Fit
    likeness: Likeness
    # The name of the sheet, file or folder that names the slot's segment.
    named_in: str
    # The table's segments that it would take, or none for all its rows.
    only: tuple[str, ...] = ()

    @property
    def strength(self) -> tuple[int, ...]:
        return self.likeness, bool(self.named_in or self.only), self.fit

    @property
    def reasons(self) -> list[Message]:
        reasons, target = [], self.target
        if self.only:
            chosen = set(map(name_key, target.chosen_before)) >= set(map(name_key, self.only))
            names = first_few(self.only, 6)
            reasons.append(
                _("Its rows for {names}, as chosen before.", names=names)
                if chosen
                else _("Its rows for {names}, by the segment's name.", names=names)
            )
        elif self.named_in:
            reasons.append(_("“{name}” names the segment.", name=self.named_in))
        if self.likeness is Likeness.NAME:
            reasons.append(_("It is named as the last file was."))
        elif self.likeness is Likeness.FORMER_NAME:
            reasons.append(_("It is named as the last file was before its correction."))
        elif self.likeness is Likeness.SHEET:
            reasons.append(_("The sheet is named as the last one was."))
        return reasons or [_("Its columns fit no other file of this close.")]


@dataclass
class Table:
    """A file or a sheet, with what each slot's reader found in it, and what becomes of it."""

    path: str
    sheet: str
    found: Mapping[int, Found]
    claims: list[Claim] = field(default_factory=list)
    # If it has no claim.
    why: Text = ""
    undecided: bool = False

    def __str__(self) -> str:
        return f"{self.path} · {self.sheet}" if self.sheet else self.path

    @property
    def places(self) -> list[str]:
        return file_names.places_of(self.path, self.sheet)

    @property
    def fitting(self) -> list[int]:
        best = max((found.fit for found in self.found.values()), default=Fit.NONE)
        return [pk for pk, found in self.found.items() if best and found.fit == best]

    def ask(self, why: Text) -> None:
        self.why, self.undecided = why, True


def match(
    tables: Sequence[Table],
    targets: Mapping[int, Target],
    names: SegmentNames,
    taken: Mapping[int, str],
    date: dt.date,
) -> None:
    """`taken` names the file that each slot has in the drop already."""
    rivals = defaultdict(list)
    for table in tables:
        _claim(table, targets, names)
        for claim in table.claims:
            rivals[claim.target.slot.pk].append((table, claim))
    for pk, claims in rivals.items():
        _settle(claims, taken.get(pk), date)
    for table in tables:
        if table.claims:
            table.why, table.undecided = "", False


def names_for(target: Target, held: Iterable[str], names: SegmentNames) -> tuple[str, ...]:
    """Those of a file's segments that are the slot's: as chosen before, or else by name."""
    chosen = set(map(name_key, target.chosen_before))
    return tuple(name for name in held if name_key(name) in chosen) or tuple(
        name for name in held if target.slot.segment_id in names.called(name)
    )


def _claim(table: Table, targets: Mapping[int, Target], names: SegmentNames) -> None:
    named, fitting = names.in_places(table.places), table.fitting
    reads = any(found.fit is Fit.READS for found in table.found.values())
    claims = []
    for pk, found in table.found.items():
        target = targets[pk]
        likeness = max((_likeness(table, saved) for saved in target.known), default=Likeness.NONE)
        if any(_likeness(table, saved) is Likeness.NAME for saved in target.former):
            likeness = max(likeness, Likeness.FORMER_NAME)
        # A name alone is enough only for a table that reads as nothing else.
        by_name = likeness >= Likeness.FORMER_NAME and (found.fit or not reads)
        if not target.slot.opens and (pk in fitting or by_name):
            named_in = named.get(target.slot.segment_id or -1, "")
            only = names_for(target, found.segment_rows, names)
            claims.append(Claim(target, found.fit, likeness, named_in, only))
    if not claims and fitting:
        table.why = _("It looks like an opening position, which comes from the last close.")
    elif not claims and named:
        table.ask(_("Its columns fit no file of this close."))
    elif not claims:
        table.why = _("Its columns fit no file of this close.")
    elif shared := _shares(table, claims, named, names):
        table.claims = shared
    elif not table.undecided:
        _claim_whole(table, claims, named, names)


def _likeness(table: Table, saved: Input) -> Likeness:
    sheet = saved.options.get("sheet", "")
    same_sheet = undated(table.sheet) == undated(sheet)
    if undated(table.places[1]) == undated(stem_of(saved.filename)):
        if same_sheet or not (sheet and table.sheet):
            return Likeness.NAME
    elif same_sheet and not file_names.is_unnamed(sheet):
        return Likeness.SHEET
    return Likeness.NONE


def _shares(
    table: Table, claims: Sequence[Claim], named: Mapping[int, str], names: SegmentNames
) -> list[Claim]:
    """The claims on parts of the table, by its column of segments."""
    alike = _alike(claims)
    nearest = [claim for claim in alike if claim.likeness is Likeness.NAME] or alike
    if len(nearest) == 1 and _was_read_whole(nearest[0].target):
        return []
    # Each segment's own file may list the same products, or hold a few of another's rows.
    is_someones = bool(named or alike)
    was_shared = any(claim.target.chosen_before for claim in alike)
    by_segment = defaultdict(list)
    for claim in claims:
        segment = claim.target.slot.segment_id
        as_before = claim in alike and not _names_anew(claim, named, names)
        by_name = any(segment in names.called(name) for name in claim.only)
        joins = was_shared and not named and (by_name or _had_a_share(claim, alike))
        if claim.only and (claim.named_in or as_before or joins or not is_someones):
            by_segment[segment].append(claim)
    shares = [_strongest(rivals) for rivals in by_segment.values()]
    if tied := next((best for best in shares if len(best) > 1), None):
        table.ask(_could_be(tied))
        return []
    return [_whole_if_alone(table, best[0]) for best in shares]


def _alike(claims: Sequence[Claim]) -> list[Claim]:
    return [claim for claim in claims if claim.likeness >= Likeness.FORMER_NAME]


def _had_a_share(claim: Claim, alike: Sequence[Claim]) -> bool:
    """Whether its last file, whatever its name, held their rows too, and it took only others."""
    if not claim.target.chosen_before:
        return False
    theirs = {name_key(name) for other in alike for name in other.only}
    held = set(map(name_key, names_in(claim.target.known[0])))
    return bool(theirs & held) and theirs.isdisjoint(map(name_key, claim.only))


def _was_read_whole(target: Target) -> bool:
    """Whether its last file had several names in that column, such as products, and took all."""
    return not target.chosen_before and len(names_in(target.known[0])) > 1


def _whole_if_alone(table: Table, claim: Claim) -> Claim:
    """A file of one segment is read as it was before, with no choice of segments."""
    held = table.found[claim.target.slot.pk].segment_rows
    if len(held) > 1 or claim.target.chosen_before:
        return claim
    return Claim(claim.target, claim.fit, claim.likeness, claim.only[0])


def _names_anew(claim: Claim, named: Mapping[int, str], names: SegmentNames) -> bool:
    """Whether the table's name gives another segment, which the slot's last file's did not."""
    before = {claim.target.slot.segment_id}
    for saved in (*claim.target.known, *claim.target.former) if claim.likeness else ():
        places = file_names.places_of(saved.filename, saved.options.get("sheet", ""))
        before |= names.in_places(places).keys()
    return bool(claim.target.slot.segment_id and named.keys() - before)


def _claim_whole(
    table: Table, claims: Sequence[Claim], named: Mapping[int, str], names: SegmentNames
) -> None:
    claims = [Claim(c.target, c.fit, c.likeness, c.named_in) for c in claims]
    alike = _alike(claims)
    by_segment = [claim for claim in claims if claim.named_in]
    possible = _strongest([c for c in alike if c.named_in] or alike or by_segment or claims)
    best = possible[0]
    if _names_anew(best, named, names):
        if by_segment:
            table.ask(_could_be([*by_segment, *(c for c in possible if not c.named_in)]))
        else:
            table.ask(_("Its name gives a segment that takes no such file in this close."))
    elif len(possible) > 1 or best.strength < (Likeness.NONE, False, Fit.READS):
        table.ask(_could_be(possible))
    else:
        table.claims = [best]


def _strongest(claims: Sequence[Claim]) -> list[Claim]:
    top = max(claim.strength for claim in claims)
    best = [claim for claim in claims if claim.strength == top]
    if len({claim.target.slot.segment_id for claim in best}) > 1:
        return best
    # This date's curve is named as the past one was, which the close keeps on purpose.
    return [c for c in best if c.target.corrects or not c.target.current] or best


def _could_be(claims: Sequence[Claim]) -> Message:
    labels = first_few([claim.target.label for claim in claims], 4)
    return _("Nothing settles where it goes. It could be: {labels}.", labels=labels)


def _settle(rivals: Sequence[tuple[Table, Claim]], holder: str | None, date: dt.date) -> None:
    """Leave a slot with one claim at most."""

    def rank(table: Table, claim: Claim) -> tuple[int, ...]:
        segment = str(claim.target.slot.segment or "")
        timely = not file_names.other_period(table.places, date, segment)
        return bool(claim.fit), timely, *claim.strength

    top = max(rank(*rival) for rival in rivals)
    best = [table for table, claim in rivals if rank(table, claim) == top]
    for table, claim in rivals:
        if not holder and len(best) == 1 and table is best[0]:
            continue
        table.claims = [other for other in table.claims if other is not claim]
        other = holder or str(next(rival for rival in best if rival is not table))
        fits, timely = rank(table, claim)[:2]
        if not holder and fits < top[0]:
            table.why = _("Its columns fit no file of this close.")
        elif not holder and timely < top[1]:
            table.why = _("It is named for another date, and “{other}” is not.", other=other)
        else:
            label = claim.target.label
            table.ask(_("It could be {label}, and so could “{other}”.", label=label, other=other))
