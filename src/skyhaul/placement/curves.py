"""Smooth functions as tables small enough to stay in the processor's first cache.

A function is tabulated at the floating-point numbers whose low bits are zero. So the high bits of
an argument are its index, and a search needs no logarithm, arctangent or exponential.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inner

_LOW_BITS = 46  # of a double's 52, which leaves 64 rows each time that the argument doubles
_LEAST, _MOST = 2.0**-44, 2.0**68
_FIRST, _LAST = (int(np.float64(end).view(np.int64)) >> _LOW_BITS for end in (_LEAST, _MOST))
KNOTS = (np.arange(_FIRST, _LAST + 2) << _LOW_BITS).view(np.float64)


def tabulated(function: Callable[[NDArray], NDArray]) -> NDArray:
    """Rows of (intercept, slope): the line that the function follows from one knot to the next."""
    values = function(KNOTS)
    slope = np.diff(values) / np.diff(KNOTS)
    return np.column_stack([values[:-1] - slope * KNOTS[:-1], slope])


@inner
def within_table(argument: float) -> float:
    return min(argument + _LEAST, _MOST)


@inner
def look_up(table: NDArray, argument: float) -> float:
    """The argument has been through `within_table`, which a caller can vectorise."""
    row = np.uint64((np.float64(argument).view(np.int64) >> _LOW_BITS) - _FIRST)
    return table[row, 0] + table[row, 1] * argument
