"""The market's yields by issuer, which are behind IFRS 17 curves."""

from __future__ import annotations

import datetime as dt

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.curves.curve_file import COMPOUNDING_LABELS, MAX_AGE_DAYS
from simulations.curves.quotes import LONGEST_TERM, Quote, build_curve
from simulations.curves.rates import Compounding
from simulations.errors import refuse
from simulations.files.columns import FileColumn, spellings
from simulations.files.source import Preview, RateFile
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.curves.reference import MarketCurves
from simulations.settings import setting
from simulations.text import Message, _

# How far the mean provincial or corporate yield may be below Canada's.
_MOST_BELOW_CANADA = 0.001


class MarketYieldsFile(RateFile):
    kind = "market_yields"
    title = _("Canada, provincial and corporate yields")
    layout = _(
        "A row for each term, with the columns term, canada, provincial and corporate. In place"
        " of corporate, the columns A and BBB are averaged."
    )
    template = (
        "term,canada,provincial,A,BBB\n1,3.00%,3.10%,3.60%,3.85%\n10,3.25%,3.85%,4.35%,4.75%\n"
        "30,3.35%,4.25%,4.70%,5.15%\n"
    )
    expected_columns = (
        FileColumn(
            "term", _("Term"), "term", spellings("terme, échéance, maturity"), gt=0, le=LONGEST_TERM
        ),
        FileColumn(
            "canada", _("Canada"), "rate", spellings("canada par, federal, fédéral, risk free, goc")
        ),
        FileColumn(
            "provincial",
            _("Provincial"),
            "rate",
            spellings("provincial par, provinces, provinciale"),
        ),
        FileColumn(
            "corporate", _("Corporate"), "rate", spellings("corporate par, sociétés"), optional=True
        ),
        FileColumn("a", _("A"), "rate", spellings("a par, corporate a, sociétés a"), optional=True),
        FileColumn(
            "bbb",
            _("BBB"),
            "rate",
            spellings("bbb par, corporate bbb, sociétés bbb"),
            optional=True,
        ),
    )

    quote: Quote = setting(
        _("Kind of rate"),
        "par",
        choices={"par": _("Par yields"), "spot": _("Spot rates"), "forward": _("Forward rates")},
    )
    compounding: Compounding = setting(
        _("Compounding"),
        "annual",
        choices=COMPOUNDING_LABELS,
    )
    date: dt.date | None = setting(
        _("Date of the yields"), None, help=_("Runs at another date will then refuse them.")
    )

    def read(self, context: Context, valuation_date: dt.date) -> MarketCurves:
        if self.date and not 0 <= (valuation_date - self.date).days <= MAX_AGE_DAYS:
            raise refuse(not_current(self.date, valuation_date), file=self.file)
        quotes = self._quotes(context)
        question_price_date(self, context, self.date or valuation_date)
        return self._curves(quotes)

    def preview(self, context: Context) -> Preview:
        quotes = self._quotes(context)
        self._curves(quotes)
        return Preview(
            table_of(self.title, quotes),
            "term",
            list(quotes)[1:],
            as_of=self.date or self.stated_date(context),
        )

    def _quotes(self, context: Context) -> dict[str, Floats]:
        records = self.read_table(context)
        records.reject_duplicates("term")
        mean = (records["a"] + records["bbb"]) / 2
        corporate = np.where(np.isnan(records["corporate"]), mean, records["corporate"])
        message = _("Expected a corporate yield, or both the A and the BBB yields.")
        records.reject(np.isnan(corporate), "corporate", message)
        records.raise_problems()
        quotes = {key: records[key] for key in ("term", "canada", "provincial")}
        lowest = min(quotes["provincial"].mean(), corporate.mean())
        if lowest < quotes["canada"].mean() - _MOST_BELOW_CANADA:
            message = _(
                "The provincial or corporate yields are below Canada's. If they are spreads, add "
                "Canada's yield to each."
            )
            raise refuse(message, file=self.file)
        order = np.argsort(records["term"])
        return {key: values[order] for key, values in (quotes | {"corporate": corporate}).items()}

    def _curves(self, quotes: dict[str, Floats]) -> MarketCurves:
        return MarketCurves(
            *(
                build_curve(quotes["term"], quotes[key], self.quote, self.compounding, self.file)
                for key in ("canada", "provincial", "corporate")
            )
        )


def question_price_date(file: RateFile, context: Context, date: dt.date) -> None:
    stated = file.stated_date(context)
    if stated and not 0 <= (date - stated).days <= MAX_AGE_DAYS:
        file.question_stated_date(context, date)


def not_current(date: dt.date, valuation_date: dt.date) -> Message:
    return _(
        "The prices are of {date:date}. Expected those of {valuation:date}, or of the"
        " {days:count} days before.",
        date=date,
        valuation=valuation_date,
        days=MAX_AGE_DAYS,
    )
