"""The history of its assumptions that a run's exports show."""

from tests.valuation.sample_business import finished
from valuation.exports.record import Approval
from valuation.services.assumptions import deciding, workflow
from valuation.services.runs import costing, results


def test_a_run_on_a_withdrawn_version_says_that_it_was_withdrawn(book):
    official = book.run()
    book.sign(official)
    withdrawn = book.submitted(book.revise(0.05, version=book.draft("Another basis")))
    deciding.withdraw(actor=book.analyst, version=withdrawn)
    draft = book.revise(0.03, version=withdrawn)
    costing.run_for_cost(actor=book.analyst, version=draft, baseline=official)
    steps = results.record_of(finished(withdrawn.runs.get())).facts.approvals
    assert [(step.action, str(step.label)) for step in steps] == [
        ("drafted", "Draft created"),
        ("edited", "Draft edited"),
        ("submitted", "Submitted for approval"),
        ("withdrawn", "Withdrawn"),
    ]


def test_an_export_can_show_every_step():
    step = {"by": "analyst", "at": "2025-01-20T12:00Z"}
    actions = [action.rpartition(".")[2] for action in workflow.STEPS]
    assert len({str(Approval(action=action, **step).label) for action in actions}) == len(actions)
