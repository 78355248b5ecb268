import json
from dataclasses import replace

import numpy as np
import pytest

from tests.valuation.exports.sample_kind import sample_result
from valuation.exports.comparison import Agreement, Comparison, compare_results
from valuation.exports.stored import load_result, store_result


def test_a_stored_result_is_identical_to_its_recalculation():
    stored = store_result(sample_result())
    loaded = load_result(stored.metadata, stored.blobs.__getitem__)
    assert compare_results(loaded, sample_result()) == Comparison(Agreement.IDENTICAL)


@pytest.mark.parametrize(
    ("before", "after", "agreement"),
    [
        ((1e6, 0), (1e6 * (1 + 0.9e-9), 0), Agreement.WITHIN_TOLERANCE),
        ((1e6, 0), (1e6 * (1 + 1.1e-9), 0), Agreement.DIFFERENT),
        ((1e6, 1e-10), (1e6, -3e-10), Agreement.WITHIN_TOLERANCE),
        ((1e6, 0), (1e6, 1e-5), Agreement.DIFFERENT),
        ((1e15, 0), (1e15, 0.01), Agreement.DIFFERENT),
    ],
)
def test_rounding_is_tolerated_and_nothing_larger(before, after, agreement):
    assert compare_results(sample_result(*before), sample_result(*after)).agreement is agreement


@pytest.mark.parametrize(
    ("column", "value"),
    [("name", "x"), ("amount", np.nan), ("day", "2024-01-01"), ("passed", None), ("year", 5)],
)
def test_a_changed_cell_is_located(column, value):
    after = sample_result()
    after.tables["rows"][column][1] = value
    comparison = compare_results(sample_result(), after)
    (difference,) = comparison.differences
    assert difference.key == f"tables.rows.{column}"
    assert "row 2 " in str(difference)
    stored = Comparison.from_json(json.loads(json.dumps(comparison.to_json())))
    assert str(stored.differences[0]) == str(difference)


def test_verdicts_and_missing_parts_are_differences():
    before = sample_result()
    after = replace(
        before,
        figures={"liability": before.figures["liability"]},
        checks=[replace(check, passed=True) for check in before.checks],
        tables={"rows": before.tables["rows"].take(slice(2)), "new": before.tables["rows"]},
    )
    assert [(d.key, d.before, d.after) for d in compare_results(before, after).differences] == [
        ("figures.yield", 0.0325, None),
        ("checks.span", False, True),
        ("tables.rows", 3, 2),
        ("tables.new", None, 3),
    ]
