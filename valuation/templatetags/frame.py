"""What surrounds every page: the main menu, icons and the dark theme's colours."""

from __future__ import annotations

import base64
import json
from functools import cache
from typing import Any

from django import template
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from heroicons.templatetags.heroicons import heroicon_micro, heroicon_outline

from valuation.charts import colours

register = template.Library()

# Each section's label and icon, then the pages under whose addresses it lies. It opens the first.
_SECTIONS = (
    (_("Closes"), "calendar-days", ["closes"]),
    (_("Segments"), "squares-2x2", ["segments"]),
    (_("Data"), "circle-stack", ["inputs"]),
    (_("Assumptions"), "adjustments-horizontal", ["assumptions-list", "designs"]),
    (_("Runs"), "chart-bar", ["runs", "queue"]),
    (_("History"), "clock", ["history"]),
    (_("Tools"), "wrench-screwdriver", ["tools"]),
)
# The icons that the stylesheet draws, by the name of their variable.
_STYLE_ICONS = {
    "pass": "check-circle",
    "fail": "x-circle",
    "untested": "minus-circle",
    "warning": "exclamation-triangle",
    "note": "information-circle",
    "open": "chevron-down",
}


@register.simple_tag(takes_context=True)
def main_menu(context: template.Context) -> list[dict[str, Any]]:
    path = context["request"].path
    return [
        {
            "label": label,
            "icon": picture,
            "address": reverse(pages[0]),
            "current": path.startswith(tuple(map(reverse, pages))),
        }
        for label, picture, pages in _SECTIONS
    ]


@register.simple_tag
def icon(name: str) -> str:
    """One of Heroicons. Screen readers skip it, so it goes with words."""
    return heroicon_outline(name, size=16, **{"class": "icon", "stroke_width": 1.75})


@register.simple_tag
@cache
def style_icons() -> str:
    variables = []
    for variable, name in _STYLE_ICONS.items():
        # The library leaves the namespace out, which a picture outside a page needs.
        picture = heroicon_micro(name).replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"')
        encoded = base64.b64encode(picture.encode()).decode()
        variables.append(f"--icon-{variable}:url(data:image/svg+xml;base64,{encoded})")
    return ";".join(variables)


@register.simple_tag
def dark_colours() -> str:
    return json.dumps(colours.DARK)
