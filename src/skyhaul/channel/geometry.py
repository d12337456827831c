"""Where the two ends of every link are, and what stands between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene

CALL_LINKS = 1_000_000  # in a block for the surface or a user's model, which cost by the call

Block = tuple[slice, slice, slice]  # of trials, sites and hubs


class Geometry(NamedTuple):
    """A batch of trials at true heights, padded with NaN. A link is a (trial, site, hub)."""

    site_m: NDArray  # (trial, site, 3); where all are on level ground, x and y are enough
    hub_m: NDArray  # (trial, hub, 3)
    silent: NDArray[np.bool_]  # by (trial, hub)
    seed: int  # with these trial and site numbers, it fixes the fading
    trial: NDArray
    site: NDArray
    sight: NDArray[np.bool_] | None = None  # a surface's `clear` and `free`, each by link
    band: NDArray | None = None  # by (trial, hub), if there are several
    blocked: NDArray[np.bool_] | None = None  # by (site, hub): the links that the user has banned
    # From a link's two ends, what it loses as the wanted link, and not as an interferer.
    fade_db: Callable[[NDArray, NDArray], NDArray] | None = None

    def part(self, trials: slice, sites: slice | NDArray, hubs: slice = slice(None)) -> "Geometry":
        return Geometry(
            self.site_m[trials, sites],
            self.hub_m[trials, hubs],
            self.silent[trials, hubs],
            self.seed,
            self.trial[trials],
            self.site[sites],
            None if self.sight is None else self.sight[:, trials, sites, hubs],
            None if self.band is None else self.band[trials, hubs],
            None if self.blocked is None else self.blocked[sites, hubs],
            self.fade_db,
        )

    def blocks(self, size: int, mix_trials: bool) -> list[Block]:
        """Of about `size` links each. Unless trials are mixed, a block holds no padding."""
        site_counts = (~np.isnan(self.site_m[..., 0])).sum(axis=1)
        hub_counts = (~np.isnan(self.hub_m[..., 0])).sum(axis=1)
        per_trial = max(1, self.site_m.shape[1] * self.hub_m.shape[1])
        trial_step = max(1, size // per_trial) if mix_trials else 1
        blocks = []
        for first in range(0, len(site_counts), trial_step):
            trials = slice(first, first + trial_step)
            sites, hubs = int(site_counts[trials].max()), int(hub_counts[trials].max())
            if not hubs:
                continue
            step = max(1, size // hubs)
            for start in range(0, sites, step):
                blocks.append((trials, slice(start, min(start + step, sites)), slice(hubs)))
        return blocks


def scene_geometry(scene: Scene, hubs: Hubs, settings: Settings, threads: int = 1) -> Geometry:
    """One trial, as a batch of one. Hubs that have no band yet share one."""
    sites = scene.sites
    is_level = not scene.surface and not sites.xyz_m[:, 2].any()
    geometry = Geometry(
        site_m=(sites.xy_m if is_level else sites.xyz_m)[None],
        hub_m=scene.at_true_height(hubs.xyz_m)[None],
        silent=~within_reach(scene, hubs.xyz_m, settings)[None],
        seed=settings.seed,
        trial=np.array([scene.trial]),
        site=np.arange(len(sites)),
        band=hubs.band[None] if (hubs.band != hubs.band[:1]).any() else None,
        blocked=blocked_links(sites.id, hubs.id, settings),
    )
    return traced(geometry, scene, settings.channel, threads)


def blocked_links(site_ids: NDArray, hub_ids: NDArray, settings: Settings) -> NDArray | None:
    """`settings.blocked` by (site, hub), or None if it names no link."""
    if not settings.blocked:
        return None
    blocked = np.zeros((len(site_ids), len(hub_ids)), bool)
    for site, hub in settings.blocked:
        blocked[np.ix_(site_ids == site, hub_ids == hub)] = True
    return blocked


def traced(geometry: Geometry, scene: Scene, channel: Channel, threads: int) -> Geometry:
    """With each link's line of sight, if the scene has terrain or buildings to settle it."""
    surface = scene.surface
    if not (surface and (surface.has_terrain or surface.has_buildings)):
        return geometry
    sight = np.zeros((2, *geometry.site_m.shape[:2], geometry.hub_m.shape[1]), bool)
    for trials, sites, hubs in geometry.blocks(CALL_LINKS, mix_trials=False):
        site_m, hub_m = geometry.site_m[trials, sites, None], geometry.hub_m[trials, None, hubs]
        found = surface.sight(site_m, hub_m, wavelength_m(channel), threads)
        sight[:, trials, sites, hubs] = found.clear, found.free
    return geometry._replace(sight=sight)
