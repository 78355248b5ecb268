"""What a table by age says that its values are: their unit, their period and their subject."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Literal

from simulations.files.grid import header_words
from simulations.files.surroundings import saying
from simulations.mortality.xtbml import AgeFile
from simulations.text import _

Decrement = Literal["death", "incidence", "termination"]
# Takes a code and a cause, and perhaps `key` and `choices`, as `Sheet.doubt` does.
RaiseDoubt = Callable[..., None]

_POWER = r"1(?:0{1,2}[ ,.']?000|[ ,.']?000|00)(?![ ,.]?\d)"
_PER = re.compile(
    rf"(?:\b(?:per|pour|par)|/|\bx|×|\*|multipli\w+ (?:by|par)) ?(?P<per>{_POWER})"
    rf"|\b(?P<times>{_POWER}) ?[x×*·]? ?[qm] ?[x(\[]"
    r"|(?P<thousand>‰|\b(?:per|pour|par) (?:thousand|mille|mil)\b)"
    r"|(?P<hundred>\(%\)|\b(?:in|en) (?:%|per ?cent|pour ?cent)|unite?: (?:%|per ?cent|pour ?cent))"
)
# These are about a life table's other columns, or about money.
_NOT_THE_RATES = r"surviv|\b[ld] ?x\b|radix|born|birth\b|births|naissances|premium|\bprimes?\b"
_CENTRAL_HEADER = r"^(?:1[ ,]?000 ?)?(?:n?m ?\(?x\)?|mu ?\(?x?\)?|μ ?\(?x?\)?)(?: |$)"
# The last is the title of the Human Mortality Database's files of central rates.
_CENTRAL = (
    r"central (?:death |mortality )?rate|force of mortality|force de mortalite|taux centra"
    r"|death rates \((?:period|cohort)"
)
_NOT_ANNUAL = (
    r"\b(?:monthly|weekly|quarterly) (?:\w+ )?(?:rate|probabilit|q|premium|mortality|termination)"
    r"|\bper (?:month|week|quarter)|\bby (?:policy )?(?:month|week|quarter)"
    r"|\((?:monthly|weekly|quarterly|mensuel\w*)\)|par (?:mois|semaine)"
    r"|(?:duration|duree)s? \(?(?:in |en )?(?:months|mois)"
    r"|(?:taux|primes?|probabilites?) (?:\w+ ){0,2}(?:mensuel|hebdo|trimestriel)"
)
_SUBJECTS = {
    "death": r"mortalit|\bdeaths?\b|\bdeces|life table|\bcso\b|group life|\bq ?x\b",
    "incidence": r"incidence|morbidit|^adb\b",
    "termination": r"claim termination|termination rate|recover|disabled lives|cessation"
    r"|retablissement",
    "other": r"voluntary|\blapses?\b|persistency|remarriage|withdrawal|decheance|\bp ?x\b"
    r"|survival (?:rate|prob)|(?:probabilites?|taux) de survie|improvement|amelioration"
    r"|selection factors?|facteurs de selection",
}
# What XTbML files may hold that is not a probability of anything.
NOT_PROBABILITIES = re.compile(r"factor|cost|reserve|cash value|annuity value", re.IGNORECASE)


def stated_base(texts: Sequence[str]) -> tuple[int, str]:
    """1,000 and the text that says so, for rates per 1,000. 1 and "" if no text gives a unit."""
    for text in texts:
        for clause in re.split(r"[;|]|\. ", header_words(text).replace("\xa0", " ")):
            if (found := _PER.search(clause)) and not re.search(_NOT_THE_RATES, clause):
                digits = re.sub(r"\D", "", found["per"] or found["times"] or "")
                return int(digits or (1000 if found["thousand"] else 100)), text
    return 1, ""


def stated_central(words: Sequence[str]) -> str:
    """The text that says that the values are central rates, or forces. The header is first."""
    header = words[:1]
    if saying(r"^(?:1[ ,]?000 ?)?q|probabilit|quotient", header):
        return ""
    return saying(_CENTRAL_HEADER, header) or saying(_CENTRAL, words)


def question_period(found: AgeFile, doubt: RaiseDoubt) -> None:
    if text := saying(_NOT_ANNUAL, found.words):
        cause = _("The file says “{text}”, but its values were read as annual.", text=text)
        doubt("period", cause)


def question_subject(found: AgeFile, decrement: Decrement, doubt: RaiseDoubt) -> None:
    """A file may serve for another decrement than it names, but someone must say so."""
    texts = [found.content_type] if found.content_type else found.words
    said = {subject: saying(pattern, texts) for subject, pattern in _SUBJECTS.items()}
    # "qx" is written for any decrement, and "mortality improvement" is not mortality.
    if not found.content_type and decrement != "death":
        said["death"] = ""
    elif scale := saying(r"^(?:\w+ )?improvement(?: rates?| scale\b.*)?$|^echelle d.amel", texts):
        said = {"other": scale}
    if not said.get(decrement) and (text := next(filter(None, said.values()), "")):
        used_as = {
            "death": _("probabilities of death"),
            "incidence": _("rates of disability incidence"),
            "termination": _("rates of disability termination"),
        }[decrement]
        cause = _("The file says “{text}”, but it was used as {use}.", text=text, use=used_as)
        doubt(f"content:{decrement}", cause)
