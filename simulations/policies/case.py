"""The case of a policy projection."""

from __future__ import annotations

import datetime as dt

from simulations.cases.kind import Case
from simulations.curves.curve_file import CurveFile
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.equivalent_rates_file import EquivalentRatesFile
from simulations.policies.policy_file import PolicyFile
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit


class PolicyAssumptions(PolicyBasis):
    interest: float = setting(
        _("Interest rate"),
        0.04,
        help=_("For present values and the tests of margins, unless the run is given a curve."),
        unit=Unit.RATE,
        ge=-0.01,
        le=0.3,
    )


class PolicyCase(PolicyAssumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    policies: PolicyFile = setting(_("Policy file"))
    curve: CurveFile | None = setting(
        _("Yield curve"),
        None,
        help=_("It replaces the interest rate of the assumptions."),
        advanced=True,
    )
    equivalent_rates: EquivalentRatesFile | None = setting(
        _("Equivalent rates of a CALM run"),
        None,
        help=_(
            "From a valuation of this file's cash flows. They share its liability among the "
            "policies, and change no cash flow."
        ),
        advanced=True,
    )
    group_by: tuple[str, ...] = setting(
        _("Columns to total by"),
        (),
        help=_("Headers of the policy file. Totals by product are always given."),
        max_length=20,
        advanced=True,
    )
