"""The slots of a close as a drop sees them: what each holds, and how its next file is read."""

from __future__ import annotations

from collections.abc import Mapping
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
        versions = _versions(current)
        in_closes = Slot.objects.filter(input__in=versions).exclude(close__date=date)
        in_runs = RunInput.objects.filter(input__in=versions, run__valuation_date__lt=date)
        return None if in_closes.exists() or in_runs.exists() else current

    @property
    def known(self) -> list[Input]:
        """The files by which its next one is recognised, the most recent first."""
        return [saved for saved in (self.current, self.earlier) if saved]

    @cached_property
    def former(self) -> list[Input]:
        """The versions that those corrected. A correction often comes under a name of its own."""
        return [version for saved in self.known for version in _versions(saved)[1:]]

    @cached_property
    def chosen_before(self) -> list[str]:
        """A correction that held one segment's rows alone does not undo the choice."""
        for saved in _versions(self.known[0]) if self.known else ():
            if saved.options.get("only") or len(names_in(saved)) > 1:
                return list(saved.options.get("only") or ())
        return []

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

    def converted(self, options: Mapping[str, Any], currency: str) -> dict[str, Any]:
        """Options that were made for this other currency, but for any that someone has chosen."""
        old, new = (previews.without(self._in(c), "confirmed") for c in (currency, self.currency))
        keys = [key for key in old | new if options.get(key) in (None, old.get(key))]
        return previews.without(options, *keys) | {key: new[key] for key in keys if key in new}

    @property
    def _in_currency(self) -> dict[str, Any]:
        return self._in(self.currency)

    def _in(self, currency: str) -> dict[str, Any]:
        return {} if currency == HOME_CURRENCY else self.slot.schema.options_in(currency)


def _versions(saved: Input) -> list[Input]:
    """Itself, and then each that it corrects."""
    versions = [saved]
    while earlier := versions[-1].replaces:
        versions.append(earlier)
    return versions


def names_in(saved: Input) -> list[str]:
    """Those in its column of segments, whether or not they were read."""
    return list((saved.preview.get("split") or {}).get("rows", ()))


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
