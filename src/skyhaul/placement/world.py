"""What decides the links of a place where a hub might fly, and whether one may fly there."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.geometry import blocked_links
from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import legal_altitude_m
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.availability import fade_db
from skyhaul.holds.conditions import settings_under

AVERAGE_DAY = "planned"

# A search would pick the places that its draws happened to favour. So in place of draws, a link
# must bear this much less signal.
_MARGINS_DB = {"fading": 8.0, "drift": 1.0}
_AT_THE_CEILING = 0.25  # of the places drawn, as height is what sees over things
_MOST_POWER = 1e30  # so that it fits single precision


class Powers(NamedTuple):
    """By (place, weather, site), in units of the noise, at a site that points at the place."""

    heard: NDArray
    signal: NDArray  # less any margin; 0 if the link may not serve


class World(NamedTuple):
    scene: Scene
    settings: Settings
    weathers: tuple[str, ...] = (AVERAGE_DAY,)  # and each condition that changes the powers
    mother_m: NDArray | None = None  # where an `auto` mother is taken to be
    sight_margin_m: float = 0.0  # a link must be clear from this far below its place

    @property
    def has_obstacles(self) -> bool:
        surface = self.scene.surface
        return surface is not None and (surface.has_terrain or surface.has_buildings)

    def reaches_mother(self, place_m: NDArray, weather: str = AVERAGE_DAY) -> NDArray[np.bool_]:
        """By place (place, 3). An `auto` mother that has no position yet is within reach of all."""
        if self.settings.mother == "auto" and self.mother_m is None:
            return np.ones(len(place_m), bool)
        settings = settings_under(weather, self.settings)
        return within_reach(self.scene, place_m, settings, self.mother_m)

    def at_legal_altitude(self, place_m: NDArray) -> NDArray:
        """To the centimetre, at the nearest legal altitude. That is infinite where none is."""
        place_m, ceiling_m = place_m.round(2), self.settings.hubs.altitude_m
        floor_m = min(self.settings.hubs.min_altitude_m, ceiling_m)
        place_m[:, 2] = place_m[:, 2].clip(floor_m, ceiling_m)
        if surface := self.scene.surface:
            place_m[:, 2] = legal_altitude_m(surface, place_m, ceiling_m, floor_m)
        return place_m

    def allows(self, place_m: NDArray) -> NDArray[np.bool_]:
        """Whether places from `at_legal_altitude` have one, and reach the mother in clear air."""
        allowed = np.isfinite(place_m[:, 2])
        allowed[allowed] = self.reaches_mother(place_m[allowed])
        return allowed

    def powers(self, sites: NDArray, places: Hubs) -> Powers:
        """For the sites of these indices. A kept hub's place is held to `settings.blocked`."""
        scene, settings = self.scene, self.settings
        site_m, true_m = scene.sites.xyz_m[sites], scene.at_true_height(places.xyz_m)
        may_serve, free = np.ones((len(sites), len(places)), bool), None
        if scene.surface and self.has_obstacles:
            lowered_m = true_m - np.outer(~places.kept, (0, 0, self.sight_margin_m))
            wave_m = wavelength_m(settings.channel)
            may_serve, free = scene.surface.sight(site_m[:, None], lowered_m, wave_m)
        if places.kept.any():
            blocked = blocked_links(scene.sites.id[sites], places.id, settings)
            if blocked is not None:
                may_serve &= ~(blocked & places.kept)
        paths = sinr.Paths.between(site_m, true_m)
        model_db = paths.mean_loss_db(settings.channel, free)

        heard, signal = np.empty((2, len(places), len(self.weathers), len(sites)), np.float32)
        for number, weather in enumerate(self.weathers):
            channel = settings_under(weather, settings).channel
            margin_db: float | NDArray = _MARGINS_DB.get(weather, 0.0)
            if weather == "availability":  # the signal fades, and the interference is as in dry air
                channel = channel.model_copy(update={"rain_mm_h": 0})
                margin_db = fade_db(site_m[:, None], true_m, settings)
            _, gain = paths.loss_and_gain(channel, model_db)
            gain *= self.reaches_mother(places.xyz_m, weather)
            power = np.minimum(gain / sinr.noise_gain(channel), _MOST_POWER)
            heard[:, number] = power.T
            signal[:, number] = (power * may_serve * sinr.gain(margin_db)).T
        return Powers(heard, signal)

    def site_gain(self, apart2: NDArray) -> NDArray:
        """A site's gain, from the squared distance between the unit vectors to two hubs."""
        angle_deg = np.degrees(2 * np.arcsin(np.sqrt(np.minimum(apart2 / 4, 1))))
        return sinr.gain(sinr.off_axis_db(angle_deg, self.settings.channel.site_antenna))


def without_fading(settings: Settings) -> Settings:
    channel = settings.channel.model_copy(update={"fading": "none"})
    return settings.model_copy(update={"channel": channel})


def around(anchor_m: NDArray, reach_m: NDArray, size: int, rng: np.random.Generator) -> NDArray:
    """By (anchor, place, axis), the anchor first: at every range up to about twice its reach."""
    shape = (len(anchor_m), size)
    range_m = reach_m[:, None] * 2 ** rng.triangular(-8, 0, 1.2, shape)
    step_m = range_m * np.exp(2j * np.pi * rng.random(shape))
    rise = np.where(rng.random(shape) < _AT_THE_CEILING, 1e6, 2 ** rng.normal(0, 0.4, shape))
    x_m, y_m, altitude_m = anchor_m.T[..., None]
    place_m = np.dstack([x_m + step_m.real, y_m + step_m.imag, altitude_m * rise])
    return np.hstack([anchor_m[:, None], place_m])
