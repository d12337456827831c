"""Who serves whom, on the ground (the paper's Figure 2)."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from skyhaul.figures.style import INK, PALETTE, legend_below, looks, panels, plain_numbers
from skyhaul.metrics.network import Network

_FEW_HUBS = 30  # are named on the map
_MANY_SITES = 400  # are too many to tell apart, so a close-up joins the map
_CLOSE_UP_SITES = 90
_UNSERVED = {
    "no_usable_link": ("no usable link", "X", PALETTE[3]),
    "hub_bandwidth": ("hub bandwidth", "s", PALETTE[1]),
    "hub_links": ("hub links", "D", PALETTE[4]),
    "backhaul": ("backhaul", "P", PALETTE[2]),
    "left_by_solver": ("left by the solver", "v", PALETTE[5]),
}


def association_map(networks: Mapping[str, Network], title: str) -> Figure:
    """A panel for each solver, on the same trial."""
    figure, axes = panels(len(networks), (3.2, 3.7), sharey=True)
    colours, _ = looks(list(networks))
    entries: dict[str, Any] = {}
    for ax, (solver, network) in zip(axes, networks.items(), strict=True):
        window = _whole(network)
        entries |= _draw(ax, network, window, colours[solver], by_reason=False)
        served = network.served
        ax.set_title(f"{solver}: {served.demand_mbps.sum():,.0f} Mbps, {len(served):,} sites")
        if not ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("")
    figure.suptitle(title)
    if entries:
        legend_below(figure, entries)
        for handle in figure.legends[0].legend_handles:
            if handle and handle.get_label() == "Served site":
                handle.set_color("0.5")  # type: ignore[attr-defined]
    return figure


def plan_map(network: Network, title: str) -> Figure:
    """With the reason that each unserved site is out."""
    close_up = len(network.sites) > _MANY_SITES
    figure, axes = panels(1 + close_up, (6, 6.2))
    entries = _draw(axes[0], network, _whole(network), PALETTE[0], by_reason=True)
    if close_up:
        window = _busiest(network.sites)
        entries |= _draw(axes[1], network, window, PALETTE[0], by_reason=True)
        axes[0].add_patch(Rectangle(window[0], *np.ptp(window, axis=0), fill=False, ec=INK, lw=1.2))
        axes[0].patches[-1].set_zorder(9)
        axes[0].set_title("All sites")
        axes[1].set_title("Close-up of the square")
    figure.suptitle(title)
    legend_below(figure, entries)
    return figure


def _whole(network: Network) -> np.ndarray:
    """The lower and upper corner of a window on everything, never much longer than wide."""
    points = np.vstack([table[["x_m", "y_m"]] for table in network])
    points = points if len(points) else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    half = np.full(2, 0.58 * max(*(high - low), 200))
    return (low + high) / 2 + np.array([-half, half])


def _busiest(sites: pd.DataFrame) -> np.ndarray:
    """A window on a well-filled place: denser than nine in ten, so not a freak cluster."""
    from scipy.spatial import KDTree

    points = np.unique(sites[["x_m", "y_m"]], axis=0)
    centres = points[:: 1 + len(points) // 2000]
    reach_m = KDTree(points).query(centres, [min(_CLOSE_UP_SITES, len(points))], p=np.inf)[0][:, 0]
    chosen = np.argsort(reach_m)[len(centres) // 10]
    return centres[chosen] + np.array([[-1], [1]]) * max(reach_m[chosen], 100)


def _draw(
    ax: Axes, network: Network, window: np.ndarray, colour: Any, by_reason: bool
) -> dict[str, Any]:
    """Draw what lies in the window, and return the legend's entries."""
    sites, hubs = (_within(table, window) for table in network)
    crowding = np.clip((60 / max(1, len(sites))) ** 0.6, 0.045, 1)
    area = mpl.rcParams["lines.markersize"] ** 2 * (1.5 if by_reason else 1) * crowding
    served = network.served
    ends = served[["x_m", "y_m"]], network.hubs.loc[served.hub_index, ["x_m", "y_m"]]
    dense: dict[str, Any] = {"rasterized": len(network.sites) > 5000}
    width = mpl.rcParams["lines.linewidth"] * 0.7 * crowding**0.4
    ax.add_collection(LineCollection(list(np.stack(ends, 1)), color=colour, lw=width, **dense))

    out = sites[sites.hub_index < 0]
    layers = {"Served site": (sites[sites.hub_index >= 0], "o", colour, colour, 1.0)}
    layers["Hub"] = (hubs[hubs.links > 0], "^", INK, "white", 2.6 if crowding > 0.3 else 1.3)
    layers["Unused hub"] = (hubs[hubs.links == 0], "^", "white", INK, 2)
    if by_reason:
        for reason, (words, marker, own) in _UNSERVED.items():
            layers[f"Unserved: {words}"] = (out[out.reason == reason], marker, own, own, 1.5)
    else:
        layers["Unserved site"] = (out, "o", "white", "0.35", 1)
    entries = {}
    for label, (table, marker, face, edge, size) in layers.items():
        if len(table):
            look = {"marker": marker, "color": face, "edgecolor": edge, "label": label}
            ax.scatter(
                table.x_m, table.y_m, area * size, lw=crowding * 0.8, zorder=3, **look, **dense
            )
            entries[label] = ax.scatter([], [], area / crowding * size, lw=0.8, **look)
    if len(hubs) <= _FEW_HUBS:
        links = np.linspace(*ends, 12).reshape(-1, 2)
        _name_hubs(
            ax, hubs, np.vstack([sites[["x_m", "y_m"]], links]), window, with_altitude=by_reason
        )
    _frame(ax, window)
    return entries


def _within(table: pd.DataFrame, window: np.ndarray) -> pd.DataFrame:
    return table[table.x_m.between(*window[:, 0]) & table.y_m.between(*window[:, 1])]


def _name_hubs(
    ax: Axes, hubs: pd.DataFrame, drawn: np.ndarray, window: np.ndarray, with_altitude: bool
) -> None:
    """Each name goes to the side of its hub that has the most room."""
    span_m = np.ptp(window[:, 0])
    taken = [*drawn, *hubs[["x_m", "y_m"]].to_numpy()]
    sides = {("left", "center"): (1, 0), ("right", "center"): (-1, 0)}
    sides |= {("center", "bottom"): (0, 1), ("center", "top"): (0, -1)}
    halo = [withStroke(linewidth=2, foreground="white")]
    for hub in hubs.itertuples():
        name = hub.id if len(hub.id) <= 12 else f"{hub.id[:11]}…"
        name += f"\n{hub.altitude_m:,.0f} m" * with_altitude
        spots = np.array([hub.x_m, hub.y_m]) + 0.045 * span_m * np.array(list(sides.values()))
        room = np.linalg.norm(spots[:, None] - np.array(taken), axis=2)
        best = int((1 / np.maximum(room, 1e-9) ** 4).sum(axis=1).argmin())
        (across, up), step = list(sides.items())[best]
        taken.append(spots[best])
        place = {
            "xytext": 6 * np.array(step),
            "textcoords": "offset points",
            "ha": across,
            "va": up,
        }
        text = ax.annotate(name, (hub.x_m, hub.y_m), size="small", path_effects=halo, **place)
        text.set_in_layout(False)


def _frame(ax: Axes, window: np.ndarray) -> None:
    ax.set(xlim=window[:, 0], ylim=window[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(plain_numbers())
