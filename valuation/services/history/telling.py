"""Events as a page shows them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.utils import timezone

from simulations.text import Message, Text, _, shown
from simulations.units import Unit
from valuation.models import Action, AuditEvent, Reproduction, Role
from valuation.services.history import facts, sentences
from valuation.services.history.recorded import Recorded, Related

# The keys of what someone, or the product, gave as the reason.
_REMARKS = ("reason", "text", "note")
_WARNINGS = (Action.REFUSED, Action.SIGN_IN_FAILED, Action.LOCKED_OUT, Action.JOB_FAILED)


class Told:
    def __init__(self, event: Recorded) -> None:
        self._recorded, self.event = event, event.row

    @property
    def who(self) -> Text:
        return self.event.actor_name or _("The system")

    @property
    def what(self) -> str:
        return self._recorded.object_name

    @property
    def day(self) -> dt.date:
        return timezone.localdate(self.event.at)

    @property
    def is_deleted(self) -> bool:
        return self._recorded.related.is_deleted(self.event)

    def sentence(self, who: Any = None, what: Any = None) -> Message:
        """`who` and `what` can be given marked up."""
        before, after = self._recorded.before, self._recorded.after
        values = {
            "who": who or self.who,
            "what": what or self.what,
            "file": after.get("file") or after.get("backup", ""),
            "other": after.get("with_run") or after.get("from_run", ""),
            "segment": after.get("segment", ""),
            "old": before.get("name", ""),
            "role": _label(Role, after.get("role")),
            "outcome": _label(Reproduction.Outcome, after.get("outcome")),
        }
        return Message(sentences.sentence_of(self._recorded).template, values)

    @property
    def about(self) -> str:
        """What tells it from its neighbours, as runs of different segments share a title."""
        if self.event.action == Action.RECIPE_CHANGED:
            return str((self._recorded.after or self._recorded.before).get("step", ""))
        if not (run := self._recorded.run):
            return ""
        parts = [run.run_kind.title, run.segment, shown(run.valuation_date, Unit.DATE)]
        return " · ".join(str(part) for part in parts if part)

    @cached_property
    def remark(self) -> str:
        """The reason that was given, which is read without opening the details."""
        after = self._recorded.after
        for key in _REMARKS:
            read = facts.KEYS.get(self.event.action, {}).get(key)
            is_new = after.get(key) != self._recorded.before.get(key)
            if read and is_new and isinstance(after.get(key), str) and after[key]:
                return str(next(read(after[key], self._recorded)).text)
        return ""

    @cached_property
    def _facts(self) -> list[facts.Fact]:
        return facts.facts_of(self._recorded)

    @property
    def changes(self) -> list[facts.Fact]:
        return [fact for fact in self._facts if fact.before is not None]

    @property
    def statements(self) -> list[facts.Fact]:
        """None if they would only repeat the remark."""
        stated = [fact for fact in self._facts if fact.before is None]
        return [fact for fact in stated if fact.after != self.remark or len(stated) > 1]

    @property
    def is_warning(self) -> bool:
        return self._recorded.unreadable or self.event.action in _WARNINGS


def _label(choices: Any, value: Any) -> str:
    return str(dict(choices.choices).get(str(value), value))


def told(events: Iterable[AuditEvent]) -> list[Told]:
    related = Related(rows := list(events))
    return [Told(Recorded(row, related)) for row in rows]


def worded(events: Iterable[AuditEvent]) -> list[str]:
    return [str(one.sentence()) for one in told(events)]
