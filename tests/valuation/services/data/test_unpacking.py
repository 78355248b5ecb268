import pytest
from django.core.files.base import ContentFile

from tests.valuation.sample_drop import workbook, zipped
from valuation.services.data.unpacking import unpack


def unpacked(content, name="q.zip"):
    found = unpack(ContentFile(content, name))
    return {one.path: str(one.problems[0]) if one.problems else one.content.read() for one in found}


def test_what_an_operating_system_adds_is_left_out():
    litter = ["__MACOSX/Life/._a.csv", "Life/.DS_Store", "Life/", "Thumbs.db", "Life/~$a.xlsx"]
    files = dict.fromkeys(litter, b"") | {"Life\\a.csv": b"1"}
    assert unpacked(zipped(files)) == {"q.zip/Life/a.csv": b"1"}


@pytest.mark.parametrize("written", ["É".encode("cp850"), "É".encode(), "E\u0301".encode()])
def test_accents_are_read_from_a_zip_that_does_not_state_their_encoding(written):
    stand_in = b"@" * len(written)
    content = zipped({f"{stand_in.decode()}pargne.csv": b"1"}).replace(
        stand_in + b"p", written + b"p"
    )
    assert list(unpacked(content)) == ["q.zip/Épargne.csv"]


def test_a_workbook_is_not_unpacked():
    content = workbook({"Life": b"year,amount"})
    assert unpacked(content, "a.xlsx") == {"a.xlsx": content}


def test_limits_and_damage_are_refused_in_words(settings):
    assert "unpacks to more than" in unpacked(zipped({"a.csv": bytes(30_000_000)}))["q.zip"]
    assert "damaged" in unpacked(zipped({"a.csv": b"1"})[:-9])["q.zip"]
    assert "no files" in unpacked(zipped({"a/": b""}))["q.zip"]
    found = unpacked(zipped({"in.zip": zipped({"a.csv": b"1"}), "b.csv": b"2"}))
    assert "zip inside a zip" in found["q.zip/in.zip"]
    assert found["q.zip/b.csv"] == b"2"
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 1
    assert "limit of 1 files" in unpacked(zipped({"a": b"1", "b": b"2"}))["q.zip"]


def test_a_password_is_named():
    content = bytearray(zipped({"a.csv": b"1"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    assert "password" in unpacked(bytes(content))["q.zip/a.csv"]
