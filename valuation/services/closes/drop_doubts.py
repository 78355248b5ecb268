"""The doubts that only a close can raise about a file. They are saved with its input."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simulations.cases.fields import fields_of
from simulations.files.carried import CarriedDoubt
from simulations.files.dated import DatedFile
from simulations.files.findings import first_few
from simulations.files.names import name_key
from simulations.files.stated_dates import same_close
from simulations.text import Message, _
from valuation.models import DroppedFile, Input, Match, Upload
from valuation.models.closes import HOME_CURRENCY
from valuation.services.closes import undated
from valuation.services.closes.drop_targets import Target
from valuation.services.data import file_names, input_doubts, previews
from valuation.services.data.file_names import SegmentNames

_MOST_NAMED = 20


def _doubt(code: str, cause: Message, key: str | None = None) -> CarriedDoubt:
    return CarriedDoubt.of(input_doubts.OF_A_DROP + code, cause, key=key)


def _split(read: Upload | Input) -> dict[str, Any]:
    return (read.preview or {}).get("split") or {}


def segment_rows(file: DroppedFile, matches: Sequence[Match]) -> dict[str, int]:
    """Going by the column that was read, which its owner may have chosen since it was examined."""
    splits = (_split(match.reading) for match in matches)
    return dict(next((split["rows"] for split in splits if split), file.segment_rows))


def takers(name: str, matches: Sequence[Match]) -> list[Match]:
    return [m for m in matches if not m.only or name_key(name) in map(name_key, m.only)]


def of_file(
    file: DroppedFile, matches: Sequence[Match], targets: Mapping[int, Target]
) -> Iterator[CarriedDoubt]:
    """Every row of a file that is shared out must reach one segment."""
    if not any(match.only for match in matches):
        return
    headers = sorted({split["header"] for match in matches if (split := _split(match.reading))})
    if len(headers) > 1:
        cause = _(
            "Its segments are chosen by different columns, {headers}, so some rows may be read "
            "twice or not at all.",
            headers=headers,
        )
        yield _doubt("columns", cause)
    rows = segment_rows(file, matches)
    if unread := [name for name in rows if not takers(name, matches)]:
        cause = _(
            "Some of its rows reach no segment of this close, and are not valued: {names}.",
            names=first_few([_counted(name, rows[name]) for name in unread], _MOST_NAMED),
        )
        yield _doubt(f"unread:{previews.short_hash(sorted(unread))}", cause)
    for name, count in rows.items():
        if len(taking := takers(name, matches)) > 1:
            cause = _(
                "{name} goes to more than one place, and is counted in each: {labels}.",
                name=_counted(name, count),
                labels=[targets[match.slot_id].label for match in taking],
            )
            yield _doubt(f"twice:{name}", cause)


def left_behind(
    matches: Sequence[Match], others: Sequence[Match], targets: Mapping[int, Target]
) -> Iterator[CarriedDoubt]:
    """A corrected file may have moved rows out of a segment that would still have the old ones."""

    def source(target: Target) -> tuple[str, str] | None:
        saved = target.corrects
        if not (saved and saved.options.get("only")):
            return None
        return saved.kind, file_names.undated(file_names.stem_of(saved.filename))

    sources = {source(targets[match.slot_id]) for match in matches} - {None}
    matched = {match.slot_id for match in others}
    unmatched = (target for pk, target in targets.items() if sources and pk not in matched)
    if behind := [target for target in unmatched if source(target) in sources]:
        cause = _(
            "These get nothing from it, and keep their rows from its earlier version: {labels}. "
            "Rows that have changed segment would count twice.",
            labels=[target.label for target in behind],
        )
        yield _doubt(f"behind:{previews.short_hash([one.slot.pk for one in behind])}", cause)


def _counted(name: str, count: int) -> Message:
    return _("{name} (rows: {count:count})", name=name, count=count)


def of_match(
    match: Match, target: Target, others: Sequence[Match], names: SegmentNames
) -> Iterator[CarriedDoubt]:
    """For one that has been read. `others` are the drop's matches."""
    upload = match.upload
    assert upload
    yield from _of_another_date(match.file, upload, target)
    yield from _of_other_segments(match, target, names)
    yield from _not_carried(upload, target)
    yield from _in_another_currency(upload, target)
    own = previews.fingerprint(upload.preview)
    for other in others if upload.schema.per_segment else ():
        read = other.reading
        shares = other.file_id == match.file_id and (match.only or other.only)
        alike = (
            read.preview and read.kind == upload.kind and previews.fingerprint(read.preview) == own
        )
        if alike and other.pk != match.pk and not shares:
            cause = _("The same data also go to {label}, and count in both.", label=str(other.slot))
            yield _doubt(f"copy:{other.slot_id}", cause)
            break


def _of_another_date(file: DroppedFile, upload: Upload, target: Target) -> Iterator[CarriedDoubt]:
    schema, date, earlier = upload.schema, target.close.date, target.earlier
    if schema.lasts or not (schema.per_segment or previews.takes_date(schema)):
        return
    places = file_names.places_of(file.path, file.sheet)
    if name := file_names.other_period(places, date, str(upload.segment or "")):
        cause = _(
            "The name “{name}” suggests another date than this close's, {date:date}.",
            name=name,
            date=date,
        )
        yield _doubt("name", cause)
    read = previews.file_input(schema, upload.filename, upload.options)
    as_of = previews.date_of_data(read, upload.preview) if previews.takes_date(schema) else None
    if as_of and not same_close(as_of, date) and (as_of < date or isinstance(read, DatedFile)):
        cause = _(
            "It is as at {as_of:date}, and the close is at {date:date}.", as_of=as_of, date=date
        )
        yield _doubt("date", cause)
    if earlier and previews.fingerprint(earlier.preview) == previews.fingerprint(upload.preview):
        cause = _("The data are the same as in {name}, of the last close.", name=str(earlier))
        yield CarriedDoubt.of(input_doubts.repeat_of(earlier), cause)


def _of_other_segments(match: Match, target: Target, names: SegmentNames) -> Iterator[CarriedDoubt]:
    held, segment = list(_split(match.reading).get("rows", ())), target.slot.segment
    keys = set(map(name_key, held))
    if match.only:
        if gone := [name for name in target.chosen_before if name_key(name) not in keys]:
            cause = _("The last file also had rows for {names}, and this one has none.", names=gone)
            yield _doubt("gone", cause)
        return
    before = _split(target.known[0]).get("rows", ()) if target.known else ()
    if not segment or (keys <= set(map(name_key, before)) and not target.chosen_before):
        return
    anothers = any(names.called(name) - {segment.pk} for name in held)
    if len(held) > 1 or anothers or (held and target.chosen_before):
        cause = _(
            "It has rows for {names}, and all of them go to {segment}.",
            names=first_few(held, _MOST_NAMED),
            segment=str(segment),
        )
        yield _doubt("whole", cause)


def _not_carried(upload: Upload, target: Target) -> Iterator[CarriedDoubt]:
    """An amount such as deferred gains, which was typed for the last close's date."""
    before = target.earlier.options if target.earlier else {}
    for name, field in fields_of(upload.schema).items():
        typed = name != "date" and before.get(name) and undated.is_dated(field)
        if typed and field.setting and not upload.options.get(name):
            cause = _(
                "“{option}” was {amount:money} at the last close. It is not carried over, and none "
                "has been given for this one.",
                option=field.setting.label,
                amount=before[name],
            )
            yield _doubt(f"amount:{name}", cause, name)


def _in_another_currency(upload: Upload, target: Target) -> Iterator[CarriedDoubt]:
    """Where the segment is in the home currency, a reader doubts any other for itself."""
    stated = upload.preview.get("stated_currencies", [])
    if given := upload.options.get("currency", "").upper():
        # A segment at home may also owe cash flows abroad, in a file of their own.
        before = target.known[0].options.get("currency", "").upper() if target.known else ""
        stated = [] if target.currency == HOME_CURRENCY and given == before else [given]
    elif target.currency == HOME_CURRENCY or HOME_CURRENCY not in stated:
        return
    if upload.segment and stated and target.currency not in stated:
        cause = _(
            "Its amounts are in {found}, and {segment} is in {expected}. They are not converted.",
            found=stated,
            segment=str(upload.segment),
            expected=target.currency,
        )
        yield _doubt("currency", cause)
