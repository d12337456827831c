"""The deployment stage: a batch of trials as one dataset."""

from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.hubs import Region, draw_hubs, hub_count
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.sites import draw_demands, draw_sites
from skyhaul.deployment.standing import judge_given_hubs, site_heights_m
from skyhaul.deployment.streams import Purpose, Stream, streams
from skyhaul.positions.read import Positions, read_hubs, read_sites
from skyhaul.propagation import coverage_radius_m
from skyhaul.store import described, padded

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Placement(NamedTuple):
    """One trial's (hub, 3) positions, and the share served by each hub count that was tried."""

    hub_xyz_m: NDArray
    tried: Mapping[int, float] = MappingProxyType({})


# From a trial's sites, a hub count and a random stream.
Placer = Callable[[Scene, int, Stream], Placement]


def generate_deployment(
    settings: Settings, trials: range, place: Placer | None = None, surface: "Surface | None" = None
) -> xr.Dataset:
    """Trials differ in size, so each is padded with NaN past its `site_count` and `hub_count`."""
    site_file = read_sites(settings.sites) if settings.sites.file else None
    hub_file = read_hubs(settings.hubs, site_file) if settings.hubs.file else None
    sites = _sites(settings, trials, site_file)
    site_xy_m = padded(sites)
    demand_mbps = _demands(settings, trials, site_xy_m, site_file)
    height_m, notes = np.zeros(site_xy_m.shape[1]), []
    if surface and site_file:
        height_m, notes = site_heights_m(site_file.table, settings.sites.height_m, surface)
    ground_m = surface.ground_m(site_xy_m) if surface else 0 * demand_mbps
    counts = map(hub_count, map(len, sites), np.nansum(demand_mbps, 1).tolist(), repeat(settings))
    each = streams(settings.seed, Purpose.HUBS, trials)
    if hub_file:
        table = hub_file.table.reindex(columns=["x_m", "y_m", "altitude_m"])
        fixed = table.fillna({"altitude_m": settings.hubs.altitude_m}).to_numpy(float)
        placements = [Placement(fixed)] * len(trials)
    elif place:
        site_xyz_m, frame = (
            np.dstack([site_xy_m, ground_m + height_m]),
            site_file and site_file.frame,
        )
        scenes = (
            Scene(xyz_m[: len(own)], demands[: len(own)], surface, frame, trial)
            for own, xyz_m, demands, trial in zip(
                sites, site_xyz_m, demand_mbps, trials, strict=True
            )
        )
        placements = list(map(place, scenes, counts, each))
    else:
        region = _region(settings, sites)
        placements = [
            Placement(draw_hubs(stream, count, region, settings))
            for count, stream in zip(counts, each, strict=True)
        ]
    hub_xyz_m = padded([placement.hub_xyz_m for placement in placements])
    by_site, by_hub = ("trial", "site"), ("trial", "hub")
    site_counts = [len(own) for own in sites]
    hub_counts = [len(placement.hub_xyz_m) for placement in placements]
    dataset = xr.Dataset(
        {
            "site_count": described("trial", site_counts, "Number of sites"),
            "site_x_m": described(by_site, site_xy_m[..., 0], "Site x", "m"),
            "site_y_m": described(by_site, site_xy_m[..., 1], "Site y", "m"),
            "demand_mbps": described(by_site, demand_mbps, "Demand", "Mbps"),
            "hub_count": described("trial", hub_counts, "Number of hubs"),
            "hub_x_m": described(by_hub, hub_xyz_m[..., 0], "Hub x", "m"),
            "hub_y_m": described(by_hub, hub_xyz_m[..., 1], "Hub y", "m"),
            "hub_altitude_m": described(by_hub, hub_xyz_m[..., 2], "Hub altitude", "m"),
        },
        coords={"trial": np.array(trials)},
    )
    if settings.hubs.target_share:
        dataset.update(_search(placements))
    if surface and site_file:
        notes += judge_given_hubs(hub_file.table.id, fixed, surface) if hub_file else []
        under_hub_m = surface.ground_m(hub_xyz_m[..., :2])
        height_m = np.broadcast_to(height_m, demand_mbps.shape)
        dataset["site_height_m"] = described(by_site, height_m, "Antenna above the ground", "m")
        dataset["site_ground_m"] = described(by_site, ground_m, "Elevation at the site", "m")
        dataset["hub_ground_m"] = described(by_hub, under_hub_m, "Elevation under the hub", "m")
        dataset.attrs.update(notes="\n".join(notes))
    return _named(_named(dataset, "site", site_file), "hub", hub_file)


def _sites(settings: Settings, trials: range, file: Positions | None) -> list[NDArray]:
    if file:
        return [file.table[["x_m", "y_m"]].to_numpy(float)] * len(trials)
    each = streams(settings.seed, Purpose.SITES, trials)
    return [draw_sites(stream, settings.area, settings.sites) for stream in each]


def _demands(
    settings: Settings, trials: range, site_xy_m: NDArray, file: Positions | None
) -> NDArray:
    each = streams(settings.seed, Purpose.DEMANDS, trials)
    demand_mbps = draw_demands(each, site_xy_m.shape[1], settings.sites)
    if file and "demand_mbps" in file.table:
        given = file.table.demand_mbps.to_numpy(float)
        demand_mbps = np.where(np.isnan(given), demand_mbps, given)
    return np.where(np.isnan(site_xy_m[..., 0]), np.nan, demand_mbps)


def _region(settings: Settings, sites: Sequence[NDArray]) -> Region:
    """Random hubs cover the area, or the bounding box of the sites in a file."""
    corner_m, size_m = np.zeros(2), (settings.area.width_m, settings.area.height_m)
    if settings.sites.file:
        corner_m, size_m = sites[0].min(axis=0), np.ptp(sites[0], axis=0).tolist()
    radius_m = coverage_radius_m(settings.hubs.altitude_m, settings.channel)
    return Region(corner_m, size_m[0], size_m[1], radius_m)


def _search(placements: Sequence[Placement]) -> dict[str, xr.Variable]:
    tried = padded([np.reshape(sorted(p.tried.items()), (-1, 2)) for p in placements])
    by_try = ("trial", "attempt")
    return {
        "tried_hubs": described(by_try, tried[..., 0], "Hub count tried"),
        "tried_share": described(by_try, tried[..., 1], "Share of demand that it served"),
    }


def _named(dataset: xr.Dataset, node: str, file: Positions | None) -> xr.Dataset:
    """Label the sites or hubs with their file's ids and degrees, or else number them."""
    if not file:
        ids = [f"{node[0]}{k + 1}" for k in range(dataset.sizes[node])]
        return dataset.assign_coords({f"{node}_id": (node, ids)})
    labels = {f"{node}_id": xr.Variable(node, file.table.id.to_numpy(object))}
    if file.frame:
        dataset.attrs.update(origin_latitude=file.frame.latitude)
        dataset.attrs.update(origin_longitude=file.frame.longitude)
        for name, units in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
            labels[f"{node}_{name}"] = described(node, file.table[name], name.title(), units)
    return dataset.assign_coords(labels)
