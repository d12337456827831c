"""Who serves whom, on the ground (the paper's Figure 2)."""

import colorsys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from skyhaul.errors import counted
from skyhaul.figures.ground import ROOF_RGB, ground_picture, pixel_centres_m, whole_window
from skyhaul.figures.labels import short_id
from skyhaul.figures.legend import NO_FLY, OBSTACLES, OPTICAL, SERVED
from skyhaul.figures.style import INK, fix_layout, legend_below, looks, panels, plain_numbers
from skyhaul.metrics.network import Network, true_xyz_m

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_FEW_HUBS = 30  # are named on the map
_VERY_FEW = 10
_MANY_SITES = 400  # are too many to tell apart, so they get a close-up
_CLOSE_UP_SITES = 90
_GROUND_PIXELS = 1100


def association_map(
    networks: Mapping[str, Network], title: str, label_of: Callable[[str], str]
) -> Figure:
    """A panel for each solver, on the same trial."""
    figure, axes = panels(len(networks), (3.2, 3.8), sharey=True)
    colours, _ = looks(list(networks))
    first = next(iter(networks.values()))
    window = whole_window(first)
    if len(first.sites) > _MANY_SITES:
        window, title = _busiest(first.sites), f"{title}\nA close-up; the totals are of all sites"
    entries: dict[str, Any] = {}
    for ax, (solver, network) in zip(axes, networks.items(), strict=True):
        entries |= _draw(ax, network, window, colours[solver], by_reason=False)
        rate, sites = network.served.demand_mbps.sum(), counted(len(network.served), "site")
        ax.set_title(f"{label_of(solver)}: {rate:,.0f} Mbps, {sites}")
        if not ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("")
    if "Served site" in entries:
        entries["Served site"].set_color("0.5")  # it stands for every solver's colour
    return _finished(figure, title, entries)


def plan_map(network: Network, title: str, caption: str) -> Figure:
    """With the reason that each unserved site is out. The caption goes under the title."""
    close_up = len(network.sites) > _MANY_SITES
    whole = whole_window(network, least_ratio=1 if close_up else 0.7)
    width_m, height_m = np.ptp(whole, axis=0)
    figure, axes = panels(1 + close_up, (6.5, 1.3 + 6.2 * height_m / width_m))
    entries = _draw(axes[0], network, whole, SERVED, by_reason=True)
    if close_up:
        window = _busiest(network.sites)
        entries |= _draw(axes[1], network, window, SERVED, by_reason=True)
        axes[0].add_patch(Rectangle(window[0], *np.ptp(window, axis=0), fill=False, ec=INK, lw=1.2))
        axes[0].patches[-1].set_zorder(9)
        axes[0].set_title("All sites")
        axes[1].set_title("Close-up of the square")
    return _finished(figure, title, entries, textwrap.wrap(caption, 118 * len(axes)))


def _finished(
    figure: Figure, title: str, entries: dict[str, Any], caption: Sequence[str] = ()
) -> Figure:
    heading = figure.suptitle(title + "\n" * len(caption))  # blank lines keep the caption's room
    legend_below(figure, entries)
    fix_layout(figure)  # first, as the layout misjudges the margins of axes with a fixed shape
    look: dict[str, Any] = {"ha": "center", "va": "bottom", "size": "small", "color": "0.35"}
    figure.axes[0].annotate("\n".join(caption), (0.5, 0), xycoords=heading, **look)
    for ax in figure.axes:
        ax.set_aspect("equal")
    return figure


def _busiest(sites: pd.DataFrame) -> np.ndarray:
    """A window on a well-filled place: denser than nine in ten, so not a freak cluster."""
    from scipy.spatial import KDTree  # slow to import, and only large maps need it

    points = np.unique(sites[["x_m", "y_m"]], axis=0)
    centres = points[:: 1 + len(points) // 2000]
    reach_m = KDTree(points).query(centres, [min(_CLOSE_UP_SITES, len(points))], p=np.inf)[0][:, 0]
    chosen = np.argsort(reach_m)[len(centres) // 10]
    return centres[chosen] + np.array([[-1], [1]]) * max(reach_m[chosen], 100)


def _draw(
    ax: Axes, network: Network, window: np.ndarray, colour: Any, by_reason: bool
) -> dict[str, Any]:
    """Draw what lies in the window, and return the legend's entries."""
    entries = _draw_surface(ax, network.surface, window) if network.surface else {}
    sites, hubs, mother = (_within(table, window) for table in network[:3])
    seen = Network(sites, hubs, mother, None)
    scale = np.clip((60 / max(1, len(seen.sites))) ** 0.6, 0.045, 1)
    if crowded := scale < 0.2:  # what is served recedes, so that the rest stands out
        colour = colorsys.hls_to_rgb(colorsys.rgb_to_hls(*to_rgb(colour))[0], 0.72, 0.55)
    width, raster = 0.7 * mpl.rcParams["lines.linewidth"] * scale**0.4, len(network.sites) > 5000
    paths = [_draw_lines(ax, *network.link_ends_m(), color=colour, lw=width, rasterized=raster)]
    if len(network.mother):
        dashed: dict[str, Any] = {"color": OPTICAL, "ls": (0, (4, 2))}
        ends_m = np.broadcast_arrays(true_xyz_m(network.hubs), true_xyz_m(network.mother))
        paths.append(_draw_lines(ax, *ends_m, lw=1.3 * width, alpha=1 - 0.7 * crowded, **dashed))
        entries["Optical link"] = ax.plot([], [], **dashed)[0]

    area = mpl.rcParams["lines.markersize"] ** 2 * (1.5 if by_reason else 1)
    marks = {}
    for label, table, marker, face, edge, size in _layers(seen, colour, by_reason, crowded):
        if len(table):
            look = {"marker": marker, "color": face, "edgecolor": edge}
            look["zorder"] = 4 if "altitude_m" in table and not crowded else 3  # hubs on top
            dots = ax.scatter(table.x_m, table.y_m, area * size * scale, lw=0.8 * scale, **look)
            dots.set_rasterized(raster)
            marks[label] = ax.scatter([], [], area * min(size, 3), lw=0.8, **look)
    if len(seen.hubs) <= _FEW_HUBS:
        points = [table[["x_m", "y_m"]] for table in (sites, hubs, mother)]
        _write_names(ax, _names(seen, by_reason), np.vstack(points + paths), window)
    _frame(ax, window)
    return marks | entries


def _draw_lines(ax: Axes, from_m: np.ndarray, to_m: np.ndarray, **look: Any) -> np.ndarray:
    """Return (point, 2) places along the lines, for names to avoid."""
    ends_m = from_m[:, :2], to_m[:, :2]
    ax.add_collection(LineCollection(list(np.stack(ends_m, 1)), **look))
    return np.linspace(*ends_m, 16).reshape(-1, 2)


def _draw_surface(ax: Axes, surface: "Surface", window: np.ndarray) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    look: dict[str, Any]
    if surface.has_terrain or surface.has_buildings:
        picture = ground_picture(surface, window, _GROUND_PIXELS)
        ax.imshow(picture, extent=tuple(window.T.ravel()), aspect="auto")
        ax.grid(visible=False)
    if surface.has_buildings:
        entries["Building, darker if taller"] = Patch(color=np.mean(ROOF_RGB, axis=0) / 255)
    ground_m = np.ma.masked_invalid(surface.ground_m(centres_m := pixel_centres_m(window)))
    if ground_m.count() and np.ptp(ground_m.compressed()) > 2:
        look = {"colors": "#a08c64", "linewidths": 0.3, "linestyles": "solid", "zorder": 0.5}
        lines = ax.contour(centres_m[..., 0], centres_m[..., 1], ground_m, 7, **look)
        first_m, second_m, *_ = lines.levels
        entries[f"Contours, every {second_m - first_m:g} m"] = lines.legend_elements()[0][0]
    if surface.no_fly_rings:
        look = {"fc": (NO_FLY, 0.16), "ec": NO_FLY, "lw": 0.7}
        ax.add_collection(PolyCollection(surface.no_fly_rings, **look))
        entries["No-fly zone"] = Patch(**look)
    return entries


def _layers(seen: Network, colour: Any, by_reason: bool, crowded: bool) -> Iterator[tuple]:
    """Each kind of point: its label, rows, marker, face, edge and relative size."""
    sites, hubs, mother, *_ = seen
    yield "Served site", seen.served, "o", colour, colour if crowded else "white", 1
    yield "Hub", hubs[hubs.links > 0], "^", INK, "white", 1.6 if crowded else 3
    yield "Unused hub", hubs[hubs.links == 0], "^", "white", INK, 2
    yield "Mother hub", mother, "*", OPTICAL, "white", 30 if crowded else 6
    if not by_reason:
        yield "Unserved site", sites[sites.hub_index < 0], "o", "white", "0.35", 1
        return
    for reason, (words, _, _, marker, own) in OBSTACLES.items():
        yield f"Unserved: {words}", sites[sites.reason == reason], marker, own, own, 1.5 + crowded


def _within(table: pd.DataFrame, window: np.ndarray) -> pd.DataFrame:
    return table[table.x_m.between(*window[:, 0]) & table.y_m.between(*window[:, 1])]


def _names(seen: Network, detailed: bool) -> Iterator[tuple[str, float, float]]:
    """The hubs' names. A plan adds altitudes and the unserved sites, where there is room."""
    roomy = detailed and len(seen.hubs) <= _VERY_FEW
    for hub in seen.hubs.itertuples():
        yield short_id(hub.id) + f"\n{hub.altitude_m:,.0f} m" * roomy, hub.x_m, hub.y_m
    unserved = seen.sites[seen.sites.hub_index < 0]
    if roomy and len(unserved) <= _VERY_FEW:
        yield from zip(map(short_id, unserved.id), unserved.x_m, unserved.y_m, strict=True)


def _write_names(
    ax: Axes, names: Iterable[tuple[str, float, float]], drawn: np.ndarray, window: np.ndarray
) -> None:
    """Each name goes to the side of its point that has the most room."""
    sides = {("left", "center"): (1, 0), ("right", "center"): (-1, 0)}
    sides |= {("center", "bottom"): (0, 1), ("center", "top"): (0, -1)}
    steps, halo = np.array(list(sides.values())), [withStroke(linewidth=2, foreground="white")]
    for name, x_m, y_m in names:
        spots = np.array([x_m, y_m]) + 0.04 * np.ptp(window[:, 0]) * steps
        room = np.linalg.norm(spots[:, None] - drawn, axis=2)
        ends = 2 * spots - [x_m, y_m]
        outside = ((ends < window[0]) | (ends > window[1])).any(axis=1)
        best = int(np.lexsort(((np.maximum(room, 1e-9) ** -4.0).sum(axis=1), outside))[0])
        drawn = np.vstack([drawn, *[spots[best]] * 20])  # a name is far worse to meet than a line
        text = ax.annotate(name, (x_m, y_m), tuple(6 * steps[best]), textcoords="offset points")
        across, up = list(sides)[best]
        text.set(ha=across, va=up, size="small", path_effects=halo, in_layout=False, zorder=5)


def _frame(ax: Axes, window: np.ndarray) -> None:
    ax.set(xlim=window[:, 0], ylim=window[:, 1], xlabel="x (m)", ylabel="y (m)")
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(plain_numbers())
