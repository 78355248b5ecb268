"""Save rows of cells in each format that a spreadsheet offers."""

import csv
import datetime as dt
import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt


@dataclass(frozen=True)
class Percent:
    """A number in a cell formatted as a percentage."""

    value: float


def as_csv(rows, delimiter=",", ending="\n", encoding="utf-8", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "")


def as_xlsx(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        percent = book.add_format({"num_format": "0.000%"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, c, cell in _cells(rows):
                sheet.write(r, c, *((cell.value, percent) if isinstance(cell, Percent) else [cell]))
    return content.getvalue()


def as_xls(sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    styles = {
        Percent: xlwt.easyxf(num_format_str="0.00%"),
        dt.date: xlwt.easyxf(num_format_str="d/m/yy"),
    }
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, c, cell in _cells(rows):
            style = styles.get(type(cell), xlwt.Style.default_style)
            sheet.write(r, c, getattr(cell, "value", cell), style)
    book.save(content)
    return content.getvalue()


def _ods_cell(cell):
    if isinstance(cell, Percent):
        value = f'"percentage" office:value="{cell.value}"'
    elif isinstance(cell, dt.date):
        value = f'"date" office:date-value="{cell}"'
    elif not isinstance(cell, str):
        value = f'"float" office:value="{cell}"'
    elif cell:
        value = '"string"'
    else:
        return "<table:table-cell/>"
    text = f"<text:p>{escape(str(cell))}</text:p>"
    return f"<table:table-cell office:value-type={value}>{text}</table:table-cell>"


def as_ods(sheets, other_parts=None):
    tables = "".join(
        f"<table:table table:name={quoteattr(name)}>"
        + "".join(
            f"<table:table-row>{''.join(map(_ods_cell, row or ['']))}</table:table-row>"
            for row in rows
        )
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}></manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
            **(other_parts or {}),
        }
    )


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, part in parts.items():
            package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def edited(package, part, old, new):
    """A zipped workbook with one piece of its XML replaced."""
    with zipfile.ZipFile(io.BytesIO(package)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert old in parts[part]
    return zipped({**parts, part: parts[part].replace(old, new, 1)})


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}
