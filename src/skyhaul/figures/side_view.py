"""A link from the side: the surface under it, its Fresnel zone, and where the two come nearest.

A place is a distance over the ground from the link's first end, and a true height, in metres.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.surface.tracing import EARTH_RADIUS_M, FRESNEL_SHARE

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

# The lines of the zone's skin that are set against the surface, by their angle from its underside.
_STRAND_ANGLES = np.radians([0, -35, 35, -65, 65, -90, 90])
_OFF_THE_END = 1e-5  # of the length, so that an antenna on the face of a wall is not in it
_CLOSE_UP_SHAPE = np.array([2, 1])  # its width to its height
_LEAST_CLOSE_UP_M = 3.0  # from its middle to its top


class SideView(NamedTuple):
    """The surface is by sample along the link, and has the earth's bulge added."""

    distance_m: NDArray
    ground_m: NDArray
    top_m: NDArray  # of the ground or a building, under the ray
    beside_m: NDArray  # of a building at either edge of the zone, where that is higher
    ends_m: NDArray  # the places of the two antennas
    tightest_m: NDArray  # the place on the surface that is least far below the zone
    gap_m: float  # how far. It is sampled, and `Surface.clearance_m` is the exact figure
    widest_m: float  # the zone's greatest radius

    def zone_m(self, samples: int = 401) -> NDArray:
        """The outline of the part of the Fresnel zone that must be clear, across the ray."""
        start, end = self.ends_m
        angle = np.linspace(0, 2 * np.pi, samples)
        across = np.array([start[1] - end[1], end[0] - start[0]]) / np.hypot(*(end - start))
        along_m = np.outer((1 - np.cos(angle)) / 2, end - start)
        return start + along_m + np.outer(self.widest_m * np.sin(angle), across)

    def whole_box_m(self) -> NDArray:
        """The lower left and upper right corners of a drawing of the whole link."""
        low = np.array([0, min(self.ground_m.min(), self.ends_m[:, 1].min())])
        high_m = max(self.top_m.max(), self.ends_m[:, 1].max() + self.widest_m)
        high = np.array([self.distance_m[-1], high_m])
        padding_m = np.maximum((high - low) * [0.04, 0.09], 1)
        return np.array([low - padding_m, high + padding_m])

    def close_box_m(self) -> NDArray:
        """The same for a close-up of the tightest point, which has the ray over it in sight."""
        reach_m = max(abs(self.gap_m) + 2 * self.widest_m, _LEAST_CLOSE_UP_M)
        middle = self.tightest_m + np.array([0, 0.5 * reach_m])
        return np.array([middle - reach_m * _CLOSE_UP_SHAPE, middle + reach_m * _CLOSE_UP_SHAPE])


def side_view(
    surface: "Surface", from_m: NDArray, to_m: NDArray, wavelength_m: float, samples: int = 2000
) -> SideView:
    """Both ends are x, y and a true height. A wavelength of 0 has no Fresnel zone."""
    distance_m, ground_m, top_m = surface.profile(from_m, to_m, samples)
    ends_m = np.array([[0, from_m[2]], [distance_m[-1], to_m[2]]])
    range_m = float(np.linalg.norm(to_m - from_m))
    widest_m = FRESNEL_SHARE * np.sqrt(wavelength_m * range_m) / 2

    skin_m = _skin_m(from_m, to_m, widest_m, samples)
    along_m = (skin_m[..., :2] - from_m[:2]) @ _bearing(from_m, to_m)
    bulge_m = along_m * (distance_m[-1] - along_m) / (2 * EARTH_RADIUS_M)
    building_m = surface.building_m(skin_m[..., :2])
    under_m = surface.ground_m(skin_m[..., :2]) + building_m + bulge_m
    under_m = np.where(np.isnan(under_m), np.interp(along_m, distance_m, top_m), under_m)

    gap_m = skin_m[..., 2] - under_m
    nearest = np.unravel_index(gap_m.argmin(), gap_m.shape)
    tightest_m = np.array([along_m[nearest], under_m[nearest]])

    edges = slice(-2, None)  # the last two strands, which are level with the ray
    edge_m = np.where(building_m[edges] > 0, under_m[edges], -np.inf).max(axis=0)
    beside_m = np.maximum(top_m, edge_m)
    return SideView(
        distance_m, ground_m, top_m, beside_m, ends_m, tightest_m, gap_m[nearest], widest_m
    )


def _bearing(from_m: NDArray, to_m: NDArray) -> NDArray:
    """As a unit vector over the ground. A vertical link has the x axis."""
    angle = np.arctan2(to_m[1] - from_m[1], to_m[0] - from_m[0])
    return np.array([np.cos(angle), np.sin(angle)])


def _skin_m(from_m: NDArray, to_m: NDArray, widest_m: float, samples: int) -> NDArray:
    """(strand, sample, 3) points on the lower half of the zone, between the antennas."""
    share = np.linspace(0, 1, samples)[:, None].clip(_OFF_THE_END, 1 - _OFF_THE_END)
    ray_m, radius_m = from_m + share * (to_m - from_m), 2 * widest_m * np.sqrt(share * (1 - share))
    east, north = _bearing(from_m, to_m)
    elevation = np.arctan2(to_m[2] - from_m[2], np.hypot(*(to_m - from_m)[:2]))
    down = np.array([east * np.sin(elevation), north * np.sin(elevation), -np.cos(elevation)])
    aside = np.array([-north, east, 0])
    ways = np.outer(np.cos(_STRAND_ANGLES), down) + np.outer(np.sin(_STRAND_ANGLES), aside)
    return ray_m + radius_m * ways[:, None]
