"""What a reader of a study's numbers could get wrong. metrics.nc records each beside its variable.

The terminal, the tables and the figures repeat those of the variables that they show.
"""

from collections.abc import Iterable, Mapping, Sequence

import xarray as xr

from skyhaul.config.plugins import Plugin
from skyhaul.config.settings import Settings
from skyhaul.metrics.points import StoredPoint

ATTRIBUTE = "caveat"

SOME_PROVEN = "The share of the optimum counts only the trials in which one was proven."

# A figure has room for the first sentence alone.
_TIES = "not fixed by the objective, so equal optima may differ; ordered objectives break ties."
_OWN_HUBS = (
    "the optimum is that of each point's own hubs."
    " So 100% does not mean that the hubs are well placed: compare placements by what they serve."
)
_THINNED = {  # by the metric that counts what is left
    "site_count": "the density before thinning. The real one is lower: see the count of sites.",
    "hub_count": "the density before thinning. The real one is lower: see the count of hubs.",
}
_DENSITY = "sites.density_per_km2"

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


def caveats_of(points: Sequence[StoredPoint]) -> dict[str, str]:
    """By the name of a metric or a swept key."""
    caveats: dict[str, str] = {}
    for point in points:
        if any(solver.use in ("milp", "exact") for solver in point.settings.solvers):
            objectives = point.settings.objective
            caveats |= {
                name: _ties(objectives, fixing)
                for name, fixing in _FIXED_BY.items()
                if fixing not in objectives
            }
            caveats |= dict.fromkeys(point.own_metrics, f"perhaps {_ties(objectives, None)}")
        if _DENSITY in point.swept and (count := _thinned_count(point.settings)):
            caveats[_DENSITY] = _THINNED[count]
    placements = [point.settings.hubs.model_dump(exclude={"count"}) for point in points]
    if any(placement != placements[0] for placement in placements):
        caveats |= dict.fromkeys(["optimum_share", "optimal"], _OWN_HUBS)
    firsts = {Plugin.of(point.settings.objective[0]).name for point in points}
    if firsts != {"sum_rate"}:
        counted = firsts.pop() if len(firsts) == 1 else "each point's first objective"
        rest = f"; {caveats['optimum_share']}" if "optimum_share" in caveats else "."
        caveats["optimum_share"] = f"measured in {counted}{rest}"
    return caveats


def _ties(objectives: Sequence[str | Plugin], fixing: str | None) -> str:
    """With what to add to the study's own objectives. Few optima tie in their bandwidth too."""
    if fixing:
        return f"{_TIES} Add {fixing} to the list under objective."
    if "least_bandwidth" not in objectives:
        return f"{_TIES} Few remain with least_bandwidth last in the list under objective."
    return _TIES


def _thinned_count(settings: Settings) -> str | None:
    for count, nodes in (("site_count", settings.sites), ("hub_count", settings.hubs)):
        if nodes.layout == "matern1" and not nodes.file:
            return count
    return None


def count_after_thinning(caveat: str) -> str | None:
    """The metric that counts what thinning leaves, if this is the caveat of a thinned density."""
    return next((count for count, text in _THINNED.items() if text == caveat), None)


def recorded_caveats(metrics: xr.Dataset) -> dict[str, str]:
    variables = metrics.variables.items()
    return {str(name): own.attrs[ATTRIBUTE] for name, own in variables if ATTRIBUTE in own.attrs}


def footnotes(
    caveats: Mapping[str, str], shown: Mapping[str, str], brief: bool = False
) -> list[str]:
    """A line for each caveat of a table. `shown` gives each of its variables' headings."""
    headings: dict[str, list[str]] = {}
    for name, heading in shown.items():
        if name in caveats:
            first_sentence = caveats[name].partition(". ")[0].removesuffix(".") + "."
            headings.setdefault(first_sentence if brief else caveats[name], []).append(heading)
    return [f"{', '.join(own)}: {caveat}" for caveat, own in headings.items()]


def sample_words(trials_by_point: Iterable[int]) -> str:
    """Such as "100 trials at each of 3 points". The points share draws, so they do not add up."""
    counts = list(map(int, trials_by_point))
    least, most = min(counts), max(counts)
    trials = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    trials += " trial" if most == 1 else " trials"
    return trials if len(counts) == 1 else f"{trials} at each of {len(counts):,} points"
