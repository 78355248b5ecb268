from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db import IntegrityError, transaction

from simulations.errors import InputError
from tests.valuation.accounts import person
from tests.valuation.sample_business import finished, present_value
from valuation.models import Action, AssumptionVersion, AuditEvent, Editor
from valuation.services import audit
from valuation.services.assumptions import deciding, describing, drafting
from valuation.services.data import inputs
from valuation.services.errors import Conflict, Forbidden
from valuation.services.queue import jobs
from valuation.services.runs import attention, costing


def statuses(book):
    return list(
        book.version.assumption_set.versions.order_by("number").values_list("status", flat=True)
    )


def test_a_change_to_an_approved_version_is_a_new_draft_that_supersedes_it_once_approved(book):
    approved = book.version.assumptions
    draft = book.revise(0.03)
    assert statuses(book) == ["approved", "draft"]
    book.approve(draft)
    assert statuses(book) == ["superseded", "approved"]
    assert AssumptionVersion.objects.get(pk=book.version.pk).assumptions == approved


def test_an_older_submission_cannot_replace_a_newer_approval(book):
    older = book.submitted(book.revise(0.03))
    book.approve(book.revise(0.02, version=older))
    with pytest.raises(Conflict):
        deciding.approve(actor=book.manager, version=older)
    assert statuses(book) == ["superseded", "superseded", "approved"]


def test_a_rejection_needs_a_reason_and_is_final(book):
    version = book.submitted(book.revise(0.03))
    with pytest.raises(InputError, match="Say why"):
        deciding.reject(actor=book.manager, version=version, reason="  ")
    deciding.reject(actor=book.manager, version=version, reason="Too low.")
    with pytest.raises(Conflict, match="Rejected"):
        deciding.approve(actor=book.manager, version=version)
    assert list(attention.versions_to_finish(book.analyst)) == [version]


@pytest.mark.parametrize("superuser", [False, True])
def test_nobody_approves_what_they_wrote_or_edited(book, superuser):
    writer = person("writer", "manager", is_superuser=superuser)
    written = book.submitted(book.draft("Own", writer))
    edited = book.submitted(book.revise(0.02, writer, book.revise(0.03)))
    for version in (written, edited):
        with pytest.raises(Forbidden, match="wrote or edited"):
            deciding.approve(actor=writer, version=version)
        assert audit.events_of(version).first().action == Action.REFUSED
        with pytest.raises(IntegrityError), transaction.atomic():
            AssumptionVersion.objects.filter(pk=version.pk).update(
                status="approved", approved_by=writer
            )
    assert not attention.versions_to_decide(writer)
    assert attention.versions_to_decide(book.manager).count() == 2


def test_unapproved_work_keeps_its_author_through_a_new_draft_or_a_copy(book):
    theirs = book.submitted(book.revise(0.03, book.manager))
    redrafted = drafting.revise(actor=book.analyst, version=theirs, values=theirs.assumptions)
    copied = drafting.create_set(
        actor=book.analyst, kind="calm", name="Copy", values=theirs.assumptions, copy_of=theirs
    )
    for version in (redrafted, copied):
        with pytest.raises(Forbidden):
            deciding.approve(actor=book.manager, version=book.submitted(version))


@pytest.mark.parametrize(
    "change",
    [
        lambda version: AssumptionVersion.objects.filter(pk=version.pk).update(assumptions={}),
        lambda version: AssumptionVersion.objects.filter(pk=version.pk).update(status="draft"),
        lambda version: Editor.objects.filter(version=version).delete(),
    ],
)
def test_the_database_holds_a_submitted_version(book, change):
    version = book.submitted(book.revise(0.03))
    with pytest.raises(IntegrityError), transaction.atomic():
        change(version)


def test_an_edit_that_was_not_seen_is_neither_overwritten_nor_submitted(book):
    draft = book.revise(0.03)
    book.revise(0.02, book.manager, draft)
    with pytest.raises(Conflict):
        drafting.revise(actor=book.analyst, version=draft, values=book.values, revision=1)
    with pytest.raises(Conflict):
        deciding.submit(actor=book.analyst, version=draft, revision=1)


def test_bad_assumptions_save_nothing(book):
    events = AuditEvent.objects.count()
    book.values["strategy"]["buy"][0]["weight"] = 0.5
    with pytest.raises(InputError) as refusal:
        book.draft("Bad")
    assert refusal.value.problems[0].key.startswith("strategy")
    assert (AssumptionVersion.objects.count(), AuditEvent.objects.count()) == (1, events)


@pytest.mark.parametrize(
    "scenarios", [{"file": "rates.csv"}, {"own": {"file": "rates.csv"}}, {"own": 999}]
)
def test_the_server_takes_no_path_and_no_unknown_input(book, scenarios):
    book.values["scenarios"] = scenarios
    with pytest.raises(InputError) as refusal:
        book.draft("Path")
    assert refusal.value.problems[0].key == "scenarios.own"


def test_the_review_shows_what_changed_and_what_it_costs(book):
    official = book.run()
    book.sign(official)
    draft = book.revise(0.03)
    assert [change.row.key for change in describing.changes_in(draft)] == ["scenarios.own"]
    costed = finished(costing.run_for_cost(actor=book.manager, version=draft, baseline=official))
    # The first year earns the opening 4% under both.
    expected = present_value(0.03) * 1.03 / 1.04 - present_value(0.04)
    assert costed.trial
    assert [cost.change for cost in costing.costs_of(draft)] == [pytest.approx(expected)]
    book.revise(0.02, version=draft)
    assert [cost.change for cost in costing.costs_of(draft)] == [None]


def test_people_are_emailed_what_waits_for_them(
    book, second_manager, settings, mailoutbox, django_capture_on_commit_callbacks
):
    settings.EMAIL_ENABLED, settings.SITE_URL = True, "https://calm.example.com"
    with django_capture_on_commit_callbacks(execute=True):
        version = book.submitted(book.revise(0.03, book.manager))
        deciding.approve(actor=second_manager, version=version)
    assert (mailoutbox[0].to, mailoutbox[0].subject) == (
        [second_manager.email],
        "[calmweb] Basis v2 waits for your approval",
    )
    assert f"https://calm.example.com/assumptions/{version.pk}/" in mailoutbox[0].body
    assert sorted(mail.to[0] for mail in mailoutbox[1:]) == [book.analyst.email, book.manager.email]


def test_a_file_that_assumptions_name_cannot_be_deleted(book):
    for version in (book.version, book.revise(0.03)):
        with pytest.raises(Conflict, match="can only be corrected"):
            inputs.delete_input(actor=book.analyst, saved=version.inputs.get())
    with pytest.raises(IntegrityError), transaction.atomic():
        book.version.inputs.get().delete()


def test_nobody_approves_a_file_of_their_own_that_was_never_approved(book, second_manager):
    path = b"scenario,year,short,long\nflat,0,0.04,0.04\n"
    given = {"kind": "scenarios", "name": "Mine", "filename": "mine.csv", "options": {}}
    theirs = inputs.save_input(actor=book.manager, content=path, **given)
    touched_up = book.save("scenarios", path + b"\n", replaces=theirs, reason="Tidied.")
    for saved in (theirs, touched_up):
        book.values["scenarios"]["own"] = saved.pk
        version = book.submitted(book.draft(str(saved)))
        with pytest.raises(Forbidden, match="one of its files"):
            deciding.approve(actor=book.manager, version=version)
    deciding.approve(actor=second_manager, version=version)
    assert book.approve(book.draft("Later")).approved_by == book.manager


def test_a_double_click_on_the_cost_makes_one_run(book):
    official, draft = book.run(), book.revise(0.03)
    book.sign(official)

    def click():
        return costing.run_for_cost(actor=book.manager, version=draft, baseline=official)

    first = click()
    assert click() == first
    jobs.cancel(actor=book.manager, job=first.job)
    second = click()
    book.revise(0.02, version=draft)
    assert len({first, second, click()}) == 3


def test_a_refused_address_does_not_stop_the_other_letters(
    book, second_manager, settings, mailoutbox, monkeypatch, django_capture_on_commit_callbacks
):
    deliver = EmailBackend.send_messages

    def refusing(backend, letters):
        if any(letter.to == [book.manager.email] for letter in letters):
            raise SMTPRecipientsRefused({})
        return deliver(backend, letters)

    settings.EMAIL_ENABLED = True
    monkeypatch.setattr(EmailBackend, "send_messages", refusing)
    with django_capture_on_commit_callbacks(execute=True):
        book.submitted(book.revise(0.03))
    assert [letter.to for letter in mailoutbox] == [[second_manager.email]]
