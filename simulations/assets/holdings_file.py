"""A segment's invested assets: bonds, mortgages, cash flows, cash, equities and real estate."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.assets.amount_doubts import (
    currency_code,
    is_accrued_interest,
    question_accrued_interest,
    question_currencies,
    question_values,
)
from simulations.assets.classes import Classes
from simulations.assets.credit_doubts import question_credit
from simulations.assets.frequency_column import FrequencyUnit, frequency_unit, payments_a_year
from simulations.assets.holding_types import TYPES, coupons_of, is_name, question_types, types_of
from simulations.assets.holdings import BOND, CASH, CASH_FLOW, MORTGAGE, NON_FIXED, Holdings
from simulations.assets.par_column import question_par
from simulations.context import Context
from simulations.errors import InputError
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.findings import question
from simulations.files.source import AmountFile, Preview, RateFile
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Message, _
from simulations.units import Unit

_TYPE_LABELS = {
    BOND: _("Bond"),
    MORTGAGE: _("Mortgage"),
    CASH_FLOW: _("Cash flow"),
    CASH: _("Cash"),
    NON_FIXED: _("Equity or real estate"),
}
_QUOTED_PAR = 100.0


def _optional(key: str, label: Any, type: Any, *aliases: str, **options: Any) -> FileColumn:
    return FileColumn(key, label, type, aliases, optional=True, **options)


def _per_hundred(key: str, label: Message, *aliases: str, **limits: float) -> FileColumn:
    return _optional(
        key, label, "amount", *aliases, title_unit="ignored", thirty_seconds=True, **limits
    )


class AssetFile(RateFile, AmountFile, DatedFile):
    kind = "assets"
    title = _("Assets")
    layout = _(
        "One holding a row: id, par, coupon, frequency, maturity and book value with accrued "
        "interest. Optional columns give its type, class, rating, market value, price, call date, "
        "call price and end of amortisation. Fund holdings and bond quotes are read as downloaded."
    )
    template = (
        "id,par,coupon,frequency,maturity,book_value\n"
        "B1,1000000,3.25%,2,2034-06-01,1002700\n"
        "B2,500000,4.00%,2,2041-06-01,541600\n"
    )
    per_segment = True
    # Each holding's amounts are in the currency of its class.
    expected_currency = None
    harmless_columns = spellings(
        "cost, coût, gain, gains, loss, perte, plus-value, income, revenu, notional value, "
        "duration, durée, dv01, pv01, convexity, issue size, amount issued, spread, oas"
    )
    expected_columns = (
        _optional(
            "id", _("Identifier"), "text", "identifiant", "cusip", "isin", "ticker", "name", "nom",
            "issuer", "émetteur", "security", "titre", "bond", "obligation",
            qualifiers=spellings("bond, obligation, security, titre, asset, actif"),
        ),
        _optional("type", _("Type"), "choice", "asset type", "asset class", choices=TYPES),
        _optional("class", _("Class"), "text", "catégorie", "classe"),
        _optional("rating", _("Rating"), "text", "cote", "dbrs rating", "moody's rating"),
        _optional("currency", _("Currency"), "text", "devise", "monnaie", "ccy"),
        _optional(
            "par",
            _("Par"),
            "amount",
            *("par value", "face value", "face", "valeur nominale", "nominal", "balance", "solde"),
            *("valeur au pair", "pair", "principal", "notional", "amount", "montant"),
            qualifiers=spellings("amount, montant, value, valeur, outstanding"),
        ),
        FileColumn(
            "coupon", _("Coupon"), "rate", ("coupon rate", "taux du coupon", "cpn", "rate", "taux"),
            blank=True, ge=0, le=0.5,
            qualifiers=spellings("rate, taux, annual, annuel, interest, intérêt, nominal"),
        ),
        _optional(
            "frequency", _("Frequency"), "text", "fréquence", "freq", "périodicité", "per year",
            "par an", "par année",
            qualifiers=spellings("coupon, cpn, payment, pay, paiement, versement, number, nombre"),
        ),
        FileColumn(
            "maturity", _("Maturity"), "date",
            spellings("maturity date, échéance, date d'échéance, maturité, matures, mat"),
            blank=True, future=True, qualifiers=spellings("date, final, finale"),
        ),
        _optional(
            "book_value", _("Book value"), "amount", "statement value", "valeur comptable",
            "valeur aux livres", "valeur au bilan", "carrying value", "carrying amount",
            "amortized cost", "amortised cost", "coût amorti", "book", "bv",
            qualifiers=spellings("net, nette, amount, montant"),
        ),
        _optional(
            "market_value", _("Market value"), "amount", "valeur marchande", "fair value",
            "juste valeur", "valeur de marché",
        ),
        _per_hundred("price", _("Price"), "clean price", "prix", "cours", gt=0),
        _per_hundred("bid", _("Bid"), "cours acheteur", gt=0),
        _per_hundred("ask", _("Ask"), "cours vendeur", gt=0),
        _optional("call_date", _("Call date"), "date", "date de rachat", future=True),
        _per_hundred("call_price", _("Call price"), "prix de rachat", ge=10, le=1000),
        _optional(
            "amortisation", _("End of amortisation"), "date", "amortization", "amortissement",
            future=True,
        ),
    )  # fmt: skip

    default_class: str = setting(
        _("Class of holdings that have none"),
        "",
        help=_("Leave it blank to treat them as risk-free."),
        max_length=80,
    )
    deferred_gains: float = setting(
        _("Deferred realised gains"),
        0.0,
        help=_("The segment's unamortised balance. It reduces the assets' statement value."),
        unit=Unit.MONEY,
        cites="210059, 2320.11",
        advanced=True,
    )

    frequency_unit: FrequencyUnit | None = frequency_unit()

    def read(self, context: Context, classes: Classes | None = None) -> Holdings:
        """The run's `classes` tell which holdings are risk-free, and the currency of each."""
        records = self.read_table(context, check=lambda found: _check(found, self.frequency_unit))
        if doubts := self.doubts_about_percent(
            np.nan_to_num(records["coupon"]).max(), lowest=0.0012
        ):
            raise InputError(*doubts)
        records.note_unused()
        types, coupon = types_of(records), np.nan_to_num(coupons_of(records))
        frequency = _frequencies(records, self.frequency_unit)
        if "par" not in records:
            context.note(_("{file} gives no par, so each bond has a par of 100.", file=self.file))
        if "book_value" not in records:
            context.note(_("{file} gives no book value, so market value is used.", file=self.file))
        if (np.isnan(frequency) & (coupon > 0)).any():
            context.note(
                _(
                    "{file}: with no frequency, a bond pays twice a year and a mortgage monthly.",
                    file=self.file,
                )
            )
        usual = np.where(types == MORTGAGE, 12, 2)
        asset_class = np.where(records["class"] == "", self.default_class, records["class"])
        codes = {text: currency_code(text) for text in set(records["currency"])}
        held = Holdings(
            file=self.file,
            row=records.rows,
            id=records["id"],
            type=types,
            asset_class=np.where(types == CASH, "", asset_class),
            rating=np.where(types == CASH, "", records["rating"]),
            currency=np.array([codes[text] for text in records["currency"]]),
            par=_par(records),
            coupon=coupon,
            frequency=np.where(np.isnan(frequency), usual, frequency).astype(np.int64),
            maturity=records["maturity"],
            book_value=records["book_value"],
            market_value=records["market_value"],
            price=_price(records),
            call_date=records["call_date"],
            call_price=np.nan_to_num(records["call_price"], nan=100.0),
            amortisation=records["amortisation"],
            deferred_gains=self.deferred_gains,
        )
        as_at = np.datetime64(self.date or records.sheet.stated.date, "D")
        question_types(records, np.fmax(held.book_value, held.market_value), as_at)
        question_values(records, held)
        question_accrued_interest(records, held)
        question_currencies(records, held, classes)
        question_credit(records, held, classes)
        return held

    def is_harmless(self, header: str) -> bool:
        """Accrued interest has a doubt of its own."""
        return is_accrued_interest(header) or super().is_harmless(header)

    def preview(self, context: Context) -> Preview:
        held = self.read(context)
        columns = {
            "id": Column(_("Identifier"), Unit.TEXT, held.id),
            "type": Column(_("Type"), Unit.TEXT, held.type, _TYPE_LABELS),
            "class": Column(_("Class"), Unit.TEXT, held.asset_class),
            "rating": Column(_("Rating"), Unit.TEXT, held.rating),
            "currency": Column(_("Currency"), Unit.TEXT, held.currency.astype(object)),
            "par": Column(_("Par"), Unit.MONEY, held.par),
            "coupon": Column(_("Coupon"), Unit.RATE, held.coupon),
            "frequency": Column(_("Frequency"), Unit.COUNT, held.frequency),
            "maturity": Column(_("Maturity"), Unit.DATE, held.maturity),
            "book_value": Column(_("Book value"), Unit.MONEY, held.book_value),
            "market_value": Column(_("Market value"), Unit.MONEY, held.market_value),
            "price": Column(_("Price"), Unit.NUMBER, held.price),
            "call_date": Column(_("Call date"), Unit.DATE, held.call_date),
        }
        filled = {key: column for key, column in columns.items() if _has_values(column.values)}
        dated = held.take(~np.isnat(held.maturity))
        years, year = np.unique(dated.maturity.astype("datetime64[Y]"), return_inverse=True)
        summary = {
            "year": Column(_("Year of maturity"), Unit.INDEX, years.astype(np.int64) + 1970),
            "par": Column(_("Par"), Unit.MONEY, np.bincount(year, dated.par)),
        }
        return Preview(
            Table(self.title, filled),
            "year",
            ["par"],
            "bars",
            summary=Table(_("Par by year of maturity"), summary),
            as_of=self.stated_date(context),
        )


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


def _has_values(values: NDArray[Any]) -> bool:
    return bool((values != "").any() if values.dtype == object else not np.isnan(values).all())


def _par(records: Records) -> NDArray[Any]:
    return records["par"] if "par" in records else np.full(len(records), _QUOTED_PAR)


def _price(records: Records) -> NDArray[Any]:
    bid, ask = records["bid"], records["ask"]
    middle = (np.fmin(bid, ask) + np.fmax(bid, ask)) / 2
    return np.where(np.isnan(records["price"]), middle, records["price"])


def _frequencies(records: Records, unit: FrequencyUnit | None) -> NDArray[Any]:
    bonds = (types_of(records) == BOND) & (records["coupon"] > 0)
    return payments_a_year(records, unit, bonds)


def _check(records: Records, unit: FrequencyUnit | None) -> None:
    types, par, maturity = types_of(records), _par(records), records["maturity"]
    lends = (types == BOND) | (types == MORTGAGE)
    dated = lends | (types == CASH_FLOW)
    valued = ~np.isnan(records["book_value"]) | ~np.isnan(records["market_value"])
    if "par" not in records and "price" not in records and "bid" not in records and dated.any():
        key, headers = "columns.par", tuple(records.headers)
        cause = _("No column “{name}” was found.", name="par")
        records.sheet.problem(question(cause, key, headers), key=key, choices=headers)
    question_par(records)
    _check_repeats(records, lends)
    missing = _("This holding needs a value here.")
    records.reject(dated & np.isnan(par), "par", missing)
    records.reject(dated & np.isnat(maturity), "maturity", missing)
    records.reject(lends & (par <= 0), "par", _("Expected a positive amount."))
    no_coupons = _frequencies(records, unit) == 0
    coupon = coupons_of(records)
    records.reject(lends & np.isnan(coupon) & ~no_coupons, "coupon", missing)
    records.reject(
        no_coupons & ((coupon > 0) | (types == MORTGAGE)),
        "frequency",
        _("Only a zero-coupon bond can have no payments before maturity."),
    )
    records.reject(
        ~valued & (types != CASH_FLOW) & ~(lends & ~np.isnan(_price(records))),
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
