"""Which of a publisher's dated series are the points of a curve, and at what terms."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simulations.context import Context
from simulations.conventions import Correction
from simulations.curves.file_layouts import Quotes
from simulations.curves.quotes import Quote
from simulations.curves.series_names import (
    LONG_BENCHMARK,
    LONG_BENCHMARK_YEARS,
    coded_term,
    is_known_not_a_point,
    is_other_measure,
    note_other_measures,
    unusual_words,
    without_term,
    written_term,
)
from simulations.curves.stated_basis import quotes_in, read_otherwise
from simulations.curves.term_units import TermUnit, in_years
from simulations.errors import InputError, Problem, refuse
from simulations.files.findings import question
from simulations.files.grid import plain, unaccented
from simulations.files.numbers import read_number
from simulations.files.series import DatedRates, Series, find_series
from simulations.text import _

CURVE_POINTS = Correction(
    title=_("A curve leaves out spreads and other measures, and takes terms in publishers' codes"),
    release="2.0.0",
    of_reading=True,
)


def from_series(
    dated: DatedRates, quote: Quote, name: str | None, unit: TermUnit | None = None
) -> Quotes:
    terms = [written_term(series) for series in dated.series]
    if (points := _points(dated.series, quote, named=bool(name))) != terms and (
        not any(terms) or CURVE_POINTS.applies()
    ):
        terms = points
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
    else:
        _account_for_series(dated, chosen)
    series = [dated.series[index] for index in chosen]
    if quote != "spot" and re.fullmatch(r"zc\d+yr", plain(series[0].id)):
        cause = _("The file holds zero-coupon yields, which are spot rates.")
        raise refuse(question(cause, "quote", ["spot"]), file=dated.sheet.name, key="quote")
    dates, rates = dated.read(chosen, together=True)
    names = [one.label or one.id for one in series]
    years = in_years(dated.sheet, np.array([terms[i] for i in chosen]), names, unit, dated.corner)
    return Quotes(years, rates, dates, series, names=names)


def _points(series: Sequence[Series], quote: Quote, *, named: bool) -> list[float | None]:
    """Each series' term, or None if it is not on the curve. Series that were `named` all are."""
    terms = [coded_term(one) or written_term(one) for one in series]
    kinds = [quotes_in(str(one)) for one in series]
    has_own_kind = [quote] in kinds
    points = [
        None
        if is_other_measure(one)
        or (kind and quote not in kind and (has_own_kind or "forward" in kind))
        else term
        for one, term, kind in zip(series, terms, kinds, strict=True)
    ]
    return points if any(points) and not named else terms


def _account_for_series(dated: DatedRates, chosen: list[int]) -> None:
    """A publisher's own series are known by their labels. A user's headers may not be."""
    sheet, taken = dated.sheet, [dated.series[index] for index in chosen]
    others = [index for index in range(len(dated.series)) if index not in set(chosen)]
    if others:
        note_other_measures(sheet, [dated.series[index].id for index in others])
    if dated.stacked or any(one.label for one in dated.series):
        return
    unknown = [
        one.id
        for index in others
        if not is_known_not_a_point(one := dated.series[index])
        and not quotes_in(one.id)
        and dated.has_fractions(index)
    ]
    if unknown:
        sheet.doubt(f"no_term:{unknown[0]}", without_term(unknown), key="series")
    if alike := [dated.series[i].id for i in others if _could_be_point(dated, i, chosen)]:
        cause = _(
            "These were left out for their names, but their values are like the curve's and their "
            "terms are not on it: {names}.",
            names=alike[:12],
        )
        sheet.doubt(f"left_out:{alike[0]}", cause, key="series")
    words = [unusual_words(one) for one in taken]
    usual = Counter(words).most_common(1)[0][0]
    if all(map(is_other_measure, taken)):
        sheet.doubt("content", read_otherwise(taken[0].id, _("nominal interest rates")))
    elif odd := [one.id for one, own in zip(taken, words, strict=True) if own - usual]:
        cause = _(
            "These are not named like the other terms, but were taken as points of the curve: "
            "{names}.",
            names=odd[:12],
        )
        sheet.doubt(f"odd_series:{odd[0]}", cause, key="series")


def _could_be_point(dated: DatedRates, index: int, chosen: list[int]) -> bool:
    """Whether a supposed spread has a term of its own, and is within a quarter of the nearest."""
    one = dated.series[index]
    terms = {i: coded_term(dated.series[i]) or written_term(dated.series[i]) or 0 for i in chosen}
    if not (term := written_term(one)) or term in terms.values() or not is_other_measure(one):
        return False
    nearest = min(chosen, key=lambda i: abs(terms[i] - term))
    columns = (map(read_number, dated.cells(i).text[-200:].to_pylist()) for i in (index, nearest))
    own, beside = np.array([[n.value for n in c] for c in columns])
    both = ~np.isnan(own - beside)
    return bool(both.any() and (abs(own - beside) <= abs(beside) / 4)[both].all())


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
    if any(LONG_BENCHMARK.search(unaccented(str(s))) for s in series):
        context.note(
            _(
                "{file}: the long-term benchmark was given a term of {term:years} years.",
                file=file,
                term=LONG_BENCHMARK_YEARS,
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


def _family(series: Series) -> str:
    """Statistics Canada writes a series' group before a colon."""
    return series.family or (series.label or series.id).rpartition(":")[0].strip()


def _families(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(_family, series))))
