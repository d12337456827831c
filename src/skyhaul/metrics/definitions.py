"""The metrics: what each is called, and how it follows from a stored association."""

from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.config.fields import split_units

# Sums that differ by less than this share of themselves differ only by rounding.
ROUNDING = 1e-9


class Metric(NamedTuple):
    """Its kind sets its interval and its axis: `own` is the only kind that may be negative."""

    meaning: str
    units: str = "1"
    kind: Literal["amount", "count", "index", "share", "flag", "own"] = "amount"
    of_solver: bool = True  # if not, every solver has the same value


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
    "lp_bound": Metric("LP-relaxation bound on the objective", "Mbps, or sites", of_solver=False),
    "rounds": Metric("Rounds of requests", kind="count"),
    "messages": Metric("Control messages", kind="count"),
    "site_count": Metric("Sites", kind="count", of_solver=False),
    "hub_count": Metric("Hubs", kind="count", of_solver=False),
    "demand_mbps": Metric("Demand of all sites", "Mbps", of_solver=False),
    "min_sinr_binds": Metric("Minimum SINR binds", kind="flag", of_solver=False),
    "hub_bandwidth_binds": Metric("Hub bandwidth binds", kind="flag"),
    "hub_links_binds": Metric("Hub links bind", kind="flag"),
    "backhaul_binds": Metric("Backhaul binds", kind="flag"),
    "jain_index": Metric("Jain's index of the hubs' rates", kind="index"),
    "coverage_share": Metric("Sites with a usable link", kind="share", of_solver=False),
}

# A limit binds in a trial if some site is unserved for one of these reasons.
BINDS = {
    "min_sinr_binds": (
        "no_usable_link",
        "no_line_of_sight",
        "no_feeder",
        "no_mother_link",
        "blocked",
    ),
    "hub_bandwidth_binds": ("hub_bandwidth",),
    "hub_links_binds": ("hub_links",),
    "backhaul_binds": ("backhaul",),
}

# A site has a usable link if it is served, or kept out by no more than a capacity or the solver.
_COVERED = ("served", "hub_bandwidth", "hub_links", "backhaul", "left_by_solver")


def metric_named(name: str) -> Metric:
    """A name that is not built in is a user's own metric, whose ending may give its units."""
    if name in METRICS:
        return METRICS[name]
    stem, units = split_units(name)
    words = stem.replace("_", " ").strip()
    return Metric(words[:1].upper() + words[1:], units or "1", "own")


def codes(variable: xr.DataArray) -> dict[str, int]:
    """The code for each meaning of a variable of flags."""
    return dict(zip(variable.flag_meanings.split(), variable.flag_values.tolist(), strict=True))


def measure(association: xr.Dataset) -> dict[str, NDArray]:
    """By trial, the metrics that need no other solver's results."""
    rate_mbps, demand_mbps = association.sum_rate_mbps.values, association.total_demand_mbps.values
    hub_of_site = association.hub_of_site.values
    reason, reason_codes = association.reason.values, codes(association.reason)

    def sites_with(*reasons: str) -> NDArray:
        counts = np.zeros(len(reason), int)
        for name in reason_codes.keys() & reasons:
            counts += np.count_nonzero(reason == reason_codes[name], axis=1)
        return counts

    site_links = association.hub_links.values
    if "hub_gateway" in association:  # a hub's links include its feeder, even if it serves nobody
        site_links = site_links - (association.hub_gateway.values >= 0)
    site_count = association.site_count.values  # which leaves the gateways out
    as_stored = ("solve_time_s", "bound", "rounds", "messages", "site_count", "hub_count")
    return {
        "sum_rate_mbps": rate_mbps,
        "served_share": _ratio(rate_mbps, demand_mbps, np.nan),
        "sites_served": (hub_of_site >= 0).sum(axis=1),
        "hubs_used": (site_links > 0).sum(axis=1),
        "max_hub_bandwidth_mhz": np.nan_to_num(association.hub_bandwidth_mhz.values).max(axis=1),
        "proven_optimal": association.status.values == codes(association.status)["optimal"],
        "demand_mbps": demand_mbps,
        "jain_index": jain_index(association.hub_rate_mbps.values),
        "coverage_share": _ratio(sites_with(*_COVERED), site_count, np.nan),
        **{name: association[name].values for name in as_stored},
        **{name: sites_with(*reasons) > 0 for name, reasons in BINDS.items()},
    }


def jain_index(hub_rate_mbps: NDArray) -> NDArray:
    """(Σx)² / (n Σx²) for each row of (trial, hub) rates, which NaN pads.

    Idle hubs count in n. With nothing served there is nothing to share, and the index is NaN.
    """
    hub_count = np.count_nonzero(~np.isnan(hub_rate_mbps), axis=1)
    total, squares = np.nansum(hub_rate_mbps, axis=1), np.nansum(hub_rate_mbps**2, axis=1)
    return np.minimum(_ratio(total**2, hub_count * squares, np.nan), 1)


def objective_totals(association: xr.Dataset) -> NDArray:
    """By (trial, level): the total of each value that was maximised, in their order."""
    if "objective_value" in association:
        return association.objective_value.values
    if association.attrs["objective"] == "sites_served":
        return (association.hub_of_site.values >= 0).sum(axis=1, keepdims=True).astype(float)
    return association.sum_rate_mbps.values[:, None]


def against_optimum(totals: NDArray, optimum: NDArray, objective_count: int) -> dict[str, NDArray]:
    """From (trial, level) totals. Both metrics are NaN where no solver proved an optimum.

    The levels run through the objectives, once for each class of priority. To be optimal is to
    reach the optimum at every level. The share is of the first objective, in the first class
    that falls short of it, and is 1 if none does.
    """
    reached = totals >= optimum - ROUNDING * np.abs(optimum)
    level = objective_count * reached[:, ::objective_count].argmin(axis=1)
    at = np.arange(len(totals)), level
    share = np.where(reached[at], 1.0, _ratio(totals[at], optimum[at], np.nan))
    return {
        "optimum_share": share,
        "optimal": np.where(np.isnan(optimum[:, 0]), np.nan, reached.all(axis=1)),
    }


def _ratio(part: NDArray, whole: NDArray, of_nothing: float) -> NDArray:
    return np.divide(part, whole, out=np.full(len(part), of_nothing), where=whole != 0)
