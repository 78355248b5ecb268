"""The parts of a case schema. Forms, differences and reports are all built from these.

A setting is a bool, int, float, str, date, `Literal`, `Section` or `FileInput`; a tuple of one of
them; or any of these or None. For a choice among sections, see `simulations.variants`. Forms have
no way to show other unions, or dictionaries.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from simulations.text import Message, _
from simulations.units import Unit


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Invalid(ValueError):
    """Raised by a validator. `key` is the field at fault, relative to the section."""

    def __init__(self, message: Message, key: str | None = None) -> None:
        super().__init__(message.english())
        self.message = message
        self.key = key
        # Further faults that the same validator found.
        self.others: list[Invalid] = []


def raise_all(faults: Iterable[Invalid]) -> None:
    """Raise them as one, so that they can all be corrected before the next attempt."""
    if found := list(faults):
        found[0].others = found[1:]
        raise found[0]


@dataclass(frozen=True)
class Names:
    """The names that the rows of a list define, for another setting to choose among."""

    # The list's dotted key, from the nearest section around that setting which has such a key.
    rows: str
    # The settings of a row that make its name, with spaces between them.
    made_of: tuple[str, ...] = ("name",)
    # A choice in the row, and the values for which the row is offered.
    where: tuple[str, tuple[str, ...]] | None = None
    # A word that comes before each name.
    prefix: str = ""


@dataclass(frozen=True)
class Given:
    """A setting has one of these values or, if none is listed, any but zero or nothing."""

    # From the section that holds the table of margins. `*` stands for any row of a list.
    key: str
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """How one field is presented."""

    label: Message
    help: Message | None = None
    unit: Unit | None = None
    cites: str = ""
    # A label for each value of a `Literal`.
    choices: Mapping[Any, Message] = field(default_factory=dict, hash=False)
    # The range that the standard gives a margin. Reviewers see it; checks enforce it.
    standard_range: tuple[float, float] | None = None
    # Declared in the assumptions but chosen for each run, like a seed. It needs a default.
    per_run: bool = False
    # Another field of the section, and the values of that field for which this one applies.
    shown_when: tuple[str, tuple[Any, ...]] | None = None
    # The submit form offers this only if the assumptions have the section of this name.
    offered_with: str = ""
    # What a new form starts from, where that is not the default.
    suggested: Any = field(default=None, hash=False)
    # Folded away in forms until the user asks for it or sets it.
    advanced: bool = False
    # A limit that is only compared with other amounts, so it may be huge to mean "no limit".
    ceiling: bool = False
    # It holds for one valuation date, so the next close does not copy it. Amounts of money and
    # dates are taken to be so without saying.
    dated: bool = False
    # A comparison of two runs gives it a step of its own, apart from the rest of its section.
    own_step: bool = False
    # It repeats a name that is defined elsewhere in the form, so forms offer a list.
    names: tuple[Names, ...] = ()
    # What that list calls the choice of no name, or what an empty list of numbers is said to be.
    blank: Message | None = None
    # What the places in a list of numbers count, from 1. Forms chart it, and refuse a gap.
    by: Message | None = None
    # In a list's row, it stands with the row's details and not in a column of the grid.
    detail: bool = False
    # A margin is out of use, and folded away, unless one of these holds. It is still saved.
    used_with: tuple[Given, ...] = ()
    # It is the reason that any margin of its section needs when above the standard's range.
    justifies: bool = False

    def __call__(self, schema: dict[str, Any]) -> None:
        """Pydantic calls this to complete the field's JSON Schema."""
        schema["title"] = self.label.english()
        if self.help:
            schema["description"] = self.help.english()


_LIMITS = ("ge", "gt", "le", "lt", "min_length", "max_length", "pattern")


def setting(label: Message, default: Any = ..., **options: Any) -> Any:
    """Declare a field. Options are those of `Setting`, and pydantic's limits such as `ge`."""
    limits = {name: options.pop(name) for name in _LIMITS if name in options}
    return Field(default, json_schema_extra=Setting(label, **options), **limits)


def presentation(info: FieldInfo) -> Setting | None:
    """A field's `Setting`, or None for a field that forms leave out."""
    extra = info.json_schema_extra
    return extra if isinstance(extra, Setting) else None


def require_distinct(items: Iterable[Hashable], key: str) -> None:
    seen = set()
    for number, item in enumerate(items, 1):
        if item in seen:
            raise Invalid(_("This repeats an earlier entry."), f"{key}.{number}")
        seen.add(item)
