"""The three steps that an opening valuation foresaw, for a kind that has a best estimate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from simulations.cases.movement import Effect
from simulations.movement.details import texts
from simulations.results import Column, Table
from simulations.text import Message, Text, _
from simulations.units import Unit

# In the detail of the expected cash flows, the source of rows that are no payment to policyholders.
ACCRUED = "accrued"


@dataclass(frozen=True)
class Runoff:
    """What the opening valuation's best estimate does in the period."""

    opening: float
    # Net of what the period's payments would have earned.
    interest: float
    # What 1 of the supporting assets grows to.
    growth: float
    # Net outflows, and their detail.
    paid: float
    payments: Table

    @property
    def closing(self) -> float:
        return self.opening + self.interest - self.paid


def expected_effects(
    row: int, runoff: Runoff, opening: float, closing_margins: float, notes: Mapping[str, Text]
) -> list[Effect]:
    """`opening` is the liability. Margins are a liability less its best estimate."""
    margins = opening - runoff.opening
    accrued = margins * (runoff.growth - 1)
    release = closing_margins - margins - accrued
    interest = {
        _("Opening liability"): opening,
        _("Interest on the best estimate"): runoff.interest,
        _("Interest on the margins"): accrued,
    }
    provisions = {
        _("Margins at the opening date"): margins,
        _("Interest on the margins"): accrued,
        _("Release of margins"): release,
        _("Margins at the closing date, as expected"): closing_margins,
    }
    return [
        Effect(
            row,
            "interest",
            runoff.interest + accrued,
            notes["interest"],
            [lines(_("Interest"), interest)],
        ),
        Effect(row, "cash_flows", -runoff.paid, notes["cash_flows"], [runoff.payments]),
        Effect(
            row, "margins", release, notes["margins"], [lines(_("Release of margins"), provisions)]
        ),
    ]


def is_only_accrued(payments: Table) -> bool:
    """Whether the detail of the expected cash flows has only tax and credited interest."""
    return "source" in payments.columns and set(payments["source"].tolist()) <= {ACCRUED}


def lines(title: Message, amounts: Mapping[Message, float]) -> Table:
    columns = {
        "line": texts(_("Line"), list(amounts)),
        "amount": Column(_("Amount"), Unit.MONEY, [float(amount) for amount in amounts.values()]),
    }
    return Table(title, columns)
