"""The LP-relaxation bound, for a batch of trials."""

import numpy as np
import xarray as xr

from skyhaul.association.problem import Goal, Problem
from skyhaul.association.program import constraints, maximise
from skyhaul.association.stage import stored_problems, whole_bound
from skyhaul.config.settings import Settings
from skyhaul.store import described


def lp_bound(problem: Problem, goal: Goal) -> float:
    """The optimum if links could be used in part: an upper bound on every association."""
    if len(problem.site) == 0:
        return 0.0
    return -maximise(problem, goal.values(problem), [constraints(problem)], integral=False).fun


def compute_lp_bound(deployment: xr.Dataset, channel: xr.Dataset, settings: Settings) -> xr.Dataset:
    goal = Goal.of(settings)
    each = stored_problems(deployment, channel, settings.limits, settings.channel)
    bounds = np.array([lp_bound(problem, goal) for problem in each])
    if "left_out_sinr_db" in channel:
        bounds = whole_bound(bounds, deployment, channel, settings)
    variable = described("trial", bounds, "LP-relaxation bound on the objective", goal.units)
    return xr.Dataset({"lp_bound": variable}, coords={"trial": deployment.trial.variable})
