"""Put into a case what only the server knows of its files, so that a bundle has the same checks."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import Any

from simulations.cases.doubt_checks import PREFIX
from simulations.cases.fields import replace_files
from simulations.cases.kind import Case, Kind, get_kind
from simulations.cases.run import case_values
from simulations.files.carried import CarriedDoubt
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.results import Check
from simulations.text import Text, _
from valuation.models import Input, Run, Segment
from valuation.services.data import freezing
from valuation.services.data.dating import Dating, datings
from valuation.services.runs import chains, group_checks, lineage, results

# Starts the code of each doubt that is about another run, and so the end of its check's id.
_UPSTREAM = "upstream"


def frozen_values(resolved: freezing.Resolved[Case], segment: Segment | None) -> dict[str, Any]:
    case = resolved.section
    kind, used = get_kind(case.kind), resolved.used
    dates, repeated = datings(used.values()), group_checks.of_two_periods(kind, used)

    def freeze(key: str, schema: type[FileInput], file: Mapping[str, Any]) -> dict[str, Any]:
        saved, frozen = used[key], dict(file)
        dating = dates[saved.pk]
        if issubclass(schema, DatedFile) and dating.stated:
            frozen["date"] = dating.stated.isoformat()
        found = [*doubts_about(saved, dating, case.date_of_data(key), kind, key, segment)]
        found += repeated.get(key, ())
        if doubts := [doubt.model_dump(mode="json") for doubt in found]:
            frozen["carried"] = [*doubts, *file.get("carried", ())]
        return frozen

    return replace_files(type(case), case_values(case), freeze)


def doubts_about(
    saved: Input,
    dating: Dating,
    date: dt.date | None,
    kind: Kind,
    key: str,
    segment: Segment | None,
) -> Iterator[CarriedDoubt]:
    """Those of a run that would use this input at `key`, as at `date`."""
    if date and dating.first_use and dating.date != date:
        cause = _(
            "The data have no date. Run {run} took them to be as at {first:date}, and this run as "
            "at {date:date}. Give them their date, or use the file of this one.",
            run=str(dating.first_use),
            first=dating.date,
            date=date,
        )
        yield CarriedDoubt.of(f"reused:{date}", cause)
    revisions = lineage.revisions_beneath([saved]) if saved.source_run else []
    opens = date and key == kind.opening_key
    if date and opens and (missed := chains.missed_close(kind, segment, date, saved)):
        revisions.append(lineage.missed_revision(missed, saved))
    for revision in revisions:
        yield CarriedDoubt.of(f"{_UPSTREAM}:{revision.code}", revision.message, inherited=True)
    if saved.source_run and saved.source_run.trial:
        cause = _("It comes from {run}, which is a trial.", run=str(saved.source_run))
        yield CarriedDoubt.of(f"{_UPSTREAM}:trial", cause, inherited=True)
    for source in lineage.sources_of([saved], _inputs_still_in_doubt):
        yield from _failed_checks(source)


def _inputs_still_in_doubt(run: Run) -> list[Input]:
    """A signed close answered for its opening. Else one failure would follow every later close."""
    settled = chains.opening_of(run) if run.sign_offs.filter(superseded_by=None).exists() else None
    return [saved for saved in lineage.inputs_of(run) if saved != settled]


def _failed_checks(source: Run) -> Iterator[CarriedDoubt]:
    """Its own. What it inherited is taken from the runs before it, which 1.0.0 did not do."""
    if not source.failed_checks:
        return
    signed = source.sign_offs.select_related("signed_by").first()
    for check in results.result_of(source).checks:
        if check.passed or _is_upstream(check.id):
            continue
        cause = _(
            "It rests on {run}, which failed the check “{check}”. {finding}",
            run=str(source),
            check=check.title,
            finding=check.finding,
        )
        if signed and (reason := signed.reasons.get(check.id)):
            cause = _(
                "{cause} {manager} accepted that: {reason}",
                cause=cause,
                manager=str(signed.signed_by),
                reason=reason,
            )
        yield CarriedDoubt.of(f"{_UPSTREAM}:{source.pk}:{check.id}", cause, inherited=True)


def repeated_check(check: Check) -> tuple[int, str] | None:
    """The id of the earlier run and of its check, if this one only reports that check's failure."""
    found = re.fullmatch(rf"{_UPSTREAM}:(\d+):(.+)", check.doubt.code if check.doubt else "")
    return (int(found[1]), found[2]) if found else None


def _is_upstream(check_id: str) -> bool:
    return check_id.startswith(PREFIX) and check_id.rpartition(".")[2].startswith(_UPSTREAM)


def unchecked(run: Run, revisions: list[lineage.Revision]) -> list[lineage.Revision]:
    """Those that are not among the run's failed checks, most often because they came later."""
    carried = _carried_codes(run)
    return [one for one in revisions if f"{_UPSTREAM}:{one.code}" not in carried]


def uncarried_failures(run: Run) -> list[Text]:
    """The failed checks of earlier runs that it does not show, as no run of 1.0.0 does."""
    carried = _carried_codes(run)
    sources = lineage.sources_of(lineage.inputs_of(run), _inputs_still_in_doubt)
    doubts = (doubt for source in sources for doubt in _failed_checks(source))
    return [doubt.message for doubt in doubts if doubt.code not in carried]


def _carried_codes(run: Run) -> set[str]:
    carried: set[str] = set()
    replace_files(
        run.run_kind.case,
        run.case,
        lambda key, schema, file: carried.update(one["code"] for one in file.get("carried", ())),
    )
    return carried
