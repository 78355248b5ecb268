"""The slots of a close as a drop sees them: what each holds, and how its next file is read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simulations.files.dated import DatedFile
from simulations.files.stated_dates import same_close
from simulations.text import Text
from valuation.models import Close, Input, RunInput, Slot
from valuation.models.closes import HOME_CURRENCY
from valuation.services.closes import slots
from valuation.services.data import previews, uploads


@dataclass(frozen=True)
class Target:
    slot: Slot
    label: Text
    close: Close
    # That of its segment's data.
    currency: str

    @cached_property
    def current(self) -> Input | None:
        return self.slot.input.latest if self.slot.input else None

    @cached_property
    def earlier(self) -> Input | None:
        return self.slot.earlier.latest if self.slot.earlier else None

    @cached_property
    def corrects(self) -> Input | None:
        """What it holds, if that is this close's own file. Another date's must stay as it is."""
        current, date = self.current, self.close.date
        if current is None or current.source_run_id or current == self.earlier:
            return None
        if current.as_of and current.as_of < date and not same_close(current.as_of, date):
            return None
        versions, version = [current], current
        while version.replaces:
            versions.append(version := version.replaces)
        in_closes = Slot.objects.filter(input__in=versions).exclude(close__date=date)
        in_runs = RunInput.objects.filter(input__in=versions, run__valuation_date__lt=date)
        return None if in_closes.exists() or in_runs.exists() else current

    @property
    def known(self) -> list[Input]:
        """The files by which its next one is recognised, the most recent first."""
        return [saved for saved in (self.current, self.earlier) if saved]

    @property
    def chosen_before(self) -> list[str]:
        return list(self.known[0].options.get("only") or ()) if self.known else []

    def options(self) -> dict[str, Any]:
        """Without a sheet or a choice of segments, which only the new file can settle."""
        schema, options = self.slot.schema, {}
        if self.corrects:
            options = uploads.options_for_next(self.corrects)
        elif self.known:
            options = slots.next_options(self.known[0])
        if issubclass(schema, DatedFile) or (previews.takes_date(schema) and not self.corrects):
            options["date"] = self.close.date.isoformat()
        return previews.without(options | self._in_currency, "sheet", "only", "confirmed")

    @property
    def settled(self) -> list[str]:
        """The codes of the doubts that its segment's currency answers."""
        return list(self._in_currency.get("confirmed", ()))

    @property
    def _in_currency(self) -> dict[str, Any]:
        return {} if self.currency == HOME_CURRENCY else self.slot.schema.options_in(self.currency)


def targets_of(close: Close) -> dict[int, Target]:
    """By the id of the slot."""
    labels = slots.labels(close)
    currencies = {line.segment_id: line.currency for line in close.lines.all()}
    wanted = Slot.objects.filter(pk__in=[slot.pk for slot in slots.droppable(close)])
    found = [
        Target(slot, labels[slot.pk], close, currencies.get(slot.segment_id or 0, HOME_CURRENCY))
        for slot in wanted.select_related("close", "segment", "input", "earlier")
    ]
    found.sort(key=lambda target: (bool(target.slot.segment_id), str(target.label).casefold()))
    return {target.slot.pk: target for target in found}
