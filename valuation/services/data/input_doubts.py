"""An input's doubts: those that reading it raised, and those that only other inputs can reveal.

The second sort is saved in the input's options, so that every run raises it again.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simulations.cases.doubt_checks import file_key_of
from simulations.cases.fields import fields_of
from simulations.doubts import Doubt
from simulations.files.carried import CarriedDoubt
from simulations.files.dated import NOT_OF_READING, DatedFile
from simulations.files.source import FileInput
from simulations.text import Message, _, text_to_json
from simulations.units import AMOUNTS
from valuation import storage
from valuation.exports.stored import load_result
from valuation.models import Input
from valuation.services.data import control_totals, previews
from valuation.services.data.control_totals import Change, Total

_FAR_FACTOR = 2
# Half a cent: a smaller total is zero.
_NOTHING = 0.005
_MAGNITUDE, _REPEATED, _REDATED = "magnitude", "repeated", "redated"
_SCALE, _SIGN = "scale", "outflows"
# Starts the code of a doubt that was raised when the file was dropped on a close.
OF_A_DROP = "drop_"


def options_for_totals(schema: type[FileInput]) -> list[str]:
    """Those of its options that may settle a doubt about its totals."""
    return [name for name in (_SCALE, _SIGN) if schema.per_segment and name in fields_of(schema)]


def doubts_of(saved: Input) -> list[Doubt]:
    confirmed = saved.options.get("confirmed", ())
    carried = (CarriedDoubt(**stored) for stored in saved.options.get("carried", ()))
    doubts = previews.doubts_in(saved.preview)
    for one in carried:
        choices = tuple(fields_of(saved.schema)[one.key].choices) if one.key else ()
        doubts.append(
            Doubt(one.code, one.message, saved.filename, one.key, choices, inherited=one.inherited)
        )
    return [replace(d, confirmed=d.code in confirmed and not d.inherited) for d in doubts]


def wording_of(doubt: Doubt) -> str:
    """Identifies what was asked. An answer holds only while the same thing would be asked."""
    return previews.short_hash([doubt.code, text_to_json(doubt.cause)])


def confirmed_wordings(saved: Input) -> list[str]:
    return [wording_of(doubt) for doubt in doubts_of(saved) if doubt.confirmed]


def _origin_read_alike(draft: Input) -> Input | None:
    """The version that it maps again, if the data read the same."""
    origin = draft.origin
    alike = origin and previews.fingerprint(origin.preview) == previews.fingerprint(draft.preview)
    return origin if alike else None


def confirmed_for_runs(draft: Input) -> list[str]:
    """What the version that it maps again confirms, and only a run asks."""
    if not (origin := _origin_read_alike(draft)):
        return []
    listed = {doubt.code for doubt in (*doubts_of(origin), *doubts_of(draft))}
    return [code for code in origin.options.get("confirmed", ()) if code not in listed]


def raised_by_a_run(draft: Input) -> list[Doubt]:
    """What the last run on the version that this one maps again asked, and reading alone does not.

    Those doubts needed the run's date or assumptions. Another run may not raise them.
    """
    if not (origin := _origin_read_alike(draft)):
        return []
    use = origin.uses.exclude(run__result_sha256="").select_related("run").last()
    if not (use and use.run.failed_checks):
        return []
    keys = set(origin.uses.filter(run=use.run).values_list("key", flat=True))
    metadata = json.loads(storage.get(use.run.result_sha256, "result.json"))
    listed = {doubt.code for doubt in (*doubts_of(origin), *doubts_of(draft))}
    found = {
        check.doubt.code: check.doubt
        for check in load_result(metadata, storage.get).checks
        if check.doubt and not (check.passed or check.doubt.inherited)
        if file_key_of(check) in keys and check.doubt.code not in listed
    }
    return list(found.values())


def to_carry(draft: Input, origin: Input | None) -> Iterator[CarriedDoubt]:
    """`origin` is an earlier version with the same bytes, whose doubts cannot be mapped away."""
    for stored in origin.options.get("carried", ()) if origin else ():
        carried = CarriedDoubt(**stored)
        found_again = carried.code.partition(":")[0] in (_MAGNITUDE, _REPEATED)
        settled = carried.code.startswith(f"{_REDATED}:") and origin and origin.as_of != draft.as_of
        # A drop asks for an amount that was not given, which this version may give.
        given = carried.code.startswith(OF_A_DROP) and draft.options.get(carried.key)
        if carried.inherited or not (found_again or settled or given):
            yield carried
    if issubclass(draft.schema, DatedFile) and origin is None:
        yield from _redated(draft)
    if previews.takes_date(draft.schema):
        # A run's output is refused another date.
        if origin and not origin.source_run_id:
            yield from _mapped_to_another_date(draft, origin)
        yield from _repeated(draft)
    # The size of market data, such as a reference portfolio, has no bearing on a result.
    if draft.schema.per_segment:
        yield from _magnitude(draft)


def with_those_of_a_drop(draft: Input, raised: Sequence[CarriedDoubt]) -> list[CarriedDoubt]:
    """What it carries, with these in place of any that an earlier drop of its bytes raised."""
    carried = (CarriedDoubt(**stored) for stored in draft.options.get("carried", ()))
    kept = {one.code: one for one in carried if not one.code.startswith(OF_A_DROP)}
    return [*kept.values(), *(one for one in raised if one.code not in kept)]


def _redated(draft: Input) -> Iterator[CarriedDoubt]:
    if (old := draft.replaces) and old.as_of and old.as_of != draft.as_of:
        cause = _(
            "It is as at {date:date}, yet corrects {name}, which is as at {old:date}. Another "
            "period's data should be uploaded as a new input.",
            date=draft.as_of,
            name=str(old),
            old=old.as_of,
        )
        yield CarriedDoubt.of(f"{_REDATED}:{old.pk}", cause)


def _mapped_to_another_date(draft: Input, origin: Input) -> Iterator[CarriedDoubt]:
    if origin.as_of in (None, draft.as_of) or draft.as_of is None:
        return
    # In a market file of many dates, the date chooses other data.
    if not (issubclass(draft.schema, DatedFile) or _same_data(draft, origin)):
        return
    codes = [doubt.code.partition(":") for doubt in doubts_of(origin) if not doubt.confirmed]
    left = [pk for kind, _colon, pk in codes if kind == _REDATED]
    # It goes back to the date that it should not have left.
    if Input.objects.filter(pk__in=left, as_of=draft.as_of).exists():
        return
    cause = _(
        "The same file was as at {old:date} in {name}, and is now taken to be as at {date:date}. "
        "Another period's data should be uploaded as a new input.",
        old=origin.as_of,
        name=str(origin),
        date=draft.as_of,
    )
    yield CarriedDoubt.of(f"{_REDATED}:{origin.pk}", cause)


def repeat_of(earlier: Input) -> str:
    """The code of the doubt that a file holds this one's data."""
    return f"{_REPEATED}:{earlier.pk}"


def repeated_input(doubt: Doubt) -> int | None:
    """The id of the earlier input, if the doubt is that a file holds its data."""
    kind, _colon, pk = doubt.code.partition(":")
    return int(pk) if kind == _REPEATED and pk.isdecimal() else None


def _repeated(draft: Input) -> Iterator[CarriedDoubt]:
    same_bytes = control_totals.earlier_periods(draft).filter(sha256=draft.sha256)
    for earlier in (*map(control_totals.as_earlier, same_bytes), control_totals.last_period(draft)):
        if earlier and _same_data(draft, earlier.input):
            cause = _(
                "The data are the same as in {name}, as at {old:date}. They were taken to be as "
                "at {date:date}.",
                name=str(earlier.input),
                old=earlier.date,
                date=draft.as_of,
            )
            yield CarriedDoubt.of(repeat_of(earlier.input), cause)
            return


def _same_data(one: Input, other: Input) -> bool:
    """One workbook may hold a sheet for each quarter, and one file a curve for each day."""
    if one.sha256 != other.sha256:
        return previews.fingerprint(one.preview) == previews.fingerprint(other.preview)
    mine, theirs = (previews.without(saved.options, *NOT_OF_READING) for saved in (one, other))
    same_table = previews.table_hash(one.preview) == previews.table_hash(other.preview)
    return same_table or (issubclass(one.schema, DatedFile) and mine == theirs)


def _magnitude(draft: Input) -> Iterator[CarriedDoubt]:
    found = control_totals.control_totals(draft)
    # The same flows by month have twelve times the rows.
    far = [t for t in found.totals if t.key != control_totals.ROWS and _is_far(t.last_period)]
    if far and found.last_period:
        suspicion, key = _suspicion([total.last_period for total in far])
        cause = _(
            "The totals are far from those of {name}, as at {date:date}: {changes}. {suspicion}",
            name=str(found.last_period.input),
            date=found.last_period.date,
            changes=[_described(total) for total in far],
            suspicion=suspicion,
        )
        key = key if key in options_for_totals(draft.schema) else None
        yield CarriedDoubt.of(f"{_MAGNITUDE}:{found.last_period.input.pk}", cause, key=key)


def _is_far(change: Change) -> bool:
    if change.before is None:
        return False
    now, before = change.now or 0.0, change.before
    small, large = sorted((abs(now), abs(before)))
    return large >= _NOTHING and (now * before < 0 or large >= _FAR_FACTOR * small)


def _described(total: Total) -> Message:
    sides = {"label": total.label, "now": total.value or 0.0, "before": total.last_period.before}
    if total.unit in AMOUNTS:
        return _("“{label}” is {now:money} against {before:money}", **sides)
    return _("“{label}” is {now:count} against {before:count}", **sides)


def _suspicion(changes: list[Change]) -> tuple[Message, str | None]:
    """The likely cause, and the option that would put it right."""
    ratios = [change.now / change.before for change in changes if change.now and change.before]
    if any(
        ratio and abs(math.log10(abs(ratio))) > math.log10(1000 / _FAR_FACTOR) for ratio in ratios
    ):
        return _("One of the two files may be in thousands or millions."), _SCALE
    if any(ratio < 0 for ratio in ratios):
        return _("The sign may be reversed."), _SIGN
    return _("Data may be missing, repeated, or from other business."), None
