"""Finding a trial's batches in a folder of format version 1 or 2, whose metrics.nc names none.

The folder may also hold batches of earlier runs, even with the same settings, if a data file or
some code was edited in between. So each batch is known by what it holds:

1. The association is the one whose solve times are those in metrics.nc, to the nanosecond.
2. Its deployment and channel record the same settings, and give its loads and its reasons.
3. If several deployments do, it is the one whose positions give the channel's path losses.

Only where the contents cannot tell do the files' times decide, with a warning.
"""

import json
import warnings
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.association.check import Reason, check
from skyhaul.channel.stage import compute_channel
from skyhaul.config.radio import MODELS
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.batches import batches_holding, missing, trials_in
from skyhaul.metrics.trial import stored_trials

_READ_BACK = ("seed", "channel", "limits", "objective")


class _Batch(NamedTuple):
    path: Path
    trial: xr.Dataset  # the one that is sought


def recorded_settings(association: xr.Dataset) -> Settings:
    """Those that a trial's problem is rebuilt from. What a release did not have is neutral."""
    recorded = _recorded(association)
    return Settings.model_validate({key: recorded[key] for key in _READ_BACK if key in recorded})


def solved_batch(folders: list[Path], number: int, seconds: NDArray) -> Path:
    """The association in these folders that holds the trial, and took these times by trial."""
    for folder in folders:
        for path in batches_holding(number, folder):
            own = trials_in(path)
            expected_s = seconds[own.start : own.stop]
            try:
                with store.opened(path) as batch:
                    if np.array_equal(batch.solve_time_s[: len(expected_s)], expected_s):
                        return path
            except SkyhaulError:
                if len(folders) == 1:
                    raise
    raise missing(number, folders[0] if len(folders) == 1 else folders[0].parent)


def trace_back(folder: Path, solver: str, number: int, seconds: NDArray) -> tuple[Path, Path, Path]:
    """The trial's deployment, channel and association. `seconds` are metrics.nc's, by trial."""
    of_solver = sorted((folder / "association").glob(f"{solver}-*"))
    association_path = solved_batch(of_solver or [folder / "association"], number, seconds)
    association = store.read(association_path, range(number, number + 1))
    deployments = _same_settings(folder / "deployment", association)
    channels = _same_settings(folder / "channel", association)
    pairs = [pair for pair in product(deployments, channels) if _gives(*pair, association)]
    if not pairs:
        raise missing(number, folder)
    if _differ(pairs):
        pairs = _best_fitting(pairs, _surfaces(folder, association))
    if _differ(pairs):
        pairs = [_latest(pairs, association_path)]
        warnings.warn(
            f"{folder} holds batches of several runs that all fit trial {number}. Those that were"
            " written last before its association were taken. Run the study again to be certain.",
            stacklevel=3,
        )
    deployment, channel = pairs[0]
    return deployment.path, channel.path, association_path


def _recorded(dataset: xr.Dataset) -> dict[str, Any]:
    return json.loads(dataset.attrs["settings"])


def _agree(earlier: Any, later: Any) -> bool:
    """A stage records its own settings, and those of the stages before it."""
    if isinstance(earlier, dict) and isinstance(later, dict):
        return all(key in later and _agree(value, later[key]) for key, value in earlier.items())
    return bool(earlier == later)


def _readable(paths: Iterable[Path], association: xr.Dataset) -> Iterable[Path]:
    """The files whose settings the association shares. A stale file may well be damaged."""
    for path in paths:
        try:
            with store.opened(path) as dataset:
                same_release = dataset.format_version == association.format_version
                if same_release and _agree(_recorded(dataset), _recorded(association)):
                    yield path
        except SkyhaulError:
            continue


def _same_settings(stage_folder: Path, association: xr.Dataset) -> list[_Batch]:
    number = association.trial.item()
    paths = [
        path for own in sorted(stage_folder.glob("*")) for path in batches_holding(number, own)
    ]
    shared = list(_readable(paths, association))
    if not shared:
        raise missing(number, stage_folder)
    return [_Batch(path, store.read(path, range(number, number + 1))) for path in shared]


def _surfaces(folder: Path, association: xr.Dataset) -> list[Any]:
    """Those that the channel may have been traced over; or else None, for a run with no surface."""
    paths = list(_readable(sorted(folder.glob("surface/*/surface.nc")), association))
    if not paths:
        return [None]
    from skyhaul.surface.stage import surface_of  # a run with no surface is spared its imports

    return [surface_of(store.read(path)) for path in paths]


def _gives(deployment: _Batch, channel: _Batch, association: xr.Dataset) -> bool:
    """Whether the association, checked against their problem, has the loads that it stores."""
    counts = ["site_count", "hub_count"]
    if any(deployment.trial[name].item() != association[name].item() for name in counts):
        return False
    sites, hubs = (slice(association[name].item()) for name in counts)
    same_sites = np.array_equal(deployment.trial.site_id[sites], association.site_id[sites])
    same_hubs = np.array_equal(deployment.trial.hub_id[hubs], association.hub_id[hubs])
    demand_mbps = deployment.trial.demand_mbps.sum().item()
    if not (same_sites and same_hubs and _close(demand_mbps, association.total_demand_mbps)):
        return False
    if not _same_nodes(deployment.trial, channel.trial):
        return False
    settings = recorded_settings(association)
    try:
        trial = next(stored_trials(deployment.trial, channel.trial, association, settings))
        load = check(trial.problem, trial.hub_of_site)
    except SkyhaulError:
        return False
    reason = association.reason.values[0, sites]
    reason = np.where(reason == Reason.NO_LINE_OF_SIGHT, Reason.NO_USABLE_LINK, reason)
    return (
        _close(load.hub_bandwidth_mhz, association.hub_bandwidth_mhz[0, hubs])
        and _close(load.hub_rate_mbps, association.hub_rate_mbps[0, hubs])
        and np.array_equal(load.reason, reason)
    )


def _same_nodes(deployment: xr.Dataset, channel: xr.Dataset) -> bool:
    """Whether the channel has links for the deployment's sites and hubs, and for no others."""
    shared = deployment.sizes.keys() & channel.sizes.keys()
    if any(deployment.sizes[name] != channel.sizes[name] for name in shared):
        return False
    site, link = np.nonzero(~np.isnan(channel.sinr_db.values[0]))
    hub = channel.hub_index.values[0, site, link] if "hub_index" in channel else link
    return bool(
        (site < deployment.site_count.item()).all() & (hub < deployment.hub_count.item()).all()
    )


def _close(one: Any, other: Any) -> bool:
    return np.allclose(one, other, rtol=1e-9, atol=0)


def _differ(pairs: list[tuple[_Batch, _Batch]]) -> bool:
    """Batches of two runs often hold the same trial, and then either will do."""
    first = pairs[0]
    return not all(
        _unpadded(one.trial).equals(_unpadded(other.trial))
        for pair in pairs[1:]
        for one, other in zip(first, pair, strict=True)
    )


def _unpadded(trial: xr.Dataset) -> xr.Dataset:
    """A trial is padded to the largest in its batch."""
    filled = trial.sinr_db if "sinr_db" in trial else trial.site_x_m + trial.hub_x_m
    for dimension in ("site", "hub"):
        if dimension in filled.dims:
            others = [name for name in filled.dims if name != dimension]
            trial = trial.isel({dimension: filled.notnull().any(others).values})
    return trial


def _best_fitting(
    pairs: list[tuple[_Batch, _Batch]], surfaces: list[Any]
) -> list[tuple[_Batch, _Batch]]:
    """The pairs in which the most path losses follow from the positions.

    Not all need to: which links are clear of a surface depends on the release.
    """
    settings = recorded_settings(pairs[0][1].trial)
    if settings.channel.model not in MODELS:  # opening a folder never runs a user's code
        return pairs
    fits = []
    for deployment, channel in pairs:
        keep, stored_db = channel.trial.sizes.get("rank"), channel.trial.path_loss_db.values
        computed = [compute_channel(deployment.trial, settings, own, keep) for own in surfaces]
        fits.append(
            max(np.isclose(own.path_loss_db, stored_db, rtol=1e-9).sum() for own in computed)
        )
    return [pair for pair, fit in zip(pairs, fits, strict=True) if fit == max(fits)]


def _latest(pairs: list[tuple[_Batch, _Batch]], association: Path) -> tuple[_Batch, _Batch]:
    """The last to be written, of those written in the order of the stages if there are any."""

    def rank(pair: tuple[_Batch, _Batch]) -> tuple[bool, float, float]:
        deployed_s, propagated_s = (batch.path.stat().st_mtime for batch in pair)
        return deployed_s <= propagated_s <= association.stat().st_mtime, propagated_s, deployed_s

    return max(pairs, key=rank)
