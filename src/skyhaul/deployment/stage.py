"""The deployment stage: the sites and hubs of a batch of trials, as one dataset."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import count, islice
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from skyhaul.config.settings import Settings
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.given import GivenHubs, given_hubs
from skyhaul.deployment.hubs import random_layout
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.site_batch import SiteBatch
from skyhaul.deployment.stored import candidate_variables, hub_variables
from skyhaul.deployment.streams import Purpose, Stream, streams
from skyhaul.positions.inputs import hub_sources, read_hub_files, read_site_file
from skyhaul.positions.read import Positions
from skyhaul.store import described, padded

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Placement(NamedTuple):
    """One trial's hubs, kept ones included, and what the search for them found on the way."""

    hubs: Hubs
    tried: Mapping[int, float] = MappingProxyType({})  # the least share, by hub count
    least_hubs: int = 0
    share_under: Mapping[str, float] = MappingProxyType({})  # by condition, for these hubs
    notes: Sequence[str] = ()
    best_possible_share: float = math.nan  # of any choice among the candidates


# From a trial's scene, a hub count that includes any kept hubs, and a random stream.
Placer = Callable[[Scene, int, Stream], Placement]


def generate_deployment(
    settings: Settings, trials: range, place: Placer | None = None, surface: "Surface | None" = None
) -> xr.Dataset:
    """`place` is for hubs that follow the sites. Without it they are given, or random."""
    bands, site_file = settings.channel.bands, read_site_file(settings)
    hub_files = read_hub_files(hub_sources(settings.hubs), site_file, bands)
    sites = SiteBatch.of(settings, trials, site_file, surface)
    given = given_hubs(hub_files, settings.hubs, surface)
    placements = _placements(settings, trials, sites, given, place, surface)

    hubs = [coloured(placement.hubs, bands) for placement in placements]
    if given.kept is not None:  # they come first, so that each has one id in every trial
        hubs = [own.take(np.argsort(~own.kept, kind="stable")) for own in hubs]
    variables = sites.variables() | hub_variables(hubs, surface)
    if settings.hubs.target_share:
        variables |= _sizing_variables(placements)
    if given.candidates is not None:
        variables |= _candidate_variables(given.candidates, placements)

    dataset = xr.Dataset(variables, coords={"trial": np.array(trials)})
    notes = [*sites.notes, *given.notes, *(note for each in placements for note in each.notes)]
    if notes:
        dataset.attrs.update(notes="\n".join(dict.fromkeys(notes)))
    kept_ids = [] if given.kept is None else given.kept.id.tolist()
    dataset = _named(dataset, "site", site_file)
    return _named(dataset, "hub", hub_files.file, kept_ids, settings.hubs.retired_ids)


def _placements(
    settings: Settings,
    trials: range,
    sites: SiteBatch,
    given: GivenHubs,
    place: Placer | None,
    surface: "Surface | None",
) -> list[Placement]:
    if given.fixed is not None:
        return [Placement(coloured(given.fixed, settings.channel.bands))] * len(trials)
    counts, each = sites.hub_counts(settings), streams(settings.seed, Purpose.HUBS, trials)
    if given.kept is not None:
        counts = [max(own, len(given.kept)) for own in counts]
    if not place:
        draw = random_layout(settings, sites.xy_m[0], given, surface)
        return [Placement(hubs, notes=notes) for hubs, notes in map(draw, counts, each)]
    frame = sites.file.frame if sites.file else None
    scenes = (
        Scene(sites.of_trial(index), surface, frame, trial, given.candidates, given.kept)
        for index, trial in enumerate(trials)
    )
    return list(map(place, scenes, counts, each))


def _sizing_variables(placements: Sequence[Placement]) -> dict[str, xr.Variable]:
    tried = padded([np.reshape(sorted(each.tried.items()), (-1, 2)) for each in placements])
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


def _candidate_variables(
    candidates: Hubs, placements: Sequence[Placement]
) -> dict[str, xr.Variable]:
    bounds = [placement.best_possible_share for placement in placements]
    meaning = "Bound on the share of demand that any choice among the candidates serves"
    variables = {"best_possible_share": described("trial", bounds, meaning)}
    return variables | candidate_variables(candidates) if len(candidates) else variables


def _named(
    dataset: xr.Dataset,
    node: str,
    file: Positions | None,
    first_ids: Sequence[str] = (),
    retired_ids: Sequence[str] = (),
) -> xr.Dataset:
    """Label the sites or hubs with their file's ids and degrees, or else number them."""
    if not file:
        taken = {*first_ids, *retired_ids}
        fresh = (name for k in count(1) if (name := f"{node[0]}{k}") not in taken)
        ids = [*first_ids, *islice(fresh, dataset.sizes[node] - len(first_ids))]
        return dataset.assign_coords({f"{node}_id": (node, ids)})
    labels = {f"{node}_id": xr.Variable(node, file.table.id.to_numpy(object))}
    if file.frame:
        dataset.attrs.update(origin_latitude=file.frame.latitude)
        dataset.attrs.update(origin_longitude=file.frame.longitude)
        for name, units in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
            labels[f"{node}_{name}"] = described(node, file.table[name], name.title(), units)
    return dataset.assign_coords(labels)
