"""Segregated fund contracts, one a row."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from simulations.context import Context
from simulations.conventions import Correction
from simulations.dates import as_days, whole_months
from simulations.files.columns import ColumnType, FileColumn, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.grid import Grid
from simulations.files.source import AmountFile, Preview, RateFile
from simulations.files.table import Records, read_records
from simulations.files.unused import question_unused
from simulations.policies.statuses import StatusFile, headers_read, tally
from simulations.results import Column, Figure, Table
from simulations.text import Message, _
from simulations.units import Unit

ENDED_CONTRACTS = Correction(
    title=_("Segregated fund contracts that have ended are not valued"),
    release="2.0.0",
    of_reading=True,
)
_LARGEST_AMOUNT = 1e15
_OLDEST = 124


def _optional(
    key: str, label: Message, kind: ColumnType, *aliases: str, **limits: float
) -> FileColumn:
    return FileColumn(key, label, kind, aliases, optional=True, future=True, **limits)  # type: ignore[arg-type]


def _amount(key: str, label: Message, *aliases: str) -> FileColumn:
    return _optional(key, label, "amount", *aliases, ge=0, le=_LARGEST_AMOUNT)


def _level(key: str, label: Message, *aliases: str) -> FileColumn:
    return _optional(key, label, "proportion", *aliases, ge=0, le=3)


def _rollup(key: str, label: Message, *aliases: str) -> FileColumn:
    return _optional(key, label, "rate", *aliases, ge=0, le=0.2)


COLUMNS = (
    FileColumn(
        "id",
        _("Contract"),
        "text",
        ("contract id", "contract number", "policy", "policy number", "contrat", "police"),
        qualifiers=("no", "num", "number", "numéro"),
        unique=True,
    ),
    FileColumn("fund", _("Fund"), "text", ("fund name", "fonds")),
    FileColumn(
        "fund_value",
        _("Fund value"),
        "amount",
        ("account value", "market value", "valeur du fonds", "valeur marchande"),
        ge=0,
        le=_LARGEST_AMOUNT,
    ),
    FileColumn("age", _("Age"), "whole", ("attained age", "age atteint"), ge=0, le=_OLDEST),
    FileColumn(
        "sex",
        _("Sex"),
        "choice",
        ("gender", "sexe"),
        optional=True,
        choices={"male": ("m", "h", "homme", "masculin"), "female": ("f", "femme", "feminin")},
    ),
    FileColumn("count", _("Number of contracts"), "number", ("nombre",), default=1, gt=0, le=1e9),
    _optional("maturity", _("Maturity date"), "date", "echeance", "date d'echeance"),
    _optional("term", _("Renewal term"), "term", "duree", "duree du renouvellement", ge=1, le=50),
    _amount("deposits", _("Deposits"), "net deposits", "guarantee base", "depots"),
    _amount("maturity_guarantee", _("Maturity guarantee"), "gmmb", "garantie a l'echeance"),
    _amount("death_guarantee", _("Death guarantee"), "gmdb", "garantie au deces"),
    _level("maturity_level", _("Maturity level"), "niveau a l'echeance"),
    _level("death_level", _("Death level"), "niveau au deces"),
    _rollup("maturity_rollup", _("Maturity roll-up"), "majoration a l'echeance"),
    _rollup("death_rollup", _("Death roll-up"), "majoration au deces"),
    _amount("withdrawal_base", _("Withdrawal base"), "gmwb base", "base de retrait"),
    _optional("withdrawal_rate", _("Withdrawal rate"), "rate", "taux de retrait", ge=0, le=0.5),
    _amount("withdrawal_balance", _("Withdrawal balance"), "solde de retrait"),
    _optional("withdrawal_start", _("First withdrawal"), "date", "debut des retraits"),
    _rollup("withdrawal_rollup", _("Withdrawal roll-up"), "bonus", "majoration de retrait"),
    FileColumn(
        "reset",
        _("Type of reset"),
        "choice",
        ("resets", "reinitialisation"),
        default="none",
        choices={
            "none": ("no", "non", "aucune", "aucun"),
            "automatic": ("auto", "automatique"),
            "elective": ("optional", "facultative", "facultatif"),
        },
    ),
    _optional("reset_years", _("Years between resets"), "term", "intervalle", ge=1 / 12, le=50),
    _optional("next_reset", _("Next reset"), "date", "prochaine reinitialisation"),
    _optional("last_age", _("Last age for increases"), "whole", "age limite", ge=0, le=125),
)
_BIRTH = FileColumn(
    "birth_date",
    _("Date of birth"),
    "date",
    spellings("dob, birth, birth dt, born, date de naissance, naissance, ddn"),
    past=True,
    qualifiers=spellings("annuitant, rentier, insured, assuré"),
)
_WITH_BIRTHS = tuple(_BIRTH if column.key == "age" else column for column in COLUMNS)


class ContractFile(RateFile, AmountFile, DatedFile, StatusFile):
    kind = "contracts"
    title = _("Segregated fund contracts")
    layout = _(
        "One contract a row, with id, fund, fund_value, age or birth_date, and its guarantees: "
        "maturity_guarantee with maturity, death_guarantee, or withdrawal_base with "
        "withdrawal_rate. The template has the optional columns."
    )
    template = (
        ",".join(column.key for column in COLUMNS) + "\n"
        "A1,Equity,92000,58,F,1,2034-06-30,10,,75000,100000,75%,100%,,3%,,,,,,elective,1,,80\n"
        "A2,Balanced,240000,63,M,1,,,250000,,,,75%,,,260000,5%,,2028-01-31,4%,automatic,3,,85\n"
    )
    per_segment = True
    expected_columns = COLUMNS
    harmless_columns = spellings(
        "units, unités, nav, unit value, unit price, fee, fees, frais, mer, commission, "
        "surrender value, cash value, valeur de rachat, book value, acb, pbr, reserve, provision, "
        "amount at risk, nar, prior, previous, précédent"
    )

    def read(
        self,
        context: Context,
        check: Callable[[Records], None] | None = None,
        *,
        valuation_date: dt.date | None = None,
    ) -> Records:
        """The contracts in force. Amounts are for one contract.

        `check` adds the problems that depend on the case.
        """
        sheet = self.open(context)
        sheet.latest = as_at = valuation_date or self.date
        by_birth = self._gives_births(sheet.grid)
        in_force: list[Records] = []

        def check_all(records: Records) -> None:
            records = self._in_force(records, as_at)
            in_force.append(_aged(records, as_at) if by_birth else records)
            if len(records):
                _check_terms(in_force[0])
            if len(records) and check:
                check(in_force[0])

        read_records(sheet, _WITH_BIRTHS if by_birth else COLUMNS, check_all)
        if not len(in_force[0]):
            raise sheet.refusal(_("Every contract has ended."))
        _question_unused(in_force[0])
        return in_force[0]

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        return {**super().mappable_columns(), _BIRTH.key: _BIRTH.label}

    def has_columns(self, grid: Grid, columns: Sequence[FileColumn] | None = None) -> bool:
        return super().has_columns(grid, columns) or self._gives_births(grid)

    def _gives_births(self, grid: Grid) -> bool:
        """A column of ages comes first, unless the user has chosen the dates."""
        if _BIRTH.key in (self.columns or {}):
            return True
        header = find_header(grid, (*COLUMNS, _BIRTH), self.columns or {})
        return header is not None and _BIRTH.key in header.matches and "age" not in header.matches

    def _in_force(self, records: Records, as_at: dt.date | None) -> Records:
        label, values = _("Fund value"), records["count"] * records["fund_value"]
        found = self.statuses(records, values, label, as_at)
        if not found.ended.any() or not ENDED_CONTRACTS.applies():
            return records
        records.sheet.note(
            _(
                "{file}: contracts that have ended were left out. {tally}",
                file=self.file,
                tally=tally(records, found.ended, values, label),
            )
        )
        if (owed := found.died & (records["withdrawal_base"] > 0)).any():
            cause = _(
                "Contracts that a death ended were left out, though their guaranteed withdrawals "
                "may go on to a survivor. {tally}",
                tally=tally(records, owed, values, label),
            )
            records.sheet.doubt("death:withdrawals", cause)
        return records.take(~found.ended)

    def preview(self, context: Context) -> Preview:
        records = self.read(context)
        amounts = {
            "fund_value": (_("Fund value"), records["fund_value"]),
            "maturity_guarantee": (_("Maturity guarantee"), guarantee(records, "maturity")),
            "death_guarantee": (_("Death guarantee"), guarantee(records, "death")),
            "withdrawal_base": (_("Withdrawal base"), np.nan_to_num(records["withdrawal_base"])),
        }
        table = {
            "id": Column(_("Contract"), Unit.TEXT, records["id"]),
            "fund": Column(_("Fund"), Unit.TEXT, records["fund"]),
            "age": Column(_("Age"), Unit.YEARS, records["age"]),
            "count": Column(_("Number of contracts"), Unit.COUNT, records["count"]),
            "maturity": Column(_("Maturity date"), Unit.DATE, records["maturity"]),
        } | {key: Column(label, Unit.MONEY, values) for key, (label, values) in amounts.items()}
        funds, which = np.unique(records["fund"], return_inverse=True)
        totals = {"fund": Column(_("Fund"), Unit.TEXT, funds)} | {
            key: Column(label, Unit.MONEY, np.bincount(which, values * records["count"]))
            for key, (label, values) in amounts.items()
        }
        summary = Table(_("Totals by fund"), totals)
        return Preview(
            Table(self.title, table),
            "fund",
            list(amounts),
            "bars",
            summary=summary,
            as_of=self.stated_date(context),
            totals={key: Figure(amounts[key][0], float(summary[key].sum())) for key in amounts},
        )


def _question_unused(records: Records) -> None:
    """Here, because the search for a status has looked at every column."""
    records.note_unused()
    sheet, statuses = records.sheet, headers_read(records)
    used = [records.cells(c.key) for c in COLUMNS if c.type == "amount" and c.key in records]
    others = [h for h in records.other_headers if h not in statuses and not sheet.is_harmless(h)]
    question_unused(
        sheet,
        records.rows - 1,
        used[0].headers,
        [cells.columns.item() for cells in used],
        [records.cells(header).columns.item() for header in others],
    )


def _aged(records: Records, as_at: dt.date | None) -> Records:
    """With each age nearest birthday, which is NaN if there is no date to count to."""
    if as_at is None:
        return records.with_values(age=np.full(len(records), np.nan))
    months = whole_months(records[_BIRTH.key], as_days(as_at))
    ages = (months.astype(np.int64) + 6) // 12
    records.reject(
        (months < 0) | (ages > _OLDEST),
        _BIRTH.key,
        _("Expected a date in the {years} years up to {date:date}.", years=_OLDEST, date=as_at),
    )
    message = _("{file}: ages are at the nearest birthday.", file=records.sheet.name)
    records.sheet.note(message)
    return records.with_values(age=ages)


def guarantee(records: Records, benefit: str) -> np.ndarray:
    """The maturity or death guarantee: its amount, or else its level times the deposits."""
    amount = records[f"{benefit}_guarantee"]
    derived = np.nan_to_num(records[f"{benefit}_level"] * records["deposits"])
    return np.where(np.isnan(amount), derived, amount)


def _check_terms(records: Records) -> None:
    def blank(key: str) -> np.ndarray:
        return np.isnan(records[key])

    def positive(key: str) -> np.ndarray:
        return np.nan_to_num(records[key]) > 0

    def require(where: np.ndarray, key: str, message: Message) -> None:
        records.reject(where & blank(key), key, message)

    maturing, withdrawing = guarantee(records, "maturity") > 0, positive("withdrawal_base")
    for benefit in ("maturity", "death"):
        no_amount = blank(f"{benefit}_guarantee")
        require(
            no_amount & positive(f"{benefit}_level") & blank("deposits"),
            f"{benefit}_guarantee",
            _("A level needs the amount guaranteed, or else the deposits."),
        )
    require(maturing, "maturity", _("A maturity guarantee needs its date."))
    records.reject(
        withdrawing & ~positive("withdrawal_rate"),
        "withdrawal_rate",
        _("A withdrawal guarantee needs a rate above zero."),
    )
    require(
        positive("withdrawal_rate") | positive("withdrawal_balance"),
        "withdrawal_base",
        _("A withdrawal guarantee needs its base."),
    )
    records.reject(
        withdrawing & blank("withdrawal_balance") & ~blank("maturity"),
        "maturity",
        _("A withdrawal guarantee with no balance is for life, so it has no maturity date."),
    )
    elective = records["reset"] == "elective"
    require(records["reset"] != "none", "reset_years", _("Resets need the years between them."))
    require(elective, "term", _("An elective reset needs the term that it starts again."))
    records.reject(
        elective & ~maturing, "reset", _("An elective reset needs a maturity guarantee.")
    )
    guaranteed = maturing | withdrawing | (guarantee(records, "death") > 0)
    if guaranteed.any() and not guaranteed.all():
        message = _(
            "{file}: rows with no guarantee: {count:count}, the first being row {row}.",
            file=records.sheet.name,
            count=int((~guaranteed).sum()),
            row=int(records.rows[~guaranteed][0]),
        )
        records.sheet.note(message)
    elif not guaranteed.any():
        records.sheet.problem(
            _(
                "No contract has a guarantee. Expected amounts under “maturity_guarantee”, "
                "“death_guarantee” or “withdrawal_base”."
            )
        )
