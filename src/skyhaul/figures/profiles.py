"""The tightest links of a plan, from the side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from skyhaul.figures.labels import short_id
from skyhaul.figures.legend import NO_FLY, SERVED
from skyhaul.figures.style import INK, legend_below, panels, plain_numbers, remark
from skyhaul.metrics.network import Network
from skyhaul.surface.surface import Profile
from skyhaul.surface.tracing import FRESNEL_SHARE

_MOST_LINKS = 6


def link_profiles(network: Network, wavelength_m: float) -> Figure:
    """The network has a surface, and its sites have `clearance_m`."""
    served, (site_m, hub_m) = network.served, network.link_ends_m()
    if served.empty or not network.surface:
        return remark("No site is served, so there is no link to show.")
    # On open ground every link is tightest at its own mast, so the rest of the way breaks ties.
    further_m = network.surface.clearance_m(site_m + 0.1 * (hub_m - site_m), hub_m, 0.0)
    tightest = np.lexsort((further_m, served.clearance_m.round(1)))[:_MOST_LINKS]
    figure, axes = panels(len(tightest), (3.8, 1.9), columns=2)
    entries: dict[str, Any] = {}
    for ax, link in zip(axes, tightest, strict=True):
        profile, site = network.surface.profile(site_m[link], hub_m[link]), served.iloc[link]
        entries |= _draw(ax, profile, site_m[link, 2], hub_m[link, 2], wavelength_m)
        ends = f"{short_id(site.id)} to {short_id(network.hubs.id[site.hub_index])}"
        ax.set_title(f"{ends}: clear by {np.floor(site.clearance_m * 100) / 100:,.2f} m")
    figure.suptitle("The tightest links, from the side")
    legend_below(figure, entries)
    return figure


def _draw(
    ax: Axes, profile: Profile, site_m: float, hub_m: float, wavelength_m: float
) -> dict[str, Any]:
    """Draw a link between two true heights, and return the legend's entries."""
    distance_m, ground_m, top_m = profile
    along: NDArray = np.linspace(0, 1, 101)
    path_m, line_m = along * distance_m[-1], site_m + along * (hub_m - site_m)
    length_m = np.hypot(distance_m[-1], hub_m - site_m)
    zone_m = FRESNEL_SHARE * np.sqrt(wavelength_m * length_m * along * (1 - along))
    low_m, high_m = np.nanmin(ground_m), max(np.nanmax(top_m), site_m, hub_m)
    floor_m, roof_m = low_m - 0.08 * (high_m - low_m), high_m + 0.1 * (high_m - low_m)

    entries: dict[str, Any] = {}
    entries["Ground"] = ax.fill_between(distance_m, floor_m, ground_m, fc="#d9cba8", lw=0)
    if (top_m > ground_m).any():
        entries["Buildings"] = ax.fill_between(distance_m, ground_m, top_m, fc="0.55", lw=0)
    zone = ax.fill_between(path_m, line_m - zone_m, line_m + zone_m, fc=SERVED, alpha=0.25, lw=0)
    entries[f"Link and {FRESNEL_SHARE} Fresnel zone"] = zone, *ax.plot(path_m, line_m, c=SERVED)
    tightest = np.nanargmin(np.interp(distance_m, path_m, line_m - zone_m) - top_m)
    ring: dict[str, Any] = {"s": 110, "fc": "none", "ec": NO_FLY, "zorder": 4}
    entries["Tightest point"] = ax.scatter(distance_m[tightest], top_m[tightest], **ring)
    ax.vlines(0, ground_m[0], site_m, INK, lw=0.8)
    entries["Site"] = ax.scatter(0, site_m, 22, c=SERVED, zorder=3)
    entries["Hub"] = ax.scatter(distance_m[-1], hub_m, 45, c=INK, marker="^", zorder=3)
    ax.set(xlabel="Distance from the site (m)", ylabel="Height (m)", ylim=(floor_m, roof_m))
    ax.margins(x=0.03)
    ax.locator_params(nbins=4)
    ax.xaxis.set_major_formatter(plain_numbers())
    ax.yaxis.set_major_formatter(plain_numbers())
    return entries
