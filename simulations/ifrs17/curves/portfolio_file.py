"""The bonds of a reference portfolio, from a fund's holdings or a dealer's quotes."""

from __future__ import annotations

import datetime as dt
import re
from itertools import compress

import numpy as np

from simulations.arrays import Floats
from simulations.assets.coupons import accrued_interest, coupon_dates
from simulations.assets.frequency_column import FrequencyUnit, frequency_unit, payments_a_year
from simulations.assets.par_column import question_par
from simulations.context import Context
from simulations.dates import years_between
from simulations.errors import refuse
from simulations.files.columns import FileColumn, spellings
from simulations.files.dates import read_date
from simulations.files.findings import first_few, question
from simulations.files.grid import plain, unaccented
from simulations.files.source import AmountFile, Preview, RateFile
from simulations.files.table import Records
from simulations.ifrs17.codes import RATINGS, Rating
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.curves.market_files import question_price_date
from simulations.ifrs17.curves.portfolio import ReferenceBond
from simulations.ifrs17.discounting import single_rate
from simulations.settings import setting
from simulations.standards.ifrs17 import LAST_OBSERVABLE_TERM
from simulations.text import Message, _

_FEDERAL = re.compile(
    r"^(federale?|canada)$|canada\W+(government|gouvernement)"
    r"|(government of|gouvernement du) canada"
)
_PROVINCIAL = re.compile(r"^provinciale?$|\bprovince (of|de|du|d)\b|canada housing trust")
# S&P's, Moody's and DBRS's letters, without their modifiers.
_GRADES = {"aaa": "AAA", "aa": "AA", "a": "A", "bbb": "BBB", "baa": "BBB"}
# A bond is taken to be repaid early if its duration is below this share of that to maturity.
_SHORTEST_DURATION = 0.8
_SPECULATIVE = re.compile(r"bb?|ba|cc?c?|caa?|d")


def _text(key: str, label: Message, names: str) -> FileColumn:
    return FileColumn(key, label, "text", spellings(names), optional=True)


def _price(key: str, label: Message, names: str) -> FileColumn:
    return FileColumn(
        key, label, "number", spellings(names), optional=True, thirty_seconds=True, gt=0, le=1000
    )


class ReferencePortfolioFile(RateFile, AmountFile):
    kind = "reference_portfolio"
    title = _("Reference portfolio")
    layout = _(
        "A row for each bond, with its coupon, maturity, and clean price per 100 (or bid and ask)."
        " Optional columns: name, rating, sector, par, frequency, currency, duration."
        " A fund's "
        "holdings or a dealer's quotes can be read as downloaded."
    )
    template = (
        "name,rating,coupon,maturity,price\n"
        "Province of Example,provincial,3.60%,2030-03-08,100.80\n"
        "Example Bank,A,4.20%,2027-06-01,101.20\nExample Pipeline,BBB,4.90%,2034-04-05,101.75\n"
    )
    expected_columns = (
        _text("name", _("Name"), "issuer, nom, émetteur, id"),
        _text(
            "rating", _("Rating"), "credit rating, s&p rating, moody's rating, dbrs, notation, cote"
        ),
        _text("sector", _("Sector"), "class, secteur, catégorie"),
        _text("currency", _("Currency"), "devise, monnaie"),
        FileColumn("coupon", _("Coupon"), "rate", spellings("coupon rate, taux du coupon"), ge=0),
        FileColumn(
            "maturity",
            _("Maturity"),
            "date",
            spellings("maturity date, échéance, date d'échéance"),
            blank=True,
            future=True,
        ),
        _price("price", _("Price"), "clean price, market price, prix, cours"),
        _price("bid", _("Bid"), "cours acheteur"),
        _price("ask", _("Ask"), "offer, cours vendeur"),
        FileColumn(
            "par", _("Par"), "amount", spellings("par value, valeur nominale"), optional=True
        ),
        FileColumn("duration", _("Duration"), "number", ("modified duration",), optional=True),
        _text("frequency", _("Coupons a year"), "fréquence"),
    )
    # Only par weights a bond, and only its price gives its yield.
    harmless_columns = spellings(
        "market value, valeur marchande, fair value, juste valeur, book value, valeur comptable, "
        "notional value, cost, coût, accrued, couru, gain, oas, issue size, amount issued"
    )

    date: dt.date | None = setting(
        _("Date of the prices"),
        None,
        help=_("Leave empty for the date above the file's table, or else the valuation date."),
    )
    unrated: Rating | None = setting(
        _("Rating of bonds that have none"),
        None,
        help=_("Bonds with no rating in the file are given this one."),
        choices=RATINGS,
        cites="222159, 14.3.2",
    )
    frequency_unit: FrequencyUnit | None = frequency_unit()

    def read(
        self, context: Context, valuation_date: dt.date
    ) -> tuple[dt.date, list[ReferenceBond]]:
        """The date of the prices, and the investment-grade bonds of up to 30 years."""
        records, ratings, prices = self._bonds(context)
        date = self._date(records) or valuation_date
        question_price_date(self, context, date)
        terms = years_between(date, records["maturity"])
        live = (terms > 0) & (terms <= LAST_OBSERVABLE_TERM)
        self._left_out(records, ~live, _("matured, or longer than 30 years"))
        if not live.any():
            message = _("No bond matures within 30 years of {date:date}.", date=date)
            raise refuse(message, file=self.file)
        records, ratings, prices = records.take(live), ratings[live], prices[live]
        coupons, frequency, maturity = (records[key] for key in ("coupon", "frequency", "maturity"))
        prices = prices / 100 + accrued_interest(coupons, frequency, maturity, date)
        owner, days = coupon_dates(maturity, frequency, date)
        flows = (coupons / frequency)[owner] + (days == maturity[owner])
        starts = np.flatnonzero(np.diff(owner)) + 1
        bonds = list(
            map(
                ReferenceBond,
                self._names(records),
                ratings.tolist(),
                np.nan_to_num(records["par"], nan=1.0).tolist(),
                prices.tolist(),
                np.split(years_between(date, days), starts),
                np.split(flows, starts),
            )
        )
        early = np.array(list(map(_repaid_early, bonds, records["duration"])))
        self._left_out(records, early, _("callable or amortizing, to judge by their duration"))
        if early.all():
            raise refuse(_("No bond's duration agrees with its maturity."), file=self.file)
        return date, list(compress(bonds, ~early))

    def preview(self, context: Context) -> Preview:
        records, ratings, prices = self._bonds(context)
        columns = {"name": self._names(records), "rating": ratings, "coupon": records["coupon"]}
        columns |= {
            "maturity_date": records["maturity"],
            "clean_price": prices,
            "par": records["par"],
        }
        years, counts = np.unique(records["maturity"].astype("datetime64[Y]"), return_counts=True)
        summary = table_of(self.title, {"year": years.astype(int) + 1970, "bonds": counts})
        table = table_of(self.title, columns)
        return Preview(
            table,
            "year",
            ["bonds"],
            "bars",
            summary=summary,
            as_of=self._date(records) or self.stated_date(context),
        )

    def _bonds(self, context: Context) -> tuple[Records, np.ndarray, Floats]:
        records = self.read_table(context, check=question_par)
        is_cash = np.array(
            [
                bool(re.search("cash|encaisse|tresorerie|money market|monetaire", unaccented(text)))
                for text in records["sector"] + " " + records["name"]
            ]
        )
        is_cash &= np.isnat(records["maturity"])
        foreign = np.array(
            [plain(code) not in ("", "cad", "can", "c") for code in records["currency"]]
        )
        self._left_out(records, is_cash, _("cash"))
        self._left_out(records, foreign & ~is_cash, _("not in Canadian dollars"))
        records = records.take(~is_cash & ~foreign)
        frequency = payments_a_year(records, self.frequency_unit, records["coupon"] > 0)
        # A strip has no coupons, however often.
        frequency[(frequency == 0) & (records["coupon"] == 0)] = 1
        frequency[np.isnan(frequency)] = 2
        records = records.with_values(frequency=frequency.astype(np.int64))
        prices = np.where(
            np.isnan(records["price"]), (records["bid"] + records["ask"]) / 2, records["price"]
        )
        ratings = np.array(
            list(map(_rating, records["rating"], records["sector"], records["name"])), dtype=object
        )
        records.reject(np.isnat(records["maturity"]), "maturity", _("A bond needs its maturity."))
        records.reject(~(prices >= 5), "price", _("Expected a price per 100, or a bid and an ask."))
        records.reject(
            ~np.isin(records["frequency"], (1, 2, 4, 12)),
            "frequency",
            _("Expected 1, 2, 4 or 12 coupons a year."),
        )
        records.reject(
            ~(records["par"] > 0) & ("par" in records), "par", _("Expected a par value above zero.")
        )
        records.reject(
            ratings == "unknown", "rating", _("Expected a rating such as AA-, Baa1 or A (high).")
        )
        if self.unrated is None and (ratings == "").any():
            message = _(
                "{count:count} bonds have no rating. Add a column “rating”, or give them all one.",
                count=int((ratings == "").sum()),
            )
            records.sheet.problem(
                question(message, "unrated", list(RATINGS)), key="unrated", choices=tuple(RATINGS)
            )
        records.raise_problems()
        ratings[ratings == ""] = self.unrated
        kept = ratings != "speculative"
        self._left_out(records, ~kept, _("rated below BBB"))
        if not kept.any():
            raise refuse(
                _("The file has no investment-grade Canadian-dollar bonds."), file=self.file
            )
        return records.take(kept), ratings[kept], prices[kept]

    def _date(self, records: Records) -> dt.date | None:
        """A fund states the date of its holdings above the table."""
        if self.date:
            return self.date
        grid = records.sheet.grid
        for row in grid.used_rows[grid.used_rows < records.rows[0] - 1].tolist():
            label, *rest = filter(None, grid.row(row))
            if rest and re.search(r"\b(as of|as at|au|en date du)\W*$", unaccented(label)):
                written = read_date(rest[0])
                if written.day_first and written.day_first == written.month_first:
                    message = _(
                        "{file}: the prices are of {date:date}.",
                        file=self.file,
                        date=written.day_first,
                    )
                    records.sheet.note(message)
                    return written.day_first
        return None

    def _names(self, records: Records) -> list[str]:
        return [name or str(row) for name, row in zip(records["name"], records.rows, strict=True)]

    def _left_out(self, records: Records, where: np.ndarray, reason: Message) -> None:
        if where.any():
            message = _(
                "{file}: rows were left out as {reason}: {rows}.",
                file=self.file,
                reason=reason,
                rows=first_few(records.rows[where].tolist(), 20),
            )
            records.sheet.note(message)


def _repaid_early(bond: ReferenceBond, duration: float) -> bool:
    """The yield to maturity means little for a bond that is priced to a call or a sinking fund."""
    rate = single_rate(bond.times, bond.flows, bond.price) if duration > 0 else None
    if rate is None:
        return False
    to_maturity = bond.times * bond.flows @ (1 + rate) ** -(bond.times + 1) / bond.price
    return bool(duration < _SHORTEST_DURATION * to_maturity - 0.1)


def _rating(rating: str, sector: str, name: str) -> str:
    """A `Rating`, or "speculative", "unknown", or "" for none. A government's class comes first."""
    for pattern, government in ((_PROVINCIAL, "provincial"), (_FEDERAL, "federal")):
        if any(pattern.search(unaccented(text)) for text in (rating, sector, name)):
            return government
    letters = re.sub(r"(high|low|mid|eleve|faible|[hl123])$", "", plain(rating))
    if letters in ("", "nr", "na", "unrated"):
        return ""
    return _GRADES.get(letters) or ("speculative" if _SPECULATIVE.fullmatch(letters) else "unknown")
