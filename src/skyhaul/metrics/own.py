"""A metric of the user's own: `function(trial)`, as a number, for a batch of trials."""

from collections.abc import Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from skyhaul.deployment.streams import Purpose, trial_rng
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.trial import Trial
from skyhaul.runtime.own_code import OwnFunction
from skyhaul.store import described


def measure_own(function: OwnFunction, name: str, trials: Iterable[Trial], seed: int) -> xr.Dataset:
    """`value` by trial. Every solver gets the same draws, so comparisons stay paired."""
    numbers, values = [], []
    for trial in trials:
        rng = trial_rng(seed, trial.number, Purpose.METRIC)
        try:
            values.append(_number(function(_own_copy(trial), rng=rng)))
        except SkyhaulError as error:
            where = f"Metric {name}, solver {trial.solver}, trial {trial.number}"
            raise SkyhaulError(f"{where}: {error}.") from error
        numbers.append(trial.number)
    return xr.Dataset({"value": described("trial", values, name)}, coords={"trial": numbers})


def _own_copy(trial: Trial) -> Trial:
    """Trials share the arrays of their limits, and a metric must not change the next one's."""
    return replace(trial, problem=deepcopy(trial.problem))


def _number(returned: Any) -> float:
    with suppress(ValueError):  # a ragged list
        value = np.asarray(returned)
        if value.size == 1 and value.dtype.kind in "biuf" and not np.isinf(value).any():
            return float(value.item())
    raise SkyhaulError(
        f"it should return one finite number, or NaN where it does not apply, not {returned!r:.60}"
    )
