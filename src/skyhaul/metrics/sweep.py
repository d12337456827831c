"""A study's sweep, as metrics.nc records it: a value of each swept key at each point."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from skyhaul import store
from skyhaul.config.fields import split_units

NULL = "null"

Value = float | str  # a whole number is an int, and a lifted limit is NULL


def as_typed(value: float | str | None) -> Value:
    """A swept value as the config would have it."""
    if value is None or value != value:
        return NULL
    return int(value) if isinstance(value, float) and value.is_integer() else value


def coordinate(key: str, values: Sequence[float | str | None]) -> xr.Variable:
    """A key's value at each point. If any is text, all are."""
    if any(isinstance(value, str) for value in values):
        texts = [str(as_typed(value)) for value in values]
        return store.described("point", np.array(texts, object), key)
    meaning, units = f"{key}; NaN stands for null", split_units(key)[1] or "1"
    return store.described("point", np.array(values, float), meaning, units)


def swept_values(metrics: xr.Dataset) -> dict[str, list[Value]]:
    """Each swept key's value at each point, with the keys in alphabetical order."""
    keys = sorted(str(key) for key in metrics.coords if metrics[key].dims == ("point",))
    return {
        key: [as_typed(value) for value in metrics[key].values.tolist()]
        for key in keys
        if key != "point"
    }


def axes_of(swept: Mapping[str, Sequence[Any]]) -> list[list[str]]:
    """The keys that take several values, with those that move together in one list.

    Two keys move together unless the points hold every pair of their values.
    """
    counts = {key: len(set(values)) for key, values in swept.items()}
    axes = [[key] for key in swept if counts[key] > 1]
    for one, other in combinations([key for (key,) in axes], 2):
        pairs = set(zip(swept[one], swept[other], strict=True))
        if len(pairs) < counts[one] * counts[other]:
            first, *second = (axis for axis in axes if one in axis or other in axis)
            for axis in second:
                first += axis
                axes.remove(axis)
    return axes
