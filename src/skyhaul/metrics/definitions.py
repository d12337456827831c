"""The metrics: what each is called, and how it follows from a stored association."""

from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray


class Metric(NamedTuple):
    meaning: str
    units: str = "1"
    kind: Literal["amount", "count", "share", "flag"] = "amount"


# In the order of the summary's columns.
METRICS = {
    "sum_rate_mbps": Metric("Sum rate", "Mbps"),
    "served_share": Metric("Demand served", kind="share"),
    "sites_served": Metric("Sites served", kind="count"),
    "hubs_used": Metric("Hubs used", kind="count"),
    "max_hub_bandwidth_mhz": Metric("Busiest hub's bandwidth", "MHz"),
    "solve_time_s": Metric("Run time", "s"),
    "optimum_share": Metric("Share of the optimum", kind="share"),
    "optimal": Metric("Optimal", kind="flag"),
    "proven_optimal": Metric("Proven optimal", kind="flag"),
    "bound": Metric("Solver's bound on the objective", "Mbps, or sites"),
    "lp_bound": Metric("LP-relaxation bound on the objective", "Mbps, or sites"),
    "rounds": Metric("Rounds of requests", kind="count"),
    "messages": Metric("Control messages", kind="count"),
    "site_count": Metric("Sites", kind="count"),
    "hub_count": Metric("Hubs", kind="count"),
    "demand_mbps": Metric("Demand of all sites", "Mbps"),
    "min_sinr_binds": Metric("Minimum SINR binds", kind="flag"),
    "hub_bandwidth_binds": Metric("Hub bandwidth binds", kind="flag"),
    "hub_links_binds": Metric("Hub links bind", kind="flag"),
    "backhaul_binds": Metric("Backhaul binds", kind="flag"),
}

# A limit binds in a trial if it is the reason that some site is unserved.
BINDS = {
    "min_sinr_binds": "no_usable_link",
    "hub_bandwidth_binds": "hub_bandwidth",
    "hub_links_binds": "hub_links",
    "backhaul_binds": "backhaul",
}

OBJECTIVES = {"sum_rate": "sum_rate_mbps", "sites_served": "sites_served"}


def codes(variable: xr.DataArray) -> dict[str, int]:
    """The code for each meaning of a variable of flags."""
    return dict(zip(variable.flag_meanings.split(), variable.flag_values.tolist(), strict=True))


def measure(association: xr.Dataset) -> dict[str, NDArray]:
    """By trial, the metrics that need no other solver's results."""
    rate, demand = association.sum_rate_mbps.values, association.total_demand_mbps.values
    reason, why = association.reason.values, codes(association.reason)
    # A site that no hub can see has no usable link.
    reason = np.where(reason == why.get("no_line_of_sight"), why["no_usable_link"], reason)
    as_stored = ("solve_time_s", "bound", "rounds", "messages", "site_count", "hub_count")
    return {
        "sum_rate_mbps": rate,
        "served_share": _ratio(rate, demand, np.nan),
        "sites_served": (association.hub_of_site.values >= 0).sum(axis=1),
        "hubs_used": (association.hub_links.values > 0).sum(axis=1),
        "max_hub_bandwidth_mhz": np.nan_to_num(association.hub_bandwidth_mhz.values).max(axis=1),
        "proven_optimal": association.status.values == codes(association.status)["optimal"],
        "demand_mbps": demand,
        **{name: association[name].values for name in as_stored},
        **{name: (reason == why[cause]).any(axis=1) for name, cause in BINDS.items()},
    }


def against_optimum(value: NDArray, optimum: NDArray) -> dict[str, NDArray]:
    """NaN where no solver proved an optimum. Where it is 0, every solver reaches it."""
    share = _ratio(value, optimum, 1.0)
    reached = share >= 1 - 1e-9
    return {
        "optimum_share": np.where(reached, 1.0, share),
        "optimal": np.where(np.isnan(share), np.nan, reached),
    }


def _ratio(part: NDArray, whole: NDArray, of_nothing: float) -> NDArray:
    return np.divide(part, whole, out=np.full(len(part), of_nothing), where=whole != 0)
