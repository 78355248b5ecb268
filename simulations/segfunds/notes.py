"""What a reader of a segregated fund valuation should know that is not a verdict."""

from __future__ import annotations

from simulations.segfunds.basis import Basis
from simulations.segfunds.indices import EQUITY
from simulations.segfunds.liability import Liability
from simulations.segfunds.market import fund_weights
from simulations.segfunds.points import Treatment
from simulations.text import Text, _


def valuation_notes(basis: Basis, valued: Liability, treatment: Treatment) -> list[Text]:
    case = basis.case
    notes: list[Text] = []
    if not valued.adopted.term:
        notes.append(
            _(
                "No term gives a positive liability, so it is at its floor of zero. Scenarios and "
                "contracts are shown over the whole projection."
            )
        )
    if valued.adopted.liabilities.mean() < 0:
        notes.append(
            _(
                "The base liability is negative: on average, revenue exceeds outflows over the "
                "adopted term. The floor applies to the CTE and not to each scenario, so the PfAD "
                "is more than the adopted liability."
            )
        )
    if withheld := valued.adopted.withheld:
        notes.append(
            _(
                "The term runs at least until the hedges expire. The {amount:money} of net revenue "
                "that this takes in is not credited.",
                amount=withheld,
            )
        )
    if case.options.renewal_share and basis.renewable.any():
        notes.append(
            _(
                "Contracts whose renewal raises the liability: {renewing:count} of the "
                "{renewable:count} that can renew.",
                renewing=basis.total(treatment.renews.astype(float)),
                renewable=basis.total(basis.renewable.astype(float)),
            )
        )
    if case.model is None:
        notes.append(
            _(
                "With no interest rate model, the short rate stays at {short:rate} and the long "
                "rate at {long:rate}.",
                short=basis.opening[0],
                long=basis.opening[1],
            )
        )
    weights = fund_weights(case).sum(axis=0)
    unheld = [
        index.name
        for index, weight in zip(case.indices, weights, strict=True)
        if index.form in EQUITY and not weight
    ]
    if unheld:
        notes.append(_("No fund invests in these indices: {names}.", names=unheld))
    return notes + _on_the_fee_split(basis)


def _on_the_fee_split(basis: Basis) -> list[Text]:
    case = basis.case
    notes: list[Text] = []
    if case.approach != "bifurcated":
        if case.previous_split:
            notes.append(
                _("Last period's guarantee fees are compared only under the bifurcated approach.")
            )
        return notes
    if free := [fund.name for fund in basis.funds_held if not fund.guarantee_fee]:
        notes.append(
            _(
                "These funds have no guarantee fee, so no revenue offsets their claims: {names}.",
                names=free,
            )
        )
    if not case.previous_split:
        notes.append(_("Last period's guarantee fees were not given, so they were not compared."))
    return notes
