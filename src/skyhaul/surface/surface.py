"""What the later stages ask of a surface.

Positions are metres in the plan's frame, on the last axis of an array. A third coordinate is a
true height: metres above the terrain's datum, and not above the ground.
"""

from typing import NamedTuple, Protocol

from numpy.typing import NDArray


class Sight(NamedTuple):
    """By link."""

    clear: NDArray  # the surface stays 0.6 of the first Fresnel radius below it
    free: NDArray  # the straight line itself is free


class Profile(NamedTuple):
    """A link from the side, by sample along it. The earth's bulge is added to the surface."""

    distance_m: NDArray
    ground_m: NDArray
    top_m: NDArray


class Surface(Protocol):
    has_terrain: bool
    has_buildings: bool
    no_fly_rings: list[NDArray]  # each (corner, 2)

    def ground_m(self, xy_m: NDArray) -> NDArray:
        """The terrain's elevation: 0 with no terrain, and NaN off it."""

    def building_m(self, xy_m: NDArray) -> NDArray:
        """The height above the ground of the building that stands there, or 0."""

    def least_altitude_m(self, xy_m: NDArray) -> NDArray:
        """Above the ground, for a hub to keep its clearance. Infinite where none may hover."""

    def sight(self, from_m: NDArray, to_m: NDArray, wavelength_m: float, threads: int = 1) -> Sight:
        """For ends that broadcast against each other. A wavelength of 0 has no Fresnel zone."""

    def clearance_m(self, from_m: NDArray, to_m: NDArray, wavelength_m: float) -> NDArray:
        """The least height of 0.6 of the first Fresnel zone above the surface; < 0 if not clear."""

    def profile(self, from_m: NDArray, to_m: NDArray) -> Profile:
        """One link's."""
