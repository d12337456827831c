"""The free-space optical links from the hubs to the mother hub."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.weather import share_in_weather
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene

_LEAST_KM, _MOST_KM = 1e-6, 1e4  # of visibility


def haze_db_km(visibility_km: ArrayLike, wavelength_nm: float) -> NDArray:
    """Kim's model of haze and fog: (17 / V)·(λ / 550 nm)^−q."""
    km = np.asarray(visibility_km, float)
    q = np.where(km > 50, 1.6, np.interp(km, (0.5, 1, 6), (0, 0.5, 1.3)))
    return 17 / km * (wavelength_nm / 550) ** -q


def rain_db_km(rain_mm_h: float) -> float:
    """ITU-R P.1814."""
    return 1.076 * rain_mm_h**0.67


class OpticalLinks(NamedTuple):
    """By hub."""

    spare_db: NDArray  # what is left for haze and fog to take; −inf if the surface blocks the link
    weather_km: NDArray  # the length that lies in the weather
    settings: Settings

    @property
    def margin_db(self) -> NDArray:
        """A hub whose margin is below 0 serves nobody, and falls silent."""
        return self._margin_at(self.settings.optical.visibility_km)

    @property
    def least_visibility_km(self) -> NDArray:
        """At which the margin is 0: inf if no air is clear enough, and 0 above the weather."""
        low, high = np.full_like(self.spare_db, _LEAST_KM), np.full_like(self.spare_db, _MOST_KM)
        for _ in range(40):
            middle = np.sqrt(low * high)
            holds = self._margin_at(middle) >= 0
            low, high = np.where(holds, low, middle), np.where(holds, middle, high)
        ends = [np.isnan(self.spare_db), high == _MOST_KM, low == _LEAST_KM]
        return np.select(ends, [np.nan, np.inf, 0.0], high)

    def _margin_at(self, visibility_km: ArrayLike) -> NDArray:
        db_km = haze_db_km(visibility_km, self.settings.optical.wavelength_nm)
        return self.spare_db - db_km * self.weather_km


def optical_links(
    scene: Scene, hub_xyz_m: NDArray, mother_xyz_m: NDArray, settings: Settings
) -> OpticalLinks:
    """For hubs (..., 3) and a mother that broadcasts against them, both above the ground."""
    optics = settings.optical
    hub_m, mother_m = scene.at_true_height(hub_xyz_m), scene.at_true_height(mother_xyz_m)
    distance_m = np.linalg.norm(hub_m - mother_m, axis=-1)
    beam_m = optics.divergence_mrad / 1000 * distance_m
    spreading_db = 20 * np.log10(np.maximum(beam_m / optics.aperture_m, 1))
    ends_m = hub_xyz_m[..., 2], mother_xyz_m[..., 2]
    share = share_in_weather(np.minimum(*ends_m), np.maximum(*ends_m), settings.channel)
    weather_km = share * distance_m / 1000
    spare_db = optics.tx_dbm - optics.other_losses_db - optics.sensitivity_dbm - spreading_db
    spare_db = spare_db - rain_db_km(settings.channel.rain_mm_h) * weather_km
    if scene.surface:
        spare_db = np.where(scene.surface.sight(hub_m, mother_m, 0.0).free, spare_db, -np.inf)
    return OpticalLinks(spare_db, weather_km, settings)
