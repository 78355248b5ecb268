"""The product's own names show in the reader's language. The French here is what 1.0.0 stored."""

import pytest

from calmweb.languages import get_language
from simulations.text import _, speaking, text_from_json, text_to_json
from tests.valuation.sample_business import PAR, curve_csv
from valuation.forms.filters import InputFilter
from valuation.models import AssumptionVersion, Input, Run, Upload

FRENCH = get_language("fr")
OUTPUT = ("Closing position, 2024-12-31 (run 7)", "Situation de clôture, 31 déc. 2024 (calcul 7)")


@pytest.mark.parametrize(
    ("model", "field", "facts", "english", "french"),
    [
        (Input, "name", {"source_run_id": 7}, *OUTPUT),
        (Input, "name", {}, "Pasted cells", "Cellules collées"),
        (
            Input,
            "reason",
            {"source_run_id": 7},
            "Run 7 became the official one.",
            "Le calcul 7 est devenu le calcul officiel.",
        ),
        (Run, "title", {"baseline_id": 1}, "Cost of Total v2", "Coût de Total v2"),
        (
            AssumptionVersion,
            "note",
            {},
            "Proposed by run #3 St. John. That run was a trial. Checked by me.",
            "Proposé par le calcul #3 St. John. Ce calcul était un essai. Checked by me.",
        ),
        (
            AssumptionVersion,
            "note",
            {},
            "Started from the illustrative template.\r\nLapses are ours.",
            "Créé à partir du gabarit donné à titre d’exemple.\r\nLapses are ours.",
        ),
    ],
)
def test_whoever_wrote_it_each_reads_their_own_language(model, field, facts, english, french):
    for stored in (english, french):
        row = model(**{field: stored}, **facts)
        assert getattr(row, field) == english
        with speaking(FRENCH):
            assert getattr(row, field) == french


@pytest.mark.parametrize(
    ("model", "field", "typed"),
    [
        (Run, "title", "Cost of capital"),
        (Input, "name", "Closing position"),
        (Input, "name", "Flux (calcul 12)"),
        (Input, "name", "Cash flows (run 12)"),
        (Upload, "name", "Cash flows (run 12)"),
        (Input, "reason", "Run 7 became the official one."),
        (AssumptionVersion, "note", "That run was a trial."),
    ],
)
def test_what_was_typed_stays_as_typed(model, field, typed):
    with speaking(FRENCH):
        assert getattr(model(**{field: typed}), field) == typed


def test_a_message_about_it_does_not_depend_on_who_made_it():
    saved = Input(name=OUTPUT[0], version=2, source_run_id=7)
    with speaking(FRENCH):
        message = _("{name} was saved.", name=str(saved))
    assert message.english() == f"{OUTPUT[0]} v2 was saved."
    with speaking(FRENCH):
        assert f"{OUTPUT[1]} v2" in str(text_from_json(text_to_json(message)))


def test_the_row_keeps_its_words_and_a_search_finds_those_shown(book):
    made_by = (book.run(), "curve")
    saved = book.save("curve", curve_csv(0.05), options=PAR, name=OUTPUT[0], source=made_by)
    with speaking(FRENCH):
        saved.refresh_from_db()
        assert vars(saved)["name"] == OUTPUT[0]
        assert Input.objects.get(name=saved.name) == saved
        for sought in ("situation de cloture", "Closing"):
            assert list(InputFilter({"q": sought}, Input.objects.all()).qs) == [saved]
