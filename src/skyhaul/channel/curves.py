"""Smooth functions as tables, for compiled code that visits billions of links.

A function is tabulated at the floating-point numbers whose low bits are zero. So the high bits of
an argument are its row, and a look-up needs no logarithm, arctangent or exponential.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inner

# How many of a double's 52 low bits a table ignores.
COARSE = 46  # 64 rows each time that the argument doubles: it stays in the processor's first cache
FINE = 43  # 512 rows

_LEAST, _MOST = 2.0**-44, 2.0**68  # far beyond any distance, angle or SINR that matters
_LEAST_BITS, _MOST_BITS = (int(np.float64(end).view(np.int64)) for end in (_LEAST, _MOST))


def knots(low_bits: int = COARSE) -> NDArray:
    """The argument at which each row of a table begins, and at which the last one ends."""
    rows = np.arange(_LEAST_BITS >> low_bits, (_MOST_BITS >> low_bits) + 2)
    return (rows << low_bits).view(np.float64)


def tabulated(function: Callable[[NDArray], NDArray], low_bits: int = COARSE) -> NDArray:
    """Rows of (intercept, slope): the line that the function follows from one knot to the next."""
    arguments = knots(low_bits)
    values = function(arguments)
    slope = np.diff(values) / np.diff(arguments)
    return np.column_stack([values[:-1] - slope * arguments[:-1], slope])


@inner
def within_table(argument: float) -> float:
    """The nearest argument that a table holds, to one that is not negative."""
    return min(argument + _LEAST, _MOST)


@inner
def look_up(table: NDArray, argument: float, low_bits: int = COARSE) -> float:
    """The argument has been through `within_table`, which a caller can vectorise."""
    row = np.uint64((np.float64(argument).view(np.int64) - _LEAST_BITS) >> low_bits)
    return table[row, 0] + table[row, 1] * argument
