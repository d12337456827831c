"""The tightest links of a plan, from the side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from skyhaul.figures.labels import short_id
from skyhaul.figures.legend import NO_FLY, SERVED
from skyhaul.figures.side_view import SideView, side_view
from skyhaul.figures.style import INK, legend_below, panels, plain_numbers, remark
from skyhaul.metrics.network import Network
from skyhaul.surface.tracing import FRESNEL_SHARE

_MOST_LINKS = 4
_GROUND, _BUILDINGS, _BESIDE = "#d9cba8", "#8c8c8c", "#cfcfcf"


def link_profiles(network: Network, wavelength_m: float) -> Figure:
    """A row for each link or feeder: the whole of it, and its tightest point to scale."""
    surface, served, fed = network.surface, network.served, network.fed
    if served.empty or not surface:
        return remark("No site is served, so there is no link to show.")
    site_m, hub_m = np.concatenate([network.link_ends_m(), network.feeder_ends_m()], axis=1)
    site_ids = [*served.id, *network.sites.id.iloc[fed.gateway_index]]
    hub_ids = [*network.hubs.id.iloc[served.hub_index], *fed.id]
    clearance_m = surface.clearance_m(site_m, hub_m, wavelength_m)
    # On open ground every link is tightest at its own mast, so the rest of the way breaks ties.
    further_m = surface.clearance_m(site_m + 0.1 * (hub_m - site_m), hub_m, 0.0)
    tightest = np.lexsort((further_m, clearance_m.round(1)))[:_MOST_LINKS]

    figure, axes = panels(2 * len(tightest), (3.6, 1.6), columns=2)
    entries: dict[str, Any] = {}
    for whole, close, link in zip(axes[::2], axes[1::2], tightest, strict=True):
        view = side_view(surface, site_m[link], hub_m[link], wavelength_m)
        entries |= _draw(whole, view, view.whole_box_m())
        _draw(close, view, view.close_box_m())
        close.set_aspect("equal", adjustable="box")
        whole.set_title(f"{short_id(site_ids[link])} to {short_id(hub_ids[link], 12)}")
        whole.set_ylabel("Height (m)")
        close.set_title(f"Clear by {np.floor(clearance_m[link] * 100) / 100:,.2f} m")
    for ax in axes[-2:]:
        ax.set_xlabel("Distance from the site (m)")
    figure.suptitle("The tightest links from the side, and each one's tightest point to scale")
    legend_below(figure, entries)
    return figure


def _draw(ax: Axes, view: SideView, box_m: NDArray) -> dict[str, Any]:
    """Draw what lies between two corners, and return the legend's entries."""
    distance_m, (site_m, hub_m) = view.distance_m, view.ends_m
    entries: dict[str, Any] = {}
    layers = [
        ("Ground", box_m[0, 1], view.ground_m, _GROUND),
        ("Buildings", view.ground_m, view.top_m, _BUILDINGS),
        ("Buildings beside the ray", view.top_m, view.beside_m, _BESIDE),
    ]
    for label, low_m, high_m, colour in layers:
        if (high_m > low_m).any():
            entries[label] = ax.fill_between(distance_m, low_m, high_m, fc=colour, lw=0)
    (zone,) = ax.fill(*view.zone_m().T, fc=SERVED, alpha=0.25, lw=0)
    (ray,) = ax.plot(*view.ends_m.T, c=SERVED, lw=0.8)
    entries[f"Ray and {FRESNEL_SHARE} Fresnel zone"] = zone, ray
    (entries["Tightest point"],) = ax.plot(
        *view.tightest_m, "o", ms=10, mfc="none", mec=NO_FLY, mew=1
    )
    ax.vlines(0, view.top_m[0], site_m[1], INK, lw=0.8)
    (entries["Site"],) = ax.plot(*site_m, "o", ms=5, c=SERVED)
    (entries["Hub"],) = ax.plot(*hub_m, "^", ms=7, c=INK)
    ax.set(xlim=box_m[:, 0], ylim=box_m[:, 1])
    ax.locator_params(nbins=4)
    ax.xaxis.set_major_formatter(plain_numbers())
    ax.yaxis.set_major_formatter(plain_numbers())
    return entries
