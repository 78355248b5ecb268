"""Which events' sentences have a word, in the reader's language."""

from __future__ import annotations

import re
from collections.abc import Sequence

from django.db.models import Q

from simulations.files.grid import unaccented
from simulations.text import Message, _, translated
from valuation.models import Action, AuditEvent
from valuation.services.history import sentences
from valuation.services.history.recorded import Recorded, Related
from valuation.services.history.telling import Told

# The database searches these itself.
_NAMES = re.compile(r"\{(who|what)\}")


def events_saying(words: Sequence[str]) -> list[Q]:
    """For each word, the events whose sentence has a word that starts with it.

    The action alone decides for most. Only the events of the others are read.
    """
    starts = [re.compile(rf"(?<![^\W_]){re.escape(_plain(word))}") for word in words]
    actions: list[list[str]] = [[] for _word in words]
    undecided = set()
    for action in Action.values:
        wordings = [_own_words(one) for one in sentences.wordings_of(action)]
        for start, own in zip(starts, actions, strict=True):
            found = [start.search(re.sub(r"\{\w+\}", " ", text)) for text in wordings]
            if all(found):
                own.append(action)
            elif any(found) or any("{" in text for text in wordings):
                undecided.add(action)
    read: list[list[int]] = [[] for _word in words]
    unrelated = Related([])
    for event in AuditEvent.objects.filter(action__in=undecided).order_by().iterator():
        text = _plain(str(Told(Recorded(event, unrelated)).sentence(" ", " ")))
        for start, numbers in zip(starts, read, strict=True):
            if start.search(text):
                numbers.append(event.pk)
    system = Q(actor_name="") & ~Q(action=Action.SIGN_IN_FAILED)
    return [
        Q(action__in=own)
        | Q(pk__in=numbers)
        | (system if start.search(_plain(str(_("The system")))) else Q())
        for start, own, numbers in zip(starts, actions, read, strict=True)
    ]


def _own_words(wording: Message) -> str:
    return _plain(_NAMES.sub(" ", translated(wording.template)))


def _plain(text: str) -> str:
    return unaccented(text).replace("’", "'")
