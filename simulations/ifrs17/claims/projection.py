"""Project unpaid claims, gross and ceded, and allocate them to groups (222159, 3, 13, 14.4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from simulations.arrays import Floats
from simulations.errors import InputError, Problem, refuse
from simulations.ifrs17.claims.book import CEDED, GROSS, KEYS, Book
from simulations.ifrs17.claims.development import PatternChooser
from simulations.ifrs17.claims.patterns import Pattern
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.ifrs17.codes import INCURRED
from simulations.ifrs17.discounting import discount_factors
from simulations.ifrs17.timing import LONGEST_RUNOFF, period_edges, year_of
from simulations.text import _

# The amounts that are allocated from claim years to groups, along with the cash flows.
_ALLOCATED = ("risk_adjustment", "paid", "year_paid", "year_unwinding")

_MOST_TIMES = 2_400


@dataclass(frozen=True)
class Projection:
    """Lines by `segment`, `year` and `basis`, with the amount `unpaid` that each pays out."""

    book: Book
    # Unpaid claims that outlived their pattern, as (segment, year).
    overdue: Sequence[tuple[str, int]]


def for_segments(
    assumptions: Ifrs17Assumptions, segments: pd.Series, name: str, default: float | None
) -> Floats:
    """Each line's value of a setting: its segment's own, or else `default`, or else NaN."""
    own = {segment.name: getattr(segment, name) for segment in assumptions.segments}
    values = segments.map(own).to_numpy(dtype=np.float64, na_value=np.nan)
    return np.where(np.isnan(values), np.nan if default is None else default, values)


def project(
    unpaid: pd.DataFrame, chooser: PatternChooser, assumptions: Ifrs17Assumptions, now: float
) -> Projection:
    """Ceded flows are before non-performance, and there are none where nothing is ceded."""
    payments = assumptions.payments
    ages = now - unpaid["year"].to_numpy(dtype=np.float64)
    if payments.years == "accident":
        # An accident year in progress has claims of average age `ages` / 2. A complete year's have
        # that average age at (`ages` + 1) / 2, so read the pattern there.
        ages = np.where(ages < 1, (ages + 1) / 2, ages)
    gross, ceded = unpaid[GROSS].to_numpy(), unpaid[CEDED].to_numpy()
    patterns = _choose(unpaid, chooser)
    delay = assumptions.reinsurance.delay / 12
    horizon = delay + max(
        pattern.ages[-1] - age
        for chosen in patterns.values()
        for pattern, age in zip(chosen, ages.tolist(), strict=True)
        if pattern
    )
    if horizon > LONGEST_RUNOFF:
        message = _("Payments run for more than {years:years} years.", years=LONGEST_RUNOFF)
        raise refuse(message, key="payments.patterns")
    edges = period_edges(now, payments.per_year, horizon)

    gross_shares, spent = _runoff(patterns[GROSS], ages, edges)
    gross_flows = gross[:, None] * gross_shares
    ceded_flows = np.zeros(gross_flows.shape)
    if ceded.any():
        # Recoveries lag claims by `delay`, so they follow the pattern from that much earlier an
        # age.
        own = [c or g for c, g in zip(patterns[CEDED], patterns[GROSS], strict=True)]
        ceded_flows = ceded[:, None] * _runoff(own, ages - delay, edges)[0]
        pairs = zip(patterns[CEDED], patterns["net"], strict=True)
        if (implied := np.array([c is None and n is not None for c, n in pairs])).any():
            difference = gross[:, None] * _runoff(patterns[GROSS], ages - delay, edges)[0]
            difference -= (gross - ceded)[:, None] * _runoff(patterns["net"], ages - delay, edges)[
                0
            ]
            ceded_flows[implied] = difference[implied]

    def lines(basis: str, prefix: str) -> pd.DataFrame:
        return unpaid[["segment", "year"]].assign(
            basis=basis,
            liability=INCURRED,
            unpaid=unpaid[basis],
            paid=unpaid[f"{prefix}paid"],
            risk_adjustment=unpaid[f"{prefix}risk_adjustment"],
        )

    reinsured = unpaid[[CEDED, "ceded_paid", "ceded_risk_adjustment"]].fillna(0.0).any(axis=1)
    reinsured = reinsured.groupby(unpaid["segment"]).transform("any")
    book = Book(
        pd.concat([lines(GROSS, ""), lines(CEDED, "ceded_")[reinsured]], ignore_index=True),
        np.round(edges[:-1] + np.diff(edges) * payments.timing, 9),
        np.vstack([gross_flows, ceded_flows[reinsured.to_numpy()]]),
    )
    late = unpaid[spent & (np.abs(gross) > 1e-9 * np.abs(gross).sum())]
    return Projection(book, list(zip(late["segment"], late["year"].tolist(), strict=True)))


def _choose(unpaid: pd.DataFrame, chooser: PatternChooser) -> dict[str, NDArray[np.object_]]:
    patterns = {basis: np.full(len(unpaid), None) for basis in (GROSS, CEDED, "net")}
    years, gross, ceded = (unpaid[column].to_numpy() for column in ("year", GROSS, CEDED))
    amounts = {GROSS: gross, CEDED: ceded, "net": gross - ceded}
    problems: list[Problem] = []
    for name, rows in unpaid.groupby("segment", sort=False).indices.items():
        segment = str(name)
        try:
            for basis in patterns if ceded[rows].any() else [GROSS]:
                owed = pd.Series(amounts[basis][rows], years[rows])
                patterns[basis][rows] = np.array(chooser.choose(segment, basis, owed), dtype=object)
        except InputError as error:
            problems += error.problems
            continue
        if not all(patterns[GROSS][rows]):
            message = _(
                "“{segment}” has no gross payment pattern. Enter one, or supply a triangle or a"
                " file of patterns with this segment.",
                segment=segment,
            )
            problems.append(Problem(message, key="triangle"))
    if problems:
        raise InputError(*problems)
    return patterns


def _runoff(
    patterns: Sequence[Pattern | None] | NDArray[np.object_], ages: Floats, edges: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    shares, spent = np.zeros((len(ages), len(edges) - 1)), np.zeros(len(ages), dtype=bool)
    rows_of: dict[Pattern, list[int]] = {}
    for row, pattern in enumerate(patterns):
        if pattern:
            rows_of.setdefault(pattern, []).append(row)
    for pattern, rows in rows_of.items():
        shares[rows], spent[rows] = pattern.runoff(ages[rows], edges)
    return shares, spent


def scheduled_book(
    frame: pd.DataFrame, assumptions: Ifrs17Assumptions, now: float, curves: Mapping[str, Floats]
) -> Book:
    """Supplied payments as lines by `segment`, `year`, `basis` and `liability`."""
    late = frame["year"][(frame["liability"] == INCURRED) & (frame["year"] > year_of(now))]
    if len(late):
        message = _(
            "There are unpaid claims for {year}, after the valuation date.", year=late.max()
        )
        raise refuse(message, key="scheduled")
    times, columns = np.unique(frame["time"].round(9), return_inverse=True)
    if len(times) > _MOST_TIMES:
        message = _("There are more than {most:count} payment times: group them.", most=_MOST_TIMES)
        raise refuse(message, key="scheduled")
    share = for_segments(
        assumptions, frame["segment"], "ceded_share", assumptions.reinsurance.share
    )
    frame = frame.assign(ceded=frame[CEDED].fillna(frame[GROSS] * share), column=columns)
    payments = frame.melt(
        ["segment", "year", "liability", "time", "column"], [GROSS, CEDED], "basis", "amount"
    )
    payments = payments[(payments["basis"] == GROSS) | (payments["amount"] != 0)]
    # Premiums carry no risk adjustment, so the claims are valued before they are netted.
    payments["claims"] = payments["amount"].clip(lower=0.0) * np.select(
        [payments["liability"] == liability for liability in curves],
        [discount_factors(spots, payments["time"].to_numpy()) for spots in curves.values()],
    )
    grouped = payments.groupby(["segment", "year", "basis", "liability"], sort=False)
    lines = grouped.agg(unpaid=("amount", "sum"), claims=("claims", "sum")).reset_index()
    flows = np.zeros((len(lines), len(times)))
    np.add.at(flows, (grouped.ngroup(), payments["column"]), payments["amount"])
    lines["risk_adjustment"] = _risk_rates(lines, assumptions) * lines.pop("claims")
    return Book(lines.assign(paid=np.nan), times, flows)


def _risk_rates(lines: pd.DataFrame, assumptions: Ifrs17Assumptions) -> Floats:
    chosen = assumptions.risk_adjustment
    rates = for_segments(assumptions, lines["segment"], "risk_adjustment", chosen.gross)
    return rates if chosen.ceded is None else np.where(lines["basis"] == CEDED, chosen.ceded, rates)


def with_risk(book: Book, assumptions: Ifrs17Assumptions, curves: Mapping[str, Floats]) -> Book:
    """Take non-performance off ceded flows, discount, and add the risk adjustment.

    The adjustment for reinsurance is the risk transferred, so non-performance does not lower it.
    """
    lines = book.lines
    is_ceded = (lines["basis"] == CEDED).to_numpy()
    expected = np.zeros(len(lines))
    for liability, spots in curves.items():
        rows = (lines["liability"] == liability).to_numpy()
        expected[rows] = (book.flows @ discount_factors(spots, book.times))[rows]
    # A year that expects more salvage than claims has no risk adjustment.
    computed = _risk_rates(lines, assumptions) * np.maximum(expected, 0.0)
    supplied = book["risk_adjustment"]
    lost = is_ceded * for_segments(
        assumptions, lines["segment"], "non_performance", assumptions.reinsurance.non_performance
    )
    flows = book.flows * (1 - lost)[:, None]
    return Book(lines, book.times, flows).with_amounts(
        undiscounted=flows.sum(axis=1),
        non_performance=book.flows.sum(axis=1) * lost,
        discounted=expected * (1 - lost),
        risk_adjustment=np.where(np.isnan(supplied), computed, supplied),
    )


def in_open_year(book: Book, assumptions: Ifrs17Assumptions, now: float) -> NDArray[np.bool_]:
    this_year = (book.lines["liability"] == INCURRED) & (book.lines["year"] == year_of(now))
    return np.asarray(this_year & (assumptions.payments.years == "accident"))


def allocate(book: Book, assumptions: Ifrs17Assumptions) -> Book:
    """From segments and claims' years to groups and issue years, pro rata."""
    lines = book.lines.assign(row=np.arange(len(book.lines)))
    by_accident = (lines["liability"] == INCURRED) & (assumptions.payments.years == "accident")
    issued = [
        lines[by_accident].assign(issue_year=lines["year"][by_accident] - back, weight=share)
        for back, share in enumerate(assumptions.allocation.issue_years)
        if share
    ]
    direct = lines[~by_accident].assign(issue_year=lines["year"][~by_accident], weight=1.0)
    groups = [
        (row.segment, row.portfolio, row.group or row.portfolio, row.share)
        for row in assumptions.allocation.groups
    ]
    listed = {segment for segment, *_rest in groups}
    groups += [(name, name, name, 1.0) for name in lines["segment"].unique() if name not in listed]
    parts = pd.concat([*issued, direct]).merge(
        pd.DataFrame(groups, columns=["segment", "portfolio", "group", "share"]), on="segment"
    )
    grouped = parts.groupby(KEYS)
    weights = sparse.csr_array(
        (parts["weight"] * parts["share"], (grouped.ngroup(), parts["row"])),
        shape=(grouped.ngroups, len(lines)),
    )
    amounts = {name: weights @ book[name] for name in _ALLOCATED}
    keys = grouped.size().reset_index()[KEYS]
    return Book(keys.assign(**amounts), book.times, weights @ book.flows)
