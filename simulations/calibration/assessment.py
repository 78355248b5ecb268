"""Judge sampled rates against the criteria."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.calibration.criteria_file import criteria_columns
from simulations.calibration.reversion import TAIL_TESTS, Dispersion, dispersion_table, dispersions
from simulations.calibration.sampling import Plan, Samples
from simulations.results import Check, Column, Figure, Result, Table
from simulations.standards.calibration import DISPERSION_YEARS, Criterion, Point
from simulations.stochastic.cte import CONFIDENCE_95
from simulations.stochastic.sections import LongRate
from simulations.stochastic.summaries import percentile_errors, sorted_percentiles
from simulations.text import Message, _
from simulations.units import Unit

# A rate that equals its criterion passes, even after a change of compounding has rounded it.
_ROUNDING = 1e-12
# Warn above this mean margin, which is nearly twice that of the widest preset.
_WIDE_MARGIN = 0.015
_TITLES = {
    "long": _("Long rate percentiles"),
    "short": _("Short rate percentiles"),
    "slope": _("Slope percentiles"),
}


class Assessment:
    """Arrays follow the order of the criteria, with NaN for one that was not tested.

    `long` is None for scenarios from another generator, whose parameters are unknown. Their
    `ranked_and_later` long rates, for the dispersion test, may be from any opening rate.
    """

    def __init__(
        self,
        plan: Plan,
        samples: Samples,
        long: LongRate | None,
        ranked_and_later: Sequence[Floats | None] = (),
    ) -> None:
        self._ranked_and_later = ranked_and_later or [samples[p] for p in plan.dispersion_points]
        self.plan, self.criteria, self.samples, self.long = plan, plan.criteria, samples, long
        self._ascending = {point: np.sort(rates) for point, rates in samples.items()}
        rows = self.criteria.percentiles
        self.values, self.errors = np.array([self.measure(c.point, c.percentile) for c in rows]).T
        self.margins = np.array([c.side for c in rows]) * (self.values - [c.limit for c in rows])
        self.tested = ~np.isnan(self.values)
        self.met = self.margins >= -_ROUNDING
        self.within_error = np.abs(self.margins) < CONFIDENCE_95 * self.errors

    def measure(self, point: Point, percentile: float) -> tuple[float, float]:
        """A percentile and its standard error."""
        if (rates := self._ascending.get(point)) is None:
            return math.nan, math.nan
        return (
            float(sorted_percentiles(rates, percentile)),
            float(percentile_errors(rates, percentile)),
        )

    @property
    def mean_margin(self) -> float:
        return float(self.margins[self.tested].mean())

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @cached_property
    def dispersions(self) -> list[Dispersion]:
        ranked, later = self._ranked_and_later
        return dispersions(ranked, later, self.criteria.dispersion_kept)

    @property
    def deciding_dispersions(self) -> list[Dispersion]:
        """The dispersion tests that count towards the verdict.

        None do for a known model with no floor, which is judged by its reversion parameter (221065,
        4.1). A floor adds reversion of its own, by pushing low rates back up.
        """
        return self.dispersions if not self.long or self.long.floor is not None else []

    @cached_property
    def checks(self) -> list[Check]:
        return [*self._percentile_checks(), *self._median_check(), *self._reversion_checks()]

    def result(self) -> Result:
        return Result(
            self._figures(),
            self.checks,
            {
                "criteria": self._table(),
                "mean_reversion": dispersion_table(self.dispersions, self.plan.dispersion_year),
            },
            editions=[self.criteria.document] if self.criteria.document else [],
        )

    def _figures(self) -> dict[str, Figure]:
        figures = {
            "criteria_passed": Figure(_("Criteria passed"), int(self.met.sum()), Unit.COUNT),
            "criteria_total": Figure(_("Criteria in all"), len(self.met), Unit.COUNT),
            "criteria_untested": Figure(
                _("Criteria not tested"), int((~self.tested).sum()), Unit.COUNT
            ),
        }
        if self.tested.any():
            figures["mean_margin"] = Figure(_("Mean margin"), self.mean_margin, Unit.BASIS_POINTS)
        if self.plan.steady_state in self.samples:
            median = self.measure(self.plan.steady_state, 50)[0]
            figures["median_long_60y"] = Figure(
                _("Median long rate at 60 years"), median, Unit.RATE
            )
        if self.long and self.long.reversion:
            figures["reversion_period"] = Figure(
                _("Mean reversion period in years"), 1 / self.long.reversion, Unit.YEARS
            )
        return figures

    def _table(self) -> Table:
        # A percentile that sits on a floor has no sampling error.
        room = self.margins / np.where(self.errors > _ROUNDING, self.errors, np.nan)
        return Table(
            self.criteria.title,
            {
                **criteria_columns(list(self.criteria.percentiles)),
                "value": Column(_("Value"), Unit.RATE, self.values),
                "margin": Column(_("Margin in basis points"), Unit.BASIS_POINTS, self.margins),
                "standard_error": Column(
                    _("Standard error in basis points"), Unit.BASIS_POINTS, self.errors
                ),
                "room": Column(_("Margin in standard errors"), Unit.COUNT, room),
                "within_error": Column(
                    _("Within sampling error"),
                    Unit.TEXT,
                    ["yes" if flag else "" for flag in self.within_error],
                    {"yes": _("Yes")},
                ),
                "passed": Column(
                    _("Verdict"),
                    Unit.VERDICT,
                    [bool(m) if t else None for m, t in zip(self.met, self.tested, strict=True)],
                ),
            },
        )

    def _percentile_checks(self) -> Iterator[Check]:
        rows = self.criteria.percentiles
        for rate, title in _TITLES.items():
            if places := [n for n, row in enumerate(rows) if row.point.rate == rate]:
                passed = bool(self.met[places].all())
                yield Check(
                    f"{rate}_percentiles", title, passed, self._tally(places), self.criteria.cites
                )

    def verdict(self) -> Message:
        """The tally of all criteria, then whatever else fails."""
        verdict = self._tally(range(len(self.met)))
        for check in (*self._median_check(), *self._reversion_checks()):
            if not check.passed:
                verdict = _(
                    "{before} {title}: {message}",
                    before=verdict,
                    title=check.title,
                    message=check.message,
                )
        return with_width_warning(verdict, self.mean_margin) if self.passed else verdict

    def _tally(self, places: Sequence[int]) -> Message:
        chosen = np.array(places)
        total, met = len(chosen), int(self.met[chosen].sum())
        untested = int((~self.tested[chosen]).sum())
        if met == total:
            return _("All {total:count} percentile criteria are met.", total=total)
        if met + untested == total:
            return _(
                "{untested:count} of {total:count} criteria were not tested, because the scenarios "
                "lack their rate, their opening rate or their horizon. None of the others fails.",
                untested=untested,
                total=total,
            )
        worst = chosen[np.nanargmin(self.margins[chosen])]
        failures = _(
            "Criteria missed: {failed:count} of {total:count}. The worst, by {miss:bp} basis "
            "points, is {criterion}.",
            failed=total - met - untested,
            total=total,
            miss=-float(self.margins[worst]),
            criterion=describe(self.criteria.percentiles[worst]),
        )
        missed = chosen[self.tested[chosen] & ~self.met[chosen]]
        if self.within_error[missed].all():
            failures = _(
                "{failures} Every miss is within sampling error: run more scenarios to tell "
                "whether it is real.",
                failures=failures,
            )
        if not untested:
            return failures
        return _("{failures} Not tested: {count:count}.", failures=failures, count=untested)

    def _median_check(self) -> Iterator[Check]:
        if not (bounds := self.criteria.median):
            return
        median = self.measure(bounds.point, 50)[0]
        if math.isnan(median):
            message = _("Not tested: the scenarios lack its opening rate or its horizon.")
        else:
            message = _(
                "The median at {years:years} years is {median:rate}. A value outside {low:rate} "
                "to {high:rate} needs a documented reason.",
                years=bounds.point.horizon,
                median=median,
                low=bounds.low,
                high=bounds.high,
            )
        passed = bounds.low <= median <= bounds.high
        yield Check("median", _("Median"), passed, message, self.criteria.cites)

    def _reversion_checks(self) -> Iterator[Check]:
        if self.long:
            yield self._period_check(self.long.reversion)
        yield from map(self._dispersion_check, self.deciding_dispersions)

    def _period_check(self, speed: float) -> Check:
        shortest = self.criteria.shortest_reversion_period
        if speed:
            message = _(
                "The period is {period:years} years, and must be at least {shortest:years}.",
                period=1 / speed,
                shortest=shortest,
            )
        else:
            message = _("The long rate does not revert, so it cannot revert too fast.")
        passed = speed * shortest <= 1 + _ROUNDING
        cites = self.criteria.reversion_cites
        return Check("mean_reversion", _("Mean reversion period"), passed, message, cites)

    def _dispersion_check(self, found: Dispersion) -> Check:
        year = self.plan.dispersion_year
        if found.passed is None:
            message = _(
                "Not tested: it needs scenarios that differ and reach year {year:index}.",
                year=year + DISPERSION_YEARS,
            )
        else:
            message = _(
                "Of the dispersion in year {year:index}, {kept:rate} remains ten years later. "
                "At least {least:rate} must.",
                year=year,
                kept=round(found.kept, 4),
                least=round(found.least, 4),
            )
        title, passed = TAIL_TESTS[found.tail], bool(found.passed)
        return Check(f"mean_reversion_{found.tail}", title, passed, message, "221065, Annex A")


def with_width_warning(verdict: Message, mean_margin: float) -> Message:
    """The criteria bound the tails on one side only, so a mistyped volatility can pass them all."""
    if mean_margin <= _WIDE_MARGIN:
        return verdict
    return _(
        "{verdict} But the tails are wider than the criteria ask by {margin:bp} basis points on "
        "average, which may overstate liabilities. Check the volatility.",
        verdict=verdict,
        margin=mean_margin,
    )


def describe(criterion: Criterion) -> Message:
    point = criterion.point
    values = {"level": criterion.percentile, "years": point.horizon}
    if point.rate == "slope":
        return _("percentile {level:number} of the slope at {years:years} years", **values)
    if point.rate == "long":
        return _(
            "percentile {level:number} of the long rate at {years:years} years from {start:rate}",
            start=point.start,
            **values,
        )
    return _(
        "percentile {level:number} of the short rate at {years:years} years from {start:rate}",
        start=point.start,
        **values,
    )


def gate(assessment: Assessment) -> Check:
    message = _(
        "{criteria}: {verdict}", criteria=assessment.criteria.title, verdict=assessment.verdict()
    )
    return Check(
        "calibration", _("Calibration of the scenarios"), assessment.passed, message, "209122, 8"
    )
