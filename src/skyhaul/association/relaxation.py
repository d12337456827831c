"""The LP-relaxation bound, for a batch of trials."""

import numpy as np
import xarray as xr

from skyhaul.association.goal import Goal
from skyhaul.association.problem import Problem
from skyhaul.association.program import constraints, run_highs
from skyhaul.association.stored import stored_problems, whole_bound
from skyhaul.config.settings import Settings
from skyhaul.store import described


def lp_bound(problem: Problem) -> float:
    """The most value if links could be used in part. It bounds every association's.

    Priorities are left out, as they can only lower the total.
    """
    if len(problem.site) == 0:
        return 0.0
    return run_highs(problem, [constraints(problem)], integral=False).bound


def compute_lp_bound(deployment: xr.Dataset, channel: xr.Dataset, settings: Settings) -> xr.Dataset:
    """On the first objective."""
    goal, trials = Goal.of(settings), deployment.trial.values.tolist()
    each = stored_problems(deployment, channel, settings.limits, settings.channel)
    bounds = np.array(
        [
            lp_bound(goal.for_trial(trial).valued(problem))
            for trial, problem in zip(trials, each, strict=True)
        ]
    )
    if "left_out_sinr_db" in channel:
        bounds = whole_bound(bounds, deployment, channel, settings)
    meaning, units = "LP-relaxation bound on the objective", goal.objectives[0].units
    variables = {"lp_bound": described("trial", bounds, meaning, units)}
    return xr.Dataset(variables, coords={"trial": deployment.trial.variable})
