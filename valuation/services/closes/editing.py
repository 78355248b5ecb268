"""A close's exchange rates, thresholds and commentary, and the company's legal entities."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from simulations.errors import InputError, refuse
from simulations.text import _
from valuation.models import Action, Close, Entity, Line, Permission, User
from valuation.models.folding import name_taken
from valuation.services import audit
from valuation.services.closes import drop_reading, drops, states
from valuation.services.data import previews
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.texts import cleaned, cleaned_name

COMMENTARY_LENGTH = 20_000
_HIGHEST_RATE = 1e6
_THRESHOLDS = ("threshold", "threshold_amount")


def add_entity(*, actor: User, name: str) -> Entity:
    with audit.change(actor, Permission.PREPARE):
        name = cleaned_name(name)
        if name_taken(Entity.objects.all(), name):
            raise refuse(_("A legal entity already has this name."), key="name")
        entity = Entity.objects.create(name=name)
        audit.record(actor, Action.ENTITY_CREATED, entity, after={"name": name})
    return entity


def currency_code(text: str, key: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code := text.strip().upper()):
        raise refuse(_("Expected a currency's three letters, such as USD."), key=key)
    return code


def settings_of(close: Close) -> dict[str, Any]:
    currencies = close.lines.order_by("segment").values_list("segment", "currency")
    return {
        "rates": close.rates,
        "currencies": {str(segment): code for segment, code in currencies},
        "threshold": close.threshold,
        "threshold_amount": close.threshold_amount,
    }


def version_of(close: Close) -> str:
    return previews.short_hash(settings_of(close))


def change_settings(
    *, actor: User, close: Close, changes: Mapping[str, Any], seen: str | None = None
) -> None:
    """`changes` has some of the keys of `settings_of`. Only a manager changes a threshold."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        close.refresh_from_db()
        before = settings_of(close)
        if seen not in (None, version_of(close)):
            raise Stale(_("Nothing was changed: someone edited these settings meanwhile."))
        if "rates" in changes:
            close.rates = dict(_rate(close, *pair) for pair in changes["rates"].items())
        for segment, code in changes.get("currencies", {}).items():
            if str(segment) not in before["currencies"]:
                raise refuse(_("This segment is not in the close."), key=f"currencies.{segment}")
            code = currency_code(code, f"currencies.{segment}")
            close.lines.filter(segment=segment).update(currency=code)
        for key in _THRESHOLDS:
            if changes.get(key, before[key]) != before[key]:
                if not actor.may(Permission.DECIDE):
                    raise Forbidden(_("Only a manager can change a threshold."), close)
                setattr(close, key, _threshold(key, changes[key]))
        close.save(update_fields=["rates", *_THRESHOLDS])
        if (after := settings_of(close)) != before:
            audit.record(actor, Action.CLOSE_CHANGED, close, before=before, after=after)
        unread = drops.follow_currencies(close, before["currencies"])
    for drop in unread:
        # The settings are saved, and the drop's own page says what it could not read.
        with suppress(InputError):
            drop_reading.proceed(drop)


def _rate(close: Close, currency: str, rate: float) -> tuple[str, float]:
    code = currency_code(currency, f"rates.{currency}")
    if code == close.currency:
        raise refuse(_("The close's own currency has no rate."), key=f"rates.{code}")
    if not 0 < rate < _HIGHEST_RATE:
        raise refuse(_("Expected an exchange rate above zero."), key=f"rates.{code}")
    return code, float(rate)


def _threshold(key: str, value: float | None) -> float | None:
    if key == "threshold" and not (value is not None and 0 <= value <= 1):
        raise refuse(_("Expected a share from 0% to 100%."), key=key)
    if value is not None and not 0 <= value < math.inf:
        raise refuse(_("Expected an amount of zero or more."), key=key)
    return value


def write_commentary(
    *, actor: User, subject: Close | Line, commentary: str, seen: str | None = None
) -> None:
    """The actuary's words on the whole movement, or on one segment's."""
    close = subject if isinstance(subject, Close) else subject.close
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        stored = type(subject).objects.filter(pk=subject.pk)
        before = stored.values_list("commentary", flat=True).first()
        if before is None:
            raise Conflict(_("{name} was deleted.", name=str(subject)))
        if seen is not None and seen.split() != before.split():
            message = _(
                "Nothing was changed: someone wrote this commentary meanwhile. Saving again will "
                "replace it: {text}",
                text=before,
            )
            raise Stale(message)
        text = commentary.replace("\r\n", "\n")
        subject.commentary = cleaned(text, "commentary", most=COMMENTARY_LENGTH, required=False)
        stored.update(commentary=subject.commentary)
        if before != subject.commentary:
            old, new = ({str(subject): text} for text in (before, subject.commentary))
            audit.record(actor, Action.CLOSE_COMMENTED, close, before=old, after=new)


def delete_close(*, actor: User, close: Close) -> None:
    """For one that was started by mistake. Its runs and files remain."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        if close.locks.exists() or close.steps.filter(run__sign_offs__isnull=False).exists():
            raise Conflict(_("A close that has signed runs cannot be deleted."))
        audit.record(actor, Action.CLOSE_DELETED, close, before=settings_of(close))
        Close.objects.filter(pk=close.pk).delete()
