"""Find English, keys and raw numbers in French text, other than in what users wrote."""

import re
from functools import cache

from calmweb.languages import french_texts

WORD = re.compile(r"[^\W\d_]+")
PLACEHOLDER = re.compile(r"{.*?}|%\(.*?\)\w|<.*?>")
# French texts quote a few of these, as in a column's header, and they are English all the same.
GRAMMAR = {"the", "and", "of", "to", "with", "is", "from", "by", "at", "in", "for", "not"}
KEY = re.compile(r"\b[a-z][a-z0-9]*(?:_[a-z][a-z0-9]*)+\b|\b(?:True|False|None|nan|inf)\b")
# French writes a decimal comma. A paragraph of the Standards, as 2330.09.1, has two digits or one.
RAW_FLOAT = re.compile(
    r"(?<![\w.])\d+\.\d{3,}|\b\d+(?:\.\d+)?e[-+]\d+\b|(?<![\w.,])0\.\d+(?![\d.])"
)
ENGLISH_TIME = re.compile(r"\b\d\d?:\d\d\b")
HASH = re.compile(r"(?:\d+:)?\b(?=\d*[a-f])[0-9a-f]{8,64}\b")


@cache
def english_words():
    """Those of the English catalogue that no French text uses."""

    def words(texts):
        return set(WORD.findall(PLACEHOLDER.sub(" ", " \n".join(texts)).lower()))

    english = words(text.rpartition("\x04")[2] for text in french_texts()) - {"calm"}
    return {word for word in english - words(french_texts().values()) if len(word) > 2} | GRAMMAR


@cache
def translations():
    """A name such as the American Academy of Actuaries keeps its English in these."""
    return set(french_texts().values()) - french_texts().keys()


@cache
def untranslated():
    return french_texts().keys() - french_texts().values()


@cache
def about_columns():
    """French texts that say what a file must hold, and so name its headers as they are typed."""
    texts = french_texts().values()
    return {text for text in texts if KEY.search(text) and re.search("(?i)colonne|ligne", text)}


class Proofreader:
    def __init__(self, typed):
        texts = {re.sub(r"[ \r\n]+", " ", text).strip() for text in typed}
        # A download's name has hyphens for spaces.
        texts |= {re.sub(r"\W+", "-", text).strip("-") for text in texts}
        texts |= about_columns()
        named = (text for text in texts if re.search(r"[A-Za-z]{2}", text))
        self._typed = sorted(named, key=len, reverse=True)

    def faults_in(self, text):
        if not self._faults(text):
            return []
        for typed in self._typed:
            if typed in text:
                text = re.sub(rf"(?<!\w){re.escape(typed)}(?!\w)", " ", text)
        return self._faults(text.strip())

    def _faults(self, text):
        text = HASH.sub(" ", text)
        found = [*KEY.findall(text), *RAW_FLOAT.findall(text), *ENGLISH_TIME.findall(text)]
        if text in translations():
            return found
        found += [
            word for word in WORD.findall(KEY.sub(" ", text)) if word.lower() in english_words()
        ]
        return found or ([text] if text in untranslated() else [])


def faults_of(crawl, stored):
    """Each text at fault, with its faults and the first page that has it."""
    quoted = [f"«\N{NO-BREAK SPACE}{header}\N{NO-BREAK SPACE}»" for header in stored["headers"]]
    anywhere = Proofreader(stored["typed"] + quoted)
    by_section = {
        "inputs": Proofreader(stored["typed"] + stored["headers"]),
        "runs": Proofreader(stored["typed"] + quoted + stored["frozen"]),
        "history": Proofreader(stored["typed"] + quoted + stored["recorded"]),
    }
    found = {}
    for path, texts in crawl.texts.items():
        reader = by_section.get(path.split("/")[1], anywhere)
        for text in set(texts) - found.keys():
            if faults := reader.faults_in(text):
                found[text] = (path, faults)
    for path, name in crawl.downloads.items():
        if faults := anywhere.faults_in(name):
            found[name] = (path, faults)
    return found
