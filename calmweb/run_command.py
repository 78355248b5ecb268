"""`calmweb run`: calculate a case file with no server and no database."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from calmweb.languages import LANGUAGES, get_language
from simulations.cases.kind import Case, get_kind
from simulations.cases.run import build_case, load_case, parse_case, run_case
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.files.limits import already_accepted
from simulations.results import Check, Result
from simulations.text import Message, Text, _, shown, speaking
from simulations.units import Unit
from valuation.exports.bundle import CASE, Bundle, open_bundle
from valuation.exports.close.bundle import CloseBundle, open_close_bundle
from valuation.exports.listings import Quantity
from valuation.exports.manifest import build_manifest
from valuation.exports.plain import result_json
from valuation.exports.record import RunFacts, RunRecord, Status

BAD_INPUT = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case",
        type=Path,
        metavar="CASE.toml",
        help="or the zip of a run's or a close's evidence bundle",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write the report, workbook, tables and bundle here"
    )
    parser.add_argument("--threads", type=_positive, metavar="N", help="default: every core")
    parser.add_argument("--language", choices=[code for code, _name in LANGUAGES], default="en")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("expected a whole number of at least 1")
    return int(text)


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="calmweb run", description=__doc__)
    add_arguments(parser)
    arguments = parser.parse_args(argv)
    with speaking(get_language(arguments.language)):
        try:
            if close := open_close_bundle(arguments.case):
                return _reproduce_close(close, arguments)
            _run(arguments)
        except InputError as error:
            _tell(error)
            return BAD_INPUT
    return 0


def _tell(text: Text | InputError) -> None:
    print(text, file=sys.stderr)


def _reproduce_close(bundle: CloseBundle, arguments: argparse.Namespace) -> int:
    # The analysis of movement would slow down the start of every other run.
    from calmweb.close_command import reproduce

    if arguments.out:
        raise refuse(_("A close has no --out. Give it one of the runs inside the bundle instead."))
    return reproduce(bundle, threads=arguments.threads, as_json=arguments.json)


def _run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        # Fail before a long calculation if the output folder cannot be made.
        _write(arguments.out, {})
    try:
        bundle = open_bundle(arguments.case)
        if bundle:
            case = build_case(parse_case(bundle.read_file(CASE), CASE))
            context = Context(bundle.read_file, repeated=True)
        else:
            case, context = load_case(arguments.case)
        if arguments.out:
            # The exports must hold the very bytes that were calculated on.
            context.read_file = cache(context.read_file)
        context.threads = arguments.threads or context.threads
        context.progress = _ProgressPrinter()
        with already_accepted(bundle is not None):
            result, findings = _calculate(case, context, bundle)
    except InputError:
        _tell(_("{file} cannot be calculated.", file=str(arguments.case)))
        raise
    if arguments.json:
        print(json.dumps(result_json(case.kind, result), default=str, allow_nan=False))
    else:
        print(summary(result))
    # A recalculation inherits no approval, but a trial stays a trial.
    trial = bundle is not None and bundle.facts.status is Status.TRIAL
    if trial:
        _tell(Status.TRIAL.label)
    for line in findings:
        _tell(line)
    if arguments.out:
        manifest = build_manifest(case, result, context.read_file)
        if bundle:
            manifest = manifest.following(bundle.manifest.release)
        currency = bundle.facts.currency if bundle else ""
        facts = RunFacts(status=Status.TRIAL if trial else Status.LOCAL, currency=currency)
        _export(RunRecord(case, result, manifest, context.read_file, facts), arguments.out)


def _calculate(case: Case, context: Context, bundle: Bundle | None) -> tuple[Result, list[Text]]:
    """The result and, for a bundle, how it compares with the one that the bundle holds."""
    if bundle is None:
        return run_case(case, context), []
    again = bundle.reproduce(
        get_kind(case.kind).headline, lambda: run_case(case, replace(context, notes=[]))
    )
    findings = bundle.findings(again.result)
    if again.corrections:
        findings.append(_("Its files were MISREAD by the release that made it."))
    return again.result, [*findings, *again.corrections, *again.remarks]


def _export(record: RunRecord, folder: Path) -> None:
    # The workbook's and the report's libraries would slow down the start of every other run.
    from valuation.exports.downloads import everything

    for download in everything(record):
        _write(folder, {download.filename: download.content})
        _tell(_("Wrote {file}", file=str(folder / download.filename)))


def _write(folder: Path, files: dict[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        message = _("Nothing can be written here: {reason}.", reason=error.strerror)
        raise refuse(message, file=str(error.filename or folder)) from None


class _ProgressPrinter:
    """One line for each quarter of a stage, so that logs stay short."""

    def __init__(self) -> None:
        self.last = ("", 0)

    def __call__(self, stage: Message, share: float) -> None:
        reached = (str(stage), int(share * 4))
        if reached != self.last:
            self.last = reached
            _tell(_("{stage}: {percent:index}%", stage=stage, percent=round(share * 100)))


def summary(result: Result) -> str:
    figures = [(str(f.label), str(Quantity(f.value, f.unit))) for f in result.figures.values()]
    width = max((len(label) + len(value) for label, value in figures), default=0) + 2
    parts = [
        [label + value.rjust(width - len(label)) for label, value in figures],
        [_check_line(check) for check in result.checks],
        [str(note) for note in result.notes],
        [str(_("Digest {digest}", digest=result.digest()))],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _check_line(check: Check) -> str:
    verdict = shown(check.passed, Unit.VERDICT)
    finding = _("{name}: {value}", name=check.title, value=check.message)
    return f"{verdict.lower() if check.passed else verdict.upper()}  {finding}"
