"""Find English, keys and raw numbers in French text, other than in what users wrote."""

import csv
import io
import json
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
HASH = re.compile(r"(?:\d+:)?\b[0-9a-f]{8,64}\b")


@cache
def english_words():
    """Those of the English catalogue that no French text uses."""

    def words(texts):
        return set(WORD.findall(PLACEHOLDER.sub(" ", " \n".join(texts)).lower()))

    english = words(text.rpartition("\x04")[2] for text in french_texts()) - {"calm"}
    return {word for word in english - words(french_texts().values()) if len(word) > 2} | GRAMMAR


@cache
def untranslated():
    return french_texts().keys() - french_texts().values()


@cache
def about_columns():
    """French texts that say what a file must hold, and so name its headers as they are typed."""
    return {text for text in french_texts().values() if re.search(r"(?i)colonne|ligne", text)}


class Proofreader:
    def __init__(self, typed):
        texts = {re.sub(r"[ \r\n]+", " ", text).strip() for text in typed}
        # A download's name has hyphens for spaces.
        texts |= {re.sub(r"\W+", "-", text).strip("-") for text in texts}
        named = (text for text in texts if re.search(r"[A-Za-z]{2}", text))
        self._typed = sorted(named, key=len, reverse=True)

    def faults_in(self, text):
        if text in about_columns() or not self._faults(text):
            return []
        for typed in self._typed:
            if typed in text:
                text = re.sub(rf"(?<!\w){re.escape(typed)}(?!\w)", " ", text)
        return self._faults(text.strip())

    def _faults(self, text):
        text = HASH.sub(" ", text)
        found = [*KEY.findall(text), *RAW_FLOAT.findall(text), *ENGLISH_TIME.findall(text)]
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
        "history": Proofreader(stored["typed"] + quoted + stored["exported"]),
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


def print_what_is_stored():
    """Run on the site: what its users typed or uploaded, and the sort of each thing with a page."""
    from simulations.cases.describe import describe
    from simulations.cases.kind import all_kinds
    from valuation import models, storage
    from valuation.services.data import freezing

    uploaded = models.Input.objects.filter(source_run=None)
    versions, runs = models.AssumptionVersion.objects.all(), models.Run.objects.all()
    columns = [
        (models.User.objects, "username first_name last_name email"),
        (models.ApiToken.objects, "name"),
        (models.Entity.objects, "name"),
        (models.Segment.objects, "name description"),
        (uploaded, "name filename reason"),
        (models.Upload.objects, "name filename reason"),
        (models.AssumptionSet.objects, "name"),
        (versions, "reason"),
        (versions.exclude(note__startswith="Proposed by run #"), "note"),
        (models.Comment.objects, "text"),
        (runs.filter(baseline=None), "title"),
        (models.SignOff.objects, "note"),
        (models.Close.objects, "commentary"),
        (models.Line.objects, "commentary reason"),
        (models.Lock.objects, "note reason"),
    ]
    typed = [
        text for rows, names in columns for row in rows.values_list(*names.split()) for text in row
    ]
    typed += [text for signed in models.SignOff.objects.all() for text in signed.reasons.values()]
    settings = [describe(one.run_kind.assumptions, one.assumptions, _unnamed) for one in versions]
    # The names in a new set's first values are data too: the templates of files use the same.
    for kind in all_kinds():
        starts = [
            freezing.suggestions(kind.assumptions),
            kind.template.values if kind.template else {},
        ]
        settings += [describe(kind.assumptions, start, _unnamed) for start in starts]
    # A file keeps the name under which it was handed over.
    exports = models.AuditEvent.objects.filter(action=models.Action.EXPORTED)
    exported = [json.loads(event.after).get("file", "") for event in exports]
    settings += [describe(run.run_kind.case, run.case, _unnamed) for run in runs]
    for row in (row for rows in settings for row in rows if not (row.is_choice or row.is_file)):
        values = row.value if isinstance(row.value, list) else [row.value]
        typed += [value for value in values if isinstance(value, str)]
    headers = []
    for sha256 in set(uploaded.filter(filename__endswith="sv").values_list("sha256", flat=True)):
        header, *rows = csv.reader(
            io.StringIO(storage.get(sha256, "").decode(errors="replace"), newline="")
        )
        headers += header
        typed += {cell for row in rows for cell in row if WORD.search(cell)}
    sorts = {f"/runs/{run.pk}/": run.kind for run in runs}
    sorts |= {
        f"/inputs/{one.pk}/": one.kind + " output" * bool(one.source_run_id)
        for one in models.Input.objects.all()
    }
    sorts |= {f"/assumptions/{one.pk}/": one.assumption_set.kind for one in versions}
    sorts |= {
        f"/closes/{one.pk}/": f"{one.basis} {one.locks.exists()}"
        for one in models.Close.objects.all()
    }
    print(json.dumps({"typed": typed, "exported": exported, "headers": headers, "sorts": sorts}))


def _unnamed(key, file):
    return ""
