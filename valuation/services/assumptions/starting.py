"""What a new assumption set can start from: its kind's template, or a copy of another set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simulations.cases.fields import replace_files
from simulations.cases.kind import Kind, follow_ons_of
from simulations.files.source import FileInput
from simulations.text import Text
from valuation.models import AssumptionVersion
from valuation.services.data import freezing, inputs


@dataclass(frozen=True)
class NeededFile:
    # The dotted key of the first setting that needs one.
    key: str
    kind: str
    title: Text
    # Whether there is any of its kind to choose.
    uploaded: bool


@dataclass(frozen=True)
class Start:
    from_template: bool
    needed: Sequence[NeededFile]
    copies: Sequence[AssumptionVersion]


def template_values(kind: Kind) -> dict[str, Any]:
    return freezing.suggestions(kind.assumptions) | dict(kind.template.values)


def start_of(kind: Kind, *, from_template: bool) -> Start:
    return Start(from_template, _needed(kind) if from_template else (), _copies(kind))


def _needed(kind: Kind) -> list[NeededFile]:
    first: dict[type[FileInput], str] = {}
    values = kind.template.values
    replace_files(kind.assumptions, values, lambda key, file, _value: first.setdefault(file, key))
    saved = inputs.current_inputs()
    return [
        NeededFile(key, file.kind, file.title, saved.filter(kind=file.kind).exists())
        for file, key in first.items()
    ]


def _copies(kind: Kind) -> list[AssumptionVersion]:
    """Of each set that would do, its approved version, or else its latest that can be run."""
    names = [kind.name, *([kind.follows.kind] if kind.follows else [])]
    versions = AssumptionVersion.objects.filter(
        assumption_set__kind__in=names, status__in=AssumptionVersion.RUNNABLE
    ).select_related("assumption_set")
    best: dict[int, AssumptionVersion] = {}
    for version in versions.order_by("assumption_set__name", "-number"):
        name = version.assumption_set.kind
        suits = name == kind.name or kind in follow_ons_of(name, version.assumptions)
        if suits and (not version.undecided or version.assumption_set_id not in best):
            best[version.assumption_set_id] = version
    return list(best.values())
