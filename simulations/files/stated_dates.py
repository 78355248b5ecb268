"""The date as at which a title or a note says that a file's data are."""

from __future__ import annotations

import datetime as dt
import re

from simulations.files.dates import Order, read_date
from simulations.files.unit_words import searchable

_DATE = re.compile(
    r"(?<![\w/.-])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|20\d{6}|4\d{4}"
    r"|\d\d?(?:st|nd|rd|th|er)?[ -]?[a-z]{3,9}\.?[ ,-]*(?:\d{4}|(?<=-)\d\d)"
    r"|[a-z]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}|[a-z]{3,9}\.? \d{4}"
    r"|[qt][1-4][ -]\d{4}|\d{4}[ -]?[qt][1-4]|[1-4]q\d\d|[a-z]{3,9}-(?!2[89]|3[01])\d\d)"
    r"(?![\d/]|[-.]\d)"
)
_AS_AT = re.compile(
    r"(?:\bas[ -]?(?:at|of|on)(?: date)?|\b(?:at|au|ended|ending|en date du|(?:clos|termine)e? le)"
    r"|^\W*date|\b(?:valuation|val|reporting|position|curve|data|pricing|evaluation|closing) date"
    r"|\bdate (?:d'evaluation|d'arrete|de (?:cloture|reference|la courbe)|des donnees))\W*$"
)
# These date the making of the file, or something other than its data.
_OTHER_EVENT = re.compile(
    r"\b(?:print|imprim|generat|gener|export|extract(?:ed|ion)? (?:on|date)|extracted|extrait le"
    r"|download|telecharg|creat|cree|prepar|produ(?:ced|it le)|updat|mise? a jour|revis|publi"
    r"|releas|diffus|run\b|refresh|modifi|saved|inception|issued|emis|matur|since|depuis|from\b"
    r"|compar|versus|vs\b|prior|previous|precedent|exchange|change\b|fx\b|rating|assumption"
    r"|hypothes|approv|approuv|review|version|effective|start|debut|first|through|until|jusqu"
    r"|acqui|purchas|achet|treaty|traite|note (?:of|du|dated)|memo|letter|lettre)"
)
_LONGEST_WEEKEND = 3


def date_in(text: str, order: Order | None = None, *, cued: bool = False) -> dt.date | None:
    """With `cued` it must follow words such as "as at". Otherwise a month's last day needs none."""
    words, start = searchable(text), 0
    for match in _DATE.finditer(words):
        written = read_date(match[0])
        readings = [day for day in (written.day_first, written.month_first) if day]
        if not readings:
            continue
        before, start = words[start : match.start()], match.end()
        starts_range = re.match(r" ?(?:to|au|a|-|–) ", words[start:]) and _DATE.search(words, start)
        plainly = not cued and re.search(r"\bas (?:at|of)\W*$", before)
        if starts_range and not plainly:
            return None
        if _OTHER_EVENT.search(before) and not plainly:
            continue
        if order:
            readings = readings[-1:] if order == "month-first" else readings[:1]
        if len(set(readings)) > 1:
            return None
        # "March 2025" or "Q1 2025" alone may be when the file was made.
        if _AS_AT.search(before) or (not cued and _has_day(match[0]) and _ends_month(readings[0])):
            return readings[0]
    return None


def period_end_in(title: str) -> dt.date | None:
    """The end of the last month or quarter that it names with no day, as in "3Q24"."""
    words = searchable(title)
    found = [match for match in _DATE.finditer(words) if read_date(match[0]).is_date]
    if not found or _OTHER_EVENT.search(words, 0, found[-1].start()):
        return None
    last = found[-1][0]
    return None if last.isdigit() or _has_day(last) else read_date(last).day_first


def _has_day(date: str) -> bool:
    return len(re.findall(r"\d+", re.sub(r"[qt][1-4]\b|[1-4]q", "", date))) > 1


def same_close(first: dt.date, second: dt.date) -> bool:
    """A month's end is also its last business day, and the opening of the next day."""
    early, late = sorted((first, second))
    days = (late - early).days
    if days == 1 and _ends_month(early):
        return True
    return not days or (days <= _LONGEST_WEEKEND and _ends_month(late) and late.weekday() > 4)


def _ends_month(day: dt.date) -> bool:
    return (day + dt.timedelta(1)).day == 1
