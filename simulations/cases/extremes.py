"""Values too deep to walk, too long to write or too large to calculate with."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from simulations.cases.fields import fields_of
from simulations.errors import CalculationError, InputError, Problem, refuse
from simulations.settings import Section
from simulations.text import Message, _
from simulations.units import AMOUNTS, LARGEST_AMOUNT

MAX_DEPTH = 32
# Python's own limit for writing a whole number as text.
MAX_DIGITS = 4_300
# The limit for a number that is not an amount. Three of these multiplied are still finite.
LARGEST_NUMBER = 1e100

TOO_DEEP = _("Lists and tables are nested more than {limit:count} deep.", limit=MAX_DEPTH)
TOO_LONG = _("A whole number has more than {limit:count} digits.", limit=MAX_DIGITS)
_TOO_LONG_TO_WRITE = 10**MAX_DIGITS


def leaves(values: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str | None, Any]]:
    """Each key and each value among raw values, with its dotted key. Refuses deep nesting."""
    if len(path) > MAX_DEPTH:
        raise refuse(TOO_DEEP, key=path[0])
    if isinstance(values, Mapping):
        for name, value in values.items():
            yield ".".join(path) or None, name
            yield from leaves(value, (*path, str(name)))
    elif isinstance(values, list | tuple):
        for number, value in enumerate(values, 1):
            yield from leaves(value, (*path, str(number)))
    else:
        yield ".".join(path) or None, values


def check_structure(values: Any) -> None:
    for key, value in leaves(values):
        if isinstance(value, int) and abs(value) >= _TOO_LONG_TO_WRITE:
            raise refuse(TOO_LONG, key=key)


@contextmanager
def checking_magnitudes(case: Section) -> Iterator[None]:
    """Refuse settings so large or so small that the calculation inside would overflow.

    Checking the result is not enough: `max` or an `if` can turn a NaN into a plausible number.
    These limits are not in the schema, because a stored case that breaks them must still open.
    """
    numbers = list(_numbers(case, ""))
    if problems := [
        Problem(_too_large(value, limit), key=key)
        for key, value, limit in numbers
        if abs(value) >= limit
    ]:
        raise InputError(*problems)
    # A tiny value usually acts as zero, so it is refused only if the arithmetic then fails.
    tiny = [key for key, value, _limit in numbers if 0 < abs(value) < 1 / LARGEST_NUMBER]
    strict = np.errstate(over="raise", divide="raise", invalid="raise")
    try:
        with refusing_overflow(), strict if tiny else nullcontext():
            yield
    except FloatingPointError:
        message = _("This is too close to zero to calculate with.")
        raise CalculationError(*(Problem(message, key=key) for key in tiny)) from None


def _numbers(section: Section, prefix: str) -> Iterator[tuple[str, float, float]]:
    """The key, the value and the limit of each setting that enters the arithmetic."""
    for name, field in fields_of(type(section)).items():
        given, setting = getattr(section, name), field.setting
        if given is None or (setting and setting.ceiling):
            continue
        is_amount = setting and setting.unit in AMOUNTS
        for number, value in enumerate(given if field.many else [given], 1):
            key = f"{prefix}{name}.{number}" if field.many else prefix + name
            if field.section:
                yield from _numbers(value, f"{key}.")
            elif field.type is float:
                yield key, value, LARGEST_AMOUNT if is_amount else LARGEST_NUMBER


def _too_large(value: float, limit: float) -> Message:
    return _(
        "{value} is too large to calculate with. Its size must be below {limit}.",
        value=f"{value:g}",
        limit=f"{limit:g}",
    )


@contextmanager
def refusing_overflow() -> Iterator[None]:
    """Report Python's overflow and division by zero as a fault of the inputs."""
    try:
        yield
    except (OverflowError, ZeroDivisionError) as error:
        message = _(
            "These inputs give no finite result. Look for a value that is far too large, or too "
            "close to zero."
        )
        raise CalculationError(Problem(message)) from error
