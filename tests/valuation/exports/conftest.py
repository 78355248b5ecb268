import datetime as dt
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from simulations.cases import kind
from simulations.cases.run import build_case, run_case
from tests.simulations.case_runner import context_with
from tests.valuation.exports import sample_dashboard, sample_kind
from valuation.exports.manifest import AssumptionVersion, build_manifest
from valuation.exports.record import Approval, RunFacts, RunRecord, SignOff, Status

NOON = dt.datetime(2025, 1, 20, 12, 0, tzinfo=dt.UTC)


@pytest.fixture
def record(monkeypatch):
    """An official run of the sample kind, in which every name that a user types is awkward."""
    monkeypatch.setattr(kind, "kind_names", lambda: ("sample",))
    module = SimpleNamespace(KIND=sample_kind.KIND)
    monkeypatch.setitem(sys.modules, "simulations.cases.kinds.sample", module)
    monkeypatch.setitem(sys.modules, "valuation.charts.kinds.sample", sample_dashboard)
    case, context = build_case(sample_kind.VALUES), context_with(sample_kind.FILES)
    result = run_case(case, context)
    manifest = build_manifest(
        case,
        result,
        context.read_file,
        assumptions=AssumptionVersion(name="<r>basis & co</r>", version=3, approver="manager"),
        uploads={"amounts": {"title": "Flows", "filename": "../Année 1.csv", "version": 2}},
    )
    facts = RunFacts(
        status=Status.OFFICIAL,
        number=12,
        title=sample_kind.MARKUP,
        segment=sample_kind.FORMULA,
        submitted_by="analyst",
        submitted_at=NOON,
        approvals=(Approval(action="approved", by="manager", at=NOON, comment="https://a.test"),),
        sign_off=SignOff(by="manager", at=NOON, reasons={"span": "Immaterial"}),
        corrected_inputs=("amounts",),
    )
    return RunRecord(case, result, manifest, context.read_file, facts)


@pytest.fixture
def trial(record):
    return replace(record, facts=RunFacts(status=Status.TRIAL, number=13))
