"""Problem 3 as a sparse linear program, with a variable for each usable link."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array, diags_array, hstack

from skyhaul.association.problem import Problem, fits_alone
from skyhaul.association.quiet import silenced
from skyhaul.association.ranking import Ranking

_INFEASIBLE = 2  # SciPy's status
_SCALED_EXPONENT = 10  # scaled coefficients reach about 2 to this power

# A family of constraints: each link's row within it, each link's coefficient, each row's limit.
_Family = tuple[NDArray, NDArray, NDArray]


def _backhaul(problem: Problem) -> _Family:
    """3b."""
    return np.zeros_like(problem.hub), problem.rate_mbps, np.array([problem.backhaul_mbps])


def _hub_bandwidth(problem: Problem) -> _Family:
    """3c."""
    return problem.hub, problem.bandwidth_mhz, problem.hub_bandwidth_mhz


def _hub_links(problem: Problem) -> _Family:
    """3e."""
    return problem.hub, np.ones(len(problem.hub)), problem.hub_links


def _one_hub_per_site(problem: Problem) -> _Family:
    """3f."""
    return problem.site, np.ones(len(problem.site)), np.ones(problem.site_count)


def constraints(problem: Problem) -> LinearConstraint:
    """All the families in one matrix. 3d needs no row, as only usable links have variables."""
    families = (_backhaul, _hub_bandwidth, _hub_links, _one_hub_per_site)
    rows, coefficients, limits = zip(*(family(problem) for family in families), strict=True)
    offsets = np.cumsum([0, *map(len, limits)])
    row = np.concatenate([own + offset for own, offset in zip(rows, offsets, strict=False)])
    column = np.tile(np.arange(len(problem.site)), len(families))
    # A link that exceeds a limit alone is fixed at zero. Its coefficients could only do harm.
    data = np.where(fits_alone(problem)[column], np.concatenate(coefficients), 0)
    matrix = csc_array((data, (row, column)), shape=(offsets[-1], len(problem.site)))
    return LinearConstraint(matrix, ub=np.concatenate(limits))


def row_names(problem: Problem) -> list[str]:
    """Of the rows of `constraints`."""
    hubs, sites = range(len(problem.hub_links)), range(problem.site_count)
    return [
        "backhaul",
        *(f"bandwidth_{hub}" for hub in hubs),
        *(f"links_{hub}" for hub in hubs),
        *(f"site_{site}" for site in sites),
    ]


def floor_constraints(ranking: Ranking, floors: NDArray) -> LinearConstraint:
    """The first levels of the ranking must each reach their floor."""
    criterion, link = np.nonzero((ranking.level < len(floors)) & (ranking.value != 0))
    level, value = ranking.level[criterion, link], ranking.value[criterion, link]
    largest = np.zeros(len(floors))
    np.maximum.at(largest, level, abs(value))
    scale = _scale(largest)
    shape = len(floors), ranking.value.shape[1]
    return LinearConstraint(csc_array((value * scale[level], (level, link)), shape), floors * scale)


class Solution(NamedTuple):
    """What HiGHS came to, in the units of the problem's `value`."""

    x: NDArray | None  # how much of each link is used; None if it found no solution
    bound: float
    gap: float
    nodes: int
    finished: bool  # no limit on time or nodes stopped it


@silenced()
def run_highs(
    problem: Problem,
    rows: list[LinearConstraint],
    integral: bool,
    start: NDArray[np.bool_] | None = None,
    **options: float,
) -> Solution:
    """Maximise the value, in one call. HiGHS's own default would stop within 0.01% of it.

    `start` flags the links of an association that meets the rows, for HiGHS to improve on.
    """
    fits = fits_alone(problem)
    scale = float(_scale(abs(problem.value[fits]).max(initial=0)))
    cost, bounds = np.where(fits, -problem.value * scale, 0), Bounds(0, fits)
    if start is not None:
        cost, rows, bounds = _as_changes(cost, rows, fits, start)
    result = milp(
        cost,
        constraints=rows,
        integrality=int(integral),
        bounds=bounds,
        options={"mip_rel_gap": 0, **options},
    )
    # Only floors can leave no solution, and then only by rounding, as some association set them.
    if not (result.success or result.status == _INFEASIBLE or "limit reached" in result.message):
        raise RuntimeError(f"HiGHS failed: {result.message}")
    nodes = result.mip_node_count or 0
    if result.x is None:
        return Solution(None, np.inf, np.inf, nodes, result.success)
    lowest = result.mip_dual_bound if integral else result.fun
    x = result.x if start is None else abs(start - result.x[:-1])
    return Solution(x, -lowest / scale, result.mip_gap or 0.0, nodes, result.success)


def _as_changes(
    cost: NDArray, rows: list[LinearConstraint], fits: NDArray, start: NDArray[np.bool_]
) -> tuple[NDArray, list[LinearConstraint], Bounds]:
    """The same program, with a variable for whether each link differs from `start`.

    SciPy passes no first solution on, but HiGHS tries all zeros, which is now that association.
    One more variable, fixed at 1, carries its cost and its use of each row.
    """
    change = hstack(
        [diags_array(np.where(start, -1.0, 1.0)), csc_array(start[:, None].astype(float))]
    )
    rows = [LinearConstraint(csc_array(row.A) @ change, row.lb, row.ub) for row in rows]
    return cost @ change, rows, Bounds(np.append(np.zeros(len(start)), 1), np.append(fits, 1))


def _scale(largest: NDArray) -> NDArray:
    """A power of two that brings coefficients to where HiGHS's absolute tolerances suit them."""
    _, exponent = np.frexp(largest)
    suits = (largest == 0) | ((largest >= 1) & (largest <= 1e6))
    return np.where(suits, 1.0, np.ldexp(1.0, np.minimum(_SCALED_EXPONENT - exponent, 1000)))
