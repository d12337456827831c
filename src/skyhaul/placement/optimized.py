"""Hubs placed in three dimensions to raise the objective, by one search or two.

Annealing is the better where it applies. Choosing among places applies to everything.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from skyhaul.channel.interference import has_beam
from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import BUILT_IN
from skyhaul.channel.weather import weather_db_km
from skyhaul.config.settings import HubSettings, Settings
from skyhaul.deployment.scene import Scene
from skyhaul.placement.annealing.search import annealed
from skyhaul.placement.choosing.search import Choosing
from skyhaul.placement.counts import capped_count, kept_hubs, most_new_hubs
from skyhaul.placement.finalists import Finalists
from skyhaul.placement.searching import Layout, Task
from skyhaul.placement.starts import beside_kept, resized


def place(
    scene: Scene, count: int, settings: Settings, rng: np.random.Generator, task: Task
) -> Layout:
    """`count` includes the kept hubs. New ones are to the centimetre, one to a site at most."""
    kept = kept_hubs(scene)
    of_what = "sites" if scene.candidates is None else "sites or candidate positions"
    count = capped_count(count, len(kept) + most_new_hubs(scene), of_what, settings.limits)
    has_bands_to_choose = settings.channel.bands > 1 and not kept.band.all()
    if count == len(kept) and not (has_bands_to_choose and (~scene.sites.gateway).any()):
        return beside_kept(scene, count, settings)

    start = resized(task.start, count, scene.sites) if task.start else None
    with ThreadPoolExecutor(task.threads) as workers:
        if task.search and not task.attempt and _annealing_applies(scene, settings):
            start = annealed(scene.sites, count, settings, rng, workers, start, scene.trial == 0)
            start = _rounded(start, settings.hubs)
            if _annealing_is_enough(scene, settings, start):
                return start
        is_warm = start is not None and not task.attempt
        start = _rounded(start or beside_kept(scene, count, settings), settings.hubs)
        search = Choosing(scene, start, settings, rng, workers)
        layout = search.start
        if task.search:
            layout = _best_of(
                search.serve_most(is_warm, task.is_brief), scene, settings, try_all=True
            )
        if task.break_ties:
            layout = _best_of([search.break_ties(layout), layout], scene, settings, try_all=False)
    return Layout(layout.hubs, layout.hub_of_site[: len(scene.sites)], is_draft=not task.break_ties)


def _best_of(layouts: list[Layout], scene: Scene, settings: Settings, try_all: bool) -> Layout:
    """The first, unless these are choices among candidates and the exact solver finds a better."""
    if not Finalists.can_judge(scene, len(layouts[0].hubs), settings):
        return layouts[0]
    finalists = Finalists(scene, settings, layouts[0])
    for layout in layouts[1:]:
        finalists.show(layout)
    if try_all:
        finalists.show_every_rival()
    return finalists.best


def _annealing_applies(scene: Scene, settings: Settings) -> bool:
    """Whether every hub is free to move, and a link's loss is a matter of angle and range."""
    is_level = not (scene.surface or scene.sites.xyz_m[:, 2].any())
    is_free = scene.candidates is None and scene.kept is None and not scene.sites.gateway.any()
    channel = settings.channel
    return is_level and is_free and channel.model in BUILT_IN and not has_beam(channel)


def _annealing_is_enough(scene: Scene, settings: Settings, layout: Layout) -> bool:
    """Whether it saw all that matters. If not, its layout is where the other search begins."""
    if weather_db_km(settings.channel) or settings.hubs.target_under:
        return False
    if settings.channel.bands > 1 or scene.sites.priority.any():
        return False
    return bool(within_reach(scene, layout.hubs.xyz_m, settings).all())


def _rounded(layout: Layout, settings: HubSettings) -> Layout:
    """To the centimetre, and between floor and ceiling, but for the hubs that the user gave."""
    hubs = layout.hubs
    hub_m = hubs.xyz_m.round(2)
    hub_m[:, 2] = hub_m[:, 2].clip(settings.min_altitude_m, settings.altitude_m)
    is_given = hubs.kept | (hubs.place != "")
    return layout._replace(hubs=hubs.changed(xyz_m=np.where(is_given[:, None], hubs.xyz_m, hub_m)))
