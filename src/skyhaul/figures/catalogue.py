"""Which figures a study has. That follows from its settings, so each can be asked for by name."""

from collections.abc import Sequence
from typing import NamedTuple

from skyhaul.config.studies import Point

FORMATS = ("png", "pdf", "svg")
MOST_BAR_GROUPS = 8

_SWEPT = ("sum_rate_mbps", "served_share", "sites_served", "hubs_used", "max_hub_bandwidth_mhz")


class Drawing(NamedTuple):
    function: str  # as text, so that each figure's code is hashed on its own
    of_first_trial: bool  # it needs no other trial, and no metrics


def figures_for(points: Sequence[Point]) -> dict[str, Drawing]:
    """By name. Every function takes a `Study`, and a sweep's takes its metric too."""
    solvers = {solver.use for point in points for solver in point.settings.solvers}
    proven, distributed = solvers & {"milp", "exact"}, solvers & {"dm2s", "matching"}
    sampled = any(point.settings.trials > 1 for point in points)
    few = len(points) <= MOST_BAR_GROUPS
    drawn = {
        "association_map": ("first_trial", True),
        "sites_per_hub": ("first_trial", True),
        "sizing": ("first_trial", points[0].settings.hubs.target_share),
        "rate_and_time": ("bars", True),
        "rate_sites_bandwidth": ("bars", few),
        "quality_vs_time": ("quality", sampled),
        "binding_limits": ("quality", sampled),
        "optimality_gap": ("quality", sampled and proven),
    }
    figures = {
        name: Drawing(f"skyhaul.figures.{module}:{name}", module == "first_trial")
        for name, (module, wanted) in drawn.items()
        if wanted
    }
    # A sweep that only lifts limits has no curves to show, and the bars have shown it.
    if not few or any(len({p.swept[key] for p in points} - {None}) > 1 for key in points[0].swept):
        metrics = [*_SWEPT, "solve_time_s"]
        metrics += ["optimum_share", "optimal"] * bool(proven)
        metrics += ["rounds", "messages"] * bool(distributed)
        figures |= {f"sweep_{m}": Drawing("skyhaul.figures.sweeps:sweep", False) for m in metrics}
    return figures
