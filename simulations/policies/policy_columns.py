"""The columns of a policy file, and the headers by which they are known."""

from __future__ import annotations

from typing import Any

from simulations.files.columns import ColumnType, FileColumn, spellings
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.coded_columns import (
    FREQUENCIES,
    LARGEST_MULTIPLE,
    read_frequencies,
    read_ratings,
)
from simulations.text import Message, _

_SEXES = {
    "M": ("male", "man", "homme", "h", "masculin"),
    "F": ("female", "woman", "femme", "feminin"),
}
_SMOKING = {
    "N": ("no", "non", "ns", "nf", "non-smoker", "non-fumeur", "non-fumeuse", "false", "faux", "0"),
    "Y": ("yes", "oui", "o", "s", "sm", "smoker", "fumeur", "fumeuse", "true", "vrai", "1"),
}
_LARGEST_AMOUNT = 1e13
_YEARS = {"ge": 0, "le": OLDEST_AGE}
# A header may give its unit with no brackets, as in TERM_MTHS.
_PERIOD = _YEARS | {"qualifiers": spellings("period, year, yr, month, mth, mo, mois")}
# Periods of 60 and 120 months are common, and a header does not always give their unit.
LIKELY_MONTHS = 60
# Sums insured are often in thousands beside premiums in dollars, under one title.
_MONEY = {"ge": 0, "le": _LARGEST_AMOUNT, "title_unit": "in_doubt"}
TOO_MANY_YEARS = _("This is too long for years. If it is in months, say so in the header.")


def _column(key: str, label: Message, type: ColumnType, aliases: str, **options: Any) -> FileColumn:
    return FileColumn(key, label, type, spellings(aliases), **options)


COLUMNS = (
    _column(
        "id",
        _("Policy number"),
        "text",
        "policy id, policy no, policy, numero de police, no de police, police",
    ),
    _column(
        "coverage_id",
        _("Coverage number"),
        "text",
        "coverage no, rider number, rider no, numero de protection, no de protection",
        optional=True,
    ),
    _column("product", _("Product"), "text", "plan, plan code, produit, regime", optional=True),
    _column("sex", _("Sex"), "choice", "gender, sexe", choices=_SEXES),
    _column(
        "smoker",
        _("Smoker"),
        "choice",
        "smoking, smoker status, fumeur, tabagisme",
        choices=_SMOKING,
        optional=True,
    ),
    _column(
        "issue_date",
        _("Issue date"),
        "date",
        "date of issue, date d'emission, date d'etablissement",
        optional=True,
        past=True,
        years_ahead=5,
    ),
    _column(
        "duration_months",
        _("Months since issue"),
        "whole",
        "duration mth, mois ecoules",
        optional=True,
        ge=-1560,
        le=1560,
    ),
    _column(
        "issue_age",
        _("Issue age"),
        "whole",
        "age at issue, age at entry, entry age, age a l'emission",
        optional=True,
        **_YEARS,
    ),
    _column(
        "birth_date", _("Date of birth"), "date", "dob, date de naissance", optional=True, past=True
    ),
    _column(
        "benefit",
        _("Sum insured or annual income"),
        "amount",
        "sum insured, sum assured, face amount, face, annual benefit, monthly benefit, "
        "capital assure, prestation, rente annuelle",
        own_unit=True,
        **_MONEY,
    ),
    _column(
        "premium",
        _("Annual premium"),
        "amount",
        "annualized premium, annualised premium, monthly premium, prime annuelle, prime, "
        "prime mensuelle, modal premium, prime modale",
        optional=True,
        own_unit=True,
        **_MONEY,
    ),
    _column(
        "frequency",
        _("Payments a year"),
        "choice",
        "mode, premium mode, frequence, periodicite",
        choices=FREQUENCIES,
        parse=read_frequencies,
        default="12",
    ),
    _column(
        "count",
        _("Number of policies"),
        "number",
        "policy count, nombre, nombre de polices",
        default=1.0,
        ge=0,
        le=1e9,
    ),
    _column(
        "term",
        _("Years of cover"),
        "term",
        "policy term, duree du contrat, terme",
        optional=True,
        **_PERIOD,
    ),
    _column(
        "premium_term", _("Years of premiums"), "term", "duree des primes", optional=True, **_PERIOD
    ),
    _column(
        "rating",
        _("Mortality multiple"),
        "number",
        "multiple de mortalite",
        default=1.0,
        gt=0,
        le=LARGEST_MULTIPLE,
        parse=read_ratings,
    ),
    _column(
        "ceded",
        _("Share reinsured"),
        "proportion",
        "reinsured, part cedee",
        optional=True,
        ge=0,
        le=1,
    ),
    _column("deferral", _("Years of deferral"), "term", "differe", default=0.0, **_PERIOD),
    _column(
        "guarantee",
        _("Guaranteed years"),
        "term",
        "guaranteed period, guaranteed months, certain period, periode garantie, garantie",
        default=0.0,
        **_PERIOD,
    ),
    _column(
        "indexation",
        _("Annual indexation"),
        "rate",
        "escalation, cola",
        default=0.0,
        ge=-0.1,
        le=0.25,
    ),
    _column(
        "joint_sex",
        _("Second life's sex"),
        "choice",
        "spouse sex, sexe du conjoint",
        choices=_SEXES,
        optional=True,
    ),
    _column(
        "joint_age",
        _("Second life's age at issue"),
        "whole",
        "spouse age, age du conjoint",
        optional=True,
        **_YEARS,
    ),
    _column(
        "survivor_share",
        _("Share paid to the second life"),
        "proportion",
        "reversion, reversibilite",
        optional=True,
        ge=0,
        le=1,
    ),
    _column(
        "disabled_on",
        _("Start of an open claim"),
        "date",
        "disability date, date d'invalidite",
        optional=True,
    ),
    _column(
        "acquisition_expense",
        _("Acquisition expense at issue"),
        "amount",
        "frais d'acquisition",
        default=0.0,
        **_MONEY,
    ),
    _column(
        "acquisition_balance",
        _("Acquisition expense after write-downs"),
        "amount",
        "solde des frais d'acquisition",
        optional=True,
        **_MONEY,
    ),
)

# A premium's header may give its unit, as in "Prem per $1,000 of face" or "Prime trimestrielle".
PREMIUM_ALIASES = (
    *next(column.aliases for column in COLUMNS if column.key == "premium"),
    *spellings("prem per, prem 1000, rate per, taux par"),
)
PREMIUM_UNITS = spellings(
    "rate, taux, per, par, pour, tranche, 1, 000, 100, 1000, thousand, mille, k, unit, unite, "
    "face, amount, sum, insured, assured, capital, assure, semi, annual, annuelle, quarterly, "
    "weekly, biweekly, semestrielle, trimestrielle, hebdomadaire"
)
