"""A policy file: a row for each policy or model point."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.dates import whole_months
from simulations.files.columns import ColumnType, FileColumn, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.dates import read_term
from simulations.files.findings import question
from simulations.files.grid import Grid, header_words
from simulations.files.sheet import periods_a_year
from simulations.files.source import Preview, RateFile
from simulations.files.table import Records
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.amount_columns import annual_amounts
from simulations.policies.status_column import status_headers
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Message, _
from simulations.units import Unit

_SEXES = {
    "M": ("male", "man", "homme", "h", "masculin"),
    "F": ("female", "woman", "femme", "feminin"),
}
_SMOKING = {
    "N": ("no", "non", "ns", "nf", "non-smoker", "non-fumeur", "non-fumeuse", "false", "faux", "0"),
    "Y": ("yes", "oui", "o", "s", "sm", "smoker", "fumeur", "fumeuse", "true", "vrai", "1"),
}
_FREQUENCIES = {
    "1": ("annual", "annually", "yearly", "a", "annuel", "annuelle"),
    "2": ("semi-annual", "semi-annually", "s", "semestriel", "semestrielle"),
    "4": ("quarterly", "q", "trimestriel", "trimestrielle"),
    "12": ("monthly", "m", "mensuel", "mensuelle"),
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
    _column("product", _("Product"), "text", "plan, plan code, produit, regime"),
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
    _column("birth_date", _("Date of birth"), "date", "dob, date de naissance", optional=True),
    _column(
        "benefit",
        _("Sum insured or annual income"),
        "amount",
        "sum insured, sum assured, face amount, face, annual benefit, monthly benefit, "
        "capital assure, prestation, rente annuelle",
        **_MONEY,
    ),
    _column(
        "premium",
        _("Annual premium"),
        "amount",
        "annualized premium, annualised premium, monthly premium, prime annuelle, prime, "
        "prime mensuelle, modal premium, prime modale",
        optional=True,
        **_MONEY,
    ),
    _column(
        "frequency",
        _("Payments a year"),
        "choice",
        "mode, premium mode, frequence, periodicite",
        choices=_FREQUENCIES,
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
        le=20,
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


class PolicyFile(RateFile, DatedFile):
    kind = "policies"
    title = _("Policy file")
    layout = _(
        "A row for each policy or model point: its number, product, sex, issue date, issue age or "
        "date of birth, sum insured or annual income, and annual premium. Other columns are "
        "optional, and any column can be used for totals."
    )
    template = (
        "id,product,sex,smoker,issue_date,issue_age,benefit,premium,frequency\n"
        "1001,T20,F,N,2018-05-14,35,500000,410,12\n"
        "1002,T20,M,N,2021-11-02,42,250000,395,1\n"
    )
    per_segment = True
    expected_columns = COLUMNS

    age_basis: Literal["nearest", "last"] = setting(
        _("Age from a date of birth"),
        "nearest",
        help=_("It should be the basis of the mortality tables."),
        choices={"nearest": _("Age nearest birthday"), "last": _("Age last birthday")},
        advanced=True,
    )

    def read(self, context: Context) -> Records:
        records = self.read_table(context, check=_check)
        if "rating" in records and (records["rating"] != 1).any():
            message = _(
                "{file}: “{header}” was read as a multiple, so a standard life has 1 or 100%.",
                file=self.file,
                header=records.cells("rating").header,
            )
            context.note(message)
        statuses = status_headers(records)
        if unused := [header for header in records.other_headers if header not in statuses]:
            context.note(
                _(
                    "{file}: these columns play no part in the projection: {headers}.",
                    file=self.file,
                    headers=unused,
                )
            )
        return records

    def issue_ages(self, records: Records) -> Floats:
        ages = records["issue_age"]
        if "birth_date" not in records:
            return ages
        months = whole_months(records["birth_date"], records["issue_date"])
        return np.where(np.isnan(ages), (months + 6 * (self.age_basis == "nearest")) // 12, ages)

    def preview(self, context: Context) -> Preview:
        records = self.read(context)
        names, product = records.cells("product").distinct()
        if repeats := len(records) - len(records.cells("id").text.unique()):
            message = _(
                "{file}: rows that repeat a policy number: {count:count}. A run excludes those "
                "that also repeat its product and coverage number.",
                file=self.file,
                count=repeats,
            )
            context.note(message)
        benefit, premium = (annual_amounts(records, key) for key in ("benefit", "premium"))
        labels = self.mappable_columns()
        units = {"text": Unit.TEXT, "choice": Unit.TEXT, "date": Unit.DATE, "amount": Unit.CENTS}
        units |= {"rate": Unit.RATE, "proportion": Unit.RATE}
        values = {"benefit": benefit, "premium": premium, "issue_age": self.issue_ages(records)}
        columns = {
            c.key: Column(
                c.label, units.get(c.type, Unit.NUMBER), values.get(c.key, records[c.key])
            )
            for c in COLUMNS
            if c.key in records or c.key in values
        }
        summary = {
            "product": Column(labels["product"], Unit.TEXT, names),
            "count": Column(labels["count"], Unit.COUNT, np.bincount(product, records["count"])),
        }
        return Preview(
            Table(_("Policies"), columns),
            "product",
            ["count"],
            "bars",
            summary=Table(_("Policies by product"), summary),
        )


def _check_headers(records: Records) -> None:
    """Ask about columns whose values are valid but whose header may mean something else."""
    sheet = records.sheet
    others = Grid.from_rows([records.other_headers])
    for column in COLUMNS:
        if column.key not in ("benefit", "premium") or column.key in sheet.options.columns:
            continue
        if rival := find_header(others, [column], {}):
            choices = (records.cells(column.key).header, rival.names[rival.matches[column.key][0]])
            cause = _("More than one column could be “{name}”.", name=column.key)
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


def _check(records: Records) -> None:
    _check_headers(records)
    undated = np.isnat(records["issue_date"])
    ageless = np.isnan(records["issue_age"]) & (np.isnat(records["birth_date"]) | undated)
    for key, other, lacking, message in (
        (
            "issue_date",
            "duration_months",
            undated & np.isnan(records["duration_months"]),
            _("An issue date, or the months since issue, is required."),
        ),
        (
            "issue_age",
            "birth_date",
            ageless,
            _("An issue age, or dates of birth and of issue, is required."),
        ),
    ):
        if key in records or other in records:
            records.reject(lacking, key if key in records else other, message)
        else:
            records.sheet.problem(message, key=f"columns.{key}", choices=tuple(records.headers))
    records.reject(
        records["birth_date"] > records["issue_date"],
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
