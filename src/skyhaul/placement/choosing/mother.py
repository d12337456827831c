"""A start for the search from which the hubs reach the mother hub, and serve what it can reach."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.mother import mother_position
from skyhaul.deployment.nodes import Hubs
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.values import class_weights, site_classes, site_values
from skyhaul.placement.world import World

_MOTHER_TRIES, _SAMPLED_SITES = 32, 500
_PLACES_NEAR_MOTHER = 4000


def best_mother_m(world: World, hubs: Hubs, rng: np.random.Generator) -> NDArray:
    """Where the mother hub is, or where an `auto` one should start.

    That is among the hubs, unless it would reach more from over a site: midway between two towns,
    it might reach neither. Kept hubs count first.
    """
    scene, settings = world.scene, world.settings
    among_hubs_m = mother_position(scene, hubs.xyz_m, settings)
    if settings.mother != "auto":
        return among_hubs_m
    sample = scene.sites.take(rng.permutation(len(scene.sites))[:_SAMPLED_SITES])
    value = site_values(sample, settings)
    value *= class_weights(value, site_classes(sample))
    over_m = np.column_stack([sample.xy_m, np.full(len(sample), settings.hubs.altitude_m)])
    if scene.candidates:  # a site is reached if the candidate nearest to it is
        apart_m = np.linalg.norm(scene.candidates.xy_m - sample.xy_m[:, None], axis=2)
        over_m = scene.candidates.xyz_m[apart_m.argmin(axis=1)]
    kept_m = kept_hubs(scene).xyz_m

    def reached(mother_m: NDArray) -> tuple[int, float]:
        reaches = world._replace(mother_m=mother_m).reaches_mother
        return int(reaches(kept_m).sum()), float(value @ reaches(over_m))

    return max([among_hubs_m, *kept_m[:_MOTHER_TRIES], *over_m[:_MOTHER_TRIES]], key=reached)


def within_reach_of_mother(world: World, hubs: Hubs, rng: np.random.Generator) -> Hubs:
    """Each hub that may move, and does not reach `world.mother_m`, goes to a place that does."""
    stranded = np.flatnonzero(~world.reaches_mother(hubs.xyz_m) & ~hubs.kept)
    if not len(stranded):
        return hubs
    assert world.mother_m is not None
    hub_m, count = hubs.xyz_m.copy(), _PLACES_NEAR_MOTHER + len(hubs)
    farthest_m = np.linalg.norm(hub_m - world.mother_m, axis=1).max()
    step_m = rng.normal(size=(count, 3)) * farthest_m * 2 ** rng.uniform(-10, 0, (count, 1))
    place_m = world.at_legal_altitude(world.mother_m + step_m)
    place_m = place_m[world.allows(place_m)]
    # Each goes near a site, as the hub itself may have been far from all that is in reach.
    reached_m = _reached_sites_m(world)
    for hub in stranded[: len(place_m)]:
        target_m = rng.choice(reached_m) if len(reached_m) else hub_m[hub, :2]
        near = np.linalg.norm(place_m[:, :2] - target_m, axis=1).argmin()
        hub_m[hub] = place_m[near]
        place_m = np.delete(place_m, near, axis=0)
    return hubs.changed(xyz_m=hub_m)


def _reached_sites_m(world: World) -> NDArray:
    """The x and y of the sites over which a hub at the ceiling reaches the mother."""
    xy_m = world.scene.sites.xy_m
    over_m = np.column_stack([xy_m, np.full(len(xy_m), world.settings.hubs.altitude_m)])
    return xy_m[world.reaches_mother(over_m)]
