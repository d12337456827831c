"""Which figures a study has. That follows from its settings, so each can be asked for by name."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from skyhaul.config.studies import Point
from skyhaul.metrics.definitions import METRICS
from skyhaul.metrics.sweep import axes_of

FORMATS = ("png", "pdf", "svg")
MOST_BAR_GROUPS = 8

# Between kinds, such as radios, the sweep figures say the same with intervals, so these are spared.
_HEAT_OF_NUMBERS = ("served_share", "sites_served", "optimum_share", "jain_index", "coverage_share")
_OF_SEVERAL_METRICS = (
    "rate_and_time",
    "rate_sites_bandwidth",
    "quality_vs_time",
    "binding_limits",
    "optimality_gap",
)


class Drawing(NamedTuple):
    function: str  # as text, so that each figure's code is hashed on its own
    of_first_trial: bool = False  # it needs no other trial, and no metrics
    unasked: bool = True  # if not, it is drawn only when it is named as a target


def figures_for(points: Sequence[Point]) -> dict[str, Drawing]:
    """By name. Every function takes a `Subject`."""
    solvers = {solver.use for point in points for solver in point.settings.solvers}
    proven = bool(solvers & {"milp", "exact"})
    few_points = len(points) <= MOST_BAR_GROUPS

    of_first_trial = ["association_map", "sites_per_hub"]
    if points[0].settings.hubs.target_share:
        of_first_trial.append("sizing")
    figures = {name: Drawing(_function("first_trial", name), True) for name in of_first_trial}

    modules = {"rate_and_time": "bars", "sinr_cdf": "sinr"}
    if few_points:
        modules["rate_sites_bandwidth"] = "bars"
    if any(point.settings.trials > 1 for point in points):
        modules |= {"quality_vs_time": "quality", "binding_limits": "quality"}
        if proven:
            modules["optimality_gap"] = "quality"
    figures |= {name: Drawing(_function(module, name)) for name, module in modules.items()}

    swept = {key: [point.swept[key] for point in points] for key in points[0].swept}
    only_lifts_limits = all(len(set(values) - {None}) <= 1 for values in swept.values())
    if only_lifts_limits and few_points:  # there are no curves to show, and the bars show it all
        return figures
    metrics = _swept_metrics(proven, bool(solvers & {"dm2s", "matching"})) + _own_metrics(points)
    figures |= {f"sweep_{name}": Drawing(_function("sweeps", "sweep")) for name in metrics}
    if len(axes := axes_of(swept)) == 2:
        unasked = ["sum_rate_mbps", *_own_metrics(points)]
        if all(any(_has_numbers(swept[key]) for key in keys) for keys in axes):
            unasked += _HEAT_OF_NUMBERS
        for name in metrics:
            figures[f"heat_{name}"] = Drawing(_function("heat", "heat"), unasked=name in unasked)
    return figures


def labels_read(figure: str, labels: Mapping[str, str], points: Sequence[Point]) -> dict[str, str]:
    """Without those of the metrics that it cannot show, so that no edit to them redraws it."""
    unread = set(_own_metrics(points))
    if figure not in _OF_SEVERAL_METRICS:
        unread |= METRICS.keys()
    unread.discard(figure.removeprefix("sweep_").removeprefix("heat_"))
    return {name: label for name, label in labels.items() if name not in unread}


def idle_labels(points: Sequence[Point]) -> list[str]:
    """A warning for each of `figures.labels` that names nothing in the study."""
    names = [*METRICS, *_own_metrics(points), *points[0].swept]
    for point in points:
        names += [solver.name for solver in point.settings.solvers]
        names += [value for value in point.swept.values() if isinstance(value, str)]
    warnings = []
    for name in points[0].settings.figures.labels:
        if name not in names:
            close = get_close_matches(name, names, n=1)
            hint = f" Did you mean '{close[0]}'?" if close else ""
            warnings.append(
                f"figures.labels: '{name}' is no solver, metric, swept key or swept value of this"
                f" study.{hint}"
            )
    return warnings


def _own_metrics(points: Sequence[Point]) -> list[str]:
    return [*dict.fromkeys(metric.name for point in points for metric in point.settings.metrics)]


def _swept_metrics(proven: bool, distributed: bool) -> list[str]:
    metrics = ["sum_rate_mbps", "served_share", "sites_served", "hubs_used"]
    metrics += ["max_hub_bandwidth_mhz", "jain_index", "coverage_share", "solve_time_s"]
    if proven:
        metrics += ["optimum_share", "optimal"]
    if distributed:
        metrics += ["rounds", "messages"]
    return metrics


def _has_numbers(values: list[float | str | None]) -> bool:
    return any(isinstance(value, float) for value in values)


def _function(module: str, name: str) -> str:
    return f"skyhaul.figures.{module}:{name}"
