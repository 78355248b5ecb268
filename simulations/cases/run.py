"""Read a case and calculate it."""

from __future__ import annotations

import dataclasses
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from simulations.cases.doubt_checks import doubt_checks, question_files
from simulations.cases.extremes import TOO_DEEP, TOO_LONG, checking_magnitudes, refusing_overflow
from simulations.cases.kind import Case, get_kind
from simulations.cases.labels import labelled
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.results import Result
from simulations.text import _

# The parser's memory grows with the square of the number of parts in a dotted key.
_ENDLESS_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}"""
)


def build_case(values: Mapping[str, Any]) -> Case:
    return validate(get_kind(values.get("kind")).case, values)


def case_values(case: Case) -> dict[str, Any]:
    """The whole case as JSON values. Defaults are spelt out, so later ones cannot change it."""
    return case.model_dump(mode="json", exclude_none=True)


def run_case(case: Case, context: Context) -> Result:
    # A program may run several cases in one context, and each has its own doubts.
    context.doubts, context.stated_dates = [], []
    try:
        with refusing_overflow() if context.repeated else checking_magnitudes(case):
            result = get_kind(case.kind).calculate(case, context)
    except InputError as error:
        error.problems = tuple(labelled(type(case), case_values(case), error.problems))
        raise
    result.require_finite()
    question_files(case, context)
    checks = (*doubt_checks(case, context.doubts), *result.checks)
    return dataclasses.replace(result, checks=checks, notes=(*context.notes, *result.notes))


def parse_case(content: bytes, name: str) -> dict[str, Any]:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Windows editors also save as UTF-16 or in the legacy code page.
        text = str(from_bytes(content, cp_isolation=["utf_16", "cp1252"]).best() or "\0")
    if _ENDLESS_KEY.search(text):
        raise refuse(TOO_DEEP, file=name)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise refuse(_("This is not valid TOML: {reason}", reason=str(error)), file=name) from None
    except RecursionError:
        raise refuse(TOO_DEEP, file=name) from None
    except ValueError:
        # The only other one is from `int`, which will not read thousands of digits.
        raise refuse(TOO_LONG, file=name) from None


def folder_reader(folder: Path) -> Callable[[str], bytes]:
    def read(name: str) -> bytes:
        try:
            # A case written on Windows may have backslashes in its paths.
            path = folder / name
            return (path if path.exists() else folder / name.replace("\\", "/")).read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise refuse(
                _("The file cannot be read: {reason}.", reason=reason), file=name
            ) from None

    return read


def load_case(path: Path) -> tuple[Case, Context]:
    """A case file, and a context that finds the files beside it."""
    content = folder_reader(Path())(str(path))
    return build_case(parse_case(content, path.name)), Context(folder_reader(path.parent))
