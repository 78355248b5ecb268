"""Names are the same whatever their case, and however their accents are encoded."""

import unicodedata

import pytest

from simulations.errors import InputError
from valuation.forms.filters import Search
from valuation.models import Input, Segment
from valuation.services.data import segments


def combining(text):
    return unicodedata.normalize("NFD", text)


def test_a_search_ignores_case_and_accents(db):
    names = ["Épargne", combining("Rentes d'épargne"), "100% vie", "Auto"]
    Segment.objects.bulk_create(Segment(name=name) for name in names)

    def found(words):
        matches = Search("name").filter(Segment.objects.order_by("pk"), words)
        return [segment.name for segment in matches]

    for words in ("épargne", "ÉPARGNE", "epargne", combining("épargne")):
        assert found(words) == names[:2]
    assert (found("%"), found("_")) == (["100% vie"], [])


def test_a_search_keeps_rows_that_have_no_related_one(book):
    assert book.curve in Search("name", "segment__name").filter(Input.objects.all(), "CURVE")


@pytest.mark.parametrize("again", ["épargne", combining("Épargne")])
def test_a_name_cannot_be_taken_twice(analyst, again):
    Segment.objects.create(name="Épargne")
    with pytest.raises(InputError, match="already"):
        segments.save_segment(actor=analyst, name=again)
    assert segments.save_segment(actor=analyst, name=combining("Épargné")).name == "Épargné"
