"""Who serves whom, on the ground (the paper's Figure 2)."""

import colorsys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from numpy.typing import NDArray

from skyhaul.errors import counted
from skyhaul.figures.ground import (
    ROOF_RGB,
    ground_picture,
    pixel_centres_m,
    whole_window,
    zone_spots_m,
)
from skyhaul.figures.labels import short_id
from skyhaul.figures.layers import (
    FEEDER,
    OPTICAL_LINK,
    SERVED_SITE,
    Mark,
    Stroke,
    band_stroke,
    has_bands,
    mark_layers,
)
from skyhaul.figures.legend import NO_FLY, SERVED
from skyhaul.figures.map_axes import frame_map
from skyhaul.figures.map_names import Name, write_names
from skyhaul.figures.style import INK, fix_layout, legend_below, looks, panels
from skyhaul.metrics.network import Network, true_xyz_m

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

Entries = dict[str, Any]  # of the legend: an artist by its label

_MOST_NAMES = 30  # of one kind
_MOST_DETAILED_NAMES = 10  # so few hubs get their altitudes, and so few zones their limits
_MANY_SITES = 400  # are too many to tell apart, so they get a close-up
_CLOSE_UP_SITES = 90
_CROWDED_SCALE = 0.2
_MOST_VECTOR_SITES = 5000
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
    entries: Entries = {}
    for ax, (solver, network) in zip(axes, networks.items(), strict=True):
        entries |= _draw(ax, network, window, to_hex(colours[solver]), by_reason=False)
        rate, sites = network.served.demand_mbps.sum(), counted(len(network.served), "site")
        ax.set_title(f"{label_of(solver)}: {rate:,.0f} Mbps, {sites}")
        if not ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("")
    for label in (SERVED_SITE.label, "Link"):
        if label in entries:
            entries[label].set_color("0.5")  # it stands for every solver's colour
    _lay_out(figure, title, entries)
    for ax, network in zip(axes, networks.values(), strict=True):
        _name(ax, network, window, detailed=False)
    return figure


def plan_map(network: Network, title: str, caption: str) -> Figure:
    """With the reason that each unserved site is out. The caption goes under the title."""
    close_up = len(network.sites) > _MANY_SITES
    windows = [whole_window(network, least_ratio=1 if close_up else 0.7)]
    if close_up:
        windows.append(_busiest(network.sites))
    width_m, height_m = np.ptp(windows[0], axis=0)
    figure, axes = panels(len(windows), (6.5, 1.3 + 6.2 * height_m / width_m))
    entries: Entries = {}
    for ax, window in zip(axes, windows, strict=True):
        entries |= _draw(ax, network, window, SERVED, by_reason=True)
    if close_up:
        corner, size = windows[1][0], np.ptp(windows[1], axis=0)
        axes[0].add_patch(Rectangle(corner, *size, fill=False, ec=INK, lw=1.2)).set_zorder(9)
        axes[0].set_title("All sites")
        axes[1].set_title("Close-up of the square")
    _lay_out(figure, title, entries, textwrap.wrap(caption, 118 * len(axes)))
    for ax, window in zip(axes, windows, strict=True):
        _name(ax, network, window, detailed=True)
    return figure


def _lay_out(figure: Figure, title: str, entries: Entries, caption: Sequence[str] = ()) -> None:
    heading = figure.suptitle(title + "\n" * len(caption))  # blank lines keep the caption's room
    legend_below(figure, entries)
    fix_layout(figure)  # first, as the layout misjudges the margins of axes with a fixed shape
    look: dict[str, Any] = {"ha": "center", "va": "bottom", "size": "small", "color": "0.35"}
    figure.axes[0].annotate("\n".join(caption), (0.5, 0), xycoords=heading, **look)
    for ax in figure.axes:
        ax.set_aspect("equal")
        ax.apply_aspect()


def _busiest(sites: pd.DataFrame) -> NDArray:
    """A window on a well-filled place: denser than nine in ten, so not a freak cluster."""
    from scipy.spatial import KDTree  # slow to import, and only large maps need it

    points = np.unique(sites[["x_m", "y_m"]], axis=0)
    centres = points[:: 1 + len(points) // 2000]
    reach_m = KDTree(points).query(centres, [min(_CLOSE_UP_SITES, len(points))], p=np.inf)[0][:, 0]
    chosen = np.argsort(reach_m)[len(centres) // 10]
    return centres[chosen] + np.array([[-1], [1]]) * max(reach_m[chosen], 100)


def _within(table: pd.DataFrame, window: NDArray) -> pd.DataFrame:
    return table[table.x_m.between(*window[:, 0]) & table.y_m.between(*window[:, 1])]


def _draw(ax: Axes, network: Network, window: NDArray, colour: str, by_reason: bool) -> Entries:
    """Draw what lies in the window. With one band, what is served takes `colour`."""
    of_surface = _draw_surface(ax, network.surface, window) if network.surface else {}
    # Of the marks' areas: it falls as the sites crowd.
    scale = np.clip((60 / max(1, len(_within(network.sites, window)))) ** 0.6, 0.045, 1)
    crowded = scale < _CROWDED_SCALE
    if crowded:  # what is served recedes, so that the rest stands out
        hue = colorsys.rgb_to_hls(*to_rgb(colour))[0]
        colour = to_hex(colorsys.hls_to_rgb(hue, 0.72, 0.55))
    rasterized = len(network.sites) > _MOST_VECTOR_SITES

    of_links = {}
    for stroke, segments_m in _strokes(network, colour):
        if len(segments_m):
            of_links[stroke.label] = _draw_lines(ax, stroke, segments_m, scale, rasterized)
    of_marks = {}
    for look, table, rows in mark_layers(network, by_reason):
        if len(nodes := _within(getattr(network, table).iloc[rows], window)):
            look = look._replace(colour=colour) if look == SERVED_SITE else look
            # In a crowd of hubs they go under the sites, so as not to hide those that are out.
            zorder = 2.5 if crowded and table == "hubs" else 3
            own_scale = 1 if table == "mother" else scale
            of_marks[look.label] = _draw_marks(ax, look, nodes, own_scale, zorder, rasterized)
    frame_map(ax, window, network.frame)
    return of_marks | of_links | of_surface


def _strokes(network: Network, colour: str) -> Iterator[tuple[Stroke, NDArray]]:
    """Each kind of link, with its (link, end, 2) places."""

    def segments_m(from_m: NDArray, to_m: NDArray) -> NDArray:
        return np.stack(np.broadcast_arrays(from_m[:, :2], to_m[:, :2]), axis=1)

    hubs = network.hubs
    if len(network.mother):
        yield OPTICAL_LINK, segments_m(true_xyz_m(hubs), true_xyz_m(network.mother))
    serving_m = segments_m(*network.link_ends_m())
    band_of_link = hubs.band.to_numpy()[network.served.hub_index]
    for band in sorted(set(hubs.band)):
        stroke = band_stroke(band, hubs)
        if not has_bands(hubs):
            stroke = stroke._replace(colour=colour)
        yield stroke, serving_m[band_of_link == band]
    yield FEEDER, segments_m(*network.feeder_ends_m())


def _draw_lines(
    ax: Axes, stroke: Stroke, segments_m: NDArray, scale: float, rasterized: bool
) -> Any:
    """Return the legend's artist."""
    width = 0.7 * mpl.rcParams["lines.linewidth"] * stroke.width
    dashes = (0, stroke.dashes) if stroke.dashes else "solid"
    look: dict[str, Any] = {"color": stroke.colour, "ls": dashes, "alpha": stroke.opacity}
    lines = LineCollection(list(segments_m), lw=width * scale**0.4, rasterized=rasterized, **look)
    ax.add_collection(lines)
    return ax.plot([], [], lw=width, **look)[0]


def _draw_marks(
    ax: Axes, mark: Mark, nodes: pd.DataFrame, scale: float, zorder: float, rasterized: bool
) -> Any:
    """Return the legend's artist."""
    area = 1.3 * (mpl.rcParams["lines.markersize"] * mark.size) ** 2
    look: dict[str, Any] = {"marker": mark.marker, "facecolor": mark.colour, "edgecolor": "white"}
    if mark.hollow:
        look |= {"facecolor": "none", "edgecolor": mark.colour}
    edge = 0.9 * np.sqrt(scale) if mark.hollow else 0.6 * scale
    dots = ax.scatter(nodes.x_m, nodes.y_m, area * scale, lw=edge, zorder=zorder, **look)
    dots.set_rasterized(rasterized)
    return ax.scatter([], [], area, lw=0.8, **look)


def _draw_surface(ax: Axes, surface: "Surface", window: NDArray) -> Entries:
    entries: Entries = {}
    look: dict[str, Any]
    if surface.has_terrain or surface.has_buildings:
        picture = ground_picture(surface, window, _GROUND_PIXELS)
        ax.imshow(picture, extent=tuple(window.T.ravel()), aspect="auto")
        ax.grid(visible=False)
    if surface.has_buildings:
        entries["Building, darker if taller"] = Patch(color=np.mean(ROOF_RGB, axis=0) / 255)
    centres_m = pixel_centres_m(window)
    ground_m = np.ma.masked_invalid(surface.ground_m(centres_m))
    if ground_m.count() and np.ptp(ground_m.compressed()) > 2:
        look = {"colors": "#a08c64", "linewidths": 0.3, "linestyles": "solid", "zorder": 0.5}
        lines = ax.contour(centres_m[..., 0], centres_m[..., 1], ground_m, 7, **look)
        first_m, second_m, *_ = lines.levels
        entries[f"Contours, every {second_m - first_m:g} m"] = lines.legend_elements()[0][0]
    look = {"fc": (NO_FLY, 0.16), "ec": NO_FLY, "lw": 0.7}
    for zone, _ in zone_spots_m(surface, window):
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in zone.rings_m))
        ax.add_artist(PathPatch(outline, in_layout=False, **look))
        entries["No-fly zone"] = Patch(**look)
    return entries


def _name(ax: Axes, network: Network, window: NDArray, detailed: bool) -> None:
    tables = network.sites, network.hubs, network.mother, network.candidates
    marks_m = np.vstack([_within(table, window)[["x_m", "y_m"]] for table in tables]).astype(float)
    segments_m = np.concatenate([ends_m for _, ends_m in _strokes(network, SERVED)])
    lines_m = np.linspace(segments_m[:, 0], segments_m[:, 1], 24).reshape(-1, 2)
    write_names(ax, _names(network, window, detailed), marks_m, lines_m)


def _names(network: Network, window: NDArray, detailed: bool) -> Iterator[Name]:
    """The most wanted first. A kind that has too many goes unnamed."""
    hubs = _within(network.hubs, window)
    if len(hubs) <= _MOST_NAMES:
        for _, hub in hubs.iterrows():
            text = short_id(hub.id)
            if detailed and len(hubs) <= _MOST_DETAILED_NAMES:
                text += f"\n{hub.altitude_m:,.0f} m up"
            yield Name(text, hub.x_m, hub.y_m)
    if not detailed:
        return

    sites = _within(network.sites, window).reindex(columns=["id", "x_m", "y_m", "priority"])
    unserved = sites.index.isin(network.unserved.index)
    special = (sites.priority > 0) | ~sites.index.isin(network.to_serve.index)
    for group, most in ((special, _MOST_NAMES), (unserved & ~special, _MOST_DETAILED_NAMES)):
        if group.sum() <= most:
            for _, site in sites[group].iterrows():
                priority = f" (P{site.priority})" if site.priority > 0 else ""
                yield Name(short_id(site.id) + priority, site.x_m, site.y_m)

    zones = zone_spots_m(network.surface, window) if network.surface else []
    if len(zones) <= _MOST_NAMES:
        for zone, (x_m, y_m) in zones:
            lines = textwrap.wrap(zone.name, 26, max_lines=2, placeholder="…")
            if len(zones) <= _MOST_DETAILED_NAMES and (str(zone.floor) or str(zone.ceiling)):
                lines += textwrap.wrap(zone.span, 26)
            yield Name("\n".join(lines), x_m, y_m, NO_FLY)
