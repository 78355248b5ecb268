"""The figures and tables of a close: a table for each step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from simulations.arrays import Floats
from simulations.ifrs17.claims.book import CEDED, GROSS, Book
from simulations.ifrs17.claims.close import Close
from simulations.ifrs17.claims.finance import current_factors, risk_flows, value
from simulations.ifrs17.claims.finance_settings import CoverageBalance
from simulations.ifrs17.claims.triangles import triangle_table
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.columns import stacked, table_of
from simulations.ifrs17.discounting import (
    OBSERVABLE,
    TERMS,
    discount_factors,
    extended,
    single_rate,
    spot_at,
)
from simulations.results import Figure, Table
from simulations.text import Message, _
from simulations.units import Unit

_MEASURES = ["undiscounted", "discounted", "risk_adjustment", "fulfilment"]
_SHIFTS = (-0.01, -0.005, 0.0, 0.005, 0.01)
_SHOWN_TERMS = np.array([1.0, 2, 3, 5, 7, 10, 20, 30])
_LIQUIDITY = {INCURRED: "illiquid", COVERAGE: "liquid"}
_COMPARED = {
    "company": _("The company's curve"),
    "ultimate": _("The company's curve to 30 years, then towards the reference ultimate rate"),
    "spliced": _("The company's curve to 30 years, then the reference curve's rates"),
    "reference": _("The reference curve throughout"),
}
_PRESENTED = {
    "gross_liability": _("Insurance contract liability"),
    "gross_asset": _("Insurance contract asset"),
    "ceded_asset": _("Reinsurance contract asset"),
    "ceded_liability": _("Reinsurance contract liability"),
}

CLAIMS_LIABILITY = _("Liability for incurred claims only")
_COVERAGE_FIGURES = {
    "coverage": (_("Fulfilment cash flows for remaining coverage"), "fulfilment", GROSS),
    "coverage_undiscounted": (_("Remaining coverage, undiscounted"), "undiscounted", GROSS),
    "coverage_discounted": (_("Remaining coverage, discounted"), "discounted", GROSS),
    "coverage_risk_adjustment": (
        _("Remaining coverage, risk adjustment"),
        "risk_adjustment",
        GROSS,
    ),
    "coverage_ceded": (_("Remaining coverage, ceded"), "fulfilment", CEDED),
}


def claims_only(label: Message, value: float, unit: Unit = Unit.MONEY) -> Figure:
    """A figure that leaves out the remaining coverage says so."""
    return Figure(_("{label} (claims only)", label=label), value, unit)


def totals(segments: Table) -> dict[str, Figure]:
    def total(values: Floats, basis: str = GROSS, liability: str = INCURRED) -> float:
        rows = (segments["basis"] == basis) & (segments["liability"] == liability)
        return float(np.nansum(values[rows]))

    discounted, gross, ceded = (
        total(segments["discounted"]),
        total(segments["fulfilment"]),
        total(segments["fulfilment"], CEDED),
    )
    found = {
        "fulfilment_cash_flows": Figure(CLAIMS_LIABILITY, gross),
        "undiscounted": claims_only(_("Undiscounted cash flows"), total(segments["undiscounted"])),
        "discounted": claims_only(_("Discounted cash flows"), discounted),
        "risk_adjustment": claims_only(_("Risk adjustment"), total(segments["risk_adjustment"])),
        "ceded": Figure(_("Reinsurance asset for incurred claims"), ceded),
        "non_performance": claims_only(
            _("Non-performance, undiscounted"), total(segments["non_performance"], CEDED)
        ),
        "net": claims_only(_("Net of reinsurance"), gross - ceded),
    }
    if discounted:
        found["duration"] = claims_only(
            _("Duration in years"),
            total(segments["duration"] * segments["discounted"]) / discounted,
            Unit.YEARS,
        )
    if COVERAGE in segments["liability"]:
        found |= {
            key: Figure(label, total(segments[measure], basis, COVERAGE))
            for key, (label, measure, basis) in _COVERAGE_FIGURES.items()
        }
    return found


def figures(close: Close, segments: Table) -> dict[str, Figure]:
    found = totals(segments)
    flows = close.claims.where(basis=GROSS, liability=INCURRED).flows.sum(axis=0)
    if (rate := single_rate(close.claims.times, flows, found["discounted"].value)) is not None:
        found["single_rate"] = claims_only(_("Equivalent single rate"), rate, Unit.RATE)
    if close.policy.oci:
        oci = close.position.book.where(basis=GROSS, liability=INCURRED)["accumulated_oci"].sum()
        found["accumulated_oci"] = claims_only(_("Accumulated OCI, a loss if positive"), float(oci))
    if close.assumptions.finance.current_claims != "none":
        year = close.open_year
        found["claims_maturity"] = Figure(_("Average maturity, m"), year.maturity, Unit.NUMBER)
        found["time_since_payment"] = Figure(
            _("Time since payment, p"), year.since_payment, Unit.NUMBER
        )
    return found


def pattern_tables(close: Close) -> dict[str, Table]:
    chooser, tables = close.chooser, {}
    if chooser.triangles:
        tables["triangles"] = triangle_table(chooser.triangles)
    if chooser.developed:
        parts = [
            {"segment": segment, "basis": basis, "age": np.round(ages * 12, 4)}
            | {"average_factor": averages, "factor": selected}
            for (segment, basis), (ages, averages, selected) in chooser.developed.items()
        ]
        tables["factors"] = table_of(_("Development factors"), stacked(parts))
    if chooser.used:
        patterns = [
            {
                "segment": segment,
                "basis": basis,
                "year": float(year or np.nan),
                "source": chosen.source,
                "age": np.round(chosen.pattern.ages * 12, 4),
                "share_paid": chosen.pattern.paid,
            }
            for (segment, basis, year), chosen in chooser.used.items()
        ]
        tables["patterns"] = table_of(_("Payment patterns"), stacked(patterns))
    return tables


def cash_flow_table(close: Close) -> Table:
    book, parts = close.claims, []
    is_ceded = (book.lines["basis"] == CEDED).to_numpy()
    factors = {name: discount_factors(spots, book.times) for name, spots in close.curves.items()}
    segments, liabilities = book.lines["segment"].tolist(), book.lines["liability"].tolist()
    for found in book.lines.groupby(["segment", "liability"], sort=False).indices.values():
        rows = np.asarray(found)
        segment, liability = segments[rows[0]], liabilities[rows[0]]
        gross = book.flows[rows[~is_ceded[rows]]].sum(axis=0)
        ceded = book.flows[rows[is_ceded[rows]]].sum(axis=0)
        due = (gross != 0) | (ceded != 0)
        parts.append(
            {
                "segment": segment,
                "liability": liability,
                "time": book.times[due],
                "gross": gross[due],
                "ceded": ceded[due],
                "net": (gross - ceded)[due],
                "discount_factor": factors[liability][due],
                "discounted": (gross * factors[liability])[due],
            }
        )
    return table_of(_("Projected payments"), stacked(parts))


def measurement_tables(close: Close) -> dict[str, Table]:
    claims = close.claims
    timed = current_factors(
        claims, close.curves, lambda spots: claims.times * discount_factors(spots, claims.times)
    )
    lines = claims.lines.assign(
        fulfilment=claims["discounted"] + claims["risk_adjustment"],
        weighted=value(claims.flows, timed),
    )
    keys = ["segment", "liability", "basis"]
    segments = (
        lines.groupby(keys, sort=False)[["non_performance", *_MEASURES, "weighted"]]
        .sum()
        .reset_index()
    )
    segments["duration"] = segments.pop("weighted") / segments["discounted"].replace(0, np.nan)
    book = close.position.book
    groups = book.lines.assign(
        undiscounted=book.flows.sum(axis=1), fulfilment=book["discounted"] + book["risk_adjustment"]
    )
    amounts = _MEASURES + ["locked_value", "accumulated_oci"] * (close.policy.approach != 1)
    by_group = groups.groupby(["portfolio", "group", "liability", "basis", "issue_year"])
    return {
        "years": table_of(
            _("Measurement by year"),
            lines[[*keys, "year", "unpaid", "non_performance", *_MEASURES]],
        ),
        "segments": table_of(_("Measurement by segment"), segments),
        "groups": table_of(_("Allocation to groups"), by_group[amounts].sum().reset_index()),
    }


def curve_tables(close: Close, reference: Mapping[str, Floats]) -> dict[str, Table]:
    curves = {f"{liability}_rate": spots for liability, spots in close.curves.items()}
    curves |= {f"{liquidity}_reference": spots for liquidity, spots in reference.items()}
    tables = {"curves": table_of(_("Discount curves"), {"term": TERMS, **curves})}
    if close.policy.approach != 1:
        parts = [
            {
                "liability": liability,
                "issue_year": year,
                "date": np.datetime64(curve.date),
                "term": _SHOWN_TERMS,
                "rate": spot_at(curve.spots, _SHOWN_TERMS),
            }
            for (liability, year), curve in close.position.locked.items()
        ]
        tables["locked_in"] = table_of(_("Locked-in curves"), stacked(parts))
    return tables


def comparison_table(close: Close, reference: Mapping[str, Floats]) -> Table:
    """222159, 5.1 and 5.4: gross cash flows on the company's curve and on the reference."""
    ultimate, book, rows = close.assumptions.reference.ultimate, close.claims, []
    for liability in book.lines["liability"].unique():
        spots, liquidity = close.curves[liability], _LIQUIDITY[liability]
        curves = {
            "company": spots,
            "ultimate": extended(spots, ultimate.rate(liquidity), ultimate.term),
        }
        factors = {name: discount_factors(curve, book.times) for name, curve in curves.items()}
        if reference:
            published = discount_factors(reference[liquidity], book.times)
            observable = book.times <= TERMS[OBSERVABLE][-1]
            factors["spliced"] = np.where(observable, factors["company"], published)
            factors["reference"] = published
        flows = book.where(basis=GROSS, liability=liability).flows.sum(axis=0)
        rows += [
            (liability, name, flows @ row, flows @ (row - factors["company"]))
            for name, row in factors.items()
        ]
    frame = pd.DataFrame(rows, columns=["liability", "curve", "discounted", "change"])
    return table_of(_("Comparison with the reference curves"), frame, curve=_COMPARED)


def sensitivity_table(close: Close) -> Table:
    """Incurred claims under parallel shifts. The risk adjustment moves with the cash flows."""
    book, spots = close.claims.where(liability=INCURRED), close.curves[INCURRED]
    factors = np.broadcast_to(discount_factors(spots, book.times), book.flows.shape)
    flows = book.flows + risk_flows(book, factors)
    shifted = np.transpose([discount_factors(spots + shift, book.times) for shift in _SHIFTS])
    is_ceded = (book.lines["basis"] == CEDED).to_numpy()
    gross, ceded = (flows[rows].sum(axis=0) @ shifted for rows in (~is_ceded, is_ceded))
    base = gross[_SHIFTS.index(0.0)]
    columns = {"shift": _SHIFTS, "gross": gross, "ceded": ceded, "net": gross - ceded}
    changes = {"change": gross - base, "relative_change": (gross - base) / (base or np.nan)}
    return table_of(_("Effect of a change in discount rates"), columns | changes)


def position_table(close: Close, balances: Sequence[CoverageBalance]) -> Table:
    """222159, 12.1: each portfolio is an asset or a liability as a whole."""
    book: Book = close.position.book
    fulfilment = book["discounted"] + book["risk_adjustment"]
    is_incurred = (book.lines["liability"] == INCURRED).to_numpy()
    measured = book.lines[["basis", "portfolio"]].assign(
        incurred=fulfilment * is_incurred,
        coverage=fulfilment * (~is_incurred & (close.policy.approach == 3)),
    )
    supplied = [(b.basis, b.portfolio, 0.0, b.amount) for b in balances]
    frames = [measured, pd.DataFrame(supplied, columns=measured.columns)][: 1 + bool(supplied)]
    position = pd.concat(frames).groupby(["portfolio", "basis"], as_index=False).sum()
    position = position.sort_values("basis", ascending=False, kind="stable")
    total = position["incurred"] + position["coverage"]
    is_liability = np.where(position["basis"] == GROSS, total >= 0, total < 0)
    position["carrying_amount"] = total.abs()
    position.insert(
        1, "presented_as", position.pop("basis") + np.where(is_liability, "_liability", "_asset")
    )
    return table_of(_("Financial position by portfolio"), position, presented_as=_PRESENTED)
