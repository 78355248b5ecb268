"""Tell Babel where the texts to translate are, and how each kind of file marks them."""

from __future__ import annotations

import ast
import io
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import IO, Any, cast

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir, extract_python
from babel.messages.frontend import parse_keywords
from babel.messages.pofile import read_po
from django.utils.translation.template import templatize

from calmweb.languages import forms, new_catalog

SOURCE_FOLDERS = ("calmweb", "locale", "simulations", "templates", "valuation")
RELEASED = "locale/released"
# The marks of `simulations.text`, then Django's, as `pybabel extract --keyword` takes them.
MESSAGE_KEYWORDS = parse_keywords(["_", "Message", "in_context:1c,2"])
KEYWORDS = MESSAGE_KEYWORDS | parse_keywords(
    [
        *("gettext", "gettext_lazy", "gettext_noop", "ngettext:1,2", "ngettext_lazy:1,2"),
        *("pgettext:1c,2", "pgettext_lazy:1c,2", "npgettext:1c,2,3", "npgettext_lazy:1c,2,3"),
    ]
)

# A context, or None, and the English text.
Key = tuple[str | None, str]
# What Babel asks of an extraction method: each call's line, function, arguments and comments.
Calls = Iterator[tuple[int, str | None, Any, list[str]]]


def needed_texts(root: Path, misused: list[str] | None = None) -> Catalog:
    """Every text that needs French: those in the source, and those that a release could store.

    `misused` gains each place where a text is marked in a way that cannot work, and why.
    """
    methods = {
        "**.py": _from_python,
        "**/templates/**.html": _from_template,
        "**/templates/**.txt": _from_template,
        f"{RELEASED}/*.pot": _from_release,
    }
    return _scan(root, methods, KEYWORDS, [] if misused is None else misused)


def storable_messages(root: Path) -> Catalog:
    """The templates that this source could write into a result or a job's row."""
    return _scan(root, {"**.py": _from_python}, MESSAGE_KEYWORDS, [])


@dataclass
class Phrase:
    text: str
    plural: str | None = None
    context: str | None = None
    files: list[str] = field(default_factory=list)

    @property
    def key(self) -> Key:
        return self.context, self.text


@dataclass
class Extraction:
    phrases: dict[Key, Phrase] = field(default_factory=dict)
    misused: list[str] = field(default_factory=list)


def extract(root: Path) -> Extraction:
    """`needed_texts` as the records that 1.0.0 gave, for programs that read them."""
    found = Extraction()
    for message in needed_texts(root, found.misused):
        text, *plural = forms(message.id)
        if text:
            files = list(dict.fromkeys(file for file, _line in message.locations))
            phrase = Phrase(text, next(iter(plural), None), message.context, files)
            found.phrases[phrase.key] = phrase
    return found


def _scan(root: Path, methods: Mapping[str, Any], keywords: Any, misused: list[str]) -> Catalog:
    def wanted(folder: str | PathLike[str]) -> bool:
        parts = Path(folder).relative_to(root).parts
        return parts[0] in SOURCE_FOLDERS and "migrations" not in parts

    def report(file: IO[bytes], fault: str) -> None:
        misused.append(f"{Path(file.name).relative_to(root).as_posix()}:{fault}")

    root, catalog = root.resolve(), new_catalog()
    options = {pattern: {"report": report} for pattern in methods}
    for name, line, text, _comments, context in extract_from_dir(
        root, methods.items(), options, keywords, directory_filter=wanted
    ):
        catalog.add(text, locations=[(Path(name).as_posix(), line)], context=context)
    return catalog


def _from_python(file: IO[bytes], keywords: Collection[str], _tags: Any, options: Any) -> Calls:
    # The syntax tree, unlike Babel's scanner, sees through import aliases and into f-strings.
    nodes = list(ast.walk(ast.parse(file.read(), file.name)))
    aliases = {node.asname: node.name for node in nodes if isinstance(node, ast.alias)}
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        if (function := aliases.get(name, name)) not in keywords:
            continue
        arguments = call.args[: len(KEYWORDS[function] or [1])]
        texts = [a.value for a in arguments if isinstance(a, ast.Constant) and type(a.value) is str]
        if len(texts) == len(arguments):
            yield call.lineno, function, texts, []
        elif any(isinstance(a, ast.JoinedStr | ast.BinOp | ast.IfExp) for a in arguments):
            options["report"](file, f"{call.lineno}: assembled before translation; use a literal")


def _from_template(file: IO[bytes], keywords: Any, tags: Any, options: Any) -> Calls:
    # Django rewrites a template as calls, but with an indentation that Python would refuse.
    lines = templatize(file.read().decode(), origin=file.name).split("\n")
    code = io.BytesIO("\n".join(map(str.strip, lines)).encode())
    # Babel annotates this with the type of its finished messages.
    calls = cast(Calls, extract_python(code, keywords, tags, {}))
    for line, function, texts, comments in calls:
        if function == "_" and "%" in texts:
            options["report"](file, f" _() would print % twice; use the translate tag: {texts!r}")
        else:
            yield line, function, texts, comments


def _from_release(file: IO[bytes], _keywords: Any, _tags: Any, options: Any) -> Calls:
    for message in read_po(file):
        if message.context:
            yield message.lineno or 0, "in_context", [message.context, message.id], []
        elif message.id:
            yield message.lineno or 0, "_", message.id, []
