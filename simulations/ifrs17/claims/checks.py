"""Verdicts on a close."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from simulations.arrays import Floats
from simulations.files.findings import first_few
from simulations.ifrs17.claims.book import CEDED, GROSS, Position
from simulations.ifrs17.claims.close import Close
from simulations.ifrs17.claims.current_claims import by_average_maturity
from simulations.ifrs17.claims.finance import measure
from simulations.ifrs17.claims.finance_settings import CoverageBalance
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.discounting import spot_at
from simulations.ifrs17.timing import INSTANT, moment
from simulations.results import Check, Table
from simulations.standards.ifrs17 import LAST_OBSERVABLE_TERM
from simulations.text import _

_LISTED = 8
# Payments and recoveries that are this many times the amount they net to are not believable.
_MOST_TURNOVER = 3
_CENT = 0.005
# Two sources of Canada yields differ by a few basis points.
_LEAST_PREMIUM = 0.001


def checks(
    close: Close, comparison: Table, balances: Sequence[CoverageBalance], canada: Floats | None
) -> Iterator[Check]:
    """`canada` is the risk-free spot curve, if the market's yields were given."""
    yield from _signs(close)
    if canada is not None:
        yield from _premium(close, canada)
    if close.chooser.used:
        yield _patterns(close)
    if close.chooser.triangles:
        yield _credibility(close)
    if (close.claims.lines["basis"] == CEDED).any():
        yield _ceded(close)
    if close.claims.flows[:, close.claims.times > LAST_OBSERVABLE_TERM].any():
        yield _comparison(comparison)
    if close.opening:
        yield _period(close, close.opening)
        yield _payments(close, close.opening)
        yield _updated(close, close.opening)
        yield from _opening(close, close.opening)
        if close.claims.lines["current"].any():
            yield _current_claims(close, close.opening)
    yield from _names(close, balances)


def _some(names: Iterable[str]) -> list[str]:
    return first_few(list(dict.fromkeys(names)), _LISTED)


def _signs(close: Close) -> Iterator[Check]:
    """Recoveries can make one year or segment negative, so only the totals are judged."""
    book = close.claims.where(basis=GROSS, liability=INCURRED)
    if book.lines.empty:
        return
    unpaid = float(book.flows.sum())
    paid = float(np.nansum(book["paid"])) if close.opening else 0.0
    message = _("In total, gross claims are amounts that the insurer pays.")
    if unpaid < -_CENT:
        message = _(
            "Gross unpaid claims total {amount:money}, which was read as money coming in. Every"
            " sign may be reversed, since a claim to be paid should be positive.",
            amount=unpaid,
        )
    elif paid < -_CENT:
        message = _(
            "The period's gross payments total {amount:money}, which was read as money coming in."
            " Their signs may be reversed, since a claim that was paid should be positive.",
            amount=paid,
        )
    yield Check("signs", _("Claims are outflows"), min(unpaid, paid) >= -_CENT, message)


def _premium(close: Close, canada: Floats) -> Iterator[Check]:
    book = close.claims.where(basis=GROSS, liability=INCURRED)
    weights = np.abs(book.flows).sum(axis=0) * book.times
    if weights.any():
        spreads = spot_at(close.curves[INCURRED] - canada, book.times)
        premium = float(np.average(spreads, weights=weights))
        yield Check(
            "premium",
            _("The curve includes an illiquidity premium"),
            premium >= _LEAST_PREMIUM,
            _(
                "Over the claims' payments, the discount curve less the Canada curve averages"
                " {premium:rate}. Below {least:rate}, it is taken for a risk-free curve.",
                premium=premium,
                least=_LEAST_PREMIUM,
            ),
            "222159, 4.2",
        )


def _patterns(close: Close) -> Check:
    book = close.claims.where(basis=GROSS, liability=INCURRED)
    swollen = book.lines[
        np.abs(book.flows).sum(axis=1) > _MOST_TURNOVER * np.abs(book["unpaid"]) + _CENT
    ]
    if close.overdue:
        message = _(
            "The pattern has nothing left to pay for {years}. These unpaid claims were taken as"
            " paid in the first period: lengthen the pattern or add a tail.",
            years=_some(f"{segment} {year}" for segment, year in close.overdue),
        )
    elif len(swollen):
        message = _(
            "Payments and recoveries nearly cancel in what is left of the pattern for {years}, so"
            " the cash flows are several times the unpaid amount. Smooth the pattern.",
            years=_some(swollen["segment"] + " " + swollen["year"].astype(str)),
        )
    else:
        message = _("Each year's unpaid claims run off within their pattern.")
    passed = not close.overdue and swollen.empty
    return Check("patterns", _("Patterns suit the unpaid claims"), passed, message, "222159, 3.1")


def _credibility(close: Close) -> Check:
    chooser = close.chooser
    relied_on = {
        *chooser.developed,
        *(k[:2] for k, c in chooser.used.items() if c.source == "triangle"),
    }
    sparse = sorted(
        segment
        for segment, basis in relied_on
        if (triangle := chooser.triangle(segment, basis)) and triangle.share_of_zeros() > 0.5
    )
    message = _("No pattern or estimate rests on a triangle that is mostly zeros.")
    if sparse:
        message = _(
            "The triangle is mostly zeros for {segments}, so what it gives is not credible. Enter"
            " a pattern from other experience, and supply the unpaid claims.",
            segments=_some(sparse),
        )
    return Check("credibility", _("Triangles are credible"), not sparse, message, "222159, 3.1")


def _ceded(close: Close) -> Check:
    book = close.claims.where(liability=INCURRED)
    unpaid = book.lines.pivot_table("unpaid", "segment", "basis", "sum", fill_value=0.0)
    gross, ceded = (unpaid.reindex(columns=[b], fill_value=0.0)[b] for b in (GROSS, CEDED))
    odd = unpaid.index[
        (ceded < gross.clip(upper=0) - _CENT) | (ceded > gross.clip(lower=0) + _CENT)
    ]
    recoveries = book.where(basis=CEDED)
    implied = {segment for segment, basis, _year in close.chooser.used if basis == "net"}
    negative = (recoveries.flows < -_CENT).any(axis=1) & (recoveries["unpaid"] >= 0)
    doubtful = [*odd, *(s for s in recoveries.lines["segment"][negative] if s in implied)]
    message = _("Ceded claims lie between nil and the gross claims in every segment.")
    if doubtful:
        message = _(
            "Ceded claims exceed the gross claims, or some recoveries are negative, for"
            " {segments}. Check the amounts, and the net pattern if there is one.",
            segments=_some(doubtful),
        )
    return Check("ceded", _("Ceded cash flows are reasonable"), not doubtful, message, "222159, 3")


def _comparison(comparison: Table) -> Check:
    values = {
        name: float(comparison["discounted"][comparison["curve"] == name].sum())
        for name in ("company", "ultimate")
    }
    return Check(
        "reference_comparison",
        _("The value is not below that on the reference parameters"),
        values["company"] >= values["ultimate"] - _CENT,
        _(
            "The cash flows are worth {company:money} on the company's curve, and {other:money}"
            " with the reference parameters after 30 years.",
            company=values["company"],
            other=values["ultimate"],
        ),
        "222159, 5.1",
    )


def _period(close: Close, opening: Position) -> Check:
    start, end = opening.date, close.position.date
    passed = moment(end) - moment(start) <= 1 + INSTANT
    message = _("The period runs from {start:date} to {end:date}.", start=start, end=end)
    if not passed:
        message = _(
            "The opening position is at {start:date}, more than a year before {end:date}. A close"
            " was skipped, so the expense is that of more than one period. Open from the latest"
            " close.",
            start=start,
            end=end,
        )
    return Check("period", _("No period is skipped"), passed, message, "222159, 12.3")


def _payments(close: Close, opening: Position) -> Check:
    book = opening.book.where(liability=INCURRED)
    later = book.times > moment(close.position.date) - moment(opening.date) + INSTANT
    owing = book.lines["segment"][np.asarray(book.flows[:, later].any(axis=1))]
    gone = owing[~owing.isin(close.claims.lines["segment"])].tolist()
    if gone:
        message = _(
            "The opening position has claims still to pay for {segments}, which the data lack, so"
            " they were released. Check that each segment keeps its name.",
            segments=_some(gone),
        )
    elif close.unreported:
        message = _(
            "The data do not give the period's payments or recoveries for {segments}, so the"
            " service expense is incomplete. Give them with the unpaid claims, as 0 if there were"
            " none.",
            segments=_some(close.unreported),
        )
    else:
        message = _("The data cover every segment of the opening position, with its payments.")
    passed = not gone and not close.unreported
    return Check("payments", _("The period's payments are known"), passed, message, "222159, 12.2")


def _updated(close: Close, opening: Position) -> Check:
    """Fail if unpaid claims are unchanged, since the last close's file may have been used again."""
    before, now = (
        book.where(basis=GROSS, liability=INCURRED).flows.sum()
        for book in (opening.book, close.claims)
    )
    same = bool(abs(now) > _CENT > abs(now - before))
    message = _("Unpaid claims went from {before:money} to {now:money}.", before=before, now=now)
    if same:
        message = _(
            "Unpaid claims are {now:money}, exactly as at the last close. Check that the file is"
            " this period's.",
            now=now,
        )
    return Check("updated", _("Unpaid claims are this period's"), not same, message, "222159, 3")


def _opening(close: Close, opening: Position) -> Iterator[Check]:
    if opening.methods:
        same = opening.methods == close.position.methods
        message = _("The approach, the methods and the options are those of the last close.")
        if not same:
            message = _(
                "The last close used “{before}” and this one “{now}”. A change of accounting policy"
                " calls for the comparatives to be restated.",
                before=opening.methods,
                now=close.position.methods,
            )
        yield Check("methods", _("Methods are consistent"), same, message, "222159, 12.3")
    again, book = measure(opening, close.policy), opening.book
    gaps = np.r_[
        again.discounted - book["discounted"], again.accumulated_oci - book["accumulated_oci"]
    ]
    if not np.isnan(gaps).all():
        gap = float(np.nansum(np.abs(gaps)))
        yield Check(
            "opening",
            _("The opening position agrees with what was reported"),
            gap <= _CENT + 1e-9 * float(np.abs(again.discounted).sum()),
            _(
                "Measured again, the discounted cash flows and accumulated OCI at {date:date}"
                " differ from those reported by {gap:cents} in all.",
                date=opening.date,
                gap=gap,
            ),
            "222159, 12.3",
        )


def _current_claims(close: Close, opening: Position) -> Check:
    choices, book = close.assumptions.finance, close.claims.where(current=True, basis=GROSS)
    amount = book["year_unwinding"].sum()
    estimate = by_average_maturity(close.open_year, book.times, book.flows, book["year_paid"]).sum()
    if choices.approach == 3 and opening.book.where(liability=COVERAGE).flows.any():
        passed = choices.current_claims == "none"
        message = _("They bear it as the remaining coverage of the opening position.")
        if not passed:
            message = _(
                "They already bear it as the remaining coverage of the opening position, so the"
                " method chosen for them counts it twice."
            )
    elif choices.current_claims == "none":
        passed = abs(estimate) <= choices.materiality
        message = _(
            "They are left out. For the year to date their unwinding would be about"
            " {estimate:money}, against a materiality of {materiality:money}.",
            estimate=estimate,
            materiality=choices.materiality,
        )
    else:
        passed = amount * estimate >= 0 or abs(amount) < _CENT
        message = _("Their unwinding for the year to date is {amount:money}.", amount=amount)
        if not passed:
            message = _(
                "Their unwinding for the year to date is {amount:money}, but from their average"
                " maturity it would be {estimate:money}, of the other sign. Check the average"
                " month of payment.",
                amount=amount,
                estimate=estimate,
            )
    title = _("The current year's claims bear finance expense")
    return Check("current_claims", title, bool(passed), message, "222159, 12.2")


def _names(close: Close, balances: Sequence[CoverageBalance]) -> Iterator[Check]:
    """Check that the assumptions' names are in the data, or a misspelt one would be ignored."""
    assumptions = close.assumptions
    named = [
        *(row.name for row in assumptions.segments),
        *(row.segment for row in assumptions.allocation.groups),
        *(row.segment for row in assumptions.payments.patterns),
        *(row.segment for row in assumptions.development.selections),
    ]
    # A segment that only the triangle has would be missing from the liability.
    named += [segment for segment, _basis in close.chooser.triangles]
    named += [segment for segment, _basis, _year in close.chooser.listed["file"]]
    segments = {"", *close.claims.lines["segment"].unique()}
    portfolios = set(close.position.book.lines["portfolio"].unique())
    unknown = [name for name in named if name not in segments]
    unknown += [row.portfolio for row in balances if row.portfolio not in portfolios]
    if any(named) or balances:
        message = _("Every segment and portfolio that is named is in the data.")
        if unknown:
            message = _(
                "No claims were valued for {names}, which an assumption, the triangle or a pattern"
                " names. Check the spelling and the unpaid claims.",
                names=_some(unknown),
            )
        yield Check("names", _("Names match the data"), not unknown, message, "222159, 13")
