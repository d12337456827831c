"""One trial as a user meets it: in `Study.trial`, and in a metric of their own."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.association.goal import Goal
from skyhaul.association.problem import Problem
from skyhaul.association.stored import stored_problems
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.plugins import BUILT_IN_OBJECTIVES
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.stored import stored_scene
from skyhaul.errors import SkyhaulError

_MOST_MATRIX_ENTRIES = 250_000_000  # 2 GB


@dataclass(frozen=True, eq=False)
class Trial:
    """One deployment, its problem, and one solver's answer to it.

    Sites and hubs are numbered as in `problem`. For example, the hubs' served rates are:

        served = trial.hub_of_site >= 0
        np.bincount(trial.hub_of_site[served], trial.sites.demand_mbps[served], len(trial.hubs))
    """

    number: int  # from 0
    solver: str
    problem: Problem = field(repr=False)
    hub_of_site: NDArray[np.int64] = field(repr=False)  # (site,); -1 for unserved
    # The batch that holds it, and its row there. What a metric never asks for is never built.
    _deployment: xr.Dataset = field(repr=False)
    _channel: xr.Dataset = field(repr=False)
    _row: int = field(repr=False)

    @cached_property
    def sites(self) -> Sites:
        """`xyz_m` (site, 3), and by site `demand_mbps`, `id`, `priority` and `gateway`."""
        return self._nodes[0]

    @cached_property
    def hubs(self) -> Hubs:
        """`xyz_m` (hub, 3), and by hub `altitude_m`, `band` and `id`."""
        return self._nodes[1]

    @cached_property
    def _nodes(self) -> tuple[Sites, Hubs]:
        scene, hubs = stored_scene(self._deployment, self._row, None)
        return scene.sites, hubs

    @cached_property
    def sinr_db(self) -> NDArray[np.float64]:
        """By (site, hub). It is −inf for a link that is barred, or too weak to have been stored."""
        site_count, hub_count = self.problem.site_count, len(self.problem.hub_links)
        if site_count * hub_count > _MOST_MATRIX_ENTRIES:
            raise SkyhaulError(
                f"sinr_db would hold {site_count:,} sites by {hub_count:,} hubs, and the limit is"
                f" {_MOST_MATRIX_ENTRIES:,} entries. Use the usable links of `problem` instead."
            )
        stored_db = serving_sinr_db(self._channel, self._row)
        site, link = np.nonzero(np.isfinite(stored_db))
        hub = hub_of_link(self._channel)[self._row, site, link]
        sinr_db = np.full((site_count, hub_count), -np.inf)
        sinr_db[site, hub] = stored_db[site, link]
        return sinr_db


def serving_sinr_db(channel: xr.Dataset, rows: int | slice = slice(None)) -> NDArray:
    """The stored SINR of some of a batch's trials, with −inf for padding and barred links."""
    sinr_db = channel.variables["sinr_db"].values[rows]
    absent = np.isnan(sinr_db)
    if "barred" in channel:
        absent |= channel.variables["barred"].values[rows] != 0
    return np.where(absent, -np.inf, sinr_db)


def stored_trials(
    deployment: xr.Dataset, channel: xr.Dataset, association: xr.Dataset, settings: Settings
) -> Iterator[Trial]:
    """From three stages' datasets, which hold the same trials."""
    numbers, solver = association.trial.values.tolist(), association.attrs["solver"]
    hub_of_site, goal = association.hub_of_site.values, Goal.of(settings)
    problems = stored_problems(deployment, channel, settings.limits, settings.channel)
    for row, problem in enumerate(problems):
        answer = hub_of_site[row, : problem.site_count].astype(np.int64)
        valued = goal.for_trial(numbers[row]).valued(problem)
        yield Trial(numbers[row], solver, valued, answer, deployment, channel, row)


def recorded_settings(batch: xr.Dataset) -> Settings:
    """Those that a trial is rebuilt from. Whatever an earlier release did not have is neutral.

    An objective of the user's own is left out, since opening a folder never runs a user's code.
    """
    recorded = json.loads(batch.attrs["settings"])
    kept = {key: recorded[key] for key in ("seed", "channel", "limits") if key in recorded}
    if batch.attrs.get("objective") in BUILT_IN_OBJECTIVES:
        kept["objective"] = batch.attrs["objective"]
    return Settings.model_validate(kept)
