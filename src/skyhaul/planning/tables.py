"""A plan's two tables. Both read back as input."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skyhaul.channel.stage import hub_of_link
from skyhaul.metrics.network import Network, first_trial
from skyhaul.metrics.points import StoredPoint
from skyhaul.positions.frame import Frame


class Tables(NamedTuple):
    sites: pd.DataFrame
    hubs: pd.DataFrame


def plan_tables(point: StoredPoint, network: Network) -> Tables:
    hub_index = network.sites.hub_index.to_numpy()
    sinr_db = _sinr_in_use(point, hub_index)
    sites = network.sites[["id", "x_m", "y_m", "demand_mbps"]].assign(
        hub=network.hubs.id.reindex(hub_index).to_numpy(),
        sinr_db=sinr_db,
        bandwidth_mhz=network.sites.demand_mbps / np.log2(1 + 10 ** (sinr_db / 10)),
        reason=network.sites.reason.where(hub_index < 0),
    )
    deployment = first_trial(point.deployments)
    if "origin_latitude" not in deployment.attrs:
        return Tables(sites, network.hubs)
    frame = Frame(deployment.origin_latitude, deployment.origin_longitude)
    tables = []
    for node, table in (("site", sites), ("hub", network.hubs)):
        if f"{node}_latitude" in deployment:  # as its file had them, to the last digit
            degrees = deployment[f"{node}_latitude"].values, deployment[f"{node}_longitude"].values
        else:
            degrees = frame.to_degrees(table.x_m, table.y_m)
        tables.append(table.assign(latitude=degrees[0], longitude=degrees[1]))
    return Tables(*tables)


def _sinr_in_use(point: StoredPoint, hub_index: np.ndarray) -> np.ndarray:
    """NaN for an unserved site."""
    channel = first_trial(point.channels).isel(site=slice(len(hub_index)))
    hubs = hub_of_link(channel)
    in_use = (hubs == hub_index[:, None]) & (hubs >= 0)
    sinr_db = np.full(len(hub_index), np.nan)
    sinr_db[in_use.any(axis=1)] = channel.sinr_db.values[in_use]
    return sinr_db
