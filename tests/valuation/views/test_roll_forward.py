"""From a signed full valuation to its roll-forward, through the pages."""

import json

import pytest

from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv, present_value
from valuation.charts.conclusions import Earlier
from valuation.exports.opening import comparison
from valuation.forms.schema import PREFIX
from valuation.models import Action, AssumptionVersion, Run
from valuation.services import audit
from valuation.services.runs import results
from valuation.services.runs.backdrops import backdrop_of


def as_shown(layout):
    return {PREFIX + key: text for key, text in layout.form.typed.items()}


def copy_for_approximation(client, book):
    address = f"/assumptions/new/approximation/?copy={book.version.pk}"
    page = client.get(address).context
    client.post(address, as_shown(page["settings"]) | {"name": page["form"].initial["name"]})
    return AssumptionVersion.objects.get(assumption_set__name="Basis (CALM approximation)")


def full_valuation_at(book, date):
    return book.run(valuation_date=date, liabilities=book.save("liabilities", liabilities_csv()).pk)


def test_a_valuation_is_rolled_forward_with_nothing_typed_again(book, sign_in):
    full, client = book.run(), sign_in(book.analyst)
    address = f"/runs/new/approximation/?after={full.pk}"
    assert address in client.get(full.get_absolute_url()).text
    assert f"approximation/?copy={book.version.pk}" in client.get(address).text
    version = book.approve(copy_for_approximation(client, book))
    book.save("curve", curve_csv(0.05), options=PAR | {"date": "2025-03-31"})

    page = client.get(address).context
    assert (page["version"], page["changes"]) == (version, [])
    client.post(
        f"{address}&version={version.pk}&segment={book.segment.pk}",
        as_shown(page["choices"]) | {"idempotency_key": "once"},
    )
    rolled = finished(Run.objects.get(kind="approximation"))
    assert results.result_of(rolled)["calm_liability"] == full.headline
    assert rolled.headline == pytest.approx(present_value(0.05) * 1.05**0.25)
    assert "Rolled-forward liability" in client.get(rolled.get_absolute_url()).text

    # Either kind is the segment's figure for its quarter, and a full valuation comes first.
    book.sign(full)
    book.sign(rolled)
    assert backdrop_of(rolled).earlier == Earlier(
        full.headline, full.valuation_date, full.pk, "calm"
    )
    june, march = full_valuation_at(book, "2025-06-30"), full_valuation_at(book, "2025-03-31")
    assert backdrop_of(june).earlier.run == backdrop_of(march).official.run == rolled.pk
    label = comparison(results.record_of(june)).earlier_label
    assert str(label) == f"Previous official, at 2025-03-31 (run {rolled.pk}, CALM approximation)"
    book.sign(march)
    assert backdrop_of(june).earlier.run == march.pk


def test_assumptions_that_differ_from_the_valuation_are_pointed_out(book, sign_in):
    client = sign_in(book.analyst)
    copy_for_approximation(client, book)
    full = book.run(book.approve(book.revise(0.03)))
    page = client.get(f"/runs/new/approximation/?after={full.pk}")
    assert [change.row.key for change in page.context["changes"]] == ["scenarios.own"]
    assert "These assumptions differ" in page.text


def test_the_liability_after_the_tax_adjustment_is_signed_for_too(book, sign_in):
    book.values |= {"tax": {"rate": 0.3}}
    run = book.run(book.approve(book.draft("Taxed")), tax={"future_tax_asset": 1000})
    reported = present_value(0.04) + 1000
    assert f"{reported:,.0f}" in sign_in(book.manager).get(f"/runs/{run.pk}/sign-off/").text
    book.sign(run)
    signed = json.loads(audit.events_of(run).get(action=Action.SIGNED_OFF).after)
    assert signed["reported_liability"] == pytest.approx(reported)
