"""How templates show audit events."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable

from django import template
from django.utils import timezone
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString

from simulations.text import time_of_day, translated
from valuation.models import AuditEvent
from valuation.services.history import telling
from valuation.templatetags.display import object_url

register = template.Library()


@register.filter
def told(events: Iterable[AuditEvent]) -> list[telling.Told]:
    return telling.told(events)


@register.simple_tag
def sentence(one: telling.Told, linked: bool = True) -> SafeString:
    """Not `linked` on the page of the object itself."""
    address = linked and not one.is_deleted and object_url(one.event)
    what = format_html('<a href="{}">{}</a>', address, one.what) if address else None
    who = format_html("<strong>{}</strong>", str(one.who))
    said = one.sentence(who, what or format_html("<cite>{}</cite>", one.what))
    return format_html(conditional_escape(translated(said.template)), **said.values)


@register.filter
def clock(at: dt.datetime) -> str:
    return time_of_day(timezone.localtime(at))
