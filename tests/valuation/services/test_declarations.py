"""The services follow what a kind declares, whatever it calls itself and its fields."""

import datetime as dt
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pydantic import create_model

from simulations.alm.liability_file import LiabilityFile
from simulations.cases import kind as registry
from simulations.cases.kind import Case, Kind, SpecialFields
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError
from simulations.ifrs17.claims.position_file import PositionFile
from simulations.policies.policy_file import PolicyFile
from simulations.results import Column, Figure, Output, Result, Table
from simulations.settings import Section, setting
from simulations.text import _
from simulations.units import Unit
from tests.valuation.sample_business import PAR, finished, liabilities_csv
from valuation.services import work
from valuation.services.assumptions import drafting
from valuation.services.closes import running, slots, starting
from valuation.services.closes.boards import Board
from valuation.services.errors import Conflict
from valuation.services.runs import outputs, results, submissions

OTHER_NAMES = SpecialFields(
    date="as_at", curve="rates", opening="brought_in", policies="lives", cash_flows="dues", seed="n"
)


class Basis(Section):
    limit: float = setting(_("Limit"), 1.0)


class Undeclared(Basis, Case):
    def scenario_key(self):
        return "one set"


class Declared(Undeclared):
    special_fields = OTHER_NAMES


def calculate(case, context):
    limits = Table(_("Limits"), {"limit": Column(_("Limit"), Unit.NUMBER, [case.limit])})
    return Result(
        figures={"total": Figure(_("Total"), 1.0)},
        tables={"limits": limits},
        generator="PCG64",
        outputs={
            "carried": Output(_("A"), "ifrs17_position", "a.csv", PositionFile.template.encode()),
            "projected": Output(_("B"), "liabilities", "b.csv", liabilities_csv()),
        },
    )


class Kinds:
    """Four kinds on one case, and runs of them."""

    def __init__(self, book, base):
        self.book, self.names = book, base.special_fields
        names = self.names
        fields = {
            names.date: (dt.date, setting(_("Date"))),
            names.curve: (CurveFile | None, setting(_("Curve"), None)),
            names.opening: (PositionFile | None, setting(_("Opening"), None)),
            names.policies: (PolicyFile | None, setting(_("Policies"), None)),
            names.cash_flows: (LiabilityFile | None, setting(_("Cash flows"), None)),
            names.seed: (int, setting(_("Seed"), 7)),
        }
        case = create_model("Ledger", __base__=base, **fields)
        ledger = Kind("ledger", _("Ledger"), _("Adds."), case, Basis, calculate, "total", _("Sum"))
        ledger = replace(ledger, criteria_table="limits")
        self.all = [
            ledger,
            replace(ledger, name="strict", needs_projection_at_date=True),
            replace(ledger, name="census", projection_output="projected"),
            replace(ledger, name="assay", calibrates=True),
        ]
        self.versions = {}

    def version(self, kind, limit=1.0):
        if (name := f"{kind} {limit}") not in self.versions:
            draft = drafting.create_set(
                actor=self.book.analyst, kind=kind, name=name, values={"limit": limit}
            )
            self.versions[name] = self.book.approve(draft)
        return self.versions[name]

    def run(self, kind="ledger", date="2024-12-31", limit=1.0, **files):
        choices = {getattr(self.names, role): saved.pk for role, saved in files.items()}
        run = submissions.submit_run(
            actor=self.book.analyst,
            version=self.version(kind, limit),
            segment=self.book.segment,
            choices={self.names.date: date, **choices},
        )
        return finished(run)

    def output(self, run, key):
        return outputs.save_output(actor=self.book.analyst, run=run, key=key)

    def curve(self, date, **given):
        content = f"date,term,rate\n{date},1,4%\n{date},30,4%\n".encode()
        return self.book.save("curve", content, options=PAR, **given)


@pytest.fixture(params=[Declared, Undeclared])
def kinds(request, book, monkeypatch):
    """`Undeclared` is a case written for release 1.0.0, whose fields have the usual names."""
    kinds = Kinds(book, request.param)
    names = (*registry.kind_names(), *(kind.name for kind in kinds.all))
    for importer in ("valuation.views.common", "simulations.cases.kind"):
        monkeypatch.setattr(f"{importer}.kind_names", lambda: names)
    for kind in kinds.all:
        module = SimpleNamespace(KIND=kind)
        monkeypatch.setitem(sys.modules, f"simulations.cases.kinds.{kind.name}", module)
    return kinds


@pytest.fixture
def suggested(kinds, book, sign_in):
    def on_the_form(role):
        address = f"/runs/new/ledger/?version={kinds.version('ledger').pk}"
        page = sign_in(book.analyst).get(f"{address}&segment={book.segment.pk}")
        return page.context["choices"].form.values().get(getattr(kinds.names, role))

    return on_the_form


def test_a_run_has_its_cases_date_and_seed(kinds):
    run = kinds.run(date="2021-06-30")
    assert run.valuation_date == results.record_of(run).valuation_date == dt.date(2021, 6, 30)
    assert run.manifest["seeds"] == {kinds.names.seed: 7}


def test_the_curve_suggests_the_date_and_must_suit_it(kinds, suggested):
    market = kinds.curve("2021-06-30")
    assert (suggested("date"), suggested("curve")) == ("2021-06-30", market.pk)
    with pytest.raises(InputError) as refusal:
        kinds.run(date="2024-12-31", curve=market)
    assert [problem.key for problem in refusal.value.problems] == [kinds.names.curve]

    built = kinds.curve("2021-03-31", source=(kinds.run(), "built"))
    kinds.run(date="2021-03-31", curve=built)
    assert suggested("curve") == built.pk


def test_a_run_opens_only_on_an_official_one(kinds, book, suggested):
    first = kinds.run(date="2023-12-31")
    position = kinds.output(first, "carried")
    second = kinds.run(opening=position)
    assert suggested("opening") is None
    with pytest.raises(Conflict, match="which is not official"):
        book.sign(second)
    book.sign(first)
    assert suggested("opening") == position.pk
    book.sign(second)


def test_projected_cash_flows_count_once_and_at_their_own_date(kinds, book, suggested):
    lives = book.save("policies", PolicyFile.template.encode())
    flows = kinds.output(kinds.run("census", policies=lives), "projected")
    assert suggested("cash_flows") == book.liabilities.pk
    with pytest.raises(InputError, match="which this run projects too"):
        kinds.run(policies=lives, cash_flows=flows)
    with pytest.raises(InputError, match="not from this valuation date"):
        kinds.run("strict", date="2025-03-31", cash_flows=flows)
    assert kinds.run("strict", cash_flows=flows).result_sha256
    assert kinds.run("ledger", date="2025-03-31", cash_flows=flows).result_sha256


def test_a_calibrating_kind_is_evidence_for_the_others(kinds):
    run, other_criteria, same = kinds.run(), kinds.run("assay", limit=2.0), kinds.run("assay")
    assert set(results.calibrations_of(run)) == {other_criteria, same}
    assert results.calibration_evidence(run) == same
    assert not results.calibrations_of(same)


def test_a_run_whose_case_is_no_longer_valid_still_lists_and_opens(kinds, book, sign_in):
    run, client = kinds.run(), sign_in(book.manager)
    stricter = create_model("Stricter", __base__=run.run_kind.case, new=(int, setting(_("New"))))
    sys.modules["simulations.cases.kinds.ledger"].KIND = replace(run.run_kind, case=stricter)
    with pytest.raises(InputError):
        results.record_of(run)
    for address in ("/runs/", f"/runs/{run.pk}/tables/", f"/runs/{run.pk}/sign-off/"):
        page = client.get(address)
        assert (page.status_code, run.title in page.text) == (200, True)


def test_a_kind_that_declares_nothing_has_closes_of_its_own(kinds, book):
    first = kinds.run(curve=kinds.curve("2024-12-31"))
    book.sign(first)
    close = starting.start_close(actor=book.analyst, date=dt.date(2025, 3, 31), basis="ledger")
    (slot,) = Board(close).missing_files
    slots.choose_input(actor=book.analyst, slot=slot, saved=kinds.curve("2025-03-31"))
    running.run_all(actor=book.analyst, close=close)
    work.work_until_idle()
    (row,) = Board(close).rows
    assert (row.opening, row.figure, row.movement.job.status) == (1.0, 1.0, "done")
    assert row.run.valuation_date == close.date
    assert row.run.inputs.get(key=kinds.names.opening).input.source_run == first
