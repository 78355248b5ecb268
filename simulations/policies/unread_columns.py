"""Columns of a policy file that were not read, though their headers or values show they matter."""

from __future__ import annotations

import re
from collections.abc import Sequence

from simulations.files.grid import plain
from simulations.files.numbers import read_number
from simulations.files.table import Records
from simulations.policies.amount_words import period_in
from simulations.policies.coded_columns import FREQUENCIES
from simulations.policies.ignored_features import feature_of, in_use
from simulations.policies.policy_columns import COLUMNS
from simulations.policies.status_search import few_values
from simulations.policies.status_words import words_of
from simulations.text import Message, _

_SECOND = r"\b(joint|jt|jnt|spouse|spousal|sp|second(ary)?|2nd|conjoint|cj|co ?rentier)\b"
_PREMIUM = r"\b(prem\w*|\w*prem|prm|primes?|cotisations?)\b"
_YEARS = r"\b(term|period|years|yrs|duration|dur|duree|months|mths)\b"
# For each optional column: what its header would hold, and what was done without it. The first
# that fits a header takes it.
_LOOKALIKES: dict[str, tuple[str, Message]] = {
    "joint_sex": (
        rf"{_SECOND}.*\b(sexe?|gender|gndr)\b|\b(sexe?|gender)\b.*({_SECOND}|\b2\b)",
        _("Every annuity was taken to be on one life."),
    ),
    "joint_age": (
        rf"{_SECOND}.*\b(age|dob|birth)\b|\b(age|dob|naissance)\b.*({_SECOND}|\b2\b)",
        _("Every annuity was taken to be on one life."),
    ),
    "survivor_share": (
        r"\b(survivor\w*|reversi\w+|continuation)\b(?!.*\b(name|nom|bonus)\b)",
        _("Every annuity was taken to be on one life."),
    ),
    "smoker": (
        r"\b(non)?(smok\w*|smk\w*|tobacco|tob|nicotine|fumeurs?|tabac|tabagi\w+)\b",
        _("Smoking was taken as not stated."),
    ),
    "count": (
        r"^(?=.*\b(count|cnt|nb|nbr?e|nombre|weight|poids)\b)(?!.*\b(rider|claim|child|enfant|day"
        r"|jour|month|mois|year|annee|unit|pay|vers|benef|row|body))|^(no|num|number) (of )?"
        r"(pols|policies|lives|contracts)\b|^(pols|policies|lives|polices)( if| in ?force)?$",
        _("Each row was taken to be one policy."),
    ),
    "frequency": (
        r"\b(\w*freq\w*|(p|pay|pmt|bill|prem)?mode|periodicite)( cd| code)?$"
        r"|^(frequence|mode|periodicite) d|fractionnement",
        _("Payments were taken to be monthly."),
    ),
    "premium_term": (
        rf"({_PREMIUM}|\bpay(ing|ment)?\b).*{_YEARS}$|^ppt$",
        _("Each product's own years of premiums were used."),
    ),
    "premium": (
        rf"^(?!.*\b(single|sgl|unique|purchase|tax|taxe|waiver|class|status|date|dt)\b).*{_PREMIUM}",
        _("Every policy was taken to be paid up."),
    ),
    "rating": (
        r"^(?!.*\b(flat|credit|age)\b).*\b(rating|rtg|rated|substd|substandard|extra mort\w*|em"
        r"|mort\w* (mult\w*|factor|load\w*|pct)|surprime|surmortalite)\b|^table$",
        _("Every life was taken to be standard."),
    ),
    "ceded": (
        r"\b(ceded|cedee?|cession|quota share|(reins\w*|reass\w*|ri) (pct|percent|share|part))\b",
        _("Each product's own share reinsured was used."),
    ),
    "guarantee": (
        rf"\b(guar\w*|gtee|gtd|gty|certain)\b.*{_YEARS}|{_YEARS}.*\b(guar\w*|certain|garanties?)\b",
        _("No payment was taken to be guaranteed."),
    ),
    "deferral": (
        r"\bdefer\w*\b(?!.*\b(acq|tax|exp))|\b(first pay\w*|(income|payment|annuity) start"
        r"|commencement|premier versement|debut (de la rente|des versements))\b",
        _("Payments were taken to start at issue."),
    ),
    "indexation": (
        r"\b(indexation|indexed|indexee?|escal\w*|cola|index (rate|pct))\b",
        _("Payments were taken to have no fixed increase."),
    ),
    "disabled_on": (
        r"\b(disab\w*|dis|invalidite)\b.*\b(date|dt)\b|\b(date|debut)\b.*\b(disab\w*|invalidite)",
        _("No claim was taken to be open."),
    ),
    "term": (
        rf"^(pol|policy|cov|cvg|cover|coverage|benefit|ben|contract|level) {_YEARS}(?<!duration)"
        r"(?<!dur)(?<!years)(?<!months)|^term (length|len)\b"
        r"|^duree de (la )?(couverture|protection)",
        _("Each product's own term was used."),
    ),
    "product": (
        r"\b(plan|plancode|prod|product|produit|regime)\b",
        _("Every policy was taken to be of one product."),
    ),
}
# Besides blanks and zeros, what a column may hold throughout and still change nothing.
_NEUTRAL = {
    "smoker": r"ns|nf|non.?(smoker|fumeu(r|se)|tobacco)",
    "count": r"1([.,]0*)?",
    "rating": r"1([.,]0*)?|100([.,]0*)? ?%?|std|standard",
}
_SMOKERS = re.compile(r"(?!non)(.* )?(smoker|fumeur|fumeuse|tobacco)|[mf]?sm")
_NON_SMOKERS = re.compile(r".*\bnon ?(smoker|fumeur|fumeuse|tobacco)|[mf]?ns|nf")
_NOT_MONTHLY = {"1", "2", "3", "4", "6", "t"}.union(
    plain(name) for times, names in FREQUENCIES.items() if times != "12" for name in names
)
_EXPIRY = re.compile(
    r"(pol |policy |cov |coverage |cover )?(expiry|expiration|exp|maturity|mat|end) (date|dt)"
    r"|date d (expiration|echeance)|date de fin"
)
_OTHER_PERIODS = re.compile(r"statement|releve|report|rapport|review|compound|index|renew|commis")
_OF_AMOUNTS = re.compile(r"basis|base|unit")
_RATED = re.compile(r"(?!non|not)(.* )?(sub ?standard|substd|rated|aggravee?|surprimee?)( .*)?")
_TABLE = re.compile(r"(.* )?(table|tbl|tab) (\d|1[0-6]|[a-p])")
_OF_EXTRAS = re.compile(r"\b(e?xtra|debits?|load(ing)?|majoration|tarif\w*|risk|risque|uw|mort)")
_SAMPLE = 2_000


def _words(header: str) -> str:
    return " ".join(words_of(header))


def lookalike_of(header: str) -> str | None:
    """The column that a header seems to name."""
    words = _words(header)
    keys = (key for key, (fits, _done) in _LOOKALIKES.items() if re.search(fits, words))
    return None if feature_of(header) else next(keys, None)


def lookalikes(records: Records) -> dict[str, list[str]]:
    """For each column that the file seems to lack, the headers that may be it."""
    found: dict[str, list[str]] = {}
    for header in records.other_headers:
        key = lookalike_of(header) or _known_by_values(records, header)
        if key and key not in records and _matters(records, header, key):
            found.setdefault(key, []).append(header)
    return found


def _matters(records: Records, header: str, key: str) -> bool:
    if key not in ("product", "frequency"):
        return bool(in_use(records, header, _NEUTRAL.get(key, "")).any())
    values = records.cells(header).text.unique()
    if key == "product":
        return len(values) > 1
    # A mode may also be a way of paying, such as by cheque.
    return any(plain(value).lstrip("0") in _NOT_MONTHLY for value in values[:_SAMPLE].to_pylist())


def _known_by_values(records: Records, header: str) -> str | None:
    """A risk class such as "Standard smoker" holds smoking, and "Billing" may hold a frequency."""
    values = records.cells(header).text[:_SAMPLE].unique()
    words = [_words(value) for value in values.to_pylist() if value] if len(values) < 30 else []
    others = [value for value in words if not _NON_SMOKERS.fullmatch(value)]
    if len(others) < len(words) and any(map(_SMOKERS.fullmatch, others)):
        return "smoker"
    if _are_modes(words, _words(header), len(records)):
        return "frequency"
    return "rating" if not feature_of(header) and _are_ratings(records, header) else None


def _are_ratings(records: Records, header: str) -> bool:
    """Few lives are rated, so the whole column is searched. Ratings go in steps of 25%."""
    texts, headed = few_values(records, header), bool(_OF_EXTRAS.search(_words(header)))
    words = [_words(text) for text in texts]
    tables = [bool(_TABLE.fullmatch(value)) for value in words]
    # A table for every policy is more likely one of premiums or of commissions.
    if any(map(_RATED.fullmatch, words)) or (any(tables) and (headed or not all(tables))):
        return True
    read = {text: read_number(text) for text in texts}
    numbers = {t: n.value for t, n in read.items() if n.is_number}
    rated = {text: n for text, n in numbers.items() if n % 25 == 0 and 0 < n <= 1000}
    if any(text.startswith("+") or (read[text].percent and n > 100) for text, n in rated.items()):
        return True
    return headed and bool(rated) and len(rated) == sum(map(bool, numbers.values()))


def _are_modes(values: Sequence[str], header: str, rows: int) -> bool:
    if not values or _OTHER_PERIODS.search(header):
        return False
    if all(len(value) > 3 and period_in(value) for value in values):
        return len(values) > 1 or not _OF_AMOUNTS.search(header)
    codes = {value.lstrip("0") for value in values}
    if codes <= {"a", "s", "sa", "q", "t", "m"}:
        return "m" in codes and bool(codes & {"a", "q"})
    # Among a few rows, small numbers fit by chance.
    numbered = codes <= {"1", "2", "4", "12"} or codes <= {"1", "3", "6", "12"}
    return numbered and {"1", "12"} <= codes and rows >= 2 * len(codes)


def unread_mode(records: Records) -> str:
    """The header of a column that was not read, and seems to say how often each policy pays."""
    for header in records.other_headers:
        if _known_by_values(records, header) == "frequency":
            return header
    return ""


def lack_of(key: str, headers: Sequence[str]) -> Message:
    """Says that a column was not found, which `headers` may be, and what was done without it."""
    label = next(column.label for column in COLUMNS if column.key == key)
    done = _LOOKALIKES[key][1]
    if not headers:
        return _("No column was read as “{label}”. {done}", label=label, done=done)
    return _(
        "No column was read as “{label}”, though “{headers}” may be it. {done}",
        label=label,
        headers=list(headers),
        done=done,
    )


def question_column(records: Records, key: str, headers: Sequence[str]) -> None:
    """With no `headers` to suggest, the user chooses among all that are unused."""
    choices = tuple(headers or records.other_headers)
    records.sheet.doubt(
        f"column:{key}", lack_of(key, headers), key=f"columns.{key}", choices=choices
    )


def expiry_headers(records: Records) -> list[str]:
    return [header for header in records.other_headers if _EXPIRY.fullmatch(_words(header))]
