"""The scenario editor's forms: the set being edited, what to add to it, and what to chart."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal

from django import forms
from django.utils.translation import gettext_lazy

from simulations.cases.fields import fields_of
from simulations.cases.validation import validate
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError, Problem
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.scenarios.design import Design
from simulations.scenarios.design_rows import DesignRow, designs_from
from simulations.scenarios.scenario import name_key
from simulations.scenarios.templates import movement, ultimate_rate_template
from simulations.settings import Section, setting
from simulations.standards.scenarios import CIA_2010
from simulations.text import Message, _
from simulations.units import Unit
from valuation.forms.schema import SchemaForm
from valuation.services.texts import NAME_LENGTH

_SHIFTS = ("parallel", "steepening", "flattening")


class NameForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name of the set"), max_length=NAME_LENGTH)
    reason = forms.CharField(label=gettext_lazy("What changed in this version"))

    def __init__(self, data: Any, initial: dict[str, str], *, revising: bool) -> None:
        super().__init__(data, initial=initial)
        if not revising:
            del self.fields["reason"]


class Node(Section):
    year: float = setting(_("Year"), unit=Unit.NUMBER, gt=0, le=MAX_HORIZON_YEARS)
    short: str = setting(_("Short rate"), "")
    long: str = setting(_("Long rate"), "")
    spread: str = setting(_("Spreads"), "", help=_("A share of the opening spreads, as in 150%."))


class Drafted(Section):
    name: str = setting(_("Name"), min_length=1, max_length=NAME_LENGTH)
    whole_curve: bool = setting(_("Apply the formulas to every term"), False)
    graded: bool = setting(_("Grade purchases to risk-free bonds"), False)
    nodes: tuple[Node, ...] = setting(_("Nodes"), min_length=1)

    def rows(self) -> list[DesignRow]:
        flags = (self.whole_curve, self.graded)
        return [DesignRow(self.name, n.year, n.short, n.long, n.spread, *flags) for n in self.nodes]


class Draft(Section):
    scenarios: tuple[Drafted, ...] = setting(_("Scenarios"), ())


class Addition(Section):
    movement: Literal["parallel", "steepening", "flattening", "spreads", "nodes", "template"] = (
        setting(
            _("Scenario type"),
            "parallel",
            choices={
                "parallel": _("Parallel shift"),
                "steepening": _("Steepening"),
                "flattening": _("Flattening"),
                "spreads": _("Change in credit spreads"),
                "nodes": _("Your own nodes"),
                "template": _("2021 template (not checked against the Standards)"),
            },
        )
    )
    size: float = setting(
        _("Size"), 0.01, unit=Unit.BASIS_POINTS, shown_when=("movement", _SHIFTS), ge=-0.2, le=0.2
    )
    share: float = setting(
        _("Share of the opening spreads"),
        2.0,
        unit=Unit.RATE,
        shown_when=("movement", ("spreads",)),
        ge=CIA_2010.spread_range[0],
        le=CIA_2010.spread_range[1],
    )
    year: float = setting(
        _("Reached after"),
        1.0,
        unit=Unit.YEARS,
        shown_when=("movement", (*_SHIFTS, "spreads")),
        gt=0,
        le=MAX_HORIZON_YEARS,
    )

    def rows(self) -> list[DesignRow]:
        if self.movement == "template":
            return ultimate_rate_template()
        size = self.share if self.movement == "spreads" else self.size
        points = f"{size * 10_000:+g}"
        name = {
            "parallel": _("Parallel {points} bp", points=points),
            "steepening": _("Steeper {points} bp", points=points),
            "flattening": _("Flatter {points} bp", points=points),
            "spreads": _("Spreads at {percent}%", percent=f"{size * 100:g}"),
            "nodes": _("New scenario"),
        }[self.movement]
        return movement(self.movement, str(name), size, self.year)


class View(Section):
    curve: CurveFile | None = setting(_("Curve to chart from"), None)
    charts: Literal["rates", "curves"] = setting(
        _("Charts"),
        "rates",
        choices={"rates": _("Long and short rates"), "curves": _("Yield curves and spreads")},
    )


DRAFT, ADDITION, VIEW = (fields_of(schema) for schema in (Draft, Addition, View))


def draft_of(rows: Sequence[DesignRow]) -> SchemaForm:
    draft = SchemaForm.showing(DRAFT, {})
    add_rows(draft, rows)
    return draft


def add_rows(draft: SchemaForm, rows: Sequence[DesignRow]) -> None:
    """Append scenarios to the draft, leaving what is typed in the others as it is."""
    count = draft.row_count("scenarios")
    taken = {name_key(draft.typed.get(f"scenarios.{n + 1}.name", "")) for n in range(count)}
    for name in dict.fromkeys(row.scenario for row in rows):
        own = [row for row in rows if row.scenario == name]
        free, copy = name, 1
        while name_key(free) in taken:
            copy += 1
            free = f"{name} ({copy})"
        values = {
            "name": free,
            "whole_curve": any(row.whole_curve for row in own),
            "graded": any(row.graded for row in own),
            "nodes": [dataclasses.asdict(row) for row in own],
        }
        count += 1
        typed = SchemaForm.showing(fields_of(Drafted), values).typed
        draft.typed.update({f"scenarios.{count}.{key}": text for key, text in typed.items()})
    draft.typed["scenarios"] = str(count)


@dataclasses.dataclass
class Reading:
    """The scenarios that are sound, and the problems of the others, keyed as in the form."""

    rows: list[DesignRow] = dataclasses.field(default_factory=list)
    designs: list[Design] = dataclasses.field(default_factory=list)
    problems: list[Problem] = dataclasses.field(default_factory=list)


def read_draft(draft: SchemaForm) -> Reading:
    reading, names = Reading(), set[str]()
    for number in range(1, draft.row_count("scenarios") + 1):
        prefix = f"scenarios.{number}."
        typed = {k.removeprefix(prefix): v for k, v in draft.typed.items() if k.startswith(prefix)}
        try:
            rows, design = _read_scenario(SchemaForm(fields_of(Drafted), typed), names)
        except InputError as error:
            reading.problems += [
                dataclasses.replace(problem, key=prefix + (problem.key or "name"))
                for problem in error.problems
            ]
        else:
            reading.rows += rows
            reading.designs.append(design)
    return reading


def _read_scenario(form: SchemaForm, names: set[str]) -> tuple[list[DesignRow], Design]:
    drafted, problems = validate(Drafted, form.values()), []
    if name_key(drafted.name) in names:
        problems.append(Problem(_("“{name}” appears more than once.", name=drafted.name)))
    names.add(name_key(drafted.name))

    def reject(position: int, column: str, message: Message) -> None:
        problems.append(Problem(message, key=f"nodes.{position + 1}.{column}"))

    (design,) = designs_from(drafted.rows(), reject)
    if problems:
        raise InputError(*problems)
    return drafted.rows(), design
