"""One trial's world, as placement and the channel meet it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.positions.frame import Frame

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Scene(NamedTuple):
    """All that is given. The hubs that fly are kept apart from it, since placement varies them."""

    sites: Sites
    surface: "Surface | None" = None
    frame: Frame | None = None  # None for plain metres
    trial: int = 0
    candidates: Hubs | None = None  # the only places for a new hub: legal, and free of kept hubs
    kept: Hubs | None = None

    def at_true_height(self, hub_xyz_m: NDArray) -> NDArray:
        """Positions (..., 3), with the ground's elevation added to their altitudes."""
        raised = np.array(hub_xyz_m, float)
        if self.surface:
            raised[..., 2] += self.surface.ground_m(raised[..., :2])
        return raised
