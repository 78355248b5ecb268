"""The coded values that the curves and the claims share."""

from __future__ import annotations

from typing import Literal

from simulations.text import _, in_context

INCURRED, COVERAGE = "incurred", "coverage"

BASES = {"gross": _("Gross"), "ceded": _("Ceded"), "net": _("Net")}
# Under the label "Basis", with which the French must agree.
BASIS_CHOICES = {
    "gross": in_context("basis", "Gross"),
    "ceded": in_context("basis", "Ceded"),
    "net": in_context("basis", "Net"),
}

Rating = Literal["federal", "provincial", "AAA", "AA", "A", "BBB"]
RATINGS = {
    "federal": in_context("rating", "Federal"),
    "provincial": in_context("rating", "Provincial"),
    "AAA": _("AAA"),
    "AA": _("AA"),
    "A": _("A"),
    "BBB": _("BBB"),
}
