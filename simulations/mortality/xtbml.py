"""XTbML, the Society of Actuaries' XML format for rate tables."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.errors import InputError, Problem, refuse
from simulations.mortality.lives import Lives, lives_of
from simulations.text import _

SCALED = _("Tables with a scaling factor are not supported. Save the rates themselves as CSV.")


@dataclass(frozen=True)
class Block:
    """Values by age, and by a duration or a year if `steps` is given."""

    ages: NDArray[np.float64]
    steps: NDArray[np.float64] | None
    values: NDArray[np.float64]
    # The publisher's description, which tells the tables of one file apart.
    label: str = ""

    @classmethod
    def unfolded(cls, ages: Floats, steps: Floats, values: Floats) -> Block:
        """From a row of values for each age, with a column for each step."""
        return cls(np.repeat(ages, len(steps)), np.tile(steps, len(ages)), values.ravel())

    def by_issue_age(self) -> Block:
        """The same select rates, of a table whose ages are attained ages."""
        assert self.steps is not None
        ages = self.ages - (self.steps - self.steps.min())
        born = ~(ages < 0)
        return Block(ages[born], self.steps[born], self.values[born], self.label)

    def is_staggered(self) -> bool:
        """Whether each duration starts, or ends, a year of age after the one before."""
        assert self.steps is not None
        filled = ~np.isnan(self.values)
        columns = [self.ages[filled & (self.steps == s)] for s in np.unique(self.steps[filled])]
        ends = np.array([(ages.min(), ages.max()) for ages in columns if ages.size])
        return len(ends) > 1 and bool((np.diff(ends, axis=0) == 1).all(axis=0).any())


@dataclass(frozen=True)
class AgeFile:
    name: str
    blocks: list[Block]
    # What the publisher says it is, such as "Projection Scale".
    content_type: str = ""
    stated_name: str = ""
    lives: Lives = field(default_factory=Lives)
    # What it says of its values: their header first, then its titles and notes.
    words: tuple[str, ...] = ()
    # The last age as written, such as "85+", if it stands for all later ages too.
    open_age: str = ""


def is_xml(content: bytes) -> bool:
    return bool(
        re.match(rb"\s*<", content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe"))
    )


def read_xtbml(content: bytes, file: str) -> AgeFile:
    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except ParseError as error:
        message = _("This is not valid XML: {reason}", reason=str(error))
        raise InputError(Problem(message, file=file, row=error.position[0])) from None
    except (DefusedXmlException, LookupError, ValueError):
        message = _("The XML has a document type or an encoding that is not accepted.")
        raise refuse(message, file=file) from None
    tables = root.findall("{*}Table")
    if not tables:
        raise refuse(_("This XML file is not an XTbML table."), file=file)
    name, kind, description = (
        root.findtext(f".//{{*}}{tag}", "").strip()
        for tag in ("TableName", "ContentType", "TableDescription")
    )
    blocks = select_and_ultimate([_block(table, file) for table in tables])
    lives = lives_of(name, description, blocks[0].label if len(blocks) < 3 else "")
    return AgeFile(name or file, blocks, kind, name, lives, (name,))


def select_and_ultimate(blocks: list[Block]) -> list[Block]:
    """Read the British tables, whose ultimate rates are under the duration after the select ones.

    Some also have a row of select rates for each attained age, which they write as q[x-t]+t.
    """
    if len(blocks) != 2:
        return blocks
    select, ultimate = blocks
    if select.steps is None or ultimate.steps is None or not select.steps.size:
        return blocks
    if set(ultimate.steps.tolist()) != {select.steps.max() + 1}:
        return blocks
    if "[x-t]" in select.label or select.is_staggered():
        select = select.by_issue_age()
    return [select, replace(ultimate, steps=None)]


def _block(table: Element, file: str) -> Block:
    def number(text: str | None) -> float:
        try:
            if math.isfinite(value := float(text or "")):
                return value
        except ValueError:
            pass
        raise refuse(_("Expected a number, but found “{text}”.", text=(text or "")[:60]), file=file)

    if number(table.findtext(".//{*}ScalingFactor", "").strip() or "0"):
        raise refuse(SCALED, file=file)
    axes = [axis.get("id", "") for axis in table.findall(".//{*}AxisDef")]
    check_axes(axes, file)
    label = table.findtext(".//{*}TableDescription", "").strip()
    rows = table.findall("{*}Values/{*}Axis")
    nested = len(axes) == 2 and not (len(rows) == 1 and rows[0].get("t") is None)
    cells = [
        (number(axis.get("t")) if nested else 0, number(y.get("t")), number(y.text))
        for axis in rows
        for y in axis.findall(".//{*}Y")
        if (y.text or "").strip()
    ]
    outer, inner, values = np.array(cells, dtype=float).reshape(-1, 3).T
    if nested:
        return Block(outer, inner, values, label)
    if len(axes) == 1:
        return Block(inner, None, values, label)
    # An axis with one value is declared, and then left out of the values.
    axis = table.findall(".//{*}AxisDef")[1]
    first, last = (number(axis.findtext(f"{{*}}{end}ScaleValue")) for end in ("Min", "Max"))
    if first != last:
        raise refuse(_("This XML file is not an XTbML table."), file=file)
    return Block(inner, np.full(len(inner), first), values, label)


def check_axes(axes: list[str], file: str) -> None:
    """A table by weeks or months of disability would otherwise be read as if by years."""
    names = [axis.casefold() for axis in axes]
    if names not in (["attained age"], ["age"], ["age", "duration"], ["age", "year"]):
        message = _(
            "Expected a table by age, by age and duration, or by age and year, but its axes are: "
            "{axes}.",
            axes=axes,
        )
        raise refuse(message, file=file)
