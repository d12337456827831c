"""Bounds that need no search, and how far an association is from one."""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import common_step

_ROUNDING = 1e-10  # values with no common step are told apart to ten digits


def value_step(values: NDArray) -> float:
    """What every association's value is a multiple of, or else 0."""
    distinct = np.unique(abs(values[values != 0]))
    if len(distinct) == 0:
        return 0.0
    if step := common_step.py_func(distinct):  # type: ignore[attr-defined]
        return step
    multiples = distinct / distinct[0]
    are_whole = np.allclose(multiples, multiples.round(), rtol=1e-13, atol=0)
    return float(distinct[0]) if are_whole else 0.0


def tightened(bound: float, value: float, step: float) -> float:
    """The bound, rounded down to a step. It is `value` itself if that leaves no room above it."""
    if step and bound < math.inf:
        bound = min(bound, math.floor((bound + abs(bound) * _ROUNDING) / step + 1e-6) * step)
    return value if bound <= value + abs(value) * _ROUNDING else float(bound)


def relative_gap(value: float, bound: float) -> float:
    """The share of the bound by which the value falls short of it. NaN if the bound is.

    Below zero, it is a share of the larger of the two in size.
    """
    if bound <= value:
        return 0.0
    return 1.0 if bound == math.inf else (bound - value) / max(abs(bound), abs(value))


def best_of_each_site(problem: Problem) -> float:
    """A bound that ignores every limit."""
    best = np.zeros(problem.site_count)
    np.maximum.at(best, problem.site, problem.value)
    return float(best.sum())


def crude_bound(problem: Problem) -> float:
    """A bound from each kind of limit alone.

    No site gives more than its best link, no hub more than its limits filled with its best links,
    and the backhaul no more than its own fill.
    """
    values = problem.value.clip(0)
    by_site = _fill(problem.site, values, np.ones(len(values)), np.ones(problem.site_count))
    by_hub = np.minimum(
        _fill(problem.hub, values, np.ones(len(values)), problem.hub_links),
        _fill(problem.hub, values, problem.bandwidth_mhz, problem.hub_bandwidth_mhz * SLACK),
    )
    backhaul_mbps = np.array([problem.backhaul_mbps * SLACK])
    in_all = _fill(np.zeros_like(problem.hub), values, problem.rate_mbps, backhaul_mbps)
    return float(np.nanmin([by_site.sum(), by_hub.sum(), in_all.sum()]))


def _fill(owner: NDArray, values: NDArray, costs: NDArray, limits: NDArray) -> NDArray:
    """By owner: the value of all its links, or of its limit spent at its best value for cost."""
    best = np.zeros(len(limits))
    with np.errstate(divide="ignore", invalid="ignore"):
        np.fmax.at(best, owner, values / costs)
        return np.fmin(best * limits, np.bincount(owner, values, len(limits)))
