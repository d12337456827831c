"""The figures stage: which figures suit a study."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from skyhaul import store
from skyhaul.figures import bars, hubs, maps, quality, sweeps
from skyhaul.figures.labels import in_percent, point_label, shortened
from skyhaul.figures.style import save, styled
from skyhaul.metrics.network import first_network
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise, swept_keys

Named = Iterator[tuple[str, Figure]]


def draw_figures(metrics_path: Path, first: StoredPoint, folder: Path) -> None:
    with store.opened(metrics_path) as metrics, styled(first.settings.figures):
        summary, keys = in_percent(summarise(metrics)), swept_keys(metrics)
        summary = summary.assign(**{key: shortened(summary[key]) for key in keys})
        for figures in (_of_one_trial(first, summary[keys].iloc[0]), _of_all(metrics, summary)):
            for name, figure in figures:
                save(figure, folder / name, first.settings.figures)


def _of_one_trial(point: StoredPoint, swept: pd.Series) -> Named:
    networks = {solver: first_network(point, solver) for solver in point.associations}
    trial = "First trial" if point.settings.trials > 1 else "One trial"
    title = f"{trial}\n{point_label(swept, ', ')}".strip()
    yield "association_map", maps.association_map(networks, title)
    network = next(iter(networks.values()))
    if len(network.sites) and 0 < len(network.hubs) <= hubs.MOST_HUBS:
        yield "sites_per_hub", hubs.sites_per_hub(networks, title)
    if curve := hubs.sizing_curve(point, len(network.hubs)):
        yield "sizing", curve


def _of_all(metrics: xr.Dataset, summary: pd.DataFrame) -> Named:
    keys, sampled = swept_keys(metrics), metrics.sizes["trial"] > 1
    yield "rate_and_time", bars.rate_and_time(summary, keys)
    few_points = metrics.sizes["point"] <= bars.MOST_POINTS
    if few_points:
        yield "rate_sites_bandwidth", bars.rate_sites_bandwidth(summary, keys)
    if sampled:
        yield "quality_vs_time", quality.quality_vs_time(summary)
        yield "binding_limits", quality.binding_limits(summary, keys)
        if summary.optimum_share.notna().any():
            yield "optimality_gap", quality.optimality_gap(metrics.optimum_share)
    # A sweep that only lifts limits has no curves to show, and the bars have shown it.
    if any(len(set(summary[key]) - {"null"}) > 1 for key in keys) or not few_points:
        for metric in sweeps.SWEPT_METRICS:
            if summary[metric].notna().any():
                yield f"sweep_{metric}", sweeps.sweep(summary, keys, metric)
