"""The user's own layout: `function(site_xy_m, demand_mbps, count)`, as x, y and altitude."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.plugins import Plugin
from skyhaul.config.settings import MAX_HUBS, Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError
from skyhaul.placement.searching import Layout

_FARTHEST_M = 1e8


def own_layout(reference: str | Plugin) -> Callable[..., Layout]:
    """The function may also ask for `rng`, `settings`, `altitude_m` and `min_altitude_m`."""
    function = Plugin.of(reference).load()

    def place(
        scene: Scene, count: int, settings: Settings, rng: np.random.Generator, *_: object
    ) -> Layout:
        if not len(scene.sites):
            return Layout(Hubs.at([]))
        returned = function(
            scene.sites.xy_m.copy(),
            scene.sites.demand_mbps.copy(),
            count,
            rng=rng,
            settings=_with_whole_channel(settings),
            altitude_m=settings.hubs.altitude_m,
            min_altitude_m=settings.hubs.min_altitude_m,
        )
        return Layout(Hubs.at(_checked(returned, function.reference)))

    return place


def _with_whole_channel(settings: Settings) -> Settings:
    """No job sees the noise figure, which is in `noise_dbm`, but `link_budget` looks for one."""
    channel = settings.channel.model_copy(update={"noise_figure_db": None})
    return settings.model_copy(update={"channel": channel})


def _checked(returned: Any, reference: str) -> NDArray:
    try:
        hub_xyz_m = np.array(returned, float)
    except (TypeError, ValueError):
        hub_xyz_m = np.empty(())
    if hub_xyz_m.shape[1:] != (3,) or not 0 < len(hub_xyz_m) <= MAX_HUBS:
        found = f"the shape {hub_xyz_m.shape}" if hub_xyz_m.ndim else f"{returned!r:.60}"
        raise SkyhaulError(
            f"hubs.layout: {reference} should return a row of x, y and altitude in metres for each"
            f" of 1 to {MAX_HUBS:,} hubs, in the shape (hubs, 3), not {found}."
        )
    sound = (abs(hub_xyz_m) < _FARTHEST_M).all(axis=1) & (hub_xyz_m[:, 2] > 0)
    if not sound.all():
        row = np.flatnonzero(~sound)[0]
        found = str(hub_xyz_m[row].tolist()).replace("nan", "NaN")
        raise SkyhaulError(
            f"hubs.layout: {reference} returned {found} in row {row}."
            " Return finite metres, with each altitude above 0."
        )
    return hub_xyz_m
