"""From a policy run to a valuation that projects the same policies under each scenario."""

import pytest

from simulations.errors import InputError
from valuation.services import outputs, runs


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
        runs.submit_run(actor=book.analyst, version=version, segment=book.segment, choices=choices)


def test_saved_policy_cash_flows_are_not_valued_at_another_date(book, projection, sign_in):
    address = f"/runs/new/calm/?version={book.version.pk}&segment={book.segment.pk}"
    choices = sign_in(book.analyst).get(address).context["choices"].form.values()
    assert choices["valuation_date"] > projection.valuation_date.isoformat()
    with pytest.raises(InputError, match="not from this valuation date"):
        runs.submit_run(
            actor=book.analyst, version=book.version, segment=book.segment, choices=choices
        )
