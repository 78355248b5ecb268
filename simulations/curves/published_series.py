"""Which of a publisher's dated series are the points of a curve, and at what terms."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simulations.context import Context
from simulations.curves.file_layouts import Quotes
from simulations.curves.quotes import Quote
from simulations.errors import InputError, Problem, refuse
from simulations.files.dates import read_term
from simulations.files.findings import question
from simulations.files.grid import plain, unaccented
from simulations.files.numbers import read_number
from simulations.files.series import (
    DatedRates,
    Series,
    find_series,
)
from simulations.text import _

# The Bank of Canada's long-term benchmark is its current 30-year bond.
_LONG_BENCHMARK_YEARS = 30.0
_LONG_BENCHMARK = re.compile(r"bd\.cdn\.long\.|(benchmark|reference).*long.term")
# Real yields, and averages over a range of terms, are not points of a nominal curve.
_NOT_A_POINT = re.compile(
    r"\brrb\b|real return|rendement reel|\b(over|plus de) \d|\d ?(-|to|a) ?\d+ ?(year|ans)"
)


def from_series(dated: DatedRates, quote: Quote, name: str | None) -> Quotes:
    terms = [_term_of(series) for series in dated.series]
    chosen = [index for index, term in enumerate(terms) if term is not None]
    if not chosen:
        message = _(
            "No series has a term such as 3M or 10Y. The series are: {series}.",
            series=[str(series) for series in dated.series[:30]],
        )
        raise dated.sheet.refusal(message)
    if len(families := _families([dated.series[index] for index in chosen])) > 1:
        dated.sheet.offers["series"] = {family: family for family in families}
    if name:
        chosen = _named_series(dated, chosen, name)
    elif others := [s.id for s, term in zip(dated.series, terms, strict=True) if term is None]:
        dated.sheet.note(
            _(
                "{file}: these are not points of a nominal curve, and were left out: {series}.",
                file=dated.sheet.name,
                series=others[:30],
            )
        )
    series = [dated.series[index] for index in chosen]
    if quote != "spot" and re.fullmatch(r"zc\d+yr", plain(series[0].id)):
        cause = _("The file holds zero-coupon yields, which are spot rates.")
        raise refuse(question(cause, "quote", ["spot"]), file=dated.sheet.name, key="quote")
    dates, rates = dated.read(chosen, together=True)
    return Quotes(np.array([terms[index] for index in chosen]), rates, dates, series)


def _named_series(dated: DatedRates, usable: list[int], name: str) -> list[int]:
    if family := [i for i in usable if plain(_family(dated.series[i])) == plain(name)]:
        return family
    found = [find_series(dated.series, part.strip()) for part in name.split(",")]
    if all(len(matches) == 1 and matches[0] in usable for matches in found):
        return [matches[0] for matches in found]
    series = [dated.series[index] for index in usable]
    message = _(
        "“{name}” does not name series that have a term. Those that do are: {series}.",
        name=name,
        series=list(map(str, series[:30])),
    )
    raise dated.sheet.refusal(message, key="series", choices=tuple(_families(series)))


def describe_series(quotes: Quotes, known: list[int], file: str, context: Context) -> None:
    """Say which series make the curve of one date, and refuse two for one term."""
    series = [quotes.series[index] for index in known]
    term, count = Counter(quotes.terms[known].tolist()).most_common(1)[0]
    if count > 1:
        rivals = [str(quotes.series[i]) for i in known if quotes.terms[i] == term]
        message = _(
            "More than one series has the {term:years}-year term: {series}.",
            term=term,
            series=rivals,
        )
        message = question(message, "series", _families(series) or [s.id for s in series])
        raise InputError(
            Problem(message, file=file, key="series", choices=tuple(_families(series)))
        )
    if any(s.label for s in series):
        context.note(
            _(
                "{file}: the curve is made of {series}.",
                file=file,
                series=[s.id for s in series],
            )
        )
    if any(_LONG_BENCHMARK.search(unaccented(str(s))) for s in series):
        context.note(
            _(
                "{file}: the long-term benchmark was given a term of {term:years} years.",
                file=file,
                term=_LONG_BENCHMARK_YEARS,
            )
        )
    if missing := sorted(set(quotes.terms.tolist()) - set(quotes.terms[known].tolist())):
        context.note(
            _(
                "{file}: that date has no rate for {count:count} of the terms, from "
                "{first:years} to {last:years} years.",
                file=file,
                count=len(missing),
                first=missing[0],
                last=missing[-1],
            )
        )


def _term_of(series: Series) -> float | None:
    described = unaccented(str(series))
    if _NOT_A_POINT.search(described):
        return None
    if _LONG_BENCHMARK.search(described):
        return _LONG_BENCHMARK_YEARS
    for name in filter(None, (series.label, series.id)):
        if (number := read_number(name.replace(",", "."))).point and not number.percent:
            return float(number.point)
        words = re.sub(r"^(?:bd|tb)\.cdn\.", "", unaccented(name)).replace("_", " ")
        for candidate in (name, *re.findall(r"(?<![\w.,])\d+(?:[.,]\d+)?[\s-]*[a-z]+", words)):
            if (term := read_term(candidate)) is not None:
                return term
    return None


def _family(series: Series) -> str:
    """Statistics Canada writes a series' group before a colon."""
    return series.family or (series.label or series.id).rpartition(":")[0].strip()


def _families(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(_family, series))))
