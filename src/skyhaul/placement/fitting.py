"""`kmeans` and a user's layout know only the sites. This fits their hubs to the rest of a scene."""

import numpy as np

from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import kept_hubs, position_numbers
from skyhaul.placement.reach import at_candidates
from skyhaul.placement.searching import Layout, LayoutFunction, Task
from skyhaul.placement.starts import sites_left

_AT_CANDIDATES = (
    "Each of the layout's hubs flies from the nearest free candidate. To choose the best candidates"
    " instead, set hubs.layout=optimized."
)


def fitted(
    place: LayoutFunction,
    scene: Scene,
    count: int,
    settings: Settings,
    rng: np.random.Generator,
    task: Task,
) -> tuple[Layout, list[str]]:
    """The kept hubs, and the layout's for the sites that they leave, each where it may fly.

    A note says if any was moved.
    """
    kept, candidates = kept_hubs(scene), scene.candidates
    if len(kept) and count <= len(kept):
        return Layout(kept), []
    rest = scene._replace(sites=scene.sites.take(sites_left(scene, count)))
    new, notes = place(rest, count - len(kept), settings, rng, task._replace(start=None)).hubs, []
    if candidates is not None:
        position_count = len(np.unique(position_numbers(candidates)))
        new, notes = at_candidates(new.take(slice(position_count)), candidates), [_AT_CANDIDATES]
    elif scene.surface:
        legal_m, notes = made_legal(new.xyz_m, scene.surface, settings.hubs.altitude_m)
        new = Hubs.at(legal_m)
    return Layout(kept.joined(new)), notes
