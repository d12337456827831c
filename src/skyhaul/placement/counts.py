"""The most hubs that a placement can use, and the fewest that a target needs."""

import math

import numpy as np

from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.channel.propagation import BUILT_IN, spreading_db
from skyhaul.channel.sinr import noise_gain
from skyhaul.config.plugins import own_file
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError

_HUB_LIMITS = ("hub_links", "hub_bandwidth_mhz")
_ROUNDING = 1e-9


def capped_count(count: int, most: int, of_what: str, limits: Limits) -> int:
    """Hubs beyond `most` would only interfere. One with limits of its own cannot be left out."""
    for key in _HUB_LIMITS:
        if count > most and isinstance(getattr(limits, key), tuple):
            raise SkyhaulError(
                f"limits.{key} lists a value for each of {count:,} hubs, but this layout places"
                f" no more hubs than there are {of_what} ({most:,}). Give one value for all hubs,"
                " or shorten the list and lower hubs.count."
            )
    return min(count, most)


def least_hubs(scene: Scene, share: float, settings: Settings) -> int:
    """A count below which the link and bandwidth limits let no plan serve this share of the demand.

    It is one more if the share must outlast the loss of a hub.
    """
    wanted_mbps = share * scene.sites.demand_mbps.sum() * (1 - _ROUNDING)
    if not wanted_mbps:
        return 0
    links = 1 + np.searchsorted(np.cumsum(np.sort(scene.sites.demand_mbps)[::-1]), wanted_mbps)
    (most_links,), (most_mhz,) = (settings.limits.per_hub(key, 1) for key in _HUB_LIMITS)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_rate = wanted_mbps / (most_mhz * _best_efficiency(scene, settings))
        needed = min(np.nanmax([1, links / most_links, by_rate]), len(scene.sites))
    return math.ceil(needed) + ("hub_loss" in settings.hubs.target_under)


def _best_efficiency(scene: Scene, settings: Settings) -> float:
    """That of a link in free space, straight under a hub at its lowest, where that is known."""
    channel, hubs, best_db = settings.channel, settings.hubs, math.inf
    if channel.model in BUILT_IN and not (scene.surface or own_file(hubs.layout)):
        loss_db = spreading_db(0, min(hubs.min_altitude_m, hubs.altitude_m), channel)
        best_db = float(-loss_db - 10 * math.log10(noise_gain(channel)))
    return float(efficiency_bps_hz(best_db, channel))
