"""Problem 3 as a sparse linear program, with a variable for each usable link."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import csc_array

from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.quiet import silenced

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
    data = np.concatenate(coefficients) * fits_alone(problem)[column]
    matrix = csc_array((data, (row, column)), shape=(offsets[-1], len(problem.site)))
    return LinearConstraint(matrix, ub=np.concatenate(limits))


def fits_alone(problem: Problem) -> NDArray[np.bool_]:
    fits_hub = problem.bandwidth_mhz <= problem.hub_bandwidth_mhz[problem.hub] * SLACK
    return fits_hub & (problem.rate_mbps <= problem.backhaul_mbps * SLACK)


@silenced()
def maximise(
    problem: Problem,
    values: NDArray,
    rows: list[LinearConstraint],
    integral: bool,
    **options: float | None,
) -> OptimizeResult:
    """One call to HiGHS. Its default gap would stop within 0.01% of the optimum."""
    return milp(
        -values,
        constraints=rows,
        integrality=int(integral),
        bounds=Bounds(0, fits_alone(problem)),
        options={"mip_rel_gap": 0, **options},
    )
