import datetime as dt

from simulations.cases.describe import describe, differences
from simulations.text import Language, speaking
from tests.valuation.exports.sample_kind import VALUES, Basis, SampleCase


def test_rows_fill_in_defaults_and_leave_out_what_does_not_apply():
    rows = describe(SampleCase, {**VALUES, "buy": [{"term": 10}], "spread": 0.01})
    assert {row.key: (row.section, str(row.label), row.shown) for row in rows} == {
        "margin": ("", "Margin", "10.00%"),
        "shortfall": ("", "Shortfall", "Sell assets"),
        "buy.1.term": ("Purchase 1", "Term", "10 years"),
        "draws.seed": ("Draws", "Seed", "7"),
        "valuation_date": ("", "Valuation date", "2024-12-31"),
        "amounts": ("", "Amounts", "data/a.csv"),
        "more.1": ("", "More amounts 1", "other/a.csv"),
    }


def test_an_assumption_is_never_rounded_and_shows_its_range():
    margin = describe(Basis, {"margin": 0.04999999})[0]
    assert (margin.shown, margin.shown_range) == ("4.999999%", "5.00% to 20.00%")
    assert margin.outside_range
    assert not describe(Basis, {"margin": 0.05})[0].outside_range
    with speaking(Language("fr_CA", str)):
        assert describe(Basis, {"margin": 0.07})[0].shown == "7,00\xa0%"


def test_differences_are_in_the_order_of_the_form():
    before = {"margin": 0.1, "buy": [{"term": 5}, {"term": 10}]}
    after = {"shortfall": "borrow", "buy": ({"term": 5.0},)}
    assert [
        (c.row.key, c.before and c.before.shown, c.after and c.after.shown)
        for c in differences(Basis, before, after)
    ] == [
        ("shortfall", "Sell assets", "Borrow"),
        ("spread", None, "50 bp"),
        ("buy.2.term", "10 years", None),
    ]


def test_the_caller_names_stored_files_and_two_with_one_name_still_differ():
    before = {**VALUES, "amounts": 1, "valuation_date": dt.date(2024, 12, 31)}
    (change,) = differences(SampleCase, before, {**VALUES, "amounts": 2}, lambda key, pk: "Flows")
    assert (change.row.key, change.row.shown, change.row.is_file) == ("amounts", "Flows", True)
