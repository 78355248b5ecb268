"""The columns of a file of contracts, and the terms that must go together."""

from __future__ import annotations

import numpy as np

from simulations.files.columns import ColumnType, FileColumn, spellings
from simulations.files.table import Records
from simulations.text import Message, _

_LARGEST_AMOUNT = 1e15
OLDEST = 124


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
    FileColumn("age", _("Age"), "whole", ("attained age", "age atteint"), ge=0, le=OLDEST),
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
BIRTH = FileColumn(
    "birth_date",
    _("Date of birth"),
    "date",
    spellings("dob, birth, birth dt, born, date de naissance, naissance, ddn"),
    past=True,
    qualifiers=spellings("annuitant, rentier, insured, assuré"),
)
WITH_BIRTHS = tuple(BIRTH if column.key == "age" else column for column in COLUMNS)


def guarantee(records: Records, benefit: str) -> np.ndarray:
    """The maturity or death guarantee: its amount, or else its level times the deposits."""
    amount = records[f"{benefit}_guarantee"]
    derived = np.nan_to_num(records[f"{benefit}_level"] * records["deposits"])
    return np.where(np.isnan(amount), derived, amount)


def check_terms(records: Records) -> None:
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
