"""Finding a trial's batches in a folder of format version 1 or 2, whose metrics.nc names none.

The folder may also hold batches of earlier runs, even with the same settings, if a data file or
some code was edited in between. So each batch is known by what it holds:

1. An association is current if its solve times are those in metrics.nc, to the nanosecond.
2. Its deployment and channel record the same settings, and give its loads and its reasons.
3. If several do, the positions must also give the channel's path losses, and the channel must
   give the loads of every other current association that shares its settings.

Only where the contents cannot tell do the files' times decide, with a warning.
"""

import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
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
from skyhaul.errors import SkyhaulError
from skyhaul.metrics import batches
from skyhaul.metrics.trial import recorded_settings, stored_trials


class _Batch(NamedTuple):
    path: Path
    trial: xr.Dataset  # only the one that is sought


class _Pair(NamedTuple):
    deployment: _Batch
    channel: _Batch


def trace_back(
    folder: Path, seconds: xr.DataArray, point: int, solver: str, number: int
) -> tuple[Path, Path, Path]:
    """The trial's deployment, channel and association. `seconds` is metrics.nc's `solve_time_s`."""
    association = _current_association(folder, seconds[point].sel(solver=solver), number)
    deployments = _with_its_settings(folder / "deployment", association.trial)
    channels = _with_its_settings(folder / "channel", association.trial)
    pairs = [_Pair(*pair) for pair in product(deployments, channels)]
    pairs = [pair for pair in pairs if _gives(pair, association.trial)]
    if not pairs:
        raise batches.missing(number, folder)
    if _differ(pairs):
        pairs = _best_fitting(pairs, _surfaces(folder, association.trial))
    others = _current_associations(folder, seconds, number)
    while _differ(pairs) and (other := next(others, None)):
        if _shares_settings(pairs[0].channel.trial, other.trial):
            pairs = [pair for pair in pairs if _gives(pair, other.trial)] or pairs
    if _differ(pairs):
        pairs = [_latest(pairs, association.path)]
        warnings.warn(
            f"{folder} holds batches of several runs that all fit trial {number}. Those that were"
            " written last before its association were taken. Run the study again to be certain.",
            stacklevel=4,
        )
    return pairs[0].deployment.path, pairs[0].channel.path, association.path


def _current_association(folder: Path, seconds: xr.DataArray, number: int) -> _Batch:
    """`seconds` are one solver's at one point, by trial."""
    own_seconds = seconds.dropna("trial").values
    for stage_folder in sorted(folder.glob(f"association/{seconds.solver.item()}-*")):
        with suppress(SkyhaulError):  # a stale folder may lack the trial, or be damaged
            path = batches.solved_batch(stage_folder, number, own_seconds)
            return _Batch(path, store.read(path, range(number, number + 1)))
    raise batches.missing(number, folder / "association")


def _current_associations(folder: Path, seconds: xr.DataArray, number: int) -> Iterator[_Batch]:
    """Of every point and solver that has the trial."""
    for point, solver in np.argwhere(seconds[..., number].notnull().values):
        with suppress(SkyhaulError):
            yield _current_association(folder, seconds[point, solver], number)


def _shares_settings(earlier: xr.Dataset, association: xr.Dataset) -> bool:
    """A stage records its own settings, and those of the stages before it."""

    def agree(part: Any, whole: Any) -> bool:
        if isinstance(part, dict) and isinstance(whole, dict):
            return all(key in whole and agree(value, whole[key]) for key, value in part.items())
        return bool(part == whole)

    if earlier.format_version != association.format_version:
        return False
    return agree(json.loads(earlier.attrs["settings"]), json.loads(association.attrs["settings"]))


def _sharing_settings(paths: Iterable[Path], association: xr.Dataset) -> list[Path]:
    sharing = []
    for path in sorted(paths):
        with suppress(SkyhaulError), store.opened(path) as dataset:  # a stale one may be damaged
            if _shares_settings(dataset, association):
                sharing.append(path)
    return sharing


def _with_its_settings(stage_folder: Path, association: xr.Dataset) -> list[_Batch]:
    number = association.trial.item()
    holding = (path for path in stage_folder.glob("*/*.nc") if number in batches.trials_in(path))
    paths = _sharing_settings(holding, association)
    if not paths:
        raise batches.missing(number, stage_folder)
    return [_Batch(path, store.read(path, range(number, number + 1))) for path in paths]


def _surfaces(folder: Path, association: xr.Dataset) -> list[Any]:
    """Those that the channel may have been traced over; or else None, for a run with no surface."""
    paths = _sharing_settings(folder.glob("surface/*/surface.nc"), association)
    if not paths:
        return [None]
    from skyhaul.surface.stage import surface_of  # a run with no surface is spared its imports

    return [surface_of(store.read(path)) for path in paths]


def _gives(pair: _Pair, association: xr.Dataset) -> bool:
    """Whether the association, checked against the pair's problem, has the loads that it stores."""
    deployment, channel = pair.deployment.trial, pair.channel.trial
    if not (_has_the_nodes_of(association, deployment) and _links_the_nodes(channel, deployment)):
        return False
    try:
        trials = stored_trials(deployment, channel, association, recorded_settings(association))
        trial = next(trials)
        load = check(trial.problem, trial.hub_of_site)
    except SkyhaulError:
        return False
    sites, hubs = slice(len(load.reason)), slice(len(load.hub_links))
    reason = association.reason.values[0, sites]
    reason = np.where(reason == Reason.NO_LINE_OF_SIGHT, Reason.NO_USABLE_LINK, reason)
    return (
        _close(load.hub_bandwidth_mhz, association.hub_bandwidth_mhz.values[0, hubs])
        and _close(load.hub_rate_mbps, association.hub_rate_mbps.values[0, hubs])
        and np.array_equal(load.reason, reason)
    )


def _has_the_nodes_of(association: xr.Dataset, deployment: xr.Dataset) -> bool:
    for node in ("site", "hub"):
        ids, other_ids = (
            each[f"{node}_id"].values[: each[f"{node}_count"].item()]
            for each in (association, deployment)
        )
        if not np.array_equal(ids, other_ids):
            return False
    return _close(deployment.demand_mbps.sum().item(), association.total_demand_mbps.item())


def _links_the_nodes(channel: xr.Dataset, deployment: xr.Dataset) -> bool:
    """Whether the channel is of the deployment's shape, with no link to its padding."""
    shared = deployment.sizes.keys() & channel.sizes.keys()
    if any(deployment.sizes[name] != channel.sizes[name] for name in shared):
        return False
    site, link = np.nonzero(~np.isnan(channel.sinr_db.values[0]))
    hub = channel.hub_index.values[0, site, link] if "hub_index" in channel else link
    return bool(np.all((site < deployment.site_count.item()) & (hub < deployment.hub_count.item())))


def _close(one: NDArray | float, other: NDArray | float) -> bool:
    return np.allclose(one, other, rtol=1e-9, atol=0)


def _differ(pairs: list[_Pair]) -> bool:
    """Batches of two runs often hold the same trial, and then either will do."""
    first = _contents(pairs[0])
    return any(not _contents(pair).equals(first) for pair in pairs[1:])


def _contents(pair: _Pair) -> xr.Dataset:
    """Without the padding, which depends on the other trials in the batch."""
    deployment = pair.deployment.trial
    both = deployment.assign(pair.channel.trial.reset_coords(drop=True))
    return both.isel(
        site=slice(deployment.site_count.item()), hub=slice(deployment.hub_count.item())
    )


def _best_fitting(pairs: list[_Pair], surfaces: list[Any]) -> list[_Pair]:
    """Of the pairs of each channel, those whose positions give the most of its path losses.

    Not all need to follow: which links are clear of a surface depends on the release.
    """
    settings = recorded_settings(pairs[0].channel.trial)
    if settings.channel.model not in MODELS:  # opening a folder never runs a user's code
        return pairs
    fits, best_fits = [], dict[Path, int]()
    for deployment, channel in pairs:
        keep, stored_db = channel.trial.sizes.get("rank"), channel.trial.path_loss_db.values
        computed = [compute_channel(deployment.trial, settings, own, keep) for own in surfaces]
        fit = max(np.isclose(own.path_loss_db, stored_db, rtol=1e-9).sum() for own in computed)
        fits.append(fit)
        best_fits[channel.path] = max(fit, best_fits.get(channel.path, 0))
    return [
        pair for pair, fit in zip(pairs, fits, strict=True) if fit == best_fits[pair.channel.path]
    ]


def _latest(pairs: list[_Pair], association: Path) -> _Pair:
    """The last to be written, of those written in the order of the stages if there are any."""

    def rank(pair: _Pair) -> tuple[bool, float, float]:
        deployed_s, propagated_s = (batch.path.stat().st_mtime for batch in pair)
        return deployed_s <= propagated_s <= association.stat().st_mtime, propagated_s, deployed_s

    return max(pairs, key=rank)
