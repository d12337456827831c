"""One trial's sites, as placement and the channel meet them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.positions.frame import Frame

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Scene(NamedTuple):
    """Hubs are kept apart from it, as (hub, 3) rows of x, y and altitude above the ground."""

    site_xyz_m: NDArray  # (site, 3), with each antenna's true height; 0 with no surface
    demand_mbps: NDArray
    surface: "Surface | None" = None
    frame: Frame | None = None  # None for plain metres
    trial: int = 0

    @property
    def site_xy_m(self) -> NDArray:
        return self.site_xyz_m[:, :2]

    def at_true_height(self, hub_xyz_m: NDArray) -> NDArray:
        """Hubs (..., 3), with the ground's elevation added to their altitudes."""
        raised = np.array(hub_xyz_m, float)
        if self.surface:
            raised[..., 2] += self.surface.ground_m(raised[..., :2])
        return raised


def stored_scene(
    deployment: xr.Dataset, index: int, surface: "Surface | None"
) -> tuple[Scene, NDArray]:
    """The scene and the hubs of the trial at `index` in a batch, without the padding."""
    trial = deployment.isel(trial=index)
    sites, hubs = slice(int(trial.site_count)), slice(int(trial.hub_count))
    height_m = trial.site_ground_m + trial.site_height_m if surface else 0 * trial.site_x_m
    site_xyz_m = np.column_stack([trial.site_x_m, trial.site_y_m, height_m])[sites]
    hub_xyz_m = np.column_stack([trial.hub_x_m, trial.hub_y_m, trial.hub_altitude_m])[hubs]
    demand_mbps = trial.demand_mbps.values[sites]
    return Scene(site_xyz_m, demand_mbps, surface, frame_of(trial), int(trial.trial)), hub_xyz_m


def frame_of(deployment: xr.Dataset) -> Frame | None:
    if "origin_latitude" not in deployment.attrs:
        return None
    return Frame(float(deployment.origin_latitude), float(deployment.origin_longitude))
