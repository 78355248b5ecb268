"""The upload page asks which columns and segments make a file's cash flow."""

from tests.valuation.views.tabs import Tab
from valuation.models import Input


def test_a_segment_is_chosen_and_a_column_is_added(book):
    text = "Segment,Year,Benefits,Surrenders\nLife,1,900,200\nLife,2,700,100\nRentes,1,400,0\n"
    tab = Tab(book.analyst, f"/inputs/new/liabilities/?segment={book.segment.pk}")
    tab = tab.type({"pasted": text, "v.date": "2024-12-31"}).press("Preview")
    assert "several segments" in tab.text
    tab = tab.type({"v.only": ["Life"], "name": "Flows"}).press("Read it again")
    assert "“Surrenders” holds amounts" in tab.text
    tab = tab.type({"v.add": ["Surrenders"]}).press("Read it again")
    assert "1,900" in tab.text
    tab.press("Save")
    options = Input.objects.get(name="Flows").options
    assert (options["only"], options["add"]) == (["Life"], ["Surrenders"])
