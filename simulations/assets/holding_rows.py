"""Each holding's par, price and frequency, and the rows that cannot be right."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.assets.frequency_column import FrequencyUnit, payments_a_year
from simulations.assets.holding_types import coupons_of, is_name, types_of
from simulations.assets.holdings import BOND, CASH_FLOW, MORTGAGE, NON_FIXED
from simulations.assets.par_column import question_par
from simulations.files.findings import question
from simulations.files.table import Records
from simulations.text import _

_QUOTED_PAR = 100.0


def _check_repeats(records: Records, lends: NDArray[np.bool_]) -> None:
    """Check repeated ids. Lots of one security share an id, but different ones may share a name."""
    if "id" not in records:
        return
    by_name = is_name(records.cells("id").header)
    named = records.take((records["id"] != "") & lends)
    ids, rows = named["id"], named.rows

    def first_with(*keys: str) -> NDArray[np.intp]:
        seen: dict[str, int] = {}
        holdings = zip(map(str.casefold, ids), *(named[key].tolist() for key in keys), strict=True)
        return np.array([seen.setdefault(repr(h), i) for i, h in enumerate(holdings)], np.intp)

    own, same_id, same_terms = np.arange(len(named)), first_with(), first_with("coupon", "maturity")
    same_row = first_with("coupon", "maturity", "par", "book_value", "market_value")
    if not by_name:
        earlier = np.where(same_row != own, same_row, same_id)
        named.reject(
            (same_row != own) | (same_terms != same_id),
            "id",
            lambda i: _(
                "“{text}” is a duplicate of row {row}.", text=ids[i], row=int(rows[earlier[i]])
            ),
        )
    earlier = same_row if by_name else same_id
    for i in np.flatnonzero(earlier != own)[:1].tolist():
        records.sheet.note(
            _(
                "{file}: “{name}” in row {row} repeats row {earlier}. Both were counted.",
                file=records.sheet.name,
                name=ids[i],
                row=int(rows[i]),
                earlier=int(rows[earlier[i]]),
            )
        )


def par_of(records: Records) -> NDArray[Any]:
    return records["par"] if "par" in records else np.full(len(records), _QUOTED_PAR)


def price_of(records: Records) -> NDArray[Any]:
    bid, ask = records["bid"], records["ask"]
    middle = (np.fmin(bid, ask) + np.fmax(bid, ask)) / 2
    return np.where(np.isnan(records["price"]), middle, records["price"])


def frequencies_of(records: Records, unit: FrequencyUnit | None) -> NDArray[Any]:
    bonds = (types_of(records) == BOND) & (records["coupon"] > 0)
    return payments_a_year(records, unit, bonds)


def check_rows(records: Records, unit: FrequencyUnit | None) -> None:
    types, par, maturity = types_of(records), par_of(records), records["maturity"]
    lends = (types == BOND) | (types == MORTGAGE)
    dated = lends | (types == CASH_FLOW)
    valued = ~np.isnan(records["book_value"]) | ~np.isnan(records["market_value"])
    if "par" not in records and "price" not in records and "bid" not in records and dated.any():
        key, headers = "columns.par", tuple(records.headers)
        cause = _("No column “{name}” was found.", name=_("Par"))
        records.sheet.problem(question(cause, key, headers), key=key, choices=headers)
    question_par(records)
    _check_repeats(records, lends)
    missing = _("This holding needs a value here.")
    records.reject(dated & np.isnan(par), "par", missing)
    records.reject(dated & np.isnat(maturity), "maturity", missing)
    records.reject(lends & (par <= 0), "par", _("Expected a positive amount."))
    no_coupons = frequencies_of(records, unit) == 0
    coupon = coupons_of(records)
    records.reject(lends & np.isnan(coupon) & ~no_coupons, "coupon", missing)
    records.reject(
        no_coupons & ((coupon > 0) | (types == MORTGAGE)),
        "frequency",
        _("Only a zero-coupon bond can have no payments before maturity."),
    )
    records.reject(
        ~valued & (types != CASH_FLOW) & ~(lends & ~np.isnan(price_of(records))),
        "book_value",
        _("Expected a book value, a market value or a price."),
    )
    for key in ("book_value", "market_value"):
        records.reject(
            (lends | (types == NON_FIXED)) & (records[key] < 0),
            key,
            _("Only cash and assets given as cash flows can have a negative value."),
        )
    called = ~np.isnat(records["call_date"])
    records.reject(called & (types != BOND), "call_date", _("Only a bond can have a call date."))
    records.reject(~called & ~np.isnan(records["call_price"]), "call_date", missing)
    records.reject(records["call_date"] > maturity, "call_date", _("This is after the maturity."))
    records.reject(
        ~np.isnat(records["amortisation"]) & (types != MORTGAGE),
        "amortisation",
        _("Only a mortgage amortises. Set the holding's type."),
    )
    records.reject(
        records["amortisation"] < maturity, "amortisation", _("This is before the maturity.")
    )
