"""The words in which a file says that a policy is in force or has ended, in English and French."""

from __future__ import annotations

import re
from typing import Literal

from simulations.files.grid import unaccented

Meaning = Literal["in_force", "ended", "death"]
HeaderKind = Literal[
    "status",
    # A status if its values are, as under "State".
    "perhaps",
    # A status that may be the policy's, such as BILLING_STATUS.
    "qualified",
    # Says how a policy ended, such as "Termination code".
    "ending",
    "remarks",
    # Surely not about the policy, such as "Marital status".
    "other",
    "unknown",
]

_NO_PREMIUMS = (
    r"(fully |reduced )?paid ?up|libere?e?( reduite?)?|extended term( insurance)?"
    r"|(on )?(premium )?waiver( of premiums?)?|(en )?exoneration( des? primes?)?|exoneree?"
)
# Companies' codes differ, so only whole words count. "Lapse pending" is none of these.
_MEANINGS: dict[Meaning, str] = {
    "in_force": (
        r"((active|in ?force) )?(active?|in ?force|(premium )?paying|" + _NO_PREMIUMS + ")"
        r"|if|live|alive|living|current|open|issued|reinstated|renewed|in pay(ment|out)?|payout"
        r"|deferred|actif|(remise? )?en vigueur|en cours( de (paiement|service|versement))?"
        r"|en (force|paiement|service|versement)|vivante?|en vie|emise?|differee?"
    ),
    "ended": (
        r"lapsed?|(full |cash )?surrender(ed)?|terminat(ed|ion)|cancel(l?ed|lation)?|matur(ed|ity)"
        r"|expir(ed|y)|not taken( up)?|not in ?force|inactive?|closed|ended|void(ed)?|rescinded"
        r"|commuted|(dechu|rachete|resilie|annule|echu|expire|termine|ferme)e?|inactif"
        r"|(tombee? en )?decheance|rachat( total)?|resiliation|annulation|expiration|sans effet"
    ),
    "death": r"death( claim)?( paid)?|deceased|dead|died|deces|decedee?|morte?|sinistre deces",
}
_ENDED_CODE = re.compile(r"lap|laps|lps|lpsd|sur|surr|srdr|dth|dcd|decd|trm|canc|cxl|ntu|rach")
# These abbreviate nothing else.
_SURELY_ENDED = re.compile(r"laps|lpsd|surr|srdr|decd|canc|cxl|ntu")
_IN_FORCE_CODE = re.compile(r"act|actv|inf|infc|ifc|pp|ppay|vig|a|i")
_CODE_BESIDE_WORDS = re.compile(r"\d+|[a-z]\d*")
_SUBJECT = re.compile(r"^(policy|contract|police|contrat) ")

_STATUS = re.compile(
    r"(pol|policy|plcy|contract|cov|cvg|coverage)?(statu[st]|stat|sts|etat)(cd|code)?"
)
# Systems with short names run the words together, as in CSTATUS and PSTAT.
_RUN_TOGETHER = re.compile(r"(\w*?)(?:statu[st]|stat|(?<![aeiou])sts)(?:cde?|code|ind|flg)?")
# In these, only the values tell a status from a province or a date.
_PERHAPS_STATUS = {"state", "situation", "standing"}
_OF_THE_POLICY = re.compile(
    r"pol|policy|plcy|police|contract|contrat|cont|cntr|ctr|coverage|cov|cvg|protection|garantie"
    r"|certificate|certificat|cert|plan|insurance|assurance|dossier|annuity|rente|annuitant|rentier|insured|assure|life"
    r"|record|rec|current|curr|cur|actuel|valuation|val|code|cd|desc|description|name|libelle"
    r"|ind|indicator|indicateur|flag|flg|is|yn|y|o|n|of|the|de|du|la|l|d"
)
_OF_SOMETHING_ELSE = re.compile(
    r"smok\w*|smk\w*|tobacco|fumeur|tabagi\w*|marital|matrimonial|civil|tax|fiscal|exempt"
    r"|regist\w*|agent|advis[eo]r|broker|conseiller|courtier|employ\w*|emploi|residen\w*|address"
    r"|adresse|mail|email|kyc|fatca|uw|underwriting|medical|par|participating|date|dt"
)
_REASON = re.compile(r"reason|rsn|cause|type|motif|raison")
_REMARKS = re.compile(r"(comment|commentaire|note|remark|remarque|memo|observation)s?")
# For Arrow, which searches a long column quickly.
REMARK_OF_AN_END = (
    r"(?i)\b(deceased|died|dead|lapsed|surrendered|terminated|d[eéÉ]c[eéÉ]d|r[eéÉ]sili[eéÉ]"
    r"|rachet[eéÉ])"
)
_FLAGS: dict[Meaning, str] = {
    "in_force": r"in ?force|active?|actif|en vigueur|alive|vivant",
    "ended": r"lapsed|surrendered|terminated|cancell?ed|inactive|(dechu|rachete|resilie)e?",
    "death": r"deceased|dead|died|decedee?",
}
_DATES: dict[Meaning, str] = {
    "death": r"death|dth|deceased|died|deces",
    "ended": (
        r"terminat(ion|ed)|termn|trmn|term|lapsed?|surrender(ed)?|surr|cancel(l?ed|lation)?|exit"
        r"|resiliation|decheance|rachat|annulation|sortie|terminaison|cessation"
    ),
}


def words_of(text: str) -> list[str]:
    """PolStatus, POL_STATUS and "Pol. status" have the same two words."""
    return re.findall(r"[a-z]+|\d+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def meaning_of(status: str) -> Meaning | None:
    """Of plain words, also as in "3 - Lapsed", "Terminated (death)" or "Active / En vigueur"."""
    if whole := _meaning(" ".join(words_of(status))):
        return whole
    parts = [" ".join(words_of(part)) for part in re.split(r"[-–/(),:;=]", status)]
    meanings = {_meaning(p) for p in parts if p and not _CODE_BESIDE_WORDS.fullmatch(p)}
    if meanings == {"ended", "death"}:
        return "death"
    return meanings.pop() if len(meanings) == 1 else None


def _meaning(words: str) -> Meaning | None:
    return _first_match(_MEANINGS, _SUBJECT.sub("", words))


def _first_match(patterns: dict[Meaning, str], words: str) -> Meaning | None:
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, words)), None)


def pays_no_premium(status: str) -> bool:
    return bool(re.search(rf"\b({_NO_PREMIUMS})$", " ".join(words_of(status))))


def suggests_an_end(status: str, *, among: list[str]) -> bool:
    """A plain word, or a usual abbreviation in a column that also has one for in force."""
    if meaning_of(status) in ("ended", "death") or _SURELY_ENDED.fullmatch(unaccented(status)):
        return True
    return bool(_ENDED_CODE.fullmatch(unaccented(status))) and any(
        meaning_of(other) == "in_force" or _IN_FORCE_CODE.fullmatch(unaccented(other))
        for other in among
    )


def _subject_of(header: str) -> list[str]:
    """A header's words, without those that only say that it is about the policy."""
    words = words_of(re.sub(r"\(.*?\)| / .*", "", header))
    return [word for word in words if not _OF_THE_POLICY.fullmatch(word)]


def header_kind(header: str) -> HeaderKind:
    words = _subject_of(header)
    if any(map(_OF_SOMETHING_ELSE.fullmatch, words)):
        return "other"
    if any(map(_STATUS.fullmatch, words)):
        rest = " ".join(word for word in words if not _STATUS.fullmatch(word))
        return "status" if re.fullmatch(r"(in ?force)?", rest) else "qualified"
    if stems := [found[1] for word in words if (found := _RUN_TOGETHER.fullmatch(word))]:
        other = _OF_SOMETHING_ELSE.fullmatch(stems[0]) or stems[0] in ("m", "mar", "sm", "emp")
        return "other" if other else "qualified"
    events = [word for word in words if not _REASON.fullmatch(word)]
    if len(events) == 1 and events != ["term"] and _first_match(_DATES, events[0]):
        return "ending"
    if words and all(map(_REMARKS.fullmatch, words)):
        return "remarks"
    return "perhaps" if len(words) == 1 and words[0] in _PERHAPS_STATUS else "unknown"


def flag_meaning(header: str) -> Meaning | None:
    """What yes means under a header such as "In force?" or DECEASED_IND."""
    words = " ".join(_subject_of(header))
    # Alone, "Death" may be a benefit that the policy has.
    flagged = {"ind", "indicator", "flag", "flg"} & set(words_of(header)) and words != "term"
    return _first_match(_FLAGS, words) or (_first_match(_DATES, words) if flagged else None)


def date_meaning(header: str) -> tuple[Meaning, bool] | None:
    """What happened on the header's date, and whether it surely happened to the policy."""
    words = " ".join(_subject_of(header)).replace("dod", "date death").split()
    event = [word for word in words if word not in ("date", "dt", "dte", "on", "eff", "effective")]
    meanings = [meaning for word in event if (meaning := _first_match(_DATES, word))]
    if not meanings or event == words or any(map(_OF_SOMETHING_ELSE.fullmatch, event)):
        return None
    if len(event) > 1 and (meanings[0] != "death" or {"benefit", "guarantee"} & set(event)):
        return None
    # TERM_DT may be the end of a first term that was renewed.
    return meanings[0], len(event) == 1 and event != ["term"]
