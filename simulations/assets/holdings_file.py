"""A segment's invested assets: bonds, mortgages, cash flows, cash, equities and real estate."""

from __future__ import annotations

import datetime as dt
from typing import Any, Literal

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
from simulations.assets.frequency_column import FrequencyUnit, frequency_unit
from simulations.assets.holding_rows import check_rows, frequencies_of, par_of, price_of
from simulations.assets.holding_types import TYPES, coupons_of, question_types, read_types, types_of
from simulations.assets.holdings import BOND, CASH, CASH_FLOW, MORTGAGE, NON_FIXED, Holdings
from simulations.assets.unread_columns import question_features
from simulations.context import Context
from simulations.errors import InputError
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.segmented import SegmentedFile, header_of
from simulations.files.source import AmountFile, Preview, RateFile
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


def _optional(key: str, label: Any, type: Any, *aliases: str, **options: Any) -> FileColumn:
    return FileColumn(key, label, type, aliases, optional=True, **options)


def _per_hundred(key: str, label: Message, *aliases: str, **limits: float) -> FileColumn:
    return _optional(
        key, label, "amount", *aliases, title_unit="ignored", thirty_seconds=True, **limits
    )


class AssetFile(SegmentedFile, RateFile, AmountFile, DatedFile):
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
    # Here a company or a sector is the issuer's.
    segment_headers = (
        header_of("segment"),
        header_of("portfolio|portefeuille|line of business|lob|block|bloc|ligne d'affaires"),
    )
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
        _optional(
            "type", _("Type"), "choice", "asset type", "asset class",
            choices=TYPES, parse=read_types,
        ),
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
    accrued_interest: Literal["included", "add"] | None = setting(
        _("Accrued interest"),
        None,
        help=_("Book and market values are taken to include it, unless it is to be added."),
        choices={"included": _("Included in the values"), "add": _("Add it to the values")},
        cites="210059, 2320.12",
        advanced=True,
    )

    def read(
        self, context: Context, classes: Classes | None = None, on: dt.date | None = None
    ) -> Holdings:
        """The run's `classes` tell which holdings are risk-free, and the currency of each.

        A file with no date is as at `on`.
        """
        records = self.read_table(
            context, check=lambda found: check_rows(found, self.frequency_unit)
        )
        if doubts := self.doubts_about_percent(
            np.nan_to_num(records["coupon"]).max(), lowest=0.0012
        ):
            raise InputError(*doubts)
        records.note_unused()
        types, coupon = types_of(records), np.nan_to_num(coupons_of(records))
        frequency = frequencies_of(records, self.frequency_unit)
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
            par=par_of(records),
            coupon=coupon,
            frequency=np.where(np.isnan(frequency), usual, frequency).astype(np.int64),
            maturity=records["maturity"],
            book_value=records["book_value"],
            market_value=records["market_value"],
            price=price_of(records),
            call_date=records["call_date"],
            call_price=np.nan_to_num(records["call_price"], nan=100.0),
            amortisation=records["amortisation"],
            deferred_gains=self.deferred_gains,
            clean_values=self.accrued_interest == "add",
        )
        as_at = self.date or records.sheet.stated.date
        values = np.fmax(held.book_value, held.market_value)
        question_types(records, values, np.datetime64(as_at, "D"))
        question_features(records)
        question_values(records, held)
        if not self.accrued_interest:
            question_accrued_interest(records, held, as_at or on)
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


def _has_values(values: NDArray[Any]) -> bool:
    return bool((values != "").any() if values.dtype == object else not np.isnan(values).all())
