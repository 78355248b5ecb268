import pytest

from simulations.errors import InputError
from simulations.results import Proposal, Result
from simulations.stochastic.presets import PRESETS
from tests.valuation.api.callers import call, caller
from valuation.models import AssumptionVersion
from valuation.services.runs import outputs, results

MODEL = {"preset": "custom", **PRESETS["cir-2009"].parameters}
FITTED = {"model": MODEL, "stochastic": {"criteria": "cia-2009", "count": 500}}


@pytest.fixture
def run(demo, monkeypatch):
    """Any finished run, made to propose a model for valuations."""
    case = demo.example("estimation.toml")
    finished = demo.run("Estimates", demo.approved("Estimation", case), case)
    proposing = Result(proposals=[Proposal("Fitted", "calm", FITTED)])
    monkeypatch.setattr(results, "result_of", lambda run: proposing)
    return finished


def test_what_a_proposal_leaves_open_starts_as_a_new_form_would(run, analyst):
    draft = outputs.save_proposal(actor=analyst, run=run, number=1, name="New").assumptions
    assert draft["model"]["long"]["mean"] == 0.06819
    assert draft["scenarios"]["set"] == "cia-2010"
    assert draft["strategy"]["buy"]


def test_a_proposal_can_keep_the_rest_of_an_approved_basis(run, demo, analyst):
    case = demo.example("calm.toml", demo.segment("Annuities"))
    case["stochastic"]["cte"] = 65
    base = demo.approved("Basis", case)
    draft = outputs.save_proposal(actor=analyst, run=run, number=1, name="New", base=base.pk)
    assert draft.assumptions["strategy"] == base.assumptions["strategy"]
    assert draft.assumptions["model"]["long"]["mean"] == 0.06819
    assert (draft.assumptions["stochastic"]["cte"], draft.status) == (65, "draft")
    assert draft.assumptions["stochastic"]["criteria"] == "cia-2009"


def test_a_base_of_another_kind_is_refused(run, analyst):
    with pytest.raises(InputError, match="approved assumptions of the same run type"):
        outputs.save_proposal(actor=analyst, run=run, number=1, name="New", base=run.version_id)


def test_estimates_replace_the_preset_of_their_base(demo, analyst):
    case = demo.example("estimation.toml")
    run = demo.run("Estimates", demo.approved("Estimation", case), case)
    base = demo.approved("Fit", {"kind": "fit", "model": {"preset": "vasicek-2021"}, "room": 4})
    draft = outputs.save_proposal(actor=analyst, run=run, number=1, name="New", base=base.pk)
    model = draft.assumptions["model"]
    assert (model["preset"], model["long"]["form"]) == ("custom", "cir")
    assert draft.assumptions["room"] == 4


def test_the_api_takes_a_base(run, demo, analyst):
    base = demo.approved("Basis", demo.example("calm.toml", demo.segment("Annuities")))
    client, path = caller(analyst), f"runs/{run.pk}/proposals/1/"
    call(client, "post", path, 400, {"name": "New", "base": run.version_id})
    saved = call(client, "post", path, 201, {"name": "New", "base": base.pk})
    draft = AssumptionVersion.objects.get(pk=saved["id"])
    assert draft.assumptions["strategy"] == base.assumptions["strategy"]


def test_index_estimates_keep_the_funds_and_other_indices_of_an_approved_basis(demo, analyst):
    history = demo.example("index_fit.toml")
    run = demo.run("Returns", demo.approved("Index models", history), history)
    base = demo.approved("Basis", demo.example("segfund.toml", demo.segment("Funds")))
    draft = outputs.save_proposal(actor=analyst, run=run, number=1, name="New", base=base.pk)
    before, after = base.assumptions, draft.assumptions
    estimated = results.result_of(run).tables
    assert after["funds"] == before["funds"]
    assert [row["mean"] for row in after["indices"][:3]] == list(estimated["parameters"]["mean"])
    assert after["indices"][3:] == before["indices"][3:]
    values = [row["value"] for row in after["correlations"]]
    assert values == [*estimated["correlations"]["value"], 0.1]
