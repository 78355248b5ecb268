"""Events as sentences with labelled details, in the reader's language."""

import ast
import re
from contextlib import contextmanager

import pytest
from django.test import Client
from django.utils import translation

from calmweb.languages import get_language
from simulations.text import speaking
from tests.processes import ROOT
from valuation.models import Action, AuditEvent, Job, Permission, Role, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.assumptions import drafting
from valuation.services.closes import editing
from valuation.services.closes.drop_reviews import State
from valuation.services.data import segments
from valuation.services.history import sentences, telling, values


@contextmanager
def reading_in(code):
    with translation.override(code), speaking(get_language(code)):
        yield


def read(event, code="en"):
    """Its sentence, what it changed, and what it stated."""

    def plain(text):
        return str(text).replace("\N{NO-BREAK SPACE}", " ")

    with reading_in(code):
        (one,) = telling.told([event])
        changes = {plain(f.label): (plain(f.before), plain(f.after)) for f in one.changes}
        return (
            plain(one.sentence()),
            changes,
            {plain(f.label): plain(f.after) for f in one.statements},
        )


def last(action):
    return AuditEvent.objects.filter(action=action).first()


def test_every_action_and_every_code_has_its_wording():
    assert sentences.SENTENCES.keys() | sentences.JOB_SENTENCES.keys() == set(Action)
    assert all(own.keys() == set(Job.Purpose) for own in sentences.JOB_SENTENCES.values())
    assert values.PERMISSIONS.keys() == set(Permission)
    assert values.DROP_STATES.keys() >= set(State)


def test_every_sentence_is_given_the_values_that_it_names(db):
    (one,) = telling.told([AuditEvent(action=Action.SIGNED_IN)])
    source = ast.parse((ROOT / "valuation/services/history/sentences.py").read_text())
    texts = [node.value for node in ast.walk(source) if isinstance(node, ast.Constant)]
    named = set(re.findall(r"{(\w+)}", " ".join(map(str, texts))))
    assert named == one.sentence().values.keys()


@pytest.mark.parametrize(
    ("change", "english", "french", "rows"),
    [
        (
            {"is_active": False},
            "administrator deactivated analyst.",
            "administrator a désactivé le compte analyst.",
            {"Peut se connecter": ("Oui", "Non")},
        ),
        (
            {"role": Role.MANAGER},
            "administrator changed the role of analyst to Manager.",
            "administrator a attribué le rôle « Gestionnaire » à analyst.",
            {"Rôle": ("Analyste", "Gestionnaire")},
        ),
    ],
)
def test_a_change_to_a_person_says_which(administrator, analyst, change, english, french, rows):
    people.change_person(actor=administrator, person=analyst, **change)
    assert read(last(Action.USER_CHANGED))[0] == english
    assert read(last(Action.USER_CHANGED), "fr") == (french, rows, {})


def test_an_edit_shows_only_the_settings_that_changed(book):
    draft = book.draft("Second")
    strategy = {"shortfall": "sell", "buy": [{"term": 1, "weight": 1.0}]}
    drafting.revise(actor=book.analyst, version=draft, values=book.values | {"strategy": strategy})
    sentence, changes, _stated = read(last(Action.EDITED), "fr")
    assert sentence == "analyst a modifié l’ébauche Second v1."
    assert ("Emprunt", "Vente d’actif") in changes.values()
    assert len(changes) < 5


def test_a_sign_off_shows_its_figure_and_the_files_of_its_run_by_name(book):
    run = book.run()
    book.sign(run)
    sentence, _changes, stated = read(last(Action.SIGNED_OFF))
    assert sentence == f"manager signed off run #{run.pk} Annuities."
    assert stated["Adopted liability"] == f"{run.headline_text} CAD"
    stated = read(last(Action.RUN_SUBMITTED), "fr")[2]
    assert stated["Courbe de rendement"] == "curve v1"
    assert (stated["Date d’évaluation"], stated["Essai"]) == ("31 déc. 2024", "Non")


def test_a_close_is_recorded_in_english_and_read_and_found_in_french(company, sign_in):
    with reading_in("fr"):
        close = company.first()
        editing.write_commentary(actor=company.book.analyst, subject=close, commentary="Total")
    event = last(Action.CLOSE_COMMENTED)
    assert event.object_name == f"Whole company · CALM · {close.date}"
    sentence, changes, _stated = read(event, "fr")
    assert "la clôture Société entière · MCAB · " in sentence
    assert list(changes.values()) == [("", "Total")]
    ((label, _values),) = read(event)[1].items()
    assert label == f"Commentary on {event.object_name}"
    reader = sign_in(company.book.manager)
    page = reader.get("/history/?q=societe", headers={"accept-language": "fr"}).context["page"]
    assert event in page


def test_nothing_that_a_close_and_its_runs_record_is_shown_as_stored(objects):
    with reading_in("fr"):
        told = telling.told(AuditEvent.objects.all())
        raw = [f for one in told for f in (*one.changes, *one.statements) if f.is_raw]
    assert len({one.event.action for one in told}) > 12
    assert raw == []


def test_a_refusal_gives_its_reason_in_french(auditor, sign_in):
    sign_in(auditor).get("/segments/new/")
    sentence, _changes, stated = read(last(Action.REFUSED), "fr")
    assert sentence == "auditor a reçu un refus d’autorisation."
    assert stated == {
        "Action tentée": "GET /segments/new/",
        "Motif": "Votre rôle ne le permet pas.",
    }


@pytest.mark.parametrize("stored", ["{not json", "[1]", '{"role": "king"}', '{"odd": 0.25}'])
def test_an_altered_event_is_shown_as_it_is_stored(db, stored):
    event = AuditEvent(action=Action.USER_ADDED, object_type="user", after=stored)
    (one,) = telling.told([event])
    (fact,) = [*one.changes, *one.statements]
    assert fact.is_raw
    assert fact.after in stored


def test_what_was_typed_stays_text_on_the_page_and_the_timeline(analyst, sign_in):
    segment = segments.save_segment(actor=analyst, name="<b>{who}</b>", description="<i>Yes")
    for path in ("/history/", segment.get_absolute_url()):
        page = sign_in(analyst).get(path).text
        assert "<strong>analyst</strong> created the segment" in page
        assert "&lt;b&gt;{who}&lt;/b&gt;" in page
        assert not re.search("<b>{who}|<i>Yes", page)


@pytest.mark.parametrize("sought", ["analyst", "helene", "Côté", "côté hélène", "Hélène Roy"])
def test_any_name_of_a_person_finds_what_they_did(analyst, auditor, sign_in, sought):
    analyst.first_name, analyst.last_name = "Hélène", "Roy"
    event = audit.record(analyst, Action.EXPORTED)
    audit.record(auditor, Action.EXPORTED)
    User.objects.filter(pk=analyst.pk).update(first_name="Hélène", last_name="Côté")
    secret = people.create_token(actor=auditor, name="x", days=1, read_only=True)[1]
    assert list(sign_in(auditor).get("/history/", {"q": sought}).context["page"]) == [event]
    script = Client(headers={"authorization": f"Bearer {secret}"})
    found = script.get("/api/v1/events/", {"q": sought}).json()["results"]
    assert [one["sequence"] for one in found] == [event.sequence]
