"""Recalculate a close from its bundle: its runs, what they fed each other, and its movements."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simulations.cases.fields import replace_files
from simulations.cases.kind import Case, get_kind
from simulations.cases.run import build_case, case_values, parse_case, run_case
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.files.limits import already_accepted
from simulations.movement.analysis import analyse
from simulations.movement.chain import Link
from simulations.results import Result
from simulations.text import Text, _
from valuation.exports.bundle import CASE, Bundle, Reader, refusing_damage
from valuation.exports.close import adding
from valuation.exports.close.bundle import RECORD, CloseBundle, run_path
from valuation.exports.close.findings import Finding
from valuation.exports.close.record import Analysis, ChainLink, Run
from valuation.exports.comparison import Agreement, Comparison, compare_with_stored
from valuation.exports.manifest import named_files

_MOST_DIFFERENCES = 20
_NUMBER = re.compile(rb"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


@dataclass(frozen=True)
class _Opened:
    run: Run
    bundle: Bundle
    # With the names that its files had on the server, since an analysis may compare them.
    case: Case
    read_file: Reader


def reproduce_close(
    bundle: CloseBundle, context_for: Callable[[Reader], Context]
) -> Iterator[Finding]:
    """Each finding is given as soon as it is known. A damaged bundle raises `InputError` first."""
    return _Reproduction(bundle, context_for).findings()


class _Reproduction:
    def __init__(self, bundle: CloseBundle, context_for: Callable[[Reader], Context]) -> None:
        self.bundle, self.record, self.context_for = bundle, bundle.record, context_for
        self.opened = {run.number: self._open(run) for run in self.record.runs}
        self.details = {one.pair: self._details(one) for one in self.record.analyses}
        self._require_whole()
        # Until a run has been recalculated, and if it cannot be, its stored result stands in.
        self.results = {n: (one.run.kind, one.bundle.result) for n, one in self.opened.items()}
        self.steps: dict[tuple[int, int], adding.Steps] = {}

    def _open(self, run: Run) -> _Opened:
        bundle, path = self.bundle.run(run.number), run_path(run.number)
        if altered := bundle.alterations():
            raise refuse(_("{place}: {problem}", place=path, problem=altered[0]))
        with refusing_damage(RECORD):
            case = build_case(json.loads(run.stored_case))
        own = build_case(parse_case(bundle.read_file(CASE), CASE))
        files = {file.key: file.sha256 for file in bundle.manifest.inputs}
        held = (_settings(own), own.kind, bundle.manifest.digest, files, files.keys())
        if held != (_settings(case), run.kind, run.digest, run.files, named_files(case).keys()):
            raise refuse(_("This is not the run that the close recorded."), file=path)
        names = named_files(case)
        paths = {names[file.key]: file.file for file in bundle.manifest.inputs}
        return _Opened(run, bundle, case, lambda name: bundle.read_file(paths.get(name, name)))

    def _details(self, analysis: Analysis) -> Result:
        details = self.bundle.details(analysis)
        if details.digest() != analysis.digest:
            raise refuse(_("This part of the evidence bundle is damaged."), file="movements")
        return details

    def _require_whole(self) -> None:
        record = self.record
        named = {x.run for one in record.segments for x in (one.now, one.before) if x and x.run}
        named |= {link.run for one in record.analyses for link in (*one.before, *one.after)}
        named |= {source for run in record.runs for source, _output in run.fed_by.values()}
        if missing := named - self.opened.keys():
            raise refuse(_("The evidence bundle has no such file."), file=run_path(min(missing)))

    def findings(self) -> Iterator[Finding]:
        for one in self.opened.values():
            yield self._run(one)
        if any(run.fed_by for run in self.record.runs):
            yield self._feeds()
        for analysis in self.record.analyses:
            yield self._analysis(analysis)
        with refusing_damage(RECORD):
            yield from adding.add_up(self.record, self.results, self.steps)

    def _run(self, opened: _Opened) -> Finding:
        run, bundle, case = opened.run, opened.bundle, opened.case
        kind, context = get_kind(run.kind), self.context_for(opened.read_file)
        about = (f"#{run.number} {kind.title}", bundle.facts.segment)
        finding = Finding(", ".join(filter(None, about)))
        if self._dates(run) - {getattr(case, case.special_fields.date, None)}:
            finding.differs(_("It is not as at the date of the close that counts it."))
        try:
            with already_accepted():
                again = bundle.reproduce(
                    kind.headline, lambda: run_case(case, replace(context, notes=[]))
                )
        except InputError as error:
            finding.differs(*_refusal(error))
            return finding
        self.results[run.number] = run.kind, again.result
        _note(finding, again.comparison)
        if again.corrections:
            misread = _("Its files were MISREAD by the release that made it.")
            finding.differs(misread, *again.corrections)
        finding.lines += again.remarks
        return finding

    def _dates(self, run: Run) -> set[dt.date | None]:
        """Those of the closes in which it is a segment's figure."""
        record = self.record
        return {
            date
            for one in record.segments
            for date, position in ((record.date, one.now), (record.last_date, one.before))
            if position and position.run == run.number
        }

    def _feeds(self) -> Finding:
        finding = Finding(_("Files that one run passed to another"))
        for opened in self.opened.values():
            paths = {file.key: file.file for file in opened.bundle.manifest.inputs}
            for key, (source, name) in opened.run.fed_by.items():
                stored = self.opened[source].bundle.result.outputs.get(name)
                again = self.results[source][1].outputs.get(name)
                agreement = Agreement.DIFFERENT
                if stored and again and _sha256(stored.content) == opened.run.files.get(key):
                    agreement = compare_files(stored.content, again.content)
                finding.note(agreement)
                if agreement is Agreement.DIFFERENT:
                    finding.differs(
                        _(
                            "{file} of run {run} is not the output of run {source}.",
                            file=paths.get(key, key),
                            run=opened.run.number,
                            source=source,
                        )
                    )
        return finding

    def _links(self, chain: Sequence[ChainLink]) -> list[Link]:
        """With the stored results, which are what the analysis was given."""
        runs = [self.opened[link.run] for link in chain]
        return [
            Link(
                case=one.case,
                read_file=one.read_file,
                result=one.bundle.result,
                release=one.bundle.manifest.release,
                fed_by=link.fed_by,
                name=one.run.assumption_set,
            )
            for link, one in zip(chain, runs, strict=True)
        ]

    def _analysis(self, stored: Analysis) -> Finding:
        before, after = stored.pair
        finding = Finding(
            _("Analysis of movement from #{before} to #{after}", before=before, after=after)
        )
        chains = self._links(stored.before), self._links(stored.after)
        try:
            with already_accepted():
                again = analyse(*chains, stored.parts, self.context_for(chains[1][-1].read_file))
        except InputError as error:
            finding.differs(*_refusal(error))
            return finding
        self.steps[stored.pair] = [(s.part, s.code, s.item, s.amount) for s in again.steps]
        old, new = (
            {s[:3]: s[3] for s in steps} for steps in (stored.steps, self.steps[stored.pair])
        )
        labels = {(step.part, step.code, step.item): step.label for step in again.steps}
        size = max(abs(c[-1].result[get_kind(c[-1].case.kind).headline]) for c in chains)
        for key in old | new:
            finding.compare(labels.get(key, key[1]), old.get(key, 0.0), new.get(key, 0.0), size)
        if finding.agreement is Agreement.IDENTICAL:
            # Details are differences of large amounts, so they agree only if those have every bit.
            tables = Result(tables=self.details[stored.pair].tables)
            _note(finding, compare_with_stored(tables, again.result))
        return finding


def _settings(case: Case) -> dict[str, Any]:
    """All of it but the names of its files."""
    return replace_files(type(case), case_values(case), lambda _key, _type, x: {**x, "file": ""})


def _note(finding: Finding, comparison: Comparison) -> None:
    differences = comparison.differences
    finding.note(comparison.agreement, *(x.described() for x in differences[:_MOST_DIFFERENCES]))
    if (more := len(differences) - _MOST_DIFFERENCES) > 0:
        finding.lines.append(_("Further differences: {count:count}.", count=more))


def _refusal(error: InputError) -> list[Text]:
    problems = error.problems[:_MOST_DIFFERENCES]
    return [_("It can no longer be calculated."), *(one.described() for one in problems)]


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def compare_files(stored: bytes, again: bytes) -> Agreement:
    """Two text files are within the tolerance if their numbers are, and all else is the same."""
    if stored == again:
        return Agreement.IDENTICAL
    old, new = _NUMBER.split(stored), _NUMBER.split(again)
    if old[::2] != new[::2]:
        return Agreement.DIFFERENT
    numbers = Finding("", Agreement.WITHIN_TOLERANCE)
    for before, after in zip(old[1::2], new[1::2], strict=True):
        # What is left of a sum that should be zero has no correct digits.
        numbers.compare("", float(before), float(after), size=1e-3)
    return numbers.agreement
