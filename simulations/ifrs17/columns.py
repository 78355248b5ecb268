"""The label and unit of every column in the IFRS 17 tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulations.ifrs17.codes import BASES, COVERAGE, INCURRED, RATINGS
from simulations.results import Column, Table
from simulations.text import Message, Text, _
from simulations.units import Unit

LIABILITIES = {INCURRED: _("Incurred claims"), COVERAGE: _("Remaining coverage")}
PORTFOLIOS = {"liquid": _("Liquid portfolio"), "illiquid": _("Illiquid portfolio")}

_BY_UNIT: dict[Unit, dict[str, Message]] = {
    Unit.TEXT: {
        "portfolio": _("Portfolio"),
        "group": _("Group"),
        "segment": _("Segment"),
        "liability": _("Liability"),
        "basis": _("Basis"),
        "source": _("Source"),
        "line": _("Statement line"),
        "presented_as": _("Presented as"),
        "curve": _("Curve"),
        "rating": _("Rating"),
        "name": _("Name"),
    },
    Unit.INDEX: {"year": _("Year"), "issue_year": _("Issue year"), "age": _("Age in months")},
    Unit.DATE: {"date": _("Date"), "maturity_date": _("Maturity")},
    Unit.COUNT: {"bonds": _("Bonds")},
    Unit.NUMBER: {
        "time": _("Years to payment"),
        "factor": _("Factor to the next age"),
        "average_factor": _("Factor in the triangle"),
        "clean_price": _("Clean price"),
    },
    Unit.FACTOR: {"discount_factor": _("Discount factor")},
    Unit.YEARS: {"term": _("Term"), "band": _("Maturity band"), "duration": _("Duration")},
    Unit.BASIS_POINTS: {
        "shift": _("Shift in basis points"),
        "expected_loss": _("Expected default (bp)"),
        "unexpected_loss": _("Unexpected default (bp)"),
        "downgrade_loss": _("Downgrade (bp)"),
        "other_adjustment": _("Other (bp)"),
    },
    Unit.RATE: {
        "share_paid": _("Cumulative share paid"),
        "rate": _("Spot rate"),
        "coupon": _("Coupon"),
        "opening_rate": _("Opening curve"),
        "projected_rate": _("Closing curve, a priori"),
        "forward_rate": _("Forward rate"),
        "unwinding_rate": _("Unwinding rate"),
        "relative_change": _("Relative change"),
        "market_yield": _("Market yield"),
        "adjusted_yield": _("Adjusted yield"),
        "risk_free": _("Risk-free"),
        "canada": _("Canada"),
        "provincial": _("Provincial"),
        "corporate": _("Corporate"),
        "liquid_premium": _("Liquid premium"),
        "illiquid_premium": _("Illiquid premium"),
        "incurred_rate": _("Incurred claims"),
        "coverage_rate": _("Remaining coverage"),
        "liquid_reference": _("Liquid reference"),
        "illiquid_reference": _("Illiquid reference"),
    },
    Unit.MONEY: {
        "gross": _("Gross"),
        "ceded": _("Ceded"),
        "net": _("Net"),
        "par": _("Par"),
        "unpaid": _("Unpaid claims"),
        "paid": _("Paid"),
        "ceded_paid": _("Recovered"),
        "non_performance": _("Non-performance"),
        "undiscounted": _("Undiscounted cash flows"),
        "discounted": _("Discounted cash flows"),
        "locked_value": _("At locked-in rates"),
        "risk_adjustment": _("Risk adjustment"),
        "ceded_risk_adjustment": _("Ceded risk adjustment"),
        "fulfilment": _("Fulfilment cash flows"),
        "incurred": _("Incurred claims"),
        "coverage": _("Remaining coverage"),
        "carrying_amount": _("Carrying amount"),
        "opening": _("Opening balance"),
        "opening_value": _("Value at the opening date"),
        "projected_value": _("Value at the closing date"),
        "unwinding": _("Unwinding of discount"),
        "current_claims": _("Unwinding on new claims"),
        "discount_change": _("Change in discount rates"),
        "oci": _("Finance expense in OCI"),
        "service_expense": _("Service expense"),
        "closing": _("Closing balance"),
        "opening_oci": _("Opening accumulated OCI"),
        "accumulated_oci": _("Accumulated OCI"),
        "year_paid": _("Paid in the year"),
        "year_unwinding": _("Unwinding in the year"),
        "change": _("Change in value"),
    },
}
COLUMNS = {key: (label, unit) for unit, labels in _BY_UNIT.items() for key, label in labels.items()}
_CODES: dict[str, Mapping[str, Text]] = {
    "liability": LIABILITIES,
    "basis": BASES,
    "rating": RATINGS | PORTFOLIOS,
    "source": {"entered": _("Entered"), "file": _("File"), "triangle": _("Triangle")},
}


def table_of(
    title: Text, values: pd.DataFrame | Mapping[str, Any], **codes: Mapping[str, Text]
) -> Table:
    """A table whose columns are found by key. `codes` names the coded values of a column."""
    return Table(
        title,
        {
            key: Column(*COLUMNS[key], np.asarray(values[key]), codes.get(key) or _CODES.get(key))
            for key in map(str, values)
        },
    )


def stacked(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Blocks of the same columns, one under another. A lone value fills its block."""
    blocks = [
        np.broadcast_arrays(
            *(np.asarray(v, dtype=object if isinstance(v, str) else None) for v in part.values())
        )
        for part in parts
    ]
    columns = zip(*blocks, strict=True)
    return {key: np.hstack(column) for key, column in zip(parts[0], columns, strict=True)}
