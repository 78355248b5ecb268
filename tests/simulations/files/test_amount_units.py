"""Amounts in thousands or millions, by a header, a title, a footnote or a cell's format."""

import datetime as dt
import io

import pytest
import xlsxwriter
import xlwt

from simulations.alm.liability_file import LiabilityFile
from simulations.errors import InputError
from simulations.ifrs17.claims.claim_files import ScheduledFlowsFile, UnpaidClaimsFile
from simulations.ifrs17.claims.position_file import PositionFile
from simulations.ifrs17.claims.triangle_file import TriangleFile
from simulations.policies.policy_file import PolicyFile
from simulations.segfunds.contract_file import ContractFile
from simulations.tax.schedule_file import TaxFile
from tests.simulations.case_runner import context_with
from tests.simulations.files.spreadsheets import as_ods, edited

ON = dt.date(2024, 12, 31)
ODS_CELL = b'office:value-type="float" office:value="1234567.0"'
ODS_FACTORS = {"#,##0,_);(#,##0,)": 1000, '0.0,," M"': 1000000, "#,##0,": 1000, "#,##0.00": 1}
ODS_STYLES = """<document-styles><styles>
<number-style name="N1P0"><number display-factor="%d"/></number-style>
<number-style name="N1P1"><text>-</text></number-style>
<text-style name="N1"><map apply-style-name="N1P0"/><map apply-style-name="N1P1"/></text-style>
<style name="base" family="table-cell" data-style-name="N1"/>
<style name="shown" family="table-cell" parent-style-name="base"/>
<style name="circular" family="table-cell" parent-style-name="circular"/>
</styles></document-styles>"""


def read(schema, text, *arguments):
    return schema(file="f").read(context_with({"f": text}), *arguments)


def previewed(schema, text):
    """The columns that an upload shows, and its notes."""
    context = context_with({"f": text})
    table = schema(file="f").preview(context).table
    return {key: table[key].tolist() for key in table.columns}, " ".join(map(str, context.notes))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("$000s\nyear,amount\n1,2\n", 1e3),
        ("Cash flows (C$000s)\nyear,amount\n1,2\n", 1e3),
        ("Cash flows (CAD thousands)\nyear,amount\n1,2\n", 1e3),
        ("Cash flows - $’000\nyear,amount\n1,2\n", 1e3),
        ("Flux\nMilliers de dollars\nyear,amount\n1,2\n", 1e3),
        ("Flux - M$\nyear,amount\n1,2\n", 1e6),
        ("Cash flows - $ millions\nyear,amount\n1,2\n", 1e6),
        ("year,Amount ($B)\n1,2\n", 1e9),
        ("year,Montant (G$)\n1,2\n", 1e9),
        ("year,amount\n1,2\n\nAll amounts are in thousands of dollars\n", 1e3),
        ("year,amount\n1,2\n\nNote : les montants sont en millions\n", 1e6),
        ("year,amount\n1,2\nTotal (in millions),0.000002\n", 1),
        ("Bloc de 10 M$ et polices de 100 000 $\nyear,amount\n1,2\n", 1),
        ("Thousands of policies over $5M\nyear,amount\n1,2\n", 1),
    ],
)
def test_the_scale_of_amounts(text, factor):
    assert read(LiabilityFile, text, ON).amounts.tolist() == [2 * factor]


@pytest.mark.parametrize("title", ["In thousands", "Sinistres (en milliers de $)", "$000s"])
@pytest.mark.parametrize(
    ("schema", "layout"),
    [
        (UnpaidClaimsFile, "year,gross,ceded,paid,risk_adjustment\n2023,9{0},2{0},4{0},1{0}\n"),
        (ScheduledFlowsFile, "year,time,gross,net\n2024,0.5,9{0},7{0}\n"),
        (TriangleFile, "AY,12,24\n2023,5{0},8{0}\n2024,6{0},\n"),
        (TriangleFile, "year,age,paid\n2023,12,5{0}\n2023,24,8{0}\n2024,12,6{0}\n"),
        (TaxFile, "year,tax_liability,permanent_difference\n0,9{0},0\n1,5{0},2{0}\n"),
        (
            ContractFile,
            "id,fund,fund_value,age,death_guarantee,maturity_guarantee,maturity\n"
            "A,Equity,9{0},60,10{0},8{0},2030-01-31\n",
        ),
    ],
)
def test_a_file_in_thousands_reads_as_one_in_dollars(schema, layout, title):
    in_dollars, _notes = previewed(schema, layout.format("000"))
    scaled, notes = previewed(schema, f"{title}\n{layout.format('')}")
    assert scaled == in_dollars
    assert "multiplied by 1,000" in notes


def test_a_triangles_ultimates_are_in_the_unit_of_its_title():
    (triangle,) = read(TriangleFile, "($000)\nAY,12,24,Ultimate\n2023,5,8,9\n2024,6,,11\n").values()
    assert triangle.ultimates[:, 0].tolist() == [9_000, 11_000]


def test_each_amount_of_a_policy_file_in_thousands_needs_its_own_unit():
    text = "In thousands\nid,product,sex,duration_months,issue_age,{},{}\n1,T,M,0,40,250,400\n"
    with pytest.raises(InputError, match="“in thousands”, which may not apply") as caught:
        read(PolicyFile, text.format("benefit ($000)", "premium"))
    assert [problem.column for problem in caught.value.problems] == ["premium"]
    records = read(PolicyFile, text.format("benefit ($000)", "premium ($)"))
    assert (records["benefit"].tolist(), records["premium"].tolist()) == ([250_000], [400])


def test_a_position_may_be_in_thousands():
    position = read(PositionFile, f"In thousands\n{PositionFile.template}")
    assert position.book.flows.tolist() == [[300e6, 110e6, 40e6]]


def formatted_xlsx(rows, code):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": code})
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, style if isinstance(cell, float) else None)
    return content.getvalue()


def formatted_xls(rows, code):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("Flows"), xlwt.easyxf(num_format_str=code)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, style if isinstance(cell, float) else xlwt.Style.default_style)
    book.save(content)
    return content.getvalue()


def formatted_ods(rows, code):
    """Laid out as LibreOffice saves it: the format is in styles.xml, with its sections apart."""
    package = as_ods({"Flows": rows}, {"styles.xml": ODS_STYLES % ODS_FACTORS[code]})
    return edited(package, "content.xml", ODS_CELL, b'table:style-name="shown" ' + ODS_CELL)


@pytest.mark.parametrize("save", [formatted_xlsx, formatted_xls, formatted_ods])
@pytest.mark.parametrize(
    ("header", "code", "amounts"),
    [
        ("Amount ($000)", "#,##0,_);(#,##0,)", [1_234_567, 5_000]),
        ("Amount ($M)", '0.0,," M"', [1_234_567, 5_000_000]),
        ("Amount ($M)", "#,##0,", [1_234_567_000, 5_000_000]),
        ("Amount ($000)", "#,##0.00", [1_234_567_000, 5_000]),
        ("Amount", "#,##0,", [1_234_567, 5]),
    ],
)
def test_a_format_that_shows_thousands_is_not_scaled_twice(save, header, code, amounts):
    down = [["Year", header], [1, 1_234_567.0], [2, 5]]
    for rows in (down, list(zip(*down, strict=True))):
        assert read(LiabilityFile, save(rows, code), ON).amounts.tolist() == amounts


@pytest.mark.parametrize(
    ("own", "amount"), [(b"", 1_234_567), (b'table:style-name="circular" ', 1_234_567_000)]
)
def test_an_ods_cell_with_no_style_has_its_columns(own, amount):
    rows = [["Note", "Year", "Amount ($000)"], ["", 1, 1_234_567.0]]
    columns = (
        b'<table:table-column table:number-columns-repeated="2"/>'
        b'<table:table-column table:default-cell-style-name="shown"/><table:table-row>'
    )
    package = as_ods({"Flows": rows}, {"styles.xml": ODS_STYLES % 1000})
    package = edited(package, "content.xml", b"<table:table-row>", columns)
    package = edited(package, "content.xml", ODS_CELL, own + ODS_CELL)
    assert read(LiabilityFile, package, ON).amounts.tolist() == [amount]
