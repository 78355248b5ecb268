"""The file in which one IFRS 17 close hands its position to the next."""

from __future__ import annotations

import dataclasses
import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from simulations.arrays import Floats
from simulations.context import Context
from simulations.files.amount_units import places_of
from simulations.files.columns import FileColumn
from simulations.files.numbers import read_number
from simulations.files.source import AmountFile, Preview
from simulations.files.table import Records
from simulations.ifrs17.claims.book import KEYS, Book, DatedCurve, Position
from simulations.ifrs17.claims.claim_files import BASIS, LIABILITY, LONE_SEGMENT
from simulations.ifrs17.claims.development import ONLY_SEGMENT
from simulations.ifrs17.codes import BASES, COVERAGE, INCURRED
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.discounting import TERMS
from simulations.ifrs17.timing import LONGEST_RUNOFF, moment, year_of
from simulations.results import Figure, Output
from simulations.text import _

_NAMES = ("portfolio", "group", "segment")
_AMOUNTS = ("risk_adjustment", "discounted", "accumulated_oci", "year_paid", "year_unwinding")
# A spreadsheet would run a name that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"^(?=[=+\-@'])")


class PositionFile(AmountFile):
    kind = "ifrs17_position"
    title = _("IFRS 17 position")
    layout = _(
        "The closing position that a run writes. To start from other software, give a “curve” row"
        " with its date and spot rates, and “cash_flows” rows, under columns named by their term"
        " in years. Rates are annual effective decimals."
    )
    template = (
        "record,date,segment,issue_year,risk_adjustment,0.5,1.5,2.5\n"
        "curve,2023-12-31,,,,0.048,0.044,0.042\n"
        "locked_curve,2022-12-31,,2022,,0.046,0.043,0.041\n"
        "cash_flows,,Property,2022,22000,300000,110000,40000\n"
    )
    per_segment = True
    expected_columns = (
        FileColumn(
            "record",
            _("Kind of record"),
            "choice",
            choices={"curve": (), "locked_curve": (), "cash_flows": ()},
        ),
        FileColumn("date", _("Date"), "date", blank=True),
        FileColumn("methods", _("Methods"), "text", optional=True),
        FileColumn("portfolio", _("Portfolio"), "text", optional=True),
        FileColumn("group", _("Group"), "text", optional=True),
        LONE_SEGMENT,
        dataclasses.replace(LIABILITY, default=INCURRED),
        dataclasses.replace(BASIS, choices={"gross": (), "ceded": ()}),
        FileColumn("issue_year", _("Issue year"), "whole", optional=True, ge=1880, le=2200),
        FileColumn("current", _("Open accident year"), "yes_no", optional=True),
        FileColumn("risk_adjustment", _("Risk adjustment"), "amount", default=0.0),
        FileColumn("discounted", _("Discounted cash flows"), "amount", optional=True),
        FileColumn("accumulated_oci", _("Accumulated OCI"), "amount", optional=True),
        FileColumn("year_paid", _("Paid in the year"), "amount", default=0.0),
        FileColumn("year_unwinding", _("Unwinding in the year"), "amount", default=0.0),
    )

    def is_harmless(self, header: str) -> bool:
        """Every other column is read as a term, or refused."""
        return True

    def read(self, context: Context) -> Position:
        records = self.read_table(context)
        terms, values = _by_term(records)
        kinds = records["record"]
        is_flows = kinds == "cash_flows"
        # Rates and amounts share their columns, so the scale is applied by row.
        first = records.cells(records.other_headers[0])
        values[is_flows] *= 10.0 ** places_of(records.sheet, first, "", "applies")
        _check_curves(records.take(~is_flows), values[~is_flows])
        curves: dict[str, list[DatedCurve]] = {}
        locked = {}
        for row in sorted(np.flatnonzero(~is_flows), key=lambda row: records["date"][row]):
            given = ~np.isnan(values[row])
            spots = np.interp(TERMS, terms[given], values[row, given])
            curve, liability = (
                DatedCurve(records["date"][row].item(), spots),
                str(records["liability"][row]),
            )
            if kinds[row] == "curve":
                curves.setdefault(liability, []).append(curve)
            else:
                locked[liability, int(records["issue_year"][row])] = curve
        if INCURRED not in curves:
            raise records.sheet.refusal(_("The file has no “curve” row for incurred claims."))
        date = curves[INCURRED][-1].date
        curves.setdefault(COVERAGE, curves[INCURRED])
        later = records["date"] > np.datetime64(date)
        records.reject(
            later, "date", _("This is after the position's date, {date:date}.", date=date)
        )
        records.raise_problems()
        book = _book(records.take(is_flows), terms, values[is_flows], year_of(moment(date)))
        for liability, year in sorted(book.cohorts()):
            locked.setdefault((liability, year), curves[liability][-1])
        return Position(date, max(records["methods"]), book, curves, locked)

    def preview(self, context: Context) -> Preview:
        position = self.read(context)
        book = position.book
        lines = book.lines.assign(undiscounted=book.flows.sum(axis=1))
        amounts = ["undiscounted", "discounted", "risk_adjustment", "accumulated_oci"]
        by_group = lines.groupby(["portfolio", "group", "liability", "basis"], as_index=False)
        flows = {basis: book.where(basis=basis).flows.sum(axis=0) for basis in ("gross", "ceded")}
        return Preview(
            table_of(self.title, by_group[amounts].sum(min_count=1)),
            "time",
            list(flows),
            "bars",
            summary=table_of(self.title, {"time": book.times, **flows}),
            as_of=position.date,
            totals={
                basis: Figure(
                    _("{basis}: undiscounted cash flows", basis=BASES[basis]), float(due.sum())
                )
                for basis, due in flows.items()
            },
        )


def _by_term(records: Records) -> tuple[Floats, Floats]:
    terms, columns = [], []
    for header in records.other_headers:
        term = read_number(header.replace(",", ".")).point
        if term is None or not 0 <= float(term) <= LONGEST_RUNOFF or float(term) in terms:
            message = _("Expected a term in years, used once, as this column's header.")
            raise records.sheet.refusal(message, column=header)
        terms.append(float(term))
        columns.append(records.sheet.numbers(records.cells(header), blank=True))
    if not terms:
        raise records.sheet.refusal(_("The file has no column named by a term in years."))
    order = np.argsort(terms)
    return np.array(terms)[order], np.column_stack(columns)[:, order]


def _check_curves(records: Records, rates: Floats) -> None:
    is_locked = records["record"] == "locked_curve"
    records.reject(np.isnat(records["date"]), "date", _("A curve needs its date."))
    message = _("A locked-in curve needs its issue year.")
    records.reject(is_locked & np.isnan(records["issue_year"]), "issue_year", message)
    message = _("A curve needs rates written as decimals, such as 0.04 for 4%.")
    records.reject(
        np.asarray(np.isnan(rates).all(axis=1) | (np.abs(rates) > 0.5).any(axis=1)),
        "record",
        message,
    )
    records.take(is_locked).reject_duplicates("liability", "issue_year")
    records.take(~is_locked).reject_duplicates("liability", "date")
    records.raise_problems()


def _book(records: Records, terms: Floats, flows: Floats, year: int) -> Book:
    lines = pd.DataFrame({key: records[key] for key in (*KEYS, *_AMOUNTS)})
    for key, fallback in (("segment", None), ("portfolio", "segment"), ("group", "portfolio")):
        names = lines[key].astype(str).str.removeprefix("'")
        lines[key] = names.where(names != "", lines[fallback] if fallback else ONLY_SEGMENT)
    lines["issue_year"] = lines["issue_year"].fillna(year).astype(np.int64)
    used = ~np.isnan(flows).all(axis=0)
    return Book(lines, terms[used], np.nan_to_num(flows[:, used]))


def _same(one: Sequence[DatedCurve], other: Sequence[DatedCurve]) -> bool:
    return len(one) == len(other) and all(
        a.date == b.date and np.array_equal(a.spots, b.spots)
        for a, b in zip(one, other, strict=True)
    )


def position_output(position: Position) -> Output:
    book, recent = position.book, dict(position.curves)
    if _same(recent[COVERAGE], recent[INCURRED]):
        del recent[COVERAGE]
    curves = [
        *(("curve", key, None, curve) for key, kept in recent.items() for curve in kept),
        *(("locked_curve", key, year, curve) for (key, year), curve in position.locked.items()),
    ]
    head = pd.DataFrame(
        (record, curve.date.isoformat(), position.methods if record == "curve" else None, key, year)
        for record, key, year, curve in curves
    ).set_axis(["record", "date", "methods", "liability", "issue_year"], axis="columns")
    lines = book.lines[[*KEYS, *_AMOUNTS]].assign(record="cash_flows")
    for key in _NAMES:
        lines[key] = lines[key].map({name: _FORMULA.sub("'", name) for name in lines[key].unique()})
    lines["current"] = np.where(lines["current"], "yes", "no")
    labels = pd.concat([head.astype({"issue_year": "Int64"}), lines], ignore_index=True)
    terms = np.union1d(TERMS, book.times)
    values = np.full((len(terms), len(labels)), np.nan)
    values[np.searchsorted(terms, TERMS), : len(head)] = np.transpose([c[-1].spots for c in curves])
    values[np.searchsorted(terms, book.times), len(head) :] = np.where(
        book.flows == 0, np.nan, book.flows
    ).T
    order: Sequence[str] = [column.key for column in PositionFile.expected_columns]
    table = pa.table(
        {key: pa.array(labels[key], from_pandas=True) for key in order}
        | {
            np.format_float_positional(term, trim="-"): pa.array(column, from_pandas=True)
            for term, column in zip(terms, values, strict=True)
        }
    )
    content = io.BytesIO()
    pyarrow.csv.write_csv(table, content)
    return Output(
        _("Closing position"),
        PositionFile.kind,
        f"ifrs17-position-{position.date.isoformat()}.csv",
        content.getvalue(),
    )
