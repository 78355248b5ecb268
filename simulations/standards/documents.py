"""Who publishes each document that is cited.

A citation is a document, then its paragraphs: "210059, 2330.18". Semicolons separate several.
Results are stored in English and with no publisher, so both are seen to when they are shown.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from simulations.text import Text, _


@dataclass(frozen=True)
class Publisher:
    abbreviation: Text
    # As it reads in a sentence.
    name: Text


CIA = Publisher(abbreviation=_("CIA"), name=_("the Canadian Institute of Actuaries"))

PUBLISHERS = {
    "204054": CIA,
    "209122": CIA,
    "210059": CIA,
    "221065": CIA,
    "222159": CIA,
}


def with_publisher(citation: str) -> str:
    """As "CIA 210059, 2330.18", in the current language. An unlisted document is left as it is."""
    parts = []
    for part in map(str.strip, citation.split(";")):
        publisher = PUBLISHERS.get(part.partition(",")[0])
        parts.append(f"{publisher.abbreviation} {_translated(part)}" if publisher else part)
    return "; ".join(parts)


def _translated(citation: str) -> str:
    citation = re.sub(
        r"\bAnnex (\w+)", lambda found: str(_("Annex {letter}", letter=found[1])), citation
    )
    return re.sub(
        r"([\d.]+) to ([\d.]+)",
        lambda found: str(_("{paragraph} to {last}", paragraph=found[1], last=found[2])),
        citation,
    )
