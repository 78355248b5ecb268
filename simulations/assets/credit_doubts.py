"""Doubts about credit risk that a file of holdings shows, and that their classes leave out."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from simulations.arrays import Mask
from simulations.assets.classes import Classes
from simulations.assets.holdings import BOND, MORTGAGE, Holdings
from simulations.assets.settings import RISK_FREE, class_key
from simulations.files.findings import abridged, first_few
from simulations.files.grid import Cells, as_mask, header_words
from simulations.files.table import Records
from simulations.text import Message, _

_RATING_HEADER = re.compile(
    r"^(?!.*\b(date|agency|agence|outlook|perspective|source|watch|esg)\b).*"
    r"(rating|\b(rtg|notation|cote|s ?& ?p|moody'?s|dbrs|fitch|credit quality|qualite)\b)"
)
_SECTOR_HEADER = re.compile(r"sector|secteur|industr|(issuer|security|bond|instrument) ?type")
_NAME_HEADER = re.compile(r"\b(name|nom|issuer|emetteur|description|security|titre|category)\b")
_NOTHING = r"^\W*(n\W?[ad]|s\W?o|null|none)?\W*$"
# The best long-term and short-term grades, which governments have, and words for no rating.
_GOVERNMENT_GRADE = (
    r"^(aaa.*|aa ?(\+|1|\(?(h|high|eleve)\)?)u?|(r-?1 ?\(?(h|high|eleve)\)?|a-?1\+|p-?1|f1\+)"
    r"|n\.?r\.?|not rated|unrated|non cotee?|wr|wd)$"
)
_FEDERAL = (
    r"^(canada|can|goc|govt?|governments?|gouvernements?|etat|treasury|treasuries|tresor)\W*$"
    r"|\b(federale?s?|sovereigns?|souveraine?s?|risk.free|sans risque|cmhc|schl)\b"
    r"|canada (housing|mortgage)|canada\W+(gov|gouv)|(government of|gouvernement du) canada"
)
# What a sector may say of a bond without saying who owes it.
_NO_ISSUER = (
    r"^((government|govt|treasury|canada|fixed|zero|strip|coupon|rate|income|bonds?|notes?|bills?|t"
    r"|bullet|cash|money|market|short|mid|long|term|obligations?|bons?|du|de|d|tresor|etat|revenu"
    r"|gouvernement|fixe|taux)\b\W*)+$"
)
_OTHER_ISSUER = (
    r"\b(provinc\w+|municip\w+|corporates?|corp|corporation|inc|ltd|ltee|limited|llc|plc|lp"
    r"|societes?|city of|ville de|ontario|quebec|alberta|british columbia|manitoba|saskatchewan"
    r"|nova scotia|new brunswick|newfoundland|bank|banque|high yield|commercial paper)\b"
)
_MOST_QUOTED = 5


def question_credit(records: Records, held: Holdings, classes: Classes | None) -> None:
    """Without the run's `classes`, a holding that names none is taken to be risk-free."""
    lends = (held.type == BOND) | (held.type == MORTGAGE)
    ratings = _headed(records, _RATING_HEADER)
    names = list(zip(held.asset_class.tolist(), held.rating.tolist(), strict=True))
    safe = {name for name in set(names) if _is_risk_free(*name, classes)}
    risk_free = lends & np.array([name in safe for name in names], dtype=bool)
    by_default = lends & ~risk_free & (records["class"] == "") & (held.asset_class != "")
    if classes and ratings and "rating" not in records:
        _question_unread_ratings(records, held, classes, ratings[0])
    if risk_free.any():
        _question_risk_free(records.take(risk_free), held.take(risk_free), ratings)
    if by_default.any():
        _question_default_class(records.take(by_default), held.take(by_default))


def _is_risk_free(name: str, rating: str, classes: Classes | None) -> bool:
    if classes:
        return classes.find(name, rating) == 0
    return class_key(name) in ("", class_key(RISK_FREE))


def _headed(records: Records, pattern: re.Pattern[str]) -> list[str]:
    return [header for header in records.other_headers if pattern.search(header_words(header))]


def _names(records: Records) -> list[str]:
    return [key for key in ("type", "id") if key in records] + _headed(records, _NAME_HEADER)


def _doubt_classes(records: Records, code: str, cause: Message) -> None:
    """A column of sectors tells issuers apart, which one class for all of them cannot."""
    sectors = () if "class" in records else tuple(_headed(records, _SECTOR_HEADER))
    key = "columns.class" if sectors else "default_class"
    records.sheet.doubt(code, cause, key=key, choices=sectors)


def _question_default_class(records: Records, held: Holdings) -> None:
    described = _headed(records, _SECTOR_HEADER) + _names(records)
    federal = np.zeros(len(held), dtype=bool)
    for name in described:
        federal |= _matches(records.cells(name), _FEDERAL)
    # With nothing else in the file, the class is likely to be meant for them.
    if federal.any() and not federal.all():
        cause = _(
            "Holdings that the file describes as federal were given the class “{name}” with all "
            "the others. Holdings: {count:count}, starting with row {row}.",
            name=held.asset_class[0],
            count=int(federal.sum()),
            row=int(held.row[federal.argmax()]),
        )
        _doubt_classes(records, "credit:federal", cause)


def _question_unread_ratings(
    records: Records, held: Holdings, classes: Classes, header: str
) -> None:
    by_rating = {class_key(one.name) for one in classes.fixed if one.rating}
    if by_rating & set(map(class_key, set(held.asset_class))):
        cause = _(
            "The assumptions have classes by rating, but the ratings under “{header}” were not "
            "used to choose among them.",
            header=header,
        )
        records.sheet.doubt(f"unused:{header}", cause, key="columns.rating", choices=(header,))


def _question_risk_free(records: Records, held: Holdings, ratings: list[str]) -> None:
    evidence = np.full(len(held), "", dtype=object)

    def marked(names: list[str], *patterns: str, matching: bool = True) -> Mask:
        found = np.zeros(len(held), dtype=bool)
        for name in names:
            cells = records.cells(name)
            rows = _matches(cells, "|".join(patterns)) == matching
            if (first := rows & (evidence == "")).any():
                evidence[first] = cells.strings()[first]
            found |= rows
        return found

    sectors, names = _headed(records, _SECTOR_HEADER), _names(records)
    ratings = ["rating"] * ("rating" in records) + ratings
    # A rating or a sector that is not understood counts too.
    risky = marked(ratings, _NOTHING, _GOVERNMENT_GRADE, _FEDERAL, matching=False)
    risky |= marked(sectors, _NOTHING, _NO_ISSUER, _FEDERAL, matching=False)
    if (by_name := marked(names, _OTHER_ISSUER)).any():
        # A Crown corporation is named like any other.
        risky |= by_name & ~marked(sectors + names, _FEDERAL)
    if not risky.any():
        return
    quoted = list(dict.fromkeys(map(abridged, evidence[risky])))
    value = np.where(np.isnan(held.book_value), held.market_value, held.book_value)
    cause = _(
        "Some holdings were valued as risk-free, with no credit spread and no defaults, though "
        "the file describes them as: {words}. Holdings: {count:count}. Par: {par:money}. Value in "
        "the file: {value:money}. Give each one a class.",
        words=first_few(quoted, _MOST_QUOTED),
        count=int(risky.sum()),
        par=float(held.par[risky].sum()),
        value=float(np.where(np.isnan(value), held.par * held.price / 100, value)[risky].sum()),
    )
    _doubt_classes(records, "credit:risk_free", cause)


def _matches(cells: Cells, pattern: str) -> Mask:
    """Without regard to case or accents."""
    encoded = cells.text.dictionary_encode()
    letters = pc.utf8_normalize(encoded.dictionary, "NFKD")
    words = pc.utf8_lower(pc.replace_substring_regex(letters, r"\p{Mn}", ""))
    return as_mask(pc.match_substring_regex(words, pattern).take(encoded.indices))
