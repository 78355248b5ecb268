"""Read a close's report and workbook as their readers would."""

import io
import json
import re

import openpyxl
import pytest

from valuation.exports.close.report import report_content


class Report:
    def __init__(self, record):
        self.content = report_content(record)
        self.sections = {one["title"]: one["blocks"] for one in self.content["sections"]}
        self.sections["Cover"] = self.content["cover"]

    def text(self, section):
        return json.dumps(self.sections[section], ensure_ascii=False)

    def tables(self, section):
        """Each table's rows, by their first cell."""
        return [
            {row[0]["text"]: [cell["text"] for cell in row[1:]] for row in block["rows"]}
            for block in self.sections[section]
            if block["type"] == "table"
        ]


class Workbook:
    def __init__(self, content):
        self.formulas = openpyxl.load_workbook(io.BytesIO(content))
        self.values = openpyxl.load_workbook(io.BytesIO(content), data_only=True)

    def rows(self, sheet):
        return {row[0]: list(row[1:]) for row in self.values[sheet].values}

    def check_formulas(self):
        """Each is calculated from the cells that it names, and held against its cached value."""
        cells = [c for sheet in self.formulas for row in sheet for c in row if c.data_type == "f"]
        for cell in cells:
            sheet = cell.parent.title
            cached = self.values[sheet][cell.coordinate].value
            assert self._calculate(sheet, cell.value[1:]) == pytest.approx(cached, 1e-12, 1e-9)
        return len(cells)

    def _calculate(self, sheet, formula):
        if "!" in formula:
            sheet, formula = formula.split("!")
        cells = self.values[sheet.strip("'")]
        if found := re.fullmatch(r"SUM\((.+)\)", formula):
            return sum(cell.value or 0 for row in cells[found[1]] for cell in row)
        first, *rest = (cells[name].value or 0 for name in re.findall(r"[A-Z]+\d+", formula))
        operations = {
            "": lambda: first,
            "+": lambda: first + rest[0],
            "-": lambda: first - rest[0],
            "*": lambda: first * rest[0],
            "/ABS()": lambda: first / abs(rest[0]),
        }
        return operations[re.sub(r"[A-Z]+\d+", "", formula)]()
