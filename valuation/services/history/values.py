"""How each sort of recorded value is written for a reader."""

from __future__ import annotations

import datetime as dt
import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from calmweb.retelling import retold
from simulations.cases.describe import describe, shown_exactly
from simulations.cases.kind import all_bases, all_kinds, input_kinds
from simulations.cases.labels import label_of
from simulations.text import Text, _, date_and_time, shown, text_from_json
from simulations.units import Unit
from valuation.models import Input, Permission
from valuation.models.written import written_in
from valuation.services.history.recorded import Recorded
from valuation.services.runs import results


@dataclass(frozen=True)
class Value:
    label: Text
    text: Text
    # What tells it from its neighbours, if not its label.
    key: str = ""
    # A hash or an address, which is the same in every language.
    is_code: bool = False


# From a recorded value to its rows. Most have one.
Reader = Callable[[Any, Recorded], Iterator[Value]]

PERMISSIONS: dict[str, Text] = {
    Permission.READ: _("Viewing pages and data"),
    Permission.PREPARE: _("Preparing data, assumptions or runs"),
    Permission.DECIDE: _("Approving, rejecting or signing off"),
    Permission.RECALCULATE: _("Reproducing or comparing runs"),
    Permission.ADMINISTER: _("Administering people"),
}
DROP_STATES: dict[str, Text] = {
    "new": _("Saved as a new input"),
    "correction": _("Saved as a correction"),
    "unchanged": _("The close already had these data"),
    "faulty": _("Had errors, and was not saved"),
    "unread": _("Was not read"),
    "saved": _("Saved earlier"),
    "left out": _("Was left out"),
}


def one(label: Text, write: Callable[[Any], Any] = str, *, is_code: bool = False) -> Reader:
    def read(value: Any, event: Recorded) -> Iterator[Value]:
        yield Value(label, "" if value in (None, "") else str(write(value)), is_code=is_code)

    return read


def each(label: Text, write: Callable[[Any], Any] = str) -> Reader:
    return one(label, lambda values: "\n".join(str(write(value)) for value in values))


def code(label: Text) -> Reader:
    return one(label, is_code=True)


def measured(label: Text, unit: Unit) -> Reader:
    return one(label, lambda value: shown(value, unit))


def exact(label: Text, unit: Unit) -> Reader:
    """For a setting, in which a change must not be rounded away."""
    return one(label, lambda value: shown_exactly(value, unit))


def chosen(label: Text, choices: Any) -> Reader:
    return one(label, lambda value: dict(choices)[value])


def nothing(value: Any, event: Recorded) -> Iterator[Value]:
    return iter(())


def yes_or_no(value: Any) -> Text:
    return _("Yes") if value else _("No")


def numbered(value: Any) -> str:
    return f"#{value}"


def moment(value: str) -> str:
    return date_and_time(timezone.localtime(dt.datetime.fromisoformat(value)))


def kind_of_run(name: str) -> Text:
    return {kind.name: kind.title for kind in all_kinds()}[name]


def kind_of_input(name: str) -> Text:
    return input_kinds()[name].title


def basis(name: str) -> Text:
    return all_bases()[name].title


def segment(value: Any, event: Recorded) -> Iterator[Value]:
    if value is not None:
        yield Value(_("Segment"), _segment_name(value, event))


def _segment_name(pk: Any, event: Recorded) -> str:
    return str(event.related.segments.get(int(pk)) or numbered(pk))


def attempt(value: str, event: Recorded) -> Iterator[Value]:
    label = _("What was tried")
    if upload := re.fullmatch(r"upload (\d+)", value):
        yield Value(label, _("Opening upload #{number}", number=upload[1]))
    else:
        yield Value(label, PERMISSIONS.get(value, value), is_code=value not in PERMISSIONS)


def reason_for_correction(value: str, event: Recorded) -> Iterator[Value]:
    by_a_run = "source_run_id" in event.after
    yield Value(_("Reason"), written_in(Input, "reason").text_of(value) if by_a_run else value)


def failures(reasons: list[str], event: Recorded) -> Iterator[Value]:
    """The event names settings by their keys. The job holds the same problems, with labels."""
    job, run = event.related.failed_jobs[event.after["job"]], event.run
    problems = run.failures if run and run.job_id == job.pk else job.reasons
    said = problems if len(job.reasons) == len(reasons) else map(retold, reasons)
    yield Value(_("Why it failed"), "\n".join(map(str, said)))


def uploaded_file(name: str, event: Recorded) -> Iterator[Value]:
    """A run's output was never a file of anyone's, and is known by its name."""
    if not _is_output(event):
        yield Value(_("File"), name)


def _is_output(event: Recorded) -> bool:
    return all("source_run_id" in side for side in (event.before, event.after) if side)


def options(values: Mapping[str, Any], event: Recorded) -> Iterator[Value]:
    """The doubts among them are recorded in words too."""
    schema = input_kinds()[(event.after or event.before)["kind"]]
    for row in describe(schema, values):
        name = row.key.partition(".")[0]
        if name in values and name not in ("carried", "confirmed"):
            # An amount that was typed is shown whole. One that a run calculated has 15 digits.
            calculated = row.unit is Unit.MONEY and _is_output(event)
            text = shown(row.value, Unit.CENTS) if calculated else row.shown
            yield Value(_("File options › {option}", option=row.full_label), text, row.key)


def doubts(values: list[dict[str, Any]], event: Recorded) -> Iterator[Value]:
    for doubt in values:
        label = _("Doubt that was confirmed") if doubt["confirmed"] else _("Doubt left open")
        yield Value(label, retold(doubt["cause"]), f"{doubt['code']} {doubt['confirmed']}")


def files_of_a_run(hashes: Mapping[str, str], event: Recorded) -> Iterator[Value]:
    run = event.run
    assert run
    for key, sha256 in hashes.items():
        label, saved = label_of(run.run_kind.case, run.case, key), event.related.uses[run.pk, key]
        # The event holds only the hash, so a name is given only to the file that has it.
        agrees = saved.sha256 == sha256
        yield Value(label, str(saved) if agrees else sha256, key, is_code=not agrees)


def figure(key: str, value: float | None, event: Recorded) -> Iterator[Value]:
    """The figure is the event's own. Only its label and unit come from the run."""
    run, in_group = event.run, f"group_{key}" in event.after
    assert run
    own = key.removeprefix("group_")
    if own == run.run_kind.headline:
        label, unit = run.run_kind.headline_label, run.headline_unit
    else:
        stored = {one["key"]: one for one in results.metadata_of(run)["figures"]}
        found = stored.get(key) or stored[own]
        label, unit = text_from_json(found["label"]), found["unit"]
    if in_group:
        label = _("{figure}: share of {segment}", figure=label, segment=str(run.segment))
    elif key.startswith("group_"):
        label = _("{figure}: all segments valued together", figure=label)
    text = shown(value, Unit(unit or Unit.NUMBER))
    if text and unit == Unit.MONEY:
        text = f"{text} {event.related.currency_of(run)}"
    yield Value(label, text, key)


def accepted_checks(reasons: Mapping[str, str], event: Recorded) -> Iterator[Value]:
    assert event.run
    checks = results.metadata_of(event.run)["checks"] if reasons else ()
    titles = {check["id"]: text_from_json(check["title"]) for check in checks}
    for check, reason in reasons.items():
        yield Value(
            _("Why the failure of “{check}” is accepted", check=titles[check]), reason, check
        )


def exchange_rates(rates: Mapping[str, float], event: Recorded) -> Iterator[Value]:
    for currency, rate in rates.items():
        label = _("Exchange rate of {currency}", currency=currency)
        yield Value(label, shown_exactly(rate, Unit.NUMBER))


def currencies(by_segment: Mapping[str, str], event: Recorded) -> Iterator[Value]:
    for pk, currency in by_segment.items():
        yield Value(_("Currency of {segment}", segment=_segment_name(pk, event)), currency, pk)


def locked_segments(segments: Mapping[str, Any], event: Recorded) -> Iterator[Value]:
    for name, locked in segments.items():
        said = {key: locked[key] for key in ("figure", "currency", "run")}
        text = _("{figure:money} {currency}, from run #{run}", **said)
        yield Value(name, _at_rate(text, locked["rate"]))


def locked_openings(segments: Mapping[str, Any], event: Recorded) -> Iterator[Value]:
    for name, (amount, rate) in segments.items():
        label = _("{segment}, at the last close", segment=name)
        yield Value(label, _at_rate(shown(amount, Unit.MONEY), rate))


def _at_rate(amount: Text, rate: float | None) -> Text:
    if rate in (None, 1):
        return amount
    assert rate is not None
    written = shown_exactly(rate, Unit.NUMBER)
    return _("{amount}, at an exchange rate of {rate}", amount=amount, rate=written)


def step_choices(stored: str, event: Recorded) -> Iterator[Value]:
    """A step is recorded as "segment · set (#id)", and can be gone. Its set never is."""
    step = " · " + (event.after or event.before)["step"].rpartition(" (#")[0]
    sets = [one for one in event.related.sets if step.endswith(f" · {one.name}")]
    kind, choices = max(sets, key=lambda one: len(one.name)).run_kind, json.loads(stored)

    def slot(key: str, pk: Any) -> str:
        found = event.related.slots.get(pk)
        return f"{found} (#{pk})" if found else numbered(pk)

    for row in describe(kind.case, choices, slot):
        if row.key.partition(".")[0] in choices:
            yield Value(row.full_label, row.shown, row.key)


def slot_name(name: str) -> str:
    """A slot is recorded as "segment · title", or as its title alone."""
    segment, dot, title = name.rpartition(" · ")
    return f"{segment}{dot}{retold(title)}"


def dropped_file(name: str, lines: list[str], event: Recorded) -> Iterator[Value]:
    yield Value(name, "\n".join(str(_dropped(line)) for line in lines))


def _dropped(line: str) -> Text:
    slot, _colon, state = line.rpartition(": ")
    if state not in DROP_STATES:
        return _("{doubt} This was confirmed.", doubt=retold(line.removesuffix(" Confirmed.")))
    if not slot:
        return DROP_STATES[state]
    return _("{slot}: {state}", slot=slot_name(slot), state=DROP_STATES[state])
