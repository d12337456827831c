"""Each hub is off its place by a normal draw on each axis. The sites' antennas follow it."""

from collections.abc import Iterator

import numpy as np

from skyhaul.channel.geometry import traced
from skyhaul.channel.mother import within_reach
from skyhaul.holds.conditions.condition import Case, Condition, Planned


def _cases(planned: Planned) -> Iterator[Case]:
    """Off the terrain, a hub serves only by links that clear the highest ground that is known."""
    scene, settings, placed_m = planned.scene, planned.settings, planned.geometry.hub_m[0]
    for draw in planned.draws:
        rng = np.random.default_rng([settings.seed, scene.trial, draw])
        hub_m = placed_m + rng.normal(0, settings.stress.drift_m, placed_m.shape)
        ground_m = scene.surface.ground_m(hub_m[:, :2]) if scene.surface else 0.0
        hub_m[:, 2] = np.fmax(hub_m[:, 2], ground_m)
        above_ground_m = np.column_stack([hub_m[:, :2], hub_m[:, 2] - ground_m])
        silent = ~within_reach(scene, above_ground_m, settings, planned.mother_m)
        geometry = planned.geometry._replace(hub_m=hub_m[None], silent=silent[None])
        yield Case(settings, traced(geometry, scene, settings.channel, planned.threads))


DRIFT = Condition(
    _cases,
    words=lambda settings: f"hubs adrift by {settings.stress.drift_m:g} m",
    remedy="hubs that keep their place better",
    is_drawn=True,
)
