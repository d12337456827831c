"""The deployment stage: a batch of trials as one dataset."""

from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.channel.propagation import coverage_radius_m
from skyhaul.config.settings import Settings
from skyhaul.deployment.hubs import Region, draw_hubs, hub_count
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.sites import draw_demands, draw_sites
from skyhaul.deployment.standing import judge_given_hubs, site_heights_m
from skyhaul.deployment.streams import Purpose, Stream, streams
from skyhaul.positions.read import Positions, read_hubs, read_sites
from skyhaul.store import described, padded

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_BY_SITE, _BY_HUB = ("trial", "site"), ("trial", "hub")


class Placement(NamedTuple):
    """One trial's (hub, 3) positions, and what a search for the fewest hubs found on the way."""

    hub_xyz_m: NDArray
    tried: Mapping[int, float] = MappingProxyType({})  # the least share, by hub count
    least_hubs: int = 0
    share_under: Mapping[str, float] = MappingProxyType({})  # by condition, for these hubs
    notes: Sequence[str] = ()


# From a trial's sites, a hub count and a random stream.
Placer = Callable[[Scene, int, Stream], Placement]


def generate_deployment(
    settings: Settings, trials: range, place: Placer | None = None, surface: "Surface | None" = None
) -> xr.Dataset:
    """Trials differ in size, so each is padded with NaN past its `site_count` and `hub_count`."""
    site_file = read_sites(settings.sites, heights=bool(surface)) if settings.sites.file else None
    hub_file = read_hubs(settings.hubs, site_file) if settings.hubs.file else None
    sites = _sites(settings, trials, site_file)
    site_xy_m, site_counts = padded(sites), [len(own) for own in sites]
    demand_mbps = _demands(settings, trials, site_xy_m, site_file)
    variables = {
        "site_count": described("trial", site_counts, "Number of sites"),
        "site_x_m": described(_BY_SITE, site_xy_m[..., 0], "Site x", "m"),
        "site_y_m": described(_BY_SITE, site_xy_m[..., 1], "Site y", "m"),
        "demand_mbps": described(_BY_SITE, demand_mbps, "Demand", "Mbps"),
    }
    true_m, notes = np.zeros(site_xy_m.shape[1]), list[str]()
    if surface and site_file:
        height_m, notes = site_heights_m(site_file.table, settings.sites.height_m, surface)
        ground_m = surface.ground_m(sites[0])
        true_m, ones = ground_m + height_m, np.ones((len(trials), 1))
        variables |= {
            "site_height_m": described(_BY_SITE, ones * height_m, "Antenna above the ground", "m"),
            "site_ground_m": described(_BY_SITE, ones * ground_m, "Elevation at the site", "m"),
        }

    frame = site_file.frame if site_file else None

    def scene_of(own: NDArray, demands: NDArray, trial: int) -> Scene:
        site_xyz_m = np.column_stack([own, true_m[: len(own)]])
        return Scene(site_xyz_m, demands[: len(own)], surface, frame, trial)

    counts = map(hub_count, site_counts, np.nansum(demand_mbps, axis=1).tolist(), repeat(settings))
    each = streams(settings.seed, Purpose.HUBS, trials)
    if hub_file:
        placements = [_given(hub_file, settings, surface)] * len(trials)
    elif place:
        placements = list(map(place, map(scene_of, sites, demand_mbps, trials), counts, each))
    else:
        placements = list(map(_random(settings, sites, surface), counts, each))
    variables |= _hubs(placements, surface)
    variables |= _search(placements) if settings.hubs.target_share else {}
    dataset = xr.Dataset(variables, coords={"trial": np.array(trials)})
    notes += [note for placement in placements for note in placement.notes]
    if notes:
        dataset.attrs.update(notes="\n".join(dict.fromkeys(notes)))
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


def _given(file: Positions, settings: Settings, surface: "Surface | None") -> Placement:
    table = file.table.reindex(columns=["x_m", "y_m", "altitude_m"])
    hub_xyz_m = table.fillna({"altitude_m": settings.hubs.altitude_m}).to_numpy(float)
    notes = judge_given_hubs(file.table.id, hub_xyz_m, surface) if surface else []
    return Placement(hub_xyz_m, notes=notes)


def _random(
    settings: Settings, sites: Sequence[NDArray], surface: "Surface | None"
) -> Callable[[int, Stream], Placement]:
    """Random hubs cover the area, or the bounding box of the sites in a file."""
    corner_m, size_m = np.zeros(2), (settings.area.width_m, settings.area.height_m)
    if settings.sites.file:
        corner_m, size_m = sites[0].min(axis=0), np.ptp(sites[0], axis=0).tolist()
    radius_m = coverage_radius_m(settings.hubs.altitude_m, settings.channel)
    region = Region(corner_m, size_m[0], size_m[1], radius_m)

    def draw(count: int, stream: Stream) -> Placement:
        hub_xyz_m = draw_hubs(stream, count, region, settings)
        if not surface:
            return Placement(hub_xyz_m)
        legal_m, notes = made_legal(hub_xyz_m, surface, settings.hubs.altitude_m)
        return Placement(legal_m, notes=notes)

    return draw


def _hubs(placements: Sequence[Placement], surface: "Surface | None") -> dict[str, xr.Variable]:
    each = [placement.hub_xyz_m for placement in placements]
    hub_xyz_m = padded(each)
    variables = {
        "hub_count": described("trial", list(map(len, each)), "Number of hubs"),
        "hub_x_m": described(_BY_HUB, hub_xyz_m[..., 0], "Hub x", "m"),
        "hub_y_m": described(_BY_HUB, hub_xyz_m[..., 1], "Hub y", "m"),
        "hub_altitude_m": described(_BY_HUB, hub_xyz_m[..., 2], "Hub altitude", "m"),
    }
    if surface:
        ground_m = padded([surface.ground_m(own[:, :2]) for own in each])
        variables["hub_ground_m"] = described(_BY_HUB, ground_m, "Elevation under the hub", "m")
    return variables


def _search(placements: Sequence[Placement]) -> dict[str, xr.Variable]:
    tried = padded([np.reshape(sorted(p.tried.items()), (-1, 2)) for p in placements])
    by_try, least = ("trial", "attempt"), [placement.least_hubs for placement in placements]
    variables = {
        "tried_hubs": described(by_try, tried[..., 0], "Hub count tried"),
        "tried_share": described(by_try, tried[..., 1], "Least share of demand that it served"),
        "least_hubs": described("trial", least, "Hubs that the target needs at the very least"),
    }
    if names := list(placements[0].share_under):
        shares = [list(placement.share_under.values()) for placement in placements]
        variables["condition"] = xr.Variable("condition", np.array(names, object))
        variables["share_under"] = described(("trial", "condition"), shares, "Low share of demand")
    return variables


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
