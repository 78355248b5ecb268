"""A case with its files read: contracts in months from the valuation date, and their mortality."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers
from simulations.context import Context
from simulations.dates import years_between
from simulations.errors import refuse
from simulations.files.table import Records
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.contract_columns import guarantee
from simulations.segfunds.indices import Fund, name_key, positions_by_name
from simulations.segfunds.kernel import POINT
from simulations.segfunds.market import Market
from simulations.segfunds.mortality import Lives, mortality_rates
from simulations.stochastic.streams import Scenarios
from simulations.text import _

_LONGEST_MONTHS = 1500


@dataclass(frozen=True)
class Basis:
    case: SegfundCase
    ids: NDArray[np.object_]
    # The contracts' own terms, in the file's order. Behaviour is added by `points.model_points`.
    contracts: NDArray[Any]
    # Monthly rates as [direction of the margin, life, year]. A contract's `mortality` is its life.
    mortality: Floats
    opening: tuple[float, float]
    hedge_expiries: list[int]
    # The projection's length, a whole number of years.
    months: int

    def market(self, scenarios: Scenarios, months: int | None = None) -> Market:
        return Market(self.case, self.opening, scenarios, months or self.months)

    def total(self, amounts: Floats) -> float:
        return float((self.contracts["count"] * amounts).sum())

    @property
    def funds_held(self) -> list[Fund]:
        return [self.case.funds[place] for place in np.unique(self.contracts["fund"])]

    @property
    def lifetime(self) -> NDArray[np.bool_]:
        return np.isinf(self.contracts["withdrawal_balance"])

    @property
    def guaranteed(self) -> Floats:
        """Each contract's largest guarantee."""
        terms = self.contracts
        withdrawal = np.minimum(terms["withdrawal_base"], terms["withdrawal_balance"])
        return np.maximum.reduce(
            [terms["maturity_guarantee"], terms["death_guarantee"], withdrawal]
        )

    @property
    def renewable(self) -> NDArray[np.bool_]:
        terms = self.contracts
        return (terms["term"] > 0) & (terms["maturity"] + terms["term"] <= terms["last_maturity"])


def prepare(case: SegfundCase, context: Context) -> Basis:
    lives = Lives.read(case, context)
    records = case.contracts.read(
        context, lambda found: _check(case, lives, found), valuation_date=case.valuation_date
    )
    lives.question(case, records, context)
    curve = case.curve.read(context, case.valuation_date).curve
    contracts = _contracts(case, records, context)
    expiries = np.maximum(_months(case, [hedge.expiry for hedge in case.hedges]), 1).tolist()
    ends = _ends(case, contracts)
    years = -(-max([int(ends.max()), *expiries]) // 12)
    mortality, contracts["mortality"] = mortality_rates(case, lives, records, ends, years)
    if not contracts["fund_value"].any() and not contracts["withdrawal_base"].any():
        raise refuse(_("Every fund value is zero."), file=case.contracts.file)
    opening = (float(curve.short), float(curve.long))
    return Basis(
        case=case,
        ids=records["id"],
        contracts=contracts,
        mortality=mortality,
        opening=opening,
        hedge_expiries=expiries,
        months=12 * years,
    )


def _months(case: SegfundCase, dates: Any, blank: Any = 0) -> Integers:
    """The nearest month end of the projection."""
    days = np.asarray(dates, dtype="datetime64[D]")
    missing = np.isnat(days)
    known = np.where(missing, np.datetime64(case.valuation_date), days)
    months = np.floor(12 * years_between(case.valuation_date, known) + 0.5)
    return np.where(missing, blank, months).astype(np.int64)


def _fund_places(case: SegfundCase, records: Records) -> Integers:
    names, which = np.unique(records["fund"], return_inverse=True)
    places = positions_by_name(case.funds)
    return np.array([places.get(name_key(name), -1) for name in names])[which]


def _check(case: SegfundCase, lives: Lives, records: Records) -> None:
    records.reject(
        _fund_places(case, records) < 0,
        "fund",
        lambda row: _(
            "The assumptions have no fund “{name}”. Their funds are {choices}.",
            name=records["fund"][row],
            choices=[fund.name for fund in case.funds],
        ),
    )
    after = _("Expected a date after the valuation date, {date:date}.", date=case.valuation_date)
    for key in ("maturity", "next_reset"):
        records.reject(records[key] <= np.datetime64(case.valuation_date), key, after)
    records.reject(
        _months(case, records["maturity"]) > _LONGEST_MONTHS,
        "maturity",
        _("This is more than {years:count} years away.", years=_LONGEST_MONTHS // 12),
    )
    records.reject(
        np.isnat(records["maturity"]) & (records["age"] >= case.options.final_age),
        "age",
        _("With no maturity date, the age must be below {age}.", age=case.options.final_age),
    )
    lives.check(records)


def _contracts(case: SegfundCase, records: Records, context: Context) -> NDArray[Any]:
    terms = np.zeros(len(records), POINT)
    age, options = records["age"], case.options
    final = 12 * (options.final_age - age)
    terms["fund"] = _fund_places(case, records)
    terms["count"], terms["fund_value"] = records["count"], records["fund_value"]
    terms["maturity"] = np.maximum(_months(case, records["maturity"], final), 1)
    terms["term"] = np.rint(12 * np.nan_to_num(records["term"]))
    terms["last_maturity"] = np.minimum(final, 12 * options.years)
    terms["last_increase"] = np.nan_to_num(12 * (records["last_age"] - age), nan=_LONGEST_MONTHS)

    resets = records["reset"] != "none"
    interval = np.where(resets, np.rint(12 * np.nan_to_num(records["reset_years"])), 0)
    terms["reset_interval"], terms["elective"] = interval, records["reset"] == "elective"
    counted_back = (terms["maturity"] - 1) % np.maximum(interval, 1) + 1
    terms["next_reset"] = np.maximum(_months(case, records["next_reset"], counted_back), 1)

    for benefit in ("maturity", "death"):
        amount, level = guarantee(records, benefit), records[f"{benefit}_level"]
        terms[f"{benefit}_guarantee"] = amount
        terms[f"{benefit}_level"] = np.where(np.isnan(level), amount > 0, level)
        if (np.isnan(level) & (amount > 0) & (resets | (terms["term"] > 0))).any():
            message = _(
                "{file}: where “{column}” is blank, a reset or a renewal guarantees 100% of the "
                "fund.",
                file=case.contracts.file,
                column=f"{benefit}_level",
            )
            context.note(message)
    for benefit in ("maturity", "death", "withdrawal"):
        terms[f"{benefit}_rollup"] = (1 + np.nan_to_num(records[f"{benefit}_rollup"])) ** (1 / 12)

    base = terms["withdrawal_base"] = np.nan_to_num(records["withdrawal_base"])
    balance = np.nan_to_num(records["withdrawal_balance"], nan=np.inf)
    terms["withdrawal_balance"] = np.where(base > 0, balance, 0.0)
    terms["withdrawal_rate"] = np.where(base > 0, records["withdrawal_rate"] / 12, 0.0)
    terms["withdrawal_start"] = _months(case, records["withdrawal_start"])
    return terms


def _ends(case: SegfundCase, terms: NDArray[Any]) -> Integers:
    """The last month in which each contract can be in force."""
    maturity, term, last = terms["maturity"], terms["term"], terms["last_maturity"]
    renewals = np.maximum(last - maturity, 0) // np.maximum(term, 1)
    ends = maturity + (renewals * term if case.options.renewal_share else 0)
    electing = (terms["elective"] > 0) & (case.options.reset_share > 0)
    return np.where(electing, np.maximum(maturity, last), ends)
