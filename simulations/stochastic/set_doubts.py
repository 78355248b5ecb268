"""What the file of a scenario set may say that differs from how it was read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.curves.stated_basis import question_basis, question_levels, read_otherwise
from simulations.files.sheet import Sheet
from simulations.files.surroundings import saying
from simulations.files.unit_words import period_in
from simulations.stochastic.sets import PathSet
from simulations.text import _

_READ_AS = {"short": _("1-year rates"), "long": _("20-year rates")}
_OF_STEPS = r"step|\bpas\b|\btime\b|temps|projection|period|scenario|path|trajectoire"
_UNITS = {12: "month", 4: "quarter"}
_RATE = r"[ -]?(?:term |terme )?(?:par |bond |treasury )?(?:rates?|yields?)"
_HELD = {
    "short": rf"\b(?:short|(?:1|one)[ -]?y(?:ear|r)?){_RATE}|taux (?:a )?(?:court|(?:1|un) an\b)",
    "long": rf"\b(?:long|(?:20|twenty)[ -]?y(?:ear|r)?){_RATE}|taux (?:a )?(?:long|20 ans)",
    "other": rf"\b\d+[ -]?(?:y|yr|year|month){_RATE}|taux (?:a )?\d+ (?:ans|mois)",
}


def question_set(
    sheet: Sheet, found: PathSet, titles: Sequence[str], *, compounding: str, holds: str | None
) -> None:
    question_basis(sheet, (), titles, quote="par", compounding=compounding, options=["compounding"])
    question_levels(sheet, (), titles)
    if holds and list(found.rates) == [holds] and not saying(_HELD[holds], titles):
        for rate, pattern in _HELD.items():
            if text := saying(pattern, titles):
                cause = read_otherwise(text, _READ_AS[holds])
                key = None if rate == "other" else "holds"
                sheet.doubt("holds", cause, key=key, choices=[rate] if key else [])
                return


def question_steps(sheet: Sheet, found: PathSet, titles: Sequence[str], unit: str | None) -> None:
    """Doubt the user's unit of time where a title gives shorter steps than were read."""
    for text in titles if unit and len(found.months) > 1 else ():
        said = period_in(text) if saying(_OF_STEPS, [text]) else None
        stated = _UNITS.get(said.value or 0) if said else None
        if said and stated not in (None, unit) and np.diff(found.months).min() * said.value > 12:
            cause = _("The file says “{text}”, but time was counted in another unit.", text=text)
            sheet.doubt("time_unit", cause, key="time_unit", choices=[stated])


def question_weights(sheet: Sheet, unread: Sequence[str], key: str | None = None) -> None:
    if header := saying(r"weight|\bwg?t\b|\bprob|poids|ponderation", unread):
        cause = _(
            "The column “{header}” was not used, so every scenario has the same weight.",
            header=header,
        )
        sheet.doubt(f"unused:{header}", cause, key=key, choices=[header] if key else [])


def question_direction(sheet: Sheet) -> None:
    cause = _("The columns look like scenarios with their dates down, but were not read so.")
    sheet.doubt("dates", cause, key="dates", choices=("down", "across"))
