import pytest

from calmweb.languages import get_language
from simulations.cases.fields import fields_of
from simulations.cases.kind import all_kinds
from simulations.standards.documents import PUBLISHERS, Publisher, with_publisher
from simulations.text import speaking


@pytest.mark.parametrize(
    ("citation", "shown"),
    [
        ("210059, 2320.21, .22, .25", "CIA 210059, 2320.21, .22, .25"),
        ("221065", "CIA 221065"),
        ("210059, 2330.18; 221065, 2", "CIA 210059, 2330.18; CIA 221065, 2"),
        ("IFRS 17, B72; 222159, 4.1", "IFRS 17, B72; CIA 222159, 4.1"),
        ("Schedule XXVI, 28; 210059, 2320", "BMA Schedule XXVI, 28; CIA 210059, 2320"),
        ("2100590, 1", "2100590, 1"),
        ("", ""),
    ],
)
def test_each_listed_document_gains_its_own_publisher(citation, shown, monkeypatch):
    monkeypatch.setitem(PUBLISHERS, "Schedule XXVI", Publisher(abbreviation="BMA", name=""))
    assert with_publisher(citation) == shown


@pytest.mark.parametrize(
    ("citation", "english", "french"),
    [
        ("210059, 2330.18", "CIA 210059, 2330.18", "ICA 210059, 2330.18"),
        ("221065, Annex A", "CIA 221065, Annex A", "ICA 221065, annexe A"),
        ("210059, 2330.09.1 to .29", "CIA 210059, 2330.09.1 to .29", "ICA 210059, 2330.09.1 à .29"),
        ("Our policy, Annex A", "Our policy, Annex A", "Our policy, Annex A"),
    ],
)
def test_a_citation_is_translated_unless_it_is_a_users_own(citation, english, french):
    assert with_publisher(citation) == english
    with speaking(get_language("fr")):
        assert with_publisher(citation) == french


def test_every_setting_cites_a_listed_document():
    def citations(section):
        for field in fields_of(section).values():
            if field.setting and field.setting.cites:
                yield from field.setting.cites.split("; ")
            if field.section:
                yield from citations(field.section)

    cited = {text.partition(",")[0] for kind in all_kinds() for text in citations(kind.case)}
    assert "210059" in cited
    assert cited <= PUBLISHERS.keys()
