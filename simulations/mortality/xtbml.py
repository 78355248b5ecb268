"""XTbML, the Society of Actuaries' XML format for rate tables."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class AgeFile:
    name: str
    blocks: list[Block]
    # What the publisher says it is, such as "Projection Scale".
    content_type: str = ""
    stated_name: str = ""
    lives: Lives = field(default_factory=Lives)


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
    blocks = [_block(table, file) for table in tables]
    return AgeFile(name or file, blocks, kind, name, lives_of(name, description))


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
    cells = [
        (number(axis.get("t")) if len(axes) == 2 else 0, number(y.get("t")), number(y.text))
        for axis in table.findall("{*}Values/{*}Axis")
        for y in axis.findall(".//{*}Y")
        if (y.text or "").strip()
    ]
    outer, inner, values = np.array(cells, dtype=float).reshape(-1, 3).T
    return Block(outer, inner, values) if len(axes) == 2 else Block(inner, None, values)


def check_axes(axes: list[str], file: str) -> None:
    """A table by weeks or months of disability would otherwise be read as if by years."""
    if [axis.casefold() for axis in axes] not in (["age"], ["age", "duration"], ["age", "year"]):
        message = _(
            "Expected a table by age, by age and duration, or by age and year, but its axes are: "
            "{axes}.",
            axes=axes,
        )
        raise refuse(message, file=file)
