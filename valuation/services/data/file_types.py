"""A file's type, from what each type's reader makes of it. Between two answers, it asks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import islice, product
from typing import Any

from calmweb.languages import LANGUAGES, get_language
from simulations.cases.fields import fields_of
from simulations.cases.kind import input_kinds
from simulations.context import Context
from simulations.errors import InputError, Problem, refuse
from simulations.files.columns import find_header, headers_within
from simulations.files.grid import Grid, unaccented
from simulations.files.source import FileInput
from simulations.files.survey import Survey, sheets_in
from simulations.text import Text, _, speaking
from valuation.models import Upload
from valuation.services.data import previews
from valuation.services.data.file_names import name_key, stem_of

MOST_SHEETS = 50
# In an upload's `offers`, the types that it could be. In `remembered`, the one that was guessed.
GUESS = "file type"
# How many answers to a reader's questions are tried, and how many questions may follow each other.
_ANSWERS, _ROUNDS = 3, 3
_TITLE_ROWS, _HEADER_ROWS = 3, 30
# Words of the types' titles that are as often in the names of other files.
_VAGUE = (
    "and with file table rate cash flow value yield portfolio scenario set interest position",
    "canada des les par pour taux fichier flux monetaire valeur rendement portefeuille",
    "tresorerie jeu interet",
)


class Reading(IntEnum):
    NONE = 0
    # It has the type's columns, and faults.
    FAULTY = 1
    # Its reader finds no fault in the cells, but no answer to its questions will do.
    UNSETTLED = 2
    # It reads once a question is answered.
    ANSWERED = 3
    DOUBTED = 4
    CLEAN = 5


@dataclass(frozen=True)
class Guess:
    # Empty unless it is sure.
    kind: str
    # The types that it could be, the likeliest first.
    possible: Sequence[str]

    @property
    def titles(self) -> dict[str, Text]:
        return {kind: input_kinds()[kind].title for kind in self.possible}


def note_guess(upload: Upload, found: Guess) -> None:
    upload.kind = found.kind
    upload.offers[GUESS] = [[kind, kind] for kind in found.possible]
    upload.remembered[GUESS] = [found.kind, upload.filename]


def guess_for(upload: Upload) -> Guess | None:
    """None if it came with its type, or has not been examined."""
    if GUESS not in upload.offers:
        return None
    return Guess(upload.remembered[GUESS][0], list(dict(upload.offers[GUESS])))


def guess(content: bytes, filename: str, sheet: str | None = None) -> Guess:
    """It raises `InputError` if the file is no table, or cannot be opened."""
    sheets = [sheet] if sheet else sheets_in(content, filename, MOST_SHEETS)
    if len(sheets) < 2:
        return _guess_table(content, filename, sheet)
    each = [_guess_table(content, filename, name) for name in sheets]
    found = [one for one in each if one.possible]
    if len(found) == 1:
        return found[0]
    return Guess("", list(dict.fromkeys(kind for one in found for kind in one.possible)))


def sure_type(content: bytes, filename: str, sheet: Any = None) -> str:
    """For a caller who cannot be asked."""
    found = guess(content, filename, sheet if isinstance(sheet, str) else None)
    if found.kind:
        return found.kind
    if not found.possible:
        raise refuse(_("Its contents fit no file type. Say which type it is."), key="kind")
    message = _("Say which type it is. It could be {choices}.", choices=list(found.possible))
    raise InputError(Problem(message, key="kind", choices=tuple(found.possible)))


def _guess_table(content: bytes, filename: str, sheet: str | None) -> Guess:
    grid, unopened = None, None
    try:
        survey = Survey(content, filename, sheet)
        content, grid = survey.sample, survey.grid
    except InputError as error:
        # A reader may have a format of its own, which is no table of cells.
        unopened = error
    with headers_within(_HEADER_ROWS):
        readings = {
            kind: _reading(schema, content, filename, sheet, grid)
            for kind, schema in input_kinds().items()
        }
    if unopened and not any(readings.values()):
        raise unopened
    if grid is None and Reading.CLEAN in readings.values():
        # Such a format states what it holds, and a reader's doubt is that it says otherwise.
        readings = {kind: one for kind, one in readings.items() if one is Reading.CLEAN}
    return _decide(readings, _words([stem_of(filename), sheet or ""]), _words(_titles(grid)))


def _titles(grid: Grid | None) -> list[str]:
    """The lone cells above the table. A header says too little: any bond has an asset class."""
    rows = [grid.row(row) for row in grid.used_rows[:_TITLE_ROWS]] if grid else []
    return ["".join(cells) for cells in rows if sum(map(bool, cells)) == 1]


def _decide(readings: Mapping[str, Reading], name: frozenset[str], title: frozenset[str]) -> Guess:
    """Words only choose among the types that read it, or cast doubt on the one that does."""
    ranked = sorted(filter(readings.__getitem__, readings), key=lambda kind: -readings[kind])
    reading = [kind for kind in ranked if readings[kind] >= Reading.ANSWERED]
    by_name = _named(ranked, name)
    if any(kind not in reading for kind in by_name):
        # It may be a faulty file of the type that it is named for.
        return Guess("", list(dict.fromkeys([*by_name, *reading])))
    if len(reading) == 1:
        # A doubt or an answer may pass over what is wrong with a file of another type.
        contested = readings[reading[0]] < Reading.CLEAN and len(ranked) > 1 and not by_name
        contested |= Reading.UNSETTLED in readings.values() and not by_name
        return Guess("", ranked) if contested else Guess(reading[0], reading)
    named = _named(reading, name | title)
    if len({_title_words(kind) & (name | title) for kind in named}) == 1:
        # The same word is in both titles, so it leaves the choice to the readers.
        named = [kind for kind in named if readings[kind] == readings[named[0]]]
    possible = list(dict.fromkeys([*named, *reading])) or ranked
    return Guess(named[0] if len(named) == 1 else "", possible)


def _named(kinds: Sequence[str], words: frozenset[str]) -> list[str]:
    """“Mortality improvement” names an improvement scale, and not a mortality table too."""
    said = {kind: _title_words(kind) & words for kind in kinds}
    return [k for k in kinds if said[k] and not any(said[k] < other for other in said.values())]


@cache
def _title_words(kind: str) -> frozenset[str]:
    titles = []
    for code, _name in LANGUAGES:
        with speaking(get_language(code)):
            titles.append(str(input_kinds()[kind].title))
    return _words(titles) - _words(_VAGUE)


def _words(texts: Iterable[str]) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(text[:200] for text in texts))
    return frozenset(map(name_key, re.findall("[a-z]{3,}", unaccented(spaced))))


def _reading(
    schema: type[FileInput], content: bytes, filename: str, sheet: str | None, grid: Grid | None
) -> Reading:
    # Nobody has chosen these yet, and any choice shows whether it fits.
    fields = fields_of(schema).items()
    required = {name: f.choices[0] for name, f in fields if f.info.is_required() and f.choices}
    waiting = [(required | {"sheet": sheet}, 0)]
    only_asks, answers = True, 0
    while waiting:
        options, answers = waiting.pop(0)
        context = Context(lambda name: content)
        try:
            previews.file_input(schema, filename, options).preview(context)
        except InputError as error:
            only_asks &= all(problem.key in fields_of(schema) for problem in error.problems)
            if answers < _ROUNDS:
                ways = islice(_answers(error.problems, schema, options), _ANSWERS)
                waiting += [(options | way, answers + 1) for way in ways]
        else:
            if options.keys() - {*required, "sheet"}:
                return Reading.ANSWERED
            return Reading.DOUBTED if context.doubts else Reading.CLEAN
    if only_asks and answers:
        return Reading.UNSETTLED
    return Reading.FAULTY if grid and _has_columns(schema, grid) else Reading.NONE


def _answers(
    problems: Sequence[Problem], schema: type[FileInput], given: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    """Each way to answer the reader, if it only asks. Any file could have its columns mapped."""
    fields, asked = fields_of(schema), {}
    for problem in problems:
        if problem.key not in fields:
            return
        field = fields[problem.key]
        offered = problem.choices or field.choices
        asked[problem.key] = [one for one in offered if one != given.get(problem.key)]
    # One column is seldom the answer to two questions.
    for values in sorted(islice(product(*asked.values()), 1_000), key=lambda v: -len(set(v))):
        yield dict(zip(asked, values, strict=True))


def _has_columns(schema: type[FileInput], grid: Grid) -> bool:
    """One column, such as the year, is in too many files to say anything."""
    columns = schema.expected_columns
    header = find_header(grid, columns, {}) if columns else None
    return header is not None and header.has_all(columns) and len(header.matches) > 1
