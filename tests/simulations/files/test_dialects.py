"""Random tables, saved in random dialects, read back to the same values."""

import csv
import datetime as dt
from decimal import Decimal

from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulations.files.sample_input import read
from tests.simulations.files.spreadsheets import WORKBOOKS, Percent, as_csv

# Accents stand where French has them. In Windows-1252 the reader would rightly ask about "1Ç1".
PIECES = ["ré", " Ça", *"ab ,;\"'=<1"]
RECORDS = st.lists(
    st.fixed_dictionaries(
        {
            "id": st.lists(st.sampled_from(PIECES), max_size=8).map(lambda p: f"P{''.join(p)}x"),
            "amount": st.decimals(-(10**10), 10**10, places=2),
            "rate": st.decimals("-0.01", "0.12", places=5),
            "date": st.dates(dt.date(1950, 1, 1), dt.date(2150, 1, 1)),
        }
    ),
    max_size=12,
    unique_by=lambda record: record["id"],
)
# Without a row that settles the order of dates and the unit, the reader would rightly ask.
SETTLING = {
    "id": "Q",
    "amount": Decimal("0.5"),
    "rate": Decimal("0.04"),
    "date": dt.date(2030, 1, 25),
}
HEADERS = {
    "id": ["id", "Numéro", "NUMERO"],
    "amount": ["Amount", "montant", "Montant ($)"],
    "rate": ["RATE", "Taux d’intérêt", "taux_d_interet"],
    "date": ["Date", "Échéance", "echeance"],
    "extra": ["Comment", "Région"],
}
DATES = [
    *((pattern, "en") for pattern in ("y-MM-dd", "d/M/y", "MM/dd/y", "MMM d, y", "dd-MMM-y")),
    *((pattern, "fr_CA") for pattern in ("d MMMM y", "d MMM y", "EEEE d MMMM y")),
    None,
]


@st.composite
def writers(draw, minus):
    """How one user's spreadsheet shows each column."""
    mark = draw(st.sampled_from(".,"))
    group = draw(st.sampled_from(["", " ", "\xa0", "," if mark == "." else "."]))
    money = draw(st.sampled_from(["{}", "${}", "{} $"]))
    negative = draw(st.sampled_from(["-{}", "({})", minus + "{}"]))
    percent = draw(st.sampled_from([None, "{}%", "{}\xa0%"]))
    pattern = draw(st.sampled_from(DATES))

    def number(value, form):
        text = form.format(f"{abs(value):,f}".translate({ord(","): group, ord("."): mark}))
        return negative.format(text) if value < 0 else text

    return {
        "id": str,
        "amount": lambda value: number(value, money),
        "rate": lambda value: number(value * 100, percent) if percent else number(value, "{}"),
        "date": lambda day: (
            format_date(day, *pattern) if pattern else str((day - dt.date(1899, 12, 30)).days)
        ),
    }


@st.composite
def saved(draw, records):
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    write = draw(writers("-" if encoding == "cp1252" else "−"))
    workbook = draw(st.sampled_from([None, None, None, *WORKBOOKS.values()]))
    if workbook and draw(st.booleans()):
        write |= {"amount": float, "rate": lambda r: Percent(float(r)), "date": lambda day: day}
    keys = draw(st.permutations(list(HEADERS)))
    rows = draw(st.sampled_from([[], [["Holdings, as of 31 December 2024"], []]])).copy()
    rows.append([draw(st.sampled_from(HEADERS[key])) for key in keys])
    for record in records:
        rows.append([write[key](record[key]) if key in record else "a, b; c" for key in keys])
        rows += [[]] * draw(st.integers(0, 1))
    if draw(st.booleans()):
        total = {"id": "Total", "amount": write["amount"](sum(r["amount"] for r in records))}
        rows.append([total.get(key, "") for key in keys])
    rows += draw(st.sampled_from([[], [[], ["Source : grand livre, 2024"]]]))
    if workbook:
        return workbook({"Feuil1": rows})
    delimiter, ending = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    text = as_csv(rows, delimiter, ending, quoting=quoting).decode()
    return (draw(st.sampled_from(["", f"sep={delimiter}{ending}"])) + text).encode(encoding)


@settings(max_examples=150)
@given(RECORDS, st.data())
def test_a_table_reads_back_from_any_dialect(records, data):
    records = [*records, SETTLING]
    found = read(data.draw(saved(records)))
    for key, convert in {"id": str, "amount": float, "rate": float, "date": lambda d: d}.items():
        assert found[key].tolist() == [convert(record[key]) for record in records]
