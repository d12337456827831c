"""A point's first trial as two tables, for maps and plans."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from skyhaul import store
from skyhaul.metrics.definitions import codes
from skyhaul.metrics.points import StoredPoint


class Network(NamedTuple):
    """`sites.hub_index` is a row of `hubs`, or -1."""

    sites: pd.DataFrame  # id, x_m, y_m, demand_mbps, hub_index, reason
    hubs: pd.DataFrame  # id, x_m, y_m, altitude_m, links, bandwidth_mhz, rate_mbps

    @property
    def served(self) -> pd.DataFrame:
        return self.sites[self.sites.hub_index >= 0]


def first_trial(paths: list[Path]) -> xr.Dataset:
    return store.read(paths[0], range(1)).isel(trial=0)


def first_network(point: StoredPoint, solver: str) -> Network:
    deployment, solved = first_trial(point.deployments), first_trial(point.associations[solver])
    site_count, hub_count = int(deployment.site_count), int(deployment.hub_count)
    why = {code: reason for reason, code in codes(solved.reason).items()}
    sites = _table(
        site_count,
        id=deployment.site_id,
        x_m=deployment.site_x_m,
        y_m=deployment.site_y_m,
        demand_mbps=deployment.demand_mbps,
        hub_index=solved.hub_of_site,
        reason=solved.reason,
    )
    hubs = _table(
        hub_count,
        id=deployment.hub_id,
        x_m=deployment.hub_x_m,
        y_m=deployment.hub_y_m,
        altitude_m=deployment.hub_altitude_m,
        links=solved.hub_links,
        bandwidth_mhz=solved.hub_bandwidth_mhz,
        rate_mbps=solved.hub_rate_mbps,
    )
    return Network(sites.assign(reason=sites.reason.map(why)), hubs.astype({"links": np.int64}))


def _table(count: int, **columns: xr.DataArray) -> pd.DataFrame:
    """Without the padding."""
    return pd.DataFrame({name: column.values[:count] for name, column in columns.items()})


def shares_tried(point: StoredPoint) -> pd.Series:
    """The share of demand served, by each hub count that the search for the fewest tried."""
    deployment = first_trial(point.deployments)
    if "tried_share" not in deployment:
        return pd.Series([], dtype=float)
    return pd.Series(deployment.tried_share.values, deployment.tried_hubs.values).dropna()
