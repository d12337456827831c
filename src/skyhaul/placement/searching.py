"""The small parts that the two searches of `optimized` share."""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.runtime.compiled import inner

_REPORTS = 4


class Layout(NamedTuple):
    """Hubs (hub, 3), and any association that a search has, from which another can go on."""

    hub_xyz_m: NDArray
    hub_of_site: NDArray = np.empty(0, np.int64)


def nearest(tree: KDTree, points_m: NDArray, count: int) -> NDArray:
    """By (point, rank)."""
    return tree.query(points_m, count)[1].reshape(len(points_m), count)


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(2**64, size=1, dtype=np.uint64)


def with_progress(steps: range, hub_count: int, report: bool) -> Iterator[int]:
    for done, step in enumerate(steps):
        if report and done % math.ceil(len(steps) / _REPORTS) == 0:
            line = f"Placing {hub_count:,} hubs: {done / len(steps):.0%}"
            print(line, file=sys.stderr, flush=True)
        yield step


@inner
def tolerance(temperature: float, stream: Stream) -> float:
    """Metropolis's rule, as the most that a move may lose and still be made."""
    return -temperature * math.log(1 - uniform(stream))
