"""Two runs side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from simulations.text import Text, _
from simulations.units import AMOUNTS, Unit
from valuation.models import Job, Permission, Run
from valuation.services.closes import bridges
from valuation.services.runs import comparisons, explaining, finding, shares
from valuation.services.runs.backdrops import currency_of
from valuation.services.runs.differences import differences_between
from valuation.views.access import POST, Request, page
from valuation.views.common import named_in_query, render_with_charts


@dataclass
class _Side:
    """One of the two runs, and the search for another to take its place."""

    name: str
    title: Text
    run: Run | None
    other: Run | None
    words: str

    @property
    def unit(self) -> Text:
        """What its run's figure needs after it."""
        if self.run and self.run.headline_unit == Unit.BASIS_POINTS:
            return _("bp")
        return currency_of(self.run) if self.run and self.run.headline_unit in AMOUNTS else ""

    def address(self, run: Run) -> str:
        both = dict.fromkeys(("before", "after"), self.other.pk if self.other else "")
        return reverse("compare", query=both | {self.name: run.pk})

    @cached_property
    def found(self) -> tuple[list[finding.Offer], int]:
        if self.other and not self.words:
            natural = finding.counterparts(self.other, later=self.name == "after")
            if natural := [offer for offer in natural if offer.run != self.run]:
                return natural, len(natural)
        return finding.search(self.words, self.other)

    @property
    def offers(self) -> list[tuple[finding.Offer, str]]:
        return [(offer, self.address(offer.run)) for offer in self.found[0]]

    @property
    def matches(self) -> int:
        return self.found[1]


def _side(request: Request, name: str, title: Text, run: Run | None, other: Run | None) -> _Side:
    # What names no finished run is taken as a search, so that a mistyped number is answered.
    words = request.GET.get(f"find_{name}", "" if run else request.GET.get(name, ""))
    return _Side(name, title, run, other, words.strip())


@page(Permission.READ)
def compare(request: Request) -> HttpResponse:
    finished = Run.objects.listed().exclude(result_sha256="")
    before, after = (named_in_query(request, name, finished) for name in ("before", "after"))
    if after and "before" not in request.GET:
        before = finding.usual_start(after)
    sides = [
        _side(request, "before", _("From this run"), before, after),
        _side(request, "after", _("To this run"), after, before),
    ]
    for side in sides:
        if request.headers.get("X-Part") == side.name:
            return render(request, "runs/compare_offers.html", {"side": side})
    searched = [side for side in sides if request.GET.get(f"find_{side.name}", "").strip()]
    if sure := [side for side in searched if side.matches == 1]:
        query: dict[str, int | str] = {side.name: side.run.pk if side.run else "" for side in sides}
        query |= {side.name: side.found[0][0].run.pk for side in sure}
        query |= {f"find_{side.name}": side.words for side in searched if side not in sure}
        return redirect(reverse("compare", query=query))
    context: dict[str, Any] = {"before": before, "after": after, "sides": sides}
    if before and after:
        context |= _differences(before, after)
    elif not (before or after):
        context["pairs"] = finding.latest_pairs()
    return render_with_charts(request, "runs/compare.html", context, [context.get("chart")])


def _differences(before: Run, after: Run) -> dict[str, Any]:
    currencies = list(dict.fromkeys(map(currency_of, (before, after))))
    attributable = before.kind == after.kind and len(currencies) == 1
    comparison = comparisons.latest_comparison(before, after) if attributable else None
    differences = differences_between(before, after)
    moved, same = explaining.figure_rows(differences.figures)
    passed_alone = [pair for pair in differences.checks if all(c.passed for c in pair if c)]
    context: dict[str, Any] = {
        "conclusion": [explaining.conclusion(before, after)],
        "of_totals": bool(shares.shares_of(before) or shares.shares_of(after)),
        "attributable": attributable,
        "analysed": bridges.between(before, after) if len(currencies) == 1 else [],
        "currency_codes": currencies,
        "differences": differences,
        "moved": moved,
        "same": same,
        "verdicts": [pair for pair in differences.checks if pair not in passed_alone],
        "passed_alone": passed_alone,
        "comparison": comparison,
    }
    if comparison and comparison.job.status == Job.Status.DONE:
        bridge = explaining.Steps.of(comparison)
        context |= {"bridge": bridge, "chart": bridge.chart(before, after)}
        context["conclusion"].append(bridge.main_step(currencies[0]))
    return context


@page(Permission.RECALCULATE, POST)
def attribute(request: Request, before: int, after: int) -> HttpResponse:
    first, second = (get_object_or_404(Run, pk=pk) for pk in (before, after))
    return redirect(comparisons.request_comparison(actor=request.user, before=first, after=second))
