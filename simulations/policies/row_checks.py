"""What cannot be right in a policy file, whatever the assumptions."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from simulations.arrays import Days
from simulations.dates import add_months
from simulations.files.columns import find_header
from simulations.files.dates import read_date, read_term
from simulations.files.findings import BLANK_CELL, question
from simulations.files.grid import Grid, as_mask, header_words
from simulations.files.sheet import periods_a_year
from simulations.files.table import Records
from simulations.policies.policy_columns import COLUMNS, LIKELY_MONTHS, TOO_MANY_YEARS
from simulations.text import _

# A file needs each of these columns, or else the other.
EITHER = {
    "issue_date": ("duration_months", _("An issue date, or the months since issue, is required.")),
    "issue_age": ("birth_date", _("An issue age, or dates of birth and of issue, is required.")),
}


def birth_dates(records: Records) -> Days:
    """A two-digit year after the issue date is that of a life aged about 100."""
    dates: Days = records["birth_date"]
    if (late := dates > records["issue_date"]).any():
        short = (
            records.take(late).cells("birth_date").where(lambda text: read_date(text).short_year)
        )
        dates = dates.copy()
        dates[late] = np.where(short, add_months(dates[late], -1200), dates[late])
    return dates


def _check_headers(records: Records) -> None:
    """Ask about columns whose values are valid but whose header may mean something else."""
    sheet = records.sheet
    others = Grid.from_rows([records.other_headers])
    for column in COLUMNS:
        if column.key not in ("benefit", "premium") or column.key in sheet.options.columns:
            continue
        if rival := find_header(others, [column], {}):
            choices = (records.cells(column.key).header, rival.names[rival.matches[column.key][0]])
            cause = _("More than one column could be “{name}”.", name=column.label)
            key = f"columns.{column.key}"
            sheet.problem(question(cause, key, choices), key=key, choices=choices)
    if "duration_months" in records:
        header = records.cells("duration_months").header
        if _says_years(header):
            message = _("Expected months since issue, but “{header}” is in years.", header=header)
            sheet.problem(message, key="columns.duration_months", choices=tuple(records.headers))
    if "ceded" in records and "ceded" not in sheet.options.columns:
        cells = records.cells("ceded")
        if set(cells.distinct()[0]) - {"", "0"} == {"1"}:
            message = _(
                "Under “{header}”, 1 could mean yes or 100%. Write the shares with a % sign.",
                header=cells.header,
            )
            sheet.problem(message, key="columns.ceded", choices=tuple(records.headers))


def _question_months(records: Records, key: str) -> None:
    """Periods such as 24 and 60 are valid as years too, so only a stated unit settles them."""
    if key not in records:
        return
    periods = records[key][records[key] > 0]
    if not periods.size or (np.rint(periods / 12) * 12 != periods).any():
        return
    cells = records.cells(key)
    if _says_years(cells.header) or periods_a_year(cells.header) > 1:
        return
    if all(read_term(text) is None for text in cells.distinct()[0]):
        message = _(
            "Every period is a multiple of 12, so they could be months. Add “years” or “months” "
            "to the header."
        )
        records.sheet.problem(message, column=cells.header)


def _says_years(header: str) -> bool:
    return bool(re.search(r"year|\b(yrs?|ans?|annees?)\b", header_words(header)))


def check_rows(records: Records) -> None:
    _check_headers(records)
    if "product" in records:
        records.reject(as_mask(pc.equal(records.cells("product").text, "")), "product", BLANK_CELL)
    undated = np.isnat(records["issue_date"])
    ageless = np.isnan(records["issue_age"]) & (np.isnat(records["birth_date"]) | undated)
    lacks = {"issue_date": undated & np.isnan(records["duration_months"]), "issue_age": ageless}
    for key, (other, message) in EITHER.items():
        if key in records or other in records:
            records.reject(lacks[key], key if key in records else other, message)
        else:
            records.sheet.problem(message, key=f"columns.{key}", choices=tuple(records.headers))
    records.reject(
        birth_dates(records) > records["issue_date"],
        "birth_date",
        _("This is after the issue date."),
    )
    records.reject(
        records["disabled_on"] < records["issue_date"],
        "disabled_on",
        _("This is before the issue date."),
    )
    for key in ("term", "premium_term"):
        records.reject(records[key] % 1 > 0, key, _("Expected a whole number of years."))
    for key in ("term", "premium_term", "deferral", "guarantee"):
        _question_months(records, key)
    records.reject(records["guarantee"] >= LIKELY_MONTHS, "guarantee", TOO_MANY_YEARS)
    second = {
        "joint_sex": records["joint_sex"] != "",
        "joint_age": ~np.isnan(records["joint_age"]),
        "survivor_share": ~np.isnan(records["survivor_share"]),
    }
    joint = second["joint_sex"] | (records["joint_age"] > 0) | (records["survivor_share"] > 0)
    for key, given in second.items():
        message = _("A second life needs a sex, an age and a share.")
        records.reject(joint & ~given, key, message)
