"""Which rows of a file of policies or contracts have ended, by their status or by a date."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import field_validator

from simulations.arrays import Floats, Mask
from simulations.files.column_values import NO, YES
from simulations.files.findings import abridged, first_few
from simulations.files.grid import as_mask
from simulations.files.numbers import is_blank
from simulations.files.source import FileInput
from simulations.files.table import Records
from simulations.policies import status_words as words
from simulations.policies.loose_dates import holds_a_date, possible_dates
from simulations.policies.status_search import (
    MOST_CODES,
    folded,
    headers_read,
    odd_values,
    status_columns,
)
from simulations.settings import Invalid, setting
from simulations.text import Message, _

__all__ = ["BLANK", "MEANINGS", "StatusFile", "Statuses", "headers_read", "tally"]

MEANINGS = {"in_force": _("In force"), "ended": _("Ended"), "death": _("Ended by death")}
# The code by which a blank status is mapped.
BLANK = "(blank)"


class StatusFile(FileInput):
    """A file whose rows may have a status."""

    status_codes: dict[str, str] | None = setting(
        _("Status codes"),
        None,
        help=_("What each of the file's own codes means."),
        choices=MEANINGS,
        advanced=True,
    )

    @field_validator("status_codes")
    @classmethod
    def _known_meanings(cls, codes: dict[str, str] | None) -> dict[str, str] | None:
        for code, meaning in (codes or {}).items():
            if meaning and meaning not in MEANINGS:
                raise Invalid(_("Expected one of {choices}.", choices=list(MEANINGS)), code)
        return {code: meaning for code, meaning in (codes or {}).items() if meaning} or None

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        return {**super().mappable_columns(), "status": _("Status")}

    def statuses(
        self, records: Records, amounts: Floats, label: Message, as_at: dt.date | None
    ) -> Statuses:
        """Raises the doubts, which quote their rows' total of `amounts` under `label`.

        Without `as_at`, dates of death and of termination are not looked at.
        """
        return _Reader(self, records, amounts, label).read(as_at)


@dataclass(frozen=True)
class Statuses:
    """By row. A row whose status is not understood is in force."""

    ended: Mask
    # Those of the ended rows that a death ended.
    died: Mask
    # Its status says so in plain words, or is mapped to it.
    in_force: Mask
    # It has a status such as paid-up.
    pays_no_premium: Mask


def tally(records: Records, rows: Mask, amounts: Floats, label: Message) -> Message:
    """How much is at stake in a doubt about some rows."""
    return _(
        "Rows: {count:count}, starting with row {row}. {label}: {amount:money} in all.",
        count=int(rows.sum()),
        row=int(records.rows[rows.argmax()]),
        label=label,
        amount=float(np.nansum(amounts[rows])),
    )


class _Reader:
    def __init__(self, file: StatusFile, records: Records, amounts: Floats, label: Message) -> None:
        self.records, self.sheet = records, records.sheet
        self.amounts, self.label = amounts, label
        self.codes = file.status_codes or {}
        self.folded_codes = {folded(code): meaning for code, meaning in self.codes.items()}
        self.chosen = (file.columns or {}).get("status")
        self.said = {meaning: np.zeros(len(records), dtype=bool) for meaning in MEANINGS}
        self.no_premium = np.zeros(len(records), dtype=bool)
        # Each code that is not understood, with its header and its rows.
        self.unknown: dict[str, tuple[str, Mask]] = {}

    @property
    def ended(self) -> Mask:
        return self.said["ended"] | self.said["death"]

    def read(self, as_at: dt.date | None) -> Statuses:
        headers = status_columns(self.records)
        self.sheet.offers["columns.status"] = {
            **({"": headers[0]} if headers and not self.chosen else {}),
            **{header: header for header in self.records.other_headers},
        }
        for header in headers:
            self._read_status(header)
        others = [header for header in self.records.other_headers if header not in headers]
        stated = bool(headers)
        for header in others:
            if event := words.date_meaning(header):
                headers.append(header)
                if as_at:
                    self._read_dates(header, *event, as_at)
        self._question_codes()
        for header in others:
            if header not in headers and not self.chosen:
                self._question_column(header, stated=stated)
        return Statuses(
            ended=self.ended,
            died=self.said["death"],
            in_force=self.said["in_force"],
            pays_no_premium=self.no_premium,
        )

    def _read_status(self, header: str) -> None:
        texts, which = self.records.cells(header).distinct()
        if len(texts) > 10 * MOST_CODES:
            self._doubt_column(header, texts, np.ones(len(which), dtype=bool))
            return
        codes = [BLANK if is_blank(text) else text for text in texts]
        flag = words.flag_meaning(header)
        meanings = [self._meaning(code, flag) for code in codes]
        # Some files give a status only to the policies that have ended.
        blank_is_usual = flag in ("ended", "death") or "in_force" not in meanings
        for meaning, rows in self.said.items():
            rows |= np.array([found == meaning for found in meanings])[which]
        self.no_premium |= np.array([words.pays_no_premium(code) for code in codes])[which]
        for index, (code, found) in enumerate(zip(codes, meanings, strict=True)):
            if found or (code == BLANK and blank_is_usual):
                continue
            first, earlier = self.unknown.get(code, (header, np.False_))
            self.unknown[code] = first, earlier | (which == index)

    def _meaning(self, code: str, flag: str | None) -> str | None:
        if mapped := self.codes.get(code) or self.folded_codes.get(folded(code)):
            self.sheet.offers[f"status_codes.{code}"] = dict(MEANINGS)
            return mapped
        if flag and folded(code) in YES:
            return flag
        if flag and folded(code) in NO:
            return "ended" if flag == "in_force" else "not_flagged"
        return words.meaning_of(code)

    def _question_codes(self) -> None:
        ended = self.ended
        for code, (header, rows) in self.unknown.items():
            key = f"status_codes.{code}"
            self.sheet.offers[key] = dict(MEANINGS)
            if (valued := rows & ~ended).any():
                cause = _(
                    "The status “{code}” under “{header}” is not known, so its rows were taken to "
                    "be in force. {tally}",
                    code=_("Blank") if code == BLANK else abridged(code),
                    header=header,
                    tally=self._tally(valued),
                )
                self.sheet.doubt(f"status:{code}", cause, key=key, choices=tuple(MEANINGS))

    def _question_column(self, header: str, *, stated: bool) -> None:
        """A column that was not read as a status, though its header or its values look like one."""
        if odd := odd_values(self.records, header, stated=stated):
            rows = as_mask(pc.is_in(self.records.cells(header).text, pa.array(odd)))
            self._doubt_column(header, odd, rows)

    def _doubt_column(self, header: str, values: list[str], rows: Mask) -> None:
        if (valued := rows & ~self.ended).any():
            cause = _(
                "“{header}” looks like a status, but was not read as one. Rows that say {values} "
                "were taken to be in force. {tally}",
                header=header,
                values=[abridged(value) for value in first_few(values, 5)],
                tally=self._tally(valued),
            )
            self.sheet.doubt(
                f"status_column:{header}", cause, key="columns.status", choices=(header,)
            )

    def _read_dates(self, header: str, meaning: str, sure: bool, as_at: dt.date) -> None:
        cells = self.records.cells(header)
        readings = possible_dates(self.sheet, cells, future=meaning != "death")
        passed, to_come = readings <= np.datetime64(as_at), readings > np.datetime64(as_at)
        given = holds_a_date(cells)
        # A status of in force beside a lapse date may be a reinstatement.
        clear = given & passed.any(axis=0) & ~to_come.any(axis=0) & sure
        self.said[meaning] |= clear & (self.ended | ~self.said["in_force"])
        later = to_come.any(axis=0) & ~passed.any(axis=0)
        if (unsettled := given & ~later & ~self.ended).any():
            cause = _(
                "“{header}” has entries such as “{text}”, so some rows may have ended. They were "
                "taken to be in force. {tally}",
                header=header,
                text=abridged(cells.text[int(unsettled.argmax())].as_py()),
                tally=self._tally(unsettled),
            )
            self.sheet.doubt(f"ended_on:{header}", cause)

    def _tally(self, rows: Mask) -> Message:
        return tally(self.records, rows, self.amounts, self.label)
