"""Find the texts that the source marks for translation."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from django.utils.translation.template import templatize

SOURCE_FOLDERS = ("calmweb", "simulations", "templates", "valuation")
_TEMPLATE_SUFFIXES = (".html", ".txt")
# What each function's leading arguments are.
_SIGNATURES = {
    "_": ("text",),
    "Message": ("text",),
    "gettext": ("text",),
    "gettext_lazy": ("text",),
    "gettext_noop": ("text",),
    "ngettext": ("text", "plural"),
    "ngettext_lazy": ("text", "plural"),
    "pgettext": ("context", "text"),
    "pgettext_lazy": ("context", "text"),
    "npgettext": ("context", "text", "plural"),
    "npgettext_lazy": ("context", "text", "plural"),
}
_LITERAL = r"""u?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
_TEMPLATE_CALL = re.compile(rf"\b(_|n?p?gettext)\(({_LITERAL}(?:, {_LITERAL})*)")

# A context, or None, and the English text.
Key = tuple[str | None, str]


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
    # Each place where a text is marked in a way that cannot work, and why.
    misused: list[str] = field(default_factory=list)


def extract(root: Path) -> Extraction:
    found = Extraction()
    for path in sorted(path for name in SOURCE_FOLDERS for path in (root / name).rglob("*")):
        name = path.relative_to(root).as_posix()
        if path.suffix == ".py" and "migrations" not in path.parts:
            phrases = _from_python(path.read_text("utf-8"), name, found.misused)
        elif path.suffix in _TEMPLATE_SUFFIXES and "templates" in name.split("/"):
            phrases = _from_template(path.read_text("utf-8"), name, found.misused)
        else:
            continue
        for phrase in phrases:
            if phrase.text:
                known = found.phrases.setdefault(phrase.key, phrase)
                known.plural = known.plural or phrase.plural
                if name not in known.files:
                    known.files.append(name)
    return found


def _from_python(source: str, name: str, misused: list[str]) -> Iterator[Phrase]:
    # The syntax tree, unlike Babel's scanner, sees through import aliases and into f-strings.
    nodes = list(ast.walk(ast.parse(source, name)))
    aliases = {node.asname: node.name for node in nodes if isinstance(node, ast.alias)}
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        function = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        roles = _SIGNATURES.get(aliases.get(function, function), ())
        arguments = call.args[: len(roles)]
        texts = [a.value for a in arguments if isinstance(a, ast.Constant) and type(a.value) is str]
        if roles and len(texts) == len(roles):
            yield _phrase(roles, texts)
        elif any(isinstance(a, ast.JoinedStr | ast.BinOp | ast.IfExp) for a in arguments):
            misused.append(f"{name}:{call.lineno}: assembled before translation; use a literal")


def _from_template(source: str, name: str, misused: list[str]) -> Iterator[Phrase]:
    for function, arguments in _TEMPLATE_CALL.findall(templatize(source, origin=name)):
        texts = ast.literal_eval(f"[{arguments}]")
        if function == "_" and "%" in texts[0]:
            misused.append(f"{name}: _() would print % twice; use the translate tag: {texts[0]!r}")
        else:
            yield _phrase(_SIGNATURES[function], texts)


def _phrase(roles: tuple[str, ...], texts: list[str]) -> Phrase:
    parts = dict(zip(roles, texts, strict=True))
    return Phrase(parts["text"], parts.get("plural"), parts.get("context"))
