"""What holds for every kind of input, present and future."""

import csv
import datetime as dt
import importlib
import io
import pkgutil
import random

import pytest

import simulations
from simulations.cases.fields import sections_in
from simulations.cases.kind import all_kinds
from simulations.errors import InputError
from simulations.files.accounting import summed_columns
from simulations.files.dated import DatedFile
from simulations.files.source import AmountFile, FileInput
from tests.simulations.case_runner import context_with
from tests.simulations.files.previews import preview
from tests.simulations.files.spreadsheets import WORKBOOKS, as_csv


def every_input():
    found = {section for kind in all_kinds() for section in sections_in(kind.case)}
    for module in pkgutil.walk_packages(simulations.__path__, "simulations."):
        members = vars(importlib.import_module(module.name)).values()
        found |= {member for member in members if isinstance(member, type)}
    inputs = [c for c in found if issubclass(c, FileInput) and "template" in vars(c)]
    return sorted(inputs, key=lambda source: source.__name__)


each_input = pytest.mark.parametrize("source", every_input(), ids=lambda source: source.__name__)


def template_rows(source):
    return list(csv.reader(io.StringIO(source.template)))


def stored(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


@each_input
def test_the_template_reads_the_same_however_it_is_saved(source):
    clean = preview(source, source.template)
    assert clean
    rows = template_rows(source)
    french = [
        [
            cell if isinstance(stored(cell.rstrip("%")), str) else cell.replace(".", ",")
            for cell in row
        ]
        for row in rows
    ]
    dressed = [["Données au 31 décembre 2024"], [], *french, [], ["Source : grand livre"]]
    numbers = {"Notes": [["Read me"]], "Data": [list(map(stored, row)) for row in rows]}
    assert preview(source, as_csv(rows, "\t", "\r\n", "utf-16")) == clean
    assert preview(source, as_csv(dressed, ";", "\r\n", "cp1252")) == clean
    for save in WORKBOOKS.values():
        assert preview(source, save(numbers)) == clean


def each_input_that(holds):
    sources = [source for source in every_input() if holds(source)]
    return pytest.mark.parametrize("source", sources, ids=lambda source: source.__name__)


each_with_amounts = each_input_that(
    lambda source: issubclass(source, AmountFile) or summed_columns(source.expected_columns)
)


def outcome(source, content, **options):
    """The rows, or None if the file is refused, and the kinds of its doubts."""
    doubts = []
    try:
        rows = preview(source, content, doubts, **options)
    except InputError:
        return None, set()
    return rows, {doubt.code.partition(":")[0] for doubt in doubts}


@each_input
def test_the_template_raises_no_doubt(source):
    dressed = f"Données du grand livre\n\n{source.template}\nSource : administration\n"
    assert outcome(source, dressed) == (preview(source, source.template), set())


def with_amounts(source):
    """The template, with a column of amounts if it could have one and has none."""
    header, *body = template_rows(source)
    amounts = summed_columns(source.expected_columns)
    if not amounts or any(column.required or column.key in header for column in amounts):
        return source.template
    return as_csv([[*header, amounts[0].key], *([*row, 500] for row in body)]).decode()


@each_with_amounts
@pytest.mark.parametrize("around", ["CAD 000s\n{}", "Unit:,k$\n\n{}", "{}\n(1) In thousands.\n"])
def test_a_stated_scale_is_applied_doubted_or_refused(source, around):
    rows, doubts = outcome(source, around.format(with_amounts(source)))
    if rows is not None and "scale" not in doubts:
        assert rows != preview(source, with_amounts(source))
        assert rows == preview(source, with_amounts(source), scale="thousands")


@each_with_amounts
def test_an_unclear_scale_is_doubted_until_the_option_is_set(source):
    text = f"Rounded to the nearest thousand\n{with_amounts(source)}"
    rows, doubts = outcome(source, text)
    if rows is not None:
        assert doubts == {"scale"}
        assert outcome(source, text, scale="units") == (
            preview(source, with_amounts(source)),
            set(),
        )


@each_with_amounts
def test_another_currency_is_doubted_or_refused(source):
    rows, doubts = outcome(source, f"In US dollars\n{with_amounts(source)}")
    assert rows is None or doubts == {"currency"}


@each_with_amounts
def test_an_unused_column_of_amounts_is_doubted_or_refused(source):
    header, *body = csv.reader(io.StringIO(with_amounts(source)))
    wider = [[*header, "Other payments"], *([*row, 7_351 + 13 * n] for n, row in enumerate(body))]
    rows, doubts = outcome(source, as_csv(wider))
    assert rows is None or doubts == {"unused"}


@each_input_that(lambda source: issubclass(source, DatedFile))
def test_a_title_of_another_date_is_doubted(source):
    text = f"As at 2023-12-31\n{source.template}"
    assert outcome(source, text, date=dt.date(2024, 12, 31))[1] == {"stated_date"}


ODD_CELLS = [
    "", "x", "NaN", "inf", "1e308", "1e-320", "-1", "0", "0.5", "99999999999", "2024",
    "2024-12-31", "1/2/2024",
    "50%", "3M", "Total", '"', "-", "1,234", "²",
]  # fmt: skip


def damaged_cells(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.randint(1, 3)):
        at, column = chance.randrange(len(rows)), chance.randrange(len(rows[0]) or 1)
        odd = chance.choice(ODD_CELLS)
        match chance.randrange(7):
            case 0:
                rows = rows[: at + 1]
            case 1:
                rows.insert(chance.randrange(len(rows)), list(rows[at]))
            case 2:
                rows = [row[:column] + row[column + 1 :] for row in rows]
            case 3:
                rows[1:] = [[*row[:column], odd, *row[column + 1 :]] for row in rows[1:]]
            case 4:
                rows = rows[:at] + rows[at + 1 :] or rows
            case _:
                rows[at][column : column + 1] = [odd]
    return as_csv(rows)


def damaged_bytes(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(content) + 1)
        content[at : at + chance.choice([0, 1, 1, 1, 50])] = chance.randbytes(
            chance.choice([0, 1, 1])
        )
    return bytes(content)


def damaged_files(source, count):
    chance, rows = random.Random(source.__name__), template_rows(source)
    whole = [as_csv(rows), as_csv(rows, encoding="utf-16")]
    whole += [save({"a": rows}) for save in WORKBOOKS.values()]
    for _ in range(count):
        yield damaged_cells(rows, chance)
        yield damaged_cells(rows, chance)
        yield damaged_bytes(chance.choice(whole), chance)


@each_input
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_files_give_only_plain_errors(source):
    refusals = []
    for content in damaged_files(source, 25):
        try:
            preview(source, content)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(refusals)


CURVE = {"quote": "spot", "compounding": "continuous"}
DOWNLOADS = {
    "bonds/fund_*": ("AssetFile", {}),
    "bonds/goc_*": ("AssetFile", {"date_order": "month-first"}),
    "curves/*": ("CurveFile", CURVE),
    "history/valet_*": ("HistoryFile", {"long": "V80691346"}),
    "history/*": ("HistoryFile", {}),
    "mortality/t279[68].xml": ("ImprovementFile", {}),
    "mortality/*": ("MortalityFile", {}),
    "scenarios/*": ("ScenarioSetFile", {}),
    "triangles/*": ("TriangleFile", {}),
}


def test_every_publishers_file_is_read_as_downloaded(shared):
    sources = {source.__name__: source for source in every_input()}
    paths = sorted((shared / "data").glob("*/*"))
    assert paths
    for path in paths:
        name, options = next(use for pattern, use in DOWNLOADS.items() if path.match(pattern))
        context = context_with({"f": path.read_bytes()})
        assert len(sources[name](file="f", **options).preview(context).table), path
        # Corporate bonds with no class are rightly doubted, however well their file is read.
        assert all(doubt.code.startswith("credit") for doubt in context.doubts), path
