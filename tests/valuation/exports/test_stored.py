import json

import pytest

from simulations.errors import InputError
from simulations.results import Result
from tests.valuation.exports.sample_kind import sample_result
from valuation.exports.stored import load_result, store_result, table_entries


def through_a_database(metadata):
    return json.loads(json.dumps(metadata, sort_keys=True, allow_nan=False))


def cells(table):
    return {key: [c.shown(row) for row in range(len(table))] for key, c in table.columns.items()}


def test_a_result_comes_back_whole():
    result = sample_result()
    stored = store_result(result)
    loaded = load_result(through_a_database(stored.metadata), stored.blobs.__getitem__)
    assert loaded.digest() == result.digest()
    assert list(loaded.figures.items()) == list(result.figures.items())
    assert [str(c.message) for c in loaded.checks] == [str(c.message) for c in result.checks]
    assert list(cells(loaded.tables["rows"]).items()) == list(cells(result.tables["rows"]).items())
    assert loaded.tables["rows"]["year"].dtype.kind == "i"
    assert dict(loaded.outputs) == result.outputs
    assert (loaded.notes, loaded.proposals) == (result.notes, result.proposals)
    assert store_result(loaded) == stored


def test_an_empty_table_comes_back():
    result = Result(tables={"rows": sample_result().tables["rows"].take(slice(0))})
    stored = store_result(result)
    assert load_result(stored.metadata, stored.blobs.__getitem__).digest() == result.digest()


def test_a_blob_is_read_once_and_only_when_used():
    stored, reads = store_result(sample_result()), []
    loaded = load_result(stored.metadata, lambda name: reads.append(name) or stored.blobs[name])
    assert "rows" in loaded.tables
    assert [(t.key, t.rows) for t in table_entries(stored.metadata)] == [("rows", 3)]
    assert reads == []
    assert loaded.tables["rows"] is loaded.tables["rows"]
    assert len(reads) == 1


def test_a_changed_blob_is_reported():
    stored = store_result(sample_result())
    loaded = load_result(stored.metadata, lambda name: stored.blobs[name] + b" ")
    with pytest.raises(InputError, match="“rows” no longer matches its hash"):
        loaded.tables["rows"]


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="stored in format 2"):
        load_result({"format": 2}, {}.__getitem__)
