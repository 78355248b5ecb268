"""Which cell styles of an ods file show amounts in thousands or millions."""

from __future__ import annotations

from typing import Any

_DIGITS = {10.0**digits: digits for digits in (3, 6, 9, 12)}


class OdsStyles:
    """Give it each element as it ends. Styles come before the sheets that use them."""

    def __init__(self) -> None:
        self._digits: dict[str, int] = {}
        # A format of several sections names the one for positive numbers first.
        self._first_sections: dict[str, str] = {}
        self._formats: dict[str, str] = {}
        self._parents: dict[str, str] = {}

    def add(self, element: Any) -> None:
        tag, given = tag_of(element), attributes_of(element)
        name = given.get("name", "")
        if tag == "style" and given.get("family") == "table-cell":
            if "data-style-name" in given:
                self._formats[name] = given["data-style-name"]
            self._parents[name] = given.get("parent-style-name", "")
        elif tag in ("number-style", "currency-style", "text-style"):
            for part in map(attributes_of, element):
                if "display-factor" in part:
                    self._digits[name] = _DIGITS.get(float(part["display-factor"]), 0)
                if "apply-style-name" in part:
                    self._first_sections.setdefault(name, part["apply-style-name"])

    def hidden_digits(self, style: str) -> int:
        if not self._digits:
            return 0
        # A damaged file could make a style its own ancestor.
        seen = set()
        while style not in self._formats and style not in seen:
            seen.add(style)
            style = self._parents.get(style, "")
        name = self._formats.get(style, "")
        return self._digits.get(self._first_sections.get(name, name), 0)


def tag_of(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


def attributes_of(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
