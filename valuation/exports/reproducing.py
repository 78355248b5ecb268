"""Calculate a stored run again as its release did, then see what today's reading would change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simulations.conventions import Correction, conventions_of
from simulations.errors import InputError
from simulations.results import Result
from simulations.text import Text, _
from simulations.units import Unit
from valuation.exports.comparison import Agreement, Comparison, compare_with_stored

_MOST_OTHER_CHANGES = 10


@dataclass(frozen=True)
class Reproduced:
    result: Result
    comparison: Comparison
    # If its files were misread: each correction, and what they change together.
    corrections: Sequence[Text]
    # What today's engine would say about it, which is no difference.
    remarks: Sequence[Text]


def reproduce(
    stored: Result, *, release: str, headline: str, calculate: Callable[[], Result]
) -> Reproduced:
    with conventions_of(release) as conventions:
        result = calculate()
    comparison = compare_with_stored(stored, result)
    misread = [correction for correction in conventions.met if correction.of_reading]
    corrections: list[Text] = []
    if misread and comparison.agreement is not Agreement.DIFFERENT:
        corrections = _read_again(stored, release, headline, calculate, misread)
    remarks: list[Text] = [
        _(
            "It keeps the method of release {release}. A new run differs in this: {correction}",
            release=release,
            correction=correction.title,
        )
        for correction in conventions.met
        if not correction.of_reading
    ]
    held = {check.id for check in stored.checks}
    remarks += [
        _("A check that was added since fails: {message}", message=check.finding)
        for check in result.checks
        if not check.passed and check.id not in held
    ]
    return Reproduced(result, comparison, corrections, remarks)


def _read_again(
    stored: Result,
    release: str,
    headline: str,
    calculate: Callable[[], Result],
    misread: Sequence[Correction],
) -> list[Text]:
    with conventions_of(release, corrected_reading=True) as conventions:
        try:
            changes = _changes(stored, calculate(), headline)
        except InputError as error:
            changes = [_("Its files would now be refused.")]
            changes += [problem.described() for problem in error.problems[:_MOST_OTHER_CHANGES]]
    met = dict.fromkeys([*misread, *(c for c in conventions.met if c.of_reading)])
    named: list[Text] = [
        _("Corrected in release {release}: {correction}", release=c.release, correction=c.title)
        for c in met
    ]
    return named + changes if changes else []


def _changes(stored: Result, corrected: Result, headline: str) -> list[Text]:
    differences = compare_with_stored(stored, corrected).differences
    if not any(difference.key == f"figures.{headline}" for difference in differences):
        return [difference.described() for difference in differences[:_MOST_OTHER_CHANGES]]
    figure = stored.figures[headline]
    before, after = float(figure.value), float(corrected[headline])
    if figure.unit is not Unit.MONEY:
        return [d.described() for d in differences if d.key == f"figures.{headline}"]
    message = _(
        "{figure} was {before:money}, and would be {after:money}: a change of {change:money}.",
        figure=figure.label,
        before=before,
        after=after,
        change=after - before,
    )
    return [message]
