"""A quick estimate of `clear_chance`, for a search that weighs thousands of places.

Most links that a survey blocks are blocked near their site. So each site's horizon is drawn once,
for a few dozen errors that are spread evenly over their distribution, and a link's chance is the
share of those horizons that it passes above. The rest of the link is traced once, a little lower.
Horizons are sampled, so a wall of a metre or two may be missed, and the estimate errs upwards.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.holds.survey import LEAST_HEIGHT_M
from skyhaul.surface.tracing import FRESNEL_SHARE

_ERRORS, _BEARINGS = 40, 240
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# A horizon is drawn out to each of these, and a link takes the last one that it reaches.
_RINGS_M = np.array([12.0, 35.0, 100.0])
_RANGES_M = np.concatenate([np.arange(1, 16), np.geomspace(16, _RINGS_M[-1], 30)])
# Farther out, a link with under this many errors of height to spare has about this chance.
_TIGHT_ERRORS, _TIGHT_CHANCE = 1.5, 0.75


class Horizons:
    """For a scene with a surface. Making it takes 5 ms and 60 kB a site. It is thread-safe."""

    def __init__(self, scene: Scene, settings: Settings) -> None:
        assert scene.surface
        self._surface, self._site_m = scene.surface, scene.sites.xyz_m
        self._wavelength_m = wavelength_m(settings.channel)
        self._height_error_m = settings.stress.height_error_m
        error_m, self._rise_m = _spread_errors_m(settings)

        # Around each site, the surface is sampled on one square patch of points.
        cell_m = max(1.0, settings.stress.site_error_m / 4)
        half = int((_RINGS_M[-1] + np.abs(error_m).max()) / cell_m) + 2
        steps_m = np.arange(-half, half + 1) * cell_m
        self._patch_m = np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)

        def point_of(offset_m: NDArray) -> NDArray:
            column, row = np.moveaxis(np.rint(offset_m / cell_m).astype(np.int32) + half, -1, 0)
            return row * len(steps_m) + column

        bearing = np.arange(_BEARINGS) * 2 * np.pi / _BEARINGS
        outwards_m = _RANGES_M[:, None, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])
        self._standing = point_of(error_m)  # by error
        self._seen = point_of(outwards_m[:, :, None] + self._patch_m[self._standing])
        self._slope = np.empty((len(self._site_m), len(_RINGS_M), _BEARINGS, _ERRORS), np.float16)
        self._possible = np.empty((len(self._site_m), _ERRORS), bool)
        for site, site_m in enumerate(self._site_m):
            self._slope[site], self._possible[site] = self._around(site_m)

    def chance(self, site: NDArray, hub_m: NDArray) -> NDArray:
        """For links that are clear as filed: sites (link,), and hubs (link, 3) at true heights."""
        site_m = self._site_m[site]
        east_m, north_m, rise_m = (hub_m - site_m).T
        ground_m = np.maximum(np.hypot(east_m, north_m), 1e-3)
        bearing = np.rint(np.arctan2(north_m, east_m) * _BEARINGS / (2 * np.pi)).astype(int)
        ring = np.searchsorted(_RINGS_M[1:], ground_m)
        above = self._slope[site, ring, bearing].astype(np.float32) < (rise_m / ground_m)[:, None]
        possible = self._possible[site]
        chance = np.count_nonzero(above & possible, axis=1) / np.count_nonzero(possible, axis=1)

        far = np.flatnonzero(ground_m > _RINGS_M[-1])
        along = (_RINGS_M[-1] / ground_m[far])[:, None]
        from_m, to_m = site_m[far] + along * (hub_m - site_m)[far], hub_m[far]
        from_m[:, 2] -= _TIGHT_ERRORS * self._height_error_m
        tight = ~self._surface.sight(from_m, to_m, self._wavelength_m).clear
        chance[far[tight]] = np.minimum(chance[far[tight]], _TIGHT_CHANCE)
        return chance

    def _around(self, site_m: NDArray) -> tuple[NDArray, NDArray]:
        """The slope that clears a site's horizon, by (ring, bearing, error).

        With it come flags for the errors that keep the site in its street, or on its roof.
        """
        surface, xy_m = self._surface, site_m[:2] + self._patch_m
        roof_m = surface.building_m(xy_m).astype(np.float32)
        ground_m = np.nan_to_num(surface.ground_m(xy_m), nan=-np.inf).astype(np.float32)
        top_m, is_built, middle = ground_m + roof_m, roof_m > 0, len(xy_m) // 2
        possible = (is_built[self._standing] == is_built[middle]) & (
            top_m[self._standing] > -np.inf
        )

        height_m = np.full(_ERRORS, site_m[2] - top_m[middle], np.float32)
        if not surface.has_buildings:
            height_m = np.maximum(height_m - self._rise_m, np.minimum(height_m, LEAST_HEIGHT_M))
        antenna_m = np.where(possible, top_m[self._standing], 0) + height_m
        seen_m = top_m.take(self._seen)  # by (range, bearing, error)
        if surface.has_buildings:
            rises = is_built.copy()
            if is_built[middle]:  # its own roof takes the site with it
                rises &= np.abs(roof_m - roof_m[middle]) > 0.5
            seen_m += rises.take(self._seen) * self._rise_m
        range_m = _RANGES_M.astype(np.float32)[:, None, None]
        seen_m += FRESNEL_SHARE * np.sqrt(self._wavelength_m * range_m) - antenna_m
        seen_m /= range_m
        slope = [seen_m[: np.searchsorted(_RANGES_M, m + 1e-6)].max(axis=0) for m in _RINGS_M]
        return np.clip(slope, -1e3, 1e3), possible


def _spread_errors_m(settings: Settings) -> tuple[NDArray, NDArray]:
    """A site's errors (error, 2) on a sunflower's spiral, and one rise of the roofs with each."""
    stress, nth = settings.stress, np.arange(_ERRORS)
    radius_m = stress.site_error_m * np.sqrt(-2 * np.log(1 - (nth + 0.5) / _ERRORS))
    radius_m[0] = 0  # so that one of them is always possible
    angle = nth * _GOLDEN_ANGLE
    rank = np.argsort(np.argsort((nth * np.sqrt(2) + 0.5) % 1))
    rise = np.array([NormalDist().inv_cdf((k + 0.5) / _ERRORS) for k in rank], np.float32)
    error_m = radius_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return error_m, stress.height_error_m * rise
