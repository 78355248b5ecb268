import pytest

from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.files import limits
from simulations.text import _
from tests.simulations.files.sample_input import Holdings, problems, read

BODY = "a,1.5\nb,2\n"


@pytest.mark.parametrize(
    "content",
    [
        "ID , Amount\n a , 1.5 \n b , 2 ",
        "Montant ($);Commentaire;NUMERO\r1,5;x, y;a\r2;;b\r",
        "sep=|\nid|amount\na|1.5\nb|2\n",
        "id amount\na  1.5\nb  2\n",
        ",,\n,id,amount\n,a,1.5\n,,\n,b,2\n",
        "Amount by id\nAs of,2024-12-31\n\nid,amount\n" + BODY,
        'id,amount,comment\na,1.5,"two\nlines, here"\nb,2,5" pipe\n',
        "id,amount\n-,$000\na,0.0015\nb,0.002\n",
        "id,value,amount\na,9,1.5\nb,9,2\n",
        ("id\tamount\na\t1.5\nb\t2\n").encode("utf-16-le"),
        ("id\tamount\na\t1.5\nb\t2\n").encode("utf-16-be"),
    ],
)
def test_untidy_files(content):
    records = read(content)
    assert (records["id"].tolist(), records["amount"].tolist()) == (["a", "b"], [1.5, 2])


@pytest.mark.parametrize(
    "rest",
    [
        "Total,3.5", ",3.5", "Grand total:,3.5", "\nSource: ledger, 2024", "* Unaudited",
        "id,amount",
        "# checked", "Total,3.5\n\nNotes:\n1. Amounts are in dollars.", "Prepared by finance",
    ],
)  # fmt: skip
def test_totals_and_notes_are_left_out_and_said_to_be(rest):
    notes = []
    assert len(read(f"id,amount\n{BODY}{rest}\n", notes)) == 2
    assert "left out" in str(notes[0])


@pytest.mark.parametrize(
    "row", ["c,", "c,pending", "c d,pending", ",7", "c,1,000", 'c,"3\nd,4\ne,5']
)
def test_a_faulty_last_row_is_not_taken_for_a_note(row):
    assert {problem.row for problem in problems(f"id,amount\n{BODY}{row}\n")} == {4}


def test_a_record_may_be_called_total_or_note():
    names = ["Total SA", "Note 7", "Sum Life", "#4"]
    assert read("id,amount\n" + "".join(f"{n},1\n" for n in names))["id"].tolist() == names


def test_records_may_run_across():
    assert read("id,a,b\namount,1.5,2\n")["amount"].tolist() == [1.5, 2]
    assert problems("id,a,b\namount,1.5,x\n")[0].column == "C"


def test_a_large_file_keeps_its_row_numbers_around_titles_and_notes():
    rows = "".join(f"r{n},{n}.5,1\n" for n in range(20_000))
    text = f"Title\n\nid,amount,count\n{rows}\nshort,2\nlast,3,1\nSource: x\n"
    records = read(text)
    assert records["amount"].sum() == 20_000**2 / 2 + 5
    assert records.rows[[0, -2, -1]].tolist() == [4, 20_005, 20_006]
    assert problems(text.replace("r9000,", 'r9000,"'))[0].row in (None, 9_004)


def test_all_problems_come_together_with_the_callers_own():
    def check(records):
        records.reject(records["amount"] > 5, "amount", _("Too large."))

    found = problems("id,amount,count,sex\na,x,1.5,M\nb,1,-1,Q\nc,9,,\nc,1,,\n,1,,\n", check=check)
    assert [(p.row, p.column) for p in found] == [
        (2, "amount"), (2, "count"), (3, "count"), (3, "sex"), (4, "amount"), (5, "id"), (6, "id")
    ]  # fmt: skip


def test_problems_past_the_limit_are_counted():
    found = problems("id,amount\n" + "".join(f"{n},x\n" for n in range(250)) + "z,1\n")
    assert len(found) == limits.MAX_PROBLEMS + 1
    assert "50" in str(found[-1])


def test_a_missing_column_offers_the_headers_and_can_be_mapped():
    text = "id,Solde,Région\na,5,Est\n"
    (problem,) = problems(text)
    assert (problem.key, problem.choices) == ("columns.amount", ("id", "Solde", "Région"))
    records = read(text, columns={"amount": "solde"})
    assert (records["amount"][0], records.other_headers) == (5, ["Région"])
    assert records.cells("region").strings().tolist() == ["Est"]
    assert problems("id,amount,Amount\na,1,2\n")[0].key == "columns.amount"
    with pytest.raises(InputError, match=r"columns\.amout"):
        validate(Holdings, {"file": "f", "columns": {"amout": "Solde"}})


def test_encodings_that_the_file_does_not_mark():
    text = "id,amount\nQuébec,1\n"
    assert read(text.encode("cp1252"))["id"][0] == "Québec"
    assert read(text.encode("mac-roman"), encoding="mac-roman")["id"][0] == "Québec"
    assert problems(text.encode("cp1252"), encoding="utf-8")[0].key == "encoding"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "empty"),
        (b"id,amount\n", "no rows"),
        (b"%PDF-1.7", "not a table"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04", "cannot be opened"),
        (b"x" + b"," * 20_000, "16,384 columns"),
        (b"\n" * 5_000_001, "5,000,000 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_usable_table(content, expected):
    assert expected in str(problems(content)[0])


def test_the_limit_on_bytes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "larger than the limit" in str(problems("id,amount\n" + BODY)[0])
