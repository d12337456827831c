"""A point's first trial as tables, for maps and plans."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.metrics.definitions import codes
from skyhaul.metrics.points import StoredPoint

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Network(NamedTuple):
    """Each table has id, x_m and y_m, and with a surface ground_m too."""

    sites: pd.DataFrame  # demand_mbps, hub_index (a row of `hubs`, or -1), reason, any height_m
    hubs: pd.DataFrame  # altitude_m, links, bandwidth_mhz, rate_mbps, any optical link's figures
    mother: pd.DataFrame  # altitude_m, in one row or none
    surface: "Surface | None"

    @property
    def served(self) -> pd.DataFrame:
        return self.sites[self.sites.hub_index >= 0]

    @property
    def served_share(self) -> float:
        """Of the demand; 1 if there is none."""
        demand_mbps = self.sites.demand_mbps.sum()
        return float(self.served.demand_mbps.sum() / demand_mbps) if demand_mbps else 1.0

    def link_ends_m(self) -> tuple[NDArray, NDArray]:
        """The served sites and their hubs, each as (link, 3) rows of x, y and true height."""
        return true_xyz_m(self.served), true_xyz_m(self.hubs)[self.served.hub_index]


def true_xyz_m(nodes: pd.DataFrame) -> NDArray:
    """(node, 3), for a table of sites or hubs. With no surface, sites and the ground are at 0."""
    height_m = nodes.filter(["ground_m", "height_m", "altitude_m"]).to_numpy(float).sum(axis=1)
    return np.column_stack([nodes.x_m, nodes.y_m, height_m])


def first_trial(paths: list[Path]) -> xr.Dataset:
    return store.read(paths[0], range(1)).isel(trial=0)


def first_network(point: StoredPoint, solver: str) -> Network:
    """The first trial as `solver` associated it, with any surface and mother hub."""
    channel = first_trial(point.channels) if point.settings.mother else xr.Dataset()
    stages = first_trial(point.deployments), channel, first_trial(point.associations[solver])
    return network_of(*stages, store.read(point.surface) if point.surface else None)


def network_of(
    deployment: xr.Dataset, channel: xr.Dataset, solved: xr.Dataset, ground: xr.Dataset | None
) -> Network:
    """From one trial of each stage. `ground` is what the surface stage stored."""
    stored = {**channel.variables, **solved.variables, **deployment.variables}

    def table(count: int, prefix: str, *names: str) -> pd.DataFrame:
        """Those of the named variables that are stored, without the prefix or the padding."""
        found = {name: stored.get(prefix + name, stored.get(name)) for name in names}
        return pd.DataFrame(
            {name: own.values.ravel()[:count] for name, own in found.items() if own is not None}
        )

    place, why = ("id", "x_m", "y_m", "ground_m"), codes(solved.reason)
    sites = table(int(deployment.site_count), "site_", *place, "demand_mbps", "height_m", "reason")
    sites["hub_index"] = solved.hub_of_site.values[: len(sites)]
    sites["reason"] = sites.reason.map({code: reason for reason, code in why.items()})
    figures = ("links", "bandwidth_mhz", "rate_mbps", "optical_margin_db", "least_visibility_km")
    hubs = table(int(deployment.hub_count), "hub_", *place, "altitude_m", *figures)
    position = ["x_m", "y_m", "altitude_m"]
    mother = table(1, "mother_", *position).reindex(columns=position).dropna().assign(id="mother")
    surface = None
    if ground is not None:
        from skyhaul.surface.stage import surface_of  # a run with no surface is spared its imports

        surface = surface_of(ground)
        mother["ground_m"] = surface.ground_m(mother[["x_m", "y_m"]].to_numpy(float))
    return Network(sites, hubs.astype({"links": np.int64}), mother, surface)


def shares_tried(deployment: xr.Dataset) -> pd.Series:
    """The share of demand served, by each hub count that one trial's search tried."""
    if "tried_share" not in deployment:
        return pd.Series([], dtype=float)
    return pd.Series(deployment.tried_share.values, deployment.tried_hubs.values).dropna()
