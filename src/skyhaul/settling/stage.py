"""The settle stage: the first trial's association, with its ties broken as a planner would."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.association.goal import Answer, Goal
from skyhaul.association.problem import Problem
from skyhaul.association.stage import Status, associate
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.settings import Settings
from skyhaul.deployment.stored import stored_scene
from skyhaul.settling.margins import margins
from skyhaul.settling.previous import previous_hubs, read_previous
from skyhaul.settling.ties import Solved, settled

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

# These tell of the solver's run, and hold for its ties too.
_OF_THE_SOLVER = ("status", "bound", "rounds", "messages", "solve_time_s")
_MOST_TOLERANCE = 0.005  # of the objective, however loose the bound of a solver that was cut short


def settle(
    deployment: xr.Dataset,
    channel: xr.Dataset,
    association: xr.Dataset,
    settings: Settings,
    surface: "Surface | None" = None,
    threads: int = 1,
) -> xr.Dataset:
    """From the datasets of one trial. The result is laid out like `association`."""
    scene, hubs = stored_scene(deployment, 0, surface)
    previous_hub = None
    if settings.previous:
        previous = read_previous(Path(settings.previous).expanduser())
        previous_hub = previous_hubs(previous, scene.sites.id, hubs.id)

    def margins_of(problem: Problem) -> NDArray:
        return margins(problem, _sinr_db(problem, channel), scene, hubs, settings, threads)

    def break_ties(problem: Problem, goal: Goal) -> Answer:
        solved = _solved(association, goal.valued(problem), goal)
        return Answer(settled(problem, goal, solved, previous_hub, margins_of))

    result = associate(deployment, channel, settings, break_ties, association.attrs["solver"])
    return result.assign({name: association[name].variable for name in _OF_THE_SOLVER})


def _solved(association: xr.Dataset, problem: Problem, goal: Goal) -> Solved:
    hub_of_site = association.hub_of_site.values[0, : problem.site_count].astype(np.int64)
    status, bound = association.status.item(), association.bound.item()
    value = problem.value[problem.links_of(hub_of_site)].sum()
    tolerance = 0.0
    if status == Status.GAP_LIMIT:
        tolerance = value - bound * (1 - goal.max_gap)
    elif status in (Status.WORK_LIMIT, Status.TIME_LIMIT):
        tolerance = min(bound - value, _MOST_TOLERANCE * value)
    return Solved(hub_of_site, Status(status), float(np.fmax(tolerance, 0)))


def _sinr_db(problem: Problem, channel: xr.Dataset) -> NDArray:
    """By link."""
    sinr_db, hub = channel.sinr_db.values[0], hub_of_link(channel)[0]
    if "hub_index" not in channel:
        return sinr_db[problem.site, problem.hub]
    column = (hub[problem.site] == problem.hub[:, None]).argmax(axis=1)
    return sinr_db[problem.site, column]
