"""Path loss in clear air: free space, and an excess that depends on line of sight.

A built-in model is a module of three functions of the elevation: `line_of_sight_probability`,
`excess_db` and `shadowing_db`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.propagation import al_hourani, tr38811
from skyhaul.channel.propagation.own import own_loss_db
from skyhaul.config.radio import Channel

LIGHT_SPEED_M_S = 299_792_458.0
BUILT_IN = {"al_hourani": al_hourani, "tr38811": tr38811}
_NEAREST_M, _FARTHEST_M = 1e-9, 1e7


def wavelength_m(channel: Channel) -> float:
    return LIGHT_SPEED_M_S / (channel.carrier_ghz * 1e9)


def spreading_db(ground_distance_m: ArrayLike, rise_m: ArrayLike, channel: Channel) -> NDArray:
    """The free-space loss, with γ for its exponent."""
    distance_m = np.sqrt(
        np.square(ground_distance_m) + np.maximum(np.square(rise_m), _NEAREST_M**2)
    )
    waves = 4 * np.pi / wavelength_m(channel) * distance_m
    return 10 * channel.path_loss_exponent * np.log10(waves)


def path_loss_db(
    ground_distance_m: ArrayLike,
    rise_m: ArrayLike,
    channel: Channel,
    line_of_sight: NDArray | None = None,
) -> NDArray:
    """Equation 2, for a built-in model and a hub that is `rise_m` above the site.

    The excess loss is that of the state `line_of_sight`, or else the average over both states.
    """
    model = BUILT_IN[str(channel.model)]
    elevation_deg = np.degrees(np.arctan2(rise_m, ground_distance_m))
    seen = line_of_sight
    if seen is None:
        seen = model.line_of_sight_probability(elevation_deg, channel)
    seen_db, hidden_db = model.excess_db(elevation_deg, channel)
    return (
        spreading_db(ground_distance_m, rise_m, channel) + seen * seen_db + (1 - seen) * hidden_db
    )


def coverage_radius_m(altitude_m: float, channel: Channel) -> float:
    """The ground distance at which the loss reaches its maximum; 0 if it does so overhead.

    The user's own model is asked about a site at the origin, and a hub to the east of it.
    """
    from scipy.optimize import brentq  # slow to import, and only random hub layouts need it

    def margin_db(ground_distance_m: float) -> float:
        if channel.model in BUILT_IN:
            loss_db = path_loss_db(ground_distance_m, altitude_m, channel)
        else:
            hub_xyz_m = np.array([[ground_distance_m, 0, altitude_m]], float)
            loss_db = own_loss_db(channel.model, np.zeros((1, 3)), hub_xyz_m).clip(max=1e6)
        return channel.max_path_loss_db - loss_db.item()

    if margin_db(0) <= 0:
        return 0.0
    if margin_db(_FARTHEST_M) >= 0:
        return _FARTHEST_M
    return float(brentq(margin_db, 0, _FARTHEST_M, xtol=1e-9, maxiter=500))
