"""What a kind declares so that the movement between two of its runs can be analysed.

Every part is optional. A kind that declares nothing still has each assumption change valued, and
the rest of its movement is shown as unexplained.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from simulations.arrays import Floats
from simulations.context import Context
from simulations.dates import years_between
from simulations.files.source import FileInput
from simulations.results import Result, Table
from simulations.text import Text

# A case as JSON values, except that each file is an object, to be passed on as it is.
Values = Mapping[str, Any]
_File = TypeVar("_File", bound=FileInput)


def standing_in(reader: type[_File], file: FileInput, **options: Any) -> _File:
    """The same file and options, for a subclass that reads it as it would be at another date."""
    return reader.model_construct(**dict(file) | options)


@dataclass(frozen=True)
class Run:
    case: Any
    result: Result


@dataclass(frozen=True)
class Effect:
    """A step of the time between two dates, for one row of the segments valued together."""

    row: int
    code: str
    amount: float
    note: Text
    tables: Sequence[Table] = ()
    item: str = ""
    # Empty for the plain step of its code.
    label: Text = ""


@dataclass(frozen=True)
class Period:
    """The time between two valuations. Liabilities are by row of the segments valued together."""

    start: dt.date
    end: dt.date
    opening: Any
    # The case at the end, on the opening assumptions. If the kind can `carry` a case, it has the
    # data and the market that were expected. Otherwise it has the closing ones.
    reached: Any
    # The same, but with the cash flows of the opening projections aged, not projected again.
    aged: Any
    opening_liabilities: Floats
    reached_liabilities: Floats
    # For the rows whose policies were matched.
    censuses: Mapping[int, Census] = field(default_factory=dict)

    @property
    def years(self) -> float:
        return float(years_between(self.start, self.end))


@dataclass(frozen=True)
class Stage:
    """One step from the policies that were expected towards those of the closing file."""

    code: str
    file: FileInput
    note: Text
    tables: Sequence[Table] = ()
    item: str = ""
    label: Text = ""


@dataclass(frozen=True)
class Census:
    """Two files of policies, matched by number. The last of its files is the closing one."""

    # The key of the file in the case.
    key: str
    expected: FileInput
    stages: Sequence[Stage]
    # Why the expected policies may not give the opening projection's cash flows: their state can
    # change without their leaving, or the two dates fall inside their months.
    changing_state: bool = False
    part_months: bool = False
    # Given the key of a list in the assumptions and an entry that only the closing ones have:
    # whether the closing file needs it, as it does a new product.
    needs: Callable[[str, Values], bool] = lambda key, entry: False


@dataclass(frozen=True)
class Movement:
    # The code of the step for each dotted key and those below it, with * for a list's entries.
    # Any other key is an assumption if a manager approves it, and otherwise data. An approved
    # change is a step of its own under its code, or under the assumptions if that is the market.
    codes: Mapping[str, str] = field(default_factory=dict)
    # Dotted keys that cannot move the headline. They go back to their defaults.
    ignored: Sequence[str] = ()
    # The headline, any table of shares and any output that feeds a run, without the extras.
    value: Callable[[Any, Context], Result] | None = None
    # By dotted key, what replaces a case's files and settings so that it stands at a later date,
    # with the market unchanged. `Kind.ageing` and the date itself are seen to.
    carry: Callable[[Any, Context, dt.date], Mapping[str, Any]] | None = None
    # The steps of a period, each calculated on its own. What they leave is unexplained.
    explain: Callable[[Period, Context], Iterable[Effect]] | None = None
    # From the opening and the closing run. None if they have no policies to match.
    census: Callable[[Run, Run, Context], Census | None] | None = None
    # The case with only these rows of the segments valued together, in this order.
    regroup: Callable[[Values, Sequence[int]], Values] | None = None
    # The case of another kind that this one approximates, and whether they surely agree.
    equivalent: Callable[[Values, Context], tuple[Values, bool]] | None = None
    # Two files side by side, as read at a date. None if it has no way to show them.
    contrast: Callable[[FileInput, FileInput, Context, dt.date], Table | None] | None = None
