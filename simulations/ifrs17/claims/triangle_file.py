"""Paid triangles: wide or long, cumulative or incremental, for one segment or many."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from simulations.context import Context
from simulations.files.findings import abridged, question
from simulations.files.grid import unaccented
from simulations.files.names import name_key
from simulations.files.sheet import Sheet
from simulations.files.source import AmountFile, Preview
from simulations.files.totals import question_groups
from simulations.ifrs17.claims.claim_files import reject_respellings
from simulations.ifrs17.claims.claim_words import (
    accompanies_triangles,
    other_than_paid,
    question_basis,
    stated_form,
)
from simulations.ifrs17.claims.triangle_ages import TRIANGLE_AS_DESCRIBED, AgeUnit, read_ages
from simulations.ifrs17.claims.triangle_cells import COLUMNS, TriangleCells, long_cells, wide_cells
from simulations.ifrs17.claims.triangle_layout import find_layout
from simulations.ifrs17.claims.triangles import Triangle, triangle_table
from simulations.ifrs17.codes import BASES
from simulations.ifrs17.timing import INSTANT, LONGEST_RUNOFF, date_of
from simulations.results import Figure, Table
from simulations.settings import setting
from simulations.text import _

_FORMS = ("cumulative", "incremental")
# Limits for telling cumulative from incremental amounts, by how far they fall along their rows as a
# share of the rows' peaks.
_CUMULATIVE_BELOW, _INCREMENTAL_ABOVE = 0.12, 0.3


class TriangleFile(AmountFile):
    kind = "triangle"
    title = _("Paid triangle")
    layout = _(
        "A row for each year and a column for each age, or the columns year, age and paid. Ages are"
        " months, years or calendar years. Optional columns: segment, basis (gross, ceded or net)"
        " and ultimate."
    )
    template = (
        "segment,year,12,24,36,48\nProperty,2021,610,905,975,1000\nProperty,2022,655,960,1040,\n"
        "Property,2023,700,1045,,\nProperty,2024,720,,,\n"
    )
    per_segment = True
    expected_columns = COLUMNS

    amounts: Literal["cumulative", "incremental"] | None = setting(
        _("Amounts"),
        None,
        help=_("Needed only when the values do not show it."),
        choices={"cumulative": _("Cumulative"), "incremental": _("Incremental")},
        advanced=True,
    )
    ages: AgeUnit | None = setting(
        _("Unit of the ages"),
        None,
        help=_("Needed only when the values do not show it."),
        choices={"months": _("Months"), "quarters": _("Quarters"), "years": _("Years")},
        advanced=True,
    )
    only: tuple[str, ...] = setting(
        _("Segments or companies to read"), (), help=_("Leave empty for all."), advanced=True
    )
    without: tuple[str, ...] = setting(_("Segments or companies to leave out"), (), advanced=True)

    def read(self, context: Context, year_end_month: int = 12) -> dict[tuple[str, str], Triangle]:
        """By segment and basis. The segment is empty if the file names none."""
        return self._read(context, year_end_month)

    def preview(self, context: Context) -> Preview:
        triangles = self._read(context, None)
        key = next(iter(triangles))
        first = triangle_table({key: triangles[key]})
        title = _("Cumulative paid triangle: {segment}", segment=key[0]) if key[0] else first.title
        paid: dict[str, float] = {}
        for (_segment, basis), triangle in triangles.items():
            paid[basis] = paid.get(basis, 0.0) + float(triangle.latest(triangle.paid).sum())
        return Preview(
            triangle_table(triangles),
            "age",
            ["paid"],
            by="year",
            summary=Table(title, first.columns),
            as_of=date_of(max(triangle.last_moment for triangle in triangles.values())),
            totals={
                basis: Figure(_("{basis}: paid to date", basis=BASES[basis]), amount)
                for basis, amount in paid.items()
            },
        )

    def is_harmless(self, header: str) -> bool:
        return accompanies_triangles(header) or unaccented(header).endswith("code")

    def _read(self, context: Context, year_end: int | None) -> dict[tuple[str, str], Triangle]:
        sheet = self.open(context, lambda grid: self.has_columns(grid) or bool(find_layout(grid)))
        layout = None if self.has_columns(sheet.grid) else find_layout(sheet.grid)
        found = wide_cells(sheet, layout, year_end) if layout else long_cells(sheet, year_end)
        ages = read_ages(
            sheet,
            found.ages,
            found.places,
            found.frame["year"].to_numpy(),
            unit=self.ages,
            described=" | ".join(found.words),
            year_end=year_end or 12,
        )
        cells = self._observed(sheet, self._named(sheet, found.frame.assign(age=ages)))
        _question_amounts(sheet, found, cells)
        incremental = self._is_incremental(sheet, found, cells)
        triangles = {
            (str(segment), str(basis)): _assemble(sheet, group, incremental=incremental)
            for (segment, basis), group in cells.groupby(["segment", "basis"], sort=False)
        }
        sheet.raise_problems()
        return triangles

    def _named(self, sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
        company, line = cells["company"].astype(str), cells["segment"].astype(str)
        for names in (company, line):
            if (names != "").any():
                for row in cells["row"][names == ""].unique().tolist():
                    sheet.problem(_("The row names no segment, though others do."), row=row)
        if company.nunique() > 1:
            cells["segment"] = company + np.where(line != "", ", " + line, "")
        named = cells.drop_duplicates("segment")
        reject_respellings(sheet, named["segment"], named["row"])

        spelt = {*company.unique(), *line.unique(), *cells["segment"].unique()}

        def among(*names: str) -> pd.Series:
            loose = {name_key(name) for name in names if name not in spelt}
            same = [*names, *(name for name in spelt if name_key(name) in loose)]
            return company.isin(same) | line.isin(same) | cells["segment"].isin(same)

        for key, chosen in (("only", self.only), ("without", self.without)):
            for name in chosen:
                if not among(name).any():
                    message = _("The file has no segment or company “{name}”.", name=name)
                    sheet.problem(message, key=key, choices=tuple(cells["segment"].unique()))
        sheet.raise_problems()
        if self.without:
            message = _("{file}: these were left out: {names}.", file=self.file, names=self.without)
            sheet.note(message)
        return cells[(among(*self.only) | (not self.only)) & ~among(*self.without)]

    def _observed(self, sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
        """Up to the latest diagonal a dash is zero. After it, dashes and zeros are padding."""
        when, paid = cells["year"] + cells["age"], cells["paid"]
        begun = cells["age"] > 0
        outside = (paid.fillna(0) != 0) & (~begun | (cells["age"] > LONGEST_RUNOFF))
        for row in cells["row"][outside].unique().tolist():
            message = _(
                "Expected payments within {years:years} years after the claims' year starts.",
                years=LONGEST_RUNOFF,
            )
            sheet.problem(message, row=row)
        if not (paid.notna() & begun).any():
            raise sheet.refusal(_("The triangle has no amounts."))
        newest = when[begun & (cells["year"] == cells["year"].max())]
        diagonal = max(np.nan_to_num([when[paid.fillna(0) != 0].max(), newest.min()])) + INSTANT
        if not (paid[newest.index].notna() & (newest > diagonal)).any():
            diagonal = max(diagonal, when[paid.notna()].max() + INSTANT)
        elif (padding := paid.notna() & (when > diagonal)).any():
            message = _(
                "{file}: {count:count} zeros after the latest diagonal were left out.",
                file=self.file,
                count=int(padding.sum()),
            )
            sheet.note(message)
        cells = cells.assign(paid=paid.mask(cells["dash"], 0.0))
        cells = cells[begun & (when <= diagonal) & cells["paid"].notna()]
        for row in cells["row"][cells.duplicated(["segment", "basis", "year", "age"])].unique():
            message = _("The row repeats a year and an age that the triangle already has.")
            sheet.problem(message, row=int(row))
        sheet.raise_problems()
        return cells

    def _is_incremental(self, sheet: Sheet, found: TriangleCells, cells: pd.DataFrame) -> bool:
        if self.amounts:
            return self.amounts == "incremental"
        header, shown = unaccented(found.header), _form_of_values(cells)
        headed = "incremental" if "increm" in header else "cumulative" if "cum" in header else None
        texts = [found.header] if stated_form(found.header) else found.words
        said = {stated_form(text): text for text in texts if stated_form(text)}
        stated = next(iter(said)) if len(said) == 1 else None
        form = headed or shown
        if stated and stated != form and (form is None or TRIANGLE_AS_DESCRIBED.applies()):
            form = stated
        if form is None:
            message = _("The amounts could be cumulative or incremental.")
            raise sheet.refusal(question(message, "amounts", _FORMS), key="amounts", choices=_FORMS)
        if form in said and shown not in (None, form) and cells["age"].nunique() > 2:
            cause = _(
                "The amounts were read as “{text}” says, but the way that they change along each "
                "year suggests otherwise.",
                text=abridged(said[form], 120),
            )
            sheet.doubt("amounts:form", cause, key="amounts", choices=_FORMS)
        if not headed and form == "incremental":
            sheet.note(_("{file}: the amounts were read as incremental.", file=self.file))
        elif not headed:
            sheet.note(_("{file}: the amounts were read as cumulative.", file=self.file))
        return form == "incremental"


def _form_of_values(cells: pd.DataFrame) -> str | None:
    rows = cells.sort_values("age").groupby(["segment", "basis", "year"])["paid"]
    developed = rows.size() > 1
    peaks = rows.max()[developed]
    fall = (peaks - rows.last()[developed]).sum() / (peaks.abs().sum() or 1.0)
    if _CUMULATIVE_BELOW < fall < _INCREMENTAL_ABOVE:
        return None
    return "incremental" if fall >= _INCREMENTAL_ABOVE else "cumulative"


def _question_amounts(sheet: Sheet, found: TriangleCells, cells: pd.DataFrame) -> None:
    if text := other_than_paid([found.header]) or other_than_paid([found.header, *found.words]):
        cause = _(
            "The file says “{text}”, but its amounts were read as paid claims. A triangle of "
            "incurred claims gives too short a pattern and too little unpaid.",
            text=abridged(text, 120),
        )
        sheet.doubt("amounts:not_paid", cause)
    if not found.has_basis:
        question_basis(sheet, [found.header, *found.words])
    keys = [cells[key].to_numpy() for key in ("basis", "year", "age")]
    question_groups(sheet, cells["segment"].to_numpy(), cells["paid"].to_numpy(), keys)


def _assemble(sheet: Sheet, cells: pd.DataFrame, *, incremental: bool) -> Triangle:
    years, rows = np.unique(cells["year"].to_numpy(), return_inverse=True)
    ages, columns = np.unique(cells["age"].to_numpy().round(9), return_inverse=True)
    paid, ultimates = np.full((2, len(years), len(ages)), np.nan)
    paid[rows, columns], ultimates[rows, columns] = cells["paid"], cells["ultimate"]
    if incremental:
        summed = np.cumsum(paid, axis=1)
        for row in np.flatnonzero((np.isnan(summed) & ~np.isnan(paid)).any(axis=1)):
            message = _(
                "{year} has no amount at {age:index} months. Enter 0 if nothing was paid.",
                year=int(years[row]),
                age=ages[np.isnan(paid[row]).argmax()] * 12,
            )
            sheet.problem(message, row=int(cells["row"].to_numpy()[rows == row][0]))
        paid = summed
    elif (np.isnan(paid[:, :-1]) & ~np.isnan(paid[:, 1:])).any():
        message = _(
            "{file}: blank cells inside the triangle were taken as unknown, not as zero.",
            file=sheet.name,
        )
        sheet.note(message)
    return Triangle(years, ages, paid, None if np.isnan(ultimates).all() else ultimates)
