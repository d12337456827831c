"""Hubs placed in three dimensions to raise the objective, by one search or two.

Annealing is the better where it applies. Choosing among places applies to everything.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from skyhaul.channel.interference import has_beam
from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import BUILT_IN
from skyhaul.channel.weather import weather_db_km
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.placement.annealing.search import annealed
from skyhaul.placement.choosing.search import chosen
from skyhaul.placement.counts import capped_count
from skyhaul.placement.searching import Layout
from skyhaul.placement.starts import balanced, resized


def place(
    scene: Scene,
    count: int,
    settings: Settings,
    rng: np.random.Generator,
    start: Layout | None = None,
    threads: int = 1,
) -> Layout:
    """To the centimetre, and no more hubs than sites. `start` is the answer for another count."""
    count = capped_count(count, len(scene.sites), "sites", settings.limits)
    if count == 0:
        return Layout(np.empty((0, 3)))
    channel, hubs = settings.channel, settings.hubs
    start = start and resized(start, count, scene)
    anneals = channel.model in BUILT_IN and not (
        has_beam(channel) or scene.surface or scene.sites.xyz_m[:, 2].any()
    )
    with ThreadPoolExecutor(threads) as workers:
        if anneals:
            start = annealed(scene, count, settings, rng, workers, start)
        hub_xyz_m, hub_of_site = start or balanced(scene.sites.xy_m, count, hubs)
        hub_xyz_m = hub_xyz_m.round(2)
        hub_xyz_m[:, 2] = hub_xyz_m[:, 2].clip(hubs.min_altitude_m, hubs.altitude_m)
        layout = Layout(hub_xyz_m, hub_of_site)
        complete = anneals and not (weather_db_km(channel) or hubs.target_under)
        if complete and within_reach(scene, hub_xyz_m, settings).all():
            return layout
        return chosen(scene, layout, settings, rng, workers, warm=bool(start))
