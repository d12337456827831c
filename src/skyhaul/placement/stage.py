"""From the settings to a function that places one trial's hubs."""

import pkgutil
from pathlib import Path

from skyhaul.association.loading import load_solver
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placer
from skyhaul.placement.sizing import fewest_hubs


def make_placer(
    settings: Settings,
    layout: str,
    solver: str | None,
    threads: int = 1,
    memory: Path | None = None,
) -> Placer:
    """`layout` and `solver` are references: `module:function`, or a user's `file.py:function`."""
    place = pkgutil.resolve_name(layout)
    if solver and settings.hubs.target_share:
        place = fewest_hubs(place, load_solver(solver))
    return lambda scene, count, stream: place(
        scene.site_xy_m, scene.demand_mbps, count, settings, stream
    )
