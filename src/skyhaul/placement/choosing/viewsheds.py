"""A quick guess at which places see a site among buildings, by which many places can be screened.

The places that see all the right sites are few and small, and tracing is too dear to find them by
chance. But a site in a street is seen from a star: along each bearing, a hub at the ceiling sees it
out to some range. Those ranges are traced once, and a place is then judged by a look-up.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.placement.world import World

_BEARINGS, _BISECTIONS = 360, 6
_NEAREST, _FARTHEST = 0.25, 25.0  # the ranges that are told apart, in ceilings
_UNDERGROUND_M = -1e4  # stands for a place off the terrain
_DRAWN_FOR_EACH_KEPT = 400


class Viewsheds:
    """A site's is traced when it is first asked for."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._range_m = np.full((len(world.scene.sites), _BEARINGS), np.nan, np.float32)

    def best_around(
        self,
        anchor_m: NDArray,
        reach_m: float,
        weights: dict[int, float],
        count: int,
        rng: np.random.Generator,
    ) -> NDArray:
        """The x and y of `count` places, within twice the reach, that should see the most weight.

        `weights` has some sites. A weight under 1 counts for less than luck.
        """
        range_m, turn, merit = rng.random((3, count * _DRAWN_FOR_EACH_KEPT), np.float32)
        range_m = 2 * float(reach_m) * range_m**0.7  # a little denser near the anchor
        x_m = float(anchor_m[0]) + range_m * np.cos(2 * np.pi * turn)
        y_m = float(anchor_m[1]) + range_m * np.sin(2 * np.pi * turn)
        for site, weight in weights.items():
            merit += np.float32(weight) * self._should_see(site, x_m, y_m)
        best = np.argpartition(-merit, count)[:count]
        return np.column_stack([x_m[best], y_m[best]])

    def _should_see(self, site: int, x_m: NDArray, y_m: NDArray) -> NDArray[np.bool_]:
        if np.isnan(self._range_m[site, 0]):
            self._range_m[site] = self._traced_range_m(site)
        site_x_m, site_y_m = self._world.scene.sites.xy_m[site].tolist()
        east_m, north_m = x_m - site_x_m, y_m - site_y_m
        bearing = np.rint(np.arctan2(north_m, east_m) * (_BEARINGS / 2 / np.pi)).astype(np.intp)
        return east_m**2 + north_m**2 < self._range_m[site][bearing] ** 2

    def _traced_range_m(self, site: int) -> NDArray:
        """By bearing."""
        scene, settings = self._world.scene, self._world.settings
        assert scene.surface
        site_m, ceiling_m = scene.sites.xyz_m[site], settings.hubs.altitude_m
        angle = np.arange(_BEARINGS) * 2 * np.pi / _BEARINGS
        outwards = np.column_stack([np.cos(angle), np.sin(angle)])
        seen_m = np.full(_BEARINGS, _NEAREST * ceiling_m)
        unseen_m = np.full(_BEARINGS, _FARTHEST * ceiling_m)
        for _ in range(_BISECTIONS):
            middle_m = np.sqrt(seen_m * unseen_m)
            place_m = np.insert(site_m[:2] + middle_m[:, None] * outwards, 2, ceiling_m, axis=1)
            true_m = np.nan_to_num(scene.at_true_height(place_m), nan=_UNDERGROUND_M)
            clear = scene.surface.sight(site_m, true_m, wavelength_m(settings.channel)).clear
            seen_m, unseen_m = (
                np.where(clear, middle_m, seen_m),
                np.where(clear, unseen_m, middle_m),
            )
        return np.sqrt(seen_m * unseen_m)
