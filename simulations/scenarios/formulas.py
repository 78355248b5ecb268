"""The formulas in a designed scenario's nodes, such as "0.1 opening + 0.9 low" or "4.5%"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from simulations.settings import Invalid
from simulations.text import _, in_context

NAMES = {
    "opening": _("The rate on the valuation date."),
    "forward": _("The forward rate that the opening curve implies for that date."),
    "previous": _("The rate at the node before."),
    "long": _("The long rate on the same date. Only the short rate can use it."),
    "low": _("The low ultimate reinvestment rate."),
    "median": _("The median ultimate reinvestment rate."),
    "high": _("The high ultimate reinvestment rate."),
}
# Each name as the reader would type it.
SPELLINGS = {
    "opening": in_context("formula", "opening"),
    "forward": in_context("formula", "forward"),
    "previous": in_context("formula", "previous"),
    "long": in_context("formula", "long"),
    "low": in_context("formula", "low"),
    "median": in_context("formula", "median"),
    "high": in_context("formula", "high"),
}
ULTIMATE_NAMES = frozenset({"low", "median", "high"})
# These change between nodes, so a path can follow them.
MOVING_NAMES = frozenset({"forward", "long"})
# A formula's constant term is stored under this key.
FIXED = "%"

_FRENCH = {
    "ouverture": "opening",
    "terme": "forward",
    "precedent": "previous",
    "faible": "low",
    "eleve": "high",
}
_SCALES = {"%": 1e-2, "bp": 1e-4, "pb": 1e-4}
_NUMBER = r"\d+(?:[.,]\d*)?|[.,]\d+"
_TOKEN = re.compile(rf"{_NUMBER}|[a-z]+|\S")
_REPEAT = re.compile(rf"(?:repeat from|repeter depuis)\s+({_NUMBER})")
LONGEST_FORMULA = 200

# The weight of each name.
Formula = Mapping[str, float]


@dataclass(frozen=True)
class Repeat:
    """The nodes from `year` up to this one recur for ever."""

    year: float


def parse_node(text: str) -> Formula | Repeat:
    """Raises `Invalid` with what was expected."""
    if len(text) > LONGEST_FORMULA:
        raise Invalid(_("Expected at most {count:count} characters.", count=LONGEST_FORMULA))
    plain = _plain(text)
    if repeat := _REPEAT.fullmatch(plain):
        return Repeat(_number(repeat[1]))
    # A stack: the first token is on top, and an empty string at the bottom marks the end.
    tokens = ["", *reversed(_TOKEN.findall(plain))]
    formula = _sum(tokens)
    if tokens != [""]:
        raise _unexpected(tokens[-1])
    return formula


def parse_factor(text: str) -> float | Repeat:
    """A spread factor, as "150%" or "1.5"."""
    plain = _plain(text)
    if repeat := _REPEAT.fullmatch(plain):
        return Repeat(_number(repeat[1]))
    if found := re.fullmatch(rf"({_NUMBER})\s*(%?)", plain):
        return _number(found[1]) * _SCALES.get(found[2], 1)
    raise Invalid(_("Expected a share of the opening spreads, such as 150%."))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.strip().lower())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unaccented.translate(str.maketrans("−–×", "--*"))


def _number(token: str) -> float:
    return float(token.replace(",", "."))


def _sum(tokens: list[str]) -> Formula:
    total: dict[str, float] = {}
    while not total or tokens[-1] in ("+", "-"):
        sign = -1 if tokens[-1] == "-" else 1
        if tokens[-1] in ("+", "-"):
            tokens.pop()
        for name, weight in _term(tokens).items():
            total[name] = total.get(name, 0.0) + sign * weight
    return total


def _term(tokens: list[str]) -> Formula:
    if not re.fullmatch(_NUMBER, tokens[-1]):
        return _operand(tokens)
    written = tokens.pop()
    unit = tokens.pop() if tokens[-1] in _SCALES else ""
    number = _number(written) * _SCALES.get(unit, 1)
    if tokens[-1] in ("", "+", "-", ")"):
        if number and not unit:
            raise Invalid(_("Give {number} a unit: % or bp.", number=written))
        return {FIXED: number}
    if tokens[-1] in ("*", "x"):
        tokens.pop()
    return {name: number * weight for name, weight in _operand(tokens).items()}


def _operand(tokens: list[str]) -> Formula:
    token = tokens.pop()
    if token == "(":
        inner = _sum(tokens)
        if (closing := tokens.pop()) != ")":
            raise _unexpected(closing)
        return inner
    if (name := _FRENCH.get(token, token)) in NAMES:
        return {name: 1.0}
    raise _unexpected(token)


def _unexpected(token: str) -> Invalid:
    if not token:
        return Invalid(_("This formula ends too soon."))
    return Invalid(
        _(
            "“{found}” is not understood here. Expected a rate such as 4.5%, or a formula such as "
            "“0.9 opening + 50 bp” using {names}.",
            found=token,
            names=list(NAMES),
        )
    )
