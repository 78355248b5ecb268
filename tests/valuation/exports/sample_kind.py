"""A small kind of run that uses every sort of setting, column and dashboard block."""

import datetime as dt
from typing import Literal

import numpy as np

from simulations.cases.kind import Case, Kind
from simulations.files.source import FileInput
from simulations.results import Check, Column, Figure, Output, Proposal, Result, Table
from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit

# What a spreadsheet, a browser or Typst would act on.
FORMULA = "=1+1"
MARKUP = '<b>x</b> #panic("run") *y* $z$'


class Amounts(FileInput):
    sheet: str | None = setting(_("Sheet"), None)


class Purchase(Section):
    term: int = setting(_("Term"), unit=Unit.YEARS)


class Draws(Section):
    seed: int = setting(_("Seed"), 20241231, unit=Unit.INDEX, per_run=True)


class Basis(Section):
    margin: float = setting(
        _("Margin"), 0.1, unit=Unit.RATE, standard_range=(0.05, 0.2), cites="210059, 2350.01"
    )
    shortfall: Literal["sell", "borrow"] = setting(
        _("Shortfall"), "sell", choices={"sell": _("Sell assets"), "borrow": _("Borrow")}
    )
    spread: float = setting(
        _("Spread"), 0.005, unit=Unit.BASIS_POINTS, shown_when=("shortfall", ("borrow",))
    )
    buy: tuple[Purchase, ...] = setting(_("Purchase"), ())
    draws: Draws | None = setting(_("Draws"), None)


class SampleCase(Basis, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    amounts: Amounts = setting(_("Amounts"))
    more: tuple[Amounts, ...] = setting(_("More amounts"), ())


def calculate(case, context):
    amounts = [float(line) for line in context.read_file(case.amounts.file).split()]
    return sample_result(sum(amounts) * (1 + case.margin))


def sample_result(liability=1_100_000.0, residual=1e-10):
    rows = {
        "name": Column(_("Name"), Unit.TEXT, ["base", FORMULA, MARKUP], {"base": _("Base")}),
        "year": Column(_("Year"), Unit.INDEX, [0, 1, 2]),
        "amount": Column(_("Amount"), Unit.MONEY, [liability, -0.1, np.nan]),
        "residual": Column(_("Residual"), Unit.MONEY, [residual, 0.0, 0.0]),
        "rate": Column(_("Rate"), Unit.RATE, [0.0325, 1 / 3, -0.001]),
        "day": Column(_("Date"), Unit.DATE, ["2024-12-31", None, "2054-06-30"]),
        "passed": Column(_("Verdict"), Unit.VERDICT, [np.True_, False, None]),
        "why": Column(_("Why"), Unit.TEXT, [_("On {d:date}", d=dt.date(2024, 1, 2)), "é", None]),
    }
    return Result(
        figures={
            "liability": Figure(_("Liability"), liability),
            "yield": Figure(_("Yield"), np.float64(0.0325), Unit.RATE),
        },
        checks=(
            Check(
                "range", _("Range"), np.True_, _("Gap {gap:money}", gap=np.nan), "210059, 2320.50"
            ),
            Check("span", _("Span"), False, _("Misses {name}", name=MARKUP), "210059, 2330.32"),
        ),
        tables={"rows": Table(_("Rows"), rows)},
        notes=(_("Took {name}", name=FORMULA),),
        editions=("210059",),
        generator="PCG64",
        outputs={"flows": Output(_("Flows"), "amounts", "flows.csv", b"1\n", {"sheet": "A"})},
        proposals=(Proposal(_("Fitted"), "sample", {"margin": 0.2}),),
    )


KIND = Kind(
    "sample",
    _("Sample"),
    _("Adds a margin."),
    SampleCase,
    Basis,
    calculate,
    "liability",
    _("Liability"),
)
VALUES = {
    "kind": "sample",
    "valuation_date": "2024-12-31",
    "amounts": {"file": "data/a.csv"},
    "more": [{"file": "other/a.csv"}],
    "draws": {"seed": 7},
}
FILES = {"data/a.csv": b"400000\n600000\n", "other/a.csv": b"abc"}
