"""Races between real connections, on both databases."""

import json

import pytest

from tests.processes import Site

RACE = """
import json, threading
from django.db import IntegrityError, connection
from tests.valuation.sample_business import Book
from valuation.models import AssumptionVersion, AuditEvent, Run, SignOff, User
from valuation.services import assumptions, audit, segments
from valuation.services.errors import Conflict

def race(*actions):
    start, outcomes = threading.Barrier(len(actions)), []
    def attempt(action):
        connection.ensure_connection()
        start.wait()
        try:
            action()
            outcomes.append("done")
        except Conflict:
            outcomes.append("conflict")
        connection.close()
    threads = [threading.Thread(target=attempt, args=[action]) for action in actions]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    return sorted(outcomes)

def refused(change):
    try:
        change()
    except IntegrityError:
        return True
    return False

analyst, first, second = (
    User.objects.create(username=name, role=role)
    for name, role in (("analyst", "analyst"), ("first", "manager"), ("second", "manager"))
)
book, found = Book(analyst, first), {"decisions": [], "events": []}
for number in range(10):
    pk = book.submitted(book.draft(f"Set {number}")).pk
    mine, theirs = (AssumptionVersion.objects.get(pk=pk) for _ in range(2))
    rival = assumptions.approve if number % 2 else assumptions.reject
    found["decisions"].append(race(
        lambda: assumptions.approve(actor=first, version=mine),
        lambda: rival(actor=second, version=theirs, reason="No."),
    ))
    decided = ["assumptions.approved", "assumptions.rejected"]
    found["events"].append(audit.events_of(mine).filter(action__in=decided).count())

def writer(name):
    return lambda: [segments.save_segment(actor=analyst, name=f"{name} {n}") for n in range(15)]

found["writers"] = race(*map(writer, "abcdef"))
race(*[lambda: book.queue(key="once")] * 4)
found["runs"] = Run.objects.count()
run = book.run()
signers = (lambda m=m: book.sign(Run.objects.get(pk=run.pk), m) for m in (first, second))
found["signers"] = race(*signers)
edited = book.submitted(book.revise(0.02, first, book.revise(0.03)))
versions = AssumptionVersion.objects.filter(pk=edited.pk)
found["guards"] = list(map(refused, [
    lambda: versions.update(status="approved", approved_by=first),
    lambda: versions.update(assumptions={}),
    lambda: AuditEvent.objects.filter(sequence=2).update(action="x"),
    lambda: AuditEvent.objects.filter(sequence=2).delete(),
    lambda: SignOff.objects.all().delete(),
    lambda: Run.objects.filter(pk=run.pk).update(headline=0),
]))
print(json.dumps(found))
"""


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
@pytest.mark.slow
def test_races_give_one_decision_and_an_unbroken_chain(database, tmp_path, request):
    url = request.getfixturevalue("postgresql").new_database() if database == "postgresql" else ""
    site = Site(tmp_path, CALMWEB_DATABASE_URL=url)
    assert site.command("migrate").returncode == 0
    assert json.loads(site.python(RACE)) == {
        "decisions": [["conflict", "done"]] * 10,
        "events": [1] * 10,
        "writers": ["done"] * 6,
        "runs": 1,
        "signers": ["conflict", "done"],
        "guards": [True] * 6,
    }
    assert "The chain is intact" in site.command("audit", "verify").stdout
    assert site.command("reproduce", "--all").stdout == "#2 Annuities: Identical\n"
