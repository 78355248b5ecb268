"""What differs between two runs, in their inputs and in their results."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from simulations.cases.describe import Change, Row, describe, differences
from simulations.cases.fields import replace_files
from simulations.files.source import FileInput
from simulations.results import Check
from simulations.text import Text
from simulations.units import AMOUNTS, Unit
from valuation.models import Run
from valuation.services.runs import results
from valuation.services.runs.backdrops import currency_of


@dataclass(frozen=True)
class FigureChange:
    key: str
    label: Text
    unit: Unit
    before: float | None
    after: float | None
    # False for amounts in two currencies.
    comparable: bool = True

    @property
    def change(self) -> float | None:
        if self.before is None or self.after is None or not self.comparable:
            return None
        return self.after - self.before


@dataclass(frozen=True)
class Differences:
    inputs: list[Change]
    figures: list[FigureChange]
    # The checks whose verdict changed, or that only one run has: before, then after.
    checks: list[tuple[Check | None, Check | None]]


def by_content(run: Run) -> dict[str, Any]:
    """The case with each file named by its hash, so that equal names mean equal files.

    Doubts and their answers are left out, since they change no number.
    """
    hashes = dict(run.inputs.values_list("key", "input__sha256"))

    def named(key: str, schema: type[FileInput], file: dict[str, Any]) -> dict[str, Any]:
        options = {name: file[name] for name in file if name not in ("carried", "confirmed")}
        return options | {"file": hashes[key]}

    return replace_files(run.run_kind.case, run.case, named)


def differences_between(before: Run, after: Run) -> Differences:
    old, new = results.result_of(before), results.result_of(after)
    one_currency = currency_of(before) == currency_of(after)
    figures = [
        FigureChange(
            key,
            figure.label,
            figure.unit,
            before=old[key] if key in old.figures else None,
            after=new[key] if key in new.figures else None,
            comparable=one_currency or figure.unit not in AMOUNTS,
        )
        for key, figure in {**new.figures, **old.figures}.items()
    ]
    was, now = ({check.id: check for check in result.checks} for result in (old, new))
    pairs = [(was.get(check), now.get(check)) for check in now | was]
    checks = [(a, b) for a, b in pairs if not (a and b and a.passed == b.passed)]
    return Differences(_input_changes(before, after), figures, checks)


def _input_changes(before: Run, after: Run) -> list[Change]:
    uses = [*before.inputs.select_related("input"), *after.inputs.select_related("input")]
    names = {use.input.sha256: f"{use.input} ({use.input.sha256[:8]})" for use in uses}

    def name_file(key: str, file: Any) -> str:
        return names[file["file"]]

    if before.kind == after.kind:
        return differences(after.run_kind.case, by_content(before), by_content(after), name_file)
    old: dict[str, Row]
    old, new = (
        {row.key: row for row in describe(run.run_kind.case, by_content(run), name_file)}
        for run in (before, after)
    )
    changes = [Change(old.get(key), new.get(key)) for key in new | old]
    return [c for c in changes if not (c.before and c.after and c.before.value == c.after.value)]
