"""A segment's invested assets: bonds, mortgages, cash flows, cash, equities and real estate."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.assets.holdings import BOND, CASH, CASH_FLOW, MORTGAGE, NON_FIXED, Holdings
from simulations.context import Context
from simulations.errors import InputError
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.findings import question
from simulations.files.grid import plain, unaccented
from simulations.files.source import Preview, RateFile
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Message, _
from simulations.units import Unit

_TYPES = {
    BOND: spellings(
        "fixed income, obligation, revenu fixe, zero, zero coupon, strip, bonds, obligations, "
        "fixed, fixed rate, taux fixe, bullet, government, government bond, federal, fédérale, "
        "gouvernement, obligation fédérale, provincial, provinciale, municipal, municipale, "
        "corporate, corporate bond, société"
    ),
    MORTGAGE: ("hypothèque", "prêt hypothécaire"),
    CASH_FLOW: ("flux", "flux monétaire", "derivative", "dérivé", "swap"),
    CASH: ("encaisse", "liquidités"),
    NON_FIXED: ("equity", "shares", "stock", "real estate", "action", "actions", "immobilier"),
}
_TYPE_LABELS = {
    BOND: _("Bond"),
    MORTGAGE: _("Mortgage"),
    CASH_FLOW: _("Cash flow"),
    CASH: _("Cash"),
    NON_FIXED: _("Equity or real estate"),
}
_FREQUENCIES = {
    "0": spellings("zero, none, zéro"),
    "1": spellings("annual, annually, yearly, annuel, annuelle, annuellement, a, ann, 1x, 12m, 1y"),
    "2": spellings(
        "semi-annual, semi-annually, half-yearly, semestriel, semestrielle, semestriellement, "
        "semi-annuel, semi-annuelle, semi, s, sa, 2x, 6m"
    ),
    "4": spellings("quarterly, trimestriel, trimestrielle, trimestriellement, q, 4x, 3m"),
    "12": spellings("monthly, mensuel, mensuelle, mensuellement, m, 12x, 1m"),
}
_NAME = re.compile(r"ticker|name|nom\b|issuer|emetteur|titre|security|bond|obligation|description")
# As in "$ CA", "C$" and "CDN".
_CANADIAN = ("ca", "c", "can", "cdn")
_QUOTED_PAR = 100.0


def _optional(key: str, label: Any, type: Any, *aliases: str, **options: Any) -> FileColumn:
    return FileColumn(key, label, type, aliases, optional=True, **options)


def _per_hundred(key: str, label: Message, *aliases: str, **limits: float) -> FileColumn:
    return _optional(key, label, "amount", *aliases, title_unit="ignored", **limits)


class AssetFile(RateFile, DatedFile):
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
    expected_columns = (
        _optional(
            "id", _("Identifier"), "text", "identifiant", "cusip", "isin", "ticker", "name", "nom",
            "issuer", "émetteur", "security", "titre", "bond", "obligation",
            qualifiers=spellings("bond, obligation, security, titre, asset, actif"),
        ),
        _optional("type", _("Type"), "choice", "asset type", "asset class", choices=_TYPES),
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
            "frequency", _("Frequency"), "choice", "fréquence", "freq", "périodicité", "per year",
            "par an", "par année", choices=_FREQUENCIES,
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

    def read(self, context: Context) -> Holdings:
        records = self.read_table(context, check=_check)
        if doubts := self.doubts_about_percent(
            np.nan_to_num(records["coupon"]).max(), lowest=0.0012
        ):
            raise InputError(*doubts)
        records.note_unused()
        types, frequency = _types(records), records["frequency"].astype(str)
        if "par" not in records:
            context.note(_("{file} gives no par, so each bond has a par of 100.", file=self.file))
        if "book_value" not in records:
            context.note(_("{file} gives no book value, so market value is used.", file=self.file))
        _note_odd_book_values(records, types)
        usual = np.where(types == MORTGAGE, "12", "2")
        if ((frequency == "") & (records["coupon"] > 0)).any():
            context.note(
                _(
                    "{file}: with no frequency, a bond pays twice a year and a mortgage monthly.",
                    file=self.file,
                )
            )
        asset_class = np.where(records["class"] == "", self.default_class, records["class"])
        return Holdings(
            self.file,
            records.rows,
            records["id"],
            types,
            np.where(types == CASH, "", asset_class),
            np.where(types == CASH, "", records["rating"]),
            np.array(
                [
                    "CAD" if plain(code) in _CANADIAN else code.upper()
                    for code in records["currency"]
                ]
            ),
            _par(records),
            np.nan_to_num(records["coupon"]),
            np.where(frequency == "", usual, frequency).astype(np.int64),
            records["maturity"],
            records["book_value"],
            records["market_value"],
            _price(records),
            records["call_date"],
            np.nan_to_num(records["call_price"], nan=100.0),
            records["amortisation"],
            self.deferred_gains,
        )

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
        )


def _note_odd_book_values(records: Records, types: NDArray[Any]) -> None:
    """Note book values far from par, since an error in them goes straight into the liability."""
    book, par = records["book_value"], _par(records)
    # A long zero-coupon bond is rightly carried at a small share of its par.
    least = np.where(records["coupon"] > 0, 0.2, 0.02)
    odd = ((types == BOND) | (types == MORTGAGE)) & ((book < least * par) | (book > 3 * par))
    for i in np.flatnonzero(odd)[:1].tolist():
        records.sheet.note(
            _(
                "{file}: holdings whose book value is far from their par: {count:count}. Row {row} "
                "has {book:money} against {par:money}. Check that it is an amount, not a price.",
                file=records.sheet.name,
                count=int(odd.sum()),
                row=int(records.rows[i]),
                book=float(book[i]),
                par=float(par[i]),
            )
        )


def _check_repeats(records: Records, lends: NDArray[np.bool_]) -> None:
    """Check repeated ids. Lots of one security share an id, but different ones may share a name."""
    if "id" not in records:
        return
    is_name = _NAME.search(unaccented(records.cells("id").header))
    named = records.take((records["id"] != "") & lends)
    ids, rows = named["id"], named.rows

    def first_with(*keys: str) -> NDArray[np.intp]:
        seen: dict[str, int] = {}
        holdings = zip(map(str.casefold, ids), *(named[key].tolist() for key in keys), strict=True)
        return np.array([seen.setdefault(repr(h), i) for i, h in enumerate(holdings)], np.intp)

    own, same_id, same_terms = np.arange(len(named)), first_with(), first_with("coupon", "maturity")
    same_row = first_with("coupon", "maturity", "par", "book_value", "market_value")
    if not is_name:
        earlier = np.where(same_row != own, same_row, same_id)
        named.reject(
            (same_row != own) | (same_terms != same_id),
            "id",
            lambda i: _(
                "“{text}” is a duplicate of row {row}.", text=ids[i], row=int(rows[earlier[i]])
            ),
        )
    earlier = same_row if is_name else same_id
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


def _types(records: Records) -> NDArray[Any]:
    """With no type, a row that has neither a maturity nor a par is equity or real estate."""
    undated = np.isnat(records["maturity"]) & np.isnan(records["par"]) & (records["class"] != "")
    return np.where(records["type"] == "", np.where(undated, NON_FIXED, BOND), records["type"])


def _par(records: Records) -> NDArray[Any]:
    return records["par"] if "par" in records else np.full(len(records), _QUOTED_PAR)


def _price(records: Records) -> NDArray[Any]:
    bid, ask = records["bid"], records["ask"]
    middle = (np.fmin(bid, ask) + np.fmax(bid, ask)) / 2
    return np.where(np.isnan(records["price"]), middle, records["price"])


def _check(records: Records) -> None:
    types, par, maturity = _types(records), _par(records), records["maturity"]
    lends = (types == BOND) | (types == MORTGAGE)
    dated = lends | (types == CASH_FLOW)
    valued = ~np.isnan(records["book_value"]) | ~np.isnan(records["market_value"])
    if "par" not in records and "price" not in records and "bid" not in records and dated.any():
        key, headers = "columns.par", tuple(records.headers)
        cause = _("No column “{name}” was found.", name="par")
        records.sheet.problem(question(cause, key, headers), key=key, choices=headers)
    _check_repeats(records, lends)
    missing = _("This holding needs a value here.")
    records.reject(dated & np.isnan(par), "par", missing)
    records.reject(dated & np.isnat(maturity), "maturity", missing)
    records.reject(lends & (par <= 0), "par", _("Expected a positive amount."))
    no_coupons = records["frequency"] == "0"
    records.reject(lends & np.isnan(records["coupon"]) & ~no_coupons, "coupon", missing)
    records.reject(
        no_coupons & ((records["coupon"] > 0) | (types == MORTGAGE)),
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
