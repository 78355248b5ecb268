"""From a policy run to a valuation that projects the same policies under each scenario."""

import pytest

from simulations.errors import InputError
from valuation.services.runs import outputs, results, submissions


@pytest.fixture
def projection(book, demo):
    case = demo.example("policies.toml", book.segment)
    return demo.run(
        "Projection", demo.approved("Policies", case), case, book.segment, official=True
    )


@pytest.fixture
def version(book, projection):
    return outputs.save_proposal(
        actor=book.analyst, run=projection, number=1, name="Dynamic", base=book.version.pk
    )


def test_a_policy_run_gives_its_basis_to_a_valuation(book, projection, version):
    basis = dict(projection.version.assumptions)
    del basis["interest"]
    assert version.assumptions == book.version.assumptions | {"policy_basis": basis}


def test_saved_policy_cash_flows_are_never_valued_with_their_policies(
    book, projection, version, sign_in
):
    client, flows = sign_in(book.analyst), projection.saved_outputs.get()

    def suggested(version):
        address = f"/runs/new/calm/?version={version.pk}&segment={book.segment.pk}"
        return client.get(address).context["choices"].form.values()

    plain, choices = suggested(book.version), suggested(version)
    assert (plain["liabilities"], plain.get("policies")) == (flows.pk, None)
    assert choices["policies"] == projection.choices["policies"]
    assert choices.get("liabilities") != flows.pk
    choices |= {"liabilities": flows.pk, "liabilities_exclude_policies": True}
    with pytest.raises(InputError, match="which this run projects too"):
        submissions.submit_run(
            actor=book.analyst, version=version, segment=book.segment, choices=choices
        )


def test_saved_policy_cash_flows_are_not_valued_at_another_date(book, projection, sign_in):
    address = f"/runs/new/calm/?version={book.version.pk}&segment={book.segment.pk}"
    choices = sign_in(book.analyst).get(address).context["choices"].form.values()
    assert choices["valuation_date"] > projection.valuation_date.isoformat()
    with pytest.raises(InputError, match="not from this valuation date"):
        submissions.submit_run(
            actor=book.analyst, version=book.version, segment=book.segment, choices=choices
        )


def test_drill_downs_of_large_inputs_take_turns(book, projection, sign_in, monkeypatch):
    client, address = sign_in(book.analyst), f"/runs/{projection.pk}/detail/policy/?policy=P0001"
    monkeypatch.setattr(results, "LONGEST_WAIT_SECONDS", 0)
    with results._turn_for_large_input():
        assert client.get(address).status_code == 200
        monkeypatch.setattr(results, "LARGE_INPUT_BYTES", 1_000)
        assert "another large run" in client.get(address).content.decode()
    assert client.get(f"{address}-none").status_code == 400
    assert client.get(address).status_code == 200


def test_a_valuations_policies_are_projected_for_its_first_drill_down_only(
    book, projection, version, monkeypatch
):
    choices = {"policies": projection.choices["policies"], "liabilities": None}
    run = book.run(book.approve(version), **choices)
    first = results.detail_of(run, "scenario", {"scenario": "flat"})
    monkeypatch.delattr("simulations.calm.model.admit")
    assert results.detail_of(run, "scenario", {"scenario": "flat"}).digest() == first.digest()
    assert first["liability"] == pytest.approx(run.headline)
