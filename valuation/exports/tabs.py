"""Names for a workbook's tabs: whole words, distinct, and within Excel's limit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from simulations.text import Text, _

LONGEST = 31
# The words that only join others, in both languages. No name ends on one.
_LINKS = re.compile(
    r"(an?|the|of|for|in|at|on|to|by|and|or|with|from|against|as|after|before|"
    r"le|la|les|de|des|du|en|à|aux?|pour|par|selon|sur|dans|et|ou|avec|entre|avant|après)"
)
_ELIDED = re.compile(r"\b[dl]’")
_CLAUSE = re.compile(r"\s?[,(;·]\s?")
_SHORTER = (
    (r" (and|et) ", " & "),
    (" de chaque ", " par "),
    (r" (by|par|selon) (le |la |les )?", ", "),
    (r" (the|le|la|les) ", " "),
    (r" (of|de|des|du|pour|sur) ", " "),
    (_ELIDED.pattern, ""),
)


def tab_names(titles: Sequence[Text], taken: Iterable[str], room: int = LONGEST) -> list[str]:
    """A title that fits is kept. Any other loses words, but never those that tell it apart."""
    legal = [_legal(title) for title in titles]
    used = {name.lower() for name in taken}
    names = [""] * len(legal)
    for at in sorted(range(len(legal)), key=lambda at: _length(legal[at]) > room):
        title = legal[at]
        rivals = [other for other in legal if other != title]
        for number in itertools.count(1):
            ending = f" ~{number}" if number > 1 else ""
            name = _fitted(title, rivals, room - len(ending)) + ending
            if name.lower() not in used:
                break
        used.add(name.lower())
        names[at] = name
    return names


def _legal(title: Text) -> str:
    return " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(title)).split()).strip("' ") or "_"


def _length(name: str) -> int:
    """As Excel counts, which is two for an emoji."""
    return len(name.encode("utf-16-le", "replace")) // 2


def _fitted(title: str, rivals: Sequence[str], room: int) -> str:
    if _length(title) <= room:
        return title
    forms = (name.strip("', ") for name in _shortenings(title))
    fitting = [name for name in forms if name and _length(name) <= room]
    clear = (name for name in fitting if not any(_could_mean(name, other) for other in rivals))
    return next(clear, fitting[0] if fitting else str(_("Result table"))[:room])


def _could_mean(name: str, title: str) -> bool:
    return set(re.findall(r"\w+", name.lower())) <= set(re.findall(r"\w+", title.lower()))


def _shortenings(title: str) -> Iterator[str]:
    """From the most natural to the least."""
    words = title.split(" ")
    yield _CLAUSE.split(title)[0]
    terse = title
    for pattern, shorter in _SHORTER:
        terse = re.sub(pattern, shorter, terse)
        yield terse
    ends = [n for n in range(len(words) - 1, 0, -1) if not _LINKS.fullmatch(words[n - 1])]
    yield from (" ".join(words[:n]) for n in ends if n > 1 and _joins(words[n]))
    # The middle goes, where only the last words tell two titles apart.
    for kept in (3, 2, 1):
        if len(words) > kept and not _joins(words[-kept]):
            last = " ".join(words[-kept:])
            starts = (n for n in ends if n < len(words) - kept)
            yield from (f"{' '.join(words[:n]).rstrip(',')}… {last}" for n in starts)
    yield from (" ".join(words[:n]) for n in ends)


def _joins(word: str) -> bool:
    return bool(_LINKS.fullmatch(word) or _ELIDED.match(word))
