"""Equation 2 as a table, for compiled code that visits billions of links.

A link's gain is (its hub's gain straight down) × falloff(q), where q = (ground distance /
altitude)². The falloff is tabulated at the floating-point numbers whose low bits are zero, so the
high bits of q are its index and the low bits interpolate: no logarithm, arctangent or exponential.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import path_loss_db
from skyhaul.channel.sinr import gain, off_axis_db
from skyhaul.config.radio import Channel
from skyhaul.runtime.compiled import inner

_LOW_BITS = 43  # of a double's 52, which leaves 512 entries each time that q doubles
_LEAST, _MOST = 2.0**-44, 2.0**52
_FIRST = int(np.float64(_LEAST).view(np.int64)) >> _LOW_BITS
_LAST = int(np.float64(_MOST).view(np.int64)) >> _LOW_BITS


def falloff_table(channel: Channel) -> NDArray:
    """Rows of (intercept, slope): the line that the falloff follows until the next entry.

    It holds any built-in model and the hub's beam, but not the weather, which is no function of q.
    """
    q = (np.arange(_FIRST, _LAST + 2) << _LOW_BITS).view(np.float64)
    loss_db = path_loss_db(np.sqrt(q), 1.0, channel)
    loss_db += off_axis_db(np.degrees(np.arctan(np.sqrt(q))), channel.hub_antenna)
    values = gain(loss_db - path_loss_db(0.0, 1.0, channel))
    slope = np.diff(values) / np.diff(q)
    return np.column_stack([values[:-1] - slope * q[:-1], slope])


def overhead_gain(altitude_m: float | NDArray, channel: Channel) -> NDArray:
    return gain(path_loss_db(0.0, altitude_m, channel))


@inner
def clamp(q: float) -> float:
    """Keep q within the table. Its ends are far beyond any distance or angle that matters."""
    return min(q + _LEAST, _MOST)


@inner
def falloff(table: NDArray, clamped_q: float) -> float:
    row = np.uint64((np.float64(clamped_q).view(np.int64) >> _LOW_BITS) - _FIRST)
    return table[row, 0] + table[row, 1] * clamped_q
