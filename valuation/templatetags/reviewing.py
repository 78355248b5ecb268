"""How templates show what changed."""

from __future__ import annotations

import math
from collections.abc import Iterable

from django import template
from django.utils.html import format_html, format_html_join

from simulations.cases.describe import Change
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.changes import change_sentence, largest_step, said
from valuation.models import AssumptionVersion
from valuation.services.assumptions.summaries import named_sections
from valuation.services.closes.boards import Board
from valuation.services.closes.bridges import Bridge

register = template.Library()


@register.filter
def any_range(changes: Iterable[Change]) -> bool:
    return any(change.row.standard_range for change in changes)


@register.filter
def place(change: Change) -> str:
    return " › ".join(map(str, named_sections(change)))


@register.filter
def new_value(change: Change) -> str:
    """In bold. In a list of numbers, only those that differ from the one in their place before."""
    if change.after is None:
        return "—"
    old, new = change.before.value if change.before else None, change.after.value
    numbers = isinstance(new, list) and all(isinstance(item, int | float) for item in new)
    if not (numbers and isinstance(old, list)):
        return format_html("<strong>{}</strong>", change.after.shown)
    marked = (
        (text if old[n : n + 1] == [item] else format_html("<strong>{}</strong>", text),)
        for n, (item, text) in enumerate(zip(new, change.after.shown.split("; "), strict=False))
    )
    return format_html_join("; ", "{}", marked)


@register.filter
def short_name(version: AssumptionVersion) -> str:
    """For a page that has named the set already."""
    return f"v{version.number} · {version.get_status_display()}"


@register.filter
def printed(amount: float | None, board: Board) -> str:
    """An amount in a close's currency, as its report prints it."""
    return board.rounded.written(amount)


@register.filter
def printed_change(amount: float | None, board: Board) -> str:
    return board.rounded.written(amount, signed=True)


@register.simple_tag
def in_sentences(bridge: Bridge, currency: str, own_currency: str = "") -> list[Text]:
    """A close's movement, its largest step, and whatever has no explanation."""
    label = _("The liability")
    if own_currency and own_currency != currency:
        label = _("The liability in {currency}", currency=currency)
    found = [change_sentence(label, bridge.opening, bridge.closing, Unit.MONEY, currency)]
    groups = {group.parts[0][0].code: group for group in bridge.groups if group.amount}
    if "pending" in groups:
        return [*found, _("Its analysis has not finished.")]
    left = groups.pop("unexplained", None)
    if len(groups) > 1:
        main = max(groups.values(), key=lambda group: abs(group.amount))
        if not left or abs(main.amount) >= abs(left.amount):
            size = said(abs(main.amount), Unit.MONEY, currency)
            found.append(largest_step(main.label, size, rising=main.amount > 0))
    if left:
        found.append(_("{amount} is unexplained.", amount=said(left.amount, Unit.MONEY, currency)))
    return found


@register.simple_tag
def payments_in_data(bridge: Bridge, currency: str) -> Text:
    if not (shares := bridge.paid_as_data):
        return ""
    return _(
        "No liability cash flow was expected in the period for {segments}. Cash flows given by "
        "year fall at each year’s end, so what was really paid there is within data "
        "changes of {amount}. Give cash flows by month or by date to see it apart.",
        segments=[share.segment for share in shares],
        amount=said(math.fsum(share.amount for share in shares), Unit.MONEY, currency),
    )
