"""The figures and tables of the period between two closes (222159, sections 10 to 12)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulations.ifrs17.claims.book import CEDED, GROSS, Position
from simulations.ifrs17.claims.close import Close
from simulations.ifrs17.claims.finance import AMOUNTS, closing_curves, locked_factors
from simulations.ifrs17.claims.report import claims_only
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.discounting import (
    discount_factors,
    implied_spots,
    projected_factors,
    spot_at,
)
from simulations.ifrs17.timing import moment
from simulations.results import Figure, Table
from simulations.text import _

_IN_PROFIT = ["unwinding", "current_claims", "discount_change"]
LINES = {
    "service_expense": _("Insurance service expense"),
    "unwinding": _("Unwinding of discount"),
    "current_claims": _("Unwinding on the current year's claims"),
    "discount_change": _("Effect of changes in discount assumptions"),
    "finance_expense": _("Finance expense in profit or loss"),
    "oci": _("Finance expense in OCI"),
    "total": _("Total expense"),
    "accumulated_oci": _("Accumulated OCI, a loss if positive"),
}


def period_figures(movement: pd.DataFrame) -> dict[str, Figure]:
    """The period's figures, for gross incurred claims only, as the headline liability is."""
    rows = movement[(movement["basis"] == GROSS) & (movement["liability"] == INCURRED)]
    totals = _with_subtotals(rows)
    labels = {"opening": _("Opening liability"), "paid": _("Paid in the period")} | LINES
    found = {
        key: claims_only(label, float(totals[key]))
        for key, label in labels.items()
        if key != "accumulated_oci"
    }
    coverage = movement[(movement["basis"] == GROSS) & (movement["liability"] == COVERAGE)]
    if expense := float(_with_subtotals(coverage)["finance_expense"]):
        label = _("Remaining coverage, finance expense in profit or loss")
        found["coverage_finance_expense"] = Figure(label, expense)
    return found


def _with_subtotals(rows: pd.DataFrame) -> pd.Series:
    totals = rows[list(AMOUNTS)].sum()
    # A change in the cash flows for remaining coverage goes to revenue or to the margin.
    totals["service_expense"] = rows["service_expense"][rows["liability"] != COVERAGE].sum()
    totals["finance_expense"] = totals[_IN_PROFIT].sum()
    totals["total"] = totals[["service_expense", "finance_expense", "oci"]].sum()
    return totals


def period_tables(close: Close, opening: Position, movement: pd.DataFrame) -> dict[str, Table]:
    gross, ceded = (
        _with_subtotals(movement[movement["basis"] == basis])[list(LINES)].to_numpy()
        for basis in (GROSS, CEDED)
    )
    statement = {"line": list(LINES), "gross": gross, "ceded": ceded, "net": gross - ceded}
    tables = {"unwinding": _unwinding_table(close, opening)}
    if close.assumptions.finance.current_claims != "none":
        current = close.claims.where(current=True).lines
        columns = ["segment", "basis", "year", "year_paid", "undiscounted", "year_unwinding"]
        tables["current_claims"] = table_of(_("The current year's claims"), current[columns])
    return tables | {
        "movement": table_of(_("Opening to closing, by group"), movement),
        "statement": table_of(_("Comprehensive income"), statement, line=LINES),
    }


def _unwinding_table(close: Close, opening: Position) -> Table:
    """The tables of 10.1 to 10.3, for the opening cash flows of gross incurred claims."""
    book, method = opening.book.where(basis=GROSS, liability=INCURRED), close.policy.unwinding
    start, now = moment(opening.date), moment(close.position.date)
    period, times = now - start, book.times
    terms, flows = np.maximum(times - period, 0.0), book.flows.sum(axis=0)
    columns = {"time": times, "undiscounted": flows}
    if close.policy.approach == 3:
        # Each issue year has its own locked-in curve, so there is no one rate to show.
        before = (book.flows * locked_factors(book, opening.locked, start, times, method)).sum(
            axis=0
        )
        factors = locked_factors(book, close.position.locked, now, terms, method)
        after = (book.flows * factors).sum(axis=0)
    else:
        spots = closing_curves(opening)[INCURRED]
        opening_factors = discount_factors(spots, times)
        factors = projected_factors(spots, terms, period, method)
        before, after = flows * opening_factors, flows * factors
        columns |= {
            "opening_rate": spot_at(spots, times),
            "forward_rate": implied_spots(
                opening_factors / discount_factors(spots, terms), times - terms
            ),
            "projected_rate": implied_spots(factors, terms),
        }
    columns |= {
        "opening_value": before,
        "projected_value": after,
        "unwinding": after - before,
        "unwinding_rate": (after - before) / np.where(before != 0, before, np.nan),
    }
    return table_of(_("Unwinding of the opening cash flows"), columns).take(flows != 0)
