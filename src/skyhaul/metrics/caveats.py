"""What a reader of a study's numbers could get wrong. metrics.nc records each beside its variable.

The terminal, the tables and the figures repeat those of the variables that they show.
"""

from collections.abc import Iterable, Mapping, Sequence

import xarray as xr

from skyhaul.config.settings import Settings
from skyhaul.metrics.points import StoredPoint

ATTRIBUTE = "caveat"

TIES = (
    "Not fixed by the objective, so equal optima may differ here."
    " Ordered objectives, such as [sum_rate, sites_served], break ties."
)
OWN_HUBS = (
    "The optimum is for each point's own hubs, so 100% of it does not say"
    " that one placement is as good as another."
)
THINNED = "This is the density before thinning, which removes points that are too close."

DENSITY = "sites.density_per_km2"

# The metrics that depend on which links are chosen, and the objective that fixes each, if any.
_FIXED_BY = {
    "sum_rate_mbps": "sum_rate",
    "served_share": "sum_rate",
    "sites_served": "sites_served",
    "hubs_used": None,
    "max_hub_bandwidth_mhz": None,
    "jain_index": None,
    "hub_bandwidth_binds": None,
    "hub_links_binds": None,
    "backhaul_binds": None,
}
_OWN_TIES = TIES.replace("Not fixed", "Perhaps not fixed")


def caveats_of(points: Sequence[StoredPoint]) -> dict[str, str]:
    """By the name of a metric or a swept key."""
    caveats = {}
    for point in points:
        if point.associations.keys() & {"milp", "exact"}:
            objectives = point.settings.objective
            caveats |= {
                name: TIES for name, fixing in _FIXED_BY.items() if fixing not in objectives
            }
            caveats |= dict.fromkeys(point.own_metrics, _OWN_TIES)
        if DENSITY in point.swept and _is_thinned(point.settings):
            caveats[DENSITY] = THINNED
    if any(point.settings.hubs != points[0].settings.hubs for point in points):
        caveats |= dict.fromkeys(["optimum_share", "optimal"], OWN_HUBS)
    return caveats


def _is_thinned(settings: Settings) -> bool:
    return any(
        not each.file and each.layout == "matern1" for each in (settings.sites, settings.hubs)
    )


def recorded_caveats(metrics: xr.Dataset) -> dict[str, str]:
    variables = metrics.variables.items()
    return {str(name): own.attrs[ATTRIBUTE] for name, own in variables if ATTRIBUTE in own.attrs}


def footnotes(caveats: Mapping[str, str], shown: Mapping[str, str]) -> list[str]:
    """A line for each caveat of a table. `shown` gives each of its variables' headings."""
    headings: dict[str, list[str]] = {}
    for name, heading in shown.items():
        if name in caveats:
            headings.setdefault(caveats[name], []).append(heading)
    return [f"{', '.join(own)}: {caveat}" for caveat, own in headings.items()]


def sample_words(trials_by_point: Iterable[int]) -> str:
    """Such as "100 trials at each of 3 points". The points share draws, so they do not add up."""
    counts = list(map(int, trials_by_point))
    least, most = min(counts), max(counts)
    trials = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    trials += " trial" if most == 1 else " trials"
    return trials if len(counts) == 1 else f"{trials} at each of {len(counts):,} points"
