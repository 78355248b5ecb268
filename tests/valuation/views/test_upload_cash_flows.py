"""The upload page asks which columns and segments make a file's cash flow."""

import pytest

from tests.valuation.views.tabs import Tab
from valuation.models import Input, Segment


def test_a_segment_is_chosen_and_a_column_is_added(book):
    text = "Segment,Year,Benefits,Surrenders\nLife,1,900,200\nLife,2,700,100\nRentes,1,400,0\n"
    tab = Tab(book.analyst, f"/inputs/new/liabilities/?segment={book.segment.pk}")
    tab = tab.type({"pasted": text, "v.date": "2024-12-31"}).press("Preview")
    assert "several segments" in tab.text
    tab = tab.type({"v.only": ["Life"], "name": "Flows"}).press("Read it again")
    assert "“Surrenders” holds amounts" in tab.text
    assert "semicolons" not in tab.text.partition("More options")[0]
    tab = tab.type({"v.add": ["Surrenders"]}).press("Read it again")
    assert "1,900" in tab.text
    tab.press("Save")
    options = Input.objects.get(name="Flows").options
    assert (options["only"], options["add"]) == (["Life"], ["Surrenders"])


DECEMBER = "Year,Benefits,Surrenders,Premiums\n1,900,200,50\n2,700,100,40\n"
ANSWERS = {"date": "2024-12-31", "add": ["Surrenders"], "subtract": ["Premiums"]}


def in_march(book, text, query=None):
    query = f"segment={book.segment.pk}" if query is None else query
    tab = Tab(book.analyst, f"/inputs/new/liabilities/?{query}")
    return tab.type({"pasted": text, "v.date": "2025-03-31"}).press("Preview")


@pytest.mark.parametrize(
    ("text", "added", "total"),
    [
        ("Year,Benefits,SURRENDERS,Premiums\n1,910,210,50\n2,700,100,40\n", ["SURRENDERS"], 1830),
        ("Year,Benefits,Surrenders,Premiums\n1,910,0,50\n2,700,0,40\n", ["Surrenders"], 1520),
        ("Year,Claims,Surrenders,Amount\n1,910,210,1120\n2,700,100,800\n", [], 1920),
    ],
)
def test_an_added_column_is_remembered_unless_the_amount_holds_it(book, text, added, total):
    book.save("liabilities", DECEMBER.encode(), name="Old", options=ANSWERS)
    tab = in_march(book, text)
    assert tab["v.add"] == added
    assert ("add to the amount: chosen as for Old v1" in tab.text) == bool(added)
    assert f"Amount {total:,} 1,810" in tab.text
    assert "was saved" in tab.press("Save").text


def test_the_segments_own_treatment_comes_first_and_can_be_undone(book):
    book.save("liabilities", DECEMBER.encode(), name="Ours", options=ANSWERS)
    theirs = {"add": ["Premiums"], "confirmed": ["unused:Surrenders"]}
    other = Segment.objects.create(name="Other")
    book.save("liabilities", DECEMBER.encode(), options=theirs, segment=other)
    tab = in_march(book, DECEMBER.replace("900", "910"), query="")
    assert tab["v.add"] == ["Premiums"]
    assert "The options changed" in tab.type({"segment": book.segment.pk}).press("Save").text
    assert (tab["v.add"], tab["v.subtract"]) == (["Surrenders"], ["Premiums"])
    tab.type({"v.add": []}).press("Read it again").press("Read it again")
    assert (tab["v.add"], tab["v.subtract"]) == ([], ["Premiums"])


def test_premiums_are_offered_for_subtraction_and_the_whole_mapping_comes_back(book):
    tab = in_march(book, DECEMBER).type({"v.columns.amount": "Benefits"}).press("Read it again")
    page = tab.response.text
    assert page.index("“Premiums” holds") < page.index('name="v.subtract"') < page.index("More opt")
    tab.type({"v.add": ["Surrenders"], "v.subtract": ["Premiums"], "v.date": "2024-12-31"})
    assert "was saved" in tab.press("Read it again").press("Save").text
    assert "Amount 1,820 1,810" in in_march(book, DECEMBER.replace("900", "910")).text
