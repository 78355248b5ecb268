"""Doubts about credit risk that a file of holdings shows, and that their classes leave out."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from simulations.arrays import Mask
from simulations.assets.classes import Classes
from simulations.assets.holdings import BOND, MORTGAGE, Holdings
from simulations.assets.settings import class_key
from simulations.files.findings import abridged
from simulations.files.grid import Cells, as_mask, header_words
from simulations.files.table import Records
from simulations.text import _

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
    ratings = [h for h in records.other_headers if _RATING_HEADER.match(header_words(h))]
    unclassed = lends & (held.asset_class == "")
    if classes:
        # A class may be named after a rating alone.
        named = [rating for rating in set(held.rating) if classes.find("", rating)]
        unclassed &= ~np.isin(held.rating, named)
        if ratings and "rating" not in records:
            _question_unread_ratings(records, held, classes, ratings[0])
    if unclassed.any():
        _question_risk_free(records.take(unclassed), held.take(unclassed), ratings)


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
    def headed(pattern: re.Pattern[str]) -> list[str]:
        return [h for h in records.other_headers if pattern.search(header_words(h))]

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

    sectors = headed(_SECTOR_HEADER)
    names = [key for key in ("type", "id") if key in records] + headed(_NAME_HEADER)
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
        "Holdings that have no class were valued as risk-free, with no credit spread and no "
        "defaults, though the file describes them as: {words}. They number {count:count}, with a "
        "par of {par:money} and a value in the file of {value:money}. Give each one a class.",
        words=quoted[:_MOST_QUOTED] + ["…"] * (len(quoted) > _MOST_QUOTED),
        count=int(risky.sum()),
        par=float(held.par[risky].sum()),
        value=float(np.where(np.isnan(value), held.par * held.price / 100, value)[risky].sum()),
    )
    records.sheet.doubt("credit:risk_free", cause, key="default_class")


def _matches(cells: Cells, pattern: str) -> Mask:
    """Without regard to case or accents."""
    encoded = cells.text.dictionary_encode()
    letters = pc.utf8_normalize(encoded.dictionary, "NFKD")
    words = pc.utf8_lower(pc.replace_substring_regex(letters, r"\p{Mn}", ""))
    return as_mask(pc.match_substring_regex(words, pattern).take(encoded.indices))
