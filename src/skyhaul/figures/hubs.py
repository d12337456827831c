"""Figures about the hubs of one trial: what each serves, and how many are needed."""

from collections.abc import Callable, Mapping
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from skyhaul.config.settings import Settings
from skyhaul.figures.labels import short_id
from skyhaul.figures.legend import SERVED
from skyhaul.figures.style import INK, legend_below, panels, remark
from skyhaul.metrics.network import Network

MOST_HUBS = 24
_MOST_DEMANDS = 7


def sites_per_hub(
    networks: Mapping[str, Network], title: str, label_of: Callable[[str], str]
) -> Figure:
    """The paper's Figure 4."""
    import seaborn as sns  # slow to import, and a plan has no need of it

    sites, hubs, *_ = next(iter(networks.values()))
    demand = _demand_classes(sites.demand_mbps)
    classes = list(demand.cat.categories)
    colours = dict(zip(classes, sns.color_palette("cividis_r", len(classes)), strict=True))
    names = [short_id(name, 12) for name in hubs.id]
    figure, axes = panels(len(networks), (max(2.6, 0.2 * len(hubs)), 2.4), sharey=True)
    for ax, (solver, network) in zip(axes, networks.items(), strict=True):
        if len(served := network.served.join(demand.rename("demand"))):
            stacking = {"hue": "demand", "hue_order": classes[::-1], "multiple": "stack"}
            look = {"palette": colours, "shrink": 0.7, "alpha": 1, "edgecolor": "white"}
            sns.histplot(
                served, x="hub_index", discrete=True, legend=False, ax=ax, **stacking, **look
            )
        upright = len(hubs) * max(map(len, names)) > 28
        ax.set_xticks(range(len(hubs)), names, rotation=90 if upright else 0)
        ax.set(
            title=label_of(solver),
            xlabel="Hub",
            ylabel="Sites served",
            xlim=(-0.6, len(hubs) - 0.4),
        )
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(visible=False, axis="x")
    figure.suptitle(title)
    legend_below(figure, {name: Patch(color=own) for name, own in colours.items()}, "Demand (Mbps)")
    return figure


def _demand_classes(demand_mbps: pd.Series) -> pd.Series:
    demand_mbps = demand_mbps.round(6)  # so that classes which differ have names which differ
    if demand_mbps.nunique() <= _MOST_DEMANDS:
        return demand_mbps.astype("category").cat.rename_categories(lambda mbps: f"{mbps:.15g}")
    edges = MaxNLocator(5).tick_values(demand_mbps.min(), demand_mbps.max())
    names = [f"{low:.12g} to {high:.12g}" for low, high in pairwise(edges)]
    return pd.cut(demand_mbps, edges, labels=names, include_lowest=True)


def sizing_figure(shares: pd.Series, chosen: int, settings: Settings) -> Figure:
    """The share of demand served by each hub count that was tried, against the target."""
    if shares.empty:
        return remark("There is no demand, so no hub count was tried.")
    figure, (ax,) = panels(1, (4.4, 2.8))
    percent, target = shares * 100, 100 * (settings.hubs.target_share or 0)
    best = percent[percent.index >= min(chosen, percent.index.max())].iloc[0]
    entries = {
        "Counts tried": ax.plot(percent, marker="o", color=SERVED, mec="white")[0],
        f"Target: {target:g}%": ax.axhline(target, color=INK, ls="--", lw=0.8),
        f"Chosen: {chosen:,}": ax.scatter(chosen, best, 130, fc="none", ec=INK, zorder=3),
    }
    served = "Demand served in the weakest case" if settings.hubs.target_under else "Demand served"
    ax.set(xlabel="Hubs", ylabel=f"{served} (%)", title="Demand served against hub count")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.margins(0.08)
    legend_below(figure, entries)
    return figure
