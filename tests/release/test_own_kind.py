"""A kind of run that someone wrote against 1.0.0, in one file, is still found and still runs."""

import sys

import pytest

from simulations.cases import kind, kinds
from simulations.cases.run import build_case, run_case
from simulations.context import Context

SOURCE = """
import datetime as dt

from simulations.cases.kind import Case, Kind
from simulations.files.curve import CurveFile
from simulations.results import Figure, Result
from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit


class Assumptions(Section):
    margin: float = setting(_("Margin"), 0.1, unit=Unit.RATE, standard_range=(0.05, 0.2))


class EndowmentCase(Assumptions, Case):
    valuation_date: dt.date = setting(_("Valuation date"))
    curve: CurveFile = setting(_("Yield curve"))


def calculate(case, context):
    factor = case.curve.read(context, case.valuation_date).curve.discount(10)
    return Result({"value": Figure(_("Value"), 1000 * factor * (1 + case.margin))})


KIND = Kind(
    "endowment", _("Title"), _("Text"), EndowmentCase, Assumptions, calculate, "value", _("Value")
)
"""


@pytest.fixture
def _installed(tmp_path, monkeypatch):
    (tmp_path / "endowment.py").write_text(SOURCE, encoding="utf-8")
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(tmp_path)])
    kind.kind_names.cache_clear()
    yield
    sys.modules.pop(f"{kinds.__name__}.endowment", None)
    kind.kind_names.cache_clear()


@pytest.mark.usefixtures("_installed")
def test_a_module_among_the_kinds_is_a_kind():
    curve = {"file": "curve.csv", "quote": "spot", "compounding": "annual"}
    case = build_case({"kind": "endowment", "valuation_date": "2024-12-31", "curve": curve})
    result = run_case(case, Context(lambda name: b"term,rate\n1,4%\n30,4%\n"))
    assert result["value"] == pytest.approx(1100 / 1.04**10)
    assert "endowment" in [found.name for found in kind.all_kinds()]
