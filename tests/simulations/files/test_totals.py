"""Totals, names given once, and columns that were not used."""

import unicodedata

import pytest

from simulations.conventions import conventions_of
from simulations.files.columns import FileColumn
from simulations.files.names import name_key
from simulations.files.source import AmountFile
from simulations.policies.policy_file import PolicyFile
from simulations.text import _
from tests.simulations.case_runner import context_with
from tests.simulations.files import flows


class Claims(AmountFile):
    harmless_columns = ("earned premium",)
    expected_columns = (
        FileColumn("segment", _("Segment"), "text", optional=True, fill_down=True, group=True),
        FileColumn("year", _("Year"), "year"),
        FileColumn("gross", _("Gross"), "amount"),
    )


def read(rows, header="segment,year,gross"):
    context = context_with({"f": "\n".join([header, *rows.split("|")])})
    records = Claims(file="f").read_table(context)
    found = zip(records["segment"], records["year"], records["gross"], strict=True)
    return "|".join(f"{s},{y},{g:g}" for s, y, g in found), [doubt.code for doubt in context.doubts]


AUTO, HOME = "Auto,2023,250|Auto,2024,600", "Home,2023,40|Home,2024,180"
BOTH = f"{AUTO}|{HOME}"


@pytest.mark.parametrize(
    "rows",
    [
        *(
            f"{BOTH}|{name},2023,290|{name},2024,780"
            for name in ("Total", "All", "Combined", "All lines", "Toutes branches", "Ensemble")
        ),
        f"{AUTO}|Auto Total,,850|{HOME}|Home Total,,220|Grand Total,,1070",
        f"{AUTO}|Total Auto,,850|{HOME}|Total Home,,220",
        f"{AUTO}|Sous-total,,850|{HOME}|Sous-total,,220|Total général,,1070",
        f"{AUTO}|Auto,Total,850|{HOME}|Home,Total,220|Total,Total,1070",
        f"{AUTO}|Auto,All years,850|{HOME}|Home,All years,220",
        f"Total,,1070|Total Auto,,850|{AUTO}|Total Home,,220|{HOME}",
        f"Company total,2023,290|Company total,2024,780|{BOTH}",
        f"{BOTH}|Total,,1071",
        "Auto,2023,250|,2024,600|Home,2023,40|,2024,180",
        "Auto,2023,250|,2024,600|,Total,850|Home,2023,40|,2024,180|,Total,220",
        "Auto,,|,2023,250|,2024,600|Home,,|,2023,40|,2024,180",
        "Auto,AY2023,250|Auto,AY 24,600|Home,2023 & prior,40|Home,2024,180",
    ],
)
def test_each_amount_counts_once(rows):
    assert read(rows) == (BOTH, [])


@pytest.mark.parametrize("name", ["Total disability", "All risks", "Combined", "Global equity"])
def test_business_with_a_name_like_a_total_is_kept(name):
    rows = f"{BOTH}|{name},2023,40|{name},2024,75"
    assert read(rows) == (rows, [])


def test_a_policy_of_a_product_called_total_is_kept():
    rows = ["1,Life,M,12,40,100,5,a", "2,Life,F,12,41,100,5,b", "3,Total Life,F,12,42,200,10,"]
    text = "\n".join(["id,product,sex,duration_months,issue_age,benefit,premium,remark", *rows])
    context = context_with({"f": text})
    assert (len(PolicyFile(file="f").read(context)), context.doubts) == (3, [])


def test_the_only_segment_may_be_called_total():
    rows = "Total,2023,40|Total,2024,75"
    assert read(rows) == (rows, [])


@pytest.mark.parametrize(
    ("rows", "kept", "code"),
    [
        (f"{BOTH}|Total,,1500", BOTH, "total:6"),
        (f"{AUTO}|Auto Total,,950|{HOME}", BOTH, "total:4"),
        (f"{BOTH}|Total,2023,290|Total,2024,999", f"{BOTH}|Total,2024,999", "total:7"),
        (f"{BOTH}|Canada,2023,290|Canada,2024,780", None, "sum:Canada"),
        (f"{BOTH}|Personal,2023,290|Personal,2024,780|Marine,2024,7", None, "sum:Personal"),
    ],
)
def test_a_total_that_is_no_sum_and_a_sum_that_is_no_total_are_doubts(rows, kept, code):
    assert read(rows) == (kept or rows, [code])


def test_a_name_is_one_name_however_its_accents_are_encoded():
    apart = unicodedata.normalize("NFD", "Épargne")
    assert read(f"{apart},2023,1|Épargne,2024,2")[0] == "Épargne,2023,1|Épargne,2024,2"
    assert name_key(f"{apart}  2") == name_key("éPARGNE 2")
    assert name_key("Épargne") != name_key("Epargne")


@pytest.mark.parametrize(
    "rows",
    [f"{BOTH}|All,2023,290|All,2024,780", "Auto,2023,250|,2024,600", "E\u0301pargne,2023,1"],
)
def test_a_stored_run_keeps_its_rows(rows):
    with conventions_of("1.0.0") as conventions:
        assert read(rows)[0] == rows
    assert len(conventions.met) == 1
    assert read(rows)[0] != rows


def with_columns(headers, *rows):
    lines = [
        f"{n},{amount},{row}" for n, amount, row in zip("123", (900, 700, 400), rows, strict=True)
    ]
    return flows.read("\n".join([f"Year,Amount,{headers}", *lines])).doubts


@pytest.mark.parametrize(
    "columns",
    [
        ("Policy no", "104233", "104876", "209112"),
        ("Code postal", "75001", "69002", "13008"),
        ("Cohort", "2019", "2020", "2020"),
        ("Misc", "20241231", "20241231", "20241231"),
        ("Agent", "5512", "8821", "1044"),
        ("v", "0.96", "0.92", "0.89"),
        ("Lives", "1200", "1100", "950"),
        ("Policies in force", "1200", "1100", "950"),
        ("So far", "900", "1600", "2000"),
        ("Remaining", "1100", "400", "0"),
        ("PV", "865", "647", "356"),
        ("Surrenders", "0", "0", "0"),
        ("Deaths,Surrenders", "800,100", "650,50", "390,10"),
        ("Benefits,Expenses,Premiums", "1000,50,150", "800,40,140", "500,30,130"),
        ("Premium term", "20", "20", "10"),
        ("Comment", "see 12", "", "ok"),
    ],
)
def test_a_harmless_column_is_no_doubt(columns):
    assert with_columns(*columns) == []


@pytest.mark.parametrize(
    "columns",
    [
        ("Surrenders", "310", "280", "255"),
        ("Group", "31012", "28044", "25500"),
        ("2023,2024", "310,300", "280,270", "255,240"),
        ("Rachats", "", "12", ""),
        ("XYZ", "310.5", "280.25", "255"),
        ("Dividends", "(31)", "(28)", "-"),
        ("Prior year claims", "310", "280", "255"),
        ("Surrenders,Total", "100,1000", "50,750", "10,410"),
    ],
)
def test_an_unused_column_of_amounts_is_a_doubt(columns):
    assert with_columns(*columns) == [f"unused:{name}" for name in columns[0].split(",")]


def test_a_reader_may_declare_a_column_harmless():
    header = "segment,year,gross,NetEarnedPremium,IBNR"
    assert read("Auto,2023,250,900,70", header)[1] == ["unused:IBNR"]


def test_totals_by_year_need_no_label():
    assert read(f"{BOTH}|,2023,290|,2024,780") == (BOTH, [])
    assert read(f"{BOTH}|,2023,290|,2024,700")[0].endswith(",2023,290|,2024,700")
