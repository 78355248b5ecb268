"""Ask about a table that says it is for other lives than those that it values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulations.context import Context
from simulations.files.source import FileInput
from simulations.policies.assumptions import Decrement
from simulations.policies.block import Block
from simulations.policies.groups import Rates
from simulations.policies.status_column import BENEFIT
from simulations.text import _

_IN_THE_FILE = {"M": "male", "F": "female", "Y": "smoker", "N": "non-smoker", "": ""}
_ASSIGNED = {"male": "male", "female": "female", "yes": "smoker", "no": "non-smoker", "any": ""}
_LABELS = {
    "male": _("men"),
    "female": _("women"),
    "smoker": _("smokers"),
    "non-smoker": _("non-smokers"),
}


class _Misfit(NamedTuple):
    file: FileInput
    # What the table says of itself, and the lives that this does not describe.
    words: str
    lives: str


def question_tables(block: Block, context: Context) -> None:
    records, order, policies = block.records, block.order, block.policies
    starts = np.flatnonzero(np.diff(block.group[order], prepend=-1))
    counts = np.add.reduceat(policies.number[order], starts)
    benefits = np.add.reduceat((policies.number * policies.benefit)[order], starts)
    totals: dict[tuple[str, str], dict[int, tuple[float, float]]] = defaultdict(dict)
    misfits: list[_Misfit] = []
    for row, count, benefit in zip(order[starts].tolist(), counts, benefits, strict=True):
        group = block.groups[block.group[row]]
        sex, smoker, second = (
            _IN_THE_FILE[records[k][row]] for k in ("sex", "smoker", "joint_sex")
        )
        own = (group.mortality, group.annuitant, group.incidence, group.termination)
        for rates, *life in [*((r, sex, smoker) for r in own), (group.second_life, second, "")]:
            for misfit in _misfits(block, rates, *life, context=context) if rates else ():
                totals[misfit.file.file, misfit.lives][row] = count, benefit
                if misfit not in misfits:
                    misfits.append(misfit)
    for file, words, lives in misfits:
        count, benefit = np.sum(list(totals[file.file, lives].values()), axis=0).tolist()
        cause = _(
            "The table says “{words}”, and was used for {lives}. Policies: {count:count}. {label}: "
            "{amount:money} in all. Give them a table of their own.",
            words=words,
            lives=_LABELS[lives],
            count=count,
            label=BENEFIT,
            amount=benefit,
        )
        file.doubt(context, f"lives:{lives}", cause)


def _misfits(
    block: Block, rates: Rates, sex: str, smoker: str, *, context: Context
) -> Iterator[_Misfit]:
    if not (entry := rates.entry):
        return
    for said, lives in ((rates.lives.sex, sex), (rates.lives.smoker, smoker)):
        if not said or not lives or said == lives:
            continue
        if not _is_adjusted_for(lives, entry, block.basis.tables):
            yield _Misfit(entry.table, rates.lives.words, lives)
            continue
        message = _(
            "{file} says “{words}”, and is used for {lives} at {multiple:rate}.",
            file=entry.table.file,
            words=rates.lives.words,
            lives=_LABELS[lives],
            multiple=entry.multiple,
        )
        context.note(message)
    if entry.improvement and rates.improvement and rates.improvement.lives.sex not in (None, sex):
        yield _Misfit(entry.improvement, rates.improvement.lives.words, sex)


def _is_adjusted_for(lives: str, entry: Decrement, entries: tuple[Decrement, ...]) -> bool:
    """Whether these lives were given the table on purpose: at another multiple than its own lives.

    Naming the lives is not enough, since that is also how the wrong file gets chosen.
    """

    def names(one: Decrement) -> tuple[str, str]:
        return _ASSIGNED[one.sex], _ASSIGNED[one.smoker]

    own = [
        other.multiple
        for other in entries
        if (other.use, other.table.file, other.table.sheet)
        == (entry.use, entry.table.file, entry.table.sheet)
        and lives not in names(other)
    ]
    return lives in names(entry) and bool(own) and entry.multiple not in own
