"""A point's first trial as tables, for maps and plans."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.deployment.stored import frame_of
from skyhaul.metrics.definitions import codes
from skyhaul.metrics.points import StoredPoint
from skyhaul.positions.frame import Frame

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_PLACE = ("id", "x_m", "y_m", "ground_m")
_OF_SITES = (*_PLACE, "demand_mbps", "height_m", "priority", "gateway", "reason")
_OF_HUBS = (*_PLACE, "altitude_m", "band", "place", "kept", "links", "bandwidth_mhz", "rate_mbps")
_OF_OPTICS = ("optical_margin_db", "least_visibility_km")
_IN_THE_AIR = ["x_m", "y_m", "altitude_m"]


class Network(NamedTuple):
    """Each table has id, x_m and y_m, and with a surface ground_m too.

    `sites` has demand_mbps, reason, and hub_index: a row of `hubs`, or -1. Where they apply, it has
    height_m, priority (0 for none) and gateway.

    `hubs` has altitude_m, band, links, bandwidth_mhz and rate_mbps. Where they apply, it has place,
    kept, its optical link's figures, and gateway_index: the row of `sites` that feeds it, or -1.
    """

    sites: pd.DataFrame
    hubs: pd.DataFrame
    mother: pd.DataFrame  # altitude_m, in one row or none
    surface: "Surface | None"
    candidates: pd.DataFrame = pd.DataFrame(columns=["id", *_IN_THE_AIR, "used"])
    frame: Frame | None = None  # None for plain metres

    @property
    def to_serve(self) -> pd.DataFrame:
        """The sites that need a hub, which a gateway does not."""
        return self.sites[~self.sites.gateway] if "gateway" in self.sites else self.sites

    @property
    def served(self) -> pd.DataFrame:
        return self.sites[self.sites.hub_index >= 0]

    @property
    def unserved(self) -> pd.DataFrame:
        return self.to_serve[self.to_serve.hub_index < 0]

    @property
    def fed(self) -> pd.DataFrame:
        """The hubs that have a feeder."""
        if "gateway_index" not in self.hubs:
            return self.hubs.iloc[:0].assign(gateway_index=0)
        return self.hubs[self.hubs.gateway_index >= 0]

    @property
    def served_share(self) -> float:
        """Of the demand; 1 if there is none."""
        demand_mbps = self.sites.demand_mbps.sum()
        return float(self.served.demand_mbps.sum() / demand_mbps) if demand_mbps else 1.0

    def unserved_by_reason(self) -> pd.DataFrame:
        """The `sum` and `size` of the demands that each reason keeps out, with the most first."""
        by_reason = self.unserved.groupby("reason").demand_mbps.agg(["sum", "size"])
        return by_reason.sort_values("sum", ascending=False, kind="stable")

    def link_ends_m(self) -> tuple[NDArray, NDArray]:
        """The served sites and their hubs, each as (link, 3) rows of x, y and true height."""
        return true_xyz_m(self.served), true_xyz_m(self.hubs)[self.served.hub_index]

    def feeder_ends_m(self) -> tuple[NDArray, NDArray]:
        """The gateways and the hubs that they feed, as `link_ends_m` gives them."""
        return true_xyz_m(self.sites)[self.fed.gateway_index], true_xyz_m(self.fed)


def true_xyz_m(nodes: pd.DataFrame) -> NDArray:
    """(node, 3), for a table of sites or hubs. With no surface, the ground is at 0."""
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

    def table(node: str, count: int | None, names: Sequence[str]) -> pd.DataFrame:
        """Those of the named variables that are stored, without their prefix or their padding."""
        found = {name: stored.get(f"{node}_{name}", stored.get(name)) for name in names}
        return pd.DataFrame(
            {name: own.values.ravel()[:count] for name, own in found.items() if own is not None}
        )

    sites = table("site", int(deployment.site_count), _OF_SITES)
    sites["hub_index"] = solved.hub_of_site.values[: len(sites)]
    sites["reason"] = sites.reason.map({code: why for why, code in codes(solved.reason).items()})
    hubs = table("hub", int(deployment.hub_count), (*_OF_HUBS, *_OF_OPTICS, "gateway"))
    hubs = hubs.rename(columns={"gateway": "gateway_index"}).astype({"links": np.int64})
    hubs["band"] = hubs.get("band", 1)
    mother = table("mother", 1, _IN_THE_AIR).reindex(columns=_IN_THE_AIR).dropna()
    mother["id"] = "mother"
    candidates = table("candidate", None, ["id", *_IN_THE_AIR])
    candidates = candidates.reindex(columns=["id", *_IN_THE_AIR])
    candidates["used"] = _positions(candidates).isin(_positions(hubs))
    surface = None
    if ground is not None:
        from skyhaul.surface.stage import surface_of  # a run with no surface is spared its imports

        surface = surface_of(ground)
        for nodes in (mother, candidates):
            nodes["ground_m"] = surface.ground_m(nodes[["x_m", "y_m"]].to_numpy(float))
    return Network(sites, hubs, mother, surface, candidates, frame_of(deployment))


def _positions(nodes: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(nodes[["x_m", "y_m"]])


def shares_tried(deployment: xr.Dataset) -> pd.Series:
    """The share of demand served, by each hub count that one trial's search tried."""
    if "tried_share" not in deployment:
        return pd.Series([], dtype=float)
    return pd.Series(deployment.tried_share.values, deployment.tried_hubs.values).dropna()
