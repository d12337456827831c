"""What every layout function takes and gives, and the small parts that the searches share."""

import math
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.runtime.compiled import inner

_REPORTS = 4


class Layout(NamedTuple):
    """Hubs, any kept ones first, with what a search needs to go on from them."""

    hubs: Hubs
    hub_of_site: NDArray = np.empty(0, np.int64)  # the search's own association, if it has one
    is_draft: bool = False  # another search may better it, and its ties are not yet broken


class Task(NamedTuple):
    """What a layout function is asked for, besides its count. Only `optimized` has a use for it."""

    start: Layout | None = None  # an earlier answer, for this count or another
    search: bool = True  # for the layout that serves the most
    break_ties: bool = True  # among the layouts that serve as much, by their margins
    is_brief: bool = False  # the count cannot reach its target, and is tried only for the curve
    attempt: int = 0  # from 1, it searches again from its own earlier answer
    threads: int = 1


LayoutFunction = Callable[[Scene, int, Settings, np.random.Generator, Task], Layout]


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
