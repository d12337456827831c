"""The last word on a choice among candidates, by the full channel and the exact solver.

The search's own association can fall short where bandwidth is tight. So its best layouts are solved
in full, and where the choices are few, so is every other that might beat them.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.goal import OBJECTIVES, Goal
from skyhaul.association.problem import UNSERVED
from skyhaul.association.serving import serve
from skyhaul.association.solvers import exact
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import kept_hubs, position_numbers
from skyhaul.placement.reach import given_places, reach_of
from skyhaul.placement.searching import Layout
from skyhaul.placement.values import by_class, objective_name, site_classes, site_values
from skyhaul.placement.world import without_fading

_MOST_LINKS = 20_000  # sites times hubs: a larger layout takes too long to solve again and again
_MOST_CHOICES, _MOST_SOLVED = 5000, 400  # of places to rank, and of layouts to solve


class Finalists:
    """The best of the layouts that it has been shown. Of equals, the first."""

    def __init__(self, scene: Scene, settings: Settings, first: Layout) -> None:
        self._scene, self._settings = scene, without_fading(settings)
        self._value, self._site_class = (
            site_values(scene.sites, settings),
            site_classes(scene.sites),
        )
        self._goal = Goal((OBJECTIVES[objective_name(settings)],), max_gap=1e-4, max_work=0.1)
        self._solved: set[bytes] = set()
        self._best_sums: tuple[float, ...] = ()
        self.best = first
        self.show(first)

    @staticmethod
    def can_judge(scene: Scene, hub_count: int, settings: Settings) -> bool:
        """They judge by the average day, so they have no say where a condition is named."""
        if scene.candidates is None or settings.hubs.target_under:
            return False
        return len(scene.sites) * hub_count <= _MOST_LINKS

    def show(self, layout: Layout) -> None:
        hubs = layout.hubs
        key = hubs.xyz_m.tobytes() + hubs.band.tobytes()
        if key in self._solved:
            return
        self._solved.add(key)
        hub_of_site = serve(self._scene, hubs, self._settings, exact.solve, self._goal).hub_of_site
        sums = by_class(np.where(hub_of_site == UNSERVED, 0, self._value), self._site_class)
        if sums > self._best_sums:
            self.best, self._best_sums = layout._replace(hub_of_site=hub_of_site), sums

    def show_every_rival(self) -> None:
        """Where the choices are few: those whose bound beats the best, the most promising first."""
        for hubs in islice(self._rivals(), _MOST_SOLVED):
            self.show(self.best._replace(hubs=hubs))

    def _rivals(self) -> Iterator[Hubs]:
        places = given_places(self._scene)
        choices = _all_choices(places, len(kept_hubs(self._scene)), len(self.best.hubs))
        if not choices:
            return
        can_serve = np.isfinite(reach_of(self._scene, places, self._settings).link_mhz)
        bounds = [self._bound(can_serve[rows]) for rows in choices]
        for bound, rows in sorted(zip(bounds, choices, strict=True), reverse=True):
            for hubs in _in_every_band(places.take(rows), self._settings.channel.bands):
                if bound <= self._best_sums:
                    return
                yield hubs

    def _bound(self, can_serve: NDArray[np.bool_]) -> tuple[float, ...]:
        """By class: the best of the sites that these places (place, site) reach, one to a link."""
        hub_links = np.array(self._settings.limits.per_hub("hub_links", len(can_serve)))
        if self._scene.sites.gateway.any():
            hub_links = np.maximum(hub_links - 1, 0)
        link_count = int(np.minimum(hub_links, can_serve.sum(axis=1)).sum())
        reached = np.flatnonzero(can_serve.any(axis=0))
        best = reached[np.lexsort((-self._value[reached], self._site_class[reached]))[:link_count]]
        value = np.zeros(len(self._value))
        value[best] = self._value[best]
        return by_class(value, self._site_class)


def _all_choices(places: Hubs, kept_count: int, hub_count: int) -> Sequence[list[int]]:
    """The rows of each way to fly this many hubs, or none at all if there are too many ways."""
    new_count, free = hub_count - kept_count, range(kept_count, len(places))
    if math.comb(len(free), new_count) > _MOST_CHOICES:
        return []
    position = position_numbers(places).tolist()
    return [
        [*range(kept_count), *rows]
        for rows in combinations(free, new_count)
        if len({position[row] for row in rows}) == new_count
    ]


def _in_every_band(hubs: Hubs, band_count: int) -> Iterator[Hubs]:
    """Each way to give a band to the hubs that have none."""
    options = [[band] if band else range(1, band_count + 1) for band in hubs.band.tolist()]
    if not hubs.band.any():  # all bands are then alike, so the first hub may as well take the first
        options[0] = [1]
    for bands in product(*options):
        yield hubs.changed(band=np.array(bands))
