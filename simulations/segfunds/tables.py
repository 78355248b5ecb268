"""The tables of a segregated fund valuation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from simulations.arrays import Floats
from simulations.results import Column, Table
from simulations.segfunds.basis import Basis
from simulations.segfunds.case import Allowance
from simulations.segfunds.liability import YEARLY, Liability, statement_value
from simulations.segfunds.points import Treatment
from simulations.segfunds.projection import CLAIMS
from simulations.stochastic.cte import Distribution
from simulations.text import Message, Text, _
from simulations.units import Unit

FLOW_LABELS = {
    "maturity": _("Maturity claims"),
    "death": _("Death claims"),
    "withdrawal": _("Withdrawal claims"),
    "fees": _("Management fees"),
    "guarantee_fees": _("Guarantee fees"),
    "expenses": _("Expenses"),
    "hedges": _("Hedge payoffs"),
}
# In the order of the codes that a treatment holds.
_DIRECTIONS = {
    "none": _("No margin"),
    "higher": _("Higher"),
    "lower": _("Lower"),
    "moneyness": _("Lower in the money"),
}
_TREATMENT: dict[str, tuple[Message, Mapping[str, Text]]] = {
    "renews": (_("At maturity"), {"ends": _("Ends"), "renews": _("Renews")}),
    "mortality": (_("Mortality margin"), _DIRECTIONS),
    "lapse": (_("Lapse margin"), _DIRECTIONS),
    "partial": (_("Partial withdrawal margin"), _DIRECTIONS),
    "resets": (_("Reset margin"), _DIRECTIONS),
}
_BANDS = {
    "under-70": _("Under 70%"),
    "70-85": _("70 to 85%"),
    "85-100": _("85 to 100%"),
    "100-115": _("100 to 115%"),
    "115-130": _("115 to 130%"),
    "over-130": _("Over 130%"),
}
_BAND_EDGES = (0.7, 0.85, 1.0, 1.15, 1.3)


def counted_signs(basis: Basis) -> dict[str, int]:
    """The cash flows that the approach counts, 1 for an outflow."""
    signs = dict.fromkeys(CLAIMS, 1)
    if basis.case.approach == "bifurcated":
        signs["guarantee_fees"] = -1
    else:
        signs |= {"expenses": 1, "fees": -1}
    return signs | ({"hedges": -1} if basis.case.hedges else {})


def present_values(valued: Liability) -> dict[str, Floats]:
    """By scenario, over the whole projection. `claims` is all three kinds."""
    values = dict(zip(YEARLY, valued.arrays["present"], strict=True))
    return values | {"claims": np.sum([values[name] for name in CLAIMS], axis=0)}


def scenario_table(basis: Basis, valued: Liability) -> Table:
    values = present_values(valued)
    columns = {
        "scenario": Column(_("Scenario"), Unit.INDEX, np.arange(len(values["claims"])) + 1),
        "liability": Column(_("Liability"), Unit.MONEY, valued.adopted.liabilities),
        "whole_projection": Column(
            _("Over the whole projection"), Unit.MONEY, valued.terms.whole_projection()
        ),
        "claims": Column(_("Value of claims"), Unit.MONEY, values["claims"]),
    }
    for name in counted_signs(basis):
        if name not in CLAIMS:
            columns[name] = Column(FLOW_LABELS[name], Unit.MONEY, values[name])
    return Table(_("Liability by scenario"), columns)


def level_table(valued: Liability, levels: list[float]) -> Table:
    """Each level has the term that maximises it."""
    found = [valued.terms.floored(level) for level in levels]
    whole = Distribution(valued.terms.whole_projection())
    return Table(
        _("CTE by level"),
        {
            "level": Column(_("Level"), Unit.NUMBER, levels),
            "cte": Column(_("CTE"), Unit.MONEY, [at.value for at in found]),
            "standard_error": Column(
                _("Standard error"), Unit.MONEY, [at.standard_error for at in found]
            ),
            "term": Column(_("Term of the liability"), Unit.YEARS, [at.term / 12 for at in found]),
            "whole_projection": Column(
                _("Over the whole projection"), Unit.MONEY, [whole.cte(p).value for p in levels]
            ),
        },
    )


def term_table(basis: Basis, valued: Liability) -> Table:
    terms, level = valued.terms, basis.case.stochastic.cte
    months = np.arange(terms.last + 1)
    columns = {
        "term": Column(_("Term of the liability"), Unit.YEARS, months / 12),
        "unhedged": Column(
            _("Without hedges") if terms.expiry else _("CTE"), Unit.MONEY, terms.unhedged[level]
        ),
    }
    if terms.expiry:
        hedged = terms.hedged[level] + terms.highest(level).withheld
        hedged = np.where(months < terms.expiry, np.nan, hedged)
        columns["hedged"] = Column(_("With hedges"), Unit.MONEY, hedged)
    return Table(_("Liability by term"), columns)


def build_up_table(basis: Basis, valued: Liability, tail: Floats) -> Table:
    """Present values that add up to the base and to the adopted liability."""
    values, liabilities = present_values(valued), valued.adopted.liabilities
    rows = {
        name: (FLOW_LABELS[name], sign * values[name])
        for name, sign in counted_signs(basis).items()
    }
    if basis.case.hedges:
        held = np.full(len(tail), statement_value(basis))
        rows["hedges_held"] = (_("Statement value of hedges"), held)
    left_out = liabilities - valued.terms.whole_projection()
    rows["term"] = (_("Effect of the term and the floor"), left_out)
    rows["liability"] = (_("Liability"), liabilities)
    return Table(
        _("What makes up the liability"),
        {
            "part": Column(
                _("Present value"), Unit.TEXT, list(rows), {k: row[0] for k, row in rows.items()}
            ),
            "mean": Column(_("All scenarios"), Unit.MONEY, [v.mean() for _l, v in rows.values()]),
            "tail": Column(
                _("CTE scenarios"), Unit.MONEY, [(v * tail).sum() for _l, v in rows.values()]
            ),
        },
    )


def cash_flow_table(title: Text, basis: Basis, valued: Liability, weights: Floats) -> Table:
    """The yearly cash flows that the approach counts, averaged over the scenarios."""
    flows = dict(zip(YEARLY, valued.arrays["yearly"], strict=True))
    columns = {
        name: Column(FLOW_LABELS[name], Unit.MONEY, (flows[name] * weights).sum(axis=1))
        for name in counted_signs(basis)
    }
    years = Column(_("Year"), Unit.YEARS, np.arange(basis.months // 12) + 1)
    return Table(title, {"year": years, **columns})


def contract_columns(basis: Basis) -> dict[str, Column]:
    terms = basis.contracts
    funds = np.array([fund.name for fund in basis.case.funds], dtype=object)
    return {
        "id": Column(_("Contract"), Unit.TEXT, basis.ids),
        "fund": Column(_("Fund"), Unit.TEXT, funds[terms["fund"]]),
        "count": Column(_("Number of contracts"), Unit.COUNT, terms["count"]),
        "fund_value": Column(_("Fund value"), Unit.MONEY, terms["count"] * terms["fund_value"]),
        "guaranteed": Column(_("Largest guarantee"), Unit.MONEY, terms["count"] * basis.guaranteed),
    }


def contract_table(basis: Basis, treatment: Treatment, shares: Floats) -> Table:
    columns = contract_columns(basis)
    columns["liability"] = Column(_("Part of the CTE"), Unit.MONEY, shares)
    for key, (label, names) in _TREATMENT.items():
        codes = np.array(list(names), dtype=object)[getattr(treatment, key)]
        columns[key] = Column(label, Unit.TEXT, codes, names)
    return Table(_("Contracts"), columns)


def treatment_in(contracts: Table) -> Treatment:
    """The treatment that a `contract_table` records."""
    codes = [
        (contracts[key][:, None] == np.array(list(names), dtype=object)).argmax(axis=1)
        for key, (_label, names) in _TREATMENT.items()
    ]
    return Treatment(
        renews=codes[0], mortality=codes[1], lapse=codes[2], partial=codes[3], resets=codes[4]
    )


def moneyness_table(basis: Basis, shares: Floats) -> Table:
    count, fund, guaranteed = (
        basis.contracts["count"],
        basis.contracts["fund_value"],
        basis.guaranteed,
    )
    band = (guaranteed[:, None] > fund[:, None] * _BAND_EDGES).sum(axis=1)

    def column(label: Message, values: Floats, unit: Unit = Unit.MONEY) -> Column:
        return Column(label, unit, np.bincount(band, values, len(_BANDS)))

    return Table(
        _("Exposure by moneyness"),
        {
            "band": Column(_("Guarantee over fund value"), Unit.TEXT, list(_BANDS), _BANDS),
            "count": column(_("Contracts"), count, Unit.COUNT),
            "fund_value": column(_("Fund value"), count * fund),
            "guaranteed": column(_("Largest guarantee"), count * guaranteed),
            "at_risk": column(_("Amount at risk"), count * np.maximum(guaranteed - fund, 0.0)),
            "liability": column(_("Part of the CTE"), shares),
        },
    )


def allowance_table(allowance: Allowance, carried: float) -> Table:
    """A write-down cuts every year's amortisation in the same proportion (2320.24)."""
    pattern = np.array(allowance.pattern or [1.0] * allowance.years)
    shares = pattern / pattern.sum()
    left = np.append(np.cumsum(shares[::-1])[::-1][1:], 0.0)
    return Table(
        _("Amortisation of the allowance"),
        {
            "year": Column(_("Year"), Unit.YEARS, np.arange(allowance.years) + 1),
            "scheduled": Column(_("As fixed at issue"), Unit.MONEY, allowance.balance * shares),
            "amortisation": Column(_("After any write-down"), Unit.MONEY, carried * shares),
            "balance": Column(_("Closing balance"), Unit.MONEY, carried * left),
        },
    )
