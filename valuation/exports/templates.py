"""An input's template, as a file to start from."""

from __future__ import annotations

import csv
import io
import re

import xlsxwriter

from simulations.files.numbers import shifted
from simulations.files.source import FileInput
from simulations.text import _
from valuation.exports.downloads import XLSX, Download
from valuation.exports.names import reader_name


def template_csv(schema: type[FileInput]) -> Download:
    return _named(schema, ".csv", "text/csv", schema.template.encode("utf-8-sig"))


def template_workbook(schema: type[FileInput]) -> Download:
    """Unlike a CSV file, it opens in columns whatever the spreadsheet's regional settings."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        bold, percent = book.add_format({"bold": True}), book.add_format({"num_format": "0.00#%"})
        for row, cells in enumerate(csv.reader(io.StringIO(schema.template))):
            for column, cell in enumerate(cells):
                if number := re.fullmatch(r"(-?\d+(?:\.\d+)?)(%?)", cell):
                    value = shifted(number[1], -2 if number[2] else 0)
                    sheet.write_number(row, column, value, percent if number[2] else None)
                elif cell:
                    sheet.write_string(row, column, cell, None if row else bold)
        sheet.autofit()
    return _named(schema, ".xlsx", XLSX, content.getvalue())


def _named(schema: type[FileInput], suffix: str, content_type: str, content: bytes) -> Download:
    spoken = reader_name(None, [_("{title} (template)", title=schema.title)], suffix)
    return Download(f"{schema.kind}-template{suffix}", content_type, content, spoken)
