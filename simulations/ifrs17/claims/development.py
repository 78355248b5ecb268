"""Choose each segment's payment pattern, and estimate unpaid claims from triangles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import InputError, Problem, refuse
from simulations.ifrs17.claims.book import CEDED, GROSS
from simulations.ifrs17.claims.patterns import Pattern, with_tail
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.claims.triangles import Triangle, factors_to_ultimate
from simulations.ifrs17.timing import INSTANT, date_of, earned_share
from simulations.text import _

# By segment and basis. The empty name stands for every segment.
Triangles = Mapping[tuple[str, str], Triangle]
# By segment, basis and year. None stands for every year.
Patterns = Mapping[tuple[str, str, int | None], Pattern]
# The name of the only segment, where the data give none.
ONLY_SEGMENT = "Segment 1"


@dataclass(frozen=True)
class Chosen:
    source: str
    pattern: Pattern
    year: int | None = None


class PatternChooser:
    """An entered pattern comes first, then one from the file, then the triangle's."""

    def __init__(
        self, assumptions: Ifrs17Assumptions, from_file: Patterns, triangles: Triangles
    ) -> None:
        self.development = assumptions.development
        self.tails = {s.name: s.tail for s in assumptions.segments if s.tail is not None}
        self.triangles = triangles
        entered: Patterns = {
            (p.segment, p.basis, p.year): Pattern(
                np.arange(1, len(p.paid) + 1) * p.months / 12, np.array([*p.paid[:-1], 1.0])
            )
            for p in assumptions.payments.patterns
        }
        self.listed = {"entered": entered, "file": from_file}
        self.used: dict[tuple[str, str, int | None], Chosen] = {}
        # By segment and basis: the ages, the triangle's factors and those selected.
        self.developed: dict[tuple[str, str], tuple[Floats, Floats, Floats]] = {}

    def choose(self, segment: str, basis: str, unpaid: pd.Series) -> list[Pattern | None]:
        """The pattern for each year in the index of `unpaid`, if there is one on this basis."""
        found = [self._listed(segment, basis, year) for year in unpaid.index.tolist()]
        if None in found and (triangle := self.triangle(segment, basis)):
            derived = Chosen("triangle", self._derive(triangle, segment, basis, unpaid))
            found = [chosen or derived for chosen in found]
        self.used |= {(segment, basis, chosen.year): chosen for chosen in found if chosen}
        return [chosen.pattern if chosen else None for chosen in found]

    def triangle(self, segment: str, basis: str) -> Triangle | None:
        return self.triangles.get((segment, basis)) or self.triangles.get(("", basis))

    def _listed(self, segment: str, basis: str, year: int) -> Chosen | None:
        for source, patterns in self.listed.items():
            for name in (segment, ""):
                for which in (year, None):
                    if pattern := patterns.get((name, basis, which)):
                        return Chosen(source, pattern, which)
        return None

    def _derive(self, triangle: Triangle, segment: str, basis: str, unpaid: pd.Series) -> Pattern:
        choices = self.development
        if choices.method == "factors":
            paid = 1 / self.to_ultimate(triangle, segment, basis)
        else:
            ultimates = self._ultimates(triangle, segment, basis, unpaid)
            paid = triangle.paid_to_ultimate(ultimates, choices.average, choices.latest_years)
        paid = self._selected(paid, "paid", triangle, segment, basis)
        if np.isnan(paid).any():
            message = _(
                "The triangle for “{segment}” gives no paid-to-ultimate ratio at {ages:index}"
                " months, because the ultimates there add up to zero. Select a share paid for"
                " each of these ages, or enter a pattern.",
                segment=segment,
                ages=(triangle.ages[np.isnan(paid)] * 12).tolist(),
            )
            raise refuse(message, key="triangle")
        return with_tail(triangle.ages, paid, choices.tail_years)

    def _ultimates(self, triangle: Triangle, segment: str, basis: str, unpaid: pd.Series) -> Floats:
        if triangle.ultimates is not None:
            return triangle.latest(triangle.ultimates)
        if (segment, basis) not in self.triangles:
            message = _("A triangle shared by several segments needs a column of ultimates.")
            raise refuse(message, key="triangle")
        owed = unpaid.reindex(triangle.years, fill_value=0.0).to_numpy()
        return np.asarray(triangle.latest(triangle.paid) + owed)

    def to_ultimate(self, triangle: Triangle, segment: str, basis: str) -> Floats:
        """The factor from each age to the ultimate amount."""
        choices = self.development
        averages = triangle.factors(choices.average, choices.latest_years)
        factors = np.r_[averages, self.tails.get(segment, choices.tail)]
        factors = self._selected(factors, "factor", triangle, segment, basis)
        seen = ~np.isnan(triangle.paid)
        unpaired = np.r_[~(seen[:, :-1] & seen[:, 1:]).any(axis=0), False] & np.isnan(factors)
        if unpaired.any():
            message = _(
                "The triangle for “{segment}” gives no development factor at {ages:index} months,"
                " because every year is blank at that age or at the next. Fill in the blank cells,"
                " or select a factor for each of these ages.",
                segment=segment,
                ages=(triangle.ages[unpaired] * 12).tolist(),
            )
            raise refuse(message, key="triangle")
        if not (factors > 0).all():
            message = _(
                "The triangle for “{segment}” gives no development factor at {ages:index} months,"
                " because the payments there add up to zero or less ({zeros:rate} of its cells are"
                " zero). Select a factor for each of these ages, or enter a pattern and supply the"
                " unpaid claims, or leave the segment out with the file's option “without”.",
                segment=segment,
                ages=(triangle.ages[~(factors > 0)] * 12).tolist(),
                zeros=round(triangle.share_of_zeros(), 2),
            )
            raise refuse(message, key="triangle")
        self.developed[segment, basis] = (triangle.ages, np.r_[averages, np.nan], factors)
        return factors_to_ultimate(factors)

    def _selected(
        self, values: Floats, what: str, triangle: Triangle, segment: str, basis: str
    ) -> Floats:
        values = values.copy()
        numbered = enumerate(self.development.selections, 1)
        # Those for every segment come first, so that a segment's own replace them.
        for number, selection in sorted(numbered, key=lambda pair: pair[1].segment):
            chosen = getattr(selection, what)
            if chosen is None or selection.basis != basis or selection.segment not in ("", segment):
                continue
            at = np.abs(triangle.ages - selection.age / 12) < INSTANT
            if not at.any():
                message = _(
                    "The triangle for “{segment}” has only these ages: {ages:index}.",
                    segment=segment,
                    ages=(triangle.ages * 12).tolist(),
                )
                raise refuse(message, key=f"development.selections.{number}.age")
            values[at] = chosen
        return values


def unpaid_from_triangles(
    chooser: PatternChooser, assumptions: Ifrs17Assumptions, now: float, context: Context
) -> pd.DataFrame:
    """`segment`, `year`, `gross` and `ceded`: each year's ultimate amount less what is paid."""
    by_accident = assumptions.payments.years == "accident"
    shares = (1.0,) if by_accident else assumptions.allocation.issue_years
    monthly = np.outer(shares, assumptions.finance.claim_weights).ravel()
    estimates: dict[tuple[str, str], pd.Series] = {}
    problems: list[Problem] = []
    for (segment, basis), triangle in chooser.triangles.items():
        try:
            ultimates = _ultimates_at(chooser, triangle, segment, basis, now, assumptions)
        except InputError as error:
            problems += error.problems
            continue
        earned = earned_share(monthly, now - triangle.years.astype(np.float64))
        if earned.min() < 1 - INSTANT:
            context.note(
                _("Only the earned part of an open year's ultimate amount counts as incurred.")
            )
        unpaid = ultimates * earned - triangle.latest(triangle.paid)
        estimates[segment, basis] = pd.Series(unpaid, triangle.years)
    if problems:
        raise InputError(*problems)
    frames = []
    for segment in dict.fromkeys(name for name, _basis in estimates):
        gross, ceded, net = (estimates.get((segment, basis)) for basis in (GROSS, CEDED, "net"))
        if gross is None:
            message = _("The file has no gross triangle for “{segment}”.", segment=segment)
            raise refuse(message, key="triangle")
        if ceded is None and net is not None:
            ceded = (gross - net).dropna()
        frame = pd.DataFrame({GROSS: gross, CEDED: np.nan if ceded is None else ceded})
        frame = frame.fillna({GROSS: 0.0} if ceded is None else 0.0)
        frames.append(frame.rename_axis("year").reset_index().assign(segment=segment))
    return pd.concat(frames, ignore_index=True)


def _ultimates_at(
    chooser: PatternChooser,
    triangle: Triangle,
    segment: str,
    basis: str,
    now: float,
    assumptions: Ifrs17Assumptions,
) -> Floats:
    stale = np.isnan(triangle.paid_at(now)) & ~triangle.outgrown(now)
    if triangle.last_moment < now - INSTANT or stale.any():
        message = _(
            "The triangle for “{segment}” does not give every year's payments at the valuation"
            " date: its latest cell is at {date:date}. Complete it, change the date, or supply"
            " the unpaid claims.",
            segment=segment,
            date=date_of(triangle.last_moment, assumptions.payments.year_end_month),
        )
        raise refuse(message, key="triangle")
    if assumptions.development.method == "factors":
        to_ultimate = chooser.to_ultimate(triangle, segment, basis)
        return triangle.latest(triangle.paid) * to_ultimate[triangle.latest_columns()]
    if triangle.ultimates is None or np.isnan(triangle.latest(triangle.ultimates)).any():
        message = _(
            "Paid-to-ultimate ratios need the unpaid claims, or each year's ultimate amount in"
            " the triangle."
        )
        raise refuse(message, key="unpaid")
    return triangle.latest(triangle.ultimates)


def paid_in_period(
    triangles: Triangles, start: float, now: float
) -> dict[tuple[str, str], pd.Series]:
    """By segment and basis, each year's payments, where the triangle has cells at both dates.

    Years that are older than the triangle's last age have no amount.
    """
    paid = {}
    for key, triangle in triangles.items():
        amounts = triangle.paid_at(now) - triangle.paid_at(start)
        within = ~triangle.outgrown(now)
        if triangle.last_moment > now - INSTANT and not np.isnan(amounts[within]).any():
            paid[key] = pd.Series(amounts, triangle.years)[within]
    for (segment, basis), net in list(paid.items()):
        if basis == "net" and (segment, GROSS) in paid:
            paid.setdefault((segment, CEDED), (paid[segment, GROSS] - net).dropna())
    return paid
