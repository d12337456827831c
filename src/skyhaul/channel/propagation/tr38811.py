"""3GPP TR 38.811's tables 6.6.1-1 and 6.6.2-1 to -3, for high platforms.

These are the values on which ns-3 and OpenNTN agree.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel

_KA_FROM_GHZ = 13
_ELEVATIONS_DEG = range(10, 91, 10)
_LINE_OF_SIGHT = {
    "suburban": (0.782, 0.869, 0.919, 0.929, 0.935, 0.94, 0.949, 0.952, 0.998),
    "urban": (0.246, 0.386, 0.493, 0.613, 0.726, 0.805, 0.919, 0.968, 0.992),
    "dense_urban": (0.282, 0.331, 0.398, 0.468, 0.537, 0.612, 0.738, 0.82, 0.981),
}
# By band: σ with line of sight, σ without, and the clutter loss, all in dB.
_LOSSES = {
    ("suburban", "S"): (
        (1.79, 1.14, 1.14, 0.92, 1.42, 1.56, 0.85, 0.72, 0.72),
        (8.93, 9.08, 8.78, 10.25, 10.56, 10.74, 10.17, 11.52, 11.52),
        (19.52, 18.17, 18.42, 18.28, 18.63, 17.68, 16.5, 16.3, 16.3),
    ),
    ("suburban", "Ka"): (
        (1.9, 1.6, 1.9, 2.3, 2.7, 3.1, 3, 3.6, 0.4),
        (10.7, 10, 11.2, 11.6, 11.8, 10.8, 10.8, 10.8, 10.8),
        (29.5, 24.6, 21.9, 20, 18.7, 17.8, 17.2, 16.9, 16.8),
    ),
    ("urban", "S"): (
        (4, 4, 4, 4, 4, 4, 4, 4, 4),
        (6, 6, 6, 6, 6, 6, 6, 6, 6),
        (34.3, 30.9, 29, 27.7, 26.8, 26.2, 25.8, 25.5, 25.5),
    ),
    ("urban", "Ka"): (
        (4, 4, 4, 4, 4, 4, 4, 4, 4),
        (6, 6, 6, 6, 6, 6, 6, 6, 6),
        (44.3, 39.9, 37.5, 35.8, 34.6, 33.8, 33.3, 33, 32.9),
    ),
    ("dense_urban", "S"): (
        (3.5, 3.4, 2.9, 3, 3.1, 2.7, 2.5, 2.3, 1.2),
        (15.5, 13.9, 12.4, 11.7, 10.6, 10.5, 10.1, 9.2, 9.2),
        (34.3, 30.9, 29, 27.7, 26.8, 26.2, 25.8, 25.5, 25.5),
    ),
    ("dense_urban", "Ka"): (
        (2.9, 2.4, 2.7, 2.4, 2.4, 2.7, 2.6, 2.8, 0.6),
        (17.1, 17.1, 15.6, 14.6, 14.2, 12.6, 12.1, 12.3, 12.3),
        (44.3, 39.9, 37.5, 35.8, 34.6, 33.8, 33.3, 33, 32.9),
    ),
}


def line_of_sight_probability(elevation_deg: ArrayLike, channel: Channel) -> NDArray:
    return _between_rows(elevation_deg, _LINE_OF_SIGHT[_scenario(channel)])


def excess_db(elevation_deg: ArrayLike, channel: Channel) -> tuple[float, NDArray]:
    """The loss beyond free space, with line of sight and without."""
    return 0.0, _between_rows(elevation_deg, _losses(channel)[2])


def shadowing_db(elevation_deg: NDArray, channel: Channel, line_of_sight: NDArray) -> NDArray:
    """σ, for each link in its state."""
    return np.where(
        line_of_sight, *(_between_rows(elevation_deg, row) for row in _losses(channel)[:2])
    )


def _scenario(channel: Channel) -> str:
    return channel.environment.name.replace("high_rise", "dense_urban")


def _losses(channel: Channel) -> tuple[tuple[float, ...], ...]:
    return _LOSSES[_scenario(channel), "S" if channel.carrier_ghz < _KA_FROM_GHZ else "Ka"]


def _between_rows(elevation_deg: ArrayLike, column: tuple[float, ...]) -> NDArray:
    """Linear in elevation. Below 10°, the first row holds."""
    return np.interp(np.asarray(elevation_deg, float), _ELEVATIONS_DEG, column)
