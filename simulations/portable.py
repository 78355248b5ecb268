"""Elementary functions that give the same bits on every processor.

A system's `log`, `exp` and `sin` differ in the last place from one machine to the next. These use
only the operations that IEEE 754 fixes exactly, and have no branches, so their loops vectorise.
Each is a Taylor series on a reduced argument, good to a few units in the last place.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from simulations.compiling import inlined

_LN2 = 0.6931471805599453
# ln 2 in two parts. The first has trailing zeros, so a whole multiple of it is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ONE = np.uint64(0x3FF0000000000000)
_ROOT_HALF = np.uint64(0x3FE6A09E667F3BCD)
_MANTISSA = np.uint64(2**52 - 1)
_MANTISSA_BITS = np.uint64(52)
# Adding this rounds to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_TWO_TO_52 = np.uint64(0x4330000000000000)

# Coefficients, highest power first.
_ATANH = tuple(1 / (2 * n + 1) for n in range(9, -1, -1))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _reinterpreter(source: Any, target: Any) -> Any:
    def typed(context: Any, value: Any) -> Any:
        return target(source), _bitcast

    return intrinsic(typed)


_as_float = _reinterpreter(types.uint64, types.float64)
_as_bits = _reinterpreter(types.float64, types.uint64)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for power in range(1, len(coefficients)):
        total = total * x + coefficients[power]
    return total


@inlined
def open_uniform(word: np.uint64) -> float:
    """(k + 1/2) / 2^52, where k is the top 52 bits: never 0 or 1."""
    return _as_float((word >> np.uint64(12)) | _ONE) - (1.0 - 2.0**-53)


@inlined
def log(x: float) -> float:
    """For a positive x that is not subnormal."""
    # x = m 2^e, with m between the square roots of 1/2 and 2.
    shifted = _as_bits(x) + (_ONE - _ROOT_HALF)
    exponent = _as_float((shifted >> _MANTISSA_BITS) | _TWO_TO_52) - (2.0**52 + 1023.0)
    m = _as_float((shifted & _MANTISSA) + _ROOT_HALF)
    s = (m - 1.0) / (m + 1.0)
    return exponent * _LN2 + 2.0 * s * _polynomial(_ATANH, s * s)


@inlined
def exp(x: float) -> float:
    """For x from -700 to 700."""
    rounded = x * (1.0 / _LN2) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    return _polynomial(_EXP, rest) * _as_float((_as_bits(rounded) << _MANTISSA_BITS) + _ONE)


@inlined
def cos_sin(turns: float) -> tuple[float, float]:
    """The cosine and sine of 2 pi times `turns`."""
    rounded = 4.0 * turns + _ROUNDER
    quarter = _as_bits(rounded)
    angle = (4.0 * turns - (rounded - _ROUNDER)) * (math.pi / 2.0)
    cosine = _polynomial(_COSINE, angle * angle)
    sine = angle * _polynomial(_SINE, angle * angle)
    odd = (quarter & np.uint64(1)) != 0
    sign = -1.0 if quarter & np.uint64(2) else 1.0
    return sign * (-sine if odd else cosine), sign * (cosine if odd else sine)
