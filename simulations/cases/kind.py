"""What the rest of the product needs to know about a kind of run."""

from __future__ import annotations

import datetime as dt
import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

from simulations.cases import kinds
from simulations.cases.checking import Precheck
from simulations.cases.fields import sections_in
from simulations.cases.movement import Movement
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.source import FileInput
from simulations.results import Result
from simulations.settings import Section
from simulations.text import Message, _


@dataclass(frozen=True)
class SpecialFields:
    """A case's names for the fields that the application treats specially. It may lack any."""

    # The date under which a run is listed and signed. Without one, that is the day of submission.
    date: str = "valuation_date"
    # The main `CurveFile`. It must hold a curve for the date, and a new run's date comes from it.
    curve: str = "curve"
    # A file that an earlier run of this kind wrote. Sign-off needs that run to be official.
    opening: str = "opening"
    # A policy file that the run projects, and the cash flows that it adds to that projection.
    policies: str = "policies"
    cash_flows: str = "liabilities"
    # The manifest lists each setting, at any depth, whose name is this or ends with this word.
    seed: str = "seed"


class Case(Section):
    """A kind's case extends this and its assumptions, and adds what is chosen at submission."""

    special_fields: ClassVar[SpecialFields] = SpecialFields()
    # The keys of market files that are meant to be of earlier dates than the run's.
    earlier_files: ClassVar[tuple[str, ...]] = ("past_curves", "portfolio_curve")

    kind: str

    def scenario_key(self) -> str:
        """Equal for cases on the same model, parameters, count and seed; empty if there is none."""
        return ""

    @classmethod
    def date_key(cls, key: str) -> str:
        """The dotted key of the date as at which the file at this dotted key should be."""
        return cls.special_fields.date

    @classmethod
    def should_be_current(cls, key: str, choices: Mapping[str, Any]) -> bool:
        """Whether a run on these choices may need the file at this key to reach its date."""
        return key not in (cls.special_fields.opening, *cls.earlier_files)

    def date_of_data(self, key: str) -> dt.date | None:
        """The date as at which the file at this dotted key should be. None if any date will do."""
        found: Any = self
        for name in self.date_key(key).split("."):
            found = getattr(found, name, None)
        return found if isinstance(found, dt.date) else None


# Recalculates one part of a run in detail, from the case and the query that names the part.
Detail = Callable[[Any, Context, Mapping[str, str]], Result]


@dataclass(frozen=True)
class FollowOn:
    """How a kind of run starts from a run of another kind, whose assumptions its own extend."""

    kind: str
    # The name of the button on that run.
    action: Message
    # Settings that this kind cannot take over. A run or assumptions with any of them is no start.
    barred: tuple[str, ...]
    # From that run's choices, and those suggested for any new run, the choices to start from.
    choices: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]]
    # Files that serve both dates. By key, what a run at a date takes from such a file: a later
    # file can stand in only if it gives the same at that run's date.
    spanning: Mapping[str, Callable[[Any, Context, dt.date], object]] = field(default_factory=dict)


@dataclass(frozen=True)
class Together:
    """How a run values other segments with its own. Its headline is then the total of them all."""

    # The list of the other segments. Each is the segment whose cash flows it names.
    key: str
    # The result's table with a row for the run's own segment and then for each of those, and its
    # column of shares of the headline.
    table: str
    column: str
    # The setting that names each of the others.
    row_name: str = "name"
    # From a case and the name of the run's own segment, the case that calls it by that name.
    named_after: Callable[[Any, str], Any] | None = None


@dataclass(frozen=True)
class Basis:
    """A way of measuring liabilities. Only those on one basis are added together."""

    name: str
    title: Message


@dataclass(frozen=True)
class Feed:
    """An output that a recipe can pass to a later run, before any run has made it."""

    key: str
    label: Message
    input_kind: str


@dataclass(frozen=True)
class Template:
    """What a new set of assumptions starts from. With its files chosen, it runs as it is."""

    # They replace the top-level settings that a form suggests. A file to choose is `TO_CHOOSE`.
    values: Mapping[str, Any] = field(default_factory=dict)
    # What it holds, and which of its figures are only illustrative.
    about: Message | None = None


TO_CHOOSE = ""


@dataclass(frozen=True)
class Kind:
    name: str
    title: Message
    description: Message
    case: type[Case]
    # The base class of `case` that holds what a manager approves.
    assumptions: type[Section]
    calculate: Callable[[Any, Context], Result]
    # The figure that lists show, managers sign for and comparisons explain.
    headline: str
    # What lists call it, since they do not open each run's result.
    headline_label: Message
    # Figures that are signed for with the headline, when the result has them.
    signed_with: Sequence[str] = ()
    # Whether the headline is a liability of one segment.
    values_segment: bool = True
    # Whether it only prepares a later valuation, so that it is not the segment's liability yet.
    preparatory: bool = False
    # Top-level keys that a comparison swaps together, in order. Other keys are swapped singly.
    swap_groups: Sequence[tuple[Message, tuple[str, ...]]] = ()
    details: Mapping[str, Detail] = field(default_factory=dict)
    # Lays a proposal's values over approved assumptions, where replacing whole keys would not do.
    revise: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]] | None = None
    # A few paragraphs for the report, saying how the figures are calculated.
    method: Sequence[Message] = ()
    follows: FollowOn | None = None
    # Its place in menus.
    order: int = 100
    # Whether its runs are calibration evidence for other kinds' runs with the same `scenario_key`.
    calibrates: bool = False
    # The result's table of criteria. A report cites a calibration only if its table is the same.
    criteria_table: str = "criteria"
    # The output that holds the cash flows that it projects from its policy file.
    projection_output: str = ""
    # Whether it refuses an input that such a projection made for another valuation date.
    needs_projection_at_date: bool = False
    together: Together | None = None
    # How a comparison brings a file to a later date, by its kind, if its reader does not age it.
    ageing: Mapping[str, Callable[[Any, dt.date], FileInput]] = field(default_factory=dict)
    # Without one, its liabilities are added only to others of its own kind.
    basis: Basis | None = None
    feeds: Sequence[Feed] = ()
    # Amounts that belong on the balance sheet, but are not in the headline. A close totals them.
    beside: Sequence[str] = ()
    # The figures that are provisions within the headline. None of them includes another.
    provisions: Sequence[str] = ()
    movement: Movement = field(default_factory=Movement)
    # Whether it tests or estimates assumptions, and values nothing. Menus list it under Tools.
    tool: bool = False
    # The cheap first steps of `calculate`, made on submission so that the form shows what they
    # refuse. None of them may refuse a case that `calculate` would not.
    prechecks: Sequence[Precheck] = ()
    # Those that need only the assumptions. They are also made when a draft is saved.
    assumption_checks: Sequence[Precheck] = ()
    template: Template = field(default_factory=Template)
    # By a check's id, the top-level setting of the assumptions where a failure is put right.
    remedies: Mapping[str, str] = field(default_factory=dict)

    @property
    def reported_on(self) -> Basis | None:
        """The basis of a close that counts its headline. None if that is no segment's liability."""
        if not self.values_segment or self.preparatory:
            return None
        return self.basis or Basis(self.name, self.title)

    @property
    def opening_key(self) -> str:
        """Empty if its runs do not open on an earlier one."""
        key = self.case.special_fields.opening
        return key if key in self.case.model_fields else ""


@cache
def kind_names() -> tuple[str, ...]:
    return tuple(module.name for module in pkgutil.iter_modules(kinds.__path__))


def get_kind(name: object) -> Kind:
    if name not in kind_names():
        message = _("Expected one of {choices}.", choices=kind_names())
        raise refuse(message, key="kind")
    kind: Kind = importlib.import_module(f"{kinds.__name__}.{name}").KIND
    return kind


def all_kinds() -> list[Kind]:
    return sorted(map(get_kind, kind_names()), key=lambda kind: kind.order)


def all_bases() -> dict[str, Basis]:
    return {basis.name: basis for kind in all_kinds() if (basis := kind.reported_on)}


def follow_ons_of(name: str, values: Mapping[str, Any]) -> list[Kind]:
    """The kinds that can start from this kind's case, or from its assumptions."""
    return [
        kind
        for kind in all_kinds()
        if kind.follows and kind.follows.kind == name
        if not any(values.get(key) for key in kind.follows.barred)
    ]


def projecting_kinds() -> dict[str, Kind]:
    """The kinds whose runs turn a policy file into cash flows for other runs, by name."""
    return {kind.name: kind for kind in all_kinds() if kind.projection_output}


@cache
def input_kinds() -> dict[str, type[FileInput]]:
    """Every kind of file that some case takes, by name."""
    return {file.kind: file for kind in all_kinds() for file in files_of(kind)}


def files_of(kind: Kind) -> list[type[FileInput]]:
    """The files of a submission, then those of the assumptions."""
    assumed = set(sections_in(kind.assumptions))
    files = dict.fromkeys(s for s in sections_in(kind.case) if issubclass(s, FileInput))
    return sorted(files, key=assumed.__contains__)
