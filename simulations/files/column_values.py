"""A declared column's cells as values, with its default and within its limits."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.files.columns import FileColumn
from simulations.files.grid import Cells, as_mask
from simulations.files.numbers import MORE_SPELLINGS, from_thirty_seconds
from simulations.files.sheet import Sheet
from simulations.text import Message, _

NO = ("no", "n", "non", "false", "faux", "f", "0")
YES = ("yes", "y", "oui", "o", "true", "vrai", "t", "v", "1", "x")
_YES_NO = {"no": NO, "yes": YES}
WORD_TYPES = ("text", "choice", "yes_no")


def texts_of(column: FileColumn, cells: Cells) -> NDArray[Any]:
    texts = cells.strings()
    if column.may_be_blank:
        null = as_mask(pc.equal(cells.text, "NULL"))
        if null.any() and MORE_SPELLINGS.applies():
            texts = np.where(null, "", texts)
    return np.where(texts == "", column.default, texts) if column.default else texts


def parse_column(sheet: Sheet, column: FileColumn, cells: Cells) -> NDArray[Any]:
    if column.parse:
        return np.asarray(column.parse(sheet, cells))
    blank = column.may_be_blank
    match column.type:
        case "choice":
            codes = np.array([*column.choices, column.default or ""])
            return codes[sheet.codes(cells, column.choices, blank=blank)]
        case "yes_no":
            return np.array([False, True, bool(column.default)])[
                sheet.codes(cells, _YES_NO, blank=blank)
            ]
        case "date":
            return sheet.dates(
                cells,
                blank=blank,
                future=column.future,
                past=column.past,
                years_ahead=column.years_ahead,
            )
        case "proportion":
            return sheet.rates(cells, blank=blank, proportion=True)
        case "amount":
            return sheet.amounts(
                cells,
                blank=blank,
                title_unit=column.title_unit,
                thirty_seconds=column.thirty_seconds,
            )
        case "number":
            respell = from_thirty_seconds if column.thirty_seconds else None
            return sheet.numbers(cells, blank=blank, respell=respell)
    parsers: dict[str, Callable[..., Floats]] = {
        "whole": sheet.wholes,
        "year": sheet.years,
        "term": sheet.terms,
    }
    return parsers[column.type](cells, blank=blank)


def absent_column(column: FileColumn, count: int) -> NDArray[Any]:
    if column.type == "yes_no":
        return np.full(count, bool(column.default))
    if column.type in WORD_TYPES:
        return np.full(count, column.default or "", dtype=object if column.type == "text" else None)
    blank = np.datetime64("NaT", "D") if column.type == "date" else np.nan
    return with_default(column, np.array([blank])).repeat(count)


def with_default(column: FileColumn, values: NDArray[Any]) -> NDArray[Any]:
    if column.type in WORD_TYPES:
        return values
    if column.default is not None:
        values = np.where(np.isnan(values), np.array(column.default, values.dtype), values)
    if column.type in ("whole", "year") and (column.default is not None or not column.may_be_blank):
        return np.where(np.isnan(values), 0, values).astype(np.int64)
    return values


def check_limits(sheet: Sheet, column: FileColumn, cells: Cells, values: NDArray[Any]) -> None:
    for bound, outside in (
        ("ge", operator.lt),
        ("gt", operator.le),
        ("le", operator.gt),
        ("lt", operator.ge),
    ):
        if (limit := getattr(column, bound)) is not None:
            sheet.reject(cells, outside(values, limit), _outside(column, bound, limit))


def _outside(column: FileColumn, bound: str, value: float) -> Callable[[str], Message]:
    is_rate = column.type in ("rate", "proportion")
    limit = _("{limit:rate}", limit=value) if is_rate else _("{limit:number}", limit=value)
    if column.type == "year":
        limit = _("{limit:index}", limit=value)
    return lambda text: {
        "ge": _("Expected at least {limit}, but found “{text}”.", limit=limit, text=text),
        "gt": _("Expected more than {limit}, but found “{text}”.", limit=limit, text=text),
        "le": _("Expected at most {limit}, but found “{text}”.", limit=limit, text=text),
        "lt": _("Expected less than {limit}, but found “{text}”.", limit=limit, text=text),
    }[bound]
