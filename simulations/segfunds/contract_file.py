"""Segregated fund contracts, one a row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simulations.context import Context
from simulations.files.columns import ColumnType, FileColumn
from simulations.files.dated import DatedFile
from simulations.files.source import Preview, RateFile
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.text import Message, _
from simulations.units import Unit

_LARGEST_AMOUNT = 1e15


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
    FileColumn("age", _("Age"), "whole", ("attained age", "age atteint"), ge=0, le=124),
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


class ContractFile(RateFile, DatedFile):
    kind = "contracts"
    title = _("Segregated fund contracts")
    layout = _(
        "One contract a row, with id, fund, fund_value, age and its guarantees: "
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

    def read(self, context: Context, check: Callable[[Records], None] | None = None) -> Records:
        """Amounts are for one contract. `check` adds the problems that depend on the case."""

        def check_all(records: Records) -> None:
            _check_terms(records)
            if check:
                check(records)

        records = self.read_table(context, check=check_all)
        records.note_unused()
        return records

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
        return Preview(Table(self.title, table), "fund", list(amounts), "bars", summary=summary)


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
