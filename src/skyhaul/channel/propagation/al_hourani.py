"""Al-Hourani et al.'s air-to-ground model, for low platforms, as Shah et al. use it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel

# σ = k·exp(−c·θ): (k, c) with line of sight and without, at 2 GHz, as third parties quote them.
_SHADOWING = {
    "suburban": ((11.25, 0.06), (32.17, 0.035)),
    "urban": ((10.39, 0.05), (29.60, 0.036)),
    "dense_urban": ((8.96, 0.04), (35.97, 0.041)),
    "high_rise": ((7.37, 0.03), (37.08, 0.033)),
}


def line_of_sight_probability(elevation_deg: ArrayLike, channel: Channel) -> NDArray:
    """Equation 1: 1 / (1 + a·exp(−b·(θ − a))), with θ in degrees."""
    a, b = channel.environment.a, channel.environment.b
    return 1 / (1 + a * np.exp(-b * np.subtract(elevation_deg, a)))


def excess_db(elevation_deg: ArrayLike, channel: Channel) -> tuple[float, float]:
    """The loss beyond free space, with line of sight and without: the same at every elevation."""
    return channel.environment.eta_los_db, channel.environment.eta_nlos_db


def shadowing_db(elevation_deg: NDArray, channel: Channel, line_of_sight: NDArray) -> NDArray:
    """σ, for each link in its state."""
    k, c = (
        np.where(line_of_sight, *pair)
        for pair in zip(*_SHADOWING[channel.environment.name], strict=True)
    )
    return k * np.exp(-c * elevation_deg)
