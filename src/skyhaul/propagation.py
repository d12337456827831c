"""The air-to-ground path loss of Shah et al. (equations 1 and 2), after Al-Hourani et al."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel, Environment

LIGHT_SPEED_M_S = 299_792_458.0
_FARTHEST_M = 1e7


def line_of_sight_probability(elevation_deg: ArrayLike, terrain: Environment) -> NDArray:
    """Equation 1: 1 / (1 + a·exp(−b·(θ − a))), with θ in degrees."""
    return 1 / (1 + terrain.a * np.exp(-terrain.b * np.subtract(elevation_deg, terrain.a)))


def path_loss_db(ground_distance_m: ArrayLike, altitude_m: ArrayLike, channel: Channel) -> NDArray:
    """Equation 2: free-space loss, plus the excess loss averaged over line of sight or none."""
    terrain = channel.environment
    distance_m = np.sqrt(np.square(ground_distance_m) + np.square(altitude_m))
    wavelength_m = LIGHT_SPEED_M_S / (channel.carrier_ghz * 1e9)
    spreading_db = 10 * channel.path_loss_exponent * np.log10(4 * np.pi / wavelength_m * distance_m)
    elevation_deg = np.degrees(np.arctan2(altitude_m, ground_distance_m))
    clear = line_of_sight_probability(elevation_deg, terrain)
    return spreading_db + clear * terrain.eta_los_db + (1 - clear) * terrain.eta_nlos_db


def coverage_radius_m(altitude_m: float, channel: Channel) -> float:
    """The ground distance at which the loss reaches its maximum; 0 if it does so overhead."""
    from scipy.optimize import brentq  # slow to import, and only random hub layouts need it

    def margin_db(ground_distance_m: float) -> float:
        return channel.max_path_loss_db - float(
            path_loss_db(ground_distance_m, altitude_m, channel)
        )

    if margin_db(0) <= 0:
        return 0.0
    if margin_db(_FARTHEST_M) >= 0:
        return _FARTHEST_M
    return float(brentq(margin_db, 0, _FARTHEST_M, xtol=1e-9))
