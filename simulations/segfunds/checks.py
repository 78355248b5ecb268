"""The verdicts on a segregated fund valuation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from simulations.results import Check
from simulations.segfunds.assumptions import OPTIONS_MARGIN
from simulations.segfunds.basis import Basis
from simulations.segfunds.indices import DRAWN, name_key, positions_by_name
from simulations.segfunds.liability import Liability
from simulations.standards import margins
from simulations.text import _


def history_check(years: Mapping[str, float | None], projection: float) -> Check:
    """`years` is the history behind each index's parameters, where it is known."""
    needed = 2 * projection
    unknown = [name for name, length in years.items() if length is None]
    short = [
        _("{name} ({years:years})", name=name, years=length)
        for name, length in years.items()
        if length is not None and length < needed
    ]
    if short:
        message = _(
            "A projection of {projection:years} years calls for {needed:years} years of history. "
            "These have fewer: {names}.",
            projection=projection,
            needed=needed,
            names=short,
        )
    elif unknown:
        message = _(
            "The assumptions do not say how many years of history are behind {names}. This "
            "projection calls for {needed:years}.",
            names=unknown,
            needed=needed,
        )
    else:
        message = _(
            "Every index has at least {needed:years} years of history, twice the projection.",
            needed=needed,
        )
    passed = not short and not unknown
    return Check("history", _("Length of the index history"), passed, message, "210059, 2360.10")


def valuation_checks(basis: Basis, valued: Liability) -> Iterator[Check]:
    case = basis.case
    if histories := {i.name: i.history_years for i in case.indices if i.form in DRAWN}:
        yield history_check(histories, basis.months / 12)
    yield _fees(basis)
    if case.allowance:
        yield _recoverability(case.allowance.balance, valued)
    if case.approach == "bifurcated" and case.previous_split:
        yield _fee_split(basis)
    yield from _mortality(basis)
    yield from _margins(basis)


def _fees(basis: Basis) -> Check:
    """A fund with no fee would grow too fast. It is usually a placeholder left by an estimation."""
    if free := [fund.name for fund in basis.funds_held if not fund.mer]:
        message = _("These funds have no management expense ratio: {names}.", names=free)
    else:
        message = _("Every fund that the contracts hold has a management expense ratio.")
    return Check("fees", _("Management fees"), not free, message, "210059, 2350.45")


def _recoverability(balance: float, valued: Liability) -> Check:
    passed = valued.recoverable >= balance
    amounts = {"balance": balance, "recoverable": valued.recoverable}
    if passed:
        message = _("{recoverable:money} is recoverable, which covers {balance:money}.", **amounts)
    else:
        message = _(
            "Only {recoverable:money} of {balance:money} is recoverable. The allowance is written "
            "down to it, and its amortisation in proportion.",
            **amounts,
        )
    title = _("Recovery of acquisition expense")
    return Check("recoverability", title, passed, message, "210059, 2320.24")


def _fee_split(basis: Basis) -> Check:
    funds, places = basis.case.funds, positions_by_name(basis.case.funds)
    changed = [
        split.fund
        for split in basis.case.previous_split
        if abs(funds[places[name_key(split.fund)]].guarantee_fee - split.guarantee_fee) > 1e-12
    ]
    if changed:
        message = _("The guarantee fee has changed since last period for {names}.", names=changed)
    else:
        names = [split.fund for split in basis.case.previous_split]
        message = _("The guarantee fee is the same as last period for {names}.", names=names)
    return Check("fee_split", _("Split of the fees"), not changed, message, "210059, 2320.08.2")


def _mortality(basis: Basis) -> Iterator[Check]:
    tables, lifetime = basis.case.mortality, basis.lifetime.any()
    if not lifetime and not basis.contracts["death_guarantee"].any():
        return
    passed = False
    if not tables:
        message = _("Some guarantees depend on death, but the assumptions have no mortality table.")
    elif lifetime and not all(entry.improvement for entry in tables):
        message = _("Lifetime withdrawal guarantees need a mortality improvement scale.")
    else:
        passed, message = True, _("Mortality is assumed for every guarantee that depends on it.")
    yield Check("mortality", _("Mortality"), passed, message, "210059, 2350.05, .11")


def _margins(basis: Basis) -> Iterator[Check]:
    case, chosen = basis.case, basis.case.margins
    expenses = case.expenses.per_contract or any(fund.expenses for fund in case.funds)
    options = basis.renewable.any() or basis.contracts["elective"].any()
    for applies, allowed, given in (
        (case.mortality, margins.INSURANCE_MORTALITY, chosen.mortality),
        (case.mortality, margins.ANNUITANT_MORTALITY, chosen.annuitant_mortality),
        (case.lapses.rate or case.lapses.partial_rate, margins.LAPSE, chosen.lapse),
        (expenses, margins.EXPENSE, chosen.expense),
        (options, OPTIONS_MARGIN, chosen.options),
    ):
        if applies:
            yield margins.margin_check(
                allowed, given.margin, significant=given.significant, reason=given.reason
            )
