"""Two people edit the same thing. Neither loses their work, and both can save."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from simulations.calm.case import CalmAssumptions
from simulations.calm.strategy import Strategy
from simulations.cases.fields import fields_of
from simulations.scenarios.design_rows import DesignRow
from tests.valuation.sample_business import liabilities_csv
from tests.valuation.views.tabs import Tab
from valuation.forms.merging import merged
from valuation.forms.schema import SchemaForm
from valuation.models import AssumptionVersion, Input
from valuation.services.assumptions import deciding
from valuation.services.data import designs
from valuation.services.errors import Forbidden

SAVE = "Save the draft"


def editor(user, version):
    return Tab(user, f"/assumptions/{version.pk}/edit/")


def newest():
    return AssumptionVersion.objects.first()


def clashes(tab, layout="settings"):
    return [control.key for control in tab.response.context[layout].faulty]


@pytest.mark.parametrize("opened_on", ["approved", "draft"])
@pytest.mark.parametrize("theirs", ["draft", "submitted", "approved"])
def test_a_colleagues_change_is_shown_and_kept(book, second_manager, opened_on, theirs):
    version = book.revise(0.04) if opened_on == "draft" else book.version
    mine = editor(book.analyst, version).type({"v.strategy.buy.1.term": "5", "note": "Longer."})
    editor(book.manager, version).type({"v.step": "monthly", "note": "Finer."}).press(SAVE)
    if theirs != "draft":
        book.submitted(newest())
    if theirs == "approved":
        deciding.approve(actor=second_manager, version=newest())
    before = newest().assumptions

    mine.press(SAVE)
    assert newest().assumptions == before
    assert "Projection step Annual Monthly" in mine.text
    assert (mine["v.step"], mine["v.strategy.buy.1.term"], clashes(mine)) == ("monthly", "5", [])
    mine.press("Add a row: Purchases").press("Remove: Purchases, row 2").press(SAVE)
    saved = newest()
    assert (saved.assumptions["step"], saved.assumptions["strategy"]["buy"][0]["term"]) == (
        "monthly",
        5,
    )
    assert (saved.number, saved.note) == (
        (2, "Finer.\nLonger.") if theirs == "draft" else (3, "Longer.")
    )
    if theirs != "approved":
        with pytest.raises(Forbidden):
            deciding.approve(actor=book.manager, version=book.submitted(saved))


@pytest.mark.parametrize("opened_on", ["approved", "draft"])
def test_typing_that_is_brought_back_says_so_and_is_still_merged(book, opened_on):
    version = book.revise(0.04) if opened_on == "draft" else book.version
    mine = editor(book.analyst, version).type({"v.strategy.buy.1.term": "5"})
    mine.forms[-1]["boxes"]["restored"] = "yes"
    assert "not saved yet" in mine.choose("restored", "yes").text
    assert "has changed since" not in mine.text

    editor(book.manager, version).type({"v.step": "monthly"}).press(SAVE)
    mine.address = f"/assumptions/{newest().pk}/edit/"
    assert "has changed since" in mine.choose("restored", "yes").text
    mine.press(SAVE)
    assert (mine["v.step"], mine["v.strategy.buy.1.term"]) == ("monthly", "5")
    assert "has changed since" not in mine.text


def test_where_both_changed_a_setting_mine_stays_and_is_marked(book):
    mine = editor(book.analyst, book.version).type({"v.step": "quarterly"})
    editor(book.manager, book.version).type({"v.step": "monthly"}).press(SAVE)
    assert (clashes(mine.press(SAVE)), mine["v.step"]) == (["step"], "quarterly")
    mine.press(SAVE)
    assert newest().assumptions["step"] == "quarterly"


def test_a_change_follows_its_row_when_rows_shift(book):
    book.values["strategy"]["buy"] = [
        {"term": term, "weight": weight} for term, weight in ((1, 0.2), (5, 0.3), (10, 0.5))
    ]
    draft = book.draft("Ladder")
    mine = editor(book.analyst, draft).press("Remove: Purchases, row 1")
    mine["v.strategy.buy.1.weight"] = "50"
    theirs = editor(book.manager, draft).press("Add a row: Purchases")
    weights = {"v.strategy.buy.3.weight": "40", "v.strategy.buy.4.weight": "10"}
    theirs.type(weights | {"v.strategy.buy.4.term": "30"}).press(SAVE)
    mine.press(SAVE).press(SAVE)
    bought = [(row["term"], row["weight"]) for row in newest().assumptions["strategy"]["buy"]]
    assert bought == [(5, 0.5), (10, 0.4), (30, 0.1)]


@pytest.mark.parametrize(
    ("mine", "theirs", "outcome", "marked"),
    [
        ("1 10 25", "2 10 20", "2 10 25", []),
        ("1 10 20 30", "1 5 10 20", "1 5 10 20 30", []),
        ("10 20", "1 10 25", "10 25", []),
        ("1 10 20 30", "1 10 20 40", "1 10 20 30 40", []),
        ("1 11 25", "1 11 20", "1 11 25", []),
        ("1 11 20", "2 12 20", "2 11 20", ["buy.2"]),
        ("1 20", "1 12 20", "1 20", ["buy"]),
        ("1 11 20", "1 20", "1 11 20", ["buy.2"]),
    ],
)
def test_rows_merge_in_order(mine, theirs, outcome, marked):
    def form(terms):
        rows = [{"term": int(term), "weight": 0.1} for term in terms.split()]
        return SchemaForm.showing(fields_of(Strategy), {"buy": rows})

    found = merged(opened=form("1 10 20"), mine=form(mine), theirs=form(theirs))
    assert found.values() == form(outcome).values()
    assert [problem.key for problem in found.problems] == marked


def test_a_change_never_lands_in_the_row_of_another_segment():
    def form(life, annuities, shortfall="borrow"):
        rows = [
            {"segment": "Life", "buy": [{"term": 1}] * life, "shortfall": "borrow"},
            {"segment": "Annuities", "buy": [{"term": 1}] * annuities, "shortfall": shortfall},
        ]
        fields = {"segment_strategies": fields_of(CalmAssumptions)["segment_strategies"]}
        return SchemaForm.showing(fields, {"segment_strategies": rows})

    found = merged(opened=form(1, 2), mine=form(1, 2, "sell"), theirs=form(2, 4))
    assert found.values() == form(2, 2, "sell").values()
    assert [problem.key for problem in found.problems] == ["segment_strategies.2"]


def test_a_redrawn_correction_does_not_pass_over_a_colleagues(book):
    tab = Tab(book.manager, f"/inputs/new/liabilities/?replaces={book.liabilities.pk}")
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    assert (
        tab.choose("pasted", liabilities_csv(3).decode()).press("Preview").response.status_code
        == 409
    )


def test_an_editor_says_so_before_it_starts_a_new_draft_from_a_submitted_one(book):
    draft = book.revise(0.03)
    mine = editor(book.analyst, draft).type({"v.step": "monthly"})
    book.submitted(draft)
    assert "Its status is “Submitted”" in mine.press(SAVE).text
    assert newest() == draft
    mine.press(SAVE)
    assert (newest().number, newest().assumptions["step"]) == (3, "monthly")


def test_two_people_change_different_scenarios_of_one_set(book):
    rows = [DesignRow("Up", 1, long="5%"), DesignRow("Down", 1, long="2%")]
    address = f"/scenarios/{designs.save_design(actor=book.analyst, name='S', rows=rows).pk}/edit/"
    mine = Tab(book.analyst, address).type({"v.scenarios.2.nodes.1.long": "1%", "reason": "Low."})
    theirs = Tab(book.manager, address).type({"v.scenarios.1.nodes.1.long": "6%"})
    theirs.type({"reason": "High.", "name": "Renamed"}).press("Save the set")
    assert "5% 6%" in mine.press("Save the set").text
    mine.press("Save the set")
    saved = Input.objects.first()
    assert (str(saved), saved.reason) == ("Renamed v3", "Low.")
    assert [row.long for row in designs.rows_of(saved)] == ["6%", "1%"]


@pytest.mark.parametrize("overtaken_at", ["Preview", "Save"])
def test_a_correction_that_was_overtaken_can_correct_the_newer_version(book, overtaken_at):
    tab = Tab(book.manager, f"/inputs/new/liabilities/?replaces={book.liabilities.pk}")
    file = {"pasted": liabilities_csv(3).decode(), "v.date": "2024-12-31"}
    steps = {"Preview": file, "Save": {"reason": "Tripled."}}
    for button, typed in steps.items():
        tab.type(typed)
        if button == overtaken_at:
            theirs = book.save(
                "liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled."
            )
            # Sent twice, as a reload would.
            sent = tab.forms
            for _time in range(2):
                tab.forms = sent
                assert "liabilities v2 Doubled." in tab.press(button).text
            assert Input.objects.first() == theirs
        tab.press(button)
    assert (Input.objects.first().replaces, Input.objects.first().reason) == (theirs, "Tripled.")


def test_an_upload_that_another_tab_saved_is_not_saved_again(book):
    first = Tab(book.analyst, f"/inputs/new/liabilities/?segment={book.segment.pk}")
    first.type({"file": SimpleUploadedFile("new.csv", liabilities_csv())}).press("Preview")
    second = Tab(book.analyst, first.address)
    first.type({"v.date": "2024-12-31"}).press("Save")
    assert "saved or discarded already" in second.press("Choose another file").text
