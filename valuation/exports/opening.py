"""What the report and the workbook open with: the currency, the change and the sign-off."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

from babel import numbers

from simulations.results import Figure
from simulations.text import Text, _, current_language, shown
from simulations.units import AMOUNTS, Unit
from valuation.charts.conclusions import Backdrop, Earlier, as_printed, relative_change
from valuation.charts.lookup import dashboard_for
from valuation.charts.spec import Dashboard
from valuation.exports.listings import moment
from valuation.exports.record import RunRecord, Status


def dashboard_of(record: RunRecord) -> Dashboard:
    facts = record.facts
    backdrop = Backdrop(facts.currency or Backdrop.currency, record.valuation_date, facts.earlier)
    return dashboard_for(record.case.kind, record.result, backdrop=backdrop)


def currency_note(record: RunRecord) -> Text:
    """Empty for a result with no amount of money among its figures."""
    if not any(figure.unit in AMOUNTS for figure in record.result.figures.values()):
        return ""
    if not record.facts.currency:
        return _("Amounts are in the currency of the input files.")
    if record.facts.currency_assumed:
        return _(
            "Amounts are in the currency of the input files, taken to be {currency}.",
            currency=record.facts.currency,
        )
    return amounts_are_in(record.facts.currency)


def amounts_are_in(code: str) -> Text:
    name = numbers.get_currency_name(code, 2, current_language().locale)
    if name == code:
        return _("Amounts are in {currency}.", currency=code)
    return _("Amounts are in {name} ({code}).", name=name, code=code)


def at_date(label: Text, day: dt.date | None) -> Text:
    return _("{figure}, at {date:date}", figure=label, date=day) if day else label


@dataclass(frozen=True)
class Comparison:
    """The headline beside the previous official one."""

    now: Figure
    earlier: Earlier

    @property
    def earlier_label(self) -> Text:
        date, run = self.earlier.date, self.earlier.run
        if kind := self.earlier.kind_title:
            return _(
                "Previous official, at {date:date} (run {run:index}, {kind})",
                date=date,
                run=run,
                kind=kind,
            )
        return _("Previous official, at {date:date} (run {run:index})", date=date, run=run)

    @property
    def change(self) -> float:
        return self.now.value - self.earlier.value

    @property
    def share(self) -> float | None:
        return relative_change(self.earlier.value, self.now.value)

    def printed(self) -> tuple[str, str, str]:
        """The two figures, and the difference of the two as they are printed."""
        decimals, now, before = as_printed(self.now.value, self.earlier.value)
        change = round(now - before, decimals)
        first, second, third = (shown(x, Unit.MONEY, decimals) for x in (now, before, change))
        return first, second, ("+" if change > 0 else "") + third


def comparison(record: RunRecord) -> Comparison | None:
    now, earlier = record.result.figures.get(record.kind.headline), record.facts.earlier
    return Comparison(now, earlier) if now and earlier and now.unit in AMOUNTS else None


def no_comparison(record: RunRecord) -> Text:
    """Only a server knows what came before, and only a segment has a last quarter."""
    if comparison(record) or not (record.facts.segment and record.kind.values_segment):
        return ""
    return _("There is no earlier official figure to compare it with.")


def signed_share(share: float | None) -> str:
    if share is None:
        return ""
    return ("+" if round(share, 4) > 0 else "") + shown(share, Unit.RATE, 2)


def standing(record: RunRecord) -> list[Text]:
    """Who signed the run, or why it has no signature that counts and which run has."""
    facts, signed = record.facts, record.facts.sign_off
    official = [facts.official.sentence] if facts.official else []
    if facts.status is Status.TRIAL:
        trial = _("This is a trial, on assumptions that were not approved. It cannot be signed.")
        return [trial, *official]
    if signed is None:
        return [_("This run has not been signed off."), *official]
    said: list[Text] = [_("Signed off by {name}, {when}.", name=signed.by, when=moment(signed.at))]
    if facts.status is Status.SUPERSEDED:
        later = _("Superseded by run {run:index}: do not rely on it.", run=signed.superseded_by)
        said.insert(0, later if signed.superseded_by else facts.status.label)
    return said + official
