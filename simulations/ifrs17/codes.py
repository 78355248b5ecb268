"""The coded values that the curves and the claims share."""

from __future__ import annotations

from typing import Literal

from simulations.text import _

INCURRED, COVERAGE = "incurred", "coverage"

BASES = {"gross": _("Gross"), "ceded": _("Ceded"), "net": _("Net")}

Rating = Literal["federal", "provincial", "AAA", "AA", "A", "BBB"]
RATINGS = {
    "federal": _("Federal"),
    "provincial": _("Provincial"),
    "AAA": _("AAA"),
    "AA": _("AA"),
    "A": _("A"),
    "BBB": _("BBB"),
}
